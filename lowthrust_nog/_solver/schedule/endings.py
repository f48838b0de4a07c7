"""The last burns of a schedule of least time, whose count must be chosen before it is solved."""

from collections.abc import Iterator

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.schedule.nodes import Guess
from lowthrust_nog._core.schedule.statement import Scheduled
from lowthrust_nog._solver.schedule.timeline import Timeline

_SPARE_BURNS = (1, 2, 5)  # If the last burn cannot reach the target, so many more are tried.
_FUEL_WEIGHT = 0.5  # This weight on the time of burning keeps the costate at about its size.
_AT_LEAST_LENGTH = 1 + 1e-6  # A burn within this factor of the least length rests on that limit.


def endings(problem: Problem, timeline: Timeline, kept: Array | None = None) -> Iterator[Scheduled]:
    """Yield the problems with a free duration for a timeline's burns, with the fewest burns first.

    A last burn of the least length may do more than is needed. Many transfers are then equally
    fast, and a weight on the propellant chooses the cheapest. `kept` is that of `trimmed`.
    """
    assert problem.burn_limits is not None
    shortest = _AT_LEAST_LENGTH * problem.burn_limits.shortest_burn
    guess = timeline.trimmed(0, kept)
    is_least = bool(np.diff(guess.burns[-1]) < shortest)
    # What the burns lack is only an estimate, so a burn that is added for a trifle may be needless.
    if is_least and len(guess.burns) > len(timeline.reference.burns if kept is None else kept):
        yield Scheduled(problem, timeline.reference.guess(guess.burns[:-1]))
    yield Scheduled(problem, guess, fuel_weight=_FUEL_WEIGHT * is_least)
    for spare in _SPARE_BURNS:
        longer = timeline.trimmed(spare, kept)
        is_longer = len(longer.burns) > len(guess.burns)
        if spare == 1 and is_longer:
            yield Scheduled(problem, longer)
        if spare == 1 or is_longer:
            yield Scheduled(problem, guess := longer, fuel_weight=_FUEL_WEIGHT)


def statements_after(path: Trajectory, mended: Guess, fuel_weight: float) -> Iterator[Scheduled]:
    """Yield the problems to try, once eclipses have cut the burns of a path that met its target.

    For least fuel the other burns can grow. For least time they cannot, so more may have to follow.
    """
    problem = path.problem
    if problem.is_least_time:
        timeline = Timeline(problem, path)
        if len(timeline.trimmed(0, mended.burns).burns) <= len(mended.burns):
            yield Scheduled(problem, mended, fuel_weight=fuel_weight)
        yield from endings(problem, timeline, mended.burns)
    else:
        yield Scheduled(problem, mended)
