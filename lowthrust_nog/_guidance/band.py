"""Keep a commanded direction within the band of angles to the Sun, for as long as it is held."""

import math
from typing import Any

from lowthrust_nog._guidance.axes import Vector, cross, dot, local_axes, plus, to_inertial, unit
from lowthrust_nog._guidance.layout import (
    BAND,
    LEAST_ANGLE,
    MOST_ANGLE,
    SUN_COUNT,
    SUN_FIRST,
    SUN_NODES,
    SUN_SPACING,
)
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import shift

#: The table's Sun is within so many radians of the true one. The law keeps twice that from an edge.
SUN_ERROR = 1e-7
_ROUNDING = 1e-12  # It keeps this from an edge if the Sun is the centre, whose place is exact.
_ON_THE_LINE = 1e-9  # Within so many radians of the line to the Sun, the side is lost in rounding.


@helper
def line_to_sun(band: Any, t: float, position: Vector) -> Vector:
    """Return the vector from a position to the Sun, by the cubic through the four nearest nodes."""
    line = plus((0.0, 0.0, 0.0), -1.0, position)
    if band[SUN_COUNT]:
        place = min(max((t - band[SUN_FIRST]) / band[SUN_SPACING], 0.0), band[SUN_COUNT] - 1.0)
        first = int(min(max(place - 1.0, 0.0), band[SUN_COUNT] - 4.0))
        for i in range(4):
            weight, node = 1.0, shift(band, SUN_NODES + 3 * (first + i))
            for k in range(4):
                weight *= (place - first - k) / (i - k) if k != i else 1.0
            line = plus(line, weight, (node[0], node[1], node[2]))
    return line


@helper
def _nearest_in_band(band: Any, sun: Vector, margin: float, direction: Vector) -> Vector:
    """Return the nearest unit vector that is `margin` radians inside the band, or in its middle."""
    least, most = band[LEAST_ANGLE], band[MOST_ANGLE]
    middle = 0.5 * (least + most) if least > 0.0 and most < math.pi else math.pi * (least > 0.0)
    least = min(least + margin, middle) if least > 0.0 else least
    most = max(most - margin, middle) if most < math.pi else most
    across = cross(cross(sun, direction), sun)
    sine = math.sqrt(dot(across, across))
    angle = math.atan2(sine, dot(sun, direction))
    if least <= angle <= most:
        return direction
    if sine < _ON_THE_LINE:
        across = cross(sun, (1.0, 0.0, 0.0) if abs(sun[0]) < abs(sun[1]) else (0.0, 1.0, 0.0))
    edge = least if angle < least else most
    return plus(plus((0.0, 0.0, 0.0), math.cos(edge), sun), math.sin(edge), unit(across))


@helper
def allowed(table: Any, t: float, motion: Any, hold: float, direction: Vector) -> Vector:
    """Return the nearest inertial direction that stays in the band from the time t for `hold`.

    `motion` is the position and the velocity. The band is narrowed by half the angle through which
    the Sun seems to move, and by as much as gravity can add to that.
    """
    if not table[BAND]:
        return direction
    band, (position, velocity), hold = shift(table, int(table[BAND])), motion, max(hold, 0.0)
    line = line_to_sun(band, t, position)
    first, last = unit(line), unit(line_to_sun(band, t + hold, plus(position, hold, velocity)))
    chord, both = plus(last, -1.0, first), plus(last, 1.0, first)
    half = math.sqrt(dot(chord, chord) / dot(both, both))
    fall = hold * hold / (dot(position, position) * math.sqrt(dot(line, line)))
    margin = half * (1.0 + half) + fall + (2.0 * SUN_ERROR if band[SUN_COUNT] else _ROUNDING)
    return _nearest_in_band(band, unit(both), margin, direction)


@helper
def allowed_at(table: Any, t: float, meoe: Any, hold: float, direction: Vector) -> Vector:
    """Return what `allowed` does, for a state in MEOE."""
    if not table[BAND]:
        return direction
    axes, root = local_axes(meoe), math.sqrt(meoe[0])
    cos, sin = math.cos(meoe[5]), math.sin(meoe[5])
    w, rise = 1.0 + meoe[1] * cos + meoe[2] * sin, meoe[1] * sin - meoe[2] * cos
    position = to_inertial(axes, (meoe[0] / w, 0.0, 0.0))
    velocity = to_inertial(axes, (rise / root, w / root, 0.0))
    return allowed(table, t, (position, velocity), hold, direction)
