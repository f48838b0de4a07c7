"""First estimates, from the problem alone, of where on the target the transfer ends."""

import math
from contextlib import suppress

import numpy as np

from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.flow import FlowError, propagate
from lowthrust_nog._core.dynamics.model import Array, Model, phase_point
from lowthrust_nog._core.layout import COAST, LONGITUDE, MASS, TIME
from lowthrust_nog._native.compiler import entry
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.residual import split
from lowthrust_nog._solver.tolerances import ROUNDED_ANGLE, TINY

_NUDGE = 1e-6  # far above rounding, and far below any target's eccentricity or tilt
_MIDPOINTS = 16  # along a transfer, for a mean to about 0.1%
# How freely a descent to the target moves the longitude and the mass, beside 1 for the shape.
_FREE_LONGITUDE, _DEAR_LONGITUDE, _DEAR_MASS = 1e3, 1e-1, 1e-3
# A step on a curved target, in the shape, the longitude, and the turn of an apse or a node: short
# enough for its linearisation to hold.
_LONGEST_RESHAPING, _LONGEST_ADVANCE, _LONGEST_TURN = 0.1, 0.5, 0.2
_MOST_STEPS = 200  # several times what crosses the whole range of the elements by such steps
_ON_TARGET = 1e-11  # a step so short is rounding
_PHASES = 17  # a sixteenth of a turn apart, from which the descent finds the nearest place
# Radians that weigh as a unit miss, so that the nearer of two equal places wins.
_TURN_PER_MISS = 50
_RESHAPING_COST = 0.65  # delta-v over the speed for a unit of eccentricity, by Edelbaum


def coast(model: Model, state: Array, stop: float, stop_index: int = TIME) -> Array:
    y = phase_point(state, np.zeros(7))
    return propagate(model, y, stop, COAST, stop_index=stop_index).end


def drift(model: Model, state: Array, duration: float) -> Array | None:
    """The end of a coast, or None if forces other than gravity end it sooner."""
    try:
        return coast(model, state, duration)
    except FlowError:
        if model.is_gravity_alone:
            raise
        return None


def nearest_on_target(
    terminal: Terminal, state: Array, time: float, is_open: bool = False
) -> Array:
    """Descend to the target. Moving the longitude is taken to be free, and the mass dear.

    If the descent then circles the orbit without end, as for a radius that the orbit reaches only
    once it is reshaped, the longitude is made dear too.
    """
    x = state[:7].copy()
    if not (x[0] > 0.0 and (is_open or math.hypot(x[1], x[2]) < 1.0)):
        raise Stalled("the propagation ends on no ellipse")
    for i in (1, 3):
        if math.hypot(x[i], x[i + 1]) < _NUDGE:  # ecc and inc have no gradient at zero
            x[i : i + 2] = _NUDGE * math.cos(x[LONGITUDE]), _NUDGE * math.sin(x[LONGITUDE])
    x[LONGITUDE] = _nearest_phase(terminal, x, time)
    with suppress(Stalled):
        return _descend(terminal, x, time, _FREE_LONGITUDE, is_open)
    return _descend(terminal, x, time, _DEAR_LONGITUDE, is_open)


def _descend(
    terminal: Terminal, x: Array, time: float, longitude_ease: float, is_open: bool
) -> Array:
    for _ in range(_MOST_STEPS):
        jet, _ = terminal.jet(x, time)
        metric = np.array([0.5 / x[0], 1, 1, 1, 1, 1 / longitude_ease, 1 / _DEAR_MASS])
        effort = split(jet.gradient, metric).inverse.dot(jet.value)
        step, length = -effort / metric, math.hypot(*effort[:5].tolist())
        if not terminal.is_linear and jet.hessian.any():  # short steps follow a curved level set
            step *= min(1.0, _LONGEST_RESHAPING / (length + TINY), _angular_room(x, step))
            step *= min(1.0, _LONGEST_ADVANCE / (abs(step[LONGITUDE]) + TINY))
        is_exact = terminal.is_linear
        while (met := x + step)[0] <= 0 or (math.hypot(met[1], met[2]) >= 1 and not is_open):
            step, is_exact = step / 2, False
        x = met
        if (is_exact and math.isfinite(length)) or (
            length < _ON_TARGET and abs(step[LONGITUDE]) < ROUNDED_ANGLE
        ):
            x[MASS] = 1.0
            return x
    raise Stalled("no elliptic orbit that meets the target was found")


