"""The rotating axes of the real Moon, which also pulsate, and the way to them from a circular one.

The x axis points from the Earth to the Moon, and z along the Moon's angular momentum. The origin is
their barycentre, and the unit of length is their distance at that time. A velocity is the rate of
the three coordinates by the system's time.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from lowthrust_nog._core.dynamics.forces import Forces
from lowthrust_nog._core.layout import Array
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._forces.layout import PIECES, PLACE, PLACES, TERMS

_SUN, _MOON = (slice(PLACE[name] - PLACES, PLACE[name] - PLACES + 3) for name in ("sun", "moon"))
_NODES = chebyshev.chebpts2(TERMS)
_FAINTEST_SUN = 1e-6  # A Sun with no share is put at a finite distance, where it has this one.


@dataclass(frozen=True, eq=False)
class RealAxes:
    """The maps between the rotating coordinates and the scaled Cartesian ones about the Earth."""

    forces: Forces  # Their ephemeris has the Moon.
    mass_ratio: float
    time_unit: float  # This is the system's, in the model's scaled time.

    def moon(self, times: Array) -> Array:
        """Return the Moon's scaled positions at scaled times, with two derivatives."""
        seconds, length = self.forces.seconds, self.forces.scales[0]
        units = np.array([1.0, seconds, seconds**2])[:, None, None] / length
        return np.asarray(units * moon_motion(self._table, self.forces.start + times * seconds))

    def maps(self, times: Array) -> tuple[Array, Array]:
        """Return for each time the matrix and the offset that take `rotating` to the state."""
        r, v, a = self.moon(times)
        (x, x_rate), (z, z_rate) = _direction(r, v), _direction(np.cross(r, v), np.cross(r, a))
        y, y_rate = np.cross(z, x), np.cross(z_rate, x) + np.cross(z, x_rate)
        axes, rates = np.stack([x, y, z], axis=2), np.stack([x_rate, y_rate, z_rate], axis=2)
        distances, climbs = ((x * each).sum(axis=1)[:, None, None] for each in (r, v))
        matrices = np.zeros((len(times), 6, 6))
        matrices[:, :3, :3], matrices[:, 3:, 3:] = (
            distances * axes,
            distances * axes / self.time_unit,
        )
        matrices[:, 3:, :3] = climbs * axes + distances * rates
        return matrices, self.mass_ratio * np.hstack([r, v])

    def rotating(self, states: Array, times: Array) -> Array:
        """Convert rows of the model's states to the six rotating coordinates."""
        matrices, offsets = self.maps(times)
        return np.asarray(np.linalg.solve(matrices, (states[:, :6] - offsets)[..., None])[..., 0])

    @cached_property
    def _table(self) -> Array:
        assert self.forces.ephemeris is not None
        return self.forces.ephemeris(*self.forces.span)


@dataclass(frozen=True, eq=False)
class Blend:
    """An ephemeris that is a share of the way from the circular problem's to the real one.

    The circle touches the real Moon's plane and direction at the time `middle`. Units are km and s.
    """

    real: Callable[[float, float], Array]
    share: float
    radius: float
    rate: float
    middle: float

    def __call__(self, first: float, last: float) -> Array:
        table = self.real(first, last).copy()
        r, v, _ = moon_motion(table, np.array([self.middle]))[:, 0]
        ahead = np.cross(np.cross(r, v), r)
        plane = self.radius * np.array([r / np.linalg.norm(r), ahead / np.linalg.norm(ahead)])
        series = table[PIECES:].reshape(-1, TERMS, 8)
        times = table[0] + table[1] * (np.arange(len(series))[:, None] + (_NODES + 1) / 2)
        angles = self.rate * (times - self.middle)
        circle = np.stack([np.cos(angles), np.sin(angles)], axis=2) @ plane
        circle = np.linalg.solve(chebyshev.chebvander(_NODES, TERMS - 1), circle)
        series[..., _MOON] += (1 - self.share) * (circle - series[..., _MOON])
        series[..., _SUN] /= max(self.share, _FAINTEST_SUN) ** (1 / 3)  # Its tide falls as a cube.
        return table


def moon_motion(table: Array, seconds: Array) -> Array:
    """Return the Moon's positions, velocities and accelerations from an ephemeris, in km and s."""
    series, pieces = (
        table[PIECES:].reshape(-1, TERMS, 8)[..., _MOON],
        (seconds - table[0]) / table[1],
    )
    index = np.clip(pieces.astype(int), 0, len(series) - 1)
    terms = chebyshev.chebvander(2 * (pieces - index) - 1, TERMS - 1)
    derivatives = (chebyshev.chebder(series, k, 2 / table[1], axis=1)[index] for k in range(3))
    return np.array([np.einsum("nk,nka->na", terms[:, : x.shape[1]], x) for x in derivatives])


def _direction(vectors: Array, rates: Array) -> tuple[Array, Array]:
    """Return the unit vectors along these rows, and their rates."""
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    units = vectors / lengths
    return units, (rates - units * (units * rates).sum(axis=1, keepdims=True)) / lengths
