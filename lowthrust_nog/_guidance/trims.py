"""Fly the short burns that `trim_table` schedules on an unstable coast."""

import math
from typing import Any

from lowthrust_nog._guidance.gate import INSTANT
from lowthrust_nog._guidance.layout import (
    COLUMNS,
    DEVIATION,
    DUTY,
    FROZEN,
    LAST_CALL,
    LAST_SWITCH,
    MASS,
    MASS_EXCESS,
    MISS_TOLERANCE,
    PROMISED_TIME,
    SHORTEST,
    SYSTEM,
    THRUST,
    TRACK,
    TRIM,
    TRIM_AIM,
    TRIM_COUNT,
    TRIM_DEADLINE,
    TRIM_END,
    TRIM_GAINS,
    TRIM_TIME,
    TRIMMED,
    TRIMS,
)
from lowthrust_nog._guidance.steering import length, weighted_sum
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import shift

# A trim is left out if its effect in one radian is under this share of the tolerated miss.
_DEAD_BAND = 0.02


@helper
def _trim_record(table: Any, index: float) -> Any:
    return shift(table, int(table[SYSTEM]) + TRIMS + TRIM * int(index))


@helper
def next_trim(table: Any, memory: Any) -> float:
    """Return the time of the first trim that has not been decided, or infinity."""
    if not (table[SYSTEM] and memory[TRIMMED] < table[int(table[SYSTEM]) + TRIM_COUNT]):
        return math.inf
    return float(_trim_record(table, memory[TRIMMED])[TRIM_TIME])


@helper
def _begin(table: Any, memory: Any, trim: Any, clock: float, work: Any) -> None:
    """Set a trim's direction and its end, unless it is too small or there is no room for it."""
    t = memory[LAST_CALL]
    for i in range(3):
        gains = shift(trim, TRIM_GAINS + COLUMNS * i)
        memory[TRIM_AIM + i] = weighted_sum(gains, shift(work, DEVIATION))
        memory[TRIM_AIM + i] += weighted_sum(shift(gains, 3 * COLUMNS), shift(memory, FROZEN))
    delta_v = length(memory[TRIM_AIM], memory[TRIM_AIM + 1], memory[TRIM_AIM + 2])
    mass = memory[TRACK + MASS] * (1.0 + memory[MASS_EXCESS])
    lasts = delta_v * mass / (table[DUTY] * table[THRUST])
    least_coast, least_burn = table[SHORTEST], table[SHORTEST + 1]
    room = min(trim[TRIM_DEADLINE], memory[PROMISED_TIME] - least_coast) - t
    is_worth = delta_v * clock > _DEAD_BAND * memory[MISS_TOLERANCE] and lasts >= 0.5 * least_burn
    is_rested = t >= max(memory[LAST_SWITCH], memory[TRIM_END]) + least_coast
    if is_worth and is_rested and room >= max(least_burn, 2.0 * INSTANT):
        memory[TRIM_END] = t + min(max(lasts, least_burn), room)


@helper
def is_trimming(table: Any, memory: Any, may_begin: bool, clock: float, work: Any) -> bool:
    """Begin a trim if one is due, and tell whether one is under way. The spacecraft is on a coast.

    A trim begins at the first call from its time on, and keeps its direction. `correct` must have
    filled `work`, and `clock` is the time of a radian.
    """
    t = memory[LAST_CALL]
    while may_begin and next_trim(table, memory) <= t + INSTANT:
        _begin(table, memory, _trim_record(table, memory[TRIMMED]), clock, work)
        memory[TRIMMED] += 1.0
    return bool(t < memory[TRIM_END] - INSTANT)
