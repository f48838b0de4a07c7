"""Hold every command to the limits of the plan's operations.

The rest of the law says when it would have the engine run. The *governor* keeps its own record of
what the engine was told, and moves, cuts or leaves out a burn that would break a limit. To the
feedback, that is one more disturbance.
"""

import math
from typing import Any

from lowthrust_nog._guidance.barred import next_barred
from lowthrust_nog._guidance.gate import INSTANT
from lowthrust_nog._guidance.layout import (
    AGREED,
    ANNOUNCED,
    ARC_COUNT,
    ARRIVAL,
    END_TIME,
    FINISHED,
    FREE_END,
    LAST_COAST,
    LEAST_BURN,
    LEAST_COAST,
    LIMITS,
    MOST_BURN,
    NEXT_SWITCH,
    READY,
    RUNNING,
    SHADOW,
    SWITCHED,
    THROTTLE,
)
from lowthrust_nog._guidance.lookup import arc_record
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import shift

_MOST_WINDOWS = 8  # An ignition is looked for past so many barred intervals.
# A search goes on this much past a barred interval, so as not to find it again. It is some
# milliseconds in a low orbit, which is more than two scans of one eclipse differ by.
_PAST = 2e-5


@helper
def _switch(limits: Any, memory: Any, t: float) -> None:
    """Record that the engine starts or stops at this time."""
    memory[RUNNING], memory[SWITCHED] = 1.0 - memory[RUNNING], t
    memory[READY] = t + limits[LEAST_BURN if memory[RUNNING] else LEAST_COAST]


@helper
def _cutoff(table: Any, memory: Any, t: float, state: Any, wanted: float) -> float:
    """Return the allowed time to stop the running engine that is nearest to the one `wanted`.

    The burn had room for its least length when it began, so that length is always kept.
    """
    ready = max(t, memory[READY])
    stop = min(wanted, memory[SWITCHED] + table[int(table[LIMITS]) + MOST_BURN])
    if stop > ready:
        stop = min(stop, next_barred(table, t, state, ready + INSTANT, stop)[0])
    return float(max(stop, ready))


@helper
def _ignition(table: Any, memory: Any, t: float, state: Any, start: float, stop: float) -> float:
    """Return the allowed time at which to begin a burn that is wanted from `start` to `stop`.

    It begins late if it must, or early if it would otherwise be cut too short. The result is
    infinite if less than half of the least burn is left to be flown.
    """
    least = table[int(table[LIMITS]) + LEAST_BURN]
    final = arc_record(table, int(table[ARC_COUNT]) - 1)
    arrival = math.inf if table[FREE_END] else final[END_TIME]
    opens, past = max(t, memory[READY], start - 0.5 * least), INSTANT
    for _ in range(_MOST_WINDOWS):
        if not opens < min(stop - 0.5 * least, arrival - least + INSTANT):
            break
        begins, ends = next_barred(table, t, state, opens + past, max(opens, start) + least)
        latest = min(begins, arrival) - least
        if begins > opens + past and latest > opens - INSTANT and begins > start:
            return float(max(opens, min(start, latest)))
        opens, past = ends, _PAST if table[int(table[LIMITS]) + SHADOW] else INSTANT
    return math.inf


@helper
def govern(table: Any, memory: Any, t: float, state: Any, arc: int, level: float, out: Any) -> bool:
    """Change the command in `out` so that it keeps the limits. Return whether it is held back.

    That is so if the engine stops sooner than is wanted, or waits with a burn that is worth making.
    `arc` is the index of the arc that follows the next switching, and `level` a burn's throttle.
    """
    limits, is_wanted = shift(table, int(table[LIMITS])), out[THROTTLE] > 0.0
    start, stop = t, t if out[FINISHED] else out[NEXT_SWITCH]
    if not is_wanted:
        start = stop = math.inf if out[FINISHED] or arc >= table[ARC_COUNT] else out[NEXT_SWITCH]
        if start < math.inf:
            stop += arc_record(table, arc)[END_TIME] - arc_record(table, arc - 1)[END_TIME]
    if 0.0 < memory[ANNOUNCED] <= t + INSTANT:
        _switch(limits, memory, memory[ANNOUNCED])
    # A burn that began early goes on into the arc that it was begun for.
    cutoff = stop if start <= max(t, memory[READY]) else t
    when = math.inf
    if memory[RUNNING]:
        when = _cutoff(table, memory, t, state, cutoff)
        if when <= t + INSTANT:
            _switch(limits, memory, t)
    if not memory[RUNNING]:
        when = _ignition(table, memory, t, state, start, stop)
        if when <= t + INSTANT:
            _switch(limits, memory, t)
            when = max(_cutoff(table, memory, t, state, stop), t + 2.0 * INSTANT)
    if not table[FREE_END] and when >= out[ARRIVAL]:
        when = math.inf
    # The law's forecasts hold only for as long as the engine does what the law wanted.
    differs = abs(min(when, out[ARRIVAL]) - min(out[NEXT_SWITCH], out[ARRIVAL])) > INSTANT
    memory[AGREED] = min(when, out[NEXT_SWITCH]) if differs else math.inf
    if is_wanted != (memory[RUNNING] > 0.0):
        memory[AGREED] = t
    memory[ANNOUNCED] = out[NEXT_SWITCH] = when
    out[THROTTLE] = level * memory[RUNNING]
    if table[FREE_END]:
        if out[FINISHED]:
            out[ARRIVAL] = when if memory[RUNNING] else max(out[ARRIVAL], memory[SWITCHED])
        out[ARRIVAL] += limits[LAST_COAST]
        out[FINISHED] = out[FINISHED] and t >= out[ARRIVAL] - INSTANT
    if memory[RUNNING]:
        return bool(when < stop - INSTANT)
    return bool(is_wanted and stop - t >= 0.5 * limits[LEAST_BURN])
