"""Every error that the package raises on purpose. Each message gives the value and a remedy."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from astropy.units import Quantity


class LowThrustError(Exception):
    """This is the base of all the package's errors."""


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
    """No transfer was found, not even one that is not exact.

    The message says which starts were tried, and what can be changed in this mission.
    """


class TimeBudgetError(ConvergenceError):
    """The solver ran out of its time budget before it had any extremal."""


class CollisionError(NoSolutionError):
    """Every extremal found passes inside the central body, or inside another that attracts.

    It is also raised before any search, if no steering can keep the start from falling in.
    """


class PropellantError(NoSolutionError):
    """The transfer needs more propellant than `dry_mass` leaves.

    Attributes:
        needed: The propellant that it needs, in kg.
    """

    def __init__(self, message: str, needed: Quantity | None = None) -> None:
        super().__init__(message)
        self.needed = needed


class DurationError(NoSolutionError):
    """The duration is too short.

    Attributes:
        minimum_time: The duration of the fastest transfer found, in s.
    """

    def __init__(self, message: str, minimum_time: Quantity | None = None) -> None:
        super().__init__(message)
        self.minimum_time = minimum_time


class NotOptimalError(LowThrustError, ValueError):
    """Guidance was asked for along an extremal that does not pass the second-order test."""
