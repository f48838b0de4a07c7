"""A failure is a typed error with its value and a remedy, and never a result."""

import astropy.units as u
import pytest

from lowthrust_nog import (
    CollisionError,
    ConvergenceError,
    DurationError,
    InputError,
    PropellantError,
    State,
    Target,
    TimeBudgetError,
)
from tests.reference import mission
from tests.solver.common import solved, transfer, with_units


@pytest.mark.parametrize("hours", [14.7, 8, 0.01])
def test_too_short_a_duration_gives_the_minimum(hours):
    hurried = mission("gto_to_geo_min_time", objective="fuel", duration=hours * u.h)
    with pytest.raises(DurationError, match=r"minimum time found is 14\.8003") as caught:
        hurried.solve()
    assert caught.value.minimum_time.to_value(u.h) == pytest.approx(14.80036435)


@pytest.mark.parametrize("stretch", [1.001, 1.02])
def test_just_over_the_minimum_is_solved(stretch):
    fastest = solved("gto_to_geo_min_time")
    slower = fastest.mission.replace(objective="fuel", duration=stretch * fastest.duration).solve()
    assert slower.final_mass > fastest.final_mass


@pytest.mark.parametrize(("name", "days"), [("gto_to_geo", 2), ("earth_to_mars", 150)])
def test_too_short_for_a_set_arrival_point(name, days):
    with pytest.raises(DurationError) as caught:
        mission(name, duration=days * u.d).solve()
    assert caught.value.minimum_time > days * u.d


def test_too_short_for_a_rendezvous():
    body = State(**with_units({"a": 28000, "ecc": 0, "inc": 0, "nu": 200}))
    with pytest.raises(DurationError) as caught:
        transfer({"a": 20000}, Target.rendezvous(body), 3).solve()
    fastest = transfer({"a": 20000}, Target.rendezvous(body)).solve()
    assert u.isclose(caught.value.minimum_time, fastest.duration)


def test_too_little_propellant_gives_the_amount():
    stated = mission("gto_to_geo")
    light = stated.replace(spacecraft=stated.spacecraft.replace(dry_mass=280 * u.kg))
    with pytest.raises(PropellantError, match=r"needs 29\.69525 kg.*carries 20 kg") as caught:
        light.solve()
    assert caught.value.needed.to_value(u.kg) == pytest.approx(300 - 270.304748661)
    assert "sweep the duration" in str(caught.value)  # here more time would cost more


def test_a_path_through_the_body():
    with pytest.raises(CollisionError, match=r"within [\d.]+ km of the centre"):
        transfer({"a": 7000}, {"a": 7000, "ecc": 0.3, "nu": 180}, 30).solve()


def test_a_target_that_no_orbit_meets():
    s = Target.symbols()
    with pytest.raises(ConvergenceError, match="no elliptic orbit"):
        transfer({"a": 20000}, Target.from_constraints(s.ex**2 + s.ey**2 + 1), 30).solve()


def test_too_many_revolutions_are_refused():
    with pytest.raises(InputError, match="above the limit of 5000"):
        transfer({"a": 7000}, {"a": 42000}, newtons=1e-3).solve()


def test_the_time_budget():
    with pytest.raises(TimeBudgetError, match="1e-06 s ran out"):
        mission("gto_to_geo").solve(time_budget=1 * u.us)


def test_an_interrupt_passes_through_and_harms_nothing():
    def interrupt(progress):
        if progress.flights > 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        mission("gto_to_geo").solve(callback=interrupt)
    assert mission("gto_to_geo").solve().final_mass == solved("gto_to_geo").final_mass
