"""One two-body coast, from its closed form. Only the search for its end goes by steps."""

import math
from typing import Any

from lowthrust_nog._core.integration.events import NO_EVENT, coast_to, first_root, margin_at
from lowthrust_nog._core.layout import (
    ARRIVED,
    BANG_BANG,
    LONGITUDE,
    MASS,
    NARROW,
    OUT_OF_STEPS,
    SCRATCH,
    SWITCHED,
    TIME,
)
from lowthrust_nog._native.circular import cos, sin
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import shift

# Nearer to a parabola, the time of flight is a small difference that loses over two digits.
_MOST_ECCENTRIC = 0.95
# On a circle, H1 is sampled at this interval in radians. Near an apoapsis it changes faster by
# √(r / P), and the interval shrinks as much.
_SCAN_STEP = 0.25
_CONVERGED = 1e-9  # After a Newton step of so few radians, only rounding is left.
_MOST_ITERATIONS = 60  # This is enough even for bisection alone.


@helper
def has_closed_form(y: Any, stop_index: int, stop_value: float) -> bool:
    """Tell whether Kepler's equation can take this coast to its stop.

    If it cannot, the integrator steps along the coast, or finds that y is outside the model's
    domain.
    """
    total = stop_value
    for i in range(NARROW):
        total += y[i]
    is_valid = math.isfinite(total) and y[0] > 0.0 and y[MASS] > 0.0
    is_elliptic = is_valid and y[1] ** 2 + y[2] ** 2 < _MOST_ECCENTRIC**2
    return bool(is_elliptic and stop_index in (TIME, LONGITUDE))


@helper
def _longitude_at(kepler: int, y: Any, time: float, out: Any) -> float:
    """Find the true longitude that the coast from y reaches at `time`, by Newton's method.

    The true longitude is within a turn of the mean one, which gives a bracket for bisection.
    """
    swept = (time - y[TIME]) * math.sqrt((1.0 - y[1] ** 2 - y[2] ** 2) / y[0]) ** 3
    longitude = y[LONGITUDE] + swept
    low, high = longitude - math.tau, longitude + math.tau
    for _ in range(_MOST_ITERATIONS):
        clock = coast_to(kepler, y, longitude, 0, out)
        change = (time - out[TIME]) / clock
        if abs(change) < _CONVERGED:
            return float(longitude + change)
        low, high = (longitude, high) if change > 0.0 else (low, longitude)
        longitude = longitude + change if low < longitude + change < high else 0.5 * (low + high)
    return float(longitude)


@helper
def coast_along(setup: Any, goal: Any, end: Any) -> int:
    """Write into `end` the next switching, or the goal if that comes first. Return the outcome."""
    kernels, parameters, y, width, way, _, step_limit, work, _ = setup
    mode, stop_index, stop_value = goal
    signals, kepler, scratch = kernels[2], kernels[6], shift(work, SCRATCH)
    longitude, outcome = y[LONGITUDE], ARRIVED
    if mode == BANG_BANG:
        search = signals, parameters, -1.0, (kepler, y, width, longitude, 1.0, scratch)
        value, slope = margin_at(search, 0.0)
        outcome = OUT_OF_STEPS
        for _ in range(int(step_limit / _SCAN_STEP)):  # So many steps could go no farther.
            w = 1.0 + y[1] * cos(longitude) + y[2] * sin(longitude)
            h = way * _SCAN_STEP * math.sqrt(min(w, 1.0))
            search = signals, parameters, -1.0, (kepler, y, width, longitude, h, scratch)
            before, change = value, abs(h * slope)
            value, slope = margin_at(search, 1.0)
            is_past = way * (scratch[stop_index] - stop_value) >= 0.0
            switching = NO_EVENT
            if min(before, value) < max(change, abs(slope)):
                switching = first_root(search)
            if switching != NO_EVENT:
                coast_to(kepler, y, longitude + switching * h, int(width > NARROW), end)
                if way * (end[stop_index] - stop_value) < 0.0:
                    return SWITCHED
            if is_past:
                outcome = ARRIVED
                break
            longitude, slope = longitude + h, slope / h
    if outcome == ARRIVED:
        last = _longitude_at(kepler, y, stop_value, end) if stop_index == TIME else stop_value
        coast_to(kepler, y, last, int(width > NARROW), end)
        end[stop_index] = stop_value
    else:
        y[TIME] = scratch[TIME]  # The error's message tells how far the scan came.
    return outcome
