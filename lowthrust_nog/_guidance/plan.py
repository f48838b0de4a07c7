"""Build a plan, which is an extremal with its field and the table that the law reads."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.last_coast import powered_part
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import NARROW, TIME
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._field.arrival import basis_and_delays
from lowthrust_nog._field.backward_sweep import backward_sweep_of
from lowthrust_nog._field.piece import Piece
from lowthrust_nog._guidance import layout
from lowthrust_nog._guidance.arcs import ArcPieces, FitSettings, FittedArc, fit_arc
from lowthrust_nog._guidance.band_table import band_record
from lowthrust_nog._guidance.extents import extents_of
from lowthrust_nog._guidance.limits_table import limits_record
from lowthrust_nog._guidance.miss import miss_slopes
from lowthrust_nog._guidance.phasing import has_other_forces
from lowthrust_nog._guidance.response import bias_effects
from lowthrust_nog._guidance.system_last_coast import powered_in_system
from lowthrust_nog._guidance.system_phasing import phasing_of
from lowthrust_nog._guidance.system_table import system_record
from lowthrust_nog._guidance.target_model import latest_cutoff, target_model
from lowthrust_nog._guidance.terminal_law import Handover, hand_over
from lowthrust_nog._guidance.trim_table import Trims
from lowthrust_nog._solver.polish import time_value

# The estimator remembers this share of the planned burning, which averages the noise and still
# follows a drift.
_REMEMBERED = 0.25


class Engine(NamedTuple):
    """The rated thrust and flow at full throttle. A plan may use less, or assume another flow."""

    thrust: float
    flow: float

    @classmethod
    def of(cls, trajectory: Trajectory, duty: float) -> "Engine":
        """Recover the rated engine from a trajectory that was solved at the throttle `duty`."""
        planned = trajectory.model.parameters
        return cls(planned.thrust / duty, planned.flow / duty)


@dataclass(frozen=True, eq=False)
class Plan:
    """An extremal with all that the law needs to follow it."""

    # About one body it is in MEOE. It leaves out a forced coast before a free arrival.
    trajectory: Trajectory
    epoch: float  # This is the time since departure at which `trajectory` begins.
    arcs: list[list[Piece]]  # These hold the exact frames. Each arc's pieces run backward.
    handover: Handover
    table: Array
    whole: Trajectory  # This has that coast too.

    @classmethod
    def of(
        cls,
        trajectory: Trajectory,
        engine: Engine,
        tolerance: float,
        shortest: tuple[float, float] = (0.0, 0.0),
        epoch: float = 0.0,
    ) -> "Plan":
        """Compute the gains of a trajectory, and fit its table to `tolerance`.

        `shortest` holds the minimum lengths of a coast and of a burn.
        """
        whole, trajectory = trajectory, _without_last_coast(trajectory)
        phasing, end, value = phasing_of(trajectory), trajectory.propagation.end, None
        delays = np.zeros(layout.COLUMNS)
        if trajectory.duration > 0.0 and trajectory.burning.any():
            exact = [piece for piece in backward_sweep_of(trajectory).pieces if piece.latest > 0.0]
            law = hand_over(trajectory, exact, phasing)
            value = time_value(trajectory) if trajectory.problem.is_least_time else None
            if value is None or len(trajectory.burning) > 1:
                delays[:7] = basis_and_delays(trajectory, law.damping)[1]
        else:  # No thrust is planned, so there is nothing to correct with.
            frame, point = np.eye(14, 7), np.where(np.arange(len(end)) // 7 == 1, 0.0, end)
            exact = [
                Piece(trajectory.model, np.ones((14, 1)), point, frame, np.eye(7), 0, 0, False)
            ]
            wide = [
                exact[0]._replace(frame=np.pad(frame, ((0, 0), (0, 1))), to_parameters=np.eye(8))
            ]
            miss = np.pad(miss_slopes(trajectory, phasing), ((0, 0), (0, 1)))
            law = Handover(
                -math.inf, wide, wide, np.zeros((8, 8)), 0.0, miss, phasing, Trims({}, 0.0)
            )
        phase = time = law.time
        if math.isfinite(time):
            phase = float(phasing.phases(trajectory.propagation.at(np.array([time]))[0]))
        settings = FitSettings(
            phasing,
            law.damping,
            tolerance,
            time,
            phase,
            law.from_frozen,
            law.miss,
            value,
            delays,
        )
        both = list(map(ArcPieces, _by_arc(law.hard), _by_arc(law.soft)))
        parts = zip(extents_of(trajectory, phasing), both, [*both[1:-1], None, None], strict=False)
        fitted, arcs = [fit_arc(settings, *arc) for arc in parts], _by_arc(exact)
        header = _header(trajectory, engine)
        header[: layout.THRUST] = (
            len(arcs),
            phasing.time_weight,
            value is not None or delays.any(),
            *shortest,
        )
        header[layout.LATEST] = latest_cutoff(trajectory, epoch)
        target = np.empty(0) if value is None else target_model(trajectory, epoch)
        band = band_record(trajectory.model, header[layout.LATEST], epoch)
        limits = limits_record(trajectory, header[layout.LATEST], epoch)
        records = {layout.LIMITS: limits, layout.BAND: band, layout.TARGET: target}
        records[layout.SYSTEM] = system_record(trajectory, law, epoch)
        table = _pack_table(
            header, fitted, records | {layout.BIASES: bias_effects(law, epoch).ravel()}, epoch
        )
        return cls(trajectory, epoch, arcs, law, table, whole)

    @property
    def engine(self) -> Engine:
        return Engine(float(self.table[layout.THRUST]), float(self.table[layout.FLOW]))

    @property
    def handover_time(self) -> float:
        """The time since departure at which the terminal law takes over."""
        return self.handover.time + self.epoch

    @cached_property
    def times(self) -> Array:
        """The times since departure of the plan's start, of each switching and of its end."""
        return self.epoch + self.trajectory.boundaries[:, TIME]

    def frame(self, arc: int, t: float) -> tuple[Array, Array, Array]:
        """Return y, the exact variations and their `to_parameters` at the time `t` on an arc.

        The arc is continued if `t` lies outside it.
        """
        t -= self.epoch
        pieces = self.arcs[arc]
        piece = next((piece for piece in pieces if piece.earliest <= t), pieces[-1])
        end = piece._replace(earliest=t).propagate().end
        return end[:NARROW], piece.row_scales * piece.frames(end), piece.to_parameters


