"""Predict when the present arc ends, from the root of the nominal H1 plus its correction.

Moving a switching changes the state after it, and with it H1. That feedback is linear in the move,
whereas H1 along the nominal path is not. FREEDOM is the nominal path's share of the whole slope:
1 if later arcs make up for a move at no cost, and 0 if the target alone decides the switching, for
which the first-order correction of its time is then the right one.

A short arc may move by more than its own length. So the nominal H1 is first shifted with the next
arc as a whole, and only what is left of the correction lengthens that arc or makes it vanish.
"""

from typing import Any

from lowthrust_nog._guidance.layout import (
    ARMED,
    BURNING,
    CORRECTION,
    DEADLINE,
    END,
    END_LAG,
    END_SWITCHING,
    END_TIME,
    FREEDOM,
    LARGEST_SHIFT,
    LATENESS,
    MAY_SKIP,
    NEXT_SHIFT,
    PROBE,
    SHORTEST,
    SLOPE,
    STEERING,
    THRESHOLD,
)
from lowthrust_nog._guidance.lookup import arc_record, nominal_at
from lowthrust_nog._guidance.steering import length
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import shift

# An arc ends at a REGULAR root of H1. If there is none in range, the switching is FORCED at the
# deadline, or else the next arc has VANISHED.
REGULAR, FORCED, VANISHED = 0, 1, 2
_CONVERGED = 1e-9


@helper
def switching_function(work: Any) -> float:
    """Return H1 at the present phase, corrected to first order."""
    nominal, change = shift(work, STEERING), shift(work, CORRECTION)
    along = nominal[0] * change[0] + nominal[1] * change[1] + nominal[2] * change[2]
    size = max(length(nominal[0], nominal[1], nominal[2]), 1e-300)
    return float(size + along / size - nominal[THRESHOLD] - change[THRESHOLD])


@helper
def _corrected_switching(table: Any, arc: Any, phase: float, change: float, work: Any) -> float:
    """Return the law's model of H1 at a phase, plus `change`, signed to be positive on this arc.

    The model blends the nominal H1 with a straight line through the switching, by FREEDOM.
    """
    out = shift(work, PROBE)
    nominal_at(table, arc, phase, out)
    curved, linear = length(out[2], out[3], out[4]) - out[5], arc[SLOPE] * (phase - arc[END])
    value = linear + arc[FREEDOM] * (curved - linear) + change
    return float(value if arc[BURNING] else -value)


@helper
def _time_at(table: Any, arc: Any, phase: float, later: float, work: Any) -> float:
    """Predict the time at which the spacecraft, now at `phase`, reaches the phase `later`.

    Its lag is interpolated linearly between the present one and that predicted for the arc's end.
    """
    out, lag = shift(work, PROBE), work[LATENESS]
    nominal_at(table, arc, later, out)
    share = min((later - phase) / (arc[END] - phase), 1.0) if phase < arc[END] else 0.0
    return float(out[0] + lag + share * (work[CORRECTION + END_LAG] - lag))


@helper
def predict_switching(table: Any, index: int, phase: float, work: Any) -> tuple[float, int]:
    """Return the time at which an arc other than the last ends, and how it ends.

    `correct` must have filled `work`.
    """
    arc = arc_record(table, index)
    if not arc[SLOPE]:  # It ends at a set time, unless the table does not reach that far.
        first = _time_at(table, arc, phase, max(phase, arc[ARMED]), work)
        last = _time_at(table, arc, phase, max(phase, arc[DEADLINE]), work)
        return min(max(arc[END_TIME], first), last), REGULAR
    moved = arc[MAY_SKIP] * min(max(work[CORRECTION + NEXT_SHIFT], -LARGEST_SHIFT), LARGEST_SHIFT)
    change = work[CORRECTION + END_SWITCHING] + arc[SLOPE] * moved
    a, b = max(phase - moved, arc[ARMED]), max(phase - moved, arc[DEADLINE])
    value_b = _corrected_switching(table, arc, b, change, work)
    latest = _time_at(table, arc, phase, b + moved, work)
    if value_b >= 0.0:
        return latest, VANISHED if arc[MAY_SKIP] else FORCED
    root, value_a = a, _corrected_switching(table, arc, a, change, work)
    if value_a > 0.0:
        # Find the root by the Anderson-Björck method, starting at the nominal one.
        root = arc[END] if a < arc[END] < b else b - value_b * (b - a) / (value_b - value_a)
        for _ in range(16):
            value = _corrected_switching(table, arc, root, change, work)
            if value * value_b < 0.0:
                a, value_a = b, value_b
            else:
                value_a *= 1.0 - value / value_b if abs(value) < abs(value_b) else 0.5
            b, value_b = root, value
            root = b - value_b * (b - a) / (value_b - value_a)
            if abs(root - b) < _CONVERGED:
                break
    time = _time_at(table, arc, phase, root + moved, work)

    # The next arc lies about the extremum of H1. If it would be shorter than its minimum it is
    # begun early; if shorter than half of that, it is left out.
    shortest = table[SHORTEST + 1 - int(arc[BURNING])]
    if arc[MAY_SKIP]:
        if 2.0 * max(latest - time, 0.0) < 0.5 * shortest:
            return latest, VANISHED
        time = min(time, latest - 0.5 * shortest)
    return time, REGULAR
