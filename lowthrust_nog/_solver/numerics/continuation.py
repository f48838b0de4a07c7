"""Continuation in any parameter, with one rule for the length of its steps.

The caller gives a function that carries a solution on to a later value of the parameter, usually
by Newton's method. That cannot pass a fold, for which single shooting has `arclength`.
"""

import math
from collections.abc import Callable, Iterator
from typing import TypeVar

from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling

Solution = TypeVar("Solution")
# It is given a solution, its parameter, and the parameter to go to. It may raise `Stalled`.
Advance = Callable[[Solution, float, float], Solution]

_EASY = 3  # A step that took no more propagations than this could have been longer.
_FAST_GROWTH, _SLOW_GROWTH = 2.0, 1.2  # The step grows so after an easy one, and after any other.
_STEP_CUT = 2.5  # A failure divides the step by this.
_LAST_STRETCH = 1.2  # A step is lengthened by up to this factor, so as to leave no sliver.


class Stuck(Stalled):
    """The steps have become too short, as they do at a fold or where the thrust runs out."""

    def __init__(self, reached: float, cause: Exception) -> None:
        super().__init__(f"the continuation stopped at {reached:.3g}, where {cause}")
        self.reached = reached


def steps(
    solution: Solution,
    advance: Advance[Solution],
    monitor: Monitor,
    first_step: float,
    least_step: float,
    end: float = 1.0,
    longest_step: float = math.inf,
) -> Iterator[Solution]:
    """Yield each solution on the way from the parameter 0 to `end`, or raise `Stuck`."""
    reached, step = 0.0, first_step
    while reached < end:
        wanted = end if reached + _LAST_STRETCH * step > end else reached + step
        before = monitor.propagations
        try:
            with stalling():
                solution = advance(solution, reached, wanted)
        except Stalled as failure:
            if (step := (wanted - reached) / _STEP_CUT) < least_step:
                raise Stuck(reached, failure) from failure
            continue
        growth = _FAST_GROWTH if monitor.propagations - before <= _EASY else _SLOW_GROWTH
        reached, step = wanted, min(growth * (wanted - reached), longest_step)
        yield solution


def continued(
    solution: Solution,
    advance: Advance[Solution],
    monitor: Monitor,
    first_step: float,
    least_step: float,
) -> Solution:
    """Carry a solution from the parameter 0 to 1, or raise `Stuck`."""
    *_, last = steps(solution, advance, monitor, first_step, least_step)
    return last
