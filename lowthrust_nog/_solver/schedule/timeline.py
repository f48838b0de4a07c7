"""A reference transfer on a fine grid of times, and the schedules that can stand in for it."""

import math
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.boundary.burn_limits import time_within
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.eclipses import burns, eclipses, eclipses_along, is_within
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import COAST, LONGITUDE, MASS, SUNLIT, SWITCHING, TIME
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._core.schedule.statement import Guess
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.schedule.rounding import EFFECTS, Offer, best_burns, lawful

_NODES_PER_LIMIT = 4  # The grid has so many nodes within the shortest limit, if it can.
_NODES_PER_TURN, _FEWEST_NODES, _MOST_NODES = 64, 2000, 200_000
_LOOK_BACK = 1.2  # An arc's beginning is sought over so many turns, to find the best place in one.
# A lag of one typical burn shifts the price by twice the first number. An ignition costs as much as
# a lag of the second number's share of such a burn.
_LAG_PRICE, _IGNITION_LAG = 0.05, 0.1
# A transfer of least time is continued by this share and so many cycles of the engine, in case its
# schedule does less than it.
_EXTENSION, _SPARE_CYCLES = 0.1, 3
_LONGEST_EXTENSION = (
    1.0  # One that falls short of its target is continued by up to this share more.
)
_CAUTION = 100.0  # A cautious schedule pays so many times as much for a lag.
_REPEATED_TURNS = 6  # The continuation repeats the burns of so many last turns.
_EFFECT_UNITS = np.array([0.5, 0.5, 0.5, 2.0, 2.0])  # A unit of delta-v then moves each by about 1.
# For least time a lag is forgotten over so many turns, since the engine has no time to spare.
_MEMORY = 5.0
_SAMPLES = 997  # A prime count of samples does not keep step with a pattern of burns.
_AVERAGED = 2.0  # The demand for thrust is averaged over so many turns, or cycles of the engine.
_SLIGHT = 0.03  # The rounding makes up for a shortfall of up to this share of the thrust.


