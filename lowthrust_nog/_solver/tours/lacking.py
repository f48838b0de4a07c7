"""Find out whether a tour fails only because an assist cannot turn the velocity far enough."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.tours.itinerary import ASSIST, Itinerary
from lowthrust_nog._solver.monitor import Monitor
from lowthrust_nog._solver.tours import layout as at
from lowthrust_nog._solver.tours.mesh import Chart
from lowthrust_nog._solver.tours.race import Candidate, race
from lowthrust_nog._solver.tours.search import Pool, bounded_forms, search
from lowthrust_nog._solver.tours.sketch import assembled

_BISECTIONS = 7  # These find the least distance to 1% of the one that is allowed.


class LackingTurn(NamedTuple):
    """The assist that falls furthest short, in the tour that needs the least help."""

    visit: int
    speed: float  # This is the relative speed.
    needed: float  # This is the turn, in radians.
    possible: float


def lacking_turn(itinerary: Itinerary, monitor: Monitor, pool: Pool) -> LackingTurn | None:
    """Let the assists pass closer than they may. Return None if the tour still cannot be flown."""
    if not any(visit.kind == ASSIST for visit in itinerary.visits):
        return None
    found = [each for each in search(_closer(itinerary, 0.0), monitor, pool) if each.is_feasible]
    if not found or monitor.has_run_out:
        return None
    bounded, low, high = bounded_forms(itinerary)[-1], 0.0, 1.0
    for _ in range(_BISECTIONS):
        chart = Chart(_closer(bounded, share := (low + high) / 2))
        starts = [partial(assembled, chart, *each.sketch) for each in found[:4]]
        if feasible := [each for each in race(starts, lambda: None) if each.is_feasible]:
            found, low = feasible, share
        else:
            high = share
    assists = (j for j, visit in enumerate(itinerary.visits) if visit.kind == ASSIST)
    worst = max(
        (_turn(itinerary, found[0], j) for j in assists), key=lambda x: x.needed - x.possible
    )
    return worst if high < 1.0 and worst.needed > worst.possible else None


def _closer(itinerary: Itinerary, share: float) -> Itinerary:
    """Return the tour in which each assist may pass at this share of its least distance."""
    visits = (replace(visit, tightness=share * visit.tightness) for visit in itinerary.visits)
    return replace(itinerary, visits=tuple(visits))


def _turn(itinerary: Itinerary, candidate: Candidate, j: int) -> LackingTurn:
    mean, change = np.linalg.norm(candidate.sketch.visits[j, at.EXCESS :, : at.SIZE], axis=1)
    speed = math.hypot(mean, change / 2)
    possible = 2 * math.asin(1 / (1 + itinerary.visits[j].tightness * speed**2))
    return LackingTurn(j, speed, 2 * math.atan2(change / 2, mean), possible)
