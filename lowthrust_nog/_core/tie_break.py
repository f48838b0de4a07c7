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
    rows: NDArray  # the centre, the height and the bend of each parabola, in the order of longitude

    @classmethod
    def through(cls, burns: NDArray, values: NDArray, stiffness: NDArray) -> "TieBreak":
        """With these `values` of σ at the longitudes where the `burns` start and end.

        A change of H1 by `stiffness` undoes a short burn, or moves a long one's ends by a radian.
        """
        middles, halves = burns.mean(axis=1), (burns[:, 1] - burns[:, 0]) / 2
        bends = stiffness * np.maximum(halves, 1.0) / halves**2
        shifts = (values[:, 1] - values[:, 0]) / (4 * halves * bends)
        heights = values.mean(axis=1) + bends * (halves**2 + shifts**2)
        rows = np.column_stack([middles + shifts, heights, bends])
        return cls(rows[np.argsort(rows[:, 0])])

    def at(self, longitude: float) -> float:
        """σ, within a burn."""
        centres, heights, bends = self.rows.T
        return float(np.max(heights - bends * (longitude - centres) ** 2))

    def moved(self, old: NDArray, new: NDArray) -> "TieBreak":
        """For other axes, given the longitudes of the start, each switching and the end in both."""
        centres, heights, bends = self.rows.T
        arcs = np.searchsorted(old[1:-1], centres)
        scales = (np.diff(new) / np.diff(old))[arcs]
        centres = new[arcs] + scales * (centres - old[arcs])
        return TieBreak(np.column_stack([centres, heights, bends / scales**2]))

    @property
    def table(self) -> NDArray:
        """As the kernels read it."""
        return np.append(len(self.rows), self.rows)
