"""Give a leg of a tour the small burns that its plan lacks, to take out an error at its start.

A leg with no burn has nothing to correct with, and one with a short burn has too little. The next
assist would magnify what is left, so such a leg is solved afresh, to the whole planned state.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import to_meoe
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._guidance.pilot import Pilot, Rules
from lowthrust_nog._guidance.plan import Plan
from lowthrust_nog._guidance.remainder import solved_afresh

_TABLE_TOLERANCE = 1e-6


def needs_trims(plan: Plan, rules: Rules, state: Array) -> bool:
    """Tell whether no change of a plan's own burns can correct this first Cartesian state."""
    if not plan.trajectory.burning.any():
        return True
    pilot = Pilot(plan, rules)
    return pilot.needs_new_plan(0.0, state) and not pilot.replan(0.0, state, may_search=False)


def with_trims(plan: Plan, rules: Rules, leg: Trajectory, state: Array) -> Plan | None:
    """Return a plan from this first state to the target of `leg`, or None if none is found."""
    with np.errstate(all="ignore"):
        start = to_meoe(state, leg.problem.start[LONGITUDE])
        if (path := solved_afresh(replace(leg.problem, start=start))) is None:
            return None
        try:
            return Plan.of(path, plan.engine, _TABLE_TOLERANCE, rules.shortest)
        except (FlowError, np.linalg.LinAlgError):
            return None
