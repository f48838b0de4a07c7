"""`FlightSettings`, and the [flight] table of a mission file."""

import pickle
import re
from importlib.resources import files

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import Extremal, FlightSettings, InputError, Mission, UnitError
from tests.inputs.files import CLEAN, TO_MARS, problems, read
from tests.reference import mission, reference_extremal

TABLE = """
[Flight]
cycle = "10 minutes"
covariance_km = [[4, 1, 0, 0, 0, 0], [1, 4, 0, 0, 0, 0], [0, 0, "4.0", 0, 0, 0],
                 [0, 0, 0, 1e-8, 0, 0], [0, 0, 0, 0, 1e-8, 0], [0, 0, 0, 0, 0, 0]]
element_offset = [1e-4, 0, 0, 0, 0, 0, 0]
navigation_position = "100 m"
navigation-velocity = "1 cm/s"
thrust_offset = "-2%"
thrust_bias = "0,5 %"
thrust_noise = 0
pointing_bias = "0.5°"
pointing_noise = "1 mrad"
outage_start = "10 h"
outage_duration = "1 h"
unplanned_j2 = "yes"
minimum_burn = "5 min"
minimum_coast = "0 s"
"""


def test_a_file_gives_the_same_settings_as_python(tmp_path):
    covariance = np.diag([4, 4, 4, 1e-8, 1e-8, 0])
    covariance[0, 1] = covariance[1, 0] = 1
    assert read(tmp_path, CLEAN + TABLE).flight == FlightSettings(
        cycle=600 * u.s,
        covariance_km=covariance,
        element_offset=[1e-4] + [0] * 6,
        navigation_position=100 * u.m,
        navigation_velocity=1 * u.cm / u.s,
        thrust_offset=-0.02,
        thrust_bias=0.005,
        thrust_noise=0,
        pointing_bias=0.5 * u.deg,
        pointing_noise=1 * u.mrad,
        outage_start=10 * u.h,
        outage_duration=1 * u.h,
        unplanned_j2=True,
        minimum_burn=5 * u.min,
        minimum_coast=0 * u.s,
    )
    assert read(tmp_path, CLEAN).flight is None
    assert read(tmp_path, CLEAN + "[flight]").flight == FlightSettings()


def test_the_settings_go_wherever_the_mission_does(tmp_path):
    stated = read(tmp_path, CLEAN + TABLE)
    assert stated != mission("gto_to_geo") and "cycle=600 s" in str(stated)
    assert pickle.loads(pickle.dumps(stated)).flight == stated.flight
    assert stated.replace(duration=7 * u.d).flight == stated.flight
    stated.solve(reference_extremal("fixed")).save(tmp_path / "saved.json")
    assert Extremal.load(tmp_path / "saved.json").mission.flight == stated.flight


def test_the_templates_table_can_be_uncommented(tmp_path):
    head, table = (
        (files("lowthrust_nog._formats") / "template.toml").read_text().split("# [flight]")
    )
    settings = read(tmp_path, head + "[flight]" + re.sub("(?m)^# ", "", table)).flight
    assert settings.cycle == 10 * u.min and settings.thrust_bias == 0.005


@pytest.mark.parametrize("bare", ["0.005", '"0.005"'])
def test_a_share_is_shown_and_asked_for_in_percent(tmp_path, bare):
    posed = read(tmp_path, CLEAN + '[flight]\nthrust_bias = "0.7 %"')
    assert "thrust_bias=0.7 %" in str(posed)
    (problem,) = problems(tmp_path, CLEAN + f"[flight]\nthrust_bias = {bare}")
    assert '"0.5 %" for a share of 0.005' in problem


def test_all_the_faults_of_the_table_are_told_at_once(tmp_path):
    table = """
        [flight]
        cycel = "10 min"
        thrust_bias = 0.5
        position_sigma = "-1 km"
        pointing_bias = "1 km"
        element_offset = [1, "x"]
        outage_start = "1 h"
    """
    found = problems(tmp_path, CLEAN + table)
    assert len(found) == 6 and all(problem.startswith("[flight] ") for problem in found)
    for words in ("did you mean 'cycle'", 'as in "0.5 %"', "is negative", "wrong kind", "both"):
        assert any(words in problem for problem in found)


def test_settings_that_do_not_fit_the_mission_are_refused(tmp_path):
    assert (
        "j2 and the radius of Sun" in problems(tmp_path, TO_MARS + "[flight]\nunplanned_j2=true")[0]
    )
    assert "above the limit" in problems(tmp_path, CLEAN + '[flight]\ncycle = "1 ms"')[0]
    with pytest.raises(InputError, match="is not a FlightSettings"):
        Mission.from_file("example:gto_to_geo").replace(flight={"cycle": 1})


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"cycle": 20}, UnitError, "cycle = 20 has no unit"),
        ({"cycle": 0 * u.s}, InputError, "not positive"),
        ({"position_sigma": np.nan * u.m}, InputError, "not finite"),
        ({"pointing_bias": 0.5}, UnitError, "has no unit"),
        ({"thrust_bias": 5}, InputError, "0.005 for 0.5%"),
        ({"thrust_bias": -0.01}, InputError, "not from 0 to 1"),
        ({"thrust_offset": 1 * u.N}, UnitError, "takes no unit"),
        ({"navigation_position": 1 * u.m}, InputError, "cycle is missing"),
        ({"unplanned_j2": "no"}, InputError, "not True or False"),
        ({"element_offset": 1e-4}, InputError, "not 7 plain numbers"),
        ({"element_offset": [np.inf] * 7}, InputError, "not finite"),
        ({"covariance_km": np.eye(5)}, InputError, "6 by 6 or 7 by 7"),
        ({"covariance_km": [[1], [1, 2]]}, InputError, "6 by 6 or 7 by 7"),
        ({"covariance_km": np.eye(6) * u.m**2}, UnitError, "takes no unit"),
        ({"covariance_km": np.tril(np.ones((6, 6)))}, InputError, "not symmetric"),
        ({"covariance_km": 2 - np.eye(6)}, InputError, "not a covariance"),
        ({"covariance_km": -1e-12 * np.eye(6)}, InputError, "not a covariance"),
        ({"covariance_km": np.eye(6), "mass_sigma": 1 * u.g}, InputError, "leave out mass_sigma"),
        ({"cycel": 1 * u.s}, InputError, "did you mean 'cycle'"),
    ],
)
def test_bad_settings_are_refused(arguments, error, words):
    with pytest.raises(error, match=words):
        FlightSettings().replace(**arguments)
