"""`Mission.solve` among three bodies."""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import partial
from typing import Any

import numpy as np

from lowthrust_nog._api.explaining import check_duration
from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._bridge.solved_transfer import AnyTransfer, SolvedTransfer
from lowthrust_nog._bridge.system_posing import pose_as_flown
from lowthrust_nog._core.dynamics.restrictions import Penalty
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._exchange.cautions import CUT_SHORT
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.three_body.from_guess import from_guess
from lowthrust_nog._solver.three_body.limited import limited
from lowthrust_nog._solver.three_body.search import Batch, Job, Outcome, Task, search
from lowthrust_nog._workers.pool import is_at_work, results
from lowthrust_nog.errors import ConvergenceError, InputError, TimeBudgetError

_log = logging.getLogger("lowthrust_nog")
# Starts with fewer intervals in all take less time than worker processes need to begin.
_WORTH_WORKERS = 6000


def solve_in_system(
    kind: type[AnyTransfer], mission: Statement, guess: Any, monitor: Monitor, workers: Any
) -> AnyTransfer:
    """Return the best extremal of a mission in a system, with its alternatives and its warnings."""
    scales, problem = pose_as_flown(mission)
    with monitor.paused():  # Compiling does not count against the budget.
        problem.flown_model((Penalty(0.0, 0.0), Penalty(0.0, 0.0))).compile()

    def unlimited(duty: float) -> Outcome:
        """Solve with this share of the thrust. Only the full engine's failure is the user's."""
        with stalling():
            free = problem.unlimited(duty)
        outcome = _from_guess(mission, free, guess, monitor)
        if duty < 1.0:
            return outcome or search(free, monitor, partial(_run, workers))
        return outcome or _searched(mission, scales, free, monitor, workers)

    with np.errstate(all="ignore"):
        is_limited = problem.burn_limits or problem.last_coast
        outcome = _limited(problem, unlimited, monitor) if is_limited else unlimited(1.0)
    if outcome.is_cut_short:
        _log.warning(CUT_SHORT)
    best, *dearer = outcome.found
    others = tuple(kind._of(mission, scales, *each) for each in dearer)
    return kind._of(mission, scales, *best, monitor.elapsed, others, tuple(_warnings(outcome)))


def _warnings(outcome: Outcome) -> Iterator[str]:
    """Tell of each reason why a better transfer than the first may exist."""
    if outcome.is_cut_short:
        yield CUT_SHORT
    if outcome.missed is not None:
        yield (
            f"A transfer that seemed to cost {1 - outcome.missed:.1%} less could not be made "
            "exact, and was given up. A slightly different duration or thrust may find it."
        )
    if outcome.is_unsearched:
        yield (
            "The number of revolutions of a spiral could not be varied, so another number may be "
            "notably better. A slightly different duration or thrust may find it."
        )
    if outcome.untried:
        yield (
            f"A transfer this long is slow to make exact, so the search left {outcome.untried} of "
            "its promising families untried. One of those may be better by a few percent."
        )
    if (gap := outcome.found[0].trajectory.known_gap) is not None:
        yield (
            "This transfer can be flown, but is not exact: its burns are held where the search "
            f"left them. One that is better by about {100 * gap:.2g}% may lie near it."
        )


def _limited(
    problem: SystemProblem, unlimited: Callable[[float], Outcome], monitor: Monitor
) -> Outcome:
    """Keep the limits on the burns, and turn a failure into an error with remedies."""
    try:
        return limited(problem, unlimited, monitor)
    except Stalled as failure:
        longer = "" if problem.is_least_time else "lengthen the duration; "
        raise ConvergenceError(
            f"{failure}. You can {longer}loosen the limits in operations, such as a "
            "minimum_burn so long that the burns do more than is needed; or leave a phase free"
        ) from None


def _from_guess(
    mission: Statement, problem: SystemProblem, guess: Any, monitor: Monitor
) -> Outcome | None:
    """Return what the guess leads to, or None if there is none or it leads nowhere."""
    if guess is None:
        return None
    path = guess._trajectory if isinstance(guess, SolvedTransfer) else None
    names = (
        each.system and each.system.name for each in (mission, getattr(guess, "mission", mission))
    )
    if not isinstance(path, SystemTrajectory) or len(set(names)) > 1:
        raise InputError(
            "among three bodies the guess must be an Extremal of the same system, since one "
            "costate cannot hold an unstable transfer: give one, or no guess"
        )
    try:
        return Outcome([from_guess(problem, path, monitor)])
    except Stalled as failure:
        _log.info("the guess led nowhere (%s), so the search starts afresh", failure)
        return None


def _searched(
    mission: Statement, scales: Scales, problem: SystemProblem, monitor: Monitor, workers: Any
) -> Outcome:
    """Search from no guess, and turn a failure into an error with remedies."""
    run = partial(_run, workers)
    try:
        return search(problem, monitor, run)
    except Stalled as failure:
        if not problem.is_least_time:
            with suppress(Stalled, TimeBudgetError, InputError):
                timed = pose_as_flown(mission.replace(objective="time"))[1]
                fastest = search(timed.unlimited(1.0), monitor, run)
                check_duration(mission, fastest.found[0].trajectory.duration * scales.time, 1.0)
        longer = "" if problem.is_least_time else "change the duration; "
        raise ConvergenceError(
            f"no extremal was found in {monitor.propagations} propagations ({failure}). You can "
            f"{longer}raise the thrust; leave a phase free; or give a nearby transfer as the guess"
        ) from None


def _run(workers: Any, job: Job, tasks: list[Task]) -> Iterator[Batch]:
    """Run the batches of starts, in worker processes if there is enough to do."""
    intervals = sum(len(start.mesh.pushes) for _, starts in tasks for start in starts)
    if workers is None and (intervals < _WORTH_WORKERS or is_at_work()):
        workers = 1
    with closing(results(job, deque(tasks), workers)) as batches:
        yield from batches
