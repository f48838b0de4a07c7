"""Recognise transfers whose burns can all be moved in time at no cost.

A coast on a circular orbit is a rotation. So if the target is blind to rotations about that orbit's
axis and to coasting, a transfer with time to spare can begin earlier or later. Its optimum is then
not isolated, and the first ignition is a focal point that leads to nothing better. Holding that
ignition takes one transfer from the family, and the test of the rest decides for all of them.
"""

import math
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import local_axes, to_cartesian, to_meoe
from lowthrust_nog._core.layout import CLOCK, LONGITUDE, PRIMER, SWITCHING, SWITCHING_RATE, TIME

_EXACT = 1e-10  # The eccentricity at departure and the target's asymmetry count as zero below this.
_ZERO_SWITCHING = 1e-7  # H1 counts as zero below this share of the primer's length.
_ADDED_COAST = 0.01  # A transfer that ends just at a cutoff gets this many radians of coast.
# Each trial of the symmetry is a rotation and a coast, in radians.
_TRIALS = ((1.0, 0.0), (0.0, 1.0), (2.5, 4.1))


def as_non_isolated(trajectory: Trajectory) -> Trajectory | None:
    """Return the trajectory in MEOE, ending with a coast, if its optimum is not isolated.

    Otherwise return None. A short coast may be added, since a transfer that is optimal with a
    longer last coast is optimal without it.
    """
    problem = trajectory.problem
    if problem.has_free_duration or not problem.model.is_autonomous:
        return None
    # A tie-break holds the burns in place.
    if math.hypot(*problem.start[1:3]) > _EXACT or trajectory.tie_break is not None:
        return None
    trajectory = trajectory.converted("meoe")
    last = trajectory.model.signals(trajectory.propagation.end)
    zero = _ZERO_SWITCHING * np.linalg.norm(last[PRIMER : PRIMER + 3])
    if last[SWITCHING] > zero or not _has_symmetric_target(trajectory):
        return None
    forced = trajectory.switchings[trajectory.model.is_forced_edge(trajectory.switchings[:, TIME])]
    # A burn that a forced coast cuts short cannot move.
    if len(forced) and trajectory.model.signals(forced)[:, SWITCHING].max() > zero:
        return None
    if last[SWITCHING] > -zero and last[SWITCHING_RATE] < 0.0:
        trajectory = replace(trajectory, duration=trajectory.duration + _ADDED_COAST * last[CLOCK])
    return None if trajectory.burning[-1] else trajectory


def first_ignition(trajectory: Trajectory) -> float:
    """Return the time at which the first burn begins."""
    return float(trajectory.boundaries[np.argmax(trajectory.burning), TIME])


def _has_symmetric_target(trajectory: Trajectory) -> bool:
    """Tell whether the arrival stays on target if it coasts, or turns about the start's axis."""
    end = trajectory.propagation.end[:7]
    axis = local_axes(to_cartesian(trajectory.problem.start))[2]
    allowed = _EXACT + 10 * _distance_from_target(trajectory, end)
    return all(
        _distance_from_target(trajectory, _coasted_and_rotated(end, axis, *trial)) <= allowed
        for trial in _TRIALS
    )


def _coasted_and_rotated(meoe: Array, axis: Array, turn: float, coast: float) -> Array:
    """Advance a state's longitude by `coast`, and then rotate it by `turn` radians about `axis`."""
    state = to_cartesian(meoe + coast * np.eye(7)[LONGITUDE])
    vectors = state[:6].reshape(2, 3)
    across = np.cross(axis, vectors)
    vectors += math.sin(turn) * across + (1 - math.cos(turn)) * np.cross(axis, across)
    return to_meoe(state, meoe[LONGITUDE] + turn + coast)


def _distance_from_target(trajectory: Trajectory, meoe: Array) -> float:
    """Return a state's distance from the target, to first order and in scaled elements."""
    with np.errstate(all="ignore"):
        jet, _ = trajectory.terminal_jet(meoe, trajectory.duration)
        return float(np.linalg.norm(jet.value / np.linalg.norm(jet.gradient, axis=1)))
