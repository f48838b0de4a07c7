"""The target and the cost, as functions of a mesh's last state."""

import math
from dataclasses import dataclass, field

import numpy as np

from lowthrust_nog._core.boundary.mean_elements import mean_jet
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.boundary.terminal import Coaster, Terminal
from lowthrust_nog._core.dynamics.flow import FlowError, Propagation, propagate
from lowthrust_nog._core.dynamics.model import Array, phase_point
from lowthrust_nog._core.layout import COAST, LONGITUDE, MASS, TIME
from lowthrust_nog._solver.general.convex_step import OBJECTIVE
from lowthrust_nog._solver.general.mesh import FUNCTIONS, Functions, Mesh
from lowthrust_nog._solver.general.mesh_layout import COST, ELAPSED, STATE

_NUDGE = 1e-7  # The eccentricity and the tilt have no gradient at zero, so they get this much.
# J2 turns the eccentricity and tilt vectors. One that is longer than this is steered by its length
# and its angle, so that a step can wait for the turn and does not cut across the circle.
_POLAR_FROM = 0.03
_ABOUT_A_TURN = 1.0  # A jump that is within so many radians of a whole turn is one.
_SPARE_TURNS = 3  # The body to meet is propagated so far beyond what is asked.


@dataclass(frozen=True, eq=False)
class Passages:
    """The slow elements of a body to meet, and the time, as it passes each longitude."""

    body: Coaster
    _flown: list[Propagation] = field(default_factory=list)

    def at(self, longitudes: Array) -> Array:
        """Return the body's five slow elements and the time, as it passes these longitudes."""
        first = self.body.start[LONGITUDE]
        if longitudes.min() < first - math.tau * _SPARE_TURNS:
            raise FlowError("the body to meet would pass there before the departure")
        if not self._flown or self._flown[0].end[LONGITUDE] < longitudes.max():
            model, y = self.body.model, phase_point(self.body.start, np.zeros(7))
            y = propagate(
                model, y, first - math.tau * _SPARE_TURNS, COAST, stop_index=LONGITUDE
            ).end
            stop = first + 1.5 * max(longitudes.max() - first, 0.0) + math.tau * _SPARE_TURNS
            self._flown[:] = [propagate(model, y, stop, COAST, stop_index=LONGITUDE, record=True)]
        return self._flown[0].at(longitudes, LONGITUDE)[:, [0, 1, 2, 3, 4, TIME]]


