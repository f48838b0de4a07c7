"""Build a long tour one leg at a time, by a beam search whose work is in proportion to the legs.

Seeds for a whole long tour are hardly ever right on every leg. Here each new leg is tried from
several seeds, and only the last few legs are improved with it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from lowthrust_nog._core.boundary.tracks import StillTrack
from lowthrust_nog._core.layout import MASS
from lowthrust_nog._core.tours.itinerary import ARRIVAL, DEPARTURE, Itinerary, Visit
from lowthrust_nog._solver.tours import layout as at
from lowthrust_nog._solver.tours.layout import SIZE
from lowthrust_nog._solver.tours.mesh import Chart
from lowthrust_nog._solver.tours.race import Candidate, race
from lowthrust_nog._solver.tours.seeds import COORDINATES, seeded
from lowthrust_nog._solver.tours.sketch import Sketch

_SEEDS = 18  # The partial tours that are kept share so many seeds for the next leg.
_STAGES = (7, 8, 10, 15)  # The steps of each race are few, since its legs are improved again.
_OPEN_LEGS = 3  # So many of a partial tour's last legs can still change.
_LEEWAY = 0.75  # A free date may be later than its even share of the time by so many legs.


def grown(
    itinerary: Itinerary, random: np.random.Generator, check: Callable[[], None]
) -> list[Sketch]:
    """Return the best few whole tours of a beam search. Every date must have finite bounds."""
    beam: list[Sketch | None] = [None]
    for last in range(1, itinerary.legs + 1):
        first, starts, parents = max(last - _OPEN_LEGS, 0), [], []
        for parent in beam:
            if (part := _part(itinerary, parent, first, last)) is None:
                continue
            chart, tail = Chart(part), _tail(parent, first)
            kept = range(last - first if parent else 0)
            for seed in random.random((_SEEDS // len(beam), last - first + 1, COORDINATES)):
                starts.append(partial(seeded, chart, seed, tail, kept))
                parents.append(parent)
        found = [
            _joined(itinerary, parents[x.origin], first, x) for x in race(starts, check, _STAGES)
        ]
        beam = [sketch for _, sketch in sorted(found, key=lambda each: each[0])]
    return [sketch for sketch in beam if sketch is not None]


def _part(itinerary: Itinerary, parent: Sketch | None, first: int, last: int) -> Itinerary | None:
    """Return the tour between two visits, which starts as the parent leaves the first of them."""
    visits, problem = list(itinerary.visits[first : last + 1]), itinerary.problem
    durations, launch_mass = itinerary.durations, itinerary.launch_mass
    declination = None if first else itinerary.declination
    if last < itinerary.legs:
        end, departure, arrival = visits[-1], itinerary.visits[0], itinerary.visits[-1]
        share = np.interp(
            last + _LEEWAY, (0, itinerary.legs), (departure.dates[1], arrival.dates[1])
        )
        is_free = end.dates[1] - end.dates[0] > (arrival.dates[1] - departure.dates[0]) / 2
        dates = (
            end.dates[0],
            min(end.dates[1], share) if is_free and share > end.dates[0] else end.dates[1],
        )
        visits[-1] = Visit(ARRIVAL, end.track, dates, end.speed, coast_before=end.coast_before)
        durations = 0.0, durations[1]
    if first and parent is not None:
        state = parent.legs[first].states[0]
        date = parent.dates[first] + parent.visits[first, at.WAIT, SIZE]
        elapsed, launch_mass = date - parent.dates[0], (float(state[MASS]),)
        leaving = visits[0].coast_after
        visits[0] = Visit(DEPARTURE, StillTrack(state), (date, date), coast_after=leaving)
        problem = replace(problem, model=problem.model.later(elapsed))
        durations = max(durations[0] - elapsed, 0.0), durations[1] - elapsed
    return Itinerary(problem, tuple(visits), durations, launch_mass, declination).narrowed(np.inf)


def _tail(parent: Sketch | None, first: int) -> Sketch | None:
    """Return the end of a partial tour, with the visit `first` made into a set departure."""
    if parent is None or not first:
        return parent
    visits = parent.visits[first:].copy()
    date = visits[0, at.DATE, SIZE] + visits[0, at.WAIT, SIZE]
    visits[0] = 0.0
    visits[0, at.DATE, SIZE] = date
    return Sketch(visits, parent.legs[first:])


def _joined(
    itinerary: Itinerary, parent: Sketch | None, first: int, tail: Candidate
) -> tuple[tuple[bool, float], Sketch]:
    """Put a new end on a partial tour, and return its rank with it."""
    if parent is None or not first:
        return tail.rank, tail.sketch
    visits = np.concatenate([parent.visits[: first + 1], tail.sketch.visits[1:]])
    sketch = Sketch(visits, (*parent.legs[:first], *tail.sketch.legs))
    is_timed = itinerary.problem.is_least_time and tail.is_feasible
    return (False, float(np.ptp(sketch.dates))) if is_timed else tail.rank, sketch
