"""The conditions at arrival, phi(x, t) = 0, as functions of the MEOE state."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lowthrust_nog._core.boundary.mean_elements import OnMeanElements
from lowthrust_nog._core.dynamics.flow import FlowError, propagate
from lowthrust_nog._core.dynamics.model import Array, Model, phase_point
from lowthrust_nog._core.geometry.jets import Jet, linear_jet, orbit_jet, stack
from lowthrust_nog._core.layout import COAST, LONGITUDE, MASS
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._generated import elements

Condition = Callable[[Array], Jet]
_IDENTITY = np.eye(7)
_MOST_PERIODS = 1e6  # A trial time beyond so many revolutions has diverged, and is refused.
_ORBIT_ELEMENTS = 6
_ANGLES = ("raan", "periapsis", "argp", "nu", "latitude")


@dataclass(frozen=True, eq=False)
class Linear:
    """The conditions matrix @ x = values. If `periodic`, the last holds to within whole turns."""

    matrix: Array
    values: Array
    periodic: bool = False

    @cached_property
    def _zero_hessian(self) -> Array:
        """Keep the Hessians, which are zero, so that no evaluation allocates them."""
        return np.zeros((len(self.values), 7, 7))

    def __call__(self, x: Array) -> Jet:
        value = self.matrix.dot(x) - self.values
        if self.periodic:
            value[-1] = math.remainder(value[-1], math.tau)
        return Jet(value, self.matrix, self._zero_hessian)


def pinned(indices: Sequence[int], values: Sequence[float] | Array) -> Linear:
    """Return the conditions that these entries of the state have these values."""
    return Linear(_IDENTITY[list(indices)], np.array(values, dtype=float))


@dataclass(frozen=True)
class Element:
    """The condition that one of the functions of `_generated.elements` has this value."""

    name: str
    value: float

    def __call__(self, x: Array) -> Jet:
        jet = orbit_jet(getattr(elements, self.name)(*x[:6]))
        miss = jet.value[0] - self.value
        jet.value[0] = math.remainder(miss, math.tau) if self.name in _ANGLES else miss
        return jet


@dataclass(frozen=True, eq=False)
class Substituted:
    """A condition that is applied to matrix @ x + offset, in place of x."""

    condition: Condition
    matrix: Array
    offset: Array

    def __call__(self, x: Array) -> Jet:
        inner = linear_jet(self.matrix @ x + self.offset, self.matrix)
        return self.condition(inner.value).of(inner)


@dataclass(frozen=True, eq=False)
class _Selected:
    """Some rows of a terminal's conditions."""

    terminal: "Terminal"
    rows: np.ndarray

    def __call__(self, x: Array) -> Jet:
        return Jet(*(part[self.rows] for part in self.terminal.jet(x, 0.0)[0]))


def substitute(condition: Condition, matrix: Array, offset: Array) -> Condition:
    """Apply a condition to matrix @ x + offset. A linear condition stays linear."""
    if isinstance(condition, Linear):
        values = condition.values - condition.matrix @ offset
        return Linear(condition.matrix @ matrix, values, condition.periodic)
    return Substituted(condition, matrix, offset)


@dataclass(frozen=True, eq=False)
class Coaster:
    """A body that coasts under the model's forces from `start`, its state at time zero."""

    model: Model
    start: Array

    def at(self, time: float) -> tuple[Array, Array]:
        """Return the body's six MEOE at `time`, and their rates."""
        period = math.tau * self.start[0] ** 1.5
        if not abs(time) < _MOST_PERIODS * period:
            raise FlowError("the body to meet is wanted at too distant a time")
        checkpoints, periods = self._checkpoints, max(int(time / period), 0)
        for k in range(len(checkpoints), periods + 1):
            checkpoints[k] = propagate(self.model, checkpoints[k - 1], k * period, COAST).end
        propagation = propagate(self.model, checkpoints[periods], time, COAST)
        return propagation.end[:6], propagation.end_rate[:6]

    @cached_property
    def _checkpoints(self) -> dict[int, Array]:
        """Keep y about once a revolution, so that a late time costs no more than an early one."""
        return {0: phase_point(self.start, np.zeros(7))}


