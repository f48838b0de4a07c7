"""Lead the transfer of a nearby mission to an extremal of this one, with no search."""

import math
from contextlib import suppress

import numpy as np

from lowthrust_nog._core.layout import MASS, TIME, Array
from lowthrust_nog._core.least_squares import least_squares
from lowthrust_nog._core.three_body.ends import End
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.three_body.descent import Descent
from lowthrust_nog._solver.three_body.exact import exact_extremal
from lowthrust_nog._solver.three_body.families import converged, refined
from lowthrust_nog._solver.three_body.mesh import SPACING, Mesh, sizes
from lowthrust_nog._solver.three_body.mesh_kernels import NODE, NODE_TIME
from lowthrust_nog._solver.three_body.shooting import Found

_WEIGHT = 10.0  # The defects are dear from the first, so that the path keeps its family.
_SAMPLES, _PROJECTIONS = 200, 6  # The nearest of so many places is improved by so many steps.
# A planar saddle is bent out of its plane by this share of its distance from a primary.
_LIFT = 0.05


def from_guess(
    problem: SystemProblem, guess: SystemTrajectory, monitor: Monitor, is_bent: bool = False
) -> Found:
    """Return the extremal that convex steps from the guess lead to, or raise `Stalled`.

    The steps keep a path in the primaries' plane if it lies there, unless it `is_bent` out of it.
    """
    monitor.begin("from the guess")
    with stalling():
        mesh = _mesh_of(meshed := problem.on_mesh, guess)
        if is_bent:
            arch = np.sin(np.linspace(0.0, math.pi, len(mesh.nodes)))
            mesh.nodes[:, 2] += _LIFT * arch * problem.model.nearness(mesh.nodes)
        descent = converged(meshed, Descent(mesh, _WEIGHT), monitor)
        if descent is None:
            raise Stalled("the convex steps from the guess do not converge")
        return exact_extremal(problem, refined(meshed, descent, monitor).mesh, monitor)


def nearest_place(end: End, state: Array) -> Array:
    """Return the place on an end at which it is nearest to a state."""
    place = min(end.spread(_SAMPLES), key=lambda each: math.dist(end.at(each), state[:6]))
    with suppress(np.linalg.LinAlgError):
        for _ in range(_PROJECTIONS * bool(len(place))):
            place = place + least_squares(end.tangents(place), state[:6] - end.at(place))
    return np.asarray(place)


def _mesh_of(problem: SystemProblem, path: SystemTrajectory) -> Mesh:
    """Sample a transfer evenly in the regularised time, and put its ends on the problem's."""
    times = path.natural_times(4)
    rates = 1 / path.system.clocks(path.propagation.at(times)) / path.system.time_unit
    lengths = np.append(0.0, np.cumsum(np.diff(times) * (rates[1:] + rates[:-1]) / 2))
    count = max(math.ceil(2 * lengths[-1] / SPACING), 2)
    both = path.propagation.at(
        np.interp(np.linspace(0, lengths[-1], 2 * count + 1), lengths, times)
    )
    is_on, both = path.burning[path.arc_at(both[1::2, TIME])], path.system.to_mesh(both)
    points, middles = both[::2], both[1::2]
    thrust = path.model.parameters.thrust * path.system.time_unit**2
    pushes = is_on * thrust / middles[:, MASS]
    pushes = middles[:, 10:13] * (pushes / (sizes(middles[:, 10:13]) + 1e-300))[:, None]
    nodes, multipliers = np.zeros((count + 1, NODE)), np.zeros((count, NODE))
    nodes[:, :6], nodes[:, NODE_TIME] = points[:, :6], points[:, TIME]
    if problem.duration is not None:
        nodes[:, NODE_TIME] *= problem.duration / nodes[-1, NODE_TIME]
    if problem.is_least_time == path.system.is_least_time:
        multipliers[:, :6] = -thrust * points[1:, 7:13]
    first, last = (
        nearest_place(problem.departure, nodes[0]),
        nearest_place(problem.arrival, nodes[-1]),
    )
    nodes[0, :6], nodes[-1, :6] = problem.departure.at(first), problem.arrival.at(last)
    return Mesh(nodes, pushes, float(lengths[-1]) / count, first, last, multipliers)
