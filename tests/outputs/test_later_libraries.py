"""A stored extremal opens as it was saved, after a new leap second or with another ephemeris."""

from pathlib import Path

import astropy.units as u
import erfa
import numpy as np
import pytest
from astropy.time import Time

from lowthrust_nog import Extremal
from lowthrust_nog._inputs.mission import placement

# Release 0.1.0 wrote it, from the Earth on 2028-10-20 to Mars on 2029-11-25, both in UTC.
VERSION_1 = Path(__file__).parent / "extremal_version_1_dated.json"
pytestmark = pytest.mark.filterwarnings("ignore:.*dubious year")


@pytest.fixture
def announce():
    Time("2020-01-01").tai  # noqa: B018 (astropy fills the table on its first use)
    table = erfa.leap_seconds.get()

    def leap_second(year):
        erfa.leap_seconds.set(np.array([*table, (year, 1, table[-1][2] + 1)], table.dtype))

    yield leap_second
    erfa.leap_seconds.set(table)


@pytest.mark.parametrize("year", [2028, 2029], ids=["before both dates", "between them"])
@pytest.mark.parametrize("version", [1, 2])
def test_a_leap_second_spoils_no_file(version, year, announce, tmp_path):
    before = Extremal.load(VERSION_1)
    before.save(tmp_path / "saved.json")
    announce(year)
    assert round((Time("2029-11-25") - Time("2028-10-20")).sec) % 86400 == (year == 2029)
    after = Extremal.load(VERSION_1 if version == 1 else tmp_path / "saved.json")
    assert after.mission == before.mission and after.mission.duration == before.mission.duration
    assert u.allclose(after.final_mass, before.final_mass, rtol=1e-11)
    assert u.allclose(after.at(after.duration).r, before.at(before.duration).r, atol=1 * u.km)


def test_nor_does_another_ephemeris(monkeypatch, tmp_path):
    before, vectors = Extremal.load(VERSION_1), placement.planet_vectors
    before.save(tmp_path / "saved.json")
    monkeypatch.setattr(placement, "planet_vectors", lambda *x: [1.0001 * y for y in vectors(*x)])
    after = Extremal.load(tmp_path / "saved.json")
    assert (after.mission.r0 == before.mission.r0).all() and after.final_mass == before.final_mass
    assert (after.mission.replace().r0 != before.mission.r0).any()
