"""The kinds of mission on which a search is led astray, each held to a figure from elsewhere."""

import math

import astropy.units as u
import numpy as np
import pytest

from benchmarks import random_missions
from lowthrust_nog import FieldOfExtremals, Spacecraft
from lowthrust_nog._core.layout import BANG_BANG, LONGITUDE
from lowthrust_nog._solver.findings import finish, is_refuted
from lowthrust_nog._solver.monitor import Monitor
from lowthrust_nog._solver.single.method import as_trajectory
from lowthrust_nog._solver.single.saddle import leave_saddle
from lowthrust_nog._solver.single.shooting import Shooting
from tests import independent
from tests.reference import everyday, reference_extremal
from tests.solver.common import confirmed, kilograms, transfer

MU, GEO = 398600.4418, 42164.0
SPEED = math.sqrt(MU / GEO)


def km_s(extremal):
    return extremal.delta_v.to_value(u.km / u.s)


def test_a_refuted_extremal_leads_down_to_the_minimum_beside_it():
    saddle = reference_extremal("free_saddle")._trajectory
    problem, swept = saddle.problem, saddle.final_longitude - saddle.problem.start[LONGITUDE]
    shooting = Shooting.of(problem, Monitor(), problem.model.tuned(smoothing=1e-3), 1.0, swept)
    shot = shooting.replace(mode=BANG_BANG, accuracy=1e-7).shoot(
        np.append(saddle.costate, (0.0, saddle.final_longitude))
    )
    below = finish(as_trajectory(problem, leave_saddle(shot, problem.window))).trajectory
    assert is_refuted(saddle)
    assert not is_refuted(below)
    assert below.final_mass > saddle.final_mass + 1e-6


@pytest.mark.parametrize("inc", [0.002, 0.14], ids=["tiny", "a fifth of the start's"])
def test_a_free_node_is_met_on_the_near_side(inc):
    start = {"a": GEO, "ecc": 3e-4, "inc": 0.78, "raan": 300, "argp": 145, "nu": 10}
    extremal = confirmed(transfer(start, {"a": GEO, "ecc": 4e-4, "inc": inc}, 500, 0.2).solve())
    assert km_s(extremal) == pytest.approx(SPEED * math.radians(0.78 - inc), rel=0.01)


def test_a_tiny_eccentricity_in_the_target_changes_next_to_nothing():
    start = {"a": 41300, "ecc": 0.3, "inc": 3, "raan": 270, "argp": 340, "nu": 196}
    circle = transfer(start, {"a": GEO, "ecc": 0, "inc": 0}, 184, 0.7).solve()
    nearly = transfer(start, {"a": GEO, "ecc": 1e-5, "inc": 0}, 184, 0.7).solve()
    # Each unit of eccentricity that may stay saves about half the orbital speed.
    assert km_s(circle) - km_s(nearly) == pytest.approx(SPEED * 1e-5 / 2, rel=0.3)


def test_a_point_ahead_on_the_same_orbit_is_reached_a_little_sooner_than_by_a_coast():
    extremal = confirmed(
        transfer({"a": GEO}, {"a": GEO, "ecc": 0, "inc": 0, "nu": 140}, None, 0.02).solve()
    )
    coast = math.radians(140) * GEO / SPEED
    # With no gravity gradient, speeding up and then braking gains a T² / 4 of distance.
    gain = 0.02 / 300e3 * coast**2 / 4 / SPEED
    assert 0.5 * gain < coast - extremal.duration.to_value(u.s) < 2 * gain


def test_least_time_to_a_point_is_no_slower_than_waiting_for_it():
    start, orbit = {"a": 17000, "inc": 55}, {"a": 17000, "ecc": 0, "inc": 54.9, "raan": 0}
    early = transfer(start, orbit, None, 0.05).solve()
    hours = early.duration.to_value(u.h)
    period = math.tau * math.sqrt(17000**3 / MU) / 3600
    late = confirmed(transfer(start, {**orbit, "argp": 0, "nu": 200}, None, 0.05).solve())
    wait = (200 / 360 - early.revolutions) % 1 * period
    assert hours < late.duration.to_value(u.h) <= hours + wait


@pytest.mark.slow
def test_the_fastest_rendezvous_of_a_weak_engine_is_not_refuted():
    # The relative motion is linear, and so every extremal of least time is optimal.
    assert FieldOfExtremals(everyday("leo_rendezvous_time").solve()).verify().verdict == "optimal"


