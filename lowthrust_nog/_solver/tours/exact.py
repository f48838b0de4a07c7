"""Make a guess at a tour exact, by the interior-point method on its multipoint problem."""

import logging
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.tours.corners import beside, cells, corners
from lowthrust_nog._core.tours.course import Course
from lowthrust_nog._core.tours.itinerary import Itinerary
from lowthrust_nog._core.tours.path import TourPath
from lowthrust_nog._core.tours.statement import TourProblem
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.numerics.interior_point import minimise, restored
from lowthrust_nog._solver.tours.mesh import Chart
from lowthrust_nog._solver.tours.race import Candidate, race
from lowthrust_nog._solver.tours.schedules import (
    as_flown,
    duality_gap,
    in_pulses,
    laid_out,
    pruned,
    spans,
    unscheduled,
)
from lowthrust_nog._solver.tours.sketch import assembled

_log = logging.getLogger("lowthrust_nog")
_TOLERANCE, _SMOOTH_TOLERANCE = 1e-10, 1e-5
_BARRIER = 1e-5  # A guess from the mesh is already on the right side of each bound.
# A bang-bang throttle is tried at once. If that fails, it is tried after each of these smoothings.
_SMOOTHINGS = (3e-2, 5e-3, 7e-4, 1e-4)
_MOST_STEPS, _MOST_SMOOTH_STEPS = 20, 40
_HOLDING_STIFFNESS = 1.0  # This proximal term holds a schedule still while its defects are closed.
_LARGEST_MISS = 1e-9
_NEARLY_JOINED = 3e-3  # Steps that circle round a corner of the cost leave a smaller miss.
_INTO_A_CELL, _MOST_CELLS = 1e-5, 12  # A time is put so far past an edge, at most so often.
_NO_GAP = 1e-11  # A stationary schedule with so small a duality gap is where H1 puts it.
_BALLISTIC = 2e-3  # A tour that burns less than this share of its mass on the mesh may need none.
# Such a tour is given burns at these shares of each leg, of this share of its length.
_TRIM_PLACES, _TRIM_LENGTH, _TRIM_STIFFNESS = (0.2, 0.7), 1e-4, 1e-3
_SLACKS = (0.003, 0.02)  # A tour that stands in for the fastest is longer by one of these shares.


class Tour(NamedTuple):
    """A tour that can be flown."""

    course: Course
    residual: float
    gap: float | None = None  # This is None for an exact extremal.


def made_exact(itinerary: Itinerary, candidate: Candidate, monitor: Monitor, insists: bool) -> Tour:
    """Return the tour that lies downhill from a candidate, or raise `Stalled`.

    If it `insists`, a tour that can be flown will do where no extremal is found. Otherwise it gives
    up early, as suits an opportunity that cannot be the best.
    """
    try:
        return _sharpened(itinerary, candidate.course, monitor, insists)
    except Stalled:
        if not (insists and (itinerary.problem.is_least_time or candidate.expense < _BALLISTIC)):
            raise
    if itinerary.problem.is_least_time:
        return _nearly_fastest(itinerary, candidate, monitor)
    return _nearly_ballistic(itinerary, candidate.course, monitor)


def nearest(itinerary: Itinerary, guess: Course, monitor: Monitor) -> Tour:
    """Return the extremal nearest to a guess, whether optimal or not, or else one downhill."""
    monitor.begin("from the guess")
    course = unscheduled(itinerary, guess)
    with suppress(Stalled):
        return _settled(itinerary, course, monitor, descends=False)
    return _sharpened(itinerary, course, monitor, insists=False)


def _sharpened(itinerary: Itinerary, course: Course, monitor: Monitor, insists: bool) -> Tour:
    """Try a bang-bang throttle at once, and then after less and less smoothing."""
    with suppress(Stalled):
        return _settled(itinerary, course, monitor)
    flyable, reached = list[Tour](), _SMOOTHINGS[1]
    can_schedule = not itinerary.problem.is_least_time  # The fastest tour has no coasts to place.
    smoothings = _SMOOTHINGS if insists else _SMOOTHINGS[:-1]
    for smoothing in smoothings if can_schedule else smoothings[:1]:
        with suppress(Stalled):
            course, reached = _settled(itinerary, course, monitor, smoothing).course, smoothing
            return _settled(itinerary, course, monitor)
        if can_schedule and insists and (reached == smoothing or not flyable):
            with suppress(Stalled), stalling():
                flyable.append(
                    _scheduled(itinerary, in_pulses(itinerary, course, reached), monitor)
                )
                return _settled(itinerary, unscheduled(itinerary, flyable[-1].course), monitor)
        if flyable and flyable[-1].gap is None:
            return flyable[-1]
    if not flyable:
        raise Stalled("no extremal was found near the tour")
    return min(flyable, key=lambda tour: tour.course.cost(itinerary))


