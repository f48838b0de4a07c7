"""The conditions of a gravity assist, as jets of the relative velocities before and after it."""

import numpy as np

from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import Array

_IDENTITY = np.eye(3)


def speed_change(x: Array) -> Jet:
    """Return half the change of the squared relative speed, from the velocities in and out."""
    signs = np.repeat([-1.0, 1.0], 3)
    return Jet(np.array([signs @ x**2 / 2]), (signs * x)[None], np.diag(signs)[None])


def over_turn(tightness: float, x: Array) -> Jet:
    """Return the square of an assist's change of velocity, less the most that it can be.

    The variables are the relative velocities in and out. With w for the mean of their squares,
    that most is 4 w / (1 + tightness w)².
    """
    difference = np.hstack([-_IDENTITY, _IDENTITY])
    change, square = difference @ x, x @ x / 2
    ratio = tightness * square
    most = 4 * square / (1 + ratio) ** 2
    slope, curvature = (
        4 * (1 - ratio) / (1 + ratio) ** 3,
        8 * tightness * (ratio - 2) / (1 + ratio) ** 4,
    )
    hessian = 2 * difference.T @ difference - slope * np.eye(6) - curvature * np.outer(x, x)
    gradient = 2 * change @ difference - slope * x
    return Jet(np.array([change @ change - most]), gradient[None], hessian[None])
