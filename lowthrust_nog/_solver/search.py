"""The solver's entry point, which chooses between its two methods and joins what they find."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from lowthrust_nog._core.layout import LONGITUDE, TIME
from lowthrust_nog._core.problem import Problem
from lowthrust_nog._core.trajectory import Trajectory
from lowthrust_nog._solver.candidates import NOTABLY, WELL_ABOVE
from lowthrust_nog._solver.continuation import search_by_continuation
from lowthrust_nog._solver.findings import (
    Findings,
    Solved,
    distinct,
    is_refuted,
    is_within,
    rests_on_floor,
)
from lowthrust_nog._solver.first_estimates import coast, drift
from lowthrust_nog._solver.general.method import GeneralSearch, expected_revolutions
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.tolerances import FEW_TURNS
from lowthrust_nog.errors import TimeBudgetError

_ON_TARGET = 1e-10  # A coast's miss that is so small is only the integrator's error.
# Where orbits drift, a search for least time may miss a short window, and so proves little. The
# duration is called too short only after so many rounds have found nothing.
_ROUNDS_WITH_DRIFT = 3
_CLEARLY = 1.03  # Before all else has failed, the least time must exceed the duration by this much.
# Up to so many revolutions, continuation is quick enough to try for a result that is not a proven
# minimum, with the second number of propagations.
_QUICK_TURNS, _SPARE_PROPAGATIONS = 50, 3000
_MANY_TURNS = 20  # With perturbations, the convex steps are the quicker method from here on.
_STRONG_ENGINE_TURNS = 4  # In fewer revolutions, the families differ by several percent.
_ROOM_FOR_LESS = 1.25  # A faster family is about a turn shorter, so it needs so many revolutions.


def search(
    problem: Problem,
    coordinates: str,
    monitor: Monitor,
    check_least_time: Callable[[float], None] = lambda margin: None,
) -> Findings:
    """If there is no flyable transfer, `Stalled` says why.

    `check_least_time` is called when little is found. It should raise an error if the least time
    exceeds the duration by the factor that it is given.
    """
    drifted = drift(problem.model, problem.start, problem.duration or 0.0)
    if drifted is None:
        drifted = coast(problem.model.of_gravity(), problem.start, problem.duration or 0.0)
    elif (idle := _without_thrust(problem, drifted)) is not None:
        return Findings([idle._replace(trajectory=idle.trajectory.converted(coordinates))])
    general = GeneralSearch(problem, coordinates, monitor)

    def continued(is_answered_otherwise: Callable[[int], bool]) -> Findings:
        return search_by_continuation(problem, drifted, coordinates, monitor, is_answered_otherwise)

    def after_fruitless_rounds(count: int) -> bool:
        general.run()
        if not general.solved and (
            problem.model.sunlit().is_keplerian or count >= _ROUNDS_WITH_DRIFT
        ):
            check_least_time(_CLEARLY)
        return general.has_minimum

    findings = Findings([])
    if starts_with_convex_steps(problem):
        general.run()
        if general.is_out_of_reach:
            check_least_time(1.0)
        if general.solved:
            if not general.has_minimum and general.solved[0].trajectory.revolutions < _QUICK_TURNS:
                with suppress(Stalled, TimeBudgetError), monitor.allowing(_SPARE_PROPAGATIONS):
                    findings = continued(lambda count: True)
            return _joined(findings, general, monitor)
    try:
        findings = continued(after_fruitless_rounds)
    except (Stalled, TimeBudgetError) as failure:
        if isinstance(failure, Stalled):
            general.run()
        if not general.solved:
            raise
    else:
        if _may_be_beaten(findings):
            with suppress(TimeBudgetError):
                general.run(to_beat=findings.solved[0].trajectory.cost)
    return _joined(findings, general, monitor)


def starts_with_convex_steps(problem: Problem) -> bool:
    """Continuation is slow with a shadow, and with any perturbation over many revolutions."""
    if problem.is_energy or (problem.model.is_keplerian and problem.model.shade is None):
        return False
    return problem.model.shade is not None or expected_revolutions(problem) > _MANY_TURNS


def _may_be_beaten(findings: Findings) -> bool:
    best = findings.solved[0].trajectory
    expected = math.inf if findings.estimate is None else findings.estimate.cost * WELL_ABOVE
    if best.cost > min(findings.given_up * (1 + NOTABLY), expected) or is_refuted(best):
        return True
    terminal = best.problem.terminal
    is_place_set = terminal.pins_orbit or terminal.chased is not None
    fewest = _ROOM_FOR_LESS if best.problem.is_least_time else 0.0
    return fewest < best.revolutions < _STRONG_ENGINE_TURNS and not is_place_set


def _joined(findings: Findings, general: GeneralSearch, monitor: Monitor) -> Findings:
    solved = sorted([*findings.solved, *general.solved], key=lambda each: each.trajectory.cost)
    given_up = min([findings.given_up, *general.given_up])
    return Findings(distinct(solved), given_up, findings.estimate, monitor.has_run_out)


def _without_thrust(problem: Problem, end: np.ndarray) -> Solved | None:
    """The coast, if it meets the target."""
    jet, _ = problem.terminal.jet(end[:7], end[TIME])
    miss = float(np.max(np.abs(jet.value) / np.linalg.norm(jet.gradient, axis=1)))
    turns = (end[LONGITUDE] - problem.start[LONGITUDE]) / math.tau
    if miss < _ON_TARGET * max(1.0, turns / FEW_TURNS) and is_within(
        problem.window, end[LONGITUDE]
    ):
        idle = Trajectory(problem, np.zeros(7), end[TIME], end[LONGITUDE])
        return Solved(idle, miss) if rests_on_floor(idle) else None
    return None
