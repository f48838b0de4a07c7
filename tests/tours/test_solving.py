"""Tours from no guess: their masses, their verdicts, and what is refused after a search."""

import re

import astropy.units as u
import numpy as np
import pytest

from benchmarks.tour_missions import chain, random_tour
from lowthrust_nog import (
    Assist,
    ConvergenceError,
    DurationError,
    FieldOfExtremals,
    NeighboringGuidance,
    NotOptimalError,
    PropellantError,
    Stay,
)
from tests.tours.cases import REFERENCES, mission, solved
from tests.tours.confirming import confirm

pytestmark = pytest.mark.slow


def verdict(extremal):
    return FieldOfExtremals(extremal).verify().verdict


def with_assist(tour, **changes):
    (old,) = tour.via
    keys = {key: getattr(old, key) for key in ("name", "mu", "radius", "minimum_altitude")}
    return tour.replace(via=[Assist(old.body, **keys | changes)])


@pytest.mark.parametrize("name", REFERENCES)
def test_a_known_tour_is_found_from_no_guess(name):
    extremal = solved(name)
    assert extremal.final_mass.value >= REFERENCES[name]
    assert extremal.is_exact and verdict(extremal) == "optimal"
    confirm(extremal)


def test_the_assist_to_jupiter_is_the_published_one():
    extremal = solved("mars_assist_to_jupiter")
    (mars,) = extremal.encounters
    assert extremal.final_mass.value == pytest.approx(16021.64, abs=0.01)
    assert mars.t.to_value(u.d) == pytest.approx(853.695, abs=0.002)
    assert mars.v_infinity.value == pytest.approx(3.5858, abs=1e-4)
    assert mars.turn.to_value(u.deg) == pytest.approx(54.94, abs=0.01)
    assert mars.altitude.value == pytest.approx(500.0, abs=1e-4)


@pytest.mark.parametrize("days", [-3, 3])
def test_an_encounter_on_a_nearby_date_is_dearer(days):
    best = solved("mars_assist_to_jupiter")
    moved = with_assist(best.mission, date=best.encounters[0].date + days * u.d).solve(best)
    assert (moved.encounters[0].t - best.encounters[0].t).to_value(u.d) == pytest.approx(days)
    assert -5 * u.kg < moved.final_mass - best.final_mass < -1e-3 * u.kg


@pytest.mark.parametrize("name", ["mars_assist_to_main_belt", "asteroid_round_trip"])
@pytest.mark.parametrize("days", [-3, 3])
@pytest.mark.very_slow
def test_a_search_with_the_date_set_to_either_side_finds_nothing_better(name, days):
    best = solved(name)
    (old,), date = best.mission.via, best.encounters[0].date + days * u.d
    if old.kind == "stay":
        tour = mission(name).replace(via=[Stay(old.body, date=date, stay=old.stay)])
    else:
        tour = with_assist(mission(name), date=date, coast_before=old.coast_before)
    assert -5 * u.kg < tour.solve().final_mass - best.final_mass < -1e-3 * u.kg


def test_a_maximum_of_the_cost_over_an_encounters_date_is_refuted():
    tour = mission("mars_assist_to_main_belt")

    def on(days, guess=None):
        date = tour.epoch + days * u.d
        return with_assist(tour, date=date, coast_before=60 * u.d).solve(guess)

    near = on(963.5)
    worst = tour.solve(near)  # A guess leads to the nearest extremal of any kind.
    day = worst.encounters[0].t.to_value(u.d)
    assert all(on(day + side, worst).final_mass > worst.final_mass for side in (-0.5, 0.5))
    assert worst.is_exact and verdict(worst) == "not_optimal"
    assert verdict(on(day, worst)) == "optimal"  # So only the date is at fault.


@pytest.mark.very_slow
def test_the_result_is_the_same_on_two_workers():
    name = "asteroid_round_trip"
    assert mission(name).solve(workers=2) == solved(name)


def test_the_mass_that_a_stay_takes_aboard_is_no_propellant():
    plain = solved("asteroid_round_trip")
    (old,) = plain.mission.via
    stay = Stay(old.body, window=old.window, stay=old.stay, mass_change=2 * u.kg)
    laden = plain.mission.replace(via=[stay]).solve(plain)
    confirm(laden)
    assert (laden.final_mass + laden.propellant - laden.initial_mass).value == pytest.approx(2)
    # The costate of the mass says what one more kilogram there is worth at the end.
    (bennu,) = plain.encounters
    worth = plain.at(bennu.t + bennu.stay + 1 * u.s).sensitivity[6]
    assert (laden.final_mass - plain.final_mass).value == pytest.approx(2 * worth, rel=0.01)


