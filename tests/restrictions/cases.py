"""Short transfers in which the shadow, the floor, or both decide much."""

from functools import cache
from pathlib import Path

import astropy.units as u

from lowthrust_nog import Mission
from tests.forces.cases import near
from tests.solver.common import transfer


def from_file(name):
    return Mission.from_file(Path(__file__).parent / f"{name}.toml")


def dive(hours=None, **options):
    """With nothing in its way, the fastest turn of this plane goes down to 350 km."""
    start = {"a": 16000, "ecc": 0.5, "inc": 10, "raan": 0, "argp": 0, "nu": 180}
    end = {"a": 16000, "ecc": 0.5, "inc": 55, "raan": 0, "argp": 0}
    return transfer(start, end, hours, 10.0, epoch="2027-10-01", **options)


FLOOR = 1500 * u.km
CASES = {
    "dim": lambda: near(eclipses="dim"),
    "coast": lambda: near(eclipses="coast", perturbations=["j2"]),
    "fastest": lambda: near(None, eclipses="dim"),
    "floor": lambda: dive(minimum_altitude=FLOOR),
    "both": lambda: dive(32, minimum_altitude=FLOOR, eclipses="coast"),
}


@cache
def solved(name, coordinates="meoe"):
    if coordinates == "meoe":
        return CASES[name]().solve()
    return CASES[name]().replace(coordinates=coordinates).solve(solved(name))
