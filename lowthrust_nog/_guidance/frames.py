"""Compute the frames of neighbouring extremals for the law, with damped switchings if need be.

Some transfers can move their burns at little or no cost, as from a circular orbit. Their exact
gains are huge: they would move the burns far for a saving of second order. A damping d charges for
moving a switching as if the slope of H1 there were 1 + d times as steep. The law still meets the
target to first order, and gives up only a part of that saving.

Where H1 is almost flat, as between two nearly circular orbits, the exact gains would rather move a
switching by a radian than turn the thrust by a degree. Such a switching is always damped.

A switching at a forced coast keeps its time. One that rests on another limit is no root of H1, and
may move only one way. It is made stiff about its planned phase, and the governor stops a move past
the limit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array, hamiltonian_field
from lowthrust_nog._core.extremal.switchings import BOUND, ROOT, TIMED
from lowthrust_nog._core.layout import PRIMER, SUNLIT, SWITCHING_RATE
from lowthrust_nog._field.angles import orthonormalized
from lowthrust_nog._field.piece import Piece
from lowthrust_nog._guidance.channels import end_rows, switching_slopes
from lowthrust_nog._guidance.layout import COLUMNS, FLOW_EXCESS
from lowthrust_nog._guidance.phasing import Phasing
from lowthrust_nog._guidance.trim_table import Trims

DAMPING = 1.0
_LEAST_SLOPE = 0.03  # Damping raises H1's slope by the phase to at least this share of the primer.
# These shares of the primer are the slopes by the phase of a switching that rests on a limit. For
# least fuel it is about that of a firm root. For least time no shorter burn helps, so it is held.
_BOUND_SLOPE, _HELD_SLOPE = 0.3, 1e6
_LEAST_RATIO = 0.5  # The exact gains are kept unless damping cuts some gain to below this share.


class Frames(NamedTuple):
    """The frames of a field of neighbouring extremals along a whole trajectory."""

    pieces: list[Piece]  # They run backward from arrival.
    at_departure: Array  # This is dx/dq at departure.

    def gains_are_halved_by(self, damped: "Frames") -> bool:
        """Tell whether the `damped` frames at least halve the gain in some direction."""
        ratios = np.linalg.eigvals(np.linalg.solve(damped.at_departure, self.at_departure))
        return bool(np.abs(ratios).min() < _LEAST_RATIO)


def sweep_with_damping(
    pieces: Sequence[Piece], basis: Array, phasing: Phasing, damping: float, trims: Trims
) -> Frames:
    """Propagate the variations that are `basis` at arrival back along `pieces`, with damped jumps.

    An eighth column is added for an engine with a greater flow, which arrives as the nominal does.
    """
    scales, later, model = pieces[0].row_scales, pieces[0], pieces[0].model
    model = model.tuned(d_flow=model.parameters.flow)
    variations, to_parameters, carried = np.pad(basis, ((0, 0), (0, 1))), np.eye(COLUMNS), []
    for piece in pieces:
        if piece.burning != later.burning:
            variations = _before_switching(piece, variations, phasing, damping)
        frame, factor = _qr_keeping_flow(trims.before(piece, variations) / scales)
        to_parameters = factor @ to_parameters
        later = piece._replace(model=model, frame=frame, to_parameters=to_parameters)
        carried.append(later)
        variations = scales * later.frames(later.propagate().end)
    return Frames(carried, (variations[:7] @ to_parameters)[:, :7])


def _qr_keeping_flow(columns: Array) -> tuple[Array, Array]:
    """Return QR factors of eight columns, leaving the last unscaled to keep its unit of flow."""
    factor = np.eye(COLUMNS)
    frame, factor[:7, :7] = orthonormalized(columns[:, :7])
    factor[:7, FLOW_EXCESS] = columns[:, FLOW_EXCESS] @ frame
    return np.column_stack(
        [frame, columns[:, FLOW_EXCESS] - frame @ factor[:7, FLOW_EXCESS]]
    ), factor


def in_frame_of(miss: Array, piece: Piece) -> Array:
    """Convert derivatives by the parameters q to derivatives by the columns of a piece's frame."""
    return np.asarray(np.linalg.solve(piece.to_parameters.T, miss.T).T)


