"""Reference planes, and where the planets are."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.sky.epochs import epoch_text, offline
from lowthrust_nog._inputs.sky.kepler import Vectors
from lowthrust_nog._inputs.sky.kernels import KernelBody, seconds_since_j2000
from lowthrust_nog._inputs.sky.poles import to_equator
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time

#: The ICRS axes, whatever the central body; the ecliptic of J2000; the body's own equator of date.
EQUATORIAL, ECLIPTIC, BODY_EQUATOR = PLANES = ("equatorial", "ecliptic", "body_equator")
PLANETS = ("Mercury", "Venus", "Earth", "Mars", "Jupiter", "Saturn", "Uranus", "Neptune")

J2000, CENTURY = 2451545.0, 36525.0  # a Julian date, and the days on either side that ERFA covers


def rotation(body: Body, old: str, new: str, epoch: Time | None) -> np.ndarray:
    """The 3×3 matrix that takes a vector's components in plane `old` to those in `new`."""
    return (
        np.eye(3) if old == new else _from_icrs(body, new, epoch) @ _from_icrs(body, old, epoch).T
    )


def _from_icrs(body: Body, plane: str, epoch: Time | None) -> np.ndarray:
    if plane == EQUATORIAL:
        return np.eye(3)
    if plane == BODY_EQUATOR:
        with offline():
            return to_equator(body.name, 0.0 if epoch is None else epoch.tt.jd - J2000)
    import erfa

    # As in the orbit libraries: the IAU 2006 ecliptic at the Earth, and elsewhere the IAU 1976
    # one, which is also JPL's. They differ by 0.04 arcseconds.
    if body.name == "Earth":
        return np.asarray(erfa.ecm06(J2000, 0.0))
    obliquity = erfa.obl80(J2000, 0.0)
    cos, sin = math.cos(obliquity), math.sin(obliquity)
    return np.array([[1, 0, 0], [0, cos, sin], [0, -sin, cos]])


def planet_vectors(planet: str, epoch: Time) -> Vectors:
    """Heliocentric equatorial position and velocity, in km and km/s."""
    from astropy.coordinates import get_body_barycentric_posvel

    if isinstance(planet, KernelBody):
        state = planet.states(np.array([seconds_since_j2000(epoch)]))[0]
        return state[:3], state[3:]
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
