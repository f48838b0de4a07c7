"""Transfers with forced coasts, against plain transfers and against SciPy."""

import json
import pickle
from functools import cache

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import (
    ConvergenceError,
    DurationError,
    Extremal,
    FieldOfExtremals,
    Launch,
    Mission,
    Operations,
    Spacecraft,
    State,
    Target,
)
from lowthrust_nog._api import solving
from lowthrust_nog._core.boundary.end_bounds import DURATION
from lowthrust_nog._core.multipoint.free_ends import FreeEndsProblem, point_of
from lowthrust_nog._core.multipoint.system import System
from lowthrust_nog._outputs.transfer import TransferPart
from tests import independent
from tests.reference import mission

KM_S = u.km / u.s
WAIT = 20 * u.d


def limited(name, objective="fuel", **limits):
    return mission(name, objective=objective, operations=Operations(**limits))


@cache
def with_first_coast():
    return limited("earth_to_mars", coast_after_departure=WAIT).solve()


def coasted(stated, r, v, time):
    start = independent.plain_state(r, v, stated.spacecraft.mass)
    end = independent.advance(stated, start, 0.0, time.to_value(u.s))
    return State(r=end[:3] * u.km, v=end[3:6] * KM_S)


def verdict(extremal):
    return FieldOfExtremals(extremal).verify().verdict


def burning_between(extremal, start, end):
    return np.diff(np.clip(extremal.burns.value, start.to_value(u.s), end.to_value(u.s))).sum()


def assert_arrives(extremal):
    stated, duration, end = extremal.mission, extremal.duration.value, independent.fly(extremal)
    miss = independent.target_miss(stated, end, duration)
    assert miss < independent.target_tolerance(stated, end, duration=duration)
    assert extremal.is_exact and verdict(extremal) == "optimal"


def test_a_first_coast_is_the_plain_transfer_from_the_coasted_state():
    plain = mission("earth_to_mars")
    start = coasted(plain, plain.r0, plain.v0, WAIT)
    later = plain.replace(initial=start, duration=plain.duration - WAIT).solve()
    assert abs(with_first_coast().final_mass - later.final_mass) < 1e-3 * u.g
    assert verdict(with_first_coast()) == "optimal"


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["fuel", "time"])
def test_a_last_coast_is_the_plain_transfer_to_the_coasted_state(objective):
    found = limited("earth_to_mars", objective, coast_before_arrival=WAIT).solve()
    plain = mission("earth_to_mars", objective=objective)
    target = coasted(plain, plain.target.r, plain.target.v, -WAIT)
    duration = None if objective == "time" else plain.duration - WAIT
    earlier = plain.replace(target=target, duration=duration).solve()
    assert abs(found.final_mass - earlier.final_mass) < 1e-3 * u.g
    assert abs(found.duration - earlier.duration - WAIT) < 0.1 * u.s
    assert_arrives(found)
    gains = [FieldOfExtremals(each).gain(100 * u.d) for each in (found, earlier)]
    assert np.linalg.norm(gains[0] - gains[1]) < 1e-6 * np.linalg.norm(gains[1])


def test_the_result_tells_what_the_limits_cost_and_keeps_that(tmp_path):
    found, free = with_first_coast(), mission("earth_to_mars").solve()
    found.save(tmp_path / "extremal.json")
    for each in found, Extremal.load(tmp_path / "extremal.json"), pickle.loads(pickle.dumps(found)):
        assert "the limits cost  23.15 kg (5.84%), against 396.0598 kg" in str(each)
    summary = json.loads(json.dumps(TransferPart(FieldOfExtremals(found)).summary()))
    assert summary["operations_cost"] == pytest.approx(
        float(found.propellant / free.propellant) - 1
    )
    assert "the limits cost" in str(found.mission.solve(guess=found))
    assert "limits" not in str(free)


def test_a_failure_without_the_limits_does_not_fail_the_mission(monkeypatch):
    def best(stated, *arguments, solve=solving._best):
        if stated.operations is None:
            raise ConvergenceError("no extremal was found")
        return solve(stated, *arguments)

    monkeypatch.setattr(solving, "_best", best)
    found = limited("earth_to_mars", coast_after_departure=WAIT).solve()
    assert TransferPart(FieldOfExtremals(found)).summary()["operations_cost"] is None


