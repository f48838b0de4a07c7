"""One sequence of burns, from its rough solution to its exact one."""

import logging
import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.schedule.nodes import Guess
from lowthrust_nog._core.schedule.statement import Scheduled
from lowthrust_nog._core.schedule.targets import BEYOND, NEAR, ON
from lowthrust_nog._solver.findings import Solved
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.numerics.interior_point import FIRST_BARRIER
from lowthrust_nog._solver.schedule.endings import endings
from lowthrust_nog._solver.schedule.switchings import (
    CLOSE_BARRIER,
    attempted,
    cut_at_new_eclipses,
    finished,
    first_solved,
    held_near,
)
from lowthrust_nog._solver.schedule.timeline import Timeline
from lowthrust_nog._solver.tolerances import NOTABLY

_log = logging.getLogger("lowthrust_nog")
# A schedule whose burns are all at their longest cannot make up for any shortfall. So it is laid
# out to do the first share more than its reference, and after a failure the second.
MARGIN, _WIDE_MARGIN = 0.002, 0.02
_MOST_ELASTIC = 3  # So many times the burns are chosen anew at the prices of an elastic target.
_HELD_BACK = (0.25, 0.5)  # A cautious schedule does these shares less than its reference.
_ESTIMATE_ERROR = 1e-3  # The cost of a trial of least time is estimated to about this share.
_SLIGHT = 0.003  # A trial that lacks this share of its burns is finished by adding to the last.


class Trial:
    """A schedule, solved roughly. One of least time goes beyond its target, or falls short.

    `cost` is what it should cost when finished, and `reaches` tells whether it can be finished.
    """

    def __init__(
        self, problem: Problem, guess: Guess, monitor: Monitor, barrier: float = FIRST_BARRIER
    ) -> None:
        self.problem = problem
        with stalling():
            aim = BEYOND if problem.is_least_time else ON
            self._attempt = attempted(Scheduled(problem, guess, aim), monitor, barrier)
            # Thrust that a new eclipse takes away must not be counted as a surplus.
            if aim == BEYOND and (cut := cut_at_new_eclipses(self._attempt)) is not None:
                self._attempt = attempted(Scheduled(problem, cut, aim), monitor, CLOSE_BARRIER)
            self.path = path = self._attempt.trajectory
            self.timeline, self.cost = Timeline(problem, path), path.cost
            surplus, self.reaches = self.timeline.reference.surplus, True
            if problem.is_least_time:
                self.reaches = self.timeline.reference.lacking < _SLIGHT
                longer = path.cost * (1 + self.timeline.reference.lacking)
                self.cost = self.timeline.trimmed().duration if self.reaches else longer
        _log.debug("a schedule costs %.7g with a surplus of %.3g", path.cost, surplus)

    def finished(self, monitor: Monitor) -> Solved:
        """Solve at full accuracy, with the duration set free if it is the cost."""
        if not self.problem.is_least_time:
            return finished(self._attempt, monitor)
        found, statements = None, partial(endings, self.problem, self.timeline)
        with suppress(Stalled), stalling():
            found = finished(first_solved(statements(), monitor), monitor)
        # A free duration lets the path move, and new eclipses may then cost more than that gains.
        cost = math.inf if found is None else found.trajectory.cost
        if cost > self.cost * (1 + 2 * _ESTIMATE_ERROR):
            with suppress(Stalled), stalling():
                least = self.cost * (1 - _ESTIMATE_ERROR)
                held = held_near(self._attempt, statements(), least, monitor)
                found = held if held.trajectory.cost * (1 + NOTABLY) < cost else found
        if found is None:
            raise Stalled("the last burns of the schedule cannot be led to the target")
        return found


def kept_trial(problem: Problem, timeline: Timeline, monitor: Monitor) -> Trial:
    """Solve roughly for the reference's own sequence of burns."""
    with stalling():
        return Trial(problem, timeline.as_it_is(), monitor, CLOSE_BARRIER)


def first_trial(problem: Problem, timeline: Timeline, monitor: Monitor) -> Trial:
    """Solve roughly for the first schedule near the reference that has a solution.

    There is no transfer without it, so one that is begun within the time budget is completed.
    """
    failure = timeline.lack_of_burns()
    for guess in _first_guesses(problem, timeline, monitor):
        monitor.check_budget()
        try:
            with monitor.overtime():
                return Trial(problem, guess, monitor)
        except Stalled as error:
            _log.debug("a schedule failed: %s", failure := error)
    raise failure


def _first_guesses(problem: Problem, timeline: Timeline, monitor: Monitor) -> Iterator[Guess]:
    """Yield schedules, each of which is to mend the failure of the one before.

    For least time, one that does less than the engine can is able to follow the reference closely.
    For least fuel, the costate of an elastic target tells where burns are lacking.
    """
    with suppress(Stalled), stalling():
        yield (guess := timeline.rounded(MARGIN)[0])
        if problem.is_least_time:
            yield from (timeline.rounded(-share, is_cautious=True)[0] for share in _HELD_BACK)
            return
        for _ in range(_MOST_ELASTIC):
            elastic = attempted(Scheduled(problem, guess, NEAR), monitor, FIRST_BARRIER)
            yield (guess := Timeline(problem, elastic.trajectory).rounded(_WIDE_MARGIN)[0])
    with suppress(Stalled), stalling():
        if not problem.is_least_time:
            yield timeline.rounded(_WIDE_MARGIN, is_cautious=True)[0]
