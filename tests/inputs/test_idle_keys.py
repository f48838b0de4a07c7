"""Every key of a mission file has an effect, or is told of by `check`, or is refused."""

import json

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import Body, Extremal, InputError, Mission, State
from lowthrust_nog._bridge.perturbing import term_of
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._cli.main import main
from lowthrust_nog._formats.schema import TABLES, TOP
from tests.inputs.files import read
from tests.inputs.orbit_files import OMM, VANGUARD
from tests.reference import MISSIONS, TIED, mission

ELEMENTS = {
    "a": "9100 km",
    "ecc": 0.11,
    "inc": "21 deg",
    "raan": "31 deg",
    "argp": "41 deg",
    "nu": "51 deg",
    "p": "9200 km",
    "ex": 0.02,
    "ey": 0.03,
    "hx": 0.04,
    "hy": 0.05,
    "true_longitude": "700 deg",
    "altitude": "2500 km",
    "period": "2.5 h",
    "periapsis_altitude": "1500 km",
    "apoapsis_altitude": "45000 km",
    "mean_anomaly": "61 deg",
    "argument_of_latitude": "71 deg",
    "mean_elements": True,
    "r": ["9000 km", "1 km", "2 km"],
    "v": ["0 km/s", "7 km/s", "1 km/s"],
    "tle": VANGUARD,
    "file": "other.omm",
    "planet": "Venus",
    "spk": "none.bsp",
    "id": 2000001,
    "date": "2031-01-01",
}
IN_SYSTEM = {"rotating": [0.8, 0, 0.1, 0, 0.2, 0], "family": "dro", "point": "L2", "phase": 0.3}
IN_SYSTEM |= {"branch": "north", "jacobi": 3.1, "about": "Moon"}
#: A value for every key, which no mission below has.
VALUES = {
    TOP: {"name": "Another", "epoch": "2029-02-03", "plane": "body_equator"}
    | {"object_id": "2029-001A", "originator": "Someone"},
    "body": {"name": "Venus", "mu": "398000 km3/s2", "radius": "6300 km"}
    | {f"j{n}": 1e-4 for n in range(2, 7)},
    "atmosphere": {"density": "2e-11 kg/m3", "altitude": "310 km", "scale_height": "55 km"}
    | {"rotation_rate": "1e-5 rad/s", "altitudes": ["310 km", "900 km"]}
    | {"densities": ["2e-11 kg/m3", "1e-14 kg/m3"]},
    "engine": {"name": "XIPS-25", "minimum_power": "0.6 kW", "maximum_power": "2.5 kW"}
    | {"thrust_polynomial_mn": [1, 41], "flow_polynomial_mg_s": [0.1, 1.1]},
    "array": {"power": "7 kW", "housekeeping": "100 W", "decay": "1 %"},
    "launch": {"v_infinity": "2 km/s", "c3": "5 km2/s2", "mass_polynomial_kg": [900, -3]}
    | {"maximum_declination": "28.5 deg"},
    "spacecraft": {"mass": "310 kg", "thrust": "3 N", "specific_impulse": "2100 s"}
    | {"g0": "9.8 m/s2", "exhaust_velocity": "20 km/s", "dry_mass": "100 kg", "power": "2 kW"}
    | {"mass_flow": "5 mg/s", "efficiency": "60 %", "duty_cycle": "90 %", "drag_area": "3 m2"}
    | {"drag_coefficient": 2.3, "radiation_area": "4 m2", "reflectivity": 1.4},
    "system": {"name": "Sun-Earth", "mass_ratio": 0.0122, "ephemeris": True}
    | {"distance": "385000 km", "time_unit": "4.3 d"},
    "initial": ELEMENTS
    | IN_SYSTEM
    | {"window": ["2029-01-01", "2029-03-01"], "epoch": "2028-01-02"},
    "via": ELEMENTS
    | {"kind": "flyby", "name": "Rock", "epoch": "2028-01-02", "mass_change": "-3 kg"}
    | {"window": ["2029-01-01", "2029-03-01"], "v_infinity": "1 km/s", "stay": "3 d"}
    | {"mu": "5e4 km3/s2", "radius": "3000 km", "minimum_altitude": "100 km"}
    | {"coast_before": "2 d", "coast_after": "3 d"},
    "target": ELEMENTS
    | IN_SYSTEM
    | {"rendezvous": True, "epoch": "2028-01-02", "longitude": "20 W"}
    | {"v_infinity": "1 km/s", "c3": "1 km2/s2"},
    "transfer": {"duration": "9 d", "revolutions": 7, "minimum_altitude": "100 km"}
    | {"objective": "time", "coordinates": "cartesian", "perturbations": ["j3"], "eclipses": "dim"},
    "operations": dict.fromkeys(["minimum_burn", "minimum_coast", "restart_delay"], "7 min")
    | dict.fromkeys(["maximum_burn", "coast_after_departure", "coast_before_arrival"], "2 h")
    | {"coasts": [["1 d", "2 d"]], "coast_every": "2 d", "coast_for": "3 h"}
    | {"sun_angle": ["40 deg", "140 deg"]},
    "attitude": {"thrust_axis": "-X", "array_axis": "-Y", "maximum_rate": "0.3 deg/s"},
    "flight": dict.fromkeys(["cycle", "minimum_burn", "minimum_coast", "outage_duration"], "7 min")
    | dict.fromkeys(["position_sigma", "navigation_position", "miss_tolerance"], "2 km")
    | dict.fromkeys(["velocity_sigma", "navigation_velocity"], "1 m/s")
    | dict.fromkeys(["pointing_bias", "pointing_noise"], "1 deg")
    | dict.fromkeys(["thrust_offset", "thrust_bias", "thrust_noise", "navigation_outliers"], "1 %")
    | {"mass_sigma": "1 kg", "outage_start": "1 h", "element_offset": [1e-4] * 7}
    | {"covariance_km": np.eye(6).tolist(), "unplanned": ["j2"], "unplanned_j2": True},
}

