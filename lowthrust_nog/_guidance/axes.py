"""Compiled algebra on vectors as tuples, and the radial, transverse and normal axes of an orbit."""

import math
from typing import Any

from lowthrust_nog._native.compiler import helper

Vector = tuple[float, float, float]


@helper
def vector(values: Any, first: int) -> Vector:
    """Read three consecutive entries of an array, from the index `first` on."""
    return values[first], values[first + 1], values[first + 2]


@helper
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@helper
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@helper
def plus(a: Vector, factor: float, b: Vector) -> Vector:
    """Return a + factor * b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@helper
def unit(a: Vector) -> Vector:
    return plus((0.0, 0.0, 0.0), 1.0 / math.sqrt(dot(a, a)), a)


@helper
def turned(a: Vector, turn: Vector, sense: float) -> Vector:
    """Rotate a unit vector by the small rotation vector `turn`, or back if `sense` is -1."""
    once = cross(turn, a)
    return unit(plus(plus(a, sense, once), 0.5, cross(turn, once)))


@helper
def local_axes(meoe: Any) -> tuple[Vector, Vector, Vector]:
    """Return the radial, transverse and normal unit vectors at a MEOE state."""
    hx, hy, cos, sin = meoe[3], meoe[4], math.cos(meoe[5]), math.sin(meoe[5])
    k = 1.0 / (1.0 + hx * hx + hy * hy)
    f = (k * (1.0 + hx * hx - hy * hy), 2.0 * k * hx * hy, -2.0 * k * hy)
    g = (2.0 * k * hx * hy, k * (1.0 - hx * hx + hy * hy), 2.0 * k * hx)
    zero = (0.0, 0.0, 0.0)
    return plus(plus(zero, cos, f), sin, g), plus(plus(zero, cos, g), -sin, f), cross(f, g)


@helper
def body_axes(normal: Vector, thrust: Vector) -> tuple[Vector, Vector]:
    """Return two axes across the thrust: one in the orbit's plane, and one toward its normal.

    Both are zero if the thrust lies along the normal.
    """
    side = cross(thrust, normal)
    side = plus((0.0, 0.0, 0.0), 1.0 / math.sqrt(dot(side, side) + 1e-12), side)
    return side, cross(side, thrust)


@helper
def to_local(axes: Any, a: Vector) -> Vector:
    """Resolve an inertial vector along the three `axes`."""
    return dot(axes[0], a), dot(axes[1], a), dot(axes[2], a)


@helper
def to_inertial(axes: Any, a: Vector) -> Vector:
    """Assemble an inertial vector from its components along the three `axes`."""
    return plus(plus(plus((0.0, 0.0, 0.0), a[0], axes[0]), a[1], axes[1]), a[2], axes[2])
