"""Keep the limits on the burns' lengths in a mission whose date, duration or launch is free.

The burns are chosen with those ends held where the search without the limits has left them. The
ends are then set free, and the mission is posed again for their new values.
"""

from __future__ import annotations

import logging
import math
from dataclasses import replace
from functools import partial

import numpy as np

from lowthrust_nog._bridge.carrying import carried
from lowthrust_nog._bridge.choosing import Chosen, with_ends_moved
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._bridge.solved_transfer import SolvedTransfer
from lowthrust_nog._core.boundary.end_bounds import ARRIVAL
from lowthrust_nog._core.multipoint.free_ends import point_of
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._solver.findings import Findings, Solved, keeps_limits
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.schedule.free_ends import best_ends, with_ends_set
from lowthrust_nog._solver.schedule.method import scheduled
from lowthrust_nog._solver.schedule.timeline import Timeline
from lowthrust_nog._solver.schedule.trials import kept_trial
from lowthrust_nog._solver.search import brief_search
from lowthrust_nog.errors import TimeBudgetError

_log = logging.getLogger("lowthrust_nog")
_MOST_OPPORTUNITIES = 3  # The limits are put on at most so many of the best opportunities.
_SPEED_SLACK = 1 + 1e-8  # A flyby on its bound may exceed it by the error of the solve.


def limited_transfers(
    mission: Statement, transfers: list[Chosen], monitor: Monitor
) -> tuple[list[Chosen], float, float]:
    """Return the transfers that keep the limits, the best first, or raise `Stalled`.

    The other results are the least costs of what was given up and of what was never tried, in the
    scales of the best.
    """
    kept, failure, tries = list[Chosen](), Stalled("no transfer keeps the limits"), 0
    lost_merit = untried_merit = -math.inf
    for chosen in transfers:
        if keeps_limits(chosen.solved.trajectory):
            kept.append(chosen)
        elif all(chosen.merit > each.merit for each in kept):
            tries, promised = tries + 1, chosen.merit
            if tries > _MOST_OPPORTUNITIES:
                untried_merit = max(untried_merit, promised)
                continue
            try:
                limited, promised = _limited(mission, chosen, monitor)
                kept.append(limited)
            except Stalled as error:
                _log.info("an opportunity was given up, since %s", failure := error)
            except TimeBudgetError:
                if not kept:
                    raise
                break
            lost_merit = max(lost_merit, promised)
    if not kept:
        raise failure
    kept.sort(key=lambda each: -each.merit)
    return kept, kept[0].cost_for(lost_merit), kept[0].cost_for(untried_merit)


def _limited(mission: Statement, free: Chosen, monitor: Monitor) -> tuple[Chosen, float]:
    """Return the best transfer near this one that keeps the limits, and the merit given up."""
    path, problem = free.solved.trajectory, free.posing.problem
    held = Solved(replace(path, problem=with_ends_set(problem, path.duration)), 0.0)
    # The search for set ends cannot meet a body at a free time, or fly by one.
    can_search = problem.free_ends and not (
        problem.is_least_time or problem.free_ends.arrival_speed
    )
    derated = partial(brief_search, monitor=monitor) if can_search else None
    findings = scheduled(Findings([held]), derated, monitor)
    solved, promised = findings.solved[0], free.merit_for(findings.given_up)
    at_set_ends = free._replace(
        solved=solved._replace(trajectory=replace(solved.trajectory, problem=problem))
    )
    try:
        return _with_best_ends(mission, at_set_ends, monitor), promised
    except (Stalled, TimeBudgetError):
        if _is_too_fast(at_set_ends):
            raise
    # No change of the ends can win back more than the limits have cost.
    lost = 1 - at_set_ends.merit / free.merit
    gap = lost if problem.is_least_time else lost * path.final_mass / solved.trajectory.cost
    inexact = replace(at_set_ends.solved.trajectory, known_gap=max(gap, 0.0))
    return free._replace(solved=Solved(inexact, solved.residual)), promised


def _with_best_ends(mission: Statement, found: Chosen, monitor: Monitor) -> Chosen:
    """Set the ends free, and restate the result for the mission that has their new values."""
    ends, moved = best_ends(found.posing.problem, found.solved.trajectory, monitor)
    chosen = with_ends_moved(mission, found, ends, is_burning_at_end=bool(moved.burning[-1]))
    posing, old = pose(chosen), SolvedTransfer._of(found.mission, found.posing.scales, moved, 0.0)
    duration = moved.duration * found.posing.scales._s / posing.scales._s
    held = with_ends_set(posing.problem, posing.problem.duration or duration)
    with stalling():
        timeline = Timeline(held, carried(old, 0.0, posing._replace(problem=held)))
    path, residual = kept_trial(held, timeline, monitor).finished(monitor)
    return Chosen(chosen, posing, Solved(replace(path, problem=posing.problem), residual))


def _is_too_fast(found: Chosen) -> bool:
    """Tell whether a flyby exceeds its greatest speed."""
    problem = found.posing.problem
    assert problem.free_ends is not None
    speed = np.linalg.norm(point_of(problem, found.solved.trajectory).ends[ARRIVAL])
    return bool(speed > _SPEED_SLACK * problem.free_ends.arrival_speed)
