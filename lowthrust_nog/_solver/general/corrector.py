"""Damped Newton steps on a path, with the final longitude led to a minimum of the cost."""

import logging
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.flow import FULL_ACCURACY, FlowError
from lowthrust_nog._core.model import Array
from lowthrust_nog._solver.destination import Destination
from lowthrust_nog._solver.general.arrival_scan import best_arrival
from lowthrust_nog._solver.general.multiple_shooting import March
from lowthrust_nog._solver.general.path import Path
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.tolerances import acceptable_residual

_log = logging.getLogger("lowthrust_nog")
_TRUSTED_ADVANCE = 0.25  # Within so many radians, the conditions are nearly linear in the arrival.
_BLOWN_UP = 8.0
_LEAST_SHARE = 0.02  # Newton's method gives up if so small a share of its step does not help.
# The integrator's steps are chosen for the path alone. At a lower accuracy than this, they are too
# long for its variations in the penumbra.
_ACCURACY = 3e-11
_SMALL_ERROR, _SMALL_STEP = 2e-3, 0.02  # From here, Newton's method converges in a step or two.
_MOST_FINISHING = 14
_WELL_WITHIN = 0.01
_NEARLY_JOINED, _FAR_FROM_JOINED = 0.01, 0.05


class _Plan(NamedTuple):
    """A correction of the nodes in the path's scales, and of its final longitude."""

    changes: Array
    advance: float
    is_newton: bool  # If not, it only moves the arrival towards a minimum.
    is_held: bool = False

    @property
    def size(self) -> float:
        return float(np.linalg.norm(self.changes)) / math.sqrt(len(self.changes))


class Corrector:
    """Newton's method for the paths of one problem."""

    def __init__(self, destination: Destination, monitor: Monitor) -> None:
        self._window, self.monitor, self.marches = destination.window, monitor, 0
        self._is_phase_free = destination.phase_is_free
        self._can_slide = self._is_phase_free or destination.problem.terminal.chased is not None

    def corrected(self, path: Path, most_marches: int, explores: bool = False) -> March:
        """Step until the path is nearly an extremal, or raise `Stalled`.

        If it `explores`, the first step goes to the best arrival within a turn, not the nearest.
        """
        with stalling():
            march = self._march(path, _ACCURACY)
            return self._corrected(march, self._plan(march, explores), most_marches)

    def _march(self, path: Path, accuracy: float) -> March:
        self.marches += 1
        return March(path, accuracy, self.monitor)

    def _corrected(self, march: March, plan: _Plan, most_marches: int) -> March:
        share = 1.0
        for _ in range(most_marches):
            _log.debug("newton: eps %.2g error %.3g size %.3g advance %.3g %s share %.2g turns %.3f", march.path.smoothing, march.error, plan.size, plan.advance, plan.is_newton, share, march.path.swept/math.tau)
            is_close = march.error < _SMALL_ERROR and plan.size < _SMALL_STEP
            if is_close and plan.is_newton and plan.is_held == march.path.is_held:
                return march
            trial = self._tried(march, plan, share)
            is_sane = trial is not None and trial.error < _BLOWN_UP * max(march.error, _FAR_FROM_JOINED)
            following = is_sane and self._plan(trial, False)
            if trial and following and _is_progress(march, plan, trial, following):
                march, plan, share = trial, following, min(1.0, 2.5 * share)
            elif (share := share / (2 if share == 1.0 else 3)) < _LEAST_SHARE:
                break
        raise Stalled(f"multiple shooting stops at an error of {march.error:.3g}")

    def finished(self, march: March) -> March:
        """Step at full accuracy, until the residual is that of the integrator."""
        best, share = None, 1.0
        for _ in range(_MOST_FINISHING):
            arrival, path = march.arrival, march.path
            closure = arrival.held() if path.is_held else arrival.free()
            changes = share * march.changes(closure) * path.scales
            trial = self._march(path.moved(changes, share * closure.advance), FULL_ACCURACY)
            _log.debug("finish: residual %.3g error %.3g share %.2g", trial.residual, trial.error, share)
            enough = acceptable_residual(path.swept / math.tau)
            if best is None or trial.residual < best.residual:
                # A burn that is about to vanish is as long as a square root, and makes a full step
                # overshoot. Half steps converge to it, so they are kept while they do well.
                is_halved = share < 1.0 and trial.residual < (1 - 1.2 * share) * march.residual
                march = best = trial
                share = share if is_halved else min(2 * share, 1.0)
                if best.residual < _WELL_WITHIN * enough:
                    break
            elif best.residual < enough:
                break
            else:
                share /= 2
        return march

    def _tried(self, march: March, plan: _Plan, share: float) -> March | None:
        path = march.path
        # A move of the arrival is exact on the present path, so only the nodes' part is damped.
        advance = plan.advance * (share if plan.is_newton else 1.0)
        path = path.moved(share * plan.changes * path.scales, advance)
        if not path.swept > 0.0:
            return None
        try:
            trial = self._march(replace(path, is_held=plan.is_held), _ACCURACY)
        except (FlowError, np.linalg.LinAlgError):
            return None
        return trial if math.isfinite(trial.error) else None

    def _plan(self, march: March, explores: bool) -> _Plan:
        path, (low, high) = march.path, self._window
        if path.is_held:
            held = march.arrival.held()
            if (held.lateness > 0.0) == (path.final_longitude - low < high - path.final_longitude):
                return _Plan(march.changes(held), 0.0, True, True)
        closure = march.arrival.free()
        if not (np.isfinite(closure.weights).all() and math.isfinite(closure.advance)):
            raise Stalled("the conditions at arrival are singular")
        if not self._can_slide:
            return _Plan(march.changes(closure), closure.advance, True)
        is_downhill = path.problem.is_least_time or closure.advance * march.arrival.held().lateness <= 0.0
        is_newton = abs(closure.advance) < _TRUSTED_ADVANCE and is_downhill and not explores
        if not is_newton:
            closure = best_arrival(march, explores)
        if march.error > _FAR_FROM_JOINED and not path.problem.is_least_time:
            # The slope of the cost is not yet known well, so the arrival moves only if that is easier.
            if march.size(held := march.arrival.held()) < march.size(closure):
                return _Plan(march.changes(held), 0.0, False)
        wanted = path.final_longitude + closure.advance
        if self._is_phase_free and not low <= wanted <= high:
            bound = min(max(wanted, low), high)
            held = march.arrival_at(march.onward(bound).end).held()
            return _Plan(march.changes(held), bound - path.final_longitude, False, True)
        return _Plan(march.changes(closure), closure.advance, is_newton)


def _is_progress(march: March, plan: _Plan, trial: March, following: _Plan) -> bool:
    if trial.error < march.error or following.size < plan.size / 2:
        return True
    return not plan.is_newton and trial.error < _NEARLY_JOINED
