"""The part of a stored extremal that only a tour has: its nodes, with the mode of each."""

from __future__ import annotations

import numpy as np

from lowthrust_nog._core.layout import BANG_BANG, BURN, COAST, TIME
from lowthrust_nog._core.multipoint.system import System
from lowthrust_nog._core.tours.course import LEG_END
from lowthrust_nog._core.tours.path import TourPath
from lowthrust_nog._core.tours.statement import TourProblem

_MOST_NODES = 100_000


def checked_course(rows: list[tuple[float, ...]], legs: int) -> tuple[tuple[float, ...], ...]:
    """Check the form of a stored course, whose rows hold y and then a mode."""
    if not 0 < len(rows) <= _MOST_NODES or any(len(row) != TIME + 2 for row in rows):
        raise ValueError("its course is malformed")
    times, modes = np.array(rows)[:, TIME:].T
    ends = np.flatnonzero(modes == LEG_END)
    is_whole = (
        len(ends) == legs and ends[-1] == len(rows) - 1 and np.diff(ends, prepend=-1).min() > 1
    )
    if not is_whole or not np.isin(modes, (LEG_END, COAST, BURN, BANG_BANG)).all():
        raise ValueError("its course does not have the legs of its mission")
    if times[0] != 0.0 or not times[-1] > 0.0 or (np.diff(times) < 0.0).any():
        raise ValueError("its course is not in the order of time")
    return tuple(rows)


def miss_when_flown(path: TourPath) -> float:
    """Fly a tour again, and return its largest scaled miss of a node, a body or a bound."""
    system = System(TourProblem(path.itinerary, path.course))
    return system.at(system.guess).miss
