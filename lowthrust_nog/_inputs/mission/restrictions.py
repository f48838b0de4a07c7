"""What `eclipses` and `minimum_altitude` need of their mission."""

from __future__ import annotations

import math

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.mission.limits import target_shape, target_size
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.sky import kepler
from lowthrust_nog._inputs.sky.ephemeris import check_dates, why_unplaced
from lowthrust_nog._inputs.values.checks import Checks

_ROUNDING = 1e-9  # of the floor: an end that is typed to lie on it does so
_OTHER_FORCES = 3e-3  # of gravity: twice J2 in a low orbit
_MARGIN = 2.0  # on the thrust's effect, for the mass that is burned and the forces that may help


def check_restrictions(mission: Statement) -> None:
    checks = Checks()
    if mission.eclipses is not None and (cause := _why_no_shadow(mission)):
        checks.fault(f"eclipses = {mission.eclipses!r}, but {cause}")
    elif mission.eclipses is not None and mission.epoch is not None:
        check_dates(checks, mission.epoch, mission._longest)
    if mission.minimum_altitude is not None:
        _check_floor(checks, mission, mission.minimum_altitude)
    checks.close()


def _why_no_shadow(mission: Statement) -> str | None:
    body = mission.body
    if body.name == "Sun":
        return "the central body is the Sun, which casts no shadow: leave out eclipses"
    if body.radius is None:
        return f"{body} has no radius, and so no shadow: give its radius"
    return why_unplaced("sun", False, body, mission.epoch)


def _check_floor(checks: Checks, mission: Statement, altitude: u.Quantity) -> None:
    body, typed = mission.body, f"minimum_altitude = {altitude:.7g}"
    if body.radius is None:
        return checks.fault(f"{typed}, but {body} has no radius to measure it from: give one")
    mu, surface = body.mu.value, body.radius.value
    floor = (surface + altitude.value) * (1 - _ROUNDING)
    start = kepler.classical_from_vectors(mu, mission.r0.value, mission.v0.value)
    ends = {
        "initial": (float(np.linalg.norm(mission.r0.value)), (start.a, start.ecc)),
        "target": (target_size(mission.target, body)[1], target_shape(mission.target, body)),
    }
    remedy = "lower the floor, or raise that orbit"
    if (
        apsis := mission.target.elements.get("periapsis_altitude")
    ) is not None and apsis < altitude:
        checks.fault(f"target periapsis_altitude = {apsis:.7g} lies below {typed}: {remedy}")
    for name, (radius, shape) in ends.items():
        if radius < floor:
            checks.fault(
                f"{name} lies below the floor: its altitude is no more than "
                f"{radius - surface:.7g} km, and {typed}: {remedy}"
            )
        elif shape is not None and (
            _highest_periapsis(mission, *shape) < floor
            or (name == "initial" and _falls_through(mission, start, floor))
        ):
            checks.fault(
                f"the periapsis of {name} lies below the floor, by more than the engine can move "
                f"it in time: its altitude is {shape[0] * (1 - shape[1]) - surface:.7g} "
                f"km, and {typed}: {remedy}"
            )


def _falls_through(mission: Statement, start: kepler.Classical, floor: float) -> bool:
    """Whether the start is so near to a periapsis below the floor that no thrust can lift it."""
    mu, craft, ecc = mission.body.mu.value, mission.spacecraft, start.ecc
    if ecc > 1.0:
        left = -kepler.time_from_periapsis(mu, start)
    else:
        anomaly = math.atan2(math.sqrt(1 - ecc**2) * math.sin(start.nu), ecc + math.cos(start.nu))
        mean = (ecc * math.sin(anomaly) - anomaly) % math.tau
        left = mean / math.tau * kepler.period(mu, start.a)
    if left < 0.0 or (mission._longest is not None and mission._longest.value < left):
        return False
    push = (craft.thrust / craft.mass).to_value(u.km / u.s**2)
    push += _OTHER_FORCES * mu / floor**2 * bool(mission.perturbations)
    return bool(start.a * (1 - ecc) + _MARGIN * push * left**2 < floor)


def _highest_periapsis(mission: Statement, a: float, ecc: float) -> float:
    """Bound from above the periapsis radius, in km, that one revolution of thrust can reach.

    The bound applies all of that thrust at the apoapsis.
    """
    mu, craft = mission.body.mu.value, mission.spacecraft
    period = kepler.period(mu, a)
    if ecc > 1.0 or (mission._longest is not None and mission._longest.value < period):
        return math.inf  # the periapsis need not be passed
    delta_v = _MARGIN * (craft.thrust / craft.mass).to_value(u.km / u.s**2) * period
    return float(a * (1 - ecc) + 4 * a * delta_v * math.sqrt(a / mu * (1 - ecc) / (1 + ecc)))
