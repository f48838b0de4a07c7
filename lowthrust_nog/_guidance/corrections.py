"""Compute the paper's first-order corrections of the switching times."""

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.geometry.coordinates import to_meoe
from lowthrust_nog._core.layout import LONGITUDE, SWITCHING_RATE
from lowthrust_nog._guidance.plan import Plan


def switching_corrections(plan: Plan, t: float, state: Array) -> Array:
    """Return the change of each switching time for a Cartesian state at `t`; zero for past ones.

    H1 stays zero at each switching, so dt = -grad H1 . (dx, dp) / (dH1/dt).
    """
    arc = int(plan.trajectory.arc_at(np.array(t)))
    corrections = np.zeros(len(plan.arcs) - 1)
    if arc < len(corrections):
        y, frame, to_parameters = plan.frame(arc, t)
        weights = np.linalg.solve(frame[:7], to_meoe(state, y[LONGITUDE]) - y[:7])
        parameters = np.linalg.solve(to_parameters, weights)
    for i in range(arc, len(corrections)):
        end = plan.arcs[i][0]
        signals = end.model.signals(end.point)
        variation = (end.row_scales * end.frame) @ (end.to_parameters @ parameters)
        corrections[i] = -signals[:14] @ variation / signals[SWITCHING_RATE]
    return corrections
