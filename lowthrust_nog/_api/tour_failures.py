"""Explain why the search has found no tour."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NoReturn

import astropy.units as u

from lowthrust_nog._bridge.itinerary import pose_tour
from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.tours.itinerary import Itinerary
from lowthrust_nog._exchange.tour_cautions import lacking_turn_error
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._solver.monitor import Monitor
from lowthrust_nog._solver.tours.best import best_tours
from lowthrust_nog._solver.tours.lacking import lacking_turn
from lowthrust_nog._solver.tours.race import Candidate
from lowthrust_nog._solver.tours.search import Pool, search
from lowthrust_nog.errors import ConvergenceError, DurationError, InputError, TimeBudgetError

_CLEARLY = 1.01  # A least time on the mesh shows a duration to be too short by this factor.


def explain_failure(
    mission: Statement,
    scales: Scales,
    itinerary: Itinerary,
    candidates: list[Candidate],
    monitor: Monitor,
    pool: Pool,
) -> NoReturn:
    """Raise the error that says what is lacking, given the candidates that led to no tour."""
    if monitor.has_run_out:
        raise monitor.budget_error()
    monitor.begin("finding what is lacking")
    if candidates and candidates[0].is_feasible:
        _check_duration(mission, monitor, pool)
        raise ConvergenceError(
            "the search found a tour on its coarse mesh, but could not make it exact, so there may "
            "be none. You can change a date, allow a longer duration, or raise the thrust"
            + ("; or ask for least fuel" if itinerary.problem.is_least_time else "")
        )
    if (turn := lacking_turn(itinerary, monitor, pool)) is not None:
        error = lacking_turn_error(mission, scales, itinerary, turn)
        try:
            with suppress(TimeBudgetError):
                _check_duration(mission, monitor, pool)
        except DurationError as short:
            least = u.Quantity(short.minimum_time, u.d)
            error = ConvergenceError(
                f"{error}. As stated, the fastest tour found takes {least:.7g}"
            )
        raise error
    _check_duration(mission, monitor, pool)
    raise _shortfall_error(mission, scales, candidates)


def _check_duration(mission: Statement, monitor: Monitor, pool: Pool) -> None:
    """Raise `DurationError` if the fastest tour that is found takes longer than is allowed."""
    if (longest := mission._longest) is None:
        return
    with suppress(InputError):  # A target's date, for one, cannot go with least time.
        scales, itinerary = pose_tour(mission.replace(objective="time"))
        itinerary = itinerary.with_engine(1.0)
        found = [each for each in search(itinerary, monitor, pool) if each.is_feasible]
        tours = best_tours(itinerary, found[:1], monitor)[0]
        costs = [each.course.duration for each in tours] or [each.cost for each in found]
        least = (min(costs, default=math.nan) * scales.time).to(u.d)
        if least > longest * (1.0 if tours else _CLEARLY) and not monitor.has_run_out:
            raise DurationError(
                f"duration = {longest.to(u.d):.7g} is too short: the fastest tour found takes "
                f"{least:.7g}. Allow more than that, or raise the thrust",
                least.to(u.s),
            )


def _shortfall_error(
    mission: Statement, scales: Scales, candidates: list[Candidate]
) -> ConvergenceError:
    nearest = ""
    if candidates:
        lacking = candidates[0].lacking * scales._km / scales._s
        nearest = f": the nearest one lacks a delta-v of roughly {lacking:.2g} km/s"
    lever = "thrust" if mission.spacecraft.array is None else "array's power"
    return ConvergenceError(
        f"no tour was found that meets every body{nearest}. You can widen the windows, allow a "
        f"longer duration, or raise the {lever}"
    )