@dataclass(frozen=True, eq=False)
class Terminal:
    """The conditions at arrival, which must be independent.

    If there is a `chased` body, they apply to the state less that body's. Only a transfer of least
    time has one, since with a set duration the body's place is known.
    """

    conditions: tuple[Condition, ...]
    chased: Coaster | None = None
    has_timed_jet = (
        False  # A subclass sets this if its `timed_jet` holds all of the target's motion.
    )

    def jet(self, x: Array, time: float) -> tuple[Jet, Array | None]:
        """Return the jet of phi as a function of x, and the rate of phi at a fixed x.

        The rate is None if the target does not move.
        """
        if self.chased is None:
            return stack([condition(x) for condition in self._merged_conditions]), None
        place, rate = self.chased.at(time)
        jet = stack([condition(x - np.append(place, 0.0)) for condition in self._merged_conditions])
        return jet, -jet.gradient[:, :6] @ rate

    def timed_jet(self, x: Array, time: float) -> Jet:
        """Return the jet of phi as a function of (x, t). There must be no `chased` body."""
        return self._with_time(self.jet(x, time)[0])

    @staticmethod
    def _with_time(jet: Jet) -> Jet:
        """Add the time to a jet's variables, with derivatives of zero."""
        return jet.of(linear_jet(np.zeros(7), np.eye(7, 8)))

    def later(self, time: float) -> "Terminal":
        """Return the same target, with its time zero moved to `time`."""
        if (chased := self.chased) is None:
            return self
        place = np.append(chased.at(time)[0], chased.start[MASS])
        return Terminal(self.conditions, Coaster(chased.model.later(time), place))

    def at_time(self, time: float) -> "Terminal":
        """Return the target of a transfer of least fuel whose duration is set to `time`."""
        return self

    @cached_property
    def _merged_conditions(self) -> list[Condition]:
        """Merge adjacent linear conditions into one, to save time in each evaluation."""
        joined: list[Condition] = []
        for each in self.conditions:
            last = joined[-1] if joined else None
            if isinstance(last, Linear) and not last.periodic and isinstance(each, Linear):
                matrix = np.concatenate([last.matrix, each.matrix])
                values = np.concatenate([last.values, each.values])
                joined[-1] = Linear(matrix, values, each.periodic)
            else:
                joined.append(each)
        return joined

    @property
    def on_mean_elements(self) -> OnMeanElements | None:
        """The conditions with their oblateness, if they hold for mean elements."""
        first = next(iter(self.conditions), None)
        return first if isinstance(first, OnMeanElements) else None

    @cached_property
    def is_linear(self) -> bool:
        return all(isinstance(each, Linear) for each in self.conditions)

    @cached_property
    def pins_orbit(self) -> bool:
        """Tell whether the target fixes all six elements, leaves the mass free, and is at rest."""
        if len(self._merged_conditions) != 1 or self.chased is not None:
            return False
        if not isinstance(first := self._merged_conditions[0], Linear):
            return False
        return len(first.values) == _ORBIT_ELEMENTS and not any(first.matrix[:, MASS].tolist())

    def keeping(self, rows: np.ndarray) -> "Terminal":
        """Keep only the conditions that this mask selects."""
        return Terminal((_Selected(Terminal(self.conditions), rows),), self.chased)

    def moved(self, change: Array) -> "Terminal":
        """Translate the target by `change` in the state."""
        conditions = (substitute(each, _IDENTITY, -change) for each in self.conditions)
        return Terminal(tuple(conditions), self.chased)

    def holding(self, longitude: float) -> "Terminal":
        """Add the condition that the cumulative longitude has this value."""
        return Terminal((*self.conditions, pinned([LONGITUDE], [longitude])), self.chased)
