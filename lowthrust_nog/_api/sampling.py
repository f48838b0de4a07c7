"""Choose times at which to sample an extremal, evenly in angle and arc by arc."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.scales import KM_S
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.eclipses import is_within, power_edges
from lowthrust_nog._core.three_body.model import RotatingModel
from lowthrust_nog._core.tours.path import TourPath
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from lowthrust_nog._api.extremal import Extremal
    from lowthrust_nog._api.point import Point

_ON_A_RAMP = 5  # samples at least, to show its shape
_PAST_AN_EDGE = 1e-11  # of the time
_ROUNDING = 1e-14  # of the duration, in the change of units


class Clock:
    """The integral of sqrt(mu / r³) dt, which gains about 2π in a revolution. Times are in s."""

    def __init__(self, extremal: Extremal) -> None:
        path = extremal._trajectory
        times = path.natural_times(2)
        states = path.cartesian(path.propagation.at(times))
        rate = np.linalg.norm(states[:, :3], axis=1) ** -1.5
        if isinstance(path.model, RotatingModel):
            rate = 1 / path.model.clocks(states)
        gains = np.diff(times) * (rate[1:] + rate[:-1]) / 2
        self._times, self._angles = times * extremal.scales._s, np.append(0.0, np.cumsum(gains))

    def angle(self, times: Array | float) -> Array:
        return np.asarray(np.interp(times, self._times, self._angles))

    def time(self, angles: Array | float) -> Array:
        return np.asarray(np.interp(angles, self._angles, self._times))

    def between(self, start: float, stop: float, step: float, least: int = 2) -> Array:
        """Return at least `least` times from `start` to `stop`, at most `step` radians apart."""
        first, last = self.angle(start), self.angle(stop)
        count = max(least, math.ceil((last - first) / step) + 1)
        times = self.time(np.linspace(first, last, count))
        times[[0, -1]] = start, stop
        return times


def arc_edges(extremal: Extremal) -> Array:
    """Return the times, in s, between which the thrust is smooth.

    They are the departure, the switchings, the edges of the shadow and of the power on burns, the
    stops of a tour, and the arrival.
    """
    inner, dimming = extremal.switching_times.to_value(u.s), extremal.eclipses.to_value(u.s).ravel()
    if extremal.mission.spacecraft.array is not None:
        dimming = np.append(dimming, power_edges(extremal._trajectory) * extremal.scales._s)
    duration = extremal.duration.to_value(u.s)
    if len(dimming):
        burns = extremal.burns.to_value(u.s)
        inner = np.union1d(burns, dimming[is_within(burns, dimming)])
        inner = inner[(inner > 0.0) & (inner < duration * (1 - _ROUNDING))]
    if extremal.mission.via:
        inner = np.union1d(inner, stop_edges(extremal))
    return np.concatenate([[0.0], inner, [duration]])


def stop_edges(extremal: Extremal) -> Array:
    """Return the times, in s, at which a tour reaches and leaves its stops."""
    path = extremal._trajectory
    return (
        path.stop_times.ravel() * extremal.scales._s if isinstance(path, TourPath) else np.empty(0)
    )


class Samples(NamedTuple):
    """Points of a transfer in order of time, with each of `arc_edges` among them."""

    point: Point
    burning: np.ndarray  # whether a burn follows each
    sunlit: Array  # the share of the thrust that the shadow leaves


def sample(extremal: Extremal, step: float, start: float = 0.0, stop: float = math.inf) -> Samples:
    """Sample a transfer at most `step` radians apart, between two times in s."""
    clock, edges, path = Clock(extremal), arc_edges(extremal), extremal._trajectory
    cuts, least = np.unique(np.clip(edges, start, stop)), _ON_A_RAMP if path.model.shade else 2
    pieces = [clock.between(a, b, step, least)[:-1] for a, b in pairwise(cuts)]
    times = np.concatenate([*pieces, cuts[-1:]])
    # `Point.throttle` is not used, since a converted switching time may round into the arc before.
    arcs = is_within(extremal.burns.to_value(u.s), (edges[:-1] + edges[1:]) / 2)
    burning = arcs[np.searchsorted(edges[1:-1], times, side="right")]
    # At an edge of the power, take the share of the regime that follows.
    later = times / extremal.scales._s * (1 if path.model.power is None else 1 + _PAST_AN_EDGE)
    sunlit = path.sunlit(path.propagation.at(np.minimum(later, path.duration)))
    return Samples(extremal.at(times * u.s), burning, sunlit)


def shape_and_tilt(extremal: Extremal, point: Point) -> tuple[Array, Array, Array]:
    """The osculating a in km, eccentricity, and inclination in degrees, in the mission's plane."""
    if extremal.mission.system is not None:
        raise InputError(
            "a transfer in a system has no elements about one body: use at(t).rotating"
        )
    mu, r, v = extremal.mission.body.mu.value, point.r.to_value(u.km), point.v.to_value(KM_S)
    radius, h = np.linalg.norm(r, axis=1), np.cross(r, v)
    a = 1 / (2 / radius - np.sum(v * v, axis=1) / mu)
    ecc = np.linalg.norm(np.cross(v, h) / mu - r / radius[:, None], axis=1)
    return a, ecc, np.degrees(np.arctan2(np.hypot(h[:, 0], h[:, 1]), h[:, 2]))
