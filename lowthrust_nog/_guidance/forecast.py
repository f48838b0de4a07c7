"""Predict where the last command should have taken the spacecraft, with the estimated engine.

Gauss's equations are integrated with the thrust and J2 at the spacecraft's own place. The other
forces, the shadow and the power are those of the plan at the same phase. In a system the
equations are Cartesian, and have all the forces at its own place.
"""

import math
from typing import Any

from lowthrust_nog._generated import maps
from lowthrust_nog._guidance.axes import (
    Vector,
    body_axes,
    dot,
    local_axes,
    plus,
    to_inertial,
    to_local,
    turned,
    unit,
    vector,
)
from lowthrust_nog._guidance.band import allowed_at
from lowthrust_nog._guidance.coordinates import axes_at, coasting_acceleration, time_per_radian
from lowthrust_nog._guidance.layout import (
    AIM,
    ARC_COUNT,
    BAND,
    BODY_TURN,
    BURNING,
    CONTINUOUS,
    ESTIMATE,
    FITTED,
    FLOW,
    FLOW_SHARE,
    GAINS,
    HOLD,
    HOMING,
    INERTIAL_TURN,
    LAST_CALL,
    LAST_LAG,
    LEVEL,
    LIMITS,
    LOCAL_TURN,
    LOW,
    MASS,
    OBLATENESS,
    ON_ARC,
    PROMISED_ARC,
    PROMISED_TIME,
    SCALE,
    STEER,
    STEERING,
    SUNLIT,
    SURROUNDED,
    SURROUNDINGS,
    SYSTEM,
    THRUST,
    THRUST_SHARE,
    TIME_WEIGHT,
    TRIM_END,
)
from lowthrust_nog._guidance.lookup import arc_record, evaluate, find_segment, phase_at
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import on_stack, shift

_gauss_matrix = helper(maps.gauss_matrix)

# A forecast begins with the state. LEVERS then gives the change of each of the five slow elements,
# or in a system of the velocity, if the thrust had been along each inertial axis. BURN_TIME is the
# time of burning, weighted by the sunlit share. SWEPT is the forecast's length in radians.
LEVERS, BURN_TIME, SWEPT, FORECAST = 7, 22, 23, 24
_SCRATCH = 24 + GAINS  # three vectors for a step, and then the plan's values up to its gains
_STEP = 0.1  # With steps of this many radians, Runge-Kutta errs by under 1e-4 of the thrust.
_CARTESIAN_STEP = 0.04  # This does as well where the steps must follow gravity too.
_MOST_STEPS = 64  # No direction is held for a whole revolution.


def oblate_acceleration(oblateness: Any, radius: Any, radial: Any, along: Any, normal: Any) -> Any:
    """Return J2's acceleration in local axes, given the pole's components in those axes."""
    size = -3.0 * oblateness / radius**4
    return 0.5 * size * (1.0 - 3.0 * radial**2), size * radial * along, size * radial * normal


_oblate_acceleration = helper(oblate_acceleration)


@helper
def misalignment(memory: Any, axes: Any, thrust: Vector) -> Vector:
    """Return the estimated misalignment for a thrust direction, as one inertial rotation vector."""
    side, up = body_axes(axes[2], thrust)
    turn = to_inertial(axes, vector(memory, ESTIMATE + LOCAL_TURN))
    turn = plus(turn, 1.0, vector(memory, ESTIMATE + INERTIAL_TURN))
    return plus(
        plus(turn, memory[ESTIMATE + BODY_TURN], side), memory[ESTIMATE + BODY_TURN + 1], up
    )


