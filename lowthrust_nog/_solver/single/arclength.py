"""Pseudo-arclength continuation of the single-shooting function, which can pass folds."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.single.corrector import FIXED_HOMOTOPY
from lowthrust_nog._solver.single.shooting import HOMOTOPY, Homotopy, Shooting, Shot
from lowthrust_nog._solver.single.shot_algebra import weighted_length

ON_PATH = 3e-3  # A point with this residual is near enough to the path to predict the next one.
_SHORTEST_ARC = 1e-5  # The continuation gives up below this arc length.
_NOISY_ARC = 5e-3  # Below this arc length, it integrates more finely.
_LONGEST_ARC = 1.5  # No arc is longer, unless H1 is flat, since it would outgrow the costate.
# At this accuracy, a corrector's failure is no longer the integrator's fault.
_FINEST_ACCURACY = 1e-7
_RUNAWAY = 1e3  # The costate grows by this factor only as the target goes out of reach.
# The corrector takes at most so many steps, since a shorter arc is cheaper than more.
_CORRECTIONS = 5
# Each correction must be under this share of the last, and the first of the arc.
_CORRECTOR_RATE = 0.6
_CORRECTED = 0.05  # The corrector has converged once its step is under this share of the arc.
_CORRECTION_NOISE = 1e-3  # This much of a correction is put down to the integrator's error.
_FIRST_ARC = 0.5  # This is the default length of the first arc.
_MOST_ARCS = 150  # A path that needs more arcs is creeping along a fold.
_LAST_STRETCH = 0.15  # The last arc is lengthened by up to this share, so as to leave no sliver.
_TURNING = 0.5  # A parabola that advances by less than this share of its tangent is turning back.
_ARC_CUT = 3  # A corrector's failure divides the arc length by this.
_REFINEMENT = 30  # Integrating more finely divides the integrator's tolerance by this.
_ARC_AFTER_REFINEMENT = 5  # The arc is then lengthened again by this factor.
# The predictor should err by this share of the arc, which two corrections remove.
_AIMED_ERROR = 0.08
_NO_ERROR = 1e-12  # This is added to the predictor's error, which may be zero.
# The arc length changes by a factor within these limits, since its error estimate is rough.
_LEAST_GROWTH, _MOST_GROWTH = 0.6, 2.5
_FLAT_ARC = 0.5  # Where H1 is flat, an arc may be as long as this times `Shot.flatness`.


def _correct(
    shooting: Shooting, path: Homotopy, u: Array, normal: Array, weights: Array, arc: float
) -> tuple[Shot, Array, float]:
    """Correct a predicted `u` back to the path, within the hyperplane normal to `normal`.

    Return the last shot, the corrected unknowns, and the length of the first correction.
    """
    first = previous = 0.0
    arc = min(arc, _LONGEST_ARC)
    for iteration in range(_CORRECTIONS):
        shot = shooting.shoot(u, path(u[HOMOTOPY]))
        step = shot.step(normal)
        u, length = u + step, weighted_length(step, weights)
        if not length < (
            _CORRECTOR_RATE * previous if iteration else _CORRECTOR_RATE * arc + _CORRECTION_NOISE
        ):
            break
        first, previous = first or length, length
        if shot.error < ON_PATH and length < _CORRECTED * arc + _CORRECTION_NOISE:
            return shot, u, first
    raise Stalled("the corrector diverged")


def follow_path(
    shooting: Shooting,
    path: Homotopy,
    u: Array,
    arc: float = _FIRST_ARC,
    until: Callable[[Shot], bool] | None = None,
    arcs: int = _MOST_ARCS,
) -> Shot:
    """Track a solution as the homotopy parameter goes from 0 to 1, through any folds.

    The shot returned is at 1, unless `until` held sooner.
    """
    u = u.copy()
    u[HOMOTOPY] = 0.0
    shot = shooting.shoot(u, path(0.0))
    tangent, bend = shot.tangent(FIXED_HOMOTOPY), np.zeros(9)
    # A path that sets out from a zero costate has no relative size to go by.
    least_size = shooting.costate_size(tangent) if shot.is_coast else 0.0
    largest = _RUNAWAY * (least_size or shooting.costate_size(u))
    if not least_size:
        u = u + shot.step(FIXED_HOMOTOPY)
    corrected = None
    for _ in range(arcs):
        weights = shot.weights(least_size)
        speed = weighted_length(tangent, weights)
        tangent, bend = tangent / speed, bend / speed**2
        guess, normal = u + arc * tangent + arc**2 * bend, tangent * weights**2
        if last := guess[HOMOTOPY] + _LAST_STRETCH * arc * tangent[HOMOTOPY] >= 1.0:
            if guess[HOMOTOPY] - u[HOMOTOPY] < _TURNING * arc * tangent[HOMOTOPY]:
                bend, guess = np.zeros(9), u + arc * tangent
            arc *= (1 - u[HOMOTOPY]) / (guess[HOMOTOPY] - u[HOMOTOPY])
            guess, normal = u + arc * tangent + arc**2 * bend, FIXED_HOMOTOPY
            guess[HOMOTOPY] = 1.0
        try:
            trial, reached, off = _correct(shooting, path, guess, normal, weights, arc)
            if reached[HOMOTOPY] > 1.0 and not last:  # The end lies between the last two points.
                guess = u + (reached - u) * (1 - u[HOMOTOPY]) / (reached - u)[HOMOTOPY]
                guess[HOMOTOPY], last = 1.0, True
                trial, reached, off = _correct(shooting, path, guess, FIXED_HOMOTOPY, weights, arc)
            ahead = tangent if last else trial.tangent(tangent * weights**2)
        except Stalled:
            arc, bend = arc / _ARC_CUT, bend / 2
            if arc < _SHORTEST_ARC:
                break
            is_coarse = shooting.accuracy > _FINEST_ACCURACY
            if arc < _NOISY_ARC and (is_coarse or shot is not corrected):
                # So short a step fails only if the point or its tangent is inexact.
                accuracy = shooting.accuracy / _REFINEMENT if is_coarse else shooting.accuracy
                shooting, arc = shooting.replace(accuracy=accuracy), _ARC_AFTER_REFINEMENT * arc
                with suppress(Stalled):
                    shot, u, _ = _correct(shooting, path, u, tangent * weights**2, weights, 1.0)
                    tangent, bend = shot.tangent(tangent * weights**2), np.zeros(9)
                corrected = shot
            continue
        shot = trial._replace(u=reached)
        shooting.monitor.advance(reached[HOMOTOPY])
        if last or (until is not None and until(shot)):
            return shot
        if reached[HOMOTOPY] < 0.0 or shot.is_slowest or shooting.costate_size(reached) > largest:
            break
        # The next predictor is the parabola with the new tangent through the previous point.
        back = (reached - u) @ (ahead * weights**2) / weighted_length(ahead, weights) ** 2
        u, tangent, bend = reached, ahead, (u - reached + back * ahead) / back**2
        growth = (_AIMED_ERROR * min(arc, _LONGEST_ARC) / (off + _NO_ERROR)) ** 0.5
        arc *= min(_MOST_GROWTH, max(_LEAST_GROWTH, growth))
        if arc > _LONGEST_ARC:
            # Where H1 is flat the weights are large, and a straight path needs arcs as much longer.
            arc = min(arc, max(_LONGEST_ARC, _FLAT_ARC * shot.flatness(least_size)))
    raise Stalled(f"the continuation '{shooting.monitor.stage}' stopped at {u[HOMOTOPY]:.4g}")
