"""Sequential convex programming: convex steps under a trust region, until they stop gaining."""

import logging
import math
from dataclasses import dataclass, replace

import numpy as np

from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._solver.general.convex_step import (
    OBJECTIVE,
    Step,
    Terms,
    convex_step,
    solve_scaled,
)
from lowthrust_nog._solver.general.goal import Goal
from lowthrust_nog._solver.general.mesh import Functions, Linearisation, Mesh, check_length
from lowthrust_nog._solver.general.mesh_layout import ELAPSED, THROTTLE
from lowthrust_nog._solver.monitor import Monitor, OutOfReach, Stalled

_log = logging.getLogger("lowthrust_nog")
_MOST_STEPS = 120  # Most runs take ten to twenty.
_PATIENCE = 20  # So many steps must halve the misses or lower the cost.
_LEAST_STIFFNESS, _MOST_STIFFNESS = 1e-3, 1e5  # The steps give up beyond the second.
# The stiffness is halved after a step whose error is below the first share of its gain, and
# doubled above the second. After a step that loses, it grows by the third number.
_GOOD, _POOR, _STIFFENING = 0.25, 0.5, 4.0
_LONGEST_STRETCH = 0.3  # One step changes the duration by at most this share.
_PACE_STIFFNESS = 4.0  # A change of the duration by a half weighs as one of the whole throttle.
_MET = 1e-3  # The conditions are met if this share of the thrust used would remove their misses.
_NEARLY_MET = 0.1  # The smoothing is lowered only while they are met to this share.
# The last smoothing is this number times the root of the mean throttle, which wastes about 0.1%.
_LAST_SMOOTHING = 0.01
_CLOSE_ENOUGH = 1.5  # The smoothing has arrived if it is within this factor of the last.
# Where the cost is concave, a step gains more than it predicts. The steps go on until that gain is
# below this many times the tolerance.
_SURPLUS_GAIN = 10.0
# A step removes only as much of the misses as a primer of about this length can, or one that is
# longer than the last by the second number. It never aims at less than the third share of them.
_USUAL_PRIMER, _PRIMER_GROWTH, _LEAST_SHARE = 3.0, 1.5, 1e-3
_HOPELESS = 100.0  # A primer so many times the cost of thrust means that the thrust is too little.


@dataclass(frozen=True, eq=False)
class Iterate:
    """A mesh on its way to the optimum, with the multipliers of its conditions."""

    mesh: Mesh
    goal: Goal
    multipliers: Array
    smoothing: float
    stiffness: float = 1.0  # This is the weight of the proximal term on the throttle.
    is_length_free: bool = True  # If not, the final longitude stays where the mesh has it.

    @cached_property
    def functions(self) -> Functions:
        return self.goal.evaluate(self.mesh)

    @cached_property
    def linear(self) -> Linearisation:
        return self.mesh.linearised(self.functions)

    @property
    def misses(self) -> Array:
        return self.functions.values[: self.goal.count]

    @property
    def covector(self) -> Array:
        """The weights of the eight functions in the Lagrangian, which is maximised."""
        return np.concatenate([self.multipliers, np.zeros(OBJECTIVE - self.goal.count), [-1.0]])

    @property
    def cost(self) -> float:
        """The duration or the propellant, corrected to first order for the misses that are left."""
        mesh, correction = self.mesh, float(self.multipliers @ self.misses)
        if self.goal.problem.is_least_time:
            return mesh.duration - correction
        return mesh.propellant - mesh.model.parameters.flow * correction

    def retuned(self, **changes: object) -> "Iterate":
        """Return a copy with other settings, keeping what was computed from the mesh and goal."""
        copy = object.__new__(Iterate)
        vars(copy).update(vars(self), **changes)
        return copy


def optimised(iterate: Iterate, tolerance: float, monitor: Monitor) -> Iterate:
    """Step, and lower the smoothing, until a step gains less than this share of the cost.

    Raises `OutOfReach` if the conditions cannot be met, and `Stalled` if they are not.
    """
    share, is_met, past_miss, past_cost = 1.0, False, math.inf, math.inf
    for count in range(_MOST_STEPS):
        monitor.count_propagation()
        check_length(iterate.mesh.revolutions)
        step, share = _affordable_step(iterate, share)
        trial = _Trial(iterate, step)
        _log.debug("a convex step from a cost of %.7g: %s", iterate.cost, trial)
        is_met, smoothing = trial.miss < _MET, min(trial.last_smoothing, iterate.smoothing)
        if is_met and iterate.smoothing <= _CLOSE_ENOUGH * smoothing and trial.is_within(tolerance):
            return trial.after if trial.gains else iterate.retuned(multipliers=step.multipliers)
        if count % _PATIENCE == 0:
            is_cheaper = (
                trial.miss < _NEARLY_MET and iterate.cost < (1 - _PATIENCE * tolerance) * past_cost
            )
            if not (trial.miss < past_miss / 2 or is_cheaper):
                break
            past_miss, past_cost = 0.0 if is_met else trial.miss, iterate.cost
        if not trial.gains:
            iterate, share = iterate.retuned(stiffness=_STIFFENING * iterate.stiffness), share / 2
            if iterate.stiffness > _MOST_STIFFNESS:
                break
            continue
        if trial.is_hopeless:
            raise OutOfReach("the convex steps find the thrust too little for this arrival")
        factor = 0.5 if trial.error_share < _GOOD else 1.0 if trial.error_share < _POOR else 2.0
        share = min(1.0, 2 * share) if factor <= 1 else share
        smoothing = max(iterate.smoothing / (2 if trial.miss < _NEARLY_MET else 1), smoothing)
        stiffness = max(factor * iterate.stiffness, _LEAST_STIFFNESS)
        iterate = trial.evenly_paced().retuned(stiffness=stiffness, smoothing=smoothing)
    if not is_met:
        raise Stalled("the convex steps do not reach the target")
    return iterate


