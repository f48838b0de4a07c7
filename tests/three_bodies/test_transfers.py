"""Transfers among three bodies, from no guess, against SciPy and published costs."""

import json
import pickle
from functools import cache

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import (
    DurationError,
    Extremal,
    FieldOfExtremals,
    InputError,
    Mission,
    Operations,
    Spacecraft,
    State,
    Target,
    sweep,
    write_results,
)
from lowthrust_nog._exchange.storage import FORMAT
from tests.three_bodies.independent import CASES, gravity, largest_errors, switching_function

pytestmark = pytest.mark.slow
LONG = pytest.mark.very_slow


def case(name):
    return Mission.from_file(CASES / f"{name}.toml")


@cache
def solved(name):
    return case(name).solve(workers=1)


def confirm(extremal):
    """Check the verdict, both set ends, the equations and the throttle's law."""
    assert FieldOfExtremals(extremal).verify().verdict == "optimal" and extremal.is_exact
    assert (largest_errors(extremal) < [1e-8, 1e-7]).all()
    ends = extremal.at([0, 1] * extremal.duration).rotating
    for end, reached in zip((extremal.mission.initial, extremal.mission.target), ends, strict=True):
        assert end.rotating is None or reached == pytest.approx(end.rotating, abs=1e-9)
    if extremal.mission.objective == "fuel" and extremal.mission.operations is None:
        times = np.linspace(0, 1, 501) * extremal.duration
        assert (
            (switching_function(extremal, times) > 0) == (extremal.at(times).throttle > 0)
        ).all()


@pytest.mark.parametrize(
    ("name", "most"),
    [
        ("lyapunov_l1_to_l2", 2.513),
        ("halo_to_halo_unstable", 8.78),
        pytest.param("halo_l2_to_l1", 18.58, marks=LONG),
        pytest.param("nrho_to_dro", 22.61, marks=LONG),
        pytest.param("gto_to_halo", 134.3, marks=LONG),
    ],
)
def test_a_published_transfer_costs_no_more(name, most):
    extremal = solved(name)
    assert extremal.propellant < most * u.kg
    assert all(other.propellant > extremal.propellant for other in extremal.alternatives)
    confirm(extremal)


def test_an_unstable_transfer_loads_from_its_nodes(tmp_path):
    extremal, path = solved("halo_to_halo_unstable"), tmp_path / "extremal.json"
    assert np.linalg.norm(extremal.transition(0 * u.s, extremal.duration)[:6, :6], 2) > 1e6
    extremal.save(path)
    for twin in (Extremal.load(path), pickle.loads(pickle.dumps(extremal))):
        assert twin == extremal and twin.alternatives == extremal.alternatives != ()
        assert twin.final_mass == extremal.final_mass
    stored = json.loads(path.read_text())["content"]
    stored["extremals"][0]["nodes"][1][0] += 1e-3
    path.write_text(FORMAT.text(stored))
    with pytest.raises(InputError, match="misses a node"):
        Extremal.load(path)


@pytest.mark.parametrize("days", [18, pytest.param(12, marks=LONG)])
def test_the_rest_of_an_unstable_coast_takes_burns_of_seconds(days):
    whole = solved("halo_to_halo_unstable")
    at, craft = whole.at(days * u.d), whole.mission.spacecraft
    offset = np.array([1, -1, 0.5, 0, 0, 0]) * (3 * u.km / whole.mission.system.distance).value
    rest = whole.mission.replace(
        initial=State(rotating=at.rotating + offset),
        duration=whole.duration - days * u.d,
        spacecraft=Spacecraft(at.mass, craft.thrust, exhaust_velocity=craft.exhaust_velocity),
    ).solve(workers=1)
    assert rest.propellant < 10 * u.g and rest.gap < 1e-5 and largest_errors(rest)[0] < 1e-8
    assert rest.at(rest.duration).rotating == pytest.approx(whole.mission.target.rotating, abs=1e-9)


@LONG
def test_least_time_between_close_orbits_may_take_far_longer_than_it_seems():
    initial = State(family="lyapunov", point="L1", period=15.114 * u.d, phase=0.1566)
    target = State(family="lyapunov", point="L1", period=13.753 * u.d, phase=0.3866)
    craft = Spacecraft(1000 * u.kg, 0.69 * u.N, specific_impulse=1550 * u.s)
    system = between_orbits().system
    confirm(Mission(initial, target, craft, system=system, objective="time").solve(workers=1))


