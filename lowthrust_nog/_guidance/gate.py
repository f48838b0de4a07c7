"""Screen the measurements: one that no engine could explain is refused until others confirm it."""

import math
from typing import Any

from lowthrust_nog._guidance.axes import vector
from lowthrust_nog._guidance.coordinates import (
    as_cartesian,
    from_cartesian,
    local_scales,
    orbital_time,
)
from lowthrust_nog._guidance.forecast import FORECAST, SWEPT, forecast
from lowthrust_nog._guidance.layout import (
    AGREEING,
    DRIFT,
    FLOW,
    LAST_CALL,
    LATENESS,
    MASS,
    NOW,
    REFUSED,
    SETTLED,
    SUSPECT,
    SYSTEM,
    THRUST,
    TRACK,
    USUAL_ERRORS,
)
from lowthrust_nog._guidance.steering import length
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import on_stack, shift

#: Two times this close are one instant: a change of units, or an integrator, rounds them.
INSTANT = 1e-9
# The gate gives a measurement one of five verdicts.
# - FOLLOWS: it agrees with the forecast from the last one.
# - JUMPS: it is accepted, although it may not follow from the last one.
# - RESTARTS: it shows that the earlier ones were wrong, so the flight starts anew.
# - ABSURD: it is refused, and the forecast is used in its place.
# - ASIDE: it is another state for the same instant, which is answered and then forgotten.
FOLLOWS, JUMPS, RESTARTS, ABSURD, ASIDE = range(5)

# The limits allow this many times the thrust, since the engine may have pushed the wrong way and
# too hard.
_THRUSTS = 2.5
# They allow for unplanned forces of this share of gravity: twice J2 in a low orbit.
_UNPLANNED = 3e-3
# They allow this many times a forecast's mean error, which normal noise never reaches.
_USUAL_TIMES = 10.0
# That mean error starts at the first of these shares of the radius and the speed, and never falls
# below the second.
_FIRST_ERROR, _LEAST_ERROR = 1e-5, 1e-7
_LEARNING = 0.2  # The newest error has this weight in the mean.
_MASS_ERROR = 0.01  # A gauge may err by this share of the initial mass.
# A state this near to the plan is confirmed at once. Two measurements of one instant may also
# differ by this.
_NEAR = 1e-3
# This many must agree with a refused one, since a bad fix may be reported twice.
_CONFIRMATIONS = 2


@helper
def _relative_errors(table: Any, t: float, foreseen: Any, state: Any) -> Any:
    """Compare a Cartesian `state` with a forecast for the time `t`.

    Returns the error in position over the radius, that in velocity over the circular speed, and the
    `local_scales`.
    """
    x = on_stack(7)
    as_cartesian(table, foreseen, x)
    radius, clock = local_scales(table, t, vector(x, 0))
    position = length(state[0] - x[0], state[1] - x[1], state[2] - x[2]) / radius
    velocity = length(state[3] - x[3], state[4] - x[4], state[5] - x[5]) * clock / radius
    return position, velocity, radius, clock


@helper
def _agrees(table: Any, memory: Any, foreseen: Any, state: Any, t: float, slack: float) -> bool:
    """Tell whether a measured state is as near to a forecast as engine, forces and noise explain.

    `slack` multiplies every limit.
    """
    position, velocity, radius, clock = _relative_errors(table, t, foreseen, state)
    elapsed = t - memory[LAST_CALL]
    angle, gravity = elapsed / clock, radius / (clock * clock)
    change = (_THRUSTS * table[THRUST] / foreseen[MASS] / gravity + _UNPLANNED) * angle
    noise = _NEAR if elapsed <= INSTANT else 0.0
    return bool(
        position <= slack * (change * angle + _USUAL_TIMES * memory[USUAL_ERRORS] + noise)
        and velocity <= slack * (change + _USUAL_TIMES * memory[USUAL_ERRORS + 1] + noise)
        and abs(state[MASS] - foreseen[MASS])
        <= slack * (_MASS_ERROR + _THRUSTS * table[FLOW] * elapsed)
    )


@helper
def screen_measurement(table: Any, memory: Any, t: float, state: Any, expected: Any) -> int:
    """Compare a measured Cartesian state with its forecast, and return the gate's verdict.

    The forecast is written into `expected`, where it stands in for a refused measurement.
    """
    elapsed = t - memory[LAST_CALL]
    is_known = forecast(table, memory, shift(memory, TRACK), t, expected)
    if not (is_known and (math.isfinite(expected[0]) if table[SYSTEM] else expected[0] > 0.0)):
        memory[SETTLED] = 0.0
        return JUMPS
    # The orbit magnifies an error as it turns. Each refusal doubles the limits too, so that the
    # gate cannot stay shut.
    slack = 1.0 + expected[SWEPT] ** 2
    if _agrees(table, memory, expected, state, t, slack * 2.0 ** memory[REFUSED]):
        if elapsed > INSTANT:
            errors = _relative_errors(table, t, expected, state)
            for i in range(2):
                usual = memory[USUAL_ERRORS + i]
                memory[USUAL_ERRORS + i] = max(
                    usual + _LEARNING * (errors[i] - usual), _LEAST_ERROR
                )
            memory[SETTLED] = 1.0
        return JUMPS if memory[REFUSED] else FOLLOWS
    if not memory[SETTLED]:
        return RESTARTS
    if elapsed <= INSTANT and not memory[REFUSED]:
        return ASIDE
    other, suspect = on_stack(FORECAST), shift(memory, SUSPECT)
    is_known = memory[REFUSED] > 0.0 and forecast(table, memory, suspect, t, other)
    if is_known and _agrees(table, memory, other, state, t, slack):
        memory[AGREEING] += 1.0
        if memory[AGREEING] >= _CONFIRMATIONS:
            return JUMPS
    else:
        memory[AGREEING] = 0.0
    elements = from_cartesian(table, state)
    for i in range(6):
        suspect[i] = elements[i]
    if not table[SYSTEM]:
        suspect[5] = expected[5] + (elements[5] - expected[5] + math.pi) % math.tau - math.pi
    suspect[MASS] = state[MASS]
    memory[REFUSED] += 1.0
    return ABSURD


@helper
def accept_state(table: Any, memory: Any, elements: Any, is_measured: bool, work: Any) -> None:
    """Store the state for which a command was made, as the start of the next forecast.

    `correct` must have filled `work`.
    """
    for i in range(7):
        memory[TRACK + i] = elements[i]
    if is_measured:
        memory[REFUSED] = memory[AGREEING] = 0.0
    if not memory[USUAL_ERRORS]:
        memory[USUAL_ERRORS] = memory[USUAL_ERRORS + 1] = _FIRST_ERROR
    lag = abs(work[LATENESS]) / orbital_time(table, elements[NOW], elements)
    if max(work[DRIFT], lag, abs(elements[MASS] - work[MASS])) < _NEAR:
        memory[SETTLED] = 1.0
