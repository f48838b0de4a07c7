"""Solving from a guess."""

from contextlib import suppress

import numpy as np

from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._core.trajectory import Trajectory
from lowthrust_nog._solver.continuation import as_trajectory
from lowthrust_nog._solver.exact import make_exact
from lowthrust_nog._solver.findings import Solved, finish
from lowthrust_nog._solver.first_estimates import nearest_on_target
from lowthrust_nog._solver.general.method import refined
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.retargeting import land
from lowthrust_nog._solver.shooting import Shooting
from lowthrust_nog._solver.stages import FIRST_SMOOTHING

_DIRECT_ITERATIONS = 8  # a guess that needs more is better served by the homotopy


def refine(guess: Trajectory, coordinates: str, monitor: Monitor) -> Solved:
    """The extremal nearest to a guess in MEOE, whether or not it is a minimum."""
    monitor.begin("from the guess")
    if guess.nodes is not None:
        return refined(guess, monitor)
    with suppress(Stalled):
        return finish(
            finish(guess, monitor, _DIRECT_ITERATIONS).trajectory.converted(coordinates), monitor
        )
    if guess.problem.is_least_time:
        raise Stalled("Newton's method does not converge from the guess")
    return finish(_by_homotopy(guess, monitor).converted(coordinates), monitor)


def _by_homotopy(guess: Trajectory, monitor: Monitor) -> Trajectory:
    """Move the target from where the guess ends, with a smooth throttle, to where it should be."""
    problem, state = guess.problem, guess.problem.start.copy()
    state[LONGITUDE] = guess.final_longitude
    aim = nearest_on_target(problem.terminal, state, guess.duration)
    model = problem.model.tuned(smoothing=FIRST_SMOOTHING)
    reach = min(model.parameters.thrust * guess.duration, 1.0)
    swept = aim[LONGITUDE] - problem.start[LONGITUDE]
    shooting = Shooting.of(problem, monitor, model, reach, swept)
    shot = land(shooting, np.append(guess.costate, (0.0, aim[LONGITUDE])))
    return as_trajectory(problem, make_exact(shot, problem.window))
