"""The perturbations once more, in NumPy, SciPy and astropy, with none of the package's code."""

from functools import cache

import astropy.constants as const
import astropy.units as u
import numpy as np
import sympy
from astropy.coordinates import get_body_barycentric
from numpy.linalg import norm
from scipy.interpolate import make_interp_spline
from scipy.special import legendre

GM = {"sun": 1.32712442099e11, "moon": 4902.79981}
DAY = 86400.0


@cache
def _track(mission, name, month):
    """Astropy's own ephemeris, at every four hours of 30 days."""
    days = 30 * month + np.linspace(-1, 31, 193)
    dates = mission.epoch.tdb + days * u.d
    other, centre = (
        get_body_barycentric(each, dates, "builtin").xyz.to_value(u.km)
        for each in (name, mission.body.name.lower())
    )
    return make_interp_spline(days * DAY, (other - centre).T, k=9)


def _place(mission, name):
    if mission.body.name.lower() == name:
        return lambda t: np.zeros(3)
    assert mission.plane == "equatorial"
    month = cache(lambda index: _track(mission, name, index))
    return lambda t: month(int(t // (30 * DAY)))(t)


def zonal(mission, name):
    degree, body = int(name[1:]), mission.body
    size = body.mu.value * getattr(body, name) * body.radius.value**degree
    value, slope = (np.array(each.coeffs) for each in (legendre(degree), legendre(degree).deriv()))

    def acceleration(t, y):
        r = norm(y[:3])
        sine = y[2] / r
        by_radius = size * (degree + 1) * np.polyval(value, sine) / r ** (degree + 2)
        by_sine = -size * np.polyval(slope, sine) / r ** (degree + 1)
        return (by_radius - by_sine * sine / r) * y[:3] / r + [0.0, 0.0, by_sine / r]

    return acceleration


def third_body(mission, name):
    place = _place(mission, name)

    def acceleration(t, y):
        other = place(t)
        return GM[name] * ((other - y[:3]) / norm(other - y[:3]) ** 3 - other / norm(other) ** 3)

    return acceleration


def drag(mission, name):
    air, craft = mission.atmosphere, mission.spacecraft
    size = (air.density * craft.drag_area * craft.drag_coefficient / 2).to_value(u.kg / u.km)
    spin = 7.292115e-5 if air.rotation_rate is None else air.rotation_rate.to_value(u.rad / u.s)
    level, scale = (mission.body.radius + air.altitude).value, air.scale_height.value

    def acceleration(t, y):
        wind = y[3:6] + spin * np.array([y[1], -y[0], 0.0])
        return -size / y[6] * np.exp((level - norm(y[:3])) / scale) * norm(wind) * wind

    return acceleration


def sun_height(mission):
    """Of the Sun's centre above the limb, in apparent solar radii."""
    place, radius = _place(mission, "sun"), mission.body.radius.value

    def height(t, y):
        to_sun = place(t) - y[:3]
        chord = norm(to_sun / norm(to_sun) + y[:3] / norm(y[:3]))
        above = 2 * np.arcsin(chord / 2) - np.arcsin(radius / norm(y[:3]))
        return above / np.arcsin(695700 / norm(to_sun))

    return height if mission.body.name != "Sun" else lambda t, y: np.inf


def _ramp(height):
    x = min(max(height, -1.0), 1.0)
    return 0.5 + x * (15 - 10 * x**2 + 3 * x**4) / 16


@cache
def engine_share(mission):
    """What the shadow leaves of the thrust and of the flow."""
    if mission.eclipses is None:
        return lambda t, y: 1.0
    height, offset = sun_height(mission), {"dim": 0, "coast": 2}[mission.eclipses]
    return lambda t, y: _ramp(height(t, y) - offset)


def radiation(mission, name):
    craft, place, height = mission.spacecraft, _place(mission, "sun"), sun_height(mission)
    size = 1361 * u.W / u.m**2 / const.c * const.au**2 * craft.radiation_area * craft.reflectivity
    size = size.to_value(u.kg * u.km**3 / u.s**2)

    def acceleration(t, y):
        away = y[:3] - place(t)
        return _ramp(height(t, y)) * size / y[6] * away / norm(away) ** 3

    return acceleration


def own(mission, force):
    function = sympy.lambdify(force.symbols(), [force.ax, force.ay, force.az], "math")
    return lambda t, y: np.array(function(*y, t), dtype=float)


BY_NAME = {
    **{f"j{degree}": zonal for degree in range(2, 7)},
    "sun": third_body,
    "moon": third_body,
    "drag": drag,
    "radiation": radiation,
}


@cache
def accelerations(mission, forces):
    """For each, the function of the time in s and of (r, v, mass), in km/s2."""
    return [(BY_NAME[force] if isinstance(force, str) else own)(mission, force) for force in forces]


def is_gravity(force):
    if isinstance(force, str):
        return force not in ("drag", "radiation")
    whole = sympy.Tuple(force.ax, force.ay, force.az)
    return whole.has(*force.symbols()[:3]) and not whole.has(*force.symbols()[3:7])
