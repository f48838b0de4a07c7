"""The last Newton steps: at full accuracy, at a set time, in the coordinates asked for."""

import math

import numpy as np

from lowthrust_nog._core.dynamics.flow import FULL_ACCURACY, FlowError, propagate
from lowthrust_nog._core.dynamics.model import Array, variations, widen
from lowthrust_nog._core.extremal.free_arrival import FreeArrival
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import to_meoe
from lowthrust_nog._core.layout import LONGITUDE, NARROW, TIME
from lowthrust_nog._core.records import changed
from lowthrust_nog._native.matrices import solved
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.numerics.newton import HALF_STEP, damped_newton
from lowthrust_nog._solver.residual import COLUMNS, VALUE, AtArrival
from lowthrust_nog._solver.tolerances import FEW_TURNS, TINY, acceptable_residual

_COSTATE_COLUMNS = np.eye(14)[:, 7:]
_DURATION = 7  # This is the duration's place among the unknowns.
# On a circle of radius r, rounding in the state turns the tangent by 1 / r times as much. Beyond
# this curvature, the transversality residual is therefore measured as a distance along the circle.
_SHARP_BEND = 100.0
_NULL = 1e-12  # A singular value below this share of the largest is zero, and is always dropped.
_NEARLY_NULL = 1e-6  # One below this share is dropped after a full step has failed.
# With unit columns, a least pivot above this shows that the Jacobian has full rank.
_FIRM_PIVOT = 1e-3
# The integrator's full accuracy allows about this residual over a few revolutions.
_TOLERANCE = 1e-11
ITERATIONS = 12  # Two or three steps suffice, unless the optimum is nearly not isolated.
_FINER = 100  # Each step is integrated this much more finely than the tolerance.
# A step that leaves more than this share of the residual has met the integrator's error.
_PROGRESS = 0.3
# This is a hundred times the usual count, so only a runaway propagation meets it.
_STEPS_PER_TURN = 2000


def polish(
    trajectory: Trajectory,
    tolerance: float = _TOLERANCE,
    iterations: int = ITERATIONS,
    monitor: Monitor | None = None,
) -> tuple[Trajectory, float]:
    """Return the best extremal that Newton's method reaches, and its residual.

    The steps end below `tolerance`, or where the integrator's error stops their progress. The
    residual is infinite if the first propagation fails.
    """
    try:
        best = damped_newton(_Iterate(trajectory, tolerance, monitor), iterations)
    except (FlowError, Stalled, np.linalg.LinAlgError):
        return trajectory, math.inf
    return best.trajectory, best.error


class _Iterate:
    """An adapter that presents a trajectory to `damped_newton`. `before` is the last residual."""

    largest_damping = 1.0

    def __init__(
        self, trial: Trajectory, tolerance: float, monitor: Monitor | None, before: float = math.inf
    ) -> None:
        if monitor is not None:
            monitor.count_propagation()
        self._tolerance, self._monitor = tolerance, monitor
        accuracy = max(FULL_ACCURACY, tolerance / _FINER)
        self.trajectory, self._residual, self._jacobian = _evaluate(trial, accuracy)
        self.error = float(np.abs(self._residual).max())
        if not (math.isfinite(self.error) and np.isfinite(self._jacobian).all()):
            raise Stalled("the conditions at arrival are not finite")
        self.is_acceptable = self.error < acceptable(self.trajectory)
        is_at_floor = self.is_acceptable and self.error > _PROGRESS * before
        self.is_converged = self.error < tolerance or is_at_floor

    def stepped(self, damping: float) -> "_Iterate":
        if damping < 1.0 and self.is_acceptable:
            raise Stalled("only the integrator's error is left")
        step, best = _step(self._jacobian, -self._residual, damping), self.trajectory
        duration = best.duration + max(step[_DURATION], -best.duration / 2)
        trial = changed(best, costate=best.costate + step[:7], duration=duration)
        return _Iterate(trial, self._tolerance, self._monitor, self.error)

    def contraction(self, other: "_Iterate") -> float:
        """Return infinity, so that only the residual counts: the Jacobian may be singular."""
        return math.inf


