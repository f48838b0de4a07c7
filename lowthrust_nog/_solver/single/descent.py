"""The descent of the cost in the directions that the target leaves free."""

import math
from contextlib import suppress

import numpy as np

from lowthrust_nog._core.layout import BANG_BANG, LONGITUDE, TIME
from lowthrust_nog._solver.first_estimates import nearest_on_target
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.single.corrector import follow, newton
from lowthrust_nog._solver.single.retargeting import HOLDING, PAIRS, fading, free_gradient, held
from lowthrust_nog._solver.single.shooting import Shot
from lowthrust_nog._solver.tolerances import ROUNDED_ANGLE, TINY

_STIFFEST = 1e3  # a spring that allows no move that matters
_MOST_DESCENT_STEPS = 100  # a guard, since a creeping descent ends sooner
_LONGEST_ADVANCE = 1.0  # radians of the final longitude in a step, within one dip of its ripple
_LINEAR = 5.0  # the cost's slope over what its own curvature changes that by, across a circle
# A descent is creeping if so many steps move it less than this, and leave this share of its slope.
_CREEP_STEPS, _CREEP_DISTANCE, _CREEP_SLOPE = 12, 0.02, 0.5
# A proximal step is solved to these shares of the tolerance or of the slope, and at least to this.
_OF_TOLERANCE, _OF_SLOPE, _LOOSEST = 0.5, 0.02, 1e-3
# Of the spring after a success and a failure; unequal, so as not to cycle.
_EASING, _STIFFENING = 4, 5
_PATIENT_SETBACKS = (3, 6)  # after so many, the step may be at a fold, and is followed round it
_PATIENT_EASING, _PATIENT_ARCS = 25, 25  # undoes two stiffenings; and enough for one fold
_STEP_SHOTS, _BOUND_SHOTS = 6, 8  # a stiffer spring is cheaper than more of Newton's steps
_UPHILL = 1.01  # times the cost: more than a bang-bang shot's error
_FIRST_ARC = 0.3  # of a continuation whose path is known to bend
_FACING = 0.5  # a cosine: within 60 degrees, an arrival is at a circle's top or at its bottom
_ON_THE_CIRCLE = 0.1  # of the radius: a turn that needs more to come back on target is not free


def descend(shot: Shot, tolerance: float, window: tuple[float, float]) -> Shot:
    """Move downhill in the directions that the target leaves free, by proximal steps.

    Newton's method alone would stop at saddles and maxima as readily as at minima. The descent
    may end short of `tolerance`, where the family of solutions folds.
    """
    if not shot.is_curved:
        return _proximal_descent(shot, tolerance, window)
    with suppress(Stalled):
        shot = _round_small_circles(shot)
    shot = _proximal_descent(shot, tolerance, window)
    with suppress(Stalled):  # the costate has turned on the way
        if (turned := _round_small_circles(shot)) is not shot:
            return _proximal_descent(turned, tolerance, window)
    return shot


def _proximal_descent(shot: Shot, tolerance: float, window: tuple[float, float]) -> Shot:
    stiffness, setbacks, mark = None, 0, shot
    for step in range(1, _MOST_DESCENT_STEPS):
        bound = shot.shooting.bound
        if bound is not None and (shot.end[7 + LONGITUDE] > 0.0) == (bound == window[1]):
            shot = shot.restated(bound=None)
        slope = steepness(shot)
        if (
            slope < tolerance
            and window[0] - ROUNDED_ANGLE <= shot.longitude <= window[1] + ROUNDED_ANGLE
        ):
            break
        if step % _CREEP_STEPS == 0:
            moved = np.linalg.norm((shot.end - mark.end)[:6] * shot.shooting.metric[:6])
            moved += abs(shot.longitude - mark.longitude)
            if moved < _CREEP_DISTANCE and slope > _CREEP_SLOPE * steepness(mark):
                break
            mark = shot
        goal = max(_OF_TOLERANCE * tolerance, min(_OF_SLOPE * slope, _LOOSEST))
        stiffness = stiffness or HOLDING / shot.flatness()
        stiffness = max(stiffness, abs(free_gradient(shot)[LONGITUDE]) / _LONGEST_ADVANCE)
        try:
            shot = _proximal_step(
                shot, stiffness, goal, window, patient=setbacks in _PATIENT_SETBACKS
            )
            stiffness, setbacks = stiffness / _EASING, max(setbacks - 1, 0)
        except Stalled:
            stiffness, setbacks = stiffness * _STIFFENING, setbacks + 1
            if stiffness > _STIFFEST:
                break
    return shot


