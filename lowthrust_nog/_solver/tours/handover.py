"""Turn a tour on its mesh into a guess at the extremal. The multipliers give the costates."""

import math

import numpy as np

from lowthrust_nog._core.layout import BANG_BANG, COAST, LONGITUDE, MASS, NARROW, TIME
from lowthrust_nog._core.tours.course import LEG_END, Course
from lowthrust_nog._solver.tours import layout as at
from lowthrust_nog._solver.tours.sequential import Descent

_NODE_SPACING = 2.0  # The nodes of multiple shooting are about so many radians apart.
_LEAST_PHASES = 2


def course_of(descent: Descent) -> Course:
    """Return the states and the costates at some of the mesh's points."""
    mesh, problem = descent.mesh, descent.mesh.chart.itinerary.problem
    point, slopes = mesh.linearised(descent.point)
    # An adjoint is the slope of the cost by the state at the end of its interval.
    flow = problem.model.parameters.flow
    after = -descent.adjoints / (descent.unit * (1.0 if problem.is_least_time else flow))
    before = np.einsum("kji,ki->kj", slopes.intervals[:, :7], after)
    rows, modes = [], list[int]()
    for leg, (first, end) in enumerate(zip(mesh.firsts, mesh.firsts[1:], strict=False)):
        is_forced = mesh.intervals[first:end, at.SHARE] == 0.0
        free = first + np.flatnonzero(~is_forced)
        sweep = point.outputs[leg + 1, LONGITUDE] - point.inputs[first, LONGITUDE]
        count = min(max(math.ceil(sweep / _NODE_SPACING), _LEAST_PHASES), len(free))
        kept = np.union1d(
            free[np.arange(count) * len(free) // count], first + np.flatnonzero(is_forced)
        )
        for k in kept:
            rows.append([*point.inputs[k, :7], *before[k], point.inputs[k, at.TIME]])
            modes.append(COAST if is_forced[k - first] else BANG_BANG)
        rows.append(
            [*point.outputs[leg + 1, :7], *after[end - 1], point.inputs[end - 1, at.TIME :].sum()]
        )
        modes.append(LEG_END)
    nodes = np.pad(rows, ((0, 0), (0, NARROW - TIME - 1)))
    if not problem.is_least_time:  # The extremal's cost is the propellant, and not the final mass.
        nodes[:, 7 + MASS] -= 1 / flow
    course = Course(float(mesh.sizes(point.blocks)[0, at.DATE]), nodes, np.array(modes))
    return course.unwrapped(mesh.chart.itinerary, nodes[0, LONGITUDE])
