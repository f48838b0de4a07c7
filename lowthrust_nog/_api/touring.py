"""Solve a mission that has stops: search its tours, and make the best of them exact."""

from __future__ import annotations

import logging
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lowthrust_nog._api.comparing import add_cost_of_limits
from lowthrust_nog._api.tour_failures import explain_failure
from lowthrust_nog._bridge.itinerary import chosen_tour, course_as_guess, pose_tour
from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._bridge.solved_transfer import SolvedTransfer
from lowthrust_nog._core.tours.itinerary import Itinerary
from lowthrust_nog._core.tours.path import TourPath
from lowthrust_nog._exchange.cautions import CUT_SHORT, NOT_SEARCHED
from lowthrust_nog._exchange.surfaces import collision_error, collision_of
from lowthrust_nog._exchange.tour_cautions import warnings_on_tour
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.tours.best import best_tours
from lowthrust_nog._solver.tours.exact import Tour, nearest
from lowthrust_nog._solver.tours.mesh import Chart
from lowthrust_nog._solver.tours.race import Candidate, merged, race
from lowthrust_nog._solver.tours.search import bounded_forms, search
from lowthrust_nog._solver.tours.sketch import assembled
from lowthrust_nog._workers.pool import results
from lowthrust_nog.errors import ConvergenceError, InputError, PropellantError

_log = logging.getLogger("lowthrust_nog")
_Result = TypeVar("_Result", bound=SolvedTransfer)
_LEGS_FOR_ALL_CORES = 4  # A search of fewer legs ends before other processes could help.
_MOST_RELAXED = 6  # So many of the best candidates are descended again without the `Operations`.
_FOR_FINISHING = 0.3  # This share of a time budget is kept for making the best tour exact.


class SolvedTour(NamedTuple):
    """The first arguments of `SolvedTransfer._of`."""

    mission: Statement
    scales: Scales
    path: TourPath
    residual: float


def solve_tour(
    kind: type[_Result], mission: Statement, guess: Any, monitor: Monitor, workers: Any
) -> _Result:
    """Return the best tour as an object of this kind, with the others and the warnings."""
    if not isinstance(guess, SolvedTransfer | None):
        raise InputError("a costate says nothing of a tour's stops: give an Extremal as the guess")
    scales, itinerary = pose_tour(mission)
    if workers is None and itinerary.legs < _LEGS_FOR_ALL_CORES:
        workers = 1
    pool, remarks = partial(results, workers=workers), list[str]()
    candidates = list[Candidate]()

    def unlimited(own: Itinerary) -> tuple[list[Tour], float]:
        """Solve for an engine whose burns may have any lengths."""
        if guess is not None:
            try:
                solved_before = guess.mission, guess.scales, guess._trajectory
                found = nearest(own, course_as_guess(solved_before, mission, scales, own), monitor)
            except Stalled as failure:
                _log.info("the guess led nowhere (%s), so the search starts afresh", failure)
            else:
                remarks[:] = [NOT_SEARCHED]
                return [found], 0.0
        with monitor.keeping_back(_FOR_FINISHING):
            searched = search(own, monitor, pool)
        candidates.extend(searched)
        tours, given_up = best_tours(own, searched, monitor)
        if not tours:
            explain_failure(mission, scales, own, searched, monitor, pool)
        return tours, given_up

    with np.errstate(all="ignore"):
        if itinerary.problem.burn_limits is None:
            tours, given_up = unlimited(itinerary)
        else:
            with monitor.paused():  # The import compiles.
                from lowthrust_nog._api.limited_tours import limited_tours
            tours, given_up = limited_tours(itinerary, unlimited, monitor)
        solved = [
            SolvedTour(*chosen_tour(mission, scales, itinerary, x.course, x.gap), x.residual)
            for x in tours
        ]
    hits = [collision_of(*each[:3]) for each in solved]
    if not (clear := [each for each, hit in zip(solved, hits, strict=True) if hit is None]):
        raise collision_error(mission, next(filter(None, hits)))
    _check_propellant(clear[0])
    remarks += [CUT_SHORT] * monitor.has_run_out
    warnings = *warnings_on_tour(*clear[0][:3], given_up, monitor.has_run_out), *remarks
    others = tuple(kind._of(*each) for each in clear[1:])
    best = kind._of(*clear[0], monitor.elapsed, others, warnings)
    add_cost_of_limits(best, mission, guess, monitor, partial(_relaxed, kind, candidates, monitor))
    return best


def _relaxed(
    kind: type[_Result], candidates: list[Candidate], monitor: Monitor, free: Statement
) -> _Result:
    """Solve a mission that has no `Operations`, from the candidates that were found with them.

    A second search would double the time, and those limits seldom open another opportunity.
    """
    scales, itinerary = pose_tour(free)
    chart, kept = Chart(bounded_forms(itinerary)[-1]), merged(candidates)[:_MOST_RELAXED]
    with np.errstate(all="ignore"):
        relaxed = race([partial(assembled, chart, *x.sketch) for x in kept], monitor.check_budget)
        for tour in best_tours(itinerary, relaxed[:2], monitor)[0]:
            return kind._of(
                *chosen_tour(free, scales, itinerary, tour.course, tour.gap), tour.residual
            )
    raise ConvergenceError("no tour was made exact")


def _check_propellant(tour: SolvedTour) -> None:
    craft = tour.mission.spacecraft
    needed = tour.path.propellant * craft.mass
    if craft.dry_mass is not None and needed > craft.mass - craft.dry_mass:
        remedy = "widen the windows" if tour.mission.objective == "fuel" else "ask for least fuel"
        raise PropellantError(
            f"the tour needs {needed:.7g} of propellant, and the spacecraft carries "
            f"{craft.mass - craft.dry_mass:.7g}: lower dry_mass, raise the specific impulse, or "
            f"{remedy}",
            needed,
        )
