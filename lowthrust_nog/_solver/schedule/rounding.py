"""Choose burns of allowed lengths on a grid of times, by dynamic programming.

A schedule earns the integral of a price over its burns. It pays for each ignition, and for the
square of its *lag*: the difference between what it and a reference have done to the orbit so far.
The lag is not part of the program's state. Each node keeps only its best schedule with that
schedule's lag, as in per-survivor processing (Raheli, Polydoros and Tzou, IEEE Transactions on
Communications 43, 1995). So the result is good, but need not be the best.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.burn_limits import BurnLimits
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._native.compiler import entry, helper

EFFECTS = 5  # A lag has an entry for each slow element.
# After its effects, a node's totals have its earnings, the reference's effects, and its time in
# units of the memory. A schedule's own row has its lag and its earnings.
_EARNED, _WANTED, _AGE = EFFECTS, EFFECTS + 1, 2 * EFFECTS + 1
_ENDED, _RESTED = 0, 1  # At a node a burn has just ended, or the engine is ready for the next.
_CHOICES = 24  # Each arc tries so many beginnings, evenly spread, beside the likeliest two.


class Offer(NamedTuple):
    """The grid, and for each node the integrals from the departure up to it."""

    times: Array
    opened: np.ndarray  # This is the first node of the window in which a burn may end at each.
    earnings: Array  # This is the integral of the price.
    effects: Array  # These are the effects of full throttle, as rows.
    wanted: Array  # These are the effects of the reference's throttle.
    look_back: int  # Where its length is unbounded, an arc tries beginnings so many nodes back.
    memory: float  # A lag is forgotten over this time.


def best_burns(offer: Offer, limits: BurnLimits, lag_weight: float, ignition: float) -> Array:
    """Return the burns, whose lengths keep the limits to within half a step of the grid."""
    times = offer.times
    bounds = np.concatenate([[-math.inf], (times[1:] + times[:-1]) / 2])

    def nearest(length: float) -> np.ndarray:
        """Return for each node the one that lies nearest to this long before it, or else -1."""
        earlier = times - length
        nodes = np.minimum(np.searchsorted(bounds, earlier) - 1, np.arange(len(times)) - 1)
        return np.where(earlier >= times[0], nodes, -1)

    oldest = np.maximum(nearest(limits.maximum_burn), offer.opened)
    ranges = np.column_stack(
        [oldest, nearest(limits.shortest_burn), nearest(limits.shortest_coast)]
    )
    totals = np.column_stack([offer.effects, offer.earnings, offer.wanted, times / offer.memory])
    survivors = np.zeros((2, len(times), EFFECTS + 1))
    origins = np.zeros((2, len(times)), dtype=np.int64)
    _sweep(
        totals, ranges.astype(np.int64), offer.look_back, lag_weight, ignition, survivors, origins
    )
    ended, left = survivors[_ENDED], totals[-1] - totals
    lags = (ended[:, :EFFECTS] - left[:, _WANTED:_AGE]) / (1 + left[:, _AGE:])
    end, burns = int((ended[:, _EARNED] - lag_weight * (lags**2).sum(axis=1)).argmax()), []
    while end:
        burns.append((start := origins[_ENDED, end], end))
        end = int(origins[_RESTED, start])
    return np.asarray(times[np.array(burns[::-1], dtype=int).reshape(-1, 2)])


@helper
def _lag(totals: Any, survivors: Any, kind: int, first: int, node: int, i: int) -> float:
    """Return one entry of the lag after an arc from the node `first` to this one."""
    done = (kind == _ENDED) * (totals[node, i] - totals[first, i])
    lag = (
        survivors[1 - kind, first, i]
        + done
        - totals[node, _WANTED + i]
        + totals[first, _WANTED + i]
    )
    return float(lag / (1.0 + totals[node, _AGE] - totals[first, _AGE]))


@entry("void(f8[:, ::1], i8[:, ::1], i8, f8, f8, f8[:, :, ::1], i8[:, ::1])")
def _sweep(
    totals: Any, ranges: Any, look_back: int, lag_weight: float, ignition: float,
    survivors: Any, origins: Any,
) -> None:  # fmt: skip
    """Write the lag and the earnings of each node's two best schedules, and their origins.

    A burn that "ends" at the first node stands for the schedule that has none yet.
    """
    for node in range(1, len(totals)):
        for kind in range(2):
            is_burn, best = kind == _ENDED, -math.inf
            oldest = ranges[node, 0] if is_burn else 0
            newest = ranges[node, 1] if is_burn else max(ranges[node, 2], 0)
            stride = max(min(newest - oldest, look_back) // _CHOICES, 1)
            survivors[kind, node, _EARNED] = -math.inf
            for choice in range(-2, _CHOICES + 1):
                first = newest - choice * stride
                if choice < 0:
                    first = oldest if choice == -1 else origins[kind, node - 1]
                if not oldest <= first <= newest:
                    continue
                score = earned = survivors[1 - kind, first, _EARNED] + is_burn * (
                    totals[node, _EARNED] - totals[first, _EARNED] - ignition
                )
                for i in range(EFFECTS):
                    score -= lag_weight * _lag(totals, survivors, kind, first, node, i) ** 2
                if score > best:
                    best, origins[kind, node], survivors[kind, node, _EARNED] = score, first, earned
            for i in range(EFFECTS):
                survivors[kind, node, i] = _lag(
                    totals, survivors, kind, origins[kind, node], node, i
                )


def lawful(burns: Array, windows: Array, limits: BurnLimits, step: float) -> Array:
    """Move, stretch, cut or drop these burns until they keep every limit exactly.

    A length within one `step` of the greatest is taken to mean the greatest.
    """
    kept, ready = [], -math.inf
    inside = np.maximum(np.searchsorted(windows[:, 0], burns.mean(axis=1)) - 1, 0)
    for (start, end), (opens, closes) in zip(burns.tolist(), windows[inside].tolist(), strict=True):
        length = max(end - start, limits.shortest_burn)
        length = limits.maximum_burn if length > limits.maximum_burn - step / 2 else length
        start = max(min(start, closes - length), opens, ready)
        if (end := min(start + length, closes)) - start >= limits.shortest_burn * (1 - 1e-9):
            kept.append((start, end))
            ready = end + limits.shortest_coast
    return np.reshape(kept, (-1, 2))
