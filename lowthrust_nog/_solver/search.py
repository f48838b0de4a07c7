"""The solver's entry point: every extremal that the search finds, polished."""

import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.layout import LONGITUDE, TIME
from lowthrust_nog._core.problem import Problem
from lowthrust_nog._core.trajectory import Trajectory
from lowthrust_nog._field.verdict import examine
from lowthrust_nog._solver.anchors import coast, nearest_on_target
from lowthrust_nog._solver.candidates import Candidates
from lowthrust_nog._solver.canonical import canonical
from lowthrust_nog._solver.least_fuel import search_least_fuel
from lowthrust_nog._solver.least_time import search_least_time
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.polish import acceptable, polish, time_value
from lowthrust_nog._solver.shooting import Shot
from lowthrust_nog.errors import TimeBudgetError

_log = logging.getLogger("lowthrust_nog")
_ON_TARGET = 1e-10


class Solved(NamedTuple):
    trajectory: Trajectory
    residual: float


def search(
    problem: Problem, coordinates: str, monitor: Monitor, doubt: Callable[[], None] = lambda: None
) -> list[Solved]:
    """The extremals, the cheapest first. If there is none, `Stalled` says why.

    `doubt` is called after each round that ends with nothing, and may end the search by an error.
    """
    drifted = coast(problem.model, problem.start, problem.duration or 0.0)
    if (idle := _without_thrust(problem, drifted)) is not None:
        return [idle._replace(trajectory=idle.trajectory.converted(coordinates))]
    frame = canonical(problem, nearest_on_target(problem.terminal, drifted, drifted[TIME]))
    problem = frame.problem
    if frame.rotation is not None:
        drifted[:7] = problem.start
    candidates = Candidates(problem, nearest_on_target(problem.terminal, drifted, 0.0), monitor)
    if problem.duration is None:
        rounds = search_least_time(candidates)
    else:
        rounds = search_least_fuel(candidates, problem.duration)
    solved: list[Solved] = []
    finished = 0
    for _ in _while_time_lasts(rounds, candidates):
        monitor.begin("full accuracy")
        for shot in candidates.found[finished:]:
            try:
                path = frame.restore(as_trajectory(problem, shot))
                solved.append(finish(path.converted(coordinates)))
            except Stalled as failure:
                candidates.discard(shot, failure)
        finished = len(candidates.found)
        solved.sort(key=lambda each: each.trajectory.cost)
        if not solved:
            doubt()
        # A saddle has cheaper neighbours, which another round may find.
        if solved and not is_refuted(solved[0].trajectory):
            break
    if not solved:
        raise candidates.failures[0]
    return solved


def _while_time_lasts(rounds: Iterator[None], candidates: Candidates) -> Iterator[None]:
    """What was found before the budget ran out, or the search stalled, is kept."""
    try:
        yield from rounds
    except TimeBudgetError:
        if not candidates.found:
            raise
        _log.warning("The time budget ended the search early: a better extremal may exist.")
        yield
    except Stalled as failure:
        candidates.failures.append(failure)
        yield


def is_refuted(trajectory: Trajectory) -> bool:
    return examine(trajectory).verdict == "not_optimal"


def as_trajectory(problem: Problem, shot: Shot) -> Trajectory:
    duration, bound = problem.duration or float(shot.end[TIME]), shot.shooting.bound
    longitude = shot.longitude if bound is None else bound
    return Trajectory(problem, shot.u[:7], duration, longitude, held=bound is not None)


def finish(trajectory: Trajectory, monitor: Monitor | None = None, iterations: int = 12) -> Solved:
    """Polish, and accept nothing but an extremal of the problem as it was stated."""
    trajectory, residual = polish(trajectory, iterations=iterations, monitor=monitor)
    if not residual <= acceptable(trajectory):
        raise Stalled(f"the residual stays at {residual:.3g}, above {acceptable(trajectory):.3g}")
    if not _within(trajectory.problem.window, trajectory.final_longitude):
        raise Stalled(f"the extremal makes {trajectory.revolutions:.6g} revolutions")
    if trajectory.problem.duration is None:
        value = time_value(trajectory)
        if not value > 0.0:
            raise Stalled("the extremal is the slowest transfer near it, not the fastest")
        trajectory = replace(trajectory, costate=trajectory.costate / value)
    return Solved(trajectory, residual)


def _within(window: tuple[float, float], longitude: float) -> bool:
    return window[0] - 1e-8 <= longitude < window[1] - 1e-8


def _without_thrust(problem: Problem, end: np.ndarray) -> Solved | None:
    """The coast, if it meets the target."""
    jet, _ = problem.terminal.jet(end[:7], end[TIME])
    miss = float(np.max(np.abs(jet.value) / np.linalg.norm(jet.gradient, axis=1)))
    turns = (end[LONGITUDE] - problem.start[LONGITUDE]) / math.tau
    if miss < _ON_TARGET * max(1.0, turns / 10) and _within(problem.window, end[LONGITUDE]):
        return Solved(Trajectory(problem, np.zeros(7), end[TIME], end[LONGITUDE]), miss)
    return None