@pytest.mark.slow
def test_coasts_that_leave_too_little_time_are_told_by_the_least_time():
    with pytest.raises(DurationError) as caught:
        limited("earth_to_mars", coast_before_arrival=150 * u.d).solve()
    assert caught.value.minimum_time > 349 * u.d


@pytest.mark.slow
def test_the_variations_do_not_jump_at_a_forced_edge():
    found = limited("earth_to_mars", coasts=[(10 * u.d, 25 * u.d)]).solve()
    assert found.at(15 * u.d).switching_function > 0 and found.at(15 * u.d).throttle == 0
    before, after = (found.at(10 * u.d + side * u.s) for side in (-1, 1))
    assert before.hamiltonian - after.hamiltonian == pytest.approx(before.switching_function, 1e-5)
    across = found.transition(10 * u.d - 1 * u.s, 10 * u.d + 1 * u.s)
    assert across == pytest.approx(np.eye(14), abs=1e-4)
    field = FieldOfExtremals(found)
    assert field.gain(0 * u.s, "riccati") == pytest.approx(field.gain(0 * u.s), rel=1e-6)
    # The gain predicts the costate of a neighbour that is solved afresh.
    stated = found.mission
    moved = stated.replace(initial=State(r=stated.r0, v=stated.v0 * (1 + 1e-6))).solve(found)
    changes = [x._trajectory.start[:14] for x in (moved, found)]
    state, costate = np.split(np.subtract(*changes), 2)
    assert np.linalg.norm(field.gain(0 * u.s) @ state - costate) < 1e-3 * np.linalg.norm(costate)


@pytest.mark.slow
def test_eight_hours_off_in_each_week_of_a_raising_through_eclipses():
    stated = limited("gto_to_geo_eclipses", coast_every=7 * u.d, coast_for=8 * u.h)
    found = stated.solve()
    for week in range(1, 6):
        assert burning_between(found, week * 7 * u.d - 8 * u.h, week * 7 * u.d) < 1e-6
    assert 0.01 < found.propellant.value / found._unlimited.propellant_kg - 1 < 0.045
    assert abs(stated.estimate().propellant / found.propellant - 1) < 0.02
    assert_arrives(found)


@pytest.mark.very_slow
def test_least_time_to_an_orbit_that_j2_turns_on_the_last_coast():
    start = State(
        a=7000 * u.km, ecc=0.001, inc=50 * u.deg, raan=0 * u.deg, argp=0 * u.deg, nu=0 * u.deg
    )
    target = Target(a=7100 * u.km, inc=50.2 * u.deg, raan=-4 * u.deg)
    limits = Operations(coast_before_arrival=6 * u.h, coasts=[(2 * u.h, 4 * u.h)])
    craft = Spacecraft(300 * u.kg, 0.6 * u.N, specific_impulse=2000 * u.s)
    settings = {"body": "Earth", "objective": "time", "perturbations": ["j2"]}
    found = Mission(start, target, craft, operations=limits, **settings).solve()
    assert burning_between(found, found.duration - 6 * u.h, found.duration) < 1e-6
    assert burning_between(found, 2 * u.h, 4 * u.h) < 1e-6
    assert_arrives(found)


@pytest.mark.slow
@pytest.mark.parametrize(("begins", "is_passed"), [(10.6 * u.h, True), (10.7 * u.h, False)])
def test_least_time_waits_out_a_coast_only_if_it_must(begins, is_passed):
    start = State(a=7000 * u.km, ecc=0, inc=0 * u.deg, nu=0 * u.deg)
    craft = Spacecraft(300 * u.kg, 2 * u.N, specific_impulse=2000 * u.s)
    plain = Mission(start, Target(a=7500 * u.km, ecc=0), craft, body="Earth", objective="time")
    found = plain.replace(operations=Operations(coasts=[(begins, 16 * u.h)])).solve()
    expected = found._unlimited.duration_s * u.s + is_passed * (16 * u.h - begins)
    assert abs(found.duration - expected) < (2 * u.min if is_passed else 1 * u.ms)
    assert not found.warnings
    assert_arrives(found)


