"""Run the law for one flight from Python, and re-plan from a measured state."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple, cast

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import to_meoe
from lowthrust_nog._core.layout import LONGITUDE, MASS, TIME
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._field.verdict import examine
from lowthrust_nog._guidance import layout
from lowthrust_nog._guidance.plan import Engine, Plan
from lowthrust_nog._guidance.remainder import (
    remaining_problem,
    solved_afresh,
    solved_from_schedule,
    with_engine_resting,
)
from lowthrust_nog._guidance.steering import LINEAR_CORRECTION, LINEAR_DEVIATION
from lowthrust_nog._guidance.throttle import allowed_throttle
from lowthrust_nog._solver.monitor import Monitor
from lowthrust_nog._solver.polish import acceptable, polish

_NEWTON_STEPS = 10
# A guess ends just before its cutoff, so that Newton's method sees the burn.
_BEFORE_CUTOFF = 1 - 1e-6
_TABLE_TOLERANCE = 1e-6
# If the arrival is free, a new search tries these multiples of the time that is left.
_STRETCHES = (1.0, 1.2, 1.6)
# Within these shares of the law's linear range, a new plan saves almost nothing. The limit is
# tighter at departure, because a new plan removes that error for good, whereas the engine's errors
# return.
_NEAR_AT_DEPARTURE, _NEAR_ON_THE_WAY = 0.01, 0.1
# Two plans lie at least the first and at most the second of these shares of the remaining time
# apart, since each costs a table for all of that time.
_SPACING, _LONGEST_WAIT = 1 / 16, 1 / 3
# The last plan precedes the terminal law by this share of that law's duration, so it is late but
# still has exact gains.
_CLOSING_LEAD = 0.15
# It also leaves at least this share of the first plan's terminal law. Otherwise each new plan could
# postpone its own terminal law, until Newton's method failed.
_LEAST_LEFT = 0.6


class Rules(NamedTuple):
    """The settings of the law that the user chooses."""

    shortest: tuple[float, float]  # These are the minimum lengths of a coast and of a burn.
    miss_tolerance: float
    adaptive: bool = False


@cache
def _compiled_law() -> Callable[..., None]:
    """Compile the law's entry only when Python calls it, since the simulator has its own copy."""
    from lowthrust_nog._guidance.entry import command_once

    return cast(Callable[..., None], command_once)


