"""The search of a problem with free ends, for its extremals and its map of the final mass."""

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
from lowthrust_nog._core.multipoint.free_ends import Point
from lowthrust_nog._solver.free_ends.corrector import Saved, newton
from lowthrust_nog._solver.free_ends.descent import (
    lowest_in_valley,
    nearest_stationary,
    optimise_times,
)
from lowthrust_nog._solver.free_ends.fastest import fastest_from, least_fuel_problem, ranges_to_map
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
from lowthrust_nog._solver.free_ends.shooting import (
    EXACT,
    FINE,
    OF_ENDS,
    FreeEndsShooting,
    FreeEndsShot,
    Softening,
)
from lowthrust_nog._solver.free_ends.stages import made_exact
from lowthrust_nog._solver.monitor import Monitor, OutOfReach, Stalled
from lowthrust_nog._solver.numerics.continuation import continued
from lowthrust_nog._solver.tolerances import PATIENT_SHOTS
from lowthrust_nog.errors import TimeBudgetError

# A runner does each task by `perform`, in any process and any order, and gives the results.
Runner = Callable[[Sequence["Task"]], Iterable["Done"]]

# So many of the best peaks are made exact, and also the best of so many opportunities.
_BEST_PEAKS, _MOST_OPPORTUNITIES = 8, 24
# Peaks of one family are one opportunity if their dates and durations are within so many radians.
_OPPORTUNITY = np.array([1.5, 4.0])
# The charge falls from the first number to its inverse. The others are its first and least steps.
_FIRST_CHARGE, _FIRST_CHARGE_STEP, _LEAST_CHARGE_STEP = 1e4, 0.1, 2e-3
_REFINING_SHOTS = 4000  # Refining a peak may take so many shots, which is ten times the usual.
# The map gets this share of a time budget, and the rest is kept for refining its peaks.
_MAPPING = 0.75
_JUST_OUTSIDE = 1.001


class Task(NamedTuple):
    number: int
    work: list[int] | Saved  # This is a strip's columns, or a peak.
    durations: tuple[float, float]  # This is the map's range of durations.
    deadline: float  # This is on the wall clock, which all processes share.


class Done(NamedTuple):
    number: int
    result: Any  # This is None if the task failed.
    shots: int
    has_run_out: bool


class Opportunities(NamedTuple):
    found: list[Saved]  # This has the best of each opportunity, with the greatest mass first.
    given_up: float  # This is the greatest mass of a flyable transfer that led to no extremal.
    # These are the dates, the durations, and the final masses by both.
    mass_map: tuple[Array, Array, Array] | None


def perform(problem: Problem, task: Task) -> Done:
    """Map one strip or refine one peak, and report the work that it took."""
    shooting = FreeEndsShooting(problem, Monitor(task.deadline - time.time()))
    result: Saved | Strip | None = None
    with np.errstate(all="ignore"), suppress(Stalled, FlowError, TimeBudgetError):
        if isinstance(task.work, Saved):
            result = refined(shooting, task.work)
        else:
            shooting = FreeEndsShooting(
                least_fuel_problem(problem, task.durations), shooting.monitor
            )
            result = solve_strip(shooting, Grid.of(shooting), task.work)
    return Done(task.number, result, shooting.monitor.propagations, shooting.monitor.has_run_out)


def refined(shooting: FreeEndsShooting, start: Saved) -> Saved:
    """Turn a cell of the map into a bang-bang extremal at its best date and duration."""
    with shooting.monitor.limited_to(_REFINING_SHOTS):
        is_mapped = shooting.problem.is_least_time and start.softening.smoothing
        shot = fastest_from(shooting, start) if is_mapped else start.restored(shooting, FINE)
        shot = above_floor(shot)
        shot = made_exact(shot) if shot.softening.smoothing else shot
    with suppress(TimeBudgetError):
        shot = max(shot, lowest_in_valley(shot), key=lambda each: (is_allowed(each), each.merit))
    with shooting.monitor.limited_to(_REFINING_SHOTS):
        shot = above_floor(shot)
    if not is_allowed(shot):
        raise Stalled("the best transfer near it makes other revolutions")
    with shooting.monitor.overtime():
        return Saved.of(Saved.of(shot).restored(shooting, EXACT))


