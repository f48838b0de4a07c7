"""The conditions of a launch, a rendezvous and a flyby, as jets of the variables that they bind.

Each is a junction of a multipoint problem: a node lies at a body's place, with an excess velocity
that a ball bounds, and a launcher lifts the less mass the greater that velocity is.
"""

import math

import numpy as np

from lowthrust_nog._core.boundary.tracks import Track
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import LONGITUDE, Array

_IDENTITY = np.eye(3)
# These matrices take the variables of `at_the_body` to the body's date and the excess velocity, and
# to the elements.
_TO_PASSING = np.vstack([np.eye(11)[6] + np.eye(11)[7], np.eye(11)[8:]])
_TO_ELEMENTS = np.eye(6, 11)


def at_the_body(track: Track, x: Array) -> Jet:
    """Return by how much six elements miss those of a spacecraft at a body's place.

    The variables are the elements, the time since departure, the date of departure, and the
    velocity relative to the body.
    """
    value, gradient, hessian = (part[:6] for part in track.passing(x[6] + x[7], x[8:]))
    miss = x[:6] - value
    miss[LONGITUDE] = math.remainder(miss[LONGITUDE], math.tau)
    return Jet(miss, _TO_ELEMENTS - gradient @ _TO_PASSING, -_TO_PASSING.T @ hessian @ _TO_PASSING)


def over_speed(limit: float, excess: Array) -> Jet:
    """Return a smooth measure of how far a relative speed lies above its limit."""
    value = (excess @ excess - limit**2) / (2 * limit)
    return Jet(np.array([value]), excess[None] / limit, _IDENTITY[None] / limit)


def over_launch_mass(terms: tuple[float, ...], x: Array) -> Jet:
    """Return a mass less that which the launcher lifts. The excess velocity follows the mass."""
    excess, hessian = x[1:], np.zeros((1, 4, 4))
    square, mass, slope, curvature = float(excess @ excess), 0.0, 0.0, 0.0
    for term in reversed(terms):  # This is Horner's rule, with two derivatives.
        curvature, slope = curvature * square + 2 * slope, slope * square + mass
        mass = mass * square + term
    hessian[0, 1:, 1:] = -2 * slope * _IDENTITY - 4 * curvature * np.outer(excess, excess)
    return Jet(np.array([x[0] - mass]), np.append(1.0, -2 * slope * excess)[None], hessian)