@dataclass(frozen=True, eq=False)
class Goal:
    """The conditions that the convex steps meet. The mesh itself sets the final longitude.

    `lag` is for a body to meet: the whole turns by which its longitude is behind the transfer's at
    arrival. If that is None, only the body's orbit is met, wherever the body is on it.
    """

    problem: Problem
    rows: np.ndarray  # This marks the conditions of a fixed target that count.
    window: tuple[float, float]  # The final longitude must lie in this range.
    passages: Passages | None = None
    lag: int | None = None
    earliest: float = 0.0  # The arrival lies after this time.

    @property
    def count(self) -> int:
        if self.passages is not None:
            return 5 + (self.lag is not None)
        return int(np.count_nonzero(self.rows)) + (self.problem.duration is not None)

    def evaluate(self, mesh: Mesh) -> Functions:
        """Return the misses and the cost at the mesh's end, with their slopes.

        They are extrapolated from the two ends of the tail, by its pace.
        """
        indices = np.array([len(mesh.controls) - mesh.tail, len(mesh.controls)])
        states, longitudes = mesh.flight.states[indices], mesh.longitudes(indices)
        values, slopes = np.zeros((2, FUNCTIONS)), np.zeros((2, FUNCTIONS, STATE))
        for k in range(2):
            if self.passages is None:
                misses, gradients = self._still_target(states[k], longitudes[k])
            else:
                lag = round(self.lag_of(mesh)) if self.lag is None else self.lag
                misses, gradients = self._meeting(states[k], longitudes[k] - math.tau * lag)
            values[k, : len(misses)], slopes[k, : len(misses)] = misses, gradients
        if self.problem.duration is not None:
            values[:, self.count - 1] = states[:, ELAPSED] - self.problem.duration
            slopes[:, self.count - 1, ELAPSED] = 1.0
        slopes[:, OBJECTIVE, COST], slopes[:, OBJECTIVE, ELAPSED] = 1.0, self.problem.is_least_time
        values[:, OBJECTIVE] = states @ slopes[0, OBJECTIVE]
        if not (np.isfinite(values).all() and np.isfinite(slopes).all()):
            raise FlowError("a convex step ends on an orbit where the target has no meaning")
        by_pace = values[1] - values[0]
        # An angle that passes half a turn within the tail seems to jump by a whole one.
        jumps = by_pace - slopes[1] @ mesh.tail_change
        may_be_angle = (abs(values) <= math.pi).all(axis=0) & (slopes[1, :, ELAPSED] != 1.0)
        has_jumped = may_be_angle & (abs(abs(jumps) - math.tau) < _ABOUT_A_TURN)
        by_pace -= math.tau * np.sign(jumps) * has_jumped
        extra = mesh.pace - 1
        return Functions(
            values[1] + extra * by_pace, mesh.pace * slopes[1], -extra * slopes[0], by_pace
        )

    def lag_of(self, mesh: Mesh) -> float:
        """Return the turns by which the body to meet is behind the transfer when that ends."""
        assert self.passages is not None
        place = self.passages.body.at(mesh.duration)[0]
        return (mesh.final_longitude - float(place[LONGITUDE])) / math.tau

    def _still_target(self, state: Array, longitude: float) -> tuple[Array, Array]:
        """Return the misses from a fixed target, and their slopes by the mesh state."""
        x = state[:7].copy()
        x[LONGITUDE] = longitude
        for i in (1, 3):
            x[i] += _NUDGE * (math.hypot(x[i], x[i + 1]) < _NUDGE)
        terminal, chain = self.problem.terminal, np.eye(7)
        if mean := terminal.on_mean_elements:
            terminal, (x, chain, _) = Terminal(mean.conditions), mean_jet(x, mean.oblateness)
        values, slopes, _ = terminal.jet(x, 0.0)[0]
        values, slopes = self._in_polar_form(x, values[self.rows], slopes[self.rows])
        slopes = np.pad(slopes @ chain, ((0, 0), (0, 1)))
        slopes[:, ELAPSED] = 0.0  # That column was the longitude's.
        return values, slopes

    def _meeting(self, state: Array, longitude: float) -> tuple[Array, Array]:
        """Return the misses from the body to meet as it passes this longitude, and their slopes."""
        assert self.passages is not None
        before, place = self.passages.at(np.array([longitude - math.tau, longitude]))
        pairs = self._turning_pairs(place)
        (own, slopes), (place, _), (before, _) = (_polar(x, pairs) for x in (state, place, before))
        misses, advance = own[:MASS] - place, place - before
        for i in pairs:
            misses[i + 1], advance[i + 1] = (
                math.remainder(x[i + 1], math.tau) for x in (misses, advance)
            )
        if self.lag is not None:
            return misses, slopes[:MASS]
        # Only the body's orbit is to be met, as that has drifted by the time of the arrival.
        drift = advance[:ELAPSED] / advance[ELAPSED]
        misses = misses[:ELAPSED] - drift * misses[ELAPSED]
        return misses, slopes[:ELAPSED] - np.outer(drift, slopes[ELAPSED])

    def _in_polar_form(self, x: Array, values: Array, slopes: Array) -> tuple[Array, Array]:
        """Restate as a length and an angle the conditions on each vector that J2 turns."""
        values, slopes, target, rows = values.copy(), slopes.copy(), x.copy(), {}
        for row, slope in enumerate(slopes):
            (columns,) = slope.nonzero()
            if len(columns) == 1:
                rows[columns[0]] = row
                target[columns[0]] -= values[row] / slope[columns[0]]
        pairs = [i for i in self._turning_pairs(target) if i in rows and i + 1 in rows]
        (own, gradients), (wanted, _) = _polar(x, pairs), _polar(target, pairs)
        for i in pairs:
            values[rows[i]], slopes[rows[i]] = own[i] - wanted[i], gradients[i]
            values[rows[i + 1]] = math.remainder(own[i + 1] - wanted[i + 1], math.tau)
            slopes[rows[i + 1]] = gradients[i + 1]
        return values, slopes

    def _turning_pairs(self, target: Array) -> list[int]:
        """Return the first index of the eccentricity and tilt vectors, if long and turned by J2."""
        if not self.problem.model.oblateness:
            return []
        ends = self.problem.start, target
        return [i for i in (1, 3) if min(math.hypot(*y[i : i + 2]) for y in ends) > _POLAR_FROM]


def _polar(x: Array, pairs: list[int]) -> tuple[Array, Array]:
    """Return x with a length and an angle in place of each of these pairs, and the Jacobian."""
    polar, gradient = x.copy(), np.eye(len(x))
    for i in pairs:
        pair, length = x[i : i + 2], math.hypot(x[i], x[i + 1])
        polar[i : i + 2] = length, math.atan2(pair[1], pair[0])
        gradient[i : i + 2, i : i + 2] = pair / length, (-pair[1] / length**2, pair[0] / length**2)
    return polar, gradient
