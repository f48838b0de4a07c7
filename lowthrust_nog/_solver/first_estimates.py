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

_NUDGE = 1e-6  # A zero eccentricity or tilt is given this size, which is far below any target's.
_MIDPOINTS = 16  # So many samples along a transfer give its mean motion to about 0.1%.
# These say how easily a projection on the target moves a coordinate, where the orbit's shape has 1.
# The longitude normally moves freely, and reluctantly on a second try. The mass hardly moves.
_FREE_LONGITUDE, _DEAR_LONGITUDE, _DEAR_MASS = 1e3, 1e-1, 1e-3
# One step on a curved target is limited so that its linearisation holds. The limits are on the
# orbit's shape, on the longitude, and on the turn of the periapsis or the node.
_LONGEST_RESHAPING, _LONGEST_ADVANCE, _LONGEST_TURN = 0.1, 0.5, 0.2
_MOST_STEPS = 200  # This is several times the steps that cross the whole range of the elements.
_ON_TARGET = 1e-11  # The projection has converged once a step is this short.
_PHASES = 17  # So many longitudes are compared, a sixteenth of a turn apart, to begin a projection.
# So many radians of longitude weigh as a unit miss, so that the nearer of two equal places wins.
_TURN_PER_MISS = 50
# A unit change of eccentricity costs this share of the orbital speed, by Edelbaum.
_RESHAPING_COST = 0.65


def coast(model: Model, state: Array, stop: float, stop_index: int = TIME) -> Array:
    """Return y after coasting from `state` to a time or, by `stop_index`, to a longitude."""
    y = phase_point(state, np.zeros(7))
    return propagate(model, y, stop, COAST, stop_index=stop_index).end


def drift(model: Model, state: Array, duration: float) -> Array | None:
    """Return y at the end of a coast, or None if forces other than gravity end it sooner."""
    try:
        return coast(model, state, duration)
    except FlowError:
        if model.is_gravity_alone:
            raise
        return None


def nearest_on_target(
    terminal: Terminal, state: Array, time: float, is_open: bool = False
) -> Array:
    """Project a state on the target, moving the longitude freely and the mass reluctantly.

    If the descent then circles the orbit without end, as for a radius that the orbit reaches only
    once it is reshaped, the longitude is made dear too.
    """
    x = state[:7].copy()
    if not (x[0] > 0.0 and (is_open or math.hypot(x[1], x[2]) < 1.0)):
        raise Stalled("the propagation ends on no ellipse")
    for i in (1, 3):
        # The eccentricity and the inclination have no gradient at zero.
        if math.hypot(x[i], x[i + 1]) < _NUDGE:
            x[i : i + 2] = _NUDGE * math.cos(x[LONGITUDE]), _NUDGE * math.sin(x[LONGITUDE])
    x[LONGITUDE] = _nearest_phase(terminal, x, time)
    with suppress(Stalled):
        return _project(terminal, x, time, _FREE_LONGITUDE, is_open)
    return _project(terminal, x, time, _DEAR_LONGITUDE, is_open)


def _project(
    terminal: Terminal, x: Array, time: float, longitude_ease: float, is_open: bool
) -> Array:
    """Move x on to the target by Gauss-Newton steps of least weighted length."""
    for _ in range(_MOST_STEPS):
        jet, _ = terminal.jet(x, time)
        metric = np.array([0.5 / x[0], 1, 1, 1, 1, 1 / longitude_ease, 1 / _DEAR_MASS])
        effort = split(jet.gradient, metric).inverse.dot(jet.value)
        step, length = -effort / metric, math.hypot(*effort[:5].tolist())
        if not terminal.is_linear and jet.hessian.any():  # Short steps follow a curved target.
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
    """Return the longitude, within half a turn of x, at which its orbit is nearest the target.

    A projection that began on the wrong side of the orbit would reshape the orbit instead.
    """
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
    """Return the share of a step that turns the periapsis and the node by a small angle only."""
    turns = [abs(x[i] * step[i + 1] - x[i + 1] * step[i]) / (x[i] ** 2 + x[i + 1] ** 2 + _NUDGE**2)
             for i in (1, 3)]  # fmt: skip
    return _LONGEST_TURN / max(*turns, _LONGEST_TURN)


