"""From a transfer that ignores the limits on its burns to the best one found that keeps them."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.records import changed
from lowthrust_nog._core.schedule.statement import Guess, Scheduled
from lowthrust_nog._solver.findings import Findings, Solved
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.numerics.interior_point import FIRST_BARRIER
from lowthrust_nog._solver.schedule.switchings import (
    CLOSE_BARRIER,
    attempted,
    finished,
    keeps_limits,
)
from lowthrust_nog._solver.schedule.timeline import Timeline
from lowthrust_nog._solver.tolerances import NOTABLY
from lowthrust_nog.errors import TimeBudgetError

_log = logging.getLogger("lowthrust_nog")
# A schedule whose burns are all at their longest cannot make up for any shortfall. So it is laid
# out to do these shares more than its reference, until one can be solved.
_MARGINS = (0.002, 0.02, 0.06)
_WORTHWHILE = NOTABLY / 2  # Another schedule is tried if it may save this share of the cost.
_FUEL_WEIGHT = 0.5  # This weight on the time of burning keeps the costate at about its size.
_MOST_ROUNDS = 4  # The sequence of burns is chosen anew so often, while that promises a saving.


def scheduled(
    findings: Findings, search: Callable[[Problem], Findings], monitor: Monitor
) -> Findings:
    """Return the findings under the problem's limits, from those that ignore them.

    `search` solves a problem without the limits. `Stalled` is raised if no schedule is found.
    """
    free = findings.solved[0].trajectory
    if keeps_limits(free):
        return findings._replace(solved=[x for x in findings.solved if keeps_limits(x.trajectory)])
    monitor.begin("scheduling the burns")
    problem, timeline = free.problem, Timeline(free.problem, free.converted("meoe"))
    if (duty := timeline.sustainable_duty()) < 1.0:
        _log.debug("the limits leave %.3g of the thrust", duty)
        with suppress(Stalled):
            weaker = search(_derated(problem, duty)).solved[0].trajectory
            timeline = Timeline(problem, weaker.converted("meoe"), duty)
        monitor.begin("scheduling the burns")
    solved, given_up = _best_from(_first_trial(problem, timeline, monitor), monitor)
    return Findings([solved], given_up, is_cut_short=monitor.has_run_out)


def rescheduled(guess: Trajectory, monitor: Monitor) -> Solved:
    """Return the best schedule near that of a guess, or raise `Stalled`."""
    with stalling():
        problem, timeline = guess.problem, Timeline(guess.problem, guess)
        try:
            trial = _Trial(problem, timeline.as_it_is(), monitor, CLOSE_BARRIER)
        except Stalled:
            trial = _first_trial(problem, timeline, monitor)
        return _best_from(trial, monitor)[0]


def _best_from(first: "_Trial", monitor: Monitor) -> tuple[Solved, float]:
    """Return the best schedule found from a first one, and the cost of one that was given up."""
    problem, trials, given_up = first.attempt.trajectory.problem, [first], math.inf
    with suppress(TimeBudgetError):
        for _ in range(_MOST_ROUNDS):
            last = trials[-1]
            guess, gain = last.timeline.rounded(_MARGINS[0] * problem.is_least_time)
            hoped = last.attempt.trajectory.cost - gain
            _log.debug("a schedule costs %.7g, and another may cost %.7g", last.cost, hoped)
            if hoped > last.cost * (1 - _WORTHWHILE):
                break
            try:
                trial = _Trial(problem, guess, monitor)
            except Stalled:
                given_up = hoped
                break
            if trial.cost < last.cost:
                trials.append(trial)
            if trial.cost > last.cost * (1 - _WORTHWHILE) and math.isfinite(trial.cost):
                break
            trials += [trial] * (
                not math.isfinite(last.cost + trial.cost) and trial is not trials[-1]
            )
    failure = Stalled("no schedule of burns reaches the target")
    with monitor.overtime():
        for trial in sorted(trials, key=lambda each: each.cost):
            try:
                return trial.finished(monitor), given_up
            except Stalled as error:
                given_up, failure = min(given_up, trial.cost), error
    raise failure


class _Trial:
    """A schedule, solved roughly. One of least time goes beyond its target, or falls short."""

    def __init__(
        self, problem: Problem, guess: Guess, monitor: Monitor, barrier: float = FIRST_BARRIER
    ) -> None:
        self._problem = problem
        self.attempt = attempted(Scheduled(problem, guess, is_trial=True), monitor, barrier)
        statement, iterate, path = self.attempt
        self._surplus = statement.surplus(iterate.point)
        self.timeline, self.cost = Timeline(problem, path, surplus=self._surplus), path.cost
        _log.debug("a schedule lasts %.7g with a surplus of %.3g", path.duration, self._surplus)
        if problem.is_least_time:
            self.cost = self.timeline.trimmed().duration if self._surplus >= 0.0 else math.inf

    def finished(self, monitor: Monitor) -> Solved:
        """Solve at full accuracy, with the duration set free if it is the cost."""
        problem = self._problem
        if not problem.is_least_time:
            return finished(self.attempt, monitor)
        assert problem.burn_limits is not None
        guess = self.timeline.trimmed()
        # A last burn of the least length does more than is needed, so many transfers are as fast.
        if np.diff(guess.burns[-1]) > problem.burn_limits.shortest_burn * (1 + 1e-6):
            with suppress(Stalled), stalling():
                return finished(
                    attempted(Scheduled(problem, guess), monitor, CLOSE_BARRIER), monitor
                )
        thrifty = Scheduled(problem, guess, fuel_weight=_FUEL_WEIGHT)
        return finished(attempted(thrifty, monitor, CLOSE_BARRIER), monitor)


def _first_trial(problem: Problem, timeline: Timeline, monitor: Monitor) -> _Trial:
    """Solve roughly for the first schedule near the reference that can reach the target."""
    for margin in _MARGINS[:-1]:
        try:
            with stalling():
                return _Trial(problem, timeline.rounded(margin)[0], monitor)
        except Stalled as failure:
            _log.debug("a schedule failed: %s", failure)
    return _Trial(problem, timeline.rounded(_MARGINS[-1])[0], monitor)


def _derated(problem: Problem, duty: float) -> Problem:
    """Return the problem for an engine with this share of the thrust, and no limits."""
    engine = problem.model.parameters
    model = problem.model.tuned(thrust=duty * engine.thrust, flow=duty * engine.flow)
    return changed(problem, model=model, burn_limits=None)
