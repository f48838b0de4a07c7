"""One convex step on a mesh, solved in its dual by Newton's method.

The unknowns are the moves δx of the nodes, the accelerations u, the stretch σ of the mesh, and the
defects ν that are left. The step minimises

    Σ (q·δx + δxᵀ C⁻¹ δx / 2) + Σ (c |u| + ρ |u − ū|² / 2) + q σ + σ² / 2C + Σ (λ̄·ν + νᵀ E⁻¹ ν / 2)

with |u| at most its cap and ν = d + A δx + B (u − ū) + s σ − δx', where δx' is the next move.
For given multipliers λ of the last equation, every unknown has a closed form. The dual is concave,
and its Hessian is block tridiagonal but for the stretch, so its cost grows only as the mesh does.
"""

import math
from typing import Any

import numpy as np

from lowthrust_nog._native.compiler import entry, helper
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import on_stack, pointer, shift
from lowthrust_nog._solver.three_body.mesh_kernels import BY_NODE, BY_PUSH

# The row of an interval's engine has ū, and then c, ρ and the cap.
PRICE, STIFFNESS, CAP, ENGINE = 3, 4, 5, 6
_BLOCK = 64  # A block is 7 by 7, in rows of eight.
_MOST_ITERATIONS, _MOST_SEARCHES = 40, 12
_FLAT = 0.1  # A line search ends where the slope is within this share of the first.


@helper
def _add_image(block: Any, vector: Any, factor: float, out: Any) -> None:
    """Add factor * blockᵀ @ vector to `out`."""
    total = load(out, 0)
    for i in range(7):
        total = combine((1.0, factor * vector[i]), (total, load(block, 8 * i)))
    store(out, 0, total)


@helper
def _add_product(left: Any, right: Any, factor: float, out: Any) -> None:
    """Add factor * left @ right to the block `out`."""
    for i in range(7):
        _add_image(right, shift(left, 8 * i), factor, shift(out, 8 * i))


@helper
def _transpose(block: Any, out: Any) -> None:
    for i in range(7):
        for j in range(8):
            out[8 * i + j] = block[8 * j + i] if j < 7 else 0.0


@helper
def _invert(block: Any) -> None:
    """Invert a positive definite block in place, by the elimination of Gauss and Jordan."""
    for i in range(7):
        inverse, block[9 * i] = 1.0 / block[9 * i], 1.0
        row = combine((inverse,), (load(block, 8 * i),))
        store(block, 8 * i, row)
        for j in range(7):
            if j != i:
                factor, block[8 * j + i] = block[8 * j + i], 0.0
                store(block, 8 * j, combine((1.0, -factor), (load(block, 8 * j), row)))


@helper
def _acceleration(engine: Any, x: float, y: float, z: float) -> Any:
    """Return the best u for Bᵀλ = (x, y, z), and its slopes across and along itself."""
    ease = 1.0 / engine[STIFFNESS]
    x, y, z = engine[0] - ease * x, engine[1] - ease * y, engine[2] - ease * z
    length = math.sqrt(x * x + y * y + z * z) + 1e-300
    size = min(max(length - ease * engine[PRICE], 0.0), engine[CAP])
    share = size / length
    return share * x, share * y, share * z, share * ease, ease if 0.0 < size < engine[CAP] else 0.0


@helper
def _eliminate(pivots: Any, couplings: Any, vector: Any, count: int) -> None:
    """Solve the factorised system in place. A coupling is an inverse pivot times a block."""
    rest = on_stack(8)
    for k in range(count - 1):
        here = shift(vector, 8 * k)
        _add_image(shift(couplings, _BLOCK * k), here, -1.0, shift(here, 8))
    for k in range(count - 1, -1, -1):
        here, coupling = shift(vector, 8 * k), shift(couplings, _BLOCK * k)
        for i in range(8):
            rest[i] = 0.0
        _add_image(shift(pivots, _BLOCK * k), here, 1.0, rest)
        for i in range(7 * (k + 1 < count)):
            for j in range(7):
                rest[i] -= coupling[8 * i + j] * here[8 + j]
        store(here, 0, load(rest, 0))


