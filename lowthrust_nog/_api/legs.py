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
from lowthrust_nog._core.layout import BURN, LONGITUDE, MASS, TIME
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

_SPARE_TIME = 1.05  # A tour that is this much longer than the fastest usually has coasts.
_NO_LENGTH = 1e-9  # A phase that is this share of its leg has vanished.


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
    if path.problem.is_least_time:
        raise NotOptimalError(
            "the guidance keeps the dates of a tour's encounters, and a tour of least time has no "
            "thrust to spare for that: solve for least fuel in a somewhat longer duration, such as "
            f"{_SPARE_TIME * tour.duration.to(u.d):.4g}"
        )
    if not path.is_exact:
        raise NotOptimalError(
            "the guidance needs an exact tour, and this one can only be flown: change a window or "
            "the duration a little, and solve again"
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
    if course.is_scheduled and problem.burn_limits is not None:
        trajectory = _scheduled(trajectory, nodes, course.modes[rows])
    is_passing = path.itinerary.visits[number + 1].speed and trajectory.burning.any()
    steered = _with_free_velocity(trajectory) if is_passing else trajectory
    extremal, (first, last) = (
        Extremal._of(mission, scales, steered, tour.residual),
        ends @ old._to_mission.T,
    )
    return Leg(extremal, trajectory, float(start), first, last)


def _scheduled(trajectory: Trajectory, nodes: Array, modes: np.ndarray) -> Trajectory:
    """Give a leg the schedule of its nodes, without the coasts that have no length."""
    nodes = nodes.copy()
    nodes[:, LONGITUDE] += trajectory.problem.start[LONGITUDE] - nodes[0, LONGITUDE]
    lasting = np.flatnonzero(np.diff(nodes[:, TIME]) > _NO_LENGTH * trajectory.duration)
    inner = nodes[lasting[1:]] if len(lasting) > 1 else None
    return replace(trajectory, nodes=inner, throttles=modes[lasting] == BURN)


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
    after = max(left.coast_after * tick, _rests(tour, start)[1] if number else 0.0)
    before = max(reached.coast_before * tick, _rests(tour, end)[0])
    own = [(0.0, after), (length - before, length)]
    coasts = joined(map(tuple, np.clip([*calendar, *own], 0.0, length)))
    stated = mission.operations or Operations()
    limits = {key: getattr(stated, key) for key in stated._in_force if not key.startswith("coast")}
    limits |= {"coasts": [tuple(x * u.s) for x in coasts]} if coasts else {}
    craft = spacecraft_now(mission.spacecraft.replace(dry_mass=None), None, mass[0], start)
    # An assist may lead where no user could send a mission: to an end on a hyperbola, or beyond the
    # array's reach. So the leg is checked with a circular speed and a steady engine.
    circular = v[1] / np.linalg.norm(v[1]) * np.sqrt(mission.body.mu / np.linalg.norm(r[1]))
    leg = Mission(
        State(r=r[0], v=v[0]),
        mission._given["target"] if reached.track is None else Target(r=r[1], v=circular),
        craft.replace(array=None),
        length * u.s,
        body=mission.body,
        plane=mission.plane,
        epoch=None if mission.epoch is None else later(mission.epoch, start * u.s),
        name=f"{mission.name[:150]}, leg {number + 1}".removeprefix(", "),
        operations=Operations(**limits) if limits else None,
    )
    true = {"spacecraft": craft} | ({"target": Target(r=r[1], v=v[1])} if reached.track else {})
    leg._set(**true, _given=leg._given | true)
    return leg


def _rests(tour: Extremal, seconds: float) -> tuple[float, float]:
    """Share out the least coast between the times before and after a stop, in s.

    Each leg has a law of its own, which knows nothing of the other's burns.
    """
    burns, operations = tour.burns.value, tour.mission.operations or Operations()
    earlier, later_on = (burns[side * (burns.mean(axis=1) - seconds) > 0] for side in (-1, 1))
    if not (len(earlier) and len(later_on) and later_on[0, 0] > earlier[-1, 1]):
        return 0.0, 0.0
    gaps = np.maximum([seconds - earlier[-1, 1], later_on[0, 0] - seconds], 0.0)
    before, after = gaps / gaps.sum() * operations._seconds("minimum_coast") * (1 - _NO_LENGTH)
    return float(before), float(after)
