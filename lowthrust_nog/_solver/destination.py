"""Where the target lets a transfer end."""

import math

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._solver.first_estimates import nearest_on_target, speed, velocity_change
from lowthrust_nog._solver.route import precessed
from lowthrust_nog._solver.tolerances import ROUNDED_ANGLE

_OPEN_END = 1e-6  # A count of complete turns excludes the end of its window.
_WINDOW_MARGIN = 0.5  # A first arrival so many radians inside leaves room to descend either way.
_BLIND = 1e-12  # A slope that is this share of its gradient is rounding.
_HALF_A_TURN = 3  # An arrival that the target pulls back by so many radians is a set one.


class Destination:
    """The shape of a problem's target, as seen from `aim`, which is one state on it."""

    def __init__(self, problem: Problem, aim: Array) -> None:
        self.problem, self._aim = problem, aim
        self.window = (problem.window[0], problem.window[1] - _OPEN_END)
        self._drifted_aims: dict[float, Array] = {}

    @cached_property
    def size(self) -> float:
        """About the delta-v over the orbital speed, leaving out what a coast does by itself."""
        problem, duration = self.problem, self.problem.duration or 0.0
        coasted = precessed(problem.model, problem.start, problem.start, duration)
        return velocity_change(coasted, self.drifted_aim(duration)) / speed(coasted)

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
