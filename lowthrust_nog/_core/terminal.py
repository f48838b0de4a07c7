"""The conditions at arrival, phi(x, t) = 0, as functions of the MEOE state."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lowthrust_nog._core.flow import FlowError, propagate
from lowthrust_nog._core.jets import Jet, linear_jet, orbit_jet, stack
from lowthrust_nog._core.layout import COAST, LONGITUDE, MASS
from lowthrust_nog._core.model import Array, Model, phase_point
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._generated import elements

Condition = Callable[[Array], Jet]
_IDENTITY = np.eye(7)
_MOST_LEGS = 1e6
_ORBIT_ELEMENTS = 6
_ANGLES = ("raan", "periapsis", "argp", "nu", "latitude")


@dataclass(frozen=True, eq=False)
class Linear:
    """matrix @ x = values. If `periodic`, the last row holds to within whole turns."""

    matrix: Array
    values: Array
    periodic: bool = False

    @cached_property
    def _flat(self) -> Array:
        return np.zeros((len(self.values), 7, 7))

    def __call__(self, x: Array) -> Jet:
        value = self.matrix.dot(x) - self.values
        if self.periodic:
            value[-1] = math.remainder(value[-1], math.tau)
        return Jet(value, self.matrix, self._flat)


def pinned(indices: Sequence[int], values: Sequence[float] | Array) -> Linear:
    return Linear(_IDENTITY[list(indices)], np.array(values, dtype=float))


@dataclass(frozen=True)
class Element:
    """One of the functions of `_generated.elements` has this value."""

    name: str
    value: float

    def __call__(self, x: Array) -> Jet:
        jet = orbit_jet(getattr(elements, self.name)(*x[:6]))
        miss = jet.value[0] - self.value
        jet.value[0] = math.remainder(miss, math.tau) if self.name in _ANGLES else miss
        return jet


@dataclass(frozen=True, eq=False)
class Substituted:
    """A condition on matrix @ x + offset."""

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
        """Its six MEOE, and their rates."""
        leg = math.tau * self.start[0] ** 1.5
        if not abs(time) < _MOST_LEGS * leg:
            raise FlowError("the body to meet is wanted at too distant a time")
        marks, legs = self._marks, max(int(time / leg), 0)
        for k in range(len(marks), legs + 1):
            marks[k] = propagate(self.model, marks[k - 1], k * leg, COAST).end
        propagation = propagate(self.model, marks[legs], time, COAST)
        return propagation.end[:6], propagation.end_rate[:6]

    @cached_property
    def _marks(self) -> dict[int, Array]:
        """y about once a turn, so that a late time costs no more than an early one."""
        return {0: phase_point(self.start, np.zeros(7))}


@dataclass(frozen=True, eq=False)
class Terminal:
    """Conditions of full rank, on the state less that of `chased` if there is one.

    Only a transfer of least time chases: with a set duration, the body's place is known.
    """

    conditions: tuple[Condition, ...]
    chased: Coaster | None = None

    def jet(self, x: Array, time: float) -> tuple[Jet, Array | None]:
        """phi as a function of x, and its rate at fixed x, which is None for a still target."""
        if self.chased is None:
            return stack([condition(x) for condition in self._fewest]), None
        place, rate = self.chased.at(time)
        jet = stack([condition(x - np.append(place, 0.0)) for condition in self._fewest])
        return jet, -jet.gradient[:, :6] @ rate

    def timed_jet(self, x: Array, time: float) -> Jet:
        """phi as a function of x and then of the time, for a target that chases nothing."""
        return self._with_time(self.jet(x, time)[0])

    @staticmethod
    def _with_time(jet: Jet) -> Jet:
        return jet.of(linear_jet(np.zeros(7), np.eye(7, 8)))

    def later(self, time: float) -> "Terminal":
        """The same target, with its time zero at `time`."""
        if (chased := self.chased) is None:
            return self
        place = np.append(chased.at(time)[0], chased.start[MASS])
        return Terminal(self.conditions, Coaster(chased.model.later(time), place))

    def at_time(self, time: float) -> "Terminal":
        """For a transfer of least fuel whose duration is set to `time`."""
        return self

    @cached_property
    def _fewest(self) -> list[Condition]:
        """With linear neighbours joined, since every shot evaluates them."""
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

    @cached_property
    def is_linear(self) -> bool:
        return all(isinstance(each, Linear) for each in self.conditions)

    @cached_property
    def pins_orbit(self) -> bool:
        """Whether it leaves the mass free and nothing else, and stands still."""
        first, *others = self._fewest
        if others or self.chased is not None or not isinstance(first, Linear):
            return False
        return len(first.values) == _ORBIT_ELEMENTS and not any(first.matrix[:, MASS].tolist())

    def keeping(self, rows: np.ndarray) -> "Terminal":
        """With only the conditions that this mask selects."""
        return Terminal((_Selected(Terminal(self.conditions), rows),), self.chased)

    def moved(self, change: Array) -> "Terminal":
        """Met by the states that lie `change` beyond those that meet this one."""
        conditions = (substitute(each, _IDENTITY, -change) for each in self.conditions)
        return Terminal(tuple(conditions), self.chased)

    def holding(self, longitude: float) -> "Terminal":
        """With the cumulative longitude fixed too."""
        return Terminal((*self.conditions, pinned([LONGITUDE], [longitude])), self.chased)
