"""Solving from a guess, and reporting progress."""

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import InputError, Mission
from tests.reference import REFERENCE, mission
from tests.solver.common import kilograms, solved


def counted(stated, guess=None):
    reports = []
    extremal = stated.solve(guess, callback=reports.append)
    return extremal, reports[-1].flights


def test_progress_goes_forward_and_the_paper_takes_under_100_flights():
    reports = []
    mission("gto_to_geo").solve(callback=reports.append)
    flights = [report.flights for report in reports]
    assert flights == sorted(flights)
    assert 0 < flights[-1] < 100
    assert all(0 <= report.fraction <= 1 for report in reports)
    assert len({report.stage for report in reports}) > 3


def test_a_guess_leads_to_the_nearest_extremal_even_if_it_is_a_saddle():
    costate = np.round(REFERENCE["free_saddle"]["initial_costate"], 5)
    saddle = mission("gto_to_geo_free_longitude").solve(costate)
    assert kilograms(saddle) == pytest.approx(270.417550034, abs=1e-6)
    assert len(saddle.switching_times) == 26


@pytest.mark.parametrize("name", ["gto_to_geo", "earth_to_mars", "gto_to_geo_min_time"])
@pytest.mark.parametrize("coordinates", ["meoe", "cartesian"])
def test_an_extremal_starts_a_mission_with_other_thrust(name, coordinates):
    craft = mission(name).spacecraft
    stronger = mission(
        name, spacecraft=craft.replace(thrust=1.05 * craft.thrust), coordinates=coordinates
    )
    (warm, few), (cold, many) = counted(stronger, solved(name)), counted(stronger)
    assert kilograms(warm) == pytest.approx(kilograms(cold), abs=1e-7)
    assert few < many


@pytest.mark.parametrize("guess", [np.zeros(7), np.ones(7), -1e9 * np.ones(7), "earth_to_mars"])
def test_a_useless_guess_does_no_harm(guess):
    extremal = mission("gto_to_geo").solve(solved(guess) if isinstance(guess, str) else guess)
    assert kilograms(extremal) == pytest.approx(270.304748661, abs=1e-6)


@pytest.mark.parametrize("guess", ["text", [1, 2], [np.nan] * 7, np.ones(7) * u.km])
def test_what_is_no_guess_is_refused(guess):
    with pytest.raises(InputError, match="guess = "):
        mission("gto_to_geo").solve(guess)


def test_least_time_is_continued_from_a_distant_guess_or_from_a_bare_costate():
    fastest = Mission.from_file("example:gto_to_geo_min_time")
    known, stages = fastest.solve(), []
    weaker = fastest.replace(
        spacecraft=fastest.spacecraft.replace(thrust=0.7 * fastest.spacecraft.thrust)
    )
    for other, guess in (weaker, known), (fastest, known.initial_costate):
        found = other.solve(guess, callback=lambda now: stages.append(now.stage))
        assert abs(found.duration - other.solve().duration) < 1 * u.ms
    assert "least energy" not in stages
