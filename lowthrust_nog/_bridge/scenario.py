"""Convert `FlightSettings` to the scaled scenario that the simulator takes."""

from __future__ import annotations

import math
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.perturbing import ephemeris_for, term_of
from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._bridge.solved_transfer import SolvedTransfer
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._forces import PERTURBATIONS
from lowthrust_nog._forces.shadow import RAMP_CENTRES
from lowthrust_nog._guidance.pilot import Rules
from lowthrust_nog._guidance.system_phasing import local_scales
from lowthrust_nog._inputs.forces.flight_settings import FlightSettings
from lowthrust_nog._inputs.mission.needs import check_flight, form_of
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.sky.frames import BODY_EQUATOR, EQUATORIAL, rotation
from lowthrust_nog._inputs.values.arrays import covariance_root
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog._simulator.simulation import LONGEST_OVERRUN, Scenario
from lowthrust_nog._simulator.surroundings import Acting, Surroundings
from lowthrust_nog.errors import InputError

# This share of the final radius is 4.2 km at GEO, well inside a station's box.
_MISS_TOLERANCE = 1e-4
_SMALL_DISPERSION = 1e-5  # The default sigmas are this share of the initial radius and speed.


def chosen_settings(settings: FlightSettings | None, mission: Statement) -> FlightSettings:
    """Return the given settings, or else the mission's, or else a small initial dispersion."""
    if isinstance(settings, FlightSettings):
        return settings
    if settings is not None:
        raise InputError(f"settings = {shown(settings)} is not a FlightSettings: give one, or None")
    sizes = mission.r0, mission.v0
    if system := mission.system:  # Its origin and its speeds mean nothing, so Hill's sphere serves.
        reach = system.distance * (system.mass_ratio / 3) ** (1 / 3)
        sizes = reach, reach / system.time_unit
    position, velocity = (
        u.Quantity(float(f"{_SMALL_DISPERSION * np.linalg.norm(x.value):.0e}"), x.unit)
        for x in sizes
    )
    return mission.flight or FlightSettings(position_sigma=position, velocity_sigma=velocity)


def default_rules(extremal: Any) -> Rules:
    """Return rules with no shortest burn or coast, and a miss tolerance that suits the arrival."""
    if isinstance(path := extremal._trajectory, SystemTrajectory):
        radius = local_scales(path.system, path.propagation.end)[0]
    else:
        radius = np.linalg.norm(extremal.at(extremal.duration).r.value) / extremal.scales._km
    return Rules((0.0, 0.0), _MISS_TOLERANCE * float(radius))


def rules_of(settings: FlightSettings, scales: Scales, own: Rules) -> Rules:
    """Return the rules `own`, with the shortest arcs and the miss tolerance that `settings` set."""
    given = settings._to_record()
    coast, burn = (
        float(given[key] / scales._s) if key in given else default
        for key, default in zip(("minimum_coast", "minimum_burn"), own.shortest, strict=True)
    )
    tolerance = given.get("miss_tolerance", 0.0) / scales._km or own.miss_tolerance
    return own._replace(shortest=(coast, burn), miss_tolerance=float(tolerance))


def scenario_of(settings: FlightSettings, extremal: SolvedTransfer, rules: Rules) -> Scenario:
    """Check the settings against the transfer, and scale them. They override the law's `rules`."""
    mission, scales, given = extremal.mission, extremal.scales, settings._to_record()
    dry_mass = mission.spacecraft.dry_mass
    check_flight(settings, mission, extremal.duration)

    def spread(keys: str, counts: list[int]) -> Array:
        """Repeat the value of each named setting, or zero, by its count."""
        return np.repeat([given.get(key, 0.0) for key in keys.split()], counts)

    def time(key: str, default: float) -> float:
        """Return a named time, scaled, or the default if it is not set."""
        return float(given[key] / scales._s) if key in given else default

    root = np.diag(spread("position_sigma velocity_sigma mass_sigma", [3, 3, 1]))
    if settings.covariance_km is not None:
        size = len(settings.covariance_km)
        root[:size, :size] = covariance_root(np.array(settings.covariance_km))
    navigation = spread("navigation_position navigation_velocity", [3, 3]) / scales._km
    navigation[3:] *= scales._s
    outage_start = time("outage_start", math.inf)
    return Scenario(
        cycle=time("cycle", 0.0),
        element_offset=np.array(settings.element_offset or [0.0] * 7),
        spread=scales._from_mission @ root,
        thrust_offset=settings.thrust_offset or 0.0,
        bias=spread("thrust_bias pointing_bias", [1, 3]),
        noise=np.concatenate([navigation, [0.0], spread("thrust_noise pointing_noise", [1, 3])]),
        outage=(outage_start, outage_start + time("outage_duration", 0.0)),
        surroundings=_surroundings(settings, extremal),
        dry_mass=0.0 if dry_mass is None else dry_mass.value / scales._kg,
        rules=rules_of(settings, scales, rules),
        outliers=settings.navigation_outliers or 0.0,
        primaries=_primaries(mission),
    )


def _primaries(mission: Statement) -> tuple[float, float, float] | None:
    """Return the mass ratio and the two scaled radii of a system, or None for one body."""
    system = mission.system
    return None if system is None else (system.mass_ratio, *system._primaries.radii)


def _surroundings(settings: FlightSettings, extremal: SolvedTransfer) -> Surroundings | None:
    """Collect the forces, the shadow and the array that act in the simulator; None if none do."""
    mission, scales = extremal.mission, extremal.scales
    forces, acting = (
        (*mission.perturbations, *settings._unplanned_beside(mission.perturbations)),
        [],
    )
    if mission.eclipses and mission.body.radius is not None:
        acting.append(Acting.shadow(mission.body.radius.value, RAMP_CENTRES[mission.eclipses]))
    if (engine := mission.spacecraft.engine) and (array := mission.spacecraft.array):
        supplied = array.power.to_value(u.kW), array.housekeeping.to_value(u.kW), array.decay
        curves = engine.thrust_polynomial_mn, engine.flow_polynomial_mg_s
        terms = (number for each in curves for number in (len(each), *each))
        acting.append(
            Acting.array((mission.body.name == "Sun", *supplied, *engine._range_kw, *terms))
        )
    if not (acting or forces):
        return None
    for force in forces:
        term = term_of(force, mission)
        is_built_in = isinstance(force, str)
        acting.append(
            Acting.twin(form_of(PERTURBATIONS[str(force)], mission).name, term.constants)
            if is_built_in
            else Acting(term.load().add_plainly.address, ())
        )
    ephemeris = ephemeris_for(forces, mission)
    equator = BODY_EQUATOR if mission.plane == BODY_EQUATOR else EQUATORIAL
    return Surroundings.of(
        acting,
        scales.rotation.T,
        (scales._km, scales._s, scales._kg),
        rotation(mission.body, equator, mission.plane, mission.epoch)[:, 2],
        ephemeris(-1.0, LONGEST_OVERRUN * extremal.duration.to_value(u.s) + 1.0)
        if ephemeris
        else None,
    )
