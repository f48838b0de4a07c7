"""Transfers among the real Earth, Moon and Sun, against SciPy with ERFA's own series."""

from functools import cache
from itertools import pairwise

import astropy.units as u
import erfa
import numpy as np
import pytest
from astropy.time import Time
from scipy.integrate import solve_ivp

from benchmarks.three_body_survey import drawn
from lowthrust_nog import (
    Extremal,
    FieldOfExtremals,
    InputError,
    Mission,
    Operations,
    Spacecraft,
    State,
    System,
    write_results,
)
from lowthrust_nog._bridge.system_posing import pose_as_flown
from lowthrust_nog._solver.three_body.mesh import Mesh
from tests.three_bodies.independent import CASES

AU, EARTH, MOON, SUN = 149597870.7, 398600.4418, 4902.79981, 1.32712442099e11
FIRST, REAL = Time("2026-01-01"), System("Earth-Moon", ephemeris=True)


def real(mission, epoch):
    own = mission.system
    system = System(own.name, own.mass_ratio, own.distance, own.time_unit, ephemeris=True)
    return mission.replace(system=system, epoch=epoch)


@cache
def circular():
    return Mission.from_file(CASES / "halo_l2_to_l1.toml").solve(workers=1)


def sky(date, seconds):
    """The Moon's position and velocity, and the Sun's position, from the Earth."""
    days = date.jd1, date.jd2 + seconds / 86400
    # ERFA's own velocity is not quite the rate of its position.
    before, moon, after = erfa.moon98(days[0], days[1] + np.array([-0.01, 0, 0.01]))["p"] * AU
    return moon, (after - before) / 1728, -erfa.epv00(*days)[0]["p"] * AU


def inertial(mission, rotating, seconds):
    """The state of six rotating numbers. The velocity is a difference along their own motion."""

    def position(lag):
        r, v, _ = sky(mission.epoch.tdb, seconds + lag)
        x, z = r / np.linalg.norm(r), np.cross(r, v) / np.linalg.norm(np.cross(r, v))
        place = rotating[:3] + rotating[3:] * lag / mission.system.time_unit.value
        return mission.system.mass_ratio * r + np.linalg.norm(r) * place @ [x, np.cross(z, x), z]

    return np.append(position(0.0), (position(100.0) - position(-100.0)) / 200.0)


def gravity(date, seconds, r):
    (moon, _, sun), total = sky(date, seconds), -EARTH * r / np.linalg.norm(r) ** 3
    for mu, place in ((MOON, moon), (SUN, sun)):
        offset = place - r
        total += mu * (offset / np.linalg.norm(offset) ** 3 - place / np.linalg.norm(place) ** 3)
    return total


def stated(mission, name):
    """The six numbers of an end, at the phase that was stated or chosen."""
    end = getattr(mission, name)
    keys = {key: value for key, value in end._system_keys.items() if key != "phase"}
    if "family" not in keys:
        return end.rotating
    return mission.system.periodic_orbit(**keys).at(end.phase)


def flown_in_one_go(extremal):
    """Fly the planned burns from the stated start, in km, km/s and kg."""
    mission, date = extremal.mission, extremal.mission.epoch.tdb
    thrust, exhaust = (
        mission.spacecraft.thrust.value / 1000,
        mission.spacecraft.exhaust_velocity.value,
    )

    def rates(t, y, is_on):
        total = gravity(date, t, y[:3])
        if is_on:
            total += thrust / y[6] * extremal.at(min(t, end) * u.s).direction
        return [*y[3:6], *total, -is_on * thrust / exhaust]

    end = extremal.duration.value
    y = np.append(inertial(mission, stated(mission, "initial"), 0.0), mission.spacecraft.mass.value)
    for start, stop in pairwise([0.0, *extremal.switching_times.value, end]):
        is_on = float(extremal.at((start + stop) / 2 * u.s).throttle)
        y = solve_ivp(rates, (start, stop), y, "DOP853", args=(is_on,), rtol=1e-11, atol=1e-9).y[
            :, -1
        ]
    return y


@pytest.mark.parametrize(
    "step",
    [pytest.param(k, marks=pytest.mark.very_slow if k else pytest.mark.slow) for k in range(12)],
)
def test_a_transfer_between_halos_is_exact_through_a_month(step):
    mission = real(circular().mission, FIRST + 2.5 * step * u.d)
    extremal = mission.solve(guess=circular())
    assert FieldOfExtremals(extremal).verify().verdict == "optimal"
    assert abs(extremal.propellant / circular().propellant - 1) < 0.15
    assert extremal.at(extremal.duration).rotating == pytest.approx(
        mission.target.rotating, abs=1e-9
    )
    end = flown_in_one_go(extremal)
    miss = end[:6] - inertial(mission, mission.target.rotating, extremal.duration.value)
    # An error grows a thousandfold, and the two ephemerides of the Moon differ by up to a metre.
    assert np.linalg.norm(miss[:3]) < 2 and np.linalg.norm(miss[3:]) < 2e-5
    assert end[6] == pytest.approx(extremal.final_mass.value, abs=1e-6)


@pytest.mark.slow
def test_it_is_stored_and_has_its_messages(tmp_path):
    extremal = real(circular().mission, FIRST).solve(guess=circular())
    write_results(extremal, tmp_path)
    assert Extremal.load(tmp_path / "extremal.json") == extremal
    assert "CENTER_NAME = EARTH" in (tmp_path / "trajectory.oem").read_text().upper()


