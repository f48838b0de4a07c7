"""The tolerance of an onboard table, in radians."""

from __future__ import annotations

from typing import Any

import astropy.units as u

from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog.errors import InputError

_FINEST, _COARSEST = 1e-6, 1e-2


def check_tolerance(tolerance: Any) -> float:
    checks = Checks()
    checks.require(tolerance=tolerance)
    is_angle = isinstance(tolerance, u.Quantity) and tolerance.unit.is_equivalent(u.rad)
    radians = checks.number("tolerance", tolerance.to_value(u.rad) if is_angle else tolerance)
    checks.close()
    if radians is None or not _FINEST <= radians <= _COARSEST:
        raise InputError(
            f"tolerance = {shown(tolerance)} is out of range: give from {_FINEST:g} to "
            f"{_COARSEST:g} rad"
        )
    return radians