START = {"a": "9000 km", "ecc": 0.1, "inc": "20 deg", "raan": "30 deg", "argp": "40 deg"}
PLAIN = {
    TOP: {"epoch": "2028-01-01"},
    "body": {"name": "Earth"},
    "spacecraft": {"mass": "300 kg", "thrust": "2 N", "specific_impulse": "2000 s"},
    "initial": START | {"nu": "50 deg"},
    "target": {"a": "12000 km"},
    "transfer": {"duration": "8 d"},
}
AIR = {"density": "1e-11 kg/m3", "altitude": "300 km", "scale_height": "54 km"}
AIR_TABLE = {"altitudes": ["300 km", "800 km"], "densities": ["1e-11 kg/m3", "2e-14 kg/m3"]}
AREAS = {"drag_area": "2 m2", "drag_coefficient": 2.2, "radiation_area": "2 m2", "reflectivity": 1}
ENGINE = {"minimum_power": "0.5 kW", "maximum_power": "2 kW"}
ENGINE |= {"thrust_polynomial_mn": [0, 40], "flow_polynomial_mg_s": [0, 1]}
WITH_J2 = {"transfer": {"duration": "8 d", "perturbations": ["j2"]}}
#: Missions, each with the tables whose keys are tried in it.
SETTINGS = {
    "plain": (PLAIN, list(TABLES)),
    "j2": (PLAIN | WITH_J2, ["body", "initial", "target", "flight"]),
    "idle air": (PLAIN | {"atmosphere": AIR}, ["atmosphere"]),
    "drag and light": (
        PLAIN
        | {"atmosphere": AIR, "spacecraft": PLAIN["spacecraft"] | AREAS}
        | {"transfer": {"duration": "8 d", "perturbations": ["drag", "radiation"]}},
        ["atmosphere", "spacecraft"],
    ),
    "tabulated drag": (
        PLAIN
        | {"atmosphere": AIR_TABLE, "spacecraft": PLAIN["spacecraft"] | AREAS}
        | {"transfer": {"duration": "8 d", "perturbations": ["drag"]}},
        ["atmosphere"],
    ),
    "slot": (PLAIN | WITH_J2 | {"target": {"longitude": "10 deg"}}, ["target"]),
    "escape": (PLAIN | WITH_J2 | {"target": {"c3": "0 km2/s2"}}, ["target"]),
    "circle": (PLAIN | {"target": {"a": "42164 km", "ecc": 0, "inc": "0 deg"}}, ["target"]),
    "rendezvous": (PLAIN | {"target": PLAIN["initial"] | {"rendezvous": True}}, ["target"]),
    "file": (PLAIN | {"initial": {"file": "orbit.omm"}, TOP: {}}, ["initial"]),
    "engine": (
        PLAIN | {"spacecraft": {"mass": "300 kg"}, "engine": ENGINE},
        ["engine", "array", "spacecraft"],
    ),
    "planets": (
        {TOP: PLAIN[TOP], "spacecraft": {"mass": "300 kg"}, "engine": ENGINE}
        | {"array": {"power": "5 kW"}, "launch": {"c3": "4 km2/s2"}}
        | {"initial": {"planet": "Earth"}, "target": {"planet": "Mars"}}
        | {"transfer": {"duration": "400 d"}},
        ["engine", "array", "launch", "initial", "target"],
    ),
    "turned": (
        PLAIN | {"attitude": {"thrust_axis": "+Z", "array_axis": "+Y", "maximum_rate": "1 deg/s"}},
        ["attitude"],
    ),
    "calendar": (
        PLAIN | {"operations": {"coast_every": "1 d", "coast_for": "1 h"}},
        ["operations"],
    ),
    "flown": (
        PLAIN | {"flight": {"cycle": "5 min", "outage_start": "2 h", "outage_duration": "1 h"}},
        ["flight"],
    ),
}
#: These only repeat what the rest of their mission says.
REPEATED = {("rendezvous", "rendezvous"), ("planets", "rendezvous")}