def _nearest_phase(terminal: Terminal, x: Array, time: float) -> float:
    """From the wrong side of the orbit, a descent to a place would reshape the orbit instead."""
    if terminal.is_linear or not terminal.jet(x, time)[0].hessian[:, LONGITUDE].any():
        return float(x[LONGITUDE])

    def distance(turn: float) -> float:
        jet, _ = terminal.jet(x + turn * np.eye(7)[LONGITUDE], time)
        return float(
            np.linalg.norm(jet.value / np.linalg.norm(jet.gradient, axis=1))
            + abs(turn) / _TURN_PER_MISS
        )

    return float(x[LONGITUDE] + min(np.linspace(-math.pi, math.pi, _PHASES), key=distance))


def _angular_room(x: Array, step: Array) -> float:
    """The share of a step that turns the periapsis and the node by a small angle only."""
    turns = [abs(x[i] * step[i + 1] - x[i + 1] * step[i]) / (x[i] ** 2 + x[i + 1] ** 2 + _NUDGE**2)
             for i in (1, 3)]  # fmt: skip
    return _LONGEST_TURN / max(*turns, _LONGEST_TURN)


def speed(state: Array) -> float:
    return math.sqrt((1 - state[1] ** 2 - state[2] ** 2) / state[0])


def _speeds(first: Array, second: Array) -> tuple[complex, complex]:
    """The ends of Edelbaum's transfer, which is a straight line in this plane."""
    cosine = 1 + first[3] * second[3] + first[4] * second[4]
    sine = math.hypot(
        math.dist(first[3:5], second[3:5]), first[3] * second[4] - first[4] * second[3]
    )
    angle = min(math.pi * math.atan2(sine, cosine), 2.0)
    return speed(first), speed(second) * complex(math.cos(angle), math.sin(angle))


def levelled(model: Model, first: Array, second: Array) -> Array:
    """Under J2, `second` with the node and the periapsis of `first`: the drift turns those."""
    if not model.oblateness:
        return second
    second = second.copy()
    for pair in (slice(1, 3), slice(3, 5)):
        angle, size = math.atan2(first[pair][1], first[pair][0]), math.hypot(*second[pair])
        second[pair] = size * math.cos(angle), size * math.sin(angle)
    return second


def mean_motion(model: Model, first: Array, second: Array) -> float:
    """Averaged over the time of a slow transfer between two orbits."""
    here, there = _speeds(first.tolist(), levelled(model, first, second).tolist())
    return float(_mean_cube(here, there))


@entry("f8(c16, c16)")
def _mean_cube(here: complex, there: complex) -> float:
    total = 0.0
    for k in range(_MIDPOINTS):
        total += abs(here + (there - here) * ((k + 0.5) / _MIDPOINTS)) ** 3
    return total / _MIDPOINTS


def velocity_change(first: Array, second: Array) -> float:
    here, there = _speeds(first.tolist(), second.tolist())
    reshaping = _RESHAPING_COST * min(abs(here), abs(there)) * math.dist(first[1:3], second[1:3])
    return math.hypot(abs(there - here), reshaping)


def natural_longitude(model: Model, start: Array, aim: Array, duration: float) -> float:
    """Where a transfer that neither hurries nor lags would end."""
    midway = _midway(model, start, aim)
    turns, rest = divmod(duration * mean_motion(model, start, aim), math.tau)
    return math.tau * turns + float(coast(model, midway, rest / speed(midway) ** 3)[LONGITUDE])


def natural_duration(model: Model, start: Array, aim: Array) -> float:
    """The inverse of `natural_longitude`."""
    midway = _midway(model, start, aim)
    turns, rest = divmod(aim[LONGITUDE] - start[LONGITUDE], math.tau)
    time = coast(model, midway, start[LONGITUDE] + rest, LONGITUDE)[TIME]
    return float(math.tau * turns + time * speed(midway) ** 3) / mean_motion(model, start, aim)


def _midway(model: Model, start: Array, aim: Array) -> Array:
    midway = (start + levelled(model, start, aim)) / 2
    midway[LONGITUDE] = start[LONGITUDE]
    return midway
