"""Keep the limits on the burns' lengths in a tour."""

from __future__ import annotations

import logging
from collections.abc import Callable
from contextlib import suppress

from lowthrust_nog._core.tours.itinerary import Itinerary
from lowthrust_nog._core.tours.path import TourPath
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.tours.exact import Tour
from lowthrust_nog._solver.tours.limited import is_lawful, sustainable_duty, within_limits
from lowthrust_nog.errors import ConvergenceError, InputError, NoSolutionError

_log = logging.getLogger("lowthrust_nog")
_MOST_BURNS = 2000  # A step for so many takes some seconds.


def limited_tours(
    itinerary: Itinerary,
    unlimited: Callable[[Itinerary], tuple[list[Tour], float]],
    monitor: Monitor,
) -> tuple[list[Tour], float]:
    """Return the lawful tours with the best first, and the share that a lost one might save.

    `unlimited` gives the same for an itinerary that has no limits.
    """
    tours, given_up = unlimited(itinerary.with_engine(1.0))
    kept = [each for each in tours if is_lawful(itinerary, each)]
    if kept and kept[0] is tours[0]:
        return kept, given_up
    _check_count(itinerary, tours[0])
    duty, share = 1.0, sustainable_duty(itinerary, tours[0].course)
    if 0.0 < share < 1.0:  # The dates and the revolutions must suit the thrust that is left.
        with suppress(NoSolutionError):
            (tours, given_up), duty = unlimited(itinerary.with_engine(share)), share
    monitor.begin("scheduling the burns")
    failure, lost = Stalled("no burns keep the limits"), []
    for tour in tours:
        cost = tour.course.cost(itinerary)
        if any(each.course.cost(itinerary) <= cost for each in kept):
            break
        try:
            kept.append(within_limits(itinerary, tour.course, duty, monitor))
        except Stalled as error:
            _log.info("a tour was given up, since %s", failure := error)
            lost.append(cost)
    if not kept:
        raise ConvergenceError(
            f"a tour was found, but none that keeps the limits on the burns ({failure}). You can "
            "ease those limits, allow a longer duration, or raise the thrust"
        )
    kept.sort(key=lambda each: each.course.cost(itinerary))
    best = kept[0].course
    savings = ((best.cost(itinerary) - x) / TourPath.of(itinerary, best).cost for x in lost)
    return kept, max([given_up, *savings])


def _check_count(itinerary: Itinerary, tour: Tour) -> None:
    limits, path = itinerary.problem.burn_limits, TourPath.of(itinerary, tour.course)
    assert limits is not None
    burning = path.propellant / path.model.parameters.flow
    if (count := burning / limits.maximum_burn) > _MOST_BURNS:
        raise InputError(
            f"maximum_burn cuts the tour into {count:.3g} burns or more, above the limit of "
            f"{_MOST_BURNS}: lengthen it"
        )
