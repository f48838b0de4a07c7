"""Convert a mission's solar array, eclipses, floor and Sun's angle to their scaled models."""

from __future__ import annotations

import math

import astropy.units as u
from numpy.polynomial.polynomial import polyval

from lowthrust_nog._bridge.perturbing import ephemeris_for, sun_angles
from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.dynamics.power import Power
from lowthrust_nog._core.dynamics.restrictions import Shade
from lowthrust_nog._core.dynamics.sun_band import SunBand
from lowthrust_nog._forces.shadow import RAMP_CENTRES, SOLAR_RADIUS
from lowthrust_nog._inputs.mission.statement import Statement

# The path may dip this many km below the floor. The rest of the promised kilometre allows for
# another integrator's error.
_DEEPEST = 0.9
# The dip is also limited to this share of the floor's radius, which matters about a small body.
_SLACK = 1.4e-4
# The band of `floor_of` spans only this share of that slack, so that an end on the floor is not
# taken for the lowest point.
_SPREAD = 0.85
_CLEAR = 1e-9  # The band starts at least this share of the radius above the body's surface.
_AU, _YEAR = u.au.to(u.km), u.yr.to(u.s)
# Differences of the Sun's distance are taken over this many seconds, in which it changes almost
# linearly and by far more than its rounding.
_TIME_STEP = 600.0
# Those of its direction are taken over fewer, since an edge of the band may lie within the step.
_TURNING_STEP = 30.0


def shade_of(mission: Statement) -> Shade | None:
    """Build the model of how the shadow dims the engine, or None if there are no eclipses."""
    if mission.eclipses is None or (ephemeris := ephemeris_for((), mission)) is None:
        return None
    return Shade(RAMP_CENTRES[mission.eclipses], math.asin(SOLAR_RADIUS / ephemeris.sun_distance))


def band_of(mission: Statement, scales: Scales) -> SunBand | None:
    """Build the band of angles to the Sun, or None if the thrust may point anywhere."""
    if (angles := sun_angles(mission)) is None:
        return None
    return SunBand(*angles, 0.0 if mission.body.name == "Sun" else _TURNING_STEP / scales._s)


def floor_of(mission: Statement, scales: Scales) -> tuple[float, float] | None:
    """Return the band of scaled radii in which the lowest point must lie if the floor is active."""
    if mission.minimum_altitude is None or mission.body.radius is None:
        return None
    surface = mission.body.radius.value
    floor = surface + mission.minimum_altitude.value
    low = max(floor - min(_DEEPEST, _SLACK * floor), surface * (1 + _CLEAR))
    return low / scales._km, (low + _SPREAD * _SLACK * floor) / scales._km


def power_of(mission: Statement, scales: Scales) -> Power | None:
    """Build the scaled model of an engine on a solar array, or None if there is no array."""
    engine, array = mission.spacecraft.engine, mission.spacecraft.array
    if engine is None or array is None:
        return None
    is_heliocentric, (least, most) = mission.body.name == "Sun", engine._range_kw
    thrust, flow = (
        tuple(term / float(polyval(most, terms)) for term in terms)
        for terms in (engine.thrust_polynomial_mn, engine.flow_polynomial_mg_s)
    )
    return Power(
        array.power.to_value(u.kW) * (_AU / (scales._km if is_heliocentric else 1.0)) ** 2,
        -math.log1p(-array.decay) * scales._s / _YEAR,
        array.housekeeping.to_value(u.kW),
        least,
        most,
        thrust,
        flow,
        0.0 if is_heliocentric else _TIME_STEP / scales._s,
    )
