"""Two-line elements and CCSDS messages as the ends of a mission."""

import json

import astropy.units as u
import erfa
import numpy as np
import pytest

from lowthrust_nog import InputError, Mission, Spacecraft, State, Target
from lowthrust_nog._inputs.orbit_files import reading
from tests import independent
from tests.inputs import orbit_files as written
from tests.inputs.files import problems, read
from tests.inputs.orbit_files import EPOCH, OMM, VANGUARD, from_text, in_gcrs, oem, opm, xml

CRAFT = Spacecraft(300 * u.kg, 1 * u.N, 2000 * u.s)
REST = """
[spacecraft]
mass = "300 kg"
thrust = "1 N"
isp = "2000 s"
[target]
altitude = "3000 km"
[transfer]
objective = "time"
"""


def starting(initial, **options):
    return Mission(initial, Target(a=12000 * u.km), CRAFT, objective="time", **options)


def assert_starts_at(mission, state):
    assert np.linalg.norm(mission.r0.value - state[:3]) < 1e-3
    assert np.linalg.norm(mission.v0.value - state[3:]) < 1e-6


@pytest.mark.parametrize("minutes", [0, 360])
def test_vallados_first_tle_gives_its_published_state(minutes):
    stated = starting(State(tle=VANGUARD), epoch=EPOCH + minutes * u.min if minutes else None)
    assert_starts_at(stated, in_gcrs(minutes))
    assert abs(stated.epoch - EPOCH - minutes * u.min) < 1 * u.us and stated.body.name == "Earth"


def omm_pairs():
    pairs = (line.split("=") for line in OMM.splitlines()[3:] if line)
    return {key.strip(): value.split("[")[0].strip() for key, value in pairs}


def turned(matrix):
    return (in_gcrs().reshape(2, 3) @ matrix.T).ravel()


