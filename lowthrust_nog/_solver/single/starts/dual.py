"""The convex duals of a transfer that is linearised about a coast.

A multiplier ν for each terminal condition gives the primer Q(t) ν. With d the coast's miss,

    least fuel:     maximise ν·d − ∫ max(0, |Q ν| − 1) dt
    least thrust:   maximise ν·d − (∫ |Q ν| dt)² / 2

Both are concave, so Newton's method needs no guess. The first maximum is the least time of burning.
At the second, ∫ |Q ν| dt is the least share of the thrust that meets the target.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._solver.monitor import OutOfReach

_Expansion = tuple[float, Array, Array]  # An expansion is a value, its gradient and its Hessian.
_MOST_STEPS = 40  # This is several times the steps that a concave problem of six unknowns takes.
_CONVERGED = 1e-7  # Newton's method ends once its step promises less than this share of the value.
_RUNAWAY = 1e3  # A primer so long means that full throttle is not enough.
# An eigenvalue of the scaled Gramian below this share of the largest is taken for zero.
_RANK = 1e-14
# Each round divides the smoothing by about this, which the trust region follows easily.
_SHARPENING = 4.0
# The corner of |Q ν| at zero is rounded over this share of the primer's mean length.
_ROUNDED = 1e-3
_WIDEST = 0.5  # At this first smoothing, the dual is nearly quadratic.
_NO_LENGTH = 1e-150  # This is added to a primer's length, so that even its square is not zero.
# A step is kept if it makes the first share of its promised gain, and the trust region grows if it
# makes the second. The radius grows or shrinks by the third number.
_ACCEPTED, _AS_PROMISED, _RESIZING = 0.1, 0.6, 3


class Linearised(NamedTuple):
    levers: Array  # This is Q, of shape (times, 3, conditions).
    weights: Array  # These are the quadrature's weights.
    miss: Array  # This is d.

    def whitened(self) -> tuple["Linearised", Array]:
        """Return the problem in multipliers whose Gramian is the identity, and the matrix back."""
        flat = self.levers.reshape(-1, len(self.miss))
        gramian = (flat.T * np.repeat(self.weights, 3)) @ flat
        sizes = np.sqrt(np.diag(gramian))
        values, axes = np.linalg.eigh(gramian / np.outer(sizes, sizes))
        kept = values > _RANK * values[-1]
        back = axes[:, kept] / np.sqrt(values[kept]) / sizes[:, None]
        levers = (flat @ back).reshape(len(self.weights), 3, -1)
        return Linearised(levers, self.weights, self.miss @ back), back

    def primers(self, multipliers: Array) -> tuple[Array, Array]:
        """Return the primer vectors that these multipliers give, and their lengths."""
        primers = (self.levers.reshape(-1, len(multipliers)) @ multipliers).reshape(-1, 3)
        return primers, np.sqrt(np.einsum("ni,ni->n", primers, primers)) + _NO_LENGTH

    def integral(
        self, multipliers: Array, law: Callable[[Array], tuple[Array, Array, Array]]
    ) -> _Expansion:
        """Integrate a function of the primer's length, with its gradient and Hessian by ν.

        `law` gives that function and its first two derivatives.
        """
        primers, lengths = self.primers(multipliers)
        value, throttle, slope = law(lengths)
        along = np.einsum("ni,nij->nj", primers / lengths[:, None], self.levers)
        turning = self.weights * throttle / lengths
        flat = self.levers.reshape(-1, len(multipliers))
        hessian = (flat.T * np.repeat(turning, 3)) @ flat
        hessian += (along.T * (self.weights * slope - turning)) @ along
        return float(self.weights @ value), (self.weights * throttle) @ along, hessian


class Optimum(NamedTuple):
    multipliers: Array
    value: float  # This is a lower bound on the burning time, or the least share of the thrust.
    thrusts: Array  # These are the throttle times the direction, at each time.


def least_energy(problem: Linearised) -> Optimum:
    """Minimise an unbounded throttle's square, and give the throttle's integral as the value."""
    problem, back = problem.whitened()
    primers, lengths = problem.primers(problem.miss)
    return Optimum(back @ problem.miss, float(problem.weights @ lengths), primers)


def least_fuel(problem: Linearised, smoothing: float) -> Optimum:
    """Solve for least fuel with the kernels' smooth throttle, so that shooting can take over."""
    problem, back = problem.whitened()
    multipliers = problem.miss / problem.primers(problem.miss)[1].max()
    count = max(math.ceil(-math.log(smoothing) / math.log(_SHARPENING)), 1)
    for width in np.geomspace(_WIDEST, smoothing, count):
        law = _smooth_throttle(width)
        multipliers = _maximised(problem, multipliers, partial(problem.integral, law=law))
        primers, lengths = problem.primers(multipliers)
        if lengths.max() > _RUNAWAY:
            raise OutOfReach("full throttle does not reach the target")
    # Any multipliers bound the cost from below, so take the best multiple of these.
    order = np.argsort(-lengths)
    reaches = np.cumsum((problem.weights * lengths)[order])
    needed = float(multipliers @ problem.miss)
    if needed > reaches[-1]:
        raise OutOfReach("full throttle does not reach the target")
    burning = np.interp(needed, [0.0, *reaches], [0.0, *np.cumsum(problem.weights[order])])
    thrusts = primers * (law(lengths)[1] / lengths)[:, None]
    return Optimum(back @ multipliers, float(burning), thrusts)


