"""Propagations of the Hamiltonian system: the integrator's buffers, outcome and dense output."""

import threading
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.integration.integrator import integrate, sample
from lowthrust_nog._core.layout import (
    ARRIVED,
    BANG_BANG,
    BURN,
    COAST,
    NARROW,
    OUT_OF_ROOM,
    OUT_OF_STEPS,
    SMOOTH,
    TIME,
    WORK_SIZE,
)

FULL_ACCURACY = 1e-13
_STEP_LIMIT = 5_000_000
_INTERPOLANT_ROWS = 8  # The first row is y at the step's start.
_STEPS_TO_EXTRAPOLATE = 1000  # So many steps span some revolutions, which foretell the rest.
# A full record grows by a factor between these. The second bounds the address space that it takes.
_LEAST_GROWTH, _MOST_GROWTH = 16, 256
# There is room for so many at first. A propagation that needs more begins again.
_SWITCHINGS, _FIRST_STEPS = 4096, 128
_NO_EDGES = np.empty(0)


class FlowError(ArithmeticError):
    """The propagation did not reach its end."""


class Propagation(NamedTuple):
    """The result of a propagation, with dense output if its steps were recorded."""

    end: Array
    end_rate: Array  # dy/dt of the first 16 entries
    switchings: Array  # y[:16] at each switching
    record: Array  # each step's interpolant, if asked for
    steps: int
    largest_jump: float = 0.0  # the state's largest defect between the segments, if there are any

    def at(self, times: Array, index: int = TIME) -> Array:
        """Interpolate y at each time, and return it as rows.

        At a switching, the row is that of the arc that was propagated second. Any other monotonic
        y[index] can stand for the time.
        """
        assert self.record.shape[1] == _INTERPOLANT_ROWS
        way = 1.0 if self.end[index] >= self.record[0, 0, index] else -1.0
        levels, starts = np.array(times, dtype=float), way * self.record[1:, 0, index]
        steps = starts.searchsorted(way * levels, side="right").astype(np.int64, copy=False)
        out = np.empty((len(levels), self.record.shape[2]))
        sample(self.record, steps, index, levels, out)
        return out

    def natural_times(self, per_step: int) -> Array:
        """Divide each step evenly, so that the times are dense where the motion is fast.

        Each switching is one of the times.
        """
        nodes = np.append(self.record[:, 0, TIME], self.end[TIME])
        places = np.arange((len(nodes) - 1) * per_step + 1) / per_step
        return np.interp(places, np.arange(len(nodes)), nodes)

    @property
    def nodes(self) -> Array:
        """Return y at the start of each step, and at the end."""
        return np.concatenate([self.record[:, 0], self.end[None]])


class _Buffers(threading.local):
    """The arrays that a propagation writes in and does not keep. Each thread has its own."""

    def __init__(self) -> None:
        spare = np.empty(WORK_SIZE + 8)
        start = -spare.ctypes.data % 64 // 8  # No vector then straddles two cache lines.
        self.work = spare[start : start + WORK_SIZE]
        self.switchings, self.no_record = np.empty((_SWITCHINGS, NARROW)), np.empty((0, 1, NARROW))


_buffers = _Buffers()


def propagate(
    model: Model,
    start: Array,
    stop: float,
    mode: int = BANG_BANG,
    *,
    stop_index: int = TIME,
    tolerance: float = FULL_ACCURACY,
    record: bool = False,
    nodes_only: bool = False,
    step_limit: int = _STEP_LIMIT,
) -> Propagation:
    """Propagate from y = `start`, with or without variations, until y[stop_index] equals `stop`.

    If `record` is set, each step's interpolant is kept. With `nodes_only`, just its first point is
    kept, which is quicker but cannot be interpolated. The modes COAST and BURN ignore the model's
    forced coasts.
    """
    rows = 1 if nodes_only else _INTERPOLANT_ROWS
    switchings, step_room = _buffers.switchings, _FIRST_STEPS
    edges = model.coast_edges if model.coasts and mode in (BANG_BANG, SMOOTH) else _NO_EDGES
    while True:
        y, rate = start.copy(), np.empty(NARROW)
        steps = np.empty((step_room, rows, len(y))) if record else _buffers.no_record
        values = model.values.copy()  # The integrator writes in them.
        outcome, taken, found = integrate(
            model.kernels, values, edges, y, mode, stop_index, stop, tolerance, step_limit,
            _buffers.work, switchings, steps, rate,
        )  # fmt: skip
        if outcome == ARRIVED:
            return Propagation(y, rate, switchings[:found].copy(), steps[:taken], taken)
        if outcome != OUT_OF_ROOM:
            cause = "took too many steps" if outcome == OUT_OF_STEPS else "left the model's domain"
            raise FlowError(f"the propagation {cause} at scaled time {y[TIME]:.6g}")
        if record and taken == step_room:
            done = (y[stop_index] - start[stop_index]) / (stop - start[stop_index])
            step_room *= _record_growth(taken, done)
        else:
            switchings = np.empty((8 * len(switchings), NARROW))


def propagate_through(
    model: Model,
    nodes: Array,
    stop: float,
    mode: int = BANG_BANG,
    *,
    stop_index: int = TIME,
    tolerance: float = FULL_ACCURACY,
    record: bool = False,
) -> Propagation:
    """Propagate in segments, as multiple shooting does: afresh from each row of y in `nodes`."""
    stops, is_burning = [*nodes[1:, stop_index], stop], model.is_burning(nodes)
    segments, switchings = [], []
    for k, node in enumerate(nodes):
        segment = propagate(
            model, node, stops[k], mode, stop_index=stop_index, tolerance=tolerance, record=record
        )
        segments.append(segment._replace(record=segment.record.copy()))  # This frees spare room.
        switchings.append(segment.switchings)
        # A root of H1 may fall in the tiny gap between a segment's end and the next node.
        if k + 1 < len(nodes) and (is_burning[k] != is_burning[k + 1]) != len(switchings[-1]) % 2:
            switchings.append(nodes[k + 1 : k + 2])
    return _joined(segments, nodes, np.vstack(switchings))


def propagate_schedule(
    model: Model, nodes: Array, throttles: np.ndarray, stop: float, record: bool = False
) -> Propagation:
    """Propagate afresh from each row of y in `nodes`, with the engine on or off as given."""
    segments = []
    for node, is_on, end in zip(nodes, throttles, [*nodes[1:, TIME], stop], strict=True):
        segment = propagate(model, node, end, BURN if is_on else COAST, record=record)
        segments.append(segment._replace(record=segment.record.copy()))
    return _joined(segments, nodes, nodes[1:][np.diff(throttles)])


def _joined(segments: list[Propagation], nodes: Array, switchings: Array) -> Propagation:
    """Join the propagations from each of these nodes into one."""
    records, steps = [each.record for each in segments], sum(each.steps for each in segments)
    jumps = np.array([each.end[:7] for each in segments])[:-1] - nodes[1:, :7]
    last, largest = segments[-1], float(np.abs(jumps).max(initial=0.0))
    return Propagation(last.end, last.end_rate, switchings, np.concatenate(records), steps, largest)


def _record_growth(steps: int, done: float) -> int:
    """Choose the factor by which to enlarge a record that was full after the share `done`.

    The factor is generous, because the propagation must begin again, and pages that are never
    written cost no memory.
    """
    if steps < _STEPS_TO_EXTRAPOLATE or not done > 0.0:
        return _LEAST_GROWTH
    return int(min(max(2.0 / done, _LEAST_GROWTH), _MOST_GROWTH))
