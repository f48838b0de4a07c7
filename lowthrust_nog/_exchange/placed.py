"""The numbers of a mission that come from an ephemeris or from a table of leap seconds.

A stored result keeps them, so that it opens as it was saved whatever a library has learnt since.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator

import astropy.units as u

from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.ends.target import Target
from lowthrust_nog._inputs.mission.chosen_ends import with_choice
from lowthrust_nog._inputs.mission.statement import Choice, Statement
from lowthrust_nog._inputs.sky.epochs import (
    check_epoch,
    epoch_from_record,
    epoch_to_record,
    later,
    offline,
)
from lowthrust_nog._inputs.values.arrays import check_array
from lowthrust_nog._inputs.values.checks import Checks
from lowthrust_nog._inputs.values.frozen import Record, with_units, without_units

# These shifts undo leap seconds that may have been announced since.
_LEAP_SECONDS = (0, -1, 1, -2, -3)
_MOST_SECONDS = 10  # Leap seconds may have changed a duration by up to this.


def placed_record(mission: Statement) -> Record:
    """Record the mission's placed ends and departure; with no date, there is nothing to record."""
    if mission._departure is None:
        return {}
    with offline():
        departure = (
            mission._departure.tai if mission._departure.scale == "utc" else mission._departure
        )
    ends = {"initial": {"r": mission.r0, "v": mission.v0}, "target": mission.target._values()}
    record = {name: without_units(values) for name, values in ends.items()}
    return {
        **record,
        "departure": epoch_to_record(departure),
        **without_units({"duration": mission.duration}),
    }


def choice_record(mission: Statement) -> Record:
    """Record the values that a solve chose, in a record that is empty if nothing was free."""
    if (choice := mission._choice) is None:
        return {}
    plain = {
        "departure": epoch_to_record(choice.departure),
        "excess_velocity": list(choice.excess_velocity),
    }
    return choice._asdict() | plain


def as_chosen(mission: Statement, record: Record) -> Statement:
    """Check a record from `choice_record`, and return the mission with those values."""
    if not mission._is_free:
        return mission
    checks = Checks()
    departure = check_epoch(checks, "departure", epoch_from_record(record["departure"]))
    duration = checks.number("duration", record["duration"], positive=True)
    excess = check_array(checks, "excess_velocity", record["excess_velocity"], [(3,)])
    checks.close()
    flags = record["is_speed_bound"], record["is_arrival_free"]
    if duration is None or excess is None or not all(isinstance(each, bool) for each in flags):
        raise ValueError("its choice is malformed")
    choice = Choice(departure, duration, tuple(excess.tolist()), *flags)
    return with_choice(mission._stated or mission, choice)


def as_placed(mission: Statement, record: Record) -> Statement:
    """Check a record from `placed_record`, and return the mission with those numbers."""
    if not record or record == placed_record(mission):
        return mission
    placed, checks, start = copy.copy(mission), Checks(), State(**with_units(record["initial"]))
    departure = check_epoch(checks, "departure", epoch_from_record(record["departure"]))
    duration = checks.quantity("duration", with_units(record).get("duration"), positive=True)
    checks.close()
    if start.r is None or (duration is None) != (mission.duration is None):
        raise ValueError("its placed numbers are not those of its mission")
    placed._set(_departure=departure, duration=duration, r0=start.r, v0=start.v)
    if mission.initial.r is not None:
        placed._set(initial=mission.initial._changed(r=start.r, v=start.v))
    if mission.target.moving:
        met = State(**with_units(record["target"]))
        placed._set(target=Target.rendezvous(met, v_infinity=mission.target.v_infinity))
    elif not mission.target.constraints:
        placed._set(target=Target(**with_units(record["target"])))
    return placed


def candidate_placements(mission: Statement, seconds: float) -> Iterator[Statement]:
    """Yield the placements that a result of format 1 may have had, the likeliest first.

    That format keeps no placed numbers, only a duration of about `seconds`, and leap seconds may
    have been announced since.
    """
    yield mission
    if mission.epoch is None:
        return
    given, duration = dict(mission._given), mission.duration
    if duration is not None and abs(seconds - duration.value) < _MOST_SECONDS:
        duration = duration + round(seconds - duration.value) * u.s
    if (planet := given["initial"]._origin.planet) and given["initial"].r is None:
        given["initial"] = State.of_planet(planet)
    if (met := getattr(given["target"], "_source", None)) and met._origin.planet and met.r is None:
        given["target"] = State.of_planet(met._origin.planet)
    for leap in _LEAP_SECONDS:
        changes = {"epoch": later(mission.epoch, leap * u.s), "duration": duration}
        yield as_placed(mission, placed_record(type(mission)(**{**given, **changes})))
