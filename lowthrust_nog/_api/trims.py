"""Give a leg of a tour the small burns that its plan lacks, to take out an error at its start.

A leg with no burn has nothing to correct with, and one with a short burn has too little. The next
assist would magnify what is left, so such a leg is solved afresh, to the whole planned state.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import to_cartesian, to_meoe
from lowthrust_nog._core.layout import LONGITUDE, MASS
from lowthrust_nog._guidance.pilot import Pilot, Rules
from lowthrust_nog._guidance.plan import Plan
from lowthrust_nog._guidance.remainder import solved_afresh
from lowthrust_nog._inputs.ends.stops import Assist, Flyby, Stop

_TABLE_TOLERANCE = 1e-6
# A leg with no thrust to spare gives up one of these shares of its delta-v, the least that serves.
_CONCESSIONS = (0.003, 0.02)


def needs_trims(plan: Plan, rules: Rules, state: Array) -> bool:
    """Tell whether no change of a plan's own burns can correct this first Cartesian state."""
    if not plan.trajectory.burning.any():
        return True
    pilot = Pilot(plan, rules)
    return pilot.needs_new_plan(0.0, state) and not pilot.replan(0.0, state, may_search=False)


def leaves_velocity_free(stops: Sequence[Stop], leg: int) -> bool:
    """Tell whether this leg ends at a stop that may be passed at another velocity than planned."""
    stop = stops[leg] if leg < len(stops) else None
    return isinstance(stop, Assist) or (isinstance(stop, Flyby) and stop.v_infinity is None)


def with_trims(
    plan: Plan, rules: Rules, leg: Trajectory, state: Array, may_concede: bool
) -> Plan | None:
    """Return a plan from this first state to the target of `leg`, or None if none is found.

    A leg that burns whenever it may can be out of reach of its planned end. If it `may_concede`,
    it then keeps the place and gives up a little velocity, which the next leg makes good.
    """
    with np.errstate(all="ignore"):
        problem = replace(leg.problem, start=to_meoe(state, leg.problem.start[LONGITUDE]))
        shares = _CONCESSIONS if may_concede and leg.burning.any() else ()
        targets = (problem.terminal, *(_eased_target(leg, share) for share in shares))
        paths = (solved_afresh(replace(problem, terminal=target)) for target in targets)
        if (path := next(filter(None, paths), None)) is None:
            return None
        try:
            return Plan.of(path, plan.engine, _TABLE_TOLERANCE, rules.shortest)
        except (FlowError, np.linalg.LinAlgError):
            return None


def _eased_target(leg: Trajectory, share: float) -> Terminal:
    """Move a leg's target back along its last primer, by this share of its delta-v."""
    end, (thrust, flow) = leg.propagation.end, leg.model.parameters[:2]
    primer, state = leg.steering(end[None])[0][0], to_cartesian(end[:7])
    delta_v = thrust / flow * np.log(leg.problem.start[MASS] / end[MASS])
    state[3:6] -= share * delta_v * primer / np.linalg.norm(primer)
    return leg.problem.terminal.moved(to_meoe(state, end[LONGITUDE]) - end[:7])
