"""The edges of the penumbra within a trial step, so that no step straddles one.

The sunlit share has two continuous derivatives, so nothing jumps at an edge. But the ramp is far
shorter than a step, which would miss its effect on the costate and on the variations.
"""

from typing import Any

from lowthrust_nog._core.events import NO_EVENT
from lowthrust_nog._core.layout import FORCE_TABLE, NARROW, TRIAL, TRIAL_STEP, WIDE
from lowthrust_nog._forces.layout import LOCATE, SHADOW_RADIUS, SITUATION, SUN_HEIGHT
from lowthrust_nog._native.compiler import helper, kernel
from lowthrust_nog._native.forces import place_bodies
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import at_address, call, on_stack, shift

_NEAR = 1e-8  # radians. The variations err by so much times the force over the ramp's width squared
_REACH = 1.001  # a step that ends just short of an edge is stretched, so as to leave no sliver
_SCAN_INTERVALS = 4  # in each, the Sun's height is near enough to a parabola to show its extremum
_MOST_ITERATIONS = 40


@helper
def _height(context: Any, theta: float) -> float:
    """Of the Sun, on the cubic through both ends of the step and their rates."""
    table, y, work, situation = context
    point, h, rest = shift(situation, SITUATION), work[TRIAL_STEP], 1.0 - theta
    late = theta * theta * (3.0 - 2.0 * theta)
    weights = (1.0 - late, late, h * theta * rest * rest, -h * theta * theta * rest)
    for i in range(0, NARROW, 8):
        ends = (load(y, i), load(work, TRIAL + i), load(work, i), load(work, 12 * WIDE + i))
        store(point, i, combine(weights, ends))
    call(int(table[LOCATE]), point, table, situation, 0, 0)
    place_bodies(table, situation)
    radius = shift(table, SHADOW_RADIUS)
    return float(call(int(table[SUN_HEIGHT]), situation, radius, point, 0, 0))


@helper
def _first_crossing(context: Any, a: float, at_a: float, b: float, at_b: float) -> float:
    """Of an edge, where the height is monotonic, or NO_EVENT. By the Illinois method."""
    level = 1.0 if at_a > 1.0 or -1.0 < at_a < at_b else -1.0
    at_a, at_b = at_a - level, at_b - level
    if not at_a * at_b < 0.0:
        return NO_EVENT
    for _ in range(_MOST_ITERATIONS):
        theta = b - at_b * (b - a) / (at_b - at_a)
        value = _height(context, theta) - level
        a, at_a = (b, at_b) if value * at_b < 0.0 else (a, 0.5 * at_a)
        moved, b, at_b = abs(theta - b), theta, value
        if moved < 0.1 * _NEAR or value == 0.0:
            break
    return b


@kernel
def first_edge(y: Any, parameters: Any, work: Any, columns: int, smooth: int) -> float:
    """The share of the trial step in the integrator's `work` that lies before an edge, or 1."""
    context = (at_address(parameters[FORCE_TABLE]), y, work, on_stack())
    margin = _NEAR / abs(work[TRIAL_STEP])  # an edge so near to an end is that end
    if margin > 0.25:
        return 1.0
    a, width = 2.0 * margin, (_REACH - 2.0 * margin) / _SCAN_INTERVALS
    at_a, middle, last = _height(context, a), _height(context, 0.5), _height(context, _REACH)
    lowest, highest = min(at_a, middle, last), max(at_a, middle, last)
    slack = 0.5 * (highest - lowest)  # a parabola passes three samples by an eighth of their range
    if not (lowest - slack < 1.0 and highest + slack > -1.0):
        return 1.0
    for _ in range(_SCAN_INTERVALS):
        b = a + width
        middle, at_b = _height(context, a + 0.5 * width), _height(context, b)
        turn = 0.5 + (at_a - at_b) / (4.0 * (at_a - 2.0 * middle + at_b))
        between = a + width * (turn if 0.0 < turn < 1.0 else 0.5)
        middle = _height(context, between) if 0.0 < turn < 1.0 else middle
        edge = _first_crossing(context, a, at_a, between, middle)
        if edge == NO_EVENT:
            edge = _first_crossing(context, between, middle, b, at_b)
        if edge != NO_EVENT:
            return float(edge) if abs(edge - 1.0) > margin else 1.0
        a, at_a = b, at_b
    return 1.0
