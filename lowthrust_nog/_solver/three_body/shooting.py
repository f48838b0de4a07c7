"""Multiple shooting in a system, with segments that come and go as a spiral changes its length.

The nodes of a spiral keep their longitudes. So where an end is free on its orbit, a change of the
number of revolutions falls wholly on the segment at that end, which must then be cut anew.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.layout import BANG_BANG, LONGITUDE, MASS, SMOOTH, TIME
from lowthrust_nog._core.multipoint.phases import COSTATE, END, Flown
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._core.three_body.segments import Segments, segments_of
from lowthrust_nog._core.three_body.trajectory import Nodes, SystemTrajectory
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.numerics.interior_point import Iterate, minimise
from lowthrust_nog._solver.three_body.handover import SEGMENT

_ROUGH, _FINE = 1e-6, 1e-11  # These are the residuals of a smooth transfer and of the result.
# A proximal term on the nodes begins with this weight, so that the steps go down a flat valley.
_FIRST_STIFFNESS = 0.1
_SLIDE = 0.9  # A segment is cut anew when its end has moved by so many radians.
_HANDICAP = 1.01  # An exact transfer is preferred unless it costs so many times an inexact one.
_MOST_SLIDES = 400  # That lets a spiral gain or lose some hundred revolutions.


class Found(NamedTuple):
    """A transfer, with the largest scaled error in its conditions."""

    trajectory: SystemTrajectory
    residual: float


def merit(found: Found) -> float:
    """Return the cost, with a handicap if the transfer is not exact. Less is better."""
    return found.trajectory.cost * (1.0 if found.trajectory.is_exact else _HANDICAP)


class Shot(NamedTuple):
    """The nodes where the steps have ended, with the largest scaled error in their conditions."""

    nodes: Nodes
    residual: float
    cost: float  # This is the duration, or the time of burning.
    is_converged: bool


def shot(
    problem: SystemProblem,
    guess: Nodes,
    smoothing: float,
    monitor: Monitor,
    most_steps: int,
    holds_departure: bool = False,
) -> Shot:
    """Solve for the extremal with this smoothing, or raise `Stalled`."""
    tolerance = _ROUGH if smoothing else _FINE
    last = descended(
        problem, guess, smoothing, monitor, most_steps, tolerance, 0.0, holds_departure
    )
    times = np.append(last.nodes.points[:, TIME], last.nodes.duration)
    if not (last.is_converged and (np.diff(times) > 0.0).all()):
        raise Stalled(f"Newton's method stopped at a residual of {last.residual:.2g}")
    return last


def descended(
    problem: SystemProblem,
    guess: Nodes,
    smoothing: float,
    monitor: Monitor,
    most_steps: int,
    tolerance: float,
    softest: float,
    holds_departure: bool = False,
) -> Shot:
    """Step toward the extremal. The count of steps begins again whenever an end has slid."""
    stiffness = _FIRST_STIFFNESS
    for _ in range(_MOST_SLIDES):
        segments = segments_of(problem, guess, smoothing, True, holds_departure)
        last = minimise(
            segments.multipoint, monitor, tolerance, most_steps, tolerance, stiffness,
            until=partial(_has_slid, segments), softest=softest,
        )  # fmt: skip
        guess, stiffness = segments.nodes_at(last.point), last.setting.stiffness
        if last.is_minimum or not (names := _slid_ends(segments, last)):
            break
        with stalling():
            for name in names:
                guess = recut(problem, guess, smoothing, name)
    return Shot(guess, last.largest_error, _cost(problem, last.point.flown), last.is_minimum)


def recut(problem: SystemProblem, nodes: Nodes, smoothing: float, end: str) -> Nodes:
    """Drop or add a node, so that the segment at this end has once or twice the usual length."""
    model = problem.flown_model(nodes.penalties).tuned(smoothing=smoothing)
    points, is_first = nodes.points, end == "departure"
    while True:
        k = 0 if is_first else len(points) - 1
        stop = points[k + 1, TIME] if k + 1 < len(points) else nodes.duration
        path = propagate(model, points[k], stop, SMOOTH if smoothing else BANG_BANG, record=True)
        times = path.natural_times(2)
        rows = path.at(times)
        lengths = np.cumsum(np.diff(times) / problem.clocks((rows[1:] + rows[:-1]) / 2))
        if lengths[-1] > 2 * SEGMENT:
            middle = rows[1 + lengths.searchsorted(lengths[-1] / 2)]
            return nodes._replace(points=np.insert(points, k + 1, middle, axis=0))
        if lengths[-1] > SEGMENT or len(points) == 1:
            return nodes._replace(points=points)
        points = np.delete(points, 1 if is_first else k, axis=0)


def _slid_ends(segments: Segments, iterate: Iterate) -> list[str]:
    """Name the ends in elements that have moved far from their first longitude, which is zero."""
    longitudes = iterate.point.solution.variables[segments.nodes[:, LONGITUDE]]
    has_slid = segments.charts.has_elements & (np.abs(longitudes) > _SLIDE)
    return [name for name, k in (("departure", 0), ("arrival", -1)) if has_slid[k]]


def _has_slid(segments: Segments, iterate: Iterate) -> bool:
    return bool(_slid_ends(segments, iterate))


def _cost(problem: SystemProblem, flown: Flown) -> float:
    """Return the duration or the time of burning, with what it would take to close the defects."""
    flow = problem.flown_model((None, None)).parameters.flow
    spent = (flown.starts - flown.ends)[:, MASS].sum() / flow
    closing = np.vdot(flown.residuals[:, END][:, :7], flown.residuals[:, COSTATE])
    return float((flown.ends[-1, TIME] if problem.is_least_time else spent) + closing)
