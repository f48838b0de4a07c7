"""Damped Newton steps on a path, with the final longitude led to a minimum of the cost."""

import logging
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.flow import FlowError
from lowthrust_nog._core.layout import LONGITUDE, SUNLIT
from lowthrust_nog._core.model import Array
from lowthrust_nog._solver.destination import Destination
from lowthrust_nog._solver.general.arrival import Closure
from lowthrust_nog._solver.general.multiple_shooting import March
from lowthrust_nog._solver.general.path import Path
from lowthrust_nog._solver.monitor import Monitor, Stalled

_log = logging.getLogger("lowthrust_nog")
_TRUSTED_ADVANCE = 0.25  # Within so many radians, the conditions are nearly linear in the arrival.
_SCANNED = 1.15 * math.tau  # A scan looks so far either way, so that it sees a whole turn's ripple.
_SCAN_STEP = 0.12  # In radians, this resolves the edge of a shadow and J2's ripple.
_LEAST_SHARE = 0.02  # Newton's method gives up if so small a share of its step does not help.
_NEARLY_JOINED = 1e-2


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
        self._window, self.monitor = destination.window, monitor
        self._is_phase_free = destination.phase_is_free
        self._can_slide = self._is_phase_free or destination.problem.terminal.chased is not None

    def corrected(
        self, path: Path, tolerance: float, accuracy: float, most_marches: int, explores: bool = False
    ) -> March:
        """Step until the error is below `tolerance`, or raise `Stalled`.

        If it `explores`, the first step goes to the best arrival within a turn, and not the nearest.
        """
        march = March(path, accuracy, self.monitor)
        plan, share = self._plan(march, explores), 1.0
        for _ in range(most_marches):
            _log.debug("newton: eps %.2g error %.3g size %.3g advance %.3g %s share %.2g turns %.3f", path.smoothing, march.error, plan.size, plan.advance, plan.is_newton, share, march.path.swept/math.tau)
            if plan.is_newton and plan.is_held == march.path.is_held and march.error < tolerance:
                return march
            trial = self._tried(march, plan, share)
            following = trial and self._plan(trial, False)
            if trial and following and _is_progress(march, plan, trial, following):
                march, plan, share = trial, following, min(1.0, 2.5 * share)
            elif (share := share / 3) < _LEAST_SHARE:
                break
        raise Stalled(f"multiple shooting stops at an error of {march.error:.3g}")

    def finished(self, march: March, accuracy: float, tolerance: float) -> March:
        """Take full steps at this accuracy, until the residual is below `tolerance` or stays."""
        best = None
        for _ in range(8):
            arrival, path = march.arrival, march.path
            closure = arrival.held() if path.is_held else arrival.free()
            path = path.moved(march.changes(closure) * path.scales, closure.advance)
            march = March(path, accuracy, self.monitor)
            _log.debug("finish: residual %.3g error %.3g", march.residual, march.error)
            if best is not None and not march.residual < best.residual / 3:
                return min(best, march, key=lambda each: each.residual)
            if (best := march).residual < tolerance:
                break
        return march

    def _tried(self, march: March, plan: _Plan, share: float) -> March | None:
        path = march.path
        # A move of the arrival is exact on the present path, so only the nodes' part is damped.
        advance = plan.advance * (share if plan.is_newton else 1.0)
        path = path.moved(share * plan.changes * path.scales, advance)
        try:
            trial = March(replace(path, is_held=plan.is_held), march.accuracy, self.monitor)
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
        if not self._can_slide:
            return _Plan(march.changes(closure), closure.advance, True)
        is_downhill = closure.advance * march.arrival.relaxed().lateness <= 0.0
        is_newton = abs(closure.advance) < _TRUSTED_ADVANCE and is_downhill and not explores
        if not is_newton:
            closure = _scan(march, explores)
        wanted = path.final_longitude + closure.advance
        if self._is_phase_free and not low <= wanted <= high:
            bound = min(max(wanted, low), high)
            held = next(march.arrivals(np.array([bound]))).held()
            return _Plan(march.changes(held), bound - path.final_longitude, False, True)
        return _Plan(march.changes(closure), closure.advance, is_newton)


def _is_progress(march: March, plan: _Plan, trial: March, following: _Plan) -> bool:
    if trial.error < march.error or following.size < plan.size:
        return True
    return not plan.is_newton and trial.error < _NEARLY_JOINED


def _scan(march: March, explores: bool) -> Closure:
    """The step to the arrival at which the linearised problem has its nearest minimum, or best."""
    path = march.path
    back = min(_SCANNED, 0.95 * (path.final_longitude - path.nodes[-1, LONGITUDE]))
    ahead = min(_SCANNED, path.swept / 4)
    step = min(_SCAN_STEP, ahead / 4)
    offsets = step * np.arange(-int(back / step), int(ahead / step) + 1)
    closures = [each.relaxed() for each in march.arrivals(path.final_longitude + offsets)]
    lateness = np.array([each.lateness for each in closures])
    costs = np.cumsum(lateness) - lateness / 2
    minima = np.flatnonzero((lateness[:-1] < 0.0) & (lateness[1:] >= 0.0))
    here = int(back / step)
    if path.problem.duration is None:
        chosen = minima[:1] if explores else minima[np.argsort(abs(minima + 0.5 - here))]
    elif explores:
        chosen = minima[np.argsort(costs[minima])]
    else:
        chosen = minima[minima >= here] if lateness[here] < 0.0 else minima[minima < here][::-1]
    if not len(chosen):
        edge = -1 if lateness[here] < 0.0 else 0
        return closures[edge]._replace(advance=float(offsets[edge]))
    k = chosen[0]
    part = lateness[k] / (lateness[k] - lateness[k + 1])
    weights = (1 - part) * closures[k].weights + part * closures[k + 1].weights
    return Closure(weights, float(offsets[k] + part * step), 0.0)
