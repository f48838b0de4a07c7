"""Convert a mission with stops to the scaled `Itinerary` of a tour."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.end_bounds import PlanetTrack, scaled_end_bounds
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.boundary.tracks import KeplerTrack, StillTrack, Track
from lowthrust_nog._core.geometry.coordinates import to_meoe
from lowthrust_nog._core.layout import LONGITUDE, TIME
from lowthrust_nog._core.tours.course import Course
from lowthrust_nog._core.tours.itinerary import (
    ARRIVAL,
    ASSIST,
    DEPARTURE,
    FLYBY,
    STAY,
    Declination,
    Itinerary,
    Visit,
)
from lowthrust_nog._core.tours.path import TourPath
from lowthrust_nog._inputs.ends.stops import Assist, Flyby, Stay, Stop
from lowthrust_nog._inputs.mission.chosen_ends import date_in_window, with_choice
from lowthrust_nog._inputs.mission.forced_coasts import forced_coasts
from lowthrust_nog._inputs.mission.statement import Choice, Statement
from lowthrust_nog._inputs.mission.via import is_on_ephemeris, placed_body
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.sky.epochs import seconds_between
from lowthrust_nog._inputs.sky.frames import BODY_EQUATOR, EQUATORIAL, rotation
from lowthrust_nog._inputs.vehicle.operations import MAX_COASTS, Operations
from lowthrust_nog._solver.monitor import Stalled

_ANY_DATE = (-math.inf, math.inf)
_ON_A_BOUND = 1e-9  # A scaled date or duration this near to a bound is put on it.


def pose_tour(mission: Statement) -> tuple[Scales, Itinerary]:
    """State a tour in the units of `pose`. Dates count from the mission's `epoch`."""
    scales, problem = pose(mission)
    ends = scaled_end_bounds(mission, scales, problem.model, problem.start, problem.terminal)
    operations = mission.operations or Operations()
    leaving, arriving = (
        operations._seconds(key) / scales._s
        for key in ("coast_after_departure", "coast_before_arrival")
    )
    origin, destination = ends.origin or StillTrack(problem.start), ends.destination
    if mission.target.moving and not isinstance(destination, PlanetTrack):
        state = scales._state(mission.target.r, mission.target.v, scales.mass)
        destination = KeplerTrack(to_meoe(state))
    visits = (
        Visit(DEPARTURE, origin, ends.dates, ends.launch_speed, coast_after=leaving),
        *(_visit(mission, scales, stop) for stop in mission.via),
        Visit(ARRIVAL, destination, _ANY_DATE, ends.arrival_speed, coast_before=arriving),
    )
    coasts = _calendar(mission, operations, ends.durations[1] * scales._s)
    model = replace(problem.model, coasts=tuple((np.ravel(coasts) / scales._s).tolist()))
    problem = replace(problem, model=model, free_ends=ends, calendar=None)
    durations = (0.0, math.inf) if problem.is_least_time else ends.durations
    return scales, Itinerary(
        problem, visits, durations, ends.launch_mass, _declination(mission, scales)
    )


def _declination(mission: Statement, scales: Scales) -> Declination | None:
    """Return the bound on the launch's declination. The ICRS pole stands in for the Earth's."""
    if mission.launch is None or (limit := mission.launch.maximum_declination) is None:
        return None
    planet = mission._given["initial"]._origin.planet
    equator = EQUATORIAL if planet == "Earth" else BODY_EQUATOR
    pole = rotation(Body(planet), equator, EQUATORIAL, mission.epoch)[:, 2]
    pole = scales.rotation @ rotation(mission.body, EQUATORIAL, mission.plane, mission.epoch) @ pole
    return Declination(pole, math.sin(limit.value)) if mission.launch.v_infinity.value else None


def _calendar(
    mission: Statement, operations: Operations, longest: float
) -> list[tuple[float, float]]:
    """Return the forced coasts that do not move with the stops or the arrival, in s."""
    fixed = operations.replace(coast_after_departure=None, coast_before_arrival=None)
    longest = min(longest, MAX_COASTS * operations._seconds("coast_every", math.inf))
    return forced_coasts(fixed, mission.epoch, longest)