def test_it_needs_an_epoch():
    mission = Mission.from_file(CASES / "halo_l2_to_l1.toml")
    with pytest.raises(InputError, match="epoch is missing"):
        real(mission, None)
    resting = Operations(coast_before_arrival=1 * u.h)
    with pytest.raises(InputError, match="coast_before_arrival needs a set duration"):
        real(mission.replace(objective="time", operations=resting), FIRST)


def test_a_mesh_in_the_moons_axes_flies_as_scipy_does_about_the_earth():
    mission = real(Mission.from_file(CASES / "halo_l2_to_l1.toml"), FIRST + 3 * u.d)
    model, unit = pose_as_flown(mission)[1].on_mesh.model, mission.system.time_unit.value
    nodes, none = np.array([[1.05, 0.04, -0.08, 0.1, -0.2, 0.15, 0.7, 0.0]] * 2), np.empty(0)
    mesh = Mesh(nodes, np.zeros((1, 3)), 0.2, none, none, np.zeros((1, 8)))
    end = mesh.flown(model)[0][0]
    start, span = inertial(mission, nodes[0, :6], 0.7 * unit), (0.7 * unit, end[6] * unit)
    flown = solve_ivp(
        lambda t, y: [*y[3:], *gravity(mission.epoch.tdb, t, y[:3])], span, start, rtol=1e-10
    )
    miss = flown.y[:, -1] - inertial(mission, end[:6], span[1])
    # Over this interval, the circular problem errs by tens of km and by metres a second.
    assert np.linalg.norm(miss[:3]) < 0.05 and np.linalg.norm(miss[3:]) < 2e-6

    # Its derivatives hold too, by the node's time and by the push among them.
    mesh, step = mesh._replace(pushes=np.array([[0.1, -0.2, 0.05]])), 1e-6
    slopes = mesh.flown(model)[0][0, 8:].reshape(2, 7, 8)
    for name, own, count in (("nodes", slopes[0], 7), ("pushes", slopes[1], 3)):
        given = getattr(mesh, name)
        for k, change in enumerate(step * np.eye(given.shape[1])[:count]):
            ends = [mesh._replace(**{name: given + x}).flown(model)[0] for x in (change, -change)]
            assert own[:, k] == pytest.approx((ends[0] - ends[1])[0, :7] / (2 * step), abs=1e-7)


def assert_confirmed(extremal):
    """Require the verdict, and that SciPy's flight ends on the stated target."""
    mission, end = extremal.mission, flown_in_one_go(extremal)
    assert FieldOfExtremals(extremal).verify().verdict == "optimal"
    miss = end[:6] - inertial(mission, stated(mission, "target"), extremal.duration.value)
    assert np.linalg.norm(miss[:3]) < 2 and np.linalg.norm(miss[3:]) < 2e-5


@cache
def fastest():
    start = State(family="halo", point="L2", branch="south", period=14.6 * u.d, phase=0.3)
    end = State(family="lyapunov", point="L2", period=15 * u.d)
    craft = Spacecraft(1000 * u.kg, 1 * u.N, specific_impulse=2000 * u.s)
    return Mission(start, end, craft, objective="time", system=REAL, epoch=FIRST).solve(workers=1)


@pytest.mark.slow
def test_least_time_meets_a_target_that_the_moon_carries_along(tmp_path):
    extremal = fastest()
    assert_confirmed(extremal)
    extremal.save(tmp_path / "extremal.json")
    assert Extremal.load(tmp_path / "extremal.json") == extremal
    mission, least = extremal.mission, extremal.duration
    assert least < 3 * u.d  # Another family is a local minimum at 5.3 days.
    for change in (-0.005, 0.005):
        end = State(
            family="lyapunov", point="L2", period=15 * u.d, phase=mission.target.phase + change
        )
        assert least < mission.replace(target=end).solve(extremal).duration < 1.05 * least
    # With a set duration the target stands still. Just above the least, the engine hardly rests.
    longer = mission.replace(objective="fuel", duration=1.0002 * least).solve(extremal)
    assert 0.9 * extremal.propellant < longer.propellant < extremal.propellant


@pytest.mark.very_slow
@pytest.mark.parametrize("floor", [500, 2500] * u.km)
def test_a_floor_is_held_about_the_real_moon(floor):
    # The circular transfer rests on either floor, and the real one only on the higher.
    ends = (
        State(family="dro", period=13 * u.d),
        State(family="lyapunov", point="L1", period=14 * u.d),
    )
    craft = Spacecraft(1000 * u.kg, 0.5 * u.N, specific_impulse=2000 * u.s)
    mission = Mission(*ends, craft, 20 * u.d, system=REAL, epoch="2027-11-05")
    extremal = mission.replace(minimum_altitude=floor).solve(workers=1)
    assert_confirmed(extremal)
    times = np.linspace(0, 20 * 86400, 60_001)
    moon = erfa.moon98(mission.epoch.tdb.jd1, mission.epoch.tdb.jd2 + times / 86400)["p"] * AU
    lowest = np.linalg.norm(extremal.at(times * u.s).r.value - moon, axis=1).min() - 1737.4
    assert lowest == pytest.approx(max(floor.value, 1147), abs=1)


@pytest.mark.very_slow
def test_the_families_are_compared_in_the_real_sky():
    # The best circular transfer takes 0.645 kg, and leads to a real one of 2.64 kg.
    extremal = real(drawn(1002), Time("2028-01-15T14:24")).solve(workers=1)
    assert_confirmed(extremal)
    assert extremal.propellant < 1.63 * u.kg and extremal.alternatives
