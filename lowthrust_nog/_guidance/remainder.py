"""Pose and solve the rest of a transfer from a state on its way."""

import math
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.boundary.encounter import MovingEncounter
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.boundary.terminal import substitute
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import MASS
from lowthrust_nog._solver.monitor import Monitor, Stalled, TooManyTurns
from lowthrust_nog._solver.search import search

_MOST_PROPAGATIONS = 4000  # This is ten times what most successful searches take.


def remaining_problem(problem: Problem, elapsed: float, start: Array) -> Problem:
    """Return the problem that is left after the time `elapsed`, from the MEOE state `start`."""
    model, terminal = problem.model.later(elapsed), problem.terminal.later(elapsed)
    problem = replace(problem, model=model, start=start, terminal=terminal, free_ends=None)
    return replace(problem, duration=problem.duration and problem.duration - elapsed)


def solved_afresh(problem: Problem) -> Trajectory | None:
    """Search with no guess for the best transfer that clears the body, or return None.

    Any count of revolutions is allowed. The search cannot follow an ephemeris to a free arrival.
    """
    if isinstance(problem.terminal, MovingEncounter):
        return None
    problem = replace(problem, window=(-math.inf, math.inf))
    monitor, mass = Monitor(), float(problem.start[MASS])
    try:
        with np.errstate(all="ignore"), monitor.limited_to(_MOST_PROPAGATIONS):
            found = search(_with_unit_mass(problem, mass), "meoe", monitor).solved
    except (Stalled, FlowError, TooManyTurns):
        return None
    for path, _ in found:
        if path.closest_approach()[0] > problem.surface:
            costate = path.costate / np.append(np.ones(MASS), mass)
            nodes = None if path.nodes is None else path.nodes.copy()
            if nodes is not None:
                nodes[:, [MASS, 7 + MASS]] *= mass, 1 / mass
            return replace(path, problem=problem, costate=costate, nodes=nodes)
    return None


def _with_unit_mass(problem: Problem, mass: float) -> Problem:
    """Rescale a problem so that its initial mass is 1, as the search assumes."""
    model, terminal, units = problem.model, problem.terminal, np.append(np.ones(MASS), mass)
    model = model.tuned(thrust=model.parameters.thrust / mass, flow=model.parameters.flow / mass)
    if model.forces is not None:
        model = replace(model, forces=replace(model.forces, scales=model.forces.scales * units))
    if terminal.jet(problem.start, 0.0)[0].gradient[:, MASS].any():
        conditions = (substitute(each, np.diag(units), np.zeros(7)) for each in terminal.conditions)
        terminal = replace(terminal, conditions=tuple(conditions))
    return replace(problem, model=model, start=problem.start / units, terminal=terminal)