def _visit(mission: Statement, scales: Scales, stop: Stop) -> Visit:
    speed, dates = scales._km / scales._s, _ANY_DATE
    if stop._dates is not None:
        first, last = (seconds_between(mission.epoch, date) / scales._s for date in stop._dates)
        dates = first, last
    before, after = (stop._seconds(key)[0] / scales._s for key in ("coast_before", "coast_after"))
    visit = Visit(FLYBY, _track(mission, scales, stop), dates, math.inf)
    visit = replace(visit, coast_before=before, coast_after=after)
    if isinstance(stop, Assist):
        return replace(visit, kind=ASSIST, tightness=stop._closest / stop.mu.value * speed**2)
    if isinstance(stop, Stay):
        least, most = (each / scales._s for each in stop._seconds("stay"))
        change = 0.0 if stop.mass_change is None else stop.mass_change.to_value(u.kg) / scales._kg
        return replace(visit, kind=STAY, speed=0.0, stay=(least, most), mass_change=change)
    assert isinstance(stop, Flyby)
    return visit if stop.v_infinity is None else replace(visit, speed=stop.v_infinity.value / speed)


def _track(mission: Statement, scales: Scales, stop: Stop) -> Track:
    if is_on_ephemeris(stop.body):
        return PlanetTrack(stop.body._origin.planet or "", mission, scales)
    placed = placed_body(mission, stop)
    return KeplerTrack(to_meoe(scales._state(placed.r, placed.v, scales.mass)))


def chosen_tour(
    mission: Statement, scales: Scales, itinerary: Itinerary, course: Course, gap: float | None
) -> tuple[Statement, Scales, TourPath]:
    """Give a mission the departure and the duration of its solved tour, and restate that for it."""
    if mission._is_free:
        (departure, *_, arrival), speed = itinerary.visits, scales._km / scales._s
        dates = [seconds_between(mission.epoch, date) for date in mission.initial.window or ()]
        date = _snapped(course.date, dates or [0.0], scales)
        excess = course.excess(itinerary, 0, True) * speed if departure.speed else np.zeros(3)
        is_fastest = arrival.speed > 0.0 and math.isclose(
            math.hypot(*course.excess(itinerary, itinerary.legs, False)),
            arrival.speed,
            rel_tol=1e-8,
        )
        choice = Choice(
            date_in_window(mission, date),
            _snapped(course.duration, mission._durations, scales),
            tuple((excess @ scales.rotation).tolist()),
            is_fastest,
            False,
        )
        old, mission = scales, with_choice(mission, choice)
        scales, itinerary = pose_tour(mission)
        course = course.in_units(old._km / scales._km, old._kg / scales._kg)
    course = course._replace(date=0.0).unwrapped(itinerary, itinerary.problem.start[LONGITUDE])
    if mission.duration is not None:
        course.nodes[-1, TIME] = mission.duration.value / scales._s
    return mission, scales, TourPath.of(itinerary, course, gap)


def _snapped(time: float, bounds: Iterable[float], scales: Scales) -> float:
    """Return a scaled time in s. The interior-point method stops just short of a bound."""
    near = (bound for bound in bounds if abs(bound / scales._s - time) < _ON_A_BOUND)
    return next(near, time * scales._s)


def course_as_guess(
    guess: tuple[Statement, Scales, Any], mission: Statement, scales: Scales, itinerary: Itinerary
) -> Course:
    """Restate the course of another mission's tour, or raise `Stalled` if it is of another kind."""

    def outline(tour: Itinerary) -> list[Any]:
        stops = ((x.kind, x.coast_before > 0, x.coast_after > 0) for x in tour.visits)
        return [tour.problem.objective, *stops]

    other, old, path = guess
    if not isinstance(path, TourPath) or outline(path.itinerary) != outline(itinerary):
        raise Stalled("the guess has other stops, other forced coasts or another objective")
    course = path.course.in_units(old._km / scales._km, old._kg / scales._kg)
    is_dated = mission.epoch is not None and other.epoch is not None
    date = seconds_between(mission.epoch, other.epoch) / scales._s if is_dated else 0.0
    return course._replace(date=float(np.clip(date, *itinerary.visits[0].dates)))