def least_thrust(problem: Linearised) -> Optimum:
    """Solve for the least share of the thrust that meets the target, with the engine always on."""
    problem, back = problem.whitened()
    primers, lengths = problem.primers(problem.miss)
    if not problem.miss.any():
        return Optimum(back @ problem.miss, 0.0, primers)
    stretch = problem.miss @ problem.miss / (problem.weights @ lengths) ** 2
    corner = _ROUNDED * stretch * lengths.mean()

    def law(lengths: Array) -> tuple[Array, Array, Array]:
        rounded = np.hypot(lengths, corner)
        return rounded, lengths / rounded, corner**2 / rounded**3

    def half_square(at: Array) -> _Expansion:
        value, gradient, hessian = problem.integral(at, law)
        return value**2 / 2, value * gradient, value * hessian + np.outer(gradient, gradient)

    multipliers = _maximised(problem, stretch * problem.miss, half_square)
    primers, lengths = problem.primers(multipliers)
    share = float(multipliers @ problem.miss / (problem.weights @ lengths))
    return Optimum(back @ multipliers, share, share * primers / lengths[:, None])


def _smooth_throttle(smoothing: float) -> Callable[[Array], tuple[Array, Array, Array]]:
    """Return the smoothed max(0, length - 1), its slope (the throttle) and its curvature."""

    def law(lengths: Array) -> tuple[Array, Array, Array]:
        below, above = np.hypot(lengths - 1, smoothing), np.hypot(lengths + 1, smoothing)
        throttle = ((lengths - 1) / below + (lengths + 1) / above) / 2
        value = (below + above) / 2 - math.hypot(1.0, smoothing)
        return value, throttle, smoothing**2 * (below**-3 + above**-3) / 2

    return law


def _maximised(problem: Linearised, at: Array, convex: Callable[[Array], _Expansion]) -> Array:
    """Return the ν that maximises ν·d less a convex function, by a trust-region Newton's method."""
    value, gradient, hessian = convex(at)
    radius = float(np.linalg.norm(at))
    for _ in range(_MOST_STEPS):
        slope = problem.miss - gradient
        damping = np.linalg.norm(slope) / radius + _RANK * np.trace(hessian)
        step = np.linalg.solve(hessian + damping * np.eye(len(at)), slope)
        promised = slope @ step - step @ hessian @ step / 2
        if not promised > _CONVERGED * abs(at @ problem.miss) * min(
            1.0, radius / np.linalg.norm(at)
        ):
            break
        trial = convex(at + step)
        share = (step @ problem.miss - trial[0] + value) / promised
        if share > _ACCEPTED:
            at, (value, gradient, hessian) = at + step, trial
        radius = (
            _RESIZING * radius
            if share > _AS_PROMISED
            else radius
            if share > _ACCEPTED
            else np.linalg.norm(step) / _RESIZING
        )
    return at
