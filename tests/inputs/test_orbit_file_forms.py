"""Orbit files as catalogues and other tools serve them, and as they come when cut short."""

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from sgp4 import io

from lowthrust_nog import InputError, State
from lowthrust_nog._inputs.orbit_files.notation import Entry, entries
from tests.inputs.orbit_files import (
    EPOCH,
    IN_TEME,
    OMM,
    VANGUARD,
    coasted,
    date,
    from_text,
    in_gcrs,
    oem_of,
    opm,
    segment,
)
from tests.inputs.test_orbit_files import assert_starts_at, starting

START = in_gcrs()
CELESTRAK = (
    "OBJECT_NAME,OBJECT_ID,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,"
    "ARG_OF_PERICENTER,MEAN_ANOMALY,EPHEMERIS_TYPE,CLASSIFICATION_TYPE,NORAD_CAT_ID,"
    "ELEMENT_SET_NO,REV_AT_EPOCH,BSTAR,MEAN_MOTION_DOT,MEAN_MOTION_DDOT\n"
    "VANGUARD 1,1958-002B,2000-06-27T18:50:19.733568,10.82419157,.1859667,34.2682,348.7242,"
    "331.7664,19.3264,0,U,5,475,41366,.28098E-4,.23E-6,0\n"
)
HEADER, ROW = CELESTRAK.splitlines()
SPACE_TRACK = (
    "CCSDS_OMM_VERS,COMMENT,CENTER_NAME,REF_FRAME,TIME_SYSTEM,MEAN_ELEMENT_THEORY,"
    f"{HEADER},DECAY_DATE,TLE_LINE1,TLE_LINE2\n"
    '"2.0","GENERATED VIA SPACE-TRACK.ORG API, AS CSV","EARTH","TEME","UTC","SGP4",'
    + ",".join(f'"{cell}"' for cell in [*ROW.split(","), "", *VANGUARD])
)
FORMS = {
    "celestrak": CELESTRAK,
    "space-track": SPACE_TRACK,
    "a spreadsheet's": "Elements;;\n\n"
    + CELESTRAK.replace(",", ";").replace(".", ",").replace("19,733568", "19.733568")
    + ";;;\n",
    "a local date": CELESTRAK.replace("2000-06-27T", "27/06/2000 "),
    "a data frame's": CELESTRAK.replace(",0,U,5,", ",0.0,U,5.0,").replace("T18", " 18"),
    "orekit": OMM.replace("rev/day", "rev/d"),
    "no checksums": "\n".join(line[:68] for line in VANGUARD),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_mean_elements_gives_the_published_state(form, tmp_path):
    stated = starting(from_text(tmp_path, FORMS[form]), epoch=EPOCH + 6 * u.h)
    assert_starts_at(stated, in_gcrs(360))


def test_sgp4_is_given_whole_lines_since_its_earlier_releases_need_them(monkeypatch):
    given, read = [], io.twoline2rv
    monkeypatch.setattr(io, "twoline2rv", lambda *x: given.extend(x[:2]) or read(*x))
    State(tle=[line[:68] for line in VANGUARD])
    assert given == VANGUARD


@pytest.mark.parametrize("centre", ["MARS BARYCENTER", "Venus Barycentre", "MERCURY_BARYCENTER"])
def test_a_barycentre_stands_for_a_planet_without_heavy_moons(centre, tmp_path):
    state = from_text(tmp_path, opm([8000, 0, 0, 0, 2, 0], frame="ICRF", centre=centre))
    assert centre.lower().startswith(starting(state).body.name.lower())
    assert starting(state).r0.value.tolist() == [8000, 0, 0]


def two_objects(**other):
    first = segment(START, [0, 60], OBJECT_NAME="SAT [A]", OBJECT_ID="2000-001A")
    named = {"OBJECT_NAME": "SAT [A]", "OBJECT_ID": "2000-001A"} | other
    return oem_of(first, segment(START, [0, 60], **named))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lambda: two_objects(OBJECT_NAME="SAT [B]"), r"2 objects.*'SAT \[A\]' and 'SAT \[B\]'"),
        (lambda: two_objects(OBJECT_ID="2000-001B"), "2 objects.*'2000-001A' and '2000-001B'"),
        (lambda: opm(START, centre="EARTH BARYCENTER"), "a barycentre stands for its body only"),
        (lambda: opm(START, centre="JUPITER BARYCENTER"), "'JUPITER BARYCENTER', and a bary"),
        (lambda: CELESTRAK + ROW, "2 rows below its header"),
        (lambda: HEADER, "0 rows below its header"),
        (lambda: CELESTRAK.replace("2000-06-27T", "6/7/2000 "), "EPOCH, '6/7/2000.* is ambiguous"),
        (lambda: CELESTRAK.replace(":19.733568", ""), "has no seconds"),
        (lambda: CELESTRAK.replace("733568", "733568 TAI"), "is not a date"),
        (lambda: CELESTRAK[:-30], "has 12 cells, and its header 17"),
        (lambda: CELESTRAK.replace("VANGUARD 1", "VANGUARD, 1"), "has 18 cells"),
        (lambda: SPACE_TRACK.replace('"SGP4"', '"SGP4-XP"'), "THEORY is 'SGP4-XP'"),
    ],
)
def test_what_may_mean_something_else_is_refused_by_name(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        from_text(tmp_path, text())


@pytest.mark.parametrize(("stop", "is_warned"), [(600, False), (700, False), (86400, True)])
def test_an_ephemeris_that_ends_long_before_its_stop_time_is_warned_of(stop, is_warned, tmp_path):
    text = oem_of(segment(START, range(0, 601, 120), STOP_TIME=date(stop)))
    stated = starting(from_text(tmp_path, text), epoch=date(5000))
    assert ("end at 2000-06-27T19:00:19.734 UTC, before its STOP_TIME" in str(stated)) == is_warned


def test_a_segment_of_two_states_is_interpolated_unless_they_are_far_apart(tmp_path):
    close = from_text(tmp_path, oem_of(segment(START, [0, 120])))
    assert_starts_at(starting(close, epoch=date(50)), coasted(START, 50))
    with pytest.raises(InputError, match="too far apart"):
        starting(from_text(tmp_path, oem_of(segment(START, [0, 3000]))), epoch=date(1500))


@pytest.mark.parametrize("day", ["16366", "16365", "15181"])
def test_the_fraction_of_a_tles_day_is_of_86400_seconds_with_a_leap_second_too(day):
    first = VANGUARD[0].replace("00179.78495062", f"{day}.99000000")[:68]
    stated = starting(State(tle=[first, VANGUARD[1]]))
    assert stated.epoch.isot.endswith("T23:45:36.000")
    assert np.linalg.norm(stated.r0.value) == pytest.approx(np.linalg.norm(IN_TEME[0][:3]), 1e-9)
    assert abs(stated.epoch - Time(stated.epoch.isot)) < 1 * u.us


def test_a_line_with_a_million_spaces_is_read():
    spaces = " " * 1_000_000  # A pattern that backtracks over them would take hours.
    assert entries(f"X ={spaces}1{spaces}[km") == [Entry("X", f"1{spaces}[km")]
    assert entries(f"X{spaces}={spaces}1{spaces}[{spaces}km]") == [Entry("X", "1", "km")]
