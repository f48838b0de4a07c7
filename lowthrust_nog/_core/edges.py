"""The edges of the shadow's ramp and of the floor's penalty, so that no step straddles one.

H has two continuous derivatives, so nothing jumps at an edge. But what lies between two edges is
far shorter than a step, which would miss its effect on the costate and on the variations.
"""

from typing import Any

from lowthrust_nog._core.events import NO_EVENT
from lowthrust_nog._core.layout import AFTER_KERNELS, EDGE_TABLE, NARROW, TRIAL, TRIAL_STEP, WIDE
from lowthrust_nog._native.compiler import helper, kernel
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import at_address, call, on_stack, shift

_FUNCTION, _CONSTANTS, _LOW, _HIGH, _BURNS_ONLY, _ROW = range(6)  # A row is a `layers.Edge`.
# Radians. The variations err by this over the ramp's width squared, in terms that all but cancel.
_NEAR = 1e-11
_REACH = 1.001  # a step that ends just short of an edge is stretched, so as to leave no sliver
_SCAN_INTERVALS = 4  # in each, a field is near enough to a parabola to show its extremum
_MOST_ITERATIONS = 40


@helper
def _value(context: Any, theta: float) -> float:
    """Of a field, on the cubic through both ends of the step and their rates."""
    field, forces, y, work, point = context
    h, rest, late = work[TRIAL_STEP], 1.0 - theta, theta * theta * (3.0 - 2.0 * theta)
    weights = (1.0 - late, late, h * theta * rest * rest, -h * theta * theta * rest)
    for i in range(0, NARROW, 8):
        ends = (load(y, i), load(work, TRIAL + i), load(work, i), load(work, 12 * WIDE + i))
        store(point, i, combine(weights, ends))
    return float(call(field, point, forces, point, 0, 0))


@helper
def _first_crossing(
    context: Any, levels: Any, a: float, at_a: float, b: float, at_b: float
) -> float:
    """Of either level, where the field is monotonic, or NO_EVENT. By the Illinois method."""
    low, high = levels
    level = high if at_a > high or low < at_a < at_b else low
    at_a, at_b = at_a - level, at_b - level
    if not at_a * at_b < 0.0:
        return NO_EVENT
    for _ in range(_MOST_ITERATIONS):
        theta = b - at_b * (b - a) / (at_b - at_a)
        value = _value(context, theta) - level
        a, at_a = (b, at_b) if value * at_b < 0.0 else (a, 0.5 * at_a)
        moved, b, at_b = abs(theta - b), theta, value
        if moved < 0.1 * _NEAR or value == 0.0:
            break
    return b


@helper
def _first_of(context: Any, levels: Any, margin: float) -> float:
    a, width = 2.0 * margin, (_REACH - 2.0 * margin) / _SCAN_INTERVALS
    at_a, middle, last = _value(context, a), _value(context, 0.5), _value(context, _REACH)
    lowest, highest = min(at_a, middle, last), max(at_a, middle, last)
    slack = 0.5 * (highest - lowest)  # a parabola passes three samples by an eighth of their range
    if not (lowest - slack < levels[1] and highest + slack > levels[0]):
        return NO_EVENT
    for _ in range(_SCAN_INTERVALS):
        b = a + width
        middle, at_b = _value(context, a + 0.5 * width), _value(context, b)
        turn = 0.5 + (at_a - at_b) / (4.0 * (at_a - 2.0 * middle + at_b))
        between = a + width * (turn if 0.0 < turn < 1.0 else 0.5)
        middle = _value(context, between) if 0.0 < turn < 1.0 else middle
        edge = _first_crossing(context, levels, a, at_a, between, middle)
        if edge == NO_EVENT:
            edge = _first_crossing(context, levels, between, middle, b, at_b)
        if edge != NO_EVENT:
            return float(edge)
        a, at_a = b, at_b
    return NO_EVENT


@kernel
def first_edge(y: Any, parameters: Any, work: Any, burning: int, _: int) -> float:
    """The share of the trial step in the integrator's `work` that lies before an edge, or 1."""
    margin = _NEAR / abs(work[TRIAL_STEP])  # an edge so near to an end is that end
    if margin > 0.25:
        return 1.0
    edge, point = NO_EVENT, on_stack(NARROW)
    row = shift(at_address(parameters[EDGE_TABLE]), AFTER_KERNELS)
    while row[_FUNCTION]:
        if burning or not row[_BURNS_ONLY]:
            context = (int(row[_FUNCTION]), at_address(row[_CONSTANTS]), y, work, point)
            edge = min(edge, _first_of(context, (row[_LOW], row[_HIGH]), margin))
        row = shift(row, _ROW)
    return edge if edge != NO_EVENT and abs(edge - 1.0) > margin else 1.0
