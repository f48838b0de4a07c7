"""From the convex steps' mesh and multipliers to the nodes of multiple shooting."""

import math

import numpy as np

from lowthrust_nog._core.layout import DRIFT, DRIFT_GRADIENT, LONGITUDE, MASS, SUNLIT, SWITCHING, TIME
from lowthrust_nog._core.layout import NARROW
from lowthrust_nog._core.model import Array, Model
from lowthrust_nog._solver.general.mesh_kernels import ELAPSED, THROTTLE
from lowthrust_nog._solver.general.path import Path
from lowthrust_nog._solver.general.sequential import Iterate

_TURNS_PER_SEGMENT = 4  # Over more, a nearly flat switching function makes a segment sensitive.
_FEWEST_SEGMENTS, _MOST_SEGMENTS = 6, 250


def path_of(iterate: Iterate, smoothing: float) -> Path:
    """The Lagrangian's slopes by the state at a node are the costates there."""
    mesh, linear = iterate.mesh, iterate.linear
    turns = (mesh.last_longitude - mesh.start[LONGITUDE]) / math.tau
    count = min(max(round(turns / _TURNS_PER_SEGMENT), _FEWEST_SEGMENTS), _MOST_SEGMENTS)
    last = len(mesh.controls) - mesh.tail
    indices = np.unique(np.linspace(0, last, count, endpoint=False).astype(int))
    states, slopes = mesh.flight.states[indices], linear.adjoints[indices] @ iterate.covector
    nodes = np.zeros((len(indices), NARROW))
    nodes[:, :7], nodes[:, 7:14] = states[:, :7], slopes[:, :7]
    nodes[:, LONGITUDE], nodes[:, TIME] = mesh.longitudes(indices), states[:, ELAPSED]
    nodes[:, 7 + LONGITUDE] = 0.0
    model = mesh.model.tuned(smoothing=smoothing)
    _balance(model, nodes, slopes[:, ELAPSED])
    speed = 1 / math.sqrt(float(np.median(states[:, 0])))
    reach = model.parameters.thrust * float(linear.weights @ mesh.controls[:, THROTTLE]) / speed
    return Path(iterate.goal.problem, model, nodes, mesh.final_longitude, min(reach, 1.0))


def _balance(model: Model, nodes: Array, time_costates: Array) -> None:
    """Set each node's costate of the longitude, so that H and that of the time add up to zero."""
    weight, smoothing = model.parameters.cost_weight, model.parameters.smoothing
    for _ in range(2):  # The primer depends a little on this costate.
        signals = model.signals(nodes)
        margins = signals[:, SWITCHING], signals[:, SWITCHING] + 2 * weight
        thrust = sum(np.hypot(each, smoothing) for each in margins) / 2 - math.hypot(weight, smoothing)
        excess = signals[:, DRIFT] + signals[:, SUNLIT] * thrust + time_costates
        nodes[:, 7 + LONGITUDE] -= excess / signals[:, DRIFT_GRADIENT + 7 + LONGITUDE]
