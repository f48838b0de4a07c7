"""Solve for the switchings and the steering of one sequence of burns."""

import logging
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.burn_limits import overlaps
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.dynamics.restrictions import Penalty
from lowthrust_nog._core.extremal.eclipses import burns, eclipses
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.schedule.nodes import Guess
from lowthrust_nog._core.schedule.statement import FENCE, Scheduled
from lowthrust_nog._solver.findings import Solved, is_within, keeps_limits, rests_on_floor
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.numerics.interior_point import Iterate, minimise, restored, resumed
from lowthrust_nog._solver.penalty_weight import (
    FIRST_SHARE,
    Dip,
    band_top,
    lifted,
    unit_integral_along,
)
from lowthrust_nog._solver.schedule.endings import statements_after
from lowthrust_nog._solver.schedule.rounding import lawful
from lowthrust_nog._solver.tolerances import acceptable_residual

_log = logging.getLogger("lowthrust_nog")
_ROUGH, _EXACT = 1e-3, 3e-8  # These tolerances serve to compare schedules, and for the result.
# A solve may propagate so many phases in all, but its steps are within the next two numbers.
_PHASES_FLOWN, _FEWEST_STEPS, _MOST_STEPS = 30_000, 25, 80
_RESTORING_STEPS = 15  # With the switchings held, the phases usually join in four.
_WELL_WITHIN = 0.01  # Those steps end at this share of the miss that is allowed.
_ROUGHLY_JOINED = 1e-7  # Defects that are so small do not change a comparison of schedules.
# A node at the edge of an eclipse that is about to vanish can leave such defects. A rough solve may
# keep them, since its path serves only to choose the burns anew.
_JOINED_BUT_FOR_A_GRAZE = 1e-5
_FIRST_STIFFNESS = 0.1  # At first, an H1 of this size moves a switching by a radian.
# A rough solve keeps this much. With less, switchings wander where they gain next to nothing.
_ROUGH_STIFFNESS = 0.01
CLOSE_BARRIER = 3e-5  # This serves a guess whose burns have been solved for already.
_HELD_BARRIER = 1e-6  # This moves a switching off its bound by a few milliseconds.
_NEARLY = 0.1  # Steps that stop at a larger error have found no transfer.
_FIRMER = 16.0  # So many times the last stiffness holds the switchings while the phases are joined.
# The eclipses move with the path, so a schedule may need mending. It is optimised again so often.
# A grazing eclipse may come and go for ever, so the path is then held, and mended so often more.
_MOST_REPAIRS, _MOST_HELD_REPAIRS = 3, 4
_OVERDUE_STEPS = 10  # Most solves end within so many steps, which any time budget allows.


class Attempt(NamedTuple):
    """A sequence of burns, and the last iterate of its solve."""

    statement: Scheduled
    iterate: Iterate
    trajectory: Trajectory


def attempted(statement: Scheduled, monitor: Monitor, barrier: float) -> Attempt:
    """Solve roughly, or raise `Stalled` if the phases cannot be joined."""
    with stalling():
        multipoint = statement.multipoint
        _log.debug("a schedule has %d phases", len(multipoint.phases))
        settings = _ROUGH, _most_steps(statement), barrier, _FIRST_STIFFNESS
        is_late = _lateness()

        def is_done(iterate: Iterate) -> bool:
            return is_late(iterate) or _is_comparable(iterate)

        iterate = minimise(multipoint, monitor, *settings, until=is_done, softest=_ROUGH_STIFFNESS)
        iterate.is_minimum |= _is_comparable(iterate)
        if iterate.is_stuck and iterate.largest_error > _NEARLY:
            raise Stalled("this sequence of burns cannot be led to the target")
        if not iterate.is_minimum:
            iterate = _joined(iterate, _ROUGHLY_JOINED, tolerated=_JOINED_BUT_FOR_A_GRAZE)
        return Attempt(statement, iterate, statement.trajectory(iterate.point))


def _lateness() -> Callable[[Iterate], bool]:
    """Return the test of whether a solve has had its steps in overtime. Each call is one step."""
    steps = count()

    def is_late(iterate: Iterate) -> bool:
        is_cut = next(steps) >= _OVERDUE_STEPS and iterate.monitor.is_overdue
        iterate.monitor.has_run_out |= is_cut
        return is_cut

    return is_late


def _is_comparable(iterate: Iterate) -> bool:
    """Tell whether the cost is known well enough, for which only the phases' mean error counts."""
    phases = len(iterate.point.system.nodes)
    return iterate.setting.barrier <= CLOSE_BARRIER and iterate.error < _ROUGH * math.sqrt(phases)


