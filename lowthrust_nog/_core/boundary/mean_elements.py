"""Mean elements: the MEOE with J2's short-period terms averaged out, to first order.

`oblateness` is J2 times the squared radius of the body. Where the theory has no answer, as for a
trial state that is not on an ellipse, the elements are NaN.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.geometry.jets import Jet, stack
from lowthrust_nog._core.layout import LONGITUDE, MASS
from lowthrust_nog._generated import short_period

# Python's floats are several times faster than NumPy's, but raise these where those give NaN.
_NO_ANSWER = (ArithmeticError, ValueError)


def mean_state(x: Array, oblateness: float) -> Array:
    """Convert an osculating state to mean MEOE. The longitude keeps its count of turns."""
    return _apply_map(short_period.to_mean, x, oblateness)


def osculating_state(mean: Array, oblateness: float) -> Array:
    """Convert mean MEOE to an osculating state. This inverts `mean_state` to rounding."""
    return _apply_map(short_period.to_osculating, mean, oblateness)


def mean_jet(x: Array, oblateness: float) -> Jet:
    """Return the jet of `mean_state` as a function of the osculating state."""
    p, ex, ey, hx, hy, longitude = x[:6].tolist()
    try:
        at_zero = *short_period.turned(p, ex, ey, hx, hy, -longitude), float(oblateness)
        row = np.array(short_period.jet_at_zero(*at_zero))
    except _NO_ANSWER:
        return Jet(np.full(7, np.nan), np.full((7, 7), np.nan), np.full((7, 7, 7), np.nan))
    value, gradient, hessian = np.append(row[:6], x[MASS]), np.eye(7), np.zeros((7, 7, 7))
    gradient[:6, :6], hessian[:6, :6, :6] = row[6:42].reshape(6, 6), row[42:].reshape(6, 6, 6)
    value[LONGITUDE] += longitude
    # The jet was taken in axes whose x lies at this longitude.
    turn, cos, sin = np.eye(7), math.cos(longitude), math.sin(longitude)
    turn[1:3, 1:3] = turn[3:5, 3:5] = (cos, -sin), (sin, cos)
    hessian = (turn @ (turn @ hessian @ turn.T).reshape(7, -1)).reshape(7, 7, 7)
    return Jet(turn @ value, turn @ gradient @ turn.T, hessian)


def _apply_map(function: Callable[..., Sequence[float]], x: Array, oblateness: float) -> Array:
    """Apply a generated map between osculating and mean elements, with NaN where it fails."""
    if not oblateness and x[1] ** 2 + x[2] ** 2 < 1.0:
        return x[:7].copy()
    try:
        return np.array([*function(*x[:6].tolist(), float(oblateness)), x[MASS]])
    except _NO_ANSWER:
        return np.append(np.full(6, np.nan), x[MASS])


@dataclass(frozen=True, eq=False)
class OnMeanElements:
    """Conditions that hold for the mean elements of the state."""

    conditions: tuple[Callable[[Array], Jet], ...]
    oblateness: float

    def __call__(self, x: Array) -> Jet:
        mean = mean_jet(x, self.oblateness)
        return stack([condition(mean.value) for condition in self.conditions]).of(mean)
