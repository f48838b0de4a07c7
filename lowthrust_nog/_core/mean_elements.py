"""Mean elements: the MEOE with J2's short-period terms averaged out, to first order.

`oblateness` is J2 times the squared radius of the body. Where the theory has no answer, as for a
trial state that is not on an ellipse, the elements are NaN.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lowthrust_nog._core.jets import Jet, stack
from lowthrust_nog._core.layout import MASS
from lowthrust_nog._core.model import Array
from lowthrust_nog._generated import short_period

if TYPE_CHECKING:
    from lowthrust_nog._core.terminal import Condition

_JET_SIZE = 6 + 6**2 + 6**3


def mean_state(x: Array, oblateness: float) -> Array:
    """The mean MEOE and the mass. The longitude keeps its count of turns."""
    return np.append(_evaluate(short_period.to_mean, x, oblateness, 6), x[MASS])


def osculating_state(mean: Array, oblateness: float) -> Array:
    """The inverse of `mean_state`, to rounding."""
    return np.append(_evaluate(short_period.to_osculating, mean, oblateness, 6), mean[MASS])


def mean_jet(x: Array, oblateness: float) -> Jet:
    """`mean_state` as a function of the osculating state."""
    row = _evaluate(short_period.to_mean_jet, x, oblateness, _JET_SIZE)
    value, gradient, hessian = np.array(x[:7], dtype=float), np.eye(7), np.zeros((7, 7, 7))
    value[:6], gradient[:6, :6] = row[:6], row[6:42].reshape(6, 6)
    hessian[:6, :6, :6] = row[42:].reshape(6, 6, 6)
    return Jet(value, gradient, hessian)


def _evaluate(
    function: Callable[..., Sequence[float]], x: Array, oblateness: float, size: int
) -> Array:
    # Python's floats are several times faster than NumPy's, but raise where those give NaN.
    try:
        return np.array(function(*x[:6].tolist(), float(oblateness)))
    except (ArithmeticError, ValueError):
        return np.full(size, np.nan)


@dataclass(frozen=True, eq=False)
class OnMeanElements:
    """Conditions that hold for the mean elements of the state."""

    conditions: tuple[Condition, ...]
    oblateness: float

    def __call__(self, x: Array) -> Jet:
        mean = mean_jet(x, self.oblateness)
        return stack([condition(mean.value) for condition in self.conditions]).of(mean)
