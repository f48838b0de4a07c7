"""The map of the final mass over the date and the duration.

It is cut into strips of dates, which share nothing: so they can be solved in any order and in any
process. Each family of transfers spreads from its seeds, cell by cell: first within its strip.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import count, product
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._solver.free_ends.corrector import Saved, continue_to_times
from lowthrust_nog._solver.free_ends.shooting import FreeEndsShooting, FreeEndsShot
from lowthrust_nog._solver.free_ends.stages import families, soft_cost, to_true_target, within_reach
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog.errors import TimeBudgetError

_SPACING = 0.3  # The grid's lines are so many radians apart, so that an opportunity spans several.
_LEAST_LINES = 8  # An axis has at least so many lines, to give a readable map.
_MOST_DURATIONS = 24  # There are at most so many durations, to bound the work of a strip.
_STRIP = 6  # A strip has so many columns, which span about a quarter of a turn.
_SEED_ROWS = 5  # So many of its rows are solved from a coast, as seeds.
_FAMILIES = 2  # Only so many families spread from a cell, since a third is seldom the best nearby.
# The seeds have these charges for excess velocity. With the first they rely on the engine, and with
# the second on the launch and the flyby.
_EXCESS_CHARGES = (1.0, 0.03)
_SAME_MASS = 1e-4  # Masses that differ by less than this are equal, at the map's accuracy.

Cell = tuple[int, int, int]  # A cell is a column, a row and a count of turns.
# A neighbour that falls so many times `_SAME_MASS` short of its prediction is of a worse family.
_OTHER_FAMILY = 10


class Grid(NamedTuple):
    dates: Array
    durations: Array

    @classmethod
    def of(cls, shooting: FreeEndsShooting) -> "Grid":
        def lines(low: float, high: float, most: float) -> Array:
            wanted = max(math.ceil((high - low) / (_SPACING * shooting.clock)) + 1, _LEAST_LINES)
            return np.linspace(low, high, int(min(wanted, most)) if low < high else 1)

        free = shooting.free
        return cls(lines(*free.dates, math.inf), lines(*free.durations, _MOST_DURATIONS))

    @property
    def strips(self) -> list[list[int]]:
        columns = np.arange(len(self.dates))
        return [each.tolist() for each in np.array_split(columns, math.ceil(len(columns) / _STRIP))]

    def times(self, cell: tuple[int, ...]) -> Array:
        return np.array([self.dates[cell[0]], self.durations[cell[1]]])


class Strip(NamedTuple):
    cells: dict[Cell, Saved]
    strays: list[Saved]  # These were found between the lines of the grid, or beside the strip.


def is_allowed(shot: FreeEndsShot) -> bool:
    """Tell whether the transfer makes the revolutions that are asked for."""
    problem = shot.shooting.problem
    return bool(problem.window[0] <= problem.start[LONGITUDE] + shot.swept < problem.window[1])


class _FloodFill:
    """A flood fill of some columns of the grid, by continuation from each cell to its neighbours.

    The transfer of greatest final mass spreads first, so that a poor family stops early.
    """

    def __init__(self, shooting: FreeEndsShooting, grid: Grid, columns: Sequence[int]) -> None:
        self._shooting, self._grid, self._columns = shooting, grid, columns
        self._queue, self._order = list[tuple[float, int, Cell]](), count()
        self.cells: dict[Cell, FreeEndsShot | Saved] = {}

    def keep(self, found: FreeEndsShot | Saved, column: int, row: int) -> None:
        """Store and queue a transfer, unless its cell already has one that is as good."""
        cell = (column, row, found.turns)
        if cell not in self.cells or found.merit > self.cells[cell].merit + _SAME_MASS:
            self.cells[cell] = found
            heapq.heappush(self._queue, (-found.merit, next(self._order), cell))

    def keep_nearest(self, shot: FreeEndsShot) -> None:
        """Continue a transfer to the nearest point of the grid, and keep it there."""
        dates, durations = self._grid
        column = min(self._columns, key=lambda each: abs(dates[each] - shot.times[0]))
        row = int(np.abs(durations - shot.times[1]).argmin())
        self.keep(continue_to_times(shot, self._grid.times((column, row))), column, row)

    def spread(self, is_new: Callable[[Cell, tuple[int, int]], bool] = lambda *_: True) -> None:
        """Continue the queued transfers to their neighbours, until none is left.

        `is_new` tells whether the move from a cell to a neighbour is still to be tried.
        """
        while self._queue:
            cell = heapq.heappop(self._queue)[2]
            found, (column, row, turns) = self.cells[cell], cell
            rivals = (self.cells.get((column, row, turns + more)) for more in (-2, -1, 1, 2))
            if sum(each is not None and each.merit > found.merit for each in rivals) >= _FAMILIES:
                continue
            for place in (column - 1, row), (column + 1, row), (column, row - 1), (column, row + 1):
                is_inside = place[0] in self._columns and 0 <= place[1] < len(self._grid.durations)
                if is_inside and is_new(cell, place) and not self._is_continued(found, place):
                    with suppress(Stalled):
                        found = (
                            found
                            if isinstance(found, FreeEndsShot)
                            else found.restored(self._shooting)
                        )
                        self.keep(continue_to_times(found, self._grid.times(place)), *place)

    def _is_continued(self, found: FreeEndsShot | Saved, place: tuple[int, int]) -> bool:
        """Tell whether the neighbour has a transfer as good as this one's slopes predict."""
        if (neighbour := self.cells.get((*place, found.turns))) is None:
            return False
        change, flow = neighbour.times - found.times, self._shooting.problem.model.parameters.flow
        gains = [-flow * each.gradient @ change for each in (found, neighbour)]
        return bool(neighbour.merit - found.merit > min(gains) - _OTHER_FAMILY * _SAME_MASS)

    def allowed(self) -> dict[Cell, Saved]:
        """Return the cells whose transfers make the revolutions that are asked for."""
        return {
            cell: Saved.of(each) if isinstance(each, FreeEndsShot) else each
            for cell, each in self.cells.items()
            if isinstance(each, Saved) or is_allowed(each)
        }


