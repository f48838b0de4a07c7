"""The corners that a calendar of forced coasts puts into a tour's cost.

The slope of the cost by the time at which a leg's thrust may begin or must end holds H1 if the
engine may run then, and otherwise does not. So it jumps at each edge of a forced coast, and the
best date often rests on one. Between two edges, in one *cell* of the calendar, the cost is smooth.
"""

import math

import numpy as np

from lowthrust_nog._core.layout import TIME
from lowthrust_nog._core.tours.course import Course
from lowthrust_nog._core.tours.itinerary import Itinerary

_ON_AN_EDGE = 1e-7  # A barrier leaves a time that presses on an edge nearer to it than this.
BESIDE_AN_EDGE = 1e-10  # A time this far from an edge is clear of it in spite of rounding.


def cells(itinerary: Itinerary, course: Course) -> dict[int, tuple[float, float]]:
    """Return the cell of each node that bounds a leg's thrust, if that node's time can move."""
    if not (coasts := itinerary.problem.model.coasts) or course.is_scheduled:
        return {}
    (departure, *stops, arrival), found = itinerary.visits, list[int]()
    for visit, reached in zip(stops, course.lasts.tolist(), strict=False):
        is_free = any(first < last for first, last in (departure.dates, visit.dates))
        found += [reached - bool(visit.coast_before)] * is_free
        found += [reached + 1 + bool(visit.coast_after)] * (
            is_free or visit.stay[0] < visit.stay[1]
        )
    if itinerary.durations[0] < itinerary.durations[1]:
        found.append(len(course.nodes) - 1 - bool(arrival.coast_before))
    edges = np.array([-math.inf, *coasts, math.inf])
    places = np.searchsorted(edges, course.nodes[found, TIME], side="right").tolist()
    return {k: (edges[place - 1], edges[place]) for k, place in zip(found, places, strict=True)}


def corners(itinerary: Itinerary, course: Course) -> dict[float, float]:
    """Return each edge on which such a node rests, with 1 if the node follows it and else -1."""
    offsets = (
        (edge, course.nodes[k, TIME] - edge)
        for k, cell in cells(itinerary, course).items()
        for edge in cell
    )
    return {edge: math.copysign(1.0, x) for edge, x in offsets if abs(x) < _ON_AN_EDGE}


def beside(course: Course, edges: dict[float, float]) -> Course:
    """Move the nodes that rest on each of these edges to the given offset from it."""
    nodes = course.nodes.copy()
    for edge, offset in edges.items():
        nodes[np.abs(nodes[:, TIME] - edge) < _ON_AN_EDGE, TIME] = edge + offset
    return course._replace(nodes=nodes)
