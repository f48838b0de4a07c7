"""The `oem` package reads the ephemeris back, and interpolates it."""

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from oem import OrbitEphemerisMessage
from scipy.spatial.transform import Rotation

from lowthrust_nog._outputs.ephemeris import write_oem
from tests.outputs.cases import solved

J2000 = Time("2000-01-01T12:00:00", scale="tt")
FROM_ECLIPTIC = Rotation.from_euler("x", 84381.448 / 3600, degrees=True).as_matrix()


def read_back(extremal, tmp_path):
    write_oem(extremal, tmp_path / "path.oem")
    return OrbitEphemerisMessage.open(tmp_path / "path.oem")


def worst_error(extremal, message, count=60):
    """In m: at random times, just beside some switchings, and at both ends."""
    end, switchings = extremal.duration.value, extremal.switching_times.value
    beside = np.add.outer(switchings[:: 1 + len(switchings) // 6], [-1.0, 1.0]).ravel()
    times = (
        np.concatenate([np.random.default_rng(0).uniform(0, end, count), beside, [0, end]]) * u.s
    )
    epoch = J2000 if extremal.mission.epoch is None else extremal.mission.epoch
    found = np.array([message(date).position for date in epoch + times]) * u.km
    wanted = extremal.at(times).r
    if extremal.mission.plane == "ecliptic":
        wanted = wanted @ FROM_ECLIPTIC.T
    return np.linalg.norm(found - wanted, axis=1).max().to_value(u.m)


def test_each_arc_is_a_segment_in_the_missions_time_scale(tmp_path):
    extremal = solved("gto_to_geo", epoch="2021-03-04T05:06:07")
    message = read_back(extremal, tmp_path)
    starts = Time([segment.metadata["START_TIME"] for segment in message.segments[1:]])
    assert abs(starts - extremal.mission.epoch - extremal.switching_times).max() < 1 * u.us
    named = [message.segments[0].metadata[x] for x in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")]
    assert named == ["EARTH", "GCRF", "UTC"]
    assert worst_error(extremal, message) < 10


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("earth_to_mars", {"plane": "equatorial"}),
        ("earth_to_mars", {}),
        pytest.param("earth_to_dionysus", {}, marks=pytest.mark.slow),
        pytest.param("gto_to_geo_85_revs", {}, marks=pytest.mark.slow),
        pytest.param("gto_to_geo_min_time", {}, marks=pytest.mark.slow),
        pytest.param("gto_to_geo", {"epoch": "2016-12-30T00:00:00"}, marks=pytest.mark.slow),
    ],
)
def test_interpolation_stays_within_10_m(tmp_path, name, changes):
    extremal = solved(name, **changes)
    assert worst_error(extremal, read_back(extremal, tmp_path)) < 10
