"""The ends of a transfer among three bodies. Each is a state as a function of its free *place*."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from lowthrust_nog._core.dynamics.flow import Propagation, propagate
from lowthrust_nog._core.dynamics.model import Array, phase_point
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import COAST
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._core.three_body.model import RotatingModel


class End(Protocol):
    """A set of states in the rotating chart, which a place of no or more numbers picks from."""

    def at(self, place: Array) -> Array:
        """Return the six numbers of the state."""

    def tangents(self, place: Array) -> Array:
        """Return the state's derivatives by the place, as columns."""

    def jet(self, place: Array) -> Jet:
        """Return the state with two derivatives by the place."""

    def spread(self, count: int) -> Array:
        """Return at most so many places, as rows, that cover the set evenly."""


@dataclass(frozen=True, eq=False)
class SetState:
    """One state, which leaves nothing to choose."""

    state: Array

    def at(self, place: Array) -> Array:
        return self.state

    def tangents(self, place: Array) -> Array:
        return np.zeros((6, 0))

    def jet(self, place: Array) -> Jet:
        return Jet(self.state, np.zeros((6, 0)), np.zeros((6, 0, 0)))

    def spread(self, count: int) -> Array:
        return np.zeros((1, 0))


@dataclass(frozen=True, eq=False)
class AnyPhase:
    """Any point of a periodic orbit. The place is the time since `state`."""

    model: RotatingModel
    state: Array
    period: float

    def at(self, place: Array) -> Array:
        return np.asarray(self._point(place)[:6])

    def tangents(self, place: Array) -> Array:
        return self.model.rates(self._point(place), False)[:6, None]

    def jet(self, place: Array) -> Jet:
        y = self._point(place)
        rate = self.model.rates(y, False)[:6]
        bend = self.model.linearization(y, False)[:6, :6] @ rate
        return Jet(y[:6], rate[:, None], bend[:, None, None])

    def spread(self, count: int) -> Array:
        return (np.arange(count) * self.period / count)[:, None]

    def _point(self, place: Array) -> Array:
        return np.asarray(self._lap.at(place % self.period)[0])

    @cached_property
    def _lap(self) -> Propagation:
        start = phase_point(np.append(self.state, 1.0), np.zeros(7))
        return propagate(self.model, start, self.period, COAST, record=True)


@dataclass(frozen=True, eq=False)
class Osculating:
    """The conditions that a point lies on an end, to second order about one of its points.

    The point has seven coordinates. If the end's jet has only six, the last is free.
    """

    end: Jet

    def __call__(self, x: Array) -> Jet:
        point, tangents, bends = self.end
        size, count = tangents.shape
        hessian = np.zeros((size - count, 7, 7))
        normals = np.linalg.svd(tangents)[0][:, count:].T if count else np.eye(size)
        if count:
            along = np.linalg.pinv(tangents)
            hessian[:, :size, :size] = -along.T @ np.tensordot(normals, bends, 1) @ along
        offset = np.pad(x[:size] - point, (0, 7 - size))
        gradient = np.pad(normals, ((0, 0), (0, 7 - size)))
        value = (gradient + hessian @ offset / 2) @ offset
        return Jet(value, gradient + hessian @ offset, hessian)
