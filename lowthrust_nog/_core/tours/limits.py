"""The bounds that the `Operations` put on a tour whose throttle follows a schedule.

Under limits on the lengths, each leg begins and ends with a coast that may have no length. A stop
ends a burn, so the least coast also lies between the last burn of one leg and the next one's first.
"""

import math

import numpy as np

from lowthrust_nog._core.layout import BURN, TIME
from lowthrust_nog._core.multipoint.problem import Multipoint
from lowthrust_nog._core.tours.course import Course
from lowthrust_nog._core.tours.itinerary import Itinerary


def add_burn_limits(
    problem: Multipoint, times: np.ndarray, itinerary: Itinerary, course: Course
) -> None:
    """Bound the burns' lengths, and keep them out of the calendar's coasts.

    `times` holds the variable of each node's time.
    """
    limits, difference = itinerary.problem.burn_limits, [-1.0, 1.0]
    burns = np.flatnonzero(np.diff(course.modes == BURN, prepend=False)).reshape(-1, 2)
    starts, ends = times[burns.T]
    if limits is not None:
        problem.bound(times[burns], difference, limits.shortest_burn, limits.maximum_burn)
        problem.bound(np.column_stack([ends[:-1], starts[1:]]), difference, limits.shortest_coast)
    if not (coasts := itinerary.problem.model.coasts):
        return
    edges = np.array([-math.inf, *coasts, math.inf])
    places = np.searchsorted(edges, course.nodes[burns, TIME].mean(axis=1))
    # Only the first and the last burn between two forced coasts can meet one.
    is_first, is_last = np.diff(places, prepend=0) > 0, np.diff(places, append=len(edges)) > 0
    problem.bound(starts[is_first, None], 1.0, low=edges[places[is_first] - 1])
    problem.bound(ends[is_last, None], 1.0, high=edges[places[is_last]])
