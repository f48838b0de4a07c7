"""Orbit raisings through eclipses and above a floor, from no guess to a guided arrival."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import astropy.units as u
import numpy as np
import pytest
from scipy.optimize import brentq

from benchmarks import confirmation
from lowthrust_nog import (
    CollisionError,
    FieldOfExtremals,
    FlightSettings,
    Mission,
    Target,
    monte_carlo,
)
from lowthrust_nog._solver.findings import rests_on_floor
from tests import independent, independent_forces, independent_plan
from tests.forces.cases import EQUINOX
from tests.guidance.common import guide
from tests.guidance.onboard import c_law, library
from tests.reference import mission
from tests.restrictions.cases import FLOOR, dive, from_file, solved
from tests.solver.common import transfer

pytestmark = pytest.mark.slow
LEO_TO_GEO = """
epoch = 2028-01-01
body = { name = "Earth" }
spacecraft = { mass = "1200 kg", thrust = "1.32561 N", specific_impulse = "3300 s" }
initial = { a = "6927 km", ecc = 0, inc = "28.5 deg", raan = "0 deg", nu = "0 deg" }
target = { a = "42164 km", ecc = 0, inc = "0 deg" }
transfer = { objective = "time", perturbations = ["j2"], eclipses = "coast" }
"""


def verdict(extremal):
    return FieldOfExtremals(extremal).verify().verdict


@cache
def raising():
    return mission("gto_to_geo_eclipses").replace(perturbations=["j2", "sun", "moon"]).solve()


def test_least_time_through_57_eclipses():
    extremal = from_file("gto_eclipses").solve()
    assert 65.314 * u.d < extremal.duration < 66.97 * u.d and len(extremal.eclipses) == 57
    assert verdict(extremal) == "optimal" and not extremal.warnings


def test_the_february_season_of_ferrier_and_epenoy():
    extremal = from_file("eclipse_season_february").solve()
    assert u.isclose(extremal.duration, 145.8 * u.d, rtol=0.01) and verdict(extremal) == "optimal"


def test_a_spiral_of_hundreds_of_turns_has_its_shadow_from_the_first_step(tmp_path):
    (tmp_path / "mission.toml").write_text(LEO_TO_GEO)
    stated, stages = Mission.from_file(tmp_path / "mission.toml"), []
    extremal = stated.solve(callback=lambda now: stages.append(now.stage))
    assert extremal.revolutions > 300 and verdict(extremal) == "optimal" and not extremal.warnings
    assert stages[0] == "convex steps" and "deepening the shadow" not in stages
    # Edelbaum's 5.77 km/s, which the eclipses raise by a few percent.
    assert 5.6 < extremal.delta_v.value < 6.1


def test_q_law_case_e_keeps_above_its_floor():
    extremal = from_file("gto_to_molniya").solve()
    assert extremal.duration < 65 * u.d and verdict(extremal) == "optimal"
    assert 199 * u.km < independent_plan.lowest_radius(extremal) - extremal.mission.body.radius


def test_a_collision_suggests_the_floor_that_cures_it():
    stated = from_file("gto_to_molniya")
    stated = stated.replace(spacecraft=stated.spacecraft.replace(thrust=12 * u.N))
    with pytest.raises(CollisionError, match="minimum_altitude"):
        stated.replace(minimum_altitude=None).solve()
    assert abs(stated.solve().lowest_altitude - 200 * u.km) < 1 * u.km


def test_least_time_that_needs_another_turn_in_the_shadow():
    extremal = dive(minimum_altitude=FLOOR, eclipses="coast").solve()
    assert confirmation.replay_fault(extremal) is None
    assert extremal.duration < 1.01 * solved("floor").duration + np.diff(extremal.eclipses).sum()


def test_least_fuel_with_j2_the_sun_and_the_moon_stays_within_500_m_of_scipy():
    extremal = raising()
    assert verdict(extremal) == "optimal" and not extremal.warnings
    for start, stop in pairwise(np.linspace(0, extremal.duration.value, 5)):
        end = independent.fly(extremal, start or None, stop)
        assert np.linalg.norm(end[:3] * u.km - extremal.at(stop * u.s).r) < 500 * u.m


@pytest.mark.very_slow
def test_guidance_misses_a_hundred_times_less_than_open_loop():
    errors, modes = mission("gto_to_geo_campaign").flight, ["open_loop", "linear"]
    campaign = monte_carlo(guide(raising()), errors, flights=40, modes=modes, workers=1)
    blind, guided = (np.percentile(campaign.position_miss[mode], 99) for mode in modes)
    assert guided < blind / 100


@pytest.mark.parametrize("extremal", [raising, lambda: solved("both")], ids=["raising", "floor"])
def test_c_agrees_with_python_along_a_dispersed_flight(extremal, tmp_path):
    guidance = guide(extremal())
    guidance.export(tmp_path, 1e-6)  # these flights stray by more than 1e-5 is promised for
    flight = guidance.fly(FlightSettings(cycle=7 * u.min, position_sigma=0.3 * u.km))
    law, turns = c_law(library(tmp_path)), []
    states = np.column_stack([flight.r.value, flight.v.value, flight.mass.value])
    on_the_cycle = flight.t.value % 420 == 0  # at a switching, either may be a moment ahead
    for t, state in zip(flight.t.value[on_the_cycle], states[on_the_cycle], strict=True):
        found, wanted = law(t, state, 420.0), guidance.plain_command(t, state, hold=420.0)
        assert (found.throttle, found.trusted) == (wanted.throttle, wanted.trusted)
        turns += [np.linalg.norm(wanted.direction - found.direction)] * int(found.throttle)
    assert len(turns) > 100 and max(turns) < 1e-5


def test_the_simulated_shadow_falls_where_the_craft_really_is():
    extremal = solved("fastest")
    settings = FlightSettings(element_offset=[0, 0, 0, 0, 0, 0.1, 0])
    flight = guide(extremal).fly(settings, "open_loop")
    share = independent_forces.engine_share(extremal.mission)
    sunlit = [share(t, r) for t, r in zip(flight.t.value, flight.r.value, strict=True)]
    assert flight.throttle[:-1] == pytest.approx(sunlit[:-1], abs=1e-4)
    assert abs(flight.throttle - extremal.at(flight.t).throttle).max() > 0.99


@pytest.mark.parametrize("depth", [0.9, 0.0, -1.5], ids=["grazing", "half", "umbra"])
def test_a_short_eclipse_on_a_burn_is_not_stepped_over(depth):
    """Half a geostationary turn, whose plane is tilted so that the Sun sinks to this height."""

    @cache
    def tilted(inc):
        start = {"a": 42164, "inc": inc, "raan": 90}
        return transfer(start, {"a": 42800}, newtons=0.2, epoch=EQUINOX, eclipses="dim").solve()

    def lowest(inc):
        point = tilted(inc).at(np.linspace(5, 7, 400) * u.h)
        height = independent_forces.sun_height(tilted(inc).mission)
        return min(map(height, point.t.value, point.r.value)) - depth

    extremal = tilted(brentq(lowest, 7, 10, xtol=1e-3))
    stated = extremal.mission
    state = independent.plain_state(stated.r0, stated.v0, stated.spacecraft.mass)
    for start, stop in pairwise(np.linspace(0, extremal.duration.value, 100)):
        state = independent.advance(stated, state, start, stop, _pointing(extremal, start, stop))
    assert len(extremal.eclipses) == 1
    assert state[6] == pytest.approx(extremal.final_mass.value, abs=1e-8)


def test_a_descent_needs_more_turns_than_its_linearisation():
    """It takes as long as the raise between the same orbits, to within the Sun's motion."""
    low, high = ({"a": a, "ecc": 0} for a in (6578.1366, 6620))
    down, up = (
        transfer(
            {**start, "inc": 28}, end, newtons=0.15, epoch="2028-03-20", eclipses="coast"
        ).solve()
        for start, end in ((high, low), (low, high))
    )
    assert u.isclose(down.duration, up.duration, rtol=0.01) and verdict(down) == "optimal"


