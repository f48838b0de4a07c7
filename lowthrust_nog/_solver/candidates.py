"""What a search has found, and where its target lets it look. Both objectives share this."""

import logging
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.jets import Jet
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._core.model import Array
from lowthrust_nog._core.problem import Problem
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._core.terminal import Terminal
from lowthrust_nog._solver.first_estimates import nearest_on_target, speed, velocity_change
from lowthrust_nog._solver.monitor import Monitor, Stalled, Unsuited, stalling
from lowthrust_nog._solver.route import precessed
from lowthrust_nog._solver.shooting import Shot
from lowthrust_nog._solver.tolerances import ROUNDED_ANGLE, SAME_ARRIVAL

_log = logging.getLogger("lowthrust_nog")
_OPEN_END = 1e-6  # a count of complete turns excludes the end of its window
SAME_COST = 1e-7  # about the error of a cost at the accuracy of the search
LONG_TRANSFER = 300 * math.tau  # beyond this, one turn is a small part of the cost
NOTABLY = 1e-3  # a saving below this share is not worth another search, or a warning
WELL_ABOVE = 1.1  # times an estimate; the estimates that are used err by less
# An attempt's propagations: up to the first success, and then beyond twice what that one took.
_FIRST_PROPAGATIONS, _SPARE_PROPAGATIONS = 3000, 400
_WINDOW_MARGIN = 0.5  # radians: a first arrival so far inside leaves room to descend either way
_BLIND = 1e-12  # of a gradient: a slope so small is rounding
_HALF_A_TURN = 3  # radians, a little less: an arrival that is pulled back so far is a set one


class Estimate(NamedTuple):
    """A cost that was reckoned without the search."""

    cost: float
    source: str


