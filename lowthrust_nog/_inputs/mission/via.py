"""Check the stops of a tour against the rest of its mission, and work out when each can be."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import astropy.units as u

from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.ends.stops import Stop
from lowthrust_nog._inputs.mission import placement
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.sky.epochs import epoch_text, later, seconds_between
from lowthrust_nog._inputs.sky.frames import CENTURY, J2000, PLANETS
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._inputs.vehicle.operations import length_text
from lowthrust_nog.errors import InputError

MAX_STOPS = 100


class Span(NamedTuple):
    """The earliest and the latest time of an event, in s since the mission's epoch."""

    first: float
    last: float


def checked_via(checks: Checks, via: Any) -> tuple[Stop, ...]:
    """Check the argument `via` by itself."""
    stops = () if via is None else (via,) if isinstance(via, Stop) else via
    if not isinstance(stops, list | tuple) or not all(isinstance(x, Stop) for x in stops):
        checks.fault(f"via = {shown(via)} is not a list of stops: give Assist, Flyby or Stay")
        return ()
    if len(stops) > MAX_STOPS:
        checks.fault(f"via has {len(stops)} stops, above the limit of {MAX_STOPS}: split the tour")
    return tuple(stops)


def check_via(mission: Statement) -> None:
    """Refuse stops that the mission cannot place, or cannot visit in their order."""
    if not mission._is_tour:
        return
    checks = Checks()
    for key in _unsupported_keys(mission):
        checks.fault(
            f"{key} cannot go with {'via' if mission.via else 'maximum_declination'}: leave it out"
        )
    for number, stop in enumerate(mission.via, 1):
        if cause := _why_unplaced(mission, stop):
            checks.fault(f"{stop._label(number)}: {cause}")
    checks.close()
    for number, stop in enumerate(mission.via, 1):
        if not is_on_ephemeris(stop.body):
            placed_body(mission, stop, stop._label(number))
    _check_masses(checks, mission)
    spans = arrival_spans(mission)
    for number, (stop, span) in enumerate(zip(mission.via, spans, strict=True), 1):
        if stop.body._origin.planet in PLANETS and math.isfinite(span.last):
            last = later(mission.epoch, span.last * u.s)
            if last.jd > J2000 + CENTURY:
                checks.fault(
                    f"{stop._label(number)} may be as late as {epoch_text(last)}, outside the "
                    "ephemeris, which covers 1900 to 2099: give it a window"
                )
    checks.close()


def refuse_tour(mission: Statement, wanted: str) -> None:
    """Refuse something that exists only for a transfer of one leg."""
    if mission._is_tour:
        raise InputError(
            f"{wanted} do not reach across the stops of a tour, and a mission with via or "
            "maximum_declination is one: state one leg as a mission"
        )


def is_on_ephemeris(body: State) -> bool:
    """Tell whether a body follows an ephemeris, and does not coast from a state."""
    return body._origin.planet is not None and body.r is None


def placed_body(mission: Statement, stop: Stop, label: str = "via") -> State:
    """Return the state at the mission's epoch of a body that coasts, in the mission's axes."""
    frame = placement.Frame(mission.body, mission.plane, mission.epoch, mission._library)
    state = stop.body._about(label, mission.body)
    return placement._place(label, state, frame, 0 * u.s, mission.perturbations)


