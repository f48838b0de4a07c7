"""The convex model of a stage's merit about one mesh, with a proximal term as its trust region."""

import math
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.layout import Array
from lowthrust_nog._solver.three_body.dual import CAP, ENGINE, PRICE, STIFFNESS, solve_dual
from lowthrust_nog._solver.three_body.mesh import Mesh, sizes
from lowthrust_nog._solver.three_body.mesh_kernels import BY_NODE, NODE, NODE_TIME
from lowthrust_nog._solver.three_body.stage import Stage, Trial

# This share of the proximal weight is on the accelerations. It only keeps the dual smooth.
_PUSH_SHARE = 0.3
_MOST_ACTIVE_SETS = 3  # A pass or two may cross its floor in a step, and those settle at once.
_LONGEST_STRETCH = 1.0  # This bounds the logarithm, so that a wild step does not overflow.


class Step(NamedTuple):
    """The solution of a subproblem."""

    moves: Array
    pushes: Array
    stretch: float
    multipliers: Array


class Subproblem:
    """The data of `solve_dual`, and the way back from its solution to a mesh."""

    def __init__(self, stage: Stage, at: Trial, stiffness: float) -> None:
        self._stage, self._at, problem, mesh = stage, at, stage.problem, at.mesh
        count, thrust = len(mesh.pushes), problem.model.parameters.thrust
        self._engines, self._slopes = np.zeros((count, ENGINE)), np.zeros((count + 1, NODE))
        self._engines[:, :3], self._engines[:, CAP] = mesh.pushes, stage.caps
        self._engines[:, STIFFNESS] = _PUSH_SHARE * stiffness * stage.spans / thrust
        self._stretches, self._stretch_slope = at.rates * mesh.spacing, 0.0
        self._stretch_freedom = stage.stretch_freedom / stiffness
        self._freedoms = np.zeros((count + 1, NODE, NODE))
        self._freedoms.reshape(-1, NODE**2)[:, : -1 : NODE + 1] = stage.freedoms[:, :7] / stiffness
        self._to_places = (
            self._confine(0, problem.departure.tangents(mesh.departure)),
            self._confine(-1, problem.arrival.tangents(mesh.arrival)),
        )
        self._freedoms[0, NODE_TIME, NODE_TIME] = 0.0
        if problem.is_least_time:
            self._slopes[-1, NODE_TIME] = thrust
            return
        self._freedoms[-1, NODE_TIME, NODE_TIME] = 0.0
        rates, row = stage.prices * sizes(mesh.pushes), BY_NODE + NODE * NODE_TIME
        spans = at.flown[:, NODE_TIME] - mesh.nodes[:-1, NODE_TIME]
        self._engines[:, PRICE] = stage.prices * spans
        self._slopes[:-1, :6] = rates[:, None] * at.flown[:, row : row + 6]
        self._slopes[:-1, NODE_TIME] = rates * (at.flown[:, row + NODE_TIME] - 1.0)
        self._stretch_slope = float(rates @ self._stretches[:, NODE_TIME])

    def solved(self, defects: Array, depths: Array, guess: Array, tolerance: float) -> Step:
        """Solve for these defects and depths of the passes, from a guess at the multipliers."""
        stage, multipliers, is_sunk = self._stage, guess.copy(), depths > 0.0
        moves, pushes = np.empty_like(self._slopes), np.empty_like(self._at.mesh.pushes)
        for _ in range(_MOST_ACTIVE_SETS):
            stretch = solve_dual(
                self._at.flown, defects, self._stretches, *self._with_floors(depths, is_sunk),
                self._engines, stage.slacks, stage.estimates,
                (self._stretch_slope, self._stretch_freedom, tolerance), multipliers, moves, pushes,
            )  # fmt: skip
            if not len(depths):
                break
            was_sunk, is_sunk = is_sunk, depths + self.sinking(moves) > 0.0
            if (was_sunk == is_sunk).all():
                break
        return Step(moves, pushes, stretch, multipliers)

    def sinking(self, moves: Array) -> Array:
        """Return the change of each pass's depth that the model expects."""
        passes = self._at.passes
        return np.asarray((passes.gradients * moves[passes.nodes, :6]).sum(axis=1))

    def defects_after(self, step: Step) -> Array:
        """Return the defects that the model expects."""
        return np.asarray(self._stage.slacks * (step.multipliers - self._stage.estimates))

    def merit_after(self, step: Step) -> float:
        """Return the merit that the model expects."""
        at = self._at
        cost = at.priced + np.vdot(self._slopes, step.moves) + self._stretch_slope * step.stretch
        cost += self._engines[:, PRICE] @ (sizes(step.pushes) - sizes(at.mesh.pushes))
        passes = at.passes._replace(depths=at.passes.depths + self.sinking(step.moves))
        return float(cost + self._stage.charge(self.defects_after(step), passes))

    def mesh_after(self, step: Step) -> Mesh:
        problem, mesh = self._stage.problem, self._at.mesh
        nodes = mesh.nodes + step.moves
        departure = mesh.departure + self._to_places[0] @ step.moves[0, :6]
        arrival = mesh.arrival + self._to_places[1] @ step.moves[-1, :6]
        nodes[0, :6], nodes[-1, :6] = problem.departure.at(departure), problem.arrival.at(arrival)
        spacing = mesh.spacing * math.exp(min(step.stretch, _LONGEST_STRETCH))
        return Mesh(nodes, step.pushes, spacing, departure, arrival, step.multipliers)

    def _confine(self, node: int, tangents: Array) -> Array:
        """Let an end's node move only along its end. Return the map to its place's move."""
        freedom = self._freedoms[node, :6, :6]
        weighted = tangents.T / freedom.diagonal()
        inverse = np.linalg.inv(weighted @ tangents)
        freedom[:] = tangents @ inverse @ tangents.T
        return np.asarray(inverse @ weighted)

    def _with_floors(self, depths: Array, is_sunk: np.ndarray) -> tuple[Array, Array]:
        """Return the nodes' freedoms and slopes, with the charge for these passes added."""
        if not is_sunk.any():
            return self._freedoms, self._slopes
        nodes, primaries, _, gradients = (each[is_sunk] for each in self._at.passes)
        freedoms, slopes = self._freedoms.copy(), self._slopes.copy()
        firmness = self._stage.firmness[primaries]
        slopes[nodes, :6] += (firmness * depths[is_sunk])[:, None] * gradients
        images = np.einsum("nij,nj->ni", freedoms[nodes, :6, :6], gradients)
        shares = 1 / (1 / firmness + (images * gradients).sum(axis=1))
        freedoms[nodes, :6, :6] -= shares[:, None, None] * images[:, :, None] * images[:, None]
        return freedoms, slopes
