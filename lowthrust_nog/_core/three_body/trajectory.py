"""An extremal among three bodies, which is held as its nodes since it may be very unstable."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.calendar import Calendar
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.model import Array, Model, phase_point
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import to_meoe
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._core.three_body.model import Penalties
from lowthrust_nog._core.three_body.problem import SystemProblem


class Nodes(NamedTuple):
    """The unknowns of multiple shooting."""

    points: Array  # This is y at the start of each segment.
    duration: float
    departure: Array  # This is the place on the first end, and the next is that on the last.
    arrival: Array
    penalties: Penalties = (None, None)
    throttles: np.ndarray | None = None  # In a schedule, these tell which segments are burns.


@dataclass(frozen=True, eq=False, kw_only=True)
class SystemTrajectory(Trajectory):
    """A `Trajectory` in a system. Its `problem` starts from the state that was chosen."""

    system: SystemProblem
    shot: Nodes

    @classmethod
    def of(cls, system: SystemProblem, shot: Nodes, gap: float | None = None) -> "SystemTrajectory":
        start = np.append(system.departure.jet(shot.departure).value, 1.0)
        system = system.arriving_at(shot.duration)
        terminal = system.terminal_at(shot.arrival)
        objective = "time" if system.is_least_time else "fuel"
        model = system.flown_model((None, None))
        calendar = Calendar(last=system.last_coast) if system.last_coast else None
        limits = {"calendar": calendar, "burn_limits": system.burn_limits}
        problem = Problem(model, start, objective, system.duration, terminal, **limits)  # type: ignore[arg-type]
        longitude = 0.0  # The rotating chart has none.
        if model.coordinates == "cartesian":
            longitude = float(to_meoe(np.append(system.arrival.at(shot.arrival), 1.0))[LONGITUDE])
        ending = shot.duration, longitude, model.coordinates
        own = {"nodes": shot.points[1:], "known_gap": gap, "system": system, "shot": shot}
        own["throttles"] = shot.throttles
        return cls(problem, shot.points[0, 7:14], *ending, **own)  # type: ignore[arg-type]

    @cached_property
    def model(self) -> Model:
        return self.system.flown_model(self.shot.penalties)

    @cached_property
    def start(self) -> Array:
        return phase_point(self.problem.start, self.costate)

    @property
    def is_penalised(self) -> bool:
        return any(self.shot.penalties)

    @property
    def can_slide(self) -> bool:
        """Tell whether it waits on both orbits, so that it may as well begin earlier or later."""
        return self.system.has_no_clock and not (self.burning[0] or self.burning[-1])

    @property
    def revolutions(self) -> float:
        """Return the turns that the position makes about the primary whose pull is the stronger.

        They are counted in the rotating axes.
        """
        model, times = self.system.model, self.natural_times(4)
        points = self.system.rotating(self.propagation.at(times), times)
        stronger = (model.masses / model.distances(points) ** 3).argmax(axis=1)
        first, second = (x[:, :3] - model.centres[stronger[1:]] for x in (points[:-1], points[1:]))
        sines, cosines = np.linalg.norm(np.cross(first, second), axis=1), (first * second).sum(1)
        return float(np.arctan2(sines, cosines).sum() / (2 * np.pi))

    def terminal_jet(self, x: Array, time: float) -> tuple[Jet, Array | None]:
        return self.terminal.jet(x, time)

    def timed_terminal_jet(self, x: Array, time: float) -> Jet:
        return self.terminal.timed_jet(x, time)

    def detached(self) -> "SystemTrajectory":
        twin = object.__new__(SystemTrajectory)
        vars(twin).update(vars(super().detached()))
        return twin

    def rescaled(self, factor: float) -> "SystemTrajectory":
        points = self.shot.points.copy()
        points[:, 7:14] *= factor
        first, second = (x and x._replace(weight=factor * x.weight) for x in self.shot.penalties)
        return self.of(self.system, self.shot._replace(points=points, penalties=(first, second)))

    @cached_property
    def approaches(self) -> list[tuple[float, float]]:
        """For each primary, the least distance from its centre and the time of that."""
        return self.system.approaches(self.propagation)

    def closest_approach(self) -> tuple[float, float]:
        """Return the approach that comes nearest to a floor."""
        clearances = [x[0] - y for x, y in zip(self.approaches, self.system.floors, strict=True)]
        return self.approaches[int(np.argmin(clearances))]
