"""Where the focal points of a sweep lie, and of which kind each is."""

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
    time: float
    condition: str  # "jacobi" inside an arc, "transversal" at a switching


def focal_points(sweep: BackwardSweep) -> Iterator[Focus]:
    """In the order in which the sweep meets them. A double one comes twice.

    One that is reached but not passed, to within the resolution, is left out.
    """
    stations = sweep.stations
    for order in count(1):
        left = angles.shortfall(stations.principal, stations.totals, order)
        passed = np.flatnonzero(left < -stations.resolution)
        if not len(passed):
            return
        # An angle that has never left zero holds the shortfall at zero, so allow for its error.
        # One that rests at zero along an idle coast is passed only beyond that.
        short = np.flatnonzero(((left > stations.errors) | sweep.is_idle)[: passed[0]])
        index, at_far_end = divmod(int(short.max(initial=0)) + 1, 2)
        piece = sweep.pieces[index]
        if at_far_end:
            yield Focus(_inside(piece, order, stations.errors[2 * index + 1]), "jacobi")
        else:
            switches = piece.burning != sweep.pieces[index - 1].burning
            yield Focus(piece.latest, "transversal" if switches else "jacobi")


def _inside(piece: Piece, order: int, error: float) -> float:
    propagation = piece.propagate()
    nodes, early, late = propagation.nodes, piece.earliest, piece.latest
    for _ in range(_HALVINGS):
        middle = (early + late) / 2
        points = np.vstack([nodes[nodes[:, TIME] > middle], propagation.at(np.array([middle]))])
        principal = angles.principal_angles(angles.orthonormalized(piece.frames(points[-1:]))[0])
        total = np.array([piece.total_at(points)])
        passed = angles.shortfall(principal, total, order)[0] <= error
        early, late = (middle, late) if passed else (early, middle)
    return (early + late) / 2
