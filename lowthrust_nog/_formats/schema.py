"""The tables and keys of a mission file. A new table is one more entry in `TABLES`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from lowthrust_nog._forces import constants_of
from lowthrust_nog._formats import values
from lowthrust_nog._formats.dates import parse_date
from lowthrust_nog._inputs.atmosphere import Atmosphere
from lowthrust_nog._inputs.body import Body
from lowthrust_nog._inputs.checks import UNITS, Checks
from lowthrust_nog._inputs.elements import CLASSICAL, EQUINOCTIAL, VECTORS
from lowthrust_nog._inputs.epochs import check_epoch
from lowthrust_nog._inputs.flight_settings import FLIGHT_UNITS, SHARES, FlightSettings
from lowthrust_nog._inputs.frames import PLANES
from lowthrust_nog._inputs.spacecraft import Spacecraft
from lowthrust_nog._inputs.state import State
from lowthrust_nog._inputs.target import Target
from lowthrust_nog._inputs.transfer import check_transfer
from lowthrust_nog.errors import InputError


class Table(NamedTuple):
    """A reader for each key, and what to make of the values, which `build` takes as keywords.

    `build` should check with `Checks`, which passes over values that could not be read. A table
    that is absent and not `required` gives None.
    """

    keys: dict[str, values.Reader]
    build: Callable[..., Any]
    required: bool = False


def _measures(*keys: str) -> dict[str, values.Reader]:
    return {key: values.quantity(UNITS[key]) if key in UNITS else values.number for key in keys}


def _heading(name: Any = "", epoch: Any = None, plane: Any = None) -> dict[str, Any]:
    checks = Checks()
    heading = {
        "name": checks.text("name", name),
        "epoch": check_epoch(checks, "epoch", epoch),
        "plane": checks.choice("plane", plane, PLANES),
    }
    checks.close()
    return heading


def _spacecraft(mass: Any = None, **engine: Any) -> Spacecraft:
    return Spacecraft(mass, **engine)


def _atmosphere(**keys: Any) -> Atmosphere:
    return Atmosphere(**{**dict.fromkeys(constants_of("atmosphere")), **keys})


def _state(planet: Any = None, date: Any = None, **elements: Any) -> State:
    if elements.get("mean_elements") is False:
        del elements["mean_elements"]
    if planet is not None and elements:
        raise InputError(f"planet fixes the whole state: leave out {', '.join(elements)}")
    if planet is None and date is not None:
        raise InputError("date goes only with planet: give the date of departure as epoch, on top")
    return State(**elements) if planet is None else State.of_planet(planet, date)


def _target(rendezvous: Any = None, **keys: Any) -> Target:
    if "planet" in keys and rendezvous is False:
        raise InputError("rendezvous = false cannot go with planet, which is met: leave it out")
    if rendezvous is True or "planet" in keys or "date" in keys:
        return Target.rendezvous(_state(**keys))
    return Target(**keys)


_STATE_KEYS = {
    **_measures(*CLASSICAL, *EQUINOCTIAL),
    **{key: values.vector(values.quantity(UNITS[key])) for key in VECTORS},
    "mean_elements": values.switch,
    "planet": values.word,
    "date": parse_date,
}

#: The keys above the first table.
TOP = ""

TABLES = {
    TOP: Table({"name": values.text, "epoch": parse_date, "plane": values.word}, _heading),
    "body": Table({"name": values.word, **_measures(*constants_of("body"))}, Body),
    "atmosphere": Table(_measures(*constants_of("atmosphere")), _atmosphere),
    "spacecraft": Table(
        _measures("mass", "thrust", "specific_impulse", "g0", "exhaust_velocity", "dry_mass")
        | _measures("power", *constants_of("spacecraft"))
        | dict.fromkeys(["efficiency", "duty_cycle"], values.fraction),
        _spacecraft,
        required=True,
    ),
    "initial": Table(_STATE_KEYS, _state, required=True),
    "target": Table({**_STATE_KEYS, "rendezvous": values.switch}, _target, required=True),
    "transfer": Table(
        {
            **_measures("duration", "revolutions", "minimum_altitude"),
            "objective": values.word,
            "coordinates": values.word,
            "perturbations": values.words,
            "eclipses": values.word,
        },
        check_transfer,
    ),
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

#: What people write for a key that is spelled quite differently here. It is only ever suggested.
SYNONYMS = {
    "a": ("sma", "semi_major_axis", "semimajor_axis"),
    "argp": ("aop", "w", "arg_perigee", "argument_of_perigee", "argument_of_periapsis"),
    "duration": ("tof", "time", "time_of_flight"),
    "ecc": ("e", "eccentricity"),
    "eclipses": ("shadow", "shadows"),
    "inc": ("i", "inclination"),
    "mean_elements": ("mean", "averaged"),
    "minimum_altitude": ("floor", "min_altitude"),
    "mu": ("gm", "k"),
    "nu": ("ta", "true_anomaly"),
    "r": ("position",),
    "specific_impulse": ("isp",),
    "true_longitude": ("l",),
    "v": ("velocity",),
}
