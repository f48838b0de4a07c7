"""A free date, duration, launch and flyby: the search, the conditions and the second-order test."""

import astropy.units as u
import numpy as np
import pytest

from benchmarks import windows
from lowthrust_nog import (
    ConvergenceError,
    DurationError,
    Engine,
    FieldOfExtremals,
    Launch,
    Mission,
    PropellantError,
    SolarArray,
    Spacecraft,
    State,
    Target,
    TimeBudgetError,
)
from lowthrust_nog._api import opportunities
from lowthrust_nog._inputs.sky.epochs import offline
from tests.forces.cases import gain_error
from tests.interplanetary.cases import (
    CASES,
    KM_S,
    STEADY,
    earth,
    launched_and_flown,
    shipped,
    solved,
)

pytestmark = pytest.mark.slow

slow = pytest.mark.slow
FREE = ["flyby", "short of power", "bound speeds"]


def verdict(extremal):
    return FieldOfExtremals(extremal).verify().verdict


def with_set_times(extremal, later=0.0, longer=0.0):
    with offline():
        start = State.of_planet("Earth", extremal.departure + later * u.d)
    return extremal.mission.replace(initial=start, duration=extremal.duration + longer * u.d)


@slow
def test_emtgs_mars_flyby():
    extremal = shipped("mars_flyby_nstar").solve()
    assert extremal.final_mass > 2708.359 * u.kg and verdict(extremal) == "optimal"
    assert (
        abs(extremal.departure.jd - 2454058.510) < 1
        and abs(extremal.duration - 769.19 * u.d) < 1 * u.d
    )
    assert u.isclose(extremal.final_mass, solved("flyby").final_mass, rtol=1e-10)
    others = [other.final_mass.value for other in extremal.alternatives]
    assert len(others) >= 3 and others == sorted(others, reverse=True)
    assert all(other.mission == extremal.mission for other in extremal.alternatives)


@pytest.mark.parametrize("name", [FREE[0], *(pytest.param(x, marks=slow) for x in FREE[1:])])
def test_it_is_optimal_and_scipy_arrives(name):
    extremal = solved(name)
    relative, mass = launched_and_flown(extremal)
    assert verdict(extremal) == "optimal" and np.linalg.norm(relative[:3]) < 100
    assert mass == pytest.approx(extremal.final_mass.value, abs=1e-3)
    flyby = np.zeros(3) if extremal.flyby_velocity is None else extremal.flyby_velocity.value
    assert relative[3:] == pytest.approx(flyby, abs=1e-5)


def test_the_launcher_lifts_the_mass_of_its_polynomial():
    extremal = solved("flyby")
    c3 = np.sum(extremal.launch_velocity.value**2)
    assert c3 == pytest.approx(3.154, abs=0.1)  # EMTG's
    lifted = np.polyval(extremal.mission.launch.mass_polynomial_kg[::-1], c3)
    assert extremal.at(0 * u.s).mass.value == pytest.approx(lifted, rel=1e-12)
    assert u.isclose(extremal.propellant + extremal.final_mass, extremal.initial_mass)


@slow
def test_the_engine_stops_for_want_of_power_on_the_way():
    extremal = solved("short of power")
    last = extremal.at(extremal.burns[-1, 1])
    assert last.switching_function > 0 and u.isclose(last.power, 525 * u.W)


@pytest.mark.parametrize("name", [FREE[0], *(pytest.param(x, marks=slow) for x in FREE[1:])])
@pytest.mark.parametrize(("later", "longer"), [(1, 0), (-1, 0), (0, 2), (0, -2), (1, -1), (-1, 1)])
def test_other_times_are_no_better(name, later, longer):
    neighbour = with_set_times(solved(name), later, longer).solve()
    assert 0 < (solved(name).final_mass - neighbour.final_mass).value < 0.3


def test_the_same_times_give_the_same_transfer():
    assert u.isclose(
        with_set_times(solved("flyby")).solve().final_mass, solved("flyby").final_mass, rtol=1e-10
    )


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("change", [-0.01, 0.01])
def test_another_launch_is_no_better(axis, change):
    """It is solved as a set start with no launcher, so by none of the launch's conditions."""
    best = solved("flyby")
    excess = best.launch_velocity.value + change * np.eye(3)[axis]
    mass = np.polyval(best.mission.launch.mass_polynomial_kg[::-1], excess @ excess) * u.kg
    start = State(r=best.mission.r0, v=best.mission.v0 - best.launch_velocity + excess * KM_S)
    craft = best.mission.spacecraft.replace(mass=mass)
    mission = Mission(
        start, CASES["flyby"]()._given["target"], craft, best.duration, epoch=best.departure
    )
    assert 0 < (best.final_mass - mission.solve().final_mass).value < 0.3


