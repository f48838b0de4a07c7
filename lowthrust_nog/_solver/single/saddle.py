"""The descent from an extremal that the second-order test refutes to the minimum beside it.

A jump of the costate at an interior time is the multiplier of a constraint on the state there. At
a minimum the state gives way to such a push. At a saddle there is a direction in which it comes
toward the push, and the cost falls as the state moves that way. It falls for as long as the
multiplier keeps its sign, so where that is back at zero lies a cheaper extremal.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array, variations
from lowthrust_nog._core.layout import TIME
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.single.arclength import follow_path
from lowthrust_nog._solver.single.corrector import newton
from lowthrust_nog._solver.single.descent import descend
from lowthrust_nog._solver.single.exact import FINE
from lowthrust_nog._solver.single.shooting import (
    HOMOTOPY,
    CostateJump,
    Deformation,
    Homotopy,
    Shooting,
    Shot,
)
from lowthrust_nog._solver.tolerances import PATIENT_SHOTS

_TIMES = (0.5, 0.27, 0.73, 0.9, 0.1)  # The costate's jump is tried at these shares of the duration.
_ORBIT = np.eye(7)[:5]
_FIRST_ARC = 0.03  # The first arc is short, since the minimum may be very near.
_MOST_ARCS = 80  # The continuation gives up after so many arcs.
_RESIDUAL = 1e-7  # This relative residual lets the costs of the saddle and the minimum be compared.


class _Push(NamedTuple):
    """A time and a direction for a jump of the costate, with the state's response to it."""

    compliance: float  # This is how far the state gives way, and is negative at a saddle.
    time: float
    direction: Array

    def path(self, sign: float) -> Homotopy:
        """Return the homotopy whose parameter is the size of the jump, with this sign."""
        return lambda s: Deformation(kick=CostateJump(self.time, sign * self.direction, s))


def leave_saddle(saddle: Shot, window: tuple[float, float]) -> Shot:
    """Return a cheaper extremal beside a saddle, or raise `Stalled`."""
    shooting = saddle.shooting.replace(proximal_weight=0.0, proximal_centre=None)
    shooting.monitor.begin("leaving a saddle")
    saddle = newton(shooting, saddle.u, _RESIDUAL)
    for share in _TIMES:
        push = _least_compliant_push(saddle, share * saddle.end[TIME])
        for sign in (1.0, -1.0) if push.compliance < 0.0 else ():
            with suppress(Stalled):
                shot = _follow_jump_to_zero(shooting, push.path(sign), saddle)
                if shot.cost < saddle.cost:
                    return descend(shot, FINE, window)
    raise Stalled("no cheaper extremal was found beside the saddle")


def _follow_jump_to_zero(shooting: Shooting, path: Homotopy, saddle: Shot) -> Shot:
    """Follow the solutions as the costate's jump grows and returns to zero, and solve there."""
    point = follow_path(
        shooting, path, saddle.u, _FIRST_ARC, lambda at: at.u[HOMOTOPY] < 0, _MOST_ARCS
    )
    return newton(shooting, point.u, _RESIDUAL, PATIENT_SHOTS)


def _least_compliant_push(shot: Shot, time: float) -> _Push:
    """Return the jump of the costate at this time that has the least compliance.

    A negative compliance marks a direction in which the cost curves down.
    """
    shooting = shot.shooting
    there = shooting.propagate(shooting.departure(shot.u), time, TIME).end
    pushes, moves = _ORBIT * np.linalg.norm(there[7:12]), []
    for push in pushes:
        pushed = shooting.shoot(shot.u, Deformation(kick=CostateJump(time, push, 0.0)))
        change = pushed.tangent(np.eye(9)[HOMOTOPY])
        moves.append(_ORBIT @ variations(there)[:7, :7] @ change[:7])
    values, axes = np.linalg.eigh(-(moves + np.transpose(moves)) / 2)
    axis = axes[:, 0] * np.sign(axes[np.abs(axes[:, 0]).argmax(), 0])
    return _Push(float(values[0]), time, axis @ pushes)
