"""The close passes of a mesh by the primaries, and how deep each goes below its floor."""

from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.layout import Array
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._solver.three_body.mesh_kernels import NODE_TIME

_NEAR = 2.0  # A pass beyond so many times its floor is not looked at.
# On a nearly circular orbit the least distance is not sought between the nodes. This is the
# eccentricity below which that begins to hold.
_ROUND = 0.1


class Passes(NamedTuple):
    """Each array has a row for each pass."""

    nodes: np.ndarray  # This is the index of the node that is nearest to the primary.
    primaries: np.ndarray
    depths: Array  # This is the logarithm of the floor over the least distance.
    gradients: Array  # These are of the depth, by that node's state.


_NONE = Passes(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros((0, 6)))


def passes_of(problem: SystemProblem, states: Array) -> Passes:
    """Find the passes between the two ends. The squared distance is taken as a parabola in time."""
    model = problem.model
    distances = model.distances(states)
    is_near = (inner := distances[1:-1]) < _NEAR * np.array(problem.floors)
    if not is_near.any():
        return _NONE
    nodes, primaries = np.nonzero(is_near & (inner < distances[:-2]) & (inner <= distances[2:]))
    nodes += 1
    r, v = states[nodes, :3] - model.centres[primaries], states[nodes, 3:6]
    radii, climbs = distances[nodes, primaries], (r * v).sum(axis=1)
    units = model.pulsation.distances(states[nodes, NODE_TIME])
    circular = model.masses[primaries] / radii / units**3
    lags = climbs / np.maximum((v * v).sum(axis=1) - circular, _ROUND * circular)
    squares = np.maximum(radii**2 - lags * climbs, radii**2 / 2)
    gradients = np.hstack([lags[:, None] * v - r, lags[:, None] * r]) / squares[:, None]
    depths = np.log(np.array(problem.floors)[primaries] / units) - np.log(squares) / 2
    return Passes(nodes, primaries, depths, gradients)
