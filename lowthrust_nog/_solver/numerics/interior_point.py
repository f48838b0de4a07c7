"""Lead a multipoint problem to a local minimum, by a primal-dual interior-point method.

Each inequality g <= 0 has a slack s = -g and a multiplier, whose product is the *barrier*. That
falls to zero, so no active set is ever guessed. A proximal term on the parameters is made stiff
enough for each step to go downhill, so a saddle repels the steps. Both devices are those of Wächter
and Biegler, Mathematical Programming 106 (2006). The steps are taken by `damped_newton`.
"""

import logging
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import splu

from lowthrust_nog._core.dynamics.flow import FULL_ACCURACY, FlowError
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.multipoint.problem import Multipoint
from lowthrust_nog._core.multipoint.second_order import with_fitted_multipliers
from lowthrust_nog._core.multipoint.system import Linearisation, Solution, System
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._solver.monitor import Monitor, stalling
from lowthrust_nog._solver.numerics.newton import damped_newton
from lowthrust_nog._solver.tolerances import TINY

_log = logging.getLogger("lowthrust_nog")
FIRST_BARRIER = 1e-3  # This suits a rough guess. One that is nearly a solution wants about 1e-8.
_BARRIER_SHARE = 1e-2  # The last barrier is this share of the tolerance.
_TO_BOUNDARY = (
    0.995  # A step takes a slack or its multiplier at most this share of the way to zero.
)
_LONGEST_COSTATE_STEP = 0.7  # A step changes the costates by at most this share.
_LEAST_STIFFNESS, _MOST_STIFFNESS = 1e-7, 1e4  # Below the first there is no proximal term.
_STIFFENING = 4.0  # The stiffness changes by this factor at a time.
_TRIALS = 4  # A step is damped so often before the stiffness is raised instead.
_LEAST_DAMPING = 1e-4
_MOST_FAILURES = 4  # So many failed steps in a row end the method.
_DEPENDENT = 1e-15  # This term on the diagonal keeps conditions that repeat from being singular.
# The integrator's error is this share of the smallest change that the next step has to resolve.
_ACCURACY_SHARE, _ROUGHEST = 1e-4, 1e-9
_ROUNDING = 100.0  # Within this factor of the tolerance, a step may fail by rounding alone.


class _Setting(NamedTuple):
    """A subproblem: its barrier, and its proximal term with that term's centre."""

    barrier: float
    stiffness: float
    centre: Array
    accuracy: float


