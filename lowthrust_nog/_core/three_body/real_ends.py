"""The ends of a transfer in the real sky, which the Moon's axes carry round the Earth."""

from dataclasses import dataclass

import numpy as np

from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.geometry.jets import Jet, linear_jet
from lowthrust_nog._core.layout import MASS
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._core.three_body.ends import End, Osculating
from lowthrust_nog._core.three_body.real_axes import RealAxes

# The axes are differenced to fourth order over steps of so many radians, which gives 12 digits.
_STEP, _OFFSETS = 1e-3, np.arange(-2.0, 3.0)
_DIFFERENCES = np.array([[0, 0, 12, 0, 0], [1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / 12


@dataclass(frozen=True, eq=False)
class Mapped:
    """An end in the rotating axes, as Cartesian states at one time."""

    end: End
    axes: RealAxes
    time: float

    def at(self, place: Array) -> Array:
        return np.asarray(self._map[0] @ self.end.at(place) + self._map[1])

    def tangents(self, place: Array) -> Array:
        return np.asarray(self._map[0] @ self.end.tangents(place))

    def jet(self, place: Array) -> Jet:
        return linear_jet(self.at(place), self._map[0]).of(self.end.jet(place))

    def spread(self, count: int) -> Array:
        return self.end.spread(count)

    def timed_jet(self, place: Array, time: float) -> Jet:
        """Return the state at any time, with two derivatives by the place and then the time."""
        weights = _DIFFERENCES / _STEP ** np.arange(3)[:, None]
        samples = self.axes.maps(time + _STEP * _OFFSETS, time)
        matrices, offsets = (np.tensordot(weights, each, 1) for each in samples)
        state, tangents, bends = self.end.jet(place)
        value, rate, acceleration = matrices @ state + offsets
        hessian = np.zeros((6, len(place) + 1, len(place) + 1))
        hessian[:, :-1, :-1], hessian[:, -1, -1] = np.tensordot(matrices[0], bends, 1), acceleration
        hessian[:, -1, :-1] = hessian[:, :-1, -1] = matrices[1] @ tangents
        return Jet(value, np.column_stack([matrices[0] @ tangents, rate]), hessian)

    @cached_property
    def _map(self) -> tuple[Array, Array]:
        matrices, offsets = self.axes.maps(np.array([self.time]))
        return matrices[0], offsets[0]


@dataclass(frozen=True, eq=False, kw_only=True)
class MovingTarget(Terminal):
    """The conditions of a free time of arrival on an end, to second order about the planned one."""

    end: Mapped
    place: Array
    timed: Osculating  # Its seventh coordinate is the time.
    has_timed_jet = True

    @classmethod
    def of(cls, end: Mapped, place: Array) -> "MovingTarget":
        state, tangents, bends = end.timed_jet(place, end.time)
        timed = Jet(
            np.append(state, end.time),
            np.vstack([tangents, np.eye(len(place) + 1)[-1]]),
            np.concatenate([bends, np.zeros_like(bends[:1])]),
        )
        return cls((Osculating(end.jet(place)),), end=end, place=place, timed=Osculating(timed))

    def timed_jet(self, x: Array, time: float) -> Jet:
        point = np.append(x[:MASS], time)
        return self.timed(point).of(linear_jet(point, np.delete(np.eye(8), MASS, axis=0)))

    def jet(self, x: Array, time: float) -> tuple[Jet, Array | None]:
        value, gradient, hessian = self.timed_jet(x, time)
        return Jet(value, gradient[:, :7], hessian[:, :7, :7]), gradient[:, 7]

    def at_time(self, time: float) -> Terminal:
        return Terminal((Osculating(Mapped(self.end.end, self.end.axes, time).jet(self.place)),))

    def course(self, time: float) -> tuple[Array, Array]:
        """Return the state of the planned place on the end at any time, and its rate."""
        state, slopes, _ = self.end.timed_jet(self.place, time)
        return state, slopes[:, -1]
