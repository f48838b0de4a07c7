"""Compiled factorisations of frames.

On matrices this small, NumPy's overhead outweighs the work.
"""

import math
from typing import Any

from lowthrust_nog._core.layout import NARROW
from lowthrust_nog._native.compiler import entry, helper
from lowthrust_nog._native.matrices import eliminate
from lowthrust_nog._native.pointers import on_stack, pointer, shift

_ROWS, _COLUMNS = 14, 7
_HALF, _SIZE = _COLUMNS * _COLUMNS, _ROWS * _COLUMNS
# With pivots above a quarter, a solution loses less than a digit.
_OFFSETS, _SAFE_PIVOT = _COLUMNS + 1, 0.25


@helper
def _reflect(normals: Any, k: int, matrix: Any, first: int) -> None:
    """Apply the Householder reflection k to the columns of `matrix` from `first` on.

    Its normal is column k of `normals`, from row k down.
    """
    for j in range(first, _COLUMNS):
        along = 0.0
        for row in range(k * _COLUMNS, _SIZE, _COLUMNS):
            along += normals[row + k] * matrix[row + j]
        for row in range(k * _COLUMNS, _SIZE, _COLUMNS):
            matrix[row + j] -= along * normals[row + k]


@entry("void(f8[::1], f8[::1])")
def householder(frames: Any, factors: Any) -> None:
    """Factor each frame as QR, with a positive diagonal in R.

    Q overwrites the frame. R is written into `factors`, which must be zero.
    """
    work = on_stack(_SIZE)
    for n in range(len(frames) // _SIZE):
        q, r = shift(pointer(frames), n * _SIZE), shift(pointer(factors), n * _HALF)
        for i in range(_SIZE):
            work[i], q[i] = q[i], 0.0
        for k in range(_COLUMNS):
            diagonal, square = k * _COLUMNS + k, 0.0
            for i in range(diagonal, _SIZE, _COLUMNS):
                square += work[i] * work[i]
            if square == 0.0:
                continue
            length, sign = math.sqrt(square), math.copysign(1.0, work[diagonal])
            work[diagonal] += sign * length
            scale = 1.0 / math.sqrt(sign * length * work[diagonal])
            for i in range(diagonal, _SIZE, _COLUMNS):
                work[i] *= scale
            _reflect(work, k, work, k + 1)
            q[diagonal], r[diagonal] = -sign, length
            for i in range(diagonal + 1, diagonal + _COLUMNS - k):
                r[i] = -sign * work[i]
        for k in range(_COLUMNS - 1, -1, -1):
            _reflect(work, k, q, k)


@helper
def _determinant_phase(x: Any) -> float:
    """Return the phase of det(-P + iX) by Gaussian elimination, overwriting the frame [X; P]."""
    p = shift(x, _HALF)
    real, imaginary = -1.0, 0.0  # det(-P + iX) = -det(P - iX)
    for k in range(_COLUMNS):
        top = k * _COLUMNS + k
        pivot, largest = top, 0.0
        for i in range(top, _HALF, _COLUMNS):
            square = p[i] * p[i] + x[i] * x[i]
            if not square <= largest:
                pivot, largest = i, square
        if largest == 0.0:
            break
        for j in range(_COLUMNS - k):
            p[top + j], p[pivot + j] = p[pivot + j], p[top + j]
            x[top + j], x[pivot + j] = x[pivot + j], x[top + j]
        scale = (1.0 if pivot == top else -1.0) / math.sqrt(largest)
        a, b = scale * p[top], -scale * x[top]
        real, imaginary = real * a - imaginary * b, real * b + imaginary * a
        for i in range(top + _COLUMNS, _HALF, _COLUMNS):
            a = (p[i] * p[top] + x[i] * x[top]) / largest
            b = (x[i] * p[top] - p[i] * x[top]) / largest
            for j in range(1, _COLUMNS - k):
                p[i + j] -= a * p[top + j] - b * x[top + j]
                x[i + j] -= a * x[top + j] + b * p[top + j]
    return math.atan2(imaginary, real)


@entry("void(f8[:, ::1], f8[:, ::1], f8[::1])")
def phase_turns(points: Any, row_scales: Any, out: Any) -> None:
    """Write the change in the phase of det(-P + iX) from each wide y to the next, in [-pi, pi)."""
    frame, before = on_stack(_SIZE), 0.0
    for n in range(len(points)):
        for i in range(_ROWS):
            scale = 1.0 / row_scales[i, 0]
            for j in range(_COLUMNS):
                frame[i * _COLUMNS + j] = scale * points[n, NARROW + 8 * i + j]
        phase = _determinant_phase(frame)
        if n:
            out[n - 1] = (phase - before + math.pi) % math.tau - math.pi
        before = phase


@entry("void(f8[::1], f8[::1], f8[::1])")
def cotangents(frames: Any, offsets: Any, out: Any) -> None:
    """Write an offset, and a symmetric matrix with eigenvalues cot(angle - offset), for each frame.

    The frames must be orthonormal. The offset keeps the cotangents finite: of eight evenly spaced
    offsets, one lies far from all seven angles, and large pivots show which.
    """
    system, width = on_stack(_COLUMNS, _ROWS), 2 * _COLUMNS
    for n in range(len(offsets)):
        x, symmetric = shift(pointer(frames), n * _SIZE), shift(pointer(out), n * _HALF)
        largest = -1.0
        for k in range(_OFFSETS):
            offset = math.pi * (k + 0.5) / _OFFSETS
            cos, sin = math.cos(offset), math.sin(offset)
            for i in range(_COLUMNS):
                for j in range(_COLUMNS):
                    sine, cosine = x[j * _COLUMNS + i], -x[_HALF + j * _COLUMNS + i]
                    system[i * width + j] = sine * cos - cosine * sin
                    system[i * width + _COLUMNS + j] = cosine * cos + sine * sin
            pivot = eliminate(system, _COLUMNS, width)
            if pivot > largest:
                largest, offsets[n], solved = pivot, offset, shift(system, _COLUMNS)
                for i in range(_COLUMNS):
                    for j in range(_COLUMNS):
                        symmetric[i * _COLUMNS + j] = (
                            solved[i * width + j] + solved[j * width + i]
                        ) / 2
            if largest > _SAFE_PIVOT:
                break


@entry("void(f8[::1], f8[::1])")
def asymmetries(frames: Any, out: Any) -> None:
    """Write the Frobenius norm of XᵀP - PᵀX for each frame."""
    for n in range(len(out)):
        x, square = shift(pointer(frames), n * _SIZE), 0.0
        for i in range(_COLUMNS):
            for j in range(i):
                skew = 0.0
                for row in range(0, _HALF, _COLUMNS):
                    skew += x[row + i] * x[_HALF + row + j] - x[row + j] * x[_HALF + row + i]
                square += 2.0 * skew**2
        out[n] = math.sqrt(square)
