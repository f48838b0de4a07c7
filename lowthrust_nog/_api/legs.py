"""Cut a solved tour into its legs, each an `Extremal` between the two states that the plan has."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import astropy.units as u
import numpy as np

from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._api.mission import Mission
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._core.boundary.terminal import Linear, Terminal
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import cartesian_jet, to_cartesian
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import LONGITUDE, MASS, TIME
from lowthrust_nog._core.tours.course import Course
from lowthrust_nog._core.tours.path import TourPath
from lowthrust_nog._field.verdict import verdict_on
from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.ends.target import Target
from lowthrust_nog._inputs.mission.forced_coasts import joined
from lowthrust_nog._inputs.mission.onward import spacecraft_now
from lowthrust_nog._inputs.sky.epochs import later
from lowthrust_nog._inputs.vehicle.operations import Operations
from lowthrust_nog.errors import InputError, NotOptimalError


class Leg(NamedTuple):
    """One leg of a tour. Its own times count from `start`, which is in s since the departure."""

    extremal: Extremal
    to_the_plan: Trajectory  # This one aims at the whole state, even if the extremal does not.
    start: float
    first: Array  # These are the planned r, v and mass at its two ends, in km, km/s and kg.
    last: Array

    @property
    def end(self) -> float:
        return self.start + float(self.extremal.duration.value)


def legs_of(tour: Extremal) -> list[Leg]:
    """Return the legs of a tour of least fuel.

    Raises:
        NotOptimalError: Some leg is not of a kind that the guidance can follow.
    """
    path = tour._trajectory
    assert isinstance(path, TourPath)
    if path.problem.is_least_time or not path.is_exact:
        raise NotOptimalError(
            "the guidance keeps the dates of a tour's encounters, and needs an exact tour of least "
            "fuel for that: solve for least fuel, in a duration that leaves some time to spare"
        )
    try:
        return [_leg(tour, path, number) for number in range(path.itinerary.legs)]
    except InputError as error:
        raise NotOptimalError(
            f"the guidance cannot follow a leg of this tour. Stated as a mission, {error}"
        ) from None


def _leg(tour: Extremal, path: TourPath, number: int) -> Leg:
    course, old = path.course, tour.scales
    rows = slice(course.firsts[number], course.lasts[number] + 1)
    nodes = course.nodes[rows].copy()
    ends, (start, end) = to_cartesian(nodes[[0, -1], :7]), nodes[[0, -1], TIME] * old._s
    mission = _mission_of(tour, path, number, ends, start, end)
    scales, problem = pose(mission)
    # The leg's own costate is the tour's, scaled so that the mass has no value at the leg's end.
    value = nodes[-1, 7 + MASS]
    nodes[:, 7 + MASS] -= value
    nodes[:, 7:14] /= 1 + path.model.parameters.flow * value
    nodes[:, TIME] -= nodes[0, TIME]
    nodes = (
        Course(0.0, nodes, course.modes[rows])
        .in_units(old._km / scales._km, old._kg / scales._kg)
        .nodes
    )
    longitude = problem.start[LONGITUDE] + nodes[-1, LONGITUDE] - nodes[0, LONGITUDE]
    if not np.array_equal(scales.rotation, old.rotation):
        raise InputError("it is too steeply inclined")
    trajectory = Trajectory(problem, nodes[0, 7:14], (end - start) / scales._s, float(longitude))
    steered = (
        _with_free_velocity(trajectory) if path.itinerary.visits[number + 1].speed else trajectory
    )
    extremal, (first, last) = (
        Extremal._of(mission, scales, steered, tour.residual),
        ends @ old._to_mission.T,
    )
    return Leg(extremal, trajectory, float(start), first, last)


def _with_free_velocity(trajectory: Trajectory) -> Trajectory:
    """Let a leg that passes its body aim at that body's place, and not at a whole state.

    Only the velocity along the primer is set, since that is what the rest of the tour pays for. The
    burns then need far smaller corrections. The whole state stays if the leg would be no minimum.
    """
    end = trajectory.propagation.end
    primer = trajectory.steering(end[None])[0][0]
    rows = np.vstack([np.eye(3, 7), np.pad(primer / np.linalg.norm(primer), (3, 1))])
    passing = Terminal((_Cartesian(Linear(rows, rows @ to_cartesian(end[:7]))),))
    freed = replace(trajectory, problem=replace(trajectory.problem, terminal=passing))
    return freed if verdict_on(freed).verdict == "optimal" else trajectory


@dataclass(frozen=True, eq=False)
class _Cartesian:
    """A condition on the Cartesian state, as a function of the MEOE state."""

    condition: Linear

    def __call__(self, x: Array) -> Jet:
        inner = cartesian_jet(x)
        return self.condition(inner.value).of(inner)


def _mission_of(
    tour: Extremal, path: TourPath, number: int, ends: Array, start: float, end: float
) -> Mission:
    """State one leg as a mission, with the array's age and the forced coasts that it has."""
    mission, (left, reached) = tour.mission, path.itinerary.visits[number : number + 2]
    (r, v, mass), tick, length = tour.scales._quantities(ends), tour.scales._s, end - start
    calendar = np.reshape(path.model.coasts, (-1, 2)) * tick - start
    own = [(0.0, left.coast_after * tick), (length - reached.coast_before * tick, length)]
    coasts = joined(map(tuple, np.clip([*calendar, *own], 0.0, length)))
    return Mission(
        State(r=r[0], v=v[0]),
        mission._given["target"] if reached.track is None else Target(r=r[1], v=v[1]),
        spacecraft_now(mission.spacecraft.replace(dry_mass=None), None, mass[0], start),
        length * u.s,
        body=mission.body,
        plane=mission.plane,
        epoch=None if mission.epoch is None else later(mission.epoch, start * u.s),
        name=f"{mission.name[:150]}, leg {number + 1}".removeprefix(", "),
        operations=Operations(coasts=[tuple(x * u.s) for x in coasts]) if coasts else None,
    )
