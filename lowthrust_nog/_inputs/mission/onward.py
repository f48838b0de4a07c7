"""Restate a mission for a spacecraft that is already on its way, from a dated state."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import astropy.units as u

from lowthrust_nog._inputs.ends.orbits import as_state
from lowthrust_nog._inputs.ends.state import Origin, State
from lowthrust_nog._inputs.ends.target import Target
from lowthrust_nog._inputs.forces.flight_settings import FlightSettings
from lowthrust_nog._inputs.forces.force import Force
from lowthrust_nog._inputs.forces.perturbations import Listed
from lowthrust_nog._inputs.mission.forced_coasts import listed_coasts
from lowthrust_nog._inputs.mission.placement import Frame, coasted, place_start, vectors
from lowthrust_nog._inputs.mission.statement import AnyStatement, Statement
from lowthrust_nog._inputs.sky.epochs import epoch_text, later, seconds_between
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._inputs.vehicle.engine import SolarArray
from lowthrust_nog._inputs.vehicle.operations import Operations, is_dated
from lowthrust_nog._inputs.vehicle.spacecraft import Spacecraft
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time

_SAME_DATE = 1e-3  # A date that was printed and read again is within so many seconds of itself.


def dated_state(state: Any) -> State:
    """Return a state that has a date. Of an OEM it is the last one, which is the newest."""
    state = as_state("state", state)
    if state._origin.planet:
        raise InputError(f"state = {state!r} is a planet's: give the spacecraft's own")
    if state._origin.epoch is None:
        raise InputError("the state has no date: give its epoch, or read it from an orbit file")
    return state._last() if state._has_ephemeris else state


def seconds_into(old: Statement, duration: u.Quantity, date: Time) -> float:
    """Return the time from the departure to a date, or refuse to plan anew from that date."""
    if old._given.get("via"):
        raise InputError(
            "a mission with via cannot be re-planned: state what is left of it as a new "
            "Mission, and solve that"
        )
    if old.epoch is None:
        raise InputError(
            "the plan has no epoch, so the state's date cannot be placed on it: give the mission "
            "an epoch, and solve it again"
        )
    elapsed = seconds_between(old.epoch, date)
    if elapsed < -_SAME_DATE:
        raise InputError(
            f"the state is for {epoch_text(date)}, before the plan begins at "
            f"{epoch_text(old.epoch)}: give a later state"
        )
    if old.objective == "fuel" and elapsed > duration.value - _SAME_DATE:
        raise InputError(
            f"the state is for {epoch_text(date)}, which leaves no time before the arrival at "
            f"{epoch_text(later(old.epoch, duration))}: give an earlier state, or solve a new "
            "mission with a later arrival"
        )
    return max(elapsed, 0.0)


def onward_mission(
    old: AnyStatement, state: State, mass: Any, spacecraft: Any, elapsed: float, rest: float = 0.0
) -> AnyStatement:
    """Return the mission that is left `elapsed` seconds into a solved one, from this state.

    The engine must still `rest` for so many seconds. The count of revolutions is set free, since
    the old one counted from the old departure.
    """
    assert old.epoch is not None
    date = later(old.epoch, elapsed * u.s)  # This keeps the old mission's time scale.
    perturbations = tuple(_delayed_force(each, elapsed) for each in old.perturbations)
    return old.replace(
        initial=state,
        epoch=date,
        body=old.body,
        plane=old.plane,
        target=_same_target(old, Frame(old.body, old.plane, date, None), perturbations, elapsed),
        spacecraft=spacecraft_now(old.spacecraft, spacecraft, mass, elapsed),
        duration=None if old.objective == "time" else old.duration - elapsed * u.s,
        perturbations=perturbations,
        flight=old.flight and _delayed_flight(old.flight, elapsed),
        operations=old.operations and _delayed_operations(old.operations, old.epoch, elapsed, rest),
        revolutions=None,
        launch=None,
    )


def vectors_in_system(old: Statement, state: State) -> tuple[u.Quantity, u.Quantity]:
    """Return the position and the velocity of a dated state, in the axes of a system's results."""
    assert old.system is not None
    if old.system.ephemeris:
        state = place_start(state, Frame(old.body, old.plane, state._origin.epoch, None), ())
        if state.r is None or state.v is None:
            r, v = vectors("state", state, old.body)
            return r * u.km, v * u.km / u.s
    elif state._origin.plane is not None or state._origin.body is not None:
        raise InputError(
            "the state is in inertial axes, which the circular problem has not: give r and v in "
            "the rotating axes, or set ephemeris in the system"
        )
    if state.r is None or state.v is None:
        raise InputError("in a system the state has no elements: give r and v in the rotating axes")
    return state.r, state.v


