"""From one solved shooting problem to another, by moving its target."""

import math

import numpy as np

from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.layout import LONGITUDE, MASS, PHASE_WORK, TIME
from lowthrust_nog._solver.first_estimates import nearest_on_target
from lowthrust_nog._solver.monitor import OutOfReach, Stalled
from lowthrust_nog._solver.residual import split
from lowthrust_nog._solver.single.corrector import ON_PATH, follow, newton
from lowthrust_nog._solver.single.shooting import (
    ARRIVAL,
    HOMOTOPY,
    Deformation,
    Path,
    Shooting,
    Shot,
)

HOLDING, FIRM = 0.3, 30.0  # the spring's stiffness while something else changes
PAIRS = (slice(1, 3), slice(3, 5))  # of the eccentricity, and of the inclination
_LONGEST_HOP = 0.15  # of the longitude swept
_ALONG_LONGITUDE = np.eye(15)[LONGITUDE]
_TREND_TURNS = 8  # below this, the ripple in the cost hides its trend
_FIRST_ARC = 0.3  # of a continuation whose path is known to bend
_STEEP_RISE = 5  # times the costate, by which a hop is going out of reach
_MOST_HOPS, _FIRST_HOP_CUT, _HOP_CUT = 20, 5, 3  # the first hop only measures the trend's slope


def fading(shift: Array) -> Path:
    return lambda s: Deformation(None, (1 - s) * shift, -shift)


def free_gradient(shot: Shot) -> Array:
    """The cost's slope along the target, relative to the costate, in the shooting's metric."""
    shooting = shot.shooting
    jet, _ = shooting.conditions.jet(shot.end[:7], shot.end[TIME])
    scaled = shot.end[7:14] / shooting.costate_scale(shot.u)
    return split(jet.gradient, shooting.metric).tangent.dot(scaled)


def held(shot: Shot, stiffness: float = HOLDING) -> Shooting:
    """The shot's problem, with a spring whose pull leaves the shot a solution."""
    centre = shot.end[:7].copy()
    if not shot.shooting.conditions.pins_orbit:
        centre[:6] += free_gradient(shot)[:6] / (stiffness * shot.shooting.spring_metric[:6])
    return shot.shooting.but(stiffness=stiffness, spring_centre=centre)


def release(shot: Shot, terminal: Terminal) -> Shot:
    """Exchange a target that pins the whole orbit for the true one, on which the shot ends."""
    shooting = held(shot.restated(terminal=terminal), FIRM)
    if terminal.pins_orbit:  # the two targets are then the same
        return shot._replace(shooting=shooting)
    return newton(shooting, shot.u, ON_PATH)


def displace(shot: Shot, terminal: Terminal, move: Array) -> Shot:
    """Move the arrival by `move`, which takes it on to `terminal`."""
    shooting = _moved(held(shot, FIRM), move).but(terminal=terminal)
    return follow(shooting, fading(np.append(-move, np.zeros(8))), shot.u, _FIRST_ARC)


def land(shooting: Shooting, u: Array, stiffness: float = HOLDING) -> Shot:
    """From a costate that misses: move the target from where that ends to where it should be."""
    shot = shooting.shoot(u)
    wanted = shot.end.copy()
    wanted[TIME] = shooting.duration or shot.end[TIME]
    wanted[:7] = nearest_on_target(shooting.terminal, shot.end, wanted[TIME], shooting.is_open)
    wanted[[MASS, 7 + MASS]] = shot.end[MASS], 0.0
    shooting = held(shot._replace(end=wanted), stiffness)
    return follow(shooting, fading((shot.end - wanted)[:15]), u, 1.0)


def hop(shot: Shot, change: float) -> Shot:
    """Move the final longitude at once, and then undo the rest of what that does.

    A steady move would cost several steps a turn, since the solution ripples with the phase.
    """
    if shot.shooting.is_open:  # it ends at a time, and has hardly any ripple
        return displace(shot, shot.shooting.terminal, change * _ALONG_LONGITUDE[:7])
    if abs(change) > _LONGEST_HOP * shot.swept or shot.shooting.stop_index != LONGITUDE:
        raise Stalled("the hop is too long")
    shooting, u = _moved(held(shot, FIRM), change * _ALONG_LONGITUDE[:7]), shot.u.copy()
    u[ARRIVAL] += change
    shift = shooting.shoot(u).end[:15] - shot.end[:15] - change * _ALONG_LONGITUDE
    largest = _STEEP_RISE * shooting.costate_size(u)
    shot = follow(shooting, fading(shift), u, 1.0, lambda at: shooting.costate_size(at.u) > largest)
    if shot.u[HOMOTOPY] != 1.0:
        raise OutOfReach("the cost rises steeply on the way")
    return shot


def _moved(shooting: Shooting, move: Array) -> Shooting:
    assert shooting.spring_centre is not None
    return shooting.but(spring_centre=shooting.spring_centre + move, bound=None)


def shows_trend(shot: Shot, shooting: Shooting) -> bool:
    """Whether it ends at a longitude, after enough turns for their count to be worth moving."""
    return shot.swept > _TREND_TURNS * math.tau and shooting.stop_index == LONGITUDE


def centre(shot: Shot) -> Shot:
    """Hop by whole turns to where the cost's trend in the final longitude vanishes.

    The trend, without its ripple, is the mean of the longitude's costate.
    """
    longest = math.floor(_LONGEST_HOP * shot.swept / math.tau)
    turns = -int(math.copysign(math.ceil(longest / _FIRST_HOP_CUT), _trend(shot)))
    for _ in range(_MOST_HOPS):
        if turns == 0:
            break
        try:
            trial = hop(shot, math.tau * turns)
        except Stalled:
            turns = int(turns / _HOP_CUT)
            continue
        before, after = _trend(shot), _trend(trial)
        if before * after < 0.0 and abs(after) > abs(before):
            turns = int(turns * before / (before - after) + 0.5 * np.sign(turns))
            continue
        share = after / (before - after) if abs(after) < abs(before) else 2.0
        longest = math.floor(_LONGEST_HOP * trial.swept / math.tau)
        shot, turns = trial, int(np.clip(round(turns * share), -longest, longest))
    return shot


def share_in_a_turn(shot: Shot) -> float:
    """By which the cost changes with one more revolution, by its trend."""
    mean_costate = abs(float(shot.end[PHASE_WORK])) / shot.swept
    is_least_time = shot.shooting.duration is None
    cost_rate = 1 / shot.time_value if is_least_time else shot.shooting.model.parameters.flow
    return math.tau * mean_costate * cost_rate / shot.cost


def _trend(shot: Shot) -> float:
    return float(shot.end[PHASE_WORK]) / (shot.swept * shot.shooting.costate_size(shot.u))
