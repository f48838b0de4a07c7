"""First meshes: an arc forward from the departure, joined to one backward from the arrival.

An arc coasts, or thrusts for a while along or against its velocity in the rotating axes, which
changes the Jacobi constant most quickly. From an unstable orbit a short burn leads on to its
manifold, and from a low one a long burn is a spiral. Two arcs are joined where they pass nearest
each other, at about the right time. The start decides the family, so the starts should differ.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._core.layout import Array
from lowthrust_nog._core.three_body.ends import AnyPhase, End
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._native.compiler import entry
from lowthrust_nog._solver.three_body.mesh import SPACING, Mesh
from lowthrust_nog._solver.three_body.mesh_kernels import NODE, NODE_TIME, roll_out

_PLACES = 10  # Arcs begin at so many places of a free end.
# An arc burns between one of these pairs of shares of the duration.
_BURNS = ((0.0, 0.03), (0.0, 0.1), (0.0, 0.25), (0.0, 0.5), (0.0, 1.0), (0.15, 0.25), (0.3, 0.45))
# A spiral with time to spare coasts in each revolution, and so has more of them. Arcs with these
# shares of the thrust stand for that, from an end where the thrust is below this share of gravity.
_DUTIES, _WEAK = (0.8, 0.65, 0.5), 0.02
_MOST_NODES = 8000  # An arc ends after so many intervals, which is about 250 revolutions.
_MOST_BURNT = 0.9  # It also stops burning when this share of the mass is gone.
_DEEPEST = 0.8  # It ends at this share of a floor's radius, from where a pass can still be lifted.
_SPLITS = 4  # A pair of arcs has a junction in each of so many parts of the duration.
_GAP_PRICE = 2.0  # To close a gap by a weak engine takes about twice its delta-v.
# That price doubles for a gap that would take so many radians, as one close to a primary may.
_RADIANS_TO_CLOSE = 30.0
# The two arcs' times may add up to this share more or less than the duration, at this price.
_MISTIMING, _TIME_PRICE = 0.3, 0.3
_SAMPLES = 100  # A long arc is looked at in about so many places.
# Starts are alike if their lengths in s, and their first arcs', round to the same multiples.
_LENGTH_GRAIN, _SPLIT_GRAIN = 1.5, 3.0
# For least time, durations are tried from the first of these up, by this factor, to the last.
_SHORTEST, _LONGER, _LONGEST = 0.05, 1.5, 200.0
_FEW_PLACES = 3  # So many places are enough for that.
_FEWEST_STEPS = 20  # Even a short duration is flown in so many intervals.
_CLOCK, _SPENT, _ROW = 7, 8, 9


class _Arc(NamedTuple):
    place: Array
    rows: Array  # Each is a node with its clock, and the delta-v that was spent to get there.
    pushes: Array
    spacing: float


class _Junction(NamedTuple):
    score: float  # This is a rough delta-v of the whole transfer.
    first: _Arc
    last: _Arc
    first_count: int  # This many intervals of the first arc are used, and the next of the last.
    last_count: int


def starts(problem: SystemProblem, lengthening: float = 1.0) -> Iterator[Mesh]:
    """Yield first meshes that differ from each other, the most promising first.

    For least time, a `lengthening` asks for ones that last so many times the likely duration.
    """
    if problem.is_least_time and lengthening > 1.0:
        problem = replace(problem, duration=lengthening * _likely_duration(problem))
    junctions = _junctions(problem, problem.duration or _likely_duration(problem), _PLACES)
    seen: dict[tuple[Any, ...], int] = {}
    ranked = []
    for order, each in enumerate(junctions):
        _, first, last, i, j = each
        grains = round((i + j) * SPACING / _LENGTH_GRAIN), round(i * SPACING / _SPLIT_GRAIN)
        kind = *grains, first.place.tobytes(), last.place.tobytes()
        seen[kind] = seen.get(kind, -1) + 1
        ranked.append((seen[kind], order))
    # Every kind has its turn before any has a second.
    return (_mesh_of(problem, junctions[order]) for _, order in sorted(ranked))


def _likely_duration(problem: SystemProblem) -> float:
    """Return a duration that is long enough for the most promising starts of least time."""
    horizon, best = _SHORTEST, math.inf
    # A junction's score is at least the thrust times its time, so later ones cannot be better.
    while horizon < _LONGEST and problem.model.parameters.thrust * horizon < best:
        horizon *= _LONGER
        best = min([best, *(each.score for each in _junctions(problem, horizon, _FEW_PLACES)[:1])])
    return horizon


def _junctions(problem: SystemProblem, horizon: float, places: int) -> list[_Junction]:
    """Return the best junctions of each pair of arcs, in the order of their scores."""
    firsts = _arcs(problem, problem.departure, places, horizon, 1.0)
    lasts = _arcs(problem, problem.arrival, places, horizon, -1.0)
    found, best = [], np.empty((_SPLITS, 3))
    thrust = problem.model.parameters.thrust
    for first, last in product(firsts, lasts):
        _nearest_passes(first.rows, last.rows, horizon, thrust, problem.is_least_time, best)
        rows = best.tolist()
        found += [_Junction(x, first, last, int(i), int(j)) for x, i, j in rows if x < math.inf]
    return sorted(found, key=lambda each: each.score)


def _mesh_of(problem: SystemProblem, junction: _Junction) -> Mesh:
    _, first, last, i, j = junction
    nodes = np.vstack([first.rows[:i, :NODE], last.rows[j::-1, :NODE]])
    nodes[i:, NODE_TIME] += first.rows[i, NODE_TIME] - last.rows[j, NODE_TIME]
    nodes[:, _CLOCK] = 0.0
    if problem.duration is not None:
        nodes[:, NODE_TIME] *= problem.duration / nodes[-1, NODE_TIME]
        nodes[-1, NODE_TIME] = problem.duration
    pushes, spacing = np.vstack([first.pushes[:i], last.pushes[:j][::-1]]), first.spacing
    return Mesh(nodes, pushes, spacing, first.place, last.place, np.zeros((i + j, NODE)))


def _arcs(problem: SystemProblem, end: End, places: int, horizon: float, way: float) -> list[_Arc]:
    """Fly each law from each place of an end, forward or backward."""
    model, arcs = problem.model, []
    thrust, flow = model.parameters.thrust, model.parameters.flow
    burns = [(a * horizon, min(b * horizon, _MOST_BURNT / flow)) for a, b in _BURNS]
    laws = [(0.0, 0.0, 0.0, 0.0)]
    laws += [(sign * thrust, flow * (way > 0), *burn) for sign, burn in product((1, -1), burns)]
    if not problem.is_least_time and _is_low(problem, end):
        laws += [(way * x * thrust, x * flow * (way > 0), 0.0, _MOST_BURNT / flow) for x in _DUTIES]
    nodes, pushes = np.zeros((_MOST_NODES + 1, NODE)), np.empty((_MOST_NODES, 3))
    limits = _DEEPEST * problem.floors[0], _DEEPEST * problem.floors[1], horizon
    spacing = min(SPACING, horizon / _FEWEST_STEPS)
    for place, law in product(end.spread(places), laws):
        nodes[0, :6] = end.at(place)
        count = roll_out(nodes, pushes, way * spacing, model.mass_ratio, law, limits)
        rows = np.zeros((count, _ROW))
        rows[:, :NODE], rows[:, _CLOCK] = nodes[:count], model.clocks(nodes[:count])
        gains = np.linalg.norm(pushes[: count - 1], axis=1) * np.abs(np.diff(rows[:, NODE_TIME]))
        rows[1:, _SPENT] = gains.cumsum()
        arcs.append(_Arc(place, rows, pushes[: count - 1].copy(), spacing))
    return arcs


def _is_low(problem: SystemProblem, end: End) -> bool:
    """Tell whether an end is so deep in a primary's well that the way out is a spiral."""
    model, state = problem.model, end.at(end.spread(1)[0])
    is_weak = model.parameters.thrust < _WEAK * (model.masses / model.distances(state) ** 2).max()
    return bool(is_weak) and not isinstance(end, AnyPhase)


