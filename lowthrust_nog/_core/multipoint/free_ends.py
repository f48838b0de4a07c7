"""State a transfer with a free date, duration, launch or flyby as a multipoint problem.

The cost is the time of burning less m(0) / flow, which is minus the final mass over the flow. For
least time it is the duration. The first eight variables are the *ends* of `end_bounds`.
"""

import math
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary import junctions
from lowthrust_nog._core.boundary.end_bounds import ARRIVAL, DATE, DURATION, ENDS, LAUNCH, TIMES
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import FULL_ACCURACY, propagate
from lowthrust_nog._core.dynamics.model import Array, Model, phase_point
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import to_cartesian
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import BANG_BANG, LONGITUDE, MASS, SMOOTH, TIME
from lowthrust_nog._core.least_squares import least_squares
from lowthrust_nog._core.multipoint.phases import hamiltonian
from lowthrust_nog._core.multipoint.problem import IN_NODE, NODE_TIME, Multipoint

# Where the mass does not depend on the launch, any launch that suffices is as good. A charge of
# this share of the engine's, for a delta-v of the orbit's speed, chooses the least.
LEAST_LAUNCH_COST = 1e-6
_MOST_STEPS = 10**6  # One phase may be a whole transfer of thousands of revolutions.


class Point(NamedTuple):
    """A transfer in the few numbers from which a propagation gives all its nodes."""

    costate: Array  # This is the costate at departure.
    multipliers: Array  # The final costate is the target's gradient, weighted by these.
    ends: Array
    turns: int = 0  # The final longitude exceeds the destination's own by so many whole turns.


class FreeEndsProblem(Multipoint):
    """The phases and the junctions of a transfer, with no bounds on its ends yet.

    Its `multipliers` are those that go with the point. The costate's and the state's scales are 1.
    """

    def __init__(
        self,
        problem: Problem,
        model: Model,
        point: Point,
        accuracy: float = FULL_ACCURACY,
        most_steps: int = _MOST_STEPS,
    ) -> None:
        super().__init__(1.0)
        assert problem.free_ends is not None
        self.most_steps = most_steps
        self._problem, self._free, ends = problem, problem.free_ends, point.ends
        is_free = np.repeat([True, *(limit > 0.0 for _, limit in self._free.balls)], [2, 3, 3])
        self.ends = self.variables(ends, 1.0, is_free, True)
        start = problem.start if self._free.origin is None else self._free.departure(ends)
        is_free = np.append([self._free.origin is not None] * MASS, [self._is_lifted, False])
        self.start = self.variables(np.append(start, 0.0), 1.0, is_free)
        self._add_phases(model, point, phase_point(start, point.costate), accuracy)
        self._add_arrival(point)
        self._add_departure(model, point)

    @property
    def _is_lifted(self) -> bool:
        return len(self._free.launch_mass) > 1

    def _add_phases(self, model: Model, point: Point, y: Array, accuracy: float) -> None:
        """Add the phases and the last node.

        A forced coast that is given by date moves against the departure, and the last one moves
        with the arrival. So the flight is cut at each such edge.
        """
        calendar, ends = self._problem.calendar, point.ends
        edges = [] if calendar is None else calendar.edges(*ends[TIMES])
        cuts = [k for k, edge in enumerate(edges) if edge.by_date or edge.by_duration]
        mode, node = SMOOTH if model.parameters.smoothing else BANG_BANG, self.start
        advance = partial(propagate, mode=mode, tolerance=accuracy, step_limit=self.most_steps)
        self._ties = []
        for first, last in pairwise([-1, *cuts, len(edges)]):
            own, costate = model, y[7:14]
            if calendar is not None:
                coasts = [-math.inf] * ((first + 1) % 2) + [x.time for x in edges[first + 1 : last]]
                own = model.with_coasts((*coasts, *[math.inf] * (len(coasts) % 2)))
            if last < len(edges):
                time, by_date, by_duration = edges[last]
                y = advance(own, y, time).end
                after = self.variables(y[IN_NODE])
                self._ties.append((after[NODE_TIME], by_date, by_duration))
            else:
                if self._free.destination is None:
                    end = advance(own, y, ends[DURATION]).end[:7]
                else:
                    end = np.append(self._free.arrival(ends, point.turns), 1.0)
                after = self.end = np.append(self.variables(end), DURATION)
            self.phase(own, node, after, costate, mode)
            node = after

    def _add_arrival(self, point: Point) -> None:
        """Require the last node to be on the target. These are the first of the conditions."""
        if (track := self._free.destination) is None:
            terminal = self._problem.terminal
            self.require(lambda x: terminal.jet(x, point.ends[DURATION])[0], self.end[:7])
        else:
            bound = [*self.end[:MASS], DURATION, DATE, *self.ends[ARRIVAL]]
            self.require(partial(junctions.at_the_body, track), bound)
        self.multipliers = (-point.multipliers).tolist()
        for time, by_date, by_duration in self._ties:
            weights, bound = np.array([1.0, -by_date, -by_duration]), [time, DATE, DURATION]
            self.bound(bound, weights, *[weights @ [self.values[k] for k in bound]] * 2)
            self.multipliers.append(0.0)

    def _add_departure(self, model: Model, point: Point) -> None:
        """Put the first node at the body that is left, and charge for the launch and the time."""
        free, engine, launch = self._free, model.parameters, self.ends[LAUNCH]
        if free.origin is not None:
            bound = [*self.start[:MASS], self.start[NODE_TIME], DATE, *launch]
            self.require(partial(junctions.at_the_body, free.origin), bound)
            self.multipliers += point.costate[:MASS].tolist()
        if self._is_lifted:
            bound = [self.start[MASS], *launch]
            self.require(partial(junctions.over_launch_mass, free.launch_mass), bound)
            self.multipliers.append(point.costate[MASS] + engine.cost_weight / engine.flow)
        #: The cost has these slopes and curvatures by the ends and by the first mass.
        self.slopes, self.curvatures = np.zeros((2, ENDS + 1))
        self.slopes[DURATION] = self._problem.is_least_time
        self.slopes[ENDS] = -engine.cost_weight / engine.flow
        self.curvatures[LAUNCH] = (not self._is_lifted) * LEAST_LAUNCH_COST / engine.thrust
        self.charge(
            partial(quadratic, self.slopes, self.curvatures), [*self.ends, self.start[MASS]]
        )

    def bound_excess(self, part: slice, limit: float, multiplier: float = 0.0) -> None:
        """Keep one of the excess velocities within its ball."""
        self.restrict(partial(junctions.over_speed, limit), self.ends[part])
        self.multipliers.append(multiplier)


