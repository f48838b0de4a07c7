"""Transfers as operators state them, and the files for those who fly them."""

import csv
from functools import cache

import astropy.units as u
import ccsds_ndm
import erfa
import numpy as np
import pytest
from astropy.time import Time
from oem import OrbitEphemerisMessage
from scipy.spatial.transform import Rotation, Slerp

from lowthrust_nog import Mission, Spacecraft, State, Target, write_results
from lowthrust_nog._outputs import page
from tests import independent
from tests.solver.common import confirmed, transfer

pytestmark = pytest.mark.filterwarnings("ignore:.*dubious year")
slow = pytest.mark.slow


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr(page, "figure", lambda *arguments, **options: "")


@pytest.mark.parametrize(
    ("hours", "options"),
    [
        (120, {}),
        (None, {"plane": "body_equator"}),
        pytest.param(None, {"perturbations": ["j2", "sun", "moon"]}, marks=slow),
    ],
)
def test_a_transfer_to_75_degrees_west_arrives_there(hours, options):
    slot, start = Target(longitude=-75 * u.deg), {"a": 40000, "ecc": 0.03, "inc": 1, "nu": 200}
    extremal = transfer(start, slot, hours, 1.0, epoch="2030-01-01", **options).solve()
    date, first = Time("2030-01-01") + extremal.duration, Time("2030-01-01").tt
    r = independent.fly(extremal)[:3]
    r = r @ erfa.pnm00a(first.jd1, first.jd2) if "plane" in options else r
    x, y, z = erfa.c2t00a(date.tt.jd1, date.tt.jd2, date.jd1, date.jd2, 0, 0) @ r
    assert np.degrees(np.arctan2(y, x)) == pytest.approx(-75, abs=2e-4) and abs(z) < 0.1


@pytest.mark.parametrize(
    ("start", "apsis", "hours", "impulse"),
    [
        ({"a": 7200, "inc": 98}, {"periapsis_altitude": 300}, 30, 139.9),
        pytest.param({"a": 7200, "inc": 98}, {"periapsis_altitude": 300}, None, 139.9, marks=slow),
        pytest.param(
            {"a": 24400, "ecc": 0.72, "nu": 20}, {"periapsis_altitude": 100}, 30, 37.0, marks=slow
        ),
        pytest.param({"a": 42164}, {"apoapsis_altitude": 36100}, 30, 5.7, marks=slow),
    ],
)
def test_one_apsis_alone_costs_little_more_than_an_impulse_at_the_other(
    start, apsis, hours, impulse
):
    target = Target(**{key: value * u.km for key, value in apsis.items()})
    extremal = confirmed(transfer(start, target, hours, 2.0).solve())
    assert 0.99 * impulse < extremal.delta_v.to_value(u.m / u.s) < (1.05 if hours else 2) * impulse


@cache
def about_mars():
    start = State(altitude=4000 * u.km, inc=0 * u.deg, nu=0 * u.deg)
    target = Target(periapsis_altitude=4500 * u.km, apoapsis_altitude=6000 * u.km, inc=2 * u.deg)
    craft, options = Spacecraft(300 * u.kg, 3 * u.N, 2000 * u.s), {"perturbations": ["j2"]}
    return Mission(
        start, target, craft, 12 * u.h, body="Mars", epoch="2016-12-31T18:00", **options
    ).solve()


def test_the_ephemeris_about_mars_is_in_the_frame_that_it_names(tmp_path):
    write_results(about_mars(), tmp_path)
    first = OrbitEphemerisMessage.open(tmp_path / "trajectory.oem").states[0]
    normal = np.cross(first.position, first.velocity)
    assert first.frame == "ICRF"
    assert np.degrees(np.arccos(normal[2] / np.linalg.norm(normal))) == pytest.approx(
        37.12, abs=0.01
    )


def test_the_burns_are_dated_in_utc_across_a_leap_second(tmp_path):
    write_results(about_mars(), tmp_path)
    with open(tmp_path / "burn_dates.csv", newline="") as file:
        dates = Time([[row["start_utc"], row["end_utc"]] for row in csv.DictReader(file)])
    assert dates[-1, 1] > Time("2017-01-01")
    assert u.allclose(
        (dates - Time("2016-12-31T18:00")).sec * u.s, about_mars().burns, atol=1 * u.ms
    )
    assert dates[-1, 0].isot in (tmp_path / "report.html").read_text("utf-8")


def test_another_reader_finds_the_thrust_in_the_attitude_ephemeris(tmp_path):
    stated = transfer(
        {"a": 24400, "ecc": 0.7, "inc": 20}, {"a": 30000, "inc": 5}, 30, epoch="2030-01-01"
    )
    extremal = stated.solve()
    write_results(extremal, tmp_path)
    segments = ccsds_ndm.from_file(str(tmp_path / "thrust.aem")).segments
    assert len(segments) == len(extremal.burns) > 1
    for segment, burn in zip(segments, extremal.burns.value, strict=True):
        states = segment.data.attitude_states
        times = (Time([each.epoch for each in states]) - stated.epoch).sec
        assert segment.metadata.ref_frame_a == "GCRF" and times[[0, -1]] == pytest.approx(
            burn, abs=1e-5
        )
        between = np.linspace(times[0], times[-1], 500)
        attitudes = Slerp(times, Rotation.from_quat([each.values for each in states]))(between)
        errors = attitudes.apply([1, 0, 0]) - extremal.at(np.clip(between, *burn) * u.s).direction
        assert np.linalg.norm(errors, axis=1).max() < np.radians(0.02)


def test_a_name_with_brackets_is_not_taken_for_a_value_with_a_unit(tmp_path):
    stated = transfer({"a": 20000}, {"a": 20500}, 20, 2, name="Raise ［a］ [test]")
    write_results(stated.solve(), tmp_path)
    for file in ("trajectory.oem", "thrust.aem"):
        text = (tmp_path / file).read_text()
        assert "OBJECT_NAME = Raise (a) (test)\n" in text and "[" not in text