def search_free_ends(problem: Problem, monitor: Monitor, run: Runner) -> Opportunities:
    """Map the final mass, and refine the best of its cells. Raises `Stalled` if none serves."""
    shooting = FreeEndsShooting(problem, monitor)
    for durations in ranges_to_map(shooting):
        grid, cells, strays = _mapped(least_fuel_problem(problem, durations), monitor, run)
        if cells or strays or monitor.has_run_out:
            break
    if problem.is_least_time:
        flow = problem.model.parameters.flow
        starts = [x._replace(merit=-flow * x.times[DURATION]) for x in (*shortest(cells), *strays)]
    else:
        starts = [*peaks(cells), *strays]
    starts.sort(key=_best_first)
    others = _one_of_each(starts, shooting.clock)[:_MOST_OPPORTUNITIES]
    starts = [x for i, x in enumerate(starts) if i < _BEST_PEAKS or any(x is y for y in others)]
    monitor.begin("bang-bang")
    exact = _run_tasks(run, starts, durations, monitor, 1.0)
    found = sorted(filter(None, exact), key=_best_first)
    failed = (start.merit for start, result in zip(starts, exact, strict=True) if result is None)
    given_up = max(failed, default=-math.inf)
    # The map's share of the budget may be all that has run out.
    if not found and monitor.has_run_out:
        raise monitor.budget_error()
    if not starts:
        raise OutOfReach("no transfer that it found reaches the target within the bounds")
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
    shooting = FreeEndsShooting(problem, monitor)
    grid, durations = Grid.of(shooting), shooting.free.durations
    monitor.begin("mapping the dates and the durations")
    done = _run_tasks(run, grid.strips, durations, monitor, _MAPPING)
    strips: list[Strip] = [x for x in done if x is not None]
    own = Monitor(_MAPPING * monitor.time_left)
    with np.errstate(all="ignore"):
        cells = joined(FreeEndsShooting(problem, own), grid, strips)
    monitor.propagations += own.propagations
    monitor.has_run_out |= own.has_run_out
    return grid, cells, [x for strip in strips for x in strip.strays]


def _run_tasks(
    run: Runner,
    works: Sequence[Any],
    durations: tuple[float, float],
    monitor: Monitor,
    share: float,
) -> list[Any]:
    """Run a task for each piece of work, within this share of the time left, and keep the order."""
    deadline = time.time() + share * monitor.time_left
    results: dict[int, Any] = {}
    for done in run([Task(index, work, durations, deadline) for index, work in enumerate(works)]):
        results[done.number], monitor.propagations = done.result, monitor.propagations + done.shots
        monitor.has_run_out |= done.has_run_out
        monitor.advance(len(results) / len(works))
    return [results[index] for index in range(len(works))]


def _best_first(transfer: Saved) -> float:
    """Return a sort key that puts the transfer of greatest merit first."""
    return -transfer.merit


def _one_of_each(transfers: list[Saved], clock: float) -> list[Saved]:
    """Keep only the first of the transfers that belong to the same opportunity."""
    kept: list[Saved] = []
    for each in transfers:
        gaps = (abs(x.times - each.times) for x in kept if x.turns == each.turns)
        if all((gap > _OPPORTUNITY * clock).any() for gap in gaps):
            kept.append(each)
    return kept


def saved_from(shooting: FreeEndsShooting, point: Point) -> Saved:
    """Solve for the bang-bang transfer near a point, with its times clipped to the bounds."""
    u = np.concatenate(point[:3])
    u[OF_ENDS][TIMES] = np.clip(point.ends[TIMES], *shooting.free.box)
    for (part, limit), side in zip(
        shooting.free.balls, shooting.free.sides(point.ends)[2:], strict=True
    ):
        if limit and side:  # Just outside its ball, the first step finds the bound's multiplier.
            u[OF_ENDS][part] *= _JUST_OUTSIDE
    return Saved.of(newton(shooting, u, point.turns, Softening(), FINE, PATIENT_SHOTS))


def with_excess_freed(shooting: FreeEndsShooting, point: Point) -> Saved:
    """Continue a bang-bang transfer that has no excess velocities to the one that uses them.

    A charge for the excess velocities holds them near zero at first, and is lowered to nothing.
    """

    def advance(shot: FreeEndsShot, _: float, share: float) -> FreeEndsShot:
        charge = _FIRST_CHARGE ** (1 - 2 * share) * (share < 1.0)
        softening = Softening(excess_charge=charge)
        return newton(shooting, shot.u + shot.step, shot.turns, softening, FINE)

    u, softening = np.concatenate(point[:3]), Softening(excess_charge=_FIRST_CHARGE)
    first = newton(shooting, u, point.turns, softening, FINE, PATIENT_SHOTS)
    last = continued(first, advance, shooting.monitor, _FIRST_CHARGE_STEP, _LEAST_CHARGE_STEP)
    return Saved.of(optimise_times(last))


def nearest_extremal(
    problem: Problem, point: Point, penalty: Penalty | None, monitor: Monitor
) -> Saved:
    """Return the extremal nearest to a guess, whether or not it is a minimum."""
    monitor.begin("from the guess")
    shooting = FreeEndsShooting(problem, monitor, penalty)
    shot = above_floor(nearest_stationary(saved_from(shooting, point).restored(shooting, EXACT)))
    if not is_allowed(shot):
        raise Stalled("the extremal makes other revolutions")
    return Saved.of(shot)
