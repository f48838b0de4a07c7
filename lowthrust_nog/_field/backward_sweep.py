"""Propagate the terminal basis backward from arrival, with its jump at every switching."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.flow import FlowError, Propagation, propagate
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.switchings import ROOT, kinds_by_time, switching_kinds
from lowthrust_nog._core.extremal.trajectory import Trajectory, remembered
from lowthrust_nog._core.integration.integrator import jump
from lowthrust_nog._core.layout import NARROW, SUNLIT, TIME
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._field import angles
from lowthrust_nog._field.arrival import arrival_point, terminal_basis, transversality_error
from lowthrust_nog._field.non_isolated import as_non_isolated, first_ignition
from lowthrust_nog._field.piece import Piece

# A sweep may be extended before departure by this many durations of the transfer.
LONGEST_EXTENSION = 10
_SPARE_STEPS = 20_000
_STEPS_PER_PIECE = 40  # This is about a revolution, over which a frame loses few digits.
# No piece may start so close to arrival that a vanishing primer has lost its direction.
_SHORTEST_FIRST_PIECE = 1e-3
_FINEST_ANGLE = 1e-9
# An error in the extremal moves an angle by up to 100 times as much, as measured on symmetric
# transfers whose exact angle is known. This factor leaves a margin over that.
_PER_RESIDUAL = 1e4


class PieceEnds(NamedTuple):
    """The frames and angles at both ends of each piece: piece k runs back from row 2k to 2k + 1."""

    times: Array
    frames: Array  # These are orthonormal.
    principal: Array  # The principal angles of each frame.
    totals: Array  # The unwrapped sum of those angles.
    errors: Array  # The error of the angles that the integration causes.
    resolution: Array  # A safe estimate of their whole error.


@dataclass(frozen=True, eq=False)
class BackwardSweep:
    """The variations of the field along a whole trajectory, as pieces from arrival backward.

    A `Piece` holds its own later end. `end_frames` and `end_totals` hold the frame and the
    unwrapped sum of its angles at the earlier end of each piece.
    """

    trajectory: Trajectory
    pieces: tuple[Piece, ...]
    end_frames: tuple[Array, ...]
    end_totals: tuple[float, ...]

    @classmethod
    def of(cls, trajectory: Trajectory, basis: Array | None = None) -> "BackwardSweep":
        """Sweep from arrival to departure, starting from `basis` or else the terminal basis."""
        propagation = trajectory.propagation
        basis = terminal_basis(trajectory) if basis is None else basis
        costates = propagation.record[:, 0, 7:14]
        size = median(np.sqrt(np.einsum("ni,ni->n", costates, costates)).tolist()) or 1.0
        row_scales = np.array([1.0] * 7 + [size] * 7)[:, None]
        frame, to_parameters = angles.orthonormalized(basis / row_scales)
        total = float(angles.sum_of_angles(frame))
        end, burning = arrival_point(trajectory), bool(trajectory.burning[-1])
        seed = Piece(trajectory.model, row_scales, end, frame, to_parameters, total, 0.0, burning)
        marks = _marks(seed, propagation, switching_kinds(trajectory))
        if trajectory.throttles is not None:
            marks = _with_nodes_of_schedule(marks, trajectory)
        return cls(trajectory, *_sweep_pieces(seed, marks, 0.0))

    def extended(self, earliest: float) -> "BackwardSweep":
        """Continue this sweep along the extremal's flow to a time before departure."""
        start, model = self.trajectory.start, self.trajectory.model.covering(earliest)
        if self.earliest < 0.0:
            start = propagate(model, start, self.earliest).end
        last = self.pieces[-1]._replace(model=model)
        seed = _next_piece(last, start, self.end_frames[-1], self.end_totals[-1])
        # Flown backward, a raising spiral winds in ever faster.
        limit = _SPARE_STEPS + 2 * LONGEST_EXTENSION * self.trajectory.propagation.steps
        propagation = propagate(seed.model, start, earliest, record=True, step_limit=limit)
        marks = _marks(seed, propagation, kinds_by_time(model, propagation.switchings))
        pieces, frames, totals = _sweep_pieces(seed, marks, earliest)
        return BackwardSweep(
            self.trajectory,
            self.pieces + pieces,
            self.end_frames + frames,
            self.end_totals + totals,
        )

    def back_to(self, time: float) -> "BackwardSweep":
        """Drop the pieces before `time`, which must be a switching or the departure."""
        kept = sum(piece.latest > time for piece in self.pieces) or 1
        pieces, frames, totals = self.pieces[:kept], self.end_frames[:kept], self.end_totals[:kept]
        return (
            self
            if kept == len(self.pieces)
            else BackwardSweep(self.trajectory, pieces, frames, totals)
        )

    @property
    def earliest(self) -> float:
        return self.pieces[-1].earliest

    @cached_property
    def piece_ends(self) -> PieceEnds:
        """The frames, the angles and their errors at both ends of every piece."""
        ends = angles.orthonormalized(np.array(self.end_frames))[0]
        frames = np.empty((2 * len(ends), 14, 7))
        frames[::2], frames[1::2] = [piece.frame for piece in self.pieces], ends
        both = zip(self.pieces, self.end_totals, strict=True)
        rows = [(piece.latest, piece.total, piece.earliest, total) for piece, total in both]
        times, totals = np.array(rows).reshape(-1, 2).T
        errors = angles.ROUNDING + angles.symmetry_defect(frames)
        finest = max(_FINEST_ANGLE, _PER_RESIDUAL * transversality_error(self.trajectory))
        resolution = np.maximum(angles.ERROR_PER_DEFECT * errors, finest)
        return PieceEnds(times, frames, angles.principal_angles(frames), totals, errors, resolution)

    def piece_at(self, times: Array) -> np.ndarray:
        """Return the index of the piece at each time. A switching belongs to the arc it begins."""
        # A switching time that has been converted to seconds and back is still that switching.
        return np.searchsorted(
            self._negated_piece_starts, -times - 4 * np.spacing(np.abs(times)), side="left"
        )

    def frames(self, times: Array) -> tuple[Array, Array]:
        """Return orthonormal frames at `times`, and the factors that turn them into d(x, p)/dq."""
        frames, to_parameters = np.empty((len(times), 14, 7)), np.empty((len(times), 7, 7))
        for piece, rows, points in self._sample_by_piece(times):
            frames[rows], to_parameters[rows] = piece.frames(points), piece.to_parameters
        frames, factors = angles.orthonormalized(frames)
        return frames, factors @ to_parameters

    def points(self, times: Array) -> Array:
        """Return y without its variations at each of `times`, which may lie before departure."""
        found = np.empty((len(times), NARROW))
        for _, rows, points in self._sample_by_piece(times):
            found[rows] = points[:, :NARROW]
        return found

    def least_singular_value(self, times: Array, frames: Array) -> Array:
        """Return the least singular value of X in each frame, or 0.0 where X counts as singular."""
        least = np.linalg.svd(frames[:, :7], compute_uv=False)[:, -1]
        cutoff, ignition = self._focal_coast
        idle = (cutoff <= times) & (times < ignition)
        return np.where(
            idle | (least < angles.ROUNDING + angles.symmetry_defect(frames)), 0.0, least
        )

    @cached_property
    def is_on_focal_coast(self) -> np.ndarray:
        """Whether each row of `piece_ends` lies on the coast that `_focal_coast` finds."""
        cutoff, ignition = self._focal_coast
        inside = [cutoff <= piece.earliest < ignition for piece in self.pieces]
        return np.repeat(inside, 2)

    def _sample_by_piece(self, times: Array) -> Iterator[tuple[Piece, np.ndarray, Array]]:
        """Yield each piece that holds some of `times`, with their indices and the wide y there."""
        indices = self.piece_at(times)
        order = np.argsort(indices)
        used, firsts = np.unique(indices[order], return_index=True)
        for index, rows in zip(used, np.split(order, firsts[1:]), strict=False):
            piece = self.pieces[index]
            yield piece, rows, piece.propagate().at(np.minimum(times[rows], piece.latest))

    @cached_property
    def _focal_coast(self) -> tuple[float, float]:
        """The start and the end of the coast before the first burn, if the optimum is not isolated.

        Every point of that coast is a focal point. For an isolated optimum the interval is empty.
        """
        if not self.trajectory.burning.any() or as_non_isolated(self.trajectory) is None:
            return 0.0, 0.0
        ignition = first_ignition(self.trajectory)
        for piece in self.pieces:
            if piece.burning and piece.latest < ignition:
                return piece.latest, ignition
            # Flown backward, the first burn goes on before departure.
            if piece.burning and piece.latest == ignition:
                ignition = piece.earliest
        return -np.inf, ignition

    @cached_property
    def _negated_piece_starts(self) -> Array:
        """The times between the pieces, negated so that they rise as `searchsorted` needs."""
        return -np.array([piece.earliest for piece in self.pieces[:-1]])


