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
_MOST_NEWTON_STEPS, _LAST_NEWTON_STEP = 50, 1e-9  # The error after so short a step is rounding.


class Track(ABC):
    """A body's state as a function of the time.

    An ephemeris need not obey any equation of motion, so the rates come from finite differences.
    """

    _last_passing: tuple[object, Jet | None] = (None, None)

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

        The result is a jet, whose variables are the time and that velocity. It is kept for the
        next call, which usually asks for the same.
        """
        key, (last_key, jet) = (time, excess.tobytes()), self._last_passing
        if jet is None or key != last_key:
            self._last_passing = key, (jet := self._passing(time, excess))
        return jet

    def _passing(self, time: float, excess: Array) -> Jet:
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


class KeplerTrack(Track):
    """The track of a body on an ellipse, in closed form, from its MEOE at time zero."""

    def __init__(self, meoe: Array) -> None:
        super().__init__(meoe)
        self._meoe, self._ecc = meoe, float(np.hypot(meoe[1], meoe[2]))
        self._periapsis = float(np.arctan2(meoe[2], meoe[1]))
        self._ratio = self._ecc / (1 + np.sqrt(1 - self._ecc**2))
        eccentric = self._shifted(meoe[LONGITUDE] - self._periapsis, -self._ratio)
        self._first_mean = eccentric - self._ecc * np.sin(eccentric)

    @staticmethod
    def _shifted(anomaly: Array, ratio: float) -> Array:
        """Turn an eccentric anomaly into the true one or, with minus the ratio, back again."""
        return anomaly + 2 * np.arctan2(ratio * np.sin(anomaly), 1 - ratio * np.cos(anomaly))

    def _longitudes(self, times: Array) -> Array:
        """Solve Kepler's equation by Newton's method, from Danby's start."""
        mean, ecc = self._first_mean + times / self.clock, self._ecc
        eccentric = mean + 0.85 * ecc * np.sign(np.sin(mean))
        for _ in range(_MOST_NEWTON_STEPS):
            step = (eccentric - ecc * np.sin(eccentric) - mean) / (1 - ecc * np.cos(eccentric))
            eccentric -= step
            if not np.abs(step).max() > _LAST_NEWTON_STEP:
                break
        return self._periapsis + self._shifted(eccentric, self._ratio)

    def states(self, times: Array) -> Array:
        meoe = np.tile(self._meoe, (len(times), 1))
        meoe[:, LONGITUDE] = self._longitudes(times)
        return to_cartesian(meoe)[:, :6]

    def longitude(self, time: float) -> float:
        return float(self._longitudes(np.array([time]))[0])

    def motion(self, time: float) -> Array:
        state = to_cartesian(np.array([*self._meoe[:LONGITUDE], self.longitude(time), 1.0]))[:6]
        r, v = state[:3], state[3:]
        pull = -((r @ r) ** -1.5)
        jerk = pull * (v - 3 * (r @ v) / (r @ r) * r)
        return np.concatenate([state, v, pull * r, pull * r, jerk]).reshape(3, 6)
