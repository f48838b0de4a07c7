"""The path of a body that is left or met at a time that is free."""

from abc import ABC, abstractmethod

import numpy as np

from lowthrust_nog._core.boundary.terminal import Coaster
from lowthrust_nog._core.geometry.coordinates import meoe_jet, to_cartesian
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import LONGITUDE, Array

# This step is in radians at the periapsis. The Moon swings the Earth thirteen times in a year.
# Differences of fourth order follow that to 3e-7, with a rounding of 1e-9 in the second derivative.
_STEP = 0.004
_OFFSETS = np.arange(-2.0, 3.0)
_STENCILS = np.array([[0, 0, 12, 0, 0], [1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / 12
_MOST_CACHED = 256  # A search asks for the same few times again and again.


class Track(ABC):
    """A body's state as a function of the time.

    An ephemeris need not obey any equation of motion, so the rates come from finite differences.
    """

    def __init__(self, meoe: Array) -> None:
        """Take the step of the differences from `meoe`, which is roughly the body's orbit."""
        ecc = float(np.hypot(meoe[1], meoe[2]))
        self.clock = float(meoe[0] / (1 - ecc**2)) ** 1.5  # the mean time of a radian
        self._step, self._cache = _STEP * self.clock * (1 - ecc) ** 1.5, dict[float, Array]()

    @abstractmethod
    def states(self, times: Array) -> Array:
        """Return a row with the position and the velocity for each time."""

    @abstractmethod
    def longitude(self, time: float) -> float:
        """Return the body's cumulative longitude, to within half a turn."""

    def motion(self, time: float) -> Array:
        """Return the Cartesian state and its first two derivatives by the time, as rows."""
        if time not in self._cache:
            if len(self._cache) == _MOST_CACHED:
                self._cache.clear()
            rows = _STENCILS @ self.states(time + self._step * _OFFSETS)
            self._cache[time] = rows / self._step ** np.arange(3)[:, None]
        return self._cache[time]

    def passing(self, time: float, excess: Array) -> Jet:
        """Return the MEOE of a craft at the body's place, with an excess velocity relative to it.

        The result is a jet, whose variables are the time and that velocity.
        """
        state, rate, acceleration = self.motion(time)
        inner = Jet(np.append(state, 1.0), np.eye(7, 4, -2), np.zeros((7, 4, 4)))
        inner.value[3:6] += excess
        inner.gradient[:6, 0], inner.hessian[:6, 0, 0] = rate, acceleration
        return meoe_jet(inner.value, self.longitude(time)).of(inner)


class CoastingTrack(Track):
    """The track of a body that coasts under a model's forces."""

    def __init__(self, coaster: Coaster) -> None:
        super().__init__(coaster.start)
        self._coaster = coaster

    def states(self, times: Array) -> Array:
        meoe = [np.append(self._coaster.at(time)[0], 1.0) for time in times]
        return to_cartesian(np.array(meoe))[:, :6]

    def longitude(self, time: float) -> float:
        return float(self._coaster.at(time)[0][LONGITUDE])


class StillTrack(Track):
    """The track of a target state that is the same at all times."""

    def __init__(self, meoe: Array) -> None:
        super().__init__(meoe)
        self._meoe = meoe

    def states(self, times: Array) -> Array:
        return np.tile(to_cartesian(self._meoe)[:6], (len(times), 1))

    def longitude(self, time: float) -> float:
        return float(self._meoe[LONGITUDE])
