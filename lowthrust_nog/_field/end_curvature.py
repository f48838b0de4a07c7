"""Test to second order the choice of a free date, duration and excess velocities.

Call those quantities the ends. Without a focal point, the transfers with fixed ends are local
minima, and their cost is a smooth function of the ends. The transfer is optimal if it is a strict
minimum of that function too: each active bound has a positive multiplier, and the Hessian is
positive definite in the directions that the bounds leave free.
"""

from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.end_bounds import DATE, DURATION, TIMES
from lowthrust_nog._core.boundary.last_cutoff import last_cutoff
from lowthrust_nog._core.extremal.eclipses import burns
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.multipoint.free_ends import FreeEndsProblem, duration_slope, point_of
from lowthrust_nog._core.multipoint.second_order import curvatures, with_fitted_multipliers
from lowthrust_nog._core.multipoint.system import System

RESOLUTION = 1e-8  # This is ten times the rounding in an ephemeris's second derivative.
# With no burn, eigenvalues are measured against at least this share of the largest, whose rounding
# they carry.
_SIGNIFICANT = 1e-3
_LEAST_NEWTON_CURVATURE = 1e-2  # Newton's step assumes at least this curvature.


class Curvature(NamedTuple):
    """The result of the test. The first two fields are relative to the size of the costate."""

    least: float | None  # The least eigenvalue of the Hessian; None if no direction is free.
    least_pressure: float | None  # The least multiplier of an active bound; None if there is none.
    distance: float  # The size of Newton's step to the ends at which the cost is stationary.


def curvature_in_ends(trajectory: Trajectory) -> Curvature:
    """Measure how the cost varies with the free ends of a trajectory, which must be in MEOE."""
    system = System(_with_active_bounds(trajectory))
    point = system.at(system.guess)
    point = with_fitted_multipliers(point, np.ones_like(system.is_inequality))
    multipliers = point.solution.multipliers[system.is_inequality]
    values, slopes = curvatures(point)
    scale = 1.0 if len(burns(trajectory)) else _SIGNIFICANT * np.abs(values).max(initial=0.0)
    return Curvature(
        float(values.min()) / max(scale, 1.0) if len(values) else None,
        float(multipliers.min()) / system.problem.cost_scale if len(multipliers) else None,
        float((np.abs(slopes) / np.abs(values).clip(_LEAST_NEWTON_CURVATURE)).max(initial=0.0)),
    )


def _with_active_bounds(trajectory: Trajectory) -> FreeEndsProblem:
    """State the problem with the bounds that the trajectory rests on, in its costate's scale.

    The duration is no parameter if it is the cost itself. It is fixed if it does not affect the
    cost, because the spacecraft waits on its target.
    """
    problem, free = trajectory.problem, trajectory.problem.free_ends
    assert free is not None
    point = point_of(problem, trajectory)
    stated, sides = FreeEndsProblem(problem, trajectory.model, point), free.sides(point.ends)
    stated.cost_scale = size = float(np.linalg.norm(point.costate[:6]))
    stated.is_free[TIMES] = (free.box[0] < free.box[1]).tolist()
    if problem.is_least_time:
        stated.is_parameter[DURATION] = False
    elif burns(trajectory).max(initial=0.0) < trajectory.last_chance:
        # A coast also keeps to a target of mean elements, all but exactly.
        is_level = free.destination is None and abs(duration_slope(trajectory)) < RESOLUTION * size
        stated.is_free[DURATION] &= not (free.can_wait or is_level)
    for time in (DATE, DURATION):
        if stated.is_free[time] and sides[time]:
            stated.bound([time], [sides[time]], high=sides[time] * point.ends[time])
    for (part, limit), side in zip(free.balls, sides[2:], strict=True):
        if limit and side:
            stated.bound_excess(part, limit)
    cutoff = last_cutoff(free, trajectory.model, point.ends, trajectory.propagation.end)
    if cutoff and cutoff.is_reached and stated.is_free[DURATION] and not sides[DURATION]:
        # Arrival at the last cutoff acts as a bound, which is almost straight.
        weights = cutoff.gradient / cutoff.gradient[DURATION]
        stated.bound([DATE, DURATION], weights, low=weights @ point.ends[TIMES])
    return stated
