"""A sequence of burns as a multipoint problem, whose parameters are the switchings.

Each burn and each coast is a phase, and each limit is an inequality on the nodes between them. The
burns lie in full sunlight. The first phase is a coast, and so is the last for least fuel, but
either may have no length.
"""

import math

import numpy as np

from lowthrust_nog._core.boundary.end_bounds import DATE, ENDS
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import LONGITUDE, MASS
from lowthrust_nog._core.multipoint.problem import (
    NODE_TIME,
    affine,
)
from lowthrust_nog._core.multipoint.system import Linearisation
from lowthrust_nog._core.schedule.free_ends import free_the_ends
from lowthrust_nog._core.schedule.nodes import Guess, Nodes
from lowthrust_nog._core.schedule.sunlight import depth_of_shadow
from lowthrust_nog._core.schedule.targets import BEYOND, NEAR, ON, go_beyond, go_near, on_target

FENCE = "fence"  # This names the bounds that only keep a step from leaping over an eclipse.
_NO_LENGTH = 1e-7  # A phase at either end that is shorter, in radians, is left out of the result.
_AT_A_BOUND = 1e-7  # A final longitude within so many radians of a bound rests on it.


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
        self._ends_on_coast = not self._is_timed or problem.last_coast > 0.0
        self._roles = Nodes(guess, self._limits.restart_delay, self._ends_on_coast)
        self.multipoint, self._nodes = self._roles.joined(problem, self._is_timed)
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
        return np.column_stack([times[self._roles.starts], times[self._roles.stops]])

    def trajectory(self, point: Linearisation) -> Trajectory:
        """Return the transfer at this point, whose phases need not quite join."""
        nodes, problem = point.solution.variables[self._nodes], self._problem
        kept = np.diff(nodes[:, LONGITUDE]) > _NO_LENGTH
        kept[1:-1] = np.diff(nodes[1:-1, NODE_TIME]) > 0.0
        first, *others = point.flown.starts[kept]
        duration, longitude = map(float, nodes[-1, [NODE_TIME, LONGITUDE]])
        is_held = any(abs(longitude - end) < _AT_A_BOUND for end in _window(problem))
        own = np.array(others) if others else None, None, self._roles.is_on[kept]
        ending = duration, longitude, "meoe", is_held
        return Trajectory(problem, first[7:14], *ending, None, self._guess.model.penalty, *own)

    def ends(self, point: Linearisation) -> Array:
        """Return the date, the duration and the excess velocities at this point."""
        return np.asarray(point.solution.variables[self._free_ends])

    def _add_lengths(self) -> None:
        """Bound the length of each burn and coast."""
        limits, times, bound = self._limits, self._nodes[:, NODE_TIME], self.multipoint.bound
        starts, ends, difference = times[self._roles.starts], times[self._roles.stops], [-1.0, 1.0]
        bound(
            np.column_stack([starts, ends]), difference, limits.shortest_burn, limits.maximum_burn
        )
        bound(np.column_stack([ends[:-1], starts[1:]]), difference, limits.shortest_coast)
        bound(starts[:1], 1.0, 0.0)
        if self._ends_on_coast:
            least = self._problem.calendar.last if self._problem.calendar else 0.0
            bound([ends[-1], times[-1]], difference, least, least if self._is_timed else math.inf)
        if delay := limits.restart_delay:
            waiting = np.column_stack([times[self._roles.waits], starts[self._roles.before >= 0]])
            bound(waiting, difference, delay, delay)

    def _add_forced_coasts(self) -> None:
        """Keep the burns on each side of a forced coast out of it."""
        if (calendar := self._problem.calendar) is None or not (edges := calendar.edges()):
            return
        coasts, by_date = np.array(edges)[:, :2].T.reshape(2, -1, 2)
        following = np.searchsorted(self._guess.burns.mean(axis=1), coasts.mean(axis=1))
        is_last = np.diff(following, append=len(self._roles.starts)) > 0
        is_first = np.diff(following, prepend=0) > 0
        sides = (
            (is_first, self._roles.stops[following - 1], 1.0),
            (is_last, np.append(self._roles.starts, 0)[following], -1.0),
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
        guess, before, after = self._guess, self._roles.before, self._roles.after
        if guess.model.shade is None:
            return
        leaving = (
            self._roles.waits if self._limits.restart_delay else self._roles.starts[before >= 0]
        )
        entering = self._roles.stops[after >= 0]
        # The last burn may end at an eclipse that begins only after the arrival.
        lit = self._nodes[np.unique([*leaving, *entering, self._roles.stops[-1]])]
        self.multipoint.restrict(depth_of_shadow(guess.model), lit)
        middles = guess.at(guess.eclipses.mean(axis=1))[:, LONGITUDE]
        places, bound = self._nodes[:, LONGITUDE, None], self.multipoint.bound
        bound(places[leaving], 1.0, low=middles[before[before >= 0]], name=FENCE)
        bound(places[entering], 1.0, high=middles[after[after >= 0]], name=FENCE)

    def _add_target(self, aim: int) -> None:
        """Tie the last node to the target."""
        problem, multipoint, last = self._problem, self.multipoint, self._nodes[-1]
        guess = self._guess
        (end,) = guess.at(np.array([guess.duration]))
        if aim == BEYOND:
            go_beyond(multipoint, last, problem.terminal, guess.model, guess.at, end)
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


def _window(problem: Problem) -> tuple[float, float]:
    """Return the bounds of the final longitude. A count of complete turns excludes its end."""
    return problem.window[0], problem.window[1] - 10 * _AT_A_BOUND
