"""The second-order test of a tour, across all its junctions at once."""

from itertools import product

import numpy as np

from lowthrust_nog._core.boundary.tracks import KeplerTrack
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.layout import CLOCK, PRIMER, SWITCHING, SWITCHING_RATE, TIME
from lowthrust_nog._core.multipoint.second_order import SecondOrder, second_order
from lowthrust_nog._core.multipoint.system import System
from lowthrust_nog._core.tours.corners import BESIDE_AN_EDGE, beside, corners
from lowthrust_nog._core.tours.itinerary import STAY
from lowthrust_nog._core.tours.path import TourPath
from lowthrust_nog._core.tours.statement import TourProblem
from lowthrust_nog._field.verdict import Finding

_STATIONARY = 1e-6  # The Lagrangian's scaled slope is below this, which is far above the search's.
_SAMPLES_PER_STEP = 4
# These are the least primer on a burn and the least rate of H1 at a root, by the longest primer.
_LEAST = {"primer": 1e-6, "switching_rate": 1e-8}
_AT_A_ROOT = 1e-7  # A switching with a larger H1 is the edge of a forced coast, or an encounter.
_BRIEF = 1e-3  # A primer with a simple zero is too short to steer by for less of the duration.
_ROOM = 1e-6  # A stay that is further than this from its bounds can change its length.


def verdict_on_tour(path: TourPath) -> Finding:
    """Test the steering, the switchings, the dates and the geometry of every encounter together."""
    if not path.is_exact:
        return Finding("inconclusive", "regularity", "inexact", None, {})
    itinerary = path.itinerary
    if not (path.burning.any() or path.problem.is_least_time or len(itinerary.launch_mass) > 1):
        return Finding("optimal", None, "free", None, {})
    margins: dict[str, float] = {}
    for name, (values, times) in _regularity(path).items():
        if len(values):
            margins[name] = float(values.min())
            if not margins[name] > _LEAST[name]:
                return Finding("inconclusive", "regularity", name, times[values.argmin()], margins)
    try:
        with np.errstate(all="ignore"):
            return _curvature(path, margins)
    except (FlowError, np.linalg.LinAlgError, RuntimeError):
        return Finding("inconclusive", "regularity", "breakdown", None, margins)


def _curvature(path: TourPath, margins: dict[str, float]) -> Finding:
    is_scheduled = path.course.is_scheduled and path.problem.burn_limits is not None
    test, cause = _tested(path), "strict_schedule" if is_scheduled else "strict_tour"
    if not test.residual < _STATIONARY:
        return Finding("inconclusive", "regularity", "unsettled", None, margins)
    if not test.is_refuted and (idle := idle_nodes(path)):
        test, cause = _tested(path, idle), "waiting_schedule" if is_scheduled else "waiting_tour"
    if test.least_pressure is not None and (test.least_pressure > 0.0 or not test.is_minimum):
        margins["bound_pressure"] = test.least_pressure
    if test.is_refuted:
        return Finding("not_optimal", "transversal", "saddle_in_tour", 0.0, margins)
    if test.is_minimum:
        return Finding("optimal", None, cause, None, margins)
    return Finding("inconclusive", None, "flat_ends", None, margins)


def _tested(path: TourPath, pinned: tuple[int, ...] = ()) -> SecondOrder:
    """Test the tour in each cell of the calendar that it touches, and give the worst outcome."""
    edges, tests = corners(path.itinerary, path.course), []
    for sides in product((-BESIDE_AN_EDGE, BESIDE_AN_EDGE), repeat=len(edges)):
        course = beside(path.course, dict(zip(edges, sides, strict=True)))
        system = System(TourProblem(path.itinerary, course, 0.0, pinned, is_fenced=bool(edges)))
        tests.append(second_order(system.at(system.guess)))
    worst = min(tests, key=lambda x: (not x.is_refuted, x.is_minimum, x.least_pressure or 0.0))
    return worst._replace(residual=max(each.residual for each in tests))


def idle_nodes(path: TourPath) -> tuple[int, ...]:
    """Return the nodes whose time changes nothing, since the spacecraft coasts beside a body.

    The same holds for a last coast on a target orbit. Such a time is an exact symmetry, so the test
    holds it still.
    """
    course, visits, found = path.course, path.itinerary.visits, list[int]()
    for j, visit in enumerate(visits[1:], 1):
        ends = path.problem.free_ends
        is_on_an_orbit = visit.track is None and ends is not None and ends.can_wait
        if not is_on_an_orbit and (visit.speed or not isinstance(visit.track, KeplerTrack)):
            continue
        k = int(course.lasts[j - 1])
        time = course.nodes[k, TIME]
        is_early = _is_coasting(path, time - visit.coast_before - _ROOM)
        if visit.kind != STAY:
            found += [k] * (is_early and path.itinerary.durations[0] < path.itinerary.durations[1])
            continue
        stay = course.nodes[k + 1, TIME] - time
        is_late = _is_coasting(path, time + stay + visit.coast_after + _ROOM)
        if (is_early and is_late) or visit.stay[0] + _ROOM < stay < visit.stay[1] - _ROOM:
            found += [k] * is_early + [k + 1] * is_late
    return tuple(found)


def _is_coasting(path: TourPath, time: float) -> bool:
    """Tell whether the throttle is closed, or the array has too little power for the engine."""
    times = np.array([time])
    return not (path.burning[path.arc_at(times)] * path.sunlit(path.propagation.at(times))).any()


def _regularity(path: TourPath) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Sample the primer on the burns, and the rate of H1 at its roots, with their times."""
    times = path.natural_times(_SAMPLES_PER_STEP)[:-1]
    points, model = path.propagation.at(times), path.model
    primer = np.linalg.norm(model.signals(points)[:, PRIMER : PRIMER + 3], axis=1)
    is_steered = path.burning[path.arc_at(times)] & (path.sunlit(points) > 0.0)
    crossings, size = model.signals(path.switchings), primer.max()
    if path.itinerary.visits[0].speed:
        is_steered[: _rise_from_zero(primer / size, times / path.duration)] = False
    if path.itinerary.visits[-1].speed:
        backward = primer[::-1] / size, 1 - times[::-1] / path.duration
        is_steered[len(times) - _rise_from_zero(*backward) :] = False
    is_root = np.abs(crossings[:, SWITCHING]) < _AT_A_ROOT * size
    is_root &= not path.course.is_scheduled  # The ends of its burns are tested as parameters.
    rates = np.abs(crossings[:, SWITCHING_RATE] * crossings[:, CLOCK])
    return {
        "primer": (primer[is_steered] / size, times[is_steered]),
        "switching_rate": (rates[is_root] / size, path.switchings[is_root, TIME]),
    }


def _rise_from_zero(primer: np.ndarray, shares: np.ndarray) -> int:
    """Count the samples over which the primer rises from a simple zero at an end of the tour.

    An excess velocity that is below its bound is free, so the primer vanishes there. That is not
    irregular: every neighbour's primer vanishes too, and the direction has a limit. `shares` are
    the samples' distances from that end, as shares of the duration.
    """
    clear = int(np.argmax(primer > _LEAST["primer"]))
    if not clear or shares[clear - 1] > _BRIEF:
        return 0
    return clear + int(np.argmax(np.diff(primer[clear:], append=0.0) < 0.0))
