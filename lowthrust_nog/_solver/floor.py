"""Raising a transfer to its floor, by a penalty whose weight is found with the transfer.

The penalty acts in a band above the floor. A narrow band wastes less, but each pass through it
multiplies the errors of the passes before, until single shooting can no longer resolve them.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.closest_approach import closest_approach
from lowthrust_nog._core.coordinates import to_cartesian
from lowthrust_nog._core.layout import BANG_BANG, TIME
from lowthrust_nog._core.restrictions import Penalty
from lowthrust_nog._solver.candidates import Candidates
from lowthrust_nog._solver.descent import descend
from lowthrust_nog._solver.exact import settled
from lowthrust_nog._solver.monitor import Stalled, stalling
from lowthrust_nog._solver.newton import follow
from lowthrust_nog._solver.retargeting import centre, held, shows_trend
from lowthrust_nog._solver.shooting import Deformation, Shot
from lowthrust_nog._solver.stages import ROUGH

_WIDEST_BAND = 0.5  # of the floor's radius
_NARROWEST_BAND = 4.0  # times the range within which the lowest point must lie
_NARROWING = 2.0  # of the band in a step; the weight then grows about sixfold
_NARROWING_PROPAGATIONS = 80  # one that needs more has come to the limit of single shooting
_ROUGHLY = 0.05  # of the band: a smooth transfer's lowest point need be no nearer to the floor
_EXPONENT = 2.5  # the push of one pass grows as this power of its depth in the band
_LARGEST_FACTOR = 30.0  # on the weight, in one step
_FIRST_SHARE = 0.1  # of the cost that the dip may have saved: the first penalty's integral
_MOST_WEIGHTS = 40  # enough to cross any range of weights by that factor, and to settle
_MOST_SHORTENINGS = 3  # of a step in the weight; past that the family of transfers has ended
_EASING = 5.0  # of a first weight that was too great
_WORTH_NARROWING = 1e-3  # of the cost, for the penalty's integral; the band wastes less than that
_UNMOVED = 10  # times that exponent, where the last weight did not move the lowest point its way
_NEGLIGIBLE_STEPS = 3  # of the largest factor: a weight that should fall by more is not needed
_SAMPLES_PER_STEP = 8  # for the penalty's integral, which only sizes the next step


class Trial(NamedTuple):
    weight: float
    depth: float  # of the lowest point in the band


def lowest(shot: Shot) -> float:
    return closest_approach(shot.shooting.trace(shot.u))[0]


def above_floor(shot: Shot, candidates: Candidates) -> Shot:
    """The same kind of solution, smooth or bang-bang, with no more of a penalty than it needs."""
    if candidates.problem.floor is None:
        return shot
    is_new = shot.shooting.model.penalty is None
    shot = _weighed(
        shot, candidates, is_new and candidates.turns_are_free and candidates.phase_is_free
    )
    return _narrowed(shot, candidates) if is_new and shot.shooting.model.penalty else shot


def _weighed(shot: Shot, candidates: Candidates, may_turn: bool = False) -> Shot:
    assert candidates.problem.floor is not None
    (low, high), last = candidates.problem.floor, None
    aim = (low + high) / 2
    for _ in range(_MOST_WEIGHTS):
        radius, penalty = lowest(shot), shot.shooting.model.penalty
        if penalty is None:
            if radius >= low:
                return shot
            shot = _towards(shot, _first_penalty(shot, candidates, radius), candidates, may_turn)
            continue
        band, depth = penalty.top - aim, penalty.top - radius
        is_smooth = shot.shooting.mode != BANG_BANG
        if low <= radius <= high or (is_smooth and abs(radius - aim) < _ROUGHLY * band):
            return shot
        trial = Trial(penalty.weight, depth)
        weight = next_weight(trial, last, band)
        shot, last = _towards(shot, penalty._replace(weight=weight), candidates, may_turn), trial
    raise Stalled("no weight of the penalty brings the lowest point to the floor")


def next_weight(trial: Trial, last: Trial | None, wanted: float) -> float:
    """By the secant method on the logarithms. Zero, if the floor is no longer in the way."""
    if trial.depth <= 0.0:
        return 0.0
    exponent = _EXPONENT
    if last is not None and last.depth > 0.0 and last.depth != trial.depth:
        secant = -math.log(trial.weight / last.weight) / math.log(trial.depth / last.depth)
        exponent = secant if secant > 0.0 else _UNMOVED * _EXPONENT
    change, largest = exponent * math.log(trial.depth / wanted), math.log(_LARGEST_FACTOR)
    if change < -_NEGLIGIBLE_STEPS * largest:
        return 0.0
    return trial.weight * math.exp(min(max(change, -largest), largest))


def _first_penalty(shot: Shot, candidates: Candidates, radius: float) -> Penalty:
    assert candidates.problem.floor is not None
    (low, high), shooting = candidates.problem.floor, shot.shooting
    band = max(min(low - radius, _WIDEST_BAND * low), _NARROWEST_BAND * (high - low))
    saved = min(1.0, (low - radius) / (low * shooting.reach))
    unit = Penalty(low + band, 1.0)
    return unit._replace(weight=_FIRST_SHARE * saved / _share_of_cost(shot, unit))


def _share_of_cost(shot: Shot, penalty: Penalty) -> float:
    """The penalty's integral along this transfer, over that of the running cost."""
    propagation = shot.shooting.trace(shot.u)
    times = np.union1d(
        propagation.natural_times(_SAMPLES_PER_STEP), closest_approach(propagation)[1]
    )
    radii = np.linalg.norm(to_cartesian(propagation.at(times)[:, :7])[:, :3], axis=1)
    integral = penalty.weight * np.maximum(penalty.top - radii[1:], 0.0) ** 3 @ np.diff(times)
    running = shot.time_value if shot.shooting.duration is None else shot.mean_throttle
    return float(integral / (shot.end[TIME] * running))


