"""Find the best transfers among three bodies, from no guess.

Many starts are led to their families by convex steps. The cheapest families are then refined, and
made exact by multiple shooting. The starts are run in batches that share nothing, so the result
does not depend on how many processes run them.
"""

import logging
import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, cycle, islice
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._field.three_bodies import verdict_in_system
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.three_body.ballistic import ballistic
from lowthrust_nog._solver.three_body.descent import Descent
from lowthrust_nog._solver.three_body.exact import best_transfer
from lowthrust_nog._solver.three_body.families import FINE_GAP, converged, distinct, refined
from lowthrust_nog._solver.three_body.from_guess import from_guess
from lowthrust_nog._solver.three_body.shooting import Found, merit
from lowthrust_nog._solver.three_body.starts import starts
from lowthrust_nog._solver.tolerances import NOTABLY
from lowthrust_nog.errors import TimeBudgetError

_log = logging.getLogger("lowthrust_nog")
_STARTS, _STARTS_PER_FREE_END = 48, 24
# Long transfers get fewer starts: so many intervals in all, but never fewer than so many starts.
_INTERVALS, _FEWEST_STARTS = 30_000, 12
_BATCH = 12  # Within a batch, the best cost so far ends the hopeless starts.
_FEWEST_BATCHES = 4  # Even a few long starts can then be shared among processes.
_ROUNDS = 3  # If no start converges, so many times as many are tried.
# Ends that lie close together may yet be out of reach in a short time. So for least time, the last
# rounds have starts that are so many times as long as seemed likely.
_LENGTHENINGS = (2.0, 4.0)
# The starts take these first weights in turn. A light one lets a path slide far, and a heavy one
# keeps its shape.
_FIRST_WEIGHTS = (1.0, 1.0, 5.0)
# For least time, a light weight also lets a path shrink to nothing, and lose its family.
_FIRST_WEIGHTS_FOR_TIME = (1.0, 10.0, 100.0)
# Every family within this factor of the best is made exact, up to so many, since a coarse mesh may
# still slide far. Beyond that factor, families are made exact until there are so many in all.
_CONTENDING, _MOST_CONTENDERS, _WANTED = 1.15, 10, 4
# After so many steps of the integrators, so many extremals are enough. A long spiral's mesh tells
# little of its cost, so fewer are enough only after the last number of steps.
_EXACT_STEPS, _ENOUGH, _MOST_EXACT_STEPS = 2_000_000, 3, 8_000_000
_SAME_COST = 2e-5  # One family's costs differ by less, even where a floor's penalty differs.
_KEPT_BACK = 0.3  # This share of a time budget is kept for making the meshes exact.


Task = tuple[int, list[Descent]]  # This is a batch's index, and its starts.


class Outcome(NamedTuple):
    """The extremals that were found, the cheapest first."""

    found: list[Found]
    missed: float | None = None  # A family that was given up costs this share of the first's cost.
    is_cut_short: bool = False
    is_unsearched: bool = False  # The revolutions of a spiral of the first were not searched.
    untried: int = 0  # So many families that might have been the best were left for want of time.


class Batch(NamedTuple):
    """What a batch of starts has led to."""

    number: int
    descents: list[Descent]
    propagations: int
    is_cut_short: bool


@dataclass(frozen=True)
class Job:
    """The work on one batch of starts, which another process may do."""

    problem: SystemProblem
    deadline: float  # This is by `time.time`.

    def __call__(self, task: Task) -> Batch:
        monitor, found = Monitor(self.deadline - time.time()), list[Descent]()
        with suppress(TimeBudgetError), np.errstate(all="ignore"):
            for start in task[1]:
                best = min((each.cost for each in found), default=math.inf)
                found += filter(None, [converged(self.problem, start, monitor, best)])
        return Batch(
            task[0], distinct(self.problem, found), monitor.propagations, monitor.has_run_out
        )


#: It runs a job on each task, and gives the results in any order.
Runner = Callable[[Job, list[Task]], Iterable[Batch]]


