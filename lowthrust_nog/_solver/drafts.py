"""How far a search must take a transfer that may not be the result.

A transfer that ignores the limits on its burns is only the start of a schedule, and one without
any limits only tells what they cost. A *draft* serves for either, and spares the steps at full
accuracy and the second-order test.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._solver.findings import keeps_limits


class Grade(IntEnum):
    SKETCH = 0  # This draft may be a mesh's own path, whose cost is right to about 0.1%.
    PRICED = 1  # This draft is nearly an extremal, and its cost is right to about five digits.
    FINISHED = 2  # This is no draft.


class Need(NamedTuple):
    """The grade that a transfer needs if it keeps the limits on its burns, and if it does not."""

    if_lawful: Grade = Grade.FINISHED
    otherwise: Grade = Grade.FINISHED

    def may_take(self, grade: Grade, problem: Problem) -> bool:
        """Tell whether a draft of this grade is likely enough to serve that it is worth making.

        A fastest transfer burns whenever it can, so it seldom breaks a least length.
        """
        limits = problem.burn_limits
        if self.if_lawful <= grade or limits is None:
            return self.if_lawful <= grade
        must_rest = limits.maximum_burn < math.inf or bool(limits.restart_delay)
        return self.otherwise <= grade and (must_rest or not problem.is_least_time)

    def takes(self, grade: Grade, draft: Trajectory) -> bool:
        """Tell whether this draft serves, given its grade."""
        return self.if_lawful <= grade or (self.otherwise <= grade and not keeps_limits(draft))


RESULT = Need()
COST = Need(Grade.PRICED, Grade.PRICED)
START = Need(Grade.SKETCH, Grade.SKETCH)
