"""Times at which to sample an extremal: even in angle rather than in time, and arc by arc."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.scales import KM_S
from lowthrust_nog._core.model import Array

if TYPE_CHECKING:
    from lowthrust_nog._api.extremal import Extremal, Point


class Clock:
    """The integral of sqrt(mu / r³) dt, which gains about 2π in a revolution. Times are in s."""

    def __init__(self, extremal: Extremal) -> None:
        path = extremal._trajectory
        times = path.natural_times(2)
        rate = np.linalg.norm(path.cartesian(path.flight.at(times))[:, :3], axis=1) ** -1.5
        gains = np.diff(times) * (rate[1:] + rate[:-1]) / 2
        self._times, self._angles = times * extremal.scales._s, np.append(0.0, np.cumsum(gains))

    def angle(self, times: Array | float) -> Array:
        return np.asarray(np.interp(times, self._times, self._angles))

    def time(self, angles: Array | float) -> Array:
        return np.asarray(np.interp(angles, self._angles, self._times))

    def between(self, start: float, stop: float, step: float, least: int = 2) -> Array:
        """At least `least` times from `start` to `stop`, at most `step` radians apart."""
        first, last = self.angle(start), self.angle(stop)
        count = max(least, math.ceil((last - first) / step) + 1)
        times = self.time(np.linspace(first, last, count))
        times[[0, -1]] = start, stop
        return times


def arc_edges(extremal: Extremal) -> Array:
    """Departure, the switchings and arrival, in s."""
    inner = extremal.switching_times.to_value(u.s)
    return np.concatenate([[0.0], inner, [extremal.duration.to_value(u.s)]])


def sample(
    extremal: Extremal, step: float, start: float = 0.0, stop: float = math.inf
) -> tuple[Point, np.ndarray]:
    """Points in order of time, each switching among them, and whether a burn follows each."""
    clock, edges = Clock(extremal), arc_edges(extremal)
    cuts = np.unique(np.clip(edges, start, stop))
    pieces = [clock.between(a, b, step)[:-1] for a, b in pairwise(cuts)]
    times = np.concatenate([*pieces, cuts[-1:]])
    # Not `Point.throttle`: converting a switching time may round it into the arc before.
    burning = extremal._trajectory.burning[np.searchsorted(edges[1:-1], times, side="right")]
    return extremal.at(times * u.s), burning


def shape_and_tilt(extremal: Extremal, point: Point) -> tuple[Array, Array, Array]:
    """The osculating a in km, eccentricity, and inclination in degrees, in the mission's plane."""
    mu, r, v = extremal.mission.body.mu.value, point.r.to_value(u.km), point.v.to_value(KM_S)
    radius, h = np.linalg.norm(r, axis=1), np.cross(r, v)
    a = 1 / (2 / radius - np.sum(v * v, axis=1) / mu)
    ecc = np.linalg.norm(np.cross(v, h) / mu - r / radius[:, None], axis=1)
    return a, ecc, np.degrees(np.arctan2(np.hypot(h[:, 0], h[:, 1]), h[:, 2]))
