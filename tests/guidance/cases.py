"""An extremal of each kind, solved on demand."""

import astropy.units as u
import sympy

from lowthrust_nog import State, Target
from tests.reference import mission, reference_extremal
from tests.solver.common import transfer as posed


def orbit(a=20000, ecc=0.2, inc=20, nu=0):
    angles = {"inc": inc, "raan": 10, "argp": 30, "nu": nu}
    return State(a=a * u.km, ecc=ecc, **{key: x * u.deg for key, x in angles.items()})


def transfer(start, target, hours=None):
    return posed(start, target, hours, newtons=2).solve()


def periapsis_target():
    p, ex, ey = sympy.symbols("p ex ey")
    return Target.from_constraints(p / (1 + sympy.sqrt(ex**2 + ey**2)) - 18000)


CIRCLE = {"ecc": 0, "inc": 0 * u.deg}
EXTREMALS = {
    "earth to mars": lambda: mission("earth_to_mars").solve(),
    "free longitude": lambda: reference_extremal("free_optimum"),
    "coasts at both ends": lambda: mission("earth_to_dionysus").solve(),
    "least time": lambda: mission("gto_to_geo_min_time").solve(),
    "least-time rendezvous": lambda: transfer(
        orbit(), Target.rendezvous(orbit(21000, 0.18, 21, 20))
    ),
    "only a": lambda: transfer(orbit(), Target(a=22000 * u.km), 30),
    "custom": lambda: transfer(orbit(), periapsis_target(), 20),
    "retrograde": lambda: transfer(orbit(inc=170), Target(a=22000 * u.km, inc=172 * u.deg), 30),
    "flat H1": lambda: transfer(orbit(ecc=0, inc=0), Target(a=22000 * u.km, **CIRCLE), 14),
    "sliding burns": lambda: transfer(orbit(ecc=0, inc=10), Target(a=21000 * u.km), 20),
    "a longitude that turns back": lambda: transfer(
        orbit(150000, 0.2, 135, 200), Target(a=180000 * u.km, ecc=0.1, inc=120 * u.deg)
    ),
}
SLOW = {
    "j2": lambda: mission("gto_to_geo", perturbations=["j2"]).solve(),
    "85 revolutions": lambda: mission("gto_to_geo_85_revs").solve(),
}
