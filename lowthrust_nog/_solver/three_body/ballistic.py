"""The transfer that needs no thrust, whose costate is zero and so cannot be shot for."""

import math

import numpy as np

from lowthrust_nog._core.dynamics.flow import FlowError, propagate
from lowthrust_nog._core.dynamics.model import phase_point
from lowthrust_nog._core.layout import COAST
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._core.three_body.trajectory import Nodes, SystemTrajectory
from lowthrust_nog._solver.three_body.from_guess import nearest_place
from lowthrust_nog._solver.three_body.shooting import Found

_ON_TARGET = 1e-8  # About the Moon this is four metres, or a hundredth of a millimetre a second.
_MOST_STEPS = 100_000  # A coast that takes more has fallen into a primary.


def ballistic(problem: SystemProblem) -> Found | None:
    """Return the coast that meets the target by itself, if there is one."""
    duration, departure = problem.duration or 0.0, problem.departure.spread(1)[0]
    model = problem.flown_model((None, None))

    def coast(state: np.ndarray, first: float, last: float) -> np.ndarray:
        start = phase_point(np.append(state, 1.0), np.zeros(7), first)
        return propagate(model, start, last, COAST, step_limit=_MOST_STEPS).end

    try:
        if len(departure):
            earlier = coast(problem.arrival.at(problem.arrival.spread(1)[0]), duration, 0.0)
            departure = nearest_place(problem.departure, earlier)
        end = coast(problem.departure.at(departure), 0.0, duration)
    except FlowError:
        return None
    arrival = nearest_place(problem.arrival, end)
    if not (miss := math.dist(problem.arrival.at(arrival), end[:6])) < _ON_TARGET:
        return None
    start = phase_point(np.append(problem.departure.at(departure), 1.0), np.zeros(7))
    path = SystemTrajectory.of(problem, Nodes(start[None], duration, departure, arrival))
    is_clear = all(x[0] >= floor for x, floor in zip(path.approaches, problem.floors, strict=True))
    return Found(path, miss) if is_clear else None
