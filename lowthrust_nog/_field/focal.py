"""Locate the focal points of a backward sweep, and tell which condition each one violates."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.layout import TIME
from lowthrust_nog._field import angles
from lowthrust_nog._field.backward_sweep import BackwardSweep
from lowthrust_nog._field.piece import Piece

_HALVINGS = 44


class Focus(NamedTuple):
    """A focal point, as its scaled time and the second-order condition that it violates."""

    time: float
    condition: str  # This is "jacobi" inside an arc, and "transversal" at a switching.


def focal_points(sweep: BackwardSweep) -> Iterator[Focus]:
    """Yield the focal points from arrival backward. A double one is yielded twice.

    One that is reached but not passed, to within the resolution of the angles, is left out.
    """
    piece_ends = sweep.piece_ends
    for order in count(1):
        left = angles.angle_to_focal_point(piece_ends.principal, piece_ends.totals, order)
        passed = np.flatnonzero(left < -piece_ends.resolution)
        if not len(passed):
            return
        # An angle that has never left zero keeps the angle that is left at zero, so allow for its
        # error. One that rests at zero along the focal coast is passed only beyond that coast.
        short = np.flatnonzero(((left > piece_ends.errors) | sweep.is_on_focal_coast)[: passed[0]])
        index, at_far_end = divmod(int(short.max(initial=0)) + 1, 2)
        piece = sweep.pieces[index]
        if at_far_end:
            yield Focus(
                _bisect_focal_time(piece, order, piece_ends.errors[2 * index + 1]), "jacobi"
            )
        else:
            switches = piece.burning != sweep.pieces[index - 1].burning
            yield Focus(piece.latest, "transversal" if switches else "jacobi")


def _bisect_focal_time(piece: Piece, order: int, error: float) -> float:
    """Find by bisection the time in `piece` at which the focal point of this order is passed."""
    propagation = piece.propagate()
    nodes, early, late = propagation.nodes, piece.earliest, piece.latest
    for _ in range(_HALVINGS):
        middle = (early + late) / 2
        points = np.vstack([nodes[nodes[:, TIME] > middle], propagation.at(np.array([middle]))])
        principal = angles.principal_angles(angles.orthonormalized(piece.frames(points[-1:]))[0])
        total = np.array([piece.total_at(points)])
        passed = angles.angle_to_focal_point(principal, total, order)[0] <= error
        early, late = (middle, late) if passed else (early, middle)
    return (early + late) / 2
