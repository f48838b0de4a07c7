"""Solve one convex step of a tour's mesh in its dual form.

The step minimises c·y + Σ w |y - ȳ|² / 2 + m·C⁻¹m / 2 over the blocks y, where the misses are
m = r + G (y - ȳ). For given multipliers λ = C⁻¹m, each block is a projection in closed form. The
dual is concave and has a banded Hessian, so Newton's method takes a time in proportion to the legs.
"""

import math
from typing import Any

import numpy as np

from lowthrust_nog._native.compiler import entry, helper, inlined
from lowthrust_nog._native.pointers import on_stack, pointer, shift
from lowthrust_nog._solver.tours.layout import BAND, SIZE

# The table of blocks has these columns: the bounds on the size, the cost's slope by the size,
# the proximal weight, the first row and the count of rows on which the block acts, and the half
# angles of the cones round the first axis and its opposite, which the vector must stay out of.
LOW, HIGH, PRICE, WEIGHT, FIRST_ROW, ROW_COUNT, OUTWARD, INWARD, BLOCK_COLUMNS = range(9)
_MOST_STEPS, _MOST_HALVINGS = 40, 30
_ON_THE_AXIS = 1e-6  # A vector within so many radians of a cone's axis has no nearest side.
_SUFFICIENT = 0.1  # A step must gain this share of what its slope promises.


@inlined
def _add_outer(band: Any, first: int, count: int, vector: Any, weight: float) -> None:
    """Add a multiple of a vector's outer product to a banded matrix. Both are raw pointers."""
    for row in range(max(-first, 0), count if weight else 0):
        factor, diagonal = weight * vector[row], shift(band, (first + row) * BAND + row)
        for other in range(max(-first, 0), row + 1 if factor else 0):
            diagonal[-other] += factor * vector[other]


@inlined
def _along_vector(effects: Any, count: int, vector: Any, length: float, along: Any) -> None:
    """Write the effects of a unit move along a block's vector, which has this length."""
    for row in range(count):
        along[row] = 0.0
        for i in range(3):
            along[row] += effects[i * BAND + row] * vector[i] / length


@inlined
def _leave_cones(free: Any, outward: float, inward: float) -> float:
    """Project a vector that lies in a forbidden cone onto that cone's surface, in place.

    Return how far it then swings round the cone for a unit push, or -1 if it was not moved.
    """
    across = math.sqrt(free[1] ** 2 + free[2] ** 2)
    angle = math.atan2(across, free[0])
    edge = min(max(angle, outward), math.pi - inward)
    if edge == angle:
        return -1.0
    length = max(free[0] * math.cos(edge) + across * math.sin(edge), 0.0)
    if across < _ON_THE_AXIS * length:  # Any side will do, so the second axis is taken.
        free[1], free[2], across = _ON_THE_AXIS * length, 0.0, _ON_THE_AXIS * length
    swing = length * math.sin(edge) / across if length else 0.0
    free[0], free[1], free[2] = length * math.cos(edge), swing * free[1], swing * free[2]
    return swing