@helper
def _rates(leg: Any, t: float, y: Any, out: Any, weight: float) -> None:
    """Write the MEOE rates at one Runge-Kutta stage, and add its part of LEVERS and BURN_TIME.

    `weight` is the stage's weight times the length of the step.
    """
    table, memory, arc, direction, planned, forecast = leg
    axes, level = local_axes(y), memory[LEVEL] * arc[BURNING]
    w = 1.0 + y[1] * math.cos(y[5]) + y[2] * math.sin(y[5])
    acceleration = _oblate_acceleration(
        table[OBLATENESS], y[0] / w, axes[0][2], axes[1][2], axes[2][2]
    )
    aim, thrust, flow = to_local(axes, direction), 1.0, 1.0
    if table[SURROUNDED] or memory[HOLD] == CONTINUOUS:
        phase = y[5] + table[TIME_WEIGHT] * t
        segment = find_segment(table, arc, LOW, phase)
        evaluate(table, segment, phase, STEERING, GAINS - STEERING, shift(planned, STEERING))
        acceleration = plus(acceleration, 1.0, vector(planned, SURROUNDINGS))
        if memory[HOMING] and table[LIMITS]:  # It may be whole turns from the table's shadow.
            planned[SUNLIT] = 1.0
        level, thrust, flow = level * planned[SUNLIT], planned[THRUST_SHARE], planned[FLOW_SHARE]
        if memory[HOLD] == CONTINUOUS and level > 0.0:
            primer = vector(planned, STEERING)
            if table[BAND]:
                aim = to_local(axes, allowed_at(table, t, y, 0.0, to_inertial(axes, unit(primer))))
                primer = plus((0.0, 0.0, 0.0), math.sqrt(dot(primer, primer)), aim)
            aim = unit(plus(primer, 1.0, vector(memory, STEER)))
    push = level * thrust * table[THRUST] / y[MASS]
    acceleration = plus(acceleration, push * (1.0 + memory[ESTIMATE + SCALE]), aim)
    gauss = _gauss_matrix(y[0], y[1], y[2], y[3], y[4], y[5])
    for i in range(6):
        row = (float(gauss[3 * i]), float(gauss[3 * i + 1]), float(gauss[3 * i + 2]))
        out[i] = row[0] * acceleration[0] + row[1] * acceleration[1] + row[2] * acceleration[2]
        if i < 5:
            lever = to_inertial(axes, row)
            for k in range(3):
                forecast[LEVERS + 3 * i + k] += weight * push * lever[k]
    out[5] += w * w / (y[0] * math.sqrt(y[0]))
    out[MASS] = -level * flow * table[FLOW] * (1.0 + memory[ESTIMATE + FITTED])
    forecast[BURN_TIME] += weight * level / memory[LEVEL]


@helper
def _cartesian_rates(leg: Any, t: float, y: Any, out: Any, weight: float, is_trim: bool) -> None:
    """Do in a system what `_rates` does about one body. A trim is no part of BURN_TIME."""
    table, memory, arc, aim, planned, forecast = leg
    if memory[HOLD] == CONTINUOUS and arc[BURNING]:
        phase_at(table, arc, t - memory[LAST_LAG], planned)
        aim = unit(plus(vector(planned, 2), 1.0, vector(memory, STEER)))
    level = memory[LEVEL] if arc[BURNING] or is_trim else 0.0
    push, pull = level * table[THRUST] / y[MASS], coasting_acceleration(table, t, y)
    for i in range(3):
        out[i], out[3 + i] = y[3 + i], pull[i] + push * (1.0 + memory[ESTIMATE + SCALE]) * aim[i]
        forecast[LEVERS + 4 * i] += weight * push
    out[MASS] = -level * table[FLOW] * (1.0 + memory[ESTIMATE + FITTED])
    forecast[BURN_TIME] += weight * arc[BURNING]


@helper
def _runge_kutta_step(leg: Any, t: float, h: float, scratch: Any) -> None:
    """Advance the forecast, the last item of `leg`, by one classical step of length `h`."""
    y, stage, rate, total = leg[5], scratch, shift(scratch, 8), shift(scratch, 16)
    for i in range(7):
        rate[i] = total[i] = 0.0
    for place, weight in ((0.0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1.0, 1 / 6)):
        for i in range(7):
            stage[i] = y[i] + place * h * rate[i]
        if leg[0][SYSTEM]:
            _cartesian_rates(leg, t + place * h, stage, rate, weight * h, t < leg[1][TRIM_END])
        else:
            _rates(leg, t + place * h, stage, rate, weight * h)
        for i in range(7):
            total[i] += weight * h * rate[i]
    for i in range(7):
        y[i] += total[i]


@helper
def forecast(table: Any, memory: Any, start: Any, stop: float, out: Any) -> bool:
    """Propagate a state from the last call to the time `stop`, under the last command.

    The announced switching is made on the way. Returns False if `stop` is too many steps away.
    """
    scratch, t, last = on_stack(_SCRATCH), memory[LAST_CALL], int(table[ARC_COUNT]) - 1
    for i in range(FORECAST):
        out[i] = start[i] if i < LEVERS else 0.0
    aim = vector(memory, AIM)
    direction = turned(aim, misalignment(memory, axes_at(table, start), aim), 1.0)
    for _ in range(_MOST_STEPS):
        if t >= stop:
            return True
        is_before = t < memory[PROMISED_TIME]
        index = int(memory[ON_ARC if is_before else PROMISED_ARC])
        end = min(stop, memory[PROMISED_TIME]) if is_before else stop
        end = min(end, memory[TRIM_END]) if t < memory[TRIM_END] else end
        clock = time_per_radian(table, t, out)
        later = min(t + (_CARTESIAN_STEP if table[SYSTEM] else _STEP) * clock, end)
        leg = (
            table,
            memory,
            arc_record(table, min(index, last)),
            direction,
            shift(scratch, 24),
            out,
        )
        _runge_kutta_step(leg, t, later - t, scratch)
        out[SWEPT] = out[SWEPT] + (later - t) / clock if table[SYSTEM] else out[5] - start[5]
        t = later
    return False
