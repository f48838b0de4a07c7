"""The bodies of a tour in their order, with the bounds at each, in scaled units."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.boundary.tracks import Track
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import Array

DEPARTURE, ASSIST, FLYBY, STAY, ARRIVAL = range(5)
_SHORTEST_RETURN = math.tau / 4  # A return to a body takes at least so many radians of its orbit.
_ROUNDING = 1e-9  # Two bounds on a set date may cross by so much.
_SAME_BODY = 1e-9  # Two tracks whose scaled states agree so well at time zero are of one body.


@dataclass(frozen=True, eq=False)
class Visit:
    """The departure, a stop or the arrival. Dates count from the time zero of the tracks."""

    kind: int
    track: Track | None  # It is None only for an arrival on an orbit, which the terminal states.
    dates: tuple[float, float]
    # This is the greatest relative speed. It is zero for a rendezvous, and may be infinite.
    speed: float = 0.0
    tightness: float = 0.0  # For an assist, this is the least distance over the body's mu.
    stay: tuple[float, float] = (0.0, 0.0)
    mass_change: float = 0.0
    coast_before: float = 0.0
    coast_after: float = 0.0

    def largest_change(self, speed: float) -> float:
        """Return the most by which an assist at this relative speed can change the velocity."""
        return 2 * speed / (1 + self.tightness * speed**2)


class Declination(NamedTuple):
    """A bound on the angle between the launch's excess velocity and the equator of its planet."""

    pole: Array
    sine: float

    def excess(self, velocity: Array) -> Jet:
        """Return a quadratic form in the velocity, which is positive beyond the bound."""
        form = np.outer(self.pole, self.pole) - self.sine**2 * np.eye(3)
        return Jet(np.array([velocity @ form @ velocity / 2]), (form @ velocity)[None], form[None])


@dataclass(frozen=True, eq=False)
class Itinerary:
    """A tour to be optimised. The model's own time counts from the departure.

    The model holds the forced coasts of the calendar, and each visit holds its own.
    """

    problem: Problem
    visits: tuple[Visit, ...]
    durations: tuple[float, float]
    launch_mass: tuple[float, ...] = (1.0,)  # This is a polynomial in the squared excess speed.
    declination: Declination | None = None

    @property
    def legs(self) -> int:
        return len(self.visits) - 1

    def with_engine(self, duty: float) -> "Itinerary":
        """Return the tour for this share of the thrust, with no limits on the burns' lengths."""
        problem, engine = self.problem, self.problem.model.parameters
        model = problem.model.tuned(thrust=duty * engine.thrust, flow=duty * engine.flow)
        return replace(self, problem=replace(problem, model=model, burn_limits=None))

    def forced_time(self, leg: int) -> float:
        """Return the length of the forced coasts at the two ends of a leg."""
        return self.visits[leg].coast_after + self.visits[leg + 1].coast_before

    def least_length(self, leg: int) -> float:
        """Return the least time that a leg must have beside its forced coasts.

        It is zero unless an assist follows or precedes a visit to the same body. Such a leg could
        shrink to nothing, and the spacecraft would then never leave that body.
        """
        left, reached = self.visits[leg : leg + 2]
        if ASSIST not in (left.kind, reached.kind) or left.track is None or reached.track is None:
            return 0.0
        apart = left.track.states(np.zeros(1)) - reached.track.states(np.zeros(1))
        is_return = bool(np.abs(apart).max() < _SAME_BODY)
        return max(_SHORTEST_RETURN * reached.track.clock - self.forced_time(leg), 0.0) * is_return

    def narrowed(self, longest: float) -> "Itinerary | None":
        """Return the tour of at most this duration, with the dates that each visit can then have.

        The result is None if some visit can have none.
        """
        visits, durations = self.visits, (self.durations[0], min(self.durations[1], longest))
        firsts, lasts = ([visit.dates[side] for visit in visits] for side in range(2))
        firsts[-1] = max(firsts[-1], firsts[0] + durations[0])
        lasts[-1] = min(lasts[-1], lasts[0] + durations[1])
        gaps = [visits[leg].stay[0] + self.forced_time(leg) for leg in range(self.legs)]
        for leg, gap in enumerate(gaps):
            firsts[leg + 1] = max(firsts[leg + 1], firsts[leg] + gap)
        for leg, gap in reversed(list(enumerate(gaps))):
            lasts[leg] = min(lasts[leg], lasts[leg + 1] - gap)
        firsts[0] = max(firsts[0], min(firsts[-1] - durations[1], lasts[0]))
        if any(first > last + _ROUNDING for first, last in zip(firsts, lasts, strict=True)):
            return None
        firsts = list(map(min, firsts, lasts))
        dates = zip(visits, zip(firsts, lasts, strict=True), strict=True)
        visits = tuple(replace(visit, dates=own) for visit, own in dates)
        return replace(self, visits=visits, durations=durations)
