"""What the generated factors of the thrust's term return, and the functions that they call."""

from typing import Any, NamedTuple

from numba import types
from numba.extending import intrinsic

from lowthrust_nog._native.compiler import helper


class Factor(NamedTuple):
    """A number with its partial derivatives. It depends on a field: a function of the position."""

    value: float
    slope: float  # the first derivative by the field
    curvature: float  # the second derivative by the field
    by_time: float
    by_homotopy: float
    slope_by_homotopy: float


@intrinsic
def if_less(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """Return `then if a < b else otherwise`, without the branch that would slow compilation."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments[:2]), *arguments[2:])

    return types.float64(*[types.float64] * 4), emit


@helper
def polynomial(table: Any, index: int, x: float) -> tuple[float, float, float]:
    """Evaluate one polynomial of a table and its first two derivatives, by Horner's rule.

    The table holds the number of coefficients in each polynomial, and then the coefficients of
    one polynomial after another, from the highest power down.
    """
    count, value, slope, curvature = int(table[0]), 0.0, 0.0, 0.0
    for k in range(1 + index * count, 1 + (index + 1) * count):
        curvature, slope = curvature * x + 2.0 * slope, slope * x + value
        value = value * x + table[k]
    return value, slope, curvature
