"""The merit of a mesh during one stage of the convex steps: an augmented Lagrangian.

A defect acts as a second engine, whose price is quadratic. The cost is the delta-v or, for least
time, the delta-v that the engine's first acceleration would give in that time. A pass below a floor
pays for the square of its depth.
"""

from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.layout import Array
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._solver.three_body.mesh import Mesh, sizes
from lowthrust_nog._solver.three_body.mesh_kernels import NODE, NODE_TIME
from lowthrust_nog._solver.three_body.passes import Passes, passes_of
from lowthrust_nog._solver.tolerances import TINY

# Gravity is not linear in the position, and so the proximal term holds that back most. These are
# the shares of its weight that the velocity and the time get.
_VELOCITY_SHARE, _TIME_SHARE = 0.3, 0.01
# The charge for a depth grows with a stage's weight up to this one, where a pass sinks by about a
# thousandth of the floor's radius.
_FIRMEST_FLOOR = 30.0
_LEAST_PRICE = 0.5  # The rebates of a mesh that is far from a transfer are not to be trusted.


class Trial(NamedTuple):
    """A mesh, with what a flight of its intervals shows."""

    mesh: Mesh
    flown: Array
    rates: Array
    defects: Array
    passes: Passes
    cost: float
    priced: float  # This is the cost less the rebates.
    merit: float


class Stage:
    """The weights of one stage, which stay as they were at its first mesh.

    At a primer of unit length, the defects give `weight` times less than the engine.
    """

    def __init__(self, problem: SystemProblem, mesh: Mesh, weight: float) -> None:
        self.problem, self.estimates, model = problem, mesh.multipliers, problem.model
        clocks, engine = model.clocks(mesh.nodes), model.parameters
        speeds = model.nearness(mesh.nodes) / clocks
        self.spans = mesh.spacing * (clocks[1:] + clocks[:-1]) / 2
        self.caps = engine.thrust / mesh.masses(model, self.spans)[:-1]
        if model.coasts:
            self.caps *= _open_shares(model.coast_edges, mesh.nodes[:, NODE_TIME])
        # A burn also lightens the spacecraft, which strengthens each later burn that is at its cap.
        surplus = np.maximum(mesh.primers(model) - 1.0, 0.0)
        rebates = surplus * sizes(mesh.pushes) * self.spans * engine.flow / engine.thrust
        self.prices = np.maximum(1.0 - np.cumsum(rebates[::-1])[::-1], _LEAST_PRICE)
        # These changes of position and of time count as much as a unit change of velocity.
        self.units = np.ones((len(clocks), NODE))
        self.units[:, :3], self.units[:, NODE_TIME] = clocks[:, None], clocks / speeds
        self.slacks = self.units[1:] ** 2 * (engine.thrust * self.spans / weight)[:, None]
        self.freedoms = self.units**2 * (speeds / mesh.spacing)[:, None]
        self.freedoms[:, 3:6] /= _VELOCITY_SHARE
        self.freedoms[:, NODE_TIME] /= _TIME_SHARE
        self.stretch_freedom = 1 / (mesh.spacing * float(speeds.sum()))
        #: For each primary, this is the weight of a pass's squared depth.
        self.firmness = min(weight, _FIRMEST_FLOOR) * np.sqrt(model.masses / problem.floors)

    def tried(self, mesh: Mesh) -> Trial:
        """Fly a mesh, and evaluate its merit."""
        problem = self.problem
        flown, rates = mesh.flown(problem.model)
        defects, passes = flown[:, :NODE] - mesh.nodes[1:], passes_of(problem, mesh.nodes)
        if problem.is_least_time:
            cost = priced = problem.model.parameters.thrust * mesh.duration
        else:
            gains = sizes(mesh.pushes) * (flown[:, NODE_TIME] - mesh.nodes[:-1, NODE_TIME])
            cost, priced = float(gains.sum()), float(gains @ self.prices)
        merit = priced + self.charge(defects, passes)
        return Trial(mesh, flown, rates, defects, passes, cost, priced, merit)

    def charge(self, defects: Array, passes: Passes) -> float:
        """Return what the defects and the passes add to the merit."""
        joining = np.vdot(self.estimates + defects / (2 * self.slacks), defects)
        sinking = self.firmness[passes.primaries] @ np.maximum(passes.depths, 0.0) ** 2 / 2
        return float(joining + sinking)

    def gap(self, defects: Array) -> float:
        """Return the delta-v that the defects stand for."""
        return float(sizes(defects / self.units[1:]).sum())


def _open_shares(edges: Array, times: Array) -> Array:
    """Return the share of each interval that lies outside the forced coasts."""
    edges = edges.clip(times.min() - 1.0, times.max() + 1.0)  # A coast may go on for ever.
    closed = np.append(0.0, np.cumsum(np.diff(edges) * (np.arange(len(edges) - 1) % 2 == 0)))
    shares = np.diff(np.interp(times, edges, closed)) / np.maximum(np.diff(times), TINY)
    return np.asarray(np.clip(1.0 - shares, 0.0, 1.0))
