"""Move the duration of a transfer in segments to where its cost is least.

Each trial is solved by multiple shooting at a set duration, and gives the cost's slope there.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from lowthrust_nog._bridge.choosing import Chosen, with_set_times
from lowthrust_nog._bridge.posing import Posing, pose
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.multipoint.free_ends import duration_slope
from lowthrust_nog._field.end_curvature import RESOLUTION
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._solver.findings import Solved
from lowthrust_nog._solver.from_guess import refine
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.tolerances import SAME_COST
from lowthrust_nog.errors import TimeBudgetError

_LONGEST_STEP = 0.4  # A step of so many radians stays within one dip of the cost.
_MOST_TRIALS = 15  # So many steps cross about one turn, which is the period of the cost's ripple.
# The descent ends at this relative slope, well below what the second-order test takes for zero.
_LEVEL = 0.1 * RESOLUTION


def with_best_duration(
    mission: Statement, posing: Posing, solved: Solved, monitor: Monitor
) -> Chosen:
    """Descend by the secant method from `solved`, and keep the best if a trial fails."""
    free = posing.problem.free_ends
    assert free is not None

    def chosen(found: Solved, is_arrival_free: bool = False) -> Chosen:
        """Pair a solution with the mission whose duration is set to that solution's."""
        fixed = with_set_times(mission, posing, 0.0, found.trajectory.duration, is_arrival_free)
        own = pose(fixed)
        return Chosen(fixed, own, found._replace(trajectory=replace(found[0], problem=own.problem)))

    best, before = chosen(solved), None
    with suppress(Stalled, TimeBudgetError):
        for _ in range(_MOST_TRIALS):
            path = best.solved.trajectory
            slope = duration_slope(path) / float(np.linalg.norm(path.costate[:6]))
            if abs(slope) < _LEVEL:
                return best if before is None else chosen(best.solved, is_arrival_free=True)
            duration = float(np.clip(_next_duration(path, slope, before), *free.durations))
            if duration == path.duration:
                break
            guess = chosen(Solved(replace(path, duration=duration), 0.0)).solved.trajectory
            trial = chosen(refine(guess, "meoe", monitor))
            if trial.solved.trajectory.cost > (1 + SAME_COST) * path.cost:
                before = (
                    duration,
                    duration_slope(trial.solved[0]) / np.linalg.norm(path.costate[:6]),
                )
            else:
                best, before = trial, (path.duration, slope)
    return best


def _next_duration(path: Trajectory, slope: float, before: tuple[float, float] | None) -> float:
    """Return the next duration to try, by a secant step downhill of limited length.

    `before` is another trial's duration and slope, which give the curvature.
    """
    least_bend = abs(slope) / (_LONGEST_STEP * path.model.clock(path.propagation.end))
    bend = 0.0 if before is None else (slope - before[1]) / (path.duration - before[0])
    return path.duration - slope / max(bend, least_bend)
