"""One Newton step on a multipoint problem, with a barrier and a proximal term.

Each inequality g <= 0 has a slack s = -g and a *pressure*, which is its scaled multiplier. Their
product is to equal the barrier. That equation is far less linear than the flight, so a step solves
it by several iterations on the linearised problem, none of which needs a propagation.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.multipoint.band import Band
from lowthrust_nog._core.multipoint.system import Linearisation, Solution, System
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._solver.monitor import Monitor
from lowthrust_nog._solver.tolerances import TINY

_TO_BOUNDARY = 0.99  # An iteration takes a slack or a pressure at most this share of the way to 0.
_MOST_ITERATIONS = 12  # A few suffice, unless the linearised conditions cannot be met.
_JAMMED = 0.3  # Iterations that remove less than this share of the residual have jammed.
_LONGEST_COSTATE_STEP = 0.7  # A step changes the costates by at most this share.
_LEAST_COSTATE = 0.3  # A step is measured against costates of at least this share of their scale.
_DEPENDENT = 1e-15  # This term on the diagonal keeps conditions that repeat from being singular.


class Setting(NamedTuple):
    """A subproblem, with the accuracy of the integrator that it needs."""

    barrier: float
    stiffness: float  # This weighs the squared distance of the parameters from the `centre`.
    centre: Array
    accuracy: float
    tilt: Array | float = 0.0  # This slope, by the free variables, is taken off the cost.


class _Plan(NamedTuple):
    """A step, with the pressures and the factorised Jacobian of its last iteration."""

    unknowns: Array
    slacks: Array
    pressures: Array
    solve: Callable[[Array], Array]
    share: float  # The step removes this share of the linearised residual.


class Iterate:
    """A point with its slacks, as `damped_newton` sees it. That takes only one step from each.

    `point.solution` has the unknowns, and `point.flown` has y at both ends of each phase.
    """

    is_acceptable = False

    def __init__(
        self, point: Linearisation, slacks: Array, setting: Setting, monitor: Monitor
    ) -> None:
        self.point, self.monitor, self.setting = point, monitor, setting
        system = self._system = point.system
        rows, multipliers = system.inequalities, point.solution.multipliers
        self.slacks = np.maximum(slacks, -point.residual[rows])
        self.pressures = multipliers[system.is_inequality] / system.column_scales[rows]
        self._rows = point.residual.copy()
        self._rows[system.parameters] += setting.stiffness * (parameters_of(point) - setting.centre)
        self._rows[system.variables] -= setting.tilt
        self._rows[rows] += self.slacks
        self._gaps = self.slacks * self.pressures - setting.barrier
        self.error = math.hypot(np.linalg.norm(self._rows), np.linalg.norm(self._gaps))
        self.is_converged = False
        self.damping = 1.0  # This is the share of Newton's step that led here.
        self.is_minimum = False  # `minimise` sets this on a point that meets its tolerance.
        self.is_stuck = False  # And it sets this on one from which the steps lead nowhere.

    @property
    def largest_error(self) -> float:
        return float(np.abs(np.append(self._rows, self._gaps)).max())

    def diagonal(self, ratios: Array | None = None) -> Array:
        """Return what the subproblem adds to the Jacobian, for these slacks over pressures."""
        system, diagonal = self._system, np.zeros(self._system.size)
        diagonal[system.conditions], diagonal[system.parameters] = (
            -_DEPENDENT,
            self.setting.stiffness,
        )
        diagonal[system.inequalities] -= self.slacks / self.pressures if ratios is None else ratios
        return diagonal

    @property
    def largest_damping(self) -> float:
        return 1 / max(self._overreach(self._plan.unknowns), 1.0)

    @property
    def longest_move(self) -> float:
        """The most that the undamped step would move a parameter, in its scale."""
        return float(np.abs(self._plan.unknowns[self._system.parameters]).max(initial=0.0))

    @property
    def is_jammed(self) -> bool:
        """Whether the iterations ran into the bounds, as they do in a concave subproblem."""
        return self._plan.share < _JAMMED and self.largest_damping == 1.0

    @property
    def planned_share(self) -> float:
        """The share of the residual that the longest trusted step would remove."""
        return self._plan.share * self.largest_damping

    def stepped(self, damping: float) -> "Iterate":
        system, plan = self._system, self._plan
        solution = system.moved(self.point.solution, damping * plan.unknowns)
        point = evaluated(system, solution, self.setting.accuracy, self.monitor)
        trial = Iterate(point, self.slacks + damping * plan.slacks, self.setting, self.monitor)
        trial.damping, trial.is_converged = damping * plan.share, True
        return trial

    def contraction(self, other: "Iterate") -> float:
        """Return the length of the step that this Jacobian gives for the other's residual."""
        plan, rows = self._plan, other._rows - (1 - self._plan.share) * self._rows
        gaps = other._gaps - (1 - plan.share) * self._gaps
        rows[self._system.inequalities] -= gaps / plan.pressures
        return self._length(plan.solve(rows)) / (self._length(plan.unknowns) + TINY)

    def recentred(self, barrier: float, stiffness: float, accuracy: float) -> "Iterate":
        """Return the same point in a new subproblem, whose proximal term is centred on it."""
        setting = Setting(barrier, stiffness, parameters_of(self.point), accuracy)
        return Iterate(self.point, self.slacks, setting, self.monitor)

    @cached_property
    def _plan(self) -> _Plan:
        """Solve the linearised subproblem, or go as far toward that as can be trusted."""
        places, barrier = self._system.inequalities, self.setting.barrier
        step, slacks, pressures = np.zeros(self._system.size), self.slacks, self.pressures
        rows, left, band = self._rows, 1.0, Band(self.point.jacobian(np.zeros_like(step)))
        for _ in range(_MOST_ITERATIONS):
            gaps, right_side, used = slacks * pressures - barrier, -rows, pressures
            right_side[places] += gaps / pressures
            solve = band.solver(self.diagonal(slacks / pressures))
            change = solve(right_side)
            moves = -(gaps + slacks * change[places]) / pressures
            fall = np.append(-moves / slacks, -change[places] / pressures).max(initial=0.0)
            share = min(1.0, _TO_BOUNDARY / (fall + TINY))
            step, slacks = step + share * change, slacks + share * moves
            pressures, rows, left = (
                pressures + share * change[places],
                (1 - share) * rows,
                (1 - share) * left,
            )
            if share == 1.0 or self._overreach(step) > 1.0:
                break
        return _Plan(step, slacks - self.slacks, used, solve, 1 - left)

    def _overreach(self, step: Array) -> float:
        """Return the length of a step, as a multiple of the longest that is trusted."""
        longest = float(np.abs(step[self._system.parameters]).max(initial=0.0))
        return max(longest, self._costate_change(step) / _LONGEST_COSTATE_STEP)

    def _costate_change(self, step: Array) -> float:
        """Return the length of the costates' step, relative to theirs or to their scale."""
        places = self._system.costates
        costates = self.point.solution.costates.ravel() / self._system.column_scales[places]
        size = max(float(np.linalg.norm(costates)), math.sqrt(len(costates) / 7) * _LEAST_COSTATE)
        return float(np.linalg.norm(step[places]) / size)

    def _length(self, step: Array) -> float:
        """Measure a step by the costates and the parameters, from which the rest follows."""
        moves = step[self._system.parameters]
        return math.hypot(self._costate_change(step), math.sqrt(moves @ moves / max(len(moves), 1)))


def evaluated(
    system: System, solution: Solution, accuracy: float, monitor: Monitor
) -> Linearisation:
    """Propagate every phase once, and count that."""
    monitor.count_propagation()
    point = system.at(solution, accuracy)
    monitor.steps += point.flown.steps
    return point


def parameters_of(point: Linearisation) -> Array:
    """Return the free parameters, in their scales."""
    system = point.system
    free = point.solution.variables[system.is_free] / system.column_scales[system.variables]
    return np.asarray(free[system.parameters])
