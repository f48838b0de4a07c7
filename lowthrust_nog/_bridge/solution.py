"""An extremal, and the map of its search, in plain numbers."""

from typing import NamedTuple

from lowthrust_nog._core.layout import Array


class MassMap(NamedTuple):
    """The final mass of transfers with a smooth throttle, in s and kg."""

    dates: Array  # since the first of the window
    durations: Array
    masses: Array  # by both; NaN where no transfer was found


class Solution(NamedTuple):
    """All that an extremal holds besides its mission, in `Scales`; a propagation gives the rest."""

    costate: tuple[float, ...]  # in the mission's coordinates; with a tie-break or nodes, in MEOE
    duration: float
    final_longitude: float
    held: bool
    residual: float
    tie_break: tuple[tuple[float, ...], ...] = ()  # the rows of a `TieBreak`, if there is one
    penalty: tuple[float, ...] = ()  # the top and the weight of a `Penalty`, likewise
    nodes: tuple[tuple[float, ...], ...] = ()  # the state, the costate and the time at each
    gap: float | None = None  # if it is no extremal, and the search knows how much it wastes
