"""Textbook estimates of how long a transfer takes, and of where it ends."""

import math
from dataclasses import replace
from typing import NamedTuple

from lowthrust_nog._core.boundary.calendar import time_to_burn
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._solver.destination import Destination
from lowthrust_nog._solver.first_estimates import (
    mean_motion,
    nearest_on_target,
    speed,
    velocity_change,
    with_drift_aligned,
)

USUAL_LIGHT = 0.75  # The engine runs for about this share of a transfer of least time.
_SHORTEST = 1e-3  # A first mesh is at least so many radians long.


class FirstArrival(NamedTuple):
    aim: Array  # This is a state on the target.
    swept: float  # The longitude advances by so much on the way to it.


def first_arrival(problem: Problem, destination: Destination, stretch: float = 1.0) -> FirstArrival:
    """Estimate where on the target the transfer ends, and the longitude that it sweeps.

    A transfer of least time is taken to last `stretch` times a textbook estimate.
    """
    start, aim = problem.start, destination.drifted_aim(problem.duration or 0.0)
    duration = problem.duration or time_to_burn(
        problem.model.coasts, stretch * max(first_durations(problem, destination))
    )
    longitude = start[LONGITUDE] + duration * mean_motion(problem.model, start, aim)
    if problem.terminal.chased is None:
        longitude = destination.aim(longitude, duration)[LONGITUDE]
    return FirstArrival(aim, max(longitude - start[LONGITUDE], _SHORTEST))


def first_durations(problem: Problem, destination: Destination) -> tuple[float, float]:
    """Estimate the least time to reach the target's orbit, and that to catch a body on it."""
    start, aim, chased = problem.start, destination.drifted_aim(0.0), problem.terminal.chased
    acceleration = problem.model.parameters.thrust
    spiral = delta_v_left(problem.model, start, aim) / acceleration
    if chased is None:
        return spiral / USUAL_LIGHT, 0.0
    lead = abs(math.remainder(chased.start[LONGITUDE] - start[LONGITUDE], math.tau))
    return spiral / USUAL_LIGHT, math.sqrt(4 * lead / (3 * acceleration * speed(aim) ** 2))


def delta_v_left(model: Model, state: Array, aim: Array) -> float:
    """Estimate the delta-v from this state to the orbit of `aim`."""
    return velocity_change(state, with_drift_aligned(model, state, aim))


def destination_of(problem: Problem) -> Destination:
    """Describe where the target lets a transfer end, taking mean elements for osculating ones.

    A start on a hyperbola is taken for the circle that has its angular momentum.
    """
    if problem.is_capture:
        problem = replace(problem, start=problem.start * (1, 0, 0, 1, 1, 1, 1))
    if mean := problem.terminal.on_mean_elements:
        problem = replace(problem, terminal=Terminal(mean.conditions))
    return Destination(problem, nearest_on_target(problem.terminal, problem.start, 0.0))


def expected_revolutions(problem: Problem) -> float:
    """Estimate the transfer's revolutions by a textbook formula."""
    destination = destination_of(problem)
    return (
        first_arrival(replace(problem, start=destination.problem.start), destination).swept
        / math.tau
    )
