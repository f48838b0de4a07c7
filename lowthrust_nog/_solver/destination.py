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
# A first arrival lies so many radians inside its window, so that it can move either way.
_WINDOW_MARGIN = 0.5
_BLIND = 1e-12  # A slope below this share of the largest one is taken for rounding.
# The target sets the count of turns if it pulls a later arrival back by so many radians.
_HALF_A_TURN = 3


class Destination:
    """The shape of a problem's target, as seen from `aim`, which is one state on it."""

    def __init__(self, problem: Problem, aim: Array) -> None:
        self.problem, self._aim = problem, aim
        self.window = (problem.window[0], problem.window[1] - _OPEN_END)
        self._drifted_aims: dict[float, Array] = {}

    @cached_property
    def size(self) -> float:
        """The manoeuvre's rough delta-v over the orbital speed, without what a coast does."""
        problem, duration = self.problem, self.problem.duration or 0.0
        coasted = precessed(problem.model, problem.start, problem.start, duration)
        return velocity_change(coasted, self.drifted_aim(duration)) / speed(coasted)

    def drifted_aim(self, duration: float) -> Array:
        """Return a state on the target, with a free periapsis and node where J2 takes them."""
        if duration not in self._drifted_aims:
            self._drifted_aims[duration] = self._drifted_aim(duration)
        return self._drifted_aims[duration].copy()

    def _drifted_aim(self, duration: float) -> Array:
        """Compute `drifted_aim`, which caches the result for each duration."""
        problem, start = self.problem, self.problem.start
        if not problem.model.oblateness:
            return self.aim(start[LONGITUDE], duration)
        near = nearest_on_target(problem.terminal, start, 0.0)
        return self.aim(start[LONGITUDE], duration, precessed(problem.model, start, near, duration))

    def aim(self, longitude: float, time: float, near: Array | None = None) -> Array:
        """Return a state on the target, at or near this longitude and within the window."""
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
        """The value, gradient and Hessian of the target's conditions at the reference state."""
        return self.problem.terminal.jet(self._aim, 0.0)[0]

    @cached_property
    def orbit_rows(self) -> np.ndarray:
        """A mask of the target's conditions that do not depend on the final longitude."""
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
        """The angle between arrivals at which the cost can have minima: a turn, or half of one."""
        opposite = self._aim.copy()
        opposite[LONGITUDE] += math.pi
        met = nearest_on_target(self.problem.terminal, opposite, 0.0)[LONGITUDE]
        return math.pi if abs(met - opposite[LONGITUDE]) < 1.0 else math.tau

    @property
    def turns_are_free(self) -> bool:
        return math.isinf(self.window[0]) and not self.phase_is_fixed