@remembered
def backward_sweep_of(trajectory: Trajectory) -> BackwardSweep:
    """Return the trajectory's sweep, which the search, the test and the guidance all share."""
    return BackwardSweep.of(trajectory.detached())


class _Mark(NamedTuple):
    """The later end of a piece, with the kind of the switching there if there is one."""

    time: float
    point: Array | None
    kind: int | None = None


def _marks(seed: Piece, propagation: Propagation, kinds: np.ndarray) -> list[_Mark]:
    """Return where the pieces end: at each switching and about once a revolution, latest first.

    The points are those of the stored `propagation`, so that the nominal path cannot drift.
    """
    order = slice(None, None, -1 if propagation.end[TIME] > propagation.record[0, 0, TIME] else 1)
    both = zip(propagation.switchings[order], kinds[order].tolist(), strict=True)
    marks = [_Mark(float(y[TIME]), y, kind) for y, kind in both]
    rests, taken = (
        propagation.record[_STEPS_PER_PIECE::_STEPS_PER_PIECE, 0],
        {x.time for x in marks},
    )
    # No piece begins where the engine's power regime changes, since its side would be in doubt.
    for y, is_on_edge in zip(rests, seed.model.is_on_edge(rests), strict=True):
        if y[TIME] < seed.latest - _SHORTEST_FIRST_PIECE and not (is_on_edge or y[TIME] in taken):
            marks.append(_Mark(float(y[TIME]), y.copy()))
    return sorted(marks, key=lambda mark: -mark.time)


