"""The solver's entry point, which chooses between its two methods and joins what they find."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import LONGITUDE, TIME
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._solver.drafts import RESULT, START, Need
from lowthrust_nog._solver.end_coasts import after_first_coast, before_last_coast, first_coast
from lowthrust_nog._solver.findings import (
    Findings,
    Solved,
    distinct,
    is_refuted,
    is_within,
    rests_on_floor,
)
from lowthrust_nog._solver.first_arrival import expected_revolutions
from lowthrust_nog._solver.first_estimates import coast, drift
from lowthrust_nog._solver.growing_coasts import with_coasts_grown
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.single.method import NoExtremal, search_by_continuation
from lowthrust_nog._solver.tolerances import CLEARLY_TOO_SHORT, FEW_TURNS, NOTABLY, WELL_ABOVE
from lowthrust_nog.errors import TimeBudgetError

if TYPE_CHECKING:
    from lowthrust_nog._solver.general.method import GeneralSearch

_ON_TARGET = 1e-10  # A coast's miss that is so small is only the integrator's error.
# Where orbits drift, a search for least time may miss a short window, and so proves little. The
# duration is called too short only after so many rounds have found nothing.
_ROUNDS_WITH_DRIFT = 3
_SPARE_PROPAGATIONS = 3000  # Continuation gets so many to better a doubtful result.
_QUICK_TURNS = 50  # With a shadow, continuation is too slow for a second try over more turns.
# After so many steps of the integrator, continuation gives way to the general method. That is about
# twice what it takes for the longest transfer that is allowed, if all goes well.
_PATIENT_STEPS = 3e6
_MANY_TURNS = 100  # With perturbations, the convex steps are the quicker method from here on.
_AS_CHEAP = 1e-5  # An exact minimum may cost this share more than a transfer that it displaces.
_STRONG_ENGINE_TURNS = 4  # In fewer revolutions, the families differ by several percent.
# Least-time families lie a turn apart, so up to this many revolutions they differ by 5% or more.
_HURRIED_TURNS = 20
_ROOM_FOR_LESS = 1.25  # A faster family is about a turn shorter, so it needs so many revolutions.


def search(
    problem: Problem,
    coordinates: str,
    monitor: Monitor,
    check_least_time: Callable[[float], None] = lambda margin: None,
    need: Need = RESULT,
) -> Findings:
    """Find the extremals of a problem with set ends. If none can be flown, `Stalled` says why.

    `check_least_time` is called when little is found. It should raise an error if the least time
    exceeds the duration by the factor that it is given. The general method returns drafts where
    those meet the `need`.
    """
    drifted = drift(problem.model, problem.start, problem.duration or 0.0)
    if drifted is None:
        drifted = coast(problem.model.of_gravity(), problem.start, problem.duration or 0.0)
    elif (idle := _without_thrust(problem, drifted)) is not None:
        return Findings([idle._replace(trajectory=idle.trajectory.converted(coordinates))])
    inner = partial(search, coordinates="meoe", monitor=monitor, check_least_time=check_least_time)
    if first_coast(problem):
        return after_first_coast(problem, coordinates, partial(inner, need=need))
    if problem.last_coast:
        return before_last_coast(problem, coordinates, monitor, inner, need)
    if problem.is_energy and problem.model.coasts:
        with suppress(Stalled):
            return with_coasts_grown(problem, coordinates, monitor, inner)
    return _Search(problem, drifted, coordinates, monitor, check_least_time, need).findings()


def with_lengths_kept(
    findings: Findings,
    monitor: Monitor,
    check_least_time: Callable[[float], None] = lambda margin: None,
) -> Findings:
    """Return the findings under the problem's limits on the burns, which `search` ignores."""
    if findings.solved[0].trajectory.problem.burn_limits is None:
        return findings
    with monitor.paused():  # The import compiles.
        from lowthrust_nog._solver.schedule.method import scheduled
    return scheduled(findings, lambda x: brief_search(x, monitor, check_least_time), monitor)


def brief_search(
    problem: Problem,
    monitor: Monitor,
    check_least_time: Callable[[float], None] = lambda margin: None,
) -> Findings:
    """Search with a bound on the work, for a problem whose solution is only a start."""
    try:
        with monitor.limited_to(_SPARE_PROPAGATIONS, _PATIENT_STEPS):
            return search(problem, "meoe", monitor, check_least_time, START)
    except Stalled:
        check_least_time(1.0)
        raise


