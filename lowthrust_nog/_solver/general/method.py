"""The general method, from the problem alone to its best extremal or a flyable transfer."""

import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import LONGITUDE, MASS, TIME
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._solver.burns import Samples
from lowthrust_nog._solver.drafts import RESULT, Grade, Need
from lowthrust_nog._solver.findings import Solved, accepted, finish, is_refuted
from lowthrust_nog._solver.first_arrival import destination_of
from lowthrust_nog._solver.general.between_coasts import ranked_between_coasts
from lowthrust_nog._solver.general.corrector import Corrector, after_step
from lowthrust_nog._solver.general.families import Families
from lowthrust_nog._solver.general.floor import path_above_floor
from lowthrust_nog._solver.general.flyable import (
    WithJumps,
    bang_bang_forms,
    delayed,
    with_gap,
    with_states_joined,
)
from lowthrust_nog._solver.general.handover import path_along, path_of, reach_of
from lowthrust_nog._solver.general.multiple_shooting import March
from lowthrust_nog._solver.general.path import Path
from lowthrust_nog._solver.general.sequential import Iterate
from lowthrust_nog._solver.general.sharpening import Sharpening
from lowthrust_nog._solver.general.timing import has_slight_ripple, with_best_timing
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.tolerances import NOTABLY, SAME_COST
from lowthrust_nog.errors import TimeBudgetError

_log = logging.getLogger("lowthrust_nog")
ESTIMATE_TOLERANCE = 1e-4  # The convex steps then end within about 1% of the optimum.
_TOLERANCE = 1e-5  # The steps end at this tolerance when Newton's method is to follow.
_MOST_TRIES = 5  # After so many meshes that lead to no minimum, a flyable transfer will do.
_MOST_TURNS_MARCHED = 30_000  # It will do sooner, if the tries have marched over so many turns.
_RESERVE = 0.3  # This share of a time budget is kept for that transfer.
_FIRST_MARCHES = 15  # From a mesh, multiple shooting usually takes three to six.
_GUESS_MARCHES = 8  # A guess that takes more is no better than a fresh start.
_FAR_GUESS = 1.0  # An error above this is as large as all that the thrust does.
_MESH_ERROR = 1e-3  # A mesh's cost is usually above its extremal's, and seldom below by this share.
_ONE_NODE_TURNS = 30  # A shorter extremal is kept as its first costate alone, if that is accurate.


def convex_start(problem: Problem, tolerance: float, monitor: Monitor) -> list[Iterate]:
    """Return the best mesh of each family, the cheapest first, or raise `Stalled`."""
    monitor.begin("convex steps")
    if problem.is_least_time and problem.model.coasts:
        return ranked_between_coasts(problem, tolerance, monitor)
    return Families(problem, destination_of(problem), tolerance, monitor).ranked()


