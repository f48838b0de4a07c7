"""The keys of an interplanetary mission, what is refused, and what is written of the result."""

import json
import pickle

import astropy.units as u
import numpy as np
import pytest
from matplotlib.figure import Figure

from lowthrust_nog import (
    Engine,
    Extremal,
    InputError,
    Launch,
    Mission,
    MissionFileError,
    SolarArray,
    Spacecraft,
    State,
    Target,
    plots,
    sweep,
    write_results,
)
from lowthrust_nog._formats.examples import locate
from lowthrust_nog._inputs.vehicle.engines import ENGINES
from tests.interplanetary.cases import CASES, KM_S, NSTAR, earth, shipped, solved

pytestmark = pytest.mark.slow

FLYBY = locate("example:mars_flyby_nstar").read_text()


def edited(tmp_path, *pairs):
    text = FLYBY
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert text.count(old) == 1
        text = text.replace(old, new)
    (tmp_path / "mission.toml").write_text(text, "utf-8")
    return Mission.from_file(tmp_path / "mission.toml")


def test_the_file_and_python_state_the_same_mission():
    stated = shipped("mars_flyby_nstar")
    built = Mission(
        State(planet="Earth", window=("2005-11-27", "2008-08-23")),
        Target.rendezvous(State.of_planet("Mars"), v_infinity=10 * KM_S),
        Spacecraft(engine=NSTAR, array=SolarArray(5 * u.kW)),
        (100 * u.d, 1000 * u.d),
        launch=Launch(5 * KM_S, stated.launch.mass_polynomial_kg),
        name=stated.name,
    )
    assert built == stated == Mission._from_record(json.loads(json.dumps(stated._to_record())))
    assert "100 d to 1000 d" in str(stated) and "flyby, at up to 10 km/s" in str(stated)


@pytest.mark.parametrize("c3", ['"25 km2/s2"', '"25 km^2/s^2"', '"25 km²/s²"', '"25e6 m2/s2"'])
def test_c3_is_the_square_of_the_speed(tmp_path, c3):
    assert u.isclose(
        edited(tmp_path, 'v_infinity = "5 km/s"', f"c3 = {c3}").launch.v_infinity, 5 * KM_S
    )


@pytest.mark.parametrize("name", ENGINES)
def test_each_shipped_engine_is_a_plausible_one(name):
    engine = Engine.named(name.upper())
    power = np.linspace(engine.minimum_power, engine.maximum_power, 30)
    efficiency = (engine.thrust_at(power) ** 2 / (2 * engine.flow_at(power) * power)).to_value(
        u.one
    )
    assert efficiency.min() > 0.1 and 0.5 < efficiency[-1] < 0.75


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "[26.337459, -51",
            "[-26.337459, -51",
            "thrust_polynomial_mn gives -.* no positive thrust",
        ),
        ("[2.506, -5.3568", "[1.0, -5.3568", "mg/s at 0.[67].* kW, and no positive flow"),
        ("[2.506, -5.3568, 6.2539, -2.5372, 0.36985]", "2.5", "not a list of 1 to 16"),
        ("[2.506, -5.3568, 6.2539, -2.5372, 0.36985]", "[3e-6]", "which no engine has"),
        ("[2.506, -5.3568, 6.2539, -2.5372, 0.36985]", "[true, 1]", "not 2 plain numbers"),
        ('"0.525 kW"', '"3 kW"', "minimum_power = 3.0 kW is out of range"),
        ("[engine]", '[engine]\nname = "NSTAR"', "name gives the whole engine"),
        ("[engine]", '[spacecraft]\nthrust = "1 N"\n[engine]', "leave out thrust"),
        ("[engine]", '[spacecraft]\nmass = "1 t"\n[engine]', "both give the mass"),
        ("[engine]", '[spacecraft]\ndry_mass = "4 t"\n[engine]', "lifts at most 3034.67 kg"),
        ('power = "5 kW"', 'power = "0.4 kW"', "too little power ever to start the engine"),
        ('power = "5 kW"', 'power = "5 kW"\nhousekeeping = "5 kW"', "too little power"),
        ('power = "5 kW"', 'power = "5 kW"\ndecay = 2', "not a share of the power"),
        ('"5 km/s"', '"12 km/s"', "the launcher lifts nothing at C3 = 144"),
        ('"5 km/s"', '"-1 km/s"', "is negative"),
        ('v_infinity = "5 km/s"', "", "v_infinity or c3 is missing"),
        ("mass_polynomial_kg", "# ", "mass is missing"),
        ('"2005-11-27", "2008-08-23"', '"1880-01-01", "1890-01-01"', "outside the ephemeris"),
        ('"2005-11-27", "2008-08-23"', '"2096-01-01", "2098-06-01"', "Mars lies outside the eph"),
        ('"2005-11-27", "2008-08-23"', '"2008-08-23", "2005-11-27"', "ends before it begins"),
        ('"2005-11-27", "2008-08-23"', '"1950-01-01", "2050-01-01"', "longer than the limit"),
        ('"2005-11-27", "2008-08-23"', '"2005-11-27"', "not a list of two"),
        ("[engine]", 'epoch = "2006-01-01"\n[engine]', "epoch and window both"),
        ('planet = "Mars"', 'planet = "Mars"\ndate = "2009-01-01"', "cannot go with a window"),
        ('planet = "Mars"', 'a = "2 au"', "name the planet to fly by"),
        ('planet = "Mars"', 'planet = "Mars"\nc3 = "0 km2/s2"', "c3 cannot go with a body"),
        ('"100 d", "1000 d"', '"1000 d", "100 d"', "1000.0 d to 100.0 d runs backward"),
        ('"100 d", "1000 d"', '100, "1000 d"', "has no unit"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, message):
    with pytest.raises(MissionFileError, match=message):
        edited(tmp_path, old, new)


