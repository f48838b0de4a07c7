"""Steer the end of a least-time transfer, where the gains alone would miss or never cut off.

The gains give the time of arrival to first order. That time is wrong if they ask for more than the
steering can give, and means nothing beyond the table. So the law looks ahead at its distance from
the model of the target. If the gains have failed, it *homes*: it thrusts against the miss in
velocity, which lessens the distance fastest, and cuts off at the closest approach.
"""

import math
from typing import Any

from lowthrust_nog._guidance.axes import (
    Vector,
    dot,
    plus,
    to_inertial,
    to_local,
    turned,
    vector,
)
from lowthrust_nog._guidance.band import allowed_at
from lowthrust_nog._guidance.coordinates import axes_at, time_per_radian
from lowthrust_nog._guidance.distance import (
    closest_approach,
    delta_v_to_go,
    distances,
)
from lowthrust_nog._guidance.forecast import FORECAST, forecast
from lowthrust_nog._guidance.gate import INSTANT
from lowthrust_nog._guidance.layout import (
    AIM,
    ARC_COUNT,
    ARRIVAL_SHIFT,
    BURNING,
    CONTINUOUS,
    CORRECTION,
    DUTY,
    EARLIEST,
    ELLIPSE,
    END,
    ESTIMATE,
    FINAL_MASS,
    FLOW,
    HIGH,
    HOLD,
    HOMING,
    LAST,
    LAST_CALL,
    LAST_MISS,
    LAST_SWITCH,
    LATEST,
    LEVEL,
    LIMITS,
    MASS,
    NEAREST,
    ON_ARC,
    PACE,
    PATIENCE,
    PLACE,
    PLANNED_FLOW,
    PROMISED_ARC,
    PROMISED_TIME,
    SATURATION,
    SCALE,
    SHORTEST,
    TARGET,
    TARGET_KIND,
    THRUST,
    THRUST_SHARE,
    TRACK,
)
from lowthrust_nog._guidance.lookup import arc_record
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import on_stack, shift

# Both are distances, in units of the radius and the speed at arrival. An arrival within the first,
# a tenth of the default tolerance, is left to the gains. A closest approach beyond the second is
# only the orbit's periodic motion, and is not a pass of the target.
_CLOSE_ENOUGH, _NEAR = 1e-5, 0.1
# A pass counts only within so many radians of the plan's end. A whole turn earlier, the plan itself
# may pass near a place, and the distance from an orbit swings twice in a turn.
_PLACE_STRETCH, _ORBIT_STRETCH = 1.5 * math.pi, 0.5 * math.pi
_LAST_MOMENTS = 0.5  # A good approach never recedes within this many radians of the cutoff.
_CONTINUOUS_HOLD = 0.01  # Under continuous feedback, the last calls are this many radians apart.
_AIMINGS = 4  # The direction and the cutoff are corrected this many times; more gain little.
# The delta-v to go is a mean over a turn, so it steers only if the thrust that is left lasts more
# radians than the first of these. It is given up once the approach would take the second times its
# first estimate.
_LONG_APPROACH, _PATIENCE = math.tau, 2.0
# A distance that has grown by this factor, and by more than a measurement may err, shows that the
# engine does not do what the law expects.
_LOST_GROUND, _NAVIGATION_ERROR = 1.1, 1e-4
# A cutoff this near is due now, since `advance_arc` announces none within two instants.
_DUE = 3.0 * INSTANT
_ZERO = (0.0, 0.0, 0.0)


@helper
def _clock(table: Any, memory: Any) -> float:
    """Return the time of one radian, at the state of the last call."""
    return time_per_radian(table, memory[LAST_CALL], shift(memory, TRACK))


@helper
def _thrust_acceleration(table: Any, memory: Any, work: Any) -> float:
    """Return the acceleration that the estimated engine gives in sunlight."""
    strength = memory[LEVEL] * work[THRUST_SHARE] * (1.0 + memory[ESTIMATE + SCALE])
    return float(strength * table[THRUST] / memory[TRACK + MASS])


@helper
def _set_aim(table: Any, memory: Any, toward: Vector) -> None:
    """Command the allowed direction that is nearest to an inertial vector, unless that is zero."""
    size = math.sqrt(dot(toward, toward))
    for i in range(3):
        memory[AIM + i] = toward[i] / size if size > 0.0 else memory[AIM + i]
    t, meoe = memory[LAST_CALL], shift(memory, TRACK)
    aim = allowed_at(table, t, meoe, memory[HOLD], vector(memory, AIM))
    memory[AIM], memory[AIM + 1], memory[AIM + 2] = aim


