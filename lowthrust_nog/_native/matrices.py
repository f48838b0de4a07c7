"""Small dense matrices, by rows, at raw pointers.

Numba's own linear algebra needs seconds to compile, and NumPy's calls cost more than the work.
"""

import math
from typing import Any

import numpy as np

from lowthrust_nog._native.compiler import entry, helper
from lowthrust_nog._native.pointers import pointer


@helper
def clear(out: Any, count: int) -> None:
    for i in range(count):
        out[i] = 0.0


@helper
def dot(first: Any, second: Any, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += first[i] * second[i]
    return total


@helper
def add_product(out: Any, left: Any, right: Any, rows: int, inner: int, columns: int) -> None:
    """out += left @ right"""
    for i in range(rows):
        for k in range(inner):
            factor = left[i * inner + k]
            for j in range(columns if factor else 0):  # most targets' matrices are sparse
                out[i * columns + j] += factor * right[k * columns + j]


@helper
def eliminate(system: Any, size: int, width: int) -> float:
    """Turn B in [A B] into A⁻¹B, by Gauss with partial pivoting.

    Returns the least pivot's size, which is zero if A is singular.
    """
    least = math.inf
    for k in range(size):
        top = pivot = k * width + k
        for i in range(top + width, size * width, width):
            pivot = i if abs(system[i]) > abs(system[pivot]) else pivot
        for j in range(width - k):
            system[top + j], system[pivot + j] = system[pivot + j], system[top + j]
        least = abs(system[top]) if abs(system[top]) < least else least
        for i in range(top + width, size * width, width):
            factor = system[i] / system[top]
            for j in range(1, width - k):
                system[i + j] -= factor * system[top + j]
    for k in range(size - 1, -1, -1):
        for j in range(size, width):
            rest = system[k * width + j]
            for i in range(k + 1, size):
                rest -= system[k * width + i] * system[i * width + j]
            system[k * width + j] = rest / system[k * width + k]
    return least


def solved(matrix: Any, right_side: Any) -> tuple[Any, float]:
    """For Python: the solution of a square system, and the least pivot's size."""
    system = np.empty((len(matrix), len(matrix) + 1))
    system[:, :-1], system[:, -1] = matrix, right_side
    pivot = _eliminate(system)
    return system[:, -1], pivot


@entry("f8(f8[:, ::1])")
def _eliminate(system: Any) -> float:
    return float(eliminate(pointer(system), system.shape[0], system.shape[1]))