def acceptable(trajectory: Trajectory) -> float:
    """Return the largest residual with which this trajectory counts as a solution."""
    return acceptable_residual(trajectory.revolutions)


def _step(jacobian: Array, right_side: Array, damping: float) -> Array:
    """Return this share of Newton's step, less any part that lies along a family of optima.

    An optimum need not be isolated, and a step along its family only adds error. If the full step
    has failed and the Jacobian is nearly singular, the weakest direction is dropped first.
    """
    sizes = np.sqrt((jacobian * jacobian).sum(axis=0)) + TINY
    scaled, step = jacobian / sizes, np.zeros(8)
    solution, pivot = solved(scaled, right_side)
    if not pivot > _FIRM_PIVOT:  # Most steps are spared this decomposition.
        left, values, right = np.linalg.svd(scaled, full_matrices=False)
        rank = np.count_nonzero(values > _NULL * values[0])
        if damping == HALF_STEP and values[rank - 1] < _NEARLY_NULL * values[0]:
            rank, damping = rank - 1, 1.0
        solution = (right_side @ left[:, :rank] / values[:rank]) @ right[:rank]
    step[: len(sizes)] = damping * solution / sizes
    return step


def _evaluate(trajectory: Trajectory, accuracy: float) -> tuple[Trajectory, Array, Array]:
    """Propagate, and return the trajectory, the residual at arrival and its Jacobian.

    The trajectory's final longitude is brought up to date, unless a bound holds it.
    """
    start = widen(trajectory.start, _COSTATE_COLUMNS)
    limit = int(_STEPS_PER_TURN * (abs(trajectory.revolutions) + FEW_TURNS))
    model, duration = trajectory.model, trajectory.duration
    propagation = propagate(model, start, duration, tolerance=accuracy, step_limit=limit)
    x, p = propagation.end[:7], propagation.end[7:14]
    slopes = variations(propagation.end)
    slopes[:, _DURATION] = propagation.end_rate[:14]
    arrival, size = AtArrival(*trajectory.terminal_jet(x, duration)), math.sqrt(p @ p) + TINY
    projector = arrival.tangent
    if arrival.is_curved:
        bends, axes = np.linalg.eigh(projector @ arrival.bending(p / size) @ projector)
        projector = axes / np.maximum(1.0, np.abs(bends) / _SHARP_BEND) @ axes.T @ projector
    table = np.zeros((TIME + 1, COLUMNS))
    table[:14, :8], table[7:14, VALUE], table[TIME, _DURATION] = slopes, p, 1.0
    table[7:14] /= size
    rows = arrival.conditions(table, projector)
    if trajectory.problem.has_free_duration:
        rows = np.vstack([rows, np.zeros(COLUMNS)])
        is_timed = trajectory.problem.is_least_time
        if not is_timed or trajectory.terminal.has_timed_jet:
            free = FreeArrival(trajectory, propagation.end[:NARROW], propagation.end_rate)
            rows[:7, _DURATION] -= projector @ free.turning / size
        if is_timed:  # The costate's size is arbitrary, so a step keeps it.
            rows[-1, :7] = trajectory.costate / (trajectory.costate @ trajectory.costate)
        else:
            rows[-1, :8], rows[-1, VALUE] = free.slopes(slopes) / size, free.value / size
    if not trajectory.held:
        meoe = x if model.coordinates == "meoe" else to_meoe(x, trajectory.final_longitude)
        trajectory = changed(trajectory, final_longitude=float(meoe[LONGITUDE]))
    return trajectory, rows[:, VALUE], rows[:, : sum(trajectory.problem.unknowns.values())]


def time_value(trajectory: Trajectory) -> float:
    """Return the value of time at arrival, which is positive where more time would help."""
    propagation = trajectory.last_segment
    arrival = AtArrival(*trajectory.terminal_jet(propagation.end[:7], trajectory.duration))
    value = arrival.time_value(propagation.end[7:14], propagation.end_rate[:7])
    return value - trajectory.penalty_at(propagation.end)
