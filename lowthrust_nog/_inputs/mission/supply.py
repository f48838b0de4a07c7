"""What a solar array needs of its mission."""

from __future__ import annotations

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.mission.limits import target_shape
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.sky import kepler
from lowthrust_nog._inputs.sky.ephemeris import check_dates, why_unplaced
from lowthrust_nog._inputs.sky.planets import Planet
from lowthrust_nog._inputs.values.checks import Checks
from lowthrust_nog.errors import InputError

_AU = u.au.to(u.km)
_SAMPLES = 200  # of a planet's distance; between them it dips by under 1e-4 in one of its years
_LONGEST_WAIT = (2 * u.yr).to_value(u.s)  # for the power, in a transfer of least time


def check_supply(mission: Statement) -> None:
    array, engine, body = mission.spacecraft.array, mission.spacecraft.engine, mission.body
    if array is None or engine is None:
        return
    if cause := why_unplaced("sun", False, body, mission.epoch):
        raise InputError(f"the spacecraft has an array, but {cause}")
    if body.name != "Sun":
        checks = Checks()
        check_dates(checks, mission.epoch, mission._longest)
        checks.close()
    distance = _nearest_to_sun(mission) / _AU
    power = array.power / distance**2 - array.housekeeping
    if not power > engine.minimum_power:
        raise InputError(
            f"there is too little power ever to start the engine: at {distance:.4g} au, the "
            f"nearest to the Sun that the spacecraft comes without it, the array leaves "
            f"{power.to(u.kW):.4g}, and minimum_power = {engine.minimum_power.to(u.kW):.4g}. Raise "
            "the array's power, or lower its housekeeping"
        )


def _nearest_to_sun(mission: Statement) -> float:
    """Return the least distance from the Sun, in km, that the spacecraft reaches without thrust.

    A launcher may send it as near as its target comes.
    """
    body = mission.body
    if body.name != "Sun":
        longest = _LONGEST_WAIT if mission._longest is None else mission._longest.value
        planet = Planet.since("Earth" if body.name == "Moon" else str(body.name), mission.epoch)
        places = planet(np.linspace(0.0, longest, _SAMPLES))[:, :3]
        return float(np.linalg.norm(places, axis=1).min())
    start = kepler.classical_from_vectors(body.mu.value, mission.r0.value, mission.v0.value)
    shapes = [(start.a, start.ecc), target_shape(mission.target, body) if mission.launch else None]
    return float(min(shape[0] * (1 - shape[1]) for shape in shapes if shape))
