"""Tours under a calendar of coasts, a band of angles to the Sun, and limits on the burns."""

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import (
    ConvergenceError,
    Extremal,
    FieldOfExtremals,
    FlightSettings,
    NeighboringGuidance,
    Stay,
)
from lowthrust_nog._outputs.transfer import TransferPart
from tests.tours.cases import mission, solved
from tests.tours.confirming import confirm

pytestmark = pytest.mark.slow


def limited(name, **limits):
    tour = mission(name)
    return tour.replace(operations=tour.operations.replace(**limits))


def report(extremal):
    return FieldOfExtremals(extremal).verify()


@pytest.mark.very_slow
def test_the_best_opportunity_is_kept_though_it_arrives_at_an_edge_of_the_calendar():
    extremal = solved("two_asteroids")
    # The next best opportunity arrives with 895.5 kg.
    assert extremal.final_mass > 908 * u.kg and report(extremal).verdict == "optimal"
    assert not any("gave up" in each for each in extremal.warnings)
    confirm(extremal)


def test_the_cost_of_the_operations_is_that_of_a_search_without_them():
    extremal = limited("mars_assist_to_main_belt", coast_after_departure=300 * u.d).solve()
    free = mission("mars_assist_to_main_belt").replace(operations=None).solve()
    summary = TransferPart(FieldOfExtremals(extremal)).summary()
    assert summary["without_operations"]["final_mass_kg"] == pytest.approx(free.final_mass.value)
    assert summary["operations_cost"] + 1 == pytest.approx(
        float(extremal.propellant / free.propellant)
    )
    assert summary["operations_cost"] > 1e-4


def test_a_date_that_rests_on_an_edge_of_the_calendar_is_a_minimum():
    free = solved("asteroid_round_trip")
    arrival = free.encounters[0].t
    # The last burn of the first leg is forbidden to run on to its best end.
    tour = limited("asteroid_round_trip", coasts=[(arrival - 1 * u.d, arrival + 9 * u.d)])
    extremal = tour.solve(free)
    assert (extremal.encounters[0].t - arrival).to_value(u.d) == pytest.approx(-1, abs=1e-6)
    assert report(extremal).verdict == "optimal"
    (old,) = tour.via
    for days in (-0.3, 0.3):
        stay = Stay(old.body, date=extremal.encounters[0].date + days * u.d, stay=old.stay)
        assert tour.replace(via=[stay]).solve(extremal).final_mass < extremal.final_mass


@pytest.mark.very_slow
def test_burns_that_are_shorter_than_the_calendars_period():
    extremal = limited("sample_return", coast_every=7 * u.d, coast_for=8 * u.h).solve()
    assert extremal.is_exact and report(extremal).verdict == "optimal"
    assert 0 * u.kg < solved("sample_return").final_mass - extremal.final_mass < 1 * u.kg
    assert not extremal.at((7 * np.arange(310) + 6.8) * u.d).throttle.any()


@pytest.mark.very_slow
def test_the_thrust_keeps_to_the_band_of_angles_to_the_sun():
    extremal = limited("asteroid_round_trip", sun_angle=[75, 105] * u.deg).solve()
    point = extremal.at(np.linspace(0, 1, 2000) * extremal.duration)
    sunward = -point.r.value / np.linalg.norm(point.r.value, axis=1, keepdims=True)
    angles = np.degrees(np.arccos(np.sum(point.direction * sunward, axis=1)))[point.throttle > 0]
    assert np.abs(angles - 90).max() == pytest.approx(15, abs=1e-6)
    assert extremal.final_mass < solved("asteroid_round_trip").final_mass - 10 * u.kg
    assert report(extremal).verdict == "optimal"
    confirm(extremal)


def test_burns_of_a_greatest_length_are_solved_stored_and_flown(tmp_path):
    free = solved("mars_assist_to_main_belt")
    tour = limited("mars_assist_to_main_belt", maximum_burn=30 * u.d, minimum_coast=3 * u.d)
    extremal = tour.solve(free)
    assert 0 * u.kg < free.final_mass - extremal.final_mass < 3 * u.kg
    assert report(extremal).verdict == "optimal"
    assert "same sequence of burns" in report(extremal).reason
    extremal.save(tmp_path / "tour.json")
    assert Extremal.load(tmp_path / "tour.json") == extremal
    confirm(extremal)

    guidance = NeighboringGuidance(FieldOfExtremals(extremal))
    flight = guidance.fly(FlightSettings(position_sigma=10 * u.km), "replan")
    assert flight.position_miss < 100 * u.km
    flown = np.append(flight.switching_times, extremal.duration)[: 2 * flight.ignitions]
    for times in extremal.burns.ravel(), flown:
        lengths = np.diff(times).to_value(u.d)
        assert lengths[::2].max() < 30 + 1e-6 and lengths[1::2].min() > 3 - 1e-6


def test_a_least_burn_is_kept_and_one_that_is_not_in_the_way_changes_nothing():
    free = solved("asteroid_round_trip")
    assert np.diff(free.burns).min() < 200 * u.d
    extremal = limited("asteroid_round_trip", minimum_burn=200 * u.d).solve(free)
    assert np.diff(extremal.burns).min() > 199.9999 * u.d and report(extremal).verdict == "optimal"
    same = limited("asteroid_round_trip", minimum_burn=1 * u.d).solve(free)
    assert same.final_mass.value == pytest.approx(free.final_mass.value, abs=1e-6)


@pytest.mark.very_slow
def test_limits_that_leave_too_little_thrust_are_named():
    tour = limited("asteroid_round_trip", maximum_burn=50 * u.d, minimum_coast=100 * u.d)
    with pytest.raises(ConvergenceError, match="none that keeps the limits on the burns"):
        tour.solve()
