"""Test to second order the choice of a free date, duration and excess velocities.

Call those quantities the ends, w. Without a focal point, the transfers with fixed w are local
minima, and their cost is a smooth function of w. The transfer is optimal if it is a strict minimum
of that function too: each active bound has a positive multiplier, and the Hessian is positive
definite in the directions that the bounds leave free.
"""

from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.end_bounds import DURATION, ENDS, TIMES, FreeEnds
from lowthrust_nog._core.boundary.last_cutoff import last_cutoff
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.eclipses import burns
from lowthrust_nog._core.extremal.stationarity import SLOPES, Stationarity, point_of, stationarity
from lowthrust_nog._core.extremal.trajectory import Trajectory

RESOLUTION = 1e-8  # This is ten times the rounding in an ephemeris's second derivative.
# Eigenvalues are measured against at least this share of the largest, whose rounding they carry.
_SIGNIFICANT = 1e-3
# An eigenvalue above the costate's size divided by this comes from a short burn, and counts as
# positive whatever sign rounding gave it.
_RIGID = 1e-8
_LEAST_NEWTON_CURVATURE = (
    1e-2  # Newton's step assumes at least this curvature, relative to the costate's size.
)
_INDEPENDENT = 1e-9  # A singular value below this share of the largest counts as zero.


class Curvature(NamedTuple):
    """The result of the test. The first two fields are relative to the size of the costate."""

    least: float | None  # The least eigenvalue of the Hessian; None if no direction is free.
    least_pressure: float | None  # The least multiplier of an active bound; None if there is none.
    distance: float  # The size of Newton's step to the ends at which the cost is stationary.


def curvature_in_ends(trajectory: Trajectory) -> Curvature:
    """Measure how the cost varies with the free ends of a trajectory, which must be in MEOE."""
    problem, free = trajectory.problem, trajectory.problem.free_ends
    assert free is not None
    point = point_of(problem, trajectory)
    found = stationarity(problem, trajectory.model, point)
    gradient, size = found.values[SLOPES], float(np.linalg.norm(point.costate[:6]))
    # A coast also keeps to a target of mean elements, all but exactly.
    is_level = abs(gradient[DURATION]) < RESOLUTION * size and free.destination is None
    is_coasting = burns(trajectory).max(initial=0.0) < trajectory.last_chance
    is_waiting = is_coasting and (free.can_wait or is_level)
    is_timed = problem.is_least_time
    axes, pressures, bending = _free_directions(free, point.ends, gradient, is_waiting or is_timed)
    cutoff = last_cutoff(free, trajectory.model, point.ends, found.end)
    if cutoff is not None and cutoff.is_reached and axes[DURATION].any():
        # Arrival at the last cutoff acts as a bound. That bound is almost straight, so it adds no
        # curvature, and the cost's slope by the duration is its multiplier.
        pressures.append(float(gradient[DURATION]))
        axes = axes @ _null_space(cutoff.gradient[None] @ axes[TIMES])
    if len(burns(trajectory)):
        values, vectors = _reduced_hessian_eigenpairs(found, axes, bending, size, is_timed)
        scale = size
    else:
        hessian, on_target = _ballistic_derivatives(found)
        axes = axes @ _null_space(on_target @ axes)
        values, vectors = np.linalg.eigh(axes.T @ ((hessian + hessian.T) / 2 + bending) @ axes)
        scale = max(size, _SIGNIFICANT * float(np.abs(values).max(initial=size)))
    return Curvature(
        float(values.min()) / scale if len(values) else None,
        min(pressures) / size if pressures else None,
        float(
            (
                np.abs(gradient @ axes @ vectors)
                / np.maximum(np.abs(values), _LEAST_NEWTON_CURVATURE * size)
            ).max(initial=0.0)
        ),
    )


def _free_directions(
    free: FreeEnds, ends: Array, gradient: Array, omits_duration: bool
) -> tuple[Array, list[float], Array]:
    """Split the ends into free directions and active bounds.

    Returns the free directions as columns, the multipliers of the active bounds, and the term that
    the curved bounds on the excess speeds add to the Hessian. The duration is left out if it is the
    cost itself, or if it does not affect the cost because the spacecraft waits on its target.
    """
    sides, identity = free.sides(ends), np.eye(ENDS)
    rows, pressures, bending = [], [], np.zeros((ENDS, ENDS))
    for index, (low, high) in enumerate(free.box.T):
        if low == high or (index == DURATION and omits_duration):
            continue
        if sides[index]:
            pressures.append(-sides[index] * gradient[index])
        else:
            rows.append(identity[index])
    for (part, limit), side in zip(free.balls, sides[2:], strict=True):
        if limit and side:
            pressures.append(-gradient[part] @ ends[part] / limit)
            bending[part, part] = pressures[-1] / limit * np.eye(3)
            rows += list(_null_space(ends[None, part]).T @ identity[part])
        elif limit:
            rows += list(identity[part])
    return np.reshape(rows, (-1, ENDS)).T, [float(each) for each in pressures], bending


def _reduced_hessian_eigenpairs(
    found: Stationarity, axes: Array, bending: Array, size: float, is_timed: bool
) -> tuple[Array, Array]:
    """Return the eigenvalues and eigenvectors of the cost's Hessian in the directions `axes`.

    The costate follows the ends, so that the target is still met, and so does the duration if the
    transfer `is_timed`. A short burn can hardly move the arrival, so some eigenvalues are huge,
    and their rounding would hide the rest. They are therefore taken from the inverse of the
    Hessian, shifted by `size`.
    """
    jacobian, others, count = found.jacobian.copy(), len(found.values) - ENDS, axes.shape[1]
    jacobian[SLOPES, SLOPES] += bending + size * axes @ axes.T
    inner = others + is_timed
    basis = np.zeros((others + ENDS, inner + count))
    basis[:others, :others], basis[SLOPES, inner:] = np.eye(others), axes
    basis[others + DURATION, others:inner] = 1.0
    inverse = np.linalg.inv(basis.T @ jacobian @ basis)[inner:, inner:]
    reciprocals, vectors = np.linalg.eigh((inverse + inverse.T) / 2)
    reciprocals[np.abs(reciprocals) * size < _RIGID] = _RIGID / size
    return 1 / reciprocals - size, vectors


def _ballistic_derivatives(found: Stationarity) -> tuple[Array, Array]:
    """Return the cost's Hessian and the miss's Jacobian by the ends, when there is no burn."""
    jacobian = found.jacobian
    following = np.linalg.solve(jacobian[:7, :7], jacobian[:7, SLOPES])
    return jacobian[SLOPES, SLOPES] - jacobian[SLOPES, :7] @ following, jacobian[7:-ENDS, SLOPES]


def _null_space(rows: Array) -> Array:
    """Return an orthonormal basis of the null space of `rows`, as columns."""
    if not rows.size:
        return np.eye(rows.shape[1])
    _, values, right = np.linalg.svd(rows)
    return np.asarray(right[np.count_nonzero(values > _INDEPENDENT * values[0]) :].T)
