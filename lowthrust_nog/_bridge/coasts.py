"""Convert a mission's forced coasts to a scaled `Calendar`."""

from __future__ import annotations

import math
from dataclasses import replace

from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.boundary.calendar import Calendar, Interval
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._inputs.mission.forced_coasts import joined, listed_coasts, recurring_coasts
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.vehicle.operations import is_dated


def time_with_coasts(mission: Statement, scales: Scales, burning: float) -> float:
    """Bound from above how long a transfer lasts that may burn for this scaled time."""
    if (operations := mission.operations) is None:
        return burning
    seconds = operations._seconds
    listed = sum(end - start for start, end in listed_coasts(operations, mission.epoch))
    once = seconds("coast_after_departure") + seconds("coast_before_arrival") + listed
    once += seconds("coast_for") * bool(operations._cycle_age)  # The first may then come at once.
    share_left = 1 - seconds("coast_for") / seconds("coast_every", math.inf)
    return burning / share_left + once / scales._s


def with_forced_coasts(
    mission: Statement, scales: Scales, problem: Problem, span: float
) -> Problem:
    """Give a problem its calendar, and its model the coasts. No trial lasts longer than `span`."""
    operations = mission.operations
    if operations is None or not any(key.startswith("coast") for key in operations._in_force):
        return problem
    timed, dated = [(0.0, operations._seconds("coast_after_departure"))], list[Interval]()
    has_window = (mission._stated or mission).initial.window is not None
    for coast, times in zip(
        operations.coasts, listed_coasts(operations, mission.epoch), strict=True
    ):
        (dated if has_window and is_dated(coast) else timed).append(times)
    if recurring := recurring_coasts(operations, span * scales._s):
        # The engine stays off beyond the calendar's end, so that no result can break it there.
        timed += [*recurring, (recurring[-1][0], math.inf)]

    def scaled(intervals: list[Interval]) -> tuple[Interval, ...]:
        return tuple((start / scales._s, end / scales._s) for start, end in joined(intervals))

    last = operations._seconds("coast_before_arrival") / scales._s
    calendar = Calendar(scaled(timed), scaled(dated), last)
    model = replace(problem.model, coasts=calendar.coasts(duration=problem.duration))
    return replace(problem, model=model, calendar=calendar)
