"""Find the variations (dx, dp) at arrival that keep the terminal and transversality conditions."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.mean_elements import mean_jet
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import (
    Array,
    hamiltonian_field,
    thrust_gradient,
    variations,
    widen,
)
from lowthrust_nog._core.extremal.free_arrival import FreeArrival
from lowthrust_nog._core.extremal.last_coast import powered_part
from lowthrust_nog._core.extremal.trajectory import Trajectory, remembered
from lowthrust_nog._core.layout import COAST, DRIFT_GRADIENT, NARROW, TIME
from lowthrust_nog._field.conversion import cartesian_variations

_VANISHING_PRIMER = (
    1e-9  # A primer counts as zero below this share of the thrust times the costate's size.
)
_DEPENDENT = 2e-15  # A singular value below this share of the largest is only rounding.


def vanishing_primer_lead(trajectory: Trajectory) -> float:
    """Return how long before arrival a vanishing primer is still clearly larger than its error.

    In a least-time transfer whose target leaves the velocity free, the primer falls to zero at
    arrival. For any other transfer the result is 0.0.
    """
    if not trajectory.problem.is_least_time or not trajectory.burning[-1]:
        return 0.0
    ignition, end = trajectory.boundaries[-2:]
    size = trajectory.model.parameters.thrust * np.linalg.norm(end[7:14])
    error = float(np.linalg.norm(trajectory.steering(end[None])[0]) / size)
    # The error of the variations is the lead plus the square of the direction's error, and this
    # lead balances the two.
    lead = max(error, 1e-12) ** (2 / 3)
    return lead if error < _VANISHING_PRIMER and lead < end[TIME] - ignition[TIME] else 0.0


def arrival_point(trajectory: Trajectory) -> Array:
    """Return y at arrival, or just before it if the primer vanishes there and has no direction."""
    propagation, lead = trajectory.propagation, vanishing_primer_lead(trajectory)
    return propagation.at(np.array([trajectory.duration - lead]))[0] if lead else propagation.end


def terminal_basis(trajectory: Trajectory, damping: float = 0.0) -> Array:
    """Return the 14 by 7 basis of the variations (dx, dp) that are admissible at arrival.

    It has a column for each multiplier of the target, and then one for each tangent to the target.
    """
    return basis_and_delays(trajectory, damping)[0]


def basis_and_delays(trajectory: Trajectory, damping: float = 0.0) -> tuple[Array, Array]:
    """Return the terminal basis, and the change of the arrival time for each of its columns.

    A step along the tangent of a curved target misses it to second order. A positive `damping` adds
    a cost for that miss, on either side, of `damping` times the size of its multiplier.
    """
    if trajectory.problem.last_coast:
        return _through_last_coast(trajectory, damping)
    normals, hessians, tangents, multipliers, _ = _target_at_arrival(trajectory)
    count, basis = len(normals), np.zeros((14, 7))
    basis[:7, count:], basis[7:, :count] = tangents, normals.T
    basis[7:, count:] = multipliers.dot(hessians.reshape(count, 49)).reshape(7, 7).dot(tangents)
    if damping:
        bends, axes = np.linalg.eigh(tangents.T @ _without_ripple(trajectory) @ tangents)
        charge = np.einsum("nik,nk,njk->ij", axes, np.abs(multipliers[:, None] * bends), axes)
        basis[7:, len(normals) :] -= damping * tangents @ charge
    if trajectory.problem.has_free_duration and trajectory.duration > 0.0:
        is_on_track = trajectory.terminal.has_timed_jet
        is_chase = trajectory.problem.is_least_time and not is_on_track
        late, tie = (_delay_for_least_time if is_chase else _delay_for_any_target)(
            trajectory, basis
        )
        mixing = _signed_columns(np.linalg.svd(tie[None])[2][1:])
        return np.column_stack([basis, late]) @ mixing, mixing[-1]
    return basis, np.zeros(7)


def _through_last_coast(trajectory: Trajectory, damping: float) -> tuple[Array, Array]:
    """Return `basis_and_delays` where a forced coast comes before a free arrival.

    A neighbour's cutoff moves with its arrival. So the basis is that of the powered part, carried
    to the arrival, from where a backward sweep recovers it at the cutoff.
    """
    part = powered_part(trajectory)
    basis, delays = basis_and_delays(part, damping)
    cutoff = widen(arrival_point(part), basis)
    end = propagate(part.model, cutoff, trajectory.duration, COAST).end
    basis = variations(end)[:, :7]
    if trajectory.coordinates != "meoe":
        basis = cartesian_variations(end[None, :NARROW], basis[None])[0]
    return basis, delays


def _without_ripple(trajectory: Trajectory) -> Array:
    """The Hessians of the unit conditions, less the curvature that J2's ripple gives them.

    A coast follows that ripple, so a neighbour that arrives further along misses nothing by it.
    """
    hessians = _target_at_arrival(trajectory).hessians
    # A target that is pulled back through a coast has the conditions of another state.
    means = None if trajectory.terminal.has_timed_jet else trajectory.terminal.on_mean_elements
    if means is None or trajectory.coordinates != "meoe":
        return hessians
    mean = mean_jet(arrival_point(trajectory)[:7], means.oblateness)
    by_mean = _target_at_arrival(trajectory).normals @ np.linalg.inv(mean.gradient)
    return np.asarray(hessians - np.tensordot(by_mean, mean.hessian, 1))


def target_rank(trajectory: Trajectory) -> float:
    """Return the least singular value of the target's unit normals, which is 0 if dependent."""
    return _target_at_arrival(trajectory).rank


