"""The least swept longitude at which the thrust suffices, from the share of it that each needs."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from lowthrust_nog._solver.monitor import Unsuited

_PHASES = 16  # A turn has so many samples with J2, whose ripple has three harmonics.
# With no ripple so many suffice, since the share varies slowly after the first turns.
_PLAIN_PHASES = 4
# The count of turns grows by at most this factor, since a body to meet may drift past.
_LONGEST_LEAP = 1.5
_GOLDEN = (math.sqrt(5) - 1) / 2
_NARROWINGS = 12  # So many golden sections place a dip to a few thousandths of a radian.
_PRECISION = 1e-3  # The share at the crossing is found to this precision.
_MOST_BISECTIONS = 60  # So many bisections reach the rounding error, where the share jumps.


def first_crossing(
    share_at: Callable[[float], float], first: float, last: float, ripples: bool
) -> float:
    """Return the least swept longitude at which the share of the thrust needed falls to 1.

    A share that `ripples` has narrow dips, which are searched too.
    """
    share = cache(lambda swept: share_at(swept) if swept > 0.0 else math.inf)

    @cache
    def lowest(turn: int) -> tuple[float, float]:
        """Return a turn's first place with a share under 1, or its best, and the one before."""
        count = _PHASES if ripples or turn < 2 else _PLAIN_PHASES
        swept_grid = first + math.tau * (turn + np.arange(-1, count + 1) / count)
        swept_grid = np.unique(np.clip(swept_grid, first, last))
        found = []
        for i, swept in enumerate(swept_grid):
            before = swept_grid[max(i - 1, 0)]
            if ripples and 0 < i < len(swept_grid) - 1 and share(swept) > 1.0:  # noqa: SIM102
                if share(before) > share(swept) < share(swept_grid[i + 1]):
                    swept = _dip(share, before, swept_grid[i + 1])
            found.append((swept, before))
            if share(swept) <= 1.0:
                break
        return min(found, key=lambda pair: share(pair[0]))

    turns = math.ceil((last - first) / math.tau)
    short, enough = -1, 0
    while (needed := share(lowest(enough)[0])) > 1.0:
        if enough >= turns - 1:
            raise Unsuited("no small manoeuvre reaches the target")
        leap = int((enough + 1) * min(math.sqrt(needed), _LONGEST_LEAP))
        short, enough = enough, min(max(leap, enough + 1), turns - 1)
    while enough - short > 1:
        middle = (short + enough) // 2
        short, enough = (short, middle) if share(lowest(middle)[0]) <= 1.0 else (middle, enough)
    late, early = lowest(enough)
    for _ in range(_MOST_BISECTIONS):
        if share(late) > 1 - _PRECISION or late == early:
            break
        between = (early + late) / 2
        early, late = (early, between) if share(between) <= 1.0 else (between, late)
    return float(late)


def _dip(share: Callable[[float], float], low: float, high: float) -> float:
    """Search for a minimum by golden sections, and stop early once the share is under 1."""
    inner = high - _GOLDEN * (high - low)
    for _ in range(_NARROWINGS):
        if share(inner) <= 1.0:
            break
        other = low + high - inner
        if share(other) < share(inner):
            inner, other = other, inner
        low, high = (low, other) if other > inner else (other, high)
    return inner
