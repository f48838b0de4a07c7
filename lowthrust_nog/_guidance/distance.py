"""Compute how far a state is from the model of the target, and how fast that distance changes.

As in `miss`, the distance is to the nearest state on the target, with the position divided by the
radius at arrival and the velocity by the circular speed there. It is accurate to first order.
In a system, each state that is called MEOE here is Cartesian.
"""

import math
from typing import Any

from lowthrust_nog._core.extremal.costates import local_costate
from lowthrust_nog._guidance.axes import Vector, dot, local_axes, plus, vector
from lowthrust_nog._guidance.coordinates import coasting_acceleration, time_per_radian
from lowthrust_nog._guidance.forecast import oblate_acceleration
from lowthrust_nog._guidance.layout import (
    ARC_COUNT,
    ARRIVAL_SPEED,
    BY_ENERGY,
    CENTRE,
    CONDITIONS,
    COURSE,
    CURVE_NODE,
    END_TIME,
    FINAL_MASS,
    JET,
    JETS,
    LIMITS,
    MASS,
    OBLATENESS,
    OTHER_ORBIT,
    POLAR,
    PRECESSION,
    RADIUS,
    RIPPLE,
    SURROUNDINGS,
    SYSTEM,
    TARGET,
    TARGET_KIND,
)
from lowthrust_nog._guidance.lookup import arc_record
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import on_stack, shift

_local_costate, _oblate_acceleration = helper(local_costate), helper(oblate_acceleration)

# Each condition of the target has a row. It holds the gradient by the position and the velocity in
# local axes and by the mass, then the condition's value, and then the value's rate.
_POSITION, _VELOCITY, _VALUE, _RATE, _ROW = 0, 3, 7, 8, 9
# A rate is differenced over this many radians to each side. Less would let rounding steer.
_DIFFERENCE = 1e-3
_LONGITUDE = 5
_TINY = 1e-300  # This keeps a divisor from zero.


@helper
def _wrapped(angle: float) -> float:
    """Reduce an angle to the range from -pi to pi."""
    return angle - math.tau * math.floor(angle / math.tau + 0.5)


@helper
def _interpolate(curve: Any, argument: float, out: Any) -> None:
    """Write a curve's six values and their slopes at `argument`, by cubic Hermite interpolation.

    Beyond either end of the curve they are those at that end.
    """
    low, high = 0, int(curve[0]) - 2
    while low < high:
        middle = (low + high + 1) // 2
        if curve[1 + CURVE_NODE * middle] <= argument:
            low = middle
        else:
            high = middle - 1
    first, last = shift(curve, 1 + CURVE_NODE * low), shift(curve, 1 + CURVE_NODE * (low + 1))
    length = last[0] - first[0]
    x = min(max((argument - first[0]) / length, 0.0), 1.0)
    for i in range(6):
        chord, slope = (last[1 + i] - first[1 + i]) / length, first[7 + i]
        square, cube = 3.0 * chord - 2.0 * slope - last[7 + i], slope + last[7 + i] - 2.0 * chord
        out[i] = first[1 + i] + length * x * (slope + x * (square + x * cube))
        out[6 + i] = slope + x * (2.0 * square + 3.0 * x * cube)


@helper
def _from_centre(table: Any, target: Any, state: Any, out: Any) -> None:
    """Write the state less the planned arrival into `out`, in the chart of the target's model."""
    for i in range(7):
        out[i] = state[i] - target[CENTRE + i]
    if not table[SYSTEM]:
        out[_LONGITUDE] = _wrapped(out[_LONGITUDE])
    if target[BY_ENERGY]:
        out[0] = (1.0 - state[1] ** 2 - state[2] ** 2) / state[0] - target[CENTRE]
    for pair in range(2):
        if target[POLAR + pair]:
            i = 1 + 2 * pair
            out[i] = math.sqrt(state[i] ** 2 + state[i + 1] ** 2) - target[CENTRE + i]
            out[i + 1] = _wrapped(math.atan2(state[i + 1], state[i]) - target[CENTRE + i + 1])


