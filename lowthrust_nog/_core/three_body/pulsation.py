"""The equations of motion in the real Moon's axes, as a table of their coefficients in time.

In those axes the primaries stand still, and the acceleration is

    k(t) gravity(r) + push / L(t) + c(t) + B(t) r + D(t) v,

where L is the Moon's distance and `gravity` is that of the circular problem (Gómez, Masdemont and
Mondelo, Solar system models with a selected set of frequencies, 2002). The Sun's pull is expanded
to first order about the Moon. That is accurate enough for the convex steps, which alone use this.
"""

from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.layout import Array
from lowthrust_nog._core.three_body.real_axes import RealAxes
from lowthrust_nog._forces.third_body import GRAVITY

#: The coefficients are k, 1 / L, c, and then B and D by rows, with one more to fill the lanes.
COEFFICIENTS, NEARNESS = 24, 1
INTERVAL = 0.05  # Cubics over so many of the system's time units are accurate to about 1e-7.


class Pulsation(NamedTuple):
    """A cubic for each coefficient in each interval from time zero on."""

    cubics: Array  # Each row has the coefficients' terms of third order first.

    @classmethod
    def of(cls, axes: RealAxes, duration: float) -> "Pulsation":
        """Tabulate the coefficients for this many of the system's time units."""
        from scipy.interpolate import CubicSpline  # Every other solve would wait for this import.

        times = INTERVAL * np.arange(int(duration / INTERVAL) + 4)
        unit, forces = axes.time_unit, axes.forces
        matrices = axes.maps(unit * times)[0]
        frames, rates = matrices[:, :3, :3], unit * matrices[:, 3:, :3]
        bends, inverses = CubicSpline(times, rates)(times, 1), np.linalg.inv(frames)
        scale = (unit * forces.seconds) ** 2 / forces.scales[0] ** 3
        moon, sun = axes.moon(unit * times)[0], axes.sun(unit * times)
        distances = np.linalg.norm(moon, axis=1, keepdims=True)
        pull, tide = _pull_and_tide(sun - moon)
        pull -= _pull_and_tide(sun)[0]  # The Earth falls toward the Sun too.
        pull, tide = scale * GRAVITY["sun"] * pull, scale * GRAVITY["sun"] * tide
        lunar, share = scale * GRAVITY["moon"], axes.mass_ratio
        # This is the acceleration at the origin, less the origin's own.
        drift = pull + (share - 1) * (tide @ moon[..., None])[..., 0]
        drift -= lunar * moon / distances**3 + share * bends[:, :, 0]
        parts = (
            (unit**2 + lunar) / distances**3,
            1 / distances,
            inverses @ drift[..., None],
            inverses @ (tide @ frames - bends),
            -2 * inverses @ rates,
            np.zeros(len(times)),
        )
        spline = CubicSpline(times, np.hstack([part.reshape(len(times), -1) for part in parts]))
        return cls(np.ascontiguousarray(spline.c.swapaxes(0, 1)).reshape(-1, 4 * COEFFICIENTS))

    def distances(self, times: Array) -> Array:
        """Return the primaries' distance at each time. It is 1 in the circular problem."""
        if not len(self.cubics):
            return np.ones(len(times))
        places = np.clip(np.nan_to_num(times) / INTERVAL, 0.0, len(self.cubics))
        index = np.minimum(places.astype(int), len(self.cubics) - 1)
        terms = self.cubics[index, NEARNESS::COEFFICIENTS].T
        return np.asarray(1 / np.polyval(terms, INTERVAL * (places - index)))


#: The circular problem needs no table.
CIRCULAR = Pulsation(np.zeros((0, 4 * COEFFICIENTS)))


def _pull_and_tide(offsets: Array) -> tuple[Array, Array]:
    """Return the attraction of a unit mass at each of these offsets, and its gradient."""
    squares = (offsets**2).sum(axis=1)[:, None, None]
    tide = (3 * offsets[:, :, None] * offsets[:, None] / squares - np.eye(3)) / squares**1.5
    return offsets / squares[:, 0] ** 1.5, tide
