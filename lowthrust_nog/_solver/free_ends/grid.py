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
from lowthrust_nog._solver.free_ends.shooting import Saved, Shooting, Shot, moved
from lowthrust_nog._solver.free_ends.stages import families, hardened, soft_cost, within_reach
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog.errors import TimeBudgetError

_SPACING = 0.3  # radians: a launch opportunity is some of these wide
_LEAST_LINES, _MOST_DURATIONS = 8, 24  # for a readable map, and a bounded cost of a strip
_STRIP, _SEED_ROWS = 6, 5  # columns, so a quarter of a turn; and the rows that get seeds
_FAMILIES = 2  # that spread from a cell; a third is seldom the best anywhere in the same strip
_SPRINGS = (1.0, 0.03)  # the first transfers lean on the engine, or on the launch and the flyby
_SAME_MASS = 1e-4  # within the accuracy of the map

Cell = tuple[int, int, int]  # the column, the row, and the turns
_OTHER_FAMILY = 10  # times that: a neighbour so far under its forecast is of a worse family


class Grid(NamedTuple):
    dates: Array
    durations: Array

    @classmethod
    def of(cls, shooting: Shooting) -> "Grid":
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
    strays: list[Saved]  # found between the lines of the grid, or beside the strip


def is_allowed(shot: Shot) -> bool:
    """Whether it makes the revolutions that are asked for."""
    problem = shot.shooting.problem
    return bool(problem.window[0] <= problem.start[LONGITUDE] + shot.swept < problem.window[1])


class _Spreading:
    """The cells of some columns. The heaviest spreads first, so that a poor family stops early."""

    def __init__(self, shooting: Shooting, grid: Grid, columns: Sequence[int]) -> None:
        self._shooting, self._grid, self._columns = shooting, grid, columns
        self._queue, self._order = list[tuple[float, int, Cell]](), count()
        self.cells: dict[Cell, Shot | Saved] = {}

    def keep(self, found: Shot | Saved, column: int, row: int) -> None:
        cell = (column, row, found.turns)
        if cell not in self.cells or found.merit > self.cells[cell].merit + _SAME_MASS:
            self.cells[cell] = found
            heapq.heappush(self._queue, (-found.merit, next(self._order), cell))

    def keep_nearest(self, shot: Shot) -> None:
        dates, durations = self._grid
        column = min(self._columns, key=lambda each: abs(dates[each] - shot.times[0]))
        row = int(np.abs(durations - shot.times[1]).argmin())
        self.keep(moved(shot, self._grid.times((column, row))), column, row)

    def spread(self, is_new: Callable[[Cell, tuple[int, int]], bool] = lambda *_: True) -> None:
        """`is_new` tells whether the way from a cell to a neighbour is still to be tried."""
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
                        found = found if isinstance(found, Shot) else found.restored(self._shooting)
                        self.keep(moved(found, self._grid.times(place)), *place)

    def _is_continued(self, found: Shot | Saved, place: tuple[int, int]) -> bool:
        """Whether the neighbour is there, and no worse than this transfer's own slopes foretell."""
        if (neighbour := self.cells.get((*place, found.turns))) is None:
            return False
        change, flow = neighbour.times - found.times, self._shooting.problem.model.parameters.flow
        gains = [-flow * each.gradient @ change for each in (found, neighbour)]
        return bool(neighbour.merit - found.merit > min(gains) - _OTHER_FAMILY * _SAME_MASS)

    def allowed(self) -> dict[Cell, Saved]:
        return {
            cell: each.saved() if isinstance(each, Shot) else each
            for cell, each in self.cells.items()
            if isinstance(each, Saved) or is_allowed(each)
        }


def solve_strip(shooting: Shooting, grid: Grid, columns: list[int]) -> Strip:
    strip, middle = _Spreading(shooting, grid, columns), columns[len(columns) // 2]
    rows = np.unique(np.linspace(len(grid.durations) - 1, 0, _SEED_ROWS + 1)[:-1].round())
    has_excess, missed, strays = any(limit for _, limit in shooting.free.balls), [], []
    for row, spring in product(rows.astype(int).tolist(), _SPRINGS[: 1 + has_excess]):
        for firm in families(shooting, grid.times((middle, row)), spring):
            try:
                strip.keep(hardened(firm), middle, row)
            except Stalled:
                missed.append(firm)
    for turns in sorted({each.turns for each in missed}):
        with suppress(Stalled):
            shot = within_reach(min((x for x in missed if x.turns == turns), key=soft_cost))
            strays += [shot.saved()] * is_allowed(shot)
            strip.keep_nearest(shot)
    with suppress(TimeBudgetError):
        strip.spread()
    return Strip(strip.allowed(), strays)


def joined(shooting: Shooting, grid: Grid, strips: list[Strip]) -> dict[Cell, Saved]:
    """The cells of all strips, with each family spread on across their borders."""
    whole = _Spreading(shooting, grid, range(len(grid.dates)))
    strip_of = {column: index for index, columns in enumerate(grid.strips) for column in columns}
    for strip in strips:
        for cell, each in strip.cells.items():
            whole.keep(each, *cell[:2])

    def is_new(cell: Cell, place: tuple[int, int]) -> bool:
        return isinstance(whole.cells[cell], Shot) or strip_of[cell[0]] != strip_of[place[0]]

    with suppress(TimeBudgetError):
        whole.spread(is_new)
    return whole.allowed()


def peaks(cells: dict[Cell, Saved]) -> list[Saved]:
    """Those that no neighbour of the same family beats."""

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
    """By date and duration: that of the best family, or NaN where none was found."""
    found = np.full((len(grid.dates), len(grid.durations)), math.nan)
    for (column, row, _), each in cells.items():
        found[column, row] = np.fmax(found[column, row], each.merit)
    return found
