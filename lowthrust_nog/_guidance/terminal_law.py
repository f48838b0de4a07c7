"""Build the soft target of the terminal law, and choose the time at which that law takes over.

The exact gains grow without bound toward arrival and do not exist on the last burn. If a miss costs
a stiff quadratic penalty instead of being forbidden, they exist everywhere and stay bounded, but
leave a miss of first order. So the law freezes the exact neighbouring extremal while that is still
well defined, and from then on applies the soft gains only to the departure from it.
"""

from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import EXHAUST, FLOW_SHARE, MASS, TIME
from lowthrust_nog._field.arrival import terminal_basis
from lowthrust_nog._field.piece import Piece
from lowthrust_nog._guidance.channels import state_and_flow_rows
from lowthrust_nog._guidance.frames import DAMPING, Frames, sweep_with_damping
from lowthrust_nog._guidance.layout import COLUMNS
from lowthrust_nog._guidance.miss import miss_slopes
from lowthrust_nog._guidance.phasing import Phasing
from lowthrust_nog._guidance.trim_table import Trims

# The thrust turns by this many radians for a miss as large as the last burn's delta-v.
STIFFNESS = 30.0
# The exact gains are used while the soft ones would remove this share of a miss in any direction.
LEAST_SHARE = 0.5
_NO_SHARE = 1e-4  # Below this share, some miss is out of the exact gains' reach.
_LONGEST_BURN = 1.0  # Only this many radians at the end of the last burn set the stiffness.


class Handover(NamedTuple):
    """The change from the exact gains to the terminal law, with the frames of both."""

    time: float  # It is minus infinity if the exact gains are never used.
    hard: list[Piece]  # These frames meet the target exactly. They run backward from arrival.
    soft: list[Piece]  # These frames pay a penalty for a miss.
    from_frozen: Array  # It takes the variation of the state at `time` to the parameters q.
    damping: float  # This damps the switchings in both sets of frames.
    miss: Array  # This is the soft frames' miss in position and velocity, by the parameters.
    phasing: Phasing
    trims: Trims  # These act in both sets of frames.


def hand_over(trajectory: Trajectory, hard: list[Piece], phasing: Phasing) -> Handover:
    """Choose the damping, compute the hard and the soft frames, and find the time of handover.

    `hard` holds the pieces of the field's own backward sweep.
    """
    compliance, trims = _compliance(trajectory, phasing), Trims.of(trajectory, phasing)
    hard = trims.cutting(hard, trajectory)

    def soft_frames(damping: float) -> Frames:
        """Sweep backward from the soft target with this damping."""
        basis = terminal_basis(trajectory, damping)
        basis[:7] -= compliance @ basis[7:]
        return sweep_with_damping(hard, basis, phasing, damping, trims)

    frames, damped = soft_frames(0.0), soft_frames(DAMPING)
    soft, damping = (
        (damped.pieces, DAMPING) if frames.gains_are_halved_by(damped) else (frames.pieces, 0.0)
    )
    basis = terminal_basis(trajectory, damping)
    hard = sweep_with_damping(hard, basis, phasing, damping, trims).pieces
    miss = np.pad(-miss_slopes(trajectory, phasing) @ compliance @ basis[7:], ((0, 0), (0, 1)))
    # A miss that is hard to remove even from departure must still be removed to first order.
    at_departure = _removed_shares(hard[-1], soft[-1])[2][-1]
    wanted = min(LEAST_SHARE, max(at_departure / 2, _NO_SHARE))
    for exact, softened in zip(hard, soft, strict=True):
        times, moved, shares = _removed_shares(exact, softened)
        for i in np.flatnonzero(shares >= wanted)[:1]:
            from_frozen = np.linalg.inv(moved[i])
            return Handover(float(times[i]), hard, soft, from_frozen, damping, miss, phasing, trims)
    return Handover(
        -np.inf, hard, soft, np.zeros((COLUMNS, COLUMNS)), damping, miss, phasing, trims
    )


def _removed_shares(exact: Piece, softened: Piece) -> tuple[Array, Array, Array]:
    """Compute the least share of a miss that the soft gains would remove, backward along a piece.

    Returns the times, the exact dx/dq at each, and that share at each.
    """
    propagation = exact.propagate()
    times = propagation.nodes[:, TIME]
    moved = _state_by_parameters(exact, propagation.nodes)
    yielding = _state_by_parameters(softened, softened.propagate().at(times))
    ratios = np.linalg.solve(yielding[:, :7, :7], moved[:, :7, :7])
    return times, moved, np.abs(np.linalg.eigvals(ratios)).min(axis=1)


def _state_by_parameters(piece: Piece, points: Array) -> Array:
    """Return the 8 by 8 derivative of the state and the flow by the parameters, at each point."""
    return state_and_flow_rows(piece.frames(points)) @ piece.to_parameters


def _compliance(trajectory: Trajectory, phasing: Phasing) -> Array:
    """Return the matrix from a change of the final costate to the miss that the soft target allows.

    It is the inverse of the penalty's Hessian, and its size follows from STIFFNESS.
    """
    model, last = trajectory.model, int(np.flatnonzero(trajectory.burning)[-1])
    ignition, cutoff = trajectory.boundaries[last : last + 2]
    signals, end = model.signals(cutoff), trajectory.propagation.end
    units = phasing.units(end)
    push = model.parameters.thrust * signals[EXHAUST] / cutoff[MASS] / units[3]
    length = min(
        cutoff[TIME] - ignition[TIME], _LONGEST_BURN * float(phasing.clocks(cutoff, signals))
    )
    # A least-time primer can fade to nothing at arrival, so it is taken at both ends.
    primers = trajectory.steering(
        trajectory.propagation.at(cutoff[TIME] - np.array([0.0, length]))
    )[0]
    delta_v, size = (
        push * signals[FLOW_SHARE] * length,
        np.linalg.norm(primers, axis=1).max() / push,
    )
    to_elements = np.linalg.inv(phasing.cartesian_slopes(end)) * units
    return np.asarray(delta_v / (STIFFNESS * size) * to_elements @ to_elements.T)
