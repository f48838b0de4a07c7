"""The homotopies: from a coast to least energy, to a bounded throttle, to a bang-bang one."""

import math
from collections.abc import Callable

import numpy as np

from lowthrust_nog._core.boundary.mean_elements import mean_state
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.boundary.terminal import Linear, Terminal
from lowthrust_nog._core.dynamics.model import Array, phase_point
from lowthrust_nog._core.layout import BANG_BANG, LONGITUDE, MASS, TIME
from lowthrust_nog._solver.first_estimates import coast
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.route import route
from lowthrust_nog._solver.single.arclength import follow_path
from lowthrust_nog._solver.single.descent import descend
from lowthrust_nog._solver.single.retargeting import (
    STIFF_PROXIMAL_WEIGHT,
    vanishing_shift,
    with_proximal_term,
)
from lowthrust_nog._solver.single.shooting import ARRIVAL, HOMOTOPY, Deformation, Shooting, Shot

_NEXT_TO_ZERO = 1e-60  # A coast is given this costate, since a zero primer has no direction.
# This smoothing is wide enough for long steps, and within about 1% of the final cost.
FIRST_SMOOTHING = 0.1
ROUGH = 1e-2  # This is the first tolerance on the cost's slope along the target.
# A bang-bang throttle needs this accuracy, since an error moves the switchings.
_SHARP_ACCURACY = 1e-7
_SHARPENING = 5.0  # A sharpening divides the smoothing by this, which takes one or two arcs.
_OVERSHOOT = 0.3  # The homotopy parameter may pass either end by this much, to go round a fold.
# The moving target's eccentricity stays below this, since its time needs a period.
_MOST_ECCENTRIC = 0.9999
# This step gives the path's slope by a finite difference, whose error only slows the corrector.
_DIFFERENCE = 1e-6
_LEAST_REACH = 1e-12  # The reach is at least this, so that a coast has a scale too.
# The first arc is `_FIRST_ARC` over the distance to the target, taken as at least `_NEAR`.
_FIRST_ARC, _NEAR = 0.5, 0.3
# If full thrust can change the longitude's rate by this share, the unbounded throttle of the
# continuation may turn the longitude back.
_TURNING_BACK = 0.15
# Bounding stops with this share of the throttle unused, since the rest takes too many steps.
_IDLE = 0.002
# The integrator is this much finer than the smoothing, since its errors add up in H1.
_SOFTNESS_OVER_ERROR = 5e3
# A slope along the target below this share of the smoothing cannot decide the throttle.
_SLOPE_IN_BAND = 0.3
# Above this mean throttle, too little thrust is left to obey a stiff proximal term.
_HEAVY_LOAD = 0.8
# A predictor may undershoot the wanted smoothing by at most this factor, so it stays positive.
_MOST_OVERSHARPENING = 10
# These are the first arcs of `sharpen` and of `shorten`, whose path bends more.
_SHARPENING_ARC, _SHORTENING_ARC = 0.7, 0.3
# `idle_share` counts at least so many radians, so that at most 2% of the throttle is idle.
_FEWEST_RADIANS = 50.0
# So many times `idle_share` still counts as full load, since `saturate` stops only near it.
_IDLE_SLACK = 1.2


def least_energy(problem: Problem, aim: Array, duration: float, monitor: Monitor) -> Shot:
    """Solve for the transfer to the state `aim` with an unbounded throttle and a quadratic cost.

    The target moves there from where a coast ends, whose costate is zero.
    """
    monitor.begin("least energy")
    start, swept = problem.start, aim[LONGITUDE] - problem.start[LONGITUDE]
    if swept <= 0.0:
        raise Stalled("the arrival lies before the departure")
    model = problem.model.tuned(cost_weight=0.0, saturation=0.0, smoothing=1.0)
    first = coast(model, start, aim[LONGITUDE], LONGITUDE)[:15]
    if not math.hypot(*first[1:3]) < 1.0:
        raise Stalled("a coast ends on no ellipse")
    last = phase_point(aim, np.zeros(7), duration)[:15]
    if problem.mean_end:
        first[:7] = mean_state(first[:7], model.oblateness)
    waypoint, distance = route(model, start, first, last)
    ecc, reshaping = complex(first[1], first[2]), complex(last[1] - first[1], last[2] - first[2])

    def path(s: float) -> Deformation:
        if not -_OVERSHOOT < s < 1 + _OVERSHOOT or abs(ecc + s * reshaping) > _MOST_ECCENTRIC:
            raise Stalled("the path left the elliptic orbits")
        point = waypoint(s)
        return Deformation(
            None, point - last, (waypoint(s + _DIFFERENCE) - point) * (1 / _DIFFERENCE)
        )

    terminal = Terminal((Linear(np.eye(7)[:6], aim[:6], periodic=True),))
    reach = max(min(distance, 1.0), _LEAST_REACH)
    stop_index = TIME if swept < 2 * math.tau and _may_turn_back(problem, aim) else LONGITUDE
    shooting = Shooting.of(problem, monitor, model, reach, swept)
    shooting = shooting.replace(terminal=terminal, duration=duration, stop_index=stop_index)
    u = np.zeros(9)
    u[0], u[ARRIVAL] = _NEXT_TO_ZERO, first[stop_index]
    if not model.is_keplerian:  # a force that depends on the mass gives that a costate
        u[MASS] = -shooting.shoot(u).end[7 + MASS]
    return follow_path(shooting, path, u, _FIRST_ARC / math.hypot(distance, _NEAR))


