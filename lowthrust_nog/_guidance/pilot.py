"""The law with its memory, and re-planning from a measured state."""

import math
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.coordinates import to_meoe
from lowthrust_nog._core.flow import FlowError
from lowthrust_nog._core.layout import LONGITUDE, MASS
from lowthrust_nog._core.model import Array
from lowthrust_nog._core.terminal import Coaster
from lowthrust_nog._field.verdict import examine
from lowthrust_nog._guidance import layout
from lowthrust_nog._guidance.entry import command_once
from lowthrust_nog._guidance.plan import Plan
from lowthrust_nog._solver.polish import acceptable, polish

_NEWTON_STEPS = 10
_TABLE_TOLERANCE = 1e-6


class Pilot:
    """One flight's guidance. `shortest`, the least coast and burn, replaces that of the plan."""

    def __init__(self, plan: Plan, shortest: tuple[float, float] | None = None) -> None:
        self.plan, self.table = plan, plan.table
        self.memory, self._work = np.zeros(layout.MEMORY), np.empty(layout.WORK)
        if shortest is not None and shortest != self.shortest:
            self.table = plan.table.copy()
            self.table[layout.SHORTEST : layout.SHORTEST + 2] = shortest

    @property
    def shortest(self) -> tuple[float, float]:
        return float(self.table[layout.SHORTEST]), float(self.table[layout.SHORTEST + 1])

    def command(self, t: float, state: Array, hold: float = 0.0) -> Array:
        """For a Cartesian state. See `layout` for what it holds."""
        out = np.empty(layout.COMMAND)
        command_once(self.table, self.memory, t, state, hold, out, self._work)
        return out

    def next_replanning(self, t: float) -> float:
        """The middle of a coast, where the throttle is least in doubt; sooner in a long burn.

        Each costs a flight of all that is left, so they are at least a sixteenth of it apart.
        """
        times, left = self.plan.times, self.plan.times[-1] - t
        middles = ((times[:-1] + times[1:]) / 2)[~self.plan.trajectory.burning]
        when = middles[middles > t + left / 16].min(initial=t + left / 3)
        return float(when) if t < when < self.plan.handover_time else math.inf

    def replan(self, t: float, state: Array) -> bool:
        """Solve again from a Cartesian state. If that fails, nothing changes."""
        trial = Pilot(self.plan, self.shortest)
        trial.memory[:] = self.memory
        burning = bool(trial.command(t, state)[layout.THROTTLE])
        try:
            with np.errstate(all="ignore"):
                plan = trial._solve(t, state)
        except (FlowError, np.linalg.LinAlgError):
            plan = None
        if plan is None:
            return False
        last_switch = trial.memory[layout.LAST_SWITCH]
        if plan.trajectory.burning[0] != burning:
            if self.memory[layout.STARTED] and t < last_switch + self.shortest[burning]:
                return False
            last_switch = t
        self.plan, self.table = plan, plan.table
        self.memory[:] = 0.0
        self.memory[[layout.STARTED, layout.LAST_CALL, layout.LAST_SWITCH]] = 1.0, t, last_switch
        self.memory[layout.PROMISED_TIME] = math.inf
        return True

    def _solve(self, t: float, state: Array) -> Plan | None:
        """Newton steps from the linear prediction. The memory is that of a command at `t`."""
        plan, arc = self.plan, int(self.memory[layout.ON_ARC])
        old, lag = plan.trajectory, float(self.memory[layout.LAST_LAG])
        left = plan.times[-1] - (t - lag if old.problem.has_free_duration else t)
        if (
            not self.memory[layout.STARTED]
            or t - lag >= plan.handover_time
            or arc >= len(plan.arcs)
            or left <= 0.0
        ):
            return None
        y, frame, _ = plan.frame(arc, t - lag)
        meoe, drift = to_meoe(state, y[LONGITUDE]), old.model.rates(y, plan.arcs[arc][0].burning)
        weights = np.linalg.solve(frame[:7], meoe - y[:7] - lag * drift[:7])
        costate = y[7:14] + frame[7:] @ weights + lag * drift[7:14]

        terminal, duration = old.problem.terminal, None if old.problem.has_free_duration else left
        if (chased := terminal.chased) is not None:
            place = np.append(chased.at(t - plan.epoch)[0], chased.start[MASS])
            terminal = replace(terminal, chased=Coaster(chased.model.later(t - plan.epoch), place))
        model = old.problem.model.later(t - plan.epoch)
        problem = replace(
            old.problem, model=model, start=meoe, duration=duration, terminal=terminal
        )
        guess = replace(old, problem=problem, costate=costate, duration=left)
        solved, residual = polish(guess, tolerance=1e-10, iterations=_NEWTON_STEPS)
        if not residual < 10 * acceptable(solved) or not solved.burning.any():
            return None
        if problem.surface and solved.closest_approach()[0] <= problem.surface:
            return None
        if examine(solved).verdict == "not_optimal":
            return None
        return Plan.of(solved, _TABLE_TOLERANCE, self.shortest, t)
