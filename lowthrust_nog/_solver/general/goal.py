"""The target and the cost, as functions of a mesh's last state."""

import cmath
import math
from dataclasses import dataclass, field

import numpy as np

from lowthrust_nog._core.flow import FlowError, Propagation, propagate
from lowthrust_nog._core.layout import COAST, LONGITUDE, MASS, TIME
from lowthrust_nog._core.mean_elements import OnMeanElements, mean_jet
from lowthrust_nog._core.model import Array, phase_point
from lowthrust_nog._core.problem import Problem
from lowthrust_nog._core.terminal import Coaster, Terminal
from lowthrust_nog._solver.general.convex_step import OBJECTIVE
from lowthrust_nog._solver.general.mesh import FUNCTIONS, Mesh
from lowthrust_nog._solver.general.mesh_kernels import COST, ELAPSED, STATE

_NUDGE = 1e-7  # The eccentricity and the tilt have no gradient at zero, so they get this much.
# J2 turns the eccentricity and tilt vectors. One that is longer than this is steered by its length
# and its angle, so that a step can wait for the turn and does not cut across the circle.
_POLAR_FROM = 0.03
_SPARE_TURNS = 2  # The body to meet is propagated so far beyond what is asked.


@dataclass(frozen=True, eq=False)
class Passages:
    """The slow elements of a body to meet, and the time, as it passes each longitude."""

    body: Coaster
    _flown: list[Propagation] = field(default_factory=list)

    def at(self, longitudes: Array) -> Array:
        first = self.body.start[LONGITUDE]
        if longitudes.min() < first - math.tau * _SPARE_TURNS:
            raise FlowError("the body to meet would pass there before the departure")
        if not self._flown or self._flown[0].end[LONGITUDE] < longitudes.max():
            model, y = self.body.model, phase_point(self.body.start, np.zeros(7))
            y = propagate(model, y, first - math.tau * _SPARE_TURNS, COAST, stop_index=LONGITUDE).end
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
    rows: np.ndarray  # which of a still target's conditions count
    passages: Passages | None = None
    lag: int | None = None

    @property
    def count(self) -> int:
        if self.passages is not None:
            return 5 + (self.lag is not None)
        return int(np.count_nonzero(self.rows)) + (self.problem.duration is not None)

    def evaluate(self, mesh: Mesh) -> tuple[Array, Array, Array]:
        """The eight functions, their slopes by the last state, and those by the pace alone."""
        end, duration = mesh.end, self.problem.duration
        values, slopes = np.zeros(FUNCTIONS), np.zeros((FUNCTIONS, STATE))
        by_pace = np.zeros(FUNCTIONS)
        if self.passages is not None:
            rows = slice(self.count)
            values[rows], slopes[rows], by_pace[rows] = self._meeting(mesh)
        else:
            rows = slice(np.count_nonzero(self.rows))
            values[rows], slopes[rows] = self._still_target(mesh)
            if duration is not None:
                values[rows.stop], slopes[rows.stop, ELAPSED] = end[ELAPSED] - duration, 1.0
        slopes[OBJECTIVE, COST], slopes[OBJECTIVE, ELAPSED] = 1.0, self.problem.is_least_time
        values[OBJECTIVE] = slopes[OBJECTIVE] @ end
        if not (np.isfinite(values).all() and np.isfinite(slopes).all()):
            raise FlowError("a convex step ends on an orbit where the target has no meaning")
        return values, slopes, by_pace

    def lag_of(self, mesh: Mesh) -> float:
        """By how many turns the body to meet is behind the transfer when that ends."""
        assert self.passages is not None
        place = self.passages.body.at(mesh.duration)[0]
        return (mesh.final_longitude - float(place[LONGITUDE])) / math.tau

    def _still_target(self, mesh: Mesh) -> tuple[Array, Array]:
        x = mesh.end[:7]
        x[LONGITUDE] = mesh.last_longitude
        for i in (1, 3):
            x[i] += _NUDGE * (math.hypot(x[i], x[i + 1]) < _NUDGE)
        terminal, chain = self.problem.terminal, np.eye(7)
        if isinstance(mean := terminal.conditions[0], OnMeanElements):
            terminal, (x, chain, _) = Terminal(mean.conditions), mean_jet(x, mean.oblateness)
        values, slopes, _ = terminal.jet(x, 0.0)[0]
        values, slopes = self._in_polar_form(x, values[self.rows], slopes[self.rows])
        slopes = np.pad(slopes @ chain, ((0, 0), (0, 1)))
        slopes[:, ELAPSED] = 0.0  # That column was the longitude's.
        return values, slopes

    def _meeting(self, mesh: Mesh) -> tuple[Array, Array, Array]:
        assert self.passages is not None
        end, lag = mesh.end, round(self.lag_of(mesh)) if self.lag is None else self.lag
        last = mesh.last_longitude - math.tau * lag
        before, place = self.passages.at(np.array([last - mesh.tail * mesh.width, last]))
        advance, slopes = place - before, np.eye(6, STATE)
        misses, by_pace = end[:MASS] - place - (mesh.pace - 1) * advance, -advance
        if self.lag is None:
            drift = advance[:ELAPSED] / advance[ELAPSED]
            misses, by_pace = misses[:ELAPSED] - drift * misses[ELAPSED], np.zeros(ELAPSED)
            slopes = slopes[:ELAPSED] - np.outer(drift, slopes[ELAPSED])
        # The slopes of the target's own place are turned to polar form with it.
        own = np.eye(len(misses), STATE + 1)
        theirs = own - np.column_stack([slopes, by_pace])
        values, own = self._in_polar_form(end, misses, own)
        target = end.copy()
        target[:ELAPSED] -= misses[:ELAPSED]
        for i in self._turning_pairs(end, target):
            theirs[i : i + 2] = _polar_slopes(target[i : i + 2]) @ theirs[i : i + 2]
        both = own - theirs
        return values, both[:, :STATE], both[:, STATE]

    def _in_polar_form(self, x: Array, values: Array, slopes: Array) -> tuple[Array, Array]:
        """Restate each pair of conditions that pins a vector which J2 turns."""
        values, slopes, target, places = values.copy(), slopes.copy(), x[:ELAPSED].copy(), {}
        for row, slope in enumerate(slopes):
            (columns,) = slope.nonzero()
            if len(columns) == 1 and columns[0] < ELAPSED:
                places[columns[0]] = row
                target[columns[0]] -= values[row] / slope[columns[0]]
        for i in self._turning_pairs(x, target):
            if i in places and i + 1 in places:
                here, there, rows = complex(*x[i : i + 2]), complex(*target[i : i + 2]), [places[i], places[i + 1]]
                values[rows] = abs(here) - abs(there), cmath.phase(here / there)
                slopes[rows] = 0.0
                slopes[rows, i : i + 2] = _polar_slopes(x[i : i + 2])
        return values, slopes

    def _turning_pairs(self, x: Array, target: Array) -> list[int]:
        if not self.problem.model.oblateness:
            return []
        ends = self.problem.start, target
        return [i for i in (1, 3) if min(math.hypot(*y[i : i + 2]) for y in ends) > _POLAR_FROM]


def _polar_slopes(pair: Array) -> Array:
    """The gradients of a plane vector's length and of its angle."""
    length = math.hypot(*pair)
    return np.array([pair / length, (-pair[1] / length**2, pair[0] / length**2)])
