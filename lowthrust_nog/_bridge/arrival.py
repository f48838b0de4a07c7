"""Summarise how a simulated flight ended, in the plain numbers that a campaign keeps."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.boundary.mean_elements import mean_state
from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import local_axes, to_cartesian, to_meoe
from lowthrust_nog._core.layout import LONGITUDE, MASS
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._guidance.miss import nearest_on_end, nearest_on_target
from lowthrust_nog._simulator import loop
from lowthrust_nog._simulator.records import STATUS
from lowthrust_nog._simulator.simulation import Outcome

ELEMENTS = ("a", "ecc", "inc", "p", "ex", "ey", "hx", "hy", "true_longitude")
_PARABOLIC = 1e-9  # An orbit whose eccentricity is this near to 1 has no semi-major axis.
FAILURES = {
    loop.COLLIDED: "collision",
    loop.EXHAUSTED: "propellant",
    loop.DIVERGED: "divergence",
    loop.OVERDUE: "overdue",
}


class Arrival(NamedTuple):
    """The end of a flight, in km, s, kg and rad. A failure has infinite misses and NaN errors."""

    failure: str | None
    position_miss: float
    velocity_miss: float
    position_error: tuple[float, ...]  # It is in the target's radial, transverse and normal axes.
    # They are in the order of ELEMENTS. A system has none, and the mission's axes for the last.
    element_errors: tuple[float, ...]
    duration: float
    final_mass: float
    propellant: float
    ignitions: int
    trusted: bool
    replans: int
    failed_replans: int


def arrival_of(outcome: Outcome, nominal: Trajectory, scales: Scales) -> Arrival:
    """Measure a flight's end against the nearest state on the target of `nominal`.

    About one body, that must be in MEOE.
    """
    first, last = outcome.history[0], outcome.history[-1]
    failure, time = FAILURES.get(outcome.ending), float(last[STATUS.now])
    misses, position, elements = [math.inf] * 2, [math.nan] * 3, [math.nan] * len(ELEMENTS)
    if isinstance(nominal, SystemTrajectory):
        elements = []
        if failure is None:
            error = (last[:6] - nearest_on_end(nominal, last, time)).reshape(2, 3) * scales._km
            misses = (np.linalg.norm(error, axis=1) / (1.0, scales._s)).tolist()
            position = error[0].tolist()
    elif failure is None:
        reached = to_meoe(last[:7], nominal.final_longitude)
        terminal = nominal.problem.terminal
        goal = nearest_on_target(terminal, reached, time, nominal.propagation.end[:7])
        place = to_cartesian(goal)
        error = (last[:6] - place[:6]).reshape(2, 3) * scales._km
        misses = (np.linalg.norm(error, axis=1) / (1.0, scales._s)).tolist()
        position = (local_axes(place) @ error[0]).tolist()
        reached, goal = _mean_if_targeted(terminal, reached), _mean_if_targeted(terminal, goal)
        difference = _reported_elements(reached, scales) - _reported_elements(goal, scales)
        elements = [*difference[:-1].tolist(), math.remainder(difference[-1], math.tau)]
    final_mass, propellant = (float(x * scales._kg) for x in (last[MASS], first[MASS] - last[MASS]))
    return Arrival(
        failure, misses[0], misses[1], tuple(position), tuple(elements), time * scales._s,
        final_mass, propellant, outcome.ignitions, outcome.trusted, outcome.replans,
        outcome.failed_replans,
    )  # fmt: skip


def _mean_if_targeted(terminal: Terminal, meoe: Array) -> Array:
    """Convert a state to mean elements if the target is stated in them, as its errors must be."""
    mean = terminal.on_mean_elements
    return meoe if mean is None else mean_state(meoe, mean.oblateness)


def _reported_elements(meoe: Array, scales: Scales) -> Array:
    """Compute the values that ELEMENTS names from a scaled MEOE state, with lengths in km."""
    p, ecc = meoe[0] * scales._km, math.hypot(meoe[1], meoe[2])
    hx, hy = meoe[3:5]
    x, y, z = np.array([2 * hy, -2 * hx, 1 - hx * hx - hy * hy]) @ scales._rotation
    inc = math.atan2(math.hypot(x, y), z)
    a = p / (1 - ecc * ecc) if abs(1 - ecc) > _PARABOLIC else math.nan
    return np.array([a, ecc, inc, p, *meoe[1 : LONGITUDE + 1]])