def test_the_sensitivity_and_the_gain_foretell_a_neighbour():
    extremal, step = solved("lyapunov_l1_to_l2"), np.array([1, -2, 0, 1, 3, 0]) * 1e-7
    mission, start = extremal.mission, extremal.at(0 * u.s)
    other = mission.replace(initial=State(rotating=mission.initial.rotating + step)).solve(extremal)
    moved = other.at(0 * u.s)
    change = np.append((moved.r - start.r).value, (moved.v - start.v).value)
    gain = (other.final_mass - extremal.final_mass).value
    assert gain == pytest.approx(start.sensitivity[:6] @ change, rel=1e-3)
    expected = FieldOfExtremals(extremal).gain(0 * u.s)[:, :6] @ step
    assert moved.costate - start.costate == pytest.approx(expected, rel=1e-2, abs=1e-9)


def between_orbits(first=None, last=None):
    ends = (
        {"point": "L1", "period": 2.9, "phase": first},
        {"point": "L2", "period": 3.45, "phase": last},
    )
    initial, target = (State(family="lyapunov", **keys) for keys in ends)
    return case("lyapunov_l1_to_l2").replace(initial=initial, target=target)


@LONG
def test_free_phases_are_stationary_and_least(tmp_path):
    free = between_orbits().solve(workers=1)
    confirm(free)
    for end in (free.at(0 * u.s), free.at(free.duration)):
        along = np.append(end.rotating[3:], gravity(free.mission.system.mass_ratio, end.rotating))
        assert abs(end.costate[:6] @ along) < 1e-7
    first, last = free.mission.initial.phase, free.mission.target.phase
    same = between_orbits(first, last).solve(free)
    assert same.propellant.value == pytest.approx(free.propellant.value, rel=1e-7)
    for a, b in ((0.01, 0), (-0.01, 0), (0, 0.01), (0, -0.01)):
        assert (
            between_orbits((first + a) % 1, (last + b) % 1).solve(free).propellant > free.propellant
        )
    write_results(free, tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["initial_phase"] == first
    assert Extremal.load(tmp_path / "extremal.json").mission.target.phase == last


@LONG
def test_less_than_the_least_time_is_refused():
    mission = case("lyapunov_l1_to_l2")
    fastest = mission.replace(objective="time").solve(workers=1)
    confirm(fastest)
    assert fastest.at(fastest.duration).hamiltonian == pytest.approx(1, abs=1e-8)
    with pytest.raises(DurationError):
        mission.replace(duration=0.9 * fastest.duration).solve(workers=1)


def test_a_floor_is_kept_about_the_moon():
    free = solved("lyapunov_l1_to_l2")
    floor = free.lowest_altitude + 1000 * u.km
    held = free.mission.replace(minimum_altitude=floor).solve(free)
    r = held.at(np.linspace(0, 1, 20001) * held.duration).rotating[:, :3]
    moon = [1 - held.mission.system.mass_ratio, 0, 0]
    lowest = np.linalg.norm(r - moon, axis=1).min() * held.mission.system.distance - 1737.4 * u.km
    assert abs(lowest - floor) < 1 * u.km and held.propellant > free.propellant
    assert largest_errors(held)[0] < 1e-3 and FieldOfExtremals(held).verify().verdict == "optimal"


def test_forced_coasts_are_kept():
    free = solved("lyapunov_l1_to_l2")
    limits = Operations(coast_after_departure=1 * u.d, coast_every=2 * u.d, coast_for=6 * u.h)
    held = free.mission.replace(operations=limits).solve(free)
    confirm(held)
    hours = np.arange(0.5, 288)
    is_off = (hours < 24) | (hours % 48 > 42)
    assert not held.at(hours[is_off] * u.h).throttle.any() and held.propellant > free.propellant


def test_an_orbit_reaches_itself_for_nothing():
    keys = {"family": "lyapunov", "point": "L1", "period": 2.9}
    mission = between_orbits().replace(initial=State(**keys, phase=0.2), target=Target(**keys))
    extremal = mission.replace(duration=1.45 * mission.system.time_unit).solve()
    assert extremal.propellant.value == 0 and extremal.mission.target.phase == pytest.approx(0.7)


@LONG
def test_the_spiral_of_least_time_is_no_slower_than_the_published_one():
    extremal = solved("gto_to_halo_least_time")
    assert extremal.duration < 66.61 * u.d
    confirm(extremal)


@LONG
def test_workers_change_no_number():
    assert case("lyapunov_l1_to_l2").solve(workers=2) == solved("lyapunov_l1_to_l2")


@LONG
def test_the_duration_can_be_swept():
    found = sweep(case("lyapunov_l1_to_l2"), duration=[12, 12.1] * u.d, workers=1)
    assert found.propellant[0] == solved("lyapunov_l1_to_l2").propellant != found.propellant[1]
