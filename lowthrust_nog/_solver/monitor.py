"""The clock and the count of propagations of one solve."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numpy.linalg import LinAlgError

from lowthrust_nog.errors import TimeBudgetError

_log = logging.getLogger("lowthrust_nog")


class Stalled(ArithmeticError):
    """One attempt failed. The search may have others."""


class OutOfReach(Stalled):
    """This arrival needs more thrust than there is."""


class Unsuited(Stalled):
    """A start has found that the problem is not of its kind."""


class TooManyTurns(Exception):
    """The fastest transfer would make about this many revolutions."""


@contextmanager
def stalling() -> Iterator[None]:
    """Within it, a numerical breakdown ends one attempt and not the search."""
    try:
        yield
    except (ArithmeticError, LinAlgError) as error:
        raise Stalled(str(error)) from error


class Monitor:
    def __init__(
        self, budget: float = math.inf, report: Callable[["Monitor"], None] | None = None
    ) -> None:
        self._began, self._budget, self._report = time.perf_counter(), budget, report
        self.stage, self.fraction, self.propagations = "start", 0.0, 0
        self.has_run_out = False  # of time, which has ended some part of the search
        self.steps = 0  # of the integrator; unlike the time, they are the same on every machine
        self._last_propagation = self._last_step = math.inf

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def time_left(self) -> float:
        return self._budget - self.elapsed

    def begin(self, stage: str) -> None:
        _log.debug("%s, after %d propagations", stage, self.propagations)
        self.stage = stage
        self.advance(0.0)

    def advance(self, fraction: float) -> None:
        self.fraction = min(max(fraction, 0.0), 1.0)
        if self._report is not None:
            self._report(self)

    @contextmanager
    def allowing(self, propagations: float = math.inf, steps: float = math.inf) -> Iterator[None]:
        """Within it, any propagation stalls after so many, or after so many steps."""
        outer = self._last_propagation, self._last_step
        self._last_propagation = min(self._last_propagation, self.propagations + propagations)
        self._last_step = min(self._last_step, self.steps + steps)
        try:
            yield
        finally:
            self._last_propagation, self._last_step = outer

    @contextmanager
    def without_step_limit(self) -> Iterator[None]:
        """Within it, the integrator's steps are not limited. They still count afterwards."""
        outer, self._last_step = self._last_step, math.inf
        try:
            yield
        finally:
            self._last_step = outer

    @contextmanager
    def overtime(self) -> Iterator[None]:
        """For the last steps to a result that the time budget would otherwise lose."""
        budget, self._budget = self._budget, math.inf
        try:
            yield
        finally:
            self._budget = budget

    @contextmanager
    def keeping_back(self, share: float) -> Iterator[None]:
        """Within it, the time budget runs out while this share of it is still left."""
        budget, self._budget = self._budget, self._budget * (1 - share)
        try:
            yield
        finally:
            self._budget = budget

    def count_propagation(self) -> None:
        if self.propagations >= self._last_propagation or self.steps >= self._last_step:
            raise Stalled(f"the stage '{self.stage}' made too little progress")
        self.propagations += 1
        self.check_budget()

    def check_budget(self) -> None:
        if self.elapsed > self._budget:
            self.has_run_out = True
            raise self.budget_error()

    def budget_error(self) -> TimeBudgetError:
        return TimeBudgetError(
            f"the time budget of {self._budget:.4g} s ran out at propagation {self.propagations}, "
            f"in the stage '{self.stage}': allow more, or give a guess"
        )