class Iterate:
    """A point with its slacks, as `damped_newton` sees it for one subproblem.

    `point.solution` has the unknowns, and `point.flown` has y at both ends of each phase.
    """

    def __init__(
        self, point: Linearisation, slacks: Array, setting: _Setting, monitor: Monitor
    ) -> None:
        self.point, self._monitor, self.setting = point, monitor, setting
        system = self._system = point.system
        rows, parameters = system.inequalities, system.parameters
        self.slacks = np.maximum(slacks, -point.residual[rows])
        self.pressures = (
            point.solution.multipliers[system.is_inequality] / system.column_scales[rows]
        )
        self._rows = point.residual.copy()
        self._rows[parameters] += setting.stiffness * (_parameters(point) - setting.centre)
        self._rows[rows] += self.slacks
        self._gaps = self.slacks * self.pressures - setting.barrier
        self.error = math.hypot(np.linalg.norm(self._rows), np.linalg.norm(self._gaps))
        self.is_converged = self.is_acceptable = False
        self.damping = 1.0  # This is the share of Newton's step that led here.
        self.is_minimum = False  # `minimise` sets this on a point that meets its tolerance.

    @property
    def largest_error(self) -> float:
        return float(np.abs(np.append(self._rows, self._gaps)).max())

    @cached_property
    def diagonal(self) -> Array:
        """The terms that the proximal term and the barrier add to the Jacobian."""
        system, diagonal = self._system, np.zeros(self._system.size)
        diagonal[system.conditions] = -_DEPENDENT
        diagonal[system.parameters] = self.setting.stiffness
        diagonal[system.inequalities] -= self.slacks / self.pressures
        return diagonal

    @cached_property
    def step(self) -> Array:
        return self._step_from(self)

    @cached_property
    def trusted_share(self) -> float:
        """The share of the step over which the parameters and the costates change little enough."""
        system = self._system
        longest = np.abs(self.step[system.parameters]).max(initial=0.0)
        return 1 / max(longest, self._costate_change(self.step) / _LONGEST_COSTATE_STEP, 1.0)

    @property
    def largest_damping(self) -> float:
        shrinking = (-self._slack_step / self.slacks).max(initial=0.0)
        return float(min(self.trusted_share, _TO_BOUNDARY / (shrinking + TINY)))

    def stepped(self, damping: float) -> "Iterate":
        system, step = self._system, damping * self.step
        rows = system.inequalities
        step[rows] = np.maximum(step[rows], -_TO_BOUNDARY * self.pressures)
        point = _evaluated(
            system, system.moved(self.point.solution, step), self.setting.accuracy, self._monitor
        )
        trial = Iterate(
            point, self.slacks + damping * self._slack_step, self.setting, self._monitor
        )
        trial.damping, trial.is_converged = damping, self._is_single_step
        return trial

    def contraction(self, other: "Iterate") -> float:
        return self._length(self._step_from(other)) / (self._length(self.step) + TINY)

    def recentred(self, barrier: float, stiffness: float, accuracy: float) -> "Iterate":
        """Return the same point in a new subproblem, of which only one step is to be taken."""
        setting = _Setting(barrier, stiffness, _parameters(self.point), accuracy)
        iterate = Iterate(self.point, self.slacks, setting, self._monitor)
        iterate._is_single_step = True
        return iterate

    _is_single_step = False

    @cached_property
    def _solve(self) -> Callable[[Array], Array]:
        try:
            return splu(self.point.jacobian(self.diagonal)).solve  # type: ignore[no-any-return]
        except RuntimeError as error:
            raise FlowError("the conditions of the multipoint problem are singular") from error

    @cached_property
    def _slack_step(self) -> Array:
        change = self.step[self._system.inequalities]
        return np.asarray(-(self._gaps + self.slacks * change) / self.pressures)

    def _step_from(self, other: "Iterate") -> Array:
        """Return the step that this Jacobian gives for the other's residual."""
        rows = other._rows.copy()
        rows[self._system.inequalities] -= other._gaps / self.pressures
        return -self._solve(rows)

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


_LEAST_COSTATE = 0.3  # A step is measured against costates of at least this share of their scale.


def minimise(
    problem: Multipoint,
    monitor: Monitor,
    tolerance: float = 1e-9,
    most_steps: int = 60,
    barrier: float = FIRST_BARRIER,
    stiffness: float = 0.0,
    descends: bool = True,
) -> Iterate:
    """Step from the problem's guess until the largest scaled residual is within the tolerance.

    Return the last iterate, whose `is_minimum` tells whether it got there. Unless it `descends`,
    this is Newton's method, and finds the nearest stationary point of any kind.
    """
    with stalling():
        iterate = _first_iterate(System(problem), barrier, tolerance, monitor)
        return resumed(iterate, tolerance, most_steps, stiffness, descends)


def resumed(
    iterate: Iterate, tolerance: float, most_steps: int, stiffness: float, descends: bool = True
) -> Iterate:
    """Go on with `minimise` from one of its iterates."""
    last = _BARRIER_SHARE * tolerance
    barrier, failures = iterate.setting.barrier if len(iterate.slacks) else last, 0
    for _ in range(most_steps):
        accuracy = _accuracy(iterate.point.system, max(min(barrier, iterate.error**2), tolerance))
        iterate = iterate.recentred(barrier, stiffness, accuracy)
        error = iterate.largest_error if barrier <= last else math.inf
        if error < tolerance or (failures and error < _ROUNDING * tolerance):
            iterate.is_minimum = True
            break
        if failures == _MOST_FAILURES:
            break
        while descends and _is_concave(iterate):
            stiffness = max(_STIFFENING * stiffness, _STIFFENING**4 * _LEAST_STIFFNESS)
            iterate = iterate.recentred(barrier, stiffness, accuracy)
        trial = damped_newton(iterate, _TRIALS, _LEAST_DAMPING)
        _log.debug(
            "an interior step from the error %.2g, with the barrier %.2g and the stiffness %.2g, "
            "is damped to %.2g", iterate.largest_error, barrier, stiffness,
            0.0 if trial is iterate else trial.damping,
        )  # fmt: skip
        failures = failures + 1 if trial is iterate else 0
        if failures or trial.damping < iterate.largest_damping or iterate.trusted_share < 0.5:
            stiffness = max(_STIFFENING * stiffness, _STIFFENING**4 * _LEAST_STIFFNESS)
            stiffness = min(stiffness * _STIFFENING**failures, _MOST_STIFFNESS)
        else:
            stiffness /= _STIFFENING ** (1 + (trial.damping == 1.0))
            stiffness *= stiffness > _LEAST_STIFFNESS
        if not failures:
            iterate, barrier = trial, max(_next_barrier(barrier, trial), last)
    return iterate


