"""The share of a mesh's interval in which the engine may run: lit, and in no forced coast."""

import math
from typing import Any

from lowthrust_nog._core.layout import FORCE_TABLE, NARROW, TIME
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import at_address, call, on_stack
from lowthrust_nog._solver.general.mesh_layout import ELAPSED, write_point

_SHADOW_SAMPLES = 4  # An interval near the shadow is sampled so often, to see a short eclipse.
_LEAST_FLATNESS = 0.01  # This bound on 1 - e^2 gives a trial that escapes a period too.


@helper
def _sun_height(dynamics: Any, state: Any, longitude: float, delay: float) -> float:
    """Return how far the Sun is above the middle of the shadow's ramp, in its own radii."""
    (_, _, field, _), parameters, (centre, _, _, _) = dynamics
    y = on_stack(NARROW)
    write_point(state, longitude, y)
    y[TIME] += delay
    height = call(field, y, at_address(parameters[FORCE_TABLE]), y, 0, 0) - centre
    return float(height) if height == height else 1.0  # Inside the body it is not a number.


@helper
def lit_share(dynamics: Any, state: Any, longitude: float, width: float, lasting: float) -> float:
    """Return the sunlit share of an interval, as a continuous function of its first state."""
    (_, _, field, _), _, (_, disc, _, _) = dynamics
    if not field:
        return 1.0
    before = _sun_height(dynamics, state, longitude, 0.0)
    last = _sun_height(dynamics, state, longitude + width, lasting)
    if before * last > 0.0 and abs(before + last) * disc > width:
        return 1.0 if before > 0.0 else 0.0
    total = 0.0
    for k in range(1, _SHADOW_SAMPLES + 1):
        part, after = k / _SHADOW_SAMPLES, last
        if k < _SHADOW_SAMPLES:
            after = _sun_height(dynamics, state, longitude + part * width, part * lasting)
        total += (max(before, 0.0) + max(after, 0.0)) / (abs(before) + abs(after))
        before = after
    return total / _SHADOW_SAMPLES


@helper
def interval_duration(state: Any, longitude: float, width: float) -> float:
    """Estimate how long an interval lasts, which places the Sun and the forced coasts."""
    nearness = 1.0 + state[1] * math.cos(longitude) + state[2] * math.sin(longitude)
    return float(width * state[0] * math.sqrt(state[0]) / (nearness * nearness))


@helper
def free_share(calendar: Any, state: Any, longitude: float, width: float) -> float:
    """Return the share of an interval that no forced coast covers, given its first state.

    If the coasts are blurred, it is that share of one period about the interval.
    """
    coasts, is_blurred = calendar
    if not len(coasts):
        return 1.0
    first, lasting = state[ELAPSED], interval_duration(state, longitude + width / 2, width)
    if is_blurred:
        axis = state[0] / max(1.0 - state[1] ** 2 - state[2] ** 2, _LEAST_FLATNESS)
        period = math.tau * axis * math.sqrt(axis)
        first, lasting = first + (lasting - period) / 2, period
    low, high = 0, len(coasts) // 2
    while low < high:  # This finds the first coast that ends after the interval begins.
        middle = (low + high) // 2
        low, high = (middle + 1, high) if coasts[2 * middle + 1] <= first else (low, middle)
    share = 1.0
    while 2 * low < len(coasts) and coasts[2 * low] < first + lasting:
        begins, ends = (coasts[2 * low] - first) / lasting, (coasts[2 * low + 1] - first) / lasting
        share, low = share - (min(ends, 1.0) - max(begins, 0.0)), low + 1
    return max(share, 0.0)
