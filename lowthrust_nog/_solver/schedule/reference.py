"""The transfer for which a schedule is to stand in."""

import math
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.eclipses import burns, eclipses, eclipses_along
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import COAST, LONGITUDE, SWITCHING, TIME
from lowthrust_nog._core.least_squares import least_squares
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._core.schedule.nodes import Guess

# A transfer of least time is continued by this share and so many cycles of the engine, in case its
# schedule does less than it.
_EXTENSION, _SPARE_CYCLES = 0.1, 3
_LONGEST_EXTENSION = 1.0  # One that falls short is continued by up to this share more.
_BESIDE_NODE = 0.01  # The barrier keeps a node less than so many radians from its bound.
_SAMPLES = 997  # A prime count of samples does not keep step with a pattern of burns.


class Reference:
    """A `path` whose engine has the share `duty` of the problem's thrust.

    For least time it may go beyond the target or fall short, and a coast continues it to `end`.
    """

    def __init__(self, problem: Problem, path: Trajectory, duty: float) -> None:
        assert problem.burn_limits is not None
        self._problem, self.path, self.duty, limits = problem, path, duty, problem.burn_limits
        self.burns, self.eclipses, self.end = burns(path), eclipses(path), path.duration
        self.turn = path.duration / max(path.revolutions, 1.0)
        self.cycle = min(limits.maximum_burn, self.turn) + limits.minimum_coast
        self._scale, model = duty, problem.model
        if problem.is_least_time:
            # The costate's size is then arbitrary, and it is set so that H1 is about 1.
            self._scale /= self._mean_switching()
            self.end *= (1 + _EXTENSION) * (1 + min(max(self.lacking, 0.0), _LONGEST_EXTENSION))
            self.end += _SPARE_CYCLES * self.cycle
            model = model.covering(self.end)
            self._beyond = propagate(model, path.propagation.end, self.end, COAST, record=True)
            self.eclipses = _joined(self.eclipses, eclipses_along(model, self._beyond))
        penalty = path.penalty and path.penalty._replace(weight=self._scale * path.penalty.weight)
        self.model = replace(model, penalty=penalty)

    def at(self, times: Array) -> Array:
        """Return rows of y, with the costate of the full engine."""
        points = self.path.propagation.at(np.minimum(times, self.path.duration))
        if self._problem.is_least_time and (is_late := times > self.path.duration).any():
            points[is_late] = self._beyond.at(times[is_late])
        points[:, 7:14] *= self._scale
        return points

    def guess(self, chosen: Array) -> Guess:
        """Pair these burns with this path. A transfer of least time ends with the last of them."""
        problem, stop = self._problem, float(chosen[-1, 1])
        end = stop + problem.last_coast if problem.is_least_time else self.end
        if not problem.last_coast:
            return Guess(chosen, self.eclipses, end, self._past_jumps, self.model)
        # This path may go on burning, where the schedule has begun its last coast.
        model = self.model.covering(end)
        coast = propagate(model, self.at(np.array([stop]))[0], end, COAST, record=True)

        def at(times: Array) -> Array:
            points = self._past_jumps(times)
            points[times > stop] = coast.at(times[times > stop])
            return points

        return Guess(chosen, self.eclipses, end, at, model)

    @cached_property
    def surplus(self) -> float:
        """How far it goes beyond the target, as the integral of H1 that is to spare."""
        return self._surplus_at(self.path.propagation.end)

    @property
    def lacking(self) -> float:
        """The share by which a transfer of least time should burn longer to reach the target."""
        return -self.surplus / (self.duty * float(np.diff(self.burns).sum()))

    @cached_property
    def coast_value(self) -> float:
        """What a unit of time is worth with the engine off, as the target and the orbit drift."""
        end = self.path.propagation.end
        turned = min(end[LONGITUDE] + math.tau, self._beyond.end[LONGITUDE])
        (later,) = self._beyond.at(np.array([turned]), LONGITUDE)
        return float((self._surplus_at(later) - self.surplus) / (later[TIME] - end[TIME]))

    def _past_jumps(self, times: Array) -> Array:
        """Return the rows of `at`, but with a node's own costate just before that node.

        A schedule's costate jumps at the edges of an eclipse, and the barrier keeps its nodes a
        little way from those. A phase that begins on the edge needs the costate after the jump.
        """
        points, nodes = self.at(times), self.path.nodes
        if self.path.throttles is None or nodes is None:
            return points
        marks = nodes[:, TIME]
        nearest = nodes[np.searchsorted((marks[1:] + marks[:-1]) / 2, times)]
        ahead = nearest[:, LONGITUDE] - points[:, LONGITUDE]
        is_beside = (ahead > 0.0) & (ahead < _BESIDE_NODE)
        points[is_beside, 7:14] = self._scale * nearest[is_beside, 7:14]
        return points

    def _surplus_at(self, y: Array) -> float:
        """Weigh the target's conditions at y by their multipliers at the path's arrival."""
        end, terminal = self.path.propagation.end, self._problem.terminal
        normals = terminal.jet(end[:7], end[TIME])[0].gradient
        multipliers = least_squares(normals.T, self._scale * end[7:14])
        return float(multipliers @ terminal.jet(y[:7], y[TIME])[0].value)

    def _mean_switching(self) -> float:
        """Return the mean of H1 over the burns."""
        totals = np.cumsum(np.diff(self.burns, prepend=self.burns[:, :1]).ravel())
        shares = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
        points = self.path.propagation.at(
            np.interp(shares * totals[-1], totals, self.burns.ravel())
        )
        return float(self.path.model.signals(points)[:, SWITCHING].mean())


def _joined(first: Array, second: Array) -> Array:
    """Join two lists of intervals, of which the first may end where the second begins."""
    edges = np.append(first, second)
    if len(first) and len(second) and first[-1, 1] >= second[0, 0]:
        edges = np.delete(edges, [first.size - 1, first.size])
    return edges.reshape(-1, 2)
