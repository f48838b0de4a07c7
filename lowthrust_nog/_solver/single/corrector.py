"""Newton's method on the single-shooting function."""

import cmath

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.numerics.newton import HALF_STEP, damped_newton
from lowthrust_nog._solver.single.shooting import HOMOTOPY, Shooting, Shot
from lowthrust_nog._solver.single.shot_algebra import weighted_length
from lowthrust_nog._solver.tolerances import TINY

# A step normal to this row keeps the homotopy parameter.
FIXED_HOMOTOPY = np.eye(9)[HOMOTOPY]
# A step is damped to this relative length, so that it cannot reverse the costate.
_LONGEST_NEWTON_STEP = 0.7
_SHORT_STEP = 0.01  # The iteration has converged only once its next step is shorter than this.
_NEWTON_SHOTS = 12  # This is twice the shots that Newton's method takes from a good start.
# A pair of costates that changes by more than this share is not treated as rotating.
_LARGEST_TURN = 0.8


class _Iterate:
    """An adapter that presents a shot to `damped_newton`."""

    __slots__ = ("_fewest", "_step", "_tolerance", "_weights", "error", "length", "shot")

    def __init__(self, shot: Shot, tolerance: float, weights: Array, fewest: int) -> None:
        """`fewest` is the least count of switchings that any iterate so far has had."""
        self.shot, self.error, self._tolerance = shot, shot.error, tolerance
        self._weights, self._fewest, self._step = weights, fewest, shot.step(FIXED_HOMOTOPY)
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
    """Return the unknowns after a step, with the eccentricity and tilt costates moved on arcs.

    On a curved target the periapsis or the node is free to turn, and its costates turn with it.
    """
    u = shot.u + step
    if shot.is_curved:
        for i in (1, 3):
            pair, change = complex(*shot.u[i : i + 2]), complex(*step[i : i + 2])
            if abs(change) < _LARGEST_TURN * abs(pair):
                ratio = change / pair
                pair *= cmath.rect(1 + ratio.real, ratio.imag)
                u[i : i + 2] = pair.real, pair.imag
    return u
