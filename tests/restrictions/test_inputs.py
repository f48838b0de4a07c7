"""Eclipses, a floor and an engine's power, as they are stated and refused."""

import astropy.units as u
import pytest

from lowthrust_nog import Body, InputError, Mission, Spacecraft, State, Target
from lowthrust_nog._cli.main import main
from tests.reference import mission
from tests.restrictions.cases import dive, from_file
from tests.solver.common import transfer

ELECTRIC = {"mass": 450 * u.kg, "specific_impulse": 3300 * u.s}


def test_power_and_efficiency_give_the_thrust():
    craft = from_file("gto_eclipses").spacecraft
    assert craft.thrust.to_value(u.N) == pytest.approx(2 * 0.65 * 5000 / (3300 * 9.80665))
    assert craft == Spacecraft(**ELECTRIC, power=5 * u.kW, efficiency=0.65)


def test_either_form_of_the_engine_replaces_the_other():
    craft = Spacecraft(**ELECTRIC, power=5 * u.kW, efficiency=65 * u.percent)
    assert u.isclose(craft.replace(specific_impulse=1650 * u.s).thrust, 2 * craft.thrust)
    plain = craft.replace(thrust=1 * u.N)
    assert (plain.thrust, plain.power, plain.efficiency) == (1 * u.N, None, None)
    assert plain.replace(power=5 * u.kW, efficiency=0.65) == craft


@pytest.mark.parametrize(
    ("engine", "message"),
    [
        ({}, "thrust is missing"),
        ({"power": 5 * u.kW}, "efficiency is missing"),
        ({"efficiency": 0.6}, "power is missing"),
        ({"thrust": 1 * u.N, "power": 5 * u.kW}, "thrust and power are both given"),
        ({"power": 5 * u.kW, "efficiency": 65}, "above 100 %"),
        ({"power": 5 * u.kW, "efficiency": 0}, "not positive"),
        ({"power": 5 * u.N, "efficiency": 0.6}, "power"),
    ],
)
def test_an_engine_that_is_not_one_is_refused(engine, message):
    with pytest.raises(InputError, match=message):
        Spacecraft(**ELECTRIC, **engine)


def about(body, **options):
    orbit = {"ecc": 0, "inc": 0 * u.deg}
    ends = State(a=9000 * u.km, nu=0 * u.deg, **orbit), Target(a=9500 * u.km, **orbit)
    return Mission(*ends, dive().spacecraft, body=body, objective="time", **options)


BARE = Body("Rock", mu=4e5 * u.km**3 / u.s**2)


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        (lambda: about("Earth", eclipses="dim"), "eclipses = 'dim', but epoch is missing"),
        (lambda: about("Earth", eclipses="dark", epoch="2030-01-01"), "dim.*coast"),
        (lambda: about("Earth", eclipses="dim", epoch="2500-01-01"), "ephemeris"),
        (lambda: about(BARE, eclipses="coast", epoch="2030-01-01"), "no radius"),
        (lambda: about(BARE, minimum_altitude=1 * u.km), "no radius"),
        (lambda: mission("earth_to_mars").replace(eclipses="dim"), "the Sun, which casts no"),
        (lambda: about("Earth", minimum_altitude=-1 * u.km), "minimum_altitude"),
        (lambda: about("Earth", minimum_altitude=3000 * u.km), "initial lies below the floor"),
        (
            lambda: transfer({"a": 9000}, {"a": 7000, "ecc": 0}, minimum_altitude=700 * u.km),
            "target lies below the floor",
        ),
        (
            lambda: from_file("gto_eclipses").replace(
                initial=State(
                    a=24364 * u.km, ecc=0.731, inc=0 * u.deg, argp=0 * u.deg, nu=3 * u.rad
                ),
                minimum_altitude=1000 * u.km,
            ),
            "the periapsis of initial lies below the floor",
        ),
    ],
)
def test_what_cannot_be_meant_is_refused(stated, message):
    with pytest.raises(InputError, match=message):
        stated()


def test_a_start_that_is_about_to_fall_through_the_floor_is_refused():
    def falling(nu):
        start = {"a": 24346, "ecc": 1 - 6528 / 24346, "nu": nu}
        return transfer(start, {"a": 42164}, newtons=2, minimum_altitude=200 * u.km)

    assert falling(40).minimum_altitude == 200 * u.km
    with pytest.raises(InputError, match="the periapsis of initial lies below the floor"):
        falling(-40)


def test_an_end_may_lie_on_the_floor():
    floor = 7000 * u.km - Body("Earth").radius
    assert transfer({"a": 7000}, {"a": 9000}, minimum_altitude=floor).minimum_altitude == floor


def test_check_shows_the_shadow_the_floor_and_the_thrust(capsys):
    assert main(["check", "example:gto_to_geo_eclipses"]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "eclipses coast" in text and "minimum_altitude=200 km" in text
    assert "thrust=0.28042" in text
