"""A mission in words, for a terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

import astropy.units as u

from lowthrust_nog._inputs.epochs import epoch_text
from lowthrust_nog._inputs.frozen import listing
from lowthrust_nog._inputs.state import State

if TYPE_CHECKING:
    from lowthrust_nog._api.mission import Mission


def describe(mission: Mission) -> dict[str, str]:
    """One line of plain text for each part of the mission that is set."""
    body, duration = mission.body, mission.duration
    constants = listing({"mu": body.mu, "radius": body.radius, "j2": body.j2})
    if duration is not None:
        duration = duration.to(u.h if duration < 30 * u.d else u.d)
    rows = {
        "name": " ".join(mission.name.split()),
        "body": f"{' '.join(body.name.split())}: {constants}" if body.name else constants,
        "spacecraft": listing(mission.spacecraft._arguments()),
        "epoch": "" if mission.epoch is None else epoch_text(mission.epoch),
        "plane": mission.plane,
        "initial": _state(mission.initial),
        "target": _target(mission),
        "objective": "least propellant" if mission.objective == "fuel" else "least time",
        "duration": "" if duration is None else f"{duration:.10g}",
        "revolutions": "" if mission.revolutions is None else str(mission.revolutions),
        "coordinates": mission.coordinates,
        "perturbations": ", ".join(mission.perturbations),
        "flight": "" if mission.flight is None else listing(mission.flight._shown()),
    }
    return {label: text for label, text in rows.items() if text}


def _state(state: State) -> str:
    planet = state._origin.planet
    return (f"{planet}: " if planet else "") + listing(state._values())


def _target(mission: Mission) -> str:
    target = mission.target
    if target._source is not None:
        return f"rendezvous with a body that is, at departure, at {_state(target._source)}"
    if target.constraints:
        return ", ".join(f"{constraint} = 0" for constraint in target.constraints)
    return listing(target._values())
