"""A short stretch of one burn or coast, over which the variations are propagated backward."""

from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.flow import FlowError, Propagation, propagate
from lowthrust_nog._core.dynamics.model import Array, Model, variations, widen
from lowthrust_nog._core.extremal.switchings import ROOT
from lowthrust_nog._core.layout import BURN, COAST, TIME
from lowthrust_nog._field import angles

# The phase may change by this between samples. It is well under pi, so no whole turn is lost.
_LARGEST_PHASE_STEP = 1.0
_MOST_HALVINGS = 40


class Piece(NamedTuple):
    """The values at the later end of a stretch.

    It is propagated again when its inside is needed.
    """

    model: Model
    row_scales: Array  # This 14 by 1 column multiplies a frame to give variations.
    point: Array  # This is y at the later end.
    frame: Array  # This is the orthonormal frame at the later end.
    # It is upper triangular, and d(x, p)/dq = row_scales * frame @ to_parameters.
    to_parameters: Array
    total: float  # This is the unwrapped sum of the frame's angles.
    earliest: float
    burning: bool
    ending: int = ROOT  # This is the kind of the switching that ends the piece's arc.

    @property
    def latest(self) -> float:
        return float(self.point[TIME])

    def propagate(self, nodes_only: bool = False) -> Propagation:
        """Propagate y and the frame backward, from the later end to the earlier one."""
        start = widen(self.point, self.row_scales * self.frame)
        mode = BURN if self.burning else COAST
        return propagate(self.model, start, self.earliest, mode, record=True, nodes_only=nodes_only)

    def frames(self, points: Array) -> Array:
        """Extract the frame from one wide y of this piece's propagation, or from rows of them."""
        return variations(points)[..., : self.frame.shape[1]] / self.row_scales

    def total_at(self, points: Array) -> float:
        """Return the unwrapped sum of the angles at the last of `points`.

        They are rows of the wide y, which begin at the piece's later end and run backward.
        """
        if self.model.power is None:
            return self.total + self._phase_change(points)
        total, first, dense = self.total, 0, None
        for edge in np.flatnonzero(self.model.is_on_edge(points[1:])) + 1:
            dense = dense or self.propagate()
            later = dense.at(np.nextafter(points[edge : edge + 1, TIME], np.inf))
            total += self._phase_change(np.vstack([points[first:edge], later]))
            # The jump where the power regime changes leaves det X as it is, so it passes no focal
            # point.
            both = angles.orthonormalized(self.frames(np.vstack([later, points[edge]])))[0]
            total, first = total + float(np.diff(angles.sum_of_angles(both))[0]), int(edge)
        return total + self._phase_change(points[first:])

    def _phase_change(self, points: Array) -> float:
        """Sum the change of the phase along `points`, adding samples where it changes quickly."""
        dense = None
        for _ in range(_MOST_HALVINGS):
            turns = angles.phase_changes(points, self.row_scales)
            wide = [i for i, turn in enumerate(turns) if abs(turn) > _LARGEST_PHASE_STEP]
            if not wide:
                return sum(turns)
            dense, after = dense or self.propagate(), np.add(wide, 1)
            middles = (points[wide, TIME] + points[after, TIME]) / 2
            points = np.insert(points, after, dense.at(middles), axis=0)
        raise FlowError(f"the variations turn too fast to follow at scaled time {middles[0]:.6g}")
