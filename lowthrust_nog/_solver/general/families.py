"""The convex start: the best mesh of each plausible count of revolutions, or part of one."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.boundary.calendar import coasts_on_the_way
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._solver.destination import Destination
from lowthrust_nog._solver.first_arrival import first_durations
from lowthrust_nog._solver.general.first_mesh import first_meshes
from lowthrust_nog._solver.general.floor import mesh_above_floor
from lowthrust_nog._solver.general.goal import Goal, Passages
from lowthrust_nog._solver.general.mesh import Mesh
from lowthrust_nog._solver.general.mesh_layout import ELAPSED
from lowthrust_nog._solver.general.sequential import Iterate, optimised
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.tolerances import TIME_SMOOTHING

# A mesh whose count of turns is still to be rounded has this tolerance. The cost is so flat in that
# count that a looser one can stop a hundred turns away.
_BEFORE_ROUNDING = 3e-5
_FUEL_SMOOTHING = 0.3  # The first throttle is so smooth that every interval responds to the primer.
_STRETCHES = (1.0, 1.7, 3.0)  # If a transfer of least time is not found, a longer one is tried.
_COARSE = 0.02  # Where one turn is this share of the duration, the place of the arrival matters.
_SAME_ARRIVAL = 0.3  # Two meshes that end within so many radians belong to one family.
_RESTART_STIFFNESS = 0.3  # A mesh whose end has been moved needs this much caution at first.
_QUARTER_TURNS = (0, -1, 1, -2, 2)  # These are the arrivals that are tried about a first one.
_FEW_TURNS = 3.0  # A transfer of up to so many turns also starts from coasts of other lengths.
_OTHER_LENGTHS = (0.55, 0.75, 1.25, 1.5)  # These are shares of the first length.
_MOST_QUARTERS = 4  # In a short transfer, they are closer: so many of them make up its length.
# Over more turns, a step shifts the later forced coasts round the orbit, which it cannot predict.
_BLURRED_TURNS = 20


class Families:
    """The convex start for one problem. `tolerance` is that of `optimised`."""

    def __init__(
        self, problem: Problem, destination: Destination, tolerance: float, monitor: Monitor
    ) -> None:
        self._problem, self._destination = problem, destination
        self._tolerance, self._monitor = tolerance, monitor
        self._failure = Stalled("the convex steps have nowhere to start")

    def ranked(self) -> list[Iterate]:
        """Return the best mesh of each family, the cheapest first, or raise `Stalled`."""
        for stretch in _STRETCHES if self._problem.is_least_time else _STRETCHES[:1]:
            for meshes in first_meshes(self._problem, self._destination, stretch):
                if found := _ranked(each for mesh in meshes for each in self._from(mesh)):
                    return found
        raise self._failure

    def ranked_from(self, other: Mesh, delay: float) -> list[Iterate]:
        """Rank the meshes that are reached from that of a like problem, made longer by `delay`.

        They arrive after the last of the forced coasts.
        """
        mesh, turn = replace(other, model=self._problem.model), round(math.tau / other.width)
        if other.revolutions > _FEW_TURNS:
            mesh = replace(mesh, tail=turn)
        end, last = other.final_longitude, other.flight.states[-1 - mesh.tail :, ELAPSED]
        if not self._destination.phase_is_fixed:
            end += delay * mesh.tail * mesh.width / (last[-1] - last[0])
            end = min(max(end, self._destination.window[0]), self._destination.window[1])
        return self._from(mesh.ending_at(end, other.tail), max(mesh.model.coasts, default=0.0))

    def beside(self, iterate: Iterate) -> Iterator[Iterate]:
        """Yield the minima that are reached from this mesh's arrival and from arrivals near it."""
        return self._each(_with_true_ends(iterate), self._tolerance)

    def _refined(self, found: list[Iterate]) -> list[Iterate]:
        """Optimise arrivals near the best mesh's, if one turn is a notable part of the transfer.

        Those minima replace `found`, unless there are none.
        """
        if not found or not _is_coarse(found[0]):
            return found
        return self._best_of(_with_true_ends(found[0])) or found

    def _from(self, mesh: Mesh, earliest: float = 0.0) -> list[Iterate]:
        """Optimise from a first mesh, in the way that suits the target, and rank the results."""
        problem, destination = self._problem, self._destination
        chased, has_coasts = problem.terminal.chased, bool(coasts_on_the_way(problem.model.coasts))
        mesh = replace(mesh, is_blurred=has_coasts and mesh.revolutions > _BLURRED_TURNS)
        goal = Goal(
            problem,
            destination.orbit_rows,
            destination.window,
            None if chased is None else Passages(chased),
            earliest=earliest,
        )
        smoothing = TIME_SMOOTHING if problem.is_least_time else _FUEL_SMOOTHING
        first = Iterate(mesh, goal, np.zeros(goal.count), smoothing)
        if chased is not None:
            return self._meeting(first)
        if destination.phase_is_free:
            return self._best_for_free_phase(first)
        if destination.orbit_alone is None:  # The orbit's conditions cannot be met by themselves.
            goal = replace(goal, rows=np.ones_like(goal.rows))
            whole = Iterate(
                mesh.ending_at(mesh.final_longitude, 1), goal, np.zeros(goal.count), smoothing
            )
            return self._refined(self._best_of([whole]))
        return self._arriving_in_place(first)

    def _best_for_free_phase(self, first: Iterate) -> list[Iterate]:
        """Rank the meshes for a target whose arrival point is free.

        A transfer of a turn or two has families that no nearby mesh leads to, such as the one that
        turns its plane at a far apoapsis. So it also starts from coasts of other lengths.
        """
        found = self._refined(self._best_of([first]))
        if (turns := first.mesh.revolutions) > _FEW_TURNS:
            return found
        start, (low, high) = self._problem.start[LONGITUDE], self._destination.window
        ends = (start + math.tau * turns * share for share in _OTHER_LENGTHS)
        coasts = (replace(first, mesh=first.mesh.ending_at(x, 1)) for x in ends if low < x < high)
        return _ranked([*found, *self._best_of(coasts)])

    def _arriving_in_place(self, first: Iterate) -> list[Iterate]:
        """Optimise for a target that sets the place of arrival, at the likeliest turn counts."""
        destination, time = self._destination, first.mesh.duration
        if destination.phase_is_fixed:
            return self._best_of([replace(first, is_length_free=False)])
        reached = self._best_of([first], _BEFORE_ROUNDING)
        relaxed = (reached or [first])[0]
        wanted = relaxed.mesh.final_longitude
        nearest = destination.aim(wanted, time)[LONGITUDE]
        beyond = destination.aim(
            nearest + math.copysign(destination.spacing, wanted - nearest), time
        )
        meshes = (
            relaxed.mesh.ending_at(end, relaxed.mesh.tail) for end in (nearest, beyond[LONGITUDE])
        )
        found = self._best_of(replace(relaxed, mesh=mesh, is_length_free=False) for mesh in meshes)
        # Only an optimum over the length shows that the best count is one of those two.
        return found if reached or not found else self._walked(found)

    def _walked(self, found: list[Iterate]) -> list[Iterate]:
        """Add the arrivals on each side of the best one, for as long as the cost falls."""
        low, high = self._destination.window
        low = max(low, self._problem.start[LONGITUDE] + _SAME_ARRIVAL)
        for step in -self._destination.spacing, self._destination.spacing:
            while low <= (end := (best := found[0]).mesh.final_longitude + step) < high:
                neighbour = replace(best, mesh=best.mesh.ending_at(end, best.mesh.tail))
                is_too_short = len(neighbour.mesh.controls) <= neighbour.mesh.tail
                if is_too_short or any(_is_same(neighbour, each) for each in found):
                    break
                if (found := _ranked([*found, *self._best_of([neighbour])]))[0] is best:
                    break
        return found

    def _meeting(self, first: Iterate) -> list[Iterate]:
        """Reach the orbit of the body to meet, and then the body: from behind, and from ahead."""
        spiral, phasing = first_durations(self._problem, self._destination)
        if phasing > spiral or not (reached := self._best_of([first], _BEFORE_ROUNDING)):
            relaxed, lags = first, [round(first.goal.lag_of(first.mesh))]
        else:
            relaxed, lag = reached[0], math.floor(first.goal.lag_of(reached[0].mesh))
            lags = [lag, lag + 1]
        multipliers = np.append(relaxed.multipliers, 0.0)
        goals = (replace(first.goal, lag=lag) for lag in lags)
        found = self._best_of(replace(relaxed, goal=x, multipliers=multipliers) for x in goals)
        return self._refined(found)

    def _best_of(self, starts: Iterable[Iterate], tolerance: float = 0.0) -> list[Iterate]:
        """Optimise each start, and return the distinct results with the cheapest first."""
        return _ranked(self._each(starts, max(tolerance, self._tolerance)))

    def _each(self, starts: Iterable[Iterate], tolerance: float) -> Iterator[Iterate]:
        """Yield the optimum of each start, raised to the floor, and skip those that fail."""
        for start in starts:
            start = replace(start, stiffness=max(start.stiffness, _RESTART_STIFFNESS))
            try:
                with stalling():
                    free = optimised(start, tolerance, self._monitor)
                    found = mesh_above_floor(free, tolerance, self._monitor)
            except Stalled as failure:
                self._failure = failure
            else:
                yield found


