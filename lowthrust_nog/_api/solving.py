"""`Mission.solve`: search, choose among the extremals, and explain a failure."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._api.apsides import circle_through_apsis, is_best_apsis, must_pass_circle
from lowthrust_nog._api.comparing import add_cost_of_limits, figures_of, has_only_lengths, need_of
from lowthrust_nog._api.explaining import check_duration, least_time_of, remedies, wider_bounds
from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._api.guesses import Remainder, restate, solves
from lowthrust_nog._api.meeting import on_the_ephemeris, with_target_moved
from lowthrust_nog._api.opportunities import SPARE_PROPAGATIONS, find_opportunities, find_with_power
from lowthrust_nog._api.progress import Progress
from lowthrust_nog._bridge.posing import Posing, pose
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._exchange.cautions import CUT_SHORT, NOT_SEARCHED, warnings_on
from lowthrust_nog._exchange.surfaces import collision_error, collision_of
from lowthrust_nog._inputs.mission.coverage import require_covered
from lowthrust_nog._inputs.mission.statement import Statement, free_quantities
from lowthrust_nog._inputs.mission.transfer import MAX_REVOLUTIONS
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._solver.drafts import COST, RESULT, Need
from lowthrust_nog._solver.findings import Findings, Solved, distinct, is_refuted
from lowthrust_nog._solver.from_guess import findings_near
from lowthrust_nog._solver.monitor import Monitor, Stalled, TooManyTurns
from lowthrust_nog._solver.search import search, with_lengths_kept
from lowthrust_nog._solver.set_final_mass import mass_row, search_with_final_mass
from lowthrust_nog._solver.tolerances import SAME_COST
from lowthrust_nog._workers.pool import check_workers
from lowthrust_nog.errors import (
    ConvergenceError,
    DurationError,
    InputError,
    PropellantError,
    TimeBudgetError,
)

_log = logging.getLogger("lowthrust_nog")
# A least time is searched again for each manoeuvre of its target that the arrival passes.
_MOST_SEARCHES_AGAIN = 3


def solve(
    mission: Statement,
    guess: Any,
    time_budget: u.Quantity | None,
    callback: Callable[[Progress], Any] | None,
    workers: Any = None,
) -> Extremal:
    """Solve a mission, and return its best extremal with the alternatives and the warnings."""
    checks = Checks()
    workers = check_workers(checks, workers, None)
    checks.close()
    if mission.system is not None:
        from lowthrust_nog._api.system_solving import solve_in_system

        found = solve_in_system(Extremal, mission, guess, _monitor(time_budget, callback), workers)
        _check_propellant(mission, Solved(found._trajectory, found.residual))
        return found
    posing = pose(mission)
    posing.problem.model.compile()  # Compiling does not count against the budget.
    monitor = _monitor(time_budget, callback)
    if mission._is_tour:
        return _covered(_with_stops(mission, guess, monitor, workers))
    found = _best(mission, posing, guess, monitor, workers, need_of(mission))

    def price(free: Statement) -> Extremal:
        return _best(free, pose(free), None, monitor, workers, COST)

    add_cost_of_limits(found, mission, guess, monitor, price)
    return _covered(found)


def _covered(found: Extremal) -> Extremal:
    """Refuse a fastest transfer that meets a body of a kernel after that kernel's end."""
    mission, end = found.mission, found.duration.value
    if mission.objective == "time":
        for stop, met in zip(mission.via, found.encounters, strict=True):
            left = met.t if met.stay is None else met.t + met.stay
            require_covered(mission, met.name, stop.body, met.t.value, left.value)
        require_covered(
            mission, "target", getattr(mission._given["target"], "_source", None), end, end
        )
    return found


def _best(
    mission: Statement, posing: Posing, guess: Any, monitor: Monitor, workers: Any, need: Need
) -> Extremal:
    """Solve a mission in the way that suits its ends."""
    if mission._is_free:
        with np.errstate(all="ignore"):
            return _with_free_ends(mission, posing, guess, monitor, workers)
    found = _with_lone_apsis(mission, posing, guess, monitor, need)
    for _ in range(_MOST_SEARCHES_AGAIN):
        if (moved := with_target_moved(found)) is None:
            break
        found = _with_set_ends(moved, pose(moved), None, monitor, need)
    with np.errstate(all="ignore"):
        return on_the_ephemeris(found)


def _with_stops(mission: Statement, guess: Any, monitor: Monitor, workers: Any) -> Extremal:
    with monitor.paused():  # Only a tour compiles the kernels of its search.
        from lowthrust_nog._api.touring import solve_tour
    return solve_tour(Extremal, mission, guess, monitor, workers)


