"""The shooting function of a transfer with free ends, and Newton's method on it.

The unknowns u are the costate, the multipliers and the ends. The date and the duration are held,
and `descent` moves them. An excess velocity is the projection of its unknown on its ball, and what
lies outside is the bound's multiplier (Robinson's normal map), so no active set is ever guessed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.end_bounds import DATE, DURATION, ENDS, TIMES, FreeEnds
from lowthrust_nog._core.boundary.last_cutoff import LastCutoff, last_cutoff
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import FULL_ACCURACY
from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.dynamics.restrictions import Penalty
from lowthrust_nog._core.extremal.stationarity import SLOPES, Point, Stationarity, stationarity
from lowthrust_nog._core.layout import BANG_BANG, LONGITUDE, MASS, SMOOTH
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.numerics.continuation import continued
from lowthrust_nog._solver.numerics.newton import damped_newton
from lowthrust_nog._solver.tolerances import TINY, step_limit

_TYPICAL_EXCESS = 0.2  # of the orbit's speed: about the most that launchers give
_WIDEST_RAMP = 0.5  # of the least power, at which the engine may still be said to stop there
_LEAST_PRIMER = 0.3  # where a launch does all, a step is measured against this and not the costate
_LONGEST_STEP = 0.7  # of Newton's, relative
_ROUGH_ACCURACY = 1e-8  # ample for the masses of the map
ROUGH, FINE, EXACT = 3e-3, 1e-6, 1e-10  # of Newton's next step
_WITHIN_BAND = 0.05  # of the smoothing: a step so short leaves the throttle all but linear
_SHORTEST_ADVANCE = 1 / 300  # of a continuation, which has then met a fold or the edge of reach
_DRIFT_RADIANS = 4  # over which a change of period moves the longitude by as much again
_INTEGRATION_SHARE = 1e-3  # of Newton's tolerance, so that the integrator's error never decides
_NEWTON_SHOTS, _CORRECTOR_SHOTS, _SOFTENING_SHOTS = 8, 5, 6  # a shorter step is cheaper than more
_LEAST_DAMPING = 0.1  # below this the start is outside Newton's reach
_LEAST_MOVE = 0.15  # A cell of the map that needs shorter steps lies beyond a fold.
_FIRST_ADVANCE = 0.25  # A continuation in the softening begins with this step.


class Softening(NamedTuple):
    """How far a problem is from the true one, which has zeros."""

    smoothing: float = 0.0  # of the throttle, and of the lower edge of the power
    compliance: float = 0.0  # the miss that the target allows, as a share of what the engine can do
    spring: float = 0.0  # the charge for an excess velocity, as a share of the engine's for it
    fuel_weight: float = 0.0  # For least time, the propellant still has this weight in the cost.
    extra_time_weight: float = 0.0  # The duration's own weight of 1 is then greater by this.

    @property
    def tolerance(self) -> float:
        """Of Newton's next step. One as wide as the throttle's band could still undo a burn."""
        return min(ROUGH, _WITHIN_BAND * self.smoothing)


@dataclass(frozen=True, eq=False)
class Shooting:
    problem: Problem
    monitor: Monitor
    penalty: Penalty | None = None  # It has one if the floor is in the way.

    @cached_property
    def free(self) -> FreeEnds:
        assert self.problem.free_ends is not None
        return self.problem.free_ends

    @cached_property
    def clock(self) -> float:
        """The time of a radian on the faster of the orbits at the ends."""
        tracks = self.free.origin, self.free.destination
        return min([self.problem.start[0] ** 1.5, *(each.clock for each in tracks if each)])

    @cached_property
    def span(self) -> float:
        """The longest duration, or a typical one for least time. It sets the scales."""
        return math.tau * self.clock if self.problem.is_least_time else self.free.durations[1]

    @cached_property
    def held(self) -> slice:
        """The times that Newton's method leaves alone. A least time is one of its unknowns."""
        return slice(DATE, DATE + 1) if self.problem.is_least_time else TIMES

    @cached_property
    def units(self) -> Array:
        """Of the state: changes that take a like effort."""
        swept = self.span / self.clock
        parameters = self.problem.model.parameters
        return np.array(
            [
                self.problem.start[0],
                1,
                1,
                1,
                1,
                1 + swept / _DRIFT_RADIANS,
                parameters.flow / parameters.thrust,
            ]
        )

    @cached_property
    def model_with(self) -> Callable[[float, float], Model]:
        @lru_cache(maxsize=8)
        def smoothed(smoothing: float, fuel_weight: float) -> Model:
            model, power = (
                replace(self.problem.model, penalty=self.penalty),
                self.problem.model.power,
            )
            if power is not None:
                ramp = min(smoothing, _WIDEST_RAMP) * power.least
                model = replace(model, power=power._replace(ramp=ramp))
            weight = model.parameters.cost_weight + fuel_weight
            return model.tuned(smoothing=smoothing, cost_weight=weight)

        return smoothed

    def with_penalty(self, penalty: Penalty | None) -> "Shooting":
        return self if penalty == self.penalty else replace(self, penalty=penalty)

    def stiffness(self, limit: float) -> float:
        """Of a ball's normal map: a unit primer then lies a radius outside it."""
        return 1 / (self.problem.model.parameters.thrust * min(limit, _TYPICAL_EXCESS))

    def shoot(self, u: Array, turns: int, softening: Softening, tolerance: float) -> "Shot":
        self.monitor.count_propagation()
        ends, mapping = u[SLOPES].copy(), np.eye(ENDS)
        for part, limit in self.free.balls:
            if (length := float(np.linalg.norm(ends[part]))) > limit:
                unit = ends[part] / length
                mapping[part, part] = limit / length * (np.eye(3) - np.outer(unit, unit))
                ends[part] = limit * unit
        if not ends[DURATION] > 0.0:
            raise Stalled("the arrival lies before the departure")
        accuracy = max(min(_ROUGH_ACCURACY, _INTEGRATION_SHARE * tolerance), FULL_ACCURACY)
        with stalling():
            found = stationarity(
                self.problem,
                self.model_with(softening.smoothing, softening.fuel_weight),
                Point(u[:7], u[7:-ENDS], ends, turns),
                SMOOTH if softening.smoothing else BANG_BANG,
                accuracy,
                step_limit(ends[DURATION] / self.clock),
                softening.extra_time_weight,
            )
            step, tangents, reduced = self._solve(u, ends, mapping, found, softening)
        if not (np.isfinite(step).all() and np.isfinite(tangents).all()):
            raise Stalled("the shooting function is not finite")
        mass = found.end[MASS] + found.mass_slopes[:-ENDS] @ step[:-ENDS]
        mass += found.mass_slopes[SLOPES] @ mapping @ step[SLOPES]
        duration = ends[DURATION] + step[SLOPES][DURATION]
        merit = (
            -self.problem.model.parameters.flow * duration if self.problem.is_least_time else mass
        )
        return Shot(self, u, turns, softening, ends, found, step, tangents, *reduced, float(merit))

    def _solve(
        self, u: Array, ends: Array, mapping: Array, found: Stationarity, softening: Softening
    ) -> tuple[Array, Array, tuple[Array, Array]]:
        """Newton's step, the slopes of u by the two times, and the cost's gradient and Hessian."""
        values, jacobian, target = found.values.copy(), found.jacobian.copy(), slice(7, -ENDS)
        thrust, first = self.problem.model.parameters.thrust, len(u) - ENDS
        reach = thrust * self.span
        if softening.compliance:
            lengths = self.units**2 @ jacobian[:7, target] ** 2
            yielding = softening.compliance * reach * thrust * lengths
            values[target] += yielding * u[target]
            jacobian[target, target] += np.diag(yielding)
        spring = softening.spring / (thrust * reach)
        for part, limit in self.free.balls:
            rows = slice(first + part.start, first + part.stop)
            if limit:
                values[rows] += spring * ends[part] + self.stiffness(limit) * (u[rows] - ends[part])
                jacobian[:, rows] = jacobian[:, rows] @ mapping[part, part]
                jacobian[rows, rows] += spring * mapping[part, part]
                jacobian[rows, rows] += self.stiffness(limit) * (np.eye(3) - mapping[part, part])
            else:
                values[rows], jacobian[rows] = 0.0, np.eye(len(u))[rows]
        held, times = self.held, slice(first, first + self.held.stop)
        own, slopes = values[times].copy(), jacobian[times].copy()
        values[times], jacobian[times] = 0.0, np.eye(len(u))[times]
        solved = np.linalg.solve(jacobian, np.column_stack([-values, jacobian[times].T]))
        tangents, gradient, hessian = np.zeros((len(u), 2)), np.zeros(2), np.zeros((2, 2))
        tangents[:, held], gradient[held] = solved[:, 1:], own + slopes @ solved[:, 0]
        hessian[held, held] = slopes @ solved[:, 1:]
        return solved[:, 0], tangents, (gradient, (hessian + hessian.T) / 2)


