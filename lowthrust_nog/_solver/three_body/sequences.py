"""Sequences of burns that keep the limits: first ones for a free transfer, and changes of one."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from lowthrust_nog._core.boundary.burn_limits import BurnLimits
from lowthrust_nog._core.layout import SWITCHING, Array
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._core.three_body.schedule import burns_of, limits_of, windows_of
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._solver.schedule.rounding import lawful

# A train has enough pulses for one of these multiples of its burn, since spreading it costs more.
_SPARES = (1.0, 1.25)
_RESTING = 1.5  # A length within so many seconds of a limit rests on it.
_NEW_BURN = 0.02  # A new burn begins with this share of the mean length, if it may be so short.
_WORTHWHILE = 1e-3  # A burn is only added where H1 is above this.
_PLACES = 50  # It is tried at so many places of each coast.


def first_sequences(problem: SystemProblem, burns: Array, duty: float) -> Iterator[Array]:
    """Yield lawful burns that do about what these do with the share `duty` of the thrust."""
    limits, seen = limits_of(problem), list[Array]()
    needs = duty * np.diff(burns).ravel()
    for is_kept, spare in product(_selections(needs, limits.minimum_burn), _SPARES):
        for middles, lengths in _groupings(limits, burns[is_kept].mean(axis=1), needs[is_kept]):
            trains = [_train(problem, *each, spare) for each in zip(middles, lengths, strict=True)]
            chosen = _lawful(problem, np.vstack(trains))
            if len(chosen) and not any(np.array_equal(chosen, other) for other in seen):
                seen.append(chosen)
                yield chosen


def changed_sequences(path: SystemTrajectory) -> Iterator[Array]:
    """Yield the lawful sequences, with burns added, dropped or joined, that may cost less."""
    problem, burns = path.system, burns_of(path)
    limits, lengths = limits_of(problem), np.diff(burns).ravel()
    margin = _RESTING * limits.second
    is_short = lengths < limits.shortest_burn + margin
    is_tight = burns[1:, 0] - burns[:-1, 1] < limits.shortest_coast + margin
    is_tight &= lengths[1:] + lengths[:-1] < limits.maximum_burn
    choices = []
    if is_short.any():
        worths = np.where(is_short, _switching(path, burns.mean(axis=1)), math.inf)
        choices += [burns[~is_short], np.delete(burns, worths.argmin(), axis=0)]
    for k in np.flatnonzero(is_tight).tolist():
        joined = burns[k : k + 2].mean() + np.array([-0.5, 0.5]) * lengths[k : k + 2].sum()
        choices.append(np.vstack([burns[:k], joined, burns[k + 2 :]]))
    if len(new := _additions(path, burns)):
        choices += [np.vstack([burns, new]), np.vstack([burns, new[:1]])]
    seen = [burns]
    for each in choices:
        chosen = _lawful(problem, each[np.argsort(each[:, 0])])
        if len(chosen) and not any(np.array_equal(chosen, other) for other in seen):
            seen.append(chosen)
            yield chosen


def _selections(needs: Array, least: float) -> list[np.ndarray]:
    """Choose which burns to keep, leaving out more or fewer of those that are too short.

    The first choices are those whose stretched burns come nearest to the whole need.
    """
    ranks = needs.argsort().argsort()
    choices = [ranks >= k for k in range(min(int((needs < least).sum()) + 1, len(needs)))]
    return sorted(choices, key=lambda x: abs(np.maximum(needs[x], least).sum() - needs.sum()))


def _groupings(limits: BurnLimits, middles: Array, needs: Array) -> Iterator[tuple[Array, Array]]:
    """Yield the burns as they are, and then with those joined that lie too close together."""
    yield middles, needs
    coasts = np.diff(middles) - (needs[1:] + needs[:-1]) / 2
    groups = np.append(0, np.cumsum(coasts >= limits.minimum_coast))
    totals = np.bincount(groups, needs)
    yield np.bincount(groups, needs * middles) / totals, totals


def _train(problem: SystemProblem, middle: float, need: float, spare: float) -> Array:
    """Return equal pulses about a time, as close together as they may be, that burn for `need`."""
    limits, windows = limits_of(problem), windows_of(problem)
    count = max(math.ceil(spare * need / limits.maximum_burn), 1)
    length = max(need / count, limits.shortest_burn)
    starts = np.arange(count) * (length + limits.shortest_coast)
    opens, closes = windows[max(int(np.searchsorted(windows[:, 0], middle)) - 1, 0)]
    span = starts[-1] + length
    starts += max(min(middle - span / 2, closes - span), opens)
    return np.column_stack([starts, starts + length])


def _additions(path: SystemTrajectory, burns: Array) -> Array:
    """Return the best new burn of each coast where one would pay, the most promising first."""
    problem, limits, found = path.system, limits_of(path.system), []
    length = max(limits.shortest_burn, _NEW_BURN * float(np.diff(burns).mean()))
    length, rest = min(length, limits.maximum_burn), limits.shortest_coast
    if problem.is_least_time and np.diff(burns[-1]) > limits.maximum_burn - limits.second:
        found.append((math.inf, burns[-1, 1] + rest))
    barred = np.vstack([burns + np.array([-rest, rest]), path.model.coast_edges.reshape(-1, 2)])
    for opens, closes in limits.windows(np.empty((0, 2)), barred, path.duration).tolist():
        if closes - opens > length and opens < path.duration - problem.last_coast:
            starts = np.linspace(opens, closes - length, _PLACES)
            worths = sum(_switching(path, starts + x * length) for x in (1 / 6, 1 / 2, 5 / 6)) / 3
            found.append((float(np.max(worths)), starts[np.argmax(worths)]))
    starts = np.array([time for worth, time in sorted(found)[::-1] if worth > _WORTHWHILE])
    return np.column_stack([starts, starts + length])


def _switching(path: SystemTrajectory, times: Array) -> Array:
    return np.asarray(path.model.signals(path.propagation.at(times))[:, SWITCHING])


def _lawful(problem: SystemProblem, burns: Array) -> Array:
    return lawful(burns, windows_of(problem), limits_of(problem), 0.0)
