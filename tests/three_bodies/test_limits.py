"""Limits on the burns in a system, and the flyable transfer that stands in for an extremal."""

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time

from lowthrust_nog import (
    ConvergenceError,
    Extremal,
    FieldOfExtremals,
    FlightSettings,
    InputError,
    NeighboringGuidance,
    Operations,
    System,
    write_results,
)
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.three_body import exact, search
from tests.three_bodies.independent import largest_errors, switching_function
from tests.three_bodies.test_transfers import between_orbits, confirm, solved

pytestmark = pytest.mark.slow
PULSES = {"maximum_burn": 6 * u.h, "minimum_coast": 2 * u.h}
FORCED = {"coast_after_departure": 1 * u.d, "coast_every": 3 * u.d, "coast_for": 8 * u.h}


def limited(free, **limits):
    return free.mission.replace(operations=Operations(**limits)).solve(free, workers=1)


def assert_kept(extremal, minimum_burn=0 * u.h, maximum_burn=np.inf * u.h, minimum_coast=0 * u.h):
    lengths, slack = np.diff(extremal.burns.ravel()), 1 * u.ms
    assert minimum_burn - slack < lengths[::2].min() and lengths[::2].max() < maximum_burn + slack
    assert (lengths[1::2] > minimum_coast - slack).all()


@pytest.mark.parametrize("limits", [PULSES, {"minimum_burn": 9 * u.h}, {"minimum_coast": 3 * u.d}])
def test_each_limit_is_kept_at_a_price(limits, tmp_path):
    free = solved("lyapunov_l1_to_l2")
    held = limited(free, **limits)
    confirm(held)
    assert_kept(held, **limits)
    assert 1.001 < held.propellant / free.propellant < 1.2
    held.save(tmp_path / "extremal.json")
    assert Extremal.load(tmp_path / "extremal.json") == held


def test_a_burn_that_no_limit_touches_begins_and_ends_at_roots_of_the_switching_function():
    held = limited(solved("lyapunov_l1_to_l2"), **PULSES)
    (alone,) = held.burns[(3 * u.d < held.burns[:, 0]) & (held.burns[:, 0] < 5 * u.d)]
    assert switching_function(held, alone) == pytest.approx(0, abs=1e-6)


def test_limits_that_the_free_transfer_keeps_change_nothing():
    free = solved("lyapunov_l1_to_l2")
    held = limited(free, minimum_burn=1 * u.h, maximum_burn=1 * u.d)
    assert held.propellant.value == pytest.approx(free.propellant.value, rel=1e-9)


def test_the_limits_go_with_forced_coasts():
    limits = {"minimum_burn": 3 * u.h, "maximum_burn": 12 * u.h, "minimum_coast": 4 * u.h}
    held, hours = limited(solved("lyapunov_l1_to_l2"), **limits, **FORCED), np.arange(0.5, 288)
    confirm(held)
    assert_kept(held, **limits)
    assert not held.at(hours[(hours < 24) | (hours % 72 > 64)] * u.h).throttle.any()


def test_burns_that_must_do_too_much_are_refused():
    with pytest.raises(ConvergenceError, match="minimum_burn"):
        limited(solved("lyapunov_l1_to_l2"), minimum_burn=3 * u.d)


def test_least_time_keeps_the_limits_and_a_last_coast():
    fastest = solved("lyapunov_l1_to_l2").mission.replace(objective="time").solve(workers=1)
    limits = {"maximum_burn": 1 * u.d, "minimum_coast": 6 * u.h}
    held = limited(fastest, **limits, coast_before_arrival=12 * u.h)
    confirm(held)
    assert_kept(held, **limits)
    assert abs(held.duration - held.burns[-1, 1] - 12 * u.h) < 1 * u.ms
    assert 1.0 < held.duration / fastest.duration < 1.25 + 12 * u.h / fastest.duration


@pytest.mark.very_slow
def test_the_limits_go_with_free_phases():
    held = between_orbits().replace(operations=Operations(**PULSES)).solve(workers=1)
    confirm(held)
    assert_kept(held, **PULSES)


def test_the_guidance_tells_what_it_cannot_do(tmp_path):
    held = limited(solved("lyapunov_l1_to_l2"), minimum_coast=3 * u.d)
    guidance, point = NeighboringGuidance(FieldOfExtremals(held)), held.at(1 * u.d)
    with pytest.raises(InputError, match=r"Extremal\.replan"):
        guidance.replan(1 * u.d, point.r, point.v, point.mass)
    with pytest.raises(InputError, match="outage margin cannot keep"):
        guidance.outage_margin()
    weak = FlightSettings(cycle=1 * u.h, thrust_offset=-0.3)
    write_results(held, tmp_path, flights=[guidance.fly(weak, x) for x in ("linear", "replan")])
    report = " ".join((tmp_path / "report.html").read_text(encoding="utf-8").split())
    assert "left the range of the linear law" in report and "kept its first plan" in report


def test_families_that_are_left_for_want_of_time_are_told_of(monkeypatch):
    mission = solved("lyapunov_l1_to_l2").mission
    assert not solved("lyapunov_l1_to_l2").warnings
    monkeypatch.setattr(search, "_MOST_EXACT_STEPS", 0)
    monkeypatch.setattr(search, "distinct", lambda _, meshes: sorted(meshes, key=lambda x: x.cost))
    assert "promising families untried" in mission.solve(workers=1).warnings[0]


@pytest.mark.very_slow
def test_the_limits_go_with_the_ephemeris():
    free, limits = solved("halo_l2_to_l1"), {"maximum_burn": 2 * u.d, "minimum_coast": 4 * u.h}
    real = {"system": System("Earth-Moon", ephemeris=True), "epoch": Time("2026-01-01")}
    held = free.mission.replace(**real, operations=Operations(**limits)).solve(free, workers=1)
    assert_kept(held, **limits)
    assert FieldOfExtremals(held).verify().verdict == "optimal"
    assert held.at(held.duration).rotating == pytest.approx(free.mission.target.rotating, abs=1e-8)


def test_a_transfer_that_cannot_be_made_exact_is_flyable_and_says_so(monkeypatch, tmp_path):
    def stalled(*_):
        raise Stalled("Newton's method is out of order")

    best = solved("lyapunov_l1_to_l2")
    monkeypatch.setattr(exact, "shot", stalled)
    rough = best.mission.solve(workers=1)
    assert not rough.is_exact and "not exact" in rough.warnings[0]
    assert FieldOfExtremals(rough).verify().verdict == "inconclusive"
    assert -1e-9 < rough.propellant / best.propellant - 1 < rough.gap + 1e-9 < 1e-3
    assert largest_errors(rough)[0] < 1e-8
    assert rough.at(rough.duration).rotating == pytest.approx(best.mission.target.rotating)
    rough.save(tmp_path / "extremal.json")
    assert Extremal.load(tmp_path / "extremal.json").gap == rough.gap
