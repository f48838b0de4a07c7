"""Descend from many seeds at once, and drop the worse half of them at each of a few checks."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.layout import MASS
from lowthrust_nog._core.tours.course import Course
from lowthrust_nog._solver.tours.handover import course_of
from lowthrust_nog._solver.tours.mesh import Chart, Mesh, Point
from lowthrust_nog._solver.tours.sequential import Descent
from lowthrust_nog._solver.tours.sketch import Sketch, assembled, sketch_of, suits_its_mesh

_STAGES = (8, 12, 20, 60)  # The tours that are left take so many steps before each check.
_FINISHERS = 3  # No check leaves fewer tours than this.
_LAST_STEPS = 40  # A finisher that is started afresh takes at most so many more steps.
_NEARLY_FEASIBLE = 0.1  # One with a greater `shortfall` is not worth them.
_LEAST_PROPELLANT = 1e-3  # The mesh cannot tell apart shares of less propellant than this.
_FEASIBLE = 0.01  # A tour whose `shortfall` is below this can probably be flown.
_SAME_ANGLE = 0.3  # Two tours are alike if their dates and sweeps agree to so many radians.


class Candidate(NamedTuple):
    """A tour at which the convex steps have ended."""

    cost: float  # This is the duration, or minus the final mass.
    shortfall: float
    lacking: float  # This is the delta-v that its defects stand for.
    angles: Array  # These are its dates and its legs' sweeps, in radians.
    sketch: Sketch
    course: Course
    origin: int  # This is the number of its start in the race.

    @property
    def is_feasible(self) -> bool:
        return self.shortfall < _FEASIBLE

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.is_feasible, self.cost if self.is_feasible else self.lacking

    @property
    def expense(self) -> float:
        """The duration or the propellant, against which a difference of cost is measured."""
        spent = sum(leg.states[0, MASS] - leg.states[-1, MASS] for leg in self.sketch.legs)
        return self.cost if self.cost > 0.0 else max(float(spent), _LEAST_PROPELLANT)

    def is_like(self, other: "Candidate") -> bool:
        return bool(np.abs(self.angles - other.angles).max() < _SAME_ANGLE)


def race(
    starts: Iterable[Callable[[], tuple[Mesh, Point]]],
    check: Callable[[], None],
    stages: tuple[int, ...] | None = None,
) -> list[Candidate]:
    """Return the best few tours that these starts lead to. `check` may raise an error to stop.

    A race with `stages` of its own is a rough one, whose tours are left as those stages leave them.
    """
    origins, is_rough, stages = {}, stages is not None, stages or _STAGES
    for number, start in enumerate(starts):
        with suppress(ArithmeticError, ValueError):  # A seed may have no orbit at all.
            origins[Descent(*start())] = number
    field = list(origins)
    for stage, steps in enumerate(stages):
        for descent in field:
            check()
            descent.advance(steps)
        ranked = sorted((x for x in field if np.isfinite(x.cost)), key=lambda x: x.cost)
        room = len(field) if stage + 1 == len(stages) else max(len(field) // 2, _FINISHERS)
        field = _unlike(ranked)[:room]
    found = (_candidate(x if is_rough else _finished(x), origins[x]) for x in field)
    return sorted(found, key=lambda each: each.rank)


def _finished(descent: Descent) -> Descent:
    """Start a descent afresh from where it is, unless it has settled on a mesh that suits it.

    The dates may have moved so far that a long leg has only the few intervals of a short one. And
    while the multipliers still swing, the estimate of the cost can be wrong by a tenth.
    """
    chart, sketch = descent.mesh.chart, sketch_of(descent.mesh, descent.point)
    is_done = descent.is_settled and suits_its_mesh(chart, sketch)
    if is_done or descent.shortfall > _NEARLY_FEASIBLE:
        return descent
    with suppress(ArithmeticError, ValueError):
        again = Descent(*assembled(chart, *sketch))
        again.advance(_LAST_STEPS)
        if not again.has_failed and again.shortfall < max(descent.shortfall, _FEASIBLE):
            return again
    return descent


def _candidate(descent: Descent, origin: int) -> Candidate:
    sketch = sketch_of(descent.mesh, descent.point)
    figures = descent.cost, descent.shortfall, descent.shortfall * descent.reach
    angles = _angles(descent.mesh.chart, sketch)
    return Candidate(*figures, angles, sketch, course_of(descent), origin)


def merged(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Rank candidates, and keep the first of those that are alike."""
    kept: list[Candidate] = []
    for each in sorted(candidates, key=lambda each: each.rank):
        if not any(map(each.is_like, kept)):
            kept.append(each)
    return kept


def _angles(chart: Chart, sketch: Sketch) -> Array:
    return np.append(sketch.dates / chart.clocks, [leg.sweep for leg in sketch.legs])


def _unlike(ranked: list[Descent]) -> list[Descent]:
    """Drop each descent that has come close to a better one."""
    angles = np.array([_angles(x.mesh.chart, sketch_of(x.mesh, x.point)) for x in ranked])
    return [
        each
        for k, each in enumerate(ranked)
        if not (np.abs(angles[:k] - angles[k]).max(axis=1) < _SAME_ANGLE / 2).any()
    ]
