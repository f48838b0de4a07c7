"""Newton's method on a transfer with free ends, and its continuation to other times."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.end_bounds import TIMES
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.dynamics.restrictions import Penalty
from lowthrust_nog._solver.free_ends.shooting import (
    FINE,
    OF_ENDS,
    ROUGH,
    FreeEndsShooting,
    FreeEndsShot,
    Softening,
)
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.numerics.continuation import continued
from lowthrust_nog._solver.numerics.newton import damped_newton
from lowthrust_nog._solver.tolerances import TINY

_LONGEST_STEP = 0.7  # Newton's step is damped to this relative length.
# A continuation that needs shorter steps has met a fold, or the limit of the thrust.
_SHORTEST_ADVANCE = 1 / 300
# Newton's method gets so many shots by default, in a move of the times, and in a change of the
# softening. A shorter step of continuation is cheaper than more shots.
_NEWTON_SHOTS, _CORRECTOR_SHOTS, _SOFTENING_SHOTS = 8, 5, 6
_LEAST_DAMPING = 0.1  # If a step must be damped below this, the start was too far off.
_LEAST_MOVE = 0.15  # A cell of the map that needs shorter steps lies beyond a fold.
_FIRST_ADVANCE = 0.25  # A continuation in the softening begins with this step.


class Saved(NamedTuple):
    """A solution in a small form, which can be sent from one process to another."""

    u: Array
    turns: int
    softening: Softening
    merit: float
    gradient: Array
    penalty: Penalty | None = None

    @classmethod
    def of(cls, shot: FreeEndsShot) -> "Saved":
        found = shot.turns, shot.softening, shot.merit, shot.gradient, shot.shooting.penalty
        return cls(shot.u + shot.step, *found)

    @property
    def times(self) -> Array:
        return np.asarray(self.u[OF_ENDS][TIMES])

    def restored(self, shooting: FreeEndsShooting, tolerance: float = ROUGH) -> FreeEndsShot:
        """Solve again from the saved unknowns, to recover the whole shot."""
        shooting = shooting.with_penalty(self.penalty)
        return newton(shooting, self.u, self.turns, self.softening, tolerance)


def newton(
    shooting: FreeEndsShooting,
    u: Array,
    turns: int,
    softening: Softening,
    tolerance: float,
    shots: int = _NEWTON_SHOTS,
) -> FreeEndsShot:
    """Solve until Newton's next step is shorter than `tolerance`, or raise `Stalled`."""
    first = _Iterate(shooting.shoot(u, turns, softening, tolerance), tolerance)
    best = damped_newton(first, shots, _LEAST_DAMPING)
    if not best.is_acceptable:
        raise Stalled(f"Newton's method stopped at a step of {best.length:.3g}")
    return best.shot


class _Iterate:
    """An adapter that presents a shot to `damped_newton`."""

    error = math.inf  # The rows have unlike units, so only the length of a step is compared.

    def __init__(self, shot: FreeEndsShot, tolerance: float) -> None:
        self.shot, self._tolerance, self.length = shot, tolerance, shot.length(shot.step)
        self.is_converged = self.length < tolerance
        # Below `FINE`, rounding may keep the step from getting as short as was asked.
        self.is_acceptable = self.length < max(tolerance, math.sqrt(tolerance * FINE))
        self.largest_damping = _LONGEST_STEP / (self.length + TINY)

    def stepped(self, damping: float) -> "_Iterate":
        shot, tolerance = self.shot, self._tolerance
        u = shot.u + damping * shot.step
        return _Iterate(shot.shooting.shoot(u, shot.turns, shot.softening, tolerance), tolerance)

    def contraction(self, other: "_Iterate") -> float:
        return self.shot.length(other.shot.step) / self.length


def continue_to_times(
    shot: FreeEndsShot, times: Array, tolerance: float = ROUGH, least_step: float = _LEAST_MOVE
) -> FreeEndsShot:
    """Continue a solution to another date and duration, along its tangent."""
    first = shot.times

    def advance(shot: FreeEndsShot, _: float, share: float) -> FreeEndsShot:
        wanted = times if share == 1.0 else first + share * (times - first)
        u = shot.u + shot.step + shot.tangents @ (wanted - shot.times)
        u[OF_ENDS][shot.shooting.fixed_times] = wanted[shot.shooting.fixed_times]
        if shot.length(u - shot.u) > 2 * _LONGEST_STEP:
            raise Stalled("the solution changes too fast")
        return newton(shot.shooting, u, shot.turns, shot.softening, tolerance, _CORRECTOR_SHOTS)

    return continued(shot, advance, shot.shooting.monitor, 1.0, least_step)


def continue_softening(
    shot: FreeEndsShot, path: Callable[[float], Softening], first_step: float = _FIRST_ADVANCE
) -> FreeEndsShot:
    """Continue a solution along a path of softenings, by the secant of the last step."""
    rate = np.zeros_like(shot.u)

    def advance(shot: FreeEndsShot, reached: float, wanted: float) -> FreeEndsShot:
        nonlocal rate
        solved, softening = shot.u + shot.step, path(wanted)
        u = solved + rate * (wanted - reached)
        shot = newton(
            shot.shooting, u, shot.turns, softening, softening.tolerance, _SOFTENING_SHOTS
        )
        rate = (shot.u + shot.step - solved) / (wanted - reached)
        return shot

    return continued(shot, advance, shot.shooting.monitor, first_step, _SHORTEST_ADVANCE)