def toml(tables):
    return "\n".join(
        line
        for name, keys in sorted(tables.items())
        for line in [f"[{name}]" * bool(name), *(f"{k} = {json.dumps(x)}" for k, x in keys.items())]
    )


def in_use(stated):
    """What the solver, the outputs and the simulator take from a mission, as text."""
    (scales, problem), flight = pose(stated), stated.flight
    model, free = problem.model, problem.free_ends
    unplanned = () if flight is None else flight._unplanned_beside(stated.perturbations)
    settings = {} if flight is None else flight._to_record()
    conditions = problem.terminal.jet(problem.start, problem.duration or 0.0)[0].value
    return repr(
        [
            (stated.name, stated.plane, stated.coordinates, stated.epoch),
            stated.launch and stated.launch.maximum_declination,
            (stated.object_id, stated.originator, stated.attitude, stated.operations),
            (scales, stated.spacecraft.dry_mass, problem.start.round(12), conditions.round(12)),
            (problem.duration, problem.window, problem.surface, problem.floor),
            (model.parameters, model.shade, stated.spacecraft.array and model.power),
            [term_of(force, stated).constants for force in (*stated.perturbations, *unplanned)],
            free and (free.dates, free.durations, free.balls, free.launch_mass),
            {key: x for key, x in settings.items() if not key.startswith("unplanned")},
        ]
    )


def test_there_is_a_value_to_try_for_every_key():
    assert {name: set(keys) for name, keys in VALUES.items()} == {
        name: set(table.keys) for name, table in TABLES.items()
    }


@pytest.mark.parametrize("setting", SETTINGS)
def test_no_key_is_dropped_in_silence(setting, tmp_path):
    (tmp_path / "orbit.omm").write_text(OMM)
    (tmp_path / "other.omm").write_text(OMM.replace("34.2682", "35"))
    tables, tried = SETTINGS[setting]
    before, silent, false_alarms = in_use(read(tmp_path, toml(tables))), [], []
    assert in_use(read(tmp_path, toml(tables))) == before
    for name, key in [(table, key) for table in tried for key in VALUES[table]]:
        changed = tables | {name: tables.get(name, {}) | {key: VALUES[name][key]}}
        try:
            stated = read(tmp_path, toml(changed))
        except InputError:
            continue
        words = [f"{key} has no effect", f"{name} has no effect", "'j2' has no effect"]
        is_told = any(each in str(stated) for each in words)
        is_told |= key == "mean_elements" and "no J2 acts" in str(stated)
        has_effect = in_use(stated) != before or (setting, key) in REPEATED
        silent += [f"{name}.{key}"] * (not is_told and not has_effect)
        false_alarms += [f"{name}.{key}"] * (is_told and has_effect)
    assert (silent, false_alarms) == ([], [])


def test_check_tells_of_them_and_the_mission_stays_what_it_was(tmp_path, capsys):
    idle = {"atmosphere": AIR, "body": {"name": "Earth", "j2": 1.08263e-3}}
    idle |= {"spacecraft": PLAIN["spacecraft"] | {"radiation_area": "2 m2"}}
    idle |= {"target": {"c3": "0 km2/s2", "mean_elements": True}}
    stated = read(tmp_path, toml(PLAIN | idle))
    assert main(["check", str(tmp_path / "mission.toml")]) == 0
    printed = capsys.readouterr().out
    assert "The atmosphere has no effect without 'drag' among the perturbations." in printed
    assert "radiation_area has no effect without 'radiation'" in printed
    assert "j2 has no effect without 'j2'" in printed
    assert "mean_elements has no effect beside c3" in printed
    assert stated.body == Body("Earth") and not stated.target.mean_elements


def test_a_force_that_only_the_flights_meet_uses_its_constants(tmp_path):
    flown = {"atmosphere": AIR, "flight": {"unplanned": ["drag", "radiation"]}}
    flown |= {"spacecraft": PLAIN["spacecraft"] | AREAS}
    assert "no effect" not in str(read(tmp_path, toml(PLAIN | flown)))


@pytest.mark.parametrize(("start", "length"), [("9 d", "1 h"), ("1 h", "0 s")])
def test_an_outage_that_stops_nothing_is_told_of(start, length, tmp_path):
    flight = {"flight": {"outage_start": start, "outage_duration": length}}
    assert "outage_start has no effect" in str(read(tmp_path, toml(PLAIN | flight)))


def test_the_date_of_a_fixed_state_is_told_of():
    state = State(a=42164 * u.km, ecc=0, inc=0 * u.deg, nu=0 * u.deg, epoch="2030-01-01")
    assert "epoch has no effect" in str(mission("gto_to_geo", target=state))


def test_nothing_is_said_of_a_shipped_mission_or_a_loaded_one():
    stated = [*map(Mission.from_file, MISSIONS.glob("*.toml")), Extremal.load(TIED).mission]
    assert len(stated) > 10 and not [x.name for x in stated if "no effect" in str(x)]
