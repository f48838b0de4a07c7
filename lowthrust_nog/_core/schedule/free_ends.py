"""A free date, duration, launch or flyby, as the junctions at the two ends of a schedule."""

from functools import partial

import numpy as np

from lowthrust_nog._core.boundary import junctions
from lowthrust_nog._core.boundary.end_bounds import ARRIVAL, DATE, DURATION, LAUNCH
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.layout import MASS
from lowthrust_nog._core.multipoint.free_ends import LEAST_LAUNCH_COST, quadratic
from lowthrust_nog._core.multipoint.problem import NODE_TIME, Multipoint
from lowthrust_nog._core.schedule.targets import on_target

_TIME_SCALE = 0.3  # One step moves the date or the duration by at most so many radians.
_SPEED_SCALE = 0.3  # And it moves an excess velocity by at most this share of its limit.


def free_the_ends(
    multipoint: Multipoint, problem: Problem, first: np.ndarray, last: np.ndarray, values: Array
) -> np.ndarray:
    """Tie the first and the last node to ends with these values, and return their indices."""
    free, engine = problem.free_ends, problem.model.parameters
    assert free is not None
    limits = np.repeat([limit for _, limit in free.balls], 3)
    scales = np.append(
        [_TIME_SCALE * multipoint.cost_scale] * 2, _SPEED_SCALE * limits + (limits == 0)
    )
    is_free = np.append([free.dates[0] < free.dates[1], False], limits > 0.0)
    ends = multipoint.variables(values, scales, is_free, True)
    ends[DURATION] = last[NODE_TIME]
    for index, (low, high) in enumerate(free.box.T):
        if low < high:
            multipoint.is_free[ends[index]] = multipoint.is_parameter[ends[index]] = True
            multipoint.bound([ends[index]], 1.0, low, high)
    for part, limit in free.balls:
        if limit:
            multipoint.restrict(partial(junctions.over_speed, limit), ends[part])

    if free.destination is None:
        multipoint.require(on_target(problem.terminal), last)
    else:
        bound = [*last[:MASS], ends[DURATION], ends[DATE], *ends[ARRIVAL]]
        multipoint.require(partial(junctions.at_the_body, free.destination), bound)
    if free.origin is not None:
        for index in first[:MASS]:
            multipoint.is_free[index] = True
        bound = [*first[:MASS], first[NODE_TIME], ends[DATE], *ends[LAUNCH]]
        multipoint.require(partial(junctions.at_the_body, free.origin), bound)
    is_lifted, bound = len(free.launch_mass) > 1, [first[MASS], *ends[LAUNCH]]
    if is_lifted:
        multipoint.is_free[first[MASS]] = True
        multipoint.require(partial(junctions.over_launch_mass, free.launch_mass), bound)
    slopes = np.array([-engine.cost_weight / engine.flow, 0.0, 0.0, 0.0])
    curvatures = (
        (not is_lifted) * LEAST_LAUNCH_COST / engine.thrust * np.array([0.0, 1.0, 1.0, 1.0])
    )
    multipoint.charge(partial(quadratic, slopes, curvatures), bound)
    return ends
