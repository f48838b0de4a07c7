"""First guesses at a tour: its dates, its counts of revolutions and its excess velocities.

A seed is a point of the unit cube, with a row for each visit. It may replace only some visits of a
tour that was found before, with the legs beside them.
"""

import math
from collections.abc import Collection

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.least_squares import least_squares
from lowthrust_nog._core.tours.itinerary import ASSIST, DEPARTURE
from lowthrust_nog._solver.tours import layout as at
from lowthrust_nog._solver.tours.layout import BLOCKS, SIZE
from lowthrust_nog._solver.tours.mesh import Chart, Mesh, Point
from lowthrust_nog._solver.tours.sketch import Leg, Sketch, assembled

# These are the coordinates of a seed for each visit. The last three choose an excess velocity.
DATE, WAIT, SWEEP, DIRECTION, COORDINATES = 0, 1, 2, slice(3, 6), 6
_EDGE = 0.03  # A seed's date keeps this share of its range from either end, so no leg is empty.
# A first excess velocity has components of up to these shares of the body's own speed.
_SEED_SPEEDS = np.array([0.15, 0.15, 0.05])
_SLOWEST = 0.4  # With an excess velocity, a leg's mean motion may be this share of a body's.
_LEAST_SWEEP = 0.1


def seeded(
    chart: Chart, seed: Array, parent: Sketch | None = None, kept: Collection[int] = ()
) -> tuple[Mesh, Point]:
    """Build the mesh and its first point for a seed. The `kept` visits are those of the parent."""
    visits, ranges = np.zeros((len(seed), BLOCKS, 4)), chart.bounds[:, at.DATE].copy()
    for j in kept:
        assert parent is not None
        visits[j], ranges[j] = parent.visits[j], parent.dates[j]
    dates, waits = _dates(chart, seed, ranges)
    legs: list[Leg | float] = []
    for j, visit in enumerate(chart.itinerary.visits):
        is_leg_kept = j in kept and j + 1 in kept
        waits[j] = visits[j, at.WAIT, SIZE] if is_leg_kept else waits[j]
        visits[j, at.DATE, SIZE], visits[j, at.WAIT, SIZE] = dates[j], waits[j]
        if j not in kept and visit.kind in (DEPARTURE, ASSIST):
            excess = _SEED_SPEEDS * (2 * seed[j, DIRECTION] - 1) / chart.clocks[j] ** (1 / 3)
            visits[j, at.EXCESS, :SIZE] = excess / max(
                1, math.hypot(*excess) / (visit.speed or 1e-300)
            )
        if j == chart.itinerary.legs:
            break
        if parent is not None and is_leg_kept:
            legs.append(parent.legs[j])
            continue
        left = chart.elements(j, dates[j] + waits[j])
        if chart.itinerary.visits[j + 1].track is None:
            if j + 1 not in kept:
                near = left + np.append(0.0, [*_SEED_SPEEDS * (2 * seed[-1, DIRECTION] - 1), 0, 0])
                visits[-1, at.EXCESS :, :SIZE] = _on_the_orbit(chart, near).reshape(2, 3)
            reached = visits[-1, at.EXCESS :, :SIZE].ravel()
        else:
            reached = chart.elements(j + 1, dates[j + 1])
        time = dates[j + 1] - dates[j] - waits[j]
        legs.append(_sweep(chart, j, left, reached, time, seed[j, SWEEP]))
    return assembled(chart, visits, legs)


def _dates(chart: Chart, seed: Array, ranges: Array) -> tuple[Array, Array]:
    """Choose the date of each visit within its range, and the length of each stay."""
    itinerary, visits = chart.itinerary, chart.itinerary.visits
    gaps = [visits[leg].stay[0] + itinerary.forced_time(leg) for leg in range(itinerary.legs)]
    earliest, latest = ranges.T.copy()
    for leg, gap in enumerate(gaps):
        earliest[leg + 1] = max(earliest[leg + 1], earliest[leg] + gap)
    dates, waits = np.zeros(len(visits)), np.zeros(len(visits))
    shares = _EDGE + (1 - 2 * _EDGE) * seed[:, DATE]
    first = max(earliest[0], earliest[-1] - itinerary.durations[1])
    last = min(*(latest - np.cumsum([0.0, *gaps])), latest[-1] - itinerary.durations[0])
    dates[0] = np.interp(shares[0], (0, 1), (first, max(first, last)))
    arrivals = np.clip(dates[0] + np.array(itinerary.durations), earliest[-1], latest[-1])
    dates[-1] = latest[-1] = np.interp(math.sqrt(shares[-1]), (0, 1), arrivals)
    for leg, gap in reversed(list(enumerate(gaps))):
        latest[leg] = min(latest[leg], latest[leg + 1] - gap)
    for j in range(1, itinerary.legs):
        first = dates[j - 1] + waits[j - 1] + itinerary.forced_time(j - 1)
        first = min(max(first, earliest[j]), latest[j])
        # The first of several dates that are drawn evenly from one range tends to be early.
        rivals = int((earliest[j + 1 : -1] < latest[j]).sum())
        dates[j] = first + (latest[j] - first) * (1 - (1 - shares[j]) ** (1 / (1 + rivals)))
        least, most = visits[j].stay
        room = min(most - least, (latest[j + 1] - dates[j] - gaps[j]) / 2)
        waits[j] = least + max(room, 0.0) * seed[j, WAIT]
    return dates, waits


def _sweep(chart: Chart, leg: int, left: Array, reached: Array, time: float, share: float) -> float:
    """Choose the angle that a leg should sweep, from the mean motions of its two ends."""
    slowest, fastest = sorted(
        (max(1 - x[1] ** 2 - x[2] ** 2, 0.1) / x[0]) ** 1.5 for x in (left, reached)
    )
    fastest = (math.sqrt(slowest * fastest) + fastest) / 2
    if any(visit.speed for visit in chart.itinerary.visits[leg : leg + 2]):
        slowest = min(slowest, _SLOWEST * fastest)
    sweep = time * slowest * (fastest / slowest) ** share
    return float(max(sweep + math.pi * (share - 0.5), _LEAST_SWEEP))


def _on_the_orbit(chart: Chart, near: Array) -> Array:
    """Return elements that meet a target orbit's conditions, by short steps from others."""
    state = np.append(near, 1.0)
    for _ in range(20):
        jet = chart.itinerary.problem.terminal.jet(state, 0.0)[0]
        step = least_squares(jet.gradient[:, :6], -jet.value)
        state[:6] += step / max(1.0, 2 * abs(step[0]) / state[0], 4 * np.abs(step[1:5]).max())
        if np.abs(step).max() < 1e-3:
            break
    return state[:6]
