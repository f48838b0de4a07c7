"""Measure a flight's distance from its plan in the way that its miss is measured."""

from __future__ import annotations

from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np

from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.geometry.coordinates import to_cartesian, to_meoe
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._guidance.miss import nearest_on_target

if TYPE_CHECKING:
    from lowthrust_nog._api.flight import Flight
    from lowthrust_nog._api.point import Point

_MOST_POINTS = 400  # Each takes a search along the target, and a figure shows no more than these.


def distances(extremal: Extremal, flight: Flight) -> tuple[u.Quantity, Array]:
    """Return times of a flight, and its distances from the plan in km. The last is the miss.

    A flight that arrives early or late is compared with the plan at the same share of its time.
    """
    t, planned_end = flight.t.to_value(u.s), extremal.duration.to_value(u.s)
    if flight.failure is None and t[-1] > 0:
        rows, planned_t = np.arange(len(t)), t / t[-1] * planned_end
    else:
        rows, planned_t = np.flatnonzero(t <= planned_end), t
    if _leaves_freedom(extremal):
        rows = rows[np.unique(np.linspace(0, len(rows) - 1, _MOST_POINTS).round().astype(int))]
        planned = extremal.at(planned_t[rows] * u.s)
        return flight.t[rows], _from_the_equivalent_plan(extremal, flight, rows, planned)
    planned = extremal.at(planned_t[rows] * u.s)
    apart = (flight.r[rows] - planned.r).to_value(u.km)
    if isinstance(path := extremal._trajectory, SystemTrajectory) and len(path.shot.arrival):
        # The place on the target is free, so to be ahead or behind on the path is no miss.
        along = planned.v.value / np.linalg.norm(planned.v.value, axis=1, keepdims=True)
        apart -= along * (along * apart).sum(axis=1, keepdims=True)
    found = np.linalg.norm(apart, axis=1)
    if flight.failure is None:  # The plan itself meets the target only to the solver's tolerance.
        found[-1] = flight.position_miss.to_value(u.km)
    return flight.t[rows], found


def _leaves_freedom(extremal: Extremal) -> bool:
    """Tell whether the target leaves an element free, so that a flight can end elsewhere on it.

    Each leg of a tour aims at a whole state, and three bodies have no elements to leave free.
    """
    if extremal.mission._is_tour or extremal.mission.system is not None:
        return False
    terminal = extremal._trajectory.problem.terminal
    return terminal.has_timed_jet or not terminal.pins_orbit


def _from_the_equivalent_plan(
    extremal: Extremal, flight: Flight, rows: np.ndarray, planned: Point
) -> Array:
    """Leave out of each error in the elements the part that would be no miss at arrival."""
    path, scales = extremal._trajectory.converted("meoe"), extremal.scales
    terminal, end = path.problem.terminal, path.propagation.end[:7]
    flown, plan = _scaled(extremal, flight)[rows], to_meoe(_scaled(extremal, planned))
    errors = to_meoe(flown, plan[:, LONGITUDE]) - plan
    arrivals = path.duration + (flight.t[rows] - planned.t).to_value(u.s) / scales._s
    for state, error, arrival in zip(plan, errors, arrivals, strict=True):
        state += nearest_on_target(terminal, end + error, arrival, end) - end
    with np.errstate(invalid="ignore"):
        return np.linalg.norm((flown - to_cartesian(plan))[:, :3], axis=1) * scales._km


def _scaled(extremal: Extremal, history: Flight | Point) -> Array:
    columns = history.r.to_value(u.km), history.v.to_value(u.km / u.s), history.mass.to_value(u.kg)
    return np.asarray(np.column_stack(columns) @ extremal.scales._from_mission.T)
