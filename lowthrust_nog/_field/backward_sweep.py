"""The variations of the terminal basis, carried back from arrival through every switching."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.flow import FlowError, Propagation, propagate
from lowthrust_nog._core.integrator import jump
from lowthrust_nog._core.layout import NARROW, SUNLIT, TIME
from lowthrust_nog._core.model import Array
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._core.trajectory import Trajectory, remembered
from lowthrust_nog._field import angles
from lowthrust_nog._field.arrival import arrival_point, terminal_basis, transversality_error
from lowthrust_nog._field.non_isolated import as_non_isolated, first_ignition
from lowthrust_nog._field.piece import Piece

LONGEST_EXTENSION = 10  # before departure, in durations of the transfer
_SPARE_STEPS = 20_000
_STEPS_PER_PIECE = 40  # about a revolution, in which a frame loses few digits
_SHORTEST_FIRST_PIECE = 1e-3  # so that no piece starts on a primer that has all but faded
_FINEST_ANGLE = 1e-9
# An error in the extremal itself moves an angle: by up to 100 times as much, in symmetric transfers
# whose exact angle is known.
_PER_RESIDUAL = 1e4


class Stations(NamedTuple):
    """The two ends of each piece, going backward: piece k runs from row 2k to row 2k + 1."""

    times: Array
    frames: Array  # orthonormal
    principal: Array  # their angles
    totals: Array
    errors: Array  # of the angles, from the integration
    resolution: Array  # a bound on their whole error


@dataclass(frozen=True, eq=False)
class BackwardSweep:
    """The pieces run backward from arrival. Each has its frame and total at its earlier end too."""

    trajectory: Trajectory
    pieces: tuple[Piece, ...]
    end_frames: tuple[Array, ...]
    end_totals: tuple[float, ...]

    @classmethod
    def of(cls, trajectory: Trajectory, basis: Array | None = None) -> "BackwardSweep":
        """From arrival to departure. `basis` takes the place of the target's own."""
        propagation = trajectory.propagation
        basis = terminal_basis(trajectory) if basis is None else basis
        costates = propagation.record[:, 0, 7:14]
        size = median(np.sqrt(np.einsum("ni,ni->n", costates, costates)).tolist()) or 1.0
        row_scales = np.array([1.0] * 7 + [size] * 7)[:, None]
        frame, to_parameters = angles.orthonormalized(basis / row_scales)
        total = float(angles.sum_of_angles(frame))
        end, burning = arrival_point(trajectory), bool(trajectory.burning[-1])
        seed = Piece(trajectory.model, row_scales, end, frame, to_parameters, total, 0.0, burning)
        return cls(trajectory, *_carry(seed, propagation, 0.0))

    def extended(self, earliest: float) -> "BackwardSweep":
        """This sweep, continued along the extremal's flow before departure."""
        start, model = self.trajectory.start, self.trajectory.model.covering(earliest)
        if self.earliest < 0.0:
            start = propagate(model, start, self.earliest).end
        last = self.pieces[-1]._replace(model=model)
        seed = _following(last, start, self.end_frames[-1], self.end_totals[-1])
        # Flown backward, a raising spiral winds in ever faster.
        limit = _SPARE_STEPS + 2 * LONGEST_EXTENSION * self.trajectory.propagation.steps
        propagation = propagate(seed.model, start, earliest, record=True, step_limit=limit)
        pieces, frames, totals = _carry(seed, propagation, earliest)
        return BackwardSweep(
            self.trajectory,
            self.pieces + pieces,
            self.end_frames + frames,
            self.end_totals + totals,
        )

    def back_to(self, time: float) -> "BackwardSweep":
        """This sweep, without the pieces before `time`, which is a switching or departure."""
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
    def stations(self) -> Stations:
        ends = angles.orthonormalized(np.array(self.end_frames))[0]
        frames = np.empty((2 * len(ends), 14, 7))
        frames[::2], frames[1::2] = [piece.frame for piece in self.pieces], ends
        both = zip(self.pieces, self.end_totals, strict=True)
        rows = [(piece.latest, piece.total, piece.earliest, total) for piece, total in both]
        times, totals = np.array(rows).reshape(-1, 2).T
        errors = angles.ROUNDING + angles.defect(frames)
        finest = max(_FINEST_ANGLE, _PER_RESIDUAL * transversality_error(self.trajectory))
        resolution = np.maximum(angles.PER_DEFECT * errors, finest)
        return Stations(times, frames, angles.principal_angles(frames), totals, errors, resolution)

    def piece_at(self, times: Array) -> np.ndarray:
        """The index of the piece at each time; at a switching, in the arc that begins."""
        # A switching time that has been converted to seconds and back is still that switching.
        return np.searchsorted(self._bounds, -times - 4 * np.spacing(np.abs(times)), side="left")

    def frames(self, times: Array) -> tuple[Array, Array]:
        """Orthonormal frames at `times`, and the matrices that take them to variations by q."""
        frames, to_parameters = np.empty((len(times), 14, 7)), np.empty((len(times), 7, 7))
        for piece, rows, points in self._sampled(times):
            frames[rows], to_parameters[rows] = piece.frames(points), piece.to_parameters
        frames, factors = angles.orthonormalized(frames)
        return frames, factors @ to_parameters

    def points(self, times: Array) -> Array:
        """Rows of the narrow y at `times`, which may lie before departure."""
        found = np.empty((len(times), NARROW))
        for _, rows, points in self._sampled(times):
            found[rows] = points[:, :NARROW]
        return found

    def reach(self, times: Array, frames: Array) -> Array:
        """The least singular value of X in the frames at `times`; 0.0 where it is only error."""
        least = np.linalg.svd(frames[:, :7], compute_uv=False)[:, -1]
        cutoff, ignition = self._idle_coast
        idle = (cutoff <= times) & (times < ignition)
        return np.where(idle | (least < angles.ROUNDING + angles.defect(frames)), 0.0, least)

    @cached_property
    def is_idle(self) -> np.ndarray:
        """For each station, whether it is on the coast that is focal throughout."""
        cutoff, ignition = self._idle_coast
        inside = [cutoff <= piece.earliest < ignition for piece in self.pieces]
        return np.repeat(inside, 2)

    def _sampled(self, times: Array) -> Iterator[tuple[Piece, np.ndarray, Array]]:
        """Each piece that holds some of `times`, their indices, and the wide y at them."""
        indices = self.piece_at(times)
        order = np.argsort(indices)
        used, firsts = np.unique(indices[order], return_index=True)
        for index, rows in zip(used, np.split(order, firsts[1:]), strict=False):
            piece = self.pieces[index]
            yield piece, rows, piece.propagate().at(np.minimum(times[rows], piece.latest))

    @cached_property
    def _idle_coast(self) -> tuple[float, float]:
        """At a non-isolated optimum, the whole coast before the first burn is focal."""
        if not self.trajectory.burning.any() or as_non_isolated(self.trajectory) is None:
            return 0.0, 0.0
        ignition = first_ignition(self.trajectory)
        for piece in self.pieces:
            if piece.burning and piece.latest < ignition:
                return piece.latest, ignition
            if piece.burning and piece.latest == ignition:  # the first burn began before departure
                ignition = piece.earliest
        return -np.inf, ignition

    @cached_property
    def _bounds(self) -> Array:
        return -np.array([piece.earliest for piece in self.pieces[:-1]])


