"""The conversion of a mesh and its multipliers, or of a single shot, to shooting nodes."""

import math

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import (
    DRIFT,
    DRIFT_GRADIENT,
    LONGITUDE,
    MASS,
    RAMP,
    SMOOTH,
    SUNLIT,
    SWITCHING,
    TIME,
)
from lowthrust_nog._solver.general.mesh import Mesh
from lowthrust_nog._solver.general.mesh_layout import ELAPSED, THROTTLE
from lowthrust_nog._solver.general.path import Path
from lowthrust_nog._solver.general.sequential import Iterate

_TURNS_PER_SEGMENT = 4  # Over more, a nearly flat switching function makes a segment sensitive.
_FEWEST_SEGMENTS, _MOST_SEGMENTS = 6, 250


def path_of(iterate: Iterate, smoothing: float) -> Path:
    """Build the nodes of multiple shooting from an optimised mesh.

    The costate at a node is the Lagrangian's gradient by the state there.
    """
    mesh, linear = iterate.mesh, iterate.linear
    turns = (mesh.last_longitude - mesh.start[LONGITUDE]) / math.tau
    count = min(max(round(turns / _TURNS_PER_SEGMENT), _FEWEST_SEGMENTS), _MOST_SEGMENTS)
    indices = _node_indices(mesh, count)
    slopes, nodes = linear.adjoints[indices] @ iterate.covector, mesh.points(indices)
    nodes[:, 7:14], nodes[:, 7 + LONGITUDE] = slopes[:, :7], 0.0
    model = mesh.model.tuned(smoothing=smoothing)
    _set_longitude_costates(model, nodes, slopes[:, ELAPSED])
    reach = reach_of(model, nodes, float(linear.weights @ mesh.controls[:, THROTTLE]))
    return Path(iterate.goal.problem, model, nodes, mesh.final_longitude, reach)


def path_along(problem: Problem, smooth: Trajectory) -> Path:
    """Place a node in every turn of a single shot, whose own problem has a smooth throttle."""
    model, first, last = smooth.model, problem.start[LONGITUDE], smooth.final_longitude
    flown = propagate(model, smooth.start, last, SMOOTH, stop_index=LONGITUDE, record=True)
    count = min(max(round(smooth.revolutions), _FEWEST_SEGMENTS), _MOST_SEGMENTS)
    nodes = flown.at(np.linspace(first, last, count, endpoint=False), LONGITUDE)
    reach = reach_of(model, nodes, (1 - flown.end[MASS]) / model.parameters.flow)
    return Path(problem, model, nodes, last, reach, smooth.held)


def reach_of(model: Model, nodes: Array, burning_time: float) -> float:
    """Estimate how far so long a burn moves the elements, as its delta-v over the speed."""
    speed = 1 / math.sqrt(float(np.median(nodes[:, 0])))
    return min(model.parameters.thrust * burning_time / speed, 1.0)


def _node_indices(mesh: Mesh, count: int) -> Array:
    """Choose evenly spaced mesh states for the nodes, each moved to where the Sun is highest.

    That keeps them from the edge of a shadow, where the costate jumps.
    """
    spacing = (len(mesh.controls) - mesh.tail) / count
    indices = (spacing * np.arange(1, count)).astype(int)
    if mesh.model.shade is not None:
        reach = max(int(min(spacing / 4, math.pi / mesh.width)), 1)
        around = indices[:, None] + np.arange(-reach, reach)
        heights = mesh.model.signals(mesh.points(around.ravel()))[:, RAMP]
        indices += heights.reshape(around.shape).argmax(axis=1) - reach
    return np.unique([0, *indices])


def _set_longitude_costates(model: Model, nodes: Array, time_costates: Array) -> None:
    """Set each node's costate of the longitude, so that H and that of the time add up to zero."""
    weight, smoothing = model.parameters.cost_weight, model.parameters.smoothing
    for _ in range(2):  # The primer depends a little on this costate.
        signals = model.signals(nodes)
        margins = signals[:, SWITCHING], signals[:, SWITCHING] + 2 * weight
        thrust = sum(np.hypot(each, smoothing) for each in margins) / 2 - math.hypot(
            weight, smoothing
        )
        thrust *= ~model.is_forced_off(nodes[:, TIME])
        excess = signals[:, DRIFT] + signals[:, SUNLIT] * thrust + time_costates
        nodes[:, 7 + LONGITUDE] -= excess / signals[:, DRIFT_GRADIENT + 7 + LONGITUDE]