@helper
def _approach_from(
    table: Any, memory: Any, meoe: Any, t: float, longest: float, work: Any
) -> tuple[float, Vector]:
    """Return the time to the closest approach from a state, and the inertial velocity to gain.

    The thrust is taken to be the one that is now commanded.
    """
    axes = axes_at(table, meoe)
    thrust = plus(
        _ZERO, _thrust_acceleration(table, memory, work), to_local(axes, vector(memory, AIM))
    )
    time, wanted = closest_approach(table, meoe, t, thrust, longest, work)
    return time, to_inertial(axes, wanted)


@helper
def _look_ahead(
    table: Any, memory: Any, phase: float, elapsed: float, miss: float, work: Any
) -> float:
    """Turn homing on if the command that the gains have just given leads to no good arrival.

    Returns the predicted miss, which is the gains' own `miss` until the cutoff can be forecast.
    """
    arc, t = arc_record(table, int(table[ARC_COUNT]) - 1), memory[LAST_CALL]
    target = shift(table, int(table[TARGET]))
    if t < target[EARLIEST]:
        return miss
    if phase > table[int(arc[LAST]) + HIGH]:
        memory[HOMING] = 1.0
        return miss
    # The next call is expected within `reach`. A caller who names no hold may be irregular.
    clock, left = _clock(table, memory), memory[PROMISED_TIME] - t
    reach = max(memory[HOLD], elapsed) if memory[HOLD] > 0.0 else 2.0 * elapsed
    if memory[HOLD] == CONTINUOUS:
        reach = _CONTINUOUS_HOLD * clock
    is_last_call = left <= reach + _DUE
    is_closing = left < _LAST_MOMENTS * clock
    # The target can be flown past while the saturated gains still ask for more time.
    may_pass = arc[END] - phase < (
        _PLACE_STRETCH if target[TARGET_KIND] == PLACE else _ORBIT_STRETCH
    )
    later, stop = on_stack(FORECAST), t + min(left, reach)
    is_wanted = is_last_call or is_closing or (may_pass and work[SATURATION] > 1.0)
    if not (is_wanted and forecast(table, memory, shift(memory, TRACK), stop, later)):
        return miss
    position, distance = distances(table, later, stop)
    if is_last_call:
        memory[HOMING] = distance > _CLOSE_ENOUGH
        return position
    if distance > _CLOSE_ENOUGH and (is_closing or (distance < _NEAR and miss >= position)):
        memory[HOMING] = _approach_from(table, memory, later, stop, clock, work)[0] < 0.0
    return miss


@helper
def _approach_from_afar(table: Any, memory: Any, work: Any) -> float:
    """Aim for a target ellipse that is still far, and return the time that it will take.

    Returns zero, now and for the rest of the flight, once the ellipse is near or takes too long.
    """
    meoe, t = shift(memory, TRACK), memory[LAST_CALL]
    delta_v, down = delta_v_to_go(table, meoe, t)
    left, axes, clock = (
        delta_v / _thrust_acceleration(table, memory, work),
        axes_at(table, meoe),
        _clock(table, memory),
    )
    if not memory[PATIENCE]:
        is_far = left > _LONG_APPROACH * meoe[0] * math.sqrt(meoe[0])
        pace = table[int(table[LIMITS]) + PACE] if table[LIMITS] else 1.0
        memory[PATIENCE] = t + _PATIENCE * pace * left if is_far else -math.inf
    if not (left > max(_LAST_MOMENTS * clock, memory[HOLD]) and t + left < memory[PATIENCE]):
        memory[PATIENCE] = -math.inf  # This is final, or the two ways of steering would alternate.
        return 0.0
    lead = plus(_ZERO, 0.5 * memory[HOLD] / clock, axes[2])
    _set_aim(table, memory, to_inertial(axes, down))
    _set_aim(table, memory, turned(vector(memory, AIM), lead, 1.0))
    return float(left)


@helper
def _approach_closely(table: Any, memory: Any, is_first: bool, work: Any) -> tuple[float, float]:
    """Aim for the closest approach, and return the time to it and the miss in position there.

    The first call of homing refines the gains' own direction, so that it only improves on them.
    """
    meoe, t, later = shift(memory, TRACK), memory[LAST_CALL], on_stack(FORECAST)
    horizon, push = (
        max(_LAST_MOMENTS * _clock(table, memory), memory[HOLD]),
        _thrust_acceleration(table, memory, work),
    )
    if not is_first:
        _set_aim(table, memory, _approach_from(table, memory, meoe, t, 0.0, work)[1])
    left = max(_approach_from(table, memory, meoe, t, horizon, work)[0], 0.0)
    for _ in range(_AIMINGS):
        left = min(left, horizon)
        if not forecast(table, memory, meoe, t + left, later):
            return left, math.inf
        more, wanted = _approach_from(table, memory, later, t + left, horizon, work)
        left = max(left + more, 0.0)
        _set_aim(table, memory, plus(wanted, push * left, vector(memory, AIM)))
    if not (left <= horizon and forecast(table, memory, meoe, t + left, later)):
        return left, math.inf
    return left, distances(table, later, t + left)[0]


