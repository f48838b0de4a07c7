"""A reference transfer on a fine grid of times, and the schedules that can stand in for it."""

import math
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.boundary.burn_limits import time_within
from lowthrust_nog._core.boundary.calendar import coasts_on_the_way
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.eclipses import is_within
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import LONGITUDE, MASS, SUNLIT, SWITCHING, TIME
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._core.schedule.nodes import Guess
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.schedule.reference import Reference
from lowthrust_nog._solver.schedule.rounding import EFFECTS, Offer, best_burns, lawful

_NODES_PER_LIMIT = 4  # The grid has so many nodes within the shortest limit, if it can.
_NODES_PER_TURN, _FEWEST_NODES, _MOST_NODES = 64, 2000, 200_000
_LOOK_BACK = 1.2  # An arc's beginning is sought over so many turns, to find the best place in one.
# A lag of one typical burn shifts the price by twice the first number. An ignition costs as much as
# a lag of the second number's share of such a burn.
_LAG_PRICE, _IGNITION_LAG = 0.05, 0.1
_CAUTION = 100.0  # A cautious schedule pays so many times as much for a lag.
_REPEATED_TURNS = 6  # The continuation repeats the burns of so many last turns.
_EFFECT_UNITS = np.array([0.5, 0.5, 0.5, 2.0, 2.0])  # A unit of delta-v then moves each by about 1.
# For least time a lag is forgotten over so many turns, since the engine has no time to spare.
_MEMORY = 5.0
_AVERAGED = 2.0  # The demand for thrust is averaged over so many turns, or cycles of the engine.
_SQUEEZED = 1.1  # A burn is squeezed if its window is within this factor of the least length.
_SLIGHT = 0.03  # The rounding makes up for a shortfall of up to this share of the thrust.
# A sequence of burns fixes the count of turns between two forced coasts. So a fastest reference
# that has such coasts must not run ahead of its schedule by more than about so many turns.
_SLIGHT_TURNS = 0.5


