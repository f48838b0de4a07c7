"""The guidance law: a function of the table, a small memory, the time and the measured state.

It allocates nothing, and each of its loops has a fixed bound or is a bisection of the table.
"""

import math
from typing import Any

from lowthrust_nog._guidance.axes import (
    dot,
    plus,
    to_inertial,
    to_local,
    turned,
    unit,
    vector,
)
from lowthrust_nog._guidance.band import allowed_at
from lowthrust_nog._guidance.coordinates import as_cartesian, axes_at, orbital_time
from lowthrust_nog._guidance.estimator import update_biases
from lowthrust_nog._guidance.forecast import FORECAST, misalignment
from lowthrust_nog._guidance.gate import (
    ABSURD,
    ASIDE,
    FOLLOWS,
    INSTANT,
    JUMPS,
    RESTARTS,
    accept_state,
    screen_measurement,
)
from lowthrust_nog._guidance.governor import govern
from lowthrust_nog._guidance.homing import end_early, end_transfer
from lowthrust_nog._guidance.layout import (
    ADAPTIVE,
    AGREED,
    AIM,
    ARC_COUNT,
    ARRIVAL,
    ARRIVAL_SHIFT,
    BAND,
    BURNING,
    COMMAND,
    CONTINUOUS,
    CORRECTION,
    DIRECTION,
    DUTY,
    END,
    END_TIME,
    ENGINE_MEMORY,
    FINISHED,
    FLIGHT_MEMORY,
    FREE_END,
    HOLD,
    HOMING,
    IS_REFUSED,
    LAG,
    LAST_CALL,
    LAST_MISS,
    LAST_SWITCH,
    LATENESS,
    LATEST,
    LEVEL,
    LIMITS,
    MASS,
    MEMORY,
    MISS_TOLERANCE,
    NEXT_SWITCH,
    ON_ARC,
    PHASE,
    PLANNED_AIM,
    PREDICTED_MISS,
    PROBE,
    PROMISED_ARC,
    PROMISED_TIME,
    SMOOTHING,
    SPARE,
    STARTED,
    STEER,
    STEERING,
    SWITCHING_FUNCTION,
    SYSTEM,
    TARGET,
    THROTTLE,
    THRUST,
    TIME_WEIGHT,
    TRACK,
    TRIM_AIM,
    TRIM_END,
    TRUSTED,
)
from lowthrust_nog._guidance.lookup import arc_record, phase_at
from lowthrust_nog._guidance.predicted_miss import predicted_miss
from lowthrust_nog._guidance.sequence import advance_arc
from lowthrust_nog._guidance.smoother import smooth, smoothed
from lowthrust_nog._guidance.steering import correct, elements_and_phase, thrust_direction
from lowthrust_nog._guidance.switching import switching_function
from lowthrust_nog._guidance.throttle import set_throttle, spend_reserve
from lowthrust_nog._guidance.trims import is_trimming
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import on_stack, shift

# The throttle's reaction time is this many cycles, plus the time of this many radians.
_REACTION_CYCLES, _REACTION_ANGLE = 2.0, 0.01


@helper
def _reset_flight(memory: Any) -> None:
    """Clear the memory for a new flight, keeping the caller's settings."""
    for i in range(FLIGHT_MEMORY):
        memory[i] = 0.0
    memory[LAST_SWITCH] = -math.inf


@helper
def adjust(table: Any, memory: Any, t: float, elements: Any, hold: float, direction: Any) -> None:
    """Turn a direction into the Sun's band and, if the law is adaptive, against the misalignment.

    The second turn goes only as far as the band allows.
    """
    wanted = allowed_at(table, t, elements, hold, vector(direction, 0))
    if memory[ADAPTIVE]:
        turn = misalignment(memory, axes_at(table, elements), wanted)
        wanted = allowed_at(table, t, elements, hold, turned(wanted, turn, -1.0))
    direction[0], direction[1], direction[2] = wanted