def _without_last_coast(whole: Trajectory) -> Trajectory:
    """Leave out any forced coast before a free arrival."""
    if not whole.problem.last_coast:
        return whole
    return powered_in_system(whole) if isinstance(whole, SystemTrajectory) else powered_part(whole)


def _by_arc(pieces: list[Piece]) -> list[list[Piece]]:
    """Group the pieces of a backward sweep into arcs, the earliest arc first."""
    return [list(group) for _, group in groupby(pieces, lambda piece: piece.burning)][::-1]


def _header(trajectory: Trajectory, engine: Engine) -> Array:
    """Make the table's header, and fill in the fields for the engine and the forces."""
    header, model = np.zeros(layout.HEADER), trajectory.model
    duty = model.parameters.thrust / engine.thrust
    burning = np.diff(trajectory.boundaries[:, TIME]) @ trajectory.burning
    header[[layout.THRUST, layout.FLOW]] = engine
    header[layout.DUTY] = 1.0 if math.isclose(duty, 1.0) else duty
    header[layout.PLANNED_FLOW] = model.parameters.flow / (duty * engine.flow)
    header[layout.OBLATENESS] = model.oblateness
    header[layout.SURROUNDED] = model.coordinates == "meoe" and (
        has_other_forces(model) or bool(model.shade or model.power)
    )
    header[layout.BURN_MEMORY] = _REMEMBERED * burning or 1.0
    return header


def _pack_table(
    header: Array, arcs: list[FittedArc], others: dict[int, Array], epoch: float
) -> Array:
    """Lay out the header, the arcs and the `others`, by their fields in the header, as one table.

    Times and phases are shifted by `epoch`, so that they count from the original departure.
    """
    turn = header[layout.TIME_WEIGHT] * epoch
    records, segments, blocks = np.zeros((len(arcs), layout.ARC)), [], []
    at = layout.HEADER + records.size
    offset = at + layout.SEGMENT * sum(len(arc.series) for arc in arcs)
    for i, arc in enumerate(arcs):
        lows = [later.series[0][0].low for later in arcs[i + 1 : i + 3]]
        (armed, deadline), may_skip = arc.window, False
        if arc.peak is not None and len(lows) == 2 and lows[1] < arc.peak:
            deadline, may_skip = arc.peak, True
        first, at = at, at + layout.SEGMENT * len(arc.series)
        records[i] = (
            arc.burning, first, at - layout.SEGMENT, arc.end + turn, arc.end_time + epoch,
            max([armed, *lows[:1]]) + turn, deadline + turn, may_skip, arc.slope, arc.freedom,
        )  # fmt: skip
        for (low, high, series), kind in arc.series:
            series[0, layout.LAG] += epoch
            low_time = series[::2, layout.LAG].sum() - series[1::2, layout.LAG].sum()
            segments.append((low + turn, high + turn, low_time, offset, *series.shape, kind))
            blocks.append(series.ravel())
            offset += series.size
    for field, other in others.items():
        header[field], offset = offset if len(other) else 0, offset + len(other)
    parts = header, records.ravel(), np.ravel(segments), *blocks, *others.values()
    table = np.concatenate(parts)
    if not np.isfinite(table).all():
        raise np.linalg.LinAlgError("the gains are not finite")
    return table
