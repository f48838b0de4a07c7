"""A mission's arguments as JSON data and back, bit for bit. Nothing in a record is run as code."""

from __future__ import annotations

from typing import Any

from lowthrust_nog._inputs.ends.orbits import LIBRARIES
from lowthrust_nog._inputs.ends.state import Origin, State
from lowthrust_nog._inputs.ends.stops import KINDS, STOP_UNITS, Stop
from lowthrust_nog._inputs.ends.system_keys import keys_from_record
from lowthrust_nog._inputs.ends.target import Target
from lowthrust_nog._inputs.forces.atmosphere import Atmosphere
from lowthrust_nog._inputs.forces.flight_settings import FlightSettings
from lowthrust_nog._inputs.forces.perturbations import list_from_record, list_to_record
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.sky.epochs import check_epoch, epoch_from_record, epoch_to_record
from lowthrust_nog._inputs.sky.frames import PLANES, PLANETS
from lowthrust_nog._inputs.sky.kernels import kernel_body
from lowthrust_nog._inputs.sky.window import check_window
from lowthrust_nog._inputs.system.system import System
from lowthrust_nog._inputs.values.checks import Checks
from lowthrust_nog._inputs.values.frozen import Frozen, Record, with_units, without_units
from lowthrust_nog._inputs.vehicle.attitude import Attitude
from lowthrust_nog._inputs.vehicle.engine import Engine, SolarArray
from lowthrust_nog._inputs.vehicle.launch import Launch
from lowthrust_nog._inputs.vehicle.operations import Operations
from lowthrust_nog._inputs.vehicle.spacecraft import Spacecraft


def arguments_to_record(given: dict[str, Any]) -> Record:
    record = {key: x._to_record() if isinstance(x, Frozen) else x for key, x in given.items()}
    if isinstance(given["target"], State):
        record["target"] = {"state": record["target"]}
    record["via"] = [stop._to_record() for stop in given["via"]] or None
    record["epoch"] = epoch_to_record(given["epoch"])
    record["perturbations"] = list_to_record(given["perturbations"])
    return without_units(record)


def arguments_from_record(record: Record) -> dict[str, Any]:
    return {
        **with_units(record),
        "initial": _state(record["initial"]),
        "target": _target(record["target"]),
        "spacecraft": _spacecraft(record["spacecraft"]),
        "launch": Launch(**with_units(record["launch"])) if "launch" in record else None,
        "via": [_stop(stop) for stop in record.get("via", ())],
        "operations": _operations(record.get("operations")),
        "attitude": Attitude(**with_units(record["attitude"])) if "attitude" in record else None,
        "body": _body(record.get("body")),
        "system": System._from_record(record["system"]) if "system" in record else None,
        "atmosphere": Atmosphere(**with_units(air)) if (air := record.get("atmosphere")) else None,
        "perturbations": list_from_record(record.get("perturbations", ())),
        "epoch": epoch_from_record(record.get("epoch")),
        "flight": FlightSettings._from_record(record["flight"]) if "flight" in record else None,
    }


def _spacecraft(record: Record) -> Spacecraft:
    kinds = {"engine": Engine, "array": SolarArray}
    parts = {key: kind(**with_units(record[key])) for key, kind in kinds.items() if key in record}
    return Spacecraft(**with_units(record) | parts)


def _operations(record: Record | None) -> Operations | None:
    return None if record is None else Operations._from_record(record)


def _stop(record: Record) -> Stop:
    settings = {key: record[key] * unit for key, unit in STOP_UNITS.items() if key in record}
    window = [epoch_from_record(date) for date in record.get("window", ())] or None
    dates = {"date": epoch_from_record(record.get("date")), "window": window}
    return KINDS[record["kind"]](_state(record["body"]), name=record["name"], **dates, **settings)


def _body(record: Record | None) -> Body | None:
    return None if record is None else Body(**with_units(record))._untyped()


def _state(record: Record) -> State:
    checks = Checks()
    origin = Origin(
        _body(record.get("body")),
        checks.choice("plane", record.get("plane"), PLANES),
        check_epoch(checks, "epoch", epoch_from_record(record.get("epoch"))),
        # This name is imported later, so it must be one of the three.
        checks.choice("library", record.get("library"), LIBRARIES),
        kernel_body(checks, record["spk"], record["id"])
        if "spk" in record
        else checks.choice("planet", record.get("planet"), PLANETS),
    )
    checks.close()
    window = [epoch_from_record(date) for date in record.get("window", ())] or None
    if origin.planet and not record["values"]:
        return State.of_planet(origin.planet, origin.epoch, window=window)
    state = State(**with_units(record["values"]), **keys_from_record(record))
    state._set(_origin=origin, window=check_window(Checks(), window))
    return state


def _target(record: Record) -> Target | State:
    if "state" in record:
        return _state(record["state"])
    if "rendezvous" in record:
        speed = with_units(record).get("v_infinity")
        met = _state(record["rendezvous"])._changed(_digest=record.get("ephemeris"))
        return Target.rendezvous(met, v_infinity=speed)
    if "orbit" in record:
        return Target._make(_source=_state(record["orbit"]))
    if "constraints" in record:
        return Target._from_trees(record["constraints"])
    return Target(**with_units(record["values"]), **keys_from_record(record))
