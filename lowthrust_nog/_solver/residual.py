"""The seven conditions at arrival, in one form for every target.

With G the gradient of phi and N the projector on its kernel, x lies on the target where G⁺ phi = 0,
and the costate is normal to the target where N p = 0. The two terms are orthogonal, so their sum is
the residual: it needs no multipliers and no basis, and it is blind to the scale of each constraint.

The conditions are compiled. They read a table with a row for each entry of (x, p, t), and a column
for its slope by each unknown. One more column holds the costate itself, and gives the residual.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import TIME
from lowthrust_nog._native.compiler import entry, helper
from lowthrust_nog._native.matrices import add_product, clear, dot
from lowthrust_nog._native.pointers import on_stack, pointer, shift
from lowthrust_nog._solver.monitor import Stalled

VALUE, COLUMNS = 9, 10  # These are the table's column of values, and its count of columns.
# The conditions are dependent if the Gram determinant of their unit gradients is below this.
_LEAST_INDEPENDENCE = 1e-20
_PLAIN, _STILL = np.ones(7), np.zeros(7)
# These are Numba's types for what `as_arrays` returns.
TARGET = "f8[::1], f8[:, ::1], f8[:, :, ::1], f8[::1]"
DEPENDENT = "the target's conditions are not independent"


class Split(NamedTuple):
    inverse: Array  # This is the pseudoinverse G⁺.
    tangent: Array  # This is N, the projector on the target's tangent space.


class AtArrival:
    """The conditions for one final state. `rate` is that of phi at a fixed state, or None."""

    def __init__(self, jet: Jet, rate: Array | None) -> None:
        self._jet, self._rate = jet, rate
        self._inverse, self.tangent = split(jet.gradient)
        self.is_curved = bool(jet.hessian.any())

    def conditions(self, table: Array, projector: Array) -> Array:
        """Return the seven conditions and their slopes. `projector` is N, which may be weighted."""
        rows, target = np.zeros((7, COLUMNS)), as_arrays(self._jet, self._rate)
        _conditions(*target, _PLAIN, self._inverse, np.ascontiguousarray(projector), table, rows)
        return rows

    def bending(self, costate: Array) -> Array:
        """Return the target's curvature, weighted by the multipliers that this costate implies."""
        return curvature(self._jet, costate @ self._inverse)

    def time_value(self, costate: Array, state_rate: Array) -> float:
        """Return H + multipliers · dphi/dt, which is positive where more time would help."""
        moving = 0.0 if self._rate is None else self._inverse @ self._rate
        return float(costate @ (state_rate + moving))


def as_arrays(jet: Jet, rate: Array | None) -> tuple[Array, ...]:
    """Return the result of `Terminal.jet` as contiguous arrays, for compiled code."""
    if len(jet.value) > 7:
        raise Stalled(DEPENDENT)
    return tuple([np.ascontiguousarray(x, float) for x in (*jet, _STILL if rate is None else rate)])


def split(gradient: Array, metric: Array = _PLAIN) -> Split:
    """Return the gradient's pseudoinverse G⁺ and the projector N on its kernel.

    Both are in the coordinates times `metric`. Dependent conditions raise `Stalled`.
    """
    parts = Split(np.empty((7, len(gradient))), np.empty((7, 7)))
    if len(gradient) > 7 or not _split(np.ascontiguousarray(gradient, float), metric, *parts):
        raise Stalled(DEPENDENT)
    return parts


def curvature(jet: Jet, multipliers: Array) -> Array:
    """Return the sum of the conditions' Hessians, weighted by these multipliers."""
    return (multipliers @ jet.hessian.reshape(len(multipliers), 49)).reshape(7, 7)


@helper
def write_split(gradient: Any, count: int, metric: Any, inverse: Any, tangent: Any) -> bool:
    """Write G⁺ and N, and return whether the rows of the gradient G are independent.

    The rows are made orthonormal by the Gram-Schmidt process, run twice for accuracy.
    """
    basis, mixing, volume = on_stack(7, 7), on_stack(7, 7), 1.0  # The basis is mixing @ G.
    for c in range(count):
        row, mix = shift(basis, 7 * c), shift(mixing, 7 * c)
        for i in range(7):
            row[i], mix[i] = gradient[7 * c + i] / metric[i], i == c
        volume /= dot(row, row, 7)
        for earlier in range(2 * c):
            at = 7 * (earlier % c)
            along = dot(row, shift(basis, at), 7)
            for i in range(7 if along else 0):
                row[i] -= along * basis[at + i]
                mix[i] -= along * mixing[at + i]
        length = math.sqrt(dot(row, row, 7))
        volume *= length**2
        # A division leaves N exactly zero for a pinned coordinate. From a coast's costate, the
        # rows that N annuls are so large that its rounding would swamp the others.
        for i in range(7):
            row[i], mix[i] = row[i] / length, mix[i] / length
    for i in range(7):
        for j in range(7):
            normal = share = 0.0
            for at in range(0, 7 * count, 7):
                normal += basis[at + i] * basis[at + j]
                share += basis[at + i] * mixing[at + j]
            tangent[7 * i + j] = (i == j) - normal
            if j < count:
                inverse[count * i + j] = share
    return volume > _LEAST_INDEPENDENCE


@helper
def add_conditions(target: Any, metric: Any, split: Any, table: Any, rows: Any) -> bool:
    """Add the conditions at arrival and their slopes to seven rows, overwriting the table.

    Return whether the target is curved.
    """
    (count, value, gradient, hessian, rate), (inverse, projector) = target, split
    misses, bend = on_stack(7, COLUMNS), on_stack(7, 7)
    costate, is_curved = shift(table, 7 * COLUMNS), False
    clear(misses, count * COLUMNS)
    add_product(misses, gradient, table, count, 7, COLUMNS)
    add_product(misses, rate, shift(table, TIME * COLUMNS), count, 1, COLUMNS)
    clear(bend, 49)
    for c in range(count):
        misses[c * COLUMNS + VALUE], multiplier = value[c], 0.0
        for i in range(7):
            multiplier += costate[i * COLUMNS + VALUE] * inverse[count * i + c]
        for i in range(49):
            if hessian[49 * c + i]:
                bend[i] -= multiplier * hessian[49 * c + i] / metric[i // 7]
                is_curved = True
    if is_curved:
        add_product(costate, bend, table, 7, 7, COLUMNS)
    add_product(rows, inverse, misses, 7, count, COLUMNS)
    add_product(rows, projector, costate, 7, 7, COLUMNS)
    return is_curved


@entry("b1(f8[:, ::1], f8[::1], f8[:, ::1], f8[:, ::1])")
def _split(gradient: Any, metric: Any, inverse: Any, tangent: Any) -> bool:
    """Call `write_split` on arrays, as the entry point from Python."""
    outputs = pointer(inverse), pointer(tangent)
    return bool(write_split(pointer(gradient), len(gradient), pointer(metric), *outputs))


@entry(f"void({TARGET}, f8[::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1])")
def _conditions(
    value: Any, gradient: Any, hessian: Any, rate: Any, metric: Any,
    inverse: Any, projector: Any, table: Any, rows: Any,
) -> None:  # fmt: skip
    """Call `add_conditions` on arrays, as the entry point from Python."""
    target = len(value), pointer(value), pointer(gradient), pointer(hessian), pointer(rate)
    parts = pointer(inverse), pointer(projector)
    add_conditions(target, pointer(metric), parts, pointer(table), pointer(rows))
