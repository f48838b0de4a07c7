import astropy.units as u
import numpy as np
from astropy.time import Time

from lowthrust_nog import Spacecraft

CRAFT = Spacecraft(mass=300 * u.kg, thrust=2 * u.N, specific_impulse=2000 * u.s)
EPOCH = Time("2024-03-01T12:00:00", scale="tdb")


def orbit(library, a=26571.429, ecc=0.75, inc=30, raan=0, argp=0, nu=170, body="Earth", **where):
    """The library's own `Orbit`, from km and degrees."""
    angles = (angle * u.deg for angle in (inc, raan, argp, nu))
    attractor = getattr(library.bodies, body)
    return library.Orbit.from_classical(
        attractor, a * u.km, ecc * u.one, *angles, **{"epoch": EPOCH, **where}
    )


def distance(first, second):
    return np.linalg.norm(first - second)
