"""The general method, from the problem alone to its best extremal or a flyable transfer."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from lowthrust_nog._core.layout import TIME
from lowthrust_nog._core.mean_elements import OnMeanElements
from lowthrust_nog._core.problem import Problem
from lowthrust_nog._core.terminal import Terminal
from lowthrust_nog._solver.destination import Destination
from lowthrust_nog._solver.findings import Solved, accepted, is_refuted
from lowthrust_nog._solver.first_estimates import nearest_on_target
from lowthrust_nog._solver.general.corrector import Corrector
from lowthrust_nog._solver.general.families import Families
from lowthrust_nog._solver.general.floor import path_above_floor
from lowthrust_nog._solver.general.handover import path_of
from lowthrust_nog._solver.general.multiple_shooting import March
from lowthrust_nog._solver.general.placing import with_burns_placed
from lowthrust_nog._solver.general.sequential import Iterate
from lowthrust_nog._solver.general.sharpening import Sharpening
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog.errors import TimeBudgetError

_log = logging.getLogger("lowthrust_nog")
ESTIMATE_TOLERANCE = 1e-4  # The convex steps then end within about 1% of the optimum.
_TOLERANCE, _CLOSE_TOLERANCE = 1e-5, 1e-7  # These are for a first try, and for a second.
_FIRST_MARCHES = 20  # From a mesh, multiple shooting usually takes three to six.
_TIME_SMOOTHING = 0.1  # This rounds off the primer's zeros, where a full throttle fails.


def destination_of(problem: Problem) -> Destination:
    """A target of mean elements has the shape of the same one in osculating elements."""
    if isinstance(mean := problem.terminal.conditions[0], OnMeanElements):
        problem = replace(problem, terminal=Terminal(mean.conditions))
    return Destination(problem, nearest_on_target(problem.terminal, problem.start, 0.0))


class GeneralSearch:
    """One run of the general method. It gathers what it finds, and why the rest failed."""

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem, self._monitor = problem, monitor
        self._destination = destination_of(problem)
        self._corrector = Corrector(self._destination, monitor)
        self.solved: list[Solved] = []
        self.given_up: list[float] = []  # These are the costs of meshes that led to nothing.
        self.failures: list[Stalled] = []
        self._smooth: list[Sharpening] = []

    def families(self, tolerance: float = _TOLERANCE) -> list[Iterate]:
        """The best mesh of each family, the cheapest first. Raises `Stalled` if there is none."""
        self._monitor.begin("convex steps")
        return Families(self.problem, self._destination, tolerance, self._monitor).ranked()

    def make_exact(self, families: list[Iterate]) -> None:
        """Go down the families until one gives a minimum, and else keep a flyable transfer."""
        try:
            for iterate in self._with_second_tries(families):
                with self._attempt():
                    self.solved.append(self._finished(self._bang_bang(iterate)))
                    if not is_refuted(self.solved[-1].trajectory):
                        break
                    continue
                self.given_up.append(iterate.cost)
                if self._smooth:
                    break
        except TimeBudgetError:
            if not (self.solved or self._smooth):
                raise
        if self._smooth and not self.solved:
            self._monitor.begin("placing the burns")
            with self._attempt(), self._monitor.overtime():
                placed = with_burns_placed(self._smooth[0].smooth.path, self._corrector)
                self.solved.append(self._finished(placed))
        self.solved.sort(key=lambda each: each.trajectory.cost)

    def _with_second_tries(self, families: list[Iterate]) -> Iterator[Iterate]:
        yield families[0]
        self._monitor.begin("convex steps")
        closely = Families(self.problem, self._destination, _CLOSE_TOLERANCE, self._monitor)
        yield from closely.about(families[0])[:2]
        yield from families[1:]

    def _bang_bang(self, iterate: Iterate) -> March:
        self._monitor.begin("multiple shooting")
        corrector, explores = self._corrector, iterate.mesh.tail > 1
        if self.problem.is_least_time:
            return corrector.corrected(path_of(iterate, 0.0), _FIRST_MARCHES, explores)
        smooth = corrector.corrected(path_of(iterate, iterate.smoothing), _FIRST_MARCHES, explores)
        self._smooth.append(Sharpening(smooth, corrector))
        self._monitor.begin("bang-bang")
        return self._smooth[-1].bang_bang()

    def _finished(self, march: March) -> Solved:
        march = path_above_floor(march, self._corrector)
        self._monitor.begin("full accuracy")
        with self._monitor.overtime():
            march = self._corrector.finished(march)
        trajectory = march.path.as_trajectory(float(march.arrival.end[TIME]))
        return accepted(trajectory, march.residual)

    @contextmanager
    def _attempt(self) -> Iterator[None]:
        try:
            with stalling():
                yield
        except Stalled as failure:
            _log.debug("an attempt failed: %s", failure)
            self.failures.append(failure)
