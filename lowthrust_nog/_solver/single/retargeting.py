"""Continuation from one solved shooting problem to another, by moving its target."""

import math

import numpy as np

from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.layout import LONGITUDE, MASS, PHASE_WORK, TIME
from lowthrust_nog._solver.first_estimates import nearest_on_target
from lowthrust_nog._solver.monitor import OutOfReach, Stalled
from lowthrust_nog._solver.residual import split
from lowthrust_nog._solver.single.arclength import ON_PATH, follow_path
from lowthrust_nog._solver.single.corrector import newton
from lowthrust_nog._solver.single.shooting import (
    ARRIVAL,
    HOMOTOPY,
    Deformation,
    Homotopy,
    Shooting,
    Shot,
)

# This proximal weight steadies the target's free directions while something else changes.
PROXIMAL_WEIGHT = 0.3
STIFF_PROXIMAL_WEIGHT = 30.0  # This one all but fixes them.
# These are the places of the eccentricity vector and of the tilt vector.
PAIRS = (slice(1, 3), slice(3, 5))
_LONGEST_MOVE = (
    0.15  # One move of the final longitude is at most this share of the longitude swept.
)
_ALONG_LONGITUDE = np.eye(15)[LONGITUDE]
_TREND_TURNS = 8  # With fewer turns, the ripple in the cost hides its trend.
_FIRST_ARC = 0.3  # The first arc is short, since the path is known to bend.
# If the costate grows by this factor during a move, the arrival is going out of reach.
_STEEP_RISE = 5
_MOST_MOVES = 20  # The search for the best count of turns makes at most so many moves.
# The first is the longest divided by this, since it only measures how the trend changes.
_FIRST_MOVE_CUT = 5
_MOVE_CUT = 3  # A move that fails is divided by this.


def vanishing_shift(shift: Array) -> Homotopy:
    """Return the homotopy in which the target's shift falls from `shift` to zero."""
    return lambda s: Deformation(None, (1 - s) * shift, -shift)


def free_gradient(shot: Shot) -> Array:
    """Return the cost's gradient along the target, relative to the costate, in the metric."""
    shooting = shot.shooting
    jet, _ = shooting.conditions.jet(shot.end[:7], shot.end[TIME])
    scaled = shot.end[7:14] / shooting.costate_scale(shot.u)
    return split(jet.gradient, shooting.metric).tangent.dot(scaled)


def with_proximal_term(shot: Shot, proximal_weight: float = PROXIMAL_WEIGHT) -> Shooting:
    """Return the shot's problem with a proximal term on the directions that the target leaves free.

    The term's centre is chosen so that the shot is still a solution.
    """
    centre = shot.end[:7].copy()
    if not shot.shooting.conditions.pins_orbit:
        centre[:6] += free_gradient(shot)[:6] / (
            proximal_weight * shot.shooting.proximal_metric[:6]
        )
    return shot.shooting.replace(proximal_weight=proximal_weight, proximal_centre=centre)


def switch_target(shot: Shot, terminal: Terminal) -> Shot:
    """Exchange a target that pins the whole orbit for the true one, on which the shot ends."""
    shooting = with_proximal_term(shot.restated(terminal=terminal), STIFF_PROXIMAL_WEIGHT)
    if terminal.pins_orbit:  # The two targets are then the same.
        return shot._replace(shooting=shooting)
    return newton(shooting, shot.u, ON_PATH)


def move_arrival(shot: Shot, terminal: Terminal, move: Array) -> Shot:
    """Continue a solution while its arrival moves by `move`, which takes it on to `terminal`."""
    shooting = _with_centre_moved(with_proximal_term(shot, STIFF_PROXIMAL_WEIGHT), move).replace(
        terminal=terminal
    )
    return follow_path(shooting, vanishing_shift(np.append(-move, np.zeros(8))), shot.u, _FIRST_ARC)


