"""Orbit files of a spacecraft that manoeuvres, as the start and as the body to meet."""

from functools import cache

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import Extremal, Force, InputError, Mission, Spacecraft, State, Target
from tests import independent
from tests.inputs.orbit_files import (
    EPOCH,
    MU,
    coasted,
    date,
    from_text,
    in_gcrs,
    kicked,
    oem_of,
    opm,
    segment,
)
from tests.inputs.test_orbit_files import assert_starts_at, starting

START = in_gcrs()
AFTER = kicked(coasted(START, 3000), 20)
HOUR = 3600


@cache
def padded():
    """Two segments that meet at a burn at 3,000 s. Each goes on for 600 s beyond it."""
    early = segment(START, range(0, 3601, 120), USEABLE_STOP_TIME=date(3000))
    late = segment(AFTER, range(2400, 6001, 120), 3000, USEABLE_START_TIME=date(3000))
    return early, late


@pytest.mark.parametrize("seconds", [2400, 2950, 2999.99, 3000, 3050, 3600])
@pytest.mark.parametrize("order", [1, -1])
def test_the_segment_whose_useable_span_holds_the_date_gives_the_state(seconds, order, tmp_path):
    stated = starting(from_text(tmp_path, oem_of(*padded()[::order])), epoch=date(seconds))
    wanted = coasted(START, seconds) if seconds < 3000 else coasted(AFTER, seconds - 3000)
    assert_starts_at(stated, wanted)


@pytest.mark.parametrize("is_padded", [False, True])
def test_a_departure_in_a_gap_between_segments_is_refused(is_padded, tmp_path):
    late = segment(AFTER, range(2400, 4801, 120), 3000, USEABLE_START_TIME=date(3600))
    late = late if is_padded else segment(AFTER, range(3600, 4801, 120), 3000)
    state = from_text(tmp_path, oem_of(padded()[0], late))
    with pytest.raises(InputError, match=r"gap .* manoeuvre from \S+T19:40:19.* to \S+T19:50:19"):
        starting(state, epoch=date(3300))
    assert_starts_at(starting(state, epoch=date(3000)), coasted(START, 3000))
    assert_starts_at(starting(state, epoch=date(3600)), coasted(AFTER, 600))


@pytest.mark.parametrize(
    ("ignition", "departure", "refusal"),
    [
        (1000, 1000, None),
        (1000, 1300, "lasts 600 s, and the departure lies within it"),
        (1000, 1600, "between its epoch and the departure"),
        (-300, 0, "lies within it"),
        (-300, 100, "lies within it"),
        (-300, 900, "between its epoch and the departure"),
        (-900, -600, "lies within it"),
        (-900, -300, None),
        (-600, 500, None),
    ],
)
def test_no_part_of_a_burn_is_coasted_over(ignition, departure, refusal, tmp_path):
    burns = [(-9000, 0), (ignition, 600), (9000, 10)]
    more = "\n".join(f"MAN_EPOCH_IGNITION = {date(t)}\nMAN_DURATION = {s} [s]" for t, s in burns)
    state = from_text(tmp_path, opm(START, more=more))
    if refusal is None:
        assert_starts_at(starting(state, epoch=date(departure)), coasted(START, departure or 1e-9))
    else:
        with pytest.raises(InputError, match=f"manoeuvre at {date(ignition)[:19]}.*{refusal}"):
            starting(state, epoch=date(departure))


def circle(radius, angle):
    along = np.array([-np.sin(angle), np.cos(angle), 0.0])
    return np.append(radius * np.cross(along, [0, 0, 1]), np.sqrt(MU / radius) * along)


LEADER = circle(42164.0, 0.1)
DODGED = kicked(coasted(LEADER, 5 * HOUR), 25)


@cache
def dodging(last_hour):
    """The ephemeris of a satellite that gains 25 m/s after five hours."""
    late = segment(DODGED, range(5 * HOUR, last_hour * HOUR + 1, HOUR), 5 * HOUR)
    return oem_of(segment(LEADER, range(0, 5 * HOUR + 1, HOUR)), late)


def chase(folder, hours, text=None, **options):
    chaser = circle(42164.0, 0.0)
    return Mission(
        State(r=chaser[:3] * u.km, v=chaser[3:] * u.km / u.s),
        Target.rendezvous(from_text(folder, text or dodging(60))),
        Spacecraft(300 * u.kg, 0.5 * u.N, 2000 * u.s),
        None if hours is None else hours * u.h,
        objective="time" if hours is None else "fuel",
        **options,
    )


def miss_km(extremal):
    """The distance at arrival between an independent flight and the satellite."""
    wanted = coasted(DODGED, extremal.duration.value - 5 * HOUR)
    return np.linalg.norm(independent.fly(extremal)[:3] - wanted[:3])


@pytest.mark.parametrize(
    ("hours", "forces"),
    [
        (47.5, []),
        (None, []),
        pytest.param(47.5, ["j2", "moon"], marks=pytest.mark.slow),
        pytest.param(None, ["j2"], marks=pytest.mark.slow),
    ],
)
def test_a_body_that_manoeuvres_is_met_where_its_file_has_it(hours, forces, tmp_path):
    stated = chase(tmp_path, hours, perturbations=forces)
    extremal = stated.solve()
    assert miss_km(extremal) < 0.01 and not extremal.warnings
    assert extremal.departure == stated.epoch and abs(stated.epoch - EPOCH) < 1 * u.us
    extremal.save(tmp_path / "saved.json")
    loaded = Extremal.load(tmp_path / "saved.json")
    assert loaded == extremal and loaded.mission == stated
    changes = {"objective": "fuel", "duration": 30 * u.h}
    assert (loaded.mission.replace(**changes).target.r == stated.replace(**changes).target.r).all()


def test_with_a_range_of_duration_too_it_is_met(tmp_path):
    assert miss_km(chase(tmp_path, np.array([30, 50])).solve()) < 0.01


def test_the_users_own_gravity_moves_the_body_to_meet_too(tmp_path):
    s = Force.symbols()
    stated = chase(tmp_path, 20, perturbations=[Force("tide", 1e-12 * s.x, 0, 1e-12 * s.y)])
    met = np.concatenate([stated.target.r.value, stated.target.v.value, [300]])
    arrival = independent.advance(stated, met, 0, 20 * HOUR)
    assert np.linalg.norm(arrival[:3] - coasted(DODGED, 15 * HOUR)[:3]) < 1e-3


@pytest.mark.parametrize("hours", [47.5, None])
def test_an_arrival_beyond_the_file_is_warned_of(hours, tmp_path):
    extremal = chase(tmp_path, hours, dodging(9)).solve()
    (warning,) = extremal.warnings
    assert "does not cover the arrival: it ends at 2000-06-28T03:50" in warning
    assert miss_km(extremal) < 0.01


def test_two_files_that_part_after_the_departure_make_two_missions(tmp_path):
    staying = oem_of(segment(LEADER, range(0, 30 * HOUR, HOUR)))
    assert chase(tmp_path, 20) == chase(tmp_path, 20) != chase(tmp_path, 20, staying)
