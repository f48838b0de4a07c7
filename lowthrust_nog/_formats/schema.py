"""The tables and keys of a mission file. A new table is one more entry in `TABLES`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from lowthrust_nog._forces import constants_of
from lowthrust_nog._formats import values
from lowthrust_nog._inputs.ends.elements import CLASSICAL, EQUINOCTIAL, PLACES, SIZES, VECTORS
from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.ends.stops import KINDS, STOP_UNITS, Stop
from lowthrust_nog._inputs.ends.target import Target
from lowthrust_nog._inputs.forces.atmosphere import Atmosphere
from lowthrust_nog._inputs.forces.flight_settings import FLIGHT_UNITS, SHARES, FlightSettings
from lowthrust_nog._inputs.mission.identifiers import check_identifiers
from lowthrust_nog._inputs.mission.transfer import check_transfer
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.sky.epochs import check_epoch, parse_date
from lowthrust_nog._inputs.sky.frames import PLANES
from lowthrust_nog._inputs.system.system import System
from lowthrust_nog._inputs.values.checks import UNITS, Checks
from lowthrust_nog._inputs.vehicle.attitude import Attitude
from lowthrust_nog._inputs.vehicle.engine import Engine, SolarArray
from lowthrust_nog._inputs.vehicle.launch import Launch
from lowthrust_nog._inputs.vehicle.operations import LENGTHS, Operations
from lowthrust_nog._inputs.vehicle.spacecraft import Spacecraft
from lowthrust_nog.errors import InputError


class Table(NamedTuple):
    """A reader for each key, and what to make of the values, which `build` takes as keywords.

    `build` should check with `Checks`, which passes over values that could not be read. A table
    that is absent and not `required` gives None. `build` also takes what the tables in `parts` have
    built, and with the first of those the table itself may be left out. A table that `repeats` is
    written as [[name]], and gives a list.
    """

    keys: dict[str, values.Reader]
    build: Callable[..., Any]
    required: bool = False
    parts: tuple[str, ...] = ()
    repeats: bool = False


def _measures(*keys: str) -> dict[str, values.Reader]:
    return {key: values.quantity(UNITS[key]) if key in UNITS else values.number for key in keys}


def _heading(
    name: Any = "", epoch: Any = None, plane: Any = None, **identifiers: Any
) -> dict[str, Any]:
    checks = Checks()
    heading = {
        "name": checks.text("name", name),
        "epoch": check_epoch(checks, "epoch", epoch),
        "plane": checks.choice("plane", plane, PLANES),
        **check_identifiers(checks, **identifiers),
    }
    checks.close()
    return heading


def _engine(name: Any = None, **keys: Any) -> Engine:
    if name is not None and keys:
        raise InputError(f"name gives the whole engine: leave out {', '.join(keys)}, or the name")
    if name is None and not keys:
        raise InputError(f"it is empty: give a name, such as 'NSTAR', or {', '.join(_ENGINE_KEYS)}")
    return Engine(**{**dict.fromkeys(_ENGINE_KEYS), **keys}) if name is None else Engine.named(name)


def _array(power: Any = None, **keys: Any) -> SolarArray:
    return SolarArray(power, **keys)


def _attitude(**keys: Any) -> Attitude:
    return Attitude(**{**dict.fromkeys(_ATTITUDE_KEYS), **keys})


def _state(planet: Any = None, date: Any = None, window: Any = None, **elements: Any) -> State:
    if elements.get("mean_elements") is False:
        del elements["mean_elements"]
    if elements.keys() & {"spk", "id"}:
        if "epoch" in elements:
            raise InputError("spk gives the body at every date: leave out epoch")
        return State(**elements, planet=planet, epoch=date, window=window)
    if planet is not None and elements:
        raise InputError(f"planet fixes the whole state: leave out {', '.join(elements)}")
    if planet is None and date is not None:
        raise InputError("date goes only with planet: give the date of departure as epoch, on top")
    if planet is None:
        return State(**elements, window=window)
    return State.of_planet(planet, date, window=window)


def _target(rendezvous: Any = None, **keys: Any) -> Target:
    body = next((key for key in ("planet", "spk", "id") if key in keys), None)
    if body and rendezvous is False and "v_infinity" not in keys:
        raise InputError(f"rendezvous = false cannot go with {body}, which is met: leave it out")
    if "longitude" in keys:
        if beside := [key for key in ("planet", "date", "epoch") if key in keys]:
            raise InputError(f"longitude is a geostationary slot: leave out {', '.join(beside)}")
        slot = Target(**keys)
        slot._set(_idle=(*slot._idle, *["rendezvous"] * (rendezvous is not None)))
        return slot
    if "epoch" in keys and rendezvous is not True and not body:
        raise InputError(
            "epoch dates the state of a body to meet: add rendezvous = true, or put it on top for "
            "the departure"
        )
    if rendezvous is True or body or "date" in keys:
        if "c3" in keys:
            raise InputError("c3 cannot go with a body to meet: for a flyby, give v_infinity")
        speed = keys.pop("v_infinity", None)
        return Target.rendezvous(_state(**keys), v_infinity=speed)
    return Target(**keys)


def _stop(kind: Any = None, **keys: Any) -> Stop:
    checks = Checks()
    if kind is None:
        checks.fault(f"kind is missing: give one of {', '.join(KINDS)}")
    chosen = checks.choice("kind", kind, KINDS)
    checks.close()
    if keys.get("mean_elements") is False:
        del keys["mean_elements"]
    return KINDS[str(chosen)](**keys)


_STATE_KEYS = {
    **_measures(*CLASSICAL, *EQUINOCTIAL, *SIZES, *PLACES),
    **{key: values.vector(values.quantity(UNITS[key])) for key in VECTORS},
    "mean_elements": values.switch,
    "tle": values.as_typed,
    "file": values.text,
    "planet": values.word,
    "spk": values.text,
    "id": values.number,
    "date": parse_date,
}

_LENGTH_OF_TIME = values.quantity(UNITS["duration"])

_END_KEYS = {
    **_STATE_KEYS,
    "rotating": values.numbers,
    **dict.fromkeys(["family", "point", "branch", "about"], values.word),
    **dict.fromkeys(["jacobi", "phase"], values.number),
}

_ENGINE_KEYS = {
    **_measures("minimum_power", "maximum_power"),
    **dict.fromkeys(["thrust_polynomial_mn", "flow_polynomial_mg_s"], values.numbers),
}

_ATTITUDE_KEYS = {
    "thrust_axis": values.word,
    "array_axis": values.word,
    **_measures("maximum_rate"),
}

#: The keys above the first table.
TOP = ""

TABLES = {
    TOP: Table(
        {"name": values.text, "epoch": parse_date, "plane": values.word}
        | dict.fromkeys(["object_id", "originator"], values.text),
        _heading,
    ),
    "body": Table({"name": values.word, **_measures(*constants_of("body"))}, Body),
    "system": Table(
        {"name": values.word, "mass_ratio": values.number, "ephemeris": values.switch}
        | {"distance": values.quantity(UNITS["a"]), "time_unit": _LENGTH_OF_TIME},
        lambda name=None, **keys: System(name, **keys),
    ),
    "atmosphere": Table(
        _measures(*constants_of("atmosphere"))
        | {key: values.column(values.quantity(UNITS[key])) for key in ("altitudes", "densities")},
        Atmosphere,
    ),
    "engine": Table({"name": values.word, **_ENGINE_KEYS}, _engine),
    "array": Table({**_measures("power", "housekeeping"), "decay": values.yearly_fraction}, _array),
    "launch": Table(
        {
            **_measures("v_infinity", "c3", "maximum_declination"),
            "mass_polynomial_kg": values.numbers,
        },
        Launch,
    ),
    "spacecraft": Table(
        _measures("mass", "thrust", "specific_impulse", "g0", "exhaust_velocity", "dry_mass")
        | _measures("power", "mass_flow", *constants_of("spacecraft"))
        | dict.fromkeys(["efficiency", "duty_cycle"], values.fraction),
        Spacecraft,
        required=True,
        parts=("engine", "array"),
    ),
    "initial": Table(
        {**_END_KEYS, "window": values.pair(parse_date), "epoch": parse_date}, _state, required=True
    ),
    "via": Table(
        {"kind": values.word, "name": values.text, **_STATE_KEYS, "epoch": parse_date}
        | {key: values.quantity(unit) for key, unit in STOP_UNITS.items()}
        | {"window": values.pair(parse_date), "stay": values.one_or_pair(_LENGTH_OF_TIME)},
        _stop,
        repeats=True,
    ),
    "target": Table(
        {**_END_KEYS, "rendezvous": values.switch, "epoch": parse_date, "longitude": values.east}
        | _measures("v_infinity", "c3"),
        _target,
        required=True,
    ),
    "transfer": Table(
        {
            "duration": values.one_or_pair(values.quantity(UNITS["duration"])),
            **_measures("revolutions", "minimum_altitude"),
            "objective": values.word,
            "coordinates": values.word,
            "perturbations": values.words,
            "eclipses": values.word,
        },
        check_transfer,
    ),
    "operations": Table(
        dict.fromkeys(LENGTHS, values.quantity(UNITS["duration"]))
        | {"coasts": values.intervals, "sun_angle": values.pair(values.quantity(UNITS["inc"]))},
        Operations,
    ),
    "attitude": Table(_ATTITUDE_KEYS, _attitude),
    "flight": Table(
        {
            **{key: values.quantity(unit) for key, unit in FLIGHT_UNITS.items()},
            **dict.fromkeys(SHARES, values.share),
            **dict.fromkeys(["element_offset", "covariance_km"], values.numbers),
            "unplanned": values.words,
            "unplanned_j2": values.switch,
        },
        FlightSettings,
    ),
}

#: Other names for a key. Each has no other meaning in a table that has the key.
SYNONYMS = {
    "a": ("sma", "semi_major_axis", "semimajor_axis"),
    "altitude": ("alt", "height"),
    "apoapsis_altitude": (
        "apogee_altitude",
        "apogee_height",
        "apocenter_altitude",
        "apocentre_altitude",
    ),
    "argp": (
        "aop",
        "arg_perigee",
        "arg_periapsis",
        "argument_of_perigee",
        "argument_of_periapsis",
        "arg_of_perigee",
        "arg_of_pericenter",
    ),
    "argument_of_latitude": ("aol", "arg_latitude", "arg_of_latitude"),
    "drag_coefficient": ("cd",),
    "duration": ("tof", "time_of_flight", "flight_time", "transfer_time"),
    "ecc": ("e", "eccentricity"),
    "eclipses": ("eclipse", "shadow", "shadows"),
    "inc": ("i", "incl", "inclination"),
    "mass": ("initial_mass", "wet_mass", "m0"),
    "mass_flow": ("mass_flow_rate", "flow_rate", "mdot"),
    "mean_anomaly": ("ma",),
    "minimum_altitude": ("floor", "min_altitude"),
    "minimum_burn": ("min_burn",),
    "maximum_burn": ("max_burn",),
    "minimum_coast": ("min_coast",),
    "minimum_power": ("min_power",),
    "maximum_rate": ("max_rate",),
    "maximum_power": ("max_power",),
    "mu": ("gm",),
    "nu": ("ta", "true_anomaly"),
    "periapsis_altitude": (
        "perigee_altitude",
        "perigee_height",
        "pericenter_altitude",
        "pericentre_altitude",
    ),
    "period": ("orbital_period",),
    "r": ("position",),
    "raan": (
        "ra_of_asc_node",
        "right_ascension_of_ascending_node",
        "right_ascension_of_the_ascending_node",
    ),
    "reflectivity": ("cr",),
    "revolutions": ("revs",),
    "specific_impulse": ("isp",),
    "v": ("velocity",),
    "v_infinity": ("vinf", "v_inf"),
    "window": ("launch_window",),
}