@helper
def _aim(
    table: Any, arc: Any, state: Any, phase: float, hold: float, left: float, work: Any, out: Any
) -> None:
    """Write the inertial thrust direction for the middle of the burning part of the hold.

    `hold` is how long the direction will be kept, and `left` is the time to the end of the arc.
    """
    primer, change, lead = shift(work, STEERING), shift(work, CORRECTION), 0.0
    if hold > 0.0 and (arc[BURNING] or left < hold):
        ahead = 0.5 * (min(hold, left) if arc[BURNING] else left + hold)
        lead = phase_at(table, arc, work[LAG] + ahead, shift(work, PROBE))
        lead, primer = lead - phase - table[TIME_WEIGHT] * ahead, shift(work, PROBE + 2)
    radial, along, normal = primer[0] + change[0], primer[1] + change[1], primer[2] + change[2]
    thrust_direction(table, state, radial, along, normal, lead, out)


@helper
def _remember_aim(table: Any, memory: Any, direction: Any, hold: float, work: Any) -> None:
    """Store the commanded and the planned direction, and the hold, for the next forecast."""
    memory[AIM], memory[AIM + 1], memory[AIM + 2] = aim = vector(direction, 0)
    memory[HOLD] = hold
    axes, primer = axes_at(table, shift(memory, TRACK)), vector(work, STEERING)
    planned = to_inertial(axes, unit(primer)) if dot(primer, primer) > 0.0 else aim
    if table[BAND]:
        planned = allowed_at(table, memory[LAST_CALL], shift(memory, TRACK), 0.0, planned)
        primer = plus((0.0, 0.0, 0.0), math.sqrt(dot(primer, primer)), to_local(axes, planned))
    memory[PLANNED_AIM], memory[PLANNED_AIM + 1], memory[PLANNED_AIM + 2] = planned
    if hold == CONTINUOUS:
        thrust = to_local(axes, turned(aim, misalignment(memory, axes, aim), 1.0))
        added = plus(plus((0.0, 0.0, 0.0), -1.0, primer), math.sqrt(dot(primer, primer)), thrust)
        memory[STEER], memory[STEER + 1], memory[STEER + 2] = added


@helper
def _arrival_time(table: Any, memory: Any, t: float, work: Any) -> tuple[float, bool]:
    """Return the expected time of arrival, and whether the transfer is over."""
    index, last = int(memory[ON_ARC]), int(table[ARC_COUNT]) - 1
    planned = arc_record(table, last)[END_TIME]
    if not table[FREE_END]:
        return planned, t > planned + INSTANT
    if index > last:
        return min(t, memory[LAST_SWITCH]), True
    shifted = planned + work[CORRECTION + ARRIVAL_SHIFT]
    return (memory[PROMISED_TIME] if index == last else shifted), False