@helper
def _evaluate(step: Any, multipliers: Any, blocks: Any, gradient: Any, hessian: Any) -> float:
    """Return the dual, and write the blocks, its gradient and minus its Hessian."""
    table, centres, effects, misses, compliance = step
    value, free, along, band = 0.0, on_stack(4), on_stack(BAND), pointer(hessian)
    slopes = on_stack(4)
    for row in range(len(misses)):
        gradient[row] = misses[row]
        for offset in range(BAND):
            hessian[row, offset] = compliance[row, offset]
        for offset in range(min(row + 1, 7)):
            gradient[row] -= compliance[row, offset] * multipliers[row - offset]
            if offset:
                gradient[row - offset] -= compliance[row, offset] * multipliers[row]
    for row in range(len(misses)):
        value += multipliers[row] * (misses[row] + gradient[row]) / 2
    for b in range(len(table)):
        first, count, weight = int(table[b, FIRST_ROW]), int(table[b, ROW_COUNT]), table[b, WEIGHT]
        own = shift(pointer(effects), b * 4 * BAND)
        if table[b, HIGH] == 0.0:  # The block is held at zero.
            for i in range(4):
                blocks[b, i] = 0.0
            continue
        for i in range(4):
            slope = table[b, PRICE] if i == SIZE else 0.0
            for row in range(max(-first, 0), count):
                slope += effects[b, i, row] * multipliers[first + row]
            slopes[i], free[i] = slope, centres[b, i] - slope / weight
        has_cones = table[b, OUTWARD] + table[b, INWARD] > 0.0
        swing = _leave_cones(free, table[b, OUTWARD], table[b, INWARD]) if has_cones else -1.0
        length = math.sqrt(free[0] ** 2 + free[1] ** 2 + free[2] ** 2)
        wanted = max(free[SIZE], (length + free[SIZE]) / 2)
        size = min(max(wanted, table[b, LOW]), table[b, HIGH])
        shrink = size / length if length > size else 1.0 if size > 0.0 else 0.0
        for i in range(4):
            blocks[b, i] = size if i == SIZE else shrink * free[i]
            move = blocks[b, i] - centres[b, i]
            value += move * (weight * move / 2 + slopes[i])
            for row in range(max(-first, 0), count if move else 0):
                gradient[first + row] += effects[b, i, row] * move
            if i < SIZE and swing < 0.0:
                _add_outer(band, first, count, shift(own, i * BAND), shrink / weight)
        if swing > 0.0:  # The vector can only grow, and swing round its forbidden cone.
            for row in range(count):
                along[row] = effects[b, 1, row] * free[2] - effects[b, 2, row] * free[1]
            ease = shrink * swing / (weight * (free[1] ** 2 + free[2] ** 2))
            _add_outer(band, first, count, along, ease)
            _along_vector(own, count, free, length, along)
            _add_outer(band, first, count, along, shrink / weight)
        if length > size > 0.0:  # The vector is on the cone, and loses its radial freedom.
            _along_vector(own, count, free, length, along)
            _add_outer(band, first, count, along, -shrink / weight)
            for row in range(count):
                along[row] += effects[b, SIZE, row]
            _add_outer(band, first, count, along, (size == wanted) / (2 * weight))
        elif size == wanted:
            _add_outer(band, first, count, shift(own, SIZE * BAND), 1 / weight)
    return value


@helper
def _solve_banded(band: Any, x: Any) -> None:
    """Solve a positive definite system in place, by Cholesky's method."""
    for i in range(len(x)):
        first, diagonal = max(i - BAND + 1, 0), band[i, 0]
        for j in range(first, i + 1):
            rest = band[i, i - j]
            for k in range(first, j):
                rest -= band[i, i - k] * band[j, j - k]
            if j < i:
                band[i, i - j] = rest / band[j, 0]
                x[i] -= band[i, i - j] * x[j]
            else:  # Rounding must not make a pivot negative.
                band[i, 0] = math.sqrt(max(rest, 1e-14 * diagonal))
        x[i] /= band[i, 0]
    for i in range(len(x) - 1, -1, -1):
        x[i] /= band[i, 0]
        for j in range(max(i - BAND + 1, 0), i):
            x[j] -= band[i, i - j] * x[i]


@entry("f8(f8[:, ::1], f8[:, ::1], f8[:, :, ::1], f8[::1], f8[:, ::1], f8, f8[::1], f8[:, ::1])")
def solve_dual(
    table: Any,
    centres: Any,
    effects: Any,
    misses: Any,
    compliance: Any,
    tolerance: float,
    multipliers: Any,
    blocks: Any,
) -> float:
    """Improve the multipliers in place, write the blocks, and return Newton's last decrement."""
    count = len(misses)
    step = table, centres, effects, misses, compliance
    gradient, direction, hessian = np.empty(count), np.empty(count), np.empty((count, BAND))
    value, decrement = _evaluate(step, multipliers, blocks, gradient, hessian), 0.0
    for _ in range(_MOST_STEPS):
        for row in range(count):
            direction[row] = gradient[row]
        _solve_banded(hessian, direction)
        decrement, share, taken, before = 0.0, 1.0, 0.0, value
        for row in range(count):
            decrement += direction[row] * gradient[row]
        if not decrement > tolerance:
            break
        for _ in range(_MOST_HALVINGS):
            for row in range(count):
                multipliers[row] += (share - taken) * direction[row]
            value, taken = _evaluate(step, multipliers, blocks, gradient, hessian), share
            gain = (value - before) / (share * decrement)
            if gain >= _SUFFICIENT:
                break
            share *= max(0.5 / (1 - gain), 0.1)  # This is the top of the parabola.
    return decrement
