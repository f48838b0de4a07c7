"""Least time with free ends, by continuation from the shortest transfers of least fuel.

The cost is moved from the propellant to the duration. On the way it is a weighted sum of the two,
and the duration is one of the unknowns of Newton's method.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.boundary.end_bounds import DURATION
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._solver.free_ends.corrector import (
    Saved,
    continue_softening,
    continue_to_times,
    newton,
)
from lowthrust_nog._solver.free_ends.shooting import (
    ROUGH,
    FreeEndsShooting,
    FreeEndsShot,
    Softening,
)
from lowthrust_nog._solver.monitor import Stalled

_SHORTEST_SHARE = 0.2  # The first map covers durations from this share of its longest.
_MOST_DOUBLINGS = 5  # Each later map covers twice as long, and the last about sixteen turns.
_SHORTENING = 0.93  # The duration is multiplied by this, for as long as the target is reached.
_MOST_SHORTENINGS = 60  # So many shortenings take the duration down to about a hundredth.
# The least time is near once each day that is saved costs this many more days of burning.
_HURRIED = 3.0


def ranges_to_map(shooting: FreeEndsShooting) -> Iterator[tuple[float, float]]:
    """Yield the stated range of durations; for least time, ever longer ones from half a turn on."""
    free = shooting.free
    if not shooting.problem.is_least_time:
        yield free.durations
        return
    longest = math.pi * max(
        shooting.clock, *(x.clock for x in (free.origin, free.destination) if x)
    )
    yield _SHORTEST_SHARE * longest, longest
    for doublings in range(_MOST_DOUBLINGS):
        yield longest * 2**doublings, longest * 2 ** (doublings + 1)


def least_fuel_problem(problem: Problem, durations: tuple[float, float]) -> Problem:
    """Return the problem of least fuel over these durations, which is the one that is mapped."""
    assert problem.free_ends is not None
    model, free = (
        problem.model.tuned(cost_weight=1.0),
        replace(problem.free_ends, durations=durations),
    )
    return replace(problem, model=model, objective="fuel", free_ends=free)


def fastest_from(shooting: FreeEndsShooting, cell: Saved) -> FreeEndsShot:
    """Return the smooth transfer of least time that departs when this one of least fuel does."""
    thrifty = FreeEndsShooting(
        least_fuel_problem(shooting.problem, (0.0, cell.times[DURATION])), shooting.monitor
    )
    shot = cell.restored(thrifty)
    with suppress(Stalled):
        for _ in range(_MOST_SHORTENINGS):
            if -shot.gradient[DURATION] > _HURRIED:
                break
            shot = continue_to_times(shot, shot.times * np.array([1.0, _SHORTENING]))
    # With this weight on the duration, that transfer solves the problem whose duration is free.
    weight, smoothing = -float(shot.gradient[DURATION]), shot.softening.smoothing

    def path(s: float) -> Softening:
        return Softening(smoothing, fuel_weight=1 - s, extra_time_weight=(1 - s) * (weight - 1))

    return continue_softening(
        newton(shooting, shot.u + shot.step, shot.turns, path(0.0), ROUGH), path
    )