@helper
def command(
    table: Any, memory: Any, t: float, state: Any, hold: float, out: Any, work: Any
) -> None:
    """Write into `out` the command for a Cartesian state, whose direction is kept for `hold`.

    The law screens the measurement, updates its estimate of the engine, finds the present arc and
    its end, and then sets the throttle, the direction and the predicted miss. Last, the governor
    holds the throttle to any limits.
    """
    expected, verdict, elapsed = on_stack(FORECAST), RESTARTS, t - memory[LAST_CALL]
    if memory[STARTED] and elapsed >= -INSTANT:
        verdict = screen_measurement(table, memory, t, state, expected)
    else:
        for i in range(FLIGHT_MEMORY, ENGINE_MEMORY):
            memory[i] = 0.0
    if verdict == RESTARTS:
        _reset_flight(memory)
        elapsed = 0.0
    elif verdict == ASIDE:
        for i in range(MEMORY):
            work[SPARE + i] = memory[i]
        memory, verdict = shift(work, SPARE), JUMPS
    elif verdict == ABSURD:
        state = on_stack(7)
        as_cartesian(table, expected, state)
    elements, phase = elements_and_phase(table, memory, t, state)
    index, last = int(memory[ON_ARC]), int(table[ARC_COUNT]) - 1
    final = arc_record(table, last)
    if not math.isfinite(phase):  # The elements have a pole at an inclination of 180°.
        for i in range(COMMAND):
            out[i] = 0.0
        out[DIRECTION], out[NEXT_SWITCH], out[PREDICTED_MISS] = 1.0, math.inf, math.inf
        out[ARRIVAL], out[IS_REFUSED] = final[END_TIME], 1.0
        return
    measured = elements
    is_as_wanted = not table[LIMITS] or t <= memory[AGREED] + INSTANT
    if verdict == FOLLOWS and elapsed > INSTANT and index <= last and is_as_wanted:
        if not memory[HOMING]:  # The estimator assumes the plan's direction and shadow.
            update_biases(table, memory, elapsed, elements, expected)
        if memory[ADAPTIVE] and hold != CONTINUOUS:
            smooth(table, memory, elements, expected)
    elif verdict == JUMPS:
        for i in range(6):
            memory[SMOOTHING + i] = 0.0
    elements, phase = smoothed(table, memory, elements, phase)
    set_throttle(table, memory)
    is_measured = verdict != ABSURD
    is_linear = advance_arc(table, memory, elements, phase, is_measured, work)
    phase = work[PHASE]
    accept_state(table, memory, measured, is_measured, work)
    if table[LIMITS] and table[TARGET]:
        end_early(table, memory, hold, work)

    index, when = int(memory[ON_ARC]), memory[PROMISED_TIME]
    arc = arc_record(table, min(index, last))
    if not table[FREE_END] and when >= final[END_TIME]:
        when = memory[PROMISED_TIME] = math.inf
    arrival, finished = _arrival_time(table, memory, t, work)
    is_last_burn = index == last and arc[BURNING] > 0.0
    if table[DUTY] < 1.0 and is_last_burn and not (finished or memory[HOMING]):
        clock = orbital_time(table, t, elements)
        reaction = _REACTION_CYCLES * max(hold, elapsed) + _REACTION_ANGLE * clock
        spend_reserve(table, memory, max(arrival - t, 0.0), reaction, work)
        correct(table, memory, arc, elements, phase, work)
    miss = predicted_miss(table, memory, final[END] - phase, work)
    if is_last_burn and not table[FREE_END]:
        # Where the arrival point is free a lag costs nothing to first order, but the burn curves.
        miss += 0.5 * table[DUTY] * table[THRUST] / work[MASS] * work[LATENESS] ** 2
    miss = miss if is_linear else math.inf

    direction, lasting = shift(out, DIRECTION), hold if table[FREE_END] else min(hold, arrival - t)
    _aim(table, arc, state, phase, lasting, when - t, work, direction)
    is_trim = False
    if table[SYSTEM] and not (arc[BURNING] or finished):
        is_trim = is_trimming(table, memory, is_measured, orbital_time(table, t, elements), work)
        # The gains take a trim as done, so they cannot tell the miss while it is under way.
        miss = memory[LAST_MISS] = memory[LAST_MISS] if is_trim else miss
    if is_trim:
        direction[0], direction[1], direction[2] = unit(vector(memory, TRIM_AIM))
    adjust(table, memory, t, shift(memory, TRACK), lasting, direction)
    _remember_aim(table, memory, direction, hold, work)
    if table[TARGET] and index >= last:
        miss = end_transfer(table, memory, phase, elapsed, miss, work)
        direction[0], direction[1], direction[2] = vector(memory, AIM)
        arrival, finished = _arrival_time(table, memory, t, work)

    out[PREDICTED_MISS] = miss if is_measured else math.inf
    out[TRUSTED], out[IS_REFUSED] = out[PREDICTED_MISS] <= memory[MISS_TOLERANCE], not is_measured
    out[THROTTLE] = 0.0 if finished else arc[BURNING] * memory[LEVEL]
    out[NEXT_SWITCH] = math.inf if index == last and not arc[BURNING] else memory[PROMISED_TIME]
    if is_trim:
        out[THROTTLE], out[NEXT_SWITCH] = memory[LEVEL], memory[TRIM_END]
    out[FINISHED], out[ARRIVAL] = finished, arrival
    out[SWITCHING_FUNCTION] = switching_function(work)
    if table[LIMITS]:
        is_held = govern(table, memory, t, state, int(memory[PROMISED_ARC]), memory[LEVEL], out)
        if is_held and table[TARGET] and memory[ON_ARC] == last:
            memory[PROMISED_TIME] = table[LATEST]  # The last burn goes on when it may.
        if memory[HOMING]:  # The phase may have lost its count of turns, which the filter needs.
            memory[AGREED] = t
