"""Which arc the spacecraft is on, and when it ends."""

import math
from typing import Any

from lowthrust_nog._guidance.gate import INSTANT
from lowthrust_nog._guidance.layout import (
    ARC_COUNT,
    ARRIVAL_SHIFT,
    BURNING,
    CORRECTION,
    DEVIATION,
    DUTY,
    END,
    END_LAG,
    END_TIME,
    FLOW,
    FLOW_SHARE,
    FREE_END,
    FREEZING,
    GAINS,
    HIGH,
    LAG,
    LAST,
    LAST_CALL,
    LAST_LAG,
    LAST_SWITCH,
    LATEST,
    LOW,
    ON_ARC,
    PLANNED_FLOW,
    PROBE,
    PROMISED_ARC,
    PROMISED_TIME,
    SATURATION,
    SHORTEST,
    STARTED,
    SUNLIT,
    SURROUNDED,
    TARGET,
    TERMINAL,
)
from lowthrust_nog._guidance.lookup import (
    arc_record,
    evaluate,
    find_arc,
    find_segment,
    phase_at,
    probe,
)
from lowthrust_nog._guidance.steering import LINEAR_CORRECTION, correct, freeze
from lowthrust_nog._guidance.switching import FORCED, REGULAR, VANISHED, predict
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import shift

_MOST_ARCS = 4  # that one call looks at
_SAME_LIGHT = 0.02  # of the propellant that a change of the arrival takes
_HALVINGS = 30  # of a revolution, to 1e-8 rad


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
def _allowed(
    table: Any, memory: Any, arc: Any, following: int, t: float, when: float, work: Any
) -> float:
    """The time of a switching, given the minimum burn and coast."""
    earliest = max(t, memory[LAST_SWITCH] + table[SHORTEST + int(arc[BURNING])])
    if following == table[ARC_COUNT] - 1 and not arc[BURNING]:
        # The last burn is begun early if it would be short, or left out if under half as long.
        shortest = table[SHORTEST + 1]
        latest = (
            arc_record(table, following)[END_TIME] + work[CORRECTION + ARRIVAL_SHIFT] - shortest
        )
        if when > latest + 0.5 * shortest or earliest > latest + INSTANT:
            return math.inf
        when = min(when, latest)
    return float(max(when, earliest))


@helper
def _arrival(table: Any, arc: Any, phase: float, work: Any) -> float:
    """At a free time. The gains give it as if the light stayed as it is at the planned one.

    Where an eclipse lies between the two, the same propellant is burned on its other side.
    """
    when, lag = arc[END_TIME] + work[CORRECTION + END_LAG], work[DEVIATION + LAG]
    if not (table[SURROUNDED] and arc[BURNING]) or arc[END] - phase > math.tau:
        return float(when)
    out, end = shift(work, PROBE), find_segment(table, arc, LOW, arc[END])
    evaluate(table, end, arc[END], SUNLIT, GAINS - SUNLIT, out)
    flow = out[0] * out[FLOW_SHARE - SUNLIT] * table[DUTY] * table[FLOW] * table[PLANNED_FLOW]
    burned = flow * (when - lag - arc[END_TIME])
    probe(table, arc, arc[END], out)
    wanted = out[1] - burned
    phase_at(table, arc, when - lag, out)
    if abs(out[1] - wanted) <= _SAME_LIGHT * abs(burned):
        return float(when)
    early, late = phase, max(table[int(arc[LAST]) + HIGH], phase)
    for _ in range(_HALVINGS):
        probe(table, arc, 0.5 * (early + late), out)
        early, late = (
            (0.5 * (early + late), late) if out[1] > wanted else (early, 0.5 * (early + late))
        )
    return float(out[0] + lag)


@helper
def advance(
    table: Any, memory: Any, elements: Any, phase: float, may_freeze: bool, work: Any
) -> bool:
    """Move on to the arc that the spacecraft is on, and promise its end. Arcs are never gone back
    to, so noise cannot make the engine chatter. Returns whether the linear theory holds."""
    t = elements[LAG]
    index, last = _resume(table, memory, t, phase), int(table[ARC_COUNT]) - 1
    when, following, is_linear = math.inf, index, True
    for attempt in range(_MOST_ARCS):
        arc, may_move = arc_record(table, min(index, last)), attempt < _MOST_ARCS - 1
        within, kind = correct(table, memory, arc, elements, phase, work)
        # The terminal law's gains are stiff, so they saturate on a small deviation too.
        within = within and (kind == TERMINAL or work[SATURATION] <= LINEAR_CORRECTION)
        if kind == FREEZING and within and may_freeze:
            freeze(memory, work)
        when, following, ending = math.inf, index + 1, REGULAR
        if index < last:
            when, ending = predict(table, index, phase, work)
        elif index == last and table[FREE_END]:
            when = min(_arrival(table, arc, phase, work), table[LATEST])
            may_move = may_move and not table[TARGET]  # `homing` has the last word on the cutoff
        is_linear = within and ending != FORCED
        if ending == VANISHED:
            if when <= t + INSTANT and may_move:
                index += 2
                continue
            when, following = math.inf, index + 3
            if following <= last:
                when = arc_record(table, index + 2)[END_TIME] + work[CORRECTION + END_LAG]
        if not memory[STARTED] and arc[BURNING] and when > t + INSTANT:
            memory[LAST_SWITCH] = t
        when = _allowed(table, memory, arc, following, t, when, work)
        if when > t + INSTANT or not may_move:
            break
        index = following
        if memory[STARTED]:
            memory[LAST_SWITCH] = t
    memory[STARTED], memory[LAST_CALL], memory[LAST_LAG] = 1.0, t, work[DEVIATION + LAG]
    memory[ON_ARC], memory[PROMISED_ARC] = index, following
    memory[PROMISED_TIME] = max(when, t + 2.0 * INSTANT)
    return is_linear
