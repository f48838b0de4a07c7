"""The simulator's own version of each built-in force, written by hand as a check on the kernels.

Each adds its acceleration in km/s² to `sums`. Its constants come in the order in which its module
in `_forces` lists them, and the situation holds the body's pole in the place of the covector.
"""

import math
from collections.abc import Callable
from typing import Any

from lowthrust_nog._forces.layout import COVECTOR as POLE
from lowthrust_nog._forces.layout import DARK, LOST_FLOW, LOST_THRUST, PLACE, SHARPNESS, TIME
from lowthrust_nog._guidance.steering import length
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import shift

_SUN, _MOON = PLACE["sun"], PLACE["moon"]


def _zonal(at: Any, constants: Any, sums: Any, order: int, _: int) -> float:
    """Add the acceleration of one zonal harmonic, using Bonnet's recurrence."""
    mu, radius, harmonic, degree = constants[0], constants[1], constants[2], int(constants[3])
    r = length(at[0], at[1], at[2])
    sine = (at[0] * at[POLE] + at[1] * at[POLE + 1] + at[2] * at[POLE + 2]) / r
    lower, legendre, slope, size = 1.0, sine, 1.0, mu * harmonic * radius / r**3
    for n in range(2, degree + 1):
        slope, size = sine * slope + n * legendre, size * radius / r
        lower, legendre = legendre, ((2 * n - 1) * sine * legendre - (n - 1) * lower) / n
    outward = ((degree + 1) * legendre + sine * slope) / r
    for i in range(3):
        sums[i] += size * (outward * at[i] - slope * at[POLE + i])
    return 0.0


def _third_body(at: Any, constants: Any, sums: Any, order: int, _: int) -> float:
    """Add a third body's pull in Battin's form, which takes no difference of near-equal terms."""
    mu, other = constants[0], shift(at, int(constants[1]))
    square, q = length(other[0], other[1], other[2]) ** 2, 0.0
    for i in range(3):
        q += at[i] * (at[i] - 2.0 * other[i]) / square
    growth = q * (3.0 + q * (3.0 + q)) / (1.0 + (1.0 + q) ** 1.5)
    for i in range(3):
        sums[i] -= mu / (square * (1.0 + q)) ** 1.5 * (at[i] + growth * other[i])
    return 0.0


def _drag(at: Any, constants: Any, sums: Any, order: int, _: int) -> float:
    """Add the drag of an exponential atmosphere that rotates with the body."""
    height = length(at[0], at[1], at[2]) - constants[0]
    density = constants[3] * math.exp(-(height - constants[4]) / constants[5])
    _add_drag(at, constants, density, constants[6], sums)
    return 0.0


def _tabulated_drag(at: Any, constants: Any, sums: Any, order: int, _: int) -> float:
    """Add the drag of a rotating atmosphere whose log density is a spline.

    After four constants come the spline's straight line and the count of its knots. Each knot then
    has its altitude, its width and its weight.
    """
    height = length(at[0], at[1], at[2]) - constants[0]
    logarithm = constants[4] + constants[5] * height
    for k in range(7, 7 + 3 * int(constants[6]), 3):
        logarithm += constants[k + 2] * length(height - constants[k], constants[k + 1], 0.0) ** 3
    _add_drag(at, constants, math.exp(logarithm), constants[3], sums)
    return 0.0


@helper
def _add_drag(at: Any, constants: Any, density: float, spin: float, sums: Any) -> None:
    """Add the drag in air of this density, which turns about the pole at the rate `spin`."""
    pole = shift(at, POLE)
    airspeed = (
        at[3] - spin * (pole[1] * at[2] - pole[2] * at[1]),
        at[4] - spin * (pole[2] * at[0] - pole[0] * at[2]),
        at[5] - spin * (pole[0] * at[1] - pole[1] * at[0]),
    )
    per_km = 500.0 * density * constants[1] * constants[2] / at[6]
    for i in range(3):
        sums[i] -= per_km * length(airspeed[0], airspeed[1], airspeed[2]) * airspeed[i]


