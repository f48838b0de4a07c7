"""Solve without the forced coasts, and then let them grow to their lengths.

This serves an escape, which the general method cannot follow.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from lowthrust_nog._core.boundary.calendar import intervals_of, time_left_by, time_to_burn
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._solver.findings import Findings, Solved, finish
from lowthrust_nog._solver.monitor import Monitor
from lowthrust_nog._solver.numerics.continuation import continued

_FIRST_STEP, _LEAST_STEP = 0.25, 1e-3  # These are shares of the coasts' lengths.


def with_coasts_grown(
    problem: Problem, coordinates: str, monitor: Monitor, search: Callable[[Problem], Findings]
) -> Findings:
    """Return the extremal that continues the best one without coasts, or raise `Stalled`."""

    def with_share(share: float) -> Problem:
        """Shorten each coast from its beginning, so that the last still ends at the arrival."""
        edges: list[float] = []
        for start, end in intervals_of(problem.model.coasts) if share else ():
            last = end if end < math.inf else problem.duration or start
            edges += [last - share * (last - start), end]
        return replace(problem, model=replace(problem.model, coasts=tuple(edges)))

    def advance(solved: Solved, _: float, share: float) -> Solved:
        path, own = solved.trajectory, problem if share == 1.0 else with_share(share)
        burning = time_left_by(path.model.coasts, path.duration)
        duration = problem.duration or time_to_burn(own.model.coasts, burning)
        return finish(replace(path.plain(), problem=own, duration=duration), monitor)

    free = search(with_share(0.0))
    monitor.begin("lengthening the coasts")
    grown = continued(free.solved[0], advance, monitor, _FIRST_STEP, _LEAST_STEP)
    solved = finish(grown.trajectory.converted(coordinates))
    return Findings([solved], is_cut_short=free.is_cut_short)
