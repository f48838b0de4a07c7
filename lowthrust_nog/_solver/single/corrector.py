"""Newton's method and pseudo-arclength continuation on a shooting function."""

import cmath
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.numerics.newton import HALF_STEP, damped_newton
from lowthrust_nog._solver.single.shooting import HOMOTOPY, Path, Shooting, Shot
from lowthrust_nog._solver.single.shot_algebra import weighted_length
from lowthrust_nog._solver.tolerances import TINY

_FIXED_HOMOTOPY = np.eye(9)[HOMOTOPY]
_LONGEST_NEWTON_STEP, _SHORT_STEP = 0.7, 0.01  # relative; the first cannot reverse the costate
ON_PATH = 3e-3  # a residual from which the next predictor loses nothing
_SHORTEST_ARC, _NOISY_ARC, _LONGEST_ARC = 1e-5, 5e-3, 1.5  # a dead end; noise; a costate outgrown
_FINEST_ACCURACY = 1e-7  # beyond it, a corrector's failure is not the integrator's
_RUNAWAY = 1e3  # the costate grows so only as the target goes out of reach
_NEWTON_SHOTS = 12  # twice what it takes from within its reach
_LARGEST_TURN = 0.8  # of a pair of costates: a greater change is no rotation
_CORRECTIONS = 5  # a shorter arc is cheaper than more of them
_CORRECTOR_RATE = 0.6  # each correction is so much shorter than the last, and than the arc
_CORRECTED, _CORRECTION_NOISE = 0.05, 1e-3  # of the arc; and the integrator's error in a correction
_FIRST_ARC, _MOST_ARCS = 0.5, 150  # a path that needs more is creeping along a fold
_LAST_STRETCH = 0.15  # of an arc that would otherwise leave a sliver
_TURNING = 0.5  # of the tangent's advance: a parabola that makes less is turning back
_ARC_CUT = 3  # after a corrector's failure
_REFINEMENT, _ARC_AFTER_REFINEMENT = 30, 5  # the divisor of the accuracy, and the arc's factor
_AIMED_ERROR, _NO_ERROR = 0.08, 1e-12  # of the predictor, over the arc: two corrections remove it
_LEAST_GROWTH, _MOST_GROWTH = 0.6, 2.5  # of the arc, whose error estimate is rough
_FLAT_ARC = 0.5  # times the flatness


class _Iterate:
    """A shot as `damped_newton` takes it."""

    __slots__ = ("_fewest", "_step", "_tolerance", "_weights", "error", "length", "shot")

    def __init__(self, shot: Shot, tolerance: float, weights: Array, fewest: int) -> None:
        """`fewest` is the least count of switchings that any iterate so far has had."""
        self.shot, self.error, self._tolerance = shot, shot.error, tolerance
        self._weights, self._fewest, self._step = weights, fewest, shot.step(_FIXED_HOMOTOPY)
        self.length = weighted_length(self._step, weights)

    @property
    def is_acceptable(self) -> bool:
        return self.error < self._tolerance

    @property
    def is_converged(self) -> bool:
        return self.error < self._tolerance and self.length < _SHORT_STEP

    @property
    def largest_damping(self) -> float:
        return _LONGEST_NEWTON_STEP / (self.length + TINY)

    def stepped(self, damping: float) -> "_Iterate":
        trial = self.shot.shooting.shoot(_stepped(self.shot, damping * self._step))
        if self._fewest <= trial.switchings < self.shot.switchings and damping > HALF_STEP:
            raise Stalled("the step overshoots, and removes a burn that has just appeared")
        fewest = min(self._fewest, trial.switchings)
        return _Iterate(trial, self._tolerance, self._weights, fewest)

    def contraction(self, other: "_Iterate") -> float:
        return other.length / (self.length + TINY)


def newton(
    shooting: Shooting, u: Array, tolerance: float, propagations: int = _NEWTON_SHOTS
) -> Shot:
    """Solve from the unknowns `u` until the residual is below `tolerance`, or raise `Stalled`."""
    shot = shooting.shoot(u)
    best = damped_newton(_Iterate(shot, tolerance, shot.weights(), shot.switchings), propagations)
    if not best.is_acceptable:
        raise Stalled(f"Newton's method stopped at a residual of {best.error:.3g}")
    return best.shot


def _stepped(shot: Shot, step: Array) -> Array:
    """Where the periapsis or the node is free to turn, its pair of costates turns with it."""
    u = shot.u + step
    if shot.is_curved:
        for i in (1, 3):
            pair, change = complex(*shot.u[i : i + 2]), complex(*step[i : i + 2])
            if abs(change) < _LARGEST_TURN * abs(pair):
                ratio = change / pair
                pair *= cmath.rect(1 + ratio.real, ratio.imag)
                u[i : i + 2] = pair.real, pair.imag
    return u


def _correct(
    shooting: Shooting, path: Path, u: Array, normal: Array, weights: Array, arc: float
) -> tuple[Shot, Array, float]:
    """Come back to the path within a hyperplane. Gives the point and how far off `u` was."""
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


def follow(
    shooting: Shooting,
    path: Path,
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
    tangent, bend = shot.tangent(_FIXED_HOMOTOPY), np.zeros(9)
    # A path that sets out from a zero costate has no relative size to go by.
    least_size = shooting.costate_size(tangent) if shot.is_coast else 0.0
    largest = _RUNAWAY * (least_size or shooting.costate_size(u))
    if not least_size:
        u = u + shot.step(_FIXED_HOMOTOPY)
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
            guess, normal = u + arc * tangent + arc**2 * bend, _FIXED_HOMOTOPY
            guess[HOMOTOPY] = 1.0
        try:
            trial, reached, off = _correct(shooting, path, guess, normal, weights, arc)
            if reached[HOMOTOPY] > 1.0 and not last:  # the end lies between the last two points
                guess = u + (reached - u) * (1 - u[HOMOTOPY]) / (reached - u)[HOMOTOPY]
                guess[HOMOTOPY], last = 1.0, True
                trial, reached, off = _correct(shooting, path, guess, _FIXED_HOMOTOPY, weights, arc)
            ahead = tangent if last else trial.tangent(tangent * weights**2)
        except Stalled:
            arc, bend = arc / _ARC_CUT, bend / 2
            if arc < _SHORTEST_ARC:
                break
            is_coarse = shooting.accuracy > _FINEST_ACCURACY
            if arc < _NOISY_ARC and (is_coarse or shot is not corrected):
                # So short a step fails only if the point or its tangent is inexact.
                accuracy = shooting.accuracy / _REFINEMENT if is_coarse else shooting.accuracy
                shooting, arc = shooting.but(accuracy=accuracy), _ARC_AFTER_REFINEMENT * arc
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
        # The parabola with the new tangent that passes through the previous point.
        back = (reached - u) @ (ahead * weights**2) / weighted_length(ahead, weights) ** 2
        u, tangent, bend = reached, ahead, (u - reached + back * ahead) / back**2
        growth = (_AIMED_ERROR * min(arc, _LONGEST_ARC) / (off + _NO_ERROR)) ** 0.5
        arc *= min(_MOST_GROWTH, max(_LEAST_GROWTH, growth))
        if arc > _LONGEST_ARC:
            # Where H1 is flat the weights are large, and a straight path needs arcs as much longer.
            arc = min(arc, max(_LONGEST_ARC, _FLAT_ARC * shot.flatness(least_size)))
    raise Stalled(f"the continuation '{shooting.monitor.stage}' stopped at {u[HOMOTOPY]:.4g}")
