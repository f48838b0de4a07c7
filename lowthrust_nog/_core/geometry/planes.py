"""Orbit planes, and how longitudes in them change with the frame."""

import math
from collections.abc import Sequence

import numpy as np

from lowthrust_nog._core.dynamics.model import Array

_OPPOSITE = 1e-9  # Two unit normals whose sum is shorter than this are opposite.
_IDENTITY, _NO_ROTATION = np.eye(7), np.eye(3).tolist()
Vector = Sequence[float]  # NumPy's calls would cost many times the arithmetic on three numbers.


def plane_axes(inc: float, raan: float) -> Array:
    """Return the equinoctial axes of a plane as rows: longitude zero, longitude π/2, the normal."""
    return np.array(_axes(inc, raan))


def _axes(inc: float, raan: float) -> tuple[Vector, Vector, Vector]:
    """Return the rows of `plane_axes` as tuples."""
    cos_i, sin_i, cos_o, sin_o = math.cos(inc), math.sin(inc), math.cos(raan), math.sin(raan)
    skew = (1 - cos_i) * cos_o * sin_o
    zero = cos_o**2 + cos_i * sin_o**2, skew, -sin_i * sin_o
    quarter = skew, sin_o**2 + cos_i * cos_o**2, sin_i * cos_o
    return zero, quarter, (sin_i * sin_o, -sin_i * cos_o, cos_i)


def axes_of_state(meoe: Array) -> Array:
    """Return the equinoctial axes of the plane of a MEOE state."""
    return plane_axes(2 * math.atan(math.hypot(meoe[3], meoe[4])), math.atan2(meoe[4], meoe[3]))


def _axes_of_normal(x: float, y: float, z: float) -> tuple[Vector, Vector, Vector]:
    """Return the equinoctial axes of the plane with this normal, which may have any length."""
    return _axes(math.atan2(math.hypot(x, y), z), math.atan2(x, -y))


def tilt_vector(normal: Array) -> Array:
    """Return the elements (hx, hy) of the plane with this unit normal."""
    return np.array([-normal[1], normal[0]]) / (1 + normal[2])


def midway_frame(first: Array, second: Array, reference: Array) -> Array:
    """Return the rotation to a frame whose pole lies midway between two normals.

    `reference` is a direction in the first plane: it settles the x axis and, for opposite normals,
    the line about which the plane will turn.
    """
    pole = first + second
    if math.hypot(*pole) < _OPPOSITE:
        pole = np.array(_cross(reference.tolist(), first.tolist()))
    pole = pole / math.hypot(*pole)
    x_axis = reference - reference.dot(pole) / (1 + first.dot(pole)) * (first + pole)
    return np.array([x_axis, _cross(pole.tolist(), x_axis.tolist()), pole])


def longitude_shift(axes: Array, rotation: Array) -> float:
    """Return the angle, within ±π, that rotating the frame adds to longitudes in a plane."""
    return _shift_of_axes(*axes.dot(rotation.T).tolist())


def _shift_of_axes(zero: Vector, _: Vector, normal: Vector) -> float:
    """Return the longitude, in the new frame, of a plane's old direction of longitude zero."""
    along, across, _ = _axes_of_normal(*normal)
    return math.atan2(_dot(across, zero), _dot(along, zero))


def longitude_shifts(first: Array, second: Array, rotation: Array) -> tuple[float, float]:
    """Return the `longitude_shift` of two planes, with whole turns that are consistent.

    The shift is followed continuously along the direct change from the first plane to the second,
    so that a transfer keeps its count of revolutions in the new frame.
    """
    if rotation.tolist() == _NO_ROTATION:
        return 0.0, 0.0
    middle = first[2] + second[2]
    if math.hypot(*middle) < _OPPOSITE:
        middle = rotation[2]
    middle = middle / math.hypot(*middle)
    normals = first[2] + middle, middle, middle + second[2]
    way = np.array([first, *(_axes_of_normal(*each.tolist()) for each in normals), second])
    start, *later = (_shift_of_axes(*axes) for axes in (way @ rotation.T).tolist())
    end = start
    for shift in later:
        end = shift + math.tau * round((end - shift) / math.tau)
    return start, end


def _dot(first: Vector, second: Vector) -> float:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


def _cross(first: Vector, second: Vector) -> Vector:
    (a, b, c), (x, y, z) = first, second
    return b * z - c * y, c * x - a * z, a * y - b * x


def longitude_turn(angle: float) -> Array:
    """Return the matrix that adds `angle` to the longitude of periapsis of a MEOE state."""
    matrix = _IDENTITY.copy()
    matrix[1, 1] = matrix[2, 2] = math.cos(angle)
    matrix[1, 2], matrix[2, 1] = -math.sin(angle), math.sin(angle)
    return matrix
