"""A user's guess, restated for the mission at hand."""

from __future__ import annotations

from typing import Any

import numpy as np

from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._api.posing import Posing
from lowthrust_nog._core.coordinates import cartesian_jet, to_meoe
from lowthrust_nog._core.flow import FlowError, propagate
from lowthrust_nog._core.layout import LONGITUDE, TIME
from lowthrust_nog._core.trajectory import Trajectory
from lowthrust_nog._inputs.checks import shown
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog.errors import InputError


def restate(guess: Any, posing: Posing, coordinates: str) -> Trajectory:
    """The guess, an `Extremal` or a costate in `coordinates`, as a trajectory in MEOE."""
    if isinstance(guess, Extremal):
        return _from_extremal(guess, posing)
    problem = posing.problem
    if problem.duration is None:
        raise InputError("a costate says nothing of the least time: give an Extremal as the guess")
    path = Trajectory(problem, _checked(guess), problem.duration, 0.0, coordinates).converted(
        "meoe"
    )
    try:
        end = propagate(path.model, path.start, path.duration, tolerance=1e-8).end
    except FlowError as error:
        raise Stalled(str(error)) from error
    return Trajectory(problem, path.costate, end[TIME], end[LONGITUDE])


def _checked(guess: Any) -> np.ndarray:
    remedy = "give an Extremal, or seven plain numbers like its initial_costate"
    try:
        costate = np.array(getattr(guess, "to_value", lambda unit: guess)(""), dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"guess = {shown(guess)} is not a costate: {remedy}") from None
    if costate.shape != (7,) or not np.isfinite(costate).all():
        raise InputError(f"guess = {shown(guess)} is not seven finite numbers: {remedy}")
    return costate


def _from_extremal(guess: Extremal, posing: Posing) -> Trajectory:
    """Keep the primer and the switching function, in whatever units, axes and thrust."""
    (scales, problem), old = posing, guess._trajectory.converted("cartesian")
    change = scales._from_mission @ guess.scales._to_mission
    costate, stretch = np.linalg.solve(change.T, old.costate), guess.scales._s / scales._s
    before, after = old.model.parameters, problem.model.parameters
    costate[:6] *= before.thrust / after.thrust * np.linalg.norm(change[3:6, 3])
    costate[6] = old.costate[6] * before.flow / after.flow
    costate = costate @ cartesian_jet(to_meoe(change @ old.start[:7])).gradient
    duration = problem.duration or old.duration * stretch
    sweep = 2 * np.pi * old.revolutions * duration / (old.duration * stretch or duration)
    return Trajectory(problem, costate, duration, problem.start[LONGITUDE] + sweep)
