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
from lowthrust_nog._solver.findings import Findings, Solved
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.schedule.switchings import keeps_limits
from lowthrust_nog._solver.schedule.timeline import Timeline
from lowthrust_nog._solver.schedule.trials import MARGIN, Trial, first_trial, kept_trial
from lowthrust_nog._solver.tolerances import NOTABLY
from lowthrust_nog.errors import InputError, TimeBudgetError

_log = logging.getLogger("lowthrust_nog")
_WORTHWHILE = NOTABLY / 2  # Another schedule is tried if it may save this share of the cost.
_MOST_ROUNDS = 4  # The sequence of burns is chosen anew so often, while that promises a saving.
_MOST_EXTENSIONS = 3  # And so many times more, to lengthen one that falls short of the target.
_FAR_SHORT = 0.05  # A trial falls far short if it lacks this share of its burns.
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
    if keeps_limits(free):
        return findings._replace(solved=[x for x in findings.solved if keeps_limits(x.trajectory)])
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
    given_up = min(max(given_up, free.cost), findings.lost)
    return Findings([solved], given_up, is_cut_short=monitor.has_run_out)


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
    trials, given_up = _improved(first, monitor)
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


def _improved(first: Trial, monitor: Monitor) -> tuple[list[Trial], float]:
    """Choose the burns anew at each trial's prices, for as long as that promises a saving.

    Return the trials, and the cost that was promised by one that failed.
    """
    problem, trials, best, given_up, is_cautious = first.problem, [first], first, math.inf, False
    for count in range(_MOST_ROUNDS + _MOST_EXTENSIONS):
        if best.reaches and (count >= _MOST_ROUNDS or is_cautious):
            break
        # A trial that falls far short has prices that hold only for small changes of it.
        is_cautious |= count >= _MOST_ROUNDS or best.timeline.reference.lacking > _FAR_SHORT
        margin = MARGIN * problem.is_least_time * (1 if best.reaches else 2 ** (count + 1))
        hoped = math.inf
        try:
            with stalling():
                guess, gain = best.timeline.rounded(margin, is_cautious)
            hoped = best.path.cost - gain
            _log.debug("a schedule that costs %.7g promises another at %.7g", best.cost, hoped)
            if best.reaches and hoped > best.cost * (1 - _WORTHWHILE):
                break
            trials.append(trial := Trial(problem, guess, monitor))
        except TimeBudgetError:
            break
        except Stalled:
            given_up = min(given_up, hoped if best.reaches else math.inf)
            if is_cautious:
                break
            is_cautious = True
            continue
        if trial.cost < best.cost * (1 - _WORTHWHILE):
            best = trial
        elif best.reaches:
            break
        elif is_cautious or trial.reaches:
            best, is_cautious = trial, True
        else:
            is_cautious = True
    return trials, given_up


def _derated(problem: Problem, duty: float) -> Problem:
    """Return the problem for an engine with this share of the thrust, and no limits."""
    engine = problem.model.parameters
    model = problem.model.tuned(thrust=duty * engine.thrust, flow=duty * engine.flow)
    return changed(problem, model=model, burn_limits=None)
