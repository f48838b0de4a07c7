"""Find how long the engine may be out among three bodies, by continuation in that length.

Each step is an extremal with a smooth throttle, which proves that the target can still be reached.
The continuation stays in the plan's family, so another family may allow a longer outage.
"""

from contextlib import suppress

import numpy as np

from lowthrust_nog._core.layout import MASS
from lowthrust_nog._core.three_body.trajectory import Nodes, SystemTrajectory
from lowthrust_nog._guidance.system_remainder import (
    remaining_nodes,
    remaining_system,
    smooth_propellant,
)
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.three_body.exact import smooth_extremal

_SMOOTHING = 0.05  # Burns can appear and vanish with it, and it wastes little of the thrust.
_FIRST_STEP = 0.05  # This is a share of the time that is left.
_MOST_TRIALS = 60


def longest_outage(
    path: SystemTrajectory,
    engine: tuple[float, float],
    dry_mass: float,
    start: float,
    precision: tuple[float, float],
) -> float:
    """Return the longest outage from the time `start` that was seen to leave a way to the target.

    `precision` has the share of itself to which it is found, and the shortest that counts.
    """
    state, left = path.propagation.at(np.array([start]))[0, :7], path.duration - start

    def after(outage: float, guess: Nodes, is_quick: bool) -> Nodes | None:
        """Return a transfer with this outage that keeps the floors and the dry mass, or None."""
        problem = remaining_system(path.system, start, state, engine, outage)
        with suppress(Stalled), stalling(), np.errstate(all="ignore"):
            nodes = smooth_extremal(problem, guess, _SMOOTHING, Monitor(), is_quick)
            left_over = state[MASS] * (1.0 - smooth_propellant(problem, nodes, _SMOOTHING))
            return nodes if left_over >= dry_mass else None
        return None

    nodes = remaining_nodes(path, start)._replace(throttles=None)
    nodes, longest, step, growth = after(0.0, nodes, False) or nodes, 0.0, _FIRST_STEP * left, 2.0
    for _ in range(_MOST_TRIALS):
        step = min(step, (left - longest) / 2)
        if step < max(precision[0] * longest / 2, precision[1]):
            break
        if (found := after(longest + step, nodes, True)) is None:
            step, growth = step / 2, 1.0
        else:
            nodes, longest, step, growth = found, longest + step, growth * step, 2.0
    return longest