@entry("void(f8[:, ::1], f8[:, ::1], f8, f8, b1, f8[:, ::1])")
def _nearest_passes(
    first: Any, last: Any, horizon: float, thrust: float, is_least_time: bool, best: Any
) -> None:
    """Write the score and the two nodes of the best junction, for each split of the duration."""
    best[:] = math.inf
    for i in range(1, len(first), 1 + len(first) // _SAMPLES):
        for j in range(1, len(last), 1 + len(last) // _SAMPLES):
            total = first[i, NODE_TIME] - last[j, NODE_TIME]
            if total > (1 + _MISTIMING) * horizon:
                break
            if total < (1 - _MISTIMING) * horizon and not is_least_time:
                continue
            clock, gap = min(first[i, _CLOCK], last[j, _CLOCK]), 0.0
            for axis in range(3):
                gap += ((first[i, axis] - last[j, axis]) / clock) ** 2
                gap += (first[i, 3 + axis] - last[j, 3 + axis]) ** 2
            score = _GAP_PRICE * (math.sqrt(gap) + gap / (_RADIANS_TO_CLOSE * thrust * clock))
            if is_least_time:
                score += thrust * total
            else:
                score += first[i, _SPENT] + last[j, _SPENT] + _TIME_PRICE * abs(total / horizon - 1)
            split = min(int(len(best) * first[i, NODE_TIME] / total), len(best) - 1)
            if score < best[split, 0]:
                best[split, 0], best[split, 1], best[split, 2] = score, i, j
