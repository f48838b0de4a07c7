"""Two-body geometry on plain floats, in any consistent units.

The compiled kernels have maps of their own; these keep reading a mission free of Numba.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

Vectors = tuple[np.ndarray, np.ndarray]
_Axes = tuple[Sequence[float], Sequence[float]]

# An eccentricity, a tilt or an angle smaller than this is rounding left in the vectors.
_ROUNDING = 1e-12


class Classical(NamedTuple):
    """Angles are in radians, and `argp` and `nu` run in the direction of motion."""

    a: float
    ecc: float
    inc: float
    raan: float
    argp: float
    nu: float


def wrap(angle: float) -> float:
    """The angle in [0, 2π). Rounding just below zero must not add a whole turn."""
    angle %= math.tau
    return 0.0 if angle > math.tau - _ROUNDING else angle


def period(mu: float, a: float) -> float:
    """The period, which is infinite for a hyperbola."""
    return math.tau * math.sqrt(a**3 / mu) if a > 0.0 else math.inf


def _cross(first: Sequence[float], second: Sequence[float]) -> list[float]:
    """NumPy's takes twenty times as long."""
    (a, b, c), (x, y, z) = first, second
    return [b * z - c * y, c * x - a * z, a * y - b * x]


def _angle(vector: Sequence[float], axes: _Axes) -> float:
    x, y, z = vector
    along, across = (a * x + b * y + c * z for a, b, c in axes)
    return math.atan2(across, along)


def eccentricity_vector(mu: float, r: np.ndarray, v: np.ndarray) -> list[float]:
    position, velocity = r.tolist(), v.tolist()
    pull, radius = _cross(velocity, _cross(position, velocity)), math.hypot(*position)
    return [a / mu - b / radius for a, b in zip(pull, position, strict=True)]


def classical_from_equinoctial(
    p: float, ex: float, ey: float, hx: float, hy: float, true_longitude: float
) -> Classical:
    ecc, raan, periapsis = math.hypot(ex, ey), math.atan2(hy, hx), math.atan2(ey, ex)
    inc = 2 * math.atan(math.hypot(hx, hy))
    return Classical(p / (1 - ecc**2), ecc, inc, raan, periapsis - raan, true_longitude - periapsis)


def vectors_from_classical(mu: float, elements: Classical) -> Vectors:
    a, ecc, inc, raan, argp, nu = elements
    node, ahead = np.array(_plane_axes(inc, raan))
    radial = math.cos(argp + nu) * node + math.sin(argp + nu) * ahead
    along = math.cos(argp + nu) * ahead - math.sin(argp + nu) * node
    p, w = a * (1 - ecc**2), 1 + ecc * math.cos(nu)
    return p / w * radial, math.sqrt(mu / p) * (ecc * math.sin(nu) * radial + w * along)


def classical_from_vectors(mu: float, r: np.ndarray, v: np.ndarray) -> Classical:
    """Convert r and v to classical elements.

    An undefined angle is zero: `raan` for an equatorial orbit, and `argp` for a circular one.
    """
    h = _cross(r.tolist(), v.tolist())
    tilt = math.hypot(h[0], h[1])
    if tilt < _ROUNDING * abs(h[2]):
        inc, raan = (0.0 if h[2] > 0 else math.pi), 0.0
    else:
        inc, raan = math.atan2(tilt, h[2]), wrap(math.atan2(h[0], -h[1]))
    axes, e = _plane_axes(inc, raan), eccentricity_vector(mu, r, v)
    ecc, argp = math.hypot(*e), wrap(_angle(e, axes))
    if ecc < _ROUNDING:
        ecc = argp = 0.0
    nu = wrap(_angle(r.tolist(), axes) - argp)
    return Classical(math.hypot(*h) ** 2 / mu / (1 - ecc**2), ecc, inc, raan, argp, nu)


def true_anomaly(mean: float, ecc: float) -> float:
    """Solve Kepler's equation for the true anomaly, in the same revolution as the mean one."""
    low, high = mean - 1, mean + 1
    for _ in range(64):  # bisection cannot fail near ecc = 1
        x = (low + high) / 2
        low, high = (low, x) if x - ecc * math.sin(x) > mean else (x, high)
    lead = ecc / (1 + math.sqrt(1 - ecc**2))
    return x + 2 * math.atan2(lead * math.sin(x), 1 - lead * math.cos(x)) if ecc and mean else mean


def coast(mu: float, r: np.ndarray, v: np.ndarray, time: float) -> Vectors:
    """The state after `time`, which may be negative, by Kepler's equation."""
    if time == 0:
        return r, v
    radius = float(np.linalg.norm(r))
    a = 1 / (2 / radius - float(v @ v) / mu)
    if a < 0.0:
        return _coast_on_hyperbola(mu, r, v, time)
    n = math.sqrt(mu / a**3)
    # In the change x of eccentric anomaly the equation is regular for circular orbits too.
    e_cos, e_sin = 1 - radius / a, float(r @ v) / math.sqrt(mu * a)
    mean = math.remainder(n * time, math.tau)
    low, high = mean - 2, mean + 2
    for _ in range(64):  # bisection cannot fail near ecc = 1, and speed does not matter here
        x = (low + high) / 2
        late = x - e_cos * math.sin(x) + e_sin * (1 - math.cos(x)) > mean
        low, high = (low, x) if late else (x, high)
    sin, versine = math.sin(x), 2 * math.sin(x / 2) ** 2
    r1 = (1 - a / radius * versine) * r + (radius / a * sin + e_sin * versine) / n * v
    radius1 = float(np.linalg.norm(r1))
    return r1, -math.sqrt(mu * a) / (radius * radius1) * sin * r + (1 - a / radius1 * versine) * v


def time_from_periapsis(mu: float, orbit: Classical) -> float:
    """The time since a hyperbola's periapsis, which is negative before it."""
    a, ecc, *_, nu = orbit
    sinh = math.sqrt(ecc**2 - 1) * math.sin(nu) / (1 + ecc * math.cos(nu))
    return (ecc * sinh - math.asinh(sinh)) * math.sqrt(-(a**3) / mu)


def _coast_on_hyperbola(mu: float, r: np.ndarray, v: np.ndarray, time: float) -> Vectors:
    orbit = classical_from_vectors(mu, r, v)
    ecc, mean = orbit.ecc, (time_from_periapsis(mu, orbit) + time) * math.sqrt(-mu / orbit.a**3)
    low, high = sorted((0.0, math.asinh(mean / (ecc - 1))))
    for _ in range(64):
        x = (low + high) / 2
        low, high = (low, x) if ecc * math.sinh(x) - x > mean else (x, high)
    nu = 2 * math.atan(math.sqrt((ecc + 1) / (ecc - 1)) * math.tanh(x / 2))
    return vectors_from_classical(mu, orbit._replace(nu=nu))


def _plane_axes(inc: float, raan: float) -> _Axes:
    """Unit vectors to the ascending node and to the point a quarter turn after it."""
    cos_i, sin_i = math.cos(inc), 0.0 if inc == math.pi else math.sin(inc)
    cos_o, sin_o = math.cos(raan), math.sin(raan)
    return (cos_o, sin_o, 0.0), (-cos_i * sin_o, cos_i * cos_o, sin_i)
