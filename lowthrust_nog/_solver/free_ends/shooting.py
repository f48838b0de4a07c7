"""The shooting function of a transfer with free ends, which condenses its multipoint problem.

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
from lowthrust_nog._core.layout import LONGITUDE, MASS
from lowthrust_nog._core.multipoint.free_ends import FreeEndsProblem, Point
from lowthrust_nog._core.multipoint.system import Linearisation, System
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.tolerances import TINY, step_limit

OF_ENDS = slice(-ENDS, None)  # This is the place of the ends in u.
_TYPICAL_EXCESS = 0.2  # Launchers give at most about this share of the orbital speed.
_WIDEST_RAMP = 0.5  # The engine fades out over at most this share of its least power.
# Steps are measured against a primer at least this long, since a launch may leave it near zero.
_LEAST_PRIMER = 0.3
_ROUGH_ACCURACY = 1e-8  # This accuracy of the integrator is ample for the masses of the map.
# These tolerances on Newton's next step serve the map, the refinement and the final result.
ROUGH, FINE, EXACT = 3e-3, 1e-6, 1e-10
_WITHIN_BAND = 0.05  # A step below this share of the smoothing leaves the throttle nearly linear.
# Over so many radians, a change of the period moves the longitude by as much again.
_DRIFT_RADIANS = 4
# The integrator's accuracy is this share of Newton's tolerance, so that its error never decides.
_INTEGRATION_SHARE = 1e-3


class Softening(NamedTuple):
    """The parameters that make a problem easier than the true one, in which all are zero."""

    smoothing: float = 0.0  # This smooths the throttle, and the lower edge of the power.
    compliance: float = 0.0  # The target allows a miss of this share of what the engine can do.
    # An excess velocity is charged this share of what the engine would pay for it.
    excess_charge: float = 0.0
    fuel_weight: float = 0.0  # For least time, the propellant still has this weight in the cost.
    extra_time_weight: float = 0.0  # The duration's own weight of 1 is then greater by this.

    @property
    def tolerance(self) -> float:
        """The tolerance on Newton's next step, which must be well within the throttle's band.

        A step as wide as that band could still undo a burn.
        """
        return min(ROUGH, _WITHIN_BAND * self.smoothing)


@dataclass(frozen=True, eq=False)
class FreeEndsShooting:
    """The shooting function of one problem with free ends."""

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
    def fixed_times(self) -> slice:
        """The times that Newton's method keeps fixed: both, or only the date for least time."""
        return slice(DATE, DATE + 1) if self.problem.is_least_time else TIMES

    @cached_property
    def units(self) -> Array:
        """A change of each coordinate of the state that takes about the same effort."""
        swept = self.span / self.clock
        parameters = self.problem.model.parameters
        longitude, mass = 1 + swept / _DRIFT_RADIANS, parameters.flow / parameters.thrust
        return np.array([self.problem.start[0], 1, 1, 1, 1, longitude, mass])

    @cached_property
    def model_with(self) -> Callable[[float, float], Model]:
        @lru_cache(maxsize=8)
        def smoothed(smoothing: float, fuel_weight: float) -> Model:
            """Return the model with this smoothing, and this extra weight on the propellant."""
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

    def with_penalty(self, penalty: Penalty | None) -> "FreeEndsShooting":
        return self if penalty == self.penalty else replace(self, penalty=penalty)

    def normal_map_slope(self, limit: float) -> float:
        """Return the slope of the normal map outside the ball of an excess velocity.

        It is chosen so that a unit primer puts the unknown about one radius outside the ball.
        """
        return 1 / (self.problem.model.parameters.thrust * min(limit, _TYPICAL_EXCESS))

    def shoot(self, u: Array, turns: int, softening: Softening, tolerance: float) -> "FreeEndsShot":
        """Propagate from `u`, and work out Newton's next step and the cost's slopes."""
        self.monitor.count_propagation()
        ends = u[OF_ENDS].copy()
        for part, limit in self.free.balls:
            ends[part] *= min(1.0, limit / (np.linalg.norm(ends[part]) + TINY))
        if not ends[DURATION] > 0.0:
            raise Stalled("the arrival lies before the departure")
        accuracy = max(min(_ROUGH_ACCURACY, _INTEGRATION_SHARE * tolerance), FULL_ACCURACY)
        with stalling():
            stated = self._stated(u, Point(u[:7], u[7:-ENDS], ends, turns), softening, accuracy)
            system = self._system_of(stated)
            solution = system.guess._replace(multipliers=np.array(stated.multipliers))
            point = system.at(solution, accuracy)
            changes, gradient, hessian = self._reduced(point, softening)
        if not np.isfinite(changes).all():
            raise Stalled("the shooting function is not finite")
        moves = self._changes_of_u(u, system, changes)
        merit = solution.variables[stated.end[MASS]] + changes[system.places[stated.end[MASS]], 0]
        if self.problem.is_least_time:
            duration = ends[DURATION] + moves[OF_ENDS][DURATION, 0]
            merit = -self.problem.model.parameters.flow * duration
        start, end = point.flown.starts[0], point.flown.ends[-1]
        return FreeEndsShot(
            self, u, turns, softening, ends, start, end, moves[:, 0], moves[:, 1:], gradient,
            hessian, float(merit),
        )  # fmt: skip

    def _stated(
        self, u: Array, point: Point, softening: Softening, accuracy: float
    ) -> FreeEndsProblem:
        """State the softened problem, with the bounds that the excess velocities rest on."""
        model = self.model_with(softening.smoothing, softening.fuel_weight)
        most_steps, thrust = step_limit(point.ends[DURATION] / self.clock), model.parameters.thrust
        stated = FreeEndsProblem(self.problem, model, point, accuracy, most_steps)
        stated.slopes[DURATION] += softening.extra_time_weight
        for part, limit in self.free.balls:
            stated.curvatures[part] += softening.excess_charge / (thrust**2 * self.span)
            if limit and (beyond := float(np.linalg.norm(u[OF_ENDS][part])) - limit) > 0.0:
                stated.bound_excess(part, limit, self.normal_map_slope(limit) * beyond)
        return stated

    @cached_property
    def _systems(self) -> dict[tuple[int, int], System]:
        """One system for each count of phases and of conditions, since making one takes long."""
        return {}

    def _system_of(self, stated: FreeEndsProblem) -> System:
        if (shape := (len(stated.phases), len(stated.conditions))) not in self._systems:
            self._systems[shape] = System(stated)
        return self._systems[shape].for_alike(stated)

    def _reduced(self, point: Linearisation, softening: Softening) -> tuple[Array, Array, Array]:
        """Eliminate all unknowns but the times that are held.

        Return Newton's step beside its slopes by the date and the duration, and the cost's gradient
        and Hessian by those two.
        """
        system, held = point.system, self.fixed_times
        matrix = np.column_stack([point.residual * system.row_scales, point.dense_jacobian()])
        if softening.compliance:  # A soft target yields in proportion to its multipliers.
            normals = np.eye(MASS, 7) if self.free.destination else point.jets[0].gradient[0]
            rows = system.conditions.start + np.arange(len(normals))
            reach = self.problem.model.parameters.thrust**2 * self.span
            yielding = softening.compliance * reach * normals**2 @ self.units**2
            matrix[rows, 0] -= yielding * point.solution.multipliers[: len(rows)]
            matrix[rows, rows + 1] -= yielding
        # The times are the first unknowns, and the first column of the matrix is the residual.
        count, changes, slopes = held.stop, np.zeros((system.size, 3)), np.zeros((2, 3))
        given, others = np.hsplit(matrix, [1 + count])
        following = -np.linalg.solve(others[count:], given[count:])
        changes[held], changes[count:, : 1 + count] = np.eye(count, 3, 1), following
        slopes[held, : 1 + count] = given[held] + others[held] @ following
        return changes, slopes[:, 0], (slopes[:, 1:] + slopes[:, 1:].T) / 2

    def _changes_of_u(self, u: Array, system: System, changes: Array) -> Array:
        """Restate columns of changes of the multipoint problem's unknowns as changes of u."""
        multipliers, ends = changes[system.conditions], np.zeros((ENDS, 3))
        is_free, pressure = system.is_free[:ENDS], iter(changes[system.inequalities])
        ends[is_free] = changes[: is_free.sum()]
        for part, limit in self.free.balls:
            if limit and (length := float(np.linalg.norm(unknown := u[OF_ENDS][part]))) > limit:
                outward = np.outer(unknown / length, next(pressure) / self.normal_map_slope(limit))
                ends[part] = ends[part] * length / limit + outward
        return np.vstack([changes[system.costates][:7], -multipliers[: len(u) - 7 - ENDS], ends])


