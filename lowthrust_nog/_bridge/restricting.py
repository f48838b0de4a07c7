"""From a mission's `eclipses` and `minimum_altitude` to its model's shade and its floor."""

from __future__ import annotations

import math

from lowthrust_nog._bridge.perturbing import ephemeris_for
from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.restrictions import Shade
from lowthrust_nog._forces.shadow import RAMP_CENTRES, SOLAR_RADIUS
from lowthrust_nog._inputs.statement import Statement

_DEEPEST = 0.9  # km below the floor; the rest of the kilometre is for another integrator's error
_SLACK = 1.4e-4  # of the floor's radius: the same depth about the Earth, and less about an asteroid
_SPREAD = 0.85  # of that slack, so that an end on the floor does not pass for the lowest point
_CLEAR = 1e-9  # of the radius, so that a floor at the surface keeps the transfer outside


def shade_of(mission: Statement) -> Shade | None:
    if mission.eclipses is None or (ephemeris := ephemeris_for((), mission)) is None:
        return None
    return Shade(RAMP_CENTRES[mission.eclipses], math.asin(SOLAR_RADIUS / ephemeris.sun_distance))


def floor_of(mission: Statement, scales: Scales) -> tuple[float, float] | None:
    """The radii between which a transfer that the floor holds up has its lowest point."""
    if mission.minimum_altitude is None or mission.body.radius is None:
        return None
    surface = mission.body.radius.value
    floor = surface + mission.minimum_altitude.value
    low = max(floor - min(_DEEPEST, _SLACK * floor), surface * (1 + _CLEAR))
    return low / scales._km, (low + _SPREAD * _SLACK * floor) / scales._km