@helper
def _condition(target: Any, index: int, state: Any, offset: Any, gradient: Any) -> float:
    """Return one condition's value from its quadratic model, and write its gradient by the MEOE.

    `offset` is the state less the planned arrival, in the model's chart.
    """
    jet, value = shift(target, JETS + JET * index), 0.0
    for i in range(7):
        bend = 0.0
        for k in range(7):
            bend += jet[7 + 7 * i + k] * offset[k]
        gradient[i], value = jet[i] + bend, value + (jet[i] + 0.5 * bend) * offset[i]
    for pair in range(2):
        if target[POLAR + pair]:
            i = 1 + 2 * pair
            size = math.sqrt(state[i] ** 2 + state[i + 1] ** 2) + _TINY
            cos, sin = state[i] / size, state[i + 1] / size
            outward, across = gradient[i], gradient[i + 1] / size
            gradient[i], gradient[i + 1] = (
                outward * cos - across * sin,
                outward * sin + across * cos,
            )
    if target[BY_ENERGY]:
        by_energy = gradient[0] / state[0]
        gradient[0] = -by_energy * (1.0 - state[1] ** 2 - state[2] ** 2) / state[0]
        gradient[1] -= 2.0 * by_energy * state[1]
        gradient[2] -= 2.0 * by_energy * state[2]
    return value


@helper
def _orthonormalize(target: Any, rows: Any) -> None:
    """Make the rows' gradients orthonormal by Gram-Schmidt, so that their values are distances."""
    for index in range(int(target[CONDITIONS])):
        row = shift(rows, _ROW * index)
        for earlier in range(index + 1):
            other, product = shift(rows, _ROW * earlier), 0.0
            for i in range(_VALUE):
                product += row[i] * other[i]
            for i in range(_ROW):
                if earlier < index:
                    row[i] -= product * other[i]
                else:
                    row[i] /= math.sqrt(product) + _TINY


@helper
def _ripple_at(table: Any, longitude: float, t: float, out: Any) -> None:
    """Write J2's ripple and its slopes at this longitude and time.

    Limits on the engine can move the arrival by days, in which J2 turns the ripple about the pole.
    """
    target, turn = shift(table, int(table[TARGET])), 0.0
    if table[LIMITS]:
        planned = arc_record(table, int(table[ARC_COUNT]) - 1)[END_TIME]
        turn = table[int(table[LIMITS]) + PRECESSION] * (t - planned)
    _interpolate(shift(target, int(target[RIPPLE])), _wrapped(longitude - turn), out)
    if turn:
        cos, sin = math.cos(turn), math.sin(turn)
        for i in (1, 3, 7, 9):
            out[i], out[i + 1] = cos * out[i] - sin * out[i + 1], sin * out[i] + cos * out[i + 1]


@helper
def _unit_of_speed(table: Any) -> float:
    """Return the speed by which a miss in velocity is divided."""
    if table[SYSTEM]:
        return float(table[int(table[SYSTEM]) + ARRIVAL_SPEED])
    return 1.0 / math.sqrt(table[int(table[TARGET]) + RADIUS])


@helper
def _fill_rows(table: Any, meoe: Any, t: float, rows: Any) -> None:
    """Write the row of each condition for a MEOE state at a time, with the rate left at zero."""
    target, course = shift(table, int(table[TARGET])), on_stack(56)
    ripple, state = shift(course, 16), shift(course, 32)
    offset, gradient = shift(course, 40), shift(course, 48)
    _interpolate(shift(target, int(target[COURSE])), t, course)
    _ripple_at(table, meoe[_LONGITUDE], t, ripple)
    for i in range(7):
        state[i] = meoe[i] - course[i] - ripple[i] if i < MASS else meoe[i]
    _from_centre(table, target, state, offset)
    for index in range(int(target[CONDITIONS])):
        row, by_ripple = shift(rows, _ROW * index), 0.0
        row[_VALUE], row[_RATE] = _condition(target, index, state, offset, gradient), 0.0
        for i in range(6):
            by_ripple += gradient[i] * ripple[6 + i]
        gradient[_LONGITUDE] -= by_ripple
        by_position, by_velocity = vector(gradient, 0), vector(gradient, 3)
        if not table[SYSTEM]:
            by_position, by_velocity = _local_costate(meoe, gradient)
        for i in range(3):
            row[_POSITION + i] = by_position[i] * target[RADIUS]
            row[_VELOCITY + i] = by_velocity[i] * _unit_of_speed(table)
        row[MASS] = gradient[MASS] * target[FINAL_MASS]


@helper
def distances(table: Any, meoe: Any, t: float) -> tuple[float, float]:
    """Return a MEOE state's scaled miss in position, and its whole distance from the target."""
    target, rows = shift(table, int(table[TARGET])), on_stack(7, _ROW)
    _fill_rows(table, meoe, t, rows)
    _orthonormalize(target, rows)
    position, square = (0.0, 0.0, 0.0), 0.0
    for index in range(int(target[CONDITIONS])):
        row = shift(rows, _ROW * index)
        position = plus(position, row[_VALUE], vector(row, _POSITION))
        square += row[_VALUE] ** 2
    return target[RADIUS] * math.sqrt(dot(position, position)), math.sqrt(square)


