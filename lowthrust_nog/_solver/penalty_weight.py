"""The search for the weight of the penalty that lifts a transfer's lowest point to the floor.

The penalty is a running cost in a band above the floor. This search is the same for every form of
transfer, and each form says how it is solved again for another weight.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeVar

import numpy as np

from lowthrust_nog._core.dynamics.flow import Propagation
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.dynamics.restrictions import Penalty
from lowthrust_nog._core.extremal.closest_approach import closest_approach
from lowthrust_nog._core.geometry.coordinates import to_cartesian
from lowthrust_nog._solver.monitor import Stalled

_Transfer = TypeVar("_Transfer")

FIRST_SHARE = 0.02  # The integral of a first penalty is this share of the cost.
_BAND = 0.5  # The band is as wide as this share of the dip below the floor.
WIDEST_BAND = 0.5  # It is no wider than this share of the floor's radius.
NARROWEST_BAND = 8.0  # It is no narrower than so many times the range allowed to the lowest point.
SMOOTH_SLACK = 0.05  # A smooth transfer's lowest point may miss by this share of the band.
PUSH_EXPONENT = 2.5  # The push of one pass grows as this power of its depth in the band.
_LARGEST_FACTOR = 30.0  # One step changes the weight by at most this factor.
_NEGLIGIBLE_STEPS = 4  # A weight that has fallen by the largest factor so many times is dropped.
_GROWTH = 3.0  # A step in the weight's logarithm is at most so many times the one before.
_MOST_WEIGHTS = 40  # This is enough to cross any range of weights, and to settle.
_MOST_SHORTENINGS = 3  # If a step fails even after so many, the family of transfers has ended.
_EASING = 5.0  # A first weight that proves too great is divided by this.
_SAMPLES_PER_STEP = 8  # These are for the penalty's integral, which only sizes a first weight.


class Dip(NamedTuple):
    """The least radius of a transfer, and the penalty with which that was solved."""

    radius: float
    penalty: Penalty | None


class _Trial(NamedTuple):
    log_weight: float
    depth: float  # This is the lowest point's depth in the band, over the depth that is wanted.


def lifted(
    transfer: _Transfer,
    floor: tuple[float, float],
    dip_of: Callable[[_Transfer], Dip],
    first_penalty: Callable[[_Transfer, float], Penalty],
    solved_with: Callable[[_Transfer, Penalty], _Transfer],
    roughly: float = 0.0,
) -> _Transfer:
    """Return the transfer with as much of a penalty as it needs, which may be none.

    Its lowest point then lies in the range `floor`, or within the share `roughly` of the band.
    `first_penalty` is given the least radius. A weight of zero asks `solved_with` for no penalty.
    """
    aim, trials = sum(floor) / 2, list[_Trial]()
    for _ in range(_MOST_WEIGHTS):
        radius, penalty = dip_of(transfer)
        if floor[0] <= radius and (penalty is None or radius <= floor[1]):
            return transfer
        if penalty is None:
            wanted, trials = first_penalty(transfer, radius), []
        elif abs(radius - aim) < roughly * (penalty.top - aim):
            return transfer
        else:
            trials.append(
                _Trial(math.log(penalty.weight), (penalty.top - radius) / (penalty.top - aim))
            )
            wanted = penalty._replace(weight=_next_weight(trials))
        transfer = _part_of_the_way(transfer, penalty, wanted, solved_with)
    raise Stalled("no weight of the penalty brings the lowest point to the floor")


def _part_of_the_way(
    transfer: _Transfer,
    present: Penalty | None,
    wanted: Penalty,
    solved_with: Callable[[_Transfer, Penalty], _Transfer],
) -> _Transfer:
    """Solve with the wanted weight or, if that fails, with one nearer to the present weight."""
    for _ in range(_MOST_SHORTENINGS if wanted.weight else 0):
        with suppress(Stalled):
            return solved_with(transfer, wanted)
        weight = math.sqrt(wanted.weight * present.weight) if present else wanted.weight / _EASING
        wanted = wanted._replace(weight=weight)
    return solved_with(transfer, wanted)


def _next_weight(trials: list[_Trial]) -> float:
    """Take a secant step in the logarithms. Zero means that the floor is no longer in the way.

    The lowest point does not answer to the weight while it lies at an end of the transfer. The
    steps then grow until they have passed the weight that is wanted, and bisect from there on.
    """
    now = trials[-1]
    if now.depth <= 0.0:
        return 0.0
    excess, largest = math.log(now.depth), math.log(_LARGEST_FACTOR)
    change = PUSH_EXPONENT * excess
    if len(trials) > 1 and (last := trials[-2]).depth > 0.0 and last.log_weight != now.log_weight:
        step = now.log_weight - last.log_weight
        response = (math.log(last.depth) - excess) / step
        change = excess / max(response, abs(excess / (_GROWTH * step)))
    wanted = now.log_weight + min(max(change, -largest), largest)
    if wanted < trials[0].log_weight - _NEGLIGIBLE_STEPS * largest:
        return 0.0
    beyond = (x.log_weight for x in trials[::-1] if (x.depth > 1.0) != (now.depth > 1.0))
    other = next(beyond, math.copysign(math.inf, change))
    is_past = 0.0 < (other - now.log_weight) / (wanted - now.log_weight) < 1.0
    return math.exp((now.log_weight + other) / 2 if is_past else wanted)


def band_top(floor: tuple[float, float], lowest: float) -> float:
    """Choose the radius below which to penalise a transfer that dips to the radius `lowest`."""
    low, high = floor
    return low + max(min(_BAND * (low - lowest), WIDEST_BAND * low), NARROWEST_BAND * (high - low))


def unit_integral(top: float, radii: Array, times: Array) -> float:
    """Return the integral of a penalty of unit weight, from samples of the radius."""
    return float(np.maximum(top - radii[1:], 0.0) ** 3 @ np.diff(times))


def unit_integral_along(top: float, propagation: Propagation) -> float:
    """Return the same integral along a propagation in MEOE that has dense output."""
    times = propagation.natural_times(_SAMPLES_PER_STEP)
    times = np.union1d(times, closest_approach(propagation)[1])
    radii = np.linalg.norm(to_cartesian(propagation.at(times)[:, :7])[:, :3], axis=1)
    return unit_integral(top, radii, times)