def _with_lone_apsis(
    mission: Statement, posing: Posing, guess: Any, monitor: Monitor, need: Need
) -> Extremal:
    """Solve a mission with set ends, trying a circular target too if only one apsis is set.

    The best orbit with a given apsis may be a circle, which must be solved for by itself.
    """
    if (circle := circle_through_apsis(mission)) is None:
        return _with_set_ends(mission, posing, guess, monitor, need)

    def best_circle(circle: Statement, guess: Any = None) -> Extremal | None:
        """Return the transfer to the circle, if it is found and no nearby ellipse is cheaper."""
        with suppress(ConvergenceError):
            found = _with_set_ends(circle, pose(circle), guess, monitor)
            return found if is_best_apsis(found, mission) else None
        return None

    if is_first := must_pass_circle(mission, posing):
        try:
            if (found := best_circle(circle, guess)) is not None:
                return found
        except DurationError:
            if best_circle(circle.replace(objective="time")) is not None:
                raise
    try:
        return _with_set_ends(mission, posing, guess, monitor)
    except ConvergenceError:
        if is_first or (found := best_circle(circle)) is None:
            raise
        return found


def _with_set_ends(
    mission: Statement, posing: Posing, guess: Any, monitor: Monitor, need: Need = RESULT
) -> Extremal:
    """Solve a mission whose ends are set, and turn a failure into an error with remedies."""
    least_time = cache(partial(least_time_of, mission, monitor))

    def check_least_time(margin: float) -> None:
        check_duration(mission, least_time(), margin)

    # Trial propagations may overflow; they are then rejected.
    with np.errstate(all="ignore"):
        try:
            findings = _extremals(mission, posing, guess, monitor, check_least_time, need)
            unlimited = findings.solved[0]
            findings = with_lengths_kept(findings, monitor, check_least_time)
        except (Stalled, FlowError) as failure:
            check_least_time(1.0)
            after = "" if guess is None else ", from the guess and then afresh"
            raise ConvergenceError(
                f"no extremal was found in {monitor.propagations} propagations{after} ({failure}). "
                f"You can {'; '.join(remedies(mission, least_time()))}"
            ) from None
        except TooManyTurns as estimate:
            raise InputError(
                f"the fastest transfer makes about {estimate.args[0]:.3g} revolutions, above the "
                f"limit of {MAX_REVOLUTIONS}: raise the thrust, or split the transfer"
            ) from None
        if findings.is_cut_short:
            _log.warning(CUT_SHORT)
        chosen, *dearer = _admissible(mission, posing, findings.solved)
        _check_propellant(mission, chosen)
        warnings = warnings_on(mission, posing.scales, chosen.trajectory, findings)
    if solves(guess, mission) and math.isclose(
        guess._trajectory.cost, chosen.trajectory.cost, rel_tol=SAME_COST
    ):  # Finding a transfer again does not lift the doubts about it.
        warnings = tuple(dict.fromkeys((*guess._warnings, *warnings)))
    others = tuple(Extremal._of(mission, posing.scales, *each) for each in dearer)
    found = Extremal._of(mission, posing.scales, *chosen, monitor.elapsed, others, warnings)
    if guess is None and has_only_lengths(mission):  # That spares a second search.
        found._set(_unlimited=figures_of(Extremal._of(mission, posing.scales, *unlimited)))
    return found


def _with_free_ends(
    mission: Statement, posing: Posing, guess: Any, monitor: Monitor, workers: Any
) -> Extremal:
    """Solve a mission whose date, duration or excess velocities are free."""

    def solve_set(fixed: Statement, own: Posing, explains: bool) -> Findings:
        """Search the mission with set ends. If it `explains`, refuse too short a time."""
        least_time = cache(partial(least_time_of, fixed, monitor) if explains else lambda: None)
        try:
            return _extremals(
                fixed, own, None, monitor, lambda x: check_duration(fixed, least_time(), x)
            )
        except (Stalled, FlowError):
            check_duration(fixed, least_time(), 1.0)
            raise

    if isinstance(guess, Remainder):  # Of a new plan, only the velocity of a flyby can be free.
        path = restate(guess, mission, posing)
        guess = Extremal._of(mission, posing.scales, path, math.inf)
    if not isinstance(guess, Extremal | None):
        raise InputError("a costate says nothing of what is free: give an Extremal as the guess")
    try:
        transfers, findings, mass_map, is_from_guess = find_opportunities(
            mission, posing, guess, monitor, solve_set, workers
        )
        if posing.problem.burn_limits is not None:
            with monitor.paused():  # The import compiles.
                from lowthrust_nog._api.limiting import limited_transfers
            unmapped = transfers[0].merit_for(findings.lost)
            transfers, given_up, untried = limited_transfers(mission, transfers, monitor)
            given_up = min(given_up, transfers[0].cost_for(unmapped))
            findings = Findings([transfers[0].solved], given_up, None, monitor.has_run_out, untried)
    except (Stalled, FlowError) as failure:
        if free_quantities(mission._given) != {"duration"}:  # Else `solve_set` has checked this.
            with suppress(TimeBudgetError):
                check_duration(mission, least_time_of(mission, monitor, workers), 1.0)
        raise ConvergenceError(
            f"no extremal was found in {monitor.propagations} propagations ({failure}). "
            f"You can {'; '.join(wider_bounds(mission))}"
        ) from None
    if findings.is_cut_short:
        _log.warning(CUT_SHORT)
    (best, own, solved), *dearer = transfers
    dearer = [x for x in dearer if not collision_of(x.mission, x.posing.scales, x.solved[0])]
    _check_propellant(best, _admissible(best, own, [solved])[0])
    warnings = warnings_on(best, own.scales, solved.trajectory, findings)
    has_others = mission.initial.window is not None or "duration" in free_quantities(mission._given)
    if guess is not None and is_from_guess and has_others:
        # The guess's own warnings then say whether the others were searched.
        is_same = solves(guess, mission)
        warnings = tuple(
            dict.fromkeys((*warnings, *(guess._warnings if is_same else [NOT_SEARCHED])))
        )
    others = tuple(Extremal._of(each.mission, each.posing.scales, *each.solved) for each in dearer)
    return Extremal._of(best, own.scales, *solved, monitor.elapsed, others, warnings, mass_map)


