"""The planned attitude, as another library reads it from `attitude.aem`."""

import json
import pickle
from functools import cache

import astropy.units as u
import ccsds_ndm
import erfa
import numpy as np
import pytest
from astropy.time import Time
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation, Slerp

from lowthrust_nog import Attitude, Extremal, InputError, Mission, State, plots, write_results
from lowthrust_nog._cli.main import main
from lowthrust_nog._outputs import page
from lowthrust_nog._outputs.body_attitude import BodyAttitude
from tests.reference import mission
from tests.solver.common import transfer

pytestmark = pytest.mark.filterwarnings("ignore:.*dubious year")
DEG_S = u.deg / u.s
THRUST, ARRAYS = [0, 0, -1], [1, 0, 0]
FILE = """
epoch = "2030-01-01"
[body]
name = "Earth"
[spacecraft]
mass = "300 kg"
thrust = "2 N"
specific_impulse = "2000 s"
[initial]
altitude = "9000 km"
inc = "5 deg"
raan = "0 deg"
nu = "0 deg"
[target]
a = "16000 km"
[transfer]
duration = "1 d"
[attitude]
thrust_axis = "-z"
array_axis = "X"
maximum_rate = "9 deg/min"
"""


def turning_at(rate):
    return Attitude("-Z", "+X", rate * DEG_S)


@cache
def solved(rate=None):
    """In this transfer the thrust passes near the Sun, where the ideal roll is fast."""
    if rate is not None:
        return solved().mission.replace(attitude=turning_at(rate)).solve(solved())
    start, end = {"a": 20000, "ecc": 0.2, "inc": 3, "argp": 190}, {"a": 23000, "ecc": 0.1}
    return transfer(start, end, 30, 1.5, epoch="2030-01-01", plane="ecliptic").solve()


def read_back(extremal):
    """Return the times of an attitude message, and its attitudes."""
    (segment,) = ccsds_ndm.from_str(BodyAttitude(extremal).aem_text()).segments
    states = segment.data.attitude_states
    dates = Time([each.epoch for each in states], scale=segment.metadata.time_system.lower())
    return (dates - dates[0]).sec, Rotation.from_quat([each.values for each in states])


def measured(extremal, count=5000):
    """Return the greatest rate and thrust error in degrees, and the arrays' shares of power."""
    (times, attitudes), stated = read_back(extremal), extremal.mission
    assert times[-1] == pytest.approx(extremal.duration.value, abs=2e-6)
    rates = (attitudes[:-1].inv() * attitudes[1:]).magnitude() / np.diff(times)
    even = np.linspace(0, times[-1] - 1e-5, count)
    between, point = Slerp(times, attitudes)(even), extremal.at(even * u.s)
    turn = erfa.ecm06(2451545.0, 0.0) if stated.plane == "ecliptic" else np.eye(3)
    errors = np.linalg.norm(between.apply(THRUST) - point.direction @ turn, axis=1)
    sun = -point.r.value @ turn
    if stated.body.name == "Earth":
        days = np.linspace(0, times[-1] / 86400, 200)
        earth = erfa.epv00(stated.epoch.tdb.jd, days)[0]["p"] * u.au.to(u.km)
        sun -= np.column_stack([np.interp(even / 86400, days, each) for each in earth.T])
    shares = np.linalg.norm(np.cross(between.apply(ARRAYS), sun), axis=1)
    worst = errors[point.throttle > 0].max(initial=0)
    return np.degrees(rates.max()), np.degrees(worst), shares / np.linalg.norm(sun, axis=1)


def test_the_roll_uses_the_whole_rate_and_no_more_while_the_engine_follows_the_thrust():
    rate, error, shares = measured(solved(0.025))
    assert 0.0249 < rate <= 0.025 and error < 0.011 and not solved(0.025).warnings
    told = BodyAttitude(solved(0.025)).summary()
    assert 0.95 < shares.min() < 0.999
    assert told["least_power_share"] == pytest.approx(shares.min(), abs=1e-3)
    assert told["mean_power_share"] == pytest.approx(shares.mean(), abs=1e-4)
    assert told["greatest_rate_deg_s"] == pytest.approx(rate, rel=1e-4)


def test_with_rate_to_spare_the_arrays_always_face_the_sun():
    rate, _, shares = measured(solved(10))
    assert shares.min() > 0.9999 and 0.05 < rate < 10


def test_each_slew_arrives_a_minute_before_its_burn():
    extremal = solved(0.025)
    attitudes, (starts, ends) = Slerp(*read_back(extremal)), extremal.burns.value.T
    ready, early, lit, left = (
        attitudes(times).apply(THRUST)
        for times in (starts[1:] - 60, starts[1:] - 200, starts[1:], ends[:-1])
    )
    assert np.linalg.norm(lit - left, axis=1).min() > 0.1
    assert np.abs(ready - lit).max() < 2e-4 < np.linalg.norm(early - lit, axis=1).min()


