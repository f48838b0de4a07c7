"""The point masses that a simulated spacecraft falls toward: one body, or two primaries."""

import math
from typing import Any

from lowthrust_nog._guidance.axes import Vector, dot, plus, vector
from lowthrust_nog._guidance.steering import length
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import at_address, call, on_stack
from lowthrust_nog._simulator.records import FORCES

_ORIGIN = (0.0, 0.0, 0.0)


@helper
def fall(forces: Any, state: Any, out: Any) -> None:
    """Write the rates of position and velocity on a coast, without the perturbations."""
    x, y, z, share = state[0], state[1], state[2], forces[FORCES.mass_ratio]
    out[0], out[1], out[2] = state[3], state[4], state[5]
    if not share or forces[FORCES.perturb]:
        inward = 1.0 / length(x, y, z) ** 3
        out[3], out[4], out[5] = -inward * x, -inward * y, -inward * z
        return
    larger = (1.0 - share) / length(x + share, y, z) ** 3
    smaller = share / length(x + share - 1.0, y, z) ** 3
    out[3] = x + 2.0 * state[4] - larger * (x + share) - smaller * (x + share - 1.0)
    out[4] = y - 2.0 * state[3] - (larger + smaller) * y
    out[5] = -(larger + smaller) * z


@helper
def _centres(forces: Any, t: float, state: Any) -> tuple[Vector, Vector]:
    """Return the positions of both primaries."""
    share = forces[FORCES.mass_ratio]
    if not forces[FORCES.perturb]:
        return (-share, 0.0, 0.0), (1.0 - share, 0.0, 0.0)
    around = on_stack(9)
    around[6] = t
    call(int(forces[FORCES.perturb]), state, at_address(forces[FORCES.table]), around, 0, 0)
    return _ORIGIN, vector(around, 0)


@helper
def time_scale(forces: Any, t: float, state: Any) -> float:
    """Return the time of one radian on a circle here, about whichever body turns it fastest."""
    share = forces[FORCES.mass_ratio]
    if not share:
        return float(length(state[0], state[1], state[2]) ** 1.5)
    centres, square = _centres(forces, t, state), 1.0
    for i in range(2):
        x, y, z = plus(vector(state, 0), -1.0, centres[i])
        square = min(square, length(x, y, z) ** 3 / (share if i else 1.0 - share))
    return math.sqrt(square)


@helper
def _least_distance(before: Any, after: Any, h: float, path: Any) -> float:
    """Return the least distance in a step from a centre, by cubic Hermite interpolation.

    `path` has that centre's positions at the step's start, its middle and its end.
    """
    first, middle, last = path
    start, end = plus(vector(before, 0), -1.0, first), plus(vector(after, 0), -1.0, last)
    near, far = math.sqrt(dot(start, start)), math.sqrt(dot(end, end))
    back, bend = plus(first, -1.0, last), plus(plus(first, -2.0, middle), 1.0, last)
    sink = dot(start, plus(plus(back, 2.0, bend), h, vector(before, 3))) / near
    rise = dot(end, plus(plus(back, -2.0, bend), h, vector(after, 3))) / far
    if not sink < 0.0 < rise:
        return min(near, far)
    x = sink / (sink - rise)
    ends = near + (far - near) * x * x * (3.0 - 2.0 * x)
    return float(ends + x * (1.0 - x) * (sink * (1.0 - x) - rise * x))


@helper
def lowest_radius(forces: Any, t: float, h: float, before: Any, after: Any) -> float:
    """Return the least radius in a step, or the larger primary's radius plus the least altitude."""
    if not forces[FORCES.mass_ratio]:
        return _least_distance(before, after, h, (_ORIGIN, _ORIGIN, _ORIGIN))
    first, last = _centres(forces, t, before), _centres(forces, t + h, before)
    middle = _centres(forces, t + 0.5 * h, before)
    larger = _least_distance(before, after, h, (first[0], middle[0], last[0]))
    smaller = _least_distance(before, after, h, (first[1], middle[1], last[1]))
    return float(min(larger, smaller + forces[FORCES.smaller_by]))
