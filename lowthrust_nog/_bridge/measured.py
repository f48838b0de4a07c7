"""Check and scale the times and states that a user's simulator gives to the guidance.

These functions run in every guidance cycle, so each tries a fast path for the usual form first.
"""

from __future__ import annotations

import math
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.scales import KM_S, Scales
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._inputs.values.arrays import check_array
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog.errors import InputError

_SIZE_LIMIT = 1e20


def plain_time(name: str, t: Any) -> float:
    """Check a time quantity, and return it in seconds."""
    if type(t) is u.Quantity and t.unit is u.s and not t.shape and t.dtype.kind == "f":
        return float(t.value)
    checks = Checks()
    checks.require(**{name: t})
    time = checks.quantity(name, t, u.s)
    checks.close()
    assert time is not None
    return float(time.value)


def plain_state(r: Any, v: Any, mass: Any) -> Any:
    """Check the quantities of a state, and return seven plain numbers in km, km/s and kg."""
    try:
        if r.shape == v.shape == (3,) and not mass.shape:
            return [*r.to_value(u.km).tolist(), *v.to_value(KM_S).tolist(), mass.to_value(u.kg)]
    except (AttributeError, u.UnitsError):
        pass  # The slower checks below accept more forms, and name the faults.
    checks = Checks()
    checks.require(r=r, v=v, mass=mass)
    r, v = checks.quantity("r", r, shape=(3,)), checks.quantity("v", v, shape=(3,))
    mass = checks.quantity("mass", mass)
    checks.close()
    return plain_state(r, v, mass)


def scaled_time(name: str, t: Any, scales: Scales) -> float:
    """Check a plain number of seconds, which must not be negative, and scale it."""
    if not (isinstance(t, float) and 0.0 <= t < _SIZE_LIMIT):
        checks = Checks()
        checks.require(**{name: t})
        t = checks.number(name, t)
        checks.close()
        if t < 0.0:
            raise InputError(f"{name} = {t:g} s is negative: give zero or more")
    return float(t / scales._s)


def scaled_state(state: Any, scales: Scales, needs_plane: bool = True) -> Array:
    """Check seven plain numbers in km, km/s and kg, and return the scaled Cartesian state."""
    try:
        plain = np.array(state)
    except (ValueError, TypeError):
        plain = np.empty(0)
    is_plain = plain.shape == (7,) and plain.dtype.kind == "f" and not hasattr(state, "unit")
    if not (is_plain and math.hypot(*plain.tolist()) < _SIZE_LIMIT):
        checks = Checks()
        checks.require(state=state)
        plain = np.asarray(check_array(checks, "the state (r, v, mass)", state, [(7,)]))
        checks.close()
    x, y, z, vx, vy, vz, mass = plain.tolist()
    if not mass > 0.0:
        raise InputError(f"mass = {mass:g} kg is not positive: give a value above zero")
    if needs_plane and not math.hypot(y * vz - z * vy, z * vx - x * vz, x * vy - y * vx) > 0.0:
        raise InputError(
            f"r = {shown([x, y, z])} km and v = {shown([vx, vy, vz])} km/s span no plane: give "
            "the state of an orbit"
        )
    return np.asarray(scales._from_mission @ plain)
