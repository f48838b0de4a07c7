"""The mesh from which the convex steps set out: a coast of about the right length."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._solver.destination import Destination
from lowthrust_nog._solver.first_estimates import (
    mean_motion,
    speed,
    velocity_change,
    with_drift_aligned,
)
from lowthrust_nog._solver.general.mesh import Mesh, check_length
from lowthrust_nog._solver.general.mesh_kernels import CONTROL, PRICE, THROTTLE

_USUAL_LIGHT = 0.75  # The engine runs for about this share of a transfer of least time.
_FEW_RADIANS = 20.0  # A shorter transfer is not stretched by whole turns.
# A turn of a circle has the first number of intervals. That of an ellipse has the second over the
# root of 1 - e, since the time near the apoapsis crowds into few degrees.
_ON_A_CIRCLE, _ON_AN_ELLIPSE = 24, 16
# A short transfer can afford a finer mesh: the first number of intervals in all, but no more than
# the second in a turn, unless that leaves fewer than the third in all.
_AFFORDABLE, _FINEST_TURN, _FEWEST = 1000, 96, 48
_AGAINST_DRAG = (0.0, 0.125, 0.25, 0.5, 1.0)  # The least throttle that keeps the orbit up is used.
_KEPT_UP = 0.99  # An orbit is kept up if it ends with this share of its size.
_ALONG_TRACK = 1  # This is that axis's place in a control.
_SHORTEST = 1e-3  # A first mesh is at least so many radians long.


class FirstArrival(NamedTuple):
    aim: Array  # This is a state on the target.
    swept: float  # The longitude advances by so much on the way to it.


def first_arrival(problem: Problem, destination: Destination, stretch: float = 1.0) -> FirstArrival:
    """Estimate where on the target the transfer ends, and the longitude that it sweeps.

    A transfer of least time is taken to last `stretch` times a textbook estimate.
    """
    start, aim = problem.start, destination.drifted_aim(problem.duration or 0.0)
    duration = problem.duration or stretch * max(first_durations(problem, destination))
    longitude = start[LONGITUDE] + duration * mean_motion(problem.model, start, aim)
    if problem.terminal.chased is None:
        longitude = destination.aim(longitude, duration)[LONGITUDE]
    return FirstArrival(aim, max(longitude - start[LONGITUDE], _SHORTEST))


def first_mesh(problem: Problem, destination: Destination, stretch: float = 1.0) -> Mesh:
    """Lay out a mesh that ends at the `first_arrival`."""
    start, (aim, swept) = problem.start, first_arrival(problem, destination, stretch)
    check_length(swept / math.tau)
    turns, eccentricity = swept / math.tau, max(math.hypot(*x[1:3]) for x in (start, aim))
    needed = max(_ON_A_CIRCLE, _ON_AN_ELLIPSE / math.sqrt(1 - eccentricity))
    afforded = max(min(_AFFORDABLE / turns, _FINEST_TURN), _FEWEST / turns)
    per_turn = 2 * round(max(needed, afforded) / 2)
    width = math.tau / per_turn
    count, tail = math.ceil(swept / width), per_turn if swept >= _FEW_RADIANS else 1
    lead = swept - (count - 1) * width
    return _kept_up(Mesh(problem.model, start, lead, width, np.zeros((count, CONTROL)), tail))


def first_durations(problem: Problem, destination: Destination) -> tuple[float, float]:
    """Estimate the least time to reach the target's orbit, and that to catch a body on it."""
    start, aim, chased = problem.start, destination.drifted_aim(0.0), problem.terminal.chased
    acceleration = problem.model.parameters.thrust
    spiral = velocity_change(start, with_drift_aligned(problem.model, start, aim)) / acceleration
    if chased is None:
        return spiral / _USUAL_LIGHT, 0.0
    lead = abs(math.remainder(chased.start[LONGITUDE] - start[LONGITUDE], math.tau))
    return spiral / _USUAL_LIGHT, math.sqrt(4 * lead / (3 * acceleration * speed(aim) ** 2))


def _kept_up(coast: Mesh) -> Mesh:
    """Give a coasting mesh the least thrust along the track that keeps drag from lowering it."""
    for throttle in _AGAINST_DRAG:
        controls = np.zeros_like(coast.controls)
        controls[:, [_ALONG_TRACK, THROTTLE]] = throttle
        controls[:, PRICE] = throttle * coast.model.parameters.cost_weight
        mesh = replace(coast, controls=controls)
        with suppress(FlowError):
            if coast.model.is_gravity_alone or mesh.end[0] > _KEPT_UP * mesh.start[0]:
                return mesh
    return coast
