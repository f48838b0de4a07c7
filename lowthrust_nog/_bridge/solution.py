"""The plain numbers that are stored of an extremal and of its search."""

from typing import NamedTuple

from lowthrust_nog._core.layout import Array


class MassMap(NamedTuple):
    """The final mass, in kg, of smooth-throttle transfers on a grid of dates and durations."""

    dates: Array  # They are in seconds since the first date of the window.
    durations: Array  # They are in seconds.
    masses: Array  # There is a row for each date, with NaN where no transfer was found.


class Unlimited(NamedTuple):
    """The figures of the optimum of the same mission without its `Operations`."""

    final_mass_kg: float
    propellant_kg: float
    duration_s: float


class Solution(NamedTuple):
    """The scaled numbers from which, with its mission, a propagation reproduces an extremal."""

    # The initial costate is in the mission's coordinates, or in MEOE if there is a tie-break or
    # nodes.
    costate: tuple[float, ...]
    duration: float
    final_longitude: float
    held: bool  # It is true if a free final longitude rests against an end of its range.
    residual: float
    tie_break: tuple[tuple[float, ...], ...] = ()  # These are the rows of any `TieBreak`.
    penalty: tuple[float, ...] = ()  # These are the top and the weight of any `Penalty`.
    # Each node of multiple shooting has a state, a costate and a time.
    nodes: tuple[tuple[float, ...], ...] = ()
    # This is the estimated excess cost of a transfer that is not an exact extremal, if known.
    gap: float | None = None
    # Under a schedule, these tell whether the engine runs after the start and after each node.
    throttles: tuple[bool, ...] = ()
    # A tour has a row for each node of its course, with the state, costate, time and mode.
    course: tuple[tuple[float, ...], ...] = ()
    # In a system these are the free places on both ends, and `penalty` has a pair for each primary.
    places: tuple[float, ...] = ()