def _round_small_circles(shot: Shot) -> Shot:
    """A small eccentricity or inclination of free direction belongs opposite to its costate.

    The cost is all but linear over such a circle, and no spring keeps a descent from its top. Nor
    does a spring notice a jump to the far side of a larger one.
    """
    shooting, wanted = shot.shooting, shot.end[:7].copy()
    scaled = shot.end[7:14] / shooting.costate_scale(shot.u)
    for pair in PAIRS:
        radius, slope = math.hypot(*wanted[pair]), math.hypot(*scaled[pair])
        is_small = _LINEAR * radius < slope * shooting.reach
        outward = wanted[pair] @ scaled[pair] / (radius * slope + TINY)
        has_overshot = outward > _FACING and radius < min(
            math.hypot(*shooting.start[pair]), shooting.reach
        )
        if has_overshot or (is_small and outward > -_FACING):
            turned = wanted.copy()
            turned[pair] = -radius / slope * scaled[pair]
            met = nearest_on_target(shooting.terminal, turned, shot.end[TIME])
            if np.abs(met - turned)[:5].max() < _ON_THE_CIRCLE * radius:
                wanted[:5] = met[:5]
    if np.array_equal(wanted, shot.end[:7]):
        return shot
    end = np.append(wanted, shot.end[7:])
    shooting = held(shot._replace(end=end), _STIFFEST)  # a small circle bends more than FIRM
    other = follow(shooting, fading((shot.end - end)[:15]), shot.u, 1.0)
    is_downhill = (shot.end + other.end)[7:12] @ (other.end - shot.end)[:5] < 0.0
    return other if is_downhill else shot


def steepness(shot: Shot) -> float:
    if shot.shooting.conditions.pins_orbit:
        return 0.0
    return math.hypot(*free_gradient(shot)[:6].tolist())


def _proximal_step(
    shot: Shot, stiffness: float, goal: float, window: tuple[float, float], patient: bool
) -> Shot:
    """If `patient`, it takes a weaker spring and follows the solutions round their folds."""
    shooting, u = shot.shooting.but(stiffness=stiffness, spring_centre=shot.end[:7]), shot.u
    if patient:
        shooting, shift = shooting.but(stiffness=stiffness / _PATIENT_EASING), np.zeros(15)
        shift[7:14] = free_gradient(shot) * shooting.costate_scale(shot.u)
        u = follow(shooting, fading(shift), u, _FIRST_ARC, arcs=_PATIENT_ARCS).u
    trial = newton(
        shooting, u, min(_LOOSEST, goal * shot.flatness()) / (1 + stiffness), _STEP_SHOTS
    )
    move = (trial.end[:7] - shot.end[:7]) * shooting.metric
    dearer = shooting.mode == BANG_BANG and trial.cost > _UPHILL * shot.cost
    if (
        dearer
        or trial.is_slowest
        or (free_gradient(shot) @ move > 0.0 and steepness(trial) > 2 * goal)
    ):
        raise Stalled("the step went uphill")
    if shooting.bound is None and not window[0] <= trial.longitude <= window[1]:
        bound = float(np.clip(trial.longitude, *window))
        return newton(shooting.but(bound=bound), trial.u, goal, _BOUND_SHOTS)
    return trial
