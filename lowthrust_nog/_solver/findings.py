"""What a search returns, and the checks that every result must pass."""

import math
from itertools import pairwise
from typing import NamedTuple

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.extremal.eclipses import burns, eclipses
from lowthrust_nog._core.extremal.last_coast import powered_part, with_last_coast
from lowthrust_nog._core.extremal.sun_line import chatters
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import TIME
from lowthrust_nog._field.verdict import examine
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.polish import ITERATIONS, acceptable, polish, time_value
from lowthrust_nog._solver.tolerances import NOTABLY

_SAME_COST = 1e-10  # Two costs that differ by this share differ by the integrator's error.
_SAME_ARRIVAL = 1e-5  # The same holds for final longitudes so many radians apart.
_FLOOR_SLACK = 0.05  # The last steps may move the lowest point by this share of its range.
_WINDOW_SLACK = 1e-8  # They may leave a bounded arrival so many radians beside its bound.
_LIMIT_SLACK = 1e-3  # A limit on the burns is kept if it is broken by less than so many seconds.


class Estimate(NamedTuple):
    """A cost that was reckoned without the search."""

    cost: float
    source: str


class Solved(NamedTuple):
    trajectory: Trajectory
    residual: float


class Findings(NamedTuple):
    """The extremals, the cheapest first, and what the user should know of the search."""

    solved: list[Solved]
    # This is the least cost of a flyable transfer that led to no extremal.
    given_up: float = math.inf
    estimate: Estimate | None = None
    is_cut_short: bool = False  # This is set if the time budget ended the search.
    # This is the least cost, without the limits on the burns, of an opportunity that was not tried.
    untried: float = math.inf

    @property
    def lost(self) -> float:
        """The cost of what was given up if that looked notably better, or else infinity."""
        is_better = self.given_up * (1 + NOTABLY) < self.solved[0].trajectory.cost
        return self.given_up if is_better else math.inf


def distinct(solved: list[Solved]) -> list[Solved]:
    """Drop repeated extremals from a list that is sorted by cost.

    Two candidates that end a little apart may become the same one at full accuracy.
    """

    def is_same(first: Trajectory, second: Trajectory) -> bool:
        return math.isclose(first.cost, second.cost, rel_tol=_SAME_COST) and math.isclose(
            first.final_longitude, second.final_longitude, abs_tol=_SAME_ARRIVAL
        )

    return solved[:1] + [b for a, b in pairwise(solved) if not is_same(a.trajectory, b.trajectory)]


def is_refuted(trajectory: Trajectory) -> bool:
    """Tell whether the second-order test shows that the extremal is not a minimum.

    A draft is not tested.
    """
    return not trajectory.is_draft and examine(trajectory).verdict == "not_optimal"


def finish(
    trajectory: Trajectory, monitor: Monitor | None = None, iterations: int = ITERATIONS
) -> Solved:
    """Take the last Newton steps at full accuracy, and check the result with `accepted`."""
    if trajectory.problem.last_coast:
        with stalling():
            part = finish(powered_part(trajectory), monitor, iterations)
        return finish_last_coast(part, trajectory.problem, trajectory.coordinates)
    trajectory, residual = polish(trajectory, iterations=iterations, monitor=monitor)
    return accepted(trajectory, residual)


def finish_last_coast(part: Solved, problem: Problem, coordinates: str) -> Solved:
    """Add to a solved powered part the forced coast before its free arrival, and check that."""
    with stalling():
        whole = with_last_coast(part.trajectory, problem)
        points = whole.propagation.nodes
    if not is_within(problem.window, whole.final_longitude):
        raise Stalled(f"the extremal makes {whole.revolutions:.6g} revolutions")
    # The pulled-back target leaves out the floor's penalty, so that must be zero on the coast.
    is_penalised = any(map(whole.penalty_at, points[points[:, TIME] > whole.last_chance]))
    if is_penalised or not rests_on_floor(whole):
        raise Stalled("the floor is in the way of the forced coast before the arrival")
    return part._replace(trajectory=whole.converted(coordinates))


def accepted(trajectory: Trajectory, residual: float) -> Solved:
    """Return the trajectory as a solution, or raise `Stalled` if it does not solve the problem.

    For least time, the costate is also rescaled so that the value of time is 1.
    """
    if not residual <= acceptable(trajectory):
        raise Stalled(f"the residual stays at {residual:.3g}, above {acceptable(trajectory):.3g}")
    if not is_within(trajectory.problem.window, trajectory.final_longitude):
        raise Stalled(f"the extremal makes {trajectory.revolutions:.6g} revolutions")
    if trajectory.problem.is_least_time:
        value = time_value(trajectory)
        if not value > 0.0:
            raise Stalled("the extremal is the slowest transfer near it, not the fastest")
        trajectory = trajectory.rescaled(1 / value)
    if not rests_on_floor(trajectory):
        raise Stalled("the extremal's lowest point is not at the floor")
    if chatters(trajectory):
        raise Stalled("the best thrust would chatter about the line to the Sun")
    return Solved(trajectory, residual)


def rests_on_floor(trajectory: Trajectory) -> bool:
    """Tell whether the lowest point lies on the floor, or clears it with no penalty.

    A little slack is allowed, since the last steps to full accuracy may move that point. A transfer
    that is known to be no extremal need only clear the floor.
    """
    if (floor := trajectory.problem.floor) is None:
        return True
    radius, slack = trajectory.closest_approach()[0], _FLOOR_SLACK * (floor[1] - floor[0])
    is_clear = radius >= max(floor[0] - slack, trajectory.problem.surface)
    may_be_higher = trajectory.penalty is None or trajectory.known_gap is not None
    return is_clear and (may_be_higher or radius <= floor[1] + slack)


def keeps_limits(path: Trajectory) -> bool:
    """Tell whether a transfer keeps the limits on its burns."""
    if (limits := path.problem.burn_limits) is None:
        return True
    return limits.excess(burns(path), eclipses(path)) < _LIMIT_SLACK * limits.second


def is_within(window: tuple[float, float], longitude: float) -> bool:
    """Tell whether a final longitude lies in the half-open window, allowing for rounding."""
    return window[0] - _WINDOW_SLACK <= longitude < window[1] - _WINDOW_SLACK
