"""Where the bodies' north poles point.

The figures are those of the IAU working group on cartographic coordinates, as NAIF's planetary
constants kernel pck00011 has them, without the periodic terms of under 0.003 degrees.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np


class _Pole(NamedTuple):
    """The direction of a body's north pole, in degrees and in Julian centuries from J2000."""

    right_ascension: tuple[float, float]  # and its rate
    declination: tuple[float, float]
    # An angle and its rate, and what its sine adds to the first and its cosine to the second.
    terms: tuple[tuple[float, float, float, float], ...] = ()


_POLES = {
    "Sun": _Pole((286.13, 0.0), (63.87, 0.0)),
    "Mercury": _Pole((281.0103, -0.0328), (61.4155, -0.0049)),
    "Venus": _Pole((272.76, 0.0), (67.16, 0.0)),
    "Moon": _Pole(
        (269.9949, 0.0031),
        (66.5392, 0.0130),
        (
            (125.045, -1935.5364525, -3.8787, 1.5419),
            (250.089, -3871.072905, -0.1204, 0.0239),
            (260.008, 475263.3328725, 0.0700, -0.0278),
            (176.625, 487269.629985, -0.0172, 0.0068),
            (311.589, 964468.49931, 0.0072, -0.0029),
            (15.134, -5806.6093575, -0.0052, 0.0008),
            (25.053, 473327.79642, 0.0043, -0.0009),
        ),
    ),
    "Mars": _Pole(
        (317.269202, -0.10927547),
        (54.432516, -0.05827105),
        ((79.398797, 0.5042615, 0.419057, 0.0), (166.325722, 0.5042615, 0.0, 1.591274)),
    ),
    "Jupiter": _Pole((268.056595, -0.006499), (64.495303, 0.002413)),
    "Saturn": _Pole((40.589, -0.036), (83.537, -0.004)),
    "Uranus": _Pole((257.311, 0.0), (-15.175, 0.0)),
    "Neptune": _Pole((299.36, 0.0), (43.46, 0.0), ((357.85, 52.316, 0.70, -0.51),)),
    "Pluto": _Pole((132.993, 0.0), (-6.163, 0.0)),
}


def has_pole(body: str | None) -> bool:
    return body == "Earth" or body in _POLES


def to_equator(body: str | None, days: float) -> np.ndarray:
    """Return the rotation from the ICRS axes to a body's equator, `days` after J2000 in TT.

    x points to its ascending node on the ICRS equator or, for the Earth, to the true equinox. A
    body whose pole is not known keeps the axes.
    """
    if body == "Earth":
        import erfa

        return np.asarray(erfa.pnm06a(erfa.DJ00, days))
    if body not in _POLES:
        return np.eye(3)
    pole, centuries = _POLES[body], days / 36525.0
    ascension, declination = (first + rate * centuries for first, rate in pole[:2])
    for first, rate, by_sine, by_cosine in pole.terms:
        angle = math.radians(first + rate * centuries)
        ascension += by_sine * math.sin(angle)
        declination += by_cosine * math.cos(angle)
    ascension, declination = math.radians(ascension), math.radians(declination)
    node = np.array([-math.sin(ascension), math.cos(ascension), 0.0])
    north = np.append(math.cos(declination) * np.array([node[1], -node[0]]), math.sin(declination))
    return np.array([node, np.cross(north, node), north])
