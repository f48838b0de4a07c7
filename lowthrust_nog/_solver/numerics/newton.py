"""The damped Newton's method that every shooting function of the solver is solved by.

A step is kept if it lowers the residual, or if it shortens the next step. The second is the natural
monotonicity test of Deuflhard, Newton Methods for Nonlinear Problems (2004), section 3.3. It is
needed in a curved valley, where a good step may raise the residual.
"""

from typing import Protocol, TypeVar

from numpy.linalg import LinAlgError

_Iterate = TypeVar("_Iterate", bound="Iterate")

# A step with the damping d must shorten the next one by the share d over the first number, or lower
# the residual by d over the second.
_CONTRACTION, _DECREASE = 3, 10
# The length of a burn that has just appeared is a square root of the unknowns, so a full step
# overshoots and removes it again. Half of that step is about right, and so it is tried next.
HALF_STEP = 0.5
_DAMPING_FACTOR = 3  # Other failures divide the damping by this, and a success multiplies it.
_LEAST_DAMPING = 0.02  # If so small a share of a step does not help, the start was too far off.


class Iterate(Protocol):
    """The equations and their Jacobian, evaluated at one value of the unknowns."""

    @property
    def error(self) -> float:
        """The length of the residual."""

    @property
    def is_converged(self) -> bool:
        """Whether it is so accurate that no further step is worth its cost."""

    @property
    def is_acceptable(self) -> bool:
        """Whether it will do as the solution, if the next step only meets rounding errors."""

    @property
    def largest_damping(self) -> float:
        """The greatest share of its Newton's step over which the linearisation may be trusted."""

    def stepped(self: _Iterate, damping: float) -> _Iterate:
        """Evaluate the equations after this share of the step, or raise `ArithmeticError`."""

    def contraction(self: _Iterate, other: _Iterate) -> float:
        """Return the length of the other's Newton's step, divided by that of this one's."""


def damped_newton(
    iterate: _Iterate, most_steps: int, least_damping: float = _LEAST_DAMPING
) -> _Iterate:
    """Return the best iterate that these many trial steps reach. It need not be acceptable."""
    damping = 1.0
    for _ in range(most_steps):
        if iterate.is_converged:
            break
        damping = min(damping, iterate.largest_damping)
        if not damping >= least_damping:
            break
        if (better := _improved(iterate, damping)) is not None:
            iterate, damping = better, min(1.0, _DAMPING_FACTOR * damping)
        elif damping > HALF_STEP:
            damping = HALF_STEP
        elif iterate.is_acceptable:
            break
        else:
            damping /= _DAMPING_FACTOR
    return iterate


def _improved(iterate: _Iterate, damping: float) -> _Iterate | None:
    """Return the iterate after this share of the step, if its residual or next step is smaller."""
    try:
        trial = iterate.stepped(damping)
        is_lower = trial.error < (1 - damping / _DECREASE) * iterate.error
        is_nearer = iterate.contraction(trial) < 1 - damping / _CONTRACTION
    except (ArithmeticError, LinAlgError):
        return None
    return trial if is_lower or is_nearer else None
