"""From a mission's perturbations to the forces of its model, and to those of the simulator."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from importlib import import_module

import numpy as np

from lowthrust_nog._bridge.own_forces import compiled
from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.forces import Forces, Term
from lowthrust_nog._forces import PERTURBATIONS
from lowthrust_nog._inputs.ephemeris import Ephemeris
from lowthrust_nog._inputs.force import Force
from lowthrust_nog._inputs.needs import value_of
from lowthrust_nog._inputs.oblateness import oblateness_of
from lowthrust_nog._inputs.perturbations import places_for
from lowthrust_nog._inputs.statement import Statement


def forces_of(mission: Statement, scales: Scales, span: tuple[float, float]) -> Forces | None:
    """`span` holds the first and the last scaled time at which they may be wanted."""
    if not (mission.perturbations or needs_sun(mission)):
        return None
    body = mission.body
    return Forces(
        tuple(term_of(force, mission) for force in mission.perturbations),
        np.diag(scales._to_mission),
        scales._s,
        oblateness=oblateness_of(body, mission.perturbations) / scales._km**2,
        radius=0.0 if body.radius is None else body.radius.value,
        ephemeris=ephemeris_for(mission.perturbations, mission),
        span=(span[0] * scales._s, span[1] * scales._s),
    )


def needs_sun(mission: Statement) -> bool:
    """Whether the engine depends on where the Sun is, which is not at the centre."""
    has_array = mission.spacecraft.array is not None and mission.body.name != "Sun"
    return has_array or mission.eclipses is not None


def term_of(force: str | Force, mission: Statement) -> Term:
    if isinstance(force, Force):
        return Term(partial(compiled, force), (), force._is_gravity)
    stated = PERTURBATIONS[force]
    return Term(
        partial(import_module, f"lowthrust_nog._generated.force_{force}"),
        tuple(value_of(constant, mission) or 0.0 for constant in stated.constants),
        stated.is_gravity,
        stated.is_shadowed and mission.body.name != "Sun",
    )


def ephemeris_for(forces: Iterable[str | Force], mission: Statement) -> Ephemeris | None:
    """For these forces, and for the mission's eclipses and its array."""
    places = places_for(forces) | ({"sun"} if needs_sun(mission) else set())
    return Ephemeris(places, mission.body, mission.plane, mission._departure) if places else None
