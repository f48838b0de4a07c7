"""Pose and solve the rest of a transfer among three bodies, from a state on its way.

Such a problem has a mass of 1 at its own departure. The cost is a time, so of the costate only the
mass's entry changes with that unit.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from lowthrust_nog._core.dynamics.flow import propagate_through
from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.layout import MASS, NARROW, SMOOTH, TIME
from lowthrust_nog._core.three_body.ends import SetState
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._core.three_body.real_problem import RealProblem
from lowthrust_nog._core.three_body.trajectory import Nodes, SystemTrajectory
from lowthrust_nog._guidance.remainder import resting_coasts
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.three_body.exact import Found, sharpened_from, smooth_extremal
from lowthrust_nog._solver.three_body.from_guess import from_guess
from lowthrust_nog._solver.three_body.search import search
from lowthrust_nog._solver.three_body.shooting import shot

AnyModel = TypeVar("AnyModel", bound=Model)
_NEWTON_STEPS = 15
_SMOOTHINGS = (0.02, 0.2)  # With these, a burn can appear that the old plan has not.
# A smooth throttle is sharpened through these, to learn about what the optimum costs.
_SHARPENINGS = tuple(np.geomspace(0.2, 1e-4, 8).tolist())
#: A transfer that costs this many times as much as a smooth one is of another family, and no use.
FAR_DEARER = 2.0
_NEAREST_NODE = 0.1  # No node is kept within this share of its segment after the new departure.


def remaining_system(
    system: SystemProblem, elapsed: float, start: Array, engine: tuple[float, float], rest: float
) -> SystemProblem:
    """Return the problem that is left after the time `elapsed`, from a state with its mass.

    `engine` is the thrust and the flow. It must stay off for the time `rest`.
    """

    def onward(model: AnyModel) -> AnyModel:
        later = model.later(elapsed).tuned(
            thrust=engine[0] / start[MASS], flow=engine[1] / start[MASS]
        )
        return replace(later, coasts=resting_coasts(later.coasts, rest))  # type: ignore[return-value]

    left = replace(system, departure=SetState(start[:6].copy()))
    left = replace(left, duration=system.duration and system.duration - elapsed)
    if not isinstance(left, RealProblem):
        return replace(left, model=onward(left.model))
    real = onward(left.real)
    assert real.forces is not None
    return replace(left, real=real, axes=replace(left.axes, forces=real.forces))


def remaining_nodes(path: SystemTrajectory, elapsed: float) -> Nodes:
    """Return what is left of a transfer's nodes, with the mass that it has then as the unit."""
    points, throttles = path.shot.points, path.shot.throttles
    times = np.append(points[:, TIME], path.duration)
    is_kept = times[:-1] - elapsed > _NEAREST_NODE * np.diff(times) * (throttles is None)
    later = points[is_kept]
    throttles = None if throttles is None else throttles[len(points) - len(later) - 1 :]
    points = np.vstack([path.propagation.at(np.array([elapsed]))[:, :NARROW], later])
    points[:, TIME] = np.append(0.0, later[:, TIME] - elapsed)
    points[:, [MASS, 7 + MASS]] *= 1 / points[0, MASS], points[0, MASS]
    return path.shot._replace(
        points=points, duration=path.duration - elapsed, departure=np.empty(0), throttles=throttles
    )


def as_a_guess(problem: SystemProblem, nodes: Nodes) -> SystemTrajectory:
    """Return the old transfer through its remaining nodes, on the clock of the new problem."""
    return SystemTrajectory.of(replace(problem, departure=SetState(nodes.points[0, :6])), nodes)


def solved_nearby(problem: SystemProblem, guess: Nodes | None, monitor: Monitor) -> Found | None:
    """Solve by Newton's method from any guess, or return None. The result clears the floors."""
    if guess is None or has_limits(problem):
        return None
    with suppress(Stalled), stalling():
        nodes, residual, *_ = shot(
            problem, _unscheduled(problem, guess), 0.0, monitor, _NEWTON_STEPS
        )
        return _if_clear(Found(SystemTrajectory.of(problem, nodes), residual))
    return None


