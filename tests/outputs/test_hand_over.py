"""The files that go to those who fly a plan, and to those who share the sky with it."""

import csv
import json
from functools import cache

import astropy.units as u
import ccsds_ndm
import erfa
import numpy as np
import pytest
from astropy.time import Time
from scipy.integrate import solve_ivp

from lowthrust_nog import InputError, Mission, write_results
from lowthrust_nog._outputs import page
from lowthrust_nog._outputs.ring import ring_crossings
from tests.solver.common import transfer

pytestmark = pytest.mark.filterwarnings("ignore:.*dubious year")
EPOCH = "2030-03-20"
NAMES = {"object_id": "2030-001A", "originator": "<b>Orbits</b> & Co = 1"}


def stated(**options):
    return transfer({"a": 41000, "ecc": 0.03, "nu": 40}, {"a": 42300}, 40, 0.3, **options)


@cache
def solved():
    return stated(epoch=EPOCH, eclipses="dim", plane="body_equator", **NAMES).solve()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("hand_over")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(page, "figure", lambda *arguments, **options: "")
        write_results(solved(), path)
    return path


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def seconds(dates):
    return (Time(dates) - Time(EPOCH)).sec


def in_icrs(r):
    """Turn from the true equator of the departure."""
    return r @ erfa.pnm06a(Time(EPOCH).tt.jd1, Time(EPOCH).tt.jd2)


def test_every_message_has_the_identifiers(folder):
    for name in ("trajectory.oem", "thrust.aem", "burns.ocm"):
        message = ccsds_ndm.from_file(str(folder / name))
        assert message.header.originator == NAMES["originator"]
        if name == "burns.ocm":
            metadata = message.segment.metadata
            assert metadata.international_designator == metadata.object_designator == "2030-001A"
        else:
            assert {each.metadata.object_id for each in message.segments} == {"2030-001A"}
    assert "&lt;b&gt;Orbits&lt;/b&gt; &amp; Co" in (folder / "report.html").read_text("utf-8")


def test_the_identifiers_are_stored_only_if_they_are_given():
    assert not NAMES.keys() & stated()._to_record().keys()
    loaded = Mission._from_record(json.loads(json.dumps(stated(**NAMES)._to_record())))
    assert (loaded.object_id, loaded.originator) == tuple(NAMES.values())


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("A\nMETA_STOP", r"has '\\n', which a CCSDS message cannot hold"),
        ("Sat [1]", r"has '\['"),
        ("Société", "has 'é'"),
        (" ", "is empty"),
        (7, "is not text"),
        ("x" * 201, "shorten it to 200"),
    ],
)
def test_an_identifier_that_a_message_cannot_hold_is_refused(value, message):
    for key in NAMES:
        with pytest.raises(InputError, match=f"{key} .*{message}"):
            stated(**{key: value})


def test_scipy_flies_the_manoeuvre_message_as_another_library_reads_it(folder):
    extremal, data = solved(), ccsds_ndm.from_file(str(folder / "burns.ocm")).segment.data
    mu, now = extremal.mission.body.mu.value, 0.0
    state = np.array([*data.traj[0].traj_lines[0].values, data.phys.wet_mass])

    def flown(state, span, thrust=(0, 0, 0), flow=0.0):
        def rates(_, y):
            gravity = -mu * y[:3] / np.linalg.norm(y[:3]) ** 3
            normal = np.cross(y[:3], y[3:6])
            axes = [x / np.linalg.norm(x) for x in (y[:3], np.cross(normal, y[:3]), normal)]
            return [*y[3:6], *(gravity + np.array(thrust) @ axes / 1000 / y[6]), flow]

        return solve_ivp(rates, (0, span), state, "DOP853", rtol=1e-11, atol=1e-11).y[:, -1]

    assert len(data.man) == len(extremal.burns) > 1
    for burn, planned in zip(data.man, extremal.burns.value, strict=True):
        starts = seconds([line.epoch for line in burn.man_lines])
        for start, line in zip(starts, burn.man_lines, strict=True):
            span, change, *thrust = map(float, line.values[:5])
            state = flown(flown(state, start - now), span, thrust, change / span)
            now = start + span
        assert burn.man_ref_frame == "RSW_ROTATING"
        assert [starts[0], now] == pytest.approx(planned, abs=1e-5)
    state, end = flown(state, extremal.duration.value - now), extremal.at(extremal.duration)
    # The burns move the arrival by thousands of km.
    assert np.linalg.norm(state[:3] - in_icrs(end.r.value)) < 0.1
    assert state[6] == pytest.approx(end.mass.value, abs=1e-8)


def test_the_eclipses_are_dated(folder):
    dates = [[row["start_utc"], row["end_utc"]] for row in rows_of(folder / "eclipse_dates.csv")]
    assert dates and seconds(dates) == pytest.approx(solved().eclipses.value, abs=1e-3)
    assert dates[-1][0] in (folder / "report.html").read_text("utf-8")


def test_the_crossings_of_the_ring_are_those_of_a_dense_search(folder):
    times = np.arange(0, solved().duration.value, 10)
    dates = Time(EPOCH) + times * u.s
    r = in_icrs(solved().at(times * u.s).r.value)
    turn = erfa.c2t00b(dates.tt.jd1, dates.tt.jd2, dates.jd1, dates.jd2, 0, 0)
    x, y, z = np.einsum("nij,nj->in", turn, r)
    distances = np.hypot(np.hypot(x, y) - 42164.17, z)
    runs = np.flatnonzero(np.diff(distances < 75, prepend=False, append=False)).reshape(-1, 2)
    rows = rows_of(folder / "ring_crossings.csv")
    assert len(rows) == len(runs) > 1
    for row, (first, last) in zip(rows, runs, strict=True):
        span = seconds([row["entry_utc"], row["exit_utc"]])
        least = first + distances[first:last].argmin()
        assert span == pytest.approx(times[[first, last - 1]], abs=10)
        assert float(row["distance_km"]) == pytest.approx(distances[least], abs=0.6)
        longitude = np.degrees(np.arctan2(y[least], x[least]))
        assert float(row["longitude_deg"]) == pytest.approx(longitude, abs=0.01)
        assert row["entry_utc"] in (folder / "report.html").read_text("utf-8")


@pytest.mark.parametrize(("radius", "count"), [(42164 + 74, 2), (42164 + 76, 0)])
def test_a_polar_orbit_crosses_the_ring_at_each_node_if_it_is_near_enough(radius, count):
    coast = transfer({"a": radius, "inc": 90, "nu": 90}, {"a": radius}, 24).solve()
    found = ring_crossings(coast)
    if not count:
        assert found is None
        return
    # Each lasts 8 s, which is far less than the time between two samples.
    assert found.distance == pytest.approx([73.83] * count, abs=0.01) and found.longitude is None
    assert found.exit - found.entry == pytest.approx([8.58] * count, abs=0.05)