def test_a_thrust_that_turns_too_fast_is_warned_of_with_its_times_and_the_rate_to_allow(tmp_path):
    extremal = solved(0.008)
    (warning,), stretches = extremal.warnings, BodyAttitude(extremal).summary()["too_fast_s"]
    assert f"{stretches[0][0]:.2f} to {stretches[0][1]:.2f} s" in warning
    times = np.arange(0, extremal.duration.value, 10)
    point = extremal.at(times * u.s)
    rates = np.degrees(np.linalg.norm(np.diff(point.direction, axis=0), axis=1)) / 10
    is_burning = (point.throttle[1:] > 0) & (point.throttle[:-1] > 0)
    is_named = np.searchsorted(np.ravel(stretches), times[1:] - 5) % 2 == 1
    assert is_named[is_burning & (rates > 0.0083)].all()
    assert not is_named[is_burning & (rates < 0.0077)].any()
    needed = float(warning.split("at up to ")[1].split()[0])
    assert not extremal.mission.replace(attitude=turning_at(1.01 * needed)).solve(extremal).warnings
    extremal.save(tmp_path / "saved.json")
    for copy in (Extremal.load(tmp_path / "saved.json"), pickle.loads(pickle.dumps(extremal))):
        assert copy.mission == extremal.mission and copy.warnings == [warning]


def test_the_attitude_changes_neither_the_transfer_nor_a_record_that_lacks_it():
    assert u.allclose(solved(0.025).final_mass, solved().final_mass, rtol=1e-12)
    assert "attitude" not in solved().mission._to_record()


def test_the_folder_has_the_message_the_summary_and_the_report(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "figure", lambda caption, *arguments, **options: caption)
    write_results(solved(0.025), tmp_path)
    assert "The thrust is along -Z" in (tmp_path / "attitude.aem").read_text()
    assert json.loads((tmp_path / "summary.json").read_text())["attitude"]["too_fast_s"] == []
    assert "up to 0.025 deg/s" in (tmp_path / "report.html").read_text("utf-8")


def test_the_plot_shows_the_rate_its_limit_and_the_power():
    rate, power = plots.attitude(solved(0.025), Figure().subplots(2))
    assert [max(line.get_ydata()) for line in rate.lines] == pytest.approx([0.025] * 2, rel=1e-3)
    assert 95 < min(power.lines[0].get_ydata()) < 99.9
    with pytest.raises(InputError, match="give the mission an Attitude"):
        plots.attitude(solved())


def test_a_transfer_with_no_burn_holds_its_arrays_on_the_sun():
    options = {"epoch": "2030-01-01", "attitude": turning_at(0.1)}
    coast = transfer({"a": 20000}, {"a": 20000}, 5, **options).solve()
    assert not len(coast.burns) and measured(coast)[2].min() > 0.9999


def test_about_the_sun_it_needs_no_epoch():
    extremal = mission("earth_to_mars", attitude=turning_at(0.01)).solve()
    rate, error, shares = measured(extremal)
    assert extremal.departure is None and rate <= 0.01 and error < 0.011 and shares.min() > 0.999


def test_a_file_states_it(tmp_path):
    (tmp_path / "mission.toml").write_text(FILE)
    stated = Mission.from_file(tmp_path / "mission.toml")
    assert "thrust_axis='-Z', array_axis='+X', maximum_rate=0.15 deg/s" in str(stated)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('epoch = "2030-01-01"', "", "attitude turns the arrays to the Sun, but epoch is missing"),
        ("2030-01-01", "2130-01-01", "covers 1900 to 2099"),
        ('"X"', '"+Z"', "thrust_axis = '-Z' and array_axis = '+Z' are not at right angles"),
        ('"X"', '"up"', "array_axis = 'up' is not a body axis"),
        ('array_axis = "X"', "", "array_axis is missing"),
        ("9 deg/min", "0 deg/s", "is not positive"),
        ("9 deg/min", "9 deg", "wrong kind of unit"),
    ],
)
def test_check_refuses(tmp_path, capsys, old, new, message):
    (tmp_path / "mission.toml").write_text(FILE.replace(old, new))
    assert main(["check", str(tmp_path / "mission.toml")]) != 0
    assert message in "".join(capsys.readouterr())


@pytest.mark.slow
def test_the_raising_through_eclipses_keeps_its_power_at_a_real_rate():
    extremal = mission("gto_to_geo_eclipses", attitude=turning_at(0.15)).solve()
    rate, error, shares = measured(extremal, count=100_000)
    assert rate <= 0.15 and error < 0.011 and not extremal.warnings
    assert shares.min() > 0.99


@pytest.mark.slow
def test_each_new_plan_takes_over_the_attitude_of_the_last(tmp_path):
    plan = solved(0.15)
    for week in range(2):
        (_, stop), (start, _) = plan.burns[:2]
        point, elapsed = plan.at((stop + start) / 2), (stop + start) / 2
        date = Time(plan.mission.epoch) + elapsed
        new = plan.replan(State(r=point.r, v=point.v, epoch=date), point.mass)
        new.save(path := tmp_path / f"week{week}.json")
        old, plan = Slerp(*read_back(plan))(elapsed.to_value(u.s)), Extremal.load(path)
        for copy in new, plan, pickle.loads(pickle.dumps(new)):
            assert np.degrees((old.inv() * read_back(copy)[1][0]).magnitude()) < 0.001
        rate, error, _ = measured(plan)
        assert rate <= 0.15
        assert error < 0.01
