"""What a mission must say for its forces, and what it is told if it does not."""

import json
import re
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
import sympy
from astropy.time import Time
from numpy.polynomial import chebyshev

import lowthrust_nog
from lowthrust_nog import Body, FlightSettings, Force, InputError, Mission, MissionFileError
from lowthrust_nog._forces.layout import PIECES, PLACE, PLACES, TERMS
from lowthrust_nog._inputs.sky.ephemeris import Ephemeris
from tests import independent_sky
from tests.forces.cases import CASES, EVERY_FORCE_FILE, craft, gust, near

EVERY_FORCE = (EVERY_FORCE_FILE).read_text()
s = Force.symbols()


def read(tmp_path, text):
    (tmp_path / "mission.toml").write_text(text)
    return Mission.from_file(tmp_path / "mission.toml")


def test_a_file_with_every_force_reads_and_is_recorded_whole(tmp_path):
    stated = read(tmp_path, EVERY_FORCE + '[flight]\nunplanned = "Sun, moon"')
    assert " ".join(stated.perturbations) == "j2 j3 j4 j5 j6 sun moon drag radiation"
    assert stated.flight.unplanned == ("sun", "moon")
    assert stated.atmosphere.scale_height == 54 * u.km
    assert Mission._from_record(json.loads(json.dumps(stated._to_record()))) == stated


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('drag_area = "20 m2"', "", "'drag', but the spacecraft lacks drag_area"),
        ("reflectivity = 1.3", "", "'radiation', but the spacecraft lacks reflectivity"),
        (r"\[atmosphere\][^\[]*", "", "there is no atmosphere with density and altitude and scale"),
        ('scale_height = "54 km"', "", r"\[atmosphere\] scale_height is missing"),
        ('"2.4e-11 kg/m3"', '"2.4e-11 kg"', "density"),
        ('"20 m2"', '"-20 m2"', "drag_area .* not positive"),
        ("epoch = .*", "", "'moon', but epoch is missing"),
        ("2027-03-20", "2099-12-25", "lasts 18 d, but the ephemeris .* covers 1900 to 2099"),
        ("2027-03-20", "1899-03-20", "covers 1900 to 2099"),
        ('name = "Earth"', 'name = "Mars"', "the Moon's place is not known from Mars"),
        ('name = "Earth"', 'name = "Sun"', "the Sun is the central body"),
        ('name = "Earth"', 'name = "Ceres"', "the atmosphere lacks rotation_rate"),
        ("j3 = .*", "j3 = 7", "j3 = 7.0 is beyond the limit"),
        ('"radiation"', '"radiaton"', "did you mean 'radiation'"),
    ],
)
def test_check_refuses(tmp_path, old, new, message):
    with pytest.raises(MissionFileError, match=message):
        read(tmp_path, re.sub(old, new, EVERY_FORCE, count=1))


def test_the_sun_and_an_unplanned_j2_need_the_bodys_equator():
    mars = near().replace(body="Mars", perturbations=["sun"])
    with pytest.raises(InputError, match=r"pole of Mars.*set plane = 'body_equator'"):
        mars.replace(flight=FlightSettings(unplanned_j2=True))


def test_an_unplanned_force_needs_its_constants_too():
    with pytest.raises(InputError, match="unplanned has 'drag', but the spacecraft lacks"):
        near(flight=FlightSettings(unplanned=["drag"]))


def test_built_in_zonals_leave_a_stored_body_as_it_was():
    assert Body("Earth").j4 == -1.61962159e-6 and Body("Mars").j4 is None
    assert Body("Earth")._to_record().keys() == {"name", "mu", "radius", "j2"}
    assert Body("Earth", j4=1e-6) != Body("Earth")


def test_a_misspelled_constant_is_a_type_error():
    with pytest.raises(TypeError, match="did you mean 'drag_area'"):
        craft(dragarea=1 * u.m**2)
    with pytest.raises(TypeError, match="did you mean 'dry_mass'"):
        craft(drymass=1 * u.kg)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (sympy.Symbol("mass"), "the force 'mine' has the unknown symbol 'mass'"),
        (sympy.oo * s.x, "use finite real numbers"),
        (float("nan"), "use finite real numbers"),
        (sympy.I * s.x, "use finite real numbers"),
        (sympy.Abs(s.x), "not supported"),
        (sympy.sqrt(sympy.Symbol("x") ** 2), "not supported"),
        ("__import__('os')", "is not a SymPy expression"),
        (1e-9 * u.km / u.s**2, "is not a SymPy expression"),
        (1 / s.t, "ax is not a finite real number at departure"),
        (sympy.log(-s.m), "ax is not a finite real number at departure"),
        (sympy.sqrt(s.m - 300), "the slope of ax by m is not a finite real number"),
    ],
)
def test_an_expression_is_refused(expression, message):
    with pytest.raises(InputError, match=message):
        near(perturbations=[Force("mine", expression, 0, 0)])


def test_names_must_tell_forces_apart():
    with pytest.raises(InputError, match="built in"):
        Force("Drag", 0, 0, 0)
    with pytest.raises(InputError, match="two forces of one name"):
        near(perturbations=[Force("a", 0, 0, 1e-9), Force("a", 0, 1e-9, 0)])
    with pytest.raises(InputError, match="Both would act"):
        near(
            perturbations=Force("a", 0, 0, 1e-9),
            flight=FlightSettings(unplanned=Force("a", 0, 0, 2e-9)),
        )


def test_a_force_is_stored_as_data_and_no_text_in_it_is_run():
    stated = near(
        perturbations=["j2", gust()], flight=FlightSettings(unplanned=Force("b", 0, 0, 1))
    )
    record = json.loads(json.dumps(stated._to_record()))
    assert Mission._from_record(record) == stated
    record["perturbations"][1]["acceleration"][0] = ["sympify", "exit()"]
    with pytest.raises(InputError, match="damaged"):
        Mission._from_record(record)


@pytest.mark.parametrize(
    ("place", "body"), [("sun", "Earth"), ("moon", "Earth"), ("sun", "Moon"), ("sun", "Mars")]
)
def test_the_pieces_follow_astropys_ephemeris_to_ten_metres(place, body):
    stated = CASES["sun"]().replace(
        body=Body(body, mu=Body("Earth").mu), epoch=Time("2021-05-17T03:00")
    )
    table = Ephemeris(frozenset([place]), stated.body, "equatorial", stated.epoch)(-4e6, 4e6)
    pieces = table[PIECES:].reshape(-1, TERMS, 8)[..., PLACE[place] - PLACES :][..., :3]
    for t in np.random.default_rng(0).uniform(-4e6, 4e6, 40):
        index, part = divmod((t - table[0]) / table[1], 1)
        found = chebyshev.chebval(2 * part - 1, pieces[int(index)])
        assert np.linalg.norm(found - independent_sky.place(stated, place)(t)) < 0.01


def test_at_most_four_hand_written_files_name_a_higher_zonal():
    package = Path(lowthrust_nog.__file__).parent
    files = [x for x in package.rglob("*") if x.suffix in (".py", ".toml", ".c", ".h")]
    naming = [x for x in files if re.search(r"(?i)\bj([3-6]\b|\{)", x.read_text("utf-8"))]
    assert 1 <= len([x for x in naming if "_generated" not in x.parts]) <= 4
