"""The stops of a tour as input: from Python and from a file, and all that is refused at once."""

import pickle
from pathlib import Path

import astropy.units as u
import pytest

from lowthrust_nog import Assist, Flyby, InputError, Mission, Operations, State, Stay
from tests.inputs.files import problems, read
from tests.tours.cases import mission

BELT = (Path(__file__).with_name("mars_assist_to_main_belt.toml")).read_text(encoding="utf-8")
ROCK = {"a": 1.3 * u.au, "ecc": 0, "inc": 0 * u.deg, "nu": 0 * u.deg, "epoch": "2024-01-01"}


@pytest.fixture(scope="module")
def belt():
    return mission("mars_assist_to_main_belt")


def test_a_file_and_python_state_the_same_stop(belt):
    window = ["2025-06-01 00:00 TDB", "2027-01-01 00:00 TDB"]
    keys = {"window": window, "minimum_altitude": 500 * u.km, "coast_before": 60 * u.d}
    assert belt.via == (Assist("Mars", **keys),) == (Assist(planet="mars", **keys),)
    assert belt.replace(via=[Assist("Mars")]) != belt
    assert "assist: 'Mars', window=2025-06-01" in str(belt)


def test_every_kind_of_stop_survives_its_record(belt):
    stay = Stay(State(**ROCK), stay=[1, 9] * u.d, mass_change=-5 * u.kg, coast_after=2 * u.d)
    flyby = Flyby(name="Rock", date="2028-01-01", v_infinity=2 * u.km / u.s, **ROCK)
    tour = belt.replace(via=[*belt.via, stay, flyby])
    assert Mission._from_record(tour._to_record()) == tour == pickle.loads(pickle.dumps(tour))


def test_a_mission_without_stops_keeps_its_record(belt):
    assert "via" not in belt.replace(via=[])._to_record()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Assist(**ROCK), "mu is missing"),
        (Flyby, "the body is missing"),
        (lambda: Flyby("Mars", stay=1 * u.d), "it belongs to kind = 'stay'"),
        (lambda: Flyby("Mars", date="2030-01-01", window=["2030-01-01"] * 2), "leave out one"),
        (lambda: Stay("Mars"), "stay is missing"),
        (lambda: Stay("Mars", stay=[2, 1] * u.d), "runs backward"),
        (lambda: Assist("Mars", minimum_altitude=-1 * u.km), "is negative"),
        (lambda: Assist(State.of_planet("Mars", "2030-01-01")), "dates of its own"),
    ],
)
def test_a_bad_stop_is_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"via": [Flyby("Mars", date="2026-01-01"), Flyby("Earth", date="2025-01-01")]},
            r"via 2 \(Earth\) must be met by 2025-01-01.* after via 1 \(Mars\)",
        ),
        ({"via": [Stay("Mars", stay=2100 * u.d)]}, "lengthen the duration"),
        ({"via": [Flyby("Mars")] * 101}, "above the limit of 100"),
        ({"via": ["Mars"]}, "not a list of stops"),
        ({"via": [Stay("Mars", stay=0 * u.s, mass_change=-3 * u.t)]}, "leaves nothing"),
        ({"revolutions": 2}, "revolutions cannot go with via"),
        ({"operations": Operations(restart_delay=1 * u.h)}, "the mission has none"),
    ],
)
def test_stops_that_do_not_fit_the_mission_are_refused(belt, changes, words):
    with pytest.raises(InputError, match=words):
        belt.replace(**changes)


def test_the_faults_of_a_file_name_their_stop(tmp_path):
    second = '[[via]]\nkind = "flyby"\nplanet = "Venus"\nv_infinty = "1 km/s"\n[[via]]\n[target]'
    assert problems(tmp_path, BELT.replace("[target]", second)) == (
        "[[via]] 2: the key 'v_infinty' is not known: did you mean 'v_infinity'?",
        "[[via]] 3: kind is missing: give one of assist, flyby, stay",
    )
    with pytest.raises(InputError, match=r"head each of them with \[\[via\]\]"):
        read(tmp_path, BELT.replace("[[via]]", "[via]"))
