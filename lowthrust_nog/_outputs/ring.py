"""Find where a transfer passes through the geostationary ring."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.scales import KM_S
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._exchange.adapters import date_at, to_icrs
from lowthrust_nog._inputs.sky.slot import ring_radius, to_ground
from lowthrust_nog._outputs.knots import states_at

if TYPE_CHECKING:
    from lowthrust_nog._api.extremal import Extremal

#: A crossing is a stay within so many km of the geostationary circle.
REACH = 75.0
#: The distance has about four extrema in a revolution, and this many samples in each step of the
#: integrator keep them apart.
_SAMPLES_PER_STEP = 8
_RESOLUTION = 1e-3  # The times are found to so many seconds.
#: The true pole is interpolated between dates so many seconds apart. Its nutation in between moves
#: the ring by under 50 m.
_POLE_STEP = 5 * 86400.0


class Crossings(NamedTuple):
    """Each array has an entry for each crossing. Times are in s since departure."""

    entry: Array
    exit: Array
    nearest: Array  # the time of the least distance
    distance: Array  # the least one from the circle, in km
    longitude: Array | None  # east, in degrees, at that time; None if the mission has no epoch


def ring_crossings(extremal: Extremal) -> Crossings | None:
    """Return the stays within `REACH` of the ring, or None if there are none."""
    if extremal.mission.body.name != "Earth":
        return None
    ring = _Ring(extremal)
    times = np.unique(extremal._trajectory.natural_times(_SAMPLES_PER_STEP)) * extremal.scales._s
    # With its extrema among the times, the distance is monotonic between any two of them.
    times = np.union1d(times, _changes(lambda t: ring.approach(t)[1] < 0.0, times))
    distances = ring.approach(times)[0]
    is_inside = distances < REACH
    if not is_inside.any():
        return None
    edges = _changes(lambda t: ring.approach(t)[0] < REACH, times)
    edges = np.concatenate([times[:1][is_inside[:1]], edges, times[-1:][is_inside[-1:]]])
    runs = np.flatnonzero(np.diff(is_inside, prepend=False, append=False)).reshape(-1, 2)
    least = [first + np.argmin(distances[first:last]) for first, last in runs]
    nearest = times[least]
    return Crossings(edges[::2], edges[1::2], nearest, distances[least], ring.longitude(nearest))


class _Ring:
    """The circle in the true equator of date or, with no epoch, in the mission's equator."""

    def __init__(self, extremal: Extremal) -> None:
        self._extremal, mission = extremal, extremal.mission
        self._radius, self._to_icrs = ring_radius(mission.body.mu.value), to_icrs(mission)
        self._dates = np.arange(0.0, extremal.duration.to_value(u.s) + _POLE_STEP, _POLE_STEP)
        poles = np.tile([0.0, 0.0, 1.0], (len(self._dates), 1))
        if mission.epoch is not None:
            poles = to_ground(date_at(mission, self._dates * u.s))[:, 2]
        self._poles = poles @ self._to_icrs

    def approach(self, times: Array) -> tuple[Array, Array]:
        """Return the distance from the circle in km, and half the rate of its square."""
        point = states_at(self._extremal, times)
        r, v = point.r.to_value(u.km), point.v.to_value(KM_S)
        pole = np.column_stack([np.interp(times, self._dates, each) for each in self._poles.T])
        level = r - pole * np.sum(r * pole, axis=1, keepdims=True)
        # Over a pole, the whole circle is equally far.
        size = np.maximum(np.linalg.norm(level, axis=1, keepdims=True), np.finfo(float).tiny)
        offset = r - level / size * self._radius
        return np.linalg.norm(offset, axis=1), np.sum(offset * v, axis=1)

    def longitude(self, times: Array) -> Array | None:
        """Return the east longitude below the spacecraft in degrees, if the mission is dated."""
        mission = self._extremal.mission
        if mission.epoch is None:
            return None
        r = states_at(self._extremal, times).r.to_value(u.km) @ self._to_icrs.T
        x, y, _ = np.einsum("nij,nj->in", to_ground(date_at(mission, times * u.s)), r)
        return np.asarray(np.degrees(np.arctan2(y, x)))


def _changes(holds: Callable[[Array], np.ndarray], times: Array) -> Array:
    """Bisect, all at once, each interval between `times` over which a condition changes."""
    flags = holds(times)
    before = np.flatnonzero(np.diff(flags))
    early, late = times[before], times[before + 1]
    while np.any(late - early > _RESOLUTION):
        middle = (early + late) / 2
        is_early = holds(middle) == flags[before]
        early, late = np.where(is_early, middle, early), np.where(is_early, late, middle)
    return np.asarray((early + late) / 2)
