"""One orbit and one engine in each of their forms; a body's equator; and a geostationary slot."""

import astropy.units as u
import erfa
import numpy as np
import pytest
from astropy.time import Time

from lowthrust_nog import Mission, Spacecraft, State, Target
from lowthrust_nog._inputs.sky.frames import rotation
from tests.inputs.files import problems, read

# From a = 24396.1366 km, ecc = 0.7283120353 and an eccentric anomaly of 1 rad, by hand.
ECC = (42164.1366 - 6628.1366) / (42164.1366 + 6628.1366)
NU = np.degrees(2 * np.arctan(np.sqrt((1 + ECC) / (1 - ECC)) * np.tan(0.5)))
PERIOD = 2 * np.pi * np.sqrt(24396.1366**3 / 398600.4418)
SIZE, PLACE = f'a = "24396.1366 km"\necc = {ECC}', f'nu = "{NU} deg"'
ENGINE = 'thrust = "0.25 N"\nspecific_impulse = "2000 s"'
FLOW = f'mass_flow = "{0.25e6 / 19613.3} mg/s"'
POWER = f'power = "{0.25 * 19613.3 / 1.2} W"\nefficiency = "60 %"'


def text(size=SIZE, place=PLACE, engine=ENGINE, target='a = "42164 km"'):
    return f"""
        [body]
        name = "Earth"
        [spacecraft]
        mass = "500 kg"
        {engine}
        [initial]
        {size}
        inc = "6 deg"
        raan = "10 deg"
        argp = "178 deg"
        {place}
        [target]
        {target}
        [transfer]
        tof = "80 d"
    """


@pytest.mark.parametrize(
    "form",
    [
        {"size": 'periapsis_altitude = "250 km"\napoapsis_altitude = "35786 km"'},
        {"size": f'perigee_altitude = "250 km"\neccentricity = {ECC}'},
        {"size": 'apogee_altitude = "35786 km"\nSMA = "24396.1366 km"'},
        {"size": f'period = "{PERIOD} s"\ne = {ECC}'},
        {"size": f'{SIZE}\nperiapsis_altitude = "250 km"'},
        {"place": f'mean_anomaly = "{1 - ECC * np.sin(1)} rad"'},
        {"place": f'argument_of_latitude = "{NU + 178} deg"'},
        {"place": f'true_anomaly = "{NU} deg"'},
        {"engine": f'thrust = "250 mN"\n{FLOW}'},
        {"engine": f'{POWER}\nisp = "2000 s"'},
        {"engine": f"{POWER}\n{FLOW}"},
    ],
)
def test_each_form_gives_the_same_mission(form, tmp_path):
    wanted, found = read(tmp_path, text()), read(tmp_path, text(**form))
    assert u.allclose(found.r0, wanted.r0, atol=1 * u.mm) and u.allclose(found.v0, wanted.v0)
    for name in ("thrust", "exhaust_velocity"):
        assert u.isclose(getattr(found.spacecraft, name), getattr(wanted.spacecraft, name), 1e-9)
    assert Mission._from_record(found._to_record()) == found


def test_an_altitude_is_a_circle_and_an_apsis_may_stand_alone(tmp_path):
    circle = read(tmp_path, text(target='altitude = "35786 km"')).target.elements
    assert u.isclose(circle["a"], 42164.1366 * u.km) and circle["ecc"] == 0
    lone = read(tmp_path, text(target='periapsis_altitude = "60 km"')).target.elements
    assert dict(lone) == {"periapsis_altitude": 60 * u.km}