def finished(attempt: Attempt, monitor: Monitor) -> Solved:
    """Solve at full accuracy. If no extremal is reached, the result is flyable and has a gap."""
    for repair in range(1, _MOST_REPAIRS + 1):
        if (guess := _mended(attempt)) is None:
            attempt = _on_the_floor(sharpened(attempt), monitor)
            if (guess := _mended(attempt)) is None:
                return _checked(attempt)
        if repair == _MOST_REPAIRS or monitor.is_overdue:
            break
        try:
            attempt = first_solved(_repairs(attempt, guess), monitor)
        except Stalled:
            break
    assert guess is not None
    return held_near(attempt, _repairs(attempt, guess), attempt.trajectory.cost, monitor)


def _repairs(attempt: Attempt, guess: Guess) -> Iterable[Scheduled]:
    return statements_after(attempt.trajectory, guess, attempt.statement.fuel_weight)


def first_solved(statements: Iterable[Scheduled], monitor: Monitor) -> Attempt:
    """Solve roughly the first of these problems that has a solution near its close guess."""
    with stalling():
        for statement in statements:
            with suppress(Stalled):
                return attempted(statement, monitor, CLOSE_BARRIER)
    raise Stalled("no sequence of burns can be led to the target")


def _first_held(statements: Iterable[Scheduled], near: Trajectory, monitor: Monitor) -> Attempt:
    """Join the phases of the first of these problems that allows it, and leave its path there."""
    with stalling():
        for statement in statements:
            with suppress(Stalled):
                first = minimise(statement.multipoint, monitor, _EXACT, 0, _HELD_BARRIER)
                return _held(Attempt(statement, first, near))
    raise Stalled("no sequence of burns can be led to the target")


def held_near(
    attempt: Attempt, statements: Iterable[Scheduled], least: float, monitor: Monitor
) -> Solved:
    """Return a flyable transfer as near to an attempt's path as the limits and the target allow.

    It solves the first of the `statements` that it can. `least` is the cost that was hoped for.
    """
    unsettled = _gap(attempt.iterate, attempt.trajectory)
    for _ in range(_MOST_HELD_REPAIRS):
        attempt = _first_held(statements, attempt.trajectory, monitor)
        if (guess := _mended(attempt, tidies=False)) is None:
            path, residual = _checked(attempt)
            gap = unsettled + max(path.cost / least - 1, 0.0)
            return Solved(replace(path, known_gap=gap), residual)
        statements = _repairs(attempt, guess)
    raise Stalled("the eclipses move whenever the burns are fitted between them")


def sharpened(attempt: Attempt) -> Attempt:
    """Take the steps to full accuracy, or else join the phases where the steps have ended.

    They may end astray at a corner of the cost, as where an array's power stops the engine. The
    phases are then joined where the steps began.
    """
    statement, rough, _ = attempt
    with suppress(Stalled), stalling():
        settings = _EXACT, _most_steps(statement), rough.setting.stiffness
        iterate = resumed(rough, *settings, until=_lateness())
        return _at_full_accuracy(attempt._replace(iterate=iterate))
    return _held(attempt)


def _held(attempt: Attempt) -> Attempt:
    """Join the phases at full accuracy, with as little change of the path as will do that."""
    attempt.iterate.is_minimum = False
    with stalling():
        return _at_full_accuracy(attempt, stays=True)


def _at_full_accuracy(attempt: Attempt, stays: bool = False) -> Attempt:
    """Join the phases as well as a result needs, and keep the mark of a minimum."""
    statement, last, path = attempt
    iterate = _joined(last, acceptable_residual(path.revolutions), stays)
    iterate.is_minimum = last.is_minimum
    return Attempt(statement, iterate, statement.trajectory(iterate.point))


def _on_the_floor(attempt: Attempt, monitor: Monitor) -> Attempt:
    """Give the floor's penalty the weight that these burns need, which may be none."""
    problem, weight = attempt.trajectory.problem, attempt.statement.fuel_weight
    if (floor := problem.floor) is None or rests_on_floor(attempt.trajectory):
        return attempt

    def dip_of(attempt: Attempt) -> Dip:
        return Dip(attempt.trajectory.closest_approach()[0], attempt.trajectory.penalty)

    def first_penalty(attempt: Attempt, lowest: float) -> Penalty:
        path, top = attempt.trajectory, band_top(floor, lowest)
        burning = float(np.diff(burns(path)).sum())
        return Penalty(top, FIRST_SHARE * burning / unit_integral_along(top, path.propagation))

    def solved_with(attempt: Attempt, penalty: Penalty) -> Attempt:
        guess = Guess.of(attempt.trajectory)
        guess = guess._replace(
            model=replace(guess.model, penalty=penalty if penalty.weight else None)
        )
        statement = Scheduled(problem, guess, fuel_weight=weight)
        return sharpened(attempted(statement, monitor, CLOSE_BARRIER))

    return lifted(attempt, floor, dip_of, first_penalty, solved_with)


