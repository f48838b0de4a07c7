"""The cosine and the sine to within 5e-16, for kernels to inline.

A call of the C library's took an eighth of a propagation's time.
"""

import math

import numpy as np

from lowthrust_nog._native.compiler import helper

# π in three parts. The first two are so short that multiples up to 2²⁶ of them are exact.
_HIGH = round(math.pi * 2**24) / 2**24
_MIDDLE, _LOW = math.pi - _HIGH, math.sin(math.pi)
# Taylor's, to where a term at π/2 is below rounding.
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(1, 12))
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(1, 12))


@helper
def _series(c: tuple[float, ...], x: float) -> float:
    """By Estrin's scheme, whose chain of operations is a third as long as Horner's."""
    square = x * x
    fourth = square * square
    low = c[0] + c[1] * x + (c[2] + c[3] * x) * square
    middle = c[4] + c[5] * x + (c[6] + c[7] * x) * square
    return low + middle * fourth + (c[8] + c[9] * x + c[10] * square) * (fourth * fourth)


@helper
def _reduced(angle: float) -> tuple[float, float]:
    """What is left after the nearest count of half turns, and the sign that those give."""
    half_turns = np.rint(angle * (1 / math.pi))
    rest = angle - half_turns * _HIGH - half_turns * _MIDDLE - half_turns * _LOW
    return rest, 1.0 - 2.0 * abs(half_turns - 2.0 * np.rint(0.5 * half_turns))


@helper
def cos(angle: float) -> float:
    rest, sign = _reduced(angle)
    return float(sign + sign * (rest * rest) * _series(_COSINE, rest * rest))


@helper
def sin(angle: float) -> float:
    rest, sign = _reduced(angle)
    return float(sign * rest + sign * rest * (rest * rest) * _series(_SINE, rest * rest))
