"""Fit many channels at once with piecewise Chebyshev series."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from lowthrust_nog._core.dynamics.model import Array

_TERMS = 18
_NODES = chebyshev.chebpts2(_TERMS)
# The matrix from values to coefficients follows from discrete orthogonality. An inverse by LAPACK
# would have digits that depend on its count of threads.
_ENDS_HALVED = np.array([0.5, *[1.0] * (_TERMS - 2), 0.5])
_WEIGHTS = 2 / (_TERMS - 1) * np.outer(_ENDS_HALVED, _ENDS_HALVED)
_TO_SERIES = _WEIGHTS * chebyshev.chebvander(_NODES, _TERMS - 1).T
_WIDEST = 1.2  # No series spans more than this range of the argument.
_MOST_HALVINGS = 7


class Series(NamedTuple):
    """A Chebyshev series for all the channels, on the range from `low` to `high`."""

    low: float
    high: float
    coefficients: Array  # It has a row for each term, and a column for each channel.


def fit(
    sample: Callable[[Array], Array], tolerances: Callable[[Array], Array], low: float, high: float
) -> list[Series]:
    """Halve the range until each part's series converges, and drop the terms that add nothing.

    `sample` gives a row of channels for each argument. `tolerances` gives the error allowed in each
    channel of each part, from the largest magnitudes that they take there.
    """
    edges = np.linspace(low, high, math.ceil((high - low) / _WIDEST) + 1)
    lows, highs, done = edges[:-1], edges[1:], []
    for halvings in range(_MOST_HALVINGS + 1):
        if not len(lows):
            break
        middles = (lows + highs) / 2
        places = middles[:, None] + (highs - middles)[:, None] * _NODES
        values = sample(places.ravel()).reshape(len(lows), _TERMS, -1)
        series = _TO_SERIES @ values
        relative = np.abs(series) / tolerances(np.abs(values).max(axis=1))[:, None]
        tails = np.cumsum(relative[:, ::-1], axis=1).max(axis=2)[:, ::-1]
        accepted = (tails[:, -2] <= 1.0) | (halvings == _MOST_HALVINGS)
        for i in np.flatnonzero(accepted):
            terms = max(int(np.count_nonzero(~(tails[i] <= 1.0))), 1)
            done.append(Series(lows[i], highs[i], series[i, :terms]))
        lows, middles, highs = lows[~accepted], middles[~accepted], highs[~accepted]
        lows, highs = np.concatenate([lows, middles]), np.concatenate([middles, highs])
    return sorted(done, key=lambda part: part.low)
