"""Fit one arc of the table: continue it past both ends, cut it into segments, and fit each.

"Hard" frames meet the target exactly, and "soft" ones pay a penalty for a miss; see `terminal_law`.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.switchings import ROOT
from lowthrust_nog._field.piece import Piece
from lowthrust_nog._guidance.channels import (
    Sampler,
    Track,
    end_rows,
    state_and_flow_rows,
    switching_slopes,
    tolerances,
)
from lowthrust_nog._guidance.chebyshev import Series, fit
from lowthrust_nog._guidance.extents import FARTHEST, Extent, propagate_continued
from lowthrust_nog._guidance.frames import damping_at, in_frame_of, slope_and_freedom
from lowthrust_nog._guidance.layout import COLUMNS
from lowthrust_nog._guidance.phasing import Phasing

_SCAN = np.linspace(0.0, 1.0, 33)


class FitSettings(NamedTuple):
    """The settings that all the arcs of a table share. Several come from the `Handover`."""

    phasing: Phasing
    damping: float
    tolerance: float
    handover_time: float
    handover_phase: float
    from_frozen: Array
    miss: Array  # The miss of the soft frames, by their parameters.
    time_value: float | None  # The Hamiltonian's value for least time, and otherwise None.
    delays: Array  # The change of a free least-fuel arrival time, by the parameters.

    def phase(self, y: Array) -> float:
        """Return the phase of the point y, which is the table's argument."""
        return float(self.phasing.phases(y))


class FittedArc(NamedTuple):
    """The fitted segments of one arc, with the phase and the time of the switching that ends it."""

    burning: bool
    end: float
    end_time: float
    series: list[tuple[Series, int]]  # Each comes with its KIND.
    slope: float
    freedom: float
    # Between these phases round the end, the law's switching function is monotonic.
    window: tuple[float, float]
    # This is the phase of H1's first extremum after the end, if the continued arc reaches it.
    peak: float | None


class ArcPieces(NamedTuple):
    """An arc's pieces, the latest first, with the frames for the hard and for the soft target."""

    hard: Sequence[Piece]
    soft: Sequence[Piece]


def fit_arc(
    settings: FitSettings, extent: Extent, arc: ArcPieces, following: ArcPieces | None
) -> FittedArc:
    """Fit the channels of one arc. `following` is the next arc, unless that is the last."""
    hard, soft = arc
    # Only an arc between two roots of H1 can move as a whole, or vanish.
    is_loose = following is not None and hard[0].ending == following.hard[0].ending == ROOT
    following = following if is_loose else None
    next_hard, next_soft = (following.hard[0], following.soft[0]) if following else (None, None)
    end, series = settings.phase(hard[0].point), []
    base = partial(Sampler, hard[0].model, hard[0].burning)
    base = partial(base, time_value=settings.time_value if extent.is_last else None)
    thrust, has_band = hard[0].model.parameters.thrust, hard[0].model.band is not None
    limits = partial(tolerances, tolerance=settings.tolerance, thrust=thrust, has_band=has_band)
    limits = partial(limits, is_cartesian=hard[0].model.coordinates != "meoe")
    last = soft[0] if hard[0].latest > settings.handover_time else hard[0]
    switching = (
        (0.0, 0.0)
        if extent.is_last
        else slope_and_freedom(last, settings.phasing, settings.damping)
    )
    for i, piece in enumerate(hard):
        exact, softened = _continued_track(settings, extent, hard, i, next_hard), None
        if piece.latest > settings.handover_time:
            softened = _continued_track(settings, extent, soft, i, next_soft)
            rows = np.vstack([softened.end_rows, in_frame_of(settings.miss, soft[i])])
            softened = softened._replace(end_rows=rows)
        if i == 0:
            window, peak = _window_and_peak(base(exact), end, *switching)
        for low, high, arguments in _smooth_ranges(settings, piece, exact, softened, i == 0):
            sampler = base(**arguments)
            allowed = partial(limits, kind=sampler.kind)
            channels = sampler.between(low, high)
            series += [(part, sampler.kind) for part in fit(channels, allowed, low, high)]
    series.sort(key=lambda part: part[0].low)
    return FittedArc(
        hard[0].burning, end, hard[0].latest, series, *switching, window, peak if is_loose else None
    )


