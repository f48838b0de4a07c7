"""Decide which arc the spacecraft is on, and when that arc ends."""

import math
from typing import Any

from lowthrust_nog._guidance.gate import INSTANT
from lowthrust_nog._guidance.layout import (
    ARC_COUNT,
    ARRIVAL_SHIFT,
    BURNING,
    CORRECTION,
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
    LAST,
    LAST_CALL,
    LAST_LAG,
    LAST_SWITCH,
    LATENESS,
    LATEST,
    LOW,
    NOW,
    ON_ARC,
    PHASE,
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
    nominal_at,
    phase_at,
)
from lowthrust_nog._guidance.steering import LINEAR_CORRECTION, correct, freeze
from lowthrust_nog._guidance.switching import FORCED, REGULAR, VANISHED, predict_switching
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import shift

_MOST_ARCS = 4  # One call looks at no more arcs than this.
# The light counts as unchanged if moving the arrival burns the expected propellant to this share.
_SAME_LIGHT = 0.02
_HALVINGS = 30  # This many bisect a revolution to 1e-8 rad.


@helper
def _resume(table: Any, memory: Any, t: float, phase: float) -> int:
    """Return the index of the arc from which this call starts to look.

    A switching that was announced for this time or earlier is taken to have happened. If the calls
    have missed a whole arc, the phase decides.
    """
    index, found = int(memory[ON_ARC]), find_arc(table, END, phase)
    if not memory[STARTED]:
        return found
    missed = False  # This tells whether the calls have passed over a whole arc.
    if t >= memory[PROMISED_TIME] - INSTANT:
        index, memory[LAST_SWITCH] = int(memory[PROMISED_ARC]), memory[PROMISED_TIME]
        if found > index:
            lasts = arc_record(table, index)[END_TIME] - arc_record(table, index - 1)[END_TIME]
            missed = t - memory[LAST_SWITCH] > lasts
    elif found == index + 1 and memory[PROMISED_ARC] == index + 3:
        found += 1  # That arc has vanished.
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
def _allowed_switching(
    table: Any, memory: Any, arc: Any, following: int, t: float, when: float, work: Any
) -> float:
    """Move the switching time `when` so that the minimum burn and coast are kept.

    Returns infinity if the last burn is left out.
    """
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
def _free_arrival(table: Any, arc: Any, phase: float, work: Any) -> float:
    """Return the time of a free arrival, corrected for a change of light on the last burn.

    The gains assume that the light stays as it is at the planned arrival. If an eclipse lies
    between the two arrivals, the time is found at which the same propellant has been burned.
    """
    when, lag = arc[END_TIME] + work[CORRECTION + END_LAG], work[LATENESS]
    if not (table[SURROUNDED] and arc[BURNING]) or arc[END] - phase > math.tau:
        return float(when)
    out, end = shift(work, PROBE), find_segment(table, arc, LOW, arc[END])
    evaluate(table, end, arc[END], SUNLIT, GAINS - SUNLIT, out)
    flow = out[0] * out[FLOW_SHARE - SUNLIT] * table[DUTY] * table[FLOW] * table[PLANNED_FLOW]
    burned = flow * (when - lag - arc[END_TIME])
    nominal_at(table, arc, arc[END], out)
    wanted = out[1] - burned
    phase_at(table, arc, when - lag, out)
    if abs(out[1] - wanted) <= _SAME_LIGHT * abs(burned):
        return float(when)
    early, late = phase, max(table[int(arc[LAST]) + HIGH], phase)
    for _ in range(_HALVINGS):
        nominal_at(table, arc, 0.5 * (early + late), out)
        early, late = (
            (0.5 * (early + late), late) if out[1] > wanted else (early, 0.5 * (early + late))
        )
    return float(out[0] + lag)


@helper
def advance_arc(
    table: Any, memory: Any, elements: Any, phase: float, may_freeze: bool, work: Any
) -> bool:
    """Move on to the arc that the spacecraft is on, and announce its end in the memory.

    The law never returns to an earlier arc, so noise cannot make the engine chatter. Returns
    whether the linear theory holds.
    """
    t = elements[NOW]
    index, last = _resume(table, memory, t, phase), int(table[ARC_COUNT]) - 1
    when, following, is_linear = math.inf, index, True
    for attempt in range(_MOST_ARCS):
        arc, may_move = arc_record(table, min(index, last)), attempt < _MOST_ARCS - 1
        within, kind = correct(table, memory, arc, elements, phase, work)
        phase = work[PHASE]
        # The terminal law's gains are stiff, so they saturate on a small deviation too.
        within = within and (kind == TERMINAL or work[SATURATION] <= LINEAR_CORRECTION)
        if kind == FREEZING and within and may_freeze:
            freeze(memory, work)
        when, following, ending = math.inf, index + 1, REGULAR
        if index < last:
            when, ending = predict_switching(table, index, phase, work)
        elif index == last and table[FREE_END]:
            when = min(_free_arrival(table, arc, phase, work), table[LATEST])
            may_move = may_move and not table[TARGET]  # `homing` decides the cutoff.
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
        when = _allowed_switching(table, memory, arc, following, t, when, work)
        if when > t + INSTANT or not may_move:
            break
        index = following
        if memory[STARTED]:
            memory[LAST_SWITCH] = t
    memory[STARTED], memory[LAST_CALL], memory[LAST_LAG] = 1.0, t, work[LATENESS]
    memory[ON_ARC], memory[PROMISED_ARC] = index, following
    memory[PROMISED_TIME] = max(when, t + 2.0 * INSTANT)
    return is_linear
