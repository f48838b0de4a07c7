"""Short ways to pose a mission, and the check that every solved one must pass."""

from functools import cache

import astropy.units as u
import pytest

from lowthrust_nog import FieldOfExtremals, Mission, Spacecraft, State, Target
from tests import independent
from tests.reference import mission as shipped

UNITS = {"a": u.km, "p": u.km, "ecc": 1, "ex": 1, "ey": 1, "hx": 1, "hy": 1}


def with_units(elements):
    """From km and degrees."""
    return {key: value * UNITS.get(key, u.deg) for key, value in elements.items()}


def transfer(start, end, hours=None, newtons=10.0, **options):
    """300 kg at 2000 s about the Earth; for least time if there are no `hours`."""
    if isinstance(start, dict):
        start = State(**with_units({"ecc": 0, "inc": 0, "raan": 0, "argp": 0, "nu": 0, **start}))
    return Mission(
        start,
        Target(**with_units(end)) if isinstance(end, dict) else end,
        Spacecraft(300 * u.kg, newtons * u.N, specific_impulse=2000 * u.s),
        None if hours is None else hours * u.h,
        body="Earth",
        objective="time" if hours is None else "fuel",
        **options,
    )


@cache
def solved(name, coordinates="meoe"):
    return shipped(name, coordinates=coordinates).solve()


def confirmed(extremal):
    """SciPy flies it to within 4 m in 40,000 km of the target, and the verdict is good."""
    end = independent.fly(extremal)
    assert independent.target_miss(extremal.mission, end, extremal.duration.to_value(u.s)) < 1e-7
    assert end[6] == pytest.approx(extremal.final_mass.to_value(u.kg), rel=1e-10)
    assert FieldOfExtremals(extremal).verify().verdict == "optimal"
    return extremal


def kilograms(extremal):
    return extremal.final_mass.to_value(u.kg)