def _continued_track(
    settings: FitSettings,
    extent: Extent,
    pieces: Sequence[Piece],
    index: int,
    following: Piece | None,
) -> Track:
    """Propagate the frame of one piece of an arc, and attach its gains for the arc's end.

    The first and the last piece are continued past the ends of the arc. `following` is the last
    piece of the next arc.
    """
    piece, rows = pieces[index], np.zeros((4, COLUMNS))
    if settings.delays.any():
        rows[1] = rows[3] = in_frame_of(settings.delays, piece)
    if not extent.is_last:
        rows[:2], slope = _switching_rows(pieces[0], piece, settings)
    if following is not None:
        # The next arc moves as a whole by the shift that makes H1 change alike at both of its ends.
        later, later_slope = _switching_rows(following, piece, settings)
        rows[2] = (later[0] - rows[0]) / (slope - later_slope)
    back, on = extent.back * (index == len(pieces) - 1), extent.on * (index == 0)
    propagation = propagate_continued(piece, settings.phasing, extent.start, back, on)
    span = settings.phasing.indexed(propagation)
    return Track(propagation, settings.phasing, span, rows, piece.to_parameters)


def _switching_rows(last: Piece, piece: Piece, settings: FitSettings) -> tuple[Array, float]:
    """Return how H1 and the lag at a switching depend on the frame of `piece`, and H1's slope.

    The switching is the one that ends the piece `last`. The slope is by the phase, with its
    damping.
    """
    frame = last.row_scales * last.frame
    rows = end_rows(last.model, last.point, frame, last.burning, settings.phasing)
    if last is not piece:
        rows = np.asarray(np.linalg.solve(piece.to_parameters.T, (rows @ last.to_parameters).T)).T
    slope = switching_slopes(last.model, last.point, last.burning, settings.phasing)
    return rows, float(slope) * (1.0 + damping_at(last, settings.phasing, settings.damping))


def _smooth_ranges(
    settings: FitSettings, piece: Piece, exact: Track, softened: Track | None, is_outer: bool
) -> Iterator[tuple[float, float, dict]]:
    """Cut a piece into ranges of phase on which the channels are smooth and of one kind.

    Yields the two ends of each range, with the arguments of its `Sampler`. The cuts lie at the
    edges of the shadow, of the power regimes and of the Sun's band, where Δq may first be frozen,
    at the handover to the terminal law, and where the gains are held constant.
    """
    low, high = exact.span
    end, handover = settings.phase(piece.point), settings.handover_phase
    if softened is None:
        handover = max(handover, end)
    elif piece.earliest >= settings.handover_time:
        handover = -math.inf
    opens = settings.handover_phase - math.tau
    hold = _phase_of_held_gains(softened or exact, end) if is_outer else math.inf
    cuts = {hold} | ({opens, handover} if softened else {opens, end} if opens < end else set())
    cuts |= set(exact.ramp_edges(piece.model) if piece.burning else ())
    cuts |= set(exact.power_edges(piece.model))
    cuts |= set(exact.band_edges(piece.model))
    cuts = {cut for cut in cuts if low + 1e-9 < cut < high - 1e-9}
    for a, b in pairwise([low, *sorted(cuts), high]):
        middle = (a + b) / 2
        kind: dict = {"feedback": exact, "held_at": hold if middle > hold else None}
        if softened is not None and middle > handover:
            kind.update(feedback=softened, frozen=exact, from_frozen=settings.from_frozen)
        elif opens < middle < end:
            kind.update(from_frozen=settings.from_frozen)
        yield a, b, kind


def _phase_of_held_gains(track: Track, end: float) -> float:
    """Return the phase past an arc's end beyond which its gains are held constant, or infinity.

    Past the end of a burn the gains run toward a pole, so they are held before det X has halved.
    """
    phases = end + (track.span[1] - end) * np.append(0.0, np.geomspace(0.01, 1.0, 12))
    determinants = np.linalg.det(state_and_flow_rows(track.at(phases)[1]))
    halved = np.flatnonzero(~(determinants / determinants[0] > 0.5))
    return float(phases[halved[0] - 1]) if len(halved) else math.inf


def _window_and_peak(
    sampler: Sampler, end: float, slope: float, freedom: float
) -> tuple[tuple[float, float], float | None]:
    """Scan the slope of H1 on both sides of an arc's end, for a `FittedArc`'s window and peak."""
    low, high = sampler.feedback.span
    phases = end + np.outer([max(low - end, -FARTHEST), high - end], _SCAN)
    points, phasing = sampler.feedback.at(phases.ravel())[0], sampler.feedback.phasing
    own = switching_slopes(sampler.model, points, sampler.burning, phasing).reshape(phases.shape)
    weighed = freedom * own + (1.0 - freedom) * slope
    before, after = (_first_sign_change(*side) for side in zip(phases, weighed, strict=True))
    window = phases[0, -1] if before is None else before, high if after is None else after
    return window, _first_sign_change(phases[1], own[1])


def _first_sign_change(places: Array, values: Array) -> float | None:
    """Interpolate the place at which `values` first change sign, or return None if they do not."""
    for i in np.flatnonzero(values * values[0] < 0.0)[:1]:
        share = values[i] / (values[i] - values[i - 1])
        return float(places[i] - share * (places[i] - places[i - 1]))
    return None
