"""The entry point for a problem with free ends: its extremals, and the map of the final mass."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.end_bounds import DURATION, TIMES
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.dynamics.restrictions import Penalty
from lowthrust_nog._core.extremal.stationarity import SLOPES, Point
from lowthrust_nog._solver.free_ends.descent import lowest_in_valley, nearest_stationary
from lowthrust_nog._solver.free_ends.fastest import fastest_from, of_the_map, ranges_to_map
from lowthrust_nog._solver.free_ends.floor import above_floor
from lowthrust_nog._solver.free_ends.grid import (
    Cell,
    Grid,
    Strip,
    is_allowed,
    joined,
    masses,
    peaks,
    shortest,
    solve_strip,
)
from lowthrust_nog._solver.free_ends.shooting import EXACT, FINE, Saved, Shooting, Softening, newton
from lowthrust_nog._solver.free_ends.stages import made_exact
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.tolerances import PATIENT_SHOTS
from lowthrust_nog.errors import TimeBudgetError

# Does each task by `perform`, in any process and in any order, and gives the results.
Runner = Callable[[Sequence["Task"]], Iterable["Done"]]

_BEST_PEAKS, _MOST_OPPORTUNITIES = 8, 24  # that are made exact
# Radians of the date and of the duration, within which the peaks of one family are one opportunity.
_OPPORTUNITY = np.array([1.5, 4.0])
_REFINING_SHOTS = 4000  # ten times what a peak takes that goes well
_MAPPING = 0.75  # of a time budget; the rest is kept for making the best exact


class Task(NamedTuple):
    number: int
    work: list[int] | Saved  # a strip's columns, or a peak
    durations: tuple[float, float]  # those of the map
    deadline: float  # by the clock that all processes share


class Done(NamedTuple):
    number: int
    result: Any  # None if it failed
    shots: int
    has_run_out: bool


class Opportunities(NamedTuple):
    found: list[Saved]  # the best of each, the heaviest first
    given_up: float  # the greatest mass of a flyable transfer that led to no extremal
    mass_map: tuple[Array, Array, Array] | None  # the dates, the durations, and the masses by both


def perform(problem: Problem, task: Task) -> Done:
    shooting = Shooting(problem, Monitor(task.deadline - time.time()))
    result: Saved | Strip | None = None
    with np.errstate(all="ignore"), suppress(Stalled, FlowError, TimeBudgetError):
        if isinstance(task.work, Saved):
            result = refined(shooting, task.work)
        else:
            shooting = Shooting(of_the_map(problem, task.durations), shooting.monitor)
            result = solve_strip(shooting, Grid.of(shooting), task.work)
    return Done(task.number, result, shooting.monitor.propagations, shooting.monitor.has_run_out)


def refined(shooting: Shooting, start: Saved) -> Saved:
    with shooting.monitor.allowing(_REFINING_SHOTS):
        is_mapped = shooting.problem.is_least_time and start.softening.smoothing
        shot = fastest_from(shooting, start) if is_mapped else start.restored(shooting, FINE)
        shot = above_floor(shot)
        shot = made_exact(shot) if shot.softening.smoothing else shot
    with suppress(TimeBudgetError):
        shot = max(shot, lowest_in_valley(shot), key=lambda each: (is_allowed(each), each.merit))
    with shooting.monitor.allowing(_REFINING_SHOTS):
        shot = above_floor(shot)
    if not is_allowed(shot):
        raise Stalled("the best transfer near it makes other revolutions")
    with shooting.monitor.overtime():
        return shot.saved().restored(shooting, EXACT).saved()


def search_free_ends(problem: Problem, monitor: Monitor, run: Runner) -> Opportunities:
    """Map the final mass, and refine the best of its cells. Raises `Stalled` if none serves."""
    shooting = Shooting(problem, monitor)
    for durations in ranges_to_map(shooting):
        grid, cells, strays = _mapped(of_the_map(problem, durations), monitor, run)
        if cells or strays or monitor.has_run_out:
            break
    if problem.is_least_time:
        flow = problem.model.parameters.flow
        starts = [x._replace(merit=-flow * x.times[DURATION]) for x in (*shortest(cells), *strays)]
    else:
        starts = [*peaks(cells), *strays]
    starts.sort(key=_lightness)
    others = _one_of_each(starts, shooting.clock)[:_MOST_OPPORTUNITIES]
    starts = [x for i, x in enumerate(starts) if i < _BEST_PEAKS or any(x is y for y in others)]
    monitor.begin("bang-bang")
    exact = _all(run, starts, durations, monitor, 1.0)
    found = sorted(filter(None, exact), key=_lightness)
    failed = (start.merit for start, result in zip(starts, exact, strict=True) if result is None)
    given_up = max(failed, default=-math.inf)
    if not found and monitor.has_run_out:  # of the map's share, if not of the whole budget
        raise monitor.budget_error()
    if not starts:
        raise Stalled("no transfer that it found reaches the target within the bounds")
    if math.isfinite(problem.window[0]) and given_up > max(
        (x.merit for x in found), default=-math.inf
    ):
        raise Stalled("the cost still falls where the transfer takes on another revolution")
    if not found:
        raise Stalled("no transfer that it found becomes bang-bang")
    has_map = len(grid.dates) * len(grid.durations) > 1 and not problem.is_least_time
    mass_map = (*grid, masses(grid, cells)) if has_map else None
    return Opportunities(_one_of_each(found, shooting.clock), given_up, mass_map)


def _mapped(
    problem: Problem, monitor: Monitor, run: Runner
) -> tuple[Grid, dict[Cell, Saved], list[Saved]]:
    """Return the grid, the transfers of least fuel on it, and those that lie between its lines."""
    shooting = Shooting(problem, monitor)
    grid, durations = Grid.of(shooting), shooting.free.durations
    monitor.begin("mapping the dates and the durations")
    done = _all(run, grid.strips, durations, monitor, _MAPPING)
    strips: list[Strip] = [x for x in done if x is not None]
    own = Monitor(_MAPPING * monitor.time_left)
    with np.errstate(all="ignore"):
        cells = joined(Shooting(problem, own), grid, strips)
    monitor.propagations += own.propagations
    monitor.has_run_out |= own.has_run_out
    return grid, cells, [x for strip in strips for x in strip.strays]


def _all(
    run: Runner,
    works: Sequence[Any],
    durations: tuple[float, float],
    monitor: Monitor,
    share: float,
) -> list[Any]:
    deadline = time.time() + share * monitor.time_left
    results: dict[int, Any] = {}
    for done in run([Task(index, work, durations, deadline) for index, work in enumerate(works)]):
        results[done.number], monitor.propagations = done.result, monitor.propagations + done.shots
        monitor.has_run_out |= done.has_run_out
        monitor.advance(len(results) / len(works))
    return [results[index] for index in range(len(works))]


def _lightness(transfer: Saved) -> float:
    return -transfer.merit


def _one_of_each(transfers: list[Saved], clock: float) -> list[Saved]:
    """The first of each opportunity."""
    kept: list[Saved] = []
    for each in transfers:
        gaps = (abs(x.times - each.times) for x in kept if x.turns == each.turns)
        if all((gap > _OPPORTUNITY * clock).any() for gap in gaps):
            kept.append(each)
    return kept


def saved_from(shooting: Shooting, point: Point) -> Saved:
    """The bang-bang transfer near a point, at the same date and duration within the bounds."""
    u = np.concatenate(point[:3])
    u[SLOPES][TIMES] = np.clip(point.ends[TIMES], *shooting.free.box)
    slopes = shooting.shoot(u, point.turns, Softening(), FINE).found.values[SLOPES]
    for (part, limit), side in zip(
        shooting.free.balls, shooting.free.sides(point.ends)[2:], strict=True
    ):
        if limit and side:
            u[SLOPES][part] -= slopes[part] / shooting.stiffness(limit)
    return newton(shooting, u, point.turns, Softening(), FINE, PATIENT_SHOTS).saved()


def nearest_extremal(
    problem: Problem, point: Point, penalty: Penalty | None, monitor: Monitor
) -> Saved:
    """To a guess, whether or not it is a minimum."""
    monitor.begin("from the guess")
    shooting = Shooting(problem, monitor, penalty)
    shot = above_floor(nearest_stationary(saved_from(shooting, point).restored(shooting, EXACT)))
    if not is_allowed(shot):
        raise Stalled("the extremal makes other revolutions")
    return shot.saved()
