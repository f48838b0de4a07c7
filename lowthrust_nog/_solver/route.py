"""The way by which the homotopy's target moves from the end of a coast to where it should be.

J2 turns the node and the periapsis at rates that depend on the orbit. A target on the way that
ignored this would spend its thrust against that drift, so it is carried along with it.
"""

import cmath
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.layout import TIME
from lowthrust_nog._solver.first_estimates import mean_motion, speed

# The precession is averaged at these midpoints of the way, and shooting mends the error.
_ALONG_PATH = [(k + 0.5) / 8 for k in range(8)]
# The node is turned along an arc, unless one plane is so much nearer to the equator than the other.
_ALIKE_TILTS = 0.3


def route(
    model: Model, start: Array, first: Array, last: Array
) -> tuple[Callable[[float], Array], float]:
    """Return a function that moves y[:15] from `first` at 0 to `last` at 1, and the distance."""
    motion = partial(mean_motion, model, first)
    phases = first[TIME] * motion(first), last[TIME] * motion(last)
    stretches = math.log(last[0] / first[0]), math.log(phases[1] / phases[0])

    way = last - first

    def straight(s: float) -> Array:
        """Interpolate the elements, and choose the time so that the mean phase grows evenly."""
        point = first + s * way
        point[0] = first[0] * math.exp(s * stretches[0])
        point[TIME] = (phases[0] + s * (phases[1] - phases[0])) / motion(point)
        return point

    if not model.oblateness:
        return straight, math.hypot(*way[1:5], *stretches)
    goal = _turned(last, -precession(model, start, last) * last[TIME])

    def drifting(s: float) -> Array:
        """Interpolate with J2's precession taken out, and then put that precession back."""
        point = straight(s)
        point[1:5] = start[1:5] + s * (goal[1:5] - start[1:5])
        here, there = complex(*start[3:5]), complex(*goal[3:5])
        if min(abs(here), abs(there)) > _ALIKE_TILTS * max(abs(here), abs(there)):
            tilt = here * (there / here) ** s
            point[3:5] = tilt.real, tilt.imag
        return _turned(point, precession(model, start, point) * point[TIME])

    ripple, rest = first - drifting(0.0), last - drifting(1.0)
    distance = math.hypot(*(goal[1:5] - start[1:5]), *stretches)
    return lambda s: drifting(s) + (1 - s) * ripple + s * rest, distance


def precession(model: Model, first: Array, second: Array) -> Array:
    """Return the mean rates of the longitudes of periapsis and node, over a slow transfer."""
    ends = [
        (speed(x), math.hypot(*x[1:3]), 2 * math.atan(math.hypot(*x[3:5]))) for x in (first, second)
    ]
    rates = np.zeros(2)
    for s in _ALONG_PATH:
        rates += model.mean_rates(*(a + s * (b - a) for a, b in zip(*ends, strict=True)))
    return rates / len(_ALONG_PATH)


def precessed(model: Model, start: Array, arrival: Array, delay: float) -> Array:
    """Return the arrival with its periapsis and node turned by J2's drift over `delay`."""
    if not model.oblateness:
        return arrival
    return _turned(arrival, precession(model, start, arrival) * delay)


def _turned(state: Array, angles: Array) -> Array:
    """Return the state with its eccentricity and tilt vectors rotated by these two angles."""
    turned = state.copy()
    for i, angle in zip((1, 3), angles, strict=True):
        pair = complex(*state[i : i + 2]) * cmath.rect(1.0, angle)
        turned[i : i + 2] = pair.real, pair.imag
    return turned
