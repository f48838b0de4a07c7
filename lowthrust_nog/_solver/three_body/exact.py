"""From a converged mesh to the exact extremal beside it, by multiple shooting."""

from contextlib import suppress
from functools import partial

import numpy as np

from lowthrust_nog._core.dynamics.restrictions import Penalty
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._core.three_body.schedule import burns_of, laid_out, limits_of, windows_of
from lowthrust_nog._core.three_body.trajectory import Nodes, SystemTrajectory
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.penalty_weight import Dip, lifted
from lowthrust_nog._solver.schedule.rounding import lawful
from lowthrust_nog._solver.three_body.handover import nodes_of, penalty_for
from lowthrust_nog._solver.three_body.mesh import Mesh
from lowthrust_nog._solver.three_body.revolutions import with_best_lengths
from lowthrust_nog._solver.three_body.scheduled import (
    mesh_burns,
    with_burns_kept,
    with_burns_placed,
)
from lowthrust_nog._solver.three_body.shooting import Found, shot
from lowthrust_nog._solver.three_body.switchings import relaid, solved_schedule

# If the bang-bang throttle fails at once, these are tried as the first smoothing.
_FIRST_SMOOTHINGS = (1e-2, 5e-2, 1e-3)
_SHARPENING, _LEAST_SHARPENING = 5.0, 1.2  # A step divides the smoothing by a factor in this range.
_LEAST_SMOOTHING = 1e-8
_PATIENT_STEPS, _QUICK_STEPS = 60, 15
_FIRST_KICK = 0.02  # A first penalty changes the costate by this share of itself.


def exact_extremal(problem: SystemProblem, mesh: Mesh, monitor: Monitor) -> Found:
    """Return the bang-bang extremal near a refined mesh, which keeps above both floors."""
    with stalling():
        return above_floors(_from_mesh(problem, mesh, nodes_of(problem, mesh), monitor), monitor)


def best_transfer(problem: SystemProblem, mesh: Mesh, monitor: Monitor) -> tuple[Found, bool]:
    """Return the same for the best lengths of any spirals, or else a transfer that can be flown.

    The flag tells whether the length of some spiral could not be searched.
    """
    with stalling():
        guess = nodes_of(problem, mesh)
        smoothing = 0.0 if problem.is_least_time else _FIRST_SMOOTHINGS[0]
        led, is_unsearched = with_best_lengths(problem, guess, smoothing, monitor)
        with suppress(Stalled), stalling():
            if led is guess:
                found = _from_mesh(problem, mesh, guess, monitor)
            elif smoothing:
                found = sharpened_from(problem, led, smoothing, monitor)
            else:
                found = _sharpened(problem, led, monitor)
            return above_floors(found, monitor), is_unsearched
        if led is guess:
            sample, edges = mesh_burns(problem, mesh)
            burns = np.minimum(edges, guess.duration).reshape(-1, 2)
        else:
            rough = SystemTrajectory.of(problem, led)
            sample, burns = rough.propagation.at, burns_of(rough)
        if not len(burns := lawful(burns, windows_of(problem), limits_of(problem), 0.0)):
            raise Stalled("the mesh has no burns")
        return _flyable(problem, laid_out(problem, led, sample, burns), monitor), is_unsearched


def _flyable(problem: SystemProblem, schedule: Nodes, monitor: Monitor) -> Found:
    """Solve with a sequence of burns held, and then let H1 choose them if it will."""
    held = solved_schedule(problem, schedule, monitor)
    with suppress(Stalled), stalling():
        free = held.trajectory.shot._replace(throttles=None)
        return above_floors(_bang_bang(problem, free, monitor, _QUICK_STEPS), monitor)
    return above_floors(held, monitor)


def above_floors(found: Found, monitor: Monitor) -> Found:
    """Return the transfer with as much of a penalty about each primary as it needs."""
    problem = found.trajectory.system
    with stalling():
        for _ in range(2):  # To lift the path from one primary may lower it toward the other.
            for primary, floor in enumerate(problem.floors):
                found = lifted(
                    found,
                    (floor, floor + problem.floor_slack),
                    partial(_dip, primary),
                    partial(_first_penalty, primary),
                    partial(_with_penalty, primary, monitor),
                )
    return found