def speed(state: Array) -> float:
    """Return the speed on a circular orbit with this state's semi-major axis."""
    return math.sqrt((1 - state[1] ** 2 - state[2] ** 2) / state[0])


def _edelbaum_points(first: Array, second: Array) -> tuple[complex, complex]:
    """Return two orbits as points of the complex plane in which Edelbaum's transfer is straight.

    A point's modulus is the circular speed, and the distance between them is the delta-v.
    """
    cosine = 1 + first[3] * second[3] + first[4] * second[4]
    sine = math.hypot(
        math.dist(first[3:5], second[3:5]), first[3] * second[4] - first[4] * second[3]
    )
    angle = min(math.pi * math.atan2(sine, cosine), 2.0)
    return speed(first), speed(second) * complex(math.cos(angle), math.sin(angle))


def with_drift_aligned(model: Model, first: Array, second: Array) -> Array:
    """Return `second` with the directions of node and periapsis of `first`, if there is J2.

    J2 turns those directions by itself, so an estimate should not charge for them.
    """
    if not model.oblateness:
        return second
    second = second.copy()
    for pair in (slice(1, 3), slice(3, 5)):
        angle, size = math.atan2(first[pair][1], first[pair][0]), math.hypot(*second[pair])
        second[pair] = size * math.cos(angle), size * math.sin(angle)
    return second


def mean_motion(model: Model, first: Array, second: Array) -> float:
    """Return the mean motion, averaged over the time of a slow transfer between two orbits."""
    here, there = _edelbaum_points(
        first.tolist(), with_drift_aligned(model, first, second).tolist()
    )
    return float(_mean_cube(here, there))


@entry("f8(c16, c16)")
def _mean_cube(here: complex, there: complex) -> float:
    """Average the cube of the speed, which is the mean motion, along Edelbaum's straight line."""
    total = 0.0
    for k in range(_MIDPOINTS):
        total += abs(here + (there - here) * ((k + 0.5) / _MIDPOINTS)) ** 3
    return total / _MIDPOINTS


def velocity_change(first: Array, second: Array) -> float:
    """Estimate the delta-v between two orbits by Edelbaum's formula, with their eccentricities."""
    here, there = _edelbaum_points(first.tolist(), second.tolist())
    reshaping = _RESHAPING_COST * min(abs(here), abs(there)) * math.dist(first[1:3], second[1:3])
    return math.hypot(abs(there - here), reshaping)


def natural_longitude(model: Model, start: Array, aim: Array, duration: float) -> float:
    """Estimate the final longitude of a transfer that spends no thrust on its phase."""
    midway = _midway(model, start, aim)
    turns, rest = divmod(duration * mean_motion(model, start, aim), math.tau)
    return math.tau * turns + float(coast(model, midway, rest / speed(midway) ** 3)[LONGITUDE])


def natural_duration(model: Model, start: Array, aim: Array) -> float:
    """Estimate the duration that ends at the longitude of `aim`, at the natural pace."""
    midway = _midway(model, start, aim)
    turns, rest = divmod(aim[LONGITUDE] - start[LONGITUDE], math.tau)
    time = coast(model, midway, start[LONGITUDE] + rest, LONGITUDE)[TIME]
    return float(math.tau * turns + time * speed(midway) ** 3) / mean_motion(model, start, aim)


def _midway(model: Model, start: Array, aim: Array) -> Array:
    """Return the orbit halfway between the start and the aim, at the start's longitude."""
    midway = (start + with_drift_aligned(model, start, aim)) / 2
    midway[LONGITUDE] = start[LONGITUDE]
    return midway
