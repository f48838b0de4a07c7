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
    """Turn a numerical breakdown in the block into `Stalled`, which ends only one attempt."""
    try:
        yield
    except (ArithmeticError, LinAlgError) as error:
        raise Stalled(str(error)) from error


class Monitor:
    """It counts the work of a solve, enforces the limits on it, and reports the progress."""

    def __init__(
        self, budget: float = math.inf, report: Callable[["Monitor"], None] | None = None
    ) -> None:
        self._began, self._budget, self._report = time.perf_counter(), budget, report
        self._whole_budget = budget
        self.stage, self.fraction, self.propagations = "start", 0.0, 0
        # This is set once the time budget has ended some part of the search.
        self.has_run_out = False
        self.steps = 0  # The integrator's steps measure the work alike on every machine.
        self._last_propagation = self._last_step = math.inf

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def time_left(self) -> float:
        return self._budget - self.elapsed

    @property
    def is_overdue(self) -> bool:
        """Whether the whole budget is spent, even if a block is in `overtime`."""
        return self.elapsed > self._whole_budget

    def begin(self, stage: str) -> None:
        _log.debug("%s, after %d propagations", stage, self.propagations)
        self.stage = stage
        self.advance(0.0)

    def advance(self, fraction: float) -> None:
        self.fraction = min(max(fraction, 0.0), 1.0)
        if self._report is not None:
            self._report(self)

    @contextmanager
    def limited_to(self, propagations: float = math.inf, steps: float = math.inf) -> Iterator[None]:
        """Make the block stall after so many more propagations or integrator steps."""
        outer = self._last_propagation, self._last_step
        self._last_propagation = min(self._last_propagation, self.propagations + propagations)
        self._last_step = min(self._last_step, self.steps + steps)
        try:
            yield
        finally:
            self._last_propagation, self._last_step = outer

    @contextmanager
    def without_step_limit(self) -> Iterator[None]:
        """Lift the limit on the integrator's steps for the block. They still count afterwards."""
        outer, self._last_step = self._last_step, math.inf
        try:
            yield
        finally:
            self._last_step = outer

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock for the block, since compiling does not count against the budget."""
        before = self.elapsed
        try:
            yield
        finally:
            self._began += self.elapsed - before

    @contextmanager
    def overtime(self) -> Iterator[None]:
        """Lift the time budget for the block, so that a nearly finished result is not lost."""
        budget, self._budget = self._budget, math.inf
        try:
            yield
        finally:
            self._budget = budget

    @contextmanager
    def keeping_back(self, share: float) -> Iterator[None]:
        """End the block's time budget early, so that this share of the rest is kept for later."""
        budget = self._budget
        self._budget = min(budget, budget * (1 - share) + share * self.elapsed)
        try:
            yield
        finally:
            self._budget = budget

    def count_propagation(self) -> None:
        """Count one propagation, and raise an error if a limit on work or time has been reached."""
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
