"""Convert a mission's limits on the lengths of its burns and coasts to scaled time."""

from __future__ import annotations

from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.boundary.burn_limits import BurnLimits
from lowthrust_nog._inputs.mission.statement import Statement


def burn_limits_of(mission: Statement, scales: Scales) -> BurnLimits | None:
    """Return the scaled limits, or None if the mission has none in force."""
    if (operations := mission.operations) is None:
        return None
    keys = [key for key in operations._in_force if key in BurnLimits._fields]
    lengths = {key: operations._seconds(key) / scales._s for key in keys}
    return BurnLimits(1 / scales._s, **lengths) if lengths else None
