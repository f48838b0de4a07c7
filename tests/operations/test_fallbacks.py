"""What a solve under limits returns where an exact answer is out of reach, or is not needed."""

from functools import cache

import astropy.units as u
import numpy as np
import pytest

from benchmarks import real_cases, real_missions
from benchmarks.confirmation import replay_fault
from benchmarks.real_limits import limits_fault, with_limits
from lowthrust_nog import Operations
from lowthrust_nog._solver import end_coasts, search
from lowthrust_nog._solver.general import method as general
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.schedule import trials

DAILY = {"coast_every": 1 * u.d, "coast_for": 2 * u.h}


def low_raise(**limits):
    """Return the raise in a season when every revolution has an eclipse."""
    mission = real_cases.mission("low_raise_least_time").replace(epoch="2030-06-09")
    return mission.replace(operations=Operations(**limits)) if limits else mission


@cache
def delayed():
    return low_raise(restart_delay=3 * u.min).solve()


def stall(*arguments):
    raise Stalled("no extremal")


def assert_flyable_near(flyable, best):
    assert not flyable.is_exact
    assert -1e-3 < float(flyable.duration / best.duration) - 1 <= flyable.gap < 0.02
    assert limits_fault(flyable) is None
    assert replay_fault(flyable) is None


@pytest.mark.slow
def test_the_cost_of_the_limits_is_that_over_a_full_solve_without_them():
    free = low_raise().solve()
    assert free.revolutions > 30
    for limited in delayed(), low_raise(**DAILY).solve():
        assert limited.is_exact
        assert limited.residual < 1e-8
        assert limited._unlimited.duration_s == pytest.approx(free.duration.value, rel=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize("last", [{}, {"coast_before_arrival": 3 * u.h}])
def test_coasts_whose_timing_does_not_settle_leave_a_flyable_transfer(monkeypatch, last):
    mission = low_raise(**DAILY, **last)
    best = mission.solve()
    monkeypatch.setattr(general.GeneralSearch, "_bang_bang", stall)
    monkeypatch.setattr(end_coasts, "refine_powered_part", stall)
    monkeypatch.setattr(search, "_QUICK_TURNS", 0)
    assert_flyable_near(mission.replace().solve(), best)


@pytest.mark.slow
def test_a_schedule_whose_duration_cannot_be_freed_is_held_on_its_path(monkeypatch):
    best = delayed()
    assert len(best.burns) > 30
    monkeypatch.setattr(trials, "first_solved", stall)
    assert_flyable_near(best.mission.replace().solve(), best)


@pytest.mark.slow
def test_a_budget_that_ends_within_the_first_schedule_leaves_a_transfer(monkeypatch):
    best, clock, attempted = delayed(), {"now": 0.0}, trials.attempted

    def slowly(*arguments):
        clock["now"] += 100.0
        return attempted(*arguments)

    monkeypatch.setattr(trials, "attempted", slowly)
    monkeypatch.setattr("lowthrust_nog._solver.monitor.time.perf_counter", lambda: clock["now"])
    late = best.mission.replace().solve(time_budget=60 * u.s)
    monkeypatch.undo()
    assert limits_fault(late) is None
    assert np.isclose(late.duration, best.duration, rtol=0.01)


@pytest.mark.very_slow
@pytest.mark.parametrize(("seed", "most"), [(31052, 1.11), (30018, 1.07)])
def test_a_descent_at_the_moon_keeps_its_limits_as_grazing_eclipses_come_and_go(seed, most):
    """The limits keep the engine off for about 10% and 6.5% of the time."""
    extremal = with_limits(real_missions.draw(seed), seed).solve()
    assert limits_fault(extremal) is None
    assert replay_fault(extremal) is None
    assert 1 < extremal.duration.value / extremal._unlimited.duration_s < most


@pytest.mark.very_slow
def test_a_fastest_raising_keeps_its_limits_where_a_grazing_eclipse_stalls_the_first_schedule():
    """The first coast is 2.2% of the time without the limits."""
    extremal = with_limits(real_missions.draw(32017), 32017).solve()
    assert limits_fault(extremal) is None
    assert 1 < extremal.duration.value / extremal._unlimited.duration_s < 1.06
