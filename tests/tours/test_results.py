"""What a solved tour tells and writes."""

import json
import pickle
from itertools import pairwise

import astropy.units as u
import numpy as np
import pytest
from oem import OrbitEphemerisMessage

from lowthrust_nog import Extremal, FieldOfExtremals, InputError, write_results
from lowthrust_nog._exchange.storage import FORMAT
from tests.tours.cases import solved

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["mars_assist_to_main_belt", "asteroid_round_trip"])
def test_a_tour_is_saved_and_pickled(name, tmp_path):
    extremal = solved(name)
    extremal.save(tmp_path / "tour.json")
    for copy in Extremal.load(tmp_path / "tour.json"), pickle.loads(pickle.dumps(extremal)):
        assert copy == extremal and copy.alternatives == extremal.alternatives
        assert copy.encounters[0].t == extremal.encounters[0].t
        assert FieldOfExtremals(copy).verify().verdict == "optimal"


def test_a_saved_tour_whose_planet_could_not_turn_it_is_refused(tmp_path):
    solved("mars_assist_to_jupiter").save(path := tmp_path / "tour.json")
    content = FORMAT.read(path)[1]
    content["mission"]["via"][0]["minimum_altitude"] = 900.0
    path.write_text(FORMAT.text(content))
    with pytest.raises(InputError, match="misses a body or a bound"):
        Extremal.load(path)


def test_the_results_tell_of_the_encounter(tmp_path):
    extremal = solved("mars_assist_to_jupiter")
    write_results(extremal, tmp_path)
    (mars,) = json.loads((tmp_path / "summary.json").read_text())["encounters"]
    assert (mars["name"], mars["kind"], mars["date"][:10]) == ("Mars", "assist", "2024-03-18")
    assert mars["turn_deg"] == pytest.approx(54.94, abs=0.01)
    assert "assist at Mars" in str(extremal)
    assert "assist at Mars" in (tmp_path / "report.html").read_text(encoding="utf-8")

    # The velocity jumps between two segments, by 2 v sin(turn / 2), and within none.
    segments = [
        list(each.states) for each in OrbitEphemerisMessage.open(tmp_path / "trajectory.oem")
    ]
    pairs = pairwise(segments)
    jumps = sorted(np.linalg.norm(b[0].velocity - a[-1].velocity) for a, b in pairs)
    assert jumps[-1] == pytest.approx(2 * 3.5858 * np.sin(np.radians(54.94 / 2)), abs=1e-3)
    assert jumps[-2] < 1e-6


def test_the_spacecraft_is_idle_during_a_stay():
    extremal = solved("asteroid_round_trip")
    (bennu,) = extremal.encounters
    point = extremal.at(bennu.t + np.linspace(0, 0.999, 5) * bennu.stay)
    assert not point.throttle.any()
    assert point.mass.value == pytest.approx(bennu.mass.value)
    exhaust = extremal.mission.spacecraft.exhaust_velocity.value
    assert extremal.delta_v.value == pytest.approx(
        exhaust * np.log(extremal.initial_mass.value / extremal.final_mass.value)
    )


def test_what_exists_only_for_one_leg_is_refused():
    extremal = solved("mars_assist_to_jupiter")
    for ask in (
        lambda: extremal.transition(0 * u.d, 1 * u.d),
        lambda: FieldOfExtremals(extremal).gain(0 * u.d),
        extremal.thrust_function,
    ):
        with pytest.raises(InputError, match="do not reach across the stops"):
            ask()
