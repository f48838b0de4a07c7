"""Filter the measurements for the adaptive law, by blending them with their forecast.

Noise in the measurements makes each error of the forecast undo the last, and a real push does not.
So the forecast gets its weight from the correlation of successive errors, and none is assumed.
"""

import math
from typing import Any

from lowthrust_nog._guidance.layout import (
    LAST_CALL,
    LAST_ERROR,
    MOMENTS,
    NOW,
    SMOOTHING,
    SYSTEM,
    TRACK,
)
from lowthrust_nog._native.compiler import helper

# At this greatest weight of the forecast, 38% of the noise is left, and a real push shows three
# cycles late.
_MOST_WEIGHT = 0.75
# The forecast gets no weight at the first correlation, and all of it at the second. Noise alone
# gives -0.5.
_NONE, _ALL = -0.15, -0.35
_SAMPLES = 20.0


@helper
def smooth(table: Any, memory: Any, elements: Any, expected: Any) -> None:
    """Update the filter's correction, SMOOTHING, from a measurement that follows from the last."""
    square = product = 0.0
    for i in range(5):
        if table[SYSTEM]:  # The velocity shows a push, as the slow elements do.
            error = elements[3 + i] - expected[3 + i] if i < 3 else 0.0
        else:
            error = (elements[i] - expected[i]) / (expected[0] if i == 0 else 1.0)
        square, product = square + error * error, product + error * memory[LAST_ERROR + i]
        memory[LAST_ERROR + i] = error
    memory[MOMENTS] += (square - memory[MOMENTS]) / _SAMPLES
    memory[MOMENTS + 1] += (product - memory[MOMENTS + 1]) / _SAMPLES
    correlation = memory[MOMENTS + 1] / (memory[MOMENTS] + 1e-300)
    weight = _MOST_WEIGHT * min(max((correlation - _NONE) / (_ALL - _NONE), 0.0), 1.0)

    if table[SYSTEM]:
        for i in range(3):
            memory[SMOOTHING + i] += memory[SMOOTHING + 3 + i] * (elements[NOW] - memory[LAST_CALL])
    else:  # The blended orbit has a slightly different angular rate, which moves its longitude.
        cos, sin = math.cos(expected[5]), math.sin(expected[5])
        added, w = memory[SMOOTHING] / expected[0], 1.0 + expected[1] * cos + expected[2] * sin
        nearer = (memory[SMOOTHING + 1] * cos + memory[SMOOTHING + 2] * sin) / w
        memory[SMOOTHING + 5] += (2.0 * nearer - 1.5 * added) * (expected[5] - memory[TRACK + 5])
    for i in range(6):
        memory[SMOOTHING + i] = weight * (memory[SMOOTHING + i] - (elements[i] - expected[i]))


@helper
def smoothed(table: Any, memory: Any, x: Any, phase: float) -> Any:
    """Return a measurement and its phase with the filter's correction added."""
    first = SMOOTHING
    blend = (
        x[0] + memory[first],
        x[1] + memory[first + 1],
        x[2] + memory[first + 2],
        x[3] + memory[first + 3],
        x[4] + memory[first + 4],
        x[5] + memory[first + 5],
        x[6],
        x[NOW],
    )
    return blend, phase if table[SYSTEM] else phase + memory[first + 5]
