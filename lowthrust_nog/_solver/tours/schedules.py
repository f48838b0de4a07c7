"""Courses whose burns begin and end at nodes. They serve where the roots of H1 are unreliable."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.layout import BANG_BANG, BURN, COAST, MASS, SMOOTH, SUNLIT, SWITCHING, TIME
from lowthrust_nog._core.tours.course import LEG_END, Course
from lowthrust_nog._core.tours.itinerary import Itinerary
from lowthrust_nog._core.tours.path import TourPath

_SAMPLES = 200  # Each phase is sampled so often.
_ROUGH_ACCURACY = 1e-9
_CLOSED = 0.02  # A smooth throttle below this parts two pulses.
_FILLED = 0.02  # A burn that comes within this share of its length of a leg's end is put there.
_VANISHED = 1e-5  # A phase that has become shorter than this is dropped.
_LONGEST_PHASE = 2.0  # A longer burn or coast is cut by nodes, in radians of the local orbit.
_UNWANTED = 1e-3  # A burn that is shorter than this share of the mean one is not wanted.
_CLOSEST = 1e-9  # Two nodes are at least so far apart in time.


def in_pulses(itinerary: Itinerary, course: Course, smoothing: float) -> Course:
    """Replace each hump of a course's smooth throttle by one burn that has the same impulse.

    The calendar's coasts part the humps too.
    """
    model, rows, modes = itinerary.problem.model.tuned(smoothing=smoothing), [], []
    edges = model.coast_edges
    for first, last in zip(course.firsts, course.lasts, strict=True):
        free = first + np.flatnonzero(course.modes[first:last] == BANG_BANG)
        points, throttles = [], []
        for k in free:
            times = np.linspace(course.nodes[k, TIME], course.nodes[k + 1, TIME], _SAMPLES + 1)
            times = np.union1d(times, edges[(times[0] < edges) & (edges < times[-1])])
            flown = propagate(
                model, course.nodes[k], times[-1], SMOOTH, tolerance=_ROUGH_ACCURACY, record=True
            ).at(times)
            full = model.parameters.flow * model.signals(flown[:-1])[:, SUNLIT] * np.diff(times)
            throttles.append(np.clip(-np.diff(flown[:, MASS]) / np.where(full, full, 1.0), 0, 1))
            points.append(flown[:-1])
        samples = np.vstack([*points, course.nodes[free[-1] + 1]])
        burns = _pulses(samples[:, TIME], np.concatenate(throttles))
        times = _apart(np.append(burns, course.nodes[free, TIME]), samples[-1, TIME])
        is_on = np.searchsorted(burns, times + _CLOSEST, side="right") % 2 == 1
        inner = np.transpose([np.interp(times, samples[:, TIME], x) for x in samples.T])
        rows += [course.nodes[first : free[0]], inner, course.nodes[free[-1] + 1 : last + 1]]
        modes += [course.modes[first : free[0]], np.where(is_on, BURN, COAST)]
        modes.append(course.modes[free[-1] + 1 : last + 1])
    return Course(course.date, np.vstack(rows), np.concatenate(modes))


def spans(itinerary: Itinerary, course: Course) -> Array:
    """Return a row for each leg, with the times between which its engine may run."""
    is_free = unforced(itinerary, course)
    return np.asarray(course.nodes[np.diff(is_free, prepend=False), TIME].reshape(-1, 2))


def laid_out(
    itinerary: Itinerary, course: Course, burns: Array, at: Callable[[Array], Array]
) -> Course:
    """Put these burns into the legs of a course, with a coast at each end of each leg.

    `at` gives rows of y along the course, whose costate may have another size.
    """
    rows, modes, outer = [], list[int](), course.nodes.copy()
    outer[:, 7:14] *= np.linalg.norm(at(np.zeros(1))[0, 7:14]) / np.linalg.norm(outer[0, 7:14])
    legs = zip(course.firsts, course.lasts, spans(itinerary, course), strict=True)
    for leg, (first, last, (start, end)) in enumerate(legs):
        left = bool(itinerary.visits[leg].coast_after)
        reached, middles = bool(itinerary.visits[leg + 1].coast_before), burns.mean(axis=1)
        own = np.clip(burns[(start < middles) & (middles < end)], start, end)
        marks = np.concatenate([[start], own.ravel(), [end]])
        radian = float(course.nodes[first : last + 1, 0].min()) ** 1.5
        counts = np.maximum(np.ceil(np.diff(marks) / (_LONGEST_PHASE * radian)), 1).astype(int)
        times = np.interp(np.arange(1, counts.sum()), np.append(0, np.cumsum(counts)), marks)
        inner = at(np.clip(times, start + _CLOSEST, end - _CLOSEST))
        inner[:, TIME] = times
        rows += [outer[first : first + left + 1], inner, outer[last - reached : last + 1]]
        arcs = np.repeat(np.where(np.arange(len(counts)) % 2, BURN, COAST), counts).tolist()
        modes += [*[COAST] * left, *arcs, *[COAST] * reached, LEG_END]
    return Course(course.date, np.vstack(rows), np.array(modes))


def pruned(itinerary: Itinerary, course: Course) -> Course:
    """Lay out a scheduled course afresh, without the burns that have shrunk to nothing."""
    path = TourPath.of(itinerary, course)
    edges = np.diff(course.modes == BURN, prepend=False)
    own = course.nodes[edges, TIME].reshape(-1, 2)
    if (is_kept := np.diff(own)[:, 0] > _UNWANTED * np.diff(own).mean()).all():
        return course
    return laid_out(itinerary, course, own[is_kept], path.propagation.at)


def _pulses(times: Array, throttles: Array) -> Array:
    """Return the sorted times at which the burns begin and end."""
    edges = np.flatnonzero(np.diff(throttles > _CLOSED, prepend=False, append=False))
    burns, impulses = [], throttles * np.diff(times)
    for first, end in edges.reshape(-1, 2):
        length = impulses[first:end].sum()
        centre = impulses[first:end] @ (times[first:end] + times[first + 1 : end + 1]) / 2 / length
        start = np.clip(centre - length / 2, times[first], times[end] - length)
        is_first = not first and (throttles[0] > 0.5 or start - times[0] < _FILLED * length)
        is_last = end == len(throttles) and throttles[-1] > 0.5
        start = times[0] if is_first else times[-1] - length if is_last else start
        burns += [start, times[-1] if is_last else start + length]
    return np.array(burns)


def _apart(times: Array, end: float) -> Array:
    """Sort times, and drop those that nearly repeat another or the end."""
    times = np.sort(times)
    return np.asarray(
        times[(np.diff(times, prepend=-np.inf) > _CLOSEST) & (times < end - _CLOSEST)]
    )


def unscheduled(itinerary: Itinerary, course: Course) -> Course:
    """Let H1 set the throttle of a scheduled course again, but for its forced coasts."""
    is_free = unforced(itinerary, course)
    is_kept = ~is_free | (np.diff(course.nodes[:, TIME], append=np.inf) > _VANISHED)
    modes = np.where(is_free, BANG_BANG, course.modes)
    return Course(course.date, course.nodes[is_kept], modes[is_kept])


def as_flown(path: TourPath) -> Course:
    """Return the scheduled course that has the same burns as a tour, whatever the cost."""
    course, rows, modes = path.course, [], list[int]()
    switchings = path.boundaries[1:-1]
    for k, (node, following) in enumerate(pairwise(course.nodes)):
        times = switchings[:, TIME]
        own = np.vstack([node, switchings[(times > node[TIME]) & (times < following[TIME])]])
        rows.append(own)
        is_on = path.burning[path.arc_at(own[:, TIME])]
        modes += [LEG_END] if course.modes[k] == LEG_END else np.where(is_on, BURN, COAST).tolist()
    return Course(course.date, np.vstack([*rows, course.nodes[-1]]), np.array([*modes, LEG_END]))


def duality_gap(itinerary: Itinerary, course: Course) -> float:
    """Return the share of the propellant that the throttle which H1 asks for would save."""
    model, lost = itinerary.problem.model, 0.0
    for k in np.flatnonzero(unforced(itinerary, course)):
        start, end = course.nodes[k : k + 2, TIME]
        if end > start:
            flown = propagate(model, course.nodes[k], end, int(course.modes[k]), record=True)
            times = np.linspace(start, end, 2 * _SAMPLES + 1)[1::2]
            signals = model.signals(flown.at(times))
            regret = np.maximum(signals[:, SWITCHING] * (-1 if course.modes[k] == BURN else 1), 0.0)
            regret[model.is_forced_off(times)] = 0.0
            lost += (end - start) * float((signals[:, SUNLIT] * regret).mean())
    return lost * model.parameters.flow / max(TourPath.of(itinerary, course).propellant, _CLOSEST)


def unforced(itinerary: Itinerary, course: Course) -> np.ndarray:
    """Tell which nodes begin a phase in which the engine may run."""
    is_free, visits = course.modes != LEG_END, itinerary.visits
    is_free[course.firsts[[bool(visit.coast_after) for visit in visits[:-1]]]] = False
    is_free[course.lasts[[bool(visit.coast_before) for visit in visits[1:]]] - 1] = False
    return np.asarray(is_free)
