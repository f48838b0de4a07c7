"""From transfers that ignore the limits on their burns to the best ones found that keep them."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from itertools import islice

import numpy as np

from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.layout import COAST, Array
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._core.three_body.schedule import burns_of, laid_out, limits_of
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.three_body.exact import above_floors
from lowthrust_nog._solver.three_body.from_guess import nearest_place
from lowthrust_nog._solver.three_body.search import Outcome, ranked
from lowthrust_nog._solver.three_body.sequences import changed_sequences, first_sequences
from lowthrust_nog._solver.three_body.shooting import Found, merit
from lowthrust_nog._solver.three_body.switchings import keeps_limits, relaid, solved_schedule
from lowthrust_nog.errors import TimeBudgetError

_log = logging.getLogger("lowthrust_nog")
_MOST_FAMILIES = 4  # The limits are put on at most so many families of each search.
_MOST_FIRST, _MOST_CHANGES = 6, 24  # So many first sequences are solved, and then changed ones.
_CHEAPER = 1e-7  # A changed sequence is kept if it saves this share of the cost.
# A weaker engine is searched for if the limits cost this share, or if they leave no transfer.
_COSTLY = 0.02


def limited(
    problem: SystemProblem, unlimited: Callable[[float], Outcome], monitor: Monitor
) -> Outcome:
    """Return the best transfers that keep the limits, or raise `Stalled`.

    `unlimited` solves without them, for a share of the thrust. A train of pulses acts as a weaker
    engine, whose best family may be another.
    """
    limits, free = limits_of(problem), unlimited(1.0)
    if not free.found[0].trajectory.cost:  # A coast keeps every limit.
        return free
    found, tried = list[Found](), list[float]()
    duty = 1 / (1 + limits.minimum_coast / limits.maximum_burn)
    with suppress(TimeBudgetError):
        _add_schedules(problem, free, 1.0, found, tried, monitor)
        if duty < 1.0 and _least(found) > (1 + _COSTLY) * free.found[0].trajectory.cost:
            with suppress(Stalled):
                _add_schedules(problem, unlimited(duty), duty, found, tried, monitor)
    if not found:
        monitor.check_budget()
        raise Stalled("no sequence of burns that keeps the limits reaches the target")
    missed = free.found[0].trajectory.cost * (free.missed or math.inf)
    outcome = ranked(found, min([missed, *tried]) / _least(found), monitor)
    return outcome._replace(is_unsearched=free.is_unsearched, untried=free.untried)


def _least(found: list[Found]) -> float:
    return min((each.trajectory.cost for each in found), default=math.inf)


def _add_schedules(
    problem: SystemProblem,
    references: Outcome,
    duty: float,
    found: list[Found],
    given_up: list[float],
    monitor: Monitor,
) -> None:
    """Add the best schedule of each family that may be the best, or else the family's cost."""
    monitor.begin("scheduling the burns")
    for reference, residual in references.found[:_MOST_FAMILIES]:
        if duty == 1.0 and reference.cost > _least(found):
            break
        own = SystemTrajectory.of(problem, reference.shot, reference.known_gap)
        if duty == 1.0 and not problem.last_coast and keeps_limits(own):
            found.append(Found(own, residual))
            continue
        try:
            first = _first(problem, reference, duty, monitor)
            found.append(above_floors(_improved(first, monitor), monitor))
        except Stalled as failure:
            _log.debug("a family that costs %.6g has no schedule: %s", reference.cost, failure)
            # The full engine's cost is only a bound, but the weaker one's can nearly be flown.
            is_within_reach = duty < 1.0 or not math.isfinite(limits_of(problem).maximum_burn)
            given_up += [reference.cost] * is_within_reach


def _first(
    problem: SystemProblem, reference: SystemTrajectory, duty: float, monitor: Monitor
) -> Found:
    """Return the best of the first sequences that stand in for a reference."""
    # For least fuel the cost is a time of burning, which the full engine shortens.
    path = reference if problem.is_least_time else reference.rescaled(duty)
    like, trials = path.shot, []
    with stalling():
        end = path.duration + problem.last_coast
        coast = propagate(path.model, path.propagation.end, end, COAST, record=True)
    if problem.last_coast:
        like = like._replace(duration=end, arrival=nearest_place(problem.arrival, coast.end))

    def sample(times: Array) -> Array:
        points = path.propagation.at(np.minimum(times, path.duration))
        if (is_late := times > path.duration).any():
            points[is_late] = coast.at(times[is_late])
        return points

    for burns in islice(first_sequences(problem, burns_of(path), duty), _MOST_FIRST):
        with suppress(Stalled), stalling():
            trials.append(solved_schedule(problem, laid_out(problem, like, sample, burns), monitor))
    if not trials:
        raise Stalled("none of its first sequences of burns can be led to the target")
    return min(trials, key=merit)


def _improved(best: Found, monitor: Monitor) -> Found:
    """Change the sequence of burns for as long as that saves something."""
    changes = changed_sequences(best.trajectory)
    with suppress(TimeBudgetError):
        for _ in range(_MOST_CHANGES):
            if (burns := next(changes, None)) is None:
                break
            with suppress(Stalled), stalling():
                path = best.trajectory
                trial = solved_schedule(path.system, relaid(path, burns), monitor)
                _log.debug("%d burns cost %.8g", len(burns), trial.trajectory.cost)
                if merit(trial) < (1 - _CHEAPER) * merit(best):
                    best, changes = trial, changed_sequences(trial.trajectory)
    return best
