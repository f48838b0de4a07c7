"""The convex start for least time, when forced coasts lie on the way.

While the arrival lies in a forced coast, more time brings the target no nearer, so the convex steps
cannot pass one. Each run therefore has only the first few coasts, and arrives after the last of
them. Its result holds for the true problem if it arrives before the next one begins. The first run
has no coast, and each of the others starts from the best mesh of the one before.
"""

import math
from dataclasses import replace

from lowthrust_nog._core.boundary.calendar import intervals_of, time_left_by, time_to_burn
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._solver.first_arrival import destination_of
from lowthrust_nog._solver.general.families import Families
from lowthrust_nog._solver.general.mesh_layout import ELAPSED
from lowthrust_nog._solver.general.sequential import Iterate
from lowthrust_nog._solver.monitor import Monitor

_ROUGH = 1e-3  # This tolerance is enough for the first run, which only counts the coasts.
_MOST_RUNS = 5  # The first estimate of the count of coasts is usually right.


def ranked_between_coasts(problem: Problem, tolerance: float, monitor: Monitor) -> list[Iterate]:
    """Return the best mesh of each family, the fastest first, or raise `Stalled`."""
    edges, found, tried = problem.model.coasts, list[Iterate](), set[int]()
    begins = [*(start for start, _ in intervals_of(edges)), math.inf]

    def families(count: int, tolerance: float) -> Families:
        own = replace(problem, model=replace(problem.model, coasts=edges[: 2 * count]))
        return Families(own, destination_of(own), tolerance, monitor)

    best = families(0, _ROUGH).ranked()[0]
    while len(tried) < _MOST_RUNS:
        coasts = best.mesh.model.coasts
        burning = time_left_by(coasts, best.cost)
        count = sum(start < time_to_burn(edges, burning) for start in begins)
        if coasts and best.cost < coasts[-1] + best.mesh.tail_change[ELAPSED]:
            count = len(coasts) // 2 - 1  # It arrives so soon after a coast that it might before.
        if count in tried:
            break
        tried.add(count)
        delay = time_to_burn(edges[: 2 * count], burning) - best.cost
        if not (meshes := families(count, tolerance).ranked_from(best.mesh, delay)):
            break
        found += [_with_all_coasts(x, problem) for x in meshes if x.cost <= begins[count]]
        best = meshes[0]
    return sorted(found, key=lambda each: each.cost) or families(len(edges), tolerance).ranked()


def _with_all_coasts(iterate: Iterate, problem: Problem) -> Iterate:
    """Restate a mesh for the true problem, keeping its slopes, which no later coast changes."""
    mesh = replace(iterate.mesh, model=replace(iterate.mesh.model, coasts=problem.model.coasts))
    computed = {"functions": iterate.functions, "linear": iterate.linear}
    return iterate.retuned(mesh=mesh, goal=replace(iterate.goal, problem=problem), **computed)
