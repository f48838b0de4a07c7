"""A transfer to first order about the coast from its start.

Both end at the same longitude, with the time as one more state. At the same time they would be
radians apart, and nothing would be linear.
"""

import math
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.mean_elements import mean_jet
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import Array, phase_point, variations, widen
from lowthrust_nog._core.geometry.coordinates import gauss_matrices
from lowthrust_nog._core.geometry.jets import linear_jet
from lowthrust_nog._core.layout import COAST, LONGITUDE, TIME
from lowthrust_nog._solver.monitor import Stalled, Unsuited
from lowthrust_nog._solver.single.starts.dual import Linearised, Optimum

_TOLERANCE = 1e-9  # far under the error of the linearisation
_PER_RADIAN = 4.0  # samples; a burn of 15 degrees is then still seen
_FEWEST_SAMPLES = 24  # so that a transfer of a small part of a turn has a quadrature too
_INDEPENDENT = 1e-8  # a condition that is weaker at a set longitude is on the longitude alone
_GROWTH, _RESERVE = 1.5, 1.3  # times the coast so far, or that asked for: it is seldom made again


class Arrival(NamedTuple):
    """The coast's end, and the effect of thrust on it."""

    state: Array  # as the target judges it
    time: float
    effects: Array  # rows: how the five elements and the time change with the costate's basis
    levers: Array  # the primer for each vector of that basis, at each time
    weights: Array  # the time of each

    def towards(self, problem: Problem, aim: Array, time: float | None) -> "Posed":
        """The target, as flat as it is at `aim`; at a set `time`, or at any."""
        gradient = problem.terminal.jet(aim, self.time if time is None else time)[0].gradient
        gradient = gradient[:, :6] / (np.linalg.norm(gradient, axis=1)[:, None])
        _, strengths, axes = np.linalg.svd(gradient[:, :LONGITUDE], full_matrices=False)
        normals = axes[strengths > _INDEPENDENT]
        rows, miss = normals @ self.effects[:5], normals @ (aim - self.state)[:5]
        if time is not None:
            rows, miss = np.vstack([rows, self.effects[5]]), np.append(miss, time - self.time)
        if not len(rows):
            raise Unsuited("the target sets nothing of the orbit")
        levers = (self.levers.reshape(-1, 6) @ rows.T).reshape(len(self.weights), 3, -1)
        return Posed(Linearised(levers, self.weights, miss), rows)

    def reached(self, optimum: Optimum) -> tuple[Array, float]:
        """The state and the time at which this thrust arrives."""
        impulses = (optimum.thrusts * self.weights[:, None]).ravel()
        change = self.effects @ (impulses @ self.levers.reshape(-1, 6))
        return self.state + np.append(change[:5], (0.0, 0.0)), float(self.time + change[5])


class Posed(NamedTuple):
    dual: Linearised
    to_costate: Array  # multipliers times this are the initial costate of the orbit


class Coast:
    """It is propagated as far as it is asked for."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._farthest = problem, -math.inf

    def longitude(self, time: float) -> float:
        first = self._problem.start[LONGITUDE]
        while self._farthest <= first or self._propagation.end[TIME] < time:
            self._extend(first + _GROWTH * max(self._farthest - first, math.tau))
        return float(self._propagation.at(np.array([time]))[0, LONGITUDE])

    def arrival(self, longitude: float) -> Arrival:
        problem, first = self._problem, self._problem.start[LONGITUDE]
        if not longitude > first:
            raise Stalled("the arrival lies before the departure")
        if longitude > self._farthest:
            self._extend(first + _RESERVE * (longitude - first) + math.tau)
        count = int(np.searchsorted(self._edges, longitude, side="right")) - 1
        if count < _FEWEST_SAMPLES:
            count, edges = 0, np.linspace(first, longitude, _FEWEST_SAMPLES + 1)
        else:
            edges = np.array([self._edges[count], longitude])
        levers, weights, end = self._cells(edges)
        levers = np.concatenate([self._levers[:count], levers])
        rates = problem.model.rates(end[:16], False)
        seen = linear_jet(end[:7], np.eye(7))
        if problem.mean_end:
            seen = mean_jet(end[:7], problem.model.oblateness)
        # The costate's columns are the inverse transpose of the state's transition matrix.
        effects = np.linalg.inv(variations(end)[7:13, :6]).T
        delay = -effects[LONGITUDE] / rates[LONGITUDE]
        effects = seen.gradient[:6, :6] @ (effects + np.outer(rates[:6], delay))
        effects[LONGITUDE] = delay
        weights = np.append(self._weights[:count], weights)
        return Arrival(seen.value, float(end[TIME]), effects, levers, weights)

    def _extend(self, longitude: float) -> None:
        problem = self._problem
        start = widen(phase_point(problem.start, np.zeros(7)), np.eye(14)[:, 7:13])
        self._propagation = propagate(
            problem.model, start, longitude, COAST, stop_index=LONGITUDE, tolerance=_TOLERANCE,
            record=True,
        )  # fmt: skip
        spacing = math.sqrt(1 - math.hypot(*problem.start[1:3])) / _PER_RADIAN
        self._edges = np.arange(problem.start[LONGITUDE], longitude, spacing)
        self._levers, self._weights, _ = self._cells(self._edges)
        self._farthest = self._edges[-1]

    def _cells(self, edges: Array) -> tuple[Array, Array, Array]:
        """Between these longitudes, the levers and the weights; and y at the last."""
        places = np.interp(np.arange(2 * len(edges) - 1) / 2, np.arange(len(edges)), edges)
        points = self._propagation.at(places, LONGITUDE)
        levers = (
            gauss_matrices(points[1::2]).transpose(0, 2, 1) @ variations(points[1::2])[:, 7:13, :6]
        )
        weights = np.diff(points[::2, TIME])
        return self._problem.model.parameters.thrust * levers, weights, points[-1]
