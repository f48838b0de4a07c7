"""Every error that the package raises on purpose. Each message gives the value and a remedy."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from astropy.units import Quantity


class LowThrustError(Exception):
    """Base of all the package's errors."""


class InputError(LowThrustError, ValueError):
    """An argument or a file is not acceptable. The command line exits with status 2."""


class UnitError(InputError):
    """A value has no unit, or a unit of the wrong kind."""


class MissionFileError(InputError):
    """A mission file cannot be used: `problems` holds one sentence for each fault in it."""

    def __init__(self, message: str, problems: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.problems = problems


class MissingLibraryError(LowThrustError, ImportError):
    """An optional library is needed and is not installed."""


class NoSolutionError(LowThrustError, RuntimeError):
    """No admissible transfer was found. The command line exits with status 3."""


class ConvergenceError(NoSolutionError):
    """The solver did not converge."""


class TimeBudgetError(ConvergenceError):
    """The solver ran out of its time budget before it had any extremal."""


class CollisionError(NoSolutionError):
    """The transfer passes below the body's surface."""


class PropellantError(NoSolutionError):
    """The transfer needs more propellant than the spacecraft carries: `needed` says how much."""

    def __init__(self, message: str, needed: Quantity | None = None) -> None:
        super().__init__(message)
        self.needed = needed


class DurationError(NoSolutionError):
    """The duration is too short: `minimum_time` is that of the fastest transfer found."""

    def __init__(self, message: str, minimum_time: Quantity | None = None) -> None:
        super().__init__(message)
        self.minimum_time = minimum_time


class NotOptimalError(LowThrustError, ValueError):
    """Guidance was asked for along an extremal that does not pass the second-order test."""
