"""J2 in km: how strong it is in a mission, and the true state of one given by mean elements."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from lowthrust_nog._generated import short_period
from lowthrust_nog._inputs.ends.elements import MAX_ECCENTRICITY
from lowthrust_nog._inputs.sky import kepler
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog.errors import InputError

#: Above this inclination the axes are flipped: tan(inc / 2) is 3.7, and has its pole at 180 deg.
STEEPEST = math.radians(150)
#: A half turn about x, which makes a retrograde orbit direct and leaves J2 as it is.
FLIP = np.diag([1.0, -1.0, -1.0])


def oblateness_of(body: Body, perturbations: Collection[object]) -> float:
    """J2 times the squared radius, in km², or zero if J2 does not act."""
    if body.j2 is None or body.radius is None or "j2" not in perturbations:
        return 0.0
    return float(body.j2 * body.radius.value**2)


def osculating(name: str, mu: float, mean: kepler.Classical, oblateness: float) -> kepler.Vectors:
    """The position and velocity that have these mean elements."""
    a, ecc, inc, raan, argp, nu = mean
    # In the solver's own axes, so that a target with the same mean elements is met exactly.
    is_flipped = inc > STEEPEST
    if is_flipped:
        inc, raan, argp = math.pi - inc, math.pi - raan, math.pi + argp
    periapsis, tilt = raan + argp, math.tan(inc / 2)
    shape = a * (1 - ecc**2), ecc * math.cos(periapsis), ecc * math.sin(periapsis)
    plane = tilt * math.cos(raan), tilt * math.sin(raan)
    try:
        found = short_period.to_osculating(*shape, *plane, periapsis + nu, oblateness)
        orbit = kepler.classical_from_equinoctial(*found)
    except (ArithmeticError, ValueError):
        orbit = None
    if orbit is None or not (orbit.a > 0 and orbit.ecc <= MAX_ECCENTRICITY):
        raise InputError(
            f"{name} has mean_elements, but with ecc = {ecc:.6g} and the periapsis "
            f"{a * (1 - ecc):.7g} km from the centre, J2 is too strong to average: give distances "
            "from the centre, not altitudes, or give osculating elements"
        )
    r, v = kepler.vectors_from_classical(mu, orbit)
    return (FLIP @ r, FLIP @ v) if is_flipped else (r, v)
