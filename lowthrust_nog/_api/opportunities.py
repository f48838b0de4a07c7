"""Solve a mission whose date, duration or excess velocities are free."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._api.best_duration import with_best_duration
from lowthrust_nog._bridge.choosing import (
    Chosen,
    chosen_from,
    guessed_point,
    rescaled_penalty,
    with_set_times,
)
from lowthrust_nog._bridge.end_bounds import scaled_end_bounds
from lowthrust_nog._bridge.posing import Posing, pose
from lowthrust_nog._bridge.solution import MassMap
from lowthrust_nog._bridge.solved_transfer import SolvedTransfer
from lowthrust_nog._core.boundary.end_bounds import DURATION
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._exchange.surfaces import collision_of
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._solver.findings import Findings, Solved, finish
from lowthrust_nog._solver.free_ends.search import (
    Done,
    Opportunities,
    Task,
    nearest_extremal,
    perform,
    refined,
    saved_from,
    search_free_ends,
    with_excess_freed,
)
from lowthrust_nog._solver.free_ends.shooting import EXACT, FreeEndsShooting
from lowthrust_nog._solver.monitor import Monitor, OutOfReach, Stalled, TooManyTurns
from lowthrust_nog._solver.search import search
from lowthrust_nog._solver.tolerances import NOTABLY, SAME_COST
from lowthrust_nog._workers import pool
from lowthrust_nog.errors import TimeBudgetError

# This runs the general search on a mission with nothing free. The flag asks it to explain a
# failure.
SetSolver = Callable[[Statement, Posing, bool], Findings]

_WORTH_WORKERS = 4  # Workers pay from this many strips on, since one takes a strip or two to start.
_SET_DURATIONS = 6  # Without a map, the general search is run at this many durations.
SPARE_PROPAGATIONS = 3000  # This limits a general search that can only improve on what is found.


class Found(NamedTuple):
    transfers: list[Chosen]  # the heaviest first
    findings: Findings  # of the search, in the units of the first
    mass_map: MassMap | None
    is_from_guess: bool = False


def find_opportunities(
    mission: Statement,
    posing: Posing,
    guess: Any,
    monitor: Monitor,
    solve_set: SetSolver | None,
    workers: Any,
) -> Found:
    """Find the best transfer of each opportunity, the heaviest first.

    A guess is followed if possible. Otherwise the dates and durations are mapped, and the general
    search checks or replaces the map where no excess velocity is free.
    """
    (scales, problem), free = posing, posing.problem.free_ends
    assert free is not None
    if isinstance(guess, SolvedTransfer) and guess._trajectory.nodes is None:
        with suppress(Stalled, FlowError):
            point = guessed_point(guess.mission, guess.scales, guess._trajectory, mission, posing)
            penalty = rescaled_penalty(scales, guess.scales, guess._trajectory.penalty)
            near = chosen_from(
                mission,
                posing,
                nearest_extremal(problem, point, problem.floor and penalty, monitor),
            )
            return Found([near], Findings([near.solved]), None, True)
    has_excess, mapped = any(limit for _, limit in free.balls), Opportunities([], -math.inf, None)
    needs_map = has_excess or free.dates[0] < free.dates[1]
    if needs_map:
        mapped = _mapped_and_checked(mission, posing, monitor, workers)
    elif _is_mappable(mission):
        with suppress(Stalled):
            mapped = search_free_ends(problem, monitor, partial(_Job(mission).run, workers))
    transfers, given_up = [], mapped.given_up
    for each in mapped.found:
        try:
            transfers.append(chosen_from(mission, posing, each))
        except (Stalled, FlowError):
            given_up = max(given_up, each.merit)
    general = Findings([])
    if solve_set and not (has_excess or problem.is_least_time) and (transfers or not needs_map):
        times = mapped.found[0].times if transfers else None
        for chosen, findings in _by_general_search(mission, posing, times, monitor, solve_set):
            if all(chosen.merit > (1 + SAME_COST) * other.merit for other in transfers):
                transfers, general = [chosen, *transfers], findings
    if not transfers:
        raise Stalled("no transfer keeps to its target at full accuracy")
    own = transfers[0].posing.scales
    if problem.is_least_time:
        least_cost = -given_up / problem.model.parameters.flow * scales._s / own._s
    else:
        least_cost = 1 - given_up * scales._kg / own._kg
    findings = general._replace(
        solved=[transfers[0].solved],
        given_up=min(general.given_up, least_cost),
        is_cut_short=monitor.has_run_out,
    )
    units = scales._s, scales._s, scales._kg
    mass_map = mapped.mass_map and MassMap(*map(np.multiply, mapped.mass_map, units))
    return Found(transfers, findings, mass_map)


def _mapped_and_checked(
    mission: Statement, posing: Posing, monitor: Monitor, workers: Any
) -> Opportunities:
    """Search by the map, which can miss a family that is only just within reach.

    The search for set ends therefore checks a least time, and stands in for a map that is empty.
    """
    problem, free = posing.problem, posing.problem.free_ends
    assert free is not None
    try:
        mapped = search_free_ends(problem, monitor, partial(_Job(mission).run, workers))
    except OutOfReach:
        empty = Opportunities([], -math.inf, None)
        can_check = problem.is_least_time or not free.arrival_speed
        if not can_check or not (checked := _with_set_ends(mission, posing, empty, monitor)).found:
            raise
        return checked
    return _with_set_ends(mission, posing, mapped, monitor) if problem.is_least_time else mapped


def _with_set_ends(
    mission: Statement, posing: Posing, mapped: Opportunities, monitor: Monitor
) -> Opportunities:
    """Add the transfer with no excess velocity, at the map's best date, if that beats the map's."""
    problem, free = posing.problem, posing.problem.free_ends
    assert free is not None
    best = mapped.found[0] if mapped.found else None
    date = free.dates[0] if best is None else best.times[0]
    own = pose(fixed := with_set_times(mission, posing, date, free.durations[1]))
    with suppress(Stalled, FlowError, TooManyTurns, TimeBudgetError):
        with monitor.limited_to(SPARE_PROPAGATIONS):
            path = (
                search(replace(own.problem, free_ends=None), "meoe", monitor).solved[0].trajectory
            )
        point = guessed_point(fixed, own.scales, path, mission, posing)
        merit = path.final_mass * own.scales._kg / posing.scales._kg
        if problem.is_least_time:
            merit = -problem.model.parameters.flow * point.ends[DURATION]
        if best is None or merit > best.merit + NOTABLY * abs(best.merit):
            mapped = mapped._replace(given_up=max(mapped.given_up, merit))
            shooting = FreeEndsShooting(problem, monitor)
            found = [refined(shooting, with_excess_freed(shooting, point)), *mapped.found]
            return mapped._replace(found=sorted(found, key=lambda each: -each.merit))
    return mapped


def _is_mappable(mission: Statement) -> bool:
    """Tell whether the map's start applies; it suits the few turns of a transfer about the Sun."""
    return mission.body.name == "Sun"