def _monitor(time_budget: u.Quantity | None, callback: Callable[[Progress], Any] | None) -> Monitor:
    """Check the time budget and the callback, and build the monitor that serves them."""
    checks = Checks()
    budget = checks.quantity("time_budget", time_budget, u.s, positive=True)
    if callback is not None and not callable(callback):
        checks.fault(
            f"callback = {shown(callback)} cannot be called: give a function of a Progress"
        )
    checks.close()

    def report(monitor: Monitor) -> None:
        if callback is not None:
            callback(
                Progress(
                    monitor.stage, monitor.fraction, monitor.elapsed * u.s, monitor.propagations
                )
            )

    return Monitor(math.inf if budget is None else budget.value, report)


def _extremals(
    mission: Statement,
    posing: Posing,
    guess: Any,
    monitor: Monitor,
    check_least_time: Callable[[float], None],
    need: Need = RESULT,
) -> Findings:
    """Find the extremals from the guess or, failing that, by the search that suits the mission."""
    if guess is not None:
        try:
            near = findings_near(restate(guess, mission, posing), mission.coordinates, monitor)
            if isinstance(guess, Remainder):
                _check_new_plan(mission, posing, near.solved[0])
            return near
        except (Stalled, FlowError) as failure:
            _log.info("the guess led nowhere (%s), so the search starts afresh", failure)
    if (row := mass_row(posing.problem)) is not None:
        return Findings([search_with_final_mass(posing.problem, row, mission.coordinates, monitor)])
    if not (powered := find_with_power(mission, posing, monitor)):
        return search(posing.problem, mission.coordinates, monitor, check_least_time, need)
    findings = Findings([])
    with suppress(Stalled, FlowError, TimeBudgetError), monitor.limited_to(SPARE_PROPAGATIONS):
        findings = search(posing.problem, mission.coordinates, monitor)
    both = sorted([*powered, *findings.solved], key=lambda each: each.trajectory.cost)
    return findings._replace(solved=distinct(both), is_cut_short=monitor.has_run_out)


def _check_new_plan(mission: Statement, posing: Posing, solved: Solved) -> None:
    """Raise `Stalled` if what an old plan has led to should not be flown without a search."""
    if collision_of(mission, posing.scales, solved.trajectory):
        raise Stalled("the transfer nearest to the old plan hits a body")
    if solved.trajectory.is_exact and is_refuted(solved.trajectory):
        raise Stalled("the extremal nearest to the old plan is not a minimum")


def _admissible(mission: Statement, posing: Posing, solved: list[Solved]) -> list[Solved]:
    """Return the solutions that hit no body, or raise the collision's error if all of them do."""
    collisions = [collision_of(mission, posing.scales, each.trajectory) for each in solved]
    clear = [each for each, hit in zip(solved, collisions, strict=True) if hit is None]
    if not clear:
        raise collision_error(mission, max(filter(None, collisions), key=lambda x: x.distance))
    return clear


def _check_propellant(mission: Statement, solved: Solved) -> None:
    """Raise `PropellantError` if the transfer needs more propellant than the spacecraft carries."""
    craft = mission.spacecraft
    if craft.dry_mass is None:
        return
    needed = (1 - solved.trajectory.final_mass) * craft.mass
    if needed > craft.mass - craft.dry_mass:
        # Where the arrival's place or the count of revolutions is set, more time can cost more.
        timing = "sweep the duration" if mission.objective == "fuel" else "ask for least fuel"
        raise PropellantError(
            f"the transfer needs {needed:.7g} of propellant, and the spacecraft carries "
            f"{craft.mass - craft.dry_mass:.7g}: lower dry_mass, raise the specific impulse, or "
            f"{timing}, which may find a cheaper transfer",
            needed,
        )