class Candidates:
    """The extremals found so far, and why other attempts failed."""

    def __init__(self, problem: Problem, aim: Array, monitor: Monitor) -> None:
        self.problem, self.monitor, self._aim = problem, monitor, aim
        self.window = (problem.window[0], problem.window[1] - _OPEN_END)
        self.found: list[Shot] = []
        self.failures: list[Stalled] = []
        self.tried: list[str] = []  # the names of the starts
        self.given_up: list[float] = []  # the costs of flyable transfers that led to no extremal
        self.estimate: Estimate | None = None
        self.unreached: list[float] = []  # final longitudes that failed, and not for their cost
        self._allowance = _FIRST_PROPAGATIONS
        self._drifted_aims: dict[float, Array] = {}

    def like(self, problem: Problem) -> "Candidates":
        """For a related problem in the same axes, which a start solves first."""
        aim = nearest_on_target(problem.terminal, self._aim, 0.0)
        return Candidates(problem, aim, self.monitor)

    def take_over(self, related: "Candidates", scale: float) -> None:
        """What the search of a like problem has learnt. Its costs, times `scale`, are these."""
        self.tried = list(dict.fromkeys(self.tried + related.tried))
        self.failures += related.failures
        self.given_up += [scale * cost for cost in related.given_up]
        if related.estimate is not None:
            self.expect(scale * related.estimate.cost, related.estimate.source)

    def note_tried(self, name: str) -> None:
        if name not in self.tried:
            self.tried.append(name)

    def was_suited(self) -> bool:
        """Whether the last start took the problem on. If not, its refusal is no failure."""
        if self.failures and isinstance(self.failures[-1], Unsuited):
            self.failures.pop()
            return False
        return True

    @cached_property
    def size(self) -> float:
        """About the delta-v over the orbital speed, leaving out what a coast does by itself."""
        problem, duration = self.problem, self.problem.duration or 0.0
        coasted = precessed(problem.model, problem.start, problem.start, duration)
        return velocity_change(coasted, self.drifted_aim(duration)) / speed(coasted)

    def expect(self, cost: float, source: str) -> None:
        self.estimate = Estimate(cost, source)

    def drifted_aim(self, duration: float) -> Array:
        """On the target, with the periapsis and the node left to drift where they are free."""
        if duration not in self._drifted_aims:
            self._drifted_aims[duration] = self._drifted_aim(duration)
        return self._drifted_aims[duration].copy()

    def _drifted_aim(self, duration: float) -> Array:
        problem, start = self.problem, self.problem.start
        if not problem.model.oblateness:
            return self.aim(start[LONGITUDE], duration)
        near = nearest_on_target(problem.terminal, start, 0.0)
        return self.aim(start[LONGITUDE], duration, precessed(problem.model, start, near, duration))

    def aim(self, longitude: float, time: float, near: Array | None = None) -> Array:
        """A state on the target, at or around this longitude and within the window."""
        state = (self._aim if near is None else near)[:7].copy()
        margin = _WINDOW_MARGIN if self.phase_is_free else math.pi - _OPEN_END
        state[LONGITUDE] = min(max(longitude, self.window[0] + margin), self.window[1] - margin)
        aim = nearest_on_target(self.problem.terminal, state, time)
        if (
            aim[LONGITUDE] <= self.problem.start[LONGITUDE] + ROUNDED_ANGLE
            and not self.phase_is_fixed
        ):
            aim[LONGITUDE] += math.tau
        return aim

    @cached_property
    def _jet(self) -> Jet:
        return self.problem.terminal.jet(self._aim, 0.0)[0]

    @cached_property
    def orbit_rows(self) -> np.ndarray:
        """Which of the target's conditions are blind to the arrival point."""
        sizes = abs(self._jet.gradient)
        return np.asarray(sizes[:, LONGITUDE] <= _BLIND * sizes.max())

    @property
    def phase_is_free(self) -> bool:
        return bool(self.orbit_rows.all())

    @property
    def is_curved(self) -> bool:
        return bool(self._jet.hessian.any())

    @cached_property
    def orbit_alone(self) -> Terminal | None:
        """The target without its arrival point, if a single condition sets that."""
        rows, terminal = self.orbit_rows, self.problem.terminal
        if rows.all():
            return terminal
        return terminal.keeping(rows) if rows.any() and np.count_nonzero(~rows) == 1 else None

    @cached_property
    def phase_is_fixed(self) -> bool:
        """Whether the target sets the cumulative longitude."""
        later = self._aim.copy()
        later[LONGITUDE] += math.tau
        return (
            nearest_on_target(self.problem.terminal, later, 0.0)[LONGITUDE]
            < later[LONGITUDE] - _HALF_A_TURN
        )

    @cached_property
    def spacing(self) -> float:
        """Of the longitudes at which the cost can have its minima."""
        opposite = self._aim.copy()
        opposite[LONGITUDE] += math.pi
        met = nearest_on_target(self.problem.terminal, opposite, 0.0)[LONGITUDE]
        return math.pi if abs(met - opposite[LONGITUDE]) < 1.0 else math.tau

    @property
    def turns_are_free(self) -> bool:
        return math.isinf(self.window[0]) and not self.phase_is_fixed

    @property
    def best(self) -> Shot:
        return min(self.found, key=lambda shot: shot.cost)

    @property
    def may_be_beaten(self) -> bool:
        """Whether something cheaper than the best is known to exist, or likely to."""
        cheaper = min(self.given_up, default=math.inf) * (1 + NOTABLY)
        expected = math.inf if self.estimate is None else self.estimate.cost * WELL_ABOVE
        return self.best.cost > min(cheaper, expected)

    @property
    def is_as_expected(self) -> bool:
        """Whether the best is as good as the optimum of a convex problem, which is global."""
        if self.estimate is None or not self.found:
            return False
        return self.best.cost < self.estimate.cost * (1 + NOTABLY)

    def attempt(self, solve: Callable[[], Shot]) -> Shot | None:
        began = self.monitor.propagations
        try:
            with self.monitor.allowing(self._allowance), stalling():
                shot = solve()
        except Stalled as failure:
            _log.debug("an attempt failed: %s", failure)
            self.failures.append(failure)
            return None
        _log.info("an extremal of %.6g revolutions costs %.9g", shot.swept / math.tau, shot.cost)
        if not self.found:
            self._allowance = _SPARE_PROPAGATIONS + 2 * (self.monitor.propagations - began)
        if not any(self._same(shot, other) for other in self.found):
            self.found.append(shot)
        return shot

    def discard(self, shot: Shot, failure: Stalled) -> None:
        _log.debug("an extremal was discarded: %s", failure)
        self.found = [other for other in self.found if other is not shot]
        self.failures.insert(0, failure)
        self.given_up.append(shot.cost)

    def _same(self, first: Shot, second: Shot) -> bool:
        return math.isclose(first.cost, second.cost, rel_tol=SAME_COST) and (
            abs(first.swept - second.swept) < SAME_ARRIVAL
        )
