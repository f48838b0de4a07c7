"""A sequence of burns in a system, as a multipoint problem whose parameters are the switchings.

Each limit is an inequality on the switchings' times. The first segment is a coast, and so is the
last unless the transfer ends with its last burn. Either may have no length.
"""

import math
from collections.abc import Callable

import numpy as np

from lowthrust_nog._core.boundary.burn_limits import BurnLimits
from lowthrust_nog._core.layout import TIME, Array
from lowthrust_nog._core.multipoint.problem import NODE_TIME
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._core.three_body.segments import Segments, segments_of
from lowthrust_nog._core.three_body.trajectory import Nodes, SystemTrajectory

CLEARANCE = 0.4  # A node that only cuts an arc keeps so many radians away from a switching.
_NO_LENGTH = 1e-8  # A coast at either end that is shorter, in radians, is left out of the result.
_ORDERED = BurnLimits(1e-8)  # With no limits, these only keep the switchings in order.


def limits_of(problem: SystemProblem) -> BurnLimits:
    return problem.burn_limits or _ORDERED


def windows_of(problem: SystemProblem) -> Array:
    """Return the intervals between the forced coasts."""
    coasts = problem.flown_model((None, None)).coast_edges.reshape(-1, 2)
    return limits_of(problem).windows(np.empty((0, 2)), coasts, problem.duration or math.inf)


def burns_of(path: SystemTrajectory) -> Array:
    """Return the beginning and the end of each burn."""
    times = path.boundaries[:, TIME]
    return np.asarray(np.column_stack([times[:-1], times[1:]])[path.burning])


def laid_out(
    problem: SystemProblem, like: Nodes, sample: Callable[[Array], Array], burns: Array
) -> Nodes:
    """Put nodes at these burns' edges, and keep those of `like` that lie clear of them.

    `sample` gives y at any times of `like`. For least time, that is stretched to fit the burns.
    """
    duration = problem.duration or float(burns[-1, 1]) + problem.last_coast
    stretch, edges = duration / like.duration, burns.ravel()
    edges = edges if _ends_on_coast(problem) else edges[:-1]
    cuts = like.points[1:, TIME] * stretch
    clocks = problem.clocks(like.points)[1:]
    cuts = cuts[np.abs(cuts[:, None] - edges).min(axis=1) > CLEARANCE * clocks]
    marks = np.concatenate([[0.0], edges, cuts])
    order = np.argsort(marks, kind="stable")
    throttles = np.cumsum((order > 0) & (order <= len(edges))) % 2 == 1
    points = sample(np.minimum(marks[order] / stretch, like.duration))
    points[:, TIME] = marks[order]
    return like._replace(points=points, duration=duration, throttles=throttles)


def schedule_of(
    problem: SystemProblem, nodes: Nodes, holds_nodes: bool, holds_departure: bool = False
) -> Segments:
    """Pose the problem about nodes that were `laid_out`."""
    assert nodes.throttles is not None
    segments = segments_of(problem, nodes, 0.0, holds_nodes, holds_departure)
    limits, bound, difference = limits_of(problem), segments.multipoint.bound, [-1.0, 1.0]
    times, places = segments.nodes[:, NODE_TIME], _edges(nodes.throttles)
    starts, ends = times[places].T
    bound(times[places], difference, limits.shortest_burn, limits.maximum_burn)
    bound(np.column_stack([ends[:-1], starts[1:]]), difference, limits.shortest_coast)
    windows, middles = windows_of(problem), burns_in(nodes).mean(axis=1)
    own = np.maximum(np.searchsorted(windows[:, 0], middles) - 1, 0)
    is_first, is_last = np.diff(own, prepend=-1) > 0, np.diff(own, append=len(windows)) > 0
    bound(starts[is_first, None], 1.0, low=windows[own[is_first], 0])
    bound(ends[is_last, None], 1.0, high=windows[own[is_last], 1])
    if problem.last_coast:
        bound([ends[-1], times[-1]], difference, problem.last_coast, problem.last_coast)
    return segments


def burns_in(nodes: Nodes) -> Array:
    """Return the beginning and the end of each burn of a schedule."""
    assert nodes.throttles is not None
    return np.asarray(np.append(nodes.points[:, TIME], nodes.duration)[_edges(nodes.throttles)])


def as_flown(problem: SystemProblem, nodes: Nodes) -> Nodes:
    """Leave out each cut that a switching has passed, and a coast of no length at either end."""
    assert nodes.throttles is not None
    times = np.append(nodes.points[:, TIME], nodes.duration)
    is_edge = np.append(np.diff(nodes.throttles, prepend=not nodes.throttles[0]), True)
    after = np.maximum.accumulate(np.where(is_edge, times, -math.inf))
    before = np.minimum.accumulate(np.where(is_edge, times, math.inf)[::-1])[::-1]
    kept = (is_edge | ((after < times) & (times < before)))[:-1]
    points, throttles = nodes.points[kept], nodes.throttles[kept]
    least = _NO_LENGTH * problem.clocks(points)
    first = int(not throttles[0] and len(points) > 1 and points[1, TIME] < least[0])
    last = len(points) - int(not throttles[-1] and nodes.duration - points[-1, TIME] < least[-1])
    points[first, TIME] = 0.0
    return nodes._replace(points=points[first:last], throttles=throttles[first:last])


def _edges(throttles: np.ndarray) -> np.ndarray:
    """Return the indices of the nodes at which each burn begins and ends."""
    return np.flatnonzero(np.diff(throttles, prepend=False, append=False)).reshape(-1, 2)


def _ends_on_coast(problem: SystemProblem) -> bool:
    return not problem.is_least_time or problem.last_coast > 0.0