def correct(shooting: Shooting, u: Array, proximal_weight: float = PROXIMAL_WEIGHT) -> Shot:
    """Correct a costate that misses, by moving the target from where it ends to the true one."""
    shot = shooting.shoot(u)
    wanted = shot.end.copy()
    wanted[TIME] = shooting.duration or shot.end[TIME]
    wanted[:7] = nearest_on_target(shooting.terminal, shot.end, wanted[TIME], shooting.is_open)
    wanted[[MASS, 7 + MASS]] = shot.end[MASS], 0.0
    shooting = with_proximal_term(shot._replace(end=wanted), proximal_weight)
    return follow_path(shooting, vanishing_shift((shot.end - wanted)[:15]), u, 1.0)


def continue_to_longitude(shot: Shot, change: float) -> Shot:
    """Continue a solution to a final longitude that is later by `change`.

    The longitude jumps at once, and a homotopy then removes the miss that this causes. A steady
    move would cost several steps a turn, since the solution ripples with the phase.
    """
    if shot.shooting.is_open:  # An escape ends at a time, and has hardly any ripple.
        return move_arrival(shot, shot.shooting.terminal, change * _ALONG_LONGITUDE[:7])
    if abs(change) > _LONGEST_MOVE * shot.swept or shot.shooting.stop_index != LONGITUDE:
        raise Stalled("the hop is too long")
    shooting, u = (
        _with_centre_moved(
            with_proximal_term(shot, STIFF_PROXIMAL_WEIGHT), change * _ALONG_LONGITUDE[:7]
        ),
        shot.u.copy(),
    )
    u[ARRIVAL] += change
    shift = shooting.shoot(u).end[:15] - shot.end[:15] - change * _ALONG_LONGITUDE
    largest = _STEEP_RISE * shooting.costate_size(u)
    shot = follow_path(
        shooting, vanishing_shift(shift), u, 1.0, lambda at: shooting.costate_size(at.u) > largest
    )
    if shot.u[HOMOTOPY] != 1.0:
        raise OutOfReach("the cost rises steeply on the way")
    return shot


def _with_centre_moved(shooting: Shooting, move: Array) -> Shooting:
    """Return the problem with its proximal centre moved, and no bound on the final longitude."""
    assert shooting.proximal_centre is not None
    return shooting.replace(proximal_centre=shooting.proximal_centre + move, bound=None)


def shows_trend(shot: Shot, shooting: Shooting) -> bool:
    """Tell whether the shot ends at a longitude, after enough turns to optimise their count."""
    return shot.swept > _TREND_TURNS * math.tau and shooting.stop_index == LONGITUDE


def optimise_revolutions(shot: Shot) -> Shot:
    """Add or drop whole turns, by the secant method, until the cost's trend with them vanishes.

    The trend, without its ripple, is the mean of the longitude's costate.
    """
    longest = math.floor(_LONGEST_MOVE * shot.swept / math.tau)
    turns = -int(math.copysign(math.ceil(longest / _FIRST_MOVE_CUT), _trend(shot)))
    for _ in range(_MOST_MOVES):
        if turns == 0:
            break
        try:
            trial = continue_to_longitude(shot, math.tau * turns)
        except Stalled:
            turns = int(turns / _MOVE_CUT)
            continue
        before, after = _trend(shot), _trend(trial)
        if before * after < 0.0 and abs(after) > abs(before):
            turns = int(turns * before / (before - after) + 0.5 * np.sign(turns))
            continue
        share = after / (before - after) if abs(after) < abs(before) else 2.0
        longest = math.floor(_LONGEST_MOVE * trial.swept / math.tau)
        shot, turns = trial, int(np.clip(round(turns * share), -longest, longest))
    return shot


def share_in_a_turn(shot: Shot) -> float:
    """Estimate from its trend the share by which one more revolution changes the cost."""
    mean_costate = abs(float(shot.end[PHASE_WORK])) / shot.swept
    is_least_time = shot.shooting.duration is None
    cost_rate = 1 / shot.time_value if is_least_time else shot.shooting.model.parameters.flow
    return math.tau * mean_costate * cost_rate / shot.cost


def _trend(shot: Shot) -> float:
    """Return the mean of the longitude's costate, relative to the size of the whole costate.

    It measures the cost's slope by the final longitude, without the ripple.
    """
    return float(shot.end[PHASE_WORK]) / (shot.swept * shot.shooting.costate_size(shot.u))
