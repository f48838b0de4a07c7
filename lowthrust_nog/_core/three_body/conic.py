"""An end that is an osculating orbit about one primary, of which some angles are free."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.geometry.coordinates import cartesian_jet
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._core.three_body.model import RotatingModel

X, Y, Z = range(3)
# These generate the rotations about each axis, of a position and a velocity together.
_GENERATORS = [np.kron(np.eye(2), np.cross(np.eye(3), axis)) for axis in np.eye(3)]
# This takes a state about a primary to one in the rotating axes: v becomes v - z × r.
TO_ROTATING = np.eye(6) - np.kron([[0.0, 0.0], [1.0, 0.0]], _GENERATORS[Z][:3, :3])
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Conic:
    """A point of an ellipse in the xy plane, turned about three `axes`, the last one first.

    The `angles` are those of the three turns, and then the true anomaly. Each that is NaN is free.
    """

    model: RotatingModel
    primary: int
    size: float  # This is the semi-major axis.
    ecc: float
    axes: tuple[int, int, int]
    angles: Array

    @classmethod
    def of(cls, model: RotatingModel, primary: int, elements: dict[str, float]) -> "Conic":
        """Build it from the classical elements that are set, which include `a` and `ecc`."""
        angles = np.array([elements.get(key, math.nan) for key in ("raan", "inc", "argp", "nu")])
        # The node of a free plane is singular in the primaries' own, where many transfers lie.
        is_tilted_freely = np.isnan(angles[:2]).all() and np.isnan(
            angles[2 + (not elements["ecc"])]
        )
        axes = (X, Y, Z) if is_tilted_freely else (Z, X, Z)
        return cls(model, primary, elements["a"], elements["ecc"], axes, angles)

    def at(self, place: Array) -> Array:
        return self.jet(place).value

    def tangents(self, place: Array) -> Array:
        return self.jet(place).gradient

    def jet(self, place: Array) -> Jet:
        angles, free = self.angles.copy(), np.flatnonzero(np.isnan(self.angles)).tolist()
        angles[free] = place
        turns = [_turn(_GENERATORS[x], angle) for x, angle in zip(self.axes, angles, strict=False)]
        flat = cartesian_jet(
            np.array([self.size * (1 - self.ecc**2), self.ecc, 0, 0, 0, angles[3], 1])
        )
        parts = flat.value, flat.gradient[:, LONGITUDE], flat.hessian[:, LONGITUDE, LONGITUDE]
        units = np.repeat([1.0, math.sqrt(self.model.masses[self.primary])], 3)

        def derivative(*by: int) -> Array:
            """Differentiate the state about the primary by each of these angles."""
            state = units * parts[by.count(3)][:6]
            for k in (2, 1, 0):
                state = turns[k][by.count(k)] @ state
            return np.asarray(TO_ROTATING @ state)

        value = derivative() + np.append(self.model.centres[self.primary], np.zeros(3))
        gradient = np.array([derivative(i) for i in free]).T
        hessian = np.array([derivative(i, j) for i, j in product(free, free)]).T
        return Jet(value, gradient, hessian.reshape(6, len(free), len(free)))

    def spread(self, count: int) -> Array:
        """Step each free angle by a different irrational share of a turn, and the first evenly."""
        rates = [1 / count, _GOLDEN, math.sqrt(2), math.sqrt(3)][: np.isnan(self.angles).sum()]
        places = math.tau * (np.outer(np.arange(count), rates) % 1.0)
        if self.axes[0] == X:  # Half begin prograde and half retrograde, in the primaries' plane.
            places[:, 0], places[:, 1] = math.pi * (np.arange(count) % 2), 0.0
        return np.asarray(places)


def _turn(generator: Array, angle: float) -> tuple[Array, Array, Array]:
    """Return a rotation's matrix, by Rodrigues's formula, with two derivatives by the angle."""
    square = generator @ generator
    matrix = np.eye(6) + math.sin(angle) * generator + (1 - math.cos(angle)) * square
    return matrix, generator @ matrix, square @ matrix
