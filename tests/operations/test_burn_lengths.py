"""Limits on the lengths of the burns, in the solve and in the verdict."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import astropy.units as u
import numpy as np
import pytest

from benchmarks import real_missions
from benchmarks.confirmation import replay_fault
from benchmarks.real_limits import limits_fault, with_limits
from lowthrust_nog import (
    ConvergenceError,
    DurationError,
    Extremal,
    FieldOfExtremals,
    InputError,
    Launch,
    Mission,
    Operations,
    Spacecraft,
    State,
    Target,
    TimeBudgetError,
)
from lowthrust_nog._api import limiting, solving
from lowthrust_nog._core.boundary.burn_limits import BurnLimits
from lowthrust_nog._field.verdict import verdict_on
from lowthrust_nog._solver.monitor import Stalled
from tests.reference import mission

slow = pytest.mark.slow
PULSES = Path(__file__).parent / "raise_in_pulses.toml"
MONTHLY = Operations(minimum_burn=2 * u.d, maximum_burn=20 * u.d, minimum_coast=1 * u.d)


@cache
def mars(objective="fuel"):
    return mission("earth_to_mars", objective=objective, operations=MONTHLY).solve()


def assert_sound(extremal):
    assert limits_fault(extremal) is None
    assert replay_fault(extremal) is None
    report = FieldOfExtremals(extremal).verify()
    assert extremal.is_exact
    assert report.verdict == "optimal"
    assert "same sequence of burns" in report.reason


def test_the_windows_leave_out_eclipses_delays_and_forced_coasts():
    limits = BurnLimits(1.0, restart_delay=5.0)
    eclipses, coasts = np.array([[10.0, 20], [60, 70]]), np.array([[-np.inf, 3], [22, 30]])
    assert limits.windows(eclipses, coasts, 100.0).tolist() == [[3, 10], [30, 60], [75, 100]]


@pytest.mark.parametrize(
    ("burns", "excess"),
    [
        ([[0, 10], [25, 45]], 0),
        ([[0, 9], [25, 45]], 1),
        ([[0, 10], [25, 47]], 2),
        ([[0, 10], [22, 42]], 3),
        ([[25, 45], [61, 75]], 4),
    ],
)
def test_each_limit_is_measured_by_how_far_it_is_broken(burns, excess):
    limits = BurnLimits(1.0, minimum_burn=10, maximum_burn=20, minimum_coast=15, restart_delay=5)
    assert limits.excess(np.array(burns, float), np.array([[50.0, 60.0]])) == excess


@slow
def test_a_limit_that_the_optimum_keeps_changes_nothing():
    free = mission("earth_to_mars").solve()
    limited = mission("earth_to_mars", operations=Operations(minimum_burn=1 * u.d)).solve()
    assert limited.final_mass == free.final_mass
    assert "no focal point" in FieldOfExtremals(limited).verify().reason


@slow
@pytest.mark.parametrize("objective", ["fuel", "time"])
def test_a_transfer_to_mars_in_burns_of_twenty_days(objective):
    extremal, free = mars(objective), mission("earth_to_mars", objective=objective).solve()
    assert_sound(extremal)
    name = "propellant" if objective == "fuel" else "duration"
    # The engine rests for one day in 21, so it cannot lose more than that share.
    assert 1 < getattr(extremal, name) / getattr(free, name) < 21 / 20


@slow
def test_a_switching_is_a_root_of_the_switching_function_or_rests_on_a_limit():
    extremal = mars()
    edges = extremal.burns.ravel()
    lengths = np.diff(edges).to_value(u.d)
    on_a_limit = np.isclose(lengths[:, None], [1, 2, 20], atol=1e-4).any(axis=1)
    is_free = ~(np.append(False, on_a_limit) | np.append(on_a_limit, False))
    is_free &= (edges > 0 * u.s) & (edges < extremal.duration)
    values = np.abs(extremal.at(edges).switching_function)
    assert is_free.any()
    assert values[is_free].max() < 1e-6 < 1e-3 < values.max()


@slow
def test_a_schedule_is_not_called_optimal_under_limits_that_it_does_not_rest_on():
    path = mars()._trajectory
    limits = path.problem.burn_limits
    looser = replace(path.problem, burn_limits=limits._replace(minimum_coast=0.0))
    assert verdict_on(replace(path, problem=looser)).verdict == "inconclusive"


@slow
def test_a_schedule_is_saved_and_serves_as_a_guess(tmp_path):
    mars().save(tmp_path / "plan.json")
    loaded = Extremal.load(tmp_path / "plan.json")
    assert u.allclose(loaded.burns, mars().burns, atol=1 * u.ms)
    assert FieldOfExtremals(loaded).verify().verdict == "optimal"
    again = loaded.mission.solve(guess=loaded)
    assert abs(again.final_mass - mars().final_mass) < 0.1 * u.g


@slow
def test_limits_that_just_fill_the_time_between_forced_coasts_are_optimal():
    # Two burns and a rest take 27 d, so their bounds repeat those of the calendar.
    calendar = {"coast_every": 28 * u.d, "coast_for": 1 * u.d, "minimum_coast": 1 * u.d}
    full, short = (
        mission("earth_to_mars", operations=Operations(maximum_burn=longest, **calendar)).solve()
        for longest in (13 * u.d, 13 * u.d - 10 * u.min)
    )
    assert_sound(full)
    assert 0 * u.kg < short.propellant - full.propellant < 0.1 * u.kg


@slow
def test_no_warning_promises_more_than_the_limits_have_cost():
    extremal = mission("gto_to_geo", operations=Operations(minimum_burn=100 * u.h)).solve()
    lost = extremal.propellant.value - extremal._unlimited.propellant_kg
    promised = re.findall(r"cheaper by ([\d.]+) kg", " ".join(extremal.warnings))
    assert len(extremal.burns) == 1
    assert all(float(saving) < 1.001 * lost for saving in promised)


@slow
def test_a_least_burn_that_fits_between_no_two_eclipses_is_refused():
    target = Target(a=6780 * u.km, mean_elements=True)
    low = Mission.from_file(PULSES).replace(
        target=target, operations=Operations(minimum_burn=2 * u.h)
    )
    with pytest.raises(ConvergenceError, match=r"no burn that keeps the limits fits.*minimum_burn"):
        low.solve()


@slow
def test_a_least_burn_that_far_outdoes_the_transfer_is_named_as_the_cause():
    # A raise of 100 m takes 12 min, and each turn has an hour of sunlight.
    target = Target(a=6778.237 * u.km, mean_elements=True)
    limits = Operations(minimum_burn=50 * u.min)
    low = Mission.from_file(PULSES).replace(
        target=target, duration=6 * u.h, objective="fuel", operations=limits
    )
    with pytest.raises(ConvergenceError, match="does more than the whole transfer needs"):
        low.solve()


@slow
def test_too_short_a_duration_is_told_the_least_time_under_the_limits():
    with pytest.raises(DurationError) as caught:
        mission("earth_to_mars", duration=312 * u.d, operations=MONTHLY).solve()
    assert u.isclose(caught.value.minimum_time, mars("time").duration)


@slow
def test_a_window_and_a_launch_are_optimised_with_the_schedule():
    craft = Spacecraft(1000 * u.kg, 0.5 * u.N, specific_impulse=2000 * u.s)
    earth = State(planet="Earth", window=["2026-11-01", "2026-12-15"])
    stated = {"objective": "time", "launch": Launch(c3=4 * u.km**2 / u.s**2)}
    free = Mission(earth, Target(planet="Mars"), craft, **stated)
    extremal = free.replace(operations=MONTHLY).solve(workers=1)
    assert limits_fault(extremal) is None
    assert FieldOfExtremals(extremal).verify().verdict == "optimal"
    for days in (-1, 1):
        dated = State(planet="Earth", epoch=extremal.departure + days * u.d)
        other = extremal.mission.replace(initial=dated).solve(workers=1)
        assert other.duration > extremal.duration


@pytest.mark.very_slow
@pytest.mark.parametrize("name", ["mars_flyby_nstar", "mars_rendezvous_short_of_power"])
def test_the_limits_hold_on_an_array_with_free_ends(name):
    limits = Operations(minimum_burn=2 * u.d, maximum_burn=30 * u.d, minimum_coast=1 * u.d)
    extremal = mission(name, operations=limits).solve(workers=1)
    assert limits_fault(extremal) is None
    assert 0 < extremal._unlimited.final_mass_kg - extremal.final_mass.value < 2.5
    assert extremal.is_exact or "not exact" in extremal.warnings[0]


@slow
def test_a_better_opportunity_that_cannot_be_scheduled_is_told(monkeypatch):
    def with_a_better_one_lost(stated, transfers, monitor):
        best = transfers[0]
        heavier = best.posing._replace(scales=SimpleNamespace(_kg=1.05 * best.posing.scales._kg))
        return limited_transfers(stated, [best._replace(posing=heavier), best], monitor)

    def limited(stated, chosen, monitor):
        if isinstance(chosen.posing.scales, SimpleNamespace):
            raise Stalled("no schedule of burns reaches the target")
        return real(stated, chosen, monitor)

    real, limited_transfers = limiting._limited, limiting.limited_transfers
    monkeypatch.setattr(limiting, "_limited", limited)
    monkeypatch.setattr(limiting, "limited_transfers", with_a_better_one_lost)
    stated = mission("earth_to_mars", duration=[345, 349] * u.d, operations=MONTHLY)
    assert "gave up a candidate that looked cheaper" in stated.solve(workers=1).warnings[0]


@slow
def test_an_opportunity_that_was_never_tried_is_not_said_to_have_failed(monkeypatch):
    def with_a_better_one_last(stated, transfers, monitor):
        best = transfers[0]
        heavier = best.posing._replace(scales=SimpleNamespace(_kg=1.05 * best.posing.scales._kg))
        return limited_transfers(stated, [best, best._replace(posing=heavier)], monitor)

    limited_transfers = limiting.limited_transfers
    monkeypatch.setattr(limiting, "_MOST_OPPORTUNITIES", 1)
    monkeypatch.setattr(limiting, "limited_transfers", with_a_better_one_last)
    stated = mission("earth_to_mars", duration=[345, 349] * u.d, operations=MONTHLY)
    told = " ".join(stated.solve(workers=1).warnings)
    assert "tried only on the best few opportunities" in told and "converge" not in told


@slow
def test_a_schedule_keeps_the_warning_of_the_search_without_the_limits(monkeypatch):
    def having_given_up(*arguments):
        findings = search(*arguments)
        return findings._replace(given_up=0.9 * findings.solved[0].trajectory.cost)

    search = solving.search
    monkeypatch.setattr(solving, "search", having_given_up)
    extremal = mission("earth_to_mars", operations=MONTHLY).solve()
    assert "gave up a candidate that looked cheaper" in extremal.warnings[0]


@slow
def test_a_schedule_is_kept_if_the_budget_ends_before_its_ends_are_free(monkeypatch):
    def out_of_time(*arguments):
        raise TimeBudgetError("the time budget ran out")

    monkeypatch.setattr(limiting, "best_ends", out_of_time)
    extremal = mission("earth_to_mars", duration=[345, 349] * u.d, operations=MONTHLY).solve()
    assert limits_fault(extremal) is None
    assert not extremal.is_exact


@pytest.mark.very_slow
def test_a_descent_whose_grazing_eclipses_come_and_go_can_be_flown():
    extremal = with_limits(real_missions.draw(10), 10).solve()
    assert limits_fault(extremal) is None
    assert replay_fault(extremal) is None
    assert extremal.gap < 0.005


@slow
def test_a_floor_holds_under_the_limits():
    limits = Operations(maximum_burn=3 * u.h, minimum_coast=20 * u.min)
    extremal = mission("gto_to_geo", operations=limits, minimum_altitude=900 * u.km).solve()
    assert limits_fault(extremal) is None
    assert abs(extremal.lowest_altitude - 900 * u.km) < 1 * u.km


@slow
def test_a_raise_in_pulses_is_as_fast_as_burning_whenever_the_limits_allow():
    extremal = Mission.from_file(PULSES).solve()
    assert_sound(extremal)
    # Burning along the track at every chance takes 8.05 d.
    assert 8.0 * u.d < extremal.duration < 8.05 * u.d


@slow
def test_burns_of_ten_minutes_cost_a_raising_to_geo_little():
    limits = Operations(minimum_burn=10 * u.min)
    extremal = mission("gto_to_geo_eclipses", operations=limits).solve()
    assert limits_fault(extremal) is None
    assert extremal.is_exact
    assert FieldOfExtremals(extremal).verify().verdict == "optimal"
    assert 1 < extremal.propellant.value / extremal._unlimited.propellant_kg < 1.002


@pytest.mark.very_slow
def test_pulses_that_must_keep_a_low_orbit_round():
    target = Target(a=6790 * u.km, ecc=0, mean_elements=True)
    extremal = Mission.from_file(PULSES).replace(target=target).solve()
    assert limits_fault(extremal) is None
    assert replay_fault(extremal) is None


@slow
def test_rests_that_leave_far_too_little_time_are_told_the_least_time():
    limits = Operations(maximum_burn=1 * u.h, minimum_coast=3 * u.h)
    with pytest.raises(DurationError) as caught:
        mission("gto_to_geo_free_longitude", operations=limits).solve()
    # The cheapest transfer burns for 80 h, and an hour of burning now takes four.
    assert 4 * 80 * u.h < caught.value.minimum_time < 4 * 125 * u.h


@slow
def test_too_many_burns_are_refused():
    with pytest.raises(InputError, match=r"maximum_burn cuts the transfer into 5.*above the limit"):
        mission("gto_to_geo", operations=Operations(maximum_burn=0.5 * u.s)).solve()
