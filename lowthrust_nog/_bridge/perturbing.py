"""Convert a mission's perturbations to the forces of the solver's model and of the simulator."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial
from importlib import import_module

import numpy as np

from lowthrust_nog._bridge.own_forces import force_module
from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.dynamics.forces import Forces, Term
from lowthrust_nog._forces import PERTURBATIONS
from lowthrust_nog._inputs.ends.oblateness import oblateness_of
from lowthrust_nog._inputs.forces.density_table import log_density_spline
from lowthrust_nog._inputs.forces.force import Force
from lowthrust_nog._inputs.forces.perturbations import places_for
from lowthrust_nog._inputs.mission.needs import form_of, value_of
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.sky.ephemeris import Ephemeris


def forces_of(mission: Statement, scales: Scales, span: tuple[float, float]) -> Forces | None:
    """Build the model's `Forces`, or None if it needs neither a force nor the Sun's position.

    `span` holds the first and the last scaled time at which they may be evaluated.
    """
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
    """Tell whether the thrust needs an ephemeris of the Sun, for eclipses, an array or a band."""
    faces_sun = mission.spacecraft.array is not None or sun_angles(mission) is not None
    return (faces_sun and mission.body.name != "Sun") or mission.eclipses is not None


def sun_angles(mission: Statement) -> tuple[float, float] | None:
    """Return the bounds on the thrust's angle to the Sun, in radians, if they forbid anything."""
    if mission.operations is None or mission.operations.sun_angle is None:
        return None
    least, most = map(float, mission.operations.sun_angle.value)
    return (least, most) if most - least < math.pi else None


def term_of(force: str | Force, mission: Statement) -> Term:
    """Pair a force's kernel, which is loaded on first use, with this mission's constants for it."""
    if isinstance(force, Force):
        return Term(partial(force_module, force), (), force._is_gravity)
    stated = form_of(PERTURBATIONS[force], mission)
    constants = tuple(value_of(constant, mission) or 0.0 for constant in stated.constants)
    if stated.spline_argument is not None and mission.atmosphere is not None:
        constants += log_density_spline(mission.atmosphere.altitudes, mission.atmosphere.densities)
    return Term(
        partial(import_module, f"lowthrust_nog._generated.force_{stated.name}"),
        constants,
        stated.is_gravity,
        stated.is_shadowed and mission.body.name != "Sun",
    )


def ephemeris_for(forces: Iterable[str | Force], mission: Statement) -> Ephemeris | None:
    """Return the ephemeris that these forces, the eclipses and the array need, or None."""
    places = places_for(forces) | ({"sun"} if needs_sun(mission) else set())
    return Ephemeris(places, mission.body, mission.plane, mission._departure) if places else None
