"""Whether a transfer keeps clear of the central body, and of every other body that attracts it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.perturbing import ephemeris_for
from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._inputs.forces.perturbations import attracting_places
from lowthrust_nog._inputs.mission.statement import Statement, free_quantities
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog.errors import CollisionError

# The steps are short near a body that attracts, so a few samples in each bracket the nearest point.
_SAMPLES_PER_STEP = 4
# A pass is measured closely if a sample lies within so many radii of the body's centre.
_NEAR = 3.0
# A body is out of reach if its daily places are so many times as far as any step of the path. The
# radius grows by less than half of this within a step.
_FAR_BEYOND, _DAY = 4.0, 86400.0
_PASS_SAMPLES = 201  # between the neighbours of that sample, which gives the distance to a metre


class Collision(NamedTuple):
    body: Body
    distance: float  # The least from the body's centre, in km.
    seconds: float  # When that is, since departure.


def collision_of(mission: Statement, scales: Scales, path: Trajectory) -> Collision | None:
    """Find where the path lies deepest inside a body, or return None if it clears them all."""
    radius, time = path.closest_approach()
    if radius < path.problem.surface:
        return Collision(mission.body, radius * scales._km, time * scales._s)
    for place in attracting_places(mission.perturbations):
        if (found := _collision_with(place, mission, scales, path)) is not None:
            return found
    return None


def _collision_with(
    place: str, mission: Statement, scales: Scales, path: Trajectory
) -> Collision | None:
    body, sky = Body(place), ephemeris_for([place], mission)
    assert sky is not None and body.radius is not None

    def distances(times: np.ndarray) -> np.ndarray:
        r = scales._quantities(path.cartesian(path.propagation.at(times)))[0].value
        return np.asarray(np.linalg.norm(r - sky.position(place, times * scales._s), axis=1))

    seconds = path.duration * scales._s
    days = np.linspace(0.0, seconds, math.ceil(seconds / _DAY) + 1)
    farthest = np.linalg.norm(path.cartesian(path.propagation.record[:, 0])[:, :3], axis=1).max()
    if (
        _FAR_BEYOND * farthest * scales._km
        < np.linalg.norm(sky.position(place, days), axis=1).min()
    ):
        return None
    times = path.natural_times(_SAMPLES_PER_STEP)
    coarse = np.pad(distances(times), 1, constant_values=np.inf)
    is_pass = (coarse[1:-1] <= coarse[:-2]) & (coarse[1:-1] <= coarse[2:])
    passes = []
    for index in np.flatnonzero(is_pass & (coarse[1:-1] < _NEAR * body.radius.value)).tolist():
        bracket = times[max(index - 1, 0)], times[min(index + 1, len(times) - 1)]
        fine = distances(around := np.linspace(*bracket, _PASS_SAMPLES))
        passes.append((float(fine.min()), float(around[fine.argmin()]) * scales._s))
    return Collision(body, *min(passes)) if passes and min(passes)[0] < body.radius.value else None


def collision_error(mission: Statement, collision: Collision) -> CollisionError:
    body, distance, seconds = collision
    *others, last = _remedies(mission, body)
    return CollisionError(
        f"the transfer comes within {distance * u.km:.7g} of the centre at "
        f"{(seconds * u.s).to(u.h):.6g}, inside {body} of radius {body.radius:.7g}: "
        f"{', '.join(others)}, or {last}"
    )


def _remedies(mission: Statement, body: Body) -> Iterator[str]:
    """Yield at least two changes that this mission allows, and that may avoid the collision."""
    free = free_quantities(mission._given)
    if body is not mission.body:  # The floor holds for the central body alone.
        yield "change the epoch"
        if mission.objective == "fuel":
            yield "change the duration"
        yield "split the transfer at an orbit that avoids it"
        return
    if mission.minimum_altitude is not None:
        yield "raise minimum_altitude"
    elif not free - {"duration"}:  # A window, a launch or a flyby cannot have a floor.
        yield "set minimum_altitude"
    if mission.objective == "fuel":
        yield "allow more time"
    if mission.revolutions is not None:
        yield f"change revolutions = {mission.revolutions}"
    yield "split the transfer at a higher orbit"