def _with_nodes_of_schedule(marks: list[_Mark], trajectory: Trajectory) -> list[_Mark]:
    """End a piece at each node too, and give it the costate from before any jump there."""
    kinds = {mark.time: mark.kind for mark in marks}
    nodes = [] if trajectory.nodes is None else trajectory.nodes[:, TIME].tolist()
    times = sorted({*kinds, *nodes}, reverse=True)
    points = trajectory.propagation.at(np.nextafter(times, -np.inf))
    points[:, TIME] = times
    return [_Mark(time, y, kinds.get(time)) for time, y in zip(times, points, strict=True)]


def _sweep_pieces(
    seed: Piece, marks: list[_Mark], earliest: float
) -> tuple[tuple[Piece, ...], tuple[Array, ...], tuple[float, ...]]:
    """Propagate the frame of `seed` back to the time `earliest`, in pieces.

    A switching that is no root of H1 keeps its time, so the variations do not jump there. Returns
    the pieces, with the frame and the sum of its angles at the earlier end of each.
    """
    pieces, frames, totals, piece = [], [], [], seed
    for time, point, kind in (*marks, _Mark(earliest, None)):
        piece = piece._replace(earliest=time)
        propagated = piece.propagate(nodes_only=True)
        pieces.append(piece)
        frames.append(piece.frames(propagated.end))
        totals.append(piece.total_at(propagated.nodes))
        if point is not None:
            frame, total = frames[-1], totals[-1]
            if kind == ROOT:
                frame, total = _before_switching(piece, point, propagated.end, total)
            piece = _next_piece(piece, point, frame, total, kind)
    if not math.isfinite(totals[-1]):
        raise FlowError("the variations are not finite")
    return tuple(pieces), tuple(frames), tuple(totals)


def _before_switching(piece: Piece, point: Array, end: Array, total: float) -> tuple[Array, float]:
    """Apply the jump at a switching, and return the frame and its angles' sum just before it.

    `point` is the nominal y at the switching. `end` is the wide y there, on the later arc `piece`.
    """
    signals, sides = piece.model.signals(point), np.array([end, end])
    jump(sides[1], signals, -signals[SUNLIT] if piece.burning else signals[SUNLIT])
    # A jump has rank one and a known sense, so it adds between 0 and pi to the sum.
    (turn,) = angles.phase_changes(sides, piece.row_scales)
    return piece.frames(sides[1]), total + (turn + math.pi / 2) % math.tau - math.pi / 2


def _next_piece(
    piece: Piece, point: Array, frame: Array, total: float, kind: int | None = None
) -> Piece:
    """Start the next earlier piece at `point`, which is a switching if it has a `kind`."""
    frame, factor = angles.orthonormalized(frame)
    return piece._replace(
        point=point,
        frame=frame,
        to_parameters=factor.dot(piece.to_parameters),
        total=total,
        burning=piece.burning != (kind is not None),
        ending=piece.ending if kind is None else kind,
    )