TT = EPOCH.tt.jd1, EPOCH.tt.jd2
FORMS = {
    "tle": lambda: "\n".join(["VANGUARD 1", *VANGUARD, ""]),
    "omm": lambda: OMM,
    "omm in xml": lambda: xml(
        "omm", "".join(f"<{k}>{x}</{k}>" for k, x in omm_pairs().items()), frame="TEME"
    ),
    "omm in json": lambda: json.dumps([omm_pairs()]),
    "opm": lambda: opm(in_gcrs()),
    "opm in xml": lambda: xml(
        "opm", written.state_vector("2000-06-27T18:50:19.733568Z", in_gcrs())
    ),
    "opm in metres": lambda: opm(1000 * in_gcrs()).replace("[km", "[m"),
    "teme": lambda: opm(written.IN_TEME[0], frame="TEME"),
    "eme2000": lambda: opm(turned(erfa.bp00(*TT)[0]), frame="EME2000"),
    "true of date": lambda: opm(turned(erfa.pnm00a(*TT)), frame="TOD"),
    "gps time": lambda: opm(in_gcrs(), "2000-06-27T18:50:32.733568", system="GPS"),
    "tt": lambda: opm(in_gcrs(), "2000-06-27T18:51:23.917568", system="TT"),
    "oem": lambda: oem(in_gcrs()),
    "oem in xml": lambda: xml(
        "oem", "".join(written.state_vector(*x) for x in written.samples(in_gcrs(), [0, 60]))
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("ending", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-16"), ("\r", "cp1252")]
)
def test_each_form_gives_the_same_start(form, ending, encoding, tmp_path):
    stated = starting(from_text(tmp_path, FORMS[form]().replace("\n", ending), encoding))
    assert_starts_at(stated, in_gcrs())
    assert abs(stated.epoch - EPOCH) < 2 * u.us


@pytest.mark.parametrize("seconds", [50, 730, 1440, 3000, -400])
def test_an_ephemeris_is_interpolated_and_coasts_beyond_its_ends(seconds, tmp_path):
    stated = starting(from_text(tmp_path, oem(in_gcrs())), epoch=EPOCH + seconds * u.s)
    assert_starts_at(stated, written.coasted(in_gcrs(), seconds))


@pytest.mark.parametrize("forces", [["j2"], ["j2", "j3", "sun", "moon"]])
def test_a_state_of_another_date_comes_to_the_departure_under_the_planned_gravity(forces, tmp_path):
    dated = starting(from_text(tmp_path, opm(in_gcrs())), perturbations=forces)
    wanted = independent.advance(dated, np.append(in_gcrs(), 300), 0, 4 * 3600)
    later = dated.replace(epoch=EPOCH + 4 * u.h)
    assert_starts_at(later, wanted[:6])
    typed = State(r=dated.r0, v=dated.v0)
    met = later.replace(target=Target.rendezvous(typed, epoch=EPOCH)).target
    assert u.allclose(met.r, later.r0, atol=1 * u.mm)
    with pytest.raises(InputError, match="limit of 1000 under perturbations"):
        dated.replace(epoch=EPOCH + 1 * u.yr)


def test_a_mission_file_finds_the_orbit_beside_itself_and_its_record_needs_none(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.omm").write_text(OMM)
    stated = read(tmp_path, f"epoch = 2000-06-28\n[initial]\nfile = 'in\\a.omm'\n{REST}")
    by_lines = read(
        tmp_path, f"epoch = 2000-06-28\n[initial]\ntle = {json.dumps(VANGUARD)}\n{REST}"
    )
    (tmp_path / "in" / "a.omm").unlink()
    copy = Mission._from_record(json.loads(json.dumps(stated._to_record())))
    assert copy == stated and (copy.r0 == stated.r0).all()
    assert u.allclose(by_lines.r0, stated.r0, atol=1 * u.m)


def test_a_target_from_a_file_is_an_orbit_unless_it_is_to_be_met(tmp_path):
    text = f"[initial]\ntle = {json.dumps(VANGUARD)}\n{REST}"
    text = text.replace('altitude = "3000 km"', f"tle = {json.dumps(VANGUARD)}")
    assert set(read(tmp_path, text).target.elements) == {"a", "ecc", "inc", "raan", "argp"}
    met = read(tmp_path, text.replace("[target]", "[target]\nrendezvous = true"))
    assert met.target.moving and u.allclose(met.target.r, met.r0)


STATE = written.IN_TEME[0]
BOMB = '<!DOCTYPE opm [<!ENTITY a "EARTH">]>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lambda: opm(STATE, frame="ITRF2000"), "REF_FRAME is 'ITRF2000'"),
        (lambda: opm(STATE, system="MET"), "TIME_SYSTEM is 'MET'"),
        (lambda: opm(STATE, centre="SOLAR SYSTEM BARYCENTER"), "CENTER_NAME is 'SOLAR"),
        (lambda: opm(STATE, "2001-366T00:00:00"), "no day 366"),
        (lambda: opm(STATE).replace("[km]", "[ft]"), "X is in 'ft'"),
        (lambda: opm(STATE).replace("Y_DOT", "COMMENT"), "lacks Y_DOT"),
        (lambda: opm(STATE).replace("+7022.", "+7022,"), "X is .* not a number"),
        (lambda: OMM.replace("SGP/SGP4", "DSST"), "MEAN_ELEMENT_THEORY is 'DSST'"),
        (lambda: opm(STATE, frame="TOD", centre="MARS"), "'TOD', which about Mars"),
        (lambda: opm(STATE, "2001-001T00:00:75"), "is not a date"),
        (lambda: opm(STATE, more="X = 7000"), "more than one state"),
        (lambda: OMM + OMM, "2 messages"),
        (lambda: oem(STATE, [0, 120, 60]), "do not rise"),
        (lambda: "\n".join(VANGUARD * 2), "not those of one satellite"),
        (lambda: "\n".join(VANGUARD).replace("34.2682", "34.2683"), "checksum of line 2"),
        (lambda: "\n".join(VANGUARD).replace("  ", " "), "with all its spaces"),
        (lambda: xml("opm", "&a;").replace("\n", BOMB), "DOCTYPE or entities"),
        (lambda: xml("opm", "")[:-3], "not sound XML"),
        (lambda: "", "no orbit"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        from_text(tmp_path, text())


def test_a_manoeuvre_is_not_coasted_over(tmp_path):
    state = from_text(tmp_path, opm(STATE, more="MAN_EPOCH_IGNITION = 2000-06-27T20:00:00"))
    assert starting(state, epoch="2000-06-27T19:00:00").epoch > EPOCH
    with pytest.raises(InputError, match="manoeuvre at 2000-06-27T20"):
        starting(state, epoch="2000-06-28")
    at_once = from_text(tmp_path, opm(STATE, more="MAN_EPOCH_IGNITION = 2000-179T18:50:19.733568"))
    assert starting(at_once).epoch < EPOCH + 1 * u.s
    with pytest.raises(InputError, match="manoeuvre at 2000-06-27T18"):
        starting(at_once, epoch="2000-06-28")
    assert "never makes it" in str(starting(at_once).replace(target=Target.rendezvous(state)))


@pytest.mark.parametrize("seconds", [range(0, 36000, 3600), [0, 60, 120, 180, 240, 18000, 18060]])
def test_a_coarse_ephemeris_is_not_interpolated(seconds, tmp_path):
    state = from_text(tmp_path, oem(in_gcrs(), seconds))
    with pytest.raises(InputError, match="too far apart"):
        starting(state, epoch=EPOCH + 9000 * u.s)


def test_an_old_state_and_an_orbit_that_is_held_fixed_are_warned_of():
    state = State(tle=VANGUARD)
    assert "warning" not in str(starting(state, epoch=EPOCH + 2 * u.d))
    assert "carried 100 days" in str(starting(state, epoch=EPOCH + 100 * u.d))
    later = starting(state, epoch=EPOCH + 2 * u.d).replace(target=Target(tle=VANGUARD))
    assert "held fixed" in str(later)


def test_a_satellites_name_may_begin_with_a_bracket(tmp_path):
    assert_starts_at(starting(from_text(tmp_path, "\n".join(["[+] V", *VANGUARD]))), in_gcrs())


def test_a_file_has_a_limit_and_stands_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="limit of 100 bytes"):
        from_text(tmp_path, OMM)
    (fault,) = problems(tmp_path, f"[initial]\nfile = 'x'\necc = 0\n{REST}")
    assert "leave out ecc" in fault
    assert "cannot be read" in problems(tmp_path, f"[initial]\nfile = 'x'\n{REST}")[0]
