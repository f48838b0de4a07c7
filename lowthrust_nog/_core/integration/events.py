"""Events: the points at which the equations of motion jump.

An event is a root of a *margin*, which is a function of y that is positive before it. A margin's
kernel returns its value, and writes its rate at SWITCHING_RATE and dt/ds at CLOCK. The margin of a
switching is ±H1, whose kernel is `signals`. That of an engine on an array is in `regime_change`.

A root is sought within one step, over which `theta` runs from 0 to 1. The argument `search` holds
the margin's kernel, its parameters, its sign, and the path: the step's interpolant or, if a
`kepler` kernel is given, the exact coast.
"""

from typing import Any

from lowthrust_nog._core.integration.dense_output import interpolate
from lowthrust_nog._core.layout import CLOCK, LONGITUDE, NARROW, SWITCHING_RATE, WIDE
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import call, shift

NO_EVENT = 2.0  # This theta lies beyond the step, so any root comes before it.
_SCAN_INTERVALS = 4  # A step is short enough that each quarter holds at most one extremum.


@helper
def coast_to(kepler: int, y: Any, longitude: float, columns: int, out: Any) -> float:
    """Write y at this longitude of its Kepler orbit, and return dt/dL there."""
    out[LONGITUDE] = longitude
    return float(call(kepler, y, shift(out, LONGITUDE), out, columns, 0))


@helper
def margin_at(search: Any, theta: float) -> tuple[float, float]:
    """Return the margin at `theta`, and its derivative by theta."""
    margin, parameters, sign, (kepler, origin, width, first, h, scratch) = search
    if kepler:
        coast_to(kepler, origin, first + theta * h, 0, scratch)
    else:
        interpolate(origin, width, theta, NARROW, scratch)
    out = shift(scratch, NARROW)
    value = call(margin, scratch, parameters, out, 0, 0)
    return sign * value, sign * h * out[CLOCK] * out[SWITCHING_RATE]


@helper
def _extremum(search: Any, a: float, slope_a: float, b: float, slope_b: float) -> Any:
    """Return the theta and the value of the margin's extremum between a and b.

    It applies the Illinois method to the slope. The error in the value is the square of the error
    in theta, so a loose tolerance suffices.
    """
    value = 0.0
    for _ in range(30):
        theta = b - slope_b * (b - a) / (slope_b - slope_a)
        value, slope = margin_at(search, theta)
        if slope * slope_b < 0.0:
            a, slope_a = b, slope_b
        else:
            slope_a *= 0.5
        moved, b, slope_b = abs(theta - b), theta, slope
        if moved < 1e-8 or slope == 0.0:
            break
    return b, value


@helper
def _bracketed_root(search: Any, a: float, value_a: float, b: float, value_b: float) -> float:
    """Find where the margin falls through zero between a and b, by a safeguarded Newton method."""
    if value_a <= 0.0:
        return a
    theta = a + (b - a) * value_a / (value_a - value_b)
    for _ in range(60):
        value, slope = margin_at(search, theta)
        a, b = (theta, b) if value > 0.0 else (a, theta)
        following = theta - value / slope
        if not a <= following <= b:
            following = 0.5 * (a + b)
        elif abs(following - theta) < 1e-10:
            return following
        theta = following
    return theta


@helper
def stages_near_root(values: Any, sign: float) -> bool:
    """Tell whether a margin, known at the step's 13 stages, comes near enough to zero for a root.

    The widest gap between stages is 0.27 steps, in which a parabola dips by 7% of its range.
    """
    lowest = highest = sign * values[0]
    for stage in range(1, 13):
        lowest, highest = min(lowest, sign * values[stage]), max(highest, sign * values[stage])
    return bool(lowest <= 0.25 * (highest - lowest))


@helper
def ends_near_root(margin: int, parameters: Any, y: Any, trial: Any, h: float, out: Any) -> bool:
    """Tell whether a margin, at either end of the step, is less than a step could change it by."""
    first = call(margin, y, parameters, out, 0, 0)
    slope = abs(out[CLOCK] * out[SWITCHING_RATE])
    last = call(margin, trial, parameters, out, 0, 0)
    return bool(min(first, last) < h * max(slope, abs(out[CLOCK] * out[SWITCHING_RATE])))


@helper
def first_root(search: Any) -> float:
    """Return the theta of the margin's first root in the step, or NO_EVENT.

    The step is cut into monotonic pieces at the margin's extrema, so a short arc is not lost. Only
    a falling piece can hold an event, so the root at which the step began is not found again.
    """
    a = 0.0
    value_a, slope_a = margin_at(search, a)
    for interval in range(1, _SCAN_INTERVALS + 1):
        b = interval / _SCAN_INTERVALS
        value_b, slope_b = margin_at(search, b)
        end, value_end = b, value_b
        if slope_a < 0.0 < slope_b:
            end, value_end = _extremum(search, a, slope_a, b, slope_b)
        elif slope_b < 0.0 < slope_a and value_b < 0.0:
            a, value_a = _extremum(search, a, slope_a, b, slope_b)
        if value_end < 0.0 and (value_end < value_a or min(slope_a, slope_b) < 0.0):
            return float(_bracketed_root(search, a, value_a, end, value_end))
        a, value_a, slope_a = b, value_b, slope_b
    return NO_EVENT


@helper
def jump_variations(y: Any, signals: Any, throttle_change: float) -> None:
    """Carry the variations across a switching, whose time they move by -δH1 / (dH1/dt)."""
    change = combine((signals[0],), (load(y, NARROW),))
    for row in range(1, (WIDE - NARROW) // 8):
        change = combine((1.0, signals[row]), (change, load(y, NARROW + 8 * row)))
    gain = throttle_change / signals[SWITCHING_RATE]
    for row in range(14):
        thrust_field = signals[row + 7] if row < 7 else -signals[row - 7]
        at = NARROW + 8 * row
        store(y, at, combine((1.0, gain * thrust_field), (load(y, at), change)))
