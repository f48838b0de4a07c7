"""Filter the measurements for the adaptive law, by blending them with their forecast.

Noise in the measurements makes each error of the forecast undo the last, and a real push does not.
So the forecast gets its weight from the correlation of successive errors, and none is assumed.
"""

import math
from typing import Any

from lowthrust_nog._guidance.layout import LAST_ERROR, MOMENTS, SMOOTHING, TRACK
from lowthrust_nog._native.compiler import helper

# At this greatest weight of the forecast, 38% of the noise is left, and a real push shows three
# cycles late.
_MOST_WEIGHT = 0.75
# The forecast gets no weight at the first correlation, and all of it at the second. Noise alone
# gives -0.5.
_NONE, _ALL = -0.15, -0.35
_SAMPLES = 20.0


@helper
def smooth(memory: Any, elements: Any, longitude: float, expected: Any) -> None:
    """Update the filter's correction, SMOOTHING, from a measurement that follows from the last."""
    square = product = 0.0
    for i in range(5):
        error = (elements[i] - expected[i]) / (expected[0] if i == 0 else 1.0)
        square, product = square + error * error, product + error * memory[LAST_ERROR + i]
        memory[LAST_ERROR + i] = error
    memory[MOMENTS] += (square - memory[MOMENTS]) / _SAMPLES
    memory[MOMENTS + 1] += (product - memory[MOMENTS + 1]) / _SAMPLES
    correlation = memory[MOMENTS + 1] / (memory[MOMENTS] + 1e-300)
    weight = _MOST_WEIGHT * min(max((correlation - _NONE) / (_ALL - _NONE), 0.0), 1.0)

    # The blended orbit has a slightly different angular rate, which moves its longitude.
    cos, sin, added = math.cos(expected[5]), math.sin(expected[5]), memory[SMOOTHING] / expected[0]
    nearer = (memory[SMOOTHING + 1] * cos + memory[SMOOTHING + 2] * sin) / (
        1.0 + expected[1] * cos + expected[2] * sin
    )
    memory[SMOOTHING + 5] += (2.0 * nearer - 1.5 * added) * (expected[5] - memory[TRACK + 5])
    for i in range(6):
        error = (longitude if i == 5 else elements[i]) - expected[i]
        memory[SMOOTHING + i] = weight * (memory[SMOOTHING + i] - error)


@helper
def smoothed(memory: Any, elements: Any, phase: float) -> Any:
    """Return the elements and the phase with the filter's correction added."""
    p, ex, ey, hx, hy, t, mass = elements
    first = SMOOTHING
    blend = (
        p + memory[first],
        ex + memory[first + 1],
        ey + memory[first + 2],
        hx + memory[first + 3],
        hy + memory[first + 4],
        t,
        mass,
    )
    return blend, phase + memory[first + 5]
