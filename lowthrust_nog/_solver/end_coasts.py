"""Take the forced coasts at the two ends out of a search, and put them back into its results.

Nothing can be chosen on the first coast, so the search begins where that ends. The last coast of a
free duration moves with the arrival, so the search ends before it, at a stand-in for the target.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from lowthrust_nog._core.boundary.mean_elements import mean_state
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import Array, phase_point
from lowthrust_nog._core.extremal.last_coast import powered_part, powered_problem, with_last_coast
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import COAST, LONGITUDE, NARROW, TIME
from lowthrust_nog._solver.drafts import Grade, Need
from lowthrust_nog._solver.findings import (
    Findings,
    Solved,
    accepted,
    distinct,
    finish,
    finish_last_coast,
    is_refuted,
)
from lowthrust_nog._solver.first_arrival import destination_of
from lowthrust_nog._solver.from_guess import flyable_powered_part, refine_powered_part
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog.errors import TimeBudgetError

Search = Callable[[Problem], Findings]
_MOST_STAND_INS = 3  # Each is placed by the last one's arrival, and the second usually serves.


def first_coast(problem: Problem) -> float:
    """Return how long the engine must stay off from the departure on."""
    model = problem.model
    return model.coasts[1] if model.coasts and model.coasts[0] <= 0.0 else 0.0


def after_first_coast(problem: Problem, coordinates: str, search: Search) -> Findings:
    """Search from the end of the first coast, and extend each result back to the departure."""
    wait = first_coast(problem)
    with stalling():
        coasted = propagate(problem.model, phase_point(problem.start, np.zeros(7)), wait, COAST).end
    if coasted[LONGITUDE] >= problem.window[1]:
        raise Stalled("the first forced coast alone makes more revolutions than are allowed")
    model = problem.model.later(wait)
    rest = replace(
        problem,
        model=replace(model, coasts=model.coasts[2:]),
        start=coasted[:7],
        duration=problem.duration and problem.duration - wait,
        terminal=problem.terminal.later(wait),
        calendar=problem.calendar and problem.calendar.later(wait),
    )

    def extended(solved: Solved) -> Solved:
        part = solved.trajectory
        costate = propagate(part.model, part.start, -wait, COAST).end[7:14]
        duration = problem.duration or part.duration + wait
        whole = replace(part, problem=problem, costate=costate, duration=duration)
        if part.nodes is not None:
            whole = replace(whole, nodes=part.nodes + wait * (np.arange(NARROW) == TIME))
        if whole.is_draft:
            return solved._replace(trajectory=whole)
        if problem.last_coast:  # Only the powered part has the value of time at its end.
            powered = _checked(powered_part(whole), solved.residual, "meoe")
            return finish_last_coast(powered, problem, coordinates)
        return _checked(whole, solved.residual, coordinates)

    return _restated(search(rest), extended, wait if problem.is_least_time else 0.0)


def _checked(path: Trajectory, residual: float, coordinates: str) -> Solved:
    """Check a transfer. If it is in segments, any defect between them counts into its residual."""
    if path.nodes is None:
        return finish(path.converted(coordinates))
    return accepted(path, max(residual, path.propagation.largest_jump))


def before_last_coast(
    problem: Problem,
    coordinates: str,
    monitor: Monitor,
    search: Callable[..., Findings],
    need: Need,
) -> Findings:
    """Search for the least time to a stand-in target, and correct that for the true last coast.

    A draft serves for the stand-in, unless it leads to a saddle.
    """
    rough = Need(*(min(grade, Grade.PRICED) for grade in need))
    drafted: list[bool] = []

    def search_roughly(stand_in: Problem) -> Findings:
        findings = search(stand_in, need=rough)
        drafted.append(findings.solved[0].trajectory.is_draft)
        return findings

    findings = _by_stand_ins(problem, coordinates, monitor, search_roughly, need)
    if any(drafted) and is_refuted(findings.solved[0].trajectory):
        with suppress(Stalled, TimeBudgetError):
            return _by_stand_ins(problem, coordinates, monitor, partial(search, need=need), need)
    return findings


def _by_stand_ins(
    problem: Problem, coordinates: str, monitor: Monitor, search: Search, need: Need
) -> Findings:
    """Correct the transfer to each stand-in until one serves, and failing that make one flyable.

    The first stand-in is the target itself, which suits one that a coast stays on. The next is the
    target moved by what a coast does on its way to the arrival that was found.
    """
    plain = replace(problem, calendar=None)
    can_stay = problem.terminal.chased is not None or destination_of(plain).phase_is_free
    powered = powered_problem(problem)
    failure: Exception = Stalled("no transfer was found")

    def corrected(solved: Solved, refine: Callable[..., Solved] = refine_powered_part) -> Solved:
        guess = replace(solved.trajectory, problem=powered, held=False)
        if guess.is_draft and need.takes(Grade.SKETCH, solved.trajectory):
            return solved._replace(trajectory=with_last_coast(guess, problem))
        return finish_last_coast(refine(guess, monitor), problem, coordinates)

    def flyable(findings: Findings) -> Findings:
        with monitor.overtime():
            found = _restated(
                findings, partial(corrected, refine=flyable_powered_part), problem.last_coast
            )
        return found._replace(is_cut_short=found.is_cut_short or monitor.has_run_out)

    stand_in = replace(plain, window=(-math.inf, math.inf))
    for attempt in range(_MOST_STAND_INS):
        findings = search(stand_in)
        if attempt or (can_stay and math.isinf(problem.window[0])):
            try:
                return _restated(findings, corrected, problem.last_coast)
            except (Stalled, TimeBudgetError) as error:
                failure, best = error, findings.solved[0].trajectory
                # Another stand-in would fare no better than one that is itself inexact.
                is_last = attempt + 1 == _MOST_STAND_INS or monitor.has_run_out or not best.is_exact
                if is_last and best.nodes is not None:
                    with suppress(Stalled):
                        return flyable(findings)
        with stalling():
            stand_in = _moved_back(
                plain, findings.solved[0].trajectory, stand_in, problem.last_coast
            )
    raise failure


def _moved_back(plain: Problem, found: Trajectory, stand_in: Problem, length: float) -> Problem:
    """Return the problem whose target lies a coast of this length before the true one."""
    model, end = plain.model, phase_point(found.propagation.end[:7], np.zeros(7), found.duration)
    if stand_in.terminal is plain.terminal:  # The transfer ends on the true target.
        end[TIME] += length * (plain.terminal.chased is None)
        ends = propagate(model, end, end[TIME] - length, COAST).end, end
    else:
        ends = end, propagate(model, end, end[TIME] + length, COAST).end
    change: Array = ends[0][:7] - ends[1][:7]
    window = (plain.window[0] + change[LONGITUDE], plain.window[1] + change[LONGITUDE])
    if (chased := plain.terminal.chased) is not None:  # The body coasts too.
        change[:6] -= chased.at(ends[0][TIME])[0] - chased.at(ends[1][TIME])[0]
    if (mean := plain.terminal.on_mean_elements) is None:
        return replace(plain, terminal=plain.terminal.moved(change), window=window)
    change = mean_state(ends[0], mean.oblateness) - mean_state(ends[1], mean.oblateness)
    moved = replace(mean, conditions=Terminal(mean.conditions).moved(change).conditions)
    return replace(plain, terminal=Terminal((moved,), chased), window=window)


def _restated(findings: Findings, restate: Callable[[Solved], Solved], delay: float) -> Findings:
    """Restate each solution for the whole transfer, whose cost is greater by `delay`.

    The best must succeed, and any other that fails is dropped.
    """
    with stalling():
        solved = [restate(findings.solved[0])]
    for each in findings.solved[1:]:
        with suppress(Stalled), stalling():
            solved.append(restate(each))
    estimate = findings.estimate
    return findings._replace(
        solved=distinct(sorted(solved, key=lambda each: each.trajectory.cost)),
        given_up=findings.given_up + delay,
        estimate=estimate and estimate._replace(cost=estimate.cost + delay),
    )