def _from_mesh(problem: SystemProblem, mesh: Mesh, guess: Nodes, monitor: Monitor) -> Found:
    """Solve by way of the mesh's own burns or, failing that, from its costate alone."""
    if _has_free_burns(problem):
        with suppress(Stalled), stalling():
            placed = with_burns_placed(problem, mesh, guess, monitor)
            return _bang_bang(problem, placed, monitor, _QUICK_STEPS)
    return _sharpened(problem, guess, monitor)


def _has_free_burns(problem: SystemProblem) -> bool:
    """Tell whether every switching is a root of H1, so that its time may be an unknown."""
    return not (problem.is_least_time or problem.on_mesh.model.coasts)


def _sharpened(problem: SystemProblem, guess: Nodes, monitor: Monitor) -> Found:
    """Solve with the bang-bang throttle, by way of a smooth one if need be."""
    with suppress(Stalled):
        # For least time the throttle never switches, so a smoothing would be of little help.
        steps = 2 * (_PATIENT_STEPS if problem.is_least_time else _QUICK_STEPS)
        return _bang_bang(problem, guess, monitor, steps)
    for smoothing in _FIRST_SMOOTHINGS:
        with suppress(Stalled):
            guess = smooth_extremal(problem, guess, smoothing, monitor)
            break
    else:
        raise Stalled("multiple shooting does not converge from the mesh")
    return sharpened_from(problem, guess, smoothing, monitor)


def smooth_extremal(
    problem: SystemProblem, guess: Nodes, smoothing: float, monitor: Monitor, is_quick: bool = False
) -> Nodes:
    """Solve with a smooth throttle. One step of a continuation `is_quick` to give up."""
    return shot(problem, guess, smoothing, monitor, _QUICK_STEPS if is_quick else _PATIENT_STEPS)[0]


def sharpened_from(
    problem: SystemProblem, guess: Nodes, smoothing: float, monitor: Monitor
) -> Found:
    """Lower the smoothing of an extremal until the bang-bang throttle converges."""
    factor = _SHARPENING
    while smoothing > _LEAST_SMOOTHING and factor > _LEAST_SHARPENING:
        try:
            guess = shot(problem, guess, smoothing / factor, monitor, _QUICK_STEPS)[0]
        except Stalled:
            factor **= 0.5
            continue
        smoothing, factor = smoothing / factor, min(factor**1.5, _SHARPENING)
        with suppress(Stalled):
            return _bang_bang(problem, guess, monitor, _QUICK_STEPS)
    raise Stalled(f"the throttle cannot be sharpened beyond a smoothing of {smoothing:.1g}")


def _bang_bang(problem: SystemProblem, guess: Nodes, monitor: Monitor, most_steps: int) -> Found:
    """Solve with no smoothing.

    A transfer that waits on both of its orbits can slide in time at no cost, which would make
    Newton's equations singular. Its departure is then held, and is stationary all the same.
    """
    if problem.has_no_clock and not problem.model.is_burning(guess.points[0]):
        with suppress(Stalled):
            nodes, residual, *_ = shot(problem, guess, 0.0, monitor, most_steps, True)
            if (path := SystemTrajectory.of(problem, nodes)).can_slide:
                return Found(path, residual)
    nodes, residual, *_ = shot(problem, guess, 0.0, monitor, most_steps)
    return Found(SystemTrajectory.of(problem, nodes), residual)


def _dip(primary: int, found: Found) -> Dip:
    path = found.trajectory
    return Dip(path.approaches[primary][0], path.shot.penalties[primary])


def _first_penalty(primary: int, found: Found, _: float) -> Penalty:
    path = found.trajectory
    lowest = path.propagation.at(np.array([path.approaches[primary][1]]))[0]
    return penalty_for(path.system, primary, _FIRST_KICK * float(np.linalg.norm(lowest[7:10])))


def _with_penalty(primary: int, monitor: Monitor, found: Found, penalty: Penalty) -> Found:
    path, own = found.trajectory, penalty if penalty.weight else None
    penalties = (path.shot.penalties[0], own) if primary else (own, path.shot.penalties[1])
    problem, guess = path.system, path.shot._replace(penalties=penalties)
    if path.throttles is not None:
        guess = relaid(path, burns_of(path))._replace(penalties=penalties)
        return solved_schedule(problem, guess, monitor, is_close=True)
    if _has_free_burns(problem):
        with suppress(Stalled), stalling():
            return _bang_bang(problem, with_burns_kept(path, guess, monitor), monitor, _QUICK_STEPS)
    return _sharpened(problem, guess, monitor)
