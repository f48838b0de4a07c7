"""The passage of a real spacecraft by a planet, on its own hyperbola.

The plan is a linked conic, which puts the passage at the planet's centre. It stands for the
hyperbola that gives the planned turn. A spacecraft that is off the plan is off that hyperbola's
aim point by as much, and so is turned by another angle and in another plane.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from lowthrust_nog._core.dynamics.model import Array

_LEAST_TURN = 1e-9  # A plan that turns by less, in radians, passes too far off to be deflected.


class Passage(NamedTuple):
    """What a hyperbola does to a spacecraft. Vectors are relative to the planet."""

    offset: Array  # This is the place afterwards, less the plan's.
    velocity: Array
    closest: float  # This is the least distance from the planet's centre.


def passage(mu: float, planned: tuple[Array, Array], offset: Array, velocity: Array) -> Passage:
    """Fly by a planet with this offset from the plan, and this velocity relative to the planet.

    `planned` holds the plan's relative velocities before and after. Any consistent units will do.
    """
    before, after = planned
    normal, speed = np.cross(before, after), float(np.linalg.norm(before))
    turn = math.atan2(float(np.linalg.norm(normal)), before @ after)
    if turn < _LEAST_TURN:
        return Passage(offset, velocity, math.inf)
    # The aim point lies in the plane of the turn, on the side from which the path is bent away.
    reach = mu / speed**3 / math.tan(turn / 2) / np.linalg.norm(normal)
    aimed_before, aimed_after = reach * np.cross(before, normal), reach * np.cross(after, normal)
    place, square = aimed_before + offset, velocity @ velocity
    aim = place - (place @ velocity) / square * velocity
    axis, distance, semi_axis = np.cross(aim, velocity), float(np.linalg.norm(aim)), mu / square
    bend = 2 * math.atan2(semi_axis, distance) * axis / (float(np.linalg.norm(axis)) or 1.0)
    place, velocity = Rotation.from_rotvec(bend).apply([place, velocity])
    return Passage(place - aimed_after, velocity, math.hypot(semi_axis, distance) - semi_axis)
