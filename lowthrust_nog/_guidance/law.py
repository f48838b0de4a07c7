"""The guidance law: a function of the table, a small memory, the time and the measured state.

It allocates nothing, and each of its loops has a fixed bound or is a bisection of the table.
"""

import math
from typing import Any

from lowthrust_nog._guidance.layout import (
    ARC_COUNT,
    BURNING,
    COMMAND,
    CORRECTION,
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
    THROTTLE,
    TRUSTED,
)
from lowthrust_nog._guidance.lookup import arc_record, find_arc, phase_at
from lowthrust_nog._guidance.steering import correct, latch, measure, point
from lowthrust_nog._guidance.switching import FORCED, REGULAR, VANISHED, predict, switching_function
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import shift

#: Two times this close are one instant: a change of units, or an integrator, rounds them.
INSTANT = 1e-9
_MOST_ARCS = 4  # that one call looks at


@helper
def _resume(table: Any, memory: Any, t: float, phase: float) -> int:
    """The arc to start from. A switching announced for this time or before has happened."""
    index, found = int(memory[ON_ARC]), find_arc(table, END, phase)
    if not memory[STARTED]:
        return found
    missed = False  # whether the calls have passed over a whole arc
    if t >= memory[PROMISED_TIME] - INSTANT:
        index, memory[LAST_SWITCH] = int(memory[PROMISED_ARC]), memory[PROMISED_TIME]
        if found > index:
            lasts = arc_record(table, index)[END_TIME] - arc_record(table, index - 1)[END_TIME]
            missed = t - memory[LAST_SWITCH] > lasts
    elif found == index + 1 and memory[PROMISED_ARC] == index + 3:
        found += 1  # that arc has vanished
    if found <= index:
        return index
    arc = arc_record(table, index)
    missed = missed or phase > table[int(arc[LAST]) + HIGH]
    if not missed or t < memory[LAST_SWITCH] + table[SHORTEST + int(arc[BURNING])]:
        return index
    if arc_record(table, found)[BURNING] != arc[BURNING]:
        memory[LAST_SWITCH] = t
    return found


@helper
def _allowed(table: Any, memory: Any, arc: Any, following: int, t: float, when: float) -> float:
    """The time of a switching, given the minimum burn and coast."""
    earliest = max(t, memory[LAST_SWITCH] + table[SHORTEST + int(arc[BURNING])])
    if following == table[ARC_COUNT] - 1 and not arc[BURNING]:
        # The last burn is begun early if it would be short, or left out if under half as long.
        shortest = table[SHORTEST + 1]
        latest = arc_record(table, following)[END_TIME] - shortest
        if when > latest + 0.5 * shortest or earliest > latest + INSTANT:
            return math.inf
        when = min(when, latest)
    return float(max(when, earliest))


@helper
def _sequence(table: Any, memory: Any, t: float, elements: Any, phase: float, work: Any) -> bool:
    """Move on to the arc that the spacecraft is on, and promise its end. Arcs are never gone back
    to, so noise cannot make the engine chatter. Returns whether the law can be trusted."""
    index, last = _resume(table, memory, t, phase), int(table[ARC_COUNT]) - 1
    when, following, trusted = math.inf, index, True
    for attempt in range(_MOST_ARCS):
        arc, may_move = arc_record(table, min(index, last)), attempt < _MOST_ARCS - 1
        within, is_open = correct(table, memory, arc, elements, phase, work)
        if is_open and within:
            latch(memory, work)
        when, following, ending = math.inf, index + 1, REGULAR
        if index < last:
            when, ending = predict(table, index, phase, work)
        elif index == last and table[FREE_END]:
            when = arc[END_TIME] + work[CORRECTION + END_LAG]
        trusted = within and ending != FORCED
        if ending == VANISHED:
            if when <= t + INSTANT and may_move:
                index += 2
                continue
            when, following = math.inf, index + 3
            if following <= last:
                when = arc_record(table, index + 2)[END_TIME] + work[CORRECTION + END_LAG]
        if not memory[STARTED] and arc[BURNING] and when > t + INSTANT:
            memory[LAST_SWITCH] = t
        when = _allowed(table, memory, arc, following, t, when)
        if when > t + INSTANT or not may_move:
            break
        index = following
        if memory[STARTED]:
            memory[LAST_SWITCH] = t
    memory[STARTED], memory[LAST_CALL], memory[LAST_LAG] = 1.0, t, work[DEVIATION + LAG]
    memory[ON_ARC], memory[PROMISED_ARC] = index, following
    memory[PROMISED_TIME] = max(when, t + 2.0 * INSTANT)
    return trusted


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
    if not math.isfinite(phase):  # the elements have a pole at an inclination of 180 degrees
        for i in range(COMMAND):
            out[i] = 0.0
        out[DIRECTION], out[NEXT_SWITCH] = 1.0, math.inf
        return
    out[TRUSTED] = _sequence(table, memory, t, elements, phase, work)
    index, last, when = int(memory[ON_ARC]), int(table[ARC_COUNT]) - 1, memory[PROMISED_TIME]
    arc, arrival = arc_record(table, min(index, last)), arc_record(table, last)[END_TIME]
    finished = index > last
    if not table[FREE_END]:
        finished = t > arrival + INSTANT
        if finished or when >= arrival:
            when = memory[PROMISED_TIME] = math.inf
    out[THROTTLE] = 0.0 if finished else arc[BURNING]
    out[NEXT_SWITCH], out[FINISHED] = when, finished
    out[SWITCHING_FUNCTION] = switching_function(work)

    primer, change = shift(work, STEERING), shift(work, CORRECTION)
    lead = 0.0
    if not table[FREE_END]:
        hold = min(hold, arrival - t)
    if hold > 0.0 and (arc[BURNING] or when < t + hold):
        # Aim for the middle of the part of the hold in which the engine burns.
        ahead = 0.5 * (min(hold, when - t) if arc[BURNING] else when - t + hold)
        lead = phase_at(table, arc, work[LAG] + ahead, shift(work, PROBE))
        lead, primer = lead - phase - table[LEAN] * ahead, shift(work, PROBE + 2)
    radial, along, normal = primer[0] + change[0], primer[1] + change[1], primer[2] + change[2]
    point(state, radial, along, normal, lead, shift(out, DIRECTION))
