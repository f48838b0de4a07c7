"""Events inside one step. `theta` runs from 0 to 1 over the step.

They are located on its interpolant or, if a `kepler` kernel is given, on the exact coast.
"""

from typing import Any

from lowthrust_nog._core.layout import CLOCK, LONGITUDE, NARROW, SWITCHING_RATE, WIDE
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import call, shift

NO_EVENT = 2.0
_SCAN_INTERVALS = 4


@helper
def interpolate(dense: Any, width: int, theta: float, count: int, out: Any) -> None:
    """The first `count` entries of y."""
    both = theta * (1.0 - theta)
    low = (1.0, theta, both, both * theta)
    high = (both * both, both * both * theta, both**3, both**3 * theta)
    for i in range(0, count, 8):
        at = shift(dense, i)
        first = (load(at, 0), load(at, width), load(at, 2 * width), load(at, 3 * width))
        at = shift(at, 4 * width)
        rest = (load(at, 0), load(at, width), load(at, 2 * width), load(at, 3 * width))
        store(out, i, combine((1.0, 1.0), (combine(high, rest), combine(low, first))))


@helper
def crossing(dense: Any, width: int, index: int, level: float) -> float:
    """Where y[index], which is monotonic over the step, equals `level`."""
    theta = (level - dense[index]) / dense[width + index]
    for _ in range(30):
        value, slope = 0.0, 0.0
        for row in range(7, 0, -1):
            value += dense[row * width + index]
            factor, change = (theta, 1.0) if row % 2 else (1.0 - theta, -1.0)
            value, slope = value * factor, slope * factor + value * change
        correction = (dense[index] - level + value) / slope
        theta -= correction
        if abs(correction) < 1e-9:
            break
    return theta


@helper
def coast_to(kepler: int, y: Any, longitude: float, columns: int, out: Any) -> float:
    """Write y at this longitude of its Kepler orbit. Returns dt/dL there."""
    out[LONGITUDE] = longitude
    return float(call(kepler, y, shift(out, LONGITUDE), out, columns, 0))


@helper
def margin_at(context: Any, theta: float) -> tuple[float, float]:
    """H1, signed so that it is positive on the present arc, and its derivative by theta."""
    signals, parameters, sign, (kepler, origin, width, first, h, scratch) = context
    if kepler:
        coast_to(kepler, origin, first + theta * h, 0, scratch)
    else:
        interpolate(origin, width, theta, NARROW, scratch)
    out = shift(scratch, NARROW)
    value = call(signals, scratch, parameters, out, 0, 0)
    return sign * value, sign * h * out[CLOCK] * out[SWITCHING_RATE]


@helper
def _extremum(context: Any, a: float, slope_a: float, b: float, slope_b: float) -> Any:
    """The Illinois method on the slope. The value's error is the square of the place's."""
    value = 0.0
    for _ in range(30):
        theta = b - slope_b * (b - a) / (slope_b - slope_a)
        value, slope = margin_at(context, theta)
        if slope * slope_b < 0.0:
            a, slope_a = b, slope_b
        else:
            slope_a *= 0.5
        moved, b, slope_b = abs(theta - b), theta, slope
        if moved < 1e-8 or slope == 0.0:
            break
    return b, value


@helper
def _root(context: Any, a: float, value_a: float, b: float, value_b: float) -> float:
    """Newton's method kept inside a bracket over which the margin falls through zero."""
    if value_a <= 0.0:
        return a
    theta = a + (b - a) * value_a / (value_a - value_b)
    for _ in range(60):
        value, slope = margin_at(context, theta)
        a, b = (theta, b) if value > 0.0 else (a, theta)
        following = theta - value / slope
        if not a <= following <= b:
            following = 0.5 * (a + b)
        elif abs(following - theta) < 1e-10:
            return following
        theta = following
    return theta


@helper
def may_switch(values: Any, sign: float) -> bool:
    """Whether H1 at the step's 13 stages comes near enough to zero to hide a root.

    The widest gap between stages is 0.27 steps, in which a parabola dips by 7% of its range.
    """
    lowest = highest = sign * values[0]
    for stage in range(1, 13):
        lowest, highest = min(lowest, sign * values[stage]), max(highest, sign * values[stage])
    return bool(lowest <= 0.25 * (highest - lowest))


@helper
def may_leave(margin: int, parameters: Any, y: Any, trial: Any, h: float, out: Any) -> bool:
    """Whether the margin to an edge, at either end of the step, is less than its change."""
    first = call(margin, y, parameters, out, 0, 0)
    slope = abs(out[CLOCK] * out[SWITCHING_RATE])
    last = call(margin, trial, parameters, out, 0, 0)
    return bool(min(first, last) < h * max(slope, abs(out[CLOCK] * out[SWITCHING_RATE])))


@helper
def first_switching(context: Any) -> float:
    """The first root of H1 in the step, or NO_EVENT.

    The step is cut into monotonic pieces at the extrema of H1, so a short arc is not lost. Only a
    falling piece can end the arc, so the root that began it is not found again.
    """
    a = 0.0
    value_a, slope_a = margin_at(context, a)
    for interval in range(1, _SCAN_INTERVALS + 1):
        b = interval / _SCAN_INTERVALS
        value_b, slope_b = margin_at(context, b)
        end, value_end = b, value_b
        if slope_a < 0.0 < slope_b:
            end, value_end = _extremum(context, a, slope_a, b, slope_b)
        elif slope_b < 0.0 < slope_a and value_b < 0.0:
            a, value_a = _extremum(context, a, slope_a, b, slope_b)
        if value_end < 0.0 and (value_end < value_a or min(slope_a, slope_b) < 0.0):
            return float(_root(context, a, value_a, end, value_end))
        a, value_a, slope_a = b, value_b, slope_b
    return NO_EVENT


@helper
def jump_variations(y: Any, signals: Any, throttle_change: float) -> None:
    """Carry the variations across a switching whose time they move by -dH1 / (dH1/dt)."""
    change = combine((signals[0],), (load(y, NARROW),))
    for row in range(1, (WIDE - NARROW) // 8):
        change = combine((1.0, signals[row]), (change, load(y, NARROW + 8 * row)))
    gain = throttle_change / signals[SWITCHING_RATE]
    for row in range(14):
        thrust_field = signals[row + 7] if row < 7 else -signals[row - 7]
        at = NARROW + 8 * row
        store(y, at, combine((1.0, gain * thrust_field), (load(y, at), change)))