class FreeEndsShot(NamedTuple):
    """One evaluation of the shooting function, with what its linearisation predicts."""

    shooting: FreeEndsShooting
    u: Array
    turns: int
    softening: Softening
    ends: Array
    start: Array  # This is y at departure.
    end: Array  # This is y at arrival.
    step: Array  # This is Newton's next step.
    tangents: Array  # These are the slopes of u by the date and by the duration.
    gradient: Array  # This is the cost's gradient by those two, with the conditions kept.
    hessian: Array
    # This is maximised, and allows for the next step. It is the final mass or, for least time,
    # minus the mass that full flow would use in the duration.
    merit: float

    @property
    def times(self) -> Array:
        return self.ends[TIMES]

    @property
    def swept(self) -> float:
        return float(self.end[LONGITUDE] - self.start[LONGITUDE])

    @property
    def primer(self) -> float:
        """The rough length of the primer, which is the costate's size in the unit of H1."""
        thrust = self.shooting.problem.model.parameters.thrust
        return float(thrust * np.linalg.norm(self.u[:7] * self.shooting.units))

    @property
    def last_cutoff(self) -> LastCutoff | None:
        shooting = self.shooting
        return last_cutoff(shooting.free, shooting.problem.model, self.ends, self.end)

    def length(self, change: Array) -> float:
        """Return the relative length of a change of u."""
        shooting = self.shooting
        costate = shooting.problem.model.parameters.thrust * change[:7] * shooting.units
        squares = costate @ costate / max(self.primer, _LEAST_PRIMER) ** 2
        for part, limit in shooting.free.balls:
            if limit:
                unknown, moved = self.u[OF_ENDS][part], change[OF_ENDS][part]
                squares += moved @ moved / max(unknown @ unknown, min(limit, _TYPICAL_EXCESS) ** 2)
        if shooting.problem.is_least_time:
            squares += (change[OF_ENDS][DURATION] / self.ends[DURATION]) ** 2
        return float(np.sqrt(squares))