def find_with_power(mission: Statement, posing: Posing, monitor: Monitor) -> list[Solved]:
    """Solve a fixed mission with a solar array by the map's start, which allows for the power.

    Returns no transfers if that start does not apply or fails.
    """
    scales, problem = posing
    if problem.model.power is None or problem.is_least_time or not _is_mappable(mission):
        return []
    free = scaled_end_bounds(mission, scales, problem.model, problem.start, problem.terminal)
    found, fixed = [], replace(problem, free_ends=free)
    with suppress(Stalled, FlowError):
        run = partial(map, partial(perform, fixed))
        for saved in search_free_ends(fixed, monitor, run).found:
            shot = saved.restored(FreeEndsShooting(fixed, monitor), EXACT)
            path = Trajectory(
                problem,
                shot.u[:7],
                free.durations[1],
                shot.end[LONGITUDE],
                penalty=saved.penalty,
            )
            found.append(finish(finish(path).trajectory.converted(mission.coordinates)))
    return found


def _by_general_search(
    mission: Statement, posing: Posing, best: Any, monitor: Monitor, solve_set: SetSolver
) -> Iterator[tuple[Chosen, Findings]]:
    """Yield the general search's transfers at fixed times, each with its findings.

    It runs at the map's `best` times as a check, or else at several durations, the longest first.
    """
    free = posing.problem.free_ends
    assert free is not None
    durations = np.linspace(*free.durations[::-1], 1 if free.can_wait else _SET_DURATIONS)
    trials = [(free.dates[0], each) for each in np.unique(durations)[::-1]]
    least_cost = math.inf
    for index, times in enumerate(trials if best is None else [best]):
        is_needed, fixed = best is None and index == 0, with_set_times(mission, posing, *times)
        own = pose(fixed)
        own = own._replace(problem=replace(own.problem, free_ends=None))
        try:
            with monitor.limited_to(
                10**9 if is_needed else max(SPARE_PROPAGATIONS, monitor.propagations)
            ):
                findings = solve_set(fixed, own, is_needed)
        except (Stalled, FlowError, TimeBudgetError):
            if is_needed:
                raise
            return
        clear = (x for x in findings.solved if not collision_of(fixed, own.scales, x[0]))
        solved = next(clear, findings.solved[0])
        # Over many turns the cost has one trend, so the durations below a dearer one are dearer.
        if solved.trajectory.nodes is not None and solved.trajectory.cost > least_cost:
            return
        least_cost = min(least_cost, solved.trajectory.cost)
        yield _with_optimal_times(mission, posing, fixed, solved, monitor), findings


def _with_optimal_times(
    mission: Statement, posing: Posing, fixed: Statement, solved: Solved, monitor: Monitor
) -> Chosen:
    """Move a fixed-time transfer's date and duration to their optimum, or keep it if that fails."""
    own, path = pose(fixed), solved.trajectory
    if path.nodes is not None and path.is_exact and mission.initial.window is None:
        return with_best_duration(mission, posing, solved, monitor)
    if not path.stays_in_meoe and not path.held:
        with suppress(Stalled, FlowError, TimeBudgetError):
            shooting = FreeEndsShooting(
                posing.problem, monitor, rescaled_penalty(posing.scales, own.scales, path.penalty)
            )
            point = guessed_point(fixed, own.scales, path, mission, posing)
            return chosen_from(mission, posing, refined(shooting, saved_from(shooting, point)))
    return Chosen(fixed, own, solved._replace(trajectory=replace(path, problem=own.problem)))


class _Job:
    """The tasks of one mission's search, for worker processes, which each pose it themselves."""

    def __init__(self, mission: Statement) -> None:
        self._mission = mission

    @cached_property
    def _problem(self) -> Problem:
        return pose(self._mission).problem

    def __call__(self, task: Task) -> Done:
        return perform(self._problem, task)

    def run(self, workers: Any, tasks: Sequence[Task]) -> Iterator[Done]:
        """Yield the results of the tasks, from worker processes if there are enough tasks."""
        strips = sum(isinstance(task.work, list) for task in tasks)
        is_worth_it = strips >= _WORTH_WORKERS and not pool.is_at_work()
        if not strips or (workers is None and not is_worth_it):
            workers = 1
        deadline = max((task.deadline for task in tasks), default=math.inf)
        with closing(pool.results(self, deque(tasks), workers, deadline)) as results:
            yield from results
