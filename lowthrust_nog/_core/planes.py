"""Orbit planes, and how longitudes in them change with the frame."""

import math
from collections.abc import Sequence

import numpy as np

from lowthrust_nog._core.model import Array

_SAME_DIRECTION = 1e-9
_IDENTITY, _UNTURNED = np.eye(7), np.eye(3).tolist()
Vector = Sequence[float]  # NumPy's calls would cost many times the arithmetic on three numbers


def plane_axes(inc: float, raan: float) -> Array:
    """Rows: the directions of longitude zero and of a quarter turn, and the normal."""
    return np.array(_axes(inc, raan))


def _axes(inc: float, raan: float) -> tuple[Vector, Vector, Vector]:
    cos_i, sin_i, cos_o, sin_o = math.cos(inc), math.sin(inc), math.cos(raan), math.sin(raan)
    skew = (1 - cos_i) * cos_o * sin_o
    zero = cos_o**2 + cos_i * sin_o**2, skew, -sin_i * sin_o
    quarter = skew, sin_o**2 + cos_i * cos_o**2, sin_i * cos_o
    return zero, quarter, (sin_i * sin_o, -sin_i * cos_o, cos_i)


def axes_of_state(meoe: Array) -> Array:
    return plane_axes(2 * math.atan(math.hypot(meoe[3], meoe[4])), math.atan2(meoe[4], meoe[3]))


def _axes_of_normal(x: float, y: float, z: float) -> tuple[Vector, Vector, Vector]:
    return _axes(math.atan2(math.hypot(x, y), z), math.atan2(x, -y))


def tilt_vector(normal: Array) -> Array:
    """(hx, hy)"""
    return np.array([-normal[1], normal[0]]) / (1 + normal[2])


def midway_frame(first: Array, second: Array, reference: Array) -> Array:
    """The rotation to a frame whose pole lies midway between two normals.

    `reference` is a direction in the first plane: it settles the x axis and, for opposite normals,
    the line about which the plane will turn.
    """
    pole = first + second
    if math.hypot(*pole) < _SAME_DIRECTION:
        pole = np.array(_cross(reference.tolist(), first.tolist()))
    pole = pole / math.hypot(*pole)
    x_axis = reference - reference.dot(pole) / (1 + first.dot(pole)) * (first + pole)
    return np.array([x_axis, _cross(pole.tolist(), x_axis.tolist()), pole])


def longitude_shift(axes: Array, rotation: Array) -> float:
    """What turning the frame adds to a longitude in the plane with these axes, within ±π."""
    return _shift(*axes.dot(rotation.T).tolist())


def _shift(zero: Vector, _: Vector, normal: Vector) -> float:
    along, across, _ = _axes_of_normal(*normal)
    return math.atan2(_dot(across, zero), _dot(along, zero))


def longitude_shifts(first: Array, second: Array, rotation: Array) -> tuple[float, float]:
    """The shifts in two planes, with the whole turns that a direct change of plane gives them."""
    if rotation.tolist() == _UNTURNED:
        return 0.0, 0.0
    middle = first[2] + second[2]
    if math.hypot(*middle) < _SAME_DIRECTION:
        middle = rotation[2]
    middle = middle / math.hypot(*middle)
    normals = first[2] + middle, middle, middle + second[2]
    way = np.array([first, *(_axes_of_normal(*each.tolist()) for each in normals), second])
    start, *later = (_shift(*axes) for axes in (way @ rotation.T).tolist())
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
    """The matrix that adds `angle` to the longitude of periapsis of a MEOE state."""
    matrix = _IDENTITY.copy()
    matrix[1, 1] = matrix[2, 2] = math.cos(angle)
    matrix[1, 2], matrix[2, 1] = -math.sin(angle), math.sin(angle)
    return matrix
