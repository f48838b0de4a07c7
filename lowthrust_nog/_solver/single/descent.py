"""The descent of the cost in the directions that the target leaves free."""

import math
from contextlib import suppress

import numpy as np

from lowthrust_nog._core.layout import BANG_BANG, LONGITUDE, TIME
from lowthrust_nog._solver.first_estimates import nearest_on_target
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.single.arclength import follow_path
from lowthrust_nog._solver.single.corrector import newton
from lowthrust_nog._solver.single.retargeting import (
    PAIRS,
    PROXIMAL_WEIGHT,
    free_gradient,
    vanishing_shift,
    with_proximal_term,
)
from lowthrust_nog._solver.single.shooting import Shot
from lowthrust_nog._solver.tolerances import ROUNDED_ANGLE, TINY

_STIFFEST = 1e3  # A proximal weight above this allows no move that matters.
_MOST_DESCENT_STEPS = 100  # This is only a guard, since a creeping descent ends sooner.
# A step moves the final longitude by at most so many radians, to stay in one dip of the cost.
_LONGEST_ADVANCE = 1.0
# The cost is nearly linear across a circle of targets if its slope is so many times what its
# curvature changes that slope by.
_LINEAR = 5.0
# A descent is creeping if so many steps move it less than this, and leave this share of its slope.
_CREEP_STEPS, _CREEP_DISTANCE, _CREEP_SLOPE = 12, 0.02, 0.5
# A proximal step is solved to these shares of the tolerance or of the slope, and at least to this.
_OF_TOLERANCE, _OF_SLOPE, _LOOSEST = 0.5, 0.02, 1e-3
# A success divides the proximal weight by the first, and a failure multiplies it by the second.
# They differ, so that the weight does not cycle.
_EASING, _STIFFENING = 4, 5
# After so many failures the step may be at a fold, so continuation is tried.
_PATIENT_SETBACKS = (3, 6)
# That continuation divides the proximal weight by this, which undoes two failures.
_PATIENT_EASING = 25
_PATIENT_ARCS = 25  # It may take so many arcs, which is enough for one fold.
_STEP_SHOTS = 6  # A step gets so many shots, since a greater proximal weight is cheaper than more.
_BOUND_SHOTS = 8  # Putting the arrival on a bound of its window gets so many.
# A bang-bang step went uphill if its cost grew by this factor, which exceeds the error.
_UPHILL = 1.01
_FIRST_ARC = 0.3  # The first arc is short, since the path is known to bend.
# With a cosine above this, an arrival faces the dearest or the cheapest point of its circle.
_FACING = 0.5
# A direction is not free if turning it leaves the target by this share of the radius.
_ON_THE_CIRCLE = 0.1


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
    with suppress(Stalled):  # The costate has turned on the way.
        if (turned := _round_small_circles(shot)) is not shot:
            return _proximal_descent(turned, tolerance, window)
    return shot


def _proximal_descent(shot: Shot, tolerance: float, window: tuple[float, float]) -> Shot:
    """Take proximal steps until the cost's slope along the target is below `tolerance`.

    The proximal weight adapts like a trust region. The descent also ends if it only creeps.
    """
    proximal_weight, setbacks, mark = None, 0, shot
    for step in range(1, _MOST_DESCENT_STEPS):
        bound = shot.shooting.bound
        if bound is not None and (shot.end[7 + LONGITUDE] > 0.0) == (bound == window[1]):
            shot = shot.restated(bound=None)
        slope = slope_along_target(shot)
        if (
            slope < tolerance
            and window[0] - ROUNDED_ANGLE <= shot.longitude <= window[1] + ROUNDED_ANGLE
        ):
            break
        if step % _CREEP_STEPS == 0:
            moved = np.linalg.norm((shot.end - mark.end)[:6] * shot.shooting.metric[:6])
            moved += abs(shot.longitude - mark.longitude)
            if moved < _CREEP_DISTANCE and slope > _CREEP_SLOPE * slope_along_target(mark):
                break
            mark = shot
        goal = max(_OF_TOLERANCE * tolerance, min(_OF_SLOPE * slope, _LOOSEST))
        proximal_weight = proximal_weight or PROXIMAL_WEIGHT / shot.flatness()
        proximal_weight = max(
            proximal_weight, abs(free_gradient(shot)[LONGITUDE]) / _LONGEST_ADVANCE
        )
        try:
            shot = _proximal_step(
                shot, proximal_weight, goal, window, patient=setbacks in _PATIENT_SETBACKS
            )
            proximal_weight, setbacks = proximal_weight / _EASING, max(setbacks - 1, 0)
        except Stalled:
            proximal_weight, setbacks = proximal_weight * _STIFFENING, setbacks + 1
            if proximal_weight > _STIFFEST:
                break
    return shot


def _round_small_circles(shot: Shot) -> Shot:
    """Turn a small eccentricity or tilt of free direction to its cheapest side.

    That side is opposite to its costate. The cost is nearly linear over such a circle, so proximal
    steps can stall at its dearest point, or jump unnoticed to the far side of a larger circle.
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
    # A small circle's curvature would outweigh the usual stiff weight.
    shooting = with_proximal_term(shot._replace(end=end), _STIFFEST)
    other = follow_path(shooting, vanishing_shift((shot.end - end)[:15]), shot.u, 1.0)
    is_downhill = (shot.end + other.end)[7:12] @ (other.end - shot.end)[:5] < 0.0
    return other if is_downhill else shot


def slope_along_target(shot: Shot) -> float:
    """Return the size of the cost's slope along the target, which is zero at an extremal."""
    if shot.shooting.conditions.pins_orbit:
        return 0.0
    return math.hypot(*free_gradient(shot)[:6].tolist())


def _proximal_step(
    shot: Shot, proximal_weight: float, goal: float, window: tuple[float, float], patient: bool
) -> Shot:
    """Solve with a proximal term centred on the present arrival, and raise `Stalled` if uphill.

    If `patient`, use a smaller weight, and follow the solutions round folds by continuation.
    """
    shooting, u = (
        shot.shooting.replace(proximal_weight=proximal_weight, proximal_centre=shot.end[:7]),
        shot.u,
    )
    if patient:
        shooting, shift = (
            shooting.replace(proximal_weight=proximal_weight / _PATIENT_EASING),
            np.zeros(15),
        )
        shift[7:14] = free_gradient(shot) * shooting.costate_scale(shot.u)
        u = follow_path(shooting, vanishing_shift(shift), u, _FIRST_ARC, arcs=_PATIENT_ARCS).u
    trial = newton(
        shooting, u, min(_LOOSEST, goal * shot.flatness()) / (1 + proximal_weight), _STEP_SHOTS
    )
    move = (trial.end[:7] - shot.end[:7]) * shooting.metric
    dearer = shooting.mode == BANG_BANG and trial.cost > _UPHILL * shot.cost
    if (
        dearer
        or trial.is_slowest
        or (free_gradient(shot) @ move > 0.0 and slope_along_target(trial) > 2 * goal)
    ):
        raise Stalled("the step went uphill")
    if shooting.bound is None and not window[0] <= trial.longitude <= window[1]:
        bound = float(np.clip(trial.longitude, *window))
        return newton(shooting.replace(bound=bound), trial.u, goal, _BOUND_SHOTS)
    return trial