def _most_steps(statement: Scheduled) -> int:
    afforded = _PHASES_FLOWN // len(statement.multipoint.phases)
    return min(max(afforded, _FEWEST_STEPS), _MOST_STEPS)


def _joined(
    iterate: Iterate, allowed: float, stays: bool = False, tolerated: float = 0.0
) -> Iterate:
    """Join the phases at full accuracy with the switchings held, or raise `Stalled`.

    A miss that the steps cannot remove may be as large as `tolerated`.
    """
    if iterate.point.miss < (enough := _WELL_WITHIN * allowed):
        return iterate
    stiffness = iterate.setting.stiffness
    stiffness = stiffness if iterate.is_minimum else _FIRMER * max(stiffness, _FIRST_STIFFNESS)
    iterate = restored(iterate, stiffness, _RESTORING_STEPS, stays, enough)
    if not iterate.point.miss < max(allowed, tolerated):
        raise Stalled(f"the schedule's phases stay {iterate.point.miss:.3g} apart")
    return iterate


def _mended(attempt: Attempt, tidies: bool = True) -> Guess | None:
    """Return a better guess if a burn has met an eclipse, or None.

    If it `tidies`, an arc that has shrunk to nothing is removed too.
    """
    statement, iterate, path = attempt
    limits, own, dark = path.problem.burn_limits, statement.burns(iterate.point), eclipses(path)
    assert limits is not None
    windows = limits.windows(dark, path.problem.model.coast_edges.reshape(-1, 2), path.duration)
    is_broken = np.diff(own).sum() - overlaps(own, windows).sum() > limits.second / 2
    vanishing = 1.5 * limits.second * tidies
    joins = (own[1:, 0] - own[:-1, 1] < vanishing) & (limits.minimum_coast < limits.second)
    joins &= own[1:, 1] - own[:-1, 0] < limits.maximum_burn
    kept = np.delete(own.ravel(), np.flatnonzero(np.repeat(joins, 2)) + 1).reshape(-1, 2)
    kept = kept[(np.diff(kept).ravel() > vanishing) | (limits.minimum_burn > limits.second)]
    if not is_broken and len(kept) in (0, len(own)):
        return None
    if not len(kept := lawful(_intersection(kept, windows), windows, limits, 0.0)):
        raise Stalled("the eclipses have left no room for any of the burns")
    duration = (
        float(kept[-1, 1]) + path.problem.last_coast
        if path.problem.is_least_time
        else path.duration
    )
    _log.debug("a schedule of %d burns is mended into one of %d", len(own), len(kept))
    return Guess(kept, dark, duration, path.propagation.at, path.model)


def cut_at_new_eclipses(attempt: Attempt) -> Guess | None:
    """Return a better guess if the path has moved so that an eclipse lies within a burn."""
    guess = _mended(attempt, tidies=False)
    own = attempt.statement.burns(attempt.iterate.point)
    return guess if guess is not None and len(guess.burns) > len(own) else None


def _intersection(first: Array, second: Array) -> Array:
    """Return the intervals that lie within both lists."""
    edges = np.union1d(first, second)
    middles = (edges[1:] + edges[:-1]) / 2
    inside = np.logical_and(*(np.searchsorted(x.ravel(), middles) % 2 for x in (first, second)))
    return np.asarray(edges[np.diff(inside, prepend=False, append=False)].reshape(-1, 2))


def _checked(attempt: Attempt) -> Solved:
    """Return the transfer as a solution, or raise `Stalled` if it breaks any condition."""
    statement, iterate, path = attempt
    if not keeps_limits(path):
        raise Stalled("the schedule breaks a limit on the burns")
    if not (rests_on_floor(path) and is_within(path.problem.window, path.final_longitude)):
        raise Stalled("the schedule leaves the floor, or its count of revolutions")
    point, system = iterate.point, iterate.point.system
    fences = [
        part
        for each, part in zip(system.problem.conditions, system.parts, strict=True)
        if each.name == FENCE
    ]
    is_fenced = any((point.residual[system.conditions][part] > -1e-4).any() for part in fences)
    if is_fenced or statement.fuel_weight or not iterate.is_minimum:
        path = replace(path, known_gap=_gap(iterate, path))
    return Solved(path, point.miss)


def _gap(iterate: Iterate, path: Trajectory) -> float:
    """Estimate the share of the cost that the barrier wastes, and moves of a radian could save."""
    system = iterate.point.system
    waste = (
        iterate.slacks @ iterate.pressures + np.abs(iterate.point.residual[system.parameters]).sum()
    )
    cost = path.cost if path.problem.is_least_time else path.cost / path.model.parameters.flow
    return float(waste * system.problem.cost_scale / cost)