def arrival_spans(mission: Statement) -> list[Span]:
    """Return when each stop can be reached, given the windows, the stays and the forced coasts.

    Raises:
        InputError: They leave some leg no time.
    """
    operations, epoch = mission.operations, mission.epoch
    departure = [seconds_between(epoch, date) for date in mission.initial.window or ()] or [0.0]
    leaving, arriving = (
        0.0 if operations is None else operations._seconds(key)
        for key in ("coast_after_departure", "coast_before_arrival")
    )
    firsts, lasts, earliest, before = [], [], departure[0], "the departure"
    for number, stop in enumerate(mission.via, 1):
        label, earliest = stop._label(number), earliest + leaving + stop._seconds("coast_before")[0]
        first, last = [seconds_between(epoch, x) for x in stop._dates or ()] or (0.0, math.inf)
        if last <= earliest:
            raise InputError(
                f"{label} must be met by {_date(mission, last)}, but after {before}, with the "
                f"stays and the forced coasts, it cannot be until after {_date(mission, earliest)}"
                ": put the stops and their windows in the order of the visits"
            )
        firsts.append(max(first, earliest))
        lasts.append(last)
        earliest, before = firsts[-1] + stop._seconds("stay")[0], label
        leaving = stop._seconds("coast_after")[0]
    latest = departure[-1] + mission._durations[1]
    if latest <= earliest + leaving + arriving:
        raise InputError(
            f"the transfer must end by {_date(mission, latest)}, but after {before}, with the "
            f"stays and the forced coasts, it cannot until after "
            f"{_date(mission, earliest + leaving + arriving)}: lengthen the duration, or move the "
            "stops earlier"
        )
    for k, stop in reversed(list(enumerate(mission.via))):
        latest -= arriving + stop._seconds("coast_after")[0] + stop._seconds("stay")[0]
        lasts[k] = latest = min(lasts[k], latest)
        arriving = stop._seconds("coast_before")[0]
    return [Span(*each) for each in zip(firsts, lasts, strict=True)]


def _date(mission: Statement, seconds: float) -> str:
    if mission.epoch is None:
        return f"{length_text(seconds)} from departure"
    return epoch_text(later(mission.epoch, seconds * u.s))


def _unsupported_keys(mission: Statement) -> list[str]:
    """Name the settings that the solver of tours would not keep."""
    operations, target = mission.operations, mission.target
    found = {
        "revolutions": mission.revolutions is not None,
        "a target's true_longitude": "true_longitude" in target.elements,
        "a target of your own constraints": bool(target.constraints),
        "a geostationary slot": mission._is_slot,
        "perturbations": bool(mission.perturbations),
        "eclipses": mission.eclipses is not None,
        "the transfer's minimum_altitude": mission.minimum_altitude is not None,
        "an array about a planet": bool(mission.spacecraft.array) and mission.body.name != "Sun",
        "attitude": mission.attitude is not None,
    }
    source = getattr(mission._given["target"], "_source", None)
    found["a target from an OEM"] = target.moving and source is not None and source._has_ephemeris
    if operations is not None:
        has_band = "sun_angle" in operations._in_force
        found["sun_angle about a planet"] = has_band and mission.body.name != "Sun"
        is_dated = any(not isinstance(start, u.Quantity) for start, _ in operations.coasts)
        found["a window beside coasts by date"] = is_dated and mission.initial.window is not None
    return [key for key, is_set in found.items() if is_set]


def _why_unplaced(mission: Statement, stop: Stop) -> str | None:
    """Say why a stop's body or dates have no place in the mission, if they have none."""
    origin = stop.body._origin
    centre = Body("Sun") if origin.planet else origin.body
    if centre is not None and not centre._is_same_as(mission.body):
        return f"it orbits {centre}, but the mission is about {mission.body}: a tour has one centre"
    if mission.epoch is None and (origin.planet or origin.epoch is not None or stop._dates):
        return "it depends on the date, but the mission has no epoch: give the date of departure"
    if mission.initial.window is not None and not origin.planet and origin.epoch is None:
        return "with a window of departure, its state needs the epoch at which it is given"
    if stop.body._has_ephemeris:
        return "a tour cannot follow an OEM: give one state with its epoch"
    return None


def _check_masses(checks: Checks, mission: Statement) -> None:
    """Refuse to leave behind more than the spacecraft has."""
    mass = mission.spacecraft.mass
    for number, stop in enumerate(mission.via, 1):
        if (change := getattr(stop, "mass_change", None)) is None:
            continue
        if mass + change <= 0 * u.kg:
            return checks.fault(
                f"{stop._label(number)}: mass_change = {change:.6g} leaves nothing of the "
                f"{mass:.6g} that the spacecraft has at most: leave less there"
            )
        mass = mass + change
