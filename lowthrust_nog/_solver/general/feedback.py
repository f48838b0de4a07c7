"""A first mesh that a feedback law steers towards the target's orbit.

A coast is a poor start where it differs from the transfer throughout, as before a descent from a
high ellipse. The law thrusts down the slope of a textbook estimate of the delta-v that is left.
"""

import math
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.layout import LONGITUDE, MASS, NARROW, PRIMER
from lowthrust_nog._solver.first_arrival import USUAL_LIGHT, delta_v_left
from lowthrust_nog._solver.first_estimates import speed
from lowthrust_nog._solver.general.mesh import Mesh
from lowthrust_nog._solver.general.mesh_layout import CONTROL, NUDGE, PRICE, THROTTLE

_LEGS = 24  # The law is consulted about so many times, and its steering is repeated in between.
_MOST_LEGS = 3 * _LEGS  # A law that has not arrived by then is going round in circles.
_MOST_ECCENTRIC = 0.999  # The estimate of the delta-v has no meaning on an open orbit.
_NEARLY_THERE = 0.03  # The fastest transfer is cut off with this share of its delta-v left.


def steered(coast: Mesh, problem: Problem, aim: Array) -> Mesh:
    """Return a mesh like `coast` that nears the orbit of `aim`. It may raise `FlowError`."""
    model, turn = problem.model, round(math.tau / coast.width)
    whole = left = delta_v_left(model, problem.start, aim)
    duration = problem.duration or whole / (USUAL_LIGHT * model.parameters.thrust)
    mesh, state, time = replace(coast, controls=coast.controls[:0]), problem.start[:7], 0.0
    for _ in range(_MOST_LEGS):
        throttle, lasting = 1.0, duration / _LEGS
        if problem.duration is not None:
            reach = USUAL_LIGHT * model.parameters.thrust / state[MASS] * (duration - time)
            throttle, lasting = min(left / reach, 1.0), min(lasting, duration - time)
        turns = max(round(lasting * speed(state) ** 3 / math.tau), 1)
        longitudes = mesh.longitudes(len(mesh.controls) + 0.5 + np.arange(turn))
        leg = np.tile(_one_turn(model, state, aim, longitudes, throttle), (turns, 1))
        longer = replace(mesh, controls=np.vstack([mesh.controls, leg]))
        if not _stays_bound(longer):  # Far out, one turn's thrust can be far too much.
            break
        mesh = longer
        state, time = mesh.points(np.array([len(mesh.controls)]))[0, :7], mesh.duration
        before, left = left, delta_v_left(model, state, aim)
        if problem.duration is None and not _NEARLY_THERE * whole < left < before:
            break
        if problem.duration is not None and time > duration - math.pi / speed(state) ** 3:
            break
    if len(mesh.controls) <= coast.tail:
        raise FlowError("the feedback law leads to an escape")
    return mesh


def _stays_bound(mesh: Mesh) -> bool:
    """Tell whether a mesh can be flown, and ends on an ellipse."""
    try:
        return math.hypot(*mesh.end[1:3]) < _MOST_ECCENTRIC
    except FlowError:
        return False


def _one_turn(model: Model, state: Array, aim: Array, longitudes: Array, throttle: float) -> Array:
    """Return the controls that lower that estimate the fastest, at these longitudes."""
    here, points = delta_v_left(model, state, aim), np.zeros((len(longitudes), NARROW))
    points[:, :7], points[:, LONGITUDE] = state, longitudes
    for i in range(LONGITUDE):
        points[:, 7 + i] = (here - delta_v_left(model, state + NUDGE * np.eye(7)[i], aim)) / NUDGE
    primers = model.signals(points)[:, PRIMER : PRIMER + 3]
    controls = np.zeros((len(longitudes), CONTROL))
    controls[:, :3] = throttle * primers / np.linalg.norm(primers, axis=1, keepdims=True)
    controls[:, THROTTLE], controls[:, PRICE] = throttle, throttle * model.parameters.cost_weight
    return controls