def test_speeds_on_their_bounds_are_reported_and_press_on_them():
    best = solved("bound speeds")
    assert best.reached_bounds == ["launch_v_infinity", "arrival_v_infinity"]
    assert [" v_infinity is at its bound" in each for each in best.warnings] == [True, True]
    for velocity in (best.launch_velocity, best.flyby_velocity):
        assert np.linalg.norm(velocity.value) == pytest.approx(1.0, abs=1e-9)
    mission = with_set_times(best)
    for speed, sign in ((0.99 * KM_S, 1), (1.01 * KM_S, -1)):
        for change in (
            {"launch": Launch(speed)},
            {"target": Target(planet="Mars", v_infinity=speed)},
        ):
            assert sign * (best.final_mass - mission.replace(**change).solve().final_mass) > 0


def test_a_slower_flyby_is_no_better():
    best = solved("flyby")
    slower = Target(planet="Mars", v_infinity=np.linalg.norm(best.flyby_velocity) - 0.02 * KM_S)
    other = with_set_times(best).replace(target=slower).solve()
    assert best.reached_bounds == [] and other.reached_bounds == ["arrival_v_infinity"]
    assert 0 < (best.final_mass - other.final_mass).value < 0.3


@pytest.mark.parametrize(
    ("window", "days", "reached"),
    [
        (("2006-10-20", "2006-11-10"), 769, ["last_date"]),
        (("2006-11-25", "2006-12-05"), [790, 800], ["first_date", "least_duration"]),
        (("2006-11-18", "2006-11-18"), [740, 750], ["greatest_duration"]),
    ],
)
def test_times_on_their_bounds_are_reported(window, days, reached):
    extremal = CASES["flyby"]().replace(initial=earth(*window), duration=days * u.d).solve()
    assert extremal.reached_bounds == reached and len(extremal.warnings) == len(reached)
    assert extremal.departure.isot[:10] in window and extremal.duration in np.ravel(days) * u.d
    report = FieldOfExtremals(extremal).verify()
    assert report.verdict == "optimal" and report.margins["bound_pressure"] > 0


def test_a_maximum_of_the_cost_over_the_date_is_refuted():
    """The Moon gives the cost one in each month. Solves at set dates find it, and confirm it."""
    mission = Mission(
        earth("2029-01-01", "2030-01-01"), State.of_planet("Mars"), STEADY, 1100 * u.d
    )
    near = mission.replace(initial=State.of_planet("Earth", "2029-07-15")).solve()
    month = [near := with_set_times(near, 2).solve(near) for _ in range(14)]
    near = min(month, key=lambda each: each.final_mass)
    stationary = mission.solve(near)
    fixed = with_set_times(stationary).solve(stationary)
    assert verdict(fixed) == "optimal"
    for later in (-1, 1):
        assert with_set_times(stationary, later).solve(fixed).final_mass > stationary.final_mass
    report = FieldOfExtremals(stationary).verify()
    assert (report.verdict, report.failed_condition) == ("not_optimal", "transversal")
    assert report.margins["free_curvature"] < 0


@pytest.mark.parametrize("name", ["flyby", "bound speeds"])
def test_the_gain_with_a_free_arrival_matches_new_solves(name):
    assert solved(name)._trajectory.problem.has_free_duration
    assert gain_error(solved(name), FieldOfExtremals(solved(name))) < 1e-4


@slow
@pytest.mark.parametrize("name", FREE)
def test_the_two_coordinate_sets_agree(name):
    first, second = solved(name), solved(name, "cartesian")
    assert (
        u.isclose(first.final_mass, second.final_mass, rtol=1e-10) and verdict(second) == "optimal"
    )


def test_a_launcher_that_does_it_all_needs_no_burn():
    thirsty = Spacecraft(thrust=0.2 * u.N, specific_impulse=200 * u.s)
    mission = CASES["flyby"]().replace(
        initial=earth("2028-11-10", "2028-12-20"), spacecraft=thirsty, duration=[290, 340] * u.d
    )
    extremal = mission.solve()
    assert len(extremal.burns) == 0 and extremal.propellant == 0 and verdict(extremal) == "optimal"
    assert ["alone" in each for each in extremal.warnings] == [True]
    assert np.linalg.norm(launched_and_flown(extremal)[0][:3]) < 10
    # A little more than Hohmann's 2.94 km/s, since Mars is out of the ecliptic.
    assert 2.9 < np.linalg.norm(extremal.launch_velocity.value) < 3.2
    for later, longer in ((2, 0), (-2, 0), (0, 3), (0, -3)):
        assert with_set_times(extremal, later, longer).solve().final_mass < extremal.final_mass


def test_a_range_about_the_earth_finds_the_best_time_for_a_set_arrival():
    mission = shipped("gto_to_geo")
    best = mission.replace(duration=[150, 165] * u.h).solve()
    assert verdict(best) == "optimal" and best.reached_bounds == []
    for change in (-0.1, 0.1):
        assert (
            mission.replace(duration=best.duration + change * u.h).solve().final_mass
            < best.final_mass
        )