def quadratic(slopes: Array, curvatures: Array, x: Array) -> Jet:
    """Return the jet of a sum of one parabola in each variable."""
    value = (slopes + curvatures * x / 2) @ x
    return Jet(np.array([value]), (slopes + curvatures * x)[None], np.diag(curvatures)[None])


def point_of(problem: Problem, path: Trajectory, date: float = 0.0) -> Point:
    """Recover the point from a transfer in MEOE that departs at `date`.

    The transfer must end on the target, or near it.
    """
    free, ends, end = problem.free_ends, np.zeros(ENDS), path.propagation.end
    assert free is not None
    ends[TIMES] = date, path.duration
    if free.origin is not None and free.launch_speed:
        ends[LAUNCH] = (to_cartesian(path.start[:7])[:6] - free.origin.motion(date)[0])[3:]
    if free.destination is None:
        normals = problem.terminal.jet(end[:7], end[TIME])[0].gradient
        return Point(path.costate, least_squares(normals.T, end[7:14]), ends)
    if free.arrival_speed:
        met = free.destination.motion(date + path.duration)[0]
        ends[ARRIVAL] = (to_cartesian(end[:7])[:6] - met)[3:]
    turns = round((end[LONGITUDE] - free.arrival(ends)[LONGITUDE]) / math.tau)
    return Point(path.costate, end[7 : 7 + MASS], ends, turns)


def duration_slope(path: Trajectory) -> float:
    """Return the slope of a least-fuel cost by the duration, from the transfer's own arrival.

    A forced coast before the arrival moves with it, so the last burn may then go on for longer.
    """
    free, model, end = path.problem.free_ends, path.model, path.propagation.end[None]
    assert free is not None
    slope = -float(hamiltonian(model, end, model.is_burning(end))[0])
    if (cutoff := path.last_chance) < path.duration and cutoff in model.coasts:
        both = path.propagation.at(np.array([cutoff, cutoff]))
        coasting, burning = hamiltonian(model, both, np.array([False, True]))
        slope -= max(burning - coasting, 0.0)
    if free.destination is None:
        return slope
    rates = free.destination.passing(path.duration, np.zeros(3)).gradient[:MASS, 0]
    return slope + float(end[0, 7 : 7 + MASS] @ rates)
