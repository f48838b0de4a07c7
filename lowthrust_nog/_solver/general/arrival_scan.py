"""The best final longitude of a path's linearised problem, found by trying many.

Eclipses and J2 put a ripple on the cost as a function of the final longitude, and the edge of a
shadow puts a corner in it. Newton's method alone would therefore stray, as from an arrival in the
dark, where more time brings the target no nearer.
"""

import math

import numpy as np

from lowthrust_nog._core.dynamics.flow import Propagation
from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.layout import LONGITUDE, NARROW, RAMP
from lowthrust_nog._solver.general.arrival import Closure
from lowthrust_nog._solver.general.multiple_shooting import March

_SCANNED = 1.15 * math.tau  # A scan looks so far either way, so that it sees a whole turn's ripple.
_SPACING = 0.2  # Samples so many radians apart resolve that ripple.
_OF_THE_SEGMENT = 0.95  # The scan goes back no further than this share of the last segment.
_OF_THE_TRANSFER = 0.25  # It goes ahead no further than this share of the whole transfer.
_FEWEST_AHEAD = 4  # Even a very short transfer gets so many samples ahead.
_BESIDE_RAMP = 1.2  # The dimming runs from -1 to 1, so a sample here is just clear of it.
_TRUSTED_SIZE = 0.25  # A minimum that takes a longer step is probably not there, so it comes last.
_SHORT_STEP = 0.06  # With no minimum in sight, a step of this size is safe.
_WORTH_A_RADIAN = 2e-5  # A further minimum must save this share of the cost for each radian.
_FINER = 8  # The Sun's height is sampled so many times more densely than the conditions.


def best_arrival(march: March, explores: bool) -> Closure:
    """Return the step to the nearest minimum downhill or, if it `explores`, to the best one."""
    path, end = march.path, march.path.final_longitude
    back = min(_SCANNED, _OF_THE_SEGMENT * (end - path.nodes[-1, LONGITUDE]))
    ahead = min(_SCANNED, _OF_THE_TRANSFER * path.swept)
    spacing = min(_SPACING, ahead / _FEWEST_AHEAD)
    longitudes = end + spacing * np.arange(-int(back / spacing), int(ahead / spacing) + 1)
    flown = march.onward(longitudes[-1])
    longitudes, ramps = _beside_ramps(path.model, flown, longitudes)
    closures = [march.arrival_at(y).relaxed() for y in flown.at(longitudes, LONGITUDE)]
    lateness = np.array([each.lateness for each in closures])
    is_early = float(np.interp(end, longitudes, lateness)) < 0.0
    minima = np.flatnonzero((lateness[:-1] < 0.0) & (lateness[1:] >= 0.0))
    samples = [
        x._replace(advance=float(at - end)) for x, at in zip(closures, longitudes, strict=True)
    ]
    if not len(minima):
        return _downhill(march, samples, is_early)

    def at_minimum(k: int) -> Closure:
        """Return the step to the minimum between the samples k and k + 1."""
        first, last = longitudes[k : k + 2]
        if len(corner := ramps[(first < ramps) & (ramps < last)]):
            closure = march.arrival_at(flown.at(corner, LONGITUDE)[0]).free()
            if abs(closure.advance) < _SPACING:
                return closure._replace(advance=float(corner[0] + closure.advance - end))
        part = lateness[k] / (lateness[k] - lateness[k + 1])
        weights = (1 - part) * closures[k].weights + part * closures[k + 1].weights
        return Closure(weights, float(first + part * (last - first) - end), 0.0)

    steps = [at_minimum(k) for k in minima.tolist()]
    sizes, advances = np.array([(march.size(each), each.advance) for each in steps]).T
    doubts = np.maximum(sizes / _TRUSTED_SIZE - 1, 0.0)
    if not explores:
        scores = abs(advances) + _SCANNED * ((advances > 0.0) != is_early)
    elif path.problem.duration is None:
        scores = advances
    else:
        costs = np.cumsum([0.0, *(lateness[1:] + lateness[:-1]) * np.diff(longitudes) / 2])
        costs = np.minimum(costs[minima], costs[minima + 1]) / (path.reach * path.scales[-1, 8])
        scores = abs(advances) + costs / _WORTH_A_RADIAN
    best = np.lexsort([scores, doubts])[0]
    if doubts[best] and path.problem.duration is not None:
        return _downhill(march, samples, is_early)
    return steps[best]


def _downhill(march: March, samples: list[Closure], is_early: bool) -> Closure:
    """Return the furthest downhill move of the arrival that changes the nodes only a little.

    It serves when the scan shows no minimum that can be trusted.
    """
    way = 1 if is_early else -1
    ahead = [each for each in samples[::way] if way * each.advance > _SPACING / _FINER]
    chosen, *further = ahead or samples[::-way][:1]
    first = chosen
    for each in further:
        if np.linalg.norm(march.changes(each) - march.changes(first), axis=1).mean() > _SHORT_STEP:
            break
        chosen = each
    return chosen


def _beside_ramps(model: Model, flown: Propagation, longitudes: Array) -> tuple[Array, Array]:
    """Move the sample longitudes that lie in a penumbra to its two sides.

    Return the new samples, and the longitudes of the middles of the penumbras.
    """
    if model.shade is None:
        return longitudes, np.empty(0)
    fine = np.linspace(longitudes[0], longitudes[-1], _FINER * (len(longitudes) - 1) + 1)
    heights = model.signals(flown.at(fine, LONGITUDE)[:, :NARROW])[:, RAMP]

    def crossings(level: float) -> Array:
        """Return the longitudes at which the Sun's height crosses this level."""
        k = np.flatnonzero(np.diff(heights > level))
        return np.asarray(fine[k] + (level - heights[k]) / np.diff(heights)[k] * np.diff(fine)[k])

    is_clear = np.abs(heights[::_FINER]) > _BESIDE_RAMP
    is_clear[[0, -1]] = True
    sides = crossings(-_BESIDE_RAMP), crossings(_BESIDE_RAMP)
    return np.unique(np.concatenate([longitudes[is_clear], *sides])), crossings(0.0)
