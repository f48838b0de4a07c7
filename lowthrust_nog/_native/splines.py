"""Evaluate a smooth spline, for the kernel of a force that reads a table.

The spline is a + b x + Σ c ((x - knot)² + width²)^(3/2). Its numbers are a, b and the count of
its knots, and then each knot with its width and its c.
"""

import math
from typing import Any

from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import shift


@helper
def spline_jet(constants: Any, first: int, x: float) -> tuple[float, float, float]:
    """Return the value and two derivatives at `x` of the spline that begins at `first`."""
    spline = shift(constants, first)
    value, slope, curvature = spline[0] + spline[1] * x, spline[1], 0.0
    for index in range(int(spline[2])):
        row = shift(spline, 3 + 3 * index)
        offset, weight = x - row[0], row[2]
        square = offset * offset + row[1] * row[1]
        root = math.sqrt(square)
        value += weight * square * root
        slope += 3.0 * weight * offset * root
        curvature += 3.0 * weight * (square + offset * offset) / root
    return value, slope, curvature
