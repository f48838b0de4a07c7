"""The variations (dx, dp) at arrival that keep to the terminal and transversality conditions."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.free_arrival import FreeArrival
from lowthrust_nog._core.layout import DRIFT_GRADIENT, TIME
from lowthrust_nog._core.model import Array, hamiltonian_field, thrust_gradient
from lowthrust_nog._core.trajectory import Trajectory, remembered

_FADED = 1e-9  # of the thrust times the costate
_DEPENDENT = 2e-15  # of the largest singular value: a smaller one is its rounding


def fading_lead(trajectory: Trajectory) -> float:
    """If the target leaves the velocity free, a least-time primer falls to zero at arrival.

    This is how long before that it still stands out from its error; 0.0 if it does not fade.
    """
    if not trajectory.problem.is_least_time or not trajectory.burning[-1]:
        return 0.0
    ignition, end = trajectory.boundaries[-2:]
    size = trajectory.model.parameters.thrust * np.linalg.norm(end[7:14])
    error = float(np.linalg.norm(trajectory.steering(end[None])[0]) / size)
    # The variations then err by the lead, and by the square of the direction's error.
    lead = max(error, 1e-12) ** (2 / 3)
    return lead if error < _FADED and lead < end[TIME] - ignition[TIME] else 0.0


def arrival_point(trajectory: Trajectory) -> Array:
    """y at arrival or, since a faded primer is only noise, just before."""
    propagation, lead = trajectory.propagation, fading_lead(trajectory)
    return propagation.at(np.array([trajectory.duration - lead]))[0] if lead else propagation.end


def terminal_basis(trajectory: Trajectory, damping: float = 0.0) -> Array:
    """14 by 7: a column for each multiplier, then one for each direction along the target."""
    return basis_and_delays(trajectory, damping)[0]


def basis_and_delays(trajectory: Trajectory, damping: float = 0.0) -> tuple[Array, Array]:
    """The terminal basis, and how much later each of its columns arrives.

    A step along a curved target leaves it to second order. `damping` charges for that miss, on
    whichever side it lies, this many times its multiplier.
    """
    normals, hessians, tangents, multipliers, _ = _target_at_arrival(trajectory)
    count, basis = len(normals), np.zeros((14, 7))
    basis[:7, count:], basis[7:, :count] = tangents, normals.T
    basis[7:, count:] = multipliers.dot(hessians.reshape(count, 49)).reshape(7, 7).dot(tangents)
    if damping:
        bends, axes = np.linalg.eigh(tangents.T @ hessians @ tangents)
        charge = np.einsum("nik,nk,njk->ij", axes, np.abs(multipliers[:, None] * bends), axes)
        basis[7:, len(normals) :] -= damping * tangents @ charge
    if trajectory.problem.has_free_duration and trajectory.duration > 0.0:
        free = _with_free_time if trajectory.problem.is_least_time else _with_free_arrival
        late, tie = free(trajectory, basis)
        mixing = _signed_columns(np.linalg.svd(tie[None])[2][1:])
        return np.column_stack([basis, late]) @ mixing, mixing[-1]
    return basis, np.zeros(7)


def target_rank(trajectory: Trajectory) -> float:
    """The least singular value of the conditions' unit normals: zero if they are dependent."""
    return _target_at_arrival(trajectory).rank


def transversality_error(trajectory: Trajectory) -> float:
    """The share of the final costate that lies along the target, where there should be none."""
    costate = arrival_point(trajectory)[7:14]
    along = costate.dot(_target_at_arrival(trajectory).tangents)
    return math.hypot(*along.tolist()) / (math.hypot(*costate.tolist()) or 1.0)


class _Target(NamedTuple):
    normals: Array  # of unit length
    hessians: Array  # of the conditions so scaled
    tangents: Array
    multipliers: Array  # of the normals, in the costate
    rank: float


@remembered
def _target_at_arrival(trajectory: Trajectory) -> _Target:
    end = arrival_point(trajectory)
    jet, _ = trajectory.terminal_jet(end[:7], trajectory.duration)
    lengths = np.array([math.hypot(*row) or 1.0 for row in jet.gradient.tolist()])[:, None]
    normals = jet.gradient / lengths
    left, values, right = np.linalg.svd(normals)
    rank = np.count_nonzero(values > _DEPENDENT * values[0])
    multipliers = left[:, :rank].dot(right[:rank].dot(end[7:14]) / values[:rank])
    tangents = _signed_columns(right[len(normals) :])
    return _Target(
        normals, jet.hessian / lengths[:, None], tangents, multipliers, float(values[-1])
    )


def _signed_columns(rows: Array) -> Array:
    """Singular vectors, with signs that do not depend on LAPACK."""
    return rows.T * [math.copysign(1.0, max(row, key=abs)) for row in rows.tolist()]


def _with_free_time(trajectory: Trajectory, basis: Array) -> tuple[Array, Array]:
    """Neighbours may arrive late, and the Hamiltonian relative to the target keeps its value.

    That is H less a chased body's own. It changes as the body moves on and as the forces do, which
    ties the delay to the other variations. Gives the column of a unit delay, and that tie.
    """
    model, chased, end = trajectory.model, trajectory.terminal.chased, arrival_point(trajectory)
    signals, drift = model.signals(end), slice(DRIFT_GRADIENT, DRIFT_GRADIENT + 14)
    gradient = thrust_gradient(signals) if trajectory.burning[-1] else np.zeros(14)
    if chased is None:
        gradient, change = gradient + signals[drift], model.time_slope(end)
    else:
        other = replace(chased.model, coordinates=model.coordinates)
        moving = other.signals(end)[drift]
        gradient = gradient + (signals[drift] - moving)
        change = (
            gradient @ hamiltonian_field(moving) + model.time_slope(end) - other.time_slope(end)
        )
    return -hamiltonian_field(gradient), np.append(gradient @ basis, change)


def _with_free_arrival(trajectory: Trajectory, basis: Array) -> tuple[Array, Array]:
    """The same for least fuel, where φ may depend on the time in any way."""
    end = trajectory.propagation.end
    rate = trajectory.model.rates(end, bool(trajectory.burning[-1]))
    arrival = FreeArrival(trajectory, end, rate)
    late = arrival.along_target
    return late - rate[:14], arrival.slopes(np.column_stack([basis, late]))