@helper
def _has_lost_ground(table: Any, memory: Any) -> bool:
    """Tell whether the distance to the target has grown clearly beyond its least value so far.

    That happens when the engine is out or short of power.
    """
    distance = distances(table, shift(memory, TRACK), memory[LAST_CALL])[1]
    memory[NEAREST] = min(memory[NEAREST], distance) if memory[NEAREST] else distance
    return bool(distance > _LOST_GROUND * memory[NEAREST] + _NAVIGATION_ERROR)


@helper
def _home(table: Any, memory: Any, is_first: bool, work: Any) -> float:
    """Set the direction and the cutoff from the target's model, and return the predicted miss."""
    if memory[HOLD] == CONTINUOUS:
        memory[HOLD] = _CONTINUOUS_HOLD * _clock(table, memory)
    kind, left, miss = table[int(table[TARGET]) + TARGET_KIND], 0.0, math.inf
    if kind == ELLIPSE:
        left = _approach_from_afar(table, memory, work)
    if left == 0.0 and not (kind == PLACE and _has_lost_ground(table, memory)):
        left, miss = _approach_closely(table, memory, is_first, work)
    # If a wild state makes the time NaN, the burn ends now.
    when = min(memory[LAST_CALL] + (left if left > 0.0 else 0.0), table[LATEST])
    memory[PROMISED_TIME] = max(when, memory[LAST_SWITCH] + table[SHORTEST + 1])
    return miss if miss >= 0.0 else math.inf


@helper
def end_early(table: Any, memory: Any, hold: float, work: Any) -> None:
    """Begin to home on an orbit if the gains expect it to be reached before the last burn.

    They state an earlier arrival as a shorter last burn, even one whose length would be negative.
    """
    target, index = shift(table, int(table[TARGET])), int(memory[ON_ARC])
    last, t = int(table[ARC_COUNT]) - 1, memory[LAST_CALL]
    if index >= last or target[TARGET_KIND] == PLACE or not arc_record(table, index)[BURNING]:
        return
    flow = table[DUTY] * table[FLOW] * table[PLANNED_FLOW]
    left = (work[MASS] - target[FINAL_MASS]) / flow + work[CORRECTION + ARRIVAL_SHIFT]
    soon = max(_LAST_MOMENTS * _clock(table, memory), hold)
    if left < min(soon, memory[PROMISED_TIME] - t):
        memory[ON_ARC], memory[PROMISED_ARC], memory[HOMING] = last, last + 1, 1.0
        memory[PROMISED_TIME] = table[LATEST]


@helper
def end_transfer(
    table: Any, memory: Any, phase: float, elapsed: float, miss: float, work: Any
) -> float:
    """Review the gains' command on the last arc or after it, and return the predicted miss.

    `miss` is the gains' own. The direction and the cutoff are changed in the memory.
    """
    t = memory[LAST_CALL]
    if memory[ON_ARC] < table[ARC_COUNT]:
        is_first = not memory[HOMING]
        if is_first:
            miss = _look_ahead(table, memory, phase, elapsed, miss, work)
        memory[LAST_MISS] = _home(table, memory, is_first, work) if memory[HOMING] else miss
        if memory[PROMISED_TIME] <= t + _DUE:
            memory[ON_ARC], memory[LAST_SWITCH] = table[ARC_COUNT], t
            memory[PROMISED_TIME] = math.inf
    # A call at the cutoff measures the miss, and later ones repeat what was last told.
    if memory[ON_ARC] >= table[ARC_COUNT] and t <= memory[LAST_SWITCH] + INSTANT:
        is_known = t >= table[int(table[TARGET]) + EARLIEST]
        memory[LAST_MISS] = distances(table, shift(memory, TRACK), t)[0] if is_known else math.inf
    return float(memory[LAST_MISS])


@helper
def next_call(table: Any, memory: Any) -> float:
    """Return the time by which continuous feedback must call again, so as not to miss the end."""
    if not table[TARGET]:
        return math.inf
    t, hold = memory[LAST_CALL], _CONTINUOUS_HOLD * _clock(table, memory)
    if memory[HOMING]:
        return float(t + hold)
    return memory[PROMISED_TIME] - 0.5 * hold if memory[PROMISED_TIME] > t + hold else math.inf
