"""A mission in words, for a terminal."""

from __future__ import annotations

from typing import Any

import astropy.units as u

from lowthrust_nog._exchange.idle_keys import idle_keys
from lowthrust_nog._exchange.mission_warnings import mission_warnings
from lowthrust_nog._inputs.ends.oblateness import oblateness_of
from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.forces.perturbations import built_in_among
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.sky.epochs import epoch_text
from lowthrust_nog._inputs.system.system import System
from lowthrust_nog._inputs.values.frozen import listing


def describe(mission: Statement) -> dict[str, str]:
    """Return one labelled line of plain text for each part of the mission that is set."""
    mission = mission._stated or mission
    body, duration = mission.body, mission.duration
    used = [x for force in built_in_among(mission.perturbations) for x in force.constants]
    keys = ["mu", "radius", "j2", *(x.key for x in used if x.table == "body")]
    constants = listing({key: getattr(body, key) for key in keys})
    if duration is not None:
        duration = duration.to(u.h if duration.max() < 30 * u.d else u.d)
    craft = mission.spacecraft
    speed = (
        {}
        if craft.mass_flow is None and craft.engine is None
        else {"exhaust_velocity": craft.exhaust_velocity}
    )
    typed = mission._given["spacecraft"]._arguments() | dict.fromkeys(craft._parts)
    window, launch = mission.initial.window, mission.launch
    rows = {
        "name": " ".join(mission.name.split()),
        "object_id": mission.object_id or "",
        "originator": mission.originator or "",
        "body": f"{' '.join(body.name.split())}: {constants}" if body.name else constants,
        "system": "",
        "spacecraft": listing(typed | {"thrust": craft.thrust} | speed),
        **{key: "" if part is None else listing(vars(part)) for key, part in craft._parts.items()},
        "launch": "" if launch is None else listing(launch._arguments()),
        "atmosphere": "" if mission.atmosphere is None else mission.atmosphere._summary(),
        "epoch": "" if mission.epoch is None or window else epoch_text(mission.epoch),
        "window": " to ".join(map(epoch_text, window or ())),
        "plane": mission.plane,
        "initial": _state(mission, mission.initial),
        **{f"via {k}": f"{x.kind}: {x._summary()}" for k, x in enumerate(mission.via, 1)},
        "target": _target(mission),
        "objective": "least propellant" if mission.objective == "fuel" else "least time",
        "duration": "" if duration is None else " to ".join(f"{x:.10g}" for x in duration.flat),
        "revolutions": "" if mission.revolutions is None else str(mission.revolutions),
        "coordinates": mission.coordinates,
        "perturbations": ", ".join(map(str, mission.perturbations)),
        "eclipses": mission.eclipses or "",
        "floor": listing({"minimum_altitude": mission.minimum_altitude}),
        "operations": "" if mission.operations is None else mission.operations._summary(),
        "attitude": "" if mission.attitude is None else listing(vars(mission.attitude)),
        "flight": "" if mission.flight is None else listing(mission.flight._shown()),
        "warning": " ".join([*mission_warnings(mission), *idle_keys(mission)]),
    }
    rows |= {} if mission.system is None else _system_rows(mission, mission.system)
    return {label: text for label, text in rows.items() if text}


def _system_rows(mission: Statement, system: System) -> dict[str, str]:
    """Return the rows that differ among three bodies."""
    numbers = {key: x for key, x in system._arguments().items() if key != "name"}
    rows = {
        "body": "",
        "system": f"{system.name}: {listing(numbers)}",
        "plane": "",
        "coordinates": "",
    }
    for name, placed in zip(("initial", "target"), mission._ends, strict=True):
        end = mission._given[name]
        rows[name] = listing({**end._system_keys, **end._values()})
        if (orbit := placed.orbit) is not None:
            figures = f"period {orbit.period.to(u.d):.7g}, Jacobi constant {orbit.jacobi:.7g}"
            rows[name] += f" ({figures}{'; the phase is free' * (placed.state is None)})"
    return rows


def _state(mission: Statement, state: State) -> str:
    planet = state._origin.planet
    return (f"{planet}: " if planet else "") + _values(mission, state._values())


def _values(mission: Statement, values: dict[str, Any]) -> str:
    if not values.pop("mean_elements", None):
        return listing(values)
    acts = oblateness_of(mission.body, mission.perturbations)
    return f"mean elements {listing(values)}" + ("" if acts else " (osculating too: no J2 acts)")


def _target(mission: Statement) -> str:
    target = mission.target
    if mission._is_slot:
        return f"the geostationary slot at {listing(mission._given['target'].elements)} east"
    if target._source is not None:
        typed = mission._given["target"]
        met = typed._source if typed.mean_elements else target._source
        kind = "rendezvous with"
        if target.v_infinity is not None:
            kind = f"flyby, at up to {target.v_infinity.value:.10g} km/s, of"
        return f"{kind} a body that is, at departure, at {_state(mission, met)}"
    if target.constraints:
        return ", ".join(f"{constraint} = 0" for constraint in target.constraints)
    return _values(mission, target._values())
