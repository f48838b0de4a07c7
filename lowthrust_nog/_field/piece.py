"""A short stretch of one arc, over which the variations are propagated backward."""

from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.flow import FlowError, Propagation, propagate
from lowthrust_nog._core.layout import BURN, COAST, TIME
from lowthrust_nog._core.model import Array, Model, variations, widen
from lowthrust_nog._field import angles

_WIDEST_TURN = 1.0  # of the phase between samples; well under pi, so that no turn is lost
_MOST_HALVINGS = 40


class Piece(NamedTuple):
    """It holds its later end only, and is propagated again when a time inside it is wanted."""

    model: Model
    row_scales: Array  # 14 by 1: from a frame to variations
    point: Array  # y at the later end
    frame: Array  # there; orthonormal
    to_parameters: Array  # upper triangular: the variations by q are those of frame @ this
    total: float  # the unwrapped sum of the frame's angles
    earliest: float
    burning: bool

    @property
    def latest(self) -> float:
        return float(self.point[TIME])

    def propagate(self, nodes_only: bool = False) -> Propagation:
        start = widen(self.point, self.row_scales * self.frame)
        mode = BURN if self.burning else COAST
        return propagate(self.model, start, self.earliest, mode, record=True, nodes_only=nodes_only)

    def frames(self, points: Array) -> Array:
        """From one wide y of its propagation, or from rows of them."""
        return variations(points)[..., : self.frame.shape[1]] / self.row_scales

    def total_at(self, points: Array) -> float:
        """The unwrapped sum of the angles at the last of `points`, which begin at the later end."""
        if self.model.power is None:
            return self.total + self._turn(points)
        total, first, dense = self.total, 0, None
        for edge in np.flatnonzero(self.model.is_on_edge(points[1:])) + 1:
            dense = dense or self.propagate()
            later = dense.at(np.nextafter(points[edge : edge + 1, TIME], np.inf))
            total += self._turn(np.vstack([points[first:edge], later]))
            # The jump at an edge of the power leaves det X as it is, so it passes no focal point.
            both = angles.orthonormalized(self.frames(np.vstack([later, points[edge]])))[0]
            total, first = total + float(np.diff(angles.sum_of_angles(both))[0]), int(edge)
        return total + self._turn(points[first:])

    def _turn(self, points: Array) -> float:
        dense = None
        for _ in range(_MOST_HALVINGS):
            turns = angles.turns(points, self.row_scales)
            wide = [i for i, turn in enumerate(turns) if abs(turn) > _WIDEST_TURN]
            if not wide:
                return sum(turns)
            dense, after = dense or self.propagate(), np.add(wide, 1)
            middles = (points[wide, TIME] + points[after, TIME]) / 2
            points = np.insert(points, after, dense.at(middles), axis=0)
        raise FlowError(f"the variations turn too fast to follow at scaled time {middles[0]:.6g}")
