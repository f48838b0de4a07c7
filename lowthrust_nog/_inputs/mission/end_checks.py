"""Check what a mission leaves free at its ends: its date, duration and excess velocities."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import astropy.units as u

from lowthrust_nog._inputs.mission.statement import Statement, free_quantities
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.sky.epochs import epoch_text
from lowthrust_nog._inputs.sky.frames import CENTURY, J2000, PLANETS
from lowthrust_nog._inputs.values.checks import Checks
from lowthrust_nog._inputs.vehicle.launch import Launch
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from lowthrust_nog._inputs.vehicle.spacecraft import Spacecraft


def check_free_quantities(given: dict[str, Any]) -> None:
    """Refuse a window, range of duration, launch or flyby that conflicts with other arguments."""
    checks, start, target = Checks(), given["initial"], given["target"]
    source, free = getattr(target, "_source", None), free_quantities(given)
    date, planet = (None, None) if source is None else (source._origin.epoch, source._origin.planet)
    if start.window is not None and given["epoch"] is not None:
        checks.fault("epoch and window both give the date of departure: leave out one of them")
    if source is not None and source.window is not None:
        checks.fault(
            "the target has a window, which is for the departure: give a range of duration"
        )
    if {"window", "duration"} & free and date is not None and planet:
        checks.fault(
            f"target date = {epoch_text(date)} cannot go with a window or a range of duration: "
            "leave it out, and give the duration"
        )
    is_undated = getattr(target, "moving", False) and date is None and not planet
    if "window" in free and is_undated:
        checks.fault("with a window, the body to meet needs the epoch at which its state is given")
    checks.close()


def check_departure(mission: Statement) -> None:
    """Refuse a launch or a window whose start is no body that a search can follow."""
    start, launch = mission._given["initial"], mission.launch
    if start._origin.planet not in PLANETS and launch and launch.maximum_declination is not None:
        raise InputError(
            "maximum_declination counts from the equator of a planet: start at one, or leave it out"
        )
    if start._origin.planet or not (launch or start.window):
        return
    if not mission.body._is_same_as(Body("Sun")) or start._has_ephemeris:
        kind = "a launch leaves" if launch else "a window holds the dates of departure from"
        raise InputError(
            f"{kind} a planet, or another body that orbits the Sun: give one as the initial state, "
            f"or drop the {'launch' if launch else 'window'}"
        )


def without_launchers_mass(spacecraft: Spacecraft, launch: Launch | None) -> Spacecraft:
    """Remove a mass that an earlier mission's launcher gave, if this launcher gives it anew."""
    is_lifted = launch is not None and launch.mass_polynomial_kg is not None
    if is_lifted and spacecraft._has_launchers_mass:
        return spacecraft.replace(mass=None)
    return spacecraft


def with_initial_mass(spacecraft: Spacecraft, launch: Launch | None) -> Spacecraft:
    """Return the spacecraft with a mass, which is its own or the most that its launcher lifts."""
    if launch is None or launch.mass_polynomial_kg is None:
        checks = Checks()
        checks.require(mass=spacecraft.mass)
        checks.close()
        return spacecraft
    if spacecraft.mass is not None:
        raise InputError(
            "the spacecraft's mass and the launch's mass_polynomial_kg both give the mass at "
            "departure: leave out one of them"
        )
    if spacecraft.dry_mass is not None and launch._heaviest <= spacecraft.dry_mass:
        raise InputError(
            f"the launcher lifts at most {launch._heaviest:.6g}, which leaves no propellant beside "
            f"dry_mass = {spacecraft.dry_mass:.6g}"
        )
    lifted = spacecraft.replace(mass=launch._heaviest)
    lifted._set(_has_launchers_mass=True)
    return lifted


def check_last_arrival(mission: Statement) -> None:
    """Check that the ephemeris covers the arrival from the last date of the window too."""
    window, source = mission.initial.window, mission.target._source
    if window is None or source is None or source._origin.planet not in PLANETS:
        return
    days = 0.0 if mission.duration is None else mission._durations[1] * u.s.to(u.d)
    if window[1].jd + days > J2000 + CENTURY:
        raise InputError(
            f"the window ends at {epoch_text(window[1])}, and {days:.6g} d later "
            f"{source._origin.planet} lies outside the ephemeris, which covers 1900 to 2099"
        )