class Timeline:
    """The samples of a `Reference`, which is made from these arguments."""

    def __init__(self, problem: Problem, path: Trajectory, duty: float = 1.0) -> None:
        assert problem.burn_limits is not None
        self._problem, self._limits = problem, problem.burn_limits
        self.reference = reference = Reference(problem, path, duty)
        self._model, end = reference.model, reference.end
        self._coasts = problem.model.coast_edges.reshape(-1, 2)
        self._windows = self._limits.windows(reference.eclipses, self._coasts, end)
        limits = self._limits.minimum_burn, self._limits.maximum_burn, self._limits.minimum_coast
        shortest = min(each for each in (*limits, end) if each > 0.0) / _NODES_PER_LIMIT
        finest = min(shortest, reference.turn / _NODES_PER_TURN, end / _FEWEST_NODES)
        self._step = max(finest, end / _MOST_NODES)
        grid = np.linspace(0.0, end, math.ceil(end / self._step) + 1)
        self._times = np.union1d(
            grid, np.vstack([self._windows, reference.burns, reference.eclipses])
        )

    def sustainable_duty(self) -> float:
        """Return the share of its thrust that the limits leave, where the reference wants more.

        It is 1 if the reference's demand is nearly always met, averaged over a few turns.
        """
        reference, primers = self.reference, self._integral(self._primers * self._daylight)
        most = best_burns(self._offer(primers), self._limits, 0.0, 0.0)
        spans = reference.path.duration / (_AVERAGED * max(reference.turn, reference.cycle))
        times = np.linspace(0.0, reference.path.duration, math.ceil(spans) + 1)
        unforced = self._limits.windows(np.empty((0, 2)), self._coasts, reference.end)
        choices = reference.burns, most, unforced
        demand, supply, lit = (np.diff(self._over(primers, each, times)) for each in choices)
        slight = _SLIGHT
        if self._problem.is_least_time and coasts_on_the_way(self._problem.model.coasts):
            slight = min(slight, _SLIGHT_TURNS / reference.path.revolutions)
        if np.maximum(demand - supply, 0.0).sum() < slight * demand.sum():
            return 1.0
        return float(supply[demand > supply].sum() / lit[demand > supply].sum())

    def rounded(self, margin: float, is_cautious: bool = False) -> tuple[Guess, float]:
        """Return a lawful schedule that does this share more than the reference, and its gain.

        The gain is what it should save beyond the reference, in the unit of the cost. A schedule
        that `is_cautious` keeps close to the reference, whatever H1 promises elsewhere.
        """
        limits, reference = self._limits, self.reference
        typical = min(reference.duty * float(np.diff(reference.burns).mean()), reference.turn)
        typical = min(max(typical, limits.shortest_burn), limits.maximum_burn)
        weight, offer = _LAG_PRICE / typical, self._offer(self._earnings, 1 + margin)
        if is_cautious:
            weight, offer = _CAUTION * weight, offer._replace(memory=math.inf)
        chosen = best_burns(offer, limits, weight, weight * (_IGNITION_LAG * typical) ** 2)
        chosen = self._lawful(chosen, self._step)
        if self._problem.is_least_time:
            guess = reference.guess(self._cut(chosen, margin))
            return guess, reference.path.duration - guess.duration
        gain = self._over(self._earnings, chosen, self._times)[-1] - self._earned
        return reference.guess(chosen), float(gain * self._model.parameters.flow)

    def as_it_is(self) -> Guess:
        """Return the reference's own burns, moved as little as makes them lawful."""
        return self.reference.guess(self._lawful(self.reference.burns, 0.0))

    def unpinned(self) -> Guess | None:
        """Return a schedule's own burns without those that pin its timing, or None if none does.

        A burn that just fits between an eclipse and a forced coast keeps the two apart. That may
        cost far more than the burn earns, and H1 does not show it.
        """
        own, room = self.reference.burns, _SQUEEZED * self._limits.shortest_burn
        windows = self._windows[np.searchsorted(self._windows[:, 0], own.mean(axis=1)) - 1]
        is_pin = np.diff(windows).ravel() < room
        is_pin &= np.isin(windows, [*self._coasts.ravel(), self.reference.end]).any(axis=1)
        return self.reference.guess(own[~is_pin]) if 0 < is_pin.sum() < len(own) else None

    def trimmed(self, spare: int = 0, kept: Array | None = None) -> Guess:
        """Return a fastest schedule's own burns, cut or continued so that they reach the target.

        If eclipses have cut those burns, `kept` is what is left of them. So many `spare` burns
        follow the last one that is needed, if there is room.
        """
        reference, times = self.reference, self._times
        own = reference.burns if kept is None else kept
        # The burns were solved for in full sunlight, so what an eclipse takes must be made up.
        planned = Guess.of(reference.path).burns
        margin = float(self._over(self._earnings, planned, times)[-1]) / self._earned - 1
        needed = self._cut(own, margin)
        if len(needed) + spare >= len(own):
            needed = self._cut(own := self._continued(own), margin)
        return reference.guess(own[: len(needed) + spare] if spare else needed)

    def lack_of_burns(self) -> Stalled:
        """Return the error that says why no burn was chosen."""
        shortest = self._limits.shortest_burn
        if not (np.diff(self._windows) >= shortest).any():
            return Stalled("no burn that keeps the limits fits into the transfer")
        if np.diff(self.reference.burns).sum() < shortest:
            return Stalled("one burn of minimum_burn does more than the whole transfer needs")
        return Stalled("no burns that keep the limits come near to what the transfer needs")

    def _lawful(self, chosen: Array, step: float) -> Array:
        if not len(chosen := lawful(chosen, self._windows, self._limits, step)):
            raise self.lack_of_burns()
        return chosen

    def _continued(self, own: Array) -> Array:
        """Return these burns, followed by the longest that the limits allow."""
        limits, last = self._limits, own[-1, 0]
        windows = self._windows[self._windows[:, 1] > last]
        added, ready = [], last
        for opens, closes in windows.tolist():
            while closes - (start := max(opens, ready)) >= limits.shortest_burn * (1 - 1e-9):
                added.append((start, stop := min(start + limits.maximum_burn, closes)))
                ready = stop + limits.shortest_coast
        return np.vstack([own[:-1], added]) if added else own

    def _cut(self, chosen: Array, margin: float) -> Array:
        """End the burns of least time once they have done this share more than is needed."""
        reference, times = self.reference, self._times
        delays = times + self._problem.last_coast - reference.path.duration
        done = self._over(self._earnings, chosen, times) + reference.coast_value * delays
        is_done = done >= self._earned * (1 + margin) - reference.surplus
        is_done &= np.append(False, is_within(chosen, (times[1:] + times[:-1]) / 2))
        end = times[is_done.argmax()] if is_done.any() else chosen[-1, 1]
        chosen = chosen[: np.searchsorted(chosen[:, 0], end)].copy()
        chosen[-1, 1] = max(end, chosen[-1, 0] + self._limits.shortest_burn)
        return chosen

    @cached_property
    def _earnings(self) -> Array:
        """The integral of H1, which is what full throttle is worth beyond its cost."""
        return self._integral(self._signals[:, SUNLIT] * self._signals[:, SWITCHING])

    @cached_property
    def _earned(self) -> float:
        """The reference's own earnings."""
        earnings = self._integral(self._daylight * np.diff(self._earnings) / np.diff(self._times))
        own = self._over(earnings, self.reference.burns, self._times)
        return self.reference.duty * float(own[-1])

    @cached_property
    def _points(self) -> Array:
        """The rows of y in the middle of each interval of the grid."""
        return self.reference.at((self._times[1:] + self._times[:-1]) / 2)

    @cached_property
    def _signals(self) -> Array:
        return replace(self._model, shade=None).signals(self._points)

    @cached_property
    def _daylight(self) -> Array:
        """The share of the thrust that the shadow leaves. A schedule gives up the penumbra's."""
        shares, signals = np.ones(len(self._points)), self._signals
        dimmed = is_within(self.reference.eclipses, self._points[:, TIME]) & (
            signals[:, SUNLIT] > 0
        )
        if dimmed.any():
            shaded = self._model.signals(self._points[dimmed])
            shares[dimmed] = shaded[:, SUNLIT] / signals[dimmed, SUNLIT]
        return shares

    @cached_property
    def _primers(self) -> Array:
        """The worth of full throttle on each interval, before its cost is taken off."""
        weight = self._model.parameters.cost_weight
        return np.asarray(self._signals[:, SUNLIT] * (self._signals[:, SWITCHING] + weight))

    @cached_property
    def _is_on(self) -> np.ndarray:
        """Whether the reference burns on each interval. Beyond its end, its last turns repeat."""
        path, (times, longitudes) = self.reference.path, self._points[:, [TIME, LONGITUDE]].T
        is_late = (times > path.last_chance) & self._problem.is_least_time
        last = np.interp(path.last_chance, times, longitudes)
        period = math.tau * min(max(math.floor(path.revolutions), 1), _REPEATED_TURNS)
        earlier = np.interp(last - (last - longitudes) % period, longitudes, times)
        return is_within(self.reference.burns, np.where(is_late, earlier, times))

    def _offer(self, earnings: Array, demand: float = 1.0) -> Offer:
        """Set out the choice. An effect is measured by the time of burning that it takes."""
        points, signals, times = self._points, self._signals, self._times
        push = self._model.parameters.thrust / points[:, MASS] * np.sqrt(points[:, 0])
        rates = signals[:, 7 : 7 + EFFECTS] * _EFFECT_UNITS * (signals[:, SUNLIT] / push)[:, None]
        rates[:, 0] /= points[:, 0]
        throttles = demand * self.reference.duty * self._is_on * self._daylight
        wanted = self._integral(throttles[:, None] * rates)
        is_open = is_within(self._windows, points[:, TIME]) & (signals[:, SUNLIT] > 0.0)
        closed = np.where(np.append(False, is_open), 0, np.arange(len(times)))
        opened, turn = np.maximum.accumulate(closed), self.reference.turn
        look_back = round(_LOOK_BACK * turn / self._step)
        memory = _MEMORY * max(turn, self.reference.cycle)
        memory = memory if self._problem.is_least_time else math.inf
        return Offer(times, opened, earnings, self._integral(rates), wanted, look_back, memory)

    def _integral(self, rates: Array) -> Array:
        """Integrate values on the intervals, or rows of them, from the departure to each node."""
        parts = (rates.T * np.diff(self._times)).T
        return np.concatenate([np.zeros_like(parts[:1]), np.cumsum(parts, axis=0)])

    def _over(self, integral: Array, intervals: Array, times: Array) -> Array:
        """Return the part of an integral up to each of `times` that lies within these intervals."""
        shares = np.diff(time_within(intervals, self._times)) / np.diff(self._times)
        parts = np.cumsum(np.append(0.0, shares * np.diff(integral)))
        return np.asarray(np.interp(times, self._times, parts))