@helper
def delta_v_to_go(table: Any, meoe: Any, t: float) -> tuple[float, Vector]:
    """Estimate the delta-v left to a target ellipse, and the direction that reduces it most.

    The direction is in local axes, and is not of unit length. The distance itself cannot guide a
    long approach, since its steepest descent would brake in order to climb.
    """
    target, rows = shift(table, int(table[TARGET])), on_stack(7, _ROW)
    _fill_rows(table, meoe, t, rows)
    down, square = (0.0, 0.0, 0.0), 0.0
    for index in range(int(target[CONDITIONS])):
        row = shift(rows, _ROW * index)
        down, square = plus(down, -row[_VALUE], vector(row, _VELOCITY)), square + row[_VALUE] ** 2
    return math.sqrt(square), down


@helper
def _fill_with_rates(table: Any, meoe: Any, t: float, rows: Any) -> None:
    """Write orthonormal rows of the conditions, with their rates on a coast about point masses.

    The orbit turns a miss in position into one in velocity, which the thrust can remove, so the
    rates include the turning of the rows. For an OTHER_ORBIT they do not: thrust can always change
    a single element, and that term would only mislead.
    """
    target = shift(table, int(table[TARGET]))
    earlier, later, coasted = on_stack(7, _ROW), on_stack(7, _ROW), on_stack(7)
    step, turns = _DIFFERENCE * time_per_radian(table, t, meoe), target[TARGET_KIND] != OTHER_ORBIT
    for sign, moved in ((-1.0, earlier), (1.0, later)):
        for i in range(7):
            coasted[i] = meoe[i]
        if table[SYSTEM]:
            pull = coasting_acceleration(table, t, meoe)
            for i in range(3):
                coasted[i] += sign * step * meoe[3 + i]
                coasted[3 + i] += sign * step * pull[i]
        else:
            coasted[_LONGITUDE] += sign * _DIFFERENCE
        _fill_rows(table, coasted, t + sign * step, moved)
        if turns:
            _orthonormalize(target, moved)
    _fill_rows(table, meoe, t, rows)
    if turns:
        _orthonormalize(target, rows)
    for index in range(int(target[CONDITIONS])):
        at = _ROW * index
        rows[at + _RATE] = (later[at + _VALUE] - earlier[at + _VALUE]) / (2.0 * step)
    if not turns:
        _orthonormalize(target, rows)


@helper
def closest_approach(
    table: Any, meoe: Any, t: float, thrust: Vector, longest: float, work: Any
) -> tuple[float, Vector]:
    """Return the time to the least distance at the present rates, and the velocity to gain there.

    The time is negative if the spacecraft is receding, and is kept within `longest` of zero. The
    velocity and the acceleration `thrust` are in local axes. `work` has the plan's forces nearby.
    """
    target, rows = shift(table, int(table[TARGET])), on_stack(7, _ROW)
    pull, root = thrust, 1.0 / _unit_of_speed(table)
    _fill_with_rates(table, meoe, t, rows)
    if not table[SYSTEM]:
        axes = local_axes(meoe)
        w = 1.0 + meoe[1] * math.cos(meoe[_LONGITUDE]) + meoe[2] * math.sin(meoe[_LONGITUDE])
        pole = axes[0][2], axes[1][2], axes[2][2]
        pull = _oblate_acceleration(table[OBLATENESS], meoe[0] / w, pole[0], pole[1], pole[2])
        pull = plus(plus(pull, 1.0, vector(work, SURROUNDINGS)), 1.0, thrust)
    closing, square = 0.0, _TINY
    for index in range(int(target[CONDITIONS])):
        row = shift(rows, _ROW * index)
        row[_RATE] += root * dot(vector(row, _VELOCITY), pull)
        closing, square = closing - row[_VALUE] * row[_RATE], square + row[_RATE] ** 2
    time, wanted = min(max(closing / square, -longest), longest), (0.0, 0.0, 0.0)
    for index in range(int(target[CONDITIONS])):
        row = shift(rows, _ROW * index)
        wanted = plus(wanted, -(row[_VALUE] + time * row[_RATE]) / root, vector(row, _VELOCITY))
    return time, wanted
