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
from lowthrust_nog._solver.single.corrector import follow
from lowthrust_nog._solver.single.descent import descend
from lowthrust_nog._solver.single.retargeting import FIRM, fading, held
from lowthrust_nog._solver.single.shooting import ARRIVAL, HOMOTOPY, Deformation, Shooting, Shot

_NEXT_TO_ZERO = 1e-60  # a zero primer has no direction
FIRST_SMOOTHING = 0.1  # wide enough for long steps, and within about 1% of the final cost
ROUGH = 1e-2  # a tolerance on the cost's slope along the target
_SHARP_ACCURACY = 1e-7  # without smoothing, an error moves the switchings
_SHARPENING = 5.0  # about what one or two arcs of a continuation can do
_OVERSHOOT = 0.3  # beyond either end, by which a path may be followed round a fold
_MOST_ECCENTRIC = 0.9999  # on the path, whose estimates of time need a period
_DIFFERENCE = 1e-6  # for the path's slope, whose error only slows the corrector
_LEAST_REACH = 1e-12  # so that a coast has a scale too
_FIRST_ARC, _NEAR = 0.5, 0.3  # the first arc is the one over the distance, but for a near target
# Of the orbit's rate: the continuation's unbounded throttle may reach all of it.
_TURNING_BACK = 0.15
_IDLE = 0.002  # of the throttle's bound: the last of it costs more steps than all the rest
_SOFTNESS_OVER_ERROR = 5e3  # the errors of many steps add up in H1
_SLOPE_IN_BAND = 0.3  # of the softness
_HEAVY_LOAD = 0.8  # above which too little throttle is left to obey a firm spring
_MOST_OVERSHARPENING = 10  # where a predictor overshoots, so that the smoothing stays positive
_SHARPENING_ARC, _SHORTENING_ARC = 0.7, 0.3  # the first of each; the second path bends more
_FEWEST_RADIANS = 50.0  # so that at most 2% of the throttle is idle
_IDLE_SLACK = 1.2  # times that share, since `saturate` stops only about there


def least_energy(problem: Problem, aim: Array, duration: float, monitor: Monitor) -> Shot:
    """The transfer to the state `aim` with an unbounded throttle and a quadratic cost.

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
    shooting = shooting.but(terminal=terminal, duration=duration, stop_index=stop_index)
    u = np.zeros(9)
    u[0], u[ARRIVAL] = _NEXT_TO_ZERO, first[stop_index]
    if not model.is_keplerian:  # a force that depends on the mass gives that a costate
        u[MASS] = -shooting.shoot(u).end[7 + MASS]
    return follow(shooting, path, u, _FIRST_ARC / math.hypot(distance, _NEAR))


def _may_turn_back(problem: Problem, aim: Array) -> bool:
    """Whether normal thrust at apoapsis moves the longitude at a fair share of the orbit's rate."""
    return any(
        problem.model.parameters.thrust * math.hypot(hx, hy) * p**2
        > _TURNING_BACK * (1 - math.hypot(ex, ey)) ** 3
        for p, ex, ey, hx, hy in (problem.start[:5], aim[:5])
    )


def saturate(shot: Shot, level: float = 1.0, idle: float = _IDLE) -> Shot:
    """Bound the throttle by 1 / sqrt(level), or else until its mean is within `idle` of the bound.

    By then the costate is growing without limit.
    """
    shooting = held(shot)
    shooting.monitor.begin("bounded throttle")
    model, first = shooting.model, shooting.model.parameters.saturation

    def path(s: float) -> Deformation:
        saturation = max(first + s * (level - first), 0.0)
        return Deformation(model.tuned(saturation=saturation, d_saturation=level - first))

    def saturated(point: Shot) -> bool:
        saturation = first + point.u[HOMOTOPY] * (level - first)
        return point.mean_throttle**2 * saturation > (1 - idle) ** 2

    shot = follow(shooting, path, shot.u, 1.0, saturated)
    reached = level if shot.u[HOMOTOPY] == 1.0 else first + shot.u[HOMOTOPY] * (level - first)
    return shot.restated(model=model.tuned(saturation=reached))


def softness(shot: Shot) -> float:
    """The width of the throttle's band in H1. What is flatter than this needs finer tolerances."""
    parameters = shot.shooting.model.parameters
    return parameters.smoothing if parameters.cost_weight else 1.0


def _accuracy(shot: Shot, loosest: float) -> float:
    """An error in H1 changes a short burn by its ratio to the softness."""
    return min(loosest, softness(shot) / _SOFTNESS_OVER_ERROR)


def settle(shot: Shot, window: tuple[float, float]) -> Shot:
    """Descend until the slope that is left cannot decide the throttle."""
    return descend(shot, min(ROUGH, _SLOPE_IN_BAND * softness(shot)), window)


def _steadied(shot: Shot) -> Shooting:
    """A firm spring keeps the path from folding, but at full throttle it could not be obeyed."""
    return held(shot) if shot.load > _HEAVY_LOAD else held(shot, FIRM)


def bang_bang(shot: Shot) -> Shooting:
    return _steadied(shot).but(mode=BANG_BANG, accuracy=_accuracy(shot, _SHARP_ACCURACY))


def sharpen(shot: Shot, smoothing: float | None = None) -> Shot:
    """Narrow the band of the switching function in which the throttle is neither off nor full."""
    smoothing = smoothing or shot.shooting.model.parameters.smoothing / _SHARPENING
    shooting = _steadied(shot).but(accuracy=_accuracy(shot, shot.shooting.accuracy))
    shooting.monitor.begin(f"smoothing {smoothing:.1g}")
    model, first = shooting.model, shooting.model.parameters.smoothing
    rate = smoothing - first

    def path(s: float) -> Deformation:
        now = max(first + s * rate, smoothing / _MOST_OVERSHARPENING)
        return Deformation(model.tuned(smoothing=now, d_smoothing=rate))

    shooting = shooting.but(model=model.tuned(smoothing=smoothing))
    return follow(shooting, path, shot.u, _SHARPENING_ARC)


def idle_share(shot: Shot) -> float:
    """So much of the throttle may stay unused with little effect on the final longitude."""
    return 1 / max(shot.swept, _FEWEST_RADIANS)  # thrust may even turn the longitude back


def is_loaded(shot: Shot) -> bool:
    return shot.load > 1 - _IDLE_SLACK * idle_share(shot)


def is_shortest(shot: Shot) -> bool:
    return is_loaded(shot) and shot.time_value > 0.0


def shorten(shot: Shot, until: Callable[[Shot], bool] = is_shortest) -> Shot:
    """Halve the duration, or stop sooner: by default, once the throttle is nearly always full."""
    shooting, cut = held(shot), np.eye(15)[TIME] * shot.end[TIME] / 2
    shooting.monitor.begin("less time")
    shooting = shooting.but(duration=cut[TIME])
    shot = follow(shooting, fading(cut), shot.u, _SHORTENING_ARC, until)
    return shot.restated(duration=shot.end[TIME] if shot.u[HOMOTOPY] != 1.0 else cut[TIME])