class _Trial:
    """A step, flown through the true model and compared with what it predicted.

    A miss is measured by the squared throttle that would remove it, which makes it a cost.
    """

    def __init__(self, before: Iterate, step: Step) -> None:
        self._before, self._step, mesh = before, step, before.mesh
        moved = mesh.with_controls(step.controls, mesh.pace + step.pace_change)
        self.after = replace(before, mesh=moved, multipliers=step.multipliers)
        self._need = self._effort(before.misses)
        self._rest = self._effort(before.misses + step.predicted[: before.goal.count])
        gain = step.size + max(self._need - self._rest, 0.0) / 2
        try:
            errors = self.after.functions.values - before.functions.values - step.predicted
            error = -self.after.covector @ errors + self._effort(errors[: before.goal.count]) / 2
        except FlowError:
            error = math.inf
        self.error_share, self.gains = float(error / gain), bool(error < gain)
        lit, throttles = before.linear.weights, step.controls[:, THROTTLE]
        self.miss = math.sqrt(self._need / (lit @ throttles**2))
        self.last_smoothing = _LAST_SMOOTHING * math.sqrt(lit @ throttles / lit.sum())
        cost = mesh.duration if before.goal.problem.is_least_time else float(lit @ throttles)
        self._size = step.size / cost

    def is_within(self, tolerance: float) -> bool:
        """Tell whether the step gains less than this share of the cost."""
        return self._size * max(1.0, -self.error_share / _SURPLUS_GAIN) < tolerance

    @property
    def is_hopeless(self) -> bool:
        """Whether even a huge primer leaves most of the miss, so that the thrust is too little."""
        primer = _primer(self._before, self._step, self._step.multipliers)
        return primer > _HOPELESS and self._rest > self._need / 2

    def evenly_paced(self) -> Iterate:
        """Return the iterate after the step, with whole tails added or dropped if need be."""
        mesh = self.after.mesh.evenly_paced()
        return self.after if mesh is self.after.mesh else replace(self.after, mesh=mesh)

    def _effort(self, misses: Array) -> float:
        """Return the least integral of the squared throttle that would remove these misses."""
        return float(misses @ solve_scaled(self._step.gramian, misses))

    def __str__(self) -> str:
        before = self._before
        return (
            f"{before.mesh.revolutions:.2f} turns, miss {self.miss:.2g}, size {self._size:.2g}, "
            f"error {self.error_share:.2g}, stiffness {before.stiffness:.2g}, "
            f"smoothing {before.smoothing:.2g}"
        )


def _affordable_step(iterate: Iterate, share: float) -> tuple[Step, float]:
    """Take the step that removes this share of the misses, or less if the throttle would saturate.

    Return the step, and the share that it aimed at.
    """
    step = _step(iterate, share)
    last = _primer(iterate, step, iterate.multipliers)
    bound = max(_USUAL_PRIMER + 2 * iterate.stiffness, _PRIMER_GROWTH * last)
    while _primer(iterate, step, step.multipliers) > bound and share > _LEAST_SHARE:
        share /= 2
        step = _step(iterate, share)
    return step, share


def _primer(iterate: Iterate, step: Step, multipliers: Array) -> float:
    """Return the root mean square of the primer's length that these multipliers give."""
    return math.sqrt(multipliers @ step.gramian @ multipliers / iterate.linear.weights.sum())


def _pace_after(mesh: Mesh, time: float) -> float:
    """Return the least pace at which the mesh ends half a tail after this time, if there is one."""
    if not time:
        return -math.inf
    times = mesh.flight.states[:, ELAPSED]
    index = float(np.interp(time, times, np.arange(len(times))))
    beyond = max(time - times[-1], 0.0) / mesh.tail_change[ELAPSED]
    return float(mesh.pace_to(float(mesh.longitudes(np.array(index)))) + beyond + 0.5)


def _step(iterate: Iterate, share: float) -> Step:
    """Pose and solve the convex subproblem that removes this share of the misses."""
    mesh, pace_range = iterate.mesh, (0.0, 0.0)
    tail_time = float(mesh.tail_change[ELAPSED])
    if iterate.is_length_free:
        longest = _LONGEST_STRETCH * mesh.duration / tail_time
        shortest = min(longest, _LONGEST_STRETCH * len(mesh.controls) / mesh.tail)
        low, high = (mesh.pace_to(end) - mesh.pace for end in iterate.goal.window)
        low = max(low, _pace_after(mesh, iterate.goal.earliest) - mesh.pace)
        pace_range = max(-shortest, min(low, longest)), min(longest, max(high, -shortest))
    terms = Terms(
        share * iterate.misses,
        mesh.model.parameters.cost_weight,
        iterate.smoothing,
        iterate.stiffness,
        _PACE_STIFFNESS * iterate.stiffness * tail_time**2 / mesh.duration,
        pace_range,
        mesh.model.band[:2] if mesh.model.band else (0.0, math.pi),
        mesh.flight.suns,
    )
    return convex_step(iterate.linear, mesh.flight.controls, terms, iterate.multipliers)