class GeneralSearch:
    """The general method for one problem. It gathers what it finds, and why the rest failed."""

    def __init__(
        self, problem: Problem, coordinates: str, monitor: Monitor, need: Need = RESULT
    ) -> None:
        self._need = need
        self.problem, self._coordinates, self._monitor = problem, coordinates, monitor
        self.solved: list[Solved] = []  # The cheapest comes first.
        self.given_up: list[float] = []  # These are the costs of meshes that led to nothing.
        self.failures: list[Stalled] = []
        self.is_out_of_reach = False  # The convex steps could not meet the target at all.
        # It runs only once. A mesh in the true longitude cannot follow an escape or a capture.
        self._can_run = not (problem.is_energy or problem.is_capture)
        self._smooth: Sharpening | None = None
        self._with_jumps: WithJumps | None = None  # A descent for least time began from this.

    @property
    def has_minimum(self) -> bool:
        """Whether it has found an extremal that the second-order test does not refute."""
        paths = (each.trajectory for each in self.solved)
        return any(path.is_exact and not is_refuted(path) for path in paths)

    def run(self, to_beat: float = math.inf) -> None:
        """Search, unless that has been done, and skip the families that cost `to_beat` or more."""
        if not self._can_run:
            return
        self._can_run, families = False, None
        with self._attempt():
            families = convex_start(self.problem, _TOLERANCE, self._monitor)
        if families is None:
            self.is_out_of_reach = True
        elif cheaper := [x for x in families if x.cost < to_beat * (1 - _MESH_ERROR)]:
            with self._attempt():
                self.solved += self._sketches(cheaper[0])
            if not self.solved:
                self._make_exact(cheaper)
            self.solved.sort(key=lambda each: each.trajectory.cost)

    def rescue(self, smooth: Trajectory) -> None:
        """Make a smooth transfer bang-bang, where single shooting has failed to."""
        if self.problem.is_energy:
            return
        with self._attempt():
            path = self._corrector.corrected(path_along(self.problem, smooth), _FIRST_MARCHES).path
            self._smooth = Sharpening(path, self._corrector)
            with suppress(TimeBudgetError), self._attempt():
                self.solved.append(self._finished(self._smooth.bang_bang()))
            if not self.has_minimum:
                with self._monitor.overtime():
                    self.solved.append(self._flyable_near(self._smooth.path))
        self.solved.sort(key=lambda each: each.trajectory.cost)

    @cached_property
    def _corrector(self) -> Corrector:
        """The multiple-shooting corrector that all attempts share, which counts their marches."""
        return Corrector(destination_of(self.problem), self._monitor)

    def _sketches(self, iterate: Iterate) -> list[Solved]:
        """Return the draft of a fastest mesh as a list of one, if nothing better is needed.

        Blurred coasts leave gaps of up to a turn's thrust, so the states are then joined first.
        """
        if not (self.problem.is_least_time and self._need.may_take(Grade.SKETCH, self.problem)):
            return []
        path = path_of(iterate, 0.0)
        if iterate.mesh.is_blurred:
            path = WithJumps(path, iterate.mesh.tail > 1, self._monitor).march.path
        return self._drafts(path, Grade.SKETCH)

    def _drafts(self, path: Path, grade: Grade) -> list[Solved]:
        """Return the draft of a path as a list of one, if one of this grade serves."""
        if len(path.nodes) < 2 or not self._need.may_take(grade, self.problem):
            return []
        draft = path.as_draft()
        return [Solved(draft, math.inf)] if self._need.takes(grade, draft) else []

    def _make_exact(self, families: list[Iterate]) -> None:
        """Turn the meshes into extremals until one is a minimum, or keep a flyable transfer."""
        with suppress(TimeBudgetError), self._monitor.keeping_back(_RESERVE):
            for iterate, explores in islice(self._with_second_tries(families), _MOST_TRIES):
                count = len(self.solved)
                with self._attempt():
                    self.solved.append(self._finished(self._bang_bang(iterate, explores)))
                if len(self.solved) == count:
                    self.given_up.append(iterate.cost * (1 + _MESH_ERROR))
                turns = self._corrector.marches * iterate.mesh.revolutions
                has_fallback = self._smooth or self._with_jumps
                if self.has_minimum or has_fallback or turns > _MOST_TURNS_MARCHED:
                    break
        if not self.has_minimum or self._is_outdone():
            with self._attempt(), self._monitor.overtime():
                self.solved.append(self._flyable(families[0]))
        # The guidance cannot fly a saddle, so a transfer that costs about the same takes its place.
        if sound := [each for each in self.solved if not _is_saddle(each)]:
            least = min(each.trajectory.cost for each in sound) / (1 + NOTABLY)
            self.solved = [x for x in self.solved if x.trajectory.cost < least or not _is_saddle(x)]

    def _is_outdone(self) -> bool:
        """Tell whether a descent has gone so far astray that its start was notably faster."""
        if self._with_jumps is None:
            return False
        start = _duration(self._with_jumps.march)
        return all(each.trajectory.cost > start * (1 + NOTABLY) for each in self.solved)

    def _flyable(self, iterate: Iterate) -> Solved:
        """Return a bang-bang transfer near this mesh that meets the target, but is no extremal."""
        if self._smooth is not None:
            with self._attempt():
                return self._flyable_near(self._smooth.path)
        found = []
        if self._corrector.unsettled and not self.problem.is_least_time:
            with self._attempt():
                nearest = min(self._corrector.unsettled, key=lambda march: march.error)
                near = self._flyable_near(nearest.path)
                # That path is no extremal, and may belong to a dearer family than the mesh.
                excess = near.trajectory.cost / iterate.cost - 1 + _MESH_ERROR
                found.append(with_gap(near, max(near.trajectory.known_gap or 0.0, excess)))
        if not found or found[0].trajectory.cost > iterate.cost * (1 + _MESH_ERROR):
            with self._attempt():
                found.append(self._flyable_from_mesh(iterate))
        if not found:
            raise self.failures.pop()
        return min(found, key=lambda each: each.trajectory.cost)

    def _flyable_from_mesh(self, iterate: Iterate) -> Solved:
        """Return a bang-bang transfer from the mesh's own costates, with a bound on its waste."""
        monitor, by_time = self._monitor, self.problem.is_least_time
        monitor.begin("a flyable transfer")
        path = path_of(iterate, 0.0 if by_time else iterate.smoothing)

        def with_jumps() -> Solved:
            return (self._with_jumps or WithJumps(path, iterate.mesh.tail > 1, monitor)).flyable()

        def by_short_steps() -> Solved:
            return self._first_to_arrive(
                delayed(path) if by_time else bang_bang_forms(path, monitor)
            )

        ways = [with_jumps, by_short_steps]
        for way in ways if by_time else reversed(ways):
            with self._attempt():
                solved = way()
                excess = max(solved.trajectory.cost / iterate.cost - 1, 0.0)
                return with_gap(solved, excess + 2 * _MESH_ERROR)
        raise self.failures.pop()

    def _flyable_near(self, smooth: Path) -> Solved:
        """Return a bang-bang transfer near a smooth extremal, with a bound on its waste."""
        self._monitor.begin("a flyable transfer")
        solved = self._first_to_arrive(bang_bang_forms(smooth, self._monitor))
        excess = abs(solved.trajectory.cost / (1 - smooth.propagation.end[MASS]) - 1)
        return with_gap(solved, excess + Samples.of(smooth.model, smooth.propagation).duality_gap)

    def _first_to_arrive(self, paths: Iterable[Path]) -> Solved:
        """Return the first of these bang-bang paths that can be corrected to meet the target."""
        for path in paths:
            with self._attempt():
                if self._need.otherwise == Grade.SKETCH and (
                    drafts := self._drafts(path, Grade.SKETCH)
                ):
                    return drafts[0]
            if path.model.tie_break is not None:  # The steering is then optimal for these burns.
                with self._attempt():
                    return self._finished(self._corrector.corrected(path, _GUESS_MARCHES))
            with self._attempt():
                return with_states_joined(path, self._monitor)
        raise Stalled("no bang-bang transfer near the convex steps' one meets the target")

    def _with_second_tries(self, families: list[Iterate]) -> Iterator[tuple[Iterate, bool]]:
        """Yield each mesh to start from, and whether its arrival may move by up to a turn."""
        best = families[0]
        yield best, best.mesh.tail > 1
        if best.mesh.tail > 1 and self.problem.is_least_time and self._corrector.can_slide:
            yield replace(best, mesh=replace(best.mesh, pace=best.mesh.pace + 0.5)), False
        rivals = [x for x in families[1:] if x.cost < best.cost * (1 + NOTABLY)]
        closely = Families(self.problem, destination_of(self.problem), _TOLERANCE, self._monitor)
        for iterate in chain(rivals, closely.beside(best)):
            yield iterate, iterate.mesh.tail > 1

    def _bang_bang(self, iterate: Iterate, explores: bool) -> March:
        """Solve by multiple shooting from a mesh, and continue the throttle to bang-bang."""
        self._monitor.begin("multiple shooting")
        corrector = self._corrector
        path = path_of(iterate, 0.0 if self.problem.is_least_time else iterate.smoothing)
        if iterate.mesh.is_blurred:
            if has_slight_ripple(path):
                with suppress(Stalled):
                    return corrector.corrected(path, _GUESS_MARCHES, explores)
            path = self._descended(path, explores)
        march = corrector.corrected(path, _FIRST_MARCHES, explores)
        if self.problem.is_least_time:
            return march
        self._smooth = Sharpening(march.path, corrector)
        self._monitor.begin("bang-bang")
        return self._smooth.bang_bang()

    def _descended(self, path: Path, explores: bool) -> Path:
        """Lead a blurred mesh's path to the best timing of its coasts.

        For least time the states are joined first. No steering can make up for their gaps, so the
        descent's first steps would otherwise tear the path apart.
        """
        monitor = self._monitor
        if self.problem.is_least_time:
            with self._attempt():
                self._with_jumps = WithJumps(path, explores, monitor)
                path = self._with_jumps.march.path
        lowest = with_best_timing(path, destination_of(self.problem).window, monitor)
        if lowest is None and self._with_jumps is not None:
            raise Stalled("the timing of the forced coasts does not settle")
        return lowest or path

    def _finished(self, march: March) -> Solved:
        """Raise a path to the floor, solve it at full accuracy, and check it.

        A short extremal is returned without its nodes, if single shooting reproduces it.
        """
        march = path_above_floor(march, self._corrector)
        # The families of a short transfer differ much, and only the test tells their saddles.
        if march.path.swept > math.tau * _ONE_NODE_TURNS:
            for draft in self._drafts(after_step(march), Grade.PRICED):
                return draft
        self._monitor.begin("full accuracy")
        with self._monitor.overtime():
            march = self._corrector.finished(march)
        trajectory = march.path.as_trajectory(float(march.arrival.end[TIME]))
        solved = accepted(trajectory, march.residual)
        if trajectory.tie_break is None and trajectory.revolutions < _ONE_NODE_TURNS:
            with suppress(Stalled), stalling():
                single = finish(replace(solved.trajectory, nodes=None).converted(self._coordinates))
                if math.isclose(single.trajectory.cost, trajectory.cost, rel_tol=SAME_COST):
                    return single
        return solved

    @contextmanager
    def _attempt(self) -> Iterator[None]:
        """Record a numerical failure of the enclosed block, and carry on after it."""
        try:
            with stalling():
                yield
        except Stalled as failure:
            _log.debug("an attempt failed: %s", failure)
            self.failures.append(failure)