@helper
def _inner(first: Any, second: Any) -> float:
    total, a, b = 0.0, pointer(first), pointer(second)
    for i in range(first.size):
        total += a[i] * b[i]
    return total


@helper
def _pull_back(flown: Any, multipliers: Any, forces: Any, levers: Any) -> None:
    """Write the gradient of Σ λ·ν by each node's move, and by each acceleration."""
    for k in range(len(flown) + 1):
        for i in range(8):
            forces[k, i], levers[k, i] = -multipliers[k - 1, i] if k else 0.0, 0.0
        if k < len(flown):
            row, own = pointer(flown[k]), pointer(multipliers[k])
            _add_image(shift(row, BY_NODE), own, 1.0, pointer(forces[k]))
            _add_image(shift(row, BY_PUSH), own, 1.0, pointer(levers[k]))


@helper
def _fixed_blocks(flown: Any, freedoms: Any, slacks: Any, diagonal: Any, upper: Any) -> None:
    """Write the blocks of the Hessian that do not depend on the engine."""
    turned, product = on_stack(_BLOCK), on_stack(_BLOCK)
    for k in range(len(flown)):
        by_node, own = shift(pointer(flown[k]), BY_NODE), pointer(diagonal[k])
        _transpose(by_node, turned)
        for i in range(56):
            product[i], own[i] = 0.0, pointer(freedoms[k + 1])[i]
        _add_product(pointer(freedoms[k]), turned, 1.0, product)
        _add_product(by_node, product, 1.0, own)
        for i in range(7):
            own[9 * i] += slacks[k, i]
        for i in range(56 * (k > 0)):
            upper[k - 1, i] = -product[i]


@helper
def _factorise(flown: Any, engines: Any, levers: Any, blocks: Any) -> None:
    """Add the engine's part to each block on the diagonal, and eliminate forward."""
    diagonal, upper, pivots, couplings = blocks
    turned, along = on_stack(_BLOCK), on_stack(8)
    for k in range(len(flown)):
        pivot, by_push = pointer(pivots[k]), shift(pointer(flown[k]), BY_PUSH)
        for i in range(56):
            pivot[i], couplings[k, i] = diagonal[k, i], 0.0
        lever = levers[k]
        x, y, z, side, ahead = _acceleration(pointer(engines[k]), lever[0], lever[1], lever[2])
        if side > 0.0:
            _transpose(by_push, turned)
            _add_product(by_push, turned, side, pivot)
            columns = load(turned, 0), load(turned, 8), load(turned, 16)
            store(along, 0, combine((x, y, z), columns))
            factor = (ahead - side) / (x * x + y * y + z * z + 1e-300)
            for i in range(7):
                row = load(pivot, 8 * i), load(along, 0)
                store(pivot, 8 * i, combine((1.0, factor * along[i]), row))
        if k:
            _transpose(pointer(upper[k - 1]), turned)
            _add_product(turned, pointer(couplings[k - 1]), -1.0, pivot)
        _invert(pivot)
        _add_product(pivot, pointer(upper[k]), 1.0, pointer(couplings[k]))


@helper
def _step_length(engines: Any, levers: Any, turns: Any, slope: float, curvature: float) -> float:
    """Find roughly where the dual is greatest along a direction, on which Bᵀλ changes by `turns`.

    `slope` is the dual's there at first. `curvature` is that of all but the engine.
    """
    low, at_low, high, at_high, length, first = 0.0, slope, 1.0, 0.0, 0.0, 0.0
    for search in range(_MOST_SEARCHES):
        work = 0.0
        for k in range(len(engines)):
            g, d = pointer(levers[k]), pointer(turns[k])
            moved = g[0] + length * d[0], g[1] + length * d[1], g[2] + length * d[2]
            x, y, z, _, _ = _acceleration(pointer(engines[k]), *moved)
            work += x * d[0] + y * d[1] + z * d[2]
        if search == 0:
            first, length = work, 1.0
            continue
        value = slope - length * curvature + work - first
        if abs(value) < _FLAT * slope or (value > 0.0 and length == 1.0):
            break
        if value > 0.0:
            low, at_low, at_high = length, value, at_high / 2
        else:
            high, at_high, at_low = length, value, at_low / (1 + (search > 1))
        length = low + (high - low) * at_low / (at_low - at_high)
    return length


