"""The powered part of a transfer in a system that has a forced coast before a free arrival.

It is a transfer of least time to the states from which that coast leads to the target.
"""

from dataclasses import dataclass, replace

import numpy as np

from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import Array, Model, phase_point, variations, widen
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import COAST, TIME
from lowthrust_nog._core.three_body.ends import End
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory

_DIFFERENCE = 1e-5  # The tangents are differenced over this much of a place, for their own slopes.


@dataclass(frozen=True, eq=False)
class BeforeCoast:
    """The states that lie on another end after a coast of this length."""

    end: End
    model: Model
    length: float

    def at(self, place: Array) -> Array:
        return self._carried_back(place)[:6]

    def tangents(self, place: Array) -> Array:
        return variations(self._carried_back(place))[:6, : len(place)]

    def jet(self, place: Array) -> Jet:
        bends = np.zeros((6, len(place), len(place)))
        for i, step in enumerate(_DIFFERENCE * np.eye(len(place))):
            bends[..., i] = (self.tangents(place + step) - self.tangents(place - step)) / 2
        return Jet(self.at(place), self.tangents(place), bends / _DIFFERENCE)

    def spread(self, count: int) -> Array:
        return self.end.spread(count)

    def _carried_back(self, place: Array) -> Array:
        y = phase_point(np.append(self.end.at(place), 1.0), np.zeros(7))
        wide = widen(y, np.pad(self.end.tangents(place), ((0, 8), (0, 0))))
        return propagate(self.model, wide, -self.length, COAST).end


def powered_in_system(whole: SystemTrajectory) -> SystemTrajectory:
    """Return the transfer up to the end of its last burn."""
    system, shot = whole.system, whole.shot
    arrival = BeforeCoast(system.arrival, system.model, system.last_coast)
    cutoff = float(whole.boundaries[1:, TIME][whole.burning][-1])
    kept = shot.points[:, TIME] < cutoff
    throttles = None if shot.throttles is None else shot.throttles[kept]
    shot = shot._replace(points=shot.points[kept], duration=cutoff, throttles=throttles)
    return SystemTrajectory.of(replace(system, arrival=arrival, last_coast=0.0), shot)
