"""The guidance law: a function of the table, a small memory, the time and the measured state.

It allocates nothing, and each of its loops has a fixed bound or is a bisection of the table.
"""

import math
from typing import Any

from lowthrust_nog._guidance.layout import (
    ARC_COUNT,
    BURNING,
    CORRECTION,
    DEADLINE,
    DEVIATION,
    DIRECTION,
    END,
    END_LAG,
    END_TIME,
    FINISHED,
    FREE_END,
    HIGH,
    LAG,
    LAST,
    LAST_CALL,
    LAST_LAG,
    LAST_SWITCH,
    LEAN,
    MEMORY,
    NEXT_SWITCH,
    ON_ARC,
    PROBE,
    PROMISED_ARC,
    PROMISED_TIME,
    SHORTEST,
    STARTED,
    STEERING,
    SWITCHING_FUNCTION,
    THRESHOLD,
    THROTTLE,
    TRUSTED,
)
from lowthrust_nog._guidance.lookup import arc_record, find_arc, phase_at
from lowthrust_nog._guidance.steering import correct, latch, length, measure, point
from lowthrust_nog._guidance.switching import FORCED, VANISHED, predict, switching_change
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import shift

#: Two times this close are one instant: a change of units, or an integrator, rounds them.
INSTANT = 1e-9


@helper
def _resume(table: Any, memory: Any, t: float, phase: float) -> int:
    """The arc to start from. A switching announced for this time or before has happened."""
    index = int(memory[ON_ARC])
    if memory[STARTED] and t >= memory[PROMISED_TIME] - INSTANT:
        index, memory[LAST_SWITCH] = int(memory[PROMISED_ARC]), memory[PROMISED_TIME]
    if index < table[ARC_COUNT] and phase > table[int(arc_record(table, index)[LAST]) + HIGH]:
        # Calls were missed, or began in mid-flight.
        found = find_arc(table, END, phase)
        if found > index + 1 and phase < arc_record(table, found - 1)[DEADLINE]:
            found -= 1
        index = max(index, found)
    return index


@helper
def command(
    table: Any, memory: Any, t: float, state: Any, hold: float, out: Any, work: Any
) -> None:
    """The command for a Cartesian state, aimed for the middle of the time `hold` that it lasts."""
    if t < memory[LAST_CALL] - INSTANT or not memory[STARTED]:
        for i in range(MEMORY):
            memory[i] = 0.0
        memory[LAST_SWITCH] = -math.inf
    elements, phase = measure(table, memory, t, state)
    index, last = _resume(table, memory, t, phase), int(table[ARC_COUNT]) - 1
    arrival = arc_record(table, last)[END_TIME]
    when, following, trusted = math.inf, index, True
    for attempt in range(4):
        arc = arc_record(table, min(index, last))
        within, is_open = correct(table, memory, arc, elements, phase, work)
        if is_open and within:
            latch(memory, work)
        when, following, ending = math.inf, index + 1, 0
        if index < last:
            when, ending = predict(table, index, phase, work)
        elif index == last and table[FREE_END]:
            when = arrival + work[CORRECTION + END_LAG]
        trusted = trusted and within and ending != FORCED
        if ending == VANISHED:
            if phase >= arc[DEADLINE] and attempt < 3:
                index += 2
                continue
            when, following = math.inf, index + 3
            if following <= last:
                when = arc_record(table, index + 2)[END_TIME] + work[CORRECTION + END_LAG]
        when = max(when, memory[LAST_SWITCH] + table[SHORTEST + int(arc[BURNING])])
        if when > t + INSTANT or attempt == 3:
            break
        index = following
        if memory[STARTED]:
            memory[LAST_SWITCH] = t
    when = max(when, t + 2.0 * INSTANT)
    finished = index > last
    if not table[FREE_END]:
        finished = t > arrival + INSTANT
        when = math.inf if finished or when >= arrival else when

    memory[STARTED], memory[LAST_CALL], memory[LAST_LAG] = 1.0, t, work[DEVIATION + LAG]
    memory[ON_ARC], memory[PROMISED_TIME], memory[PROMISED_ARC] = index, when, following
    primer, change = shift(work, STEERING), shift(work, CORRECTION)
    nominal_switching = length(primer[0], primer[1], primer[2]) - primer[THRESHOLD]
    out[THROTTLE] = 0.0 if finished else arc[BURNING]
    out[NEXT_SWITCH], out[TRUSTED], out[FINISHED] = when, trusted, finished
    out[SWITCHING_FUNCTION] = nominal_switching + switching_change(work)

    lead = 0.0
    if hold > 0.0 and (arc[BURNING] or when < t + hold):
        # Aim for the middle of the part of the hold in which the engine burns.
        ahead = 0.5 * (min(hold, when - t) if arc[BURNING] else when - t + hold)
        lead = phase_at(table, arc, work[LAG] + ahead, shift(work, PROBE))
        lead, primer = lead - phase - table[LEAN] * ahead, shift(work, PROBE + 2)
    radial, along, normal = primer[0] + change[0], primer[1] + change[1], primer[2] + change[2]
    point(state, radial, along, normal, lead, shift(out, DIRECTION))
