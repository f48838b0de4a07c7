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

# The coast is integrated to this tolerance, far below the error of the linearisation.
_TOLERANCE = 1e-9
_PER_RADIAN = 4.0  # With so many samples in a radian, a burn of 15 degrees is still seen.
_FEWEST_SAMPLES = 24  # Even a transfer of a small part of a turn gets so many samples.
_INDEPENDENT = 1e-8  # A condition whose slope by the orbit is below this is on the longitude alone.
# A coast that is too short grows by this factor, so that it is seldom propagated again.
_GROWTH = 1.5
_RESERVE = 1.3  # It also goes this factor beyond a longitude that is asked for.


class Arrival(NamedTuple):
    """The coast's end, and the effect of thrust on it."""

    state: Array  # This is in mean elements if the target is.
    time: float
    # The rows say how the five elements and the time change with the costate's basis.
    effects: Array
    levers: Array  # This is the primer for each vector of that basis, at each sample.
    weights: Array  # This is the time that each sample stands for.

    def towards(self, problem: Problem, aim: Array, time: float | None) -> "Posed":
        """Pose the dual problem for the target linearised at `aim`, at a set `time` or at any."""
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
        """Return the state and the time at which this thrust arrives, to first order."""
        impulses = (optimum.thrusts * self.weights[:, None]).ravel()
        change = self.effects @ (impulses @ self.levers.reshape(-1, 6))
        return self.state + np.append(change[:5], (0.0, 0.0)), float(self.time + change[5])


class Posed(NamedTuple):
    dual: Linearised
    to_costate: Array  # The multipliers times this matrix are the orbit's initial costate.


class Coast:
    """The coast from the start, with its variations, which is propagated as far as it is needed."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._farthest = problem, -math.inf

    def longitude(self, time: float) -> float:
        first = self._problem.start[LONGITUDE]
        while self._farthest <= first or self._propagation.end[TIME] < time:
            self._extend(first + _GROWTH * max(self._farthest - first, math.tau))
        return float(self._propagation.at(np.array([time]))[0, LONGITUDE])

    def arrival(self, longitude: float) -> Arrival:
        """Return the linearisation of a transfer that ends at this longitude."""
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
        """Propagate the coast anew to this longitude, and tabulate its quadrature."""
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
        """Return the primer's basis and the duration of each cell between these longitudes.

        The third result is y at the last of them.
        """
        places = np.interp(np.arange(2 * len(edges) - 1) / 2, np.arange(len(edges)), edges)
        points = self._propagation.at(places, LONGITUDE)
        levers = (
            gauss_matrices(points[1::2]).transpose(0, 2, 1) @ variations(points[1::2])[:, 7:13, :6]
        )
        weights = np.diff(points[::2, TIME])
        return self._problem.model.parameters.thrust * levers, weights, points[-1]
