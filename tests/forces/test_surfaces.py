"""The surface of every body that attracts counts as the central body's does."""

import re

import astropy.units as u
import erfa
import numpy as np
import pytest
from astropy.time import Time
from scipy.integrate import solve_ivp

from lowthrust_nog import CollisionError, Mission, Spacecraft, State, Target
from lowthrust_nog._exchange.surfaces import Collision, collision_error
from lowthrust_nog._inputs.mission.collision import check_collision
from tests.interplanetary.cases import CASES
from tests.restrictions.cases import FLOOR, dive

pytestmark = pytest.mark.slow

PASS, HOURS = Time("2027-03-20", scale="tdb"), 48
MU_EARTH, MU_MOON = 398600.4418, 4902.79981


def moon(seconds):
    found = erfa.moon98(PASS.jd1, PASS.jd2 + seconds / 86400)
    return found["p"] * u.au.to(u.km), found["v"] * (u.au / u.d).to(u.km / u.s)


def rates(t, y):
    r, place = y[:3], moon(t)[0]
    pull = (place - r) / np.linalg.norm(place - r) ** 3 - place / np.linalg.norm(place) ** 3
    return [*y[3:], *(MU_MOON * pull - MU_EARTH * r / np.linalg.norm(r) ** 3)]


def past_the_moon(distance):
    """A slight change to a coast that passes so many km from the Moon's centre."""
    r, v = moon(0.0)
    out = r / np.linalg.norm(r)
    north = np.cross(out, v) / np.linalg.norm(np.cross(out, v))
    speed = np.sqrt(0.3**2 + 2 * MU_MOON / distance)
    nearest = np.append(r - distance * out, v - speed * north)
    start, end = (
        solve_ivp(rates, (0, hours * 3600), nearest, "DOP853", rtol=1e-11, atol=1e-11).y[:, -1]
        for hours in (-HOURS, HOURS)
    )
    a = 1 / (2 / np.linalg.norm(end[:3]) - end[3:] @ end[3:] / MU_EARTH)
    return Mission(
        State(r=start[:3] * u.km, v=start[3:] * u.km / u.s),
        Target(a=1.001 * a * u.km),
        Spacecraft(300 * u.kg, 0.1 * u.N, 2000 * u.s),
        2 * HOURS * u.h,
        body="Earth",
        epoch=PASS - HOURS * u.h,
        perturbations=["moon"],
    )


@pytest.mark.parametrize("distance", [1300, 1730])
def test_a_transfer_through_the_moon_is_refused(distance):
    words = r"within (\S+) km of the centre at (\S+) h, inside Moon of radius 1737.4 km: change the"
    with pytest.raises(CollisionError, match=words) as caught:
        past_the_moon(distance).solve()
    within, hours = map(float, re.search(words, str(caught.value)).groups())
    assert within == pytest.approx(distance, abs=3) and hours == pytest.approx(HOURS, abs=0.01)
    assert "minimum_altitude" not in str(caught.value)


@pytest.mark.parametrize(("end", "hours"), [("initial", -HOURS), ("target", HOURS)])
def test_an_end_inside_the_moon_is_refused_before_any_search(end, hours):
    stated, (r, v) = past_the_moon(5000), moon(hours * 3600.0)

    def beside(distance):
        state = State(r=np.add(r, [0, 0, distance]) * u.km, v=v * u.km / u.s)
        return stated.replace(**{end: state})

    with pytest.raises(CollisionError, match=rf"{end} is inside Moon .* at (1700|1699\.9)"):
        beside(1700).solve()
    check_collision(beside(1800))
    check_collision(beside(1700).replace(perturbations=["sun"]))


def test_a_transfer_just_over_the_moon_is_admissible():
    extremal = past_the_moon(1745).solve()
    passing = extremal.at(HOURS * u.h).r.value - moon(0.0)[0]
    assert np.linalg.norm(passing) == pytest.approx(1745, abs=3)


@pytest.mark.parametrize(
    ("stated", "wanted", "unwanted"),
    [
        (dive, "set minimum_altitude", "more time"),
        (lambda: dive(32), "set minimum_altitude, allow more time", "revolutions"),
        (lambda: dive(minimum_altitude=FLOOR), "raise minimum_altitude", "set minimum_altitude"),
        (CASES["bound speeds"], "allow more time", "minimum_altitude"),
    ],
)
def test_a_collision_gets_only_the_remedies_that_apply(stated, wanted, unwanted):
    mission = stated()
    message = str(collision_error(mission, Collision(mission.body, 6000.0, 3600.0)))
    assert wanted in message and unwanted not in message