def solve_strip(shooting: FreeEndsShooting, grid: Grid, columns: list[int]) -> Strip:
    """Seed the middle column of a strip from coasts, and spread those transfers over the strip."""
    strip, middle = _FloodFill(shooting, grid, columns), columns[len(columns) // 2]
    rows = np.unique(np.linspace(len(grid.durations) - 1, 0, _SEED_ROWS + 1)[:-1].round())
    has_excess, missed, strays = any(limit for _, limit in shooting.free.balls), [], []
    for row, excess_charge in product(rows.astype(int).tolist(), _EXCESS_CHARGES[: 1 + has_excess]):
        for firm in families(shooting, grid.times((middle, row)), excess_charge):
            try:
                strip.keep(to_true_target(firm), middle, row)
            except Stalled:
                missed.append(firm)
    for turns in sorted({each.turns for each in missed}):
        with suppress(Stalled):
            shot = within_reach(min((x for x in missed if x.turns == turns), key=soft_cost))
            strays += [Saved.of(shot)] * is_allowed(shot)
            strip.keep_nearest(shot)
    with suppress(TimeBudgetError):
        strip.spread()
    return Strip(strip.allowed(), strays)


def joined(shooting: FreeEndsShooting, grid: Grid, strips: list[Strip]) -> dict[Cell, Saved]:
    """Merge the cells of all strips, and spread each family across their borders."""
    whole = _FloodFill(shooting, grid, range(len(grid.dates)))
    strip_of = {column: index for index, columns in enumerate(grid.strips) for column in columns}
    for strip in strips:
        for cell, each in strip.cells.items():
            whole.keep(each, *cell[:2])

    def is_new(cell: Cell, place: tuple[int, int]) -> bool:
        return (
            isinstance(whole.cells[cell], FreeEndsShot) or strip_of[cell[0]] != strip_of[place[0]]
        )

    with suppress(TimeBudgetError):
        whole.spread(is_new)
    return whole.allowed()


def peaks(cells: dict[Cell, Saved]) -> list[Saved]:
    """Return the transfers that no neighbouring cell of the same family beats."""

    def is_peak(column: int, row: int, turns: int) -> bool:
        around = product((column - 1, column, column + 1), (row - 1, row, row + 1), [turns])
        return (
            max(cells[each].merit for each in around if each in cells)
            == cells[column, row, turns].merit
        )

    return [cells[cell] for cell in sorted(cells) if is_peak(*cell)]


def shortest(cells: dict[Cell, Saved]) -> list[Saved]:
    """Return each family's shortest transfer of a date, unless a date beside it has a shorter."""
    rows: dict[tuple[int, int], int] = {}
    for column, row, turns in sorted(cells, reverse=True):
        rows[column, turns] = row
    return [
        cells[column, row, turns]
        for (column, turns), row in sorted(rows.items())
        if all(rows.get((column + side, turns), row) >= row for side in (-1, 1))
    ]


def masses(grid: Grid, cells: dict[Cell, Saved]) -> Array:
    """Return the best final mass by date and duration, with NaN where none was found."""
    found = np.full((len(grid.dates), len(grid.durations)), math.nan)
    for (column, row, _), each in cells.items():
        found[column, row] = np.fmax(found[column, row], each.merit)
    return found
