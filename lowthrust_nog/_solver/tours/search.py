"""Search the dates and the counts of revolutions of a tour, in rounds of races between seeds.

Some races start afresh, and the others draw one or two visits of the best tours anew. The seeds
depend only on the rounds before, so the result is the same on any count of processes.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._core.tours.itinerary import Itinerary
from lowthrust_nog._solver.monitor import Monitor
from lowthrust_nog._solver.tours.growing import grown
from lowthrust_nog._solver.tours.mesh import Chart
from lowthrust_nog._solver.tours.race import Candidate, merged, race
from lowthrust_nog._solver.tours.seeds import COORDINATES, seeded
from lowthrust_nog._solver.tours.sketch import Sketch, assembled

# A pool does a job for each task in any order, and takes up the tasks that are added meanwhile.
Pool = Callable[[Callable[[Any], Any], deque[Any]], Generator[Any, None, None]]

_SEEDS = 24  # A race has so many seeds.
_RACES = 4  # A round has so many races, or half as many for a tour that is very short or long.
_ELITE = 4  # So many of the best tours are drawn anew in part.
_LONG = 5  # A tour of so many legs is grown leg by leg, and not seeded whole.
_CONFIRMATIONS = 3  # The search ends when so many races from fresh seeds have found its best.
_PATIENCE, _MOST_ROUNDS = 2, 8  # It also ends after so many rounds with no gain, or in all.
_GAIN = 2e-3  # A gain counts if it is this share of the propellant or of the duration.
_HORIZONS = (0.75, 2.0, 6.0)  # A least time is sought within so many periods to a leg.


class _Task(NamedTuple):
    number: int
    parents: tuple[Sketch, ...]  # There are none for a race from fresh seeds.
    deadline: float  # This is by `time.time`.


class _OutOfTime(Exception):
    """The time budget has ended a race."""


class _Job:
    """The races of one itinerary, which may be run in other processes."""

    def __init__(self, itinerary: Itinerary) -> None:
        self.itinerary = itinerary

    @cached_property
    def _chart(self) -> Chart:
        return Chart(self.itinerary)

    def __call__(self, task: _Task) -> tuple[int, list[Candidate]]:
        def check() -> None:
            if time.time() > task.deadline:
                raise _OutOfTime

        with suppress(_OutOfTime), np.errstate(all="ignore"):
            return task.number, race(self._starts(task, check), check)
        return task.number, []

    def _starts(self, task: _Task, check: Callable[[], None]) -> list[Any]:
        chart, legs, random = self._chart, self.itinerary.legs, np.random.default_rng(task.number)
        if legs >= _LONG and not task.parents:
            return [partial(assembled, chart, *x) for x in grown(self.itinerary, random, check)]
        # In a Latin hypercube, each coordinate has one seed in each of its equal parts.
        parts = random.random((_SEEDS, legs + 1, COORDINATES)).argsort(axis=0)
        seeds = (parts + random.random(parts.shape)) / _SEEDS
        if not task.parents:
            return [partial(seeded, chart, seed) for seed in seeds]
        starts = []
        for k, seed in enumerate(seeds):
            first, count = random.integers(legs + 1), random.integers(1, 3)
            kept = {*range(first), *range(first + count, legs + 1)}
            starts.append(partial(seeded, chart, seed, task.parents[k % len(task.parents)], kept))
        return starts


def search(itinerary: Itinerary, monitor: Monitor, pool: Pool) -> list[Candidate]:
    """Return the distinct tours that were found on the mesh, with the best first.

    Those that cannot be flown come last, in the order of the delta-v that they lack.
    """
    found: list[Candidate] = []
    for bounded in bounded_forms(itinerary):
        found = _rounds(bounded, monitor, pool)
        if monitor.has_run_out or (found and found[0].is_feasible):
            break
    return found


def bounded_forms(itinerary: Itinerary) -> list[Itinerary]:
    """Bound every date. For least time, do so for ever longer durations."""
    longest = [itinerary.durations[1]]
    if not math.isfinite(longest[0]):
        visits = itinerary.visits
        clocks = np.array([1.0 if each.track is None else each.track.clock for each in visits])
        periods = math.tau * np.sqrt(clocks[1:] * clocks[:-1]).sum()
        dates = [date for each in visits for date in each.dates if math.isfinite(date)]
        waits = sum(x.stay[0] + x.coast_before + x.coast_after for x in visits) + np.ptp(dates)
        longest = [waits + count * periods for count in _HORIZONS]
    return [form for form in map(itinerary.narrowed, longest) if form is not None]


def _rounds(itinerary: Itinerary, monitor: Monitor, pool: Pool) -> list[Candidate]:
    monitor.begin("searching the dates and the revolutions")
    size = _RACES if 2 < itinerary.legs < _LONG else _RACES // 2
    deadline, tasks = time.time() + monitor.time_left, deque[_Task]()
    found, fresh, idle = list[Candidate](), list[list[Candidate]](), 0
    with closing(pool(_Job(itinerary), tasks)) as answers:
        for count in range(_MOST_ROUNDS):
            parents = tuple(each.sketch for each in found[:_ELITE])
            # Growing a long tour is dear, so that is not repeated once one can be flown.
            is_grown = itinerary.legs >= _LONG and bool(found) and found[0].is_feasible
            own = [
                _Task(count * size + k, parents * (is_grown or k % 2), deadline)
                for k in range(size)
            ]
            tasks.extend(own)
            raced: dict[int, list[Candidate]] = {}
            for k in range(size):
                raced.update([next(answers)])
                monitor.advance((count + (k + 1) / size) / (count + 1 + _PATIENCE - idle))
            fresh += [raced[task.number] for task in own if not task.parents]
            before = found[:1]
            found = merged([*found, *(each for task in own for each in raced[task.number])])
            if time.time() > deadline:
                monitor.has_run_out = True
                break
            idle = 0 if found and not any(_is_as_good(x, found[0]) for x in before) else idle + 1
            hits = sum(bool(each) and _is_as_good(each[0], found[0]) for each in fresh)
            # A fixed count of rounds keeps the work on a long tour in proportion to its legs.
            if is_grown:
                break
            if idle >= _PATIENCE or (idle and hits >= _CONFIRMATIONS and found[0].is_feasible):
                break
    return found


def _is_as_good(one: Candidate, best: Candidate) -> bool:
    """Tell whether a tour differs from the best by no more than the mesh's error."""
    if not best.is_feasible:
        return one.lacking < 1.1 * best.lacking
    return one.is_feasible and one.cost < best.cost + _GAIN * best.expense
