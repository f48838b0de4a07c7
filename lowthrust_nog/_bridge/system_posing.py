"""Convert a mission among three bodies to a `SystemProblem`, and its solutions to plain numbers."""

from __future__ import annotations

import copy
import math
from dataclasses import replace
from typing import Any

import numpy as np

from lowthrust_nog._bridge.burn_limits import burn_limits_of
from lowthrust_nog._bridge.coasts import with_forced_coasts
from lowthrust_nog._bridge.perturbing import forces_of
from lowthrust_nog._bridge.posing import engine_parameters
from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._bridge.solution import Solution
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.model import Model
from lowthrust_nog._core.dynamics.restrictions import Penalty
from lowthrust_nog._core.layout import NARROW, TIME
from lowthrust_nog._core.three_body.conic import Conic
from lowthrust_nog._core.three_body.ends import AnyPhase, End, SetState
from lowthrust_nog._core.three_body.model import RotatingModel
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._core.three_body.real_problem import RealProblem
from lowthrust_nog._core.three_body.trajectory import Nodes, SystemTrajectory
from lowthrust_nog._inputs.mission.in_system import LONGEST
from lowthrust_nog._inputs.mission.statement import AnyStatement, Statement
from lowthrust_nog._inputs.system.placed_ends import PlacedEnd

# A path that a floor holds up may pass this many km below it, unless that is the surface, and lies
# within so many km above that.
_DEEPEST, _FLOOR_SLACK = 0.2, 0.5
# The ephemeris reaches so far beyond both ends, for the integrator's trial steps.
_SPARE_TIME = 1.0


def pose_in_system(mission: Statement) -> tuple[Scales, SystemProblem]:
    """State a mission in its system's own units and axes."""
    system = mission.system
    assert system is not None
    scales = _scales(mission, is_flown=False)
    length, time = scales._km, scales._s
    duration = None if mission.duration is None else float(mission.duration.value) / time
    free = RotatingModel.of(system.mass_ratio, engine_parameters(mission, scales))
    timed = Problem(free, np.zeros(7), mission.objective, duration, Terminal(()))
    timed = with_forced_coasts(mission, scales, timed, duration or LONGEST)
    floor = 0.0 if mission.minimum_altitude is None else float(mission.minimum_altitude.value)
    larger, smaller = np.add(system._primaries.radii, max(floor - _DEEPEST, 0.0) / length).tolist()
    first, last = (_end(free, each) for each in mission._ends)
    model = replace(free, coasts=timed.model.coasts)
    floors = (larger, smaller), _FLOOR_SLACK / length
    limits = burn_limits_of(mission, scales), timed.last_coast
    return scales, SystemProblem(model, first, last, duration, *floors, *limits)


def pose_as_flown(mission: Statement) -> tuple[Scales, SystemProblem]:
    """State a mission in the units of its results: with an ephemeris, the Earth's GM is 1."""
    own, circular = pose_in_system(mission)
    if mission.system is None or not mission.system.ephemeris:
        return own, circular
    scales = _scales(mission, is_flown=True)
    unit = own._s / scales._s
    span = -_SPARE_TIME, (circular.duration or LONGEST) * unit + _SPARE_TIME
    coasts = tuple(edge * unit for edge in circular.model.coasts)
    forces, engine = forces_of(mission, scales, span), engine_parameters(mission, scales)
    return scales, RealProblem.of(circular, Model("cartesian", forces, engine, coasts=coasts), unit)


def _scales(mission: Statement, is_flown: bool) -> Scales:
    """Return the system's own units, or else those in which its results are flown."""
    assert mission.system is not None
    length, time = float(mission.system.distance.value), float(mission.system.time_unit.value)
    if is_flown and mission.system.ephemeris:
        time = math.sqrt(length**3 / mission.body.mu.value)
    return Scales(length, time, float(mission.spacecraft.mass.value), np.eye(3))


def _end(model: RotatingModel, end: PlacedEnd) -> End:
    if end.state is not None:
        return SetState(np.array(end.state))
    if end.orbit is not None:
        return AnyPhase(model, np.array(end.orbit._state), end.orbit._period)
    assert end.primary is not None and end.elements is not None
    return Conic.of(model, end.primary, end.elements)


def with_chosen_places(mission: AnyStatement, path: SystemTrajectory) -> AnyStatement:
    """Return an equal mission, whose attributes have the places that a transfer has chosen."""
    chosen, ends = copy.copy(mission), {"initial": path.shot.departure, "target": path.shot.arrival}
    r0, v0, _ = _scales(mission, is_flown=True)._quantities(path.start[:7])
    chosen._set(r0=r0, v0=v0)
    for (name, place), end in zip(ends.items(), mission._ends, strict=True):
        if end.orbit is not None and len(place):
            own: Any = copy.copy(getattr(mission, name))
            phase = float(place[0] / end.orbit._period % 1.0)
            own._set(_system_keys={**own._system_keys, "phase": phase})
            chosen._set(**{name: own})
    return chosen


def with_system_numbers(solution: Solution, path: SystemTrajectory) -> Solution:
    """Add the places on both ends, and the penalty about each primary, to the stored numbers."""
    penalties = [float(x) for each in path.shot.penalties for x in (each or (0.0, 0.0))[:2]]
    places = (*path.shot.departure.tolist(), *path.shot.arrival.tolist())
    return solution._replace(penalty=tuple(penalties) if any(penalties) else (), places=places)


def restored_in_system(mission: Statement, solution: Solution) -> tuple[Scales, SystemTrajectory]:
    """Rebuild a transfer from its stored numbers, or raise `ValueError` if they do not fit."""
    scales, problem = pose_as_flown(mission)
    first, last = (end.spread(1).shape[1] for end in (problem.departure, problem.arrival))
    if len(solution.places) != first + last or len(solution.penalty) not in (0, 4):
        raise ValueError("its places or its penalty are malformed")
    departure, arrival = np.array(solution.places[:first]), np.array(solution.places[first:])
    start = (*problem.departure.at(departure), 1.0, *solution.costate, 0.0)
    points = np.pad([start, *solution.nodes], ((0, 0), (0, NARROW - TIME - 1)))
    pairs = solution.penalty[:2], solution.penalty[2:]
    larger, smaller = (Penalty(*pair) if any(pair) else None for pair in pairs)
    throttles = np.array(solution.throttles) if solution.throttles else None
    nodes = Nodes(points, solution.duration, departure, arrival, (larger, smaller), throttles)
    return scales, SystemTrajectory.of(problem, nodes, solution.gap)
