"""What happens at each stop of a solved tour, with units."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.scales import KM_S, Scales
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import MASS
from lowthrust_nog._core.tours.path import TourPath
from lowthrust_nog._inputs.ends.stops import Assist, Stay
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.sky.epochs import later

if TYPE_CHECKING:
    from astropy.time import Time


class Encounter(NamedTuple):
    """One stop of a solved tour.

    Attributes:
        name, kind: Those of the stop. The kind is "assist", "flyby" or "stay".
        t: The time of the encounter, or of the arrival for a stay, in s since departure.
        date: That time as an astropy `Time`, or None if the mission has no epoch.
        mass: The mass on arrival, in kg.
        v_infinity: The speed relative to the body, in km/s. It is zero for a stay.
        altitude, turn: For an assist, the least altitude in km and the turn in deg; else None.
        stay: For a stay, its length in s; else None.
    """

    name: str
    kind: str
    t: u.Quantity
    date: Time | None
    mass: u.Quantity
    v_infinity: u.Quantity
    altitude: u.Quantity | None = None
    turn: u.Quantity | None = None
    stay: u.Quantity | None = None


def encounters_of(mission: Statement, scales: Scales, path: TourPath) -> tuple[Encounter, ...]:
    found, course = [], path.course
    for j, (stop, times) in enumerate(zip(mission.via, path.stop_times, strict=True), 1):
        reached, left = times * scales.time
        before, after = (
            course.excess(path.itinerary, j, side) * scales._km / scales._s
            for side in (False, True)
        )
        speed = 0.0 if isinstance(stop, Stay) else float(np.linalg.norm(before))
        date = None if mission.epoch is None else later(mission.epoch, reached)
        mass = course.nodes[course.lasts[j - 1], MASS] * scales.mass
        own = Encounter(stop.name or f"via {j}", stop.kind, reached, date, mass, speed * KM_S)
        if isinstance(stop, Assist):
            turn = math.atan2(float(np.linalg.norm(np.cross(before, after))), before @ after)
            reach = stop.mu.value / speed**2 * (1 / math.sin(turn / 2) - 1) if turn else math.inf
            own = own._replace(altitude=reach * u.km - stop.radius, turn=math.degrees(turn) * u.deg)
        found.append(own._replace(stay=left - reached) if isinstance(stop, Stay) else own)
    return tuple(found)


def mass_changes(path: Trajectory, scales: Scales, intervals: u.Quantity) -> np.ndarray:
    """Return the mass in kg that a tour's stays add within each of these intervals of time."""
    assert isinstance(path, TourPath)
    changes = np.array([visit.mass_change for visit in path.itinerary.visits[1:-1]]) * scales._kg
    have_come = path.stop_times[:, 1] <= intervals.value[..., None] / scales._s
    return np.asarray(np.diff(have_come @ changes).ravel())
