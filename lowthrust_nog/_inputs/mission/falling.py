"""Prove that a start falls into the body whatever the engine does, before anything is solved.

With mu = 1, u = 1/r and w = 1/p, and the angle swept in the orbit's plane in place of time,

    u'' + u = w + f,   f = -w (a_r + a_t u'/u) / u²,
    w' = g,            g = -2 w² a_t / u³.

These are exact, and linear but for the disturbing acceleration a. So u leaves its Kepler value by
the integral of sin(lag) f + (1 - cos(lag)) g, where lag is the angle still to sweep. Taking f and g
at their worst, over every direction of thrust and every state within the bounds found so far,
bounds u for all thrust histories at once. Lengths are in radii of the body.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lowthrust_nog._inputs.sky.kepler import Classical

# Of the true anomaly, and as many of the eccentric one, which resolve a long ellipse's far end.
_STEPS = 150
# On all that is uncertain. It covers the quadrature, whose error is under a percent.
_MARGIN = 1.1
# Where u, w or the mass may be off by this share, the bounds grow too fast for the grid to follow.
_WIDEST = 0.5


class Fall(NamedTuple):
    """Bounds for every thrust history, up to an angle by which all are inside the body."""

    time: float  # the latest at which that angle is reached
    delta_v: float  # the most that the engine gives by then
    ranges: dict[str, tuple[float, float]]  # of the osculating 1/a, 1/p, ecc and inc


def certain_fall(orbit: Classical, thrust: float, flow: float, j2: float) -> Fall | None:
    """Bound the fall of a start that no thrust can save, or return None if some thrust may.

    `thrust` and `flow` are per unit of the initial mass.
    """
    ecc, w = orbit.ecc, 1 / (orbit.a * (1 - orbit.ecc**2))
    if w * (1 + ecc) <= 1:
        return None
    nu = _to_periapsis(ecc, orbit.nu % math.tau)
    u, slope = w * (1 + ecc * np.cos(nu)), -w * ecc * np.sin(nu)
    # The radial and transverse parts of the pole.
    z, y = (math.sin(orbit.inc) * part(orbit.argp + nu) for part in (np.sin, np.cos))
    f_j2 = j2 * w * u * (1.5 * u * (1 - 3 * z**2) + 3 * z * y * slope)
    g_j2 = 6 * j2 * w**2 * u * z * y
    kepler = np.array([u, abs(slope), np.full_like(u, w), abs(z), abs(y)])
    steps = np.diff(nu)

    # At each angle: how far the rows of `kepler` can be off, and the most that thrust can push.
    off, push = np.zeros_like(kepler), np.full_like(u, thrust)
    for k in range(1, len(nu)):
        n = k + 1
        off[:, k], push[k] = off[:, k - 1], push[k - 1]
        weights = (np.append(steps[:k], 0) + np.append(0, steps[:k])) / 2
        lag = nu[k] - nu[:n]
        # The responses of u, u' and w to f and to g.
        to_f = np.array([np.sin(lag), np.cos(lag), np.zeros(n)])
        to_g = np.array([1 - np.cos(lag), np.sin(lag), np.ones(n)])

        most, least_u = kepler[:, :n] + off[:, :n], u[:n] - off[0, :n]
        most_u, most_slope, most_w = most[:3]
        along = abs(to_f * slope[:n] + 2 * to_g * w)
        along += abs(to_f) * off[1, :n] + 2 * abs(to_g) * off[2, :n]
        by_thrust = push[:n] * most_w / least_u**2 * np.hypot(to_f, along / least_u)
        # J2 is known on the Kepler orbit, so only what it can differ by is uncertain.
        f_off, g_off = abs(j2) * (_j2_sizes(most) - _j2_sizes(kepler[:, :n]))
        known = (to_f * f_j2[:n] + to_g * g_j2[:n]) @ weights
        uncertain = _MARGIN * (by_thrust + abs(to_f) * f_off + abs(to_g) * g_off) @ weights
        off[:3, k] = abs(known) + uncertain
        tilting = most_w * (push[:n] / least_u**3 + 1.5 * abs(j2) * most_u)
        off[3:, k] = _MARGIN * tilting @ weights

        clock = _MARGIN * weights * np.sqrt(most_w) / least_u**2
        time = float(clock.sum()) / _MARGIN
        if not max(off[0, k] / u[k], off[2, k] / w, _MARGIN * flow * time) < _WIDEST:
            return None
        push[k] = thrust / (1 - _MARGIN * flow * time)
        if u[k] + known[0] - uncertain[0] > 1:
            speed = np.hypot(most_u, most_slope) / np.sqrt(w - off[2, :n])
            # Thrust changes the energy by its work, and J2 by a difference of two potentials.
            binding = 2 * (push[:n] * speed) @ clock + 4 * abs(j2) * most_u.max() ** 3
            ranges = _ranges(orbit, w, binding, off[:, :n])
            return Fall(_MARGIN * time, float(push[:n] @ clock), ranges)
    return None


def _to_periapsis(ecc: float, nu: float) -> np.ndarray:
    """Return a grid of true anomalies from `nu` to 2π, fine in the eccentric anomaly too."""
    if ecc > 1.0:  # The far end of a hyperbola is resolved by even ratios of the radius.
        nearness = np.geomspace(1 + ecc * math.cos(nu), 1 + ecc, _STEPS)[1:-1]
        far = math.tau - np.arccos((nearness - 1) / ecc)
        return np.sort(np.append(np.linspace(nu, math.tau, _STEPS), far))
    plus, minus = math.sqrt(1 + ecc), math.sqrt(1 - ecc)
    first = math.atan2(minus * math.sin(nu / 2), plus * math.cos(nu / 2))
    half = np.linspace(first, math.pi, _STEPS)[1:-1]
    far = 2 * np.arctan2(plus * np.sin(half), minus * np.cos(half))
    return np.sort(np.append(np.linspace(nu, math.tau, _STEPS), far))


def _j2_sizes(sizes: np.ndarray) -> np.ndarray:
    """J2's f and g with every term positive: these grow by no less than the true ones change."""
    u, slope, w, z, y = sizes
    return np.array([w * u * (1.5 * u * (1 + 3 * z**2) + 3 * z * y * slope), 6 * w**2 * u * z * y])


def _ranges(
    orbit: Classical, w: float, binding: float, off: np.ndarray
) -> dict[str, tuple[float, float]]:
    off_u, off_slope, off_w, tilt, _ = off
    # ecc w is the length of (u - w, u').
    ecc = (np.hypot(off_u + off_w, off_slope) + orbit.ecc * off_w) / (w - off_w)
    spreads = {
        "inverse_a": (1 / orbit.a, binding),
        "inverse_p": (w, off_w.max()),
        "ecc": (orbit.ecc, ecc.max()),
        "inc": (orbit.inc, tilt.max()),
    }
    return {name: (value - spread, value + spread) for name, (value, spread) in spreads.items()}
