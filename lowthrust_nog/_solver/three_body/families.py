"""Lead a batch of starts to the meshes of their families, and drop the hopeless ones early."""

import math
from collections.abc import Iterable
from contextlib import suppress

from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.three_body.descent import Descent, advanced
from lowthrust_nog._solver.three_body.mesh import SPACING

_MOST_STAGES = 16
_JOINED = 3e-3  # A mesh has converged when its defects stand for this share of its cost.
_NEARLY_JOINED = 3e-2  # One that runs out of stages is still kept with this share.
# The primer is about 1 on a transfer with thrust to spare. A start whose primer passes this length
# is in a family that the engine cannot fly.
_LONGEST_PRIMER = 60.0
_HEAVIEST = 1e4  # No family that can be flown needs a greater weight, unless it is nearly a coast.
# Its primer is then still below this length. It goes on from this weight, with the rest as its
# lightness, unless that has passed the last number.
_IDLE_PRIMER, _RESTARTING_WEIGHT, _LIGHTEST = 1.2, 10.0, 1e7
# From this stage on, a start is dropped if it costs so many times the best that has been found.
_FIRST_JUDGED, _HOPELESS = 2, 1.6
# Two meshes are of one family if their costs, lengths and middles agree to these shares.
_SAME_COST, _SAME_LENGTH, _SAME_MIDDLE = 0.01, 0.02, 0.1
# A mesh is refined to this spacing, in so many stages that each settle to this share of the merit.
_FINE_SPACING, _FINE_STAGES, _FINE_SETTLING = 0.1, 5, 1e-5
_SLIDING_STAGES = 30  # Before that, it may slide for so many stages along a shallow valley.
_FINE_WEIGHT = 100.0  # A greater weight would slow the last steps along a curved valley.
FINE_GAP = 1e-3  # The defects of a refined mesh stand for this share of its cost.
# Short stages with these weights then close the defects to this share of the cost.
_CLOSING_WEIGHTS, _CLOSED = (1e3, 1e4, 1e5, 1e6, 1e6), 1e-6
_CLOSING_SETTLING, _CLOSING_STEPS = 1e-7, 8


def converged(
    problem: SystemProblem, descent: Descent, monitor: Monitor, best: float = math.inf
) -> Descent | None:
    """Return the mesh that a start leads to, or None if it fails or costs far more than `best`."""
    with suppress(Stalled), stalling():
        for stage in range(_MOST_STAGES):
            descent = advanced(problem, descent, monitor)
            if descent.gap < _JOINED and descent.is_settled:
                return descent
            is_dear = stage >= _FIRST_JUDGED and descent.cost > _HOPELESS * best
            primer = descent.mesh.primers(problem.model).max()
            is_idle = primer < _IDLE_PRIMER and descent.lightness < _LIGHTEST
            if descent.weight > _HEAVIEST and is_idle and not is_dear:
                lightness = descent.lightness * descent.weight / _RESTARTING_WEIGHT
                light = descent._replace(weight=_RESTARTING_WEIGHT, lightness=lightness)
                return converged(problem, light, monitor, best)
            if is_dear or primer > _LONGEST_PRIMER or descent.weight > _HEAVIEST:
                return None
        return descent if descent.gap < _NEARLY_JOINED else None
    return None


def refined(problem: SystemProblem, descent: Descent, monitor: Monitor) -> Descent:
    """Converge more closely, on a finer mesh."""
    for spacing, stages in ((SPACING, _SLIDING_STAGES), (_FINE_SPACING, _FINE_STAGES)):
        for _ in range(stages):
            descent = descent._replace(weight=min(descent.weight, _FINE_WEIGHT))
            descent = advanced(problem, descent, monitor, spacing, _FINE_SETTLING)
            if descent.is_settled and descent.gap < FINE_GAP:
                break
    if not descent.is_settled:  # A heavier weight would only spoil its multipliers.
        return descent
    # On an unstable coast a tiny defect does the work of a tiny burn, and hides the primer's peak.
    for weight in _CLOSING_WEIGHTS:
        if descent.gap < _CLOSED:
            break
        heavy = descent._replace(weight=weight)
        descent = advanced(
            problem, heavy, monitor, _FINE_SPACING, _CLOSING_SETTLING, _CLOSING_STEPS
        )
    return descent


def distinct(problem: SystemProblem, descents: Iterable[Descent]) -> list[Descent]:
    """Return the cheapest mesh of each family, in the order of their costs."""
    kept: list[Descent] = []
    for each in sorted(descents, key=lambda x: x.cost):
        if not any(is_same_family(problem, each, other) for other in kept):
            kept.append(each)
    return kept


def is_same_family(problem: SystemProblem, first: Descent, second: Descent) -> bool:
    if not math.isclose(first.cost, second.cost, rel_tol=_SAME_COST):
        return False
    a, b = first.mesh, second.mesh
    if not math.isclose(a.length, b.length, rel_tol=_SAME_LENGTH):
        return False
    middle = a.middle
    return math.dist(middle[:3], b.middle[:3]) < _SAME_MIDDLE * float(
        problem.model.nearness(middle)
    )