@helper
def _sunlit_share(at: Any, radius: float, centre: float, sums: Any) -> float:
    """Return the sunlit share on the shadow's smooth ramp, and raise the sharpness near that."""
    x, y, z = at[_SUN] - at[0], at[_SUN + 1] - at[1], at[_SUN + 2] - at[2]
    across = length(y * at[2] - z * at[1], z * at[0] - x * at[2], x * at[1] - y * at[0])
    apart = math.atan2(across, -(x * at[0] + y * at[1] + z * at[2]))
    limb = math.asin(min(radius / length(at[0], at[1], at[2]), 1.0))
    disc = math.asin(695700.0 / length(x, y, z))
    height = apart - limb - centre * disc
    sums[SHARPNESS] = max(sums[SHARPNESS], 2.0 / max(abs(height) - disc, 0.25 * disc))
    u = min(max(height / disc, -1.0), 1.0)
    return 0.5 + u * (15.0 - 10.0 * u**2 + 3.0 * u**4) / 16.0


def _radiation(at: Any, constants: Any, sums: Any, order: int, _: int) -> float:
    """Add the pressure of sunlight on a sphere, dimmed by the body's shadow."""
    distance = length(at[0] - at[_SUN], at[1] - at[_SUN + 1], at[2] - at[_SUN + 2])
    newtons = 1361.0 / 299792458.0 * (149597870.7 / distance) ** 2 * constants[1] * constants[2]
    if length(at[_SUN], at[_SUN + 1], at[_SUN + 2]) > 0.0:  # The Sun casts no shadow.
        newtons *= _sunlit_share(at, constants[0], 0.0, sums)
    for i in range(3):
        sums[i] += 0.001 * newtons / at[6] * (at[i] - at[_SUN + i]) / distance
    return 0.0


def dimming(at: Any, constants: Any, sums: Any, order: int, _: int) -> float:
    """Record how far the shadow dims the engine, given the body's radius and the ramp's centre."""
    sums[DARK] = 1.0 - _sunlit_share(at, constants[0], constants[1], sums)
    return 0.0


def supply(at: Any, constants: Any, sums: Any, order: int, _: int) -> float:
    """Record the thrust and the flow that are lost for lack of power. It must run after `dimming`.

    The constants are whether the Sun is the centre; the array's power, housekeeping and decay; the
    engine's least and greatest power; and the count and the terms of each polynomial. Powers are in
    kW.
    """
    distance = radius = length(at[0], at[1], at[2])
    if not constants[0]:
        distance = length(at[0] - at[_SUN], at[1] - at[_SUN + 1], at[2] - at[_SUN + 2])
    made = (
        constants[1] * (149597870.7 / distance) ** 2 * (1 - constants[3]) ** (at[TIME] / 31557600)
    )
    power, least, most, first = made - constants[2], constants[4], constants[5], 6
    for lost in (LOST_THRUST, LOST_FLOW):
        now = greatest = 0.0
        for k in range(int(constants[first])):
            now += constants[first + 1 + k] * min(max(power, least), most) ** k
            greatest += constants[first + 1 + k] * most**k
        sums[lost], first = 1.0 - now / greatest, first + 1 + int(constants[first])
    if power < least:
        sums[DARK] = 1.0
    # In a radian the spacecraft moves under one and a half radii.
    gap = min(abs(power - least), abs(power - most)) / made
    sums[SHARPNESS] = max(sums[SHARPNESS], 3.0 * radius / distance / max(gap, 1e-12))
    return 0.0


#: Each force's name gives its function, which is compiled only if used, and any extra constants.
TWINS: dict[str, tuple[Callable[..., float], tuple[float, ...]]] = {
    **{f"j{degree}": (_zonal, (degree,)) for degree in range(2, 7)},
    "sun": (_third_body, (1.32712442099e11, _SUN)),
    "moon": (_third_body, (4902.79981, _MOON)),
    "earth": (_third_body, (398600.4418, PLACE["earth"])),
    "drag": (_drag, ()),
    "tabulated_drag": (_tabulated_drag, ()),
    "radiation": (_radiation, ()),
}
