"""Move the date, the duration and the excess velocities of a schedule to their best values."""

from dataclasses import replace

import numpy as np

from lowthrust_nog._core.boundary.end_bounds import TIMES
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.multipoint.free_ends import point_of
from lowthrust_nog._core.schedule.nodes import Guess
from lowthrust_nog._core.schedule.statement import Scheduled
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.schedule.switchings import CLOSE_BARRIER, attempted, sharpened

_BESIDE = 1e-5  # The barrier leaves an end up to so far from a bound that presses only lightly.


def with_ends_set(problem: Problem, duration: float) -> Problem:
    """Return the problem with the date, the launch and any duration held where they are."""
    return replace(problem, free_ends=None) if problem.is_least_time else problem.lasting(duration)


def best_ends(problem: Problem, path: Trajectory, monitor: Monitor) -> tuple[Array, Trajectory]:
    """Return the ends at which these burns cost least, and the transfer from that departure."""
    with stalling():
        statement = Scheduled(problem, Guess.of(path), ends=point_of(problem, path).ends)
        _, iterate, moved = sharpened(attempted(statement, monitor, CLOSE_BARRIER))
    if not iterate.is_minimum:
        raise Stalled("the ends of the schedule do not settle")
    start = iterate.point.flown.starts[0, :7]
    return _snapped(problem, statement.ends(iterate.point)), replace(
        moved, problem=replace(problem, start=start)
    )


def _snapped(problem: Problem, ends: Array) -> Array:
    """Put each end that lies just beside one of its bounds on that bound."""
    free = problem.free_ends
    assert free is not None
    for bound in free.box:
        ends[TIMES] = np.where(np.abs(ends[TIMES] - bound) < _BESIDE, bound, ends[TIMES])
    for part, limit in free.balls:
        if (speed := np.linalg.norm(ends[part])) > (1 - _BESIDE) * limit:
            ends[part] *= limit / speed
    return ends