class Pilot:
    """The guidance of one flight: the current plan, its table, and the law's memory."""

    _arrival: float  # While re-planning, this is the arrival time that the law expects.

    def __init__(self, plan: Plan, rules: Rules) -> None:
        self.plan, self.table, self.rules = plan, plan.table, rules
        self.memory, self._work = np.zeros(layout.MEMORY), np.empty(layout.WORK)
        self.memory[[layout.ADAPTIVE, layout.MISS_TOLERANCE]] = rules.adaptive, rules.miss_tolerance
        self._least_left = _LEAST_LEFT * (plan.times[-1] - plan.handover_time)
        if rules.shortest != tuple(plan.table[layout.SHORTEST : layout.SHORTEST + 2]):
            self.table = plan.table.copy()
            self.table[layout.SHORTEST : layout.SHORTEST + 2] = rules.shortest

    def command(self, t: float, state: Array, hold: float = 0.0) -> Array:
        """Return the command for a Cartesian state, as the array that `layout` describes."""
        out = np.empty(layout.COMMAND)
        _compiled_law()(self.table, self.memory, t, state, hold, out, self._work)
        return out

    def next_replanning(self, t: float) -> float:
        """Return the next time at which to consider a new plan, or infinity.

        That is the middle of a coast, where the throttle is least in doubt, or sooner in a long
        burn. The last time is just before the terminal law.
        """
        times, left = self.plan.times, self.plan.times[-1] - t
        middles = ((times[:-1] + times[1:]) / 2)[~self.plan.trajectory.burning]
        soonest, handover = t + _SPACING * left, self.plan.handover_time
        regular = float(middles[middles > soonest].min(initial=t + _LONGEST_WAIT * left))
        closing = times[-1] - max((1.0 + _CLOSING_LEAD) * (times[-1] - handover), self._least_left)
        ahead = (when for when in (regular, float(closing)) if t < soonest < when < handover)
        return next(ahead, math.inf)

    def needs_new_plan(self, t: float, state: Array) -> bool:
        """Tell whether a new plan is worth making, at a time that `next_replanning` gave.

        It is if the deviation is large, and always at the last such time. That plan removes the
        second-order error that has built up, which the terminal law would turn into a miss.
        """
        trial, command = self._trial_command(t, state)
        earliness = max(-trial.memory[layout.LAST_LAG], 0.0)
        if self.next_replanning(t) + earliness >= self.plan.handover_time:
            return True
        correction, deviation = trial._work[[layout.SATURATION, layout.DRIFT]]
        used = max(correction / LINEAR_CORRECTION, deviation / LINEAR_DEVIATION)
        near = _NEAR_ON_THE_WAY if self.memory[layout.STARTED] else _NEAR_AT_DEPARTURE
        return not (used <= near and math.isfinite(command[layout.PREDICTED_MISS]))

    def replan(self, t: float, state: Array, may_search: bool = True) -> bool:
        """Solve again from a Cartesian state, and return whether the plan was replaced.

        If `may_search` is set, a search with no guess follows when Newton's method fails. Under the
        terminal law that happens only if the law expects to miss.
        """
        trial, command = self._trial_command(t, state)
        if command[layout.IS_REFUSED] or (command[layout.FINISHED] and command[layout.TRUSTED]):
            return False
        is_lost = may_search and (t < self.plan.handover_time or not command[layout.TRUSTED])
        last_coast = self.plan.whole.duration - self.plan.trajectory.duration
        trial._arrival = float(command[layout.ARRIVAL]) - last_coast
        plan = trial._new_plan(t, state, is_lost)
        if plan is None:
            return False
        burning, last_switch = bool(command[layout.THROTTLE]), trial.memory[layout.LAST_SWITCH]
        if plan.trajectory.burning[0] != burning:
            if self.memory[layout.STARTED] and t < last_switch + self.rules.shortest[burning]:
                return False
            last_switch = t
        # The trial's command was never given, so the governor keeps its own record.
        if t < self.memory[layout.LAST_CALL]:  # This begins another flight.
            self.memory[layout.FLIGHT_MEMORY : layout.ENGINE_MEMORY] = 0.0
        kept = layout.FLIGHT_MEMORY
        self.plan, self.table, self.memory[:kept] = plan, plan.table, trial.memory[:kept]
        self.memory[: layout.MASS_EXCESS] = 0.0
        self.memory[[layout.STARTED, layout.LAST_CALL, layout.LAST_SWITCH]] = 1.0, t, last_switch
        self.memory[layout.PROMISED_TIME] = math.inf
        return True

    def _trial_command(self, t: float, state: Array) -> tuple["Pilot", Array]:
        """Ask a copy of this pilot for a command, and return the copy and the command."""
        trial = Pilot(self.plan, self.rules)
        trial.memory[:] = self.memory
        return trial, trial.command(t, state)

    def _new_plan(self, t: float, state: Array, is_lost: bool) -> Plan | None:
        """Build a plan from the first candidate that burns and that the test does not refute.

        Returns None if there is none. The memory must be that left by a command at `t`.
        """
        old = self.plan.trajectory.problem
        if old.duration is not None and t >= self.plan.times[-1]:
            return None
        with np.errstate(all="ignore"):
            for path in self._candidates(t, state, is_lost):
                try:
                    if path and path.burning.any() and examine(path).verdict != "not_optimal":
                        engine, shortest = self.plan.engine, self.rules.shortest
                        return Plan.of(path, engine, _TABLE_TOLERANCE, shortest, t)
                except (FlowError, np.linalg.LinAlgError):
                    continue
        return None

    def _candidates(self, t: float, state: Array, is_lost: bool) -> Iterator[Trajectory | None]:
        """Yield new transfers from this state, or None for each attempt that fails.

        Newton's method comes first. If `is_lost`, a search follows, and then one that uses the
        reserve.
        """
        if isinstance(old := self.plan.trajectory, SystemTrajectory):
            yield from self._candidates_in_system(old, t, state, is_lost)
            return
        duty, start = self.table[layout.DUTY], to_meoe(state, self.memory[layout.TRACK + LONGITUDE])
        problem = self._pose_remainder(t, start, duty)
        try:
            yield self._solve_by_newton(t, problem)
        except (FlowError, np.linalg.LinAlgError):
            yield None
        if is_lost:
            yield self._solve_by_search(t, problem)
        if is_lost and duty < 1.0:
            yield self._solve_by_search(t, self._pose_remainder(t, start, 1.0))

    def _candidates_in_system(
        self, old: SystemTrajectory, t: float, state: Array, is_lost: bool
    ) -> Iterator[Trajectory | None]:
        """Do the same among three bodies. If `is_lost`, new burns are tried before a search."""
        from lowthrust_nog._guidance import system_remainder  # The import compiles.

        elapsed, planned = t - self.plan.epoch, self.table[layout.DUTY]
        guess = system_remainder.remaining_nodes(old, elapsed) if elapsed < old.duration else None
        attempts = [(planned, system_remainder.solved_nearby)]
        for duty in sorted({planned, 1.0}) if is_lost else ():
            attempts += [(duty, system_remainder.solved_with_new_burns)]
            attempts += [(duty, system_remainder.solved_by_search)]
        for duty, solve in attempts:
            start, engine, rest = self._as_estimated(t, state, duty)
            problem = system_remainder.remaining_system(old.system, elapsed, start, engine, rest)
            found = solve(problem, guess, Monitor())
            yield found and system_remainder.with_mass(found.trajectory, start[MASS])

    def _solve_by_search(self, t: float, problem: Problem) -> Trajectory | None:
        """Solve the remaining problem with no guess, or return None.

        The search for least fuel needs a duration, so a free one is fixed for it and freed
        afterwards.
        """
        if problem.is_least_time or not problem.has_free_duration:
            return solved_afresh(problem)
        left = self.plan.times[-1] - t
        for stretch in _STRETCHES if left > 0.0 else ():
            if (found := solved_afresh(problem.lasting(stretch * left))) is not None:
                # A plan that ends on a burn arrives at its cutoff, and does not wait on the target.
                waits = self.plan.trajectory.burning[-1] and not found.burning[-1]
                duration = _BEFORE_CUTOFF * found.boundaries[-2, TIME] if waits else found.duration
                return _polished(replace(found, problem=problem, duration=duration))
        return None

    def _as_estimated(self, t: float, start: Array, duty: float) -> tuple[Array, Engine, float]:
        """Return the state and engine to plan with at the throttle `duty`, and any rest due.

        An estimated bias of the thrust enters as an effective mass; see `layout`.
        """
        (thrust, flow), start = self.plan.engine, start.copy()
        if self.rules.adaptive or self.table[layout.DUTY] < 1.0:
            biases = 1.0 + self.memory[layout.ESTIMATE :][[layout.SCALE, layout.FITTED]]
            flow *= biases[1] / biases[0]
            level = allowed_throttle(duty, duty / biases[0])
            start[MASS] *= duty / (biases[0] * level)
        rest = 0.0 if self.memory[layout.RUNNING] else max(self.memory[layout.READY] - t, 0.0)
        return start, Engine(duty * thrust, duty * flow), rest

    def _pose_remainder(self, t: float, start: Array, duty: float) -> Problem:
        """Pose the rest of the transfer at the throttle `duty`, with the estimated engine."""
        start, engine, rest = self._as_estimated(t, start, duty)
        problem = remaining_problem(self.plan.trajectory.problem, t - self.plan.epoch, start)
        problem = with_engine_resting(problem, rest)
        return replace(problem, model=problem.model.tuned(**engine._asdict()))

    def _solve_by_newton(self, t: float, problem: Problem) -> Trajectory | None:
        """Solve the remaining problem by Newton's method, from the costate that the gains predict.

        Returns None if that fails, or under the terminal law, where there are no exact gains.
        """
        plan, arc = self.plan, int(self.memory[layout.ON_ARC])
        old, lag = plan.trajectory, float(self.memory[layout.LAST_LAG])
        left = problem.duration or plan.times[-1] - (t - lag)
        if old.throttles is not None and 0.0 <= t - lag - plan.epoch < old.duration:
            return solved_from_schedule(old, t - lag - plan.epoch, problem)
        if t - lag >= plan.handover_time or arc >= len(plan.arcs) or left <= 0.0:
            return None
        y, frame, _ = plan.frame(arc, t - lag)
        drift = old.model.rates(y, plan.arcs[arc][0].burning)
        weights = np.linalg.solve(frame[:7], problem.start - y[:7] - lag * drift[:7])
        costate = y[7:14] + frame[7:] @ weights + lag * drift[7:14]
        if problem.has_free_duration and not problem.is_least_time:
            left = self._arrival - t
        return _polished(replace(old, problem=problem, costate=costate, duration=left, nodes=None))


def _polished(guess: Trajectory) -> Trajectory | None:
    """Refine a guess by a few Newton steps; return None unless it converges and clears the body."""
    solved, residual = polish(guess, tolerance=1e-10, iterations=_NEWTON_STEPS)
    if not residual < 10 * acceptable(solved):
        return None
    surface = guess.problem.surface
    return None if surface and solved.closest_approach()[0] <= surface else solved
