"""A least distance from the Sun, with a window, a launch or a flyby."""

from functools import cache

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import Extremal, FieldOfExtremals, Launch, Mission, Target
from tests.interplanetary.cases import KM_S, STEADY, earth, launched_and_flown


def to_venus(objective):
    """Both of these dive well inside the orbit of Venus, to catch up with it."""
    duration = [380, 420] * u.d if objective == "fuel" else None
    start, target = earth("2028-06-01", "2028-07-01"), Target(planet="Venus", v_infinity=2 * KM_S)
    return Mission(start, target, STEADY, duration, objective=objective, launch=Launch(2 * KM_S))


@cache
def unhindered(objective):
    return to_venus(objective).solve()


@pytest.mark.parametrize("objective", ["fuel", "time"])
@pytest.mark.very_slow
def test_a_floor_in_the_way_is_kept_and_costs_more(objective, tmp_path):
    free = unhindered(objective)
    floor = free.lowest_altitude + 0.01 * u.au
    held = to_venus(objective).replace(minimum_altitude=floor).solve()
    assert -1 * u.km < held.lowest_altitude - floor < 1e-4 * floor
    assert (
        held.duration > free.duration if objective == "time" else held.final_mass < free.final_mass
    )
    assert any("The floor is in the way" in sentence for sentence in held.warnings)
    assert FieldOfExtremals(held).verify().verdict == "optimal"
    assert np.linalg.norm(launched_and_flown(held, "venus")[0][:3]) < 100
    held.save(tmp_path / "held.json")
    assert Extremal.load(tmp_path / "held.json") == held


@pytest.mark.slow
def test_a_floor_that_is_cleared_changes_nothing():
    free = unhindered("fuel")
    low = to_venus("fuel").replace(minimum_altitude=free.lowest_altitude - 0.01 * u.au).solve()
    assert u.isclose(low.final_mass, free.final_mass, rtol=1e-10)
