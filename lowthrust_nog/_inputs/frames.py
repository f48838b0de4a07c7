"""Reference planes, and where the planets are."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.body import Body
from lowthrust_nog._inputs.epochs import epoch_text, offline
from lowthrust_nog._inputs.kepler import Vectors
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time

#: The Earth's equator (the ICRS axes, whatever the central body), and the ecliptic of J2000.
EQUATORIAL, ECLIPTIC = PLANES = ("equatorial", "ecliptic")
PLANETS = ("Mercury", "Venus", "Earth", "Mars", "Jupiter", "Saturn", "Uranus", "Neptune")

J2000, CENTURY = 2451545.0, 36525.0  # a Julian date, and the days on either side that ERFA covers


def rotation(body: Body, old: str, new: str) -> np.ndarray:
    """The 3×3 matrix that takes a vector's components in plane `old` to those in `new`."""
    if old == new:
        return np.eye(3)
    import erfa

    # As in the orbit libraries: the IAU 2006 ecliptic at the Earth, and elsewhere the IAU 1976
    # one, which is also JPL's. They differ by 0.04 arcseconds.
    if body.name == "Earth":
        to_ecliptic = erfa.ecm06(J2000, 0.0)
    else:
        obliquity = erfa.obl80(J2000, 0.0)
        cos, sin = math.cos(obliquity), math.sin(obliquity)
        to_ecliptic = np.array([[1, 0, 0], [0, cos, sin], [0, -sin, cos]])
    return to_ecliptic if new == ECLIPTIC else to_ecliptic.T


def planet_vectors(planet: str, epoch: Time) -> Vectors:
    """Heliocentric equatorial position and velocity, in km and km/s."""
    from astropy.coordinates import get_body_barycentric_posvel

    if not abs(epoch.jd - J2000) <= CENTURY:
        when = epoch_text(epoch) if epoch.jd < 2 * J2000 else f"Julian date {epoch.jd:.6g}"
        raise InputError(
            f"{planet} is wanted at {when}, but the built-in ephemeris covers 1900 to 2099: "
            "change the date, or give r and v"
        )
    with offline():
        r, v = get_body_barycentric_posvel(planet.lower(), epoch, ephemeris="builtin")
        r_sun, v_sun = get_body_barycentric_posvel("sun", epoch, ephemeris="builtin")
    return (r - r_sun).xyz.to_value(u.km), (v - v_sun).xyz.to_value(u.km / u.s)
