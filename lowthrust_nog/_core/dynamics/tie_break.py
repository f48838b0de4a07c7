"""A term in the switching function that chooses among placings of the burns which cost the same.

Where H1 is almost flat, its roots say next to nothing about where to burn. A tie-break adds to it
σ(L) dL/dt, with σ a parabola over each burn. The integral of that along a burn depends on the
longitudes of its two ends alone, so it is a charge for moving the switchings, and leaves the
steering optimal for the burns as they lie. (dL/dt is the Keplerian rate, so this is true to within
the small turn that normal thrust gives the longitude.) The problem with that charge is regular, and
the shooting, the gains and the guidance treat it as any other.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class TieBreak:
    """The function σ, which at each longitude is the highest of its parabolas."""

    rows: NDArray  # each parabola's centre, height and curvature, in the order of longitude

    @classmethod
    def through(cls, burns: NDArray, values: NDArray, stiffness: NDArray) -> "TieBreak":
        """Fit σ to these `values` at the longitudes where the `burns` start and end.

        The parabolas are so curved that a change of H1 by `stiffness` removes a short burn, or
        moves the ends of a long one by a radian.
        """
        middles, halves = burns.mean(axis=1), (burns[:, 1] - burns[:, 0]) / 2
        curvatures = stiffness * np.maximum(halves, 1.0) / halves**2
        shifts = (values[:, 1] - values[:, 0]) / (4 * halves * curvatures)
        heights = values.mean(axis=1) + curvatures * (halves**2 + shifts**2)
        rows = np.column_stack([middles + shifts, heights, curvatures])
        return cls(rows[np.argsort(rows[:, 0])])

    def at(self, longitude: float) -> float:
        """Return σ at a longitude within a burn."""
        centres, heights, curvatures = self.rows.T
        return float(np.max(heights - curvatures * (longitude - centres) ** 2))

    def moved(self, old: NDArray, new: NDArray) -> "TieBreak":
        """Carry σ into other axes.

        `old` and `new` are the longitudes of the start, each switching and the end, in the two
        frames.
        """
        centres, heights, curvatures = self.rows.T
        arcs = np.searchsorted(old[1:-1], centres)
        scales = (np.diff(new) / np.diff(old))[arcs]
        centres = new[arcs] + scales * (centres - old[arcs])
        return TieBreak(np.column_stack([centres, heights, curvatures / scales**2]))

    @property
    def table(self) -> NDArray:
        """Return the number of parabolas and then their rows, as the kernels read them."""
        return np.append(len(self.rows), self.rows)
