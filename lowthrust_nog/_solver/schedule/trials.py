"""One sequence of burns, from its rough solution to its exact one."""

import logging
import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.schedule.statement import Guess, Scheduled
from lowthrust_nog._solver.findings import Solved
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.numerics.interior_point import FIRST_BARRIER
from lowthrust_nog._solver.schedule.switchings import CLOSE_BARRIER, attempted, finished
from lowthrust_nog._solver.schedule.timeline import Timeline

_log = logging.getLogger("lowthrust_nog")
# A schedule whose burns are all at their longest cannot make up for any shortfall. So it is laid
# out to do the first share more than its reference, and after a failure the second.
MARGIN, _WIDE_MARGIN = 0.002, 0.02
_MOST_ELASTIC = 3  # So many times the burns are chosen anew at the prices of an elastic target.
_SPARE_BURNS = (1, 2, 5)  # If the last burn cannot reach the target, so many more are tried.
_FUEL_WEIGHT = 0.5  # This weight on the time of burning keeps the costate at about its size.
_ROUNDING = 1 + 1e-6


class Trial:
    """A schedule, solved roughly. One of least time goes beyond its target, or falls short.

    `cost` is what it should cost when finished, which is infinite if it falls short.
    """

    def __init__(
        self, problem: Problem, guess: Guess, monitor: Monitor, barrier: float = FIRST_BARRIER
    ) -> None:
        self.problem = problem
        with stalling():
            statement = Scheduled(problem, guess, is_loose=problem.is_least_time)
            self._attempt = _, iterate, path = attempted(statement, monitor, barrier)
            self.path, surplus = path, statement.surplus(iterate.point)
            self.timeline, self.cost = Timeline(problem, path, surplus=surplus), path.cost
            if problem.is_least_time:
                self.cost = self.timeline.trimmed().duration if surplus >= 0.0 else math.inf
        _log.debug("a schedule costs %.7g with a surplus of %.3g", path.cost, surplus)

    def finished(self, monitor: Monitor) -> Solved:
        """Solve at full accuracy, with the duration set free if it is the cost."""
        if not self.problem.is_least_time:
            return finished(self._attempt, monitor)
        for guess, weight in self._endings():
            with suppress(Stalled), stalling():
                statement = Scheduled(self.problem, guess, fuel_weight=weight)
                return finished(attempted(statement, monitor, CLOSE_BARRIER), monitor)
        raise Stalled("the last burns of the schedule cannot be led to the target")

    def _endings(self) -> Iterator[tuple[Guess, float]]:
        """Yield the burns to end with, the fewest first, and the weight on the propellant.

        A last burn of the least length may do more than is needed. Many transfers are then equally
        fast, and that weight chooses the cheapest.
        """
        assert self.problem.burn_limits is not None
        shortest, guess = (
            _ROUNDING * self.problem.burn_limits.shortest_burn,
            self.timeline.trimmed(),
        )
        yield guess, _FUEL_WEIGHT * bool(np.diff(guess.burns[-1]) < shortest)
        for spare in _SPARE_BURNS:
            longer = self.timeline.trimmed(spare)
            if spare == 1 and len(longer.burns) > len(guess.burns):
                yield longer, 0.0
            yield (guess := longer), _FUEL_WEIGHT
            if len(longer.burns) == len(self.timeline.trimmed(spare + 1).burns):
                break


def first_trial(problem: Problem, timeline: Timeline, monitor: Monitor) -> Trial:
    """Solve roughly for the first schedule near the reference that can reach the target."""
    with stalling():
        guess = timeline.rounded(MARGIN)[0]
    for _ in range(1 if problem.is_least_time else _MOST_ELASTIC):
        try:
            return Trial(problem, guess, monitor)
        except Stalled as failure:
            _log.debug("a schedule failed: %s", failure)
        with stalling():
            if not problem.is_least_time:
                elastic = Scheduled(problem, guess, is_loose=True)
                timeline = Timeline(problem, attempted(elastic, monitor, FIRST_BARRIER).trajectory)
            guess = timeline.rounded(_WIDE_MARGIN)[0]
    return Trial(problem, guess, monitor)
