"""A table of densities. `test_suite` holds its force to what every force must pass."""

import json

import astropy.units as u
import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from lowthrust_nog import Atmosphere, InputError, Mission, MissionFileError
from lowthrust_nog._inputs.forces.density_table import log_density_spline
from tests.inputs.files import read
from tests.solver.common import confirmed

DENSITY = u.kg / u.m**3
ALTITUDES = '["300 km", "400 km", "500 km", "600 km", "800 km", "1000 km", "1200 km"]'
DENSITIES = json.dumps([f"{x} kg/m3" for x in (2e-11, 3e-12, 5e-13, 1e-13, 1e-14, 3e-15, 1.4e-15)])
RAISE = f"""
[body]
name = "Earth"
[spacecraft]
mass = "150 kg"
thrust = "0.5 N"
specific_impulse = "1500 s"
drag_area = "30 m2"
drag_coefficient = 2.2
[atmosphere]
altitudes = {ALTITUDES}
densities = {DENSITIES}
[initial]
altitude = "350 km"
inc = "53 deg"
raan = "0 deg"
nu = "0 deg"
[target]
altitude = "1200 km"
[transfer]
objective = "time"
perturbations = ["drag"]
"""


def test_a_table_is_read_described_and_stored(tmp_path):
    stated = read(tmp_path, RAISE)
    assert stated.atmosphere.altitudes[-1] == 1200 * u.km and stated.atmosphere.density is None
    assert "7 densities, from 2e-11 kg/m3 at 300 km to 1.4e-15 kg/m3 at 1200 km" in str(stated)
    assert Mission._from_record(json.loads(json.dumps(stated._to_record()))) == stated


def test_the_record_of_an_exponential_has_no_table():
    record = Atmosphere(1e-11 * DENSITY, 300 * u.km, 50 * u.km)._to_record()
    assert record == {"density": 1e-11, "altitude": 300, "scale_height": 50}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (f"densities = {DENSITIES}", "", "densities is missing"),
        ("[atmosphere]", '[atmosphere]\nscale_height = "5 km"', "leave out scale_height, or the"),
        ('"300 km", ', "", "there are 6 altitudes and 7 densities"),
        (ALTITUDES, '["300 km"]', "altitudes has a length of 1: give from 2 to 100"),
        (ALTITUDES, '"300 km"', "is not a list"),
        ('"500 km"', "500", "has 500 in row 3, which has no unit"),
        ('"500 km"', '"400 km"', "altitudes has 400 km after 400 km"),
        ("5e-13", "5e-12", "densities does not fall from 400 km to 500 km"),
        ("5e-13", "2.9e-12", "stops falling at 4"),
        ("1.4e-15", "0", "is not positive"),
    ],
)
def test_check_refuses(tmp_path, old, new, message):
    with pytest.raises(MissionFileError, match=message):
        read(tmp_path, RAISE.replace(old, new))


def log_density(altitudes, densities, at):
    level, slope, _, *rows = log_density_spline(altitudes * u.km, densities * DENSITY)
    knots, widths, weights = np.reshape(rows, (-1, 3)).T
    return level + slope * at + np.hypot(at[:, None] - knots, widths) ** 3 @ weights


def test_the_curve_meets_the_rows_and_stays_near_scipys_natural_spline(tmp_path):
    air, at = read(tmp_path, RAISE).atmosphere, np.linspace(300, 1200, 500)
    rows = air.altitudes.value, air.densities.value
    assert log_density(*rows, rows[0]) == pytest.approx(np.log(rows[1]), abs=1e-11)
    natural = CubicSpline(rows[0], np.log(rows[1]), bc_type="natural")
    assert log_density(*rows, at) == pytest.approx(natural(at), abs=0.01)


@pytest.mark.parametrize("rows", [2, 100])
def test_a_table_of_an_exponential_gives_that_exponential_within_it_and_beyond(rows):
    altitudes, at = np.geomspace(200, 900, rows), np.linspace(0, 2000, 77)
    found = log_density(altitudes, np.exp(-20 - altitudes / 50), at)
    assert found == pytest.approx(-20 - at / 50, abs=1e-8)


def test_a_long_table_is_refused():
    with pytest.raises(InputError, match="altitudes has a length of 101"):
        Atmosphere(altitudes=range(101) * u.km, densities=[2, 1] * DENSITY)


@pytest.mark.slow
def test_scipy_confirms_a_raising_through_the_whole_table(tmp_path):
    stated = read(tmp_path, RAISE)
    extremal = confirmed(stated.solve())
    thinner = Atmosphere(9e-12 * DENSITY, 340 * u.km, 10 * u.km)
    assert extremal.duration > 1.001 * stated.replace(atmosphere=thinner).solve(extremal).duration
