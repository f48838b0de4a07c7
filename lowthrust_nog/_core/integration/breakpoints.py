"""Breakpoints: the points at which a step must end, although nothing jumps there.

They are the two edges of the shadow's ramp, and the boundary of a running cost such as the floor's.
What lies between two of them can be far shorter than a step, which would then miss its effect on
the costate and on the variations. A step across one is too inaccurate to be accepted, so it has no
interpolant. The breakpoint is therefore foreseen on the step's tangent, and then found on the cubic
through the ends of the trial step.

The argument `search` holds a breakpoint's function, that function's constants, y, the integrator's
work, and room for a point.
"""

from typing import Any

from lowthrust_nog._core.integration.events import NO_EVENT
from lowthrust_nog._core.layout import (
    AFTER_KERNELS,
    MODEL_TABLE,
    NARROW,
    SHADOW_SIDE,
    TRIAL,
    TRIAL_RATES,
    TRIAL_STEP,
)
from lowthrust_nog._native.compiler import helper, kernel
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import at_address, call, on_stack, shift

# These are the places in a row, which is a `layers.Breakpoint`, and its length.
_FUNCTION, _CONSTANTS, _LOW, _HIGH, _BURNS_ONLY, _IS_SHADOW, _ROW = range(7)
# A step ends within so many radians of a breakpoint. The variations then err by this over the
# ramp's squared width, in terms that nearly cancel.
_TOLERANCE = 1e-11
_MOST_STRETCH = 1.01  # A step that ends just short of a breakpoint is stretched to reach it.
_SCAN_INTERVALS = 4  # In each, the function is near enough to a parabola to show its extremum.
# A function is monotonic in a step if its second difference is below this share of its change. A
# parabola is so up to a half.
_NEARLY_STRAIGHT = 0.1
_MOST_ITERATIONS = 40


@helper
def _value_at(search: Any, theta: float) -> float:
    """Evaluate the function on Hermite's cubic through both ends of the trial step."""
    function, constants, y, work, point = search
    h, rest, late = work[TRIAL_STEP], 1.0 - theta, theta * theta * (3.0 - 2.0 * theta)
    weights = (1.0 - late, late, h * theta * rest * rest, -h * theta * theta * rest)
    for i in range(0, NARROW, 8):
        ends = (load(y, i), load(work, TRIAL + i), load(work, i), load(work, TRIAL_RATES + i))
        store(point, i, combine(weights, ends))
    return float(call(function, point, constants, point, 0, 0))


@helper
def _monotonic_crossing(
    search: Any, levels: Any, a: float, at_a: float, b: float, at_b: float
) -> float:
    """Return the first theta between a and b at which the function passes a level, or NO_EVENT.

    The function must be monotonic there. The root is found by the Illinois method.
    """
    low, high = levels
    level = high if at_a > high or low < at_a < at_b else low
    at_a, at_b = at_a - level, at_b - level
    if not at_a * at_b < 0.0:
        return NO_EVENT
    for _ in range(_MOST_ITERATIONS):
        theta = b - at_b * (b - a) / (at_b - at_a)
        value = _value_at(search, theta) - level
        a, at_a = (b, at_b) if value * at_b < 0.0 else (a, 0.5 * at_a)
        moved, b, at_b = abs(theta - b), theta, value
        if moved < 0.1 * _TOLERANCE or value == 0.0:
            break
    return b


@helper
def _first_crossing(search: Any, levels: Any, tolerance: float) -> tuple[float, float]:
    """Return the first theta in the trial step at which the function passes a level, or NO_EVENT.

    The second result is the function's value in the middle of the step. The search skips twice the
    `tolerance`, so that it does not find the breakpoint just passed.
    """
    a, width = 2.0 * tolerance, (_MOST_STRETCH - 2.0 * tolerance) / _SCAN_INTERVALS
    at_a, centre = _value_at(search, a), _value_at(search, 0.5)
    last = _value_at(search, _MOST_STRETCH)
    lowest, highest = min(at_a, centre, last), max(at_a, centre, last)
    slack = 0.5 * (highest - lowest)  # A parabola passes three samples by an eighth of their range.
    if not (lowest - slack < levels[1] and highest + slack > levels[0]):
        return NO_EVENT, centre
    if abs(at_a - 2.0 * centre + last) < _NEARLY_STRAIGHT * abs(last - at_a):
        return _monotonic_crossing(search, levels, a, at_a, _MOST_STRETCH, last), centre
    for _ in range(_SCAN_INTERVALS):
        b = a + width
        middle, at_b = _value_at(search, a + 0.5 * width), _value_at(search, b)
        vertex = 0.5 + (at_a - at_b) / (4.0 * (at_a - 2.0 * middle + at_b))
        between = a + width * (vertex if 0.0 < vertex < 1.0 else 0.5)
        middle = _value_at(search, between) if 0.0 < vertex < 1.0 else middle
        theta = _monotonic_crossing(search, levels, a, at_a, between, middle)
        if theta == NO_EVENT:
            theta = _monotonic_crossing(search, levels, between, middle, b, at_b)
        if theta != NO_EVENT:
            return theta, centre
        a, at_a = b, at_b
    return NO_EVENT, centre


@kernel
def first_break(y: Any, parameters: Any, work: Any, burning: int, is_foreseen: int) -> float:
    """Return the share of the trial step in `work` that lies before a breakpoint, or else 1.

    If it `is_foreseen`, the step has not been taken, and its tangent stands for it. The side of
    the shadow's ramp on which that share lies is written into the parameters.
    """
    tolerance, parameters[SHADOW_SIDE] = _TOLERANCE / abs(work[TRIAL_STEP]), 0.0
    if tolerance > 0.25:
        return 1.0
    for i in range(0, NARROW if is_foreseen else 0, 8):
        store(work, TRIAL + i, combine((1.0, work[TRIAL_STEP]), (load(y, i), load(work, i))))
        store(work, TRIAL_RATES + i, load(work, i))
    first, point = NO_EVENT, on_stack(NARROW)
    row = shift(at_address(parameters[MODEL_TABLE]), AFTER_KERNELS)
    while row[_FUNCTION]:
        if burning or not row[_BURNS_ONLY]:
            search = (int(row[_FUNCTION]), at_address(row[_CONSTANTS]), y, work, point)
            theta, value = _first_crossing(search, (row[_LOW], row[_HIGH]), tolerance)
            first = min(first, theta)
            if row[_IS_SHADOW]:
                value = value if theta > 0.75 else _value_at(search, 0.5 * theta)
                parameters[SHADOW_SIDE] = (value > row[_HIGH]) - (value < row[_LOW])
        row = shift(row, _ROW)
    return first if first != NO_EVENT and abs(first - 1.0) > tolerance else 1.0
