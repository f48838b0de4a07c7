"""Choose the phase, and continue each arc past its ends to serve a dispersed spacecraft."""

import math
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.flow import FlowError, Propagation, propagate
from lowthrust_nog._core.dynamics.model import Array, widen
from lowthrust_nog._core.extremal.switchings import TIMED, switching_kinds
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import BURN, CLOCK, COAST, LONGITUDE, SWITCHING, TIME
from lowthrust_nog._field.piece import Piece
from lowthrust_nog._guidance.channels import phase_rates
from lowthrust_nog._guidance.layout import LARGEST_SHIFT

# An arc is continued by at least the first and at most the second of these, in radians.
_REACH, FARTHEST = 0.6, 1.8
# The phase must advance at these shares of the Keplerian rate, on the nominal path and on a
# continuation.
_NOMINAL_RATE, _CONTINUED_RATE = 0.5, 0.2
_MOST_HALVINGS = 10
# The longitude of an escape almost stops, so the time must dominate the phase at its end.
_OPEN_TIME_WEIGHT = 10.0


class Extent(NamedTuple):
    """The y at which an arc begins, and the radians by which it is continued `back` and `on`."""

    start: Array
    back: float
    on: float
    is_last: bool


def time_weight_of(trajectory: Trajectory) -> float:
    """Return the weight of the time in the phase, which keeps the phase advancing.

    It is zero unless the transfer is an escape, or thrust out of the plane could slow the longitude
    too much.
    """
    if trajectory.problem.is_energy:
        return _OPEN_TIME_WEIGHT / trajectory.model.clock(trajectory.propagation.end)
    signals = trajectory.model.signals(trajectory.propagation.nodes)
    with np.errstate(invalid="ignore"):
        rates = np.nan_to_num(phase_rates(signals, True, 0.0), nan=math.inf)
    return 2.0 * float(np.max(_NOMINAL_RATE / signals[:, CLOCK] - rates, initial=0.0))


def extents_of(trajectory: Trajectory) -> list[Extent]:
    """Decide how far each arc is continued past its ends.

    A short arc vanishes at its extremum of H1, so both of its neighbours must reach that far.
    """
    ends, nodes = trajectory.boundaries[:, LONGITUDE], trajectory.propagation.nodes
    heights = np.abs(trajectory.model.signals(nodes)[:, SWITCHING])
    firsts = np.searchsorted(nodes[:, TIME], trajectory.boundaries[:, TIME])
    count = len(ends) - 1
    back, on = np.full(count, _REACH), np.full(count, _REACH)
    for i in range(1, count - 1):
        peak = nodes[firsts[i] + heights[firsts[i] : firsts[i + 1] + 1].argmax(), LONGITUDE]
        reaches = np.array([peak - ends[i], ends[i + 1] - peak]) + LARGEST_SHIFT
        if reaches.max() <= FARTHEST:
            on[i - 1], back[i + 1] = np.maximum(reaches, _REACH)
    # A spacecraft that lags comes to a forced coast at another phase.
    is_timed = switching_kinds(trajectory) == TIMED
    on[:-1][is_timed] = back[1:][is_timed] = FARTHEST
    return [Extent(trajectory.boundaries[i], back[i], on[i], i == count - 1) for i in range(count)]


def propagate_continued(
    piece: Piece, time_weight: float, start: Array, back: float, on: float
) -> Propagation:
    """Propagate a piece backward, from `on` radians after its end to `back` before y = `start`.

    If `back` is zero it stops at the piece's earlier end. A continued burn might use up the mass,
    escape or turn the phase back. Both extensions are then halved until it does not.
    """
    model = piece.model
    mode = BURN if piece.burning else COAST
    advance = partial(propagate, model, mode=mode, record=True, step_limit=5000)

    def stop_after(y: Array, radians: float) -> dict:
        """Return the arguments that stop a propagation so many radians after y."""
        if time_weight == 0.0:
            return {"stop": y[LONGITUDE] + radians, "stop_index": LONGITUDE}
        return {"stop": y[TIME] + radians * model.clock(y)}

    def advances(propagation: Propagation) -> bool:
        """Tell whether the phase advances fast enough all along a propagation."""
        signals = model.signals(propagation.nodes)
        rates = phase_rates(signals, piece.burning, time_weight)
        return bool((rates * signals[:, CLOCK]).min() > _CONTINUED_RATE)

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