def _towards(shot: Shot, wanted: Penalty, candidates: Candidates, may_turn: bool) -> Shot:
    """To another weight, or part of the way: the arrival may have to move before the rest."""
    penalty = shot.shooting.model.penalty
    for _ in range(_MOST_SHORTENINGS if wanted.weight else 0):
        with suppress(Stalled):
            return _moved(shot, wanted, candidates, may_turn)
        weight = math.sqrt(wanted.weight * penalty.weight) if penalty else wanted.weight / _EASING
        wanted = wanted._replace(weight=weight)
    return _moved(shot, wanted, candidates, may_turn)


def _moved(shot: Shot, wanted: Penalty, candidates: Candidates, may_turn: bool = False) -> Shot:
    """To another penalty, and on to where the transfer then arrives."""
    shooting, model = held(shot), shot.shooting.model
    shooting.monitor.begin("rising to the floor")
    first = model.penalty or wanted._replace(weight=0.0)
    assert candidates.problem.floor is not None
    low = candidates.problem.floor[0]
    shrinking = math.log((wanted.top - low) / (first.top - low))

    def path(s: float) -> Deformation:
        if first.weight and wanted.weight:
            rate = math.log(wanted.weight / first.weight)
            weight = first.weight * math.exp(rate * min(max(s, -1.0), 2.0))
            rate *= weight
        else:
            rate = wanted.weight - first.weight
            weight = first.weight + s * rate
        band = (first.top - low) * math.exp(shrinking * min(max(s, -1.0), 2.0))
        now = Penalty(low + band, weight, shrinking * band, rate)
        return Deformation(replace(model, penalty=now))

    ending = replace(model, penalty=wanted if wanted.weight else None)
    shot = follow(shooting.but(model=ending), path, shot.u, 1.0)
    if shooting.mode == BANG_BANG:
        return settled(shot, candidates.window)
    shot = centre(shot) if may_turn and shows_trend(shot, shooting) else shot
    return descend(shot, ROUGH, candidates.window)


def _narrowed(shot: Shot, candidates: Candidates) -> Shot:
    """With ever narrower bands, for as long as that is worth it and comes easily."""
    assert candidates.problem.floor is not None
    low, high = candidates.problem.floor
    with suppress(Stalled), stalling():
        while (penalty := shot.shooting.model.penalty) is not None:
            band = (penalty.top - low) / _NARROWING
            is_slight = _share_of_cost(shot, penalty) < _WORTH_NARROWING
            if is_slight or band < _NARROWEST_BAND * (high - low):
                break
            narrower = Penalty(low + band, penalty.weight * _NARROWING**_EXPONENT)
            with candidates.monitor.allowing(_NARROWING_PROPAGATIONS):
                shot = _weighed(_moved(shot, narrower, candidates), candidates)
    return shot
