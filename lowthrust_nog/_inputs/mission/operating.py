"""Check that a mission's `Operations` fit the rest of it."""

from __future__ import annotations

from lowthrust_nog._inputs.mission.forced_coasts import between, forced_coasts
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.sky.ephemeris import check_dates, why_unplaced
from lowthrust_nog._inputs.values.checks import Checks
from lowthrust_nog._inputs.vehicle.operations import MAX_COASTS, Operations, is_dated, length_text


def check_operations(mission: Statement) -> None:
    """Refuse limits that need what the mission lacks, or that leave it no time to burn."""
    if (operations := mission.operations) is None:
        return
    checks = Checks()
    if operations.sun_angle is not None:
        if cause := why_unplaced("sun", False, mission.body, mission.epoch):
            checks.fault(f"sun_angle is measured from the Sun, but {cause}")
        elif mission.epoch is not None and mission.body.name != "Sun":
            check_dates(checks, mission.epoch, mission._longest)
    if mission.epoch is None and any(map(is_dated, operations.coasts)):
        checks.fault(
            "coasts has dates, but the mission has no epoch: give the date of departure as epoch, "
            "or give times since departure"
        )
    if operations._seconds("restart_delay") and mission.eclipses is None:
        checks.fault(
            "restart_delay follows each eclipse, but the mission has none: set eclipses = 'coast', "
            "or leave out restart_delay"
        )
    if mission._longest is not None:
        _check_time_left(checks, mission, operations, float(mission._longest.value))
    checks.close()


def _check_time_left(
    checks: Checks, mission: Statement, operations: Operations, duration: float
) -> None:
    every = operations._seconds("coast_every")
    if operations._seconds("coast_for") and duration / every > MAX_COASTS:
        return checks.fault(
            f"coast_every = {length_text(every)} makes {duration / every:.6g} coasts, above the "
            f"limit of {MAX_COASTS}: lengthen it"
        )
    # With a window, another date of departure may avoid the coasts that are given by date.
    departure = mission.epoch if mission.initial.window is None else None
    coasts = forced_coasts(operations, departure, duration)
    longest = max((end - start for start, end in between(coasts, duration)), default=0.0)
    least = operations._seconds("minimum_burn")
    if not longest:
        keys = [key for key in operations._in_force if key.startswith("coast")]
        checks.fault(
            f"the forced coasts ({', '.join(keys)}) leave no time to burn in the duration of "
            f"{length_text(duration)}: shorten them, or lengthen the transfer"
        )
    elif longest < least:
        room = "the longest time between the forced coasts" if coasts else "the duration"
        checks.fault(
            f"minimum_burn = {length_text(least)} is above {room}, {length_text(longest)}, so no "
            "burn fits: lower it"
        )