@entry(
    "f8(f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, :, ::1], f8[:, ::1], f8[:, ::1],"
    " f8[:, ::1], f8[:, ::1], UniTuple(f8, 3), f8[:, ::1], f8[:, ::1], f8[:, ::1])"
)
def solve_dual(
    flown: Any,
    defects: Any,
    stretches: Any,
    freedoms: Any,
    slopes: Any,
    engines: Any,
    slacks: Any,
    estimates: Any,
    numbers: Any,
    multipliers: Any,
    moves: Any,
    pushes: Any,
) -> float:
    """Improve the `multipliers` in place, write δx and u, and return σ.

    In order, the arrays are A and B, d, s, C, q, the engines' rows, the diagonal of E, and λ̄. The
    `numbers` are the stretch's q and C, and the gain of the dual below which to stop.
    """
    count, (stretch_slope, stretch_freedom, tolerance) = len(flown), numbers
    store_of, work = np.zeros((4, count, _BLOCK)), np.zeros((6, count + 1, 8))
    blocks = diagonal, upper, pivots, couplings = store_of[0], store_of[1], store_of[2], store_of[3]
    gradient, step, spread = work[0, :count], work[1, :count], work[2, :count]
    levers, turns, forces = work[3], work[4], work[5]
    _fixed_blocks(flown, freedoms, slacks, diagonal, upper)
    gain, stretch = math.inf, 0.0
    for iteration in range(_MOST_ITERATIONS + 1):
        stretch = -stretch_freedom * (stretch_slope + _inner(stretches, multipliers))
        _pull_back(flown, multipliers, forces, levers)
        for k in range(count + 1):
            for i in range(8):
                forces[k, i], moves[k, i] = forces[k, i] + slopes[k, i], 0.0
            _add_image(pointer(freedoms[k]), pointer(forces[k]), -1.0, pointer(moves[k]))
        for k in range(count):
            row, engine = pointer(flown[k]), pointer(engines[k])
            x, y, z, _, _ = _acceleration(engine, levers[k, 0], levers[k, 1], levers[k, 2])
            pushes[k, 0], pushes[k, 1], pushes[k, 2] = x, y, z
            for i in range(7):
                total = defects[k, i] + stretches[k, i] * stretch - moves[k + 1, i]
                total -= slacks[k, i] * (multipliers[k, i] - estimates[k, i])
                for j in range(7):
                    total += row[BY_NODE + 8 * i + j] * moves[k, j]
                for j in range(3):
                    total += row[BY_PUSH + 8 * i + j] * (pushes[k, j] - engine[j])
                gradient[k, i], step[k, i], spread[k, i] = total, total, stretches[k, i]
        if not gain > tolerance or iteration == _MOST_ITERATIONS:
            break
        _factorise(flown, engines, levers, blocks)
        _eliminate(pointer(pivots), pointer(couplings), pointer(step), count)
        _eliminate(pointer(pivots), pointer(couplings), pointer(spread), count)
        # The stretch adds a term of rank one, which the formula of Sherman and Morrison takes.
        share = _inner(stretches, step) / (1.0 / stretch_freedom + _inner(stretches, spread))
        curvature = 0.0
        for k in range(count):
            for i in range(7):
                step[k, i] -= share * spread[k, i]
                curvature += slacks[k, i] * step[k, i] ** 2
        curvature += stretch_freedom * _inner(stretches, step) ** 2
        _pull_back(flown, step, forces, turns)
        for k in range(count + 1):
            for i in range(7):
                for j in range(7):
                    curvature += forces[k, i] * freedoms[k, i, j] * forces[k, j]
        gain = _inner(gradient, step)
        length = _step_length(engines, levers, turns, gain, curvature) if gain > 0.0 else 0.0
        for k in range(count):
            for i in range(7):
                multipliers[k, i] += length * step[k, i]
    return stretch