def _duration(march: March) -> float:
    return float(march.arrival.end[TIME])


def _is_saddle(solved: Solved) -> bool:
    """Tell whether this is an exact extremal that the second-order test refutes."""
    return solved.trajectory.is_exact and is_refuted(solved.trajectory)


def refined(guess: Trajectory, monitor: Monitor) -> Solved:
    """Return the extremal nearest to a guess that has nodes, by multiple shooting."""
    corrector = Corrector(destination_of(guess.problem), monitor)
    march = corrector.corrected(_path_through(guess), _GUESS_MARCHES, hopeless=_FAR_GUESS)
    march = path_above_floor(march, corrector)
    with stalling():
        march = corrector.finished(march)
    trajectory = march.path.as_trajectory(_duration(march))
    gap = None if trajectory.tie_break is None else guess.known_gap
    return accepted(replace(trajectory, known_gap=gap), march.residual)


def flyable_near(guess: Trajectory, monitor: Monitor) -> Solved:
    """Return a transfer that meets the target, and keeps the jumps of a guess's costate."""
    solved = WithJumps(_path_through(guess), False, monitor).flyable()
    excess = max(solved.trajectory.cost / guess.cost - 1, 0.0)
    return with_gap(solved, excess + (guess.known_gap or _MESH_ERROR))


def _path_through(guess: Trajectory) -> Path:
    """Return the path whose nodes are a transfer's."""
    problem = guess.problem
    nodes = guess.start[None] if guess.nodes is None else np.vstack([guess.start, guess.nodes])
    burning = guess.duration
    if not problem.is_least_time:  # Only the last segment is needed for the final mass.
        with stalling():
            end = propagate(guess.model, nodes[-1], guess.final_longitude, stop_index=LONGITUDE).end
        burning = abs(1 - end[MASS]) / guess.model.parameters.flow
    reach = reach_of(guess.model, nodes, burning)
    return Path(problem, guess.model, nodes, guess.final_longitude, reach, guess.held)
