"""Choose the burns anew at each trial's prices, until they reach the target and gain no more."""

import logging
import math
from contextlib import suppress

from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.schedule.switchings import CLOSE_BARRIER
from lowthrust_nog._solver.schedule.trials import MARGIN, Trial
from lowthrust_nog._solver.tolerances import NOTABLY
from lowthrust_nog.errors import TimeBudgetError

_log = logging.getLogger("lowthrust_nog")
_WORTHWHILE = NOTABLY / 2  # Another schedule is tried if it may save this share of the cost.
_BOLD_ROUNDS = 4  # So many rounds may follow the prices wherever they lead.
_MOST_ROUNDS = 7  # The rest are cautious, and only lengthen a trial that falls short.
_FAR_SHORT = 0.05  # A trial falls far short if it lacks this share of its burns.


class Rounds:
    """The `trials` that follow from a first one. `given_up` is the promise of any that failed.

    The rounds are bold at first. They turn cautious, and keep close to the last trial, once the
    prices have misled them.
    """

    def __init__(self, first: Trial, monitor: Monitor) -> None:
        self.trials, self.given_up = [first], math.inf
        self._best, self._monitor, self._count, self._is_cautious = first, monitor, 0, False

    def run(self) -> None:
        """Make the trials, for as long as the time budget lasts."""
        with suppress(TimeBudgetError):
            self._reach()
            self._unpin()
            while self._best.reaches and not self._is_cautious and self._count < _BOLD_ROUNDS:
                if not self._improve():
                    break
                self._reach()
                self._unpin()

    def _reach(self) -> None:
        """Lengthen the best trial, by an ever wider margin, until it reaches the target."""
        while not self._best.reaches and self._count < _MOST_ROUNDS:
            self._count += 1
            # A trial that falls far short has prices that hold only for small changes of it.
            is_far = self._best.timeline.reference.lacking > _FAR_SHORT
            self._is_cautious |= is_far or self._count > _BOLD_ROUNDS
            trial = self._tried(MARGIN * 2**self._count)
            if trial is None and self._is_cautious:
                return
            if trial is not None and self._is_better(trial):
                self._best = trial
                continue
            if trial is not None and (trial.reaches or self._is_cautious):
                self._best = trial
            self._is_cautious = True

    def _unpin(self) -> None:
        """Drop the burns that pin the best trial's timing, for as long as that pays."""
        while self._best.reaches and (guess := self._best.timeline.unpinned()) is not None:
            _log.debug("a schedule is unpinned, and keeps %d burns", len(guess.burns))
            try:
                self.trials.append(
                    trial := Trial(self._best.problem, guess, self._monitor, CLOSE_BARRIER)
                )
            except Stalled:
                return
            if not (trial.reaches and self._is_better(trial)):
                return
            self._best = trial

    def _improve(self) -> bool:
        """Try the burns that the best trial's prices suggest, and tell whether that has paid."""
        self._count += 1
        trial = self._tried(MARGIN * self._best.problem.is_least_time)
        if trial is None or not self._is_better(trial):
            return False
        self._best = trial
        return True

    def _tried(self, margin: float) -> Trial | None:
        """Return a new trial, or None if it fails or if the best one leaves too little to gain."""
        best, hoped = self._best, math.inf
        try:
            with stalling():
                guess, gain = best.timeline.rounded(margin, self._is_cautious)
            hoped = best.path.cost - gain
            _log.debug("a schedule that costs %.7g promises another at %.7g", best.cost, hoped)
            if best.reaches and hoped > best.cost * (1 - _WORTHWHILE):
                return None
            self.trials.append(Trial(best.problem, guess, self._monitor))
        except Stalled:
            self.given_up = min(self.given_up, hoped if best.reaches else math.inf)
            return None
        return self.trials[-1]

    def _is_better(self, trial: Trial) -> bool:
        return trial.cost < self._best.cost * (1 - _WORTHWHILE)
