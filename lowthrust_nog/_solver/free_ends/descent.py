"""The minimisation of the cost over the date and the duration, within their bounds."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from lowthrust_nog._core.boundary.end_bounds import DATE
from lowthrust_nog._core.boundary.last_cutoff import BEYOND
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.least_squares import least_squares
from lowthrust_nog._solver.free_ends.corrector import continue_to_times, newton
from lowthrust_nog._solver.free_ends.shooting import EXACT, FINE, ROUGH, FreeEndsShot
from lowthrust_nog._solver.monitor import Stalled

# These are the first and the largest radius of the trust region, in radians of the orbit.
_FIRST_RADIUS, _LARGEST_RADIUS = 0.15, 0.6
# So many steps can cross any launch opportunity at the largest radius, and converge.
_MOST_STEPS = 80
_SETTLED = 1e-8  # The times have converged once a step is under so many radians.
# An arrival within so many radians of the engine's last cutoff may be best right at it.
_NEAR_A_CORNER = 0.01
# An arrival at that cutoff may lose this share of the mass and still count as no worse.
_ROUNDING = 1e-7
_FLAT = 1e-7  # A curvature below this share of the costate is taken for rounding.
# The Moon swings the Earth by 12 m/s each month, which gives the cost a minimum in each. So the
# valley of a minimum is scanned, in steps of a sixth of that month, until the cost has risen by
# more than such a change of velocity, here a share of the orbit's speed, could win back.
_SCAN_STEP, _RIPPLE, _MOST_SCAN_STEPS = 0.07, 1.5e-3, 60
# Each shot is solved, and the trust region may shrink, this much finer than the tolerance.
_FINER = 10
_RADIUS_CUT = 3  # A step that fails or goes uphill divides the trust radius by this.


def optimise_times(shot: FreeEndsShot) -> FreeEndsShot:
    """Move a bang-bang transfer to the minimum of the cost over the date and the duration."""
    shot = descend(shot, _SETTLED)
    if (cutoff := shot.last_cutoff) is None or abs(cutoff.lateness) > _NEAR_A_CORNER:
        return shot
    with suppress(Stalled):
        cornered = _along_cutoff(shot)
        if cornered.gradient @ cutoff.gradient > 0.0 and cornered.merit > shot.merit - _ROUNDING:
            return cornered
        return max(shot, descend(cornered, _SETTLED), key=lambda each: each.merit)
    return shot


def _along_cutoff(shot: FreeEndsShot) -> FreeEndsShot:
    """Minimise the cost with the arrival kept where the engine last cuts off for lack of power.

    The cost has a corner along that line, across which an ordinary descent only zigzags.
    """
    clock, (low, high) = shot.shooting.clock, shot.shooting.free.box
    for _ in range(_MOST_STEPS):
        if (cutoff := shot.last_cutoff) is None:
            break
        tangent, late = cutoff.tangent, np.array([0.0, 1.0 / cutoff.gradient[1]])
        slope, bend = shot.gradient @ tangent, tangent @ shot.hessian @ tangent
        along = -slope / max(bend, abs(slope) / (_SCAN_STEP * clock)) * (cutoff.lateness > 0.0)
        change = (BEYOND - cutoff.lateness) * late
        room = np.sort((np.array([low, high]) - shot.times - change) / tangent, axis=0)
        change += np.clip(along, room[0].max(), room[1].min()) * tangent
        if np.linalg.norm(change) < _SETTLED * clock:
            return shot
        shot = continue_to_times(shot, _within_box(shot, change), EXACT)
    raise Stalled("the arrival does not settle at the cutoff")


def descend(shot: FreeEndsShot, tolerance: float) -> FreeEndsShot:
    """Take trust-region steps in the date and the duration, until one is under `tolerance` radians.

    A smooth throttle's cost is not integrated, so a step is judged by the slopes at its ends.
    """
    clock, accuracy = shot.shooting.clock, min(ROUGH, max(tolerance / _FINER, EXACT))
    radius = _FIRST_RADIUS * clock
    for _ in range(_MOST_STEPS):
        times = _within_box(shot, _downhill(shot, radius))
        change = times - shot.times
        length = float(np.linalg.norm(change))
        if length < tolerance * clock and not _meets_bound(shot, times):
            break
        with suppress(Stalled):
            trial = continue_to_times(shot, times, accuracy, least_step=1.0)
            if (shot.gradient + trial.gradient) @ change <= 0.0:
                shot, radius = trial, min(max(radius, 2 * length), _LARGEST_RADIUS * clock)
                continue
        if (radius := length / _RADIUS_CUT) < tolerance * clock / _FINER:
            break
    return shot


def _meets_bound(shot: FreeEndsShot, times: Array) -> bool:
    """Tell whether moving to `times` newly puts the date or the duration on one of its bounds."""
    return bool(((times == shot.shooting.free.box).any(axis=0) & (times != shot.times)).any())


def _within_box(shot: FreeEndsShot, change: Array) -> Array:
    """Return the date and the duration after this change, clipped to their bounds."""
    return np.asarray(np.clip(shot.times + change, *shot.shooting.free.box))


def _is_blocked(shot: FreeEndsShot, change: Array) -> np.ndarray:
    """Tell, for the date and for the duration, whether a bound forbids this change."""
    low, high = shot.shooting.free.box
    return np.asarray((shot.times <= low) & (change <= 0) | (shot.times >= high) & (change >= 0))


def _downhill(shot: FreeEndsShot, radius: float) -> Array:
    """Return the Levenberg-Marquardt step in the two times, where no bound blocks it."""
    free, step = ~_is_blocked(shot, -shot.gradient), np.zeros(2)
    while free.any():
        values, axes = np.linalg.eigh(shot.hessian[np.ix_(free, free)])
        slopes = shot.gradient[free] @ axes
        values = np.maximum(values, _FLAT * np.linalg.norm(shot.u[:6]) / shot.shooting.clock**2)
        step[free] = -axes @ (slopes / np.maximum(values, np.abs(slopes) / radius))
        if not (blocked := free & _is_blocked(shot, step)).any():
            break
        free, step = free & ~blocked, np.zeros(2)
    return step


def nearest_stationary(shot: FreeEndsShot) -> FreeEndsShot:
    """Move the date and the duration to the nearest stationary point of the cost.

    This is Newton's method, which finds a maximum or a saddle as readily as a minimum.
    """
    clock = shot.shooting.clock
    for _ in range(_MOST_STEPS):
        free, change = ~_is_blocked(shot, -shot.gradient), np.zeros(2)
        hessian = shot.hessian[np.ix_(free, free)]
        change[free] = -least_squares(hessian, shot.gradient[free], _FLAT)
        change /= max(1.0, float(np.linalg.norm(change)) / (_SCAN_STEP * clock))
        times = _within_box(shot, change)
        if np.linalg.norm(times - shot.times) < _SETTLED * clock:
            return newton(shot.shooting, shot.u, shot.turns, shot.softening, EXACT)
        shot = continue_to_times(shot, times, EXACT)
    raise Stalled("the date and the duration do not settle")


def lowest_in_valley(shot: FreeEndsShot) -> FreeEndsShot:
    """Return the best of the minima that only the ephemeris's ripple separates from this one."""
    free = shot.shooting.free
    for axis in np.flatnonzero(free.box[0] < free.box[1]).tolist():
        if axis != DATE and (free.can_wait or shot.shooting.problem.is_least_time):
            continue
        minima = [found for sense in (-1, 1) for found in _minima_along(shot, axis, sense)]
        shot = max([shot, *minima], key=lambda each: each.merit)
    return shot


