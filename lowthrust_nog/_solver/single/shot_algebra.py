"""The algebra of one shot, compiled: from the end of its propagation to Newton's step.

A shot's system has nine rows: the seven conditions at arrival, the one on the time, and one that
is left to whoever solves it. Its columns are those of the table in `residual`.
"""

import math
from typing import Any

from lowthrust_nog._core.layout import NARROW, TIME
from lowthrust_nog._native.compiler import entry, helper
from lowthrust_nog._native.matrices import clear, dot, eliminate
from lowthrust_nog._native.pointers import on_stack, pointer, shift
from lowthrust_nog._solver.residual import COLUMNS, TARGET, VALUE, add_conditions, write_split

HOMOTOPY, ARRIVAL, UNKNOWNS = 7, 8, 9  # These are two places in u, and its length.
# These are the rows of a shooting problem's table of scales.
METRIC, COSTATE_METRIC, PROXIMAL_METRIC, PROXIMAL_CENTRE = range(4)
_ON_TIME = 7 * COLUMNS


@helper
def _write_slopes(end: Any, rate: Any, stop_index: int, table: Any) -> None:
    """Write the slopes of (x, p, t) at the stop by each unknown, from fixed-time variations."""
    for i in range(TIME + 1):
        pace, row = rate[i] / rate[stop_index], shift(table, i * COLUMNS)
        for j in range(ARRIVAL):
            own = end[NARROW + 8 * i + j] if i < TIME else 0.0
            row[j] = own - (0.0 if stop_index == TIME else pace * end[NARROW + 8 * stop_index + j])
        row[ARRIVAL], row[VALUE] = pace, 0.0


@entry(
    "Tuple((b1, f8, f8, b1))(f8[::1], f8[::1], f8[::1], i8, f8[::1], f8[::1],"
    f" f8[:, ::1], f8, f8, f8, {TARGET}, f8[:, ::1])"
)
def write_system(
    u: Any, end: Any, rate: Any, stop_index: int, moved: Any, moving: Any,
    weights: Any, reach: float, proximal_weight: float, duration: float,
    value: Any, gradient: Any, hessian: Any, target_rate: Any, system: Any,
) -> tuple[bool, float, float, bool]:  # fmt: skip
    """Write a shot's residual and Jacobian.

    The target is shifted by `moved` in (x, p, t), and `moving` is that shift's rate along the
    homotopy. A `duration` of zero is a free one. Returns whether the target's conditions are
    independent, the residual's length, the value of time, and whether the target is curved.
    """
    table, growth = on_stack(NARROW, COLUMNS), on_stack(7)
    inverse, projector = on_stack(7, 7), on_stack(7, 7)
    rows, metric, count = pointer(system), shift(pointer(weights), 7 * METRIC), len(value)
    is_independent = write_split(pointer(gradient), count, metric, inverse, projector)
    _write_slopes(pointer(end), pointer(rate), stop_index, table)
    for i in range(TIME + 1):
        table[i * COLUMNS + HOMOTOPY] -= moving[i]

    for i in range(7):
        growth[i] = u[i] * weights[COSTATE_METRIC, i]
    size = math.sqrt(dot(growth, growth, 7))
    for i in range(7):
        # This is now the gradient of log(size).
        growth[i] *= weights[COSTATE_METRIC, i] / size / size
    time_value = 0.0
    for i in range(7):
        row, costate = shift(table, (7 + i) * COLUMNS), end[7 + i] - moved[7 + i]
        chase = dot(shift(inverse, count * i), pointer(target_rate), count) / metric[i]
        time_value += costate * (rate[i] + chase)
        row[VALUE], to_unit = costate, 1.0 / (metric[i] * reach * size)
        pull = proximal_weight * weights[PROXIMAL_METRIC, i]
        for j in range(COLUMNS):
            relative = row[j] - (costate * growth[j] if j < 7 else 0.0)
            row[j] = relative * to_unit + pull * table[i * COLUMNS + j]
        row[VALUE] += pull * (end[i] - moved[i] - weights[PROXIMAL_CENTRE, i])
    for i in range(49):
        projector[i] /= 1.0 + proximal_weight

    clear(rows, UNKNOWNS * COLUMNS)
    times = shift(table, TIME * COLUMNS)
    if duration:
        for j in range(UNKNOWNS):
            rows[_ON_TIME + j], times[j] = times[j] / duration, 0.0
        rows[_ON_TIME + VALUE] = (end[TIME] - moved[TIME]) / duration - 1.0
        times[HOMOTOPY] = moving[TIME]  # A chased body is met at the time wanted.
    else:
        for j in range(7):
            rows[_ON_TIME + j] = growth[j]
        rows[_ON_TIME + VALUE] = math.log(size)
    target = count, pointer(value), pointer(gradient), pointer(hessian), pointer(target_rate)
    is_curved = add_conditions(target, metric, (inverse, projector), table, rows)
    square = 0.0
    for i in range(UNKNOWNS):
        square += system[i, VALUE] ** 2
    return is_independent, math.sqrt(square), time_value, is_curved


@entry("b1(f8[:, ::1], f8[::1], b1, f8[::1])")
def solve_system(system: Any, last_row: Any, is_tangent: bool, out: Any) -> bool:
    """Solve for Newton's step, or for the tangent whose product with `last_row` is one.

    Returns whether the system is regular.
    """
    work = on_stack(UNKNOWNS, COLUMNS)
    for i in range(UNKNOWNS):
        is_last = i == UNKNOWNS - 1
        for j in range(UNKNOWNS):
            work[i * COLUMNS + j] = last_row[j] if is_last else system[i, j]
        work[i * COLUMNS + VALUE] = 1.0 * is_last if is_tangent else -system[i, VALUE]
    least_pivot = eliminate(work, UNKNOWNS, COLUMNS)
    for i in range(UNKNOWNS):
        out[i] = work[i * COLUMNS + VALUE]
    return bool(least_pivot != 0.0)


@entry("f8(f8[::1], f8[::1])")
def weighted_length(vector: Any, weights: Any) -> float:
    """Return the weighted norm of a vector's first entries, as many as there are weights."""
    square = 0.0
    for i in range(len(weights)):
        square += (vector[i] * weights[i]) ** 2
    return math.sqrt(square)


@entry("f8(f8[:, ::1], f8[::1], f8)")
def third_gain_bound(system: Any, costate_metric: Any, size: float) -> float:
    """Bound from above the third singular value of the Jacobian by the relative costate.

    It is the norm of what is left once the two longest columns are projected out.
    """
    columns, unit, left = on_stack(7, 8), on_stack(8), 0.0
    for j in range(7):
        for i in range(8):
            columns[8 * j + i] = system[i, j] * size / costate_metric[j]
    for _ in range(3):
        longest = left = 0.0
        for j in range(0, 56, 8):
            square = dot(shift(columns, j), shift(columns, j), 8)
            left += square
            if square > longest:
                longest = square
                for i in range(8):
                    unit[i] = columns[j + i] / math.sqrt(square)
        for j in range(0, 56 if longest else 0, 8):
            along = dot(unit, shift(columns, j), 8)
            for i in range(8):
                columns[j + i] -= along * unit[i]
    return math.sqrt(left)
