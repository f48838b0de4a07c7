"""Least time on a set final mass: the transfer of least fuel whose duration gives that mass."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.layout import MASS
from lowthrust_nog._solver.findings import Solved, finish
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.search import search

_MOST_DURATIONS = 20  # At most so many durations are tried.
_LONGEST = 20.0  # None is longer than so many times the least time with a free mass.
# The first trial is this multiple of the least time, near which the propellant falls fastest.
_FIRST_STRETCH = 1.2
_STRETCH = 1.5  # Each later trial is so much longer, until the mass is bracketed.
_BRACKET = 1.03  # Newton's method takes over once the bracket's ends are within this factor.


def mass_row(problem: Problem) -> int | None:
    """Return the index of a least-time target's condition on the mass alone, or None."""
    if not problem.is_least_time or problem.terminal.chased is not None:
        return None
    gradient = problem.terminal.jet(problem.start, 0.0)[0].gradient
    rows = np.flatnonzero(gradient[:, MASS].astype(bool) & ~gradient[:, :MASS].any(axis=1))
    return int(rows[0]) if len(rows) and len(gradient) > 1 else None


def search_with_final_mass(
    problem: Problem, row: int, coordinates: str, monitor: Monitor
) -> Solved:
    """Bisect the duration of the least-fuel transfer until it leaves the mass that is set."""
    rows = np.arange(len(problem.terminal.jet(problem.start, 0.0)[0].value))
    free = replace(problem, terminal=problem.terminal.keeping(rows != row))

    def surplus(solved: Solved) -> float:
        """Return how much more mass the transfer arrives with than the target sets."""
        jet, _ = problem.terminal.jet(solved.trajectory.propagation.end[:7], 0.0)
        return float(jet.value[row] / jet.gradient[row, MASS])

    fastest = search(free, "meoe", monitor).solved[0]
    if surplus(fastest) > 0.0:
        raise Stalled("the fastest transfer arrives with more than the final mass that is set")
    least = fastest.trajectory.duration
    early, late, duration = least, None, _FIRST_STRETCH * least
    for _ in range(_MOST_DURATIONS):
        thrifty = replace(
            free, model=free.model.tuned(cost_weight=1.0), objective="fuel", duration=duration
        )
        solved = search(thrifty, "meoe", monitor).solved[0]
        early, late = (early, duration) if surplus(solved) > 0.0 else (duration, late)
        if late is not None and late < _BRACKET * early:
            # The weight of the running cost becomes a part of the mass's costate.
            costate = solved.trajectory.costate + np.eye(7)[MASS] / free.model.parameters.flow
            with suppress(Stalled):
                path = replace(solved.trajectory, problem=problem, costate=costate)
                return finish(finish(path, monitor).trajectory.converted(coordinates), monitor)
        duration = _STRETCH * duration if late is None else (early + late) / 2
        if duration > _LONGEST * least:
            break
    raise Stalled(f"no duration up to {early / least:.3g} times the least gives the final mass")
