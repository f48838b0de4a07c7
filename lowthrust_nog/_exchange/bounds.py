"""The bounds that an extremal's free quantities have reached."""

from __future__ import annotations

import math

from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.sky.epochs import seconds_between

_ROUNDING = 1e-8

#: What is said of each, by its name.
BOUNDS = {
    "first_date": "The departure is on the first date of the window: an earlier one is cheaper.",
    "last_date": "The departure is on the last date of the window: a later one is cheaper.",
    "least_duration": "The duration is at its lower bound: a shorter one is no dearer.",
    "greatest_duration": "The duration is at its upper bound: a longer one is no dearer.",
    "launch_v_infinity": "The launch's v_infinity is at its bound: a greater one is cheaper.",
    "arrival_v_infinity": "The flyby's v_infinity is at its bound: a greater one is cheaper.",
}


def reached_bounds(mission: Statement) -> list[str]:
    """Name the bounds on which the chosen date, duration and excess speeds of a mission lie."""
    stated, choice = mission._stated, mission._choice
    if stated is None or choice is None:
        return []
    gaps = [abs(seconds_between(date, mission.epoch)) for date in stated.initial.window or ()]
    on_date = [gap < 1e-3 < max(gaps) for gap in gaps] or [False] * 2
    least, greatest = stated._durations
    on_duration = [least < greatest and choice.duration == each for each in (least, greatest)]
    limit = 0.0 if stated.launch is None else stated.launch.v_infinity.value
    is_fastest = math.hypot(*choice.excess_velocity) > (1 - _ROUNDING) * limit > 0.0
    reached = [*on_date, *on_duration, is_fastest, choice.is_speed_bound]
    return [name for name, is_reached in zip(BOUNDS, reached, strict=True) if is_reached]