@pytest.mark.parametrize(
    ("form", "names"),
    [
        ({"size": f'{SIZE}\nperiod = "10 h"'}, ("period", "a =")),
        ({"size": 'altitude = "500 km"\necc = 0.1'}, ("altitude", "ecc")),
        ({"size": f'{SIZE}\nsma = "24000 km"'}, ("'a'", "'sma'")),
        (
            {"size": 'periapsis_altitude = "900 km"\napoapsis_altitude = "500 km"'},
            ("periapsis_altitude", "apoapsis_altitude"),
        ),
        ({"place": f'{PLACE}\nmean_anomaly = "3 deg"'}, ("mean_anomaly", "nu")),
        ({"engine": f"{ENGINE}\n{FLOW}"}, ("mass_flow", "specific_impulse")),
        ({"target": 'longitude = "10 deg"\ninc = "0 deg"'}, ("longitude", "inc")),
        ({"target": 'mean_anomaly = "10 deg"'}, ("mean_anomaly", "ecc")),
        ({"target": 'a = "42164 km"\nepoch = 2030-01-01'}, ("epoch", "rendezvous")),
        ({"target": 'longitude = "75 W"'}, ("epoch is missing", "longitude")),
    ],
)
def test_keys_at_odds_are_refused_by_both_names(form, names, tmp_path):
    (fault,) = problems(tmp_path, text(**form))
    assert all(name in fault for name in names)


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("mean_anomally", "mean_anomaly"),
        ("inclinaton", "inc"),
        ("altitude_km", "altitude"),
        *((other, None) for other in ("eccentric_anomaly", "mean_motion", "mean_longitude", "ez")),
        *((other, None) for other in ("lat", "mlt", "perigee_latitude")),
        *(
            (other, None)
            for other in ("periapsis", "periapsis_radius", "apoapsis_latitude_x", "latitude")
        ),
    ],
)
def test_a_hint_names_no_other_quantity(typed, hint, tmp_path):
    (fault,) = problems(tmp_path, text(place=f'{PLACE}\n{typed} = "1 deg"'))
    assert f"did you mean {hint!r}" in fault if hint else "did you mean" not in fault


def test_a_targets_periapsis_under_the_surface_is_told(tmp_path):
    stated = read(tmp_path, text(target='a = "7278.137 km"\necc = 0.1245'))
    assert "periapsis is 6.128 km under the surface of Earth" in str(stated)
    assert "under the surface" not in str(read(tmp_path, text()))


def equatorial(body, **options):
    start = State(altitude=5000 * u.km, inc=0 * u.deg, nu=0 * u.deg)
    craft = Spacecraft(300 * u.kg, 1 * u.N, 2000 * u.s)
    return Mission(
        start, Target(altitude=6000 * u.km), craft, body=body, objective="time", **options
    )


@pytest.mark.parametrize(
    ("body", "epoch", "options", "tilt"),
    [
        ("Earth", "2030-01-01", {"plane": "body_equator"}, 0.169),
        ("Mars", None, {"perturbations": ["j2"]}, 37.113),
        ("Mars", None, {"perturbations": ["j2"], "plane": "equatorial"}, 37.113),
        ("Moon", "2000-01-01T12:00", {"plane": "body_equator"}, 24.359),
    ],
)
def test_a_bodys_equator_is_tilted_to_the_icrs_one(body, epoch, options, tilt):
    stated = equatorial(body, epoch=epoch, **options)
    node, _, pole = rotation(stated.body, "equatorial", stated.plane, stated.epoch)
    assert stated.plane == "body_equator"
    assert np.degrees(np.arccos(pole[2])) == pytest.approx(tilt, abs=2e-3)
    assert body == "Earth" or (abs(node[2]) < 1e-15 and np.cross(pole, node)[2] > 0)


@pytest.mark.parametrize("typed", ["-75 deg", "285°", "75° W", "75 deg west", "75W"])
def test_a_slot_is_at_rest_over_its_longitude(typed, tmp_path):
    stated = read(tmp_path, "epoch = 2030-01-01\n" + text(target=f'longitude = "{typed}"'))

    def over_the_ground(seconds):
        date = Time("2030-03-22") + seconds * u.s
        turn = erfa.c2t00a(date.tt.jd1, date.tt.jd2, date.jd1, date.jd2, 0, 0)
        return turn @ (stated.target.r + stated.target.v * seconds * u.s).value

    x, y, z = over_the_ground(0)
    assert np.degrees(np.arctan2(y, x)) == pytest.approx(-75, abs=1e-5) and abs(z) < 1e-3
    assert np.linalg.norm(over_the_ground(1) - over_the_ground(-1)) < 1e-5
