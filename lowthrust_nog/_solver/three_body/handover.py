"""From a mesh to the nodes of multiple shooting: its multipliers become the costates."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from lowthrust_nog._core.dynamics.restrictions import Penalty
from lowthrust_nog._core.layout import MASS, NARROW, TIME, Array
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._core.three_body.trajectory import Nodes
from lowthrust_nog._solver.three_body.mesh import Mesh
from lowthrust_nog._solver.three_body.mesh_kernels import BY_NODE, BY_PUSH, NODE, NODE_TIME
from lowthrust_nog._solver.three_body.passes import passes_of

SEGMENT = 2.0  # A segment is about so many radians long, in which an error grows about tenfold.
# A node's clock is at least this share of the slowest within so many radians on either side.
_SLOW, _PASS = 0.7, 2.0
# The floor's penalty acts within this share of its radius above it, and so many times its slack.
_BAND, _WIDEST_BAND = 0.1, 400.0


def points_of(problem: SystemProblem, mesh: Mesh) -> Array:
    """Return y at each node of a converged mesh, in the model that is flown."""
    model, times = problem.on_mesh.model, mesh.nodes[:, NODE_TIME]
    engine, mass = model.parameters, mesh.masses(model, np.diff(times))
    # The mesh's cost is a delta-v, and the extremal's is a time of burning.
    factor = -(1.0 if problem.is_least_time else mass[-1]) / engine.thrust
    points = np.zeros((len(times), NARROW))
    points[:, :6], points[:, MASS], points[:, TIME] = mesh.nodes[:, :6], mass, times
    points[:, 7:13] = factor * np.vstack([_pulled_back(problem, mesh)[0], mesh.multipliers[:, :6]])
    gains = np.linalg.norm(mesh.pushes, axis=1) * np.diff(times)
    worths = np.linalg.norm(points[:, 10:13], axis=1) / mass / model.pulsation.distances(times)
    points[:-1, 7 + MASS] = -np.cumsum((gains * (worths[1:] + worths[:-1]) / 2)[::-1])[::-1]
    return problem.from_mesh(points)


def nodes_of(problem: SystemProblem, mesh: Mesh) -> Nodes:
    """Return a guess at the extremal that a converged mesh stands for."""
    points = points_of(problem, mesh)
    # A floor makes the multipliers jump, and the first node's has no jump.
    jumps = np.linalg.norm(
        (mesh.multipliers[:-1, :6] - _pulled_back(problem, mesh)[1:])[:, :3], axis=1
    )
    kicks = np.append(0.0, jumps) / problem.on_mesh.model.parameters.thrust
    passes = passes_of(problem.on_mesh, mesh.nodes)
    sunk = (passes.nodes[(passes.primaries == k) & (passes.depths > 0.0)] for k in range(2))
    first, second = (
        penalty_for(problem, k, float(kicks[nodes].max())) if len(nodes) else None
        for k, nodes in enumerate(sunk)
    )
    chosen = cuts_among(problem.model.clocks(mesh.nodes), mesh.spacing)
    duration = problem.duration or mesh.duration * problem.time_unit
    return Nodes(points[chosen], duration, mesh.departure, mesh.arrival, (first, second))


def _pulled_back(problem: SystemProblem, mesh: Mesh) -> Array:
    """Carry each multiplier of the position and the velocity back to the start of its interval."""
    by_node = mesh.flown(problem.on_mesh.model)[0][:, BY_NODE:BY_PUSH].reshape(-1, 7, NODE)
    return np.asarray(np.einsum("ni,nij->nj", mesh.multipliers[:, :7], by_node)[:, :6])


def penalty_for(problem: SystemProblem, primary: int, kick: float) -> Penalty:
    """Return the penalty that changes the position's costate by `kick` in a pass at the floor.

    The radius is taken to be a parabola in time, as it is at the periapsis of a parabolic orbit.
    """
    floor = problem.floors[primary]
    band = min(_BAND * floor, _WIDEST_BAND * problem.floor_slack)
    bend = problem.model.masses[primary] / floor**2
    return Penalty(floor + band, kick / (3.2 * band**2 * math.sqrt(2 * band / bend)))


def cuts_among(clocks: Array, spacing: float) -> list[int]:
    """Choose the nodes at which segments begin, as far from the primaries as their spacing allows.

    A node has a fixed time, so one in a quick pass would move far when that pass comes early.
    """
    width = max(round(SEGMENT / spacing), 2)
    slowest = maximum_filter1d(clocks, 2 * round(_PASS / spacing) + 1)
    cuts = [0]
    for node in np.flatnonzero(clocks > _SLOW * slowest).tolist():
        if cuts[-1] + width <= node < len(clocks) - width:
            cuts.append(node)
    return cuts