def test_an_early_arrival_does_not_wait_for_the_end_of_an_eclipse():
    """The plan ends just after one, and a start that is higher already needs less than that."""
    stated = transfer(
        {"a": 6878, "inc": 28}, {"a": 6900}, newtons=0.15, epoch=EQUINOX, eclipses="dim"
    )
    last = np.diff(stated.solve().burns[-1])[0]
    push = 0.15 * u.N / (300 * u.kg) * (last - 60 * u.s)
    height = 6900 * (1 - 2 * push.to_value(u.km / u.s) / 7.6)
    extremal = stated.replace(target=Target(a=height * u.km)).solve()
    assert 0 < (extremal.duration - extremal.eclipses[-1, 1]).value < 120
    flight = guide(extremal).fly(FlightSettings(element_offset=[5e-5, 0, 0, 0, 0, 0, 0]))
    assert flight.t[-1] < extremal.eclipses[-1, 0] and abs(flight.element_errors["a"]) < 20 * u.m


def _pointing(extremal, start, stop):
    times = np.linspace(start, stop, 4)
    fit = np.polynomial.polynomial.polyfit(times - start, extremal.at(times * u.s).direction, 3)
    return lambda t: np.polynomial.polynomial.polyval(t - start, fit)


def test_only_a_transfer_that_is_no_extremal_may_stay_above_its_penalised_floor():
    path = solved("floor")._trajectory
    low, high = path.problem.floor
    lower = replace(path.problem, floor=(0.99 * low, 0.99 * high))
    higher = replace(path.problem, floor=(1.01 * low, 1.01 * high))
    assert rests_on_floor(path)
    assert not rests_on_floor(replace(path, problem=lower))
    assert rests_on_floor(replace(path, problem=lower, known_gap=0.001))
    assert not rests_on_floor(replace(path, problem=higher, known_gap=0.001))
