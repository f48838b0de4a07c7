"""A sequence of burns as a multipoint problem, whose parameters are the switchings.

Each burn and each coast is a phase, and each limit is an inequality on the nodes between them. The
burns lie in full sunlight. The first phase is a coast, and so is the last for least fuel, but
either may have no length.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.end_bounds import DATE, ENDS
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import FlowError, propagate
from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.extremal.eclipses import eclipses
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import BURN, CLOCK, COAST, LONGITUDE, MASS, TIME
from lowthrust_nog._core.multipoint.problem import (
    IN_NODE,
    NODE,
    NODE_TIME,
    Multipoint,
    affine,
)
from lowthrust_nog._core.multipoint.system import Linearisation
from lowthrust_nog._core.schedule.free_ends import free_the_ends
from lowthrust_nog._core.schedule.sunlight import depth_of_shadow
from lowthrust_nog._core.schedule.targets import BEYOND, NEAR, ON, go_beyond, go_near, on_target

FENCE = "fence"  # This names the bounds that only keep a step from leaping over an eclipse.
# A longer burn is cut, in radians, so that no phase holds a conjugate point. A coast is cut only
# to keep its end nearly linear in its start.
_LONGEST_BURN, _LONGEST_COAST = math.pi, 16 * math.pi
_NEAR = 2.0  # An eclipse within so many radians of a switching is stated as a bound on it.
_JUST_AFTER = 1e-9  # The costate may jump at a node, so it is read this much later.
_NO_LENGTH = 1e-7  # A phase at either end that is shorter, in radians, is left out of the result.
_BISECTIONS = 45  # These narrow an arc down to rounding.
# A coast that would fall, or escape, is begun after these shares of the transfer instead.
_COASTS_FROM, _ROUGH_ACCURACY = (0.0, 0.7, 0.95), 1e-9
_AT_A_BOUND = 1e-7  # A final longitude within so many radians of a bound rests on it.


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


class Scheduled:
    """The multipoint problem of one sequence of burns.

    Its `aim` is one of the forms in `targets`. Unless that is ON, it keeps the guess's duration. A
    `fuel_weight` on the time of burning chooses among transfers of least time that the limits make
    equally fast. If `ends` are given, the problem's free ends are optimised from those values.
    """

    def __init__(
        self,
        problem: Problem,
        guess: Guess,
        aim: int = ON,
        fuel_weight: float = 0.0,
        ends: Array | None = None,
    ) -> None:
        self.fuel_weight, self._is_timed = fuel_weight, problem.is_least_time and aim == ON
        assert problem.burn_limits is not None
        self._problem, self._limits, self._guess = problem, problem.burn_limits, guess
        starts, stops = guess.burns.T
        self._before, self._after = self._nearby_eclipses()
        delay = self._limits.restart_delay
        waits = starts[self._before >= 0] - delay if delay else np.empty(0)
        self._ends_on_coast = not self._is_timed or problem.last_coast > 0.0
        last = [guess.duration] * self._ends_on_coast
        marks = np.concatenate([[0.0], starts, stops, waits, last])
        # The stable sort keeps the order of marks that coincide, as a burn at departure does.
        order = np.argsort(marks, kind="stable")
        is_on = np.isin(order, np.arange(1, 1 + len(starts)))[:-1]
        times, self._is_on, is_cut = _with_cuts(guess, marks[order], is_on)
        places = np.flatnonzero(~is_cut)[np.argsort(order)]
        self._starts, self._ends, self._waits, _ = np.split(
            places[1:], np.cumsum([len(starts), len(stops), len(waits)])
        )
        self.multipoint, self._nodes = self._phases(times, is_cut)
        if ends is None:
            self._free_ends = self.multipoint.variables(np.zeros(ENDS), is_free=False)
            self._add_target(aim)
        else:
            self._free_ends = free_the_ends(
                self.multipoint, problem, self._nodes[0], self._nodes[-1], ends
            )
        self._add_lengths()
        self._add_forced_coasts()
        self._add_eclipses()
        self._add_arrival()

    def burns(self, point: Linearisation) -> Array:
        """Return the beginning and the end of each burn at this point."""
        times = point.solution.variables[self._nodes[:, NODE_TIME]]
        return np.column_stack([times[self._starts], times[self._ends]])

    def trajectory(self, point: Linearisation) -> Trajectory:
        """Return the transfer at this point, whose phases need not quite join."""
        nodes, problem = point.solution.variables[self._nodes], self._problem
        kept = np.diff(nodes[:, LONGITUDE]) > _NO_LENGTH
        kept[1:-1] = np.diff(nodes[1:-1, NODE_TIME]) > 0.0
        first, *others = point.flown.starts[kept]
        duration, longitude = map(float, nodes[-1, [NODE_TIME, LONGITUDE]])
        is_held = any(abs(longitude - end) < _AT_A_BOUND for end in _window(problem))
        own = np.array(others) if others else None, None, self._is_on[kept]
        ending = duration, longitude, "meoe", is_held
        return Trajectory(problem, first[7:14], *ending, None, self._guess.model.penalty, *own)

    def ends(self, point: Linearisation) -> Array:
        """Return the date, the duration and the excess velocities at this point."""
        return np.asarray(point.solution.variables[self._free_ends])

    def _nearby_eclipses(self) -> tuple[np.ndarray, np.ndarray]:
        """Return for each burn the eclipse just before it and the one just after it, or else -1."""
        (burns, eclipses, _, at, _), delay = self._guess, self._limits.restart_delay
        if not len(eclipses):
            return np.full(len(burns), -1), np.full(len(burns), -1)
        after = np.searchsorted(eclipses.mean(axis=1), burns.mean(axis=1))
        is_first, is_last = np.diff(after, prepend=0) > 0, np.diff(after, append=len(eclipses)) > 0
        exits, entries = eclipses[after - 1, 1], eclipses[after % len(eclipses), 0]
        gaps = np.array([[exits, np.maximum(burns[:, 0] - delay, 0.0)], [burns[:, 1], entries]])
        is_near = np.diff(at(gaps.ravel())[:, LONGITUDE].reshape(gaps.shape), axis=1)[:, 0] < _NEAR
        return np.where(is_first & is_near[0], after - 1, -1), np.where(
            is_last & is_near[1], after, -1
        )

    def _phases(self, times: Array, is_cut: np.ndarray) -> tuple[Multipoint, np.ndarray]:
        """Lay out the nodes and the phases.

        The unit of the cost is a radian of burning, and that of the state is what that does to it.
        """
        problem, at, model = self._problem, self._guess.at, replace(self._guess.model, shade=None)
        points, costates = at(times), at(times + _JUST_AFTER)[:, 7:14]
        values, engine = points[:, IN_NODE], model.parameters
        values[0, :7], values[:, NODE_TIME] = problem.start, times
        clocks = np.minimum(points[:, 0] ** 1.5, self._guess.duration)
        unit = float(np.median(clocks))
        scales = np.ones((len(times), NODE)) * engine.thrust * unit * np.sqrt(points[:, :1])
        scales[:, 0] *= points[:, 0]
        scales[:, MASS], scales[:, NODE_TIME] = engine.flow * unit, model.signals(points)[:, CLOCK]
        scales[:, NODE_TIME] = np.minimum(scales[:, NODE_TIME], self._guess.duration)
        scales[:, LONGITUDE] = min(1.0, points[-1, LONGITUDE] - points[0, LONGITUDE])
        is_free, is_parameter = np.ones_like(scales, dtype=bool), np.zeros_like(scales, dtype=bool)
        is_free[0], is_free[-1, NODE_TIME] = False, self._is_timed
        # A switching belongs to a place on the orbit, and beside forced coasts to a time as well.
        # On an escape the longitude comes to a stop, so the time takes its place.
        along = NODE_TIME if problem.is_energy else LONGITUDE
        is_parameter[:, NODE_TIME], is_parameter[:, along] = bool(model.coasts), True
        is_parameter[is_cut], is_parameter[self._waits] = False, False

        multipoint = Multipoint(unit)
        multipoint.slides = True
        nodes = multipoint.variables(values, scales, is_free, is_parameter)
        for k, is_on in enumerate(self._is_on.tolist()):
            mode, stop_index = BURN if is_on else COAST, TIME if problem.is_energy else LONGITUDE
            multipoint.phase(model, nodes[k], nodes[k + 1], costates[k], mode, stop_index)
        beside = np.flatnonzero(is_cut)[:, None] + np.array([-1, 0, 1])
        multipoint.bound(nodes[beside, along], [1.0, -2.0, 1.0], 0.0, 0.0)
        return multipoint, nodes

    def _add_lengths(self) -> None:
        """Bound the length of each burn and coast."""
        limits, times, bound = self._limits, self._nodes[:, NODE_TIME], self.multipoint.bound
        starts, ends, difference = times[self._starts], times[self._ends], [-1.0, 1.0]
        bound(
            np.column_stack([starts, ends]), difference, limits.shortest_burn, limits.maximum_burn
        )
        bound(np.column_stack([ends[:-1], starts[1:]]), difference, limits.shortest_coast)
        bound(starts[:1], 1.0, 0.0)
        if self._ends_on_coast:
            least = self._problem.calendar.last if self._problem.calendar else 0.0
            bound([ends[-1], times[-1]], difference, least, least if self._is_timed else math.inf)
        if delay := limits.restart_delay:
            waiting = np.column_stack([times[self._waits], starts[self._before >= 0]])
            bound(waiting, difference, delay, delay)

    def _add_forced_coasts(self) -> None:
        """Keep the burns on each side of a forced coast out of it."""
        if (calendar := self._problem.calendar) is None or not (edges := calendar.edges()):
            return
        coasts, by_date = np.array(edges)[:, :2].T.reshape(2, -1, 2)
        following = np.searchsorted(self._guess.burns.mean(axis=1), coasts.mean(axis=1))
        is_last = np.diff(following, append=len(self._starts)) > 0
        is_first = np.diff(following, prepend=0) > 0
        sides = (
            (is_first, self._ends[following - 1], 1.0),
            (is_last, np.append(self._starts, 0)[following], -1.0),
        )
        for side, (is_beside, places, sign) in enumerate(sides):
            for slope in (0.0, -1.0):
                chosen = is_beside & (by_date[:, side] == slope)
                times = self._nodes[places[chosen], NODE_TIME]
                rows = np.column_stack([times, np.full_like(times, self._free_ends[DATE])])
                used = 2 if slope else 1
                weights = sign * np.array([1.0, -slope])[:used]
                self.multipoint.bound(rows[:, :used], weights, high=sign * coasts[chosen, side])

    def _add_eclipses(self) -> None:
        """Keep the burns, and the delay before each, out of the eclipses."""
        guess, before, after = self._guess, self._before, self._after
        if guess.model.shade is None:
            return
        leaving = self._waits if self._limits.restart_delay else self._starts[before >= 0]
        entering = self._ends[after >= 0]
        # The last burn may end at an eclipse that begins only after the arrival.
        lit = self._nodes[np.unique([*leaving, *entering, self._ends[-1]])]
        self.multipoint.restrict(depth_of_shadow(guess.model), lit)
        middles = guess.at(guess.eclipses.mean(axis=1))[:, LONGITUDE]
        places, bound = self._nodes[:, LONGITUDE, None], self.multipoint.bound
        bound(places[leaving], 1.0, low=middles[before[before >= 0]], name=FENCE)
        bound(places[entering], 1.0, high=middles[after[after >= 0]], name=FENCE)

    def _add_target(self, aim: int) -> None:
        """Tie the last node to the target."""
        problem, multipoint, last, guess = (
            self._problem,
            self.multipoint,
            self._nodes[-1],
            self._guess,
        )
        (end,) = guess.at(np.array([guess.duration]))
        if aim == BEYOND:
            go_beyond(multipoint, last, problem.terminal, _coasted(guess, end), end)
        elif aim == NEAR:
            go_near(multipoint, last, problem.terminal, end, float(np.diff(guess.burns).sum()))
        else:
            multipoint.require(on_target(problem.terminal), last)

    def _add_arrival(self) -> None:
        """Bound the final longitude, and add the cost of time."""
        problem, multipoint, last = self._problem, self.multipoint, self._nodes[-1]
        multipoint.bound([last[LONGITUDE]], 1.0, *_window(problem))
        if self._is_timed:
            slopes = -self.fuel_weight / problem.model.parameters.flow, 1.0
            multipoint.charge(affine(slopes), last[[MASS, NODE_TIME]])


def _coasted(guess: Guess, end: Array) -> Array:
    """Return y where a coast from an early point of the guess passes the longitude of `end`."""
    for y in guess.at(guess.duration * np.array(_COASTS_FROM)):
        with suppress(FlowError):
            return propagate(
                guess.model,
                y,
                end[LONGITUDE],
                COAST,
                stop_index=LONGITUDE,
                tolerance=_ROUGH_ACCURACY,
            ).end
    raise FlowError("no coast reaches the longitude of the arrival")


def _window(problem: Problem) -> tuple[float, float]:
    """Return the bounds of the final longitude. A count of complete turns excludes its end."""
    return problem.window[0], problem.window[1] - 10 * _AT_A_BOUND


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
