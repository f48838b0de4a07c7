"""The second-order test of a transfer among three bodies.

The count of focal points is that of any transfer, and includes a free place of arrival. A free
place of departure then needs the cost to curve upward in it.
"""

import numpy as np

from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.multipoint.second_order import second_order
from lowthrust_nog._core.multipoint.system import System
from lowthrust_nog._core.three_body.segments import segments_of
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._field.verdict import Finding, verdict_on

_STATIONARY = 1e-6  # This slope of the cost is far more than the search leaves.


def verdict_in_system(path: SystemTrajectory) -> Finding:
    """Test a transfer against its neighbours, from any place of departure that is allowed."""
    finding = verdict_on(path)
    if finding.cause != "strict" or not len(path.shot.departure):
        return finding
    if path.can_slide:  # A neighbour from another phase is one from this phase, flown later.
        return finding._replace(cause="sliding")
    try:
        with np.errstate(all="ignore"):
            system = System(segments_of(path.system, path.shot).multipoint)
            test = second_order(system.at(system.guess))
    except (FlowError, RuntimeError, np.linalg.LinAlgError):
        return Finding("inconclusive", "regularity", "breakdown", None, finding.margins)
    if test.residual < _STATIONARY and test.is_minimum:
        return finding._replace(cause="strict_ends")
    if test.is_refuted:
        return Finding("not_optimal", "transversal", "saddle_in_phase", 0.0, finding.margins)
    return Finding("inconclusive", None, "flat_phase", None, finding.margins)
