"""Damped Newton steps on a path, with the final longitude led to a minimum of the cost."""

import logging
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.flow import FULL_ACCURACY, FlowError
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._solver.destination import Destination
from lowthrust_nog._solver.general.arrival_scan import best_arrival
from lowthrust_nog._solver.general.multiple_shooting import March
from lowthrust_nog._solver.general.path import Path
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.numerics.newton import damped_newton
from lowthrust_nog._solver.tolerances import TINY, acceptable_residual

_log = logging.getLogger("lowthrust_nog")
# The integrator's steps are chosen for the path alone. At a lower accuracy than this, they are too
# long for its variations in the penumbra.
_ACCURACY = 3e-11
_SMALL_ERROR, _SMALL_STEP = 2e-3, 0.02  # From here, Newton's method converges in a step or two.
_NEARLY_JOINED = 0.01  # A move of the arrival may raise the error this far.
_FAR_FROM_JOINED = 0.05  # Above this error, the cost's slope by the arrival is not known well.
_BLOWN_UP = 8.0  # A step that multiplies a large error by this is never kept.
_TRUSTED_ADVANCE = 0.25  # Within so many radians, the conditions are nearly linear in the arrival.
_MOST_FINISHING = 14  # At full accuracy, one or two steps suffice unless a burn is about to vanish.
_WELL_WITHIN = 0.01  # Those steps end at this share of the residual that a solution may have.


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
    """Newton's method for the paths of one problem. It counts its `marches`.

    Unless it `joins_costates`, it leaves the costate's jumps at the nodes as they are.
    """

    def __init__(
        self, destination: Destination, monitor: Monitor, joins_costates: bool = True
    ) -> None:
        self._joins_costates = joins_costates
        self._window, self.monitor, self.marches = destination.window, monitor, 0
        self._is_phase_free = destination.phase_is_free
        #: These paths are nearly joined, but lie in a valley so flat that their steps stay long.
        self.unsettled: list[March] = []
        self.can_slide = self._is_phase_free or destination.problem.terminal.chased is not None

    def corrected(
        self, path: Path, most_marches: int, explores: bool = False, hopeless: float = math.inf
    ) -> March:
        """Take Newton steps until the path is nearly an extremal, or raise `Stalled`.

        If it `explores`, the first step goes to the best arrival within a turn, not the nearest.
        No step is tried from an error above `hopeless`.
        """
        with stalling():
            if (march := self.march(path, _ACCURACY)).error > hopeless:
                raise Stalled(f"multiple shooting would start from an error of {march.error:.3g}")
            first = _Rough(self, march, explores)
        if not (best := damped_newton(first, most_marches)).is_converged:
            self.unsettled += [best.march] * (best.march.error < _SMALL_ERROR)
            raise Stalled(f"multiple shooting stops at an error of {best.march.error:.3g}")
        return best.march

    def stepped_once(self, march: March) -> March:
        """Take one more step, which leaves the square of the error that `corrected` allows."""
        return _Exact(self, march).stepped(1.0).march

    def finished(self, march: March) -> March:
        """Take Newton steps at full accuracy, until only the integrator's error is left."""
        first = _Exact(self, self.stepped_once(march))
        return damped_newton(first, _MOST_FINISHING).march

    def march(self, path: Path, accuracy: float) -> March:
        """Propagate every segment of a path once, and count that."""
        self.marches += 1
        march = March(path, accuracy, self.monitor, self._joins_costates)
        _log.debug("a march at a smoothing of %.2g has the error %.3g", path.smoothing, march.error)
        return march

    def plan(self, march: March, explores: bool) -> _Plan:
        """Choose the next step, with the final longitude held, free, or moved downhill."""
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


def after_step(march: March, damping: float = 1.0) -> Path:
    """Return the path after this share of Newton's step, from a march that has nearly converged."""
    path = march.path
    closure = march.arrival.held() if path.is_held else march.arrival.free()
    return path.moved(damping * march.changes(closure) * path.scales, damping * closure.advance)


class _Rough:
    """An adapter that presents a march at the search's accuracy to `damped_newton`."""

    largest_damping = 1.0

    def __init__(self, corrector: Corrector, march: March, explores: bool = False) -> None:
        self._corrector, self.march = corrector, march
        self._plan = plan = corrector.plan(march, explores)
        self.error = march.error
        is_close = march.error < _SMALL_ERROR and plan.size < _SMALL_STEP
        is_settled = plan.is_newton and plan.is_held == march.path.is_held
        self.is_converged = self.is_acceptable = is_close and is_settled

    def stepped(self, damping: float) -> "_Rough":
        # A move of the arrival is exact on the present path, so only the nodes' part is damped.
        plan, path = self._plan, self.march.path
        advance = plan.advance * (damping if plan.is_newton else 1.0)
        path = replace(
            path.moved(damping * plan.changes * path.scales, advance), is_held=plan.is_held
        )
        if not path.swept > 0.0:
            raise Stalled("the arrival lies before the departure")
        march = self._corrector.march(path, _ACCURACY)
        if not march.error < _BLOWN_UP * max(self.march.error, _FAR_FROM_JOINED):
            raise Stalled("the step has torn the path apart")
        return _Rough(self._corrector, march)

    def contraction(self, other: "_Rough") -> float:
        """Return the ratio of the next step's size to this one's.

        A step that only moves the arrival counts as a full gain, if the path stays nearly joined.
        """
        has_moved = not self._plan.is_newton and other.march.error < _NEARLY_JOINED
        return 0.0 if has_moved else other._plan.size / (self._plan.size + TINY)


class _Exact:
    """An adapter that presents a march at full accuracy to `damped_newton`."""

    largest_damping = 1.0

    def __init__(self, corrector: Corrector, march: March) -> None:
        self._corrector, self.march, self.error = corrector, march, march.residual
        enough = acceptable_residual(march.path.swept / math.tau)
        self.is_acceptable, self.is_converged = (
            self.error < enough,
            self.error < _WELL_WITHIN * enough,
        )

    def stepped(self, damping: float) -> "_Exact":
        path = after_step(self.march, damping)
        return _Exact(self._corrector, self._corrector.march(path, FULL_ACCURACY))

    def contraction(self, other: "_Exact") -> float:
        """Return infinity, so that only the residual counts: a step's length is noise here."""
        return math.inf
