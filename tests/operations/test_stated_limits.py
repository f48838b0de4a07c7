"""`Operations` as the user states them: reading, storing, and the refusals of `check`."""

import pickle

import astropy.units as u
import pytest

from lowthrust_nog import InputError, Mission, Operations, UnitError
from lowthrust_nog._inputs.mission.forced_coasts import forced_coasts
from tests.inputs.files import read

HEAD = """
[body]
name = "Earth"
[spacecraft]
mass = "300 kg"
thrust = "2 N"
specific_impulse = "2000 s"
[initial]
a = "9000 km"
ecc = 0
inc = "0 deg"
nu = "0 deg"
[target]
a = "9500 km"
[transfer]
duration = "4 d"
"""
EPOCH = 'epoch = "2028-01-01"\n'
EVERY_KEY = """eclipses = "coast"
[operations]
minimum_burn = "5 min"
maximum_burn = "0.5 h"
minimum_coast = "45 min"
restart_delay = "3 min"
coast_after_departure = "2 h"
coast_before_arrival = "3 h"
coasts = [["1 h", "5 h"], [2028-01-02T12:00:00, "2028-01-02 23:30"]]
coast_every = "1 d"
coast_for = "1 h"
sun_angle = ["40 deg", "140 deg"]
"""


def test_every_key_is_read_described_and_stored(tmp_path):
    stated = read(tmp_path, EPOCH + HEAD + EVERY_KEY)
    assert stated.operations.maximum_burn == 1800 * u.s
    assert "coasts=[1 h to 5 h, 2028-01-02T12:00:00.000 UTC to 2028" in str(stated)
    assert "sun_angle=[40, 140] deg" in str(stated) and "no effect" not in str(stated)
    assert Mission._from_record(stated._to_record()) == stated == pickle.loads(pickle.dumps(stated))
    changed = stated.replace(operations=stated.operations.replace(coast_for=2 * u.h))
    assert changed != stated and changed.operations.coasts == stated.operations.coasts


@pytest.mark.filterwarnings("error")
def test_dates_beyond_the_known_leap_seconds_are_read_and_shown_plainly(tmp_path):
    head = 'epoch = "2040-01-01"\n' + HEAD + "[operations]\n"
    assert read(tmp_path, head + 'coasts = [["2040-01-02", "2040-01-03"]]').operations.coasts
    with pytest.raises(InputError, match=r"from 2040-01-03T00:00:00\.000 UTC to 2040-01-02"):
        read(tmp_path, head + 'coasts = [["2040-01-03", "2040-01-02"]]')


def test_coasts_of_all_kinds_are_joined(tmp_path):
    stated = read(tmp_path, EPOCH + HEAD + EVERY_KEY)
    coasts = forced_coasts(stated.operations, stated.epoch, stated.duration.value)
    hours = [(round(start / 3600, 6), round(end / 3600, 6)) for start, end in coasts]
    assert hours == [(0, 5), (23, 24), (36, 48), (71, 72), (93, 96)]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('minimum_burn = "1 h"; maximum_burn = "30 min"', "1 h is above maximum_burn = 30 min"),
        ('minimum_burn = "5 d"', "above the duration"),
        ('minimum_burn = "-1 s"', "is negative"),
        ('maximum_burn = "0 s"', "is not positive"),
        ("minimum_coast = 5", "has no unit"),
        ('coast_every = "1 d"', "go together"),
        ('coast_every = "1 d"; coast_for = "24 h"', "leaves no time"),
        ('coast_every = "2 h"; coast_for = "1 h"; minimum_burn = "2 h"', "leave 1 h between"),
        ('coast_every = "1 min"; coast_for = "1 s"', "above the limit of 5000"),
        ('coast_after_departure = "2 d"; coast_before_arrival = "2 d"', "leave no time"),
        ('coasts = ["1 h", "95 h"]; minimum_burn = "2 h"', "between the forced coasts, 1 h"),
        ('coasts = [["2 d", "1 d"]]', "does not end after it begins"),
        ('coasts = [["2 d", "2028-01-04"]]', "two times since departure, or two dates"),
        ('coasts = [["2 d", "soon"]]', "neither a time nor a date"),
        ('coasts = [["2028-01-02", "2028-01-03"]]', "no epoch"),
        ('sun_angle = ["40 deg", "140 deg"]', "epoch is missing"),
        ('sun_angle = ["140 deg", "40 deg"]', "give the least first"),
        ('sun_angle = ["40 deg", "190 deg"]', "from 0 to 180 deg"),
        ('restart_delay = "3 min"', "set eclipses"),
    ],
)
def test_a_refusal_names_its_cause(keys, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read(tmp_path, HEAD + "[operations]\n" + keys.replace("; ", "\n"))


@pytest.mark.parametrize(
    "keys",
    [
        {"coasts": 3 * u.d},
        {"coasts": [1, 2] * u.d},
        {"coasts": [(None, 2 * u.d)]},
        {"sun_angle": 40 * u.deg},
    ],
)
def test_arguments_of_the_wrong_shape_are_refused(keys):
    with pytest.raises(InputError, match="give"):
        Operations(**keys)


def test_arrays_serve_as_pairs_and_bare_numbers_do_not():
    pairs = Operations(coasts=[(1 * u.d, 2 * u.d)], sun_angle=(40 * u.deg, 180 * u.deg))
    assert pairs == Operations(coasts=[[24, 48]] * u.h, sun_angle=[40, 180] * u.deg)
    with pytest.raises(UnitError):
        Operations(coasts=[(1, 2)])


def test_a_coast_outside_the_transfer_is_told_of(tmp_path):
    keys = '[operations]\ncoasts = [["5 d", "6 d"], ["2027-01-01", "2027-02-01"]]'
    described = str(read(tmp_path, EPOCH + HEAD + keys))
    assert "after the arrival" in described and "before the departure" in described