def search(problem: SystemProblem, monitor: Monitor, run: Runner = map) -> Outcome:
    """Return the best extremals of many families, or raise `Stalled`."""
    if (coast := ballistic(problem)) is not None:
        return Outcome([coast])
    monitor.begin("joining arcs")
    meshed = problem.on_mesh
    meshes = starts(meshed)
    if (first := next(meshes, None)) is None:
        raise Stalled("no arc from the departure lasts long enough to meet one from the arrival")
    count = _STARTS + _STARTS_PER_FREE_END * (bool(len(first.departure)) + bool(len(first.arrival)))
    count = max(min(count, _INTERVALS // len(first.pushes)), _FEWEST_STARTS)
    meshes = islice(chain([first], meshes), _ROUNDS * count)
    longer = (islice(starts(meshed, x), count) for x in _LENGTHENINGS * problem.is_least_time)
    weights = _FIRST_WEIGHTS_FOR_TIME if problem.is_least_time else _FIRST_WEIGHTS
    descents = map(Descent, chain(meshes, chain.from_iterable(longer)), cycle(weights))
    failure = "no start leads to a transfer"
    while batch := list(islice(descents, count)):
        families = _families(meshed, batch, monitor, run)
        if (outcome := _made_exact(problem, families, monitor)).found:
            return outcome
        if monitor.has_run_out:
            raise monitor.budget_error()
        failure = "no family of transfers could be made exact" if families else failure
    raise Stalled(failure)


def _families(
    problem: SystemProblem, descents: list[Descent], monitor: Monitor, run: Runner
) -> list[Descent]:
    """Run the starts, and return a mesh of each family that they lead to."""
    monitor.begin("convex steps")
    # Each batch gets some of the most promising starts, and some of the least.
    count = max(math.ceil(len(descents) / _BATCH), min(len(descents), _FEWEST_BATCHES))
    with monitor.keeping_back(_KEPT_BACK):
        job, batches = Job(problem, time.time() + monitor.time_left), []
    for batch in run(job, [(k, descents[k::count]) for k in range(count)]):
        batches.append(batch)
        monitor.propagations += batch.propagations
        monitor.has_run_out |= batch.is_cut_short
        monitor.advance(len(batches) / count)
    batches.sort(key=lambda batch: batch.number)
    return distinct(problem, (each for batch in batches for each in batch.descents))


def _made_exact(problem: SystemProblem, families: list[Descent], monitor: Monitor) -> Outcome:
    """Refine the best families and solve for their extremals."""
    monitor.begin("multiple shooting")
    found, costs, missed = list[Found](), list[float](), math.inf
    first_step, unsearched, untried = monitor.steps, list[Found](), 0
    with suppress(TimeBudgetError):
        for index, family in enumerate(families[:_MOST_CONTENDERS]):
            if len(found) >= _WANTED and family.cost > _CONTENDING * min(costs):
                break
            allowed = _EXACT_STEPS if len(found) >= _ENOUGH else _MOST_EXACT_STEPS
            if found and monitor.steps - first_step > allowed:
                untried = sum(x.cost < _CONTENDING * families[0].cost for x in families[index:])
                break
            monitor.advance(index / min(len(families), _MOST_CONTENDERS))
            try:
                with stalling():
                    family = refined(problem.on_mesh, family, monitor)
                    extremal, is_unsearched = best_transfer(problem, family.mesh, monitor)
            except Stalled as failure:
                _log.debug("a family with the cost %.6g is given up: %s", family.cost, failure)
                missed = min(missed, family.cost) if family.gap < 10 * FINE_GAP else missed
                continue
            extremal = _below_any_saddle(problem, extremal, monitor)
            cost = cost_as_on_a_mesh(extremal)
            unsearched += [extremal] * is_unsearched
            known = (x for x, y in zip(costs, found, strict=True) if y.trajectory.is_exact)
            if not any(math.isclose(cost, other, rel_tol=_SAME_COST) for other in known):
                _log.info("an extremal among three bodies has the scaled cost %.9g", cost)
                found, costs = [*found, extremal], [*costs, cost]
    if not found:
        return Outcome([])
    outcome = ranked(found, missed / min(costs), monitor)
    return outcome._replace(is_unsearched=outcome.found[0] in unsearched, untried=untried)


def ranked(found: list[Found], missed: float, monitor: Monitor) -> Outcome:
    """Put the transfers in order. One that was given up cost the share `missed` of the cheapest.

    An inexact one is left out unless it is clearly the cheapest, but is then told of.
    """
    best, *others = sorted(found, key=merit)
    kept, least = [best], min(each.trajectory.cost for each in found)
    for each in others:
        cost = each.trajectory.cost
        if each.trajectory.is_exact and cost > (1 + _SAME_COST) * kept[-1].trajectory.cost:
            kept.append(each)
    share = min(missed, 1.0) * least / best.trajectory.cost
    return Outcome(kept, share if share < 1 - NOTABLY else None, monitor.has_run_out)


def _below_any_saddle(problem: SystemProblem, found: Found, monitor: Monitor) -> Found:
    """Return a cheaper extremal beside one that is refuted, as a planar one may be from outside."""
    if verdict_in_system(found.trajectory).verdict != "not_optimal":
        return found
    with suppress(Stalled):
        bent = from_guess(problem, found.trajectory, monitor, is_bent=True)
        return min(found, bent, key=cost_as_on_a_mesh)
    return found


def cost_as_on_a_mesh(found: Found) -> float:
    """Return the delta-v or, for least time, the duration times the first acceleration."""
    path, engine = found.trajectory, found.trajectory.model.parameters
    gain = -math.log(path.final_mass) / engine.flow
    time = path.duration if path.problem.is_least_time else gain
    return engine.thrust * time * path.system.time_unit