def test_what_only_python_can_get_wrong():
    geo = CASES["about the Earth"]()
    for make, message in [
        (
            lambda: Spacecraft(1 * u.kg, 1 * u.N, 300 * u.s, array=SolarArray(1 * u.kW)),
            "needs an engine",
        ),
        (lambda: Spacecraft(1 * u.kg, engine="NSTAR"), "is not an Engine"),
        (lambda: Engine.named("NSTAT"), "did you mean 'NSTAR'"),
        (lambda: Target(c3=0 * KM_S**2, ecc=0.5), "leave out ecc"),
        (lambda: earth("2030-01-01"), "is not two dates"),
        (lambda: geo.replace(launch=Launch(1 * KM_S)), "a launch leaves a planet"),
        (lambda: geo.replace(epoch=None, eclipses=None), "has an array, but epoch is missing"),
        (lambda: CASES["flyby"]().solve(np.ones(7)), "a costate says nothing of what is free"),
    ]:
        with pytest.raises(InputError, match=message):
            make()


@pytest.mark.parametrize("name", ["flyby", "short of power", "bound speeds"])
def test_it_is_saved_and_pickled(name, tmp_path):
    extremal = solved(name)
    extremal.save(tmp_path / "saved.json")
    for copy in (Extremal.load(tmp_path / "saved.json"), pickle.loads(pickle.dumps(extremal))):
        assert (
            copy == extremal
            and copy.mission == CASES[name]()
            and copy.departure == extremal.departure
        )
        assert copy.reached_bounds == extremal.reached_bounds and copy.warnings == extremal.warnings
        assert np.array_equal(copy.burns, extremal.burns)
        assert copy._mass_map.masses == pytest.approx(
            extremal._mass_map.masses, abs=1e-3, nan_ok=True
        )


def test_the_results_have_the_choice_the_power_and_the_map(tmp_path):
    extremal = solved("short of power")
    write_results(extremal, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["departure"] == extremal.departure.isot and summary["reached_bounds"] == []
    assert summary["launch_velocity_km_s"] == extremal.launch_velocity.value.tolist()
    assert (
        f"START_TIME = {extremal.departure.isot[:13]}" in (tmp_path / "trajectory.oem").read_text()
    )
    rows = np.genfromtxt(tmp_path / "trajectory.csv", delimiter=",", names=True)
    lit = rows[(rows["throttle"] > 0) & (rows["power_w"] > 526)]
    assert lit["thrust_n"] == pytest.approx(NSTAR.thrust_at(lit["power_w"] * u.W).value)
    burns = np.genfromtxt(tmp_path / "burns.csv", delimiter=",", names=True)
    assert burns["delta_v_km_s"].sum() == pytest.approx(extremal.delta_v.value)
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "The power and the thrust" in report and "The final mass with a smoothed" in report


def test_the_map_lies_a_little_under_the_extremal():
    extremal = solved("flyby")
    ax = plots.mass_map(extremal, Figure().subplots())
    assert 0 < extremal.final_mass.value - ax.collections[0].get_array().max() < 8
    assert ax.lines[0].get_ydata() == pytest.approx(extremal.duration.to_value(u.d))
    with pytest.raises(InputError, match="has no map"):
        plots.mass_map(solved("set times"))
    with pytest.raises(InputError, match="has no array"):
        plots.power(solved("bound speeds"))


@pytest.mark.parametrize("typed", ["2 %/yr", "2% per year", "2 % a year"])
def test_the_decay_may_name_its_year(tmp_path, typed):
    mission = edited(tmp_path, 'power = "5 kW"', f'power = "5 kW"\ndecay = "{typed}"')
    assert mission.spacecraft.array.decay == pytest.approx(0.02)


def test_a_sweep_tells_what_was_chosen_and_plots_the_final_mass(tmp_path):
    mission = CASES["flyby"]()
    trade = sweep(mission, duration=[700, 770] * u.d, workers=1)
    best = trade.extremals[1]
    assert f"{best.final_mass.value:.4f}" in str(trade) and "2006-11-" in str(trade)
    ax = plots.sweep(trade, Figure().subplots())
    assert ax.lines[0].get_ydata()[1] == best.final_mass.value
    write_results(trade, tmp_path)
    point = json.loads((tmp_path / "summary.json").read_text())["points"][1]
    assert point["c3_km2_s2"] == pytest.approx(np.sum(best.launch_velocity.value**2))
    assert point["initial_mass_kg"] == best.initial_mass.value


def test_what_the_solve_or_the_engine_decides_cannot_be_swept():
    with pytest.raises(InputError, match="engine's polynomial gives it"):
        sweep(CASES["flyby"](), thrust=[1, 2] * u.N)
    with pytest.raises(InputError, match="the window leaves it to the solve"):
        sweep(CASES["flyby"](), epoch=["2006-11-01"])
