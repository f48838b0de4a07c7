"""The band of angles to the Sun within which the thrust must point.

H is maximised over the allowed directions, so H1 holds the primer's part along the best of them in
place of its length. `codegen/terms/sun_angle.py` states that part.
"""

import math
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.layout import Array

# As the primer passes the line to the Sun, the best direction swings round the cone at once.
# Lifting the primer so many radians off that line keeps the swing smooth. H changes by its square.
SHARP = 1e-6
# H's second derivatives jump at an edge of the band, so no step may end exactly there. One short
# step crosses it instead, from so many radians before it to as many after.
_BESIDE_EDGE = 1e-5


class Constants(NamedTuple):
    """The numbers that the generated kernels read."""

    forces: float  # the address of the forces' table, or zero if the Sun is the central body
    cos_least: float
    sin_least: float
    cos_most: float
    sin_most: float
    rounding: float
    time_step: float


class SunBand(NamedTuple):
    """The least and the greatest angle between the thrust and the Sun, in radians."""

    least: float
    most: float
    # The Sun's motion is found by a difference over this time. It is zero if the Sun is the centre.
    time_step: float = 0.0
    rounding: float = SHARP

    def constants(self, force_table: int) -> Constants:
        """Lay out the kernels' numbers, given the address of the table that has the ephemeris."""
        least, most = ((math.cos(edge), math.sin(edge)) for edge in (self.least, self.most))
        table = force_table if self.time_step else 0
        return Constants(table, *least, *most, self.rounding, self.time_step)

    @property
    def edges(self) -> list[float]:
        """List those of the two angles that forbid any direction."""
        return [edge for edge in (self.least, self.most) if 0.0 < edge < math.pi]

    @property
    def breakpoints(self) -> list[tuple[float, float]]:
        """List the cosines just outside and just inside each edge, with the lower one first."""
        return [(math.cos(x + _BESIDE_EDGE), math.cos(x - _BESIDE_EDGE)) for x in self.edges]

    def nearest(self, wanted: Array, lines: Array) -> Array:
        """Return the allowed unit vector that is nearest to each row of `wanted`.

        Each row of `lines` points to the Sun. Along that line, any side of the cone will do.
        """
        sun = lines / np.linalg.norm(lines, axis=1, keepdims=True)
        across = np.cross(np.cross(sun, wanted), sun)
        on_line = ~across.any(axis=1)
        across[on_line] = np.cross(sun, np.eye(3)[np.abs(sun).argmin(axis=1)])[on_line]
        across /= np.linalg.norm(across, axis=1, keepdims=True)
        angles = np.clip(angles_between(wanted, sun), self.least, self.most)[:, None]
        return np.asarray(np.cos(angles) * sun + np.sin(angles) * across)

    def turning(self, primers: Array, lines: Array, free: Array) -> Array:
        """Return the Jacobians of the thrust's direction by the primers, given those with no band.

        On an edge, the direction can only swing round the cone.
        """
        angles, swing = angles_between(primers, lines), np.cross(lines, primers)
        edges = np.clip(angles, self.least, self.most)
        sizes = np.linalg.norm(swing, axis=1) + 1e-300
        ease = np.sin(edges) * np.linalg.norm(lines, axis=1) / sizes
        swing /= sizes[:, None]
        on_edge = np.einsum("n,ni,nj->nij", ease, swing, swing)
        return np.where((edges != angles)[:, None, None], on_edge, free)


def angles_between(first: Array, second: Array) -> Array:
    """Return the angle between each row of the first array and that of the second."""
    across = np.linalg.norm(np.cross(first, second), axis=1)
    return np.asarray(np.arctan2(across, np.einsum("ni,ni->n", first, second)))
