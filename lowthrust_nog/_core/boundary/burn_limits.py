"""The limits on the lengths of the burns and of the coasts between them, in scaled time."""

import math
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.layout import Array


class BurnLimits(NamedTuple):
    """The limits. Intervals are given as rows that hold a beginning and an end."""

    second: float  # This is one second. No burn or coast of a schedule is shorter.
    minimum_burn: float = 0.0
    maximum_burn: float = math.inf
    minimum_coast: float = 0.0
    restart_delay: float = 0.0

    @property
    def shortest_burn(self) -> float:
        return min(max(self.minimum_burn, self.second), self.maximum_burn)

    @property
    def shortest_coast(self) -> float:
        return max(self.minimum_coast, self.second)

    def windows(self, eclipses: Array, coasts: Array, duration: float) -> Array:
        """Return the intervals in which the engine may run, between eclipses and forced coasts."""
        barred = np.vstack([eclipses + np.array([0.0, self.restart_delay]), coasts])
        barred = barred[np.argsort(barred[:, 0])]
        starts = np.maximum.accumulate(np.append(0.0, barred[:, 1]))
        ends = np.minimum(np.append(barred[:, 0], duration), duration)
        return np.asarray(np.column_stack([starts, ends])[ends > starts])

    def excess(self, burns: Array, eclipses: Array) -> float:
        """Return the longest time by which these burns break a limit, or zero if they keep all."""
        lengths, coasts = burns[:, 1] - burns[:, 0], burns[1:, 0] - burns[:-1, 1]
        faults = [self.minimum_burn - lengths, lengths - self.maximum_burn]
        faults.append(self.minimum_coast - coasts)
        if self.restart_delay:
            faults.append(overlaps(burns, eclipses[:, 1:] + np.array([0.0, self.restart_delay])))
        return float(np.concatenate(faults).max(initial=0.0))


def time_within(intervals: Array, times: Array) -> Array:
    """Return how much time up to each of `times` lies within these sorted, separate intervals."""
    if not len(intervals):
        return np.zeros(np.shape(times))
    totals = np.cumsum(np.diff(intervals, prepend=intervals[:, :1]).ravel())
    return np.asarray(np.interp(times, intervals.ravel(), totals))


def overlaps(burns: Array, intervals: Array) -> Array:
    """Return the time for which the engine runs in each of the intervals."""
    return np.asarray(np.diff(time_within(burns, intervals)).ravel())
