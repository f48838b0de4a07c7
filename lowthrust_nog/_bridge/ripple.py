"""Detect an osculating target that lies within J2's short-period variation, or "ripple"."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lowthrust_nog._bridge.estimates import PHASE
from lowthrust_nog._core.boundary.mean_elements import mean_state, osculating_state
from lowthrust_nog._core.boundary.terminal import Coaster
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.sky import kepler

# This many round the orbit resolve the ripple, whose fastest large term has three waves.
_SAMPLES = 36
# This tolerance serves a condition that J2 does not disturb, such as an equatorial plane.
_MET = 1e-10


class Ripple(NamedTuple):
    """The peak-to-peak variation of each osculating element over a revolution, scaled."""

    a: float
    ecc: float
    inc: float


def ripple_around_target(mission: Statement, path: Trajectory) -> Ripple | None:
    """Return the ripple on a coast, or None unless that coast comes within it of the target."""
    target, problem = mission.target, path.problem
    oblateness, named = problem.model.oblateness, target.elements.keys()
    # A target that sets the arrival point leaves no phase of the ripple to choose.
    if not oblateness or target.mean_elements or not named or named & PHASE:
        return None
    coasted, _ = Coaster(problem.model, problem.start).at(path.duration)
    means = np.tile(mean_state(np.append(coasted, 1.0), oblateness), (_SAMPLES, 1))
    means[:, LONGITUDE] += math.tau * np.arange(_SAMPLES) / _SAMPLES
    states = np.array([osculating_state(mean, oblateness) for mean in means])
    if not np.isfinite(states).all():
        return None
    misses = np.array([problem.terminal.jet(x, 0.0)[0].value for x in states])
    swings = np.ptp(np.unwrap(misses, axis=0), axis=0)
    if not np.all(np.abs(misses).min(axis=0) <= swings + _MET):
        return None
    orbits = [kepler.classical_from_equinoctial(*x[:6])[:3] for x in states]
    return Ripple(*np.ptp(orbits, axis=0).tolist())
