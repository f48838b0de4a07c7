"""A new plan from a dated state. From the old plan's own state it must be the rest of that plan."""

import json
from functools import cache

import astropy.units as u
import numpy as np
import pytest

from benchmarks import real_cases
from lowthrust_nog import (
    Engine,
    Extremal,
    FlightSettings,
    Force,
    InputError,
    Mission,
    Operations,
    SolarArray,
    Spacecraft,
    State,
    Target,
    write_results,
)
from lowthrust_nog._api.replanning import replanned
from lowthrust_nog._cli.main import main
from lowthrust_nog._inputs.mission.forced_coasts import forced_coasts
from lowthrust_nog._inputs.mission.onward import onward_mission
from lowthrust_nog._inputs.sky.epochs import later

EPOCH = "2028-06-01 00:00"
GEO = {"a": 42164 * u.km, "ecc": 0, "inc": 0 * u.deg}
CRAFT = Spacecraft(400 * u.kg, 1 * u.N, specific_impulse=1800 * u.s)


def raising(target=None, duration=3 * u.d, **others):
    start = State(
        a=38000 * u.km, ecc=0.05, inc=1 * u.deg, raan=0 * u.deg, argp=9 * u.deg, nu=0 * u.deg
    )
    return Mission(
        start, target or Target(**GEO), CRAFT, duration, body="Earth", epoch=EPOCH, **others
    )


@cache
def plan():
    return raising().solve()


def on_plan(extremal, t):
    point = extremal.at(t)
    return State(r=point.r, v=point.v, epoch=later(extremal.departure, t)), point.mass


def replan_watched(old, state, mass, spacecraft=None):
    """Return the new plan, and whether the old one led to it with no search."""
    stages = set()
    new = replanned(old, state, mass, spacecraft, callback=lambda now: stages.add(now.stage))
    return new, stages == {"from the guess"}


def assert_is_the_rest(old, t):
    new, is_direct = replan_watched(old, *on_plan(old, t))
    assert abs(new.final_mass - old.final_mass) < 0.1 * u.g
    assert abs(new.duration + t - old.duration) < 0.1 * u.s
    assert np.linalg.norm(new.at(new.duration).r - old.at(old.duration).r) < 1 * u.km
    return new, is_direct


AHEAD = State(**GEO, nu=60 * u.deg)
KINDS = {
    "orbit": lambda: raising(revolutions=3),
    "least time": lambda: raising(duration=None, objective="time"),
    "counted longitude": lambda: raising(Target(**GEO, true_longitude=20.5 * u.rad)),
    "slot": lambda: raising(Target(longitude=175 * u.deg)),
    "body with no date": lambda: raising(Target.rendezvous(AHEAD)),
    "recurring coasts": lambda: raising(
        duration=None,
        objective="time",
        operations=Operations(coast_every=10 * u.h, coast_for=3 * u.h),
    ),
    "cartesian": lambda: raising(coordinates="cartesian"),
}


@pytest.mark.parametrize(
    "kind", [pytest.param(x, marks=[pytest.mark.slow] * (x == "cartesian")) for x in KINDS]
)
@pytest.mark.slow
def test_from_its_own_state_the_plan_goes_on(kind):
    old = KINDS[kind]().solve()
    assert assert_is_the_rest(old, 0.7 * old.duration)[1]


@pytest.mark.slow
def test_a_constraint_on_the_longitude_keeps_its_turn():
    s = Target.symbols()
    target = Target.from_constraints(s.p - 42164, s.ex, s.ey, s.true_longitude - 20.5)
    assert assert_is_the_rest(raising(target).solve(), 2 * u.d)[1]


@pytest.mark.slow
def test_a_body_to_meet_coasts_on_under_the_plans_gravity():
    old = raising(Target.rendezvous(AHEAD), perturbations=["j2"]).solve()
    assert assert_is_the_rest(old, 1 * u.d)[1]


@pytest.mark.parametrize("name", ["mars_flyby_nstar", "mars_rendezvous_short_of_power"])
@pytest.mark.very_slow
def test_a_cruise_on_an_array_goes_on(name):
    old = Mission.from_file(f"example:{name}").solve()
    assert_is_the_rest(old, 0.2 * old.duration)


@pytest.mark.slow
def test_a_week_through_eclipses_needs_no_search():
    old = Mission.from_file("example:gto_to_geo_eclipses").solve()
    assert assert_is_the_rest(old, 7 * u.d)[1]

    state, mass = on_plan(old, 7 * u.d)
    off = State(r=state.r + [0, 30, 0] * u.km, v=state.v, epoch=later(old.departure, 7 * u.d))
    weak = old.mission.spacecraft.replace(thrust=0.985 * old.mission.spacecraft.thrust)
    new, is_direct = replan_watched(old, off, mass, weak)
    assert is_direct
    assert abs(new.final_mass - new.mission.solve().final_mass) < 0.1 * u.g

    stages = set()
    old.mission.replace(spacecraft=weak).solve(old, callback=lambda now: stages.add(now.stage))
    assert stages == {"from the guess"}


@pytest.mark.slow
def test_a_low_orbit_goes_on_and_far_from_the_plan_is_searched_afresh():
    mission = real_cases.mission("low_raise_least_time")
    old = mission.replace(objective="fuel", duration=4 * u.d).solve()
    assert assert_is_the_rest(old, 1 * u.d)[1]

    state, mass = on_plan(old, 2 * u.d)
    early = State(r=state.r, v=state.v, epoch=later(old.departure, 0.2 * u.d))
    new, is_direct = replan_watched(old, early, mass)
    assert not is_direct
    assert new.final_mass == new.mission.solve().final_mass