def transversality_error(trajectory: Trajectory) -> float:
    """Return the share of the final costate that is tangent to the target, ideally zero."""
    costate = arrival_point(trajectory)[7:14]
    along = costate.dot(_target_at_arrival(trajectory).tangents)
    return math.hypot(*along.tolist()) / (math.hypot(*costate.tolist()) or 1.0)


class _TargetGeometry(NamedTuple):
    """The target's local geometry at the arrival point, to second order."""

    normals: Array  # The gradients of the conditions, scaled to unit length.
    hessians: Array  # The Hessians of the conditions, scaled in the same way.
    tangents: Array
    multipliers: Array  # The final costate is this combination of the normals.
    rank: float  # The least singular value of the normals.


@remembered
def _target_at_arrival(trajectory: Trajectory) -> _TargetGeometry:
    """Compute the target's normals, Hessians, tangents and multipliers at the arrival point."""
    end = arrival_point(trajectory)
    jet, _ = trajectory.terminal_jet(end[:7], trajectory.duration)
    lengths = np.array([math.hypot(*row) or 1.0 for row in jet.gradient.tolist()])[:, None]
    normals = jet.gradient / lengths
    left, values, right = np.linalg.svd(normals)
    rank = np.count_nonzero(values > _DEPENDENT * values[0])
    multipliers = left[:, :rank].dot(right[:rank].dot(end[7:14]) / values[:rank])
    tangents = _signed_columns(right[len(normals) :])
    return _TargetGeometry(
        normals, jet.hessian / lengths[:, None], tangents, multipliers, float(values[-1])
    )


def _signed_columns(rows: Array) -> Array:
    """Turn singular vectors into columns whose largest entry is positive, whatever LAPACK chose."""
    return rows.T * [math.copysign(1.0, max(row, key=abs)) for row in rows.tolist()]


def _delay_for_least_time(trajectory: Trajectory, basis: Array) -> tuple[Array, Array]:
    """Return the variation of a unit delay in arrival, and the constraint that the free time adds.

    The constraint is a row on the columns of `basis` and the delay. It says that the Hamiltonian
    relative to the target, which is H less that of a body to be met, keeps its value. The motion of
    that body and any time-dependent force make it depend on the delay.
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


def _delay_for_any_target(trajectory: Trajectory, basis: Array) -> tuple[Array, Array]:
    """Return the variation of a unit delay in arrival, and the constraint that the free time adds.

    This is `_delay_for_least_time` for least fuel, where the target may depend on time in any way.
    """
    end = trajectory.propagation.end
    rate = trajectory.model.rates(end, bool(trajectory.burning[-1]))
    arrival = FreeArrival(trajectory, end, rate)
    late = arrival.along_target
    return late - rate[:14], arrival.slopes(np.column_stack([basis, late]))
