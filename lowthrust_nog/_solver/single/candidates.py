"""What a search has found, for either objective."""

import logging
import math
from collections.abc import Callable

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._solver.destination import Destination
from lowthrust_nog._solver.findings import Estimate
from lowthrust_nog._solver.first_estimates import nearest_on_target
from lowthrust_nog._solver.monitor import Monitor, Stalled, Unsuited, stalling
from lowthrust_nog._solver.single.shooting import Shot
from lowthrust_nog._solver.tolerances import NOTABLY, SAME_ARRIVAL, SAME_COST, WELL_ABOVE

_log = logging.getLogger("lowthrust_nog")
LONG_TRANSFER = 300 * math.tau  # Beyond so many radians, one turn is a small part of the cost.
_FIRST_PROPAGATIONS = 3000  # An attempt may take so many propagations, until one has succeeded.
_SPARE_PROPAGATIONS = 400  # Later ones may take twice as many as that one took, and so many more.


class Candidates(Destination):
    """The extremals found so far, and why other attempts failed."""

    def __init__(self, problem: Problem, aim: Array, monitor: Monitor) -> None:
        super().__init__(problem, aim)
        self.monitor = monitor
        self.found: list[Shot] = []
        self.failures: list[Stalled] = []
        self.tried: list[str] = []  # These are the names of the starts.
        # These are the costs of flyable transfers that led to no extremal.
        self.given_up: list[float] = []
        self.estimate: Estimate | None = None
        self.unreached: list[float] = []  # The walk failed to converge at these final longitudes.
        self.smooth: list[Shot] = []  # These transfers of least fuel have a smooth throttle.
        self._allowance = _FIRST_PROPAGATIONS

    def for_problem(self, problem: Problem) -> "Candidates":
        """Return an empty search for a related problem in the same axes."""
        aim = nearest_on_target(problem.terminal, self._aim, 0.0)
        return Candidates(problem, aim, self.monitor)

    def take_over(self, related: "Candidates", scale: float) -> None:
        """Adopt the failures and estimates of a related search, with its costs times `scale`."""
        self.tried = list(dict.fromkeys(self.tried + related.tried))
        self.failures += related.failures
        self.given_up += [scale * cost for cost in related.given_up]
        if related.estimate is not None:
            self.expect(scale * related.estimate.cost, related.estimate.source)

    def note_tried(self, name: str) -> None:
        if name not in self.tried:
            self.tried.append(name)

    def was_suited(self) -> bool:
        """Tell whether the last start took the problem on, and forget its refusal if it did not."""
        if self.failures and isinstance(self.failures[-1], Unsuited):
            self.failures.pop()
            return False
        return True

    def expect(self, cost: float, source: str) -> None:
        """Record an independent estimate of the least cost, and its source."""
        self.estimate = Estimate(cost, source)

    @property
    def best(self) -> Shot:
        return min(self.found, key=lambda shot: shot.cost)

    @property
    def may_be_beaten(self) -> bool:
        """Whether something cheaper than the best is known to exist, or likely to."""
        cheaper = min(self.given_up, default=math.inf) * (1 + NOTABLY)
        expected = math.inf if self.estimate is None else self.estimate.cost * WELL_ABOVE
        return self.best.cost > min(cheaper, expected)

    @property
    def is_as_expected(self) -> bool:
        """Whether the best is as good as the optimum of a convex problem, which is global."""
        if self.estimate is None or not self.found:
            return False
        return self.best.cost < self.estimate.cost * (1 + NOTABLY)

    def attempt(self, solve: Callable[[], Shot]) -> Shot | None:
        """Run `solve` within a limit on propagations, and record its extremal or its failure."""
        began = self.monitor.propagations
        try:
            with self.monitor.limited_to(self._allowance), stalling():
                shot = solve()
        except Stalled as failure:
            _log.debug("an attempt failed: %s", failure)
            self.failures.append(failure)
            return None
        _log.info("an extremal of %.6g revolutions costs %.9g", shot.swept / math.tau, shot.cost)
        if not self.found:
            self._allowance = _SPARE_PROPAGATIONS + 2 * (self.monitor.propagations - began)
        if not any(self._same(shot, other) for other in self.found):
            self.found.append(shot)
        return shot

    def discard(self, shot: Shot, failure: Stalled) -> None:
        """Remove an extremal that could not be finished, and record its cost as given up."""
        _log.debug("an extremal was discarded: %s", failure)
        self.found = [other for other in self.found if other is not shot]
        self.failures.insert(0, failure)
        self.given_up.append(shot.cost)

    def _same(self, first: Shot, second: Shot) -> bool:
        """Tell whether two shots have the same cost and arrival, and so are one extremal."""
        return math.isclose(first.cost, second.cost, rel_tol=SAME_COST) and (
            abs(first.swept - second.swept) < SAME_ARRIVAL
        )
