"""Pose and solve the rest of a transfer from a state on its way."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from lowthrust_nog._core.boundary.after_coast import AfterCoast
from lowthrust_nog._core.boundary.calendar import Calendar, intervals_of
from lowthrust_nog._core.boundary.encounter import MovingEncounter
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.boundary.terminal import substitute
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.last_coast import powered_part
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import MASS, TIME
from lowthrust_nog._solver.from_guess import refine
from lowthrust_nog._solver.monitor import Monitor, Stalled, TooManyTurns
from lowthrust_nog._solver.search import search, with_lengths_kept

_MOST_PROPAGATIONS = 4000  # This is ten times what most successful searches take.


def remaining_problem(problem: Problem, elapsed: float, start: Array) -> Problem:
    """Return the problem that is left after the time `elapsed`, from the MEOE state `start`."""
    model, terminal = problem.model.later(elapsed), problem.terminal.later(elapsed)
    problem = replace(problem, model=model, start=start, terminal=terminal, free_ends=None)
    duration, calendar = problem.duration, problem.calendar
    problem = replace(problem, duration=duration and duration - elapsed)
    return with_engine_resting(replace(problem, calendar=calendar and calendar.later(elapsed)), 0.0)


def with_engine_resting(problem: Problem, rest: float) -> Problem:
    """Return the problem with the engine off until the time `rest`, and no coast that is past."""
    model, later = problem.model, resting_coasts(problem.model.coasts, rest)
    return (
        problem if later == model.coasts else replace(problem, model=replace(model, coasts=later))
    )


def resting_coasts(coasts: tuple[float, ...], rest: float) -> tuple[float, ...]:
    """Return the edges of the forced coasts that are to come, with one until the time `rest`."""
    later = tuple(edge for edge in coasts if edge > rest)
    if len(later) % 2:
        return -math.inf, *later
    return (-math.inf, rest, *later) if rest > 0.0 else later


def solved_afresh(problem: Problem) -> Trajectory | None:
    """Search with no guess for the best transfer that clears the body, or return None.

    Any count of revolutions is allowed. The search cannot follow an ephemeris to a free arrival.
    """
    if isinstance(terminal := problem.terminal, AfterCoast) and problem.is_least_time:
        calendar = Calendar(intervals_of(problem.model.coasts), last=terminal.length)
        whole = solved_afresh(replace(problem, terminal=terminal.inner, calendar=calendar))
        return whole and powered_part(whole)
    if isinstance(terminal, MovingEncounter | AfterCoast):
        return None
    problem = replace(problem, window=(-math.inf, math.inf))
    monitor, mass = Monitor(), float(problem.start[MASS])
    try:
        with np.errstate(all="ignore"), monitor.limited_to(_MOST_PROPAGATIONS):
            findings = search(_with_unit_mass(problem, mass), "meoe", monitor)
            found = with_lengths_kept(findings, monitor).solved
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


def solved_from_schedule(old: Trajectory, elapsed: float, problem: Problem) -> Trajectory | None:
    """Solve under limits on the burns, from what is left of a schedule after the time `elapsed`."""
    assert old.throttles is not None
    first = old.propagation.at(np.array([elapsed]))[0]
    nodes = np.empty((0, len(first))) if old.nodes is None else old.nodes.copy()
    nodes[:, TIME] -= elapsed
    passed, duration = (
        np.count_nonzero(nodes[:, TIME] <= 0.0),
        problem.duration or old.duration - elapsed,
    )
    nodes = nodes[(nodes[:, TIME] > 0.0) & (nodes[:, TIME] < duration)]
    schedule: dict[str, Any] = {"nodes": nodes if len(nodes) else None, "known_gap": None}
    schedule["throttles"] = old.throttles[passed : passed + len(nodes) + 1]
    guess = replace(old, problem=problem, costate=first[7:14], duration=duration, **schedule)
    monitor = Monitor()
    try:
        with monitor.limited_to(_MOST_PROPAGATIONS):
            path = refine(guess, "meoe", monitor).trajectory
    except (Stalled, FlowError):
        return None
    return path if path.closest_approach()[0] > problem.surface else None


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
