"""Carry the extremals of the circular problem over into the real Earth, Moon and Sun.

A continuation moves the Moon from its circle to its ephemeris, and brings the Sun in from far away.
Between its steps, the nodes keep their places in the Moon's own rotating axes.
"""

import logging
import math
from contextlib import suppress

import numpy as np

from lowthrust_nog._core.layout import TIME, Array
from lowthrust_nog._core.three_body.real_problem import RealProblem
from lowthrust_nog._core.three_body.trajectory import Nodes
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.numerics.continuation import continued
from lowthrust_nog._solver.three_body.exact import sharpened_from, smooth_extremal
from lowthrust_nog._solver.three_body.search import Outcome
from lowthrust_nog._solver.three_body.shooting import Found
from lowthrust_nog.errors import TimeBudgetError

_log = logging.getLogger("lowthrust_nog")
# The throttle has one of these smoothings on the way, so that burns can appear and vanish.
_SMOOTHINGS = (0.05, 0.15)
_FIRST_STEP, _LEAST_STEP = 0.25, 0.005
_CONTENDING = 1.3  # The real sky changes a family's cost by up to about this factor.
_SAME_COST = 1e-7


def carried_over(problem: RealProblem, circular: Outcome, monitor: Monitor) -> Outcome:
    """Return the real extremals that the best circular ones lead to, or raise `Stalled`."""
    found, missed = list[Found](), math.inf
    with suppress(TimeBudgetError):
        for each in circular.found:
            least = min((x.trajectory.cost for x in found), default=math.inf)
            if each.trajectory.cost > _CONTENDING * least:
                break
            monitor.begin("into the ephemeris")
            if (real := _real_extremal(problem, each, monitor)) is None:
                missed = min(missed, each.trajectory.cost)
            elif not any(
                math.isclose(real.trajectory.cost, x.trajectory.cost, rel_tol=_SAME_COST)
                for x in found
            ):
                found.append(real)
    if not found:
        monitor.check_budget()
        raise Stalled("no transfer of the circular problem can be carried into the ephemeris")
    found.sort(key=lambda each: each.trajectory.cost)
    share = min(missed, circular.found[0].trajectory.cost * (circular.missed or math.inf))
    share /= found[0].trajectory.cost
    return Outcome(found, share if share < 1.0 else None, monitor.has_run_out)


def _real_extremal(problem: RealProblem, circular: Found, monitor: Monitor) -> Found | None:
    """Return where one extremal leads, unless the way ends or that passes below a floor."""
    shot = circular.trajectory.shot._replace(throttles=None)
    for smoothing in _SMOOTHINGS:
        try:
            with stalling():
                nodes = _continued(problem, shot, smoothing, monitor)
                found = sharpened_from(problem, nodes, smoothing, monitor)
        except Stalled as failure:
            _log.debug("the way into the ephemeris ends: %s", failure)
            continue
        pairs = zip(found.trajectory.approaches, problem.floors, strict=True)
        return found if all(least >= floor for (least, _), floor in pairs) else None
    return None


def _continued(problem: RealProblem, nodes: Nodes, smoothing: float, monitor: Monitor) -> Nodes:
    """Lead the nodes of a circular extremal to those of a smooth one in the real sky."""
    nodes, unit = (
        smooth_extremal(problem.circular, nodes, smoothing, monitor),
        problem.axes.time_unit,
    )
    points = nodes.points.copy()
    points[:, TIME] *= unit
    points[:, 7:14] *= unit  # The cost is a time of burning.

    def advance(
        last: tuple[Nodes, Nodes, float], reached: float, share: float
    ) -> tuple[Nodes, Nodes, float]:
        """Extrapolate the last two solutions, which are in the rotating axes, and correct that."""
        monitor.advance(reached)
        now, before, step = last
        ahead = (share - reached) / step
        guess = now._replace(
            points=now.points + ahead * (now.points - before.points),
            departure=now.departure + ahead * (now.departure - before.departure),
            arrival=now.arrival + ahead * (now.arrival - before.arrival),
        )
        blend = problem.blended(share)
        matrices, offsets = blend.axes.maps(points[:, TIME])
        guess = _mapped(guess, matrices, offsets)
        solved = smooth_extremal(blend, guess, smoothing, monitor, is_quick=True)
        inverses = np.linalg.inv(matrices)
        back = _mapped(solved, inverses, -np.einsum("nij,nj->ni", inverses, offsets))
        return back, now, share - reached

    first = Nodes(points, nodes.duration * unit, nodes.departure, nodes.arrival)
    last = continued((first, first, 1.0), advance, monitor, _FIRST_STEP, _LEAST_STEP)[0]
    return _mapped(last, *problem.axes.maps(points[:, TIME]))


def _mapped(nodes: Nodes, matrices: Array, offsets: Array) -> Nodes:
    """Apply an affine map to each node's state, and its cotangent lift to the costate."""
    points = nodes.points.copy()
    points[:, :6] = np.einsum("nij,nj->ni", matrices, points[:, :6]) + offsets
    points[:, 7:13] = np.linalg.solve(matrices.swapaxes(1, 2), points[:, 7:13, None])[..., 0]
    return nodes._replace(points=points)
