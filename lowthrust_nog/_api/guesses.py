"""A user's guess, restated for the mission at hand."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._bridge.carrying import carried
from lowthrust_nog._bridge.posing import Posing
from lowthrust_nog._bridge.solved_transfer import SolvedTransfer
from lowthrust_nog._core.dynamics.flow import FlowError, propagate
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import cartesian_jet, to_meoe
from lowthrust_nog._core.layout import LONGITUDE, TIME
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog._solver.from_guess import nearest_arrival
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog.errors import InputError

_ROUGH_ACCURACY = 1e-8  # This is enough to tell where a guess ends.
_NOT_OF_THE_PROBLEM = ("name", "flight", "coordinates", "attitude", "object_id", "originator")


class Remainder(NamedTuple):
    """The guess for a new plan: what is left of the old one, so many seconds after its start."""

    plan: SolvedTransfer
    elapsed: float


def solves(guess: Any, mission: Statement) -> bool:
    """Tell whether the guess is a result of the very problem that the mission states."""
    if not isinstance(guess, SolvedTransfer):
        return False
    first, second = (
        {key: x for key, x in each._to_record().items() if key not in _NOT_OF_THE_PROBLEM}
        for each in (guess.mission, mission)
    )
    return first == second


def restate(guess: Any, mission: Statement, posing: Posing) -> Trajectory:
    """Turn an `Extremal`, or a costate in the mission's coordinates, into a trajectory in MEOE."""
    problem, coordinates = posing.problem, mission.coordinates
    if isinstance(guess, Remainder):
        return carried(*guess, posing)
    if solves(guess, mission) and (guess._trajectory.stays_in_meoe or guess._solution.penalty):
        return replace(guess._trajectory.converted("meoe"), problem=problem)
    if isinstance(guess, SolvedTransfer) and guess._trajectory.nodes is not None:
        return carried(guess, 0.0, posing)
    if isinstance(guess, SolvedTransfer):
        return _from_extremal(guess, posing)
    path = Trajectory(problem, _checked(guess), 0.0, 0.0, coordinates).converted("meoe")
    try:
        end = nearest_arrival(path) if problem.duration is None else _end_of(path, problem.duration)
    except FlowError as error:
        raise Stalled(str(error)) from error
    return Trajectory(problem, path.costate, end[TIME], end[LONGITUDE])


def _end_of(path: Trajectory, duration: float) -> np.ndarray:
    """Return y after propagating the guess roughly for this duration."""
    return propagate(path.model, path.start, duration, tolerance=_ROUGH_ACCURACY).end


def _checked(guess: Any) -> np.ndarray:
    """Return the guess as seven finite numbers, or raise `InputError`."""
    remedy = "give an Extremal, or seven plain numbers like its initial_costate"
    try:
        costate = np.array(getattr(guess, "to_value", lambda unit: guess)(""), dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"guess = {shown(guess)} is not a costate: {remedy}") from None
    if costate.shape != (7,) or not np.isfinite(costate).all():
        raise InputError(f"guess = {shown(guess)} is not seven finite numbers: {remedy}")
    return costate


def _from_extremal(guess: SolvedTransfer, posing: Posing) -> Trajectory:
    """Restate another mission's extremal as a guess, in this one's units, axes and thrust.

    The costate is scaled so that the primer and the switching function stay the same.
    """
    # A tie-break would hold the burns where, in this mission, they may no longer be as cheap.
    untied = guess._trajectory.plain()
    (scales, problem), old = posing, untied.converted("cartesian")
    change = scales._from_mission @ guess.scales._to_mission
    costate, stretch = np.linalg.solve(change.T, old.costate), guess.scales._s / scales._s
    before, after = old.model.parameters, problem.model.parameters
    costate[:6] *= before.thrust / after.thrust * np.linalg.norm(change[3:6, 3])
    costate[6] = old.costate[6] * before.flow / after.flow
    costate = costate @ cartesian_jet(to_meoe(change @ old.start[:7])).gradient
    duration = problem.duration or old.duration * stretch
    swept = 2 * np.pi * old.revolutions * duration / (old.duration * stretch or duration)
    return Trajectory(problem, costate, duration, problem.start[LONGITUDE] + swept)
