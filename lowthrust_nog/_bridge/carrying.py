"""Carry a solved transfer, or what is left of it, into the units and axes of another mission."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from lowthrust_nog._bridge.choosing import rescaled_penalty
from lowthrust_nog._bridge.posing import Posing
from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._bridge.solved_transfer import SolvedTransfer
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import cartesian_jet, lift, to_cartesian, to_meoe
from lowthrust_nog._core.layout import LONGITUDE, MASS, TIME

_FIRST_SEGMENT = 1.0  # A node within so many radians of the new departure is dropped.


def carried(old: SolvedTransfer, elapsed: float, posing: Posing) -> Trajectory:
    """Return the transfer from `elapsed` seconds on, as a guess in MEOE for the posed problem.

    Its nodes stay where they are, so its first segment need not join the second.
    """
    (scales, problem), path = posing, old._trajectory.converted("meoe")
    first = point_on(path, elapsed / old.scales._s, TIME)
    start = old.scales._from_mission @ scales._to_mission @ to_cartesian(problem.start)
    longitude = to_meoe(start, first[LONGITUDE])[LONGITUDE]
    # The costate belongs to a place on the orbit, which the spacecraft may reach early or late.
    if path.start[LONGITUDE] < longitude < path.final_longitude:
        first = point_on(path, longitude, LONGITUDE)
    is_scheduled = path.throttles is not None and problem.burn_limits is not None
    beyond = longitude + _FIRST_SEGMENT * (not is_scheduled)
    nodes = [y for y in _nodes(path)[1:] if y[LONGITUDE] > beyond]
    rows = np.array([first, *nodes, point_on(path, path.duration, TIME)])
    rows[:, TIME] -= first[TIME]
    turned = problem.start[LONGITUDE] - longitude
    rows = np.array([_restated(y, path, old.scales, posing, turned) for y in rows])
    duration, penalty = problem.duration or rows[-1, TIME], problem.floor and path.penalty
    guess = Trajectory(problem, rows[0, 7:14], duration, rows[-1, LONGITUDE])
    guess = replace(guess, penalty=rescaled_penalty(scales, old.scales, penalty))
    if path.throttles is not None and is_scheduled:
        inner = rows[1:-1][rows[1:-1, TIME] < duration]
        throttles = path.throttles[-len(nodes) - 1 :][: len(inner) + 1]
        return replace(guess, nodes=inner if len(inner) else None, throttles=throttles)
    return guess if path.nodes is None else replace(guess, nodes=rows[1:-1])


def point_on(path: Trajectory, level: float, index: int) -> Array:
    """Return y where its time or its longitude has this value, from the last node before it."""
    if path.throttles is not None:
        return np.asarray(path.propagation.at(np.array([level]), index)[0])
    nodes = _nodes(path)
    node = nodes[max(int(np.searchsorted(nodes[:, index], level)) - 1, 0)]
    if math.isclose(node[index], level):
        return np.array(node)
    return propagate(path.model, node, level, stop_index=index).end


def _nodes(path: Trajectory) -> Array:
    """Return the rows of y from which the path is propagated, of which the first is its start."""
    return path.start[None] if path.nodes is None else np.vstack([path.start, path.nodes])


def _restated(y: Array, path: Trajectory, old: Scales, posing: Posing, turned: float) -> Array:
    """Restate one y of the path, whose longitude changes by about `turned`.

    The costate is scaled so that the primer and the switching function stay the same.
    """
    scales, problem = posing
    change, jet = scales._from_mission @ old._to_mission, cartesian_jet(y[:7])
    state = to_meoe(change @ jet.value, y[LONGITUDE] + turned)
    costate = np.linalg.solve(change.T, lift(jet, y[7:14]))
    before, after = path.model.parameters, problem.model.parameters
    costate[:MASS] *= before.thrust / after.thrust * np.linalg.norm(change[3:6, 3]) * change[6, 6]
    costate[MASS] = y[7 + MASS] * before.flow / after.flow
    time = y[TIME] * old._s / scales._s
    return np.concatenate([state, costate @ cartesian_jet(state).gradient, (time, 0.0)])
