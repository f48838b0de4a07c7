"""A stretch of an extremal, sampled for drawing."""

from __future__ import annotations

import math
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._api.sampling import sample
from lowthrust_nog._bridge.times import scaled_times
from lowthrust_nog._exchange.presentation import time_unit
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog.errors import InputError
from lowthrust_nog.plots._style import check_kind

#: Beyond this many revolutions, single burns blur into one another on a time axis.
MOST_RESOLVED = 30

_POINTS, _FINEST, _COARSEST = 4000, 0.005, 0.2


def time_span(extremal: Extremal, start: Any, stop: Any, earliest: float = 0.0) -> list[float]:
    """`start` and `stop` in s, by default departure and arrival. `earliest` is scaled."""
    scales, latest = extremal.scales, extremal._trajectory.duration
    span = [
        default if t is None else scaled_times(t, scales, earliest, latest)
        for t, default in ((start, 0.0), (stop, latest))
    ]
    given = start is not None or stop is not None
    if any(map(np.ndim, span)) or (given and span[0] >= span[1]):
        raise InputError(
            f"start = {shown(start)} and stop = {shown(stop)} bound no stretch of the transfer: "
            "give single times, with start the earlier"
        )
    return [float(t) * scales._s for t in span]


def runs(steps: np.ndarray) -> np.ndarray:
    """The first and last point of each run of chosen steps, given a flag for each step's start."""
    return np.flatnonzero(np.diff(steps[:-1], prepend=False, append=False)).reshape(-1, 2)


class Stretch:
    """`t` is in `unit`; `turn` counts the whole revolutions since the stretch began."""

    def __init__(self, extremal: Extremal, start: Any, stop: Any) -> None:
        check_kind("extremal", extremal, Extremal)
        first, last = time_span(extremal, start, stop)
        share = (last - first) / max(extremal.duration.to_value(u.s), 1e-300)
        step = min(max(math.tau * extremal.revolutions * share / _POINTS, _FINEST), _COARSEST)
        self.point, self.burning, self.sunlit = sample(extremal, step, first, last)
        self.unit = time_unit(extremal.duration)
        self.t = self.point.t.to_value(self.unit)
        self.eclipses = extremal.eclipses.to_value(self.unit)
        self.r = r = self.point.r.to_value(u.km)
        sines = np.linalg.norm(np.cross(r[:-1], r[1:]), axis=1)
        swept = np.append(0.0, np.cumsum(np.arctan2(sines, np.sum(r[:-1] * r[1:], axis=1))))
        self.revolutions = swept / math.tau
        self.turn = self.revolutions.astype(int)
        self.crowded = self.turn[-1] > MOST_RESOLVED

    @property
    def mean_sunlit(self) -> np.ndarray:
        """Over the step after each point. A want of power comes at once, a shadow by degrees."""
        following = np.append(self.sunlit[1:], self.sunlit[-1])
        is_sudden = (following == 0.0) & (self.sunlit == 1.0)
        return np.where(is_sudden, 1.0, (self.sunlit + following) / 2)

    def turn_starts(self) -> np.ndarray:
        """The index at which each whole revolution starts, and that at which the last one ends."""
        return np.searchsorted(self.turn, np.arange(self.turn[-1] + 1))
