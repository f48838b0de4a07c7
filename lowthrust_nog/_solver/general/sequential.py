"""Sequential convex programming: convex steps under a trust region, until they stop gaining."""

import logging
import math
from dataclasses import dataclass, replace

import numpy as np

from lowthrust_nog._core.flow import FlowError
from lowthrust_nog._core.model import Array
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._solver.general.convex_step import (
    OBJECTIVE,
    Step,
    Terms,
    convex_step,
    solve_scaled,
)
from lowthrust_nog._solver.general.goal import Goal
from lowthrust_nog._solver.general.mesh import Linearisation, Mesh
from lowthrust_nog._solver.monitor import Monitor, OutOfReach, Stalled

_log = logging.getLogger("lowthrust_nog")
_MOST_STEPS = 150
_LAST_SMOOTHING = 0.01
_LEAST_STIFFNESS, _MOST_STIFFNESS = 1e-3, 1e5
_LONGEST_STRETCH = 0.3  # One step changes the duration by at most this share.
_MET = 1e-3  # The conditions are met if this share of the thrust used would remove their misses.
_GROWTH, _LEAST_SHARE = 2.0, 1e-3
_HOPELESS = 300.0  # A primer so many times the cost of thrust means that the thrust is too little.


@dataclass(frozen=True, eq=False)
class Iterate:
    """A mesh on its way to the optimum, with the multipliers of its conditions."""

    mesh: Mesh
    goal: Goal
    multipliers: Array
    smoothing: float
    stiffness: float = 1.0

    @cached_property
    def functions(self) -> tuple[Array, Array, Array]:
        return self.goal.evaluate(self.mesh)

    @cached_property
    def linear(self) -> Linearisation:
        _, slopes, by_pace = self.functions
        linear = self.mesh.linearised(slopes)
        return linear._replace(by_pace=linear.by_pace + by_pace)

    @property
    def misses(self) -> Array:
        return self.functions[0][: self.goal.count]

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


def optimised(
    iterate: Iterate, tolerance: float, is_length_free: bool, monitor: Monitor
) -> Iterate:
    """Lower the smoothing to this value, and step until a step gains less than `tolerance`.

    The tolerance is a share of the cost. Raises `OutOfReach` if the conditions cannot be met.
    """
    share, is_met = 1.0, False
    for count in range(_MOST_STEPS):
        monitor.count_propagation()
        step = _step(iterate, share, is_length_free)
        bound = max(3.0 + 2 * iterate.stiffness, 1.5 * _primer(iterate, step, iterate.multipliers))
        while _primer(iterate, step, step.multipliers) > bound and share > _LEAST_SHARE:
            share /= 2
            step = _step(iterate, share, is_length_free)
        misses, mesh = iterate.misses, iterate.mesh
        left = misses + step.predicted[: len(misses)]
        need, rest = (float(x @ solve_scaled(step.gramian, x)) for x in (misses, left))
        gain = step.size + max(need - rest, 0.0) / 2
        trial = replace(iterate, multipliers=step.multipliers)
        trial = replace(trial, mesh=mesh.with_controls(step.controls, mesh.pace + step.pace_change))
        try:
            errors = trial.functions[0] - iterate.functions[0] - step.predicted
            wrong = errors[: len(misses)]
            error = -trial.covector @ errors + wrong @ solve_scaled(step.gramian, wrong) / 2
        except FlowError:
            error = math.inf
        lit = iterate.linear.weights
        used = float(lit @ step.controls[:, 3] ** 2)
        scale = mesh.duration if iterate.goal.problem.is_least_time else lit @ step.controls[:, 3]
        primer = _primer(iterate, step, step.multipliers)
        smoothing = iterate.smoothing
        if not iterate.goal.problem.is_least_time:
            smoothing = _LAST_SMOOTHING * math.sqrt(scale / lit.sum())
        _log.debug(
            "convex %d: cost %.7g turns %.2f miss %.2g step %.2g ratio %.2g rho %.2g eps %.2g share %.2g primer %.3g",
            count, iterate.cost, (mesh.final_longitude - mesh.start[5]) / math.tau, math.sqrt(need / used), step.size / scale, error / gain, iterate.stiffness, iterate.smoothing, share, primer,
        )
        is_met = need < _MET**2 * used
        if is_met and iterate.smoothing <= 1.5 * smoothing and step.size < tolerance * scale:
            return trial if error < gain else _with(iterate, multipliers=step.multipliers)
        if not error < gain:
            iterate, share = _with(iterate, stiffness=4 * iterate.stiffness), share / 2
            if iterate.stiffness > _MOST_STIFFNESS:
                break
            continue
        if primer > _HOPELESS and rest > need / 2:
            raise OutOfReach("the convex steps find the thrust too little for this arrival")
        factor = 0.5 if error < 0.25 * gain else 1.0 if error < 0.5 * gain else 2.0
        share = min(1.0, share * 2) if factor <= 1 else share
        softer = iterate.smoothing * (0.5 if need < 0.1**2 * used else 1.0)
        stiffness = max(factor * iterate.stiffness, _LEAST_STIFFNESS)
        if (even := trial.mesh.evenly_paced()) is not trial.mesh:
            trial = replace(trial, mesh=even)
        iterate = _with(trial, stiffness=stiffness, smoothing=min(max(softer, smoothing), iterate.smoothing))
    if not is_met:
        raise Stalled("the convex steps do not reach the target")
    return iterate


def _primer(iterate: Iterate, step: Step, multipliers: Array) -> float:
    """The root mean square of the primer's length that these multipliers give."""
    return math.sqrt(multipliers @ step.gramian @ multipliers / iterate.linear.weights.sum())


def _with(iterate: Iterate, **changes: object) -> Iterate:
    """A copy with the same mesh and goal, which keeps what has been computed from those."""
    copy = object.__new__(Iterate)
    vars(copy).update(vars(iterate), **changes)
    return copy


def _step(iterate: Iterate, share: float, is_length_free: bool) -> Step:
    """The convex step that removes this share of the misses."""
    mesh, pace_range = iterate.mesh, (0.0, 0.0)
    if is_length_free:
        longest = _LONGEST_STRETCH * mesh.duration / mesh.tail_change[5]
        pace_range = (-min(longest, _LONGEST_STRETCH * len(mesh.controls) / mesh.tail), longest)
    terms = Terms(
        share * iterate.misses,
        mesh.model.parameters.cost_weight,
        iterate.smoothing,
        iterate.stiffness,
        4 * iterate.stiffness * mesh.tail_change[5]**2 / mesh.duration,
        pace_range,
    )
    return convex_step(iterate.linear, mesh.controls, terms, iterate.multipliers)