@remembered
def backward_sweep_of(trajectory: Trajectory) -> BackwardSweep:
    """The search, the verdict, the gains and the guidance all use this one."""
    return BackwardSweep.of(trajectory.detached())


def _carry(
    seed: Piece, propagation: Propagation, earliest: float
) -> tuple[tuple[Piece, ...], tuple[Array, ...], tuple[float, ...]]:
    """Each piece starts on `propagation` itself, so that the nominal path cannot drift from it."""
    switchings = propagation.switchings[:: -1 if propagation.end[TIME] > earliest else 1]
    rests = propagation.record[_STEPS_PER_PIECE::_STEPS_PER_PIECE, 0]
    marks = [(float(y[TIME]), y, True) for y in switchings]
    taken = {time for time, _, _ in marks}
    # On an edge of the power, it is not clear on which side a piece begins.
    for y, is_on_edge in zip(rests, seed.model.is_on_edge(rests), strict=True):
        if y[TIME] < seed.latest - _SHORTEST_FIRST_PIECE and not (is_on_edge or y[TIME] in taken):
            marks.append((float(y[TIME]), y.copy(), False))
    marks.sort(key=lambda mark: -mark[0])
    pieces, frames, totals, piece = [], [], [], seed
    for time, point, switches in (*marks, (earliest, None, False)):
        piece = piece._replace(earliest=time)
        propagated = piece.propagate(nodes_only=True)
        pieces.append(piece)
        frames.append(piece.frames(propagated.end))
        totals.append(piece.total_at(propagated.nodes))
        if point is not None:
            frame, total = frames[-1], totals[-1]
            if switches:
                frame, total = _before_switching(piece, point, propagated.end, total)
            piece = _following(piece, point, frame, total, switches)
    if not math.isfinite(totals[-1]):
        raise FlowError("the variations are not finite")
    return tuple(pieces), tuple(frames), tuple(totals)


def _before_switching(piece: Piece, point: Array, end: Array, total: float) -> tuple[Array, float]:
    """The frame and the total across the switching at `point`, where the piece's y is `end`."""
    signals, sides = piece.model.signals(point), np.array([end, end])
    jump(sides[1], signals, -signals[SUNLIT] if piece.burning else signals[SUNLIT])
    # A jump has rank one and a known sense, so it adds between 0 and pi to the sum.
    (turn,) = angles.turns(sides, piece.row_scales)
    return piece.frames(sides[1]), total + (turn + math.pi / 2) % math.tau - math.pi / 2


def _following(
    piece: Piece, point: Array, frame: Array, total: float, switches: bool = False
) -> Piece:
    """The piece that takes over at `point`, with this frame and total."""
    frame, factor = angles.orthonormalized(frame)
    return piece._replace(
        point=point,
        frame=frame,
        to_parameters=factor.dot(piece.to_parameters),
        total=total,
        burning=piece.burning != switches,
    )
