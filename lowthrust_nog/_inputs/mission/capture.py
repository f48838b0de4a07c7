"""Check a start on a hyperbola against the rest of its mission."""

from __future__ import annotations

import math

import numpy as np

from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.values.checks import Checks


def check_capture(mission: Statement) -> None:
    """Refuse what cannot go with a capture, and a speed that is surely a slip."""
    r, v = mission.r0.value, mission.v0.value
    c3 = float(v @ v - 2 * mission.body.mu.value / np.linalg.norm(r))
    if c3 < 0.0:
        return
    checks, exhaust = Checks(), mission.spacecraft.exhaust_velocity
    if math.sqrt(c3) > exhaust.value:
        checks.fault(
            f"initial is on a hyperbola about {mission.body}, with an excess speed of "
            f"{math.sqrt(c3):.6g} km/s. That is above the exhaust velocity, {exhaust:.6g}: check "
            "the body and the units"
        )
    found = {
        "via": bool(mission.via),
        "a launch": mission.launch is not None,
        "a window": mission.initial.window is not None,
        "a range of durations": mission.duration is not None and not mission.duration.isscalar,
        "the target's v_infinity": mission.target.v_infinity is not None,
        "the target's c3": "c3" in mission.target.elements,
    }
    for key in (key for key, is_set in found.items() if is_set):
        checks.fault(
            f"{key} cannot go with a start on a hyperbola: solve the capture to an ellipse by "
            "itself, for least time or in one duration"
        )
    checks.close()
