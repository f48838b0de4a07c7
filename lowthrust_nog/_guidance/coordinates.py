"""The law's coordinates, compiled: MEOE about one body, and Cartesian ones in a system.

A state in either has six coordinates and then the mass.
"""

import math
from typing import Any

from lowthrust_nog._generated import maps
from lowthrust_nog._guidance.axes import Vector, dot, local_axes, plus, vector
from lowthrust_nog._guidance.band import line_to_sun
from lowthrust_nog._guidance.layout import (
    MASS,
    MASSES,
    MOON_PATH,
    SUN_FIRST,
    SUN_MASS,
    SUN_PATH,
    SYSTEM,
)
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import shift

_to_cartesian, _to_meoe = helper(maps.to_cartesian), helper(maps.to_meoe)
_ZERO = (0.0, 0.0, 0.0)


@helper
def from_cartesian(table: Any, state: Any) -> Any:
    """Return the six coordinates of a Cartesian state. A longitude lies within pi of zero."""
    if table[SYSTEM]:
        return state[0], state[1], state[2], state[3], state[4], state[5]
    return _to_meoe(state[0], state[1], state[2], state[3], state[4], state[5])


@helper
def as_cartesian(table: Any, x: Any, out: Any) -> None:
    """Convert a state with its mass to a Cartesian one, in `out`."""
    place = (x[0], x[1], x[2], x[3], x[4], x[5])
    if not table[SYSTEM]:
        place = _to_cartesian(x[0], x[1], x[2], x[3], x[4], x[5])
    for i in range(6):
        out[i] = place[i]
    out[MASS] = x[MASS]


@helper
def axes_at(table: Any, x: Any) -> tuple[Vector, Vector, Vector]:
    """Return the local axes at a state. In a system they are those of the coordinates."""
    if table[SYSTEM]:
        return (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    return local_axes(x)


@helper
def _path_at(system: Any, field: int, t: float) -> Vector:
    """Return the position of the Moon or the Sun, whose path is laid out as a band's Sun is."""
    return line_to_sun(shift(system, int(system[field]) - SUN_FIRST), t, _ZERO)


@helper
def _centres(system: Any, t: float) -> tuple[Vector, Vector]:
    """Return the positions of the larger primary and of the smaller."""
    if system[MOON_PATH]:
        return _ZERO, _path_at(system, MOON_PATH, t)
    return (-system[MASSES + 1], 0.0, 0.0), (system[MASSES], 0.0, 0.0)


@helper
def _pull(mass: float, centre: Vector, position: Vector) -> Vector:
    line = plus(centre, -1.0, position)
    square = dot(line, line)
    return plus(_ZERO, mass / (square * math.sqrt(square)), line)


@helper
def coasting_acceleration(table: Any, t: float, x: Any) -> Vector:
    """Return the acceleration of a coast in a system, with the terms that its axes add."""
    system, r = shift(table, int(table[SYSTEM])), vector(x, 0)
    larger, smaller = _centres(system, t)
    total = plus(_pull(system[MASSES], larger, r), 1.0, _pull(system[MASSES + 1], smaller, r))
    if not system[MOON_PATH]:
        return plus(total, 1.0, (x[0] + 2.0 * x[4], x[1] - 2.0 * x[3], 0.0))
    sun = _path_at(system, SUN_PATH, t)
    tide = plus(_pull(system[SUN_MASS], sun, r), -1.0, _pull(system[SUN_MASS], sun, _ZERO))
    return plus(plus(total, -1.0, _pull(system[MASSES + 1], smaller, _ZERO)), 1.0, tide)


@helper
def local_scales(table: Any, t: float, position: Vector) -> tuple[float, float]:
    """Return the radius and the time of a radian on a circle there, or their likes in a system."""
    if not table[SYSTEM]:
        radius = math.sqrt(dot(position, position))
        return radius, radius * math.sqrt(radius)
    system = shift(table, int(table[SYSTEM]))
    centres, nearness, stiffness = _centres(system, t), 0.0, 1.0
    for i in range(2):
        line = plus(position, -1.0, centres[i])
        square = dot(line, line)
        nearness += 1.0 / square
        stiffness += system[MASSES + i] / (square * math.sqrt(square))
    return 1.0 / math.sqrt(nearness), 1.0 / math.sqrt(stiffness)


@helper
def time_per_radian(table: Any, t: float, x: Any) -> float:
    """Return the time in which the phase of a coast gains about one radian at this state."""
    if table[SYSTEM]:
        return local_scales(table, t, vector(x, 0))[1]
    w = 1.0 + x[1] * math.cos(x[5]) + x[2] * math.sin(x[5])
    return float(x[0] * math.sqrt(x[0]) / (w * w))


@helper
def orbital_time(table: Any, t: float, x: Any) -> float:
    """Return a time of one radian that, about one body, is the same all round the orbit."""
    return time_per_radian(table, t, x) if table[SYSTEM] else float(x[0] * math.sqrt(x[0]))