def solved_with_new_burns(
    problem: SystemProblem, guess: Nodes | None, monitor: Monitor
) -> Found | None:
    """Do the same by way of a smooth throttle."""
    if guess is None or has_limits(problem):
        return None
    guess = _unscheduled(problem, guess)
    for smoothing in _SMOOTHINGS:
        with suppress(Stalled), stalling():
            smooth = smooth_extremal(problem, guess, smoothing, monitor)
            return _if_clear(sharpened_from(problem, smooth, smoothing, monitor))
    return None


def solved_by_search(problem: SystemProblem, guess: Nodes | None, monitor: Monitor) -> Found | None:
    """Solve by convex steps from any guess, or else from none."""
    if has_limits(problem):
        return None
    with suppress(Stalled), stalling():
        if guess is not None:
            return from_guess(problem, as_a_guess(problem, guess), monitor)
    with suppress(Stalled), stalling():
        found = search(problem, monitor).found[0]
        if guess is None or found.trajectory.cost < FAR_DEARER * smooth_cost(
            problem, guess, monitor
        ):
            return found
    return None


def smooth_propellant(problem: SystemProblem, nodes: Nodes, smoothing: float) -> float:
    """Return the share of the mass that a smooth transfer burns; infinity if it cuts a floor."""
    model = problem.flown_model(nodes.penalties).tuned(smoothing=smoothing)
    flown = propagate_through(model, nodes.points, nodes.duration, SMOOTH, record=True)
    pairs = zip(problem.approaches(flown), problem.floors, strict=True)
    is_clear = all(least >= floor for (least, _), floor in pairs)
    return 1.0 - float(flown.end[MASS]) if is_clear else math.inf


def smooth_cost(problem: SystemProblem, guess: Nodes, monitor: Monitor) -> float:
    """Return the propellant of a smooth transfer near the guess, or infinity if none is found.

    It bounds the optimum from above. Burns of a few seconds, which are all that an unstable coast
    needs, may be too short to be made exact, and a search would then offer a dear family instead.
    """
    cost, guess = math.inf, _unscheduled(problem, guess)
    with suppress(Stalled), stalling():
        for smoothing in () if problem.is_least_time or has_limits(problem) else _SHARPENINGS:
            guess = smooth_extremal(problem, guess, smoothing, monitor)
            cost = min(cost, smooth_propellant(problem, guess, smoothing))
    return cost


def with_mass(path: SystemTrajectory, mass: float) -> SystemTrajectory:
    """Restate a transfer for a unit of mass in which it departs with this one."""
    points, system = path.shot.points.copy(), path.system
    points[:, [MASS, 7 + MASS]] *= mass, 1 / mass
    field = "real" if isinstance(system, RealProblem) else "model"
    model = getattr(system, field)
    model = model.tuned(thrust=model.parameters.thrust * mass, flow=model.parameters.flow * mass)
    heavy = SystemTrajectory.of(
        replace(system, **{field: model}), path.shot._replace(points=points)
    )
    return replace(heavy, problem=replace(heavy.problem, start=np.append(path.start[:6], mass)))


def has_limits(problem: SystemProblem) -> bool:
    """Tell whether it has limits that only a schedule of burns can keep, as no solve here does."""
    return problem.burn_limits is not None or problem.last_coast > 0.0


def _unscheduled(problem: SystemProblem, guess: Nodes) -> Nodes:
    return guess._replace(duration=problem.duration or guess.duration, throttles=None)


def _if_clear(found: Found) -> Found | None:
    path = found.trajectory
    pairs = zip(path.approaches, path.system.floors, strict=True)
    return found if all(least >= floor for (least, _), floor in pairs) else None
