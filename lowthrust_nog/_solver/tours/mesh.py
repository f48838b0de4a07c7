"""A tour on a coarse mesh in time: its unknowns, its defects and their slopes."""

import math
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.geometry.coordinates import to_meoe
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._core.tours.itinerary import ASSIST, Itinerary, Visit
from lowthrust_nog._solver.tours import layout as at
from lowthrust_nog._solver.tours.condensing import condense
from lowthrust_nog._solver.tours.dual import (
    BLOCK_COLUMNS,
    FIRST_ROW,
    HIGH,
    INWARD,
    LOW,
    OUTWARD,
    ROW_COUNT,
)
from lowthrust_nog._solver.tours.flight_kernels import GAUSS, fly
from lowthrust_nog._solver.tours.layout import BLOCKS, LAST_ROWS, LEG_ROWS, ROWS, SIZE
from lowthrust_nog._solver.tours.visit_kernels import CONDITIONS, LEFT, OUTPUTS, REACHED, meet

UNBOUNDED = 1e4  # No speed, mass or longitude of a tour comes near this, in scaled units.
_TABLE_STEP = 0.15  # A body's elements are tabulated at this step, in radians at its periapsis.
_MOST_TABLE_ROWS = 20_000
_LEAST_MASS = 0.02  # This share of the first mass keeps the acceleration finite.
_SHORTEST_LEG = 2e-3  # A leg has at least this time for thrust, in radians of the faster body.
_CUTOFF_WIDTH = 0.03  # The engine fades out over this share of its greatest power.
_NO_SLOPES = np.empty((0, 1, 1))


class Chart:
    """What all the meshes of one itinerary share: its engine, its bodies and its bounds.

    Every date of the itinerary must have finite bounds.
    """

    def __init__(self, itinerary: Itinerary) -> None:
        self.itinerary, visits = itinerary, itinerary.visits
        model = itinerary.problem.model
        self.engine, self.calendar = _engine_numbers(model), np.array(model.coasts, dtype=float)
        self.launcher = np.array(itinerary.launch_mass, dtype=float)
        self.visits, tables = np.zeros((len(visits), at.VISIT_COLUMNS)), list[Array]()
        for row, visit in zip(self.visits, visits, strict=True):
            row[[at.KIND, at.TIGHTNESS]] = visit.kind, visit.tightness
            row[at.MASS_CHANGE], row[at.FIRST] = visit.mass_change, sum(map(len, tables))
            if visit.track is None:
                row[at.KIND] = at.ON_AN_ORBIT
            else:
                table, row[at.FIRST_DATE], row[at.STEP] = _tabulated(visit)
                row[at.COUNT] = len(table)
                tables.append(table)
        self.table = np.vstack(tables)
        if (bound := itinerary.declination) is not None:
            self.visits[0, at.SINE], self.visits[0, at.POLE :] = bound.sine, bound.pole
        clocks = [visit.track.clock if visit.track else math.inf for visit in visits]
        self.clocks = np.where(np.isfinite(clocks), clocks, 1.0)
        self.bounds = np.array([self._bounds(j) for j in range(len(visits))])

    def _bounds(self, j: int) -> list[tuple[float, float]]:
        """Return the least and the greatest size of each block of a visit."""
        itinerary, visit = self.itinerary, self.itinerary.visits[j]
        speed, is_last = min(visit.speed, UNBOUNDED), j == itinerary.legs
        turn = (0.0, UNBOUNDED * (visit.kind == ASSIST))
        if visit.track is None:
            speed, turn = UNBOUNDED, (UNBOUNDED, UNBOUNDED)
        elapsed = itinerary.durations if is_last else (0.0, UNBOUNDED * (j > 0))
        length = _SHORTEST_LEG * float(self.clocks[j : j + 2].min())
        length = min(
            length, (itinerary.visits[min(j + 1, itinerary.legs)].dates[1] - visit.dates[0])
        )
        length = length if is_last else max(length, itinerary.least_length(j))
        mass = _LEAST_MASS - min(visit.mass_change, 0.0) if j else 0.0, UNBOUNDED
        return [visit.dates, elapsed, visit.stay, (length, UNBOUNDED), mass, (speed, speed), turn]

    def outputs(self, visits: Array, blocks: Array, slopes: Array = _NO_SLOPES) -> Array:
        """Return the outputs of `visit_kernels` for a table of visits, and write any slopes."""
        outputs = np.empty((len(visits), OUTPUTS))
        meet(visits, self.table, self.launcher, blocks, outputs, slopes)
        return outputs

    def elements(self, j: int, dates: Array | float) -> Array:
        """Interpolate the elements of a visit's body roughly, for a date or for several."""
        row = self.visits[j]
        table = self.table[int(row[at.FIRST]) : int(row[at.FIRST] + row[at.COUNT])]
        place = (np.asarray(dates) - row[at.FIRST_DATE]) / row[at.STEP]
        k = np.clip(place.astype(int), 0, len(table) - 2)
        return np.asarray(table[k] + (place - k)[..., None] * (table[k + 1] - table[k]))


