"""The correction of a user's guess to the nearest extremal."""

from contextlib import suppress

import numpy as np

from lowthrust_nog._core.dynamics.flow import FlowError, propagate
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.last_coast import powered_part
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import LONGITUDE, TIME
from lowthrust_nog._solver.findings import Findings, Solved, finish, finish_last_coast
from lowthrust_nog._solver.first_arrival import destination_of, first_durations
from lowthrust_nog._solver.first_estimates import nearest_on_target
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.single.exact import make_exact
from lowthrust_nog._solver.single.method import as_trajectory
from lowthrust_nog._solver.single.retargeting import correct
from lowthrust_nog._solver.single.shooting import ARRIVAL, Shooting
from lowthrust_nog._solver.single.stages import FIRST_SMOOTHING
from lowthrust_nog._solver.tolerances import TIME_SMOOTHING

_DIRECT_ITERATIONS = 8  # A guess that needs more Newton steps is better served by the homotopy.
# A bare costate is propagated for `_LONGEST` times the textbook's least time, with `_SAMPLES`
# samples in each such time.
_LONGEST, _SAMPLES = 3, 200


def refine(guess: Trajectory, coordinates: str, monitor: Monitor) -> Solved:
    """Return the extremal nearest to a guess in MEOE, whether or not it is a minimum."""
    return findings_near(guess, coordinates, monitor).solved[0]


def findings_near(guess: Trajectory, coordinates: str, monitor: Monitor) -> Findings:
    """Return that extremal, with the cost of any better schedule of burns that was given up."""
    monitor.begin("from the guess")
    if guess.throttles is None:
        return Findings([_nearest_extremal(guess, coordinates, monitor)])
    with monitor.paused():  # The import compiles.
        from lowthrust_nog._solver.schedule.method import rescheduled
    return rescheduled(guess, monitor)


def _nearest_extremal(guess: Trajectory, coordinates: str, monitor: Monitor) -> Solved:
    """Correct a guess whose throttle follows the switching function."""
    if guess.problem.last_coast:
        with stalling():
            part = refine_powered_part(powered_part(guess), monitor)
        return finish_last_coast(part, guess.problem, coordinates)
    if guess.nodes is not None:
        return _by_multiple_shooting(guess, monitor)
    with suppress(Stalled):
        return finish(
            finish(guess, monitor, _DIRECT_ITERATIONS).trajectory.converted(coordinates), monitor
        )
    return finish(_by_homotopy(guess, monitor).converted(coordinates), monitor)


def refine_powered_part(guess: Trajectory, monitor: Monitor) -> Solved:
    """Return the extremal nearest to a guess whose target is pulled back through a last coast.

    Where forces put a ripple on the cost, the general method leads the arrival to a minimum of it.
    """
    if guess.nodes is None and guess.model.is_keplerian:
        with suppress(Stalled):
            return finish(guess, monitor)
    return _by_multiple_shooting(guess, monitor)


def flyable_powered_part(guess: Trajectory, monitor: Monitor) -> Solved:
    """Return a transfer near such a guess that meets its target, but is no extremal."""
    with monitor.paused():  # The import compiles.
        from lowthrust_nog._solver.general.method import flyable_near
    return flyable_near(guess, monitor)


def _by_multiple_shooting(guess: Trajectory, monitor: Monitor) -> Solved:
    with monitor.paused():  # The import compiles.
        from lowthrust_nog._solver.general.method import refined
    return refined(guess, monitor)


def nearest_arrival(guess: Trajectory) -> Array:
    """Return y where a bare costate for least time comes nearest to the target."""
    problem, y, points = guess.problem, guess.start, []
    step = max(first_durations(problem, destination_of(problem))) / _SAMPLES
    with suppress(FlowError):
        for k in range(1, _LONGEST * _SAMPLES + 1):
            points.append(y := propagate(guess.model, y, k * step).end)

    def distance(y: Array) -> float:
        jet = problem.terminal.jet(y[:7], y[TIME])[0]
        return float(np.linalg.norm(jet.value / np.linalg.norm(jet.gradient, axis=1)))

    distances = [distance(each) for each in points]
    if not np.isfinite(distances).any():
        raise Stalled("the guess cannot be propagated")
    return points[int(np.nanargmin(distances))]


def _by_homotopy(guess: Trajectory, monitor: Monitor) -> Trajectory:
    """Move the target from where the guess ends, with a smooth throttle, to where it should be."""
    problem, state = guess.problem, guess.problem.start.copy()
    state[LONGITUDE] = guess.final_longitude
    aim = nearest_on_target(problem.terminal, state, guess.duration)
    model = problem.model.tuned(smoothing=FIRST_SMOOTHING)
    reach = min(model.parameters.thrust * guess.duration, 1.0)
    swept = aim[LONGITUDE] - problem.start[LONGITUDE]
    shooting = Shooting.of(problem, monitor, model, reach, swept)
    u = np.append(guess.costate, (0.0, aim[LONGITUDE]))
    if problem.is_least_time:  # Its costate has unit size, and the guess tells where it ends.
        size = shooting.costate_size(u)
        shooting = shooting.replace(model=model.tuned(smoothing=TIME_SMOOTHING / size))
        u[:7], u[ARRIVAL] = u[:7] / size, guess.final_longitude
    shot = correct(shooting, u)
    if shot.is_slowest:
        raise Stalled("the guess leads to the slowest transfer near it")
    return as_trajectory(problem, make_exact(shot, problem.window))
