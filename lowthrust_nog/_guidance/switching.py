"""When the present arc ends: the root of the nominal H1 plus its correction.

Moving a switching changes the state after it, and with it H1. That feedback is linear in the move,
whereas H1 along the nominal path is not. FREEDOM is the nominal path's share of the whole slope:
1 if later arcs make up for a move at no cost, and 0 if the target alone decides the switching, for
which the first-order correction of its time is then the right one.
"""

from typing import Any

from lowthrust_nog._guidance.layout import (
    ARMED,
    BURNING,
    CORRECTION,
    DEADLINE,
    DEVIATION,
    END,
    END_LAG,
    END_SWITCHING,
    FREEDOM,
    LAG,
    MAY_SKIP,
    PROBE,
    SHORTEST,
    SLOPE,
    STEERING,
    THRESHOLD,
)
from lowthrust_nog._guidance.lookup import arc_record, probe
from lowthrust_nog._guidance.steering import length
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import shift

# How an arc ends. A forced switching is one that H1 does not ask for where it can be made.
REGULAR, FORCED, VANISHED = 0, 1, 2


@helper
def switching_change(work: Any) -> float:
    """What the corrections add to H1 at the present phase, to first order."""
    nominal, change = shift(work, STEERING), shift(work, CORRECTION)
    along = nominal[0] * change[0] + nominal[1] * change[1] + nominal[2] * change[2]
    size = max(length(nominal[0], nominal[1], nominal[2]), 1e-300)
    return float(along / size - change[THRESHOLD])


@helper
def _forecast(table: Any, arc: Any, phase: float, now: float, later: float, work: Any) -> Any:
    """H1, signed to be positive on this arc, and the time, at the phase `later`.

    `now` is the present change of H1. The lag runs linearly to that of the arc's end.
    """
    out, change, lag = shift(work, PROBE), shift(work, CORRECTION), work[DEVIATION + LAG]
    probe(table, arc, later, out)
    share, moved = 0.0, now
    if phase < arc[END]:
        share, moved = min((later - phase) / (arc[END] - phase), 1.0), change[END_SWITCHING]
    value = length(out[2], out[3], out[4]) - out[5] + moved
    linear = arc[SLOPE] * (later - arc[END]) + change[END_SWITCHING]
    value = linear + arc[FREEDOM] * (value - linear)
    return value if arc[BURNING] else -value, out[0] + lag + share * (change[END_LAG] - lag)


@helper
def predict(table: Any, index: int, phase: float, work: Any) -> tuple[float, int]:
    """The time at which an arc other than the last ends, and how. `correct` has filled `work`."""
    arc, now = arc_record(table, index), switching_change(work)
    a, b = max(phase, arc[ARMED]), max(phase, arc[DEADLINE])
    value_b, latest = _forecast(table, arc, phase, now, b, work)
    if value_b >= 0.0:
        return latest, VANISHED if arc[MAY_SKIP] else FORCED
    value_a, time = _forecast(table, arc, phase, now, a, work)
    if value_a > 0.0:
        # The Anderson-Björck method, begun at the nominal root.
        later = arc[END] if a < arc[END] < b else b - value_b * (b - a) / (value_b - value_a)
        for _ in range(16):
            value, time = _forecast(table, arc, phase, now, later, work)
            if value * value_b < 0.0:
                a, value_a = b, value_b
            else:
                value_a *= 1.0 - value / value_b if abs(value) < abs(value_b) else 0.5
            b, value_b = later, value
            later = b - value_b * (b - a) / (value_b - value_a)
            if abs(later - b) < 1e-10:
                break

    # The next arc lies about the extremum of H1. If it would be shorter than its minimum it is
    # begun early; if shorter than half of that, it is left out.
    shortest = table[SHORTEST + 1 - int(arc[BURNING])]
    if arc[MAY_SKIP]:
        if 2.0 * (latest - time) < 0.5 * shortest:
            return latest, VANISHED
        time = min(time, latest - 0.5 * shortest)
    return time, REGULAR