class _Search:
    """One search, in which the slower method runs only if the quicker one leaves a doubt."""

    def __init__(
        self,
        problem: Problem,
        drifted: Array,
        coordinates: str,
        monitor: Monitor,
        check_least_time: Callable[[float], None],
        need: Need,
    ) -> None:
        self._problem, self._monitor, self._check_least_time = problem, monitor, check_least_time
        self._coordinates, self._need = coordinates, need
        self._continued = partial(search_by_continuation, problem, drifted, coordinates, monitor)

    @cached_property
    def _general(self) -> "GeneralSearch":
        """The general method, which is imported only when needed, since that compiles it."""
        with self._monitor.paused():
            from lowthrust_nog._solver.general.method import GeneralSearch
        return GeneralSearch(self._problem, self._coordinates, self._monitor, self._need)

    def findings(self) -> Findings:
        """Run one method or both, and merge their extremals with the cheapest first."""
        if is_first := starts_with_convex_steps(self._problem):
            self._general.run()
            if self._general.is_out_of_reach:
                self._check_least_time(1.0)
        is_answered = is_first and self._general.solved
        findings = self._second_opinion() if is_answered else self._by_continuation()
        if "_general" not in vars(self):
            return findings
        general, monitor = self._general, self._monitor
        solved = sorted([*findings.solved, *general.solved], key=lambda x: x.trajectory.cost)
        solved = _with_exact_first(solved)
        given_up = min([findings.given_up, *general.given_up])
        return Findings(distinct(solved), given_up, findings.estimate, monitor.has_run_out)

    def _second_opinion(self) -> Findings:
        """Try briefly by continuation, if the general method has no minimum or gave one up."""
        general, best = self._general, self._general.solved[0].trajectory
        is_sure = general.has_minimum and all(
            best.cost < x * (1 + NOTABLY) for x in general.given_up
        )
        if not is_sure and (best.model.shade is None or best.revolutions < _QUICK_TURNS):
            limits = _SPARE_PROPAGATIONS, _PATIENT_STEPS / 2
            with suppress(Stalled, TimeBudgetError), self._monitor.limited_to(*limits):
                return self._continued(lambda count: True)
        return Findings([])

    def _by_continuation(self) -> Findings:
        """Search by continuation, and hand over to the general method if that is slow or fails."""
        monitor = self._monitor
        last_step = math.inf if self._problem.is_energy else monitor.steps + _PATIENT_STEPS
        try:
            with monitor.limited_to(steps=last_step - monitor.steps):
                findings = self._continued(self._is_answered_otherwise)
        except (Stalled, TimeBudgetError) as failure:
            general, was_cut_off = self._general, monitor.steps >= last_step
            if isinstance(failure, Stalled):
                general.run()
            if isinstance(failure, NoExtremal) and failure.smooth and not general.has_minimum:
                general.rescue(failure.smooth)
            if general.solved:
                return Findings([])
            if was_cut_off and isinstance(failure, Stalled):
                return self._continued(self._is_answered_otherwise)
            raise
        if monitor.steps >= last_step or _may_be_beaten(findings):
            with suppress(TimeBudgetError):
                self._general.run(to_beat=findings.solved[0].trajectory.cost)
        return findings

    def _is_answered_otherwise(self, fruitless_rounds: int) -> bool:
        """Run the general method, and return whether continuation may stop.

        Continuation always gets a second round, which may find another family. If the general
        method finds nothing, a duration that turns out to be clearly too short is refused.
        """
        general, is_keplerian = self._general, self._problem.model.sunlit().is_keplerian
        with self._monitor.without_step_limit():
            general.run()
            if not general.solved and (is_keplerian or fruitless_rounds >= _ROUNDS_WITH_DRIFT):
                self._check_least_time(CLEARLY_TOO_SHORT)
        return general.has_minimum and fruitless_rounds > 1


def _with_exact_first(solved: list[Solved]) -> list[Solved]:
    """Drop the inexact transfers that head a sorted list, if an unrefuted extremal is as cheap."""
    for k, (path, _) in enumerate(solved):
        if path.is_exact:
            is_as_cheap = path.cost < solved[0].trajectory.cost * (1 + _AS_CHEAP)
            return solved[k:] if k and is_as_cheap and not is_refuted(path) else solved
    return solved


def starts_with_convex_steps(problem: Problem) -> bool:
    """Tell whether the general method should go first.

    Continuation is slow with a shadow, and with any perturbation over many revolutions, and most of
    its starts know of no forced coasts. But it makes better use of J2's ripple, where the target is
    osculating and the arrival point is free.
    """
    model, terminal = problem.model, problem.terminal
    if problem.is_energy or model.shade is not None or model.coasts:
        return not problem.is_energy
    if model.is_keplerian:
        return False
    is_place_set = terminal.pins_orbit or terminal.chased is not None
    can_use_ripple = not (is_place_set or terminal.on_mean_elements)
    return not (model.oblateness and can_use_ripple) and expected_revolutions(problem) > _MANY_TURNS


def _may_be_beaten(findings: Findings) -> bool:
    """Tell whether the general method might improve on what continuation has found.

    It might if the best is refuted or dearer than expected, or if it has so few revolutions that
    its families differ much in cost.
    """
    best = findings.solved[0].trajectory
    expected = math.inf if findings.estimate is None else findings.estimate.cost * WELL_ABOVE
    if best.cost > min(findings.given_up * (1 + NOTABLY), expected) or is_refuted(best):
        return True
    if best.problem.is_least_time:
        return _ROOM_FOR_LESS < best.revolutions < _HURRIED_TURNS
    return best.revolutions < _STRONG_ENGINE_TURNS and not best.problem.terminal.pins_orbit


def _without_thrust(problem: Problem, end: np.ndarray) -> Solved | None:
    """Return the coast as the solution if it already meets the target, and otherwise None."""
    jet, _ = problem.terminal.jet(end[:7], end[TIME])
    miss = float(np.max(np.abs(jet.value) / np.linalg.norm(jet.gradient, axis=1)))
    turns = (end[LONGITUDE] - problem.start[LONGITUDE]) / math.tau
    if problem.last_coast:  # The transfer must last at least so long.
        return None
    if miss < _ON_TARGET * max(1.0, turns / FEW_TURNS) and is_within(
        problem.window, end[LONGITUDE]
    ):
        idle = Trajectory(problem, np.zeros(7), end[TIME], end[LONGITUDE])
        return Solved(idle, miss) if rests_on_floor(idle) else None
    return None