@pytest.mark.slow
def test_a_rest_that_is_owed_is_kept_and_a_burn_that_grows_too_long_is_warned_of():
    limits = Operations(maximum_burn=2 * u.h, minimum_coast=3 * u.h)
    old = raising(operations=limits).solve()
    start, end = old.burns[np.argmax(np.diff(old.burns))]
    resting, _ = assert_is_the_rest(old, end + 1 * u.h)
    assert u.isclose(resting.mission.operations.coast_after_departure, 2 * u.h)
    assert not resting.warnings
    burning = old.replan(*on_plan(old, start + 1 * u.h))
    assert burning.burns[0, 1] > 1.01 * u.h
    assert any("together break maximum_burn" in each for each in burning.warnings)


def left_after(mission, t):
    state = State(**GEO, nu=0 * u.deg, epoch=later(mission.epoch, t))
    return onward_mission(mission, state, 390 * u.kg, None, t.to_value(u.s))


def test_the_coasts_keep_their_dates_through_two_plans_and_a_file():
    limits = Operations(
        coast_after_departure=3 * u.d,
        coast_before_arrival=1 * u.d,
        coast_every=7 * u.d,
        coast_for=12 * u.h,
        coasts=[(4 * u.d, 5 * u.d), (8 * u.d, 10 * u.d), ("2028-06-12", "2028-06-13")],
    )
    first = left_after(raising(duration=23 * u.d, operations=limits), 2 * u.d)
    second = left_after(Mission._from_record(first._to_record()), 7 * u.d)
    days = [[2, 3], [4, 5], [6.5, 7], [8, 10], [11, 12], [13.5, 14], [20.5, 21], [22, 23]]
    for mission, day, expected in ((first, 2, days), (second, 9, [[9, 10], *days[4:]])):
        coasts = forced_coasts(mission.operations, mission.epoch, mission.duration.value)
        assert day + np.array(coasts) / 86400 == pytest.approx(np.array(expected))


@pytest.mark.slow
def test_the_array_ages_and_what_is_timed_keeps_its_date():
    craft = Spacecraft(
        400 * u.kg, engine=Engine.named("NSTAR"), array=SolarArray(3 * u.kW, decay=0.19)
    )
    t = Force.symbols().t
    mission = raising(
        duration=1 * u.yr,
        perturbations=[Force("leak", 0, 0, 1e-20 * t)],
        flight=FlightSettings(outage_start=0.4 * u.yr, outage_duration=0.3 * u.yr),
    )
    new = left_after(mission.replace(spacecraft=craft), 0.5 * u.yr)
    assert new.spacecraft.array.power.to_value(u.kW) == pytest.approx(2.7)
    assert float(new.perturbations[0].az.subs(t, 0)) * 1e20 == pytest.approx(0.5 * u.yr.to(u.s))
    assert new.flight.outage_start == 0
    assert new.flight.outage_duration.to_value(u.yr) == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("date", "mass", "cause"),
    [
        (None, 390 * u.kg, "has no date"),
        ("2028-05-31", 390 * u.kg, "before the plan begins"),
        ("2028-06-04", 390 * u.kg, "leaves no time"),
        ("2028-06-02", 390, "mass"),
        ("2028-06-02", None, "mass"),
    ],
)
def test_bad_input_is_refused(date, mass, cause):
    with pytest.raises(InputError, match=cause):
        plan().replan(State(**GEO, nu=0 * u.deg, epoch=date), mass)


def test_a_plan_without_a_date_is_refused():
    with pytest.raises(InputError, match="no epoch"):
        raising().replace(epoch=None).solve(plan()).replan(*on_plan(plan(), 1 * u.d))


def opm_text(point, date, mass):
    numbers = [*np.add(point.r.value, [0, 0, 5]), *point.v.value]
    keys = ["X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"]
    head = "CCSDS_OPM_VERS = 2.0\nCENTER_NAME = EARTH\nREF_FRAME = ICRF\nTIME_SYSTEM = UTC\n"
    state = "".join(f"{key} = {x:.12f}\n" for key, x in zip(keys, numbers, strict=True))
    return f"{head}EPOCH = {date}\n{state}MASS = {mass} [kg]\n"


@pytest.mark.slow
def test_the_command_sets_the_plans_side_by_side(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_results(plan(), "old")
    (tmp_path / "now.opm").write_text(opm_text(plan().at(1 * u.d), "2028-06-02T00:00:00", 398))

    def summary(*arguments):
        assert main(["replan", "old", *arguments, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    both = summary("now.opm", "--thrust", "0.985 N", "--out", "new")["replan"]
    assert both["new"]["mass_kg"] == 398
    assert both["old"]["final_mass_kg"] == plan().final_mass.value
    assert both["old"]["duration_s"] == pytest.approx(both["new"]["duration_s"])
    assert both["position_offset_km"] == pytest.approx([0, 0, 5], abs=0.1)
    assert "Beside the old plan" in (tmp_path / "new/report.html").read_text("utf-8")
    assert Extremal.load("new/extremal.json").mission.spacecraft.thrust == 0.985 * u.N

    same = summary("old/trajectory.oem", "--epoch", "2028-06-02 06:00")
    assert same["final_mass_kg"] == pytest.approx(plan().final_mass.value, abs=1e-4)
    for more, cause in (([], "leaves no time"), (["--epoch", "2028-07-01"], "has no state")):
        assert main(["replan", "old", "old/trajectory.oem", *more]) == 2
        assert cause in capsys.readouterr().err