def test_the_cost_is_smooth_in_the_mass_next_to_the_least_time():
    hop = everyday("asteroid_hop")
    left = [
        kilograms(hop.replace(spacecraft=hop.spacecraft.replace(mass=mass * u.kg)).solve())
        for mass in (1049, 1050, 1051)
    ]
    assert left[1] == pytest.approx((left[0] + left[2]) / 2, abs=0.2)


def test_short_burns_with_time_to_spare_cost_what_hohmanns_do():
    low, high = 7000.0, 7003.0
    extremal = transfer({"a": low}, {"a": high, "ecc": 0, "inc": 0}, 20, 0.1).solve()
    hohmann = math.sqrt(MU / low) - math.sqrt(MU / high)
    assert km_s(extremal) == pytest.approx(hohmann, rel=1e-4)
    assert FieldOfExtremals(extremal).verify().verdict != "not_optimal"
    end = independent.fly(extremal)
    assert independent.target_miss(extremal.mission, end, 20 * 3600.0) < 1e-8


def test_a_target_that_sets_only_the_longitude_is_solved():
    confirmed(transfer({"a": 7000, "ecc": 0.001}, {"true_longitude": 2225}, 10, 0.3).solve())


def test_a_budget_that_ends_while_the_burns_are_placed_leaves_a_transfer(monkeypatch):
    monkeypatch.setattr(Monitor, "elapsed", property(lambda monitor: float(monitor.propagations)))
    stated, log = transfer({"a": 7000}, {"a": 7030, "ecc": 0}, 10, 0.3), []
    best = stated.solve(callback=log.append)
    placing = [now.flights for now in log if now.stage == "placing the burns"]
    early = stated.solve(time_budget=placing[1] * u.s)
    assert km_s(early) == pytest.approx(km_s(best), rel=1e-3)
    assert any("time budget" in warning for warning in early.warnings)


@pytest.mark.slow
def test_a_count_of_revolutions_that_the_walk_fails_to_reach_is_searched_afresh():
    molniya = {"a": 26560, "ecc": 0.6891273488, "inc": 63.4, "argp": 270, "nu": 180}
    stated = transfer(molniya, {"a": GEO, "ecc": 0, "inc": 0}).replace(
        spacecraft=Spacecraft(594.688 * u.kg, 5.13258 * u.N, specific_impulse=1897.04 * u.s)
    )
    assert stated.solve().duration < 1.0001 * stated.replace(revolutions=4).solve().duration


@pytest.mark.parametrize("seconds", [44, 1500], ids=["cold gas", "electric"])
def test_the_fastest_small_transfer_to_a_point_gets_no_false_warning(seconds):
    start = {"a": 7020, "ecc": 0.004, "inc": 70, "raan": 194, "argp": 12, "nu": 174}
    stated = transfer(start, {**start, "ecc": 0.03, "nu": 135}).replace(
        spacecraft=Spacecraft(5 * u.kg, 4 * u.mN, specific_impulse=seconds * u.s)
    )
    assert not stated.solve().warnings


@pytest.mark.slow
def test_a_set_count_that_no_start_reaches_is_found_with_the_count_free():
    stated = random_missions.final_mission(random_missions.draw(3090))
    free = stated.solve()
    again = stated.replace(revolutions=math.floor(free.revolutions)).solve()
    assert u.isclose(again.duration, free.duration, rtol=1e-6)


@pytest.mark.slow
def test_a_duration_that_suits_the_drift_of_the_node_is_not_called_too_short():
    """The first start fails here, and the search for least time finds four times the duration."""
    confirmed(random_missions.mission_of(3018).solve())


@pytest.mark.slow
def test_the_meshes_walk_to_the_best_count_of_turns_where_a_free_length_does_not_converge():
    # A strong engine goes from a low orbit at 51.6° to a place in GEO, in 5.3 turns and not 7.3.
    stated = random_missions.mission_of(20031)
    fastest = confirmed(stated.solve())
    assert 5 < fastest.revolutions < 6
    assert fastest.duration < stated.replace(revolutions=6).solve().duration


@pytest.mark.very_slow
def test_a_path_whose_steps_do_not_settle_still_gives_a_flyable_transfer_near_the_estimate():
    stated = random_missions.final_mission(random_missions.draw(23094, restricted=True))
    assert stated.solve().propellant < 1.002 * stated.estimate().propellant
