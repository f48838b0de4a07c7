"""A plan: an extremal, its field, and the table that the law reads."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from lowthrust_nog._core.layout import CLOCK, LONGITUDE, NARROW, SWITCHING, TIME
from lowthrust_nog._core.model import Array
from lowthrust_nog._core.trajectory import Trajectory
from lowthrust_nog._field.piece import Piece
from lowthrust_nog._field.sweep import Sweep
from lowthrust_nog._guidance import layout
from lowthrust_nog._guidance.arcs import FARTHEST, Extent, FittedArc, Recipe, fit_arc
from lowthrust_nog._guidance.channels import flow_rates
from lowthrust_nog._guidance.terminal_law import hand_over
from lowthrust_nog._solver.polish import time_value

# Radians by which an arc is continued past its ends, and past the peak of H1 on its neighbours.
_REACH, _PAST_PEAK = 0.6, 0.25


@dataclass(frozen=True, eq=False)
class Plan:
    trajectory: Trajectory  # in MEOE
    epoch: float  # the time since departure at which `trajectory` begins
    arcs: list[list[Piece]]  # the exact frames; each arc's pieces run backward
    handover_time: float  # since departure
    table: Array

    @classmethod
    def of(
        cls,
        trajectory: Trajectory,
        tolerance: float,
        shortest: tuple[float, float] = (0.0, 0.0),
        epoch: float = 0.0,
        make_sweep: Callable[[Trajectory], Sweep] = Sweep.of,
    ) -> "Plan":
        """`shortest` holds the minimum lengths of a coast and of a burn."""
        lean, end = _lean(trajectory), trajectory.flight.end
        if trajectory.duration > 0.0 and trajectory.burning.any():
            sweep = make_sweep(trajectory)
            time, soft, from_latch = hand_over(sweep)
            arcs, soft_arcs = _by_arc(sweep), _by_arc(soft)
            value = time_value(trajectory) if trajectory.problem.duration is None else None
        else:  # no thrust is planned, so there is nothing to correct with
            frame, point = np.eye(14, 7), np.where(np.arange(len(end)) // 7 == 1, 0.0, end)
            idle = Piece(trajectory.model, np.ones((14, 1)), point, frame, np.eye(7), 0, 0, False)
            time, arcs, soft_arcs, from_latch, value = math.inf, [[idle]], [[idle]], np.eye(7), None
        phase = time
        if math.isfinite(time):
            phase = trajectory.flight.at(np.array([time]))[0, LONGITUDE] + lean * time
        recipe = Recipe(lean, tolerance, time, phase, from_latch, value)
        fitted = [
            fit_arc(recipe, *parts)
            for parts in zip(_extents(trajectory), arcs, soft_arcs, strict=True)
        ]
        header = [len(arcs), lean, value is not None, *shortest]
        return cls(trajectory, epoch, arcs, time + epoch, _pack(header, fitted, epoch))

    @cached_property
    def times(self) -> Array:
        """Of the start, each switching and the end, since departure."""
        return self.epoch + self.trajectory.boundaries[:, TIME]

    def frame(self, arc: int, t: float) -> tuple[Array, Array, Array]:
        """y, the exact variations and their `to_parameters`, on an arc or on its continuation."""
        t -= self.epoch
        pieces = self.arcs[arc]
        piece = next((piece for piece in pieces if piece.earliest <= t), pieces[-1])
        end = piece._replace(earliest=t).fly().end
        return end[:NARROW], piece.row_scales * piece.frames(end), piece.to_parameters


def _by_arc(sweep: Sweep) -> list[list[Piece]]:
    pieces = [piece for piece in sweep.pieces if piece.latest > 0.0]
    return [list(group) for _, group in groupby(pieces, lambda piece: piece.burning)][::-1]


def _extents(trajectory: Trajectory) -> list[Extent]:
    """An arc vanishes at its peak of H1, so both of its neighbours reach that, if it is near."""
    ends, nodes = trajectory.boundaries[:, LONGITUDE], trajectory.flight.nodes
    heights = np.abs(trajectory.model.signals(nodes)[:, SWITCHING])
    firsts = np.searchsorted(nodes[:, TIME], trajectory.boundaries[:, TIME])
    count = len(ends) - 1
    back, on = np.full(count, _REACH), np.full(count, _REACH)
    for i in range(1, count - 1):
        peak = nodes[firsts[i] + heights[firsts[i] : firsts[i + 1] + 1].argmax(), LONGITUDE]
        reaches = np.array([peak - ends[i], ends[i + 1] - peak]) + _PAST_PEAK
        if reaches.max() <= FARTHEST:
            on[i - 1], back[i + 1] = np.maximum(reaches, _REACH)
    return [Extent(trajectory.boundaries[i], back[i], on[i], i == count - 1) for i in range(count)]


def _lean(trajectory: Trajectory) -> float:
    """Zero, unless thrust out of the plane could slow the longitude to half of its own rate."""
    signals = trajectory.model.signals(trajectory.flight.nodes)
    with np.errstate(invalid="ignore"):
        rates = np.nan_to_num(flow_rates(signals, True)[:, LONGITUDE], nan=math.inf)
    return 2.0 * float(np.max(0.5 / signals[:, CLOCK] - rates, initial=0.0))


def _pack(header: list[float], arcs: list[FittedArc], epoch: float) -> Array:
    turn = header[layout.LEAN] * epoch
    records, segments, blocks = np.zeros((len(arcs), layout.ARC)), [], []
    at = layout.HEADER + records.size
    offset = at + layout.SEGMENT * sum(len(arc.series) for arc in arcs)
    for i, arc in enumerate(arcs):
        lows = [later.series[0].low for later in arcs[i + 1 : i + 3]]
        may_skip = arc.turns_back and len(lows) == 2 and lows[1] < arc.after
        first, at = at, at + layout.SEGMENT * len(arc.series)
        records[i] = (
            arc.burning, first, at - layout.SEGMENT, arc.end + turn, arc.end_time + epoch,
            max([arc.before, *lows[:1]]) + turn, arc.after + turn, may_skip, arc.slope, arc.freedom,
        )  # fmt: skip
        for low, high, series in arc.series:
            series[0, layout.LAG] += epoch
            low_time = series[::2, layout.LAG].sum() - series[1::2, layout.LAG].sum()
            segments.append((low + turn, high + turn, low_time, offset, *series.shape))
            blocks.append(series.ravel())
            offset += series.size
    table = np.concatenate([header, records.ravel(), np.ravel(segments), *blocks])
    if not np.isfinite(table).all():
        raise np.linalg.LinAlgError("the gains are not finite")
    return table
