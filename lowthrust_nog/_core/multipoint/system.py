"""The necessary conditions of a multipoint problem, as one residual with a sparse Jacobian.

The Lagrangian is the cost plus each condition times its multiplier. The rows are its gradient by
the free variables, the phases' defects, and the conditions. The columns are the free variables, the
phases' first costates, and the multipliers. All are divided by their scales.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lowthrust_nog._core.dynamics.flow import FULL_ACCURACY, FlowError, propagate
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import COAST, NARROW, TIME
from lowthrust_nog._core.multipoint.inertia import negative_count
from lowthrust_nog._core.multipoint.phases import (
    COSTATE,
    END,
    Flown,
    fly,
    matched_entries,
    symmetric,
)
from lowthrust_nog._core.multipoint.problem import (
    AT_MOST,
    COST,
    IN_NODE,
    NODE,
    NODE_TIME,
    Multipoint,
)
from lowthrust_nog._core.records import cached_property

# An eigenvalue of a Gramian counts as negative below this share of the largest, or of one.
_NEGATIVE = 1e-7
_SLIGHT = 1e-4  # Over a shorter move, an orbit is as straight as Newton's method needs.
_BEND_ACCURACY = 1e-9  # The bend only improves a step, and the next step mends its error.


class Solution(NamedTuple):
    """The unknowns, without scales. The multipliers are in the order of the conditions."""

    variables: Array
    costates: Array  # This has a row for the start of each phase.
    multipliers: Array


class System:
    """The places and the scales of a problem's unknowns. The problem must be complete."""

    def __init__(self, problem: Multipoint) -> None:
        self.problem, unit = problem, problem.cost_scale
        values, scales = (
            np.array(problem.values, dtype=float),
            np.array(problem.scales, dtype=float),
        )
        self.is_free = np.array(problem.is_free, dtype=bool)
        self.nodes = np.array([[*phase.start, *phase.end] for phase in problem.phases])
        # A condition's scale is the most that a change of one variable by its scale does to it.
        sizes, self.parts, count = [np.empty(0)], [], 0
        for each in problem.conditions:
            slopes = each.function(values[each.indices]).gradient
            slopes = np.abs(slopes * (scales * self.is_free)[each.indices][:, None]).max(axis=2)
            sizes.append(
                np.where(slopes > 0.0, slopes, 1.0).ravel()[: slopes.size * (each.kind != COST)]
            )
            self.parts.append(slice(count, count := count + len(sizes[-1])))
        self.condition_scales = np.concatenate(sizes)
        kinds = [each.kind == AT_MOST for each in problem.conditions]
        self.is_inequality = np.repeat(kinds, [len(each) for each in sizes[1:]]).astype(bool)

        free, costates = int(self.is_free.sum()), 7 * len(self.nodes)
        self.size = free + costates + count
        #: These are the places of the three kinds of unknown.
        self.variables, self.costates = slice(0, free), slice(free, free + costates)
        self.conditions = slice(free + costates, self.size)
        self.inequalities = free + costates + np.flatnonzero(self.is_inequality)
        self.parameters = np.flatnonzero(np.array(problem.is_parameter, dtype=bool)[self.is_free])
        # A fixed variable has one spare place past the end, which is dropped.
        self.places = np.where(self.is_free, np.cumsum(self.is_free) - 1, self.size)
        own = free + np.arange(costates).reshape(-1, 7)
        self.phase_places = np.hstack([self.places[self.nodes], own])
        ends = scales[self.nodes[:, END]]
        defects = np.take_along_axis(ends, matched_entries(problem.phases), axis=1)
        primal, others = scales[self.is_free], self.condition_scales
        first = scales[self.nodes[:, :7]].ravel()
        self.column_scales = np.concatenate([primal, unit / first, unit / others])
        self.row_scales = np.concatenate([unit / primal, defects.ravel(), others])
        self.guess = Solution(values, np.array(problem.costates, dtype=float), np.zeros(count))

    def for_alike(self, problem: Multipoint) -> "System":
        """Return the system of a problem that differs only in its numbers, in the same scales."""
        system = object.__new__(System)
        guess = np.array(problem.values, dtype=float), np.array(problem.costates, dtype=float)
        vars(system).update(vars(self), problem=problem, guess=Solution(*guess, self.guess[2]))
        return system

    def moved(self, solution: Solution, step: Array) -> Solution:
        """Return the unknowns after a step, which is in the system's scales."""
        change, variables = step * self.column_scales, solution.variables.copy()
        variables[self.is_free] += change[self.variables]
        costates = solution.costates + change[self.costates].reshape(-1, 7)
        if self.problem.slides:
            self._slide(solution, variables, costates)
        return Solution(variables, costates, solution.multipliers + change[self.conditions])

    def _slide(self, old: Solution, variables: Array, costates: Array) -> None:
        """Add to the moved nodes and costates how far a coast bends away from its tangent."""
        phases, y = self.problem.phases, np.zeros(NARROW)
        for k, (model, start, end, _, stop_index) in enumerate([*phases[1:], phases[-1]], 1):
            node = start if k < len(phases) else end
            along = node[min(stop_index, NODE_TIME)]
            if abs(advance := variables[along] - old.variables[along]) < _SLIGHT:
                continue
            y[:7], y[TIME] = old.variables[node[:7]], old.variables[node[NODE_TIME]]
            y[7:14] = old.costates[min(k, len(phases) - 1)]
            slid = propagate(
                model, y, variables[along], COAST, stop_index=stop_index, tolerance=_BEND_ACCURACY
            ).end
            rates = model.rates(y, False)
            bend = slid - y - rates * advance / rates[stop_index]
            variables[node] += bend[IN_NODE] * self.is_free[node]
            costates[k : k + 1] += bend[7:14]

    def at(self, solution: Solution, accuracy: float = FULL_ACCURACY) -> "Linearisation":
        """Propagate every phase, and linearise the necessary conditions there."""
        variables, problem = solution.variables, self.problem
        nodes, costates = variables[self.nodes], solution.costates
        flown = fly(problem.phases, nodes, costates, accuracy, problem.most_steps, problem.charts)
        jets = [each.function(variables[each.indices]) for each in problem.conditions]
        return Linearisation(self, solution, flown, jets)


