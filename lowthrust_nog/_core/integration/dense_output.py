"""The interpolant of one step of DOP853, in which `theta` runs from 0 to 1 over the step.

`dense` points to its eight rows of coefficients, each of which has `width` entries.
"""

from typing import Any

from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import shift

_MOST_ITERATIONS = 30  # Newton's method needs a few, unless the entry is not monotonic.
_CONVERGED = 1e-9  # After so small a correction of Newton's, only rounding is left.


@helper
def interpolate(dense: Any, width: int, theta: float, count: int, out: Any) -> None:
    """Write the first `count` entries of y at `theta` into `out`."""
    both = theta * (1.0 - theta)
    low = (1.0, theta, both, both * theta)
    high = (both * both, both * both * theta, both**3, both**3 * theta)
    for i in range(0, count, 8):
        at = shift(dense, i)
        first = (load(at, 0), load(at, width), load(at, 2 * width), load(at, 3 * width))
        at = shift(at, 4 * width)
        rest = (load(at, 0), load(at, width), load(at, 2 * width), load(at, 3 * width))
        store(out, i, combine((1.0, 1.0), (combine(high, rest), combine(low, first))))


@helper
def crossing(dense: Any, width: int, index: int, level: float) -> float:
    """Return the theta at which y[index] equals `level`. It must be monotonic over the step."""
    theta = (level - dense[index]) / dense[width + index]
    for _ in range(_MOST_ITERATIONS):
        value, slope = 0.0, 0.0
        for row in range(7, 0, -1):
            value += dense[row * width + index]
            factor, change = (theta, 1.0) if row % 2 else (1.0 - theta, -1.0)
            value, slope = value * factor, slope * factor + value * change
        correction = (dense[index] - level + value) / slope
        theta -= correction
        if abs(correction) < _CONVERGED:
            break
    return theta