def _ranked(iterates: Iterable[Iterate]) -> list[Iterate]:
    """Return the best mesh of each family, the cheapest first."""
    found = sorted(iterates, key=lambda each: each.cost)
    return [x for k, x in enumerate(found) if not any(_is_same(x, y) for y in found[:k])]


def _with_true_ends(iterate: Iterate) -> Iterator[Iterate]:
    """Yield copies of the mesh that end within half a turn of it, with a tail of one interval.

    Such a tail lets the arrival move along the orbit, and not only by whole turns.
    """
    mesh = iterate.mesh
    step = min(math.pi / 2, mesh.revolutions * math.tau / _MOST_QUARTERS)
    for quarters in _QUARTER_TURNS if iterate.is_length_free else _QUARTER_TURNS[:1]:
        yield replace(iterate, mesh=mesh.ending_at(mesh.final_longitude + quarters * step, 1))


def _is_coarse(iterate: Iterate) -> bool:
    """Tell whether the transfer is so short that the place of arrival within a turn matters."""
    mesh = iterate.mesh
    return mesh.tail == 1 or bool(mesh.tail_change[ELAPSED] > _COARSE * mesh.duration)


def _is_same(first: Iterate, second: Iterate) -> bool:
    """Tell whether two meshes end so near each other that they belong to one family."""
    apart = abs(first.mesh.final_longitude - second.mesh.final_longitude)
    return apart < _SAME_ARRIVAL and first.goal.lag == second.goal.lag
