"""From a spacecraft's engine and array to its model's power."""

from __future__ import annotations

import math

import astropy.units as u
from numpy.polynomial.polynomial import polyval

from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.power import Power
from lowthrust_nog._inputs.statement import Statement

_AU, _YEAR = u.au.to(u.km), u.yr.to(u.s)
# In seconds: the Sun's distance changes by far more than its rounding, and all but evenly.
_TIME_STEP = 600.0


def power_of(mission: Statement, scales: Scales) -> Power | None:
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
