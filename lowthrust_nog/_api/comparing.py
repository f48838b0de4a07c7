"""Solve a mission without its `Operations` too, to tell what they cost."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any

from lowthrust_nog._api.guesses import solves
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._bridge.solution import Unlimited
from lowthrust_nog._bridge.solved_transfer import SolvedTransfer
from lowthrust_nog._core.boundary.burn_limits import BurnLimits
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._solver.drafts import Grade, Need
from lowthrust_nog._solver.monitor import Monitor
from lowthrust_nog.errors import LowThrustError

_log = logging.getLogger("lowthrust_nog")


def add_cost_of_limits(
    found: SolvedTransfer,
    mission: Statement,
    guess: Any,
    monitor: Monitor,
    solve: Callable[[Statement], SolvedTransfer],
) -> None:
    """Give a new result the figures of the optimum without its limits, if those can be had.

    A solve from a guess is meant to be quick, so it makes no second search. A search that fails, or
    that the time budget cuts short, leaves the result as it is.
    """
    if mission.operations is None or found._unlimited is not None:
        return
    if not mission.operations._in_force:
        return found._set(_unlimited=figures_of(found))
    if guess is not None:
        return found._set(_unlimited=guess._unlimited if solves(guess, mission) else None)
    if monitor.has_run_out:
        return
    try:
        free = mission.replace(operations=None)
        with monitor.paused():
            pose(free).problem.model.compile()
        monitor.begin("without the limits")
        other = solve(free)
        found._set(_unlimited=None if monitor.has_run_out else figures_of(other))
    except LowThrustError as failure:
        _log.info("the cost of the limits is not known, since without them %s", failure)
    found._set(solve_seconds=monitor.elapsed)


def has_only_lengths(mission: Statement) -> bool:
    """Tell whether the only limits are those on lengths, which the first search ignores."""
    keys = [] if mission.operations is None else mission.operations._in_force
    return bool(keys) and set(keys) <= set(BurnLimits._fields)


def need_of(mission: Statement) -> Need:
    """Return what is needed of the first search, which ignores the limits on the burns' lengths."""
    return Need(otherwise=Grade.PRICED if has_only_lengths(mission) else Grade.SKETCH)


def figures_of(transfer: SolvedTransfer) -> Unlimited:
    figures = transfer.final_mass, transfer.propellant, transfer.duration
    return Unlimited(*(float(each.value) for each in figures))
