"""Find when the engine may not run: in a forced coast, or in an eclipse and the delay after it.

A dispersed spacecraft meets the shadow at other times than the plan does. So the shadow is found
from the measured state, along a coast under the body's gravity and J2.
"""

import math
from typing import Any

from lowthrust_nog._guidance.axes import Vector, cross, dot, plus, vector
from lowthrust_nog._guidance.band import line_to_sun
from lowthrust_nog._guidance.layout import (
    BODY_RADIUS,
    DELAY,
    EDGE_COUNT,
    EDGES,
    LIMITS,
    OBLATENESS,
    SHADOW,
    SUN_REACH,
)
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import shift

# The shadow is taken to be this many radians wider than it is. That is a tenth of a second in a low
# orbit, and it covers an error of a few hundred metres in the measured position.
_MARGIN = 1e-4
# A step is between these radians. No eclipse, so widened, fits within the first.
_SHORTEST_STEP, _LONGEST_STEP = 0.005, 0.1
# These limit the steps to the beginning of a scan, which reach about four revolutions, and those of
# the scan itself.
_MOST_STEPS_TO_REACH, _MOST_STEPS_TO_SCAN = 250, 600
_FARTHEST = 7.0  # A scan looks so many radians ahead, which is a little over a revolution.


@helper
def _gravity(oblateness: float, r: Vector) -> Vector:
    """Return the acceleration of the body's gravity, with J2."""
    square = dot(r, r)
    inward, bulge = -1.0 / (square * math.sqrt(square)), 1.5 * oblateness / square
    radial = inward * (1.0 + bulge * (1.0 - 5.0 * r[2] * r[2] / square))
    return plus((0.0, 0.0, 2.0 * inward * bulge * r[2]), radial, r)


@helper
def _coast(oblateness: float, r: Vector, v: Vector, h: float) -> tuple[Vector, Vector]:
    """Take one step of Nyström's method of fourth order."""
    first = _gravity(oblateness, r)
    middle = _gravity(oblateness, plus(plus(r, 0.5 * h, v), h * h / 8.0, first))
    ahead = plus(r, h, v)
    last = _gravity(oblateness, plus(ahead, 0.5 * h * h, middle))
    gained = plus(plus(first, 4.0, middle), 1.0, last)
    return plus(ahead, h * h / 6.0, plus(first, 2.0, middle)), plus(v, h / 6.0, gained)


@helper
def _time_per_radian(r: Vector) -> float:
    """Return the time that one radian takes on a circular orbit through this position."""
    radius = math.sqrt(dot(r, r))
    return radius * math.sqrt(radius)


@helper
def _clearance(shadow: Any, t: float, r: Vector, v: Vector) -> tuple[float, float]:
    """Return the angle by which a position clears the shadow, and a step that cannot skip it."""
    line, square = line_to_sun(shadow, t, r), dot(r, r)
    across, momentum = cross(line, r), cross(r, v)
    tangent = math.sqrt(max(square - shadow[BODY_RADIUS] ** 2, 1e-12 * square))
    angle = math.atan2(math.sqrt(dot(across, across)), -dot(line, r))
    angle -= math.atan2(shadow[BODY_RADIUS], tangent) + _MARGIN
    angle -= shadow[SUN_REACH] / math.sqrt(dot(line, line))
    rate = math.sqrt(dot(momentum, momentum)) + abs(dot(r, v)) * shadow[BODY_RADIUS] / tangent
    clock = _time_per_radian(r)
    return angle, min(
        max(abs(angle) * square / rate, _SHORTEST_STEP * clock), _LONGEST_STEP * clock
    )


@helper
def _next_eclipse(
    table: Any, shadow: Any, t: float, state: Any, after: float, horizon: float
) -> tuple[float, float]:
    """Return the two ends of the first eclipse that lasts beyond the time `after`.

    Both are infinite if none begins by `horizon` and within a revolution, or if `after` is too far.
    """
    r, v = vector(state, 0), vector(state, 3)
    for _ in range(_MOST_STEPS_TO_REACH):
        longest = _LONGEST_STEP * _time_per_radian(r)
        h = min(max(after - t, -longest), longest)
        r, v = _coast(table[OBLATENESS], r, v, h)
        t += h
        if abs(h) < longest:
            break
    if t < after - _SHORTEST_STEP * _time_per_radian(r):
        return math.inf, math.inf
    angle, h = _clearance(shadow, t, r, v)
    begins = -math.inf if angle < 0.0 else math.inf
    scanned = 0.0
    for _ in range(_MOST_STEPS_TO_SCAN):
        if angle >= 0.0 and (t > horizon or scanned > _FARTHEST):
            break
        scanned += h / _time_per_radian(r)
        r, v = _coast(table[OBLATENESS], r, v, h)
        later, step = _clearance(shadow, t + h, r, v)
        if angle >= 0.0 > later:
            begins = t + h * angle / (angle - later)
        elif angle < 0.0 <= later:
            return begins, t + h * angle / (angle - later)
        t, angle, h = t + h, later, step
    return begins, math.inf


@helper
def _next_forced_coast(limits: Any, after: float) -> tuple[float, float]:
    """Return the two ends of the first forced coast that lasts beyond the time `after`."""
    edges, count = shift(limits, EDGES), int(limits[EDGE_COUNT]) // 2
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if edges[2 * middle + 1] <= after else (low, middle)
    return (edges[2 * low], edges[2 * low + 1]) if low < count else (math.inf, math.inf)


@helper
def next_barred(
    table: Any, t: float, state: Any, after: float, horizon: float
) -> tuple[float, float]:
    """Return the first interval beyond the time `after` in which the engine must be off.

    `state` is Cartesian, and holds at the time t. An eclipse is looked for up to `horizon`.
    """
    limits = shift(table, int(table[LIMITS]))
    begins, ends = _next_forced_coast(limits, after)
    if limits[SHADOW] and begins > after:
        shadow, since = shift(limits, int(limits[SHADOW])), after - limits[DELAY]
        dusk, dawn = _next_eclipse(table, shadow, t, state, since, min(horizon, begins))
        if dusk < begins:
            return dusk, dawn + limits[DELAY]
    return begins, ends