class Linearisation:
    """The residual and the Jacobian at one value of the unknowns.

    An inequality's row holds only its value and its gradient. What is done with it is the caller's
    choice, which a term on the `diagonal` expresses.
    """

    def __init__(self, system: System, solution: Solution, flown: Flown, jets: list[Jet]) -> None:
        self.system, self.solution, self.flown, self.jets = system, solution, flown, jets
        size, first = system.size, system.conditions.start
        residual = np.bincount(system.phase_places.ravel(), flown.residuals.ravel(), size + 1)
        self._blocks: list[tuple[np.ndarray, np.ndarray, Array]] = []
        for each, part, jet in zip(system.problem.conditions, system.parts, jets, strict=True):
            places, weights = system.places[each.indices], np.ones_like(jet.value)
            if each.kind != COST:
                weights = solution.multipliers[part].reshape(jet.value.shape)
                own = first + np.arange(part.start, part.stop).reshape(jet.value.shape)
                residual[own] = jet.value
                self._blocks.append((own, places, jet.gradient))
                self._blocks.append((places, own, jet.gradient.swapaxes(1, 2)))
            np.add.at(residual, places, np.einsum("nc,ncm->nm", weights, jet.gradient))
            if jet.hessian.any():
                hessian = np.einsum("nc,ncij->nij", weights, jet.hessian)
                self._blocks.append((places, places, hessian))
        self.residual = residual[:size] / system.row_scales
        if not (np.isfinite(self.residual).all() and np.isfinite(flown.jacobians).all()):
            raise FlowError("the conditions of the multipoint problem are not finite")

    def with_multipliers(self, multipliers: Array) -> "Linearisation":
        solution = self.solution._replace(multipliers=multipliers)
        return Linearisation(self.system, solution, self.flown, self.jets)

    @property
    def miss(self) -> float:
        """The largest defect, or violation of a condition, in its own units."""
        system = self.system
        rows = self.residual * system.row_scales
        rows[system.inequalities] = np.maximum(rows[system.inequalities], 0.0)
        return float(np.abs(rows[system.costates.start :]).max())

    def jacobian(self, diagonal: Array) -> sparse.csc_matrix:
        """Return the Jacobian, with these terms added to its diagonal."""
        return self._jacobian + sparse.diags(diagonal, format="csc")

    def dense_jacobian(self) -> Array:
        """Return the Jacobian of a small problem as an array, with no scales."""
        places, size = self.system.phase_places, self.system.size + 1
        blocks = [(places, places, self.flown.jacobians), *self._blocks]
        at = [(size * rows[:, :, None] + columns[:, None]).ravel() for rows, columns, _ in blocks]
        entries = np.concatenate([block.ravel() for _, _, block in blocks])
        return np.bincount(np.concatenate(at), entries, size**2).reshape(size, size)[:-1, :-1]

    def morse_index(self, diagonal: Array) -> int:
        """Count the independent variations that keep the conditions and lower the Lagrangian.

        Each constraint adds one negative eigenvalue to the symmetric Jacobian, and each such
        variation adds another (Gould, Mathematical Programming 32, 1985). A phase takes one away
        for each negative eigenvalue of its Gramian.
        """
        matrix, expected = self._symmetric
        return negative_count(matrix + sparse.diags(diagonal, format="csc")) - expected

    @cached_property
    def _jacobian(self) -> sparse.csc_matrix:
        return self._assembled(self.flown.jacobians, self.system.column_scales)

    @cached_property
    def _symmetric(self) -> tuple[sparse.csc_matrix, int]:
        """Return the symmetric Jacobian, and its count of negative eigenvalues at a minimum."""
        system = self.system
        blocks, scales = symmetric(system.problem.phases, self.flown.jacobians), system.row_scales
        columns = system.problem.cost_scale / scales
        own = system.phase_places[:, 2 * NODE :]
        gramians = -blocks[:, COSTATE, COSTATE] * columns[own][:, None] / scales[own][:, :, None]
        values = np.linalg.eigvalsh(gramians)
        noise = _NEGATIVE * np.abs(values).max(axis=1, keepdims=True, initial=1.0)
        expected = system.size - system.variables.stop - int((values < -noise).sum())
        return self._assembled(blocks, columns), expected

    def _assembled(self, phase_blocks: Array, column_scales: Array) -> sparse.csc_matrix:
        """Add up the blocks of the phases and of the conditions, and scale the sum."""
        system, parts = self.system, []
        for rows, columns, block in (system.phase_places,) * 2 + (phase_blocks,), *self._blocks:
            n, i, j = np.nonzero(block)
            parts.append((rows[n, i], columns[n, j], block[n, i, j]))
        rows, columns, entries = map(np.concatenate, zip(*parts, strict=True))
        kept = (rows < system.size) & (columns < system.size)
        rows, columns = rows[kept], columns[kept]
        entries = entries[kept] * column_scales[columns] / system.row_scales[rows]
        return sparse.csc_matrix((entries, (rows, columns)), shape=(system.size, system.size))
