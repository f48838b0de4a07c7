"""A tour on a mesh, in pieces that can be kept, sent to another process and put together anew."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.layout import LONGITUDE, MASS
from lowthrust_nog._solver.tours import layout as at
from lowthrust_nog._solver.tours.layout import BLOCKS, SIZE
from lowthrust_nog._solver.tours.mesh import Chart, Mesh, Point
from lowthrust_nog._solver.tours.visit_kernels import LEFT

_INTERVALS_PER_TURN, _LEAST_INTERVALS, _MOST_INTERVALS = 12, 8, 1500
_LEEWAY = 1.3  # A leg keeps its intervals while their count is within this factor of the usual one.
_LEAST_SWEEP = 0.02  # A leg advances by at least so many radians.
_FARTHEST = 20.0  # A spiral's distance is at most so many times its semi-latus rectum.


class Leg(NamedTuple):
    """A leg that has been flown on a mesh."""

    throttles: Array
    states: Array  # This has a row for the start of each interval, and one for the end.
    shares: Array  # These are the times of those rows, as shares of the leg's length.

    @property
    def sweep(self) -> float:
        return float(self.states[-1, LONGITUDE] - self.states[0, LONGITUDE])


class Sketch(NamedTuple):
    """The blocks of each visit, and the legs between them."""

    visits: Array
    legs: tuple[Leg, ...]

    @property
    def dates(self) -> Array:
        return self.visits[:, at.DATE, SIZE]


def sketch_of(mesh: Mesh, point: Point) -> Sketch:
    legs, throttles = [], point.blocks[mesh.throttles :]
    for leg, (first, end) in enumerate(zip(mesh.firsts, mesh.firsts[1:], strict=False)):
        states = np.vstack([point.inputs[first:end, :7], point.outputs[leg + 1, :7]])
        times = np.append(0.0, np.cumsum(point.inputs[first:end, at.SPAN]))
        legs.append(Leg(throttles[first:end], states, times / times[-1]))
    return Sketch(point.blocks[: mesh.throttles].reshape(-1, BLOCKS, 4), tuple(legs))


def suits_its_mesh(chart: Chart, sketch: Sketch) -> bool:
    """Tell whether each leg still has about as many intervals as its sweep calls for."""
    return all(
        _count(chart, j, leg, leg.sweep) == _own_count(chart, j, leg)
        for j, leg in enumerate(sketch.legs)
    )


def _own_count(chart: Chart, j: int, leg: Leg) -> int:
    left, reached = chart.itinerary.visits[j : j + 2]
    return len(leg.throttles) - bool(left.coast_after) - bool(reached.coast_before)


def _count(chart: Chart, j: int, leg: Leg | float, sweep: float) -> int:
    """Choose the number of intervals in which a leg may thrust."""
    usual = _LEAST_INTERVALS + int(_INTERVALS_PER_TURN * max(sweep, 0.0) / math.tau)
    usual = min(usual, _MOST_INTERVALS)
    own = _own_count(chart, j, leg) if isinstance(leg, Leg) else usual
    return own if usual / _LEEWAY < own < usual * _LEEWAY else usual


def assembled(chart: Chart, visits: Array, legs: Sequence[Leg | float]) -> tuple[Mesh, Point]:
    """Make a mesh from the visits' dates, stays and velocities, and the legs between them.

    A leg that is only a number becomes a spiral with no thrust, which sweeps about that angle.
    """
    itinerary, visits = chart.itinerary, visits.copy()
    sizes = visits[..., SIZE]
    sizes[:, at.ELAPSED] = sizes[:, at.DATE] - sizes[0, at.DATE]
    forced = [itinerary.forced_time(leg) for leg in range(len(legs))]
    sizes[:-1, at.LENGTH] = np.diff(sizes[:, at.DATE]) - sizes[:-1, at.WAIT] - forced
    sizes[:] = np.clip(sizes, chart.bounds[..., 0], chart.bounds[..., 1])
    outputs = chart.outputs(chart.visits, visits.reshape(-1, 4))
    gaps = outputs[1:, LONGITUDE] - outputs[:-1, LEFT + LONGITUDE]
    wanted = [leg.sweep if isinstance(leg, Leg) else leg for leg in legs]
    turns = np.maximum(
        np.rint((wanted - gaps) / math.tau), np.ceil((_LEAST_SWEEP - gaps) / math.tau)
    )
    if itinerary.visits[-1].track is None:  # The place on a target orbit is free.
        visits[-1, at.TURN, SIZE - 1] += wanted[-1] - gaps[-1]
        gaps[-1], turns[-1] = wanted[-1], 0.0
    sweeps = gaps + math.tau * turns
    counts = [_count(chart, j, leg, sweeps[j]) for j, leg in enumerate(legs)]
    mass = outputs[0, LEFT + MASS]
    for j, leg in enumerate(legs):
        if isinstance(leg, Leg):
            mass += leg.states[-1, MASS] - leg.states[0, MASS]
        sizes[j + 1, at.MASS] = mass = max(mass, chart.bounds[j + 1, at.MASS, 0])
        mass += itinerary.visits[j + 1].mass_change
    mesh = Mesh(chart, counts, math.tau * turns)
    return mesh, _filled(mesh, visits, legs)


def _filled(mesh: Mesh, visits: Array, legs: Sequence[Leg | float]) -> Point:
    """Give each interval of a mesh its throttle and its first state."""
    blocks = np.vstack([visits.reshape(-1, 4), np.zeros((len(mesh.intervals), 4))])
    outputs = mesh.chart.outputs(mesh.visits, blocks)
    inputs = np.empty((len(mesh.leg_of), at.INPUTS))
    mesh.controls(blocks, inputs)
    for j, leg in enumerate(legs):
        own, left = slice(*mesh.firsts[j : j + 2]), outputs[j, LEFT:]
        if isinstance(leg, Leg):
            throttles, inputs[own, :7] = _resampled(leg, inputs[own, at.SPAN])
            blocks[mesh.throttles :][own] = throttles * (mesh.intervals[own, at.SHARE, None] > 0.0)
            inputs[own, LONGITUDE:7] += (left - leg.states[0])[LONGITUDE:]
        else:
            inputs[own, :7] = _spiral(left, outputs[j + 1, :7], inputs[own, at.SPAN])
    return mesh.point(blocks, inputs[:, :7])


def _resampled(leg: Leg, spans: Array) -> tuple[Array, Array]:
    """Return a leg's mean throttle on each of these intervals, and its state at their starts."""
    shares = np.append(0.0, np.cumsum(spans)) / spans.sum()
    impulses = np.pad(np.cumsum(leg.throttles.T * np.diff(leg.shares), axis=1), ((0, 0), (1, 0)))
    throttles = [np.diff(np.interp(shares, leg.shares, x)) / np.diff(shares) for x in impulses]
    states = [np.interp(shares[:-1], leg.shares, x) for x in leg.states.T]
    return np.transpose(throttles), np.transpose(states)


def _spiral(left: Array, reached: Array, spans: Array) -> Array:
    """Return states whose elements change evenly with the longitude, at the intervals' starts."""
    places = np.linspace(0.0, 1.0, 3 * len(spans))
    path = left + places[:, None] * (reached - left)
    path[:, 0] = left[0] * (reached[0] / left[0]) ** places
    ratios = 1 + path[:, 1] * np.cos(path[:, LONGITUDE]) + path[:, 2] * np.sin(path[:, LONGITUDE])
    clocks = path[:, 0] ** 1.5 / np.maximum(ratios, 1 / _FARTHEST) ** 2
    times = np.cumsum(clocks) - (clocks + clocks[0]) / 2
    wanted = (np.cumsum(spans) - spans) / spans.sum() * times[-1]
    return np.transpose([np.interp(wanted, times, element) for element in path.T])
