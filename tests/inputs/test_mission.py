"""A mission brings its ends to one body, plane and epoch."""

import json
import pickle
import subprocess
import sys

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time, TimeDelta

from lowthrust_nog import InputError, Mission, Spacecraft, State, Target, UnitError
from lowthrust_nog._inputs.sky import kepler
from tests.reference import MISSIONS

CRAFT = Spacecraft(300 * u.kg, 2 * u.N, 2000 * u.s)
LEO = State(a=7000 * u.km, ecc=0, inc=0 * u.deg, nu=400 * u.deg)
RAISE = Mission(LEO, Target(a=7500 * u.km), CRAFT, 1 * u.d, body="Earth", name="Raise")
EARTH, MARS = State.of_planet("Earth"), State.of_planet("Mars")
TO_MARS = Mission(EARTH, MARS, CRAFT, 300 * u.d, epoch="2020-07-30")

KINDS = {
    "elements": RAISE,
    "planets": TO_MARS,
    "least time": RAISE.replace(objective="TIME", perturbations="J2", coordinates="Cartesian"),
    "state": RAISE.replace(target=State(r=-1.1 * RAISE.r0, v=-RAISE.v0), revolutions=13),
    "rendezvous": RAISE.replace(target=Target.rendezvous(LEO), epoch=Time("J2020", scale="tdb")),
    "constraints": RAISE.replace(target=Target.from_constraints(Target.symbols().p / 3 - 2500.5)),
}


@pytest.mark.parametrize("name", KINDS)
def test_a_mission_survives_json_and_pickle_bit_for_bit(name):
    mission = KINDS[name]
    record = json.loads(json.dumps(mission._to_record()))
    for twin in (Mission._from_record(record), pickle.loads(pickle.dumps(mission))):
        assert twin == mission and twin.target == mission.target and str(twin) == str(mission)
        assert np.array_equal(twin.r0, mission.r0)


@pytest.mark.parametrize("damage", [{"initial": None}, {"duration": "x"}, {"target": {}}, {"x": 1}])
def test_a_damaged_record_is_our_error(damage):
    with pytest.raises(InputError, match="damaged"):
        Mission._from_record({**RAISE._to_record(), **damage})


def test_replace_changes_only_what_is_named():
    longer = RAISE.replace(duration=TimeDelta(2 * u.d))
    assert longer.duration == 172800 * u.s and longer.replace(duration=24 * u.h) == RAISE


def test_the_earth_is_at_longitude_180_deg_at_the_march_equinox_of_2000():
    mission = TO_MARS.replace(epoch="2000-03-20T07:35:00")
    x, y, z = mission.r0.to_value(u.au)
    # Aberration and nutation, which the equinox's date includes, are worth 0.01 deg.
    assert np.degrees(np.arctan2(y, x)) % 360 == pytest.approx(180, abs=0.02)
    assert (np.hypot(x, y), z) == pytest.approx((0.996, 0), abs=1e-4)


def test_the_planes_differ_by_the_obliquity():
    poles = [np.cross(m.r0, m.v0).value for m in (TO_MARS, TO_MARS.replace(plane="equatorial"))]
    tilts = [np.degrees(np.arccos(pole[2] / np.linalg.norm(pole))) for pole in poles]
    assert tilts == pytest.approx([0, 23.44], abs=0.01)


def test_a_planet_to_meet_is_at_its_ephemeris_place_on_arrival():
    target, mu = TO_MARS.target, TO_MARS.body.mu.value
    r, v = kepler.coast(mu, target.r.value, target.v.value, TO_MARS.duration.value)
    there = Mission(MARS, Target(a=1 * u.au), CRAFT, 1 * u.d, epoch=TO_MARS.epoch + 300 * u.d)
    assert r == pytest.approx(there.r0.value, abs=1e-3)
    assert v == pytest.approx(there.v0.value, abs=1e-9)


STALE_LEAP_SECONDS = """
from unittest.mock import patch
import astropy.units as u
from astropy.time import Time
from astropy.utils import iers
from lowthrust_nog import Mission, Spacecraft, State

future = Time("2090-01-01", scale="tai")
with (
    patch.object(iers.LeapSeconds, "_today", return_value=future),
    patch.object(iers.iers, "download_file", side_effect=OSError) as download,
):
    ends = State.of_planet("Earth", "2090-01-01"), State.of_planet("Mars", "2091-01-01")
    print(Mission(*ends, Spacecraft(300 * u.kg, 2 * u.N, 2000 * u.s)))
assert not download.called and iers.conf.auto_download
"""


def test_a_future_date_downloads_nothing_and_leaves_astropys_settings():
    # astropy looks for new leap seconds once in a process, so this needs one of its own.
    command = [sys.executable, "-c", STALE_LEAP_SECONDS]
    done = subprocess.run(command, capture_output=True, text=True, cwd=MISSIONS.parent)
    assert (done.returncode, done.stderr) == (0, "")
    assert "2090-01-01T00:00:00.000 UTC" in done.stdout


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"duration": 24}, UnitError, "duration = 24 has no unit"),
        ({"duration": None}, InputError, "duration is missing"),
        ({"duration": -1 * u.h}, InputError, "duration = -1.0 h is not positive"),
        ({"duration": 10 * u.yr}, InputError, "above the limit of 5000"),
        ({"revolutions": 2.5}, InputError, "give a whole number"),
        ({"revolutions": 5001}, InputError, "above the limit of 5000"),
        ({"objective": "feul"}, InputError, "did you mean 'fuel'"),
        ({"durration": 1 * u.h}, InputError, "did you mean 'duration'"),
        ({"body": None}, InputError, "body is missing"),
        ({"body": "Jupiter"}, InputError, "inside Jupiter"),
        ({"body": "Mercury", "perturbations": ["j2"]}, InputError, "lacks j2"),
        ({"plane": "ecliptic", "perturbations": ["j2"]}, InputError, "cannot go with 'j2'"),
        ({"target": MARS}, InputError, "body is Earth but Mars orbits Sun"),
        ({"target": {"a": 1}}, InputError, "target is a dict"),
        ({"target": State(r=RAISE.r0, v=2 * RAISE.v0)}, InputError, "only elliptic"),
        ({"spacecraft": 300 * u.kg}, InputError, "is not a Spacecraft"),
        ({"epoch": Time(["2020-01-01", "2020-01-02"])}, InputError, "several dates"),
        ({"epoch": Time("2020-01-01", scale="ut1")}, InputError, "time scale ut1"),
    ],
)
def test_a_bad_mission(changes, error, message):
    with pytest.raises(error, match=message):
        RAISE.replace(**changes)
