"""The convex start: from a coast to the best mesh of each plausible count of revolutions."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.flow import FlowError
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._core.model import Array
from lowthrust_nog._core.problem import Problem
from lowthrust_nog._solver.destination import Destination
from lowthrust_nog._solver.first_estimates import levelled, mean_motion, speed, velocity_change
from lowthrust_nog._solver.general.goal import Goal, Passages
from lowthrust_nog._solver.general.mesh import Mesh, coasting_mesh
from lowthrust_nog._solver.general.sequential import Iterate, optimised
from lowthrust_nog._solver.monitor import Monitor, Stalled

_MANY_RADIANS = 20.0
_USUAL_LIGHT = 0.75


def families(problem: Problem, destination: Destination, monitor: Monitor, tolerance: float) -> list[Iterate]:
    """The cheapest comes first."""
    start, chased = problem.start, problem.terminal.chased
    aim = destination.drifted_aim(problem.duration or 0.0)
    duration = problem.duration or _first_duration(problem, destination, aim)
    swept = duration * mean_motion(problem.model, start, aim)
    if not destination.phase_is_free and chased is None:
        swept = destination.aim(start[LONGITUDE] + swept, duration)[LONGITUDE] - start[LONGITUDE]
    eccentricity = max(math.hypot(*x[1:3]) for x in (start, aim))
    per_turn = 2 * max(12, round(8 / math.sqrt(1 - eccentricity)))
    if swept < _MANY_RADIANS:
        per_turn = max(96, round(24 * math.tau / swept))
    mesh = _flyable(coasting_mesh(problem.model, start, swept, per_turn, per_turn if swept >= _MANY_RADIANS else 1))
    goal = Goal(problem, destination.orbit_rows, chased and Passages(chased))
    first = Iterate(mesh, goal, np.zeros(goal.count), 1e-3 if problem.is_least_time else 0.3)
    is_set = chased is not None or not destination.phase_is_free
    if chased is not None and _phasing_time(problem, aim) > _spiral_time(problem, aim):
        relaxed, lag = first, round((start[LONGITUDE] - chased.start[LONGITUDE]) / math.tau)
        wholes = [lag]
    else:
        relaxed = optimised(first, max(tolerance, 1e-3) if is_set else tolerance, True, monitor)
        if not is_set:
            return [relaxed]
        part = goal.lag_of(relaxed.mesh) if chased is not None else relaxed.mesh.final_longitude
        wholes = None
    found, failures = [], []
    if chased is not None:
        for lag in wholes or (math.floor(part), math.floor(part) + 1):
            trial = replace(relaxed, goal=replace(goal, lag=lag), multipliers=np.append(relaxed.multipliers, 0.0), stiffness=max(relaxed.stiffness, 0.3))
            try:
                found.append(optimised(trial, tolerance, True, monitor))
            except (Stalled, FlowError) as failure:
                failures.append(failure)
    else:
        near = destination.aim(part, duration)[LONGITUDE]
        for longitude in near, near + math.copysign(destination.spacing, part - near):
            try:
                trial = replace(relaxed, mesh=relaxed.mesh.ending_at(longitude), stiffness=max(relaxed.stiffness, 0.1))
                found.append(optimised(trial, tolerance, False, monitor))
            except (Stalled, FlowError) as failure:
                failures.append(failure)
    if not found:
        raise failures[0]
    return sorted(found, key=lambda each: each.cost)


def _spiral_time(problem: Problem, aim: Array) -> float:
    change = velocity_change(problem.start, levelled(problem.model, problem.start, aim))
    return change / problem.model.parameters.thrust / _USUAL_LIGHT


def _phasing_time(problem: Problem, aim: Array) -> float:
    lead = abs(math.remainder(problem.terminal.chased.start[LONGITUDE] - problem.start[LONGITUDE], math.tau))
    return math.sqrt(4 * lead / (3 * problem.model.parameters.thrust * speed(aim) ** 2))


def _first_duration(problem: Problem, destination: Destination, aim: Array) -> float:
    duration = _spiral_time(problem, aim)
    return duration if problem.terminal.chased is None else max(duration, _phasing_time(problem, aim))


def _flyable(coast: Mesh) -> Mesh:
    """Drag may bring a coast down before it ends. The first mesh then thrusts along the track."""
    for throttle in (0.0, 0.125, 0.25, 0.5, 1.0):
        controls = np.tile([0.0, throttle, 0.0, throttle, throttle * coast.model.parameters.cost_weight], (len(coast.controls), 1))
        mesh = replace(coast, controls=controls)
        with suppress(FlowError):
            if mesh.end[0] > 0.99 * mesh.start[0]:
                return mesh
    return coast