def test_a_wait_beside_the_target_is_left_out():
    hop = Mission(
        State(a=1 * u.au, ecc=0.02, inc=0 * u.deg, argp=0 * u.deg, nu=0 * u.deg),
        Target.rendezvous(
            State(
                a=1.1 * u.au, ecc=0.05, inc=1 * u.deg, raan=0 * u.deg, argp=0 * u.deg, nu=12 * u.deg
            )
        ),
        STEADY,
        [200, 420] * u.d,
        body="Sun",
    )
    best = hop.solve()
    assert (
        verdict(best) == "optimal"
        and best.duration - best.burns[-1, 1] < 1 * u.d < 420 * u.d - best.duration
    )
    assert u.isclose(hop.replace(duration=420 * u.d).solve().final_mass, best.final_mass, rtol=1e-9)


@pytest.mark.very_slow
def test_a_window_is_no_worse_than_a_grid_of_set_times():
    mission = Mission(
        earth("2028-08-01", "2029-02-01"), State.of_planet("Mars"), STEADY, [300, 550] * u.d
    )
    assert mission.solve().final_mass.value >= windows.best_of_grid(mission, 9, 6)


@pytest.mark.very_slow
def test_the_answer_does_not_depend_on_the_count_of_cores(monkeypatch):
    mission, reports = CASES["flyby"]().replace(initial=earth("2006-03-01", "2007-04-01")), []
    shared = mission.solve(callback=reports.append)
    monkeypatch.setattr(opportunities, "_WORTH_WORKERS", np.inf)
    alone = mission.solve()
    assert (alone, *alone.alternatives) == (shared, *shared.alternatives)
    fractions = [each.fraction for each in reports if each.stage.startswith("mapping")]
    assert len(fractions) > 4 and fractions == sorted(fractions) and fractions[-1] == 1.0


def test_failures_say_what_to_change():
    mission = CASES["bound speeds"]()
    with pytest.raises(DurationError, match=r"duration = 60 d is too short: the minimum time"):
        mission.replace(duration=[40, 60] * u.d).solve()
    with pytest.raises(PropellantError):
        with_set_times(solved("bound speeds")).replace(
            spacecraft=STEADY.replace(dry_mass=950 * u.kg)
        ).solve()
    with pytest.raises(TimeBudgetError):
        mission.solve(time_budget=1 * u.ms)


@pytest.mark.very_slow
def test_a_count_of_revolutions_is_kept_or_refused():
    mission = Mission(
        earth("2028-08-01", "2029-02-01"),
        State.of_planet("Mars"),
        STEADY,
        [300, 450] * u.d,
        revolutions=0,
    )
    assert mission.solve().revolutions < 1
    with pytest.raises(ConvergenceError, match=r"another revolution.*leave out revolutions"):
        mission.replace(
            initial=earth("2030-01-01", "2031-06-01"), duration=[300, 900] * u.d
        ).solve()


@slow
@pytest.mark.parametrize("c3", [8.5, 9.17])
def test_a_launcher_just_short_of_ballistic_is_optimal(c3):
    """It would do all with 9.182 km²/s². A short burn at departure makes up the rest."""
    launch, flyby = Launch(c3=c3 * KM_S**2), Target(planet="Mars", v_infinity=5 * KM_S)
    start = earth("2026-10-20", "2026-11-10")
    extremal = Mission(start, flyby, STEADY, [280, 310] * u.d, launch=launch).solve()
    assert verdict(extremal) == "optimal"
    assert u.isclose(extremal.delta_v, (9.182**0.5 - c3**0.5) * KM_S, rtol=0.05)


def to_venus(window, days, c3):
    array = SolarArray(4 * u.kW, 0.5 * u.kW)
    craft = Spacecraft(800 * u.kg, engine=Engine.named("BPT-4000 high Isp"), array=array)
    launch = Launch(c3=c3 * KM_S**2)
    return Mission(earth(*window), Target(planet="Venus"), craft, days * u.d, launch=launch)


@slow
def test_a_launcher_with_more_than_is_needed_changes_nothing():
    found = [to_venus(("2029-09-15", "2029-11-15"), [180, 300], c3).solve() for c3 in (16, 50)]
    assert abs(found[0].final_mass - found[1].final_mass) < 1 * u.g


@pytest.mark.very_slow
def test_each_opportunity_is_listed_and_a_short_budget_is_named():
    mission = to_venus(("2029-09-15", "2031-09-15"), [180, 450], 9)
    extremal = mission.solve()
    with offline():
        months = [each.departure.iso[:7] for each in (extremal, *extremal.alternatives)]
    assert months == ["2030-12", "2031-05", "2029-11"]
    with pytest.raises(TimeBudgetError):
        mission.solve(time_budget=0.2 * u.s)


def test_a_guess_that_skips_the_search_is_warned_of():
    guess = solved("bound speeds")
    assert guess.mission.solve(guess).warnings == guess.warnings
    wider = CASES["bound speeds"]().replace(duration=[400, 520] * u.d)
    assert any("were not searched" in each for each in wider.solve(guess).warnings)
