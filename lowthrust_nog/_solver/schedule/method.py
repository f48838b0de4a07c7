"""From a transfer that ignores the limits on its burns to the best one found that keeps them."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.extremal.eclipses import burns
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.records import changed
from lowthrust_nog._solver.findings import Findings, Solved, keeps_limits
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.schedule.rounds import Rounds
from lowthrust_nog._solver.schedule.timeline import Timeline
from lowthrust_nog._solver.schedule.trials import Trial, first_trial, kept_trial
from lowthrust_nog.errors import DurationError, InputError, TimeBudgetError

_log = logging.getLogger("lowthrust_nog")
_MOST_BURNS = 20_000  # So many take some gigabytes, and the grid of times no longer resolves them.
_MOST_FINISHED = 2  # If so many of the best trials cannot be finished, the rest cannot either.


def scheduled(
    findings: Findings, search: Callable[[Problem], Findings] | None, monitor: Monitor
) -> Findings:
    """Return the findings under the problem's limits, from those that ignore them.

    `search` solves a problem without the limits, if any can. `Stalled` is raised if no schedule
    is found.
    """
    free = findings.solved[0].trajectory
    if free.throttles is not None and search is not None and findings.lost < math.inf:
        findings = findings._replace(given_up=max(findings.given_up, _bound(free.problem, search)))
    if _can_be_flown(free):
        return findings._replace(solved=[x for x in findings.solved if _can_be_flown(x.trajectory)])
    _check_room(free)
    monitor.begin("scheduling the burns")
    problem, timeline = free.problem, Timeline(free.problem, free.converted("meoe"))
    # The duty is zero if no burn fits anywhere, which the first trial will say.
    if search is not None and 0.0 < (duty := timeline.sustainable_duty()) < 1.0:
        _log.debug("the limits leave %.3g of the thrust", duty)
        with suppress(Stalled):
            weaker = search(_derated(problem, duty)).solved[0].trajectory
            timeline = Timeline(problem, weaker.converted("meoe"), duty)
        monitor.begin("scheduling the burns")
    solved, given_up = _best_from(first_trial(problem, timeline, monitor), monitor)
    # Prices hold only for small changes, so they may promise more than the limits have cost.
    given_up = max(given_up, free.cost)
    # What the first search gave up ignores the limits, and would have had to pay for them too.
    given_up = min(given_up, findings.lost * max(solved.trajectory.cost / free.cost, 1.0))
    return Findings([solved], given_up, is_cut_short=monitor.has_run_out)


def _bound(problem: Problem, search: Callable[[Problem], Findings]) -> float:
    """Return the cost without the limits, which no schedule can beat, or zero if it is not found.

    A schedule that comes from a guess has had no such search, so its prices may promise too much.
    """
    with suppress(Stalled, TimeBudgetError, DurationError):
        return search(changed(problem, burn_limits=None)).solved[0].trajectory.cost
    return 0.0


def _can_be_flown(path: Trajectory) -> bool:
    return not path.is_draft and keeps_limits(path)


def _check_room(free: Trajectory) -> None:
    """Refuse limits that make too many burns, or leave less time than any transfer needs."""
    limits = free.problem.burn_limits
    assert limits is not None
    burning = float(np.diff(burns(free)).sum())
    if (count := burning / limits.maximum_burn) > _MOST_BURNS:
        raise InputError(
            f"maximum_burn cuts the transfer into {count:.3g} burns, above the limit of "
            f"{_MOST_BURNS}: lengthen it, or split the transfer"
        )
    share = 1 / (1 + limits.minimum_coast / limits.maximum_burn)
    room = share * (free.duration + limits.minimum_coast)
    if not free.problem.is_least_time and burning > room:
        raise Stalled("maximum_burn and minimum_coast leave too little time for burning")


def rescheduled(guess: Trajectory, monitor: Monitor) -> Findings:
    """Return the best schedule near that of a guess, or raise `Stalled`."""
    with stalling():
        problem, timeline = guess.problem, Timeline(guess.problem, guess)
    try:
        trial = kept_trial(problem, timeline, monitor)
    except Stalled:
        trial = first_trial(problem, timeline, monitor)
    solved, given_up = _best_from(trial, monitor)
    return Findings([solved], given_up, is_cut_short=monitor.has_run_out)


def _best_from(first: Trial, monitor: Monitor) -> tuple[Solved, float]:
    """Return the best schedule found from a first one, and the cost of one that was given up."""
    rounds = Rounds(first, monitor)
    rounds.run()
    trials, given_up = rounds.trials, rounds.given_up
    failure = Stalled("no schedule of burns reaches the target")
    trials.sort(key=lambda each: (not each.reaches, each.cost))
    with monitor.overtime():
        for trial in trials[:_MOST_FINISHED]:
            given_up = min(given_up, trial.cost)
            try:
                solved = trial.finished(monitor)
            except Stalled as error:
                failure = error
            else:
                # The cost of a trial of least time is only good to about its last burn and coast.
                is_own = given_up == trial.cost and solved.trajectory.is_exact
                return solved, math.inf if is_own else given_up
    raise failure


def _derated(problem: Problem, duty: float) -> Problem:
    """Return the problem for an engine with this share of the thrust, and no limits."""
    engine = problem.model.parameters
    model = problem.model.tuned(thrust=duty * engine.thrust, flow=duty * engine.flow)
    return changed(problem, model=model, burn_limits=None)
