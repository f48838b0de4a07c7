"""Explain a failed search: by the least time if the duration is too short, or else by remedies."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import astropy.units as u

from lowthrust_nog._api.meeting import on_the_ephemeris, with_target_moved
from lowthrust_nog._api.opportunities import find_opportunities
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._bridge.solved_transfer import SolvedTransfer
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._exchange.presentation import time_unit
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._solver.monitor import Monitor, Stalled, TooManyTurns
from lowthrust_nog._solver.search import search, with_lengths_kept
from lowthrust_nog._solver.tolerances import NOTABLY
from lowthrust_nog.errors import (
    DurationError,
)


def check_duration(mission: Statement, least: u.Quantity | None, margin: float) -> None:
    """Raise `DurationError` if the least time exceeds the duration by the factor `margin`."""
    if (longest := mission._longest) is not None and least is not None and least > margin * longest:
        unit = u.d if least > 10 * u.d else u.h
        raise DurationError(
            f"duration = {longest.to(unit):.7g} is too short: the minimum time "
            f"found is {least.to(unit):.10g}. Allow more than that, or raise the thrust",
            least,
        ) from None


def least_time_of(mission: Statement, monitor: Monitor, workers: Any = 1) -> u.Quantity | None:
    """Solve for the mission's least time, or return None if that cannot be found with confidence.

    It explains the commonest failure, which is a duration that is too short.
    """
    if mission.duration is None:
        return None
    fastest = mission.replace(objective="time")
    scales, problem = posing = pose(fastest)
    try:
        if fastest._is_free:
            found = find_opportunities(fastest, posing, None, monitor, None, workers)
            findings, scales = found.findings, found.transfers[0].posing.scales
        else:
            findings = with_lengths_kept(search(problem, "meoe", monitor), monitor)
    except (Stalled, FlowError, TooManyTurns):
        return None
    solved = findings.solved[0]
    # A search that was left unfinished does not show that a duration is too short.
    if findings.is_cut_short or not findings.given_up > solved[0].duration * (1 - NOTABLY):
        return None
    if fastest._is_free:
        return solved.trajectory.duration * scales.time
    transfer = SolvedTransfer._of(fastest, scales, *solved)
    return None if with_target_moved(transfer) else on_the_ephemeris(transfer).duration


def remedies(mission: Statement, least: u.Quantity | None) -> Iterator[str]:
    """Yield what the user can change in this mission, after a search that found nothing."""
    target = mission.target
    if least is not None:
        yield f"try another duration (the least found is {least.to(time_unit(least)):.6g})"
    elif mission.duration is not None:
        yield "try another duration"
    else:
        yield "ask for least fuel in a generous duration, and shorten that"
    if mission.revolutions is not None:
        yield f"leave out revolutions = {mission.revolutions}"
    elif "true_longitude" in target.elements:
        yield "leave out true_longitude, or change it by whole turns"
    else:
        yield "set revolutions"
    if target.constraints:
        yield "check that the constraints can all hold at once"
    if "j2" in mission.perturbations and target.elements and not target.mean_elements:
        yield "state the target in mean_elements"
    for force in mission.perturbations:
        if not isinstance(force, str):
            yield f"check that the force {force.name!r} stays finite and smooth"
    if "drag" in mission.perturbations:
        yield "check the atmosphere's density at the periapsis"
    yield from _looser_limits(mission)
    if mission.minimum_altitude is not None:
        yield "lower minimum_altitude"
    yield "raise the thrust" if mission.spacecraft.array is None else "raise the array's power"
    yield "or give a nearby mission's result as the guess"


def _looser_limits(mission: Statement) -> Iterator[str]:
    if mission.operations is not None and (keys := mission.operations._in_force):
        yield f"loosen the limits of the operations ({', '.join(keys)})"


def wider_bounds(mission: Statement) -> Iterator[str]:
    """Yield what the user can relax, after a search with free ends that found nothing."""
    if mission.objective == "fuel":
        yield "allow a longer duration"
    if mission.initial.window is not None:
        yield "widen the window"
    elif mission.initial._origin.planet:
        yield "give a window of dates"
    if mission.launch is not None or mission.target.v_infinity is not None:
        yield "raise v_infinity"
    if mission.revolutions is not None:
        yield f"leave out revolutions = {mission.revolutions}"
    yield from _looser_limits(mission)
    yield "or raise the thrust" if mission.spacecraft.array is None else "or raise the power"
