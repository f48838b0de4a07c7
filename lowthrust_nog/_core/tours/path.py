"""A solved tour, which the rest of the package reads as it does any other trajectory."""

from dataclasses import dataclass

import numpy as np

from lowthrust_nog._core.boundary.tracks import Track
from lowthrust_nog._core.dynamics.flow import Propagation, propagate
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import to_meoe
from lowthrust_nog._core.layout import BANG_BANG, BURN, COAST, LONGITUDE, MASS, NARROW, TIME
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._core.tours.course import LEG_END, Course
from lowthrust_nog._core.tours.itinerary import Itinerary

_NO_LENGTH = 1e-9  # A barrier leaves a coast that should have no length shorter than this.


class _WithStays(Propagation):
    """A propagation that follows the body during each stay, though that may be no Kepler orbit."""

    date: float
    stays: list[tuple[float, float, Track]]

    def at(self, times: Array, index: int = TIME) -> Array:
        points = super().at(times, index)
        for start, end, track in self.stays:
            if (is_there := (points[:, TIME] > start) & (points[:, TIME] < end)).any():
                own = points[is_there]
                states = np.column_stack([track.states(self.date + own[:, TIME]), own[:, MASS]])
                points[is_there, :7] = to_meoe(states, own[:, LONGITUDE])
        return points


@dataclass(frozen=True, eq=False, kw_only=True)
class TourPath(Trajectory):
    """The trajectory of a course. At an encounter, it has the state with which that is left."""

    itinerary: Itinerary
    course: Course

    @classmethod
    def of(cls, itinerary: Itinerary, course: Course, gap: float | None = None) -> "TourPath":
        nodes = course.nodes
        ending = course.duration, float(nodes[-1, LONGITUDE])
        own = {"nodes": nodes[1:], "known_gap": gap, "itinerary": itinerary, "course": course}
        return cls(itinerary.problem, nodes[0, 7:14], *ending, **own)  # type: ignore[arg-type]

    @cached_property
    def start(self) -> Array:
        return np.asarray(self.course.nodes[0])

    def propagated(self, record: bool) -> Propagation:
        """Propagate afresh from each node. A stay is a coast."""
        nodes, modes, model = self.course.nodes, self.course.modes, self.model
        segments, switchings, jump = [], [np.empty((0, NARROW))], 0.0
        is_on = self._is_on(self._lasting[0])
        for k in self._lasting:
            node, mode = nodes[k], int(modes[k])
            own = COAST if mode == LEG_END else mode
            segment = propagate(model, node, nodes[k + 1, TIME], own, record=record)
            segments.append(segment._replace(record=segment.record.copy()))
            if self._is_on(k) != is_on:
                switchings.append(node[None])
            switchings.append(segment.switchings)
            is_on = self._is_on(k) != len(segment.switchings) % 2
            if mode != LEG_END:
                jump = max(jump, float(np.abs(segment.end - nodes[k + 1])[:7].max()))
        last, steps = segments[-1], sum(each.steps for each in segments)
        records = np.concatenate([each.record for each in segments])
        flown = _WithStays(last.end, last.end_rate, np.vstack(switchings), records, steps, jump)
        visits = zip(self.stop_times.tolist(), self.itinerary.visits[1:], strict=False)
        flown.date = self.course.date
        flown.stays = [(first, last, x.track) for (first, last), x in visits if x.track]
        return flown

    @cached_property
    def _lasting(self) -> list[int]:
        """List the nodes that begin a phase or a stay of some length."""
        least = np.where(self.course.modes[:-1] == COAST, _NO_LENGTH, 0.0)
        return np.flatnonzero(np.diff(self.course.nodes[:, TIME]) > least).tolist()

    def _is_on(self, k: int) -> bool:
        """Tell whether the engine runs just after a node."""
        mode = self.course.modes[k]
        return bool(
            self.model.is_burning(self.course.nodes[k]) if mode == BANG_BANG else mode == BURN
        )

    @cached_property
    def burning(self) -> np.ndarray:
        return np.arange(len(self.boundaries) - 1) % 2 != self._is_on(self._lasting[0])

    @property
    def stop_times(self) -> Array:
        """Return a row for each stop, with the times at which it is reached and left."""
        course = self.course
        return np.asarray(course.nodes[np.transpose([course.lasts[:-1], course.firsts[1:]]), TIME])

    @property
    def propellant(self) -> float:
        masses = self.course.nodes[:, MASS]
        return float((masses[self.course.firsts] - masses[self.course.lasts]).sum())

    @property
    def cost(self) -> float:
        return self.duration if self.problem.is_least_time else self.propellant