class Timeline:
    """The samples of a `reference`, whose engine has the share `duty` of the problem's thrust.

    For least time, the reference may be a trial that goes beyond the target, or falls short.
    """

    def __init__(self, problem: Problem, reference: Trajectory, duty: float = 1.0) -> None:
        assert problem.burn_limits is not None
        self._problem, self._limits, self._duty = problem, problem.burn_limits, duty
        self._reference, self._end = reference, reference.duration
        # For least time the costate's size is arbitrary, and it is set so that H1 is about 1.
        self._scale = duty / _mean_switching(reference) if problem.is_least_time else duty
        penalty = reference.penalty
        penalty = penalty and penalty._replace(weight=self._scale * penalty.weight)
        self._model = replace(problem.model, penalty=penalty)
        self._eclipses, self._turn = (
            eclipses(reference),
            self._end / max(reference.revolutions, 1.0),
        )
        limits = self._limits
        self._cycle = min(limits.maximum_burn, self._turn) + limits.minimum_coast
        if problem.is_least_time:
            self._end *= (1 + _EXTENSION) * (1 + min(max(self.lacking, 0.0), _LONGEST_EXTENSION))
            self._end += _SPARE_CYCLES * self._cycle
            self._model = self._model.covering(self._end)
            last = reference.propagation.end
            self._beyond = propagate(
                replace(self._model, penalty=None), last, self._end, COAST, record=True
            )
            self._eclipses = _joined(self._eclipses, eclipses_along(self._model, self._beyond))
        coasts = self._model.coast_edges.reshape(-1, 2)
        self._windows = limits.windows(self._eclipses, coasts, self._end)
        shortest = min(each for each in (*limits[1:4], self._end) if each > 0.0) / _NODES_PER_LIMIT
        finest = min(shortest, self._turn / _NODES_PER_TURN, self._end / _FEWEST_NODES)
        self._step = max(finest, self._end / _MOST_NODES)
        grid = np.linspace(0.0, self._end, math.ceil(self._end / self._step) + 1)
        self._times = np.union1d(grid, np.append(self._windows, burns(reference)))

    def at(self, times: Array) -> Array:
        """Return rows of y on the reference, with the costate of the full engine."""
        reference = self._reference
        points = reference.propagation.at(np.minimum(times, reference.duration))
        if self._problem.is_least_time and (is_late := times > reference.duration).any():
            points[is_late] = self._beyond.at(times[is_late])
        points[:, 7:14] *= self._scale
        return points

    def sustainable_duty(self) -> float:
        """Return the share of its thrust that the limits leave, where the reference wants more.

        It is 1 if the reference's demand is nearly always met, averaged over a few turns.
        """
        primers, reference = self._integral(self._primers), burns(self._reference)
        most = best_burns(self._offer(primers), self._limits, 0.0, 0.0)
        span = _AVERAGED * max(self._turn, self._cycle)
        times = np.linspace(
            0.0, self._reference.duration, math.ceil(self._reference.duration / span) + 1
        )
        demand, supply = (np.diff(self._over(primers, each, times)) for each in (reference, most))
        if np.maximum(demand - supply, 0.0).sum() < _SLIGHT * demand.sum():
            return 1.0
        lit = np.diff(
            self._over(
                primers,
                self._limits._replace(restart_delay=0.0).windows(
                    self._eclipses, self._model.coast_edges.reshape(-1, 2), self._end
                ),
                times,
            )
        )
        is_short = demand > supply
        return float(supply[is_short].sum() / lit[is_short].sum())

    def rounded(self, margin: float, is_cautious: bool = False) -> tuple[Guess, float]:
        """Return a lawful schedule that does this share more than the reference, and its gain.

        The gain is what it should save beyond the reference, in the unit of the cost. A schedule
        that `is_cautious` keeps close to the reference, whatever H1 promises elsewhere.
        """
        limits, reference = self._limits, burns(self._reference)
        typical = self._duty * float(np.diff(reference).mean())
        typical = min(max(min(typical, self._turn), limits.shortest_burn), limits.maximum_burn)
        weight, offer = _LAG_PRICE / typical, self._offer(self._earnings, 1 + margin)
        if is_cautious:
            weight, offer = _CAUTION * weight, offer._replace(memory=math.inf)
        chosen = best_burns(offer, limits, weight, weight * (_IGNITION_LAG * typical) ** 2)
        if not len(chosen := lawful(chosen, self._windows, limits, self._step)):
            raise Stalled("no burn that keeps the limits fits into the transfer")
        if self._problem.is_least_time:
            guess = self._cut(chosen, margin)
            return guess, self._reference.duration - guess.duration
        gain = self._over(self._earnings, chosen, self._times)[-1] - self._earned
        return self._guess(chosen, self._end), float(gain * self._model.parameters.flow)

    def as_it_is(self) -> Guess:
        """Return the reference's own burns, moved as little as makes them lawful."""
        chosen = lawful(burns(self._reference), self._windows, self._limits, 0.0)
        if not len(chosen):
            raise Stalled("no burn of the guess keeps the limits")
        end = float(chosen[-1, 1]) + self._problem.last_coast
        return self._guess(chosen, end if self._problem.is_least_time else self._end)

    def trimmed(self, spare: int = 0) -> Guess:
        """Return the reference's own burns, without the surplus by which they overshoot.

        So many `spare` burns beyond that are kept, if there are any.
        """
        own = burns(self._reference)
        guess = self._cut(own, 0.0)
        kept = own[: len(guess.burns) + spare]
        return self._guess(kept, float(kept[-1, 1]) + self._problem.last_coast) if spare else guess

    def _cut(self, chosen: Array, margin: float) -> Guess:
        """End a schedule of least time once it has done this share more than is needed."""
        reference, times = self._reference, self._times
        done = self._over(self._earnings, chosen, times) + self._coast_value * (
            times + self._problem.last_coast - reference.duration
        )
        is_done = done >= self._earned * (1 + margin) - self.surplus
        is_done &= np.append(False, is_within(chosen, (times[1:] + times[:-1]) / 2))
        duration = times[is_done.argmax()] if is_done.any() else chosen[-1, 1]
        chosen = chosen[: np.searchsorted(chosen[:, 0], duration)].copy()
        chosen[-1, 1] = max(duration, chosen[-1, 0] + self._limits.shortest_burn)
        return self._guess(chosen, float(chosen[-1, 1]) + self._problem.last_coast)

    def _guess(self, chosen: Array, duration: float) -> Guess:
        return Guess(chosen, self._eclipses, duration, self.at, self._model)

    @cached_property
    def _earnings(self) -> Array:
        """The integral of H1, which is what full throttle is worth beyond its cost."""
        return self._integral(self._signals[:, SUNLIT] * self._signals[:, SWITCHING])

    @cached_property
    def _earned(self) -> float:
        """The reference's own earnings."""
        return self._duty * float(
            self._over(self._earnings, burns(self._reference), self._times)[-1]
        )

    @cached_property
    def _coast_value(self) -> float:
        """What a unit of time is worth with the engine off, as the target and the orbit drift."""
        end = self._reference.propagation.end
        turned = min(end[LONGITUDE] + math.tau, self._beyond.end[LONGITUDE])
        (later,) = self._beyond.at(np.array([turned]), LONGITUDE)
        return float((self._surplus_at(later) - self.surplus) / (later[TIME] - end[TIME]))

    @cached_property
    def surplus(self) -> float:
        """How far the reference goes beyond the target, as the integral of H1 that is to spare."""
        return self._surplus_at(self._reference.propagation.end)

    @property
    def lacking(self) -> float:
        """The share by which a reference of least time should burn longer to reach the target."""
        return -self.surplus / (self._duty * float(np.diff(burns(self._reference)).sum()))

    def _surplus_at(self, y: Array) -> float:
        """Weigh the target's conditions at y by their multipliers at the reference's arrival."""
        end, terminal = self._reference.propagation.end, self._problem.terminal
        normals = terminal.jet(end[:7], end[TIME])[0].gradient
        multipliers = np.linalg.lstsq(normals.T, self._scale * end[7:14], rcond=None)[0]
        return float(multipliers @ terminal.jet(y[:7], y[TIME])[0].value)

    @cached_property
    def _points(self) -> Array:
        """The rows of y in the middle of each interval of the grid."""
        return self.at((self._times[1:] + self._times[:-1]) / 2)

    @cached_property
    def _signals(self) -> Array:
        return replace(self._model, shade=None).signals(self._points)

    @cached_property
    def _primers(self) -> Array:
        """The worth of full throttle on each interval, before its cost is taken off."""
        weight = self._model.parameters.cost_weight
        return np.asarray(self._signals[:, SUNLIT] * (self._signals[:, SWITCHING] + weight))

    @cached_property
    def _is_on(self) -> np.ndarray:
        """Whether the reference burns on each interval. Beyond its end, its last turns repeat."""
        reference, (times, longitudes) = self._reference, self._points[:, [TIME, LONGITUDE]].T
        is_late, last = (
            times > reference.last_chance,
            np.interp(reference.last_chance, times, longitudes),
        )
        period = math.tau * min(max(math.floor(reference.revolutions), 1), _REPEATED_TURNS)
        earlier = np.interp(last - (last - longitudes) % period, longitudes, times)
        return is_within(
            burns(reference), np.where(is_late & self._problem.is_least_time, earlier, times)
        )

    def _offer(self, earnings: Array, demand: float = 1.0) -> Offer:
        """Set out the choice. An effect is measured by the time of burning that it takes."""
        points, signals, times = self._points, self._signals, self._times
        push = self._model.parameters.thrust / points[:, MASS] * np.sqrt(points[:, 0])
        rates = signals[:, 7 : 7 + EFFECTS] * _EFFECT_UNITS * (signals[:, SUNLIT] / push)[:, None]
        rates[:, 0] /= points[:, 0]
        wanted = self._integral(demand * self._duty * self._is_on[:, None] * rates)
        is_open = is_within(self._windows, points[:, TIME]) & (signals[:, SUNLIT] > 0.0)
        opened = np.maximum.accumulate(
            np.where(np.append(False, is_open), 0, np.arange(len(times)))
        )
        look_back = round(_LOOK_BACK * self._turn / self._step)
        memory = _MEMORY * max(self._turn, self._cycle) if self._problem.is_least_time else math.inf
        return Offer(times, opened, earnings, self._integral(rates), wanted, look_back, memory)

    def _integral(self, rates: Array) -> Array:
        """Integrate values on the intervals, or rows of them, from the departure to each node."""
        parts = (rates.T * np.diff(self._times)).T
        return np.concatenate([np.zeros_like(parts[:1]), np.cumsum(parts, axis=0)])

    def _over(self, integral: Array, intervals: Array, times: Array) -> Array:
        """Return the part of an integral up to each of `times` that lies within these intervals."""
        shares = np.diff(time_within(intervals, self._times)) / np.diff(self._times)
        return np.asarray(
            np.interp(times, self._times, np.cumsum([0.0, *(shares * np.diff(integral))]))
        )


def _mean_switching(path: Trajectory) -> float:
    """Return the mean of H1 over the burns."""
    totals = np.cumsum(np.diff(own := burns(path), prepend=own[:, :1]).ravel())
    times = np.interp((np.arange(_SAMPLES) + 0.5) / _SAMPLES * totals[-1], totals, own.ravel())
    return float(path.model.signals(path.propagation.at(times))[:, SWITCHING].mean())


def _joined(first: Array, second: Array) -> Array:
    """Join two lists of intervals, of which the first may end where the second begins."""
    edges = np.append(first, second)
    if len(first) and len(second) and first[-1, 1] >= second[0, 0]:
        edges = np.delete(edges, [first.size - 1, first.size])
    return edges.reshape(-1, 2)
