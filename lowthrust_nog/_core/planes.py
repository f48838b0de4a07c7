"""Orbit planes, and how longitudes in them change with the frame."""

import math

import numpy as np

from lowthrust_nog._core.model import Array

_SAME_DIRECTION = 1e-9


def plane_axes(inc: float, raan: float) -> Array:
    """Rows: the directions of longitude zero and of a quarter turn, and the normal."""
    cos_i, sin_i, cos_o, sin_o = math.cos(inc), math.sin(inc), math.cos(raan), math.sin(raan)
    node, ahead = np.array([cos_o, sin_o, 0.0]), np.array([-cos_i * sin_o, cos_i * cos_o, sin_i])
    normal = (sin_i * sin_o, -sin_i * cos_o, cos_i)
    return np.array([cos_o * node - sin_o * ahead, sin_o * node + cos_o * ahead, normal])


def axes_of_state(meoe: Array) -> Array:
    return plane_axes(2 * math.atan(math.hypot(meoe[3], meoe[4])), math.atan2(meoe[4], meoe[3]))


def axes_of_normal(normal: Array) -> Array:
    x, y, z = normal
    return plane_axes(math.atan2(math.hypot(x, y), z), math.atan2(x, -y))


def tilt_vector(normal: Array) -> Array:
    """(hx, hy)"""
    return np.array([-normal[1], normal[0]]) / (1 + normal[2])


def midway_frame(first: Array, second: Array, reference: Array) -> Array:
    """The rotation to a frame whose pole lies midway between two normals.

    `reference` is a direction in the first plane: it settles the x axis and, for opposite normals,
    the line about which the plane will turn.
    """
    pole = first + second
    if np.linalg.norm(pole) < _SAME_DIRECTION:
        pole = np.cross(reference, first)
    pole = pole / np.linalg.norm(pole)
    x_axis = reference - (reference @ pole) * (first + pole) / (1 + first @ pole)
    return np.array([x_axis, np.cross(pole, x_axis), pole])


def longitude_shift(axes: Array, rotation: Array) -> float:
    """What turning the frame adds to a longitude in the plane with these axes, within ±π."""
    zero, _, normal = axes @ rotation.T
    along, across, _ = axes_of_normal(normal) @ zero
    return math.atan2(across, along)


def longitude_shifts(first: Array, second: Array, rotation: Array) -> tuple[float, float]:
    """The shifts in two planes, with the whole turns that a direct change of plane gives them."""
    middle = first[2] + second[2]
    if np.linalg.norm(middle) < _SAME_DIRECTION:
        middle = rotation[2]
    middle = middle / np.linalg.norm(middle)
    between = [axes_of_normal(n) for n in (first[2] + middle, middle, middle + second[2])]
    shifts = np.unwrap([longitude_shift(axes, rotation) for axes in (first, *between, second)])
    return float(shifts[0]), float(shifts[-1])


def longitude_turn(angle: float) -> Array:
    """The matrix that adds `angle` to the longitude of periapsis of a MEOE state."""
    matrix = np.eye(7)
    matrix[1:3, 1:3] = [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]
    return matrix
