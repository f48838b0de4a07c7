"""A mission's axes, the Sun, the Moon and a slot, with astropy and none of the package's code."""

import warnings
from contextlib import contextmanager
from functools import cache

import astropy.units as u
import erfa
import numpy as np
from astropy.coordinates import get_body_barycentric
from numpy.polynomial import chebyshev
from scipy.spatial.transform import Rotation

from tests import independent_kernels

DAY, J2000 = 86400.0, 2451545.0
EARTH_SPIN = 7.292115146706979e-5  # This is the rate of the Earth rotation angle, in rad/s.
OBLIQUITY = np.radians(84381.448 / 3600)  # This is the IAU 1976 value at J2000, which JPL uses.
# Twelve terms follow the Moon for two days to well under a metre.
MONTH, PIECES_IN_A_MONTH, TERMS = 30 * DAY, 15, 12


def _lunar_pole(days):
    """Return the IAU's right ascension and declination in degrees.

    The terms of under 0.003 degrees are left out, as they are from the package's definition.
    """
    at_j2000 = [125.045, 250.089, 260.008, 176.625, 311.589, 15.134, 25.053]
    daily = [-0.0529921, -0.1059842, 13.0120009, 13.3407154, 26.4057084, -0.1589763, 12.9590088]
    angles = np.radians(at_j2000 + days * np.array(daily))
    by_sine = np.sin(angles) @ [-3.8787, -0.1204, 0.07, -0.0172, 0.0072, -0.0052, 0.0043]
    by_cosine = np.cos(angles) @ [1.5419, 0.0239, -0.0278, 0.0068, -0.0029, 0.0008, -0.0009]
    return 269.9949 + 0.0031 * days / 36525 + by_sine, 66.5392 + 0.013 * days / 36525 + by_cosine


def _martian_pole(days):
    """Return the IAU's right ascension and declination in degrees, with their one large term."""
    centuries = days / 36525
    first, second = np.radians(np.array([79.398797, 166.325722]) + 0.5042615 * centuries)
    return (
        317.269202 - 0.10927547 * centuries + 0.419057 * np.sin(first),
        54.432516 - 0.05827105 * centuries + 1.591274 * np.cos(second),
    )


_POLES = {"Moon": _lunar_pole, "Mars": _martian_pole}


@contextmanager
def _any_year():
    """Silence ERFA's warning that the leap seconds of a future year are not known."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*dubious year", erfa.ErfaWarning)
        yield


def _true_equator(date):
    """Return the rotation from the ICRS to the Earth's true equator and equinox."""
    tt = date.tt.jd1, date.tt.jd2
    return erfa.num06a(*tt) @ erfa.pmat06(*tt)


def axes(mission):
    """Return the matrix that takes a vector from the ICRS to the mission's axes."""
    name = mission.body.name
    if mission.plane == "equatorial":
        return np.eye(3)
    if mission.plane == "ecliptic":
        tilt = Rotation.from_rotvec([-OBLIQUITY, 0, 0]).as_matrix()
        return erfa.ecm06(J2000, 0.0) if name == "Earth" else tilt
    if name == "Earth":
        return _true_equator(mission.epoch)
    ascension, declination = _POLES[name](mission.epoch.tt.jd - J2000)
    return Rotation.from_euler("ZX", [ascension + 90, 90 - declination], degrees=True).as_matrix().T


@cache
def _track(mission, name, month):
    """Return astropy's own ephemeris over one month, as the edges and the series of its pieces."""
    edges = MONTH * (month + np.linspace(0, 1, PIECES_IN_A_MONTH + 1))
    nodes = chebyshev.chebpts1(TERMS)
    times = edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2
    with _any_year():
        dates = mission.epoch.tdb + times.ravel() * u.s
    other, centre = (
        get_body_barycentric(each, dates, "builtin").xyz.to_value(u.km)
        for each in (name, mission.body.name.lower())
    )
    places = (axes(mission) @ (other - centre)).T.reshape(-1, TERMS, 3)
    return edges, np.linalg.inv(chebyshev.chebvander(nodes, TERMS - 1)) @ places


def place(mission, name):
    """Return the position of the "sun" or the "moon" in km, as a function of the time in s."""
    if mission.body.name.lower() == name:
        return lambda t: np.zeros(3)
    month = cache(lambda index: _track(mission, name, index))
    return lambda t: independent_kernels.chebyshev_at(*month(int(t // MONTH)), float(t))


def slot(mission, longitude, seconds):
    """Return (r, v) of a geostationary slot so long after departure, with UT1 taken for UTC."""
    date = mission.epoch.tt + seconds * u.s
    with _any_year():
        ut1 = erfa.utcut1(date.utc.jd1, date.utc.jd2, 0.0)
    angle = longitude + erfa.gst06a(*ut1, date.jd1, date.jd2)
    radius = np.cbrt(mission.body.mu.to_value(u.km**3 / u.s**2) / EARTH_SPIN**2)
    outward, eastward = [np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0]
    turn = axes(mission) @ _true_equator(date).T
    return np.append(radius * turn @ outward, radius * EARTH_SPIN * turn @ eastward)


def motion_of_the_pole(mission, seconds):
    """Return the angle in rad by which the Earth's true pole moves in so long after departure."""
    first, last = (_true_equator(mission.epoch.tt + t * u.s)[2] for t in (0.0, seconds))
    return float(np.linalg.norm(last - first))
