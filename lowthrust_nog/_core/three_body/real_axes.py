"""The rotating axes of the real Moon, which also pulsate.

The x axis points from the Earth to the Moon, and z along the Moon's angular momentum. The origin is
their barycentre, and the unit of length is their distance at that time. A velocity is the rate of
the three coordinates by the system's time.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from lowthrust_nog._core.dynamics.forces import Forces
from lowthrust_nog._core.layout import Array
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._forces.layout import PIECES, PLACE, PLACES, TERMS

_SUN, _MOON = (slice(PLACE[name] - PLACES, PLACE[name] - PLACES + 3) for name in ("sun", "moon"))


@dataclass(frozen=True, eq=False)
class RealAxes:
    """The maps between the rotating coordinates and the scaled Cartesian ones about the Earth."""

    forces: Forces  # Their ephemeris has the Moon.
    mass_ratio: float
    time_unit: float  # This is the system's, in the model's scaled time.

    def moon(self, times: Array, near: float | None = None) -> Array:
        """Return the Moon's scaled positions at scaled times, with two derivatives.

        The ephemeris is in pieces, whose derivatives do not quite join. If a time is given as
        `near`, its piece serves for all, so that the results can be differenced.
        """
        return self._motion(_MOON, times, near)

    def sun(self, times: Array) -> Array:
        """Return the Sun's scaled positions at scaled times."""
        return np.asarray(self._motion(_SUN, times, None)[0])

    def maps(self, times: Array, near: float | None = None) -> tuple[Array, Array]:
        """Return for each time the matrix and the offset that take `rotating` to the state."""
        r, v, a = self.moon(times, near)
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

    def _motion(self, body: slice, times: Array, near: float | None) -> Array:
        first, length, series = self._pieces
        pieces = (times - first) / length
        chosen = pieces if near is None else np.full(len(times), (near - first) / length)
        index = np.clip(chosen.astype(int), 0, series.shape[1] - 1)
        terms = chebyshev.chebvander(2 * (pieces - index) - 1, TERMS - 1)
        return np.asarray(np.einsum("nk,dnka->dna", terms, series[:, index, :, body]))

    @cached_property
    def _pieces(self) -> tuple[float, float, Array]:
        """The first piece's time, a piece's length, and the series with two derivatives, scaled."""
        forces = self.forces
        assert forces.ephemeris is not None
        table = forces.ephemeris(*forces.span)
        places = table[PIECES:].reshape(-1, TERMS, 8) / forces.scales[0]
        length, series = table[1] / forces.seconds, np.zeros((3, *places.shape))
        for k in range(3):
            series[k, :, : TERMS - k] = chebyshev.chebder(places, k, 2 / length, axis=1)
        return (table[0] - forces.start) / forces.seconds, length, series


def _direction(vectors: Array, rates: Array) -> tuple[Array, Array]:
    """Return the unit vectors along these rows, and their rates."""
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    units = vectors / lengths
    return units, (rates - units * (units * rates).sum(axis=1, keepdims=True)) / lengths