def _scheduled(
    itinerary: Itinerary, guess: Course, monitor: Monitor, stiffness: float = 0.0
) -> Tour:
    """Move the ends of a course's burns downhill, and return a tour that meets every body."""
    problem = TourProblem(itinerary, guess)
    found = minimise(problem, monitor, _TOLERANCE, _MOST_SMOOTH_STEPS, _BARRIER, stiffness)
    if not found.is_minimum:
        found = restored(found, _HOLDING_STIFFNESS, _MOST_STEPS)
    if not found.point.miss < _LARGEST_MISS:
        raise Stalled("the burns of the tour could not be scheduled")
    course = problem.course(found.point)
    gap = duality_gap(itinerary, course)
    _log.debug("a scheduled tour has the gap %.3g", gap)
    return Tour(course, found.point.miss, None if found.is_minimum and gap < _NO_GAP else gap)


def _nearly_ballistic(itinerary: Itinerary, course: Course, monitor: Monitor) -> Tour:
    """Give each leg two short burns, and move them downhill.

    The mesh cannot see burns that are far shorter than its own error, so it gives them no costate.
    """
    with stalling():
        path, (starts, ends) = TourPath.of(itinerary, course), spans(itinerary, course).T
        lengths = np.repeat(ends - starts, len(_TRIM_PLACES))
        times = (starts[:, None] + np.outer(ends - starts, _TRIM_PLACES)).ravel()
        burns = np.column_stack([times, times + _TRIM_LENGTH * lengths])
        burns = burns[~path.model.is_forced_off(burns).any(axis=1)]
        guess = laid_out(itinerary, course, burns, path.propagation.at)
        flyable = _scheduled(itinerary, guess, monitor, _TRIM_STIFFNESS)
    with suppress(Stalled), stalling():
        flyable = _scheduled(itinerary, pruned(itinerary, flyable.course), monitor, _TRIM_STIFFNESS)
    with suppress(Stalled):
        exact = _settled(itinerary, unscheduled(itinerary, flyable.course), monitor)
        if exact.course.cost(itinerary) < flyable.course.cost(itinerary) + _TOLERANCE:
            return exact
    # The duality gap is a poor bound here, since no more than all the propellant can be saved.
    return flyable._replace(gap=flyable.gap and min(flyable.gap, 1.0))


def _nearly_fastest(itinerary: Itinerary, candidate: Candidate, monitor: Monitor) -> Tour:
    """Fly a slightly longer tour for least fuel, which is regular where the fastest is not.

    A leg that has time to spare, as before a set date, leaves the fastest tour's thrust undecided.
    """
    problem = itinerary.problem
    thrifty = replace(problem, objective="fuel", model=problem.model.tuned(cost_weight=1.0))
    for slack in _SLACKS:
        longer = replace(itinerary, problem=thrifty, durations=(0.0, (1 + slack) * candidate.cost))
        if (bounded := longer.narrowed(longer.durations[1])) is None:
            continue
        for each in race([partial(assembled, Chart(bounded), *candidate.sketch)], lambda: None):
            with suppress(Stalled):
                tour = _sharpened(longer, each.course, monitor, insists=True)
                return Tour(as_flown(TourPath.of(longer, tour.course)), tour.residual, slack)
    raise Stalled("no tour was found near the fastest")


def _settled(
    itinerary: Itinerary,
    guess: Course,
    monitor: Monitor,
    smoothing: float = 0.0,
    descends: bool = True,
) -> Tour:
    """Solve for this smoothing. Unless it `descends`, this finds the nearest stationary point.

    Newton's method cannot settle on a corner that the calendar makes. So if it fails beside one,
    the dates are kept within their cells, and let into the next cell while that is better.
    """
    limits = (_SMOOTH_TOLERANCE, _MOST_SMOOTH_STEPS) if smoothing else (_TOLERANCE, _MOST_STEPS)

    def solved(course: Course, is_fenced: bool) -> tuple[Tour, bool]:
        problem = TourProblem(itinerary, course, smoothing, is_fenced=is_fenced)
        found = minimise(problem, monitor, *limits, _BARRIER, descends=descends)
        return Tour(problem.course(found.point), found.point.miss), found.is_minimum

    tour, has_converged = solved(guess, False)
    if has_converged:
        return tour
    if cells(itinerary, guess):
        tour, has_converged = solved(tour.course if tour.residual < _NEARLY_JOINED else guess, True)
    if not has_converged:
        raise Stalled(f"the {'smooth' if smoothing else 'bang-bang'} tour did not converge")
    crossed = set[float]()
    while not smoothing and len(crossed) < _MOST_CELLS:
        resting = corners(itinerary, tour.course)
        if (edge := next((x for x in resting if x not in crossed), None)) is None:
            break
        crossed.add(edge)
        with suppress(Stalled):
            moved = beside(tour.course, {edge: -resting[edge] * _INTO_A_CELL})
            trial, has_converged = solved(moved, True)
            gain = tour.course.cost(itinerary) - trial.course.cost(itinerary)
            tour = trial if has_converged and gain > -_TOLERANCE else tour
    return tour