def damping_at(piece: Piece, phasing: Phasing, damping: float) -> float:
    """Return the damping of the switching that ends `piece`; it is more if H1 is flat there."""
    signals = piece.model.signals(piece.point)
    least = _LEAST_SLOPE * np.linalg.norm(signals[PRIMER : PRIMER + 3])
    return max(
        damping,
        float(least / abs(switching_slopes(piece.model, piece.point, piece.burning, phasing)))
        - 1.0,
    )


def _bound_slope(piece: Piece, phasing: Phasing) -> float:
    """Return the slope by the phase that the law gives H1 at a switching that rests on a limit."""
    signals = piece.model.signals(piece.point)
    share = _BOUND_SLOPE if piece.model.parameters.cost_weight else _HELD_SLOPE
    own = (1.0 + DAMPING) * abs(switching_slopes(piece.model, piece.point, piece.burning, phasing))
    size = max(own, share * np.linalg.norm(signals[PRIMER : PRIMER + 3]))
    return float(-size if piece.burning else size)


def slope_and_freedom(piece: Piece, phasing: Phasing, damping: float) -> tuple[float, float]:
    """Return SLOPE and FREEDOM of the switching that ends `piece`, as `switching` defines them.

    Without damping, the freedom is det X after the switching divided by det X before it.
    """
    if piece.ending != ROOT:
        return _bound_slope(piece, phasing) if piece.ending == BOUND else 0.0, 0.0
    signals, frame = piece.model.signals(piece.point), piece.row_scales * piece.frame
    rate, damping = signals[SWITCHING_RATE], damping_at(piece, phasing, damping)
    change, lags = end_rows(piece.model, piece.point, frame, piece.burning, phasing)
    delays = lags - change / ((1.0 + damping) * rate)
    kick = hamiltonian_field(signals)[:7] * signals[SUNLIT] * (1.0 if piece.burning else -1.0)
    ratio = 1.0 + delays[:7] @ np.linalg.solve(frame[:7, :7], kick)
    freedom = float(np.clip(ratio, 0.0, 1.0)) / (1.0 + damping)
    slope = float(switching_slopes(piece.model, piece.point, piece.burning, phasing))
    # The damping is linear in the move, so the linear part of the law carries all of it.
    return slope * (1.0 + (damping / (1.0 - freedom) if damping else 0.0)), freedom


def _before_switching(piece: Piece, after: Array, phasing: Phasing, damping: float) -> Array:
    """Return the variations just before the switching that ends `piece`, from those `after` it.

    Damping charges for moving the switching's phase, so the costate jumps along its gradient too.
    """
    if piece.ending == TIMED:
        return after
    signals = piece.model.signals(piece.point)
    throttle_change = signals[SUNLIT] * (-1.0 if piece.burning else 1.0)
    change, lags = end_rows(piece.model, piece.point, after, not piece.burning, phasing)
    if piece.ending == BOUND:
        phase_rate = phasing.rates(piece.point, signals, piece.burning)
        shifts = -change / (_bound_slope(piece, phasing) * phase_rate)
        delays, charges = lags + shifts, -change - signals[SWITCHING_RATE] * shifts
    else:
        damping = damping_at(piece, phasing, damping)
        moves = -change / (1.0 + damping)  # Each is a move in time, times the rate of H1.
        delays, charges = lags + moves / signals[SWITCHING_RATE], damping * moves
    # A neighbour that switches later follows the old vector field for that much longer.
    before = after + np.outer(hamiltonian_field(throttle_change * signals[:14]), delays)
    lag_row = phasing.lag_row(piece.point, signals, piece.burning)
    before[7:] += np.outer(lag_row, throttle_change * charges)
    return np.asarray(before)
