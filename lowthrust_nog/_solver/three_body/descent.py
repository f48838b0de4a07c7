"""Close a mesh's defects and lower its cost, by convex steps in stages.

Each stage minimises an augmented Lagrangian. Its multipliers then take over what the defects were
giving, and the defects are made dearer (Nocedal and Wright, Numerical Optimization, chapter 17).
"""

import math
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.three_body.mesh import SPACING, Mesh, sizes
from lowthrust_nog._solver.three_body.stage import Stage, Trial
from lowthrust_nog._solver.three_body.subproblem import Subproblem
from lowthrust_nog._solver.tolerances import TINY

_STEPS_PER_STAGE = 25
_SETTLED = 1e-3  # A stage ends when a step expects to gain less than this share of the merit.
# The weight grows by the first factor after a stage that settled, and otherwise by the second.
_FAST_GROWTH, _SLOW_GROWTH = 3.0, 1.5
# A step that gains over the first share of what it expected is good, and under the second is poor.
_GOOD, _POOR = 0.7, 0.25
_SOFTENING, _STIFFENING = 3.0, 4.0  # The proximal weight then changes by these factors.
_SOFTEST, _STIFFEST = 1e-4, 1e6
_USUAL_STIFFNESS = 0.1  # Above this, a small gain may be due to the proximal term alone.
_DUAL_SHARE = 0.1  # The dual is solved to this share of the least gain that matters.
# A cost counts as at least this share of what the engine could give, so that zero has a scale.
_LEAST_COST = 1e-4


class Descent(NamedTuple):
    """A mesh between two stages."""

    mesh: Mesh
    weight: float  # This is the next stage's.
    stiffness: float = 1.0
    cost: float = math.inf  # This includes the multipliers' estimate of what the defects are worth.
    gap: float = math.inf  # This is the delta-v that the defects stand for, as a share of the cost.
    is_settled: bool = False
    # The weights suit a transfer that uses a fair share of its engine. One that is nearly a coast
    # needs them so many times greater.
    lightness: float = 1.0


def advanced(
    problem: SystemProblem,
    descent: Descent,
    monitor: Monitor,
    spacing: float = SPACING,
    settled: float = _SETTLED,
    most_steps: int = _STEPS_PER_STAGE,
) -> Descent:
    """Take the convex steps of one stage."""
    mesh, stiffness = descent.mesh.respaced(problem.model, spacing), descent.stiffness
    stage = Stage(problem, mesh, descent.weight * descent.lightness)
    clipping = np.minimum(1.0, stage.caps / (sizes(mesh.pushes) + TINY))
    at = stage.tried(mesh._replace(pushes=mesh.pushes * clipping[:, None]))
    least_cost, is_settled = (
        _LEAST_COST * float(stage.caps @ stage.spans) / descent.lightness,
        False,
    )
    if not math.isfinite(at.merit):
        raise Stalled("the mesh has left the model's domain")
    for _ in range(most_steps):
        monitor.count_propagation()
        monitor.steps += len(mesh.pushes)
        least = settled * max(abs(at.merit), at.cost, least_cost)
        trial, expected = _stepped(stage, at, stiffness, _DUAL_SHARE * least)
        gain = at.merit - trial.merit
        at, is_good = trial if gain > 0.0 else at, gain > _GOOD * expected
        held_back = max(1.0, stiffness / _USUAL_STIFFNESS) if is_good else 1.0
        if is_settled := abs(expected) * held_back < least:
            break
        stiffness *= 1 / _SOFTENING if is_good else 1.0 if gain > _POOR * expected else _STIFFENING
        stiffness = min(max(stiffness, _SOFTEST), _STIFFEST)
    cost = at.cost + float(np.vdot(at.mesh.multipliers, at.defects))
    weight = descent.weight * (_FAST_GROWTH if is_settled else _SLOW_GROWTH)
    gap = stage.gap(at.defects) / max(at.cost, least_cost)
    return Descent(at.mesh, weight, stiffness, cost, gap, is_settled, descent.lightness)


def _stepped(stage: Stage, at: Trial, stiffness: float, tolerance: float) -> tuple[Trial, float]:
    """Return the mesh after one convex step, and the gain that the step expected.

    The merit's valley is curved. So a step that disappoints is solved again, allowing for the
    defects that it did not foresee: a second-order correction.
    """
    model = Subproblem(stage, at, stiffness)
    step = model.solved(at.defects, at.passes.depths, at.mesh.multipliers, tolerance)
    expected = at.merit - model.merit_after(step)
    if not math.isfinite(expected):
        raise Stalled("a convex step is not finite")
    trial = stage.tried(model.mesh_after(step))
    if not -math.inf < at.merit - trial.merit < _GOOD * expected:
        return trial, expected
    defects, depths = at.defects + trial.defects - model.defects_after(step), at.passes.depths
    if len(depths) == len(trial.passes.depths):
        depths = trial.passes.depths - model.sinking(step.moves)
    second = stage.tried(
        model.mesh_after(model.solved(defects, depths, step.multipliers, tolerance))
    )
    return second if second.merit < trial.merit else trial, expected