def _minima_along(shot: FreeEndsShot, axis: int, sense: int) -> Iterator[FreeEndsShot]:
    """Yield the local minima that a scan along one time meets, while the other follows its best."""
    shooting, other, best, was_falling = shot.shooting, 1 - axis, shot.merit, False
    track = shooting.free.origin if axis == DATE else shooting.free.destination
    step = sense * _SCAN_STEP * (shooting.clock if track is None else track.clock)
    parameters = shooting.problem.model.parameters
    allowed = _RIPPLE * max(shot.primer, 1.0) * parameters.flow / parameters.thrust
    for _ in range(_MOST_SCAN_STEPS):
        change, bend = step * np.eye(2)[axis], shot.hessian[other, other]
        if _is_blocked(shot, change)[axis] or shot.merit < best - allowed:
            break
        if bend > 0.0:
            following = -(shot.gradient[other] + shot.hessian[other, axis] * step) / bend
            change[other] = np.clip(following, -2 * abs(step), 2 * abs(step))
        try:
            trial = continue_to_times(shot, _within_box(shot, change), FINE)
        except Stalled:
            break
        is_falling = trial.merit > shot.merit
        if was_falling and not is_falling:
            yield optimise_times(shot)
        shot, was_falling, best = trial, is_falling, max(best, trial.merit)
    if was_falling:
        yield optimise_times(shot)
