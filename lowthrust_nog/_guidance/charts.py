"""Choose the coordinates in which a target is flattest, so that its expansion holds far along it.

A chart has p or 1 / a first, and each of the vectors (ex, ey) and (hx, hy) as it is or in polar
form. So an energy, or an inclination with a free node, is a plane in one of them.
"""

import math
from collections.abc import Callable
from itertools import compress, product
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.geometry.jets import Jet, linear_jet

_PAIRS = ([1, 2], [3, 4])
_SHORTEST = 1e-5  # A shorter vector has no well-defined angle, so it gets no polar form.
# At e = 1, p does not follow from 1 / a. So the derivatives are taken at least this far from there.
_FROM_PARABOLA = 1e-4
# A chart replaces a simpler one only if it halves the curvature, by more than rounding could.
_GAIN, _ROUNDING = 0.5, 1e-9
_ACROSS = 1e-3  # Curvature off the target has this weight, since it matters only far from it.


class Expansion(NamedTuple):
    """The target's conditions to second order about `centre`, in the chart that `choices` names."""

    # They say whether it has 1 / a, a polar (ex, ey) and a polar (hx, hy).
    choices: tuple[bool, ...]
    centre: Array
    jet: Jet


def expand_in_flattest_chart(conditions: Callable[[Array], Jet], meoe: Array) -> Expansion:
    """Expand conditions about a MEOE state that meets them, in the chart where they curve least."""
    near = meoe.copy()
    if abs(math.hypot(*meoe[1:3]) - 1.0) < _FROM_PARABOLA:
        near[1:3] *= 1.0 - 2.0 * _FROM_PARABOLA
    plain = conditions(near)
    tangents = np.linalg.svd(plain.gradient)[2][len(plain.value) :].T
    polar = [(False, True) if math.hypot(*meoe[pair]) > _SHORTEST else (False,) for pair in _PAIRS]
    best, least = Expansion((False,) * 3, meoe, plain), math.inf
    for choices in product((False, True), *polar):
        back = _chart_jet(near, choices)
        jet, forth = plain.of(back), np.linalg.inv(back.gradient)
        bends = forth.T @ jet.hessian @ forth
        bend = float(
            np.linalg.norm(tangents.T @ bends @ tangents) + _ACROSS * np.linalg.norm(bends)
        )
        if bend < _GAIN * least - _ROUNDING:
            best, least = Expansion(choices, _in_chart(meoe, choices), jet), bend
    return best


def _in_chart(meoe: Array, choices: tuple[bool, ...]) -> Array:
    """Convert a MEOE state to the coordinates of the chart that `choices` names."""
    point = meoe.copy()
    if choices[0]:
        point[0] = (1.0 - meoe[1] ** 2 - meoe[2] ** 2) / meoe[0]
    for pair in compress(_PAIRS, choices[1:]):
        point[pair] = math.hypot(*meoe[pair]), math.atan2(meoe[pair[1]], meoe[pair[0]])
    return point


def _chart_jet(meoe: Array, choices: tuple[bool, ...]) -> Jet:
    """Return the MEOE state with its first two derivatives by the chart's coordinates."""
    back = _energy_jet(meoe) if choices[0] else linear_jet(meoe, np.eye(7))
    for pair in compress(_PAIRS, choices[1:]):
        back = back.of(_polar_jet(meoe, pair))
    return back


def _energy_jet(meoe: Array) -> Jet:
    """Return the MEOE state with its first two derivatives when x = 1 / a replaces p.

    They follow from p = (1 − ex² − ey²) / x.
    """
    jet, p, e = linear_jet(meoe, np.eye(7)), meoe[0], meoe[1:3]
    a = p / (1.0 - e @ e)
    jet.gradient[0, :3] = -p * a, *(-2.0 * a * e)
    jet.hessian[0, :3, :3] = np.diag([2.0 * p * a * a, -2.0 * a, -2.0 * a])
    jet.hessian[0, 0, 1:3] = jet.hessian[0, 1:3, 0] = 2.0 * a * a * e
    return jet


def _polar_jet(point: Array, pair: list[int]) -> Jet:
    """Return `point` with its first two derivatives when a length and an angle replace one pair."""
    jet, (size, angle), (x, y) = linear_jet(point, np.eye(7)), pair, point[pair]
    length = math.hypot(x, y)
    jet.gradient[pair, size], jet.gradient[pair, angle] = (x / length, y / length), (-y, x)
    jet.hessian[pair, size, angle] = jet.hessian[pair, angle, size] = -y / length, x / length
    jet.hessian[pair, angle, angle] = -x, -y
    return jet