def _may_turn_back(problem: Problem, aim: Array) -> bool:
    """Tell whether normal thrust at apoapsis is strong enough to risk reversing the longitude."""
    return any(
        problem.model.parameters.thrust * math.hypot(hx, hy) * p**2
        > _TURNING_BACK * (1 - math.hypot(ex, ey)) ** 3
        for p, ex, ey, hx, hy in (problem.start[:5], aim[:5])
    )


def saturate(shot: Shot, level: float = 1.0, idle: float = _IDLE) -> Shot:
    """Bound the throttle by 1 / sqrt(level), or else until its mean is within `idle` of the bound.

    By then the costate is growing without limit.
    """
    shooting = with_proximal_term(shot)
    shooting.monitor.begin("bounded throttle")
    model, first = shooting.model, shooting.model.parameters.saturation

    def path(s: float) -> Deformation:
        saturation = max(first + s * (level - first), 0.0)
        return Deformation(model.tuned(saturation=saturation, d_saturation=level - first))

    def saturated(point: Shot) -> bool:
        saturation = first + point.u[HOMOTOPY] * (level - first)
        return point.mean_throttle**2 * saturation > (1 - idle) ** 2

    shot = follow_path(shooting, path, shot.u, 1.0, saturated)
    reached = level if shot.u[HOMOTOPY] == 1.0 else first + shot.u[HOMOTOPY] * (level - first)
    return shot.restated(model=model.tuned(saturation=reached))


def softness(shot: Shot) -> float:
    """Return the width of the band of H1 in which the throttle is partial, or 1 for least time."""
    parameters = shot.shooting.model.parameters
    return parameters.smoothing if parameters.cost_weight else 1.0


def _accuracy(shot: Shot, loosest: float) -> float:
    """Return the integrator's accuracy for this smoothing, and no looser than `loosest`.

    An error in H1 changes a short burn by its ratio to the smoothing.
    """
    return min(loosest, softness(shot) / _SOFTNESS_OVER_ERROR)


def descend_within_smoothing(shot: Shot, window: tuple[float, float]) -> Shot:
    """Descend along the target until the slope that is left is small beside the smoothing."""
    return descend(shot, min(ROUGH, _SLOPE_IN_BAND * softness(shot)), window)


def _with_suitable_proximal_term(shot: Shot) -> Shooting:
    """Return the shot's problem with a proximal term, stiff unless the throttle is near full.

    A stiff term keeps the path from folding, but needs spare thrust.
    """
    return (
        with_proximal_term(shot)
        if shot.load > _HEAVY_LOAD
        else with_proximal_term(shot, STIFF_PROXIMAL_WEIGHT)
    )


def bang_bang(shot: Shot) -> Shooting:
    """Return the shot's problem with a bang-bang throttle, and the accuracy that this needs."""
    return _with_suitable_proximal_term(shot).replace(
        mode=BANG_BANG, accuracy=_accuracy(shot, _SHARP_ACCURACY)
    )


def sharpen(shot: Shot, smoothing: float | None = None) -> Shot:
    """Narrow the band of the switching function in which the throttle is neither off nor full."""
    smoothing = smoothing or shot.shooting.model.parameters.smoothing / _SHARPENING
    shooting = _with_suitable_proximal_term(shot).replace(
        accuracy=_accuracy(shot, shot.shooting.accuracy)
    )
    shooting.monitor.begin(f"smoothing {smoothing:.1g}")
    model, first = shooting.model, shooting.model.parameters.smoothing
    rate = smoothing - first

    def path(s: float) -> Deformation:
        now = max(first + s * rate, smoothing / _MOST_OVERSHARPENING)
        return Deformation(model.tuned(smoothing=now, d_smoothing=rate))

    shooting = shooting.replace(model=model.tuned(smoothing=smoothing))
    return follow_path(shooting, path, shot.u, _SHARPENING_ARC)


def idle_share(shot: Shot) -> float:
    """Return the share of the throttle that may stay unused with little effect on the arrival."""
    return 1 / max(shot.swept, _FEWEST_RADIANS)  # The sweep may even be negative.


def is_loaded(shot: Shot) -> bool:
    """Tell whether the throttle is at its bound nearly all the time."""
    return shot.load > 1 - _IDLE_SLACK * idle_share(shot)


def is_shortest(shot: Shot) -> bool:
    """Tell whether the throttle is nearly always full, and less time would need more thrust."""
    return is_loaded(shot) and shot.time_value > 0.0


def shorten(shot: Shot, until: Callable[[Shot], bool] = is_shortest) -> Shot:
    """Halve the duration, or stop sooner: by default, once the throttle is nearly always full."""
    shooting, cut = with_proximal_term(shot), np.eye(15)[TIME] * shot.end[TIME] / 2
    shooting.monitor.begin("less time")
    shooting = shooting.replace(duration=cut[TIME])
    shot = follow_path(shooting, vanishing_shift(cut), shot.u, _SHORTENING_ARC, until)
    return shot.restated(duration=shot.end[TIME] if shot.u[HOMOTOPY] != 1.0 else cut[TIME])
