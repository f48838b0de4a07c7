"""Make the best tours of the search exact, and a few of the other opportunities."""

import logging
import math

import numpy as np

from lowthrust_nog._core.layout import TIME
from lowthrust_nog._core.tours.itinerary import Itinerary
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.tours.exact import Tour, made_exact
from lowthrust_nog._solver.tours.race import Candidate
from lowthrust_nog.errors import TimeBudgetError

_log = logging.getLogger("lowthrust_nog")
_MESH_ERROR = 0.03  # The mesh may be wrong by this share of the propellant or of the duration.
_RIVAL = 0.005  # A candidate within this share of the best on the mesh may be the best in truth.
_ENOUGH = 4  # So many candidates are made exact, to list the other opportunities.
_MOST_TRIED = 6  # Rivals of the best are made exact too, up to so many in all.
_DEAREST = 3.0  # An opportunity that costs this many times the best is of no interest.
_SAME_COST = 1e-8  # Tours whose scaled costs are so close, and whose dates nearly agree, are one.
_SAME_DATE = 0.3


def best_tours(
    itinerary: Itinerary, candidates: list[Candidate], monitor: Monitor
) -> tuple[list[Tour], float]:
    """Return distinct tours with the best first, and the share of its cost that may be wasted.

    That share is zero unless a clearly cheaper candidate led to no tour.
    """
    monitor.begin("making the tours exact")
    feasible, tours = [each for each in candidates if each.is_feasible], list[Tour]()
    # This is the least cost that a candidate has had both on the mesh and as an exact tour.
    leader = math.inf
    for number, candidate in enumerate(feasible[:_MOST_TRIED]):
        excess = (candidate.cost - leader) / feasible[0].expense
        is_rival = excess < _RIVAL
        if not is_rival and (number >= _ENOUGH or excess > _DEAREST - 1):
            break
        monitor.advance(number / _MOST_TRIED)
        try:
            tour = made_exact(itinerary, candidate, monitor, insists=is_rival)
        except Stalled as failure:
            _log.debug("a tour of the cost %.6g was given up: %s", candidate.cost, failure)
            continue
        except TimeBudgetError:
            break
        leader = min(leader, max(candidate.cost, tour.course.cost(itinerary)))
        _log.info("a tour has the scaled cost %.10g", tour.course.cost(itinerary))
        if not any(_are_one(itinerary, tour, other) for other in tours):
            tours = sorted([*tours, tour], key=lambda each: each.course.cost(itinerary))
    if not tours:
        return [], 0.0
    wasted = (tours[0].course.cost(itinerary) - feasible[0].cost) / feasible[0].expense
    return tours, wasted / (1 + wasted) if wasted > _MESH_ERROR else 0.0


def _are_one(itinerary: Itinerary, first: Tour, second: Tour) -> bool:
    """Tell whether two tours are the same but for a wait beside a body, which costs nothing."""
    costs = [tour.course.cost(itinerary) for tour in (first, second)]
    if abs(costs[0] - costs[1]) < _SAME_COST:
        return True
    dates = [x.course.date + x.course.nodes[x.course.lasts, TIME] for x in (first, second)]
    is_inexact = first.gap is not None or second.gap is not None
    return is_inexact and costs[0] > costs[1] and np.abs(dates[0] - dates[1]).max() < _SAME_DATE
