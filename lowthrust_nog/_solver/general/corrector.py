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
from lowthrust_nog._solver.tolerances import DAMPING_CUT, acceptable_residual

_log = logging.getLogger("lowthrust_nog")
# The integrator's steps are chosen for the path alone. At a lower accuracy than this, they are too
# long for its variations in the penumbra.
_ACCURACY = 3e-11
_SMALL_ERROR, _SMALL_STEP = 2e-3, 0.02  # From here, Newton's method converges in a step or two.
_NEARLY_JOINED = 0.01  # A move of the arrival may raise the error this far.
_FAR_FROM_JOINED = 0.05  # Above this error, the cost's slope by the arrival is not known well.
_BLOWN_UP = 8.0  # A step that multiplies a large error by this is never kept.
_TRUSTED_ADVANCE = 0.25  # Within so many radians, the conditions are nearly linear in the arrival.
_LEAST_SHARE = 0.02  # Newton's method gives up if so small a share of its step does not help.
_RECOVERY = 2.5  # The share grows by this factor after a step that helps.
_MOST_FINISHING = 14  # At full accuracy, one or two steps suffice unless a burn is about to vanish.
_WELL_WITHIN = 0.01  # Those steps end at this share of the residual that a solution may have.
_BETTER_THAN_LINEAR = 1.2  # A damped step that gains so much more than its share is damped again.


class _Plan(NamedTuple):
    """A correction of the nodes in the path's scales, and of its final longitude."""

    changes: Array
    advance: float
    is_newton: bool  # If not, it only moves the arrival towards a minimum, or leaves it.
    is_held: bool = False

    @property
    def size(self) -> float:
        return float(np.linalg.norm(self.changes)) / math.sqrt(len(self.changes))


class Corrector:
    """Newton's method for the paths of one problem. It counts its `marches`."""

    def __init__(self, destination: Destination, monitor: Monitor) -> None:
        self._window, self._monitor, self.marches = destination.window, monitor, 0
        self._is_phase_free = destination.phase_is_free
        self.can_slide = self._is_phase_free or destination.problem.terminal.chased is not None

    def corrected(self, path: Path, most_marches: int, explores: bool = False) -> March:
        """Step until the path is nearly an extremal, or raise `Stalled`.

        If it `explores`, the first step goes to the best arrival within a turn, not the nearest.
        """
        with stalling():
            march = self._march(path, _ACCURACY)
            plan, share = self._plan(march, explores), 1.0
            for _ in range(most_marches):
                _log.debug(
                    "a march at a smoothing of %.2g has the error %.3g", path.smoothing, march.error
                )
                if _is_converged(march, plan):
                    return march
                if (better := self._improved(march, plan, share)) is not None:
                    (march, plan), share = better, min(1.0, _RECOVERY * share)
                elif (share := share / (2 if share == 1.0 else DAMPING_CUT)) < _LEAST_SHARE:
                    break
            if _is_converged(march, plan):
                return march
        raise Stalled(f"multiple shooting stops at an error of {march.error:.3g}")

    def finished(self, march: March) -> March:
        """Step at full accuracy, until the residual is that of the integrator."""
        enough, least, share = acceptable_residual(march.path.swept / math.tau), math.inf, 1.0
        for _ in range(_MOST_FINISHING):
            arrival, path = march.arrival, march.path
            closure = arrival.held() if path.is_held else arrival.free()
            changes = share * march.changes(closure) * path.scales
            trial = self._march(path.moved(changes, share * closure.advance), FULL_ACCURACY)
            _log.debug("a march at full accuracy has the residual %.3g", trial.residual)
            if trial.residual < least:
                # The length of a burn that is about to vanish is a square root, which makes a full
                # step overshoot. Half steps converge, so they are kept while they do well.
                if not trial.residual < (1 - _BETTER_THAN_LINEAR * share) * march.residual:
                    share = min(2 * share, 1.0)
                march, least = trial, trial.residual
                if least < _WELL_WITHIN * enough:
                    break
            elif least < enough:
                break
            else:
                share /= 2
        return march

    def _march(self, path: Path, accuracy: float) -> March:
        self.marches += 1
        return March(path, accuracy, self._monitor)

    def _improved(self, march: March, plan: _Plan, share: float) -> tuple[March, _Plan] | None:
        """The march after this share of the plan, and its own plan; or None if that is no gain."""
        # A move of the arrival is exact on the present path, so only the nodes' part is damped.
        advance = plan.advance * (share if plan.is_newton else 1.0)
        path = march.path.moved(share * plan.changes * march.path.scales, advance)
        if not path.swept > 0.0:
            return None
        try:
            trial = self._march(replace(path, is_held=plan.is_held), _ACCURACY)
            if not trial.error < _BLOWN_UP * max(march.error, _FAR_FROM_JOINED):
                return None
            following = self._plan(trial, False)
        except (FlowError, np.linalg.LinAlgError):
            return None
        has_moved = not plan.is_newton and trial.error < _NEARLY_JOINED
        gains = trial.error < march.error or following.size < plan.size / 2 or has_moved
        return (trial, following) if gains else None

    def _plan(self, march: March, explores: bool) -> _Plan:
        path, arrival, (low, high) = march.path, march.arrival, self._window
        if path.is_held:
            resting, is_at_low = arrival.held(), path.final_longitude < (low + high) / 2
            if (resting.lateness > 0.0) == is_at_low:
                return _Plan(march.changes(resting), 0.0, True, True)
        closure = arrival.free()
        if not (np.isfinite(closure.weights).all() and math.isfinite(closure.advance)):
            raise FlowError("the conditions at arrival are singular")
        if not self.can_slide:
            return _Plan(march.changes(closure), closure.advance, True)
        held = None if path.problem.is_least_time else arrival.held()
        is_downhill = held is None or closure.advance * held.lateness <= 0.0
        is_newton = abs(closure.advance) < _TRUSTED_ADVANCE and is_downhill and not explores
        if not is_newton:
            closure = best_arrival(march, explores)
        if held and march.error > _FAR_FROM_JOINED and march.size(held) < march.size(closure):
            return _Plan(march.changes(held), 0.0, False)
        wanted = path.final_longitude + closure.advance
        if self._is_phase_free and not low <= wanted <= high:
            bound = min(max(wanted, low), high)
            held = march.arrival_at(march.onward(bound).end).held()
            return _Plan(march.changes(held), bound - path.final_longitude, False, True)
        return _Plan(march.changes(closure), closure.advance, is_newton)


def _is_converged(march: March, plan: _Plan) -> bool:
    is_close = march.error < _SMALL_ERROR and plan.size < _SMALL_STEP
    return is_close and plan.is_newton and plan.is_held == march.path.is_held
