"""Transfers among the real Earth, Moon and Sun, against SciPy with ERFA's own series."""

from functools import cache
from itertools import pairwise

import astropy.units as u
import erfa
import numpy as np
import pytest
from astropy.time import Time
from scipy.integrate import solve_ivp

from lowthrust_nog import Extremal, FieldOfExtremals, InputError, Mission, System, write_results
from tests.three_bodies.independent import CASES

AU, EARTH, MOON, SUN = 149597870.7, 398600.4418, 4902.79981, 1.32712442099e11
FIRST = Time("2026-01-01")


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


def flown_in_one_go(extremal):
    """Fly the planned burns from the stated start, in km, km/s and kg."""
    mission, date = extremal.mission, extremal.mission.epoch.tdb
    thrust, exhaust = (
        mission.spacecraft.thrust.value / 1000,
        mission.spacecraft.exhaust_velocity.value,
    )

    def rates(t, y, is_on):
        (moon, _, sun), r = sky(date, t), y[:3]
        total = -EARTH * r / np.linalg.norm(r) ** 3
        for mu, place in ((MOON, moon), (SUN, sun)):
            total += mu * (
                (place - r) / np.linalg.norm(place - r) ** 3 - place / np.linalg.norm(place) ** 3
            )
        if is_on:
            total += thrust / y[6] * extremal.at(min(t, end) * u.s).direction
        return [*y[3:6], *total, -is_on * thrust / exhaust]

    end = extremal.duration.value
    y = np.append(inertial(mission, mission.initial.rotating, 0.0), mission.spacecraft.mass.value)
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


def test_it_needs_an_epoch_and_a_duration():
    mission = Mission.from_file(CASES / "halo_l2_to_l1.toml")
    with pytest.raises(InputError, match="epoch is missing"):
        real(mission, None)
    with pytest.raises(InputError, match="needs a set duration"):
        real(mission.replace(objective="time"), FIRST)