class Shot(NamedTuple):
    shooting: Shooting
    u: Array
    turns: int
    softening: Softening
    ends: Array
    found: Stationarity
    step: Array  # Newton's next
    tangents: Array  # of u, by the date and by the duration
    gradient: Array  # of the cost by those two, with all else following
    hessian: Array
    # This is maximised, and allows for the next step. It is the final mass or, for least time,
    # minus the mass that full flow would use in the duration.
    merit: float

    @property
    def times(self) -> Array:
        return self.ends[TIMES]

    @property
    def swept(self) -> float:
        return float(self.found.end[LONGITUDE] - self.found.start[LONGITUDE])

    @property
    def primer(self) -> float:
        """About its length: the costate's, in the unit of H1."""
        thrust = self.shooting.problem.model.parameters.thrust
        return float(thrust * np.linalg.norm(self.u[:7] * self.shooting.units))

    @property
    def last_cutoff(self) -> LastCutoff | None:
        shooting = self.shooting
        return last_cutoff(shooting.free, shooting.problem.model, self.ends, self.found.end)

    def length(self, change: Array) -> float:
        """Of a change of u, relative."""
        shooting = self.shooting
        costate = shooting.problem.model.parameters.thrust * change[:7] * shooting.units
        squares = costate @ costate / max(self.primer, _LEAST_PRIMER) ** 2
        for part, limit in shooting.free.balls:
            if limit:
                unknown, moved = self.u[SLOPES][part], change[SLOPES][part]
                squares += moved @ moved / max(unknown @ unknown, min(limit, _TYPICAL_EXCESS) ** 2)
        if shooting.problem.is_least_time:
            squares += (change[SLOPES][DURATION] / self.ends[DURATION]) ** 2
        return float(np.sqrt(squares))

    def saved(self) -> "Saved":
        found = self.turns, self.softening, self.merit, self.gradient, self.shooting.penalty
        return Saved(self.u + self.step, *found)