def test_a_calendar_of_coasts_is_kept():
    free = solved("mars_assist_to_main_belt")
    limits = free.mission.operations.replace(coast_every=100 * u.d, coast_for=10 * u.d)
    extremal = mission("mars_assist_to_main_belt").replace(operations=limits).solve(free)
    days = np.add.outer(100 * np.arange(21), [90.01, 95, 99.99])
    assert not extremal.at(days * u.d).throttle.any()
    assert extremal.final_mass < free.final_mass and verdict(extremal) == "optimal"


def test_a_return_to_the_earth_for_an_assist():
    extremal = random_tour(11).solve()
    assert extremal.encounters[0].name == "Earth" and verdict(extremal) == "optimal"
    confirm(extremal)


@pytest.mark.very_slow
def test_least_time_with_two_stays():
    extremal = random_tour(9).solve()
    assert extremal.mission.objective == "time" and verdict(extremal) == "optimal"
    confirm(extremal)


@pytest.mark.very_slow
def test_a_chain_of_flybys_costs_less_than_the_flight_that_it_was_built_on():
    extremal = chain(4, seed=1).solve(workers=1)
    craft = extremal.mission.spacecraft
    assert extremal.propellant < craft.thrust / craft.exhaust_velocity * extremal.duration / 2
    assert verdict(extremal) == "optimal"
    confirm(extremal)


@pytest.mark.very_slow
def test_a_resonant_return_that_needs_almost_no_thrust():
    extremal = random_tour(5011).solve()
    assert extremal.propellant < 0.016 * u.kg  # A direct transcription burns so much.
    assert not any("gave up" in each for each in extremal.warnings)
    confirm(extremal)


def test_a_fastest_tour_whose_launch_is_below_its_bound_is_a_minimum():
    extremal = random_tour(5045).solve()
    first = extremal.at(0 * u.s)
    assert extremal.mission.objective == "time" and first.throttle == 1
    assert np.linalg.norm(extremal.launch_velocity) < extremal.mission.launch.v_infinity / 2
    assert any("may be better without that assist" in each for each in extremal.warnings)
    with pytest.raises(NotOptimalError, match=r"least fuel .* such as 675\.2 d"):
        NeighboringGuidance(FieldOfExtremals(extremal))
    assert verdict(extremal) == "optimal"
    confirm(extremal)


@pytest.mark.very_slow
def test_a_tour_that_arrives_after_its_array_has_failed_is_a_minimum_and_loses_no_rival():
    extremal = solved("two_asteroids_on_an_array")
    assert extremal.burns[-1, 1] < extremal.duration - 10 * u.d
    assert extremal.final_mass > 819.9 * u.kg and verdict(extremal) == "optimal"
    assert not any("gave up" in each for each in extremal.warnings)
    confirm(extremal)


def test_too_little_propellant_is_refused():
    best = solved("asteroid_round_trip")
    craft = best.mission.spacecraft.replace(dry_mass=2200 * u.kg)
    with pytest.raises(PropellantError) as caught:
        best.mission.replace(spacecraft=craft).solve(best)
    assert caught.value.needed.value == pytest.approx(best.propellant.value)


def test_a_turn_that_the_planet_cannot_give_is_refused_with_what_is_lacking():
    tour = with_assist(mission("mars_assist_to_jupiter"), minimum_altitude=30000 * u.km)
    with pytest.raises(ConvergenceError, match="cannot give the turn") as caught:
        tour.replace(spacecraft=tour.spacecraft.replace(thrust=1.6 * u.N)).solve()
    speed, possible, needed = map(
        float, re.findall(r"([\d.]+) (?:km/s|deg)", str(caught.value))[:3]
    )
    expected = 2 * np.degrees(np.arcsin(1 / (1 + 33389.9 * speed**2 / 42828.3)))
    assert needed > possible == pytest.approx(expected, rel=0.02)
    assert float(re.findall(r"fastest tour found takes ([\d.]+) d", str(caught.value))[0]) > 2201


def test_too_short_a_tour_is_told_its_least_time():
    with pytest.raises(DurationError) as caught:
        mission("asteroid_round_trip").replace(duration=1700 * u.d).solve()
    assert 1700 * u.d < caught.value.minimum_time < mission("asteroid_round_trip").duration
