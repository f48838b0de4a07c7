"""State a tour as one multipoint problem, with a `Course` as its guess."""

import math
from functools import partial
from itertools import pairwise

import numpy as np

from lowthrust_nog._core.boundary import junctions
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.layout import BANG_BANG, MASS, SMOOTH, TIME
from lowthrust_nog._core.multipoint.problem import NODE_TIME, Multipoint, affine
from lowthrust_nog._core.multipoint.system import Linearisation
from lowthrust_nog._core.tours import assists
from lowthrust_nog._core.tours.corners import cells
from lowthrust_nog._core.tours.course import LEG_END, Course
from lowthrust_nog._core.tours.itinerary import ASSIST, STAY, Itinerary
from lowthrust_nog._core.tours.limits import add_burn_limits

_LARGEST_REACH = 0.15  # A leg's scale of velocity is at most this share of the orbital speed.
_DATE_SCALE = 0.3  # This is in radians of the orbit.
_IN_NODE = [*range(7), TIME]


class TourProblem(Multipoint):
    """A tour's phases and junctions. With a `smoothing`, the throttle is smooth.

    The times of the `pinned` nodes stay as the course has them, and so does the date if -1 is
    among them. If it `is_fenced`, no leg's thrust begins or ends in another cell of the calendar
    than in the course.
    """

    def __init__(
        self,
        itinerary: Itinerary,
        course: Course,
        smoothing: float = 0.0,
        pinned: tuple[int, ...] = (),
        is_fenced: bool = False,
    ) -> None:
        self.itinerary, self.guess, model = itinerary, course, itinerary.problem.model
        self._is_limited = course.is_scheduled and itinerary.problem.burn_limits is not None
        speeds = course.nodes[:, 0] ** -0.5
        reach = model.parameters.thrust * course.duration / itinerary.legs
        self._reach = min(reach, _LARGEST_REACH * float(speeds.mean()))
        super().__init__(self._reach / model.parameters.thrust)
        self._add_nodes(speeds, pinned)
        smooth = model.tuned(smoothing=smoothing)
        for k in np.flatnonzero(course.modes != LEG_END).tolist():
            mode = SMOOTH if smoothing and course.modes[k] == BANG_BANG else int(course.modes[k])
            self.phase(smooth, self.nodes[k], self.nodes[k + 1], course.nodes[k, 7:14], mode)
        self._add_departure()
        for leg in range(itinerary.legs):
            self._add_times(leg)
            if leg:
                self._add_stop(leg)
        self._add_arrival()
        times = self.nodes[:, NODE_TIME]
        if course.is_scheduled:
            add_burn_limits(self, times, itinerary, course)
        for k, cell in cells(itinerary, course).items() if is_fenced else ():
            self.bound([times[k]], [1], *cell, name=f"cell {k}")

    def course(self, point: Linearisation) -> Course:
        """Return the course that a point of this problem stands for."""
        variables, nodes = point.solution.variables, np.zeros_like(self.guess.nodes)
        starts = np.flatnonzero(self.guess.modes != LEG_END)
        nodes[starts + 1, 7:14] = point.flown.ends[:, 7:14]
        nodes[starts, 7:14] = point.solution.costates
        nodes[:, _IN_NODE] = variables[self.nodes]
        # Rounding may leave a stay or a phase of no length with a negative one.
        nodes[:, TIME] = np.maximum.accumulate(nodes[:, TIME])
        return Course(float(variables[self.date]), nodes, self.guess.modes)

    def _add_nodes(self, speeds: Array, pinned: tuple[int, ...]) -> None:
        """Add the variables of the nodes and of the date. A stop's two nodes share some."""
        course, (thrust, flow) = self.guess, self.itinerary.problem.model.parameters[:2]
        scales = np.ones((len(speeds), 8)) * self._reach / speeds[:, None]
        scales[:, 0] *= course.nodes[:, 0]
        scales[:, MASS], scales[:, NODE_TIME] = self._reach * flow / thrust, _DATE_SCALE / speeds**3
        first, last = self.itinerary.visits[0].dates
        is_free = first < last and -1 not in pinned
        self.date = int(self.variables(course.date, scales[0, NODE_TIME], is_free, True))
        self.nodes, ends = np.empty(scales.shape, dtype=int), {*course.firsts, *course.lasts}
        stops = dict(zip(course.firsts[1:].tolist(), self.itinerary.visits[1:], strict=False))
        for k, y in enumerate(course.nodes):
            own = np.ones(8, dtype=bool)
            if (visit := stops.get(k)) is not None:
                own[:6], own[MASS:] = visit.kind in (ASSIST, STAY), visit.kind == STAY
                self.nodes[k] = self.nodes[k - 1]
            is_time = np.arange(8) == NODE_TIME
            is_free = ~(is_time & (k == 0 or k in pinned))
            is_chosen = k in ends or self._is_switching(k)
            given = y[_IN_NODE], scales[k], is_free, is_time & is_chosen
            self.nodes[k, own] = self.variables(*(each[own] for each in given))

    def _is_switching(self, k: int) -> bool:
        """Tell whether a node within a leg is a switching of a scheduled course."""
        modes = set(self.guess.modes[k - 1 : k + 1].tolist())
        return len(modes) == 2 and not modes & {BANG_BANG, LEG_END}

    def _add_times(self, leg: int) -> None:
        """Tie the times of a leg's nodes to those of its two ends, and of any switchings."""
        course, (left, reached) = self.guess, self.itinerary.visits[leg : leg + 2]
        first, last = int(course.firsts[leg]), int(course.lasts[leg])
        times, guessed = self.nodes[:, NODE_TIME], course.nodes[:, TIME]
        if left.coast_after:
            self.bound(times[first : first + 2], [-1, 1], left.coast_after, left.coast_after)
            first += 1
        if reached.coast_before:
            self.bound(
                times[last - 1 : last + 1], [-1, 1], reached.coast_before, reached.coast_before
            )
            last -= 1
        if least := self.itinerary.least_length(leg):
            self.bound(times[[first, last]], [-1, 1], low=least, name=f"return {leg}")
        edges = [first, *filter(self._is_switching, range(first + 1, last)), last]
        for start, end in pairwise(edges):
            if not self._is_limited or start == first or end == last:
                self.bound(times[[start, end]], [-1, 1], low=0.0, name=f"length {start}")
            for k in range(start + 1, end):
                share = (guessed[k] - guessed[start]) / (guessed[end] - guessed[start])
                self.bound(times[[start, k, end]], [share - 1, 1, -share], 0.0, 0.0)

    def _meet(self, j: int, is_leaving: bool) -> np.ndarray:
        """Put a node at the body of a visit, and return the variables of its relative velocity."""
        visit, course = self.itinerary.visits[j], self.guess
        assert visit.track is not None
        node = self.nodes[course.firsts[j] if is_leaving else course.lasts[j - 1]]
        guess = course.excess(self.itinerary, j, is_leaving) if visit.speed else np.zeros(3)
        scale = min(self._reach / 2, visit.speed) or 1.0
        excess = self.variables(guess, scale, visit.speed > 0.0, True)
        bound = [*node[:6], node[NODE_TIME], self.date, *excess]
        self.require(partial(junctions.at_the_body, visit.track), bound)
        if 0.0 < visit.speed < math.inf:
            self.restrict(partial(junctions.over_speed, visit.speed), excess, f"speed {j}")
        return excess

    def _add_departure(self) -> None:
        itinerary, mass = self.itinerary, self.nodes[0, MASS]
        excess, terms = self._meet(0, True), itinerary.launch_mass
        self.require(partial(junctions.over_launch_mass, terms), [mass, *excess])
        if itinerary.declination is not None:
            self.restrict(itinerary.declination.excess, excess, "declination")
        if self.is_free[self.date]:
            self.bound([self.date], [1], *itinerary.visits[0].dates, name="date 0")
        if not itinerary.problem.is_least_time:  # The running cost is the propellant over the flow.
            self.charge(affine([-1 / itinerary.problem.model.parameters.flow]), [mass])

    def _add_stop(self, j: int) -> None:
        visit, first = self.itinerary.visits[j], self.guess.firsts[j]
        (reached, left), excess = self.nodes[first - 1 : first + 1], self._meet(j, False)
        self.bound([reached[NODE_TIME], self.date], [1, 1], *visit.dates, name=f"date {j}")
        if visit.kind == ASSIST:
            both = [*excess, *self._meet(j, True)]
            self.require(assists.speed_change, both)
            self.restrict(partial(assists.over_turn, visit.tightness), both, f"turn {j}")
        elif visit.kind == STAY:
            self._meet(j, True)
            self.bound(
                [reached[NODE_TIME], left[NODE_TIME]], [-1, 1], *visit.stay, name=f"stay {j}"
            )
            self.bound([reached[MASS], left[MASS]], [-1, 1], visit.mass_change, visit.mass_change)

    def _add_arrival(self) -> None:
        itinerary, last = self.itinerary, self.nodes[-1]
        if itinerary.visits[-1].track is None:
            self.require(lambda x: itinerary.problem.terminal.jet(x, 0.0)[0], last[:7])
        else:
            self._meet(itinerary.legs, False)
        if itinerary.problem.is_least_time:
            self.charge(affine([1.0]), [last[NODE_TIME]])
        else:
            self.bound([last[NODE_TIME]], [1], *itinerary.durations, name="duration")
