"""The necessary conditions of a transfer with free ends w, and their Jacobian.

The cost is the time of burning less m(0) / flow, so minus the final mass over the flow. For least
time it is the duration instead, which drops the term in e_m below and adds ∂T/∂w. With the
multipliers ν of the target φ(x, w) = 0,

    p(T) = ν·∂φ/∂x,        ∂cost/∂w = −(p(0) + e_m / flow)·∂x(0)/∂w − ν·∂φ/∂w − H(T) ∂T/∂w

and the last is zero for each entry of w that is not on a bound: its transversality condition.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.end_bounds import ARRIVAL, DATE, DURATION, ENDS, LAUNCH
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import FULL_ACCURACY, propagate
from lowthrust_nog._core.dynamics.model import Array, Model, phase_point, variations, widen
from lowthrust_nog._core.extremal.moving_edges import across_edges, thrust_term
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import to_cartesian
from lowthrust_nog._core.layout import (
    BANG_BANG,
    DRIFT,
    LONGITUDE,
    MASS,
    NARROW,
    SMOOTH,
    TIME,
)

SLOPES = slice(-ENDS, None)  # The last rows are the cost's slopes, and the last columns the ends.
_COSTATE_COLUMNS = np.eye(14)[:, 7:]
# Where the mass does not depend on the launch, any launch that suffices is as good. A charge of
# this share of the engine's, for a delta-v of the orbit's speed, chooses the least.
_LEAST_LAUNCH_COST = 1e-6


class Point(NamedTuple):
    """The unknowns of the necessary conditions."""

    costate: Array  # the costate at departure
    multipliers: Array
    ends: Array
    turns: int = 0  # the whole turns by which the final longitude exceeds the destination's own


class Stationarity(NamedTuple):
    """The residuals of the necessary conditions, and their Jacobian.

    The rows are the conditions on the final costate, those of the target, and the cost's slopes by
    the ends. The columns are the entries of a `Point`.
    """

    values: Array
    jacobian: Array
    start: Array  # the state at departure
    end: Array  # y at arrival
    mass_slopes: Array  # the final mass's derivatives by the unknowns


def stationarity(
    problem: Problem,
    model: Model,
    point: Point,
    mode: int = BANG_BANG,
    tolerance: float = FULL_ACCURACY,
    step_limit: int = 10**6,
    extra_time_weight: float = 0.0,
) -> Stationarity:
    """Propagate from a point, and evaluate the necessary conditions with their Jacobian."""
    free, (costate, multipliers, ends, turns) = problem.free_ends, point
    assert free is not None
    size, duration = 7 + len(multipliers) + ENDS, ends[DURATION]
    values, jacobian, slopes = np.zeros(size), np.zeros((size, size)), np.zeros((14, size))
    gradient, hessian = values[SLOPES], jacobian[SLOPES]
    departure = None if free.origin is None else free.departure(ends)
    y = phase_point(problem.start if departure is None else departure.value, costate)
    edges = [] if problem.calendar is None else problem.calendar.edges(ends[DATE], duration)
    if problem.calendar is not None and (coasts := tuple(x.time for x in edges)) != model.coasts:
        model = model.with_coasts(coasts)
    advance = partial(
        propagate, model, stop=duration, mode=mode, tolerance=tolerance, step_limit=step_limit
    )
    by_costate, by_ends = widen(y, _COSTATE_COLUMNS), None
    if departure is not None:
        by_ends = widen(y, np.pad(departure.gradient, ((0, 7), (0, 0))))
    if any(edge.by_date or edge.by_duration for edge in edges):
        by_ends = widen(y, np.zeros((14, ENDS))) if by_ends is None else by_ends
        by_costate, by_ends, terms = across_edges(model, mode, edges, advance, by_costate, by_ends)
        gradient[:], hessian[:, :7], hessian[:, SLOPES] = terms
    propagation = advance(by_costate)
    end, rate, slopes[:, :7] = (
        propagation.end[:NARROW],
        propagation.end_rate,
        variations(propagation.end)[:, :7],
    )

    if by_ends is not None:
        slopes[:, SLOPES] = variations(advance(by_ends).end)
    if departure is not None:
        value = costate + np.eye(7)[MASS] * model.parameters.cost_weight / model.parameters.flow
        gradient -= value @ departure.gradient
        hessian[:, :7] -= departure.gradient.T
        hessian[:, SLOPES] -= np.tensordot(value, departure.hessian, 1)
    if len(free.launch_mass) == 1:
        charge = _LEAST_LAUNCH_COST / model.parameters.thrust
        gradient[LAUNCH] += charge * ends[LAUNCH]
        hessian[:, SLOPES][LAUNCH, LAUNCH] += charge * np.eye(3)
    slopes[:, size - ENDS + DURATION] += rate[:14]
    gradient[DURATION] += problem.is_least_time + extra_time_weight - _hamiltonian(model, end, mode)
    hessian[DURATION] -= np.append(-rate[7:14], rate[:7]) @ slopes
    if mode != SMOOTH and free.durations[0] < free.durations[1]:
        hessian[:, SLOPES][DURATION, DURATION] -= model.time_slope(end)

    target = slice(7, size - ENDS)
    if free.destination is None:
        values[target], normals, curvatures = problem.terminal.jet(end[:7], duration)[0]
        jacobian[:7] = -np.tensordot(multipliers, curvatures, 1) @ slopes[:7]
    else:
        arrival, normals = free.arrival(ends), np.eye(MASS, 7)
        values[target] = end[:MASS] - arrival.value - math.tau * turns * np.eye(MASS)[LONGITUDE]
        jacobian[target, SLOPES], hessian[:, target] = -arrival.gradient, arrival.gradient.T
        gradient += multipliers @ arrival.gradient
        hessian[:, SLOPES] += np.tensordot(multipliers, arrival.hessian, 1)
    jacobian[target] += normals @ slopes[:7]
    values[:7] = end[7:14] - multipliers @ normals
    jacobian[:7] += slopes[7:]
    jacobian[:7, target] = -normals.T
    return Stationarity(values, jacobian, y[:7], end, slopes[MASS])


def _hamiltonian(model: Model, y: Array, mode: int) -> float:
    """Return H at y, under the bang-bang throttle or the smooth one as `mode` says."""
    term = 0.0 if model.is_forced_off(y[TIME]) else thrust_term(model, y, mode)
    return float(model.signals(y)[DRIFT] + term) - model.running_cost(y)


def duration_slope(path: Trajectory) -> float:
    """Return the slope of a least-fuel cost by the duration, from the transfer's own arrival."""
    free, end = path.problem.free_ends, path.propagation.end
    assert free is not None
    slope = -_hamiltonian(path.model, end, BANG_BANG)
    if (cutoff := path.last_chance) < path.duration and cutoff in path.model.coasts:
        slope -= thrust_term(path.model, path.propagation.at(np.array([cutoff]))[0], BANG_BANG)
    if free.destination is None:
        return slope
    rates = free.destination.passing(path.duration, np.zeros(3)).gradient[:MASS, 0]
    return slope + float(end[7 : 7 + MASS] @ rates)


def point_of(problem: Problem, path: Trajectory, date: float = 0.0) -> Point:
    """Recover the unknowns from a transfer in MEOE that departs at `date`.

    The transfer must end on the target, or near it.
    """
    free, ends, end = problem.free_ends, np.zeros(ENDS), path.propagation.end
    assert free is not None
    ends[:2] = date, path.duration
    if free.origin is not None and free.launch_speed:
        ends[LAUNCH] = (to_cartesian(path.start[:7])[:6] - free.origin.motion(date)[0])[3:]
    if free.destination is None:
        normals = problem.terminal.jet(end[:7], end[TIME])[0].gradient
        return Point(path.costate, np.linalg.lstsq(normals.T, end[7:14], rcond=None)[0], ends)
    if free.arrival_speed:
        met = free.destination.motion(date + path.duration)[0]
        ends[ARRIVAL] = (to_cartesian(end[:7])[:6] - met)[3:]
    turns = round((end[LONGITUDE] - free.arrival(ends).value[LONGITUDE]) / math.tau)
    return Point(path.costate, end[7 : 7 + MASS], ends, turns)
