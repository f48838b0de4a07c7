"""Check and scale the times since departure that a user gives."""

from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog.errors import InputError, UnitError

# A conversion of units may put a time outside its range by this share of the range.
_ROUNDING = 1e-12


def scaled_times(t: Any, scales: Scales, earliest: float, latest: float) -> Array:
    """Scale a time quantity of any shape, or a `TimeDelta`, and check it against a scaled range."""
    if hasattr(t, "sec"):
        t = t.sec * u.s
    if isinstance(t, list | tuple) and t and all(isinstance(x, u.Quantity) for x in t):
        t = u.Quantity(t)
    if not isinstance(t, u.Quantity) or not t.unit.is_equivalent(u.s):
        raise UnitError(f"t = {shown(t)} is not a time since departure: give one, as 2 * u.h")
    times = np.asarray(t.to_value(u.s), dtype=float) / scales._s
    slack = _ROUNDING * (latest - earliest)
    outside = ~((times >= earliest - slack) & (times <= latest + slack))
    if outside.any():
        first, low, high = (
            (x * scales.time).to(t.unit) for x in (times[outside].flat[0], earliest, latest)
        )
        raise InputError(
            f"t = {first:.10g} is out of range: give a time from {low:.10g} to {high:.10g}"
        )
    return np.asarray(np.clip(times, earliest, latest))


def just_after(times: Array) -> Array:
    """Nudge times forward, so that a switching time that was rounded lies on the arc it begins."""
    return np.asarray(times + 4 * np.spacing(np.abs(times)))
