"""Read the guidance table. An `arc` or a `segment` is a pointer to its record."""

from typing import Any

from lowthrust_nog._guidance.layout import (
    ARC,
    ARC_COUNT,
    FIRST,
    HEADER,
    HIGH,
    LAG,
    LAST,
    LOW,
    LOW_TIME,
    OFFSET,
    SEGMENT,
    TERMS,
    WIDTH,
)
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import shift


@helper
def arc_record(table: Any, index: int) -> Any:
    """Return a pointer to the record of the arc with this index."""
    return shift(table, HEADER + ARC * index)


@helper
def find_arc(table: Any, key: int, value: float) -> int:
    """Return the index of the first arc whose field `key` exceeds `value`, or else the last.

    The key is END or END_TIME.
    """
    low, high = 0, int(table[ARC_COUNT]) - 1
    while low < high:
        middle = (low + high) // 2
        if table[HEADER + ARC * middle + key] > value:
            high = middle
        else:
            low = middle + 1
    return low


@helper
def find_segment(table: Any, arc: Any, key: int, value: float) -> Any:
    """Return the arc's last segment whose field `key` is at most `value`, or else its first.

    The key is LOW or LOW_TIME.
    """
    first = shift(table, int(arc[FIRST]))
    low, high = 0, int(arc[LAST] - arc[FIRST]) // SEGMENT
    while low < high:
        middle = (low + high + 1) // 2
        if first[SEGMENT * middle + key] <= value:
            low = middle
        else:
            high = middle - 1
    return shift(first, SEGMENT * low)


@helper
def evaluate(table: Any, segment: Any, phase: float, first: int, count: int, out: Any) -> None:
    """Evaluate `count` channels of a segment, from the channel `first` on, into `out`.

    A phase outside the segment is moved to its nearer end.
    """
    x = (2.0 * phase - segment[LOW] - segment[HIGH]) / (segment[HIGH] - segment[LOW])
    x = min(max(x, -1.0), 1.0)
    row = shift(table, int(segment[OFFSET]) + first)
    for channel in range(count):
        out[channel] = row[channel]
    previous, chebyshev = 1.0, x
    for _ in range(1, int(segment[TERMS])):
        row = shift(row, int(segment[WIDTH]))
        for channel in range(count):
            out[channel] += chebyshev * row[channel]
        previous, chebyshev = chebyshev, 2.0 * x * chebyshev - previous


@helper
def nominal_at(table: Any, arc: Any, phase: float, out: Any) -> None:
    """Write the nominal time, mass, primer (3) and threshold at a phase into out[0:6]."""
    evaluate(table, find_segment(table, arc, LOW, phase), phase, LAG, 6, out)


@helper
def phase_at(table: Any, arc: Any, time: float, out: Any) -> float:
    """Find the nominal phase at a time by the secant method; fill `out` as `nominal_at` does."""
    segment = find_segment(table, arc, LOW_TIME, time)
    before, error_before = segment[LOW], segment[LOW_TIME] - time
    phase = segment[HIGH]
    for _ in range(12):
        evaluate(table, segment, phase, LAG, 6, out)
        error = out[0] - time
        if error == error_before:
            break
        following = phase - error * (phase - before) / (error - error_before)
        following = min(max(following, segment[LOW]), segment[HIGH])
        if abs(following - phase) < 1e-10:
            break
        before, error_before, phase = phase, error, following
    return float(phase)
