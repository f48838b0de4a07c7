"""The numbers that describe one tour: its date of departure, and y at the nodes of each leg."""

import math
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.geometry.coordinates import to_cartesian
from lowthrust_nog._core.layout import BANG_BANG, LONGITUDE, MASS, TIME, Array
from lowthrust_nog._core.tours.itinerary import Itinerary

LEG_END = -1  # This mode marks the last node of a leg, from which no phase starts.


class Course(NamedTuple):
    """A solved tour, or a guess at one. The nodes' times count from the departure.

    The mode of a node is that of the phase which starts there. A leg has COAST phases for the
    forced coasts at its ends, and BANG_BANG phases between them. In a *scheduled* course those are
    BURN and COAST phases, whose ends are free.
    """

    date: float
    nodes: Array  # Each row is a narrow y in MEOE.
    modes: np.ndarray

    @classmethod
    def from_rows(cls, rows: tuple[tuple[float, ...], ...]) -> "Course":
        """Rebuild a course that departs at time zero from `as_rows`."""
        nodes = np.array(rows)
        modes, nodes[:, TIME + 1] = nodes[:, TIME + 1].astype(int), 0.0
        return cls(0.0, nodes, modes)

    def as_rows(self) -> tuple[tuple[float, ...], ...]:
        """Return plain numbers for each node: its state, its costate, its time and its mode."""
        return tuple(map(tuple, np.column_stack([self.nodes[:, : TIME + 1], self.modes]).tolist()))

    @property
    def lasts(self) -> np.ndarray:
        """The row of each leg's last node."""
        return np.flatnonzero(self.modes == LEG_END)

    @property
    def firsts(self) -> np.ndarray:
        """The row of each leg's first node."""
        return np.append(0, self.lasts[:-1] + 1)

    @property
    def is_scheduled(self) -> bool:
        return BANG_BANG not in self.modes

    @property
    def duration(self) -> float:
        return float(self.nodes[-1, TIME])

    def cost(self, itinerary: Itinerary) -> float:
        """Return the duration for least time, and minus the final mass for least fuel."""
        return self.duration if itinerary.problem.is_least_time else -float(self.nodes[-1, MASS])

    def excess(self, itinerary: Itinerary, visit: int, is_leaving: bool) -> Array:
        """Return the velocity relative to a visit's body, on arrival or on leaving."""
        track = itinerary.visits[visit].track
        assert track is not None
        y = self.nodes[self.firsts[visit] if is_leaving else self.lasts[visit - 1]]
        return to_cartesian(y[:7])[3:6] - track.motion(self.date + y[TIME])[0, 3:]

    def unwrapped(self, itinerary: Itinerary, first: float) -> "Course":
        """Add whole turns to each leg, so that the longitude is cumulative from about `first`."""
        nodes, wanted = self.nodes.copy(), first
        for visit, start, end in zip(itinerary.visits, self.firsts, self.lasts, strict=False):
            if start and visit.track is not None:
                times = self.date + nodes[start - 1 : start + 1, TIME]
                wanted += visit.track.longitude(times[1]) - visit.track.longitude(times[0])
            turns = round((wanted - nodes[start, LONGITUDE]) / math.tau)
            nodes[start : end + 1, LONGITUDE] += math.tau * turns
            wanted = nodes[end, LONGITUDE]
        return self._replace(nodes=nodes)

    def in_units(self, length: float, mass: float) -> "Course":
        """Restate it in new units, in which the old ones measure this length and this mass."""
        time, factors = length**1.5, np.array([length, 1, 1, 1, 1, 1, mass])
        scales = np.concatenate([factors, time / factors, [time, 0.0]])
        return self._replace(date=self.date * time, nodes=self.nodes * scales)
