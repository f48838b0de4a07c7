"""The formulas that an independent flight evaluates millions of times, compiled by Numba.

They take km, s and kg, and `y` is (r, v, mass). They are in one file because Numba's cache does not
notice a change to a function that is called from another file.
"""

import math

import numpy as np
from numba import njit

SOLAR_RADIUS = 695700.0


@njit(cache=True)
def _length(vector):
    return math.sqrt(vector[0] ** 2 + vector[1] ** 2 + vector[2] ** 2)


@njit(cache=True)
def chebyshev_at(edges, series, t):
    """Evaluate a piecewise series, indexed by piece, term and axis, by Clenshaw's recurrence."""
    piece = min(max(np.searchsorted(edges, t, side="right") - 1, 0), len(series) - 1)
    x = 2 * (t - edges[piece]) / (edges[piece + 1] - edges[piece]) - 1
    vector = np.empty(3)
    for axis in range(3):
        last, before = 0.0, 0.0
        for term in range(series.shape[1] - 1, 0, -1):
            last, before = series[piece, term, axis] + 2 * x * last - before, last
        vector[axis] = series[piece, 0, axis] + x * last - before
    return vector


@njit(cache=True)
def gravity(mu, oblateness, y):
    """Return the central body's pull. `oblateness` is J2 times its squared radius."""
    radius = _length(y)
    central, bulge = -mu / radius**3, 1.5 * oblateness / radius**2
    level = central * (1 + bulge * (1 - 5 * (y[2] / radius) ** 2))
    return np.array([level * y[0], level * y[1], (level + 2 * central * bulge) * y[2]])


@njit(cache=True)
def third_body(mu, place, y):
    towards = place - y[:3]
    return mu / _length(towards) ** 3 * towards - mu / _length(place) ** 3 * place


@njit(cache=True)
def drag(size, spin, level, scale_height, y):
    """`size` is half the product of the area, its coefficient and the density at radius `level`."""
    wind = np.array([y[3] + spin * y[1], y[4] - spin * y[0], y[5]])
    return -size / y[6] * math.exp((level - _length(y)) / scale_height) * _length(wind) * wind


@njit(cache=True)
def sun_height(radius, place, y):
    """Return the height of the Sun's centre above the body's limb, in apparent solar radii."""
    to_sun = place - y[:3]
    chord = _length(to_sun / _length(to_sun) + y[:3] / _length(y))
    above = 2 * math.asin(min(chord / 2, 1.0)) - math.asin(min(radius / _length(y), 1.0))
    return above / math.asin(SOLAR_RADIUS / _length(to_sun))


@njit(cache=True)
def ramp(height):
    x = min(max(height, -1.0), 1.0)
    return 0.5 + x * (15 - 10 * x**2 + 3 * x**4) / 16


@njit(cache=True)
def rates(y, pull, thrust, along, exhaust, sizes):
    """Return the rates of `y / sizes`, under the acceleration `pull` and a thrust `along`."""
    push, found = thrust / y[6] / _length(along), np.empty(7)
    for axis in range(3):
        found[axis] = y[3 + axis] / sizes[axis]
        found[3 + axis] = (pull[axis] + push * along[axis]) / sizes[3 + axis]
    found[6] = -thrust / exhaust / sizes[6]
    return found