def restored(iterate: Iterate, stiffness: float, most_steps: int) -> Iterate:
    """Solve one subproblem at full accuracy, which keeps every condition but is not optimal."""
    setting = iterate.setting._replace(
        stiffness=stiffness, centre=_parameters(iterate.point), accuracy=FULL_ACCURACY
    )
    point = _evaluated(
        iterate.point.system, iterate.point.solution, FULL_ACCURACY, iterate._monitor
    )
    with stalling():
        iterate = Iterate(point, iterate.slacks, setting, iterate._monitor)
        for _ in range(most_steps):
            iterate._is_single_step = True
            iterate.is_converged = False
            trial = damped_newton(
                iterate, 1 + (_TRIALS - 1) * (iterate.point.miss > _JOINED), _LEAST_DAMPING
            )
            if trial is iterate or trial.point.miss < _JOINED:
                return trial
            iterate = trial
    return iterate


_JOINED = 1e-11  # Defects that are so small are near the integrator's own error.


def _first_iterate(system: System, barrier: float, tolerance: float, monitor: Monitor) -> Iterate:
    """Evaluate the guess, and choose its multipliers and its slacks."""
    accuracy, rows = _accuracy(system, max(barrier**2, tolerance)), system.inequalities
    point, room = _evaluated(system, system.guess, accuracy, monitor), math.sqrt(barrier)
    is_near = ~system.is_inequality | (point.residual[system.conditions] > -room)
    multipliers = with_fitted_multipliers(point, is_near).solution.multipliers
    scales, values = system.column_scales[rows], point.residual[rows]
    fitted = np.maximum(multipliers[system.is_inequality] / scales, room)
    slacks = np.maximum(np.abs(values), barrier / fitted)
    pressures = np.where(is_near[system.is_inequality], fitted, barrier / slacks)
    multipliers[system.is_inequality] = pressures * scales
    setting = _Setting(barrier, 0.0, _parameters(point), accuracy)
    return Iterate(point.with_multipliers(multipliers), slacks, setting, monitor)


def _evaluated(
    system: System, solution: Solution, accuracy: float, monitor: Monitor
) -> Linearisation:
    """Propagate every phase once, and count that."""
    monitor.count_propagation()
    point = system.at(solution, accuracy)
    monitor.steps += point.flown.steps
    return point


def _is_concave(iterate: Iterate) -> bool:
    """Tell whether the subproblem curves downward in a way that a stiffer term may still mend."""
    if not len(iterate.point.system.parameters) or iterate.setting.stiffness >= _MOST_STIFFNESS:
        return False
    index, rigid = iterate.point.morse_index(iterate.diagonal), iterate.diagonal.copy()
    rigid[iterate.point.system.parameters] = _MOST_STIFFNESS
    return index > 0 and index > iterate.point.morse_index(rigid)


def _next_barrier(barrier: float, trial: Iterate) -> float:
    """Lower the barrier, and the more so the better the last step went."""
    if trial.damping == 1.0 and trial.largest_error < 10 * barrier:
        return float(min(barrier / 10, barrier**1.4))
    return barrier * max(1 - trial.damping**2, 0.15)


def _accuracy(system: System, resolved: float) -> float:
    """Return the integrator's accuracy at which a scaled residual of this size is still clear."""
    finest = float(system.row_scales[system.costates].min())
    return min(max(_ACCURACY_SHARE * resolved * finest, FULL_ACCURACY), _ROUGHEST)


def _parameters(point: Linearisation) -> Array:
    """Return the free parameters, in their scales."""
    system = point.system
    free = point.solution.variables[system.is_free] / system.column_scales[system.variables]
    return np.asarray(free[system.parameters])
