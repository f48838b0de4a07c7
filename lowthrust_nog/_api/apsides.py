"""A target that sets one apsis and leaves the other free, whose best orbit may be a circle.

The radius of the periapsis is about a (1 - e), which has a corner where e is zero. No multiplier
makes a costate normal to a corner, so the circle is solved for as a target of its own.
"""

from __future__ import annotations

import math

from lowthrust_nog._bridge.posing import Posing
from lowthrust_nog._bridge.solved_transfer import SolvedTransfer
from lowthrust_nog._inputs.ends.target import Target
from lowthrust_nog._inputs.mission.statement import AnyStatement, Statement

# The sign is that of a change of the radius which takes this apsis towards the other one.
_APSIDES = {"periapsis_altitude": 1.0, "apoapsis_altitude": -1.0}
_PLANE = {"inc", "raan"}
_MARGIN = 0.99  # The costate is compared in osculating elements, which J2 moves by less than this.


def circle_through_apsis(mission: AnyStatement) -> AnyStatement | None:
    """Return the mission to the circle at its target's apsis, if that alone sets the shape."""
    if (apsis := _lone_apsis(mission)) is None:
        return None
    elements = dict(mission.target.elements)
    altitude, is_mean = elements.pop(apsis), mission.target.mean_elements
    return mission.replace(target=Target(altitude=altitude, mean_elements=is_mean, **elements))


def must_pass_circle(mission: Statement, posing: Posing) -> bool:
    """Tell whether the other apsis must move too, since it starts short of the wanted one."""
    apsis, start = _lone_apsis(mission), posing.problem.start
    assert apsis is not None
    wanted = posing.problem.surface + mission.target.elements[apsis].value / posing.scales._km
    other = start[0] / (1 - _APSIDES[apsis] * math.hypot(*start[1:3]))
    return bool(_APSIDES[apsis] * (wanted - other) > 0.0)


def is_best_apsis(circular: SolvedTransfer, mission: Statement) -> bool:
    """Tell whether every nearby ellipse with the mission's apsis costs more than this circle."""
    apsis, end = _lone_apsis(mission), circular._trajectory.propagation.end
    assert apsis is not None
    return bool(math.hypot(*end[8:10]) < _MARGIN * _APSIDES[apsis] * end[0] * end[7])


def _lone_apsis(mission: Statement) -> str | None:
    """Return the name of the target's apsis if nothing else sets its shape, and otherwise None."""
    shape = set(mission.target.elements) - _PLANE
    return shape.pop() if len(shape) == 1 and shape < _APSIDES.keys() else None