@pytest.mark.slow
@pytest.mark.parametrize("duration", [None, 6 * u.d])
def test_an_escape_keeps_its_calendar(duration):
    start = State(a=42164 * u.km, ecc=0, inc=0 * u.deg, nu=0 * u.deg)
    craft = Spacecraft(300 * u.kg, 2 * u.N, specific_impulse=2000 * u.s)
    limits = Operations(coast_every=1 * u.d, coast_for=2 * u.h, coast_before_arrival=3 * u.h)
    settings = {"body": "Earth", "objective": "time" if duration is None else "fuel"}
    found = Mission(
        start, Target(c3=0 * KM_S**2), craft, duration, operations=limits, **settings
    ).solve()
    for end in [1 * u.d, 2 * u.d, 3 * u.d, found.duration - 1 * u.h, found.duration]:
        assert burning_between(found, end - 2 * u.h, end) < 1e-6
    end = independent.fly(found)
    assert (
        abs(end[3:6] @ end[3:6] - 2 * found.mission.body.mu.value / np.linalg.norm(end[:3])) < 1e-8
    )
    assert verdict(found) == "optimal"


def to_mars(start, duration):
    """A launch to Mars in which one coast is given by date, and one comes before the arrival."""
    limits = Operations(coast_before_arrival=WAIT, coasts=[("2020-08-01", "2020-08-08")])
    craft = Spacecraft(1000 * u.kg, 0.4 * u.N, specific_impulse=2000 * u.s)
    target = Target.rendezvous(State.of_planet("Mars"))
    return Mission(start, target, craft, duration, launch=Launch(1 * KM_S), operations=limits)


@pytest.mark.slow
def test_the_cost_has_the_slopes_that_its_moving_edges_give():
    window = State.of_planet("Earth", window=("2020-05-01", "2020-06-30"))
    best = to_mars(window, [290, 300] * u.d).solve(workers=1)
    assert best.reached_bounds[0] == "greatest_duration" and verdict(best) == "optimal"
    edges = (best.mission.operations.coasts[0][0] - best.departure).to(u.s), best.duration - WAIT
    assert all(abs(best.burns[:, 1] - edge).min() < 1 * u.s for edge in edges)

    def loss(later, longer):
        start = State.of_planet("Earth", best.departure + later * u.d)
        other = to_mars(start, best.duration + longer * u.d).solve(guess=best)
        return (best.final_mass - other.final_mass).to_value(u.kg)

    path, step = best._trajectory, 0.1
    system = System(
        stated := FreeEndsProblem(path.problem, path.model, point_of(path.problem, path))
    )
    point = system.at(system.guess._replace(multipliers=np.array(stated.multipliers)))
    # The ties of the moving edges have no multipliers yet, so their rows count by themselves.
    by_duration = point.residual[[DURATION, system.places[stated.phases[-1].start[-1]]]].sum()
    kg_a_day = path.model.parameters.flow * (best.scales.mass * u.d / best.scales.time).si.value
    slope = (loss(0, step) - loss(0, -step)) / (2 * step)
    assert slope == pytest.approx(kg_a_day * by_duration, rel=1e-4)
    assert loss(step, 0) > 0 and loss(step, 0) == pytest.approx(loss(-step, 0), rel=0.1)
    assert len(stated.phases) == 4  # It is cut at the three edges that move.
    jacobian = point.jacobian(np.zeros(system.size)).toarray()
    for exact, change in zip(jacobian.T, 1e-6 * np.eye(system.size), strict=True):
        after, before = (
            system.at(system.moved(point.solution, x)).residual for x in (change, -change)
        )
        assert np.linalg.norm((after - before) / 2e-6 - exact) < 1e-4 * np.linalg.norm(exact)


@pytest.mark.slow
def test_a_least_time_has_a_coast_at_both_ends():
    first = Operations(coast_after_departure=3 * u.h)
    one, both = (
        mission("gto_to_geo_min_time", operations=limits).solve()
        for limits in (first, first.replace(coast_before_arrival=2 * u.h))
    )
    # A coast stays on this target, so the last one only adds its length.
    assert abs(both.duration - one.duration - 2 * u.h) < 1 * u.ms
