"""Improve a guess by shooting with the mesh's own sequence of burns, whose times are unknowns.

Where H1 barely rises above zero, a mesh's costate is too rough to say where the burns lie. Its
throttle says that well. Once the times of those burns are stationary, H1 vanishes at each of them.
"""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline

from lowthrust_nog._core.dynamics.flow import propagate_schedule
from lowthrust_nog._core.layout import MASS, TIME, Array
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._core.three_body.schedule import CLEARANCE
from lowthrust_nog._core.three_body.segments import segments_of
from lowthrust_nog._core.three_body.trajectory import Nodes, SystemTrajectory
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.numerics.interior_point import minimise
from lowthrust_nog._solver.three_body.handover import points_of
from lowthrust_nog._solver.three_body.mesh import Mesh, sizes

_IDLE, _FULL = 1e-9, 0.9  # An interval below the first throttle coasts, and above the second burns.
# The bang-bang throttle takes over at this residual. The proximal term begins with this weight.
_TOLERANCE, _STIFFNESS, _MOST_STEPS = 1e-7, 0.01, 30


def with_burns_placed(problem: SystemProblem, mesh: Mesh, guess: Nodes, monitor: Monitor) -> Nodes:
    """Return the nodes of `guess` as they are when the mesh's burns have their best times."""
    return _placed(problem, guess, *mesh_burns(problem, mesh), monitor)


def mesh_burns(problem: SystemProblem, mesh: Mesh) -> tuple[Callable[[Array], Array], Array]:
    """Return the function that gives y along a mesh, and the edges of the mesh's burns."""
    points = points_of(problem, mesh)
    times = points[:, TIME]
    if not (np.diff(times) > 0.0).all():
        raise Stalled("the mesh's times are not in order")
    levels = sizes(mesh.pushes) * points[:-1, MASS] / problem.on_mesh.model.parameters.thrust
    return CubicSpline(times, points), _burn_edges(times, np.minimum(levels, 1.0))


def with_burns_kept(path: SystemTrajectory, guess: Nodes, monitor: Monitor) -> Nodes:
    """Do the same with the burns of an extremal, for a guess that has another penalty."""
    edges = path.boundaries[int(not path.burning[0]) : -1, TIME]
    return _placed(path.system, guess, path.propagation.at, edges, monitor)


def _placed(
    problem: SystemProblem,
    guess: Nodes,
    sample: Callable[[Array], Array],
    edges: Array,
    monitor: Monitor,
) -> Nodes:
    """Solve for the `edges` at which burns begin and end. `sample` gives y at any times."""
    cuts = guess.points[:, TIME]
    switchings = edges[(edges > 0.0) & (edges < guess.duration)]
    apart = np.abs(cuts[:, None] - switchings).min(axis=1, initial=np.inf)
    kept = (apart > CLEARANCE * problem.clocks(guess.points)) | (cuts == 0.0)
    starts = np.union1d(cuts[kept], switchings)
    throttles = edges.searchsorted(starts, side="right") % 2 == 1
    rows = sample(starts)
    rows[:, TIME] = starts
    is_sliding = problem.has_no_clock and not (throttles[0] or throttles[-1])
    guess = guess._replace(points=rows, throttles=throttles)
    segments = segments_of(problem, guess, 0.0, True, is_sliding)
    last = minimise(segments.multipoint, monitor, _TOLERANCE, _MOST_STEPS, _TOLERANCE, _STIFFNESS)
    if not last.is_minimum:
        raise Stalled("the times of the mesh's burns do not converge")
    found, model = segments.nodes_at(last.point), segments.multipoint.phases[0].model
    if not (np.diff(found.points[:, TIME], append=found.duration) > 0.0).all():
        raise Stalled("one of the mesh's burns or coasts has vanished")
    flown = propagate_schedule(model, found.points, throttles, found.duration, True)
    return found._replace(points=flown.at(cuts), throttles=None)


def _burn_edges(times: Array, levels: Array) -> Array:
    """Return the start and the end of a burn for each run of intervals that thrust.

    A burn has the impulse of its run. It keeps to an end of the transfer that the run touches.
    """
    is_on, spans, edges = levels > _IDLE, np.diff(times), []
    for first, last in np.flatnonzero(np.diff(is_on, prepend=False, append=False)).reshape(-1, 2):
        shares = (levels * spans)[first:last]
        length = shares.sum()
        middle = shares @ (times[first:last] + spans[first:last] / 2) / length
        start, end = middle - length / 2, middle + length / 2
        if levels[first:last].max() > _FULL and last - first > 1:
            start, end = times[first + 1] - shares[0], times[last - 1] + shares[-1]
        if first == 0:
            start, end = 0.0, length
        if last == len(levels):
            start, end = 0.0 if first == 0 else times[-1] - length, np.inf
        edges += [start, end]
    return np.array(edges)