def onward_in_system(
    old: AnyStatement, state: State, mass: Any, spacecraft: Any, elapsed: float, rest: float
) -> AnyStatement:
    """Do what `onward_mission` does in a system. A place that the target left free stays so."""
    assert old.epoch is not None
    return old.replace(
        initial=state,
        epoch=later(old.epoch, elapsed * u.s),
        spacecraft=spacecraft_now(old.spacecraft, spacecraft, mass, elapsed),
        duration=None if old.objective == "time" else old.duration - elapsed * u.s,
        flight=old.flight and _delayed_flight(old.flight, elapsed),
        operations=old.operations and _delayed_operations(old.operations, old.epoch, elapsed, rest),
    )


def with_turns_made(mission: AnyStatement, longitude: float) -> AnyStatement:
    """Restate a target that counts its longitude from an earlier departure.

    On that count, the mission's own departure lies near `longitude`.
    """
    made = math.tau * round((longitude - mission.initial_longitude.value) / math.tau)
    if (target := mission.target).constraints:
        symbol = Target.symbols().true_longitude
        shifted = (each.xreplace({symbol: symbol + made}) for each in target.constraints)
        return mission.replace(target=Target.from_constraints(*shifted))
    if "true_longitude" not in target.elements:
        return mission
    values = target._values() | {"true_longitude": target.elements["true_longitude"] - made * u.rad}
    return mission.replace(target=Target(**{k: x for k, x in values.items() if x is not None}))


def _same_target(old: Statement, frame: Frame, forces: Listed, elapsed: float) -> Target | State:
    """Return the target for the new departure, where a body to meet has coasted on meanwhile.

    Planets, slots and the bodies of an OEM are placed by the date, and so stay as they are.
    """
    stated: Target | State = old._given["target"]
    if not (isinstance(stated, Target) and stated.moving and (met := stated._source)):
        return stated
    if met._has_ephemeris or met._origin.planet:
        return stated
    r, v = (u.Quantity(each).value for each in (old.target.r, old.target.v))
    r, v = coasted(r, v, elapsed, frame, forces)
    now = State._from_vectors(r * u.km, v * u.km / u.s, Origin(*frame))
    return Target.rendezvous(now, v_infinity=stated.v_infinity)


def spacecraft_now(old: Spacecraft, new: Any, mass: Any, elapsed: float) -> Spacecraft:
    """Return the spacecraft with its present mass. An array that is still the old one has aged."""
    checks = Checks()
    checks.require(mass=mass)
    mass = checks.quantity("mass", mass, positive=True)
    if not isinstance(new, Spacecraft | None):
        checks.fault(f"spacecraft = {shown(new)} is not a Spacecraft: give one, or None")
    checks.close()
    craft: Spacecraft = new or old
    if (array := craft.array) is not None and array == old.array:
        power = array.power * (1 - array.decay) ** (elapsed * u.s.to(u.yr))
        array = SolarArray(power, array.housekeeping, array.decay)
    return craft.replace(mass=mass, array=array)


def _delayed_operations(
    operations: Operations, since: Time, elapsed: float, rest: float
) -> Operations:
    """Restate the calendar of coasts for the new departure, so that each keeps its dates."""

    def left(time: u.Quantity) -> u.Quantity:
        return max(time.value - elapsed, 0.0) * u.s

    coasts = [
        coast if is_dated(coast) else tuple(map(left, coast))
        for coast, (_, end) in zip(operations.coasts, listed_coasts(operations, since), strict=True)
        if end > elapsed
    ]
    first = max(operations._seconds("coast_after_departure") - elapsed, rest)
    later_on = operations.replace(
        coasts=coasts, coast_after_departure=first * u.s if first > 0.0 else None
    )
    return later_on._with_cycle_age(operations._cycle_age + elapsed)


def _delayed_force(force: str | Force, elapsed: float) -> str | Force:
    """Restate a user's own force, whose time counts from the departure."""
    if not isinstance(force, Force):
        return force
    t = Force.symbols().t
    return Force(force.name, *(each.xreplace({t: t + elapsed}) for each in force._acceleration))


def _delayed_flight(flight: FlightSettings, elapsed: float) -> FlightSettings:
    """Restate the flight's forces and what is left of its outage for the new departure."""
    changes: dict[str, Any] = {"unplanned": [_delayed_force(x, elapsed) for x in flight.unplanned]}
    if flight.outage_start is not None:
        start = flight.outage_start.value - elapsed
        length = u.Quantity(flight.outage_duration).value + min(start, 0.0)
        changes["outage_start"] = max(start, 0.0) * u.s if length > 0.0 else None
        changes["outage_duration"] = length * u.s if length > 0.0 else None
    return flight.replace(**changes)