class Point(NamedTuple):
    """The unknowns of a mesh, and what follows from them."""

    blocks: Array
    inputs: Array  # Each interval has its first state, its throttle, its time and its length.
    outputs: Array  # These are those of `visit_kernels`, for each visit.
    defects: Array
    misses: Array  # Each row has the miss of its condition. Those that join the states have zero.


class Slopes(NamedTuple):
    """A mesh's derivatives at one point, as `condensing` names them."""

    intervals: Array
    visits: Array
    transitions: Array
    effects: Array


class Mesh:
    """The intervals of a tour with given counts of revolutions."""

    def __init__(self, chart: Chart, counts: list[int], turns: Array) -> None:
        """Give each leg `counts` intervals for thrust, and add `turns` to its last longitude."""
        self.chart, self.visits, visits = chart, chart.visits.copy(), chart.itinerary.visits
        self.visits[1:, at.TURNS] = turns
        legs = [_intervals(*each) for each in zip(visits, visits[1:], counts, strict=False)]
        self.intervals, sizes = np.vstack(legs), list(map(len, legs))
        self.firsts = np.cumsum([0, *sizes], dtype=np.int64)
        self.leg_of, self.throttles = np.repeat(np.arange(len(legs)), sizes), len(visits) * BLOCKS
        self.rows = ROWS * len(legs) + LAST_ROWS
        self._forced = np.array([chart.itinerary.forced_time(leg) for leg in range(len(legs))])
        self.table = np.zeros((self.throttles + len(self.intervals), BLOCK_COLUMNS))
        own, throttles = self.table[: self.throttles], self.table[self.throttles :]
        own[:, [LOW, HIGH]] = chart.bounds.reshape(-1, 2)
        own[:, FIRST_ROW] = np.repeat(ROWS * np.arange(len(visits)) - LEG_ROWS, BLOCKS)
        own[:, ROW_COUNT] = np.minimum(at.BAND, self.rows - own[:, FIRST_ROW])
        throttles[:, HIGH], throttles[:, ROW_COUNT] = self.intervals[:, at.SHARE] > 0.0, 7
        throttles[:, FIRST_ROW] = ROWS * self.leg_of + at.STATE_ROWS
        if (band := chart.itinerary.problem.model.band) is not None:  # The Sun is the centre.
            throttles[:, INWARD], throttles[:, OUTWARD] = band.least, math.pi - band.most

    def sizes(self, blocks: Array) -> Array:
        """Return a row for each visit, with the sizes of its blocks."""
        return blocks[: self.throttles, SIZE].reshape(-1, BLOCKS)

    def controls(self, blocks: Array, inputs: Array, is_change: bool = False) -> None:
        """Write each interval's throttle, time and length, or the changes of these."""
        own, intervals = self.sizes(blocks)[self.leg_of], self.intervals
        inputs[:, at.THROTTLE : at.TIME] = blocks[self.throttles :]
        inputs[:, at.TIME :] = intervals[:, at.PLACE : at.SHARE + 1 : 2] * own[:, at.LENGTH, None]
        inputs[:, at.TIME] += own[:, at.ELAPSED] + own[:, at.WAIT]
        if not is_change:
            inputs[:, at.TIME :] += intervals[:, at.OFFSET : at.FIXED + 1 : 2]

    def point(self, blocks: Array, states: Array) -> Point:
        return self._evaluated(blocks, states, _NO_SLOPES, _NO_SLOPES)

    def linearised(self, point: Point) -> tuple[Point, Slopes]:
        """Return the point, flown again with substeps that suit it, and its derivatives."""
        count = len(self.intervals)
        slopes = Slopes(
            np.empty((count, at.INPUTS, 7)),
            np.zeros((self.throttles, 4, OUTPUTS)),
            np.empty((count, 7, 7)),
            np.empty((len(self.table), 4, at.BAND)),
        )
        point = self._evaluated(point.blocks, point.inputs[:, :7], *slopes[:2])
        condense(self.firsts, self.intervals, *slopes)
        if self.visits[-1, at.KIND] == at.ON_AN_ORBIT:
            gradient = self._on_the_orbit(point.outputs)[1].T.reshape(2, 3, -1)
            own = slopes.effects[self.throttles - BLOCKS + at.EXCESS : self.throttles, :SIZE]
            own[:, :, LEG_ROWS : LEG_ROWS + gradient.shape[2]] = gradient
        return point, slopes

    def _evaluated(self, blocks: Array, states: Array, slopes: Array, visit_slopes: Array) -> Point:
        chart, outputs = self.chart, self.chart.outputs(self.visits, blocks, visit_slopes)
        inputs, defects = np.empty((len(states), at.INPUTS)), np.empty((len(states), 7))
        inputs[:, :7] = states
        inputs[self.firsts[:-1], :7] = outputs[:-1, LEFT:]
        self.controls(blocks, inputs)
        fly(GAUSS, chart.engine, chart.calendar, self.intervals, inputs, defects, slopes)
        following = np.empty_like(defects)
        following[:-1] = inputs[1:, :7]
        following[self.firsts[1:] - 1] = outputs[1:, REACHED : REACHED + 7]
        misses, sizes = np.zeros(self.rows), self.sizes(blocks)
        rows = misses[:-LAST_ROWS].reshape(-1, ROWS)
        rows[:, : at.TIME_ROWS] = outputs[:-1, CONDITIONS:LEFT]
        spent = sizes[:-1, at.WAIT] + sizes[:-1, at.LENGTH] + self._forced
        rows[:, at.TIME_ROWS : at.STATE_ROWS] = spent[:, None] + sizes[:-1, :2] - sizes[1:, :2]
        if self.visits[-1, at.KIND] == at.ON_AN_ORBIT:
            values = self._on_the_orbit(outputs)[0]
            misses[-LAST_ROWS:][: len(values)] = values
        return Point(blocks, inputs, outputs, defects - following, misses)

    def _on_the_orbit(self, outputs: Array) -> tuple[Array, Array]:
        """Return the conditions of a target orbit, and their gradients by the elements."""
        jet = self.chart.itinerary.problem.terminal.jet(outputs[-1, :7], 0.0)[0]
        return jet.value, jet.gradient[:, :6]