class Saved(NamedTuple):
    """A solution, as it goes from one process to another."""

    u: Array
    turns: int
    softening: Softening
    merit: float
    gradient: Array
    penalty: Penalty | None = None

    @property
    def times(self) -> Array:
        return np.asarray(self.u[SLOPES][TIMES])

    def restored(self, shooting: Shooting, tolerance: float = ROUGH) -> Shot:
        shooting = shooting.with_penalty(self.penalty)
        return newton(shooting, self.u, self.turns, self.softening, tolerance)


def newton(
    shooting: Shooting,
    u: Array,
    turns: int,
    softening: Softening,
    tolerance: float,
    shots: int = _NEWTON_SHOTS,
) -> Shot:
    """Solve until Newton's next step is shorter than `tolerance`, or raise `Stalled`."""
    first = _Iterate(shooting.shoot(u, turns, softening, tolerance), tolerance)
    best = damped_newton(first, shots, _LEAST_DAMPING)
    if not best.is_acceptable:
        raise Stalled(f"Newton's method stopped at a step of {best.length:.3g}")
    return best.shot


class _Iterate:
    """A shot as `damped_newton` takes it."""

    error = math.inf  # The rows have unlike units, so only the length of a step is compared.

    def __init__(self, shot: Shot, tolerance: float) -> None:
        self.shot, self._tolerance, self.length = shot, tolerance, shot.length(shot.step)
        self.is_converged = self.length < tolerance
        # Below `FINE`, rounding may keep the step from getting as short as was asked.
        self.is_acceptable = self.length < max(tolerance, math.sqrt(tolerance * FINE))
        self.largest_damping = _LONGEST_STEP / (self.length + TINY)

    def stepped(self, damping: float) -> "_Iterate":
        shot, tolerance = self.shot, self._tolerance
        u = shot.u + damping * shot.step
        return _Iterate(shot.shooting.shoot(u, shot.turns, shot.softening, tolerance), tolerance)

    def contraction(self, other: "_Iterate") -> float:
        return self.shot.length(other.shot.step) / self.length


def moved(
    shot: Shot, times: Array, tolerance: float = ROUGH, least_step: float = _LEAST_MOVE
) -> Shot:
    """Continue a solution to another date and duration, along its tangent."""
    first = shot.times

    def advance(shot: Shot, _: float, share: float) -> Shot:
        wanted = times if share == 1.0 else first + share * (times - first)
        u = shot.u + shot.step + shot.tangents @ (wanted - shot.times)
        u[SLOPES][shot.shooting.held] = wanted[shot.shooting.held]
        if shot.length(u - shot.u) > 2 * _LONGEST_STEP:
            raise Stalled("the solution changes too fast")
        return newton(shot.shooting, u, shot.turns, shot.softening, tolerance, _CORRECTOR_SHOTS)

    return continued(shot, advance, shot.shooting.monitor, 1.0, least_step)


def softened(
    shot: Shot, path: Callable[[float], Softening], first_step: float = _FIRST_ADVANCE
) -> Shot:
    """Continue a solution along a path of softenings, by the secant of the last step."""
    rate = np.zeros_like(shot.u)

    def advance(shot: Shot, reached: float, wanted: float) -> Shot:
        nonlocal rate
        solved, softening = shot.u + shot.step, path(wanted)
        u = solved + rate * (wanted - reached)
        shot = newton(
            shot.shooting, u, shot.turns, softening, softening.tolerance, _SOFTENING_SHOTS
        )
        rate = (shot.u + shot.step - solved) / (wanted - reached)
        return shot

    return continued(shot, advance, shot.shooting.monitor, first_step, _SHORTEST_ADVANCE)
