"""The perturbations once more, in NumPy, SciPy and astropy, with none of the package's code."""

from functools import cache

import astropy.constants as const
import astropy.units as u
import numpy as np
import sympy
from numpy.linalg import norm
from scipy.linalg import lu_factor, lu_solve, null_space
from scipy.special import legendre

from tests import independent_kernels as kernels
from tests import independent_sky

GM = {"sun": 1.32712442099e11, "moon": 4902.79981, "earth": 398600.4418}
# These are the rates in rad/s at which the air turns, if the mission gives none.
SPINS = {"Earth": 7.292115e-5, "Mars": 7.088218e-5, "Venus": -2.99245e-7}
# The engine has half of its thrust when the Sun is so many of its radii above the limb.
HALF_THRUST_HEIGHTS = {"dim": 0.0, "coast": 2.0}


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
    place, mu = independent_sky.place(mission, name), GM[name]
    return lambda t, y: kernels.third_body(mu, place(t), y)


def drag(mission, name):
    air, craft = mission.atmosphere, mission.spacecraft
    spin = SPINS[mission.body.name] if air.rotation_rate is None else air.rotation_rate.value
    if air.altitudes is not None:
        return tabulated_drag(mission, spin)
    size = (air.density * craft.drag_area * craft.drag_coefficient / 2).to_value(u.kg / u.km)
    level, scale = (mission.body.radius + air.altitude).value, air.scale_height.value
    constants = [float(each) for each in (size, spin, level, scale)]
    return lambda t, y: kernels.drag(*constants, y)


def rounded_spline(knots, values):
    """Interpolate as the manual defines it, with weights from the null space of the line."""
    widths = [np.partition(abs(knots - each), 1)[1] / 2 for each in knots]
    free = null_space([np.ones(len(knots)), knots - knots.mean()])

    def basis(x):
        return [*((x - knots) ** 2 + np.square(widths)) ** 1.5 @ free, 1.0, x - knots.mean()]

    weights = lu_solve(lu_factor([basis(each) for each in knots]), values)
    return lambda x: weights @ basis(x)


def tabulated_drag(mission, spin):
    air, craft = mission.atmosphere, mission.spacecraft
    sizes = (air.densities * craft.drag_area * craft.drag_coefficient / 2).to_value(u.kg / u.km)
    spline = rounded_spline((mission.body.radius + air.altitudes).to_value(u.km), np.log(sizes))

    def acceleration(t, y):
        wind = y[3:6] + spin * np.array([y[1], -y[0], 0.0])
        return -np.exp(spline(norm(y[:3]))) / y[6] * norm(wind) * wind

    return acceleration


def sun_height(mission):
    """Return the height of the Sun's centre above the limb, in apparent solar radii."""
    if mission.body.name == "Sun":
        return lambda t, y: np.inf
    place, radius = independent_sky.place(mission, "sun"), float(mission.body.radius.value)
    return lambda t, y: kernels.sun_height(radius, place(t), y)


@cache
def engine_share(mission):
    """What the shadow leaves of the thrust and of the flow."""
    if mission.eclipses is None:
        return lambda t, y: 1.0
    height, offset = sun_height(mission), HALF_THRUST_HEIGHTS[mission.eclipses]
    return lambda t, y: kernels.ramp(height(t, y) - offset)


def radiation(mission, name):
    craft, height = mission.spacecraft, sun_height(mission)
    place = independent_sky.place(mission, "sun")
    size = 1361 * u.W / u.m**2 / const.c * const.au**2 * craft.radiation_area * craft.reflectivity
    size = size.to_value(u.kg * u.km**3 / u.s**2)

    def acceleration(t, y):
        away = y[:3] - place(t)
        return kernels.ramp(height(t, y)) * size / y[6] * away / norm(away) ** 3

    return acceleration


def own(mission, force):
    function = sympy.lambdify(force.symbols(), [force.ax, force.ay, force.az], "math")
    return lambda t, y: np.array(function(*y, t), dtype=float)


BY_NAME = {
    **{f"j{degree}": zonal for degree in range(2, 7)},
    "sun": third_body,
    "moon": third_body,
    "earth": third_body,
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
