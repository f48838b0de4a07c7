"""From a tour that ignores the limits on its burns to one that keeps them.

The burns are chosen as for a single transfer, along the whole tour at once. Their ends, the
steering and the encounters are then optimised together.
"""

import logging
import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.boundary.calendar import intervals_of
from lowthrust_nog._core.extremal.eclipses import burns
from lowthrust_nog._core.tours.course import Course
from lowthrust_nog._core.tours.itinerary import Itinerary
from lowthrust_nog._core.tours.path import TourPath
from lowthrust_nog._core.tours.statement import TourProblem
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.numerics.interior_point import minimise, restored
from lowthrust_nog._solver.schedule.switchings import keeps_limits
from lowthrust_nog._solver.schedule.timeline import Timeline
from lowthrust_nog._solver.tours.exact import Tour
from lowthrust_nog._solver.tours.schedules import laid_out, pruned, spans

_log = logging.getLogger("lowthrust_nog")
# Each attempt lays out burns that do this share more than the reference, cautiously or not.
_ATTEMPTS = ((0.002, False), (0.01, True), (0.04, True), (0.1, True))
_MOST_ROUNDS = 3  # The burns are chosen anew so often, while that promises a saving.
_WORTHWHILE = 5e-4  # That saving is at least this share of the cost.
# A schedule is solved roughly from the first barrier, and then in full from the second.
_ROUGH, _TOLERANCE, _BARRIER, _CLOSE_BARRIER = 1e-5, 1e-10, 1e-4, 1e-7
_MOST_STEPS, _FIRST_STIFFNESS = 50, 1e-3
_HOLDING_STIFFNESS, _LARGEST_MISS = 1.0, 1e-9  # These serve a schedule that does not converge.


def is_lawful(itinerary: Itinerary, tour: Tour) -> bool:
    """Tell whether a tour that was found without the limits is a result as it is."""
    return not tour.course.is_scheduled and keeps_limits(TourPath.of(itinerary, tour.course))


def sustainable_duty(itinerary: Itinerary, course: Course) -> float:
    """Return the share of the thrust that the limits leave, or 1 if no burn is too long."""
    limits, path = itinerary.problem.burn_limits, TourPath.of(itinerary, course)
    assert limits is not None
    longest, rest = limits.maximum_burn, limits.shortest_coast
    if not (np.diff(burns(path)) > longest).any():
        return 1.0
    coasts = path.model.coast_edges.reshape(-1, 2)
    room = np.diff(limits.windows(np.empty((0, 2)), coasts, course.duration))
    counts = np.floor((room + rest) / (longest + rest))
    last = np.maximum(room - counts * (longest + rest), 0.0)
    return float((counts * longest + last).sum() / room.sum())


def within_limits(itinerary: Itinerary, course: Course, duty: float, monitor: Monitor) -> Tour:
    """Return the best lawful tour found near one whose engine has the share `duty` of the thrust.

    `Stalled` is raised if there is none.
    """
    timeline, best = _timeline(itinerary, course, duty), None
    failure = timeline.lack_of_burns()
    for margin, is_cautious in _ATTEMPTS:
        try:
            with stalling():
                guess = timeline.rounded(margin, is_cautious)[0]
                tour = _optimised(
                    itinerary, laid_out(itinerary, course, guess.burns, guess.at), monitor
                )
        except Stalled as error:
            _log.debug("a schedule failed: %s", failure := error)
            continue
        if tour.gap is None:
            return _improved(itinerary, tour, monitor)
        if best is None or tour.course.cost(itinerary) < best.course.cost(itinerary):
            best = tour
    if best is None:
        raise failure
    # No schedule is much better than the tour that has no limits.
    path = TourPath.of(itinerary, best.course)
    lost = (best.course.cost(itinerary) - course.cost(itinerary)) / path.cost
    return best._replace(gap=max(lost, _WORTHWHILE))


def _improved(itinerary: Itinerary, best: Tour, monitor: Monitor) -> Tour:
    """Choose the burns anew by the tour's own H1, for as long as that pays."""
    with suppress(Stalled), stalling():
        for _ in range(0 if itinerary.problem.is_least_time else _MOST_ROUNDS):
            guess, gain = _timeline(itinerary, best.course, 1.0).rounded(0.0)
            if gain < _WORTHWHILE * TourPath.of(itinerary, best.course).cost:
                break
            trial = _optimised(
                itinerary, laid_out(itinerary, best.course, guess.burns, guess.at), monitor
            )
            if trial.gap is not None or trial.course.cost(itinerary) > best.course.cost(itinerary):
                break
            best = trial
    return best


def _timeline(itinerary: Itinerary, course: Course, duty: float) -> Timeline:
    """Sample a course, with the engine barred at each stop as it is in the calendar's coasts."""
    problem, limits = itinerary.problem, itinerary.problem.burn_limits
    assert limits is not None
    stops = np.concatenate([[0.0], spans(itinerary, course).ravel(), [course.duration]])
    stops = stops.reshape(-1, 2)
    stops[1:-1] += limits.second * np.array([-1.0, 1.0])
    barred = np.vstack([stops[stops[:, 1] > stops[:, 0]], *intervals_of(problem.model.coasts)])
    windows = limits.windows(np.empty((0, 2)), barred, math.inf).ravel()
    edges = windows[1:-1] if windows[0] == 0.0 else np.append(0.0, windows[:-1])
    model = replace(problem.model, coasts=tuple(edges.tolist()))
    # The schedule of a least time also keeps the course's duration at first.
    stated = replace(problem, model=model, objective="fuel", duration=course.duration)
    return Timeline(stated, TourPath.of(itinerary.with_engine(duty), course), duty)


def _optimised(itinerary: Itinerary, guess: Course, monitor: Monitor) -> Tour:
    """Move a schedule downhill. If that does not converge, the tour has an infinite gap."""
    problem = TourProblem(itinerary, guess)
    found = minimise(problem, monitor, _ROUGH, _MOST_STEPS, _BARRIER, _FIRST_STIFFNESS)
    if not found.is_stuck:  # A burn that has vanished could lie anywhere, so it is left out.
        problem = TourProblem(itinerary, pruned(itinerary, problem.course(found.point)))
        found = minimise(problem, monitor, _TOLERANCE, _MOST_STEPS, _CLOSE_BARRIER)
    if not (is_exact := found.is_minimum):
        found = restored(found, _HOLDING_STIFFNESS, _MOST_STEPS)
    if not found.point.miss < _LARGEST_MISS:
        raise Stalled("no burns that keep the limits meet every body")
    path = TourPath.of(itinerary, problem.course(found.point))
    _log.debug("%d burns cost %.7g, and are exact: %s", len(burns(path)), path.cost, is_exact)
    if not keeps_limits(path):
        raise Stalled("the array's power cuts a burn short")
    return Tour(path.course, found.point.miss, None if is_exact else math.inf)
