"""A guess at a schedule, and the nodes and phases in which it is laid out."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.extremal.eclipses import eclipses
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import BURN, CLOCK, COAST, LONGITUDE, MASS, TIME
from lowthrust_nog._core.multipoint.problem import IN_NODE, NODE, NODE_TIME, Multipoint

# A longer burn is cut, in radians, so that no phase holds a conjugate point. A coast is cut only
# to keep its end nearly linear in its start.
_LONGEST_BURN, _LONGEST_COAST = math.pi, 16 * math.pi
_NEAR = 2.0  # An eclipse within so many radians of a switching is stated as a bound on it.
_JUST_AFTER = 1e-9  # The costate may jump at a node, so it is read this much later.
_BISECTIONS = 45  # These narrow an arc down to rounding.


class Guess(NamedTuple):
    """The burns, and a path near the one that they give."""

    burns: Array
    eclipses: Array
    duration: float
    at: Callable[[Array], Array]  # This gives rows of y in MEOE at any times.
    model: Model  # It has the floor's penalty, if there is one.

    @classmethod
    def of(cls, path: Trajectory) -> "Guess":
        """Return the guess that is this scheduled transfer itself."""
        times = path.boundaries[:, TIME]
        burns = np.column_stack([times[:-1], times[1:]])[path.burning]
        return cls(burns, eclipses(path), path.duration, path.propagation.at, path.model)


class Nodes:
    """The times of a schedule's nodes, and which of them plays which part.

    `starts` and `stops` have a node for each burn. `waits` has one for each burn that follows an
    eclipse, where its restart delay begins. `before` and `after` give for each burn the eclipse
    that lies just before it and just after it, or else -1.
    """

    def __init__(self, guess: Guess, delay: float, ends_on_coast: bool) -> None:
        self._guess, (starts, stops) = guess, guess.burns.T
        self.before, self.after = _nearby_eclipses(guess, delay)
        waits = starts[self.before >= 0] - delay if delay else np.empty(0)
        marks = np.concatenate([[0.0], starts, stops, waits, [guess.duration] * ends_on_coast])
        # The stable sort keeps the order of marks that coincide, as a burn at departure does.
        order = np.argsort(marks, kind="stable")
        is_on = np.isin(order, np.arange(1, 1 + len(starts)))[:-1]
        self._times, self.is_on, self._is_cut = _with_cuts(guess, marks[order], is_on)
        places = np.flatnonzero(~self._is_cut)[np.argsort(order)]
        counts = np.cumsum([len(starts), len(stops), len(waits)])
        self.starts, self.stops, self.waits, _ = np.split(places[1:], counts)

    def joined(self, problem: Problem, is_timed: bool) -> tuple[Multipoint, np.ndarray]:
        """Return a problem with a phase between each two nodes, and the nodes' indices in it.

        The unit of the cost is a radian of burning, and that of the state is what that does to it.
        """
        guess, times, model = self._guess, self._times, replace(self._guess.model, shade=None)
        points, costates = guess.at(times), guess.at(times + _JUST_AFTER)[:, 7:14]
        values, engine = points[:, IN_NODE], model.parameters
        values[0, :7], values[:, NODE_TIME] = problem.start, times
        unit = min(float(np.median(points[:, 0] ** 1.5)), guess.duration)
        scales = np.ones((len(times), NODE)) * engine.thrust * unit * np.sqrt(points[:, :1])
        scales[:, 0] *= points[:, 0]
        scales[:, MASS] = engine.flow * unit
        scales[:, NODE_TIME] = np.minimum(model.signals(points)[:, CLOCK], guess.duration)
        scales[:, LONGITUDE] = min(1.0, points[-1, LONGITUDE] - points[0, LONGITUDE])
        is_free, is_parameter = np.ones_like(scales, dtype=bool), np.zeros_like(scales, dtype=bool)
        is_free[0], is_free[-1, NODE_TIME] = False, is_timed
        # A switching belongs to a place on the orbit, and beside forced coasts to a time as well.
        # On an escape the longitude comes to a stop, so the time takes its place.
        along, stop_index = (NODE_TIME, TIME) if problem.is_energy else (LONGITUDE, LONGITUDE)
        is_parameter[:, NODE_TIME], is_parameter[:, along] = bool(model.coasts), True
        is_parameter[self._is_cut], is_parameter[self.waits] = False, False

        multipoint = Multipoint(unit)
        multipoint.slides = True
        nodes = multipoint.variables(values, scales, is_free, is_parameter)
        for k, mode in enumerate(np.where(self.is_on, BURN, COAST).tolist()):
            multipoint.phase(model, nodes[k], nodes[k + 1], costates[k], mode, stop_index)
        # A cut stays midway between its neighbours, so that no switching can pass it.
        beside = np.flatnonzero(self._is_cut)[:, None] + np.array([-1, 0, 1])
        multipoint.bound(nodes[beside, along], [1.0, -2.0, 1.0], 0.0, 0.0)
        return multipoint, nodes


def _nearby_eclipses(guess: Guess, delay: float) -> tuple[np.ndarray, np.ndarray]:
    """Return for each burn the eclipse just before it and the one just after it, or else -1."""
    burns, dark = guess.burns, guess.eclipses
    if not len(dark):
        return np.full(len(burns), -1), np.full(len(burns), -1)
    after = np.searchsorted(dark.mean(axis=1), burns.mean(axis=1))
    is_first, is_last = np.diff(after, prepend=0) > 0, np.diff(after, append=len(dark)) > 0
    exits, entries = dark[after - 1, 1], dark[after % len(dark), 0]
    gaps = np.array([[exits, np.maximum(burns[:, 0] - delay, 0.0)], [burns[:, 1], entries]])
    angles = np.diff(guess.at(gaps.ravel())[:, LONGITUDE].reshape(gaps.shape), axis=1)[:, 0]
    follows, precedes = np.array([is_first, is_last]) & (np.abs(angles) < _NEAR)
    return np.where(follows, after - 1, -1), np.where(precedes, after, -1)


def _with_cuts(
    guess: Guess, marks: Array, is_on: np.ndarray
) -> tuple[Array, np.ndarray, np.ndarray]:
    """Cut the long arcs between these times at even steps of the longitude.

    Return the times of all the nodes, whether the engine runs after each, and which are cuts.
    """
    longitudes = guess.at(marks)[:, LONGITUDE]
    longest = np.where(is_on, _LONGEST_BURN, _LONGEST_COAST)
    counts = np.maximum(np.ceil(np.diff(longitudes) / longest), 1).astype(int)
    places = np.append(0, np.cumsum(counts))
    everywhere = np.arange(places[-1] + 1)
    times, is_cut = np.interp(everywhere, places, marks), ~np.isin(everywhere, places)
    wanted = np.interp(everywhere, places, longitudes)[is_cut]
    arcs = np.searchsorted(places, everywhere[is_cut])
    early, late = marks[arcs - 1], marks[arcs]
    for _ in range(_BISECTIONS if len(wanted) else 0):
        times[is_cut] = middle = (early + late) / 2
        is_early = guess.at(middle)[:, LONGITUDE] < wanted
        early, late = np.where(is_early, middle, early), np.where(is_early, late, middle)
    return times, np.repeat(is_on, counts), is_cut
