"""Compute the paper's first-order corrections of the switching times."""

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.switchings import ROOT
from lowthrust_nog._core.geometry.coordinates import to_meoe
from lowthrust_nog._core.layout import LONGITUDE, SWITCHING_RATE
from lowthrust_nog._field.arrival import basis_and_delays
from lowthrust_nog._guidance.layout import SYSTEM
from lowthrust_nog._guidance.plan import Plan


def switching_corrections(plan: Plan, t: float, state: Array) -> Array:
    """Return the change of each switching time for a Cartesian state at `t`; zero for past ones.

    H1 stays zero at each switching, so dt = -grad H1 . (dx, dp) / (dH1/dt). A switching that a
    limit decides keeps its time.
    """
    arc = int(plan.trajectory.arc_at(np.array(t)))
    corrections, count = np.zeros(len(plan.whole.burning) - 1), len(plan.arcs) - 1
    has_cutoff = len(corrections) > count and t < plan.trajectory.duration
    if arc < count or has_cutoff:
        y, frame, to_parameters = plan.frame(arc, t)
        own = state if plan.table[SYSTEM] else to_meoe(state, y[LONGITUDE])
        weights = np.linalg.solve(frame[:7], own - y[:7])
        parameters = np.linalg.solve(to_parameters, weights)
    if has_cutoff:  # The forced coast before a free arrival moves with that.
        corrections[-1] = basis_and_delays(plan.trajectory)[1] @ parameters
    for i in range(arc, count):
        if (end := plan.arcs[i][0]).ending != ROOT:
            continue
        signals = end.model.signals(end.point)
        variation = (end.row_scales * end.frame) @ (end.to_parameters @ parameters)
        corrections[i] = -signals[:14] @ variation / signals[SWITCHING_RATE]
    return corrections
