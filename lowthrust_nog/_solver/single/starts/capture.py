"""The start for a capture, which departs on a hyperbola.

The search reckons with ellipses. So a feedback law brakes the spacecraft onto one, and the transfer
of least energy is solved from there. Its start then moves back along that approach. Its throttle is
unbounded, so every problem on the way has a solution.
"""

import math
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.geometry.coordinates import to_cartesian, to_meoe
from lowthrust_nog._core.layout import LONGITUDE, MASS, TIME
from lowthrust_nog._solver.first_arrival import destination_of, first_durations
from lowthrust_nog._solver.first_estimates import nearest_on_target
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.numerics.continuation import continued
from lowthrust_nog._solver.single.retargeting import correct
from lowthrust_nog._solver.single.shooting import ARRIVAL, Shot
from lowthrust_nog._solver.single.stages import least_energy

_TRACKING = 3.0  # The law weighs a departure from its spiral so much against plain braking.
_FALL = 1.2  # Far away, the square of its speed of approach is this times acceleration and radius.
_ROUND_ENOUGH = 0.4  # The approach ends below this eccentricity,
_WEAK_ENOUGH = 0.1  # once the thrust is below this share of gravity, or the target is this near.
_NEAR_TARGET = 1.5
_LEAST_MASS = 0.05  # An approach that leaves less of the mass has failed.
_FARTHEST = 10.0  # So has one that goes this many times as far as its start and its end.
_SAMPLES_PER_STEP = 4
_FIRST_STEP, _LEAST_STEP = 0.02, 1e-4  # These are shares of the approach.


def with_bound_start(problem: Problem) -> Problem:
    """Replace a start on a hyperbola by the end of its approach, or raise `Stalled`.

    A set duration becomes that which is left after the approach.
    """
    thrust, flow = problem.model.parameters[:2]
    aim = nearest_on_target(problem.terminal, destination_of(problem).problem.start, 0.0)
    size = max(math.sqrt(_WEAK_ENOUGH / thrust), _NEAR_TARGET * aim[0] / (1 - aim[1:3] @ aim[1:3]))

    def rates(t: float, y: Array) -> Array:
        """Brake, and steer for the velocity that a spiral of full thrust has at this radius."""
        r, v, push = y[:3], y[3:6], thrust / (1 - flow * t)
        radius, momentum = math.hypot(*r), np.cross(r, v)
        falling = 1 / math.hypot(0.5 / (push * radius**1.5), (_FALL * push * radius) ** -0.5)
        ahead = np.cross(momentum, r) / math.hypot(*momentum)
        wanted = (ahead / math.sqrt(radius) - falling * r) / radius
        along = _TRACKING * (wanted - v) / math.hypot(*wanted) - v / math.hypot(*v)
        pull = push * along / max(math.hypot(*along), 1.0) - r / radius**3
        return np.concatenate([v, pull, [math.hypot(*momentum) / radius**2]])

    def is_left(_: float, y: Array) -> float:
        p, ex, ey = to_meoe(np.append(y[:6], 1.0))[:3]
        return float(max(math.hypot(ex, ey) - _ROUND_ENOUGH, p / size - 1))

    from scipy.integrate import solve_ivp  # It is slow to import, and only a capture needs it.

    is_left.terminal = True  # type: ignore[attr-defined]
    first = np.append(to_cartesian(problem.start)[:6], problem.start[LONGITUDE])
    flown = solve_ivp(
        rates, (0.0, (1 - _LEAST_MASS) / flow), first, events=is_left, dense_output=True, rtol=1e-6
    )
    if flown.status != 1:
        raise Stalled("the engine cannot brake the spacecraft onto an ellipse")
    places = np.linspace(0, len(flown.t) - 1, _SAMPLES_PER_STEP * len(flown.t))
    times = np.interp(places, np.arange(len(flown.t)), flown.t)
    states = flown.sol(times).T
    farthest = np.linalg.norm(states[:, :3], axis=1).max() / max(math.hypot(*first[:3]), size)
    if farthest > _FARTHEST:
        raise Stalled(
            "the spacecraft is too fast to be captured: it flies past, and is "
            f"{farthest:.2g} times as far away before the engine has stopped it"
        )
    elements = to_meoe(np.column_stack([states[:, :6], np.ones(len(times))]), states[:, 6])
    elements[0], elements[:, MASS] = problem.start, problem.start[MASS]
    bound, spent = replace(problem, start=elements[-1]), times[-1] - times
    if problem.duration is not None:  # An unbounded throttle can hurry where time is short.
        spiral = first_durations(bound, destination_of(bound))[0]
        spent *= min(1.0, problem.duration / (times[-1] + spiral))
        bound = replace(bound, duration=problem.duration - spent[0])
    return replace(bound, approach=np.column_stack([elements, spent])[::-1])


def least_energy_to(problem: Problem, aim: Array, duration: float, monitor: Monitor) -> Shot:
    """Solve `least_energy`, and for a capture move its start back to the true one.

    The duration is then that after the approach, whose own time is added.
    """
    shot = least_energy(problem, aim, duration, monitor)
    if (rows := problem.approach) is None:
        return shot
    monitor.begin("extending the approach")
    shares, shooting = np.linspace(0.0, 1.0, len(rows)), shot.shooting.replace(reach=1.0)

    def advance(last: tuple[Shot, Array], before: float, share: float) -> tuple[Shot, Array]:
        """Predict the unknowns by their last slope, and correct them."""
        *start, time = (np.interp(share, shares, column) for column in rows.T)
        moved = shooting.replace(start=np.array(start), duration=duration + time)
        u = last[0].u + (share - before) * last[1]
        u[ARRIVAL] += time - last[0].end[TIME] + duration if moved.stop_index == TIME else 0.0
        solved = correct(moved, u)
        monitor.advance(share)
        return solved, np.append((solved.u - last[0].u)[:7] / (share - before), (0.0, 0.0))

    return continued((shot, np.zeros(len(shot.u))), advance, monitor, _FIRST_STEP, _LEAST_STEP)[0]
