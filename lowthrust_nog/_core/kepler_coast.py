"""One two-body coast, from its closed form. Only the search for its end goes by steps."""

import math
from typing import Any

from lowthrust_nog._core.events import NO_EVENT, coast_to, first_root, margin_at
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
# Radians between looks at H1 on a circle. Near an apoapsis H1 changes faster, by √(r / P).
_LOOK = 0.25
_SOLVED = 1e-9  # radians: after so short a step of Newton's, only rounding is left
_MOST_ITERATIONS = 60  # enough for bisection alone


@helper
def has_closed_form(y: Any, stop_index: int, stop_value: float) -> bool:
    """If not, the steps take the coast on, or find that it is outside the model's domain."""
    total = stop_value
    for i in range(NARROW):
        total += y[i]
    is_valid = math.isfinite(total) and y[0] > 0.0 and y[MASS] > 0.0
    is_mild = is_valid and y[1] ** 2 + y[2] ** 2 < _MOST_ECCENTRIC**2
    return bool(is_mild and stop_index in (TIME, LONGITUDE))


@helper
def _longitude_at(kepler: int, y: Any, time: float, out: Any) -> float:
    """By Newton's method, within the two turns that the equation of the centre leaves open."""
    swept = (time - y[TIME]) * math.sqrt((1.0 - y[1] ** 2 - y[2] ** 2) / y[0]) ** 3
    longitude = y[LONGITUDE] + swept
    low, high = longitude - math.tau, longitude + math.tau
    for _ in range(_MOST_ITERATIONS):
        clock = coast_to(kepler, y, longitude, 0, out)
        change = (time - out[TIME]) / clock
        if abs(change) < _SOLVED:
            return float(longitude + change)
        low, high = (longitude, high) if change > 0.0 else (low, longitude)
        longitude = longitude + change if low < longitude + change < high else 0.5 * (low + high)
    return float(longitude)


@helper
def coast_along(course: Any, goal: Any, end: Any) -> int:
    """Write y at the next switching, or at the goal if that comes first. Returns the outcome."""
    kernels, parameters, y, width, way, _, step_limit, work, _ = course
    mode, stop_index, stop_value = goal
    signals, kepler, scratch = kernels[2], kernels[6], shift(work, SCRATCH)
    longitude, outcome = y[LONGITUDE], ARRIVED
    if mode == BANG_BANG:
        context = signals, parameters, -1.0, (kepler, y, width, longitude, 1.0, scratch)
        value, slope = margin_at(context, 0.0)
        outcome = OUT_OF_STEPS
        for _ in range(int(step_limit / _LOOK)):  # as far as so many steps could go
            nearness = 1.0 + y[1] * cos(longitude) + y[2] * sin(longitude)
            h = way * _LOOK * math.sqrt(min(nearness, 1.0))
            context = signals, parameters, -1.0, (kepler, y, width, longitude, h, scratch)
            before, change = value, abs(h * slope)
            value, slope = margin_at(context, 1.0)
            is_past = way * (scratch[stop_index] - stop_value) >= 0.0
            switching = NO_EVENT
            if min(before, value) < max(change, abs(slope)):
                switching = first_root(context)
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
        y[TIME] = scratch[TIME]  # for the error to say
    return outcome
