"""The last Newton steps: at full accuracy, at a set time, in the coordinates asked for."""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from lowthrust_nog._core.coordinates import to_meoe
from lowthrust_nog._core.flow import FULL_ACCURACY, FlowError, propagate
from lowthrust_nog._core.free_arrival import FreeArrival
from lowthrust_nog._core.layout import LONGITUDE, NARROW, TIME
from lowthrust_nog._core.model import Array, variations, widen
from lowthrust_nog._core.records import changed
from lowthrust_nog._core.trajectory import Trajectory
from lowthrust_nog._native.matrices import solved
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.residual import COLUMNS, VALUE, AtArrival
from lowthrust_nog._solver.tolerances import DAMPING_CUT, FEW_TURNS, TINY, acceptable_residual

_COSTATE_COLUMNS = np.eye(14)[:, 7:]
_DURATION = 7  # its place among the unknowns
# On a circle of radius r, rounding in the state turns the tangent by 1 / r times as much. Beyond
# this curvature, the transversality residual is therefore measured as a distance along the circle.
_SHARP_BEND = 100.0
_NULL, _NEARLY_NULL = 1e-12, 1e-6  # of the largest singular value
_FIRM_PIVOT = 1e-3  # with columns of unit length: so far above those that the rank is full
_TOLERANCE = 1e-11  # about what the integrator's full accuracy allows over a few revolutions
ITERATIONS = 12  # two or three suffice, unless the optimum is nearly not isolated
_FINER = 100  # than the tolerance, each step is integrated
_PROGRESS = 0.3  # of the residual: a step that leaves more has met the integrator's error
_STEPS_PER_TURN = 2000  # a hundred times the usual, so only a runaway meets it


def polish(
    trajectory: Trajectory,
    tolerance: float = _TOLERANCE,
    iterations: int = ITERATIONS,
    monitor: Monitor | None = None,
) -> tuple[Trajectory, float]:
    """The best that damped Newton steps reach, and its residual: infinite if no shot arrives.

    They end below `tolerance`, or where the integrator's error stops their progress.
    """
    best, least, trial = trajectory, math.inf, trajectory
    accuracy = max(FULL_ACCURACY, tolerance / _FINER)
    for _ in range(iterations + 1):
        if monitor is not None:
            monitor.count_propagation()
        try:
            trial, residual, jacobian = _evaluate(trial, accuracy)
            error = float(np.abs(residual).max())
        except (FlowError, Stalled, np.linalg.LinAlgError):
            error = math.inf
        at_floor = least < acceptable(best) and not error < _PROGRESS * least
        if error < least and np.isfinite(jacobian).all():
            best, least, steps = trial, error, _steps(jacobian, -residual)
        if least < tolerance or at_floor or least == math.inf:
            break
        step = next(steps)
        duration = best.duration + max(step[_DURATION], -best.duration / 2)
        trial = changed(best, costate=best.costate + step[:7], duration=duration)
    return best, least


def acceptable(trajectory: Trajectory) -> float:
    return acceptable_residual(trajectory.revolutions)


def _steps(jacobian: Array, right_side: Array) -> Iterator[Array]:
    """Newton's step, then ever more careful ones.

    An optimum need not be isolated, and a step along its family only adds error.
    """
    sizes = np.sqrt((jacobian * jacobian).sum(axis=0)) + TINY
    scaled, plain = jacobian / sizes, np.zeros(8)
    plain[: len(sizes)], pivot = solved(scaled, right_side)
    if is_regular := pivot > _FIRM_PIVOT:  # which spares most steps the decomposition
        plain[: len(sizes)] /= sizes
        yield plain
    left, values, right = np.linalg.svd(scaled, full_matrices=False)
    parts = np.zeros((len(values), 8))
    parts[:, : len(sizes)] = (right_side @ left / (values + TINY))[:, None] * right / sizes
    rank = np.count_nonzero(values > _NULL * values[0])
    if not is_regular:
        yield parts[:rank].sum(axis=0)
    if values[rank - 1] < _NEARLY_NULL * values[0]:
        yield parts[: rank - 1].sum(axis=0)
    for cuts in count(1):
        yield parts[:rank].sum(axis=0) / DAMPING_CUT**cuts


def _evaluate(trajectory: Trajectory, accuracy: float) -> tuple[Trajectory, Array, Array]:
    """The trajectory with its final longitude brought up to date, its residual and Jacobian."""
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
        if trajectory.problem.is_least_time:  # the costate's size is arbitrary, so a step keeps it
            rows[-1, :7] = trajectory.costate / (trajectory.costate @ trajectory.costate)
        else:
            free = FreeArrival(trajectory, propagation.end[:NARROW], propagation.end_rate)
            rows[:7, _DURATION] -= projector @ free.turning / size
            rows[-1, :8], rows[-1, VALUE] = free.slopes(slopes) / size, free.value / size
    if not trajectory.held:
        meoe = x if model.coordinates == "meoe" else to_meoe(x, trajectory.final_longitude)
        trajectory = changed(trajectory, final_longitude=float(meoe[LONGITUDE]))
    return trajectory, rows[:, VALUE], rows[:, : sum(trajectory.problem.unknowns.values())]


def time_value(trajectory: Trajectory) -> float:
    propagation = trajectory.propagation
    arrival = AtArrival(*trajectory.terminal_jet(propagation.end[:7], trajectory.duration))
    value = arrival.time_value(propagation.end[7:14], propagation.end_rate[:7])
    return value - trajectory.penalty_at(propagation.end)
