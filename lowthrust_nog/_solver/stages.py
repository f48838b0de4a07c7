"""The homotopies: from a coast to least energy, to a bounded throttle, to a bang-bang one."""

import math
from collections.abc import Callable

import numpy as np

from lowthrust_nog._core.layout import BANG_BANG, LONGITUDE, MASS, TIME
from lowthrust_nog._core.mean_elements import mean_state
from lowthrust_nog._core.model import Array, phase_point
from lowthrust_nog._core.problem import Problem
from lowthrust_nog._core.terminal import Linear, Terminal
from lowthrust_nog._solver.anchors import coast
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.moves import FIRM, descend, fading, held
from lowthrust_nog._solver.newton import follow
from lowthrust_nog._solver.route import route
from lowthrust_nog._solver.shooting import ARRIVAL, HOMOTOPY, Deformation, Shooting, Shot

_NEXT_TO_ZERO = 1e-60  # a zero primer has no direction
FIRST_SMOOTHING = 0.1
ROUGH = 1e-2  # a tolerance on the cost's slope along the target
_SHARP_ACCURACY = 1e-7
_SHARPENING = 5.0


def least_energy(problem: Problem, anchor: Array, duration: float, monitor: Monitor) -> Shot:
    """The transfer to the state `anchor` with an unbounded throttle and a quadratic cost.

    The target moves there from where a coast ends, whose costate is zero.
    """
    monitor.begin("least energy")
    start, sweep = problem.start, anchor[LONGITUDE] - problem.start[LONGITUDE]
    if sweep <= 0.0:
        raise Stalled("the arrival lies before the departure")
    model = problem.model.tuned(price=0.0, saturation=0.0, smoothing=1.0)
    first = coast(model, start, anchor[LONGITUDE], LONGITUDE)[:15]
    if not math.hypot(*first[1:3]) < 1.0:
        raise Stalled("a coast ends on no ellipse")
    last = phase_point(anchor, np.zeros(7), duration)[:15]
    if problem.mean_end:
        first[:7] = mean_state(first[:7], model.oblateness)
    waypoint, distance = route(model, start, first, last)

    def path(s: float) -> Deformation:
        if not -0.3 < s < 1.3 or math.hypot(*(first + s * (last - first))[1:3]) > 0.9999:
            raise Stalled("the path left the elliptic orbits")
        point = waypoint(s)
        return Deformation(None, point - last, (waypoint(s + 1e-6) - point) * 1e6)

    terminal = Terminal((Linear(np.eye(7)[:6], anchor[:6], periodic=True),))
    reach = max(min(distance, 1.0), 1e-12)
    stop_index = TIME if sweep < 2 * math.tau and _may_turn_back(problem, anchor) else LONGITUDE
    shooting = Shooting.of(problem, monitor, model, reach, sweep)
    shooting = shooting.but(terminal=terminal, duration=duration, stop_index=stop_index)
    u = np.zeros(9)
    u[0], u[ARRIVAL] = _NEXT_TO_ZERO, first[stop_index]
    if not model.is_keplerian:  # a force that depends on the mass gives that a costate
        u[MASS] = -shooting.shoot(u).end[7 + MASS]
    return follow(shooting, path, u, 0.5 / math.hypot(distance, 0.3))


def _may_turn_back(problem: Problem, anchor: Array) -> bool:
    """Whether normal thrust at apoapsis moves the longitude at a fair share of the orbit's rate."""
    return any(
        problem.model.parameters.thrust * math.hypot(hx, hy) * p**2
        > 0.15 * (1 - math.hypot(ex, ey)) ** 3
        for p, ex, ey, hx, hy in (problem.start[:5], anchor[:5])
    )


def saturate(shot: Shot, level: float = 1.0, idle: float = 0.002) -> Shot:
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
    return parameters.smoothing if parameters.price else 1.0


def _accuracy(shot: Shot, loosest: float) -> float:
    """An error in H1 changes a short burn by its ratio to the softness."""
    return min(loosest, softness(shot) / 5e3)


def settle(shot: Shot, window: tuple[float, float]) -> Shot:
    """Descend until the slope that is left cannot decide the throttle."""
    return descend(shot, min(ROUGH, 0.3 * softness(shot)), window)


def _steadied(shot: Shot) -> Shooting:
    """A firm spring keeps the path from folding, but at full throttle it could not be obeyed."""
    return held(shot) if shot.load > 0.8 else held(shot, FIRM)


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
        now = max(first + s * rate, smoothing / 10)
        return Deformation(model.tuned(smoothing=now, d_smoothing=rate))

    shooting = shooting.but(model=model.tuned(smoothing=smoothing))
    return follow(shooting, path, shot.u, 0.7)


def idle_share(shot: Shot) -> float:
    """So much of the throttle may stay unused with little effect on the final longitude."""
    return 1 / max(shot.sweep, 50.0)  # the sweep is negative if thrust turns the longitude back


def is_loaded(shot: Shot) -> bool:
    return shot.load > 1 - 1.2 * idle_share(shot)


def is_shortest(shot: Shot) -> bool:
    return is_loaded(shot) and shot.time_value > 0.0


def shorten(shot: Shot, until: Callable[[Shot], bool] = is_shortest) -> Shot:
    """Halve the duration, or stop sooner: by default, once the throttle is nearly always full."""
    shooting, cut = held(shot), np.eye(15)[TIME] * shot.end[TIME] / 2
    shooting.monitor.begin("less time")
    shooting = shooting.but(duration=cut[TIME])
    shot = follow(shooting, fading(cut), shot.u, 0.3, until)
    return shot.restated(duration=shot.end[TIME] if shot.u[HOMOTOPY] != 1.0 else cut[TIME])
