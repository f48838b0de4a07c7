"""Continue each arc past its ends to serve a dispersed spacecraft."""

from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.flow import FlowError, Propagation, propagate
from lowthrust_nog._core.dynamics.model import Array, widen
from lowthrust_nog._core.extremal.switchings import TIMED, switching_kinds
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import BURN, COAST, SWITCHING, TIME
from lowthrust_nog._field.piece import Piece
from lowthrust_nog._guidance.layout import LARGEST_SHIFT
from lowthrust_nog._guidance.phasing import Phasing

# An arc is continued by at least the first and at most the second of these, in radians.
_REACH, FARTHEST = 0.6, 1.8
_MOST_HALVINGS = 10


class Extent(NamedTuple):
    """The y at which an arc begins, and the radians by which it is continued `back` and `on`."""

    start: Array
    back: float
    on: float
    is_last: bool


def extents_of(trajectory: Trajectory, phasing: Phasing) -> list[Extent]:
    """Decide how far each arc is continued past its ends.

    A short arc vanishes at its extremum of H1, so both of its neighbours must reach that far.
    """
    ends, nodes = phasing.angles(trajectory.boundaries), trajectory.propagation.nodes
    heights = np.abs(trajectory.model.signals(nodes)[:, SWITCHING])
    firsts = np.searchsorted(nodes[:, TIME], trajectory.boundaries[:, TIME])
    count = len(ends) - 1
    back, on = np.full(count, _REACH), np.full(count, _REACH)
    for i in range(1, count - 1):
        peak = phasing.angles(nodes[firsts[i] + heights[firsts[i] : firsts[i + 1] + 1].argmax()])
        reaches = np.array([peak - ends[i], ends[i + 1] - peak]) + LARGEST_SHIFT
        if reaches.max() <= FARTHEST:
            on[i - 1], back[i + 1] = np.maximum(reaches, _REACH)
    # A spacecraft that lags comes to a forced coast at another phase.
    is_timed = switching_kinds(trajectory) == TIMED
    on[:-1][is_timed] = back[1:][is_timed] = FARTHEST
    return [Extent(trajectory.boundaries[i], back[i], on[i], i == count - 1) for i in range(count)]


def propagate_continued(
    piece: Piece, phasing: Phasing, start: Array, back: float, on: float
) -> Propagation:
    """Propagate a piece backward, from `on` radians after its end to `back` before y = `start`.

    If `back` is zero it stops at the piece's earlier end. A continued burn might use up the mass,
    escape or turn the phase back. Both extensions are then halved until it does not.
    """
    model = piece.model
    mode = BURN if piece.burning else COAST
    advance = partial(propagate, model, mode=mode, record=True, step_limit=5000)
    stop_after = partial(phasing.stop_after, model)
    advances = partial(phasing.advances, model, burning=piece.burning)
    for share in 0.5 ** np.arange(_MOST_HALVINGS):
        y = widen(piece.point, piece.row_scales * piece.frame)
        with suppress(FlowError):
            if on:
                onward = advance(y, **stop_after(y, share * on))
                if not advances(onward):
                    continue
                y = onward.end
            propagation = advance(
                y, **(stop_after(start, -share * back) if back else {"stop": piece.earliest})
            )
            if advances(propagation):
                return propagation
    raise FlowError(f"the arc that ends at scaled time {piece.latest:.6g} cannot be continued")