def _intervals(left: Visit, reached: Visit, count: int) -> Array:
    """Return the table of one leg's intervals, with its forced coasts at the ends."""
    rows = np.zeros((count + 2, at.INTERVAL_COLUMNS))
    rows[1:-1, at.SHARE], rows[:, at.SUBSTEPS] = 1 / count, 1
    rows[[0, -1], at.FIXED] = left.coast_after, reached.coast_before
    rows[1:, at.OFFSET], rows[1:, at.PLACE] = left.coast_after, np.arange(count + 1) / count
    return np.asarray(rows[rows[:, at.FIXED] + rows[:, at.SHARE] > 0.0])


def _tabulated(visit: Visit) -> tuple[Array, float, float]:
    """Tabulate a body's elements over a visit. Return them with the first date and the step."""
    assert visit.track is not None
    first, last = visit.dates[0], visit.dates[1] + visit.stay[1]
    orbit = to_meoe(np.append(visit.track.states(np.array([first]))[0], 1.0))
    step = _TABLE_STEP * orbit[0] ** 1.5 / (1 + math.hypot(orbit[1], orbit[2])) ** 2
    step = max(step, (last - first) / _MOST_TABLE_ROWS)
    dates = first + step * np.arange(-1, math.ceil((last - first) / step) + 3)
    table = to_meoe(np.pad(visit.track.states(dates), ((0, 0), (0, 1))))[:, :6]
    table[:, LONGITUDE] = np.unwrap(table[:, LONGITUDE])
    return table, dates[0], step


def _engine_numbers(model: Model) -> Array:
    engine, power = [model.parameters.thrust, model.parameters.flow], model.power
    if power is None:
        return np.pad(engine, (0, at.POLYNOMIALS - len(engine)))
    terms = max(len(power.thrust), len(power.flow))
    own = [*power[:5], _CUTOFF_WIDTH * power.most, terms, *power.constants[-2 * terms :]]
    return np.array([*engine, *own])
