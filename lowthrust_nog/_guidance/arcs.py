"""One arc of the table: flown past both ends, cut where its gains change kind, and fitted."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.flow import FlowError, propagate
from lowthrust_nog._core.layout import BURN, COAST, LONGITUDE, SWITCHING_RATE, TIME
from lowthrust_nog._core.model import Array, hamiltonian_field, widen
from lowthrust_nog._field.piece import Piece
from lowthrust_nog._guidance.channels import Sampler, Track, end_rows, flow_rates, tolerances
from lowthrust_nog._guidance.chebyshev import Series, fit

#: The most radians by which a switching may move.
FARTHEST = 1.8
_SCAN = np.linspace(0.0, 1.0, 33)


class Recipe(NamedTuple):
    """What all the arcs of a table share."""

    lean: float
    tolerance: float
    handover_time: float
    handover_phase: float
    from_latch: Array
    time_value: float | None  # for least time

    def phase(self, y: Array) -> float:
        return float(y[LONGITUDE] + self.lean * y[TIME])


class FittedArc(NamedTuple):
    burning: bool
    end: float
    end_time: float
    series: list[Series]
    # The extrema of H1 on either side of the end, or else how far they were looked for.
    before: float
    after: float
    turns_back: bool  # whether `after` is an extremum
    slope: float
    freedom: float


class Extent(NamedTuple):
    """Where an arc begins, and the radians by which it is continued past each of its ends."""

    start: Array
    back: float
    on: float
    is_last: bool


def fit_arc(
    recipe: Recipe, extent: Extent, hard: Sequence[Piece], soft: Sequence[Piece]
) -> FittedArc:
    """`hard` and `soft` are the arc's pieces in the two sweeps, the latest first."""
    end, series = recipe.phase(hard[0].point), []
    base = partial(Sampler, hard[0].model, recipe.lean, hard[0].burning)
    base = partial(base, time_value=recipe.time_value if extent.is_last else None)
    allowed = partial(tolerances, tolerance=recipe.tolerance)
    for i, piece in enumerate(hard):
        exact = _track(recipe, extent, hard, i)
        softened = None
        if piece.latest > recipe.handover_time:
            softened = _track(recipe, extent, soft, i)
        feedback = softened or exact
        if i == 0:
            scan = _extrema(base(feedback), end)
            last = (soft if softened else hard)[0]
        for low, high, kind in _stretches(recipe, piece, exact, softened, i == 0):
            series += fit(base(**kind).channels, allowed, low, high)
    series.sort(key=lambda part: part.low)
    crossing = (0.0, 0.0) if extent.is_last else _crossing(last, recipe.lean)
    return FittedArc(hard[0].burning, end, hard[0].latest, series, *scan, *crossing)


def _track(recipe: Recipe, extent: Extent, pieces: Sequence[Piece], index: int) -> Track:
    """The frame along one piece. The arc's outer pieces are continued past its ends."""
    piece, latest = pieces[index], pieces[0]
    rows: Array = np.zeros((2, 7))
    if not extent.is_last:
        frame = latest.row_scales * latest.frame
        rows = end_rows(piece.model, latest.point, frame, piece.burning, recipe.lean)
        if index:
            rows = np.linalg.solve(piece.to_parameters.T, (rows @ latest.to_parameters).T).T
    fly = partial(propagate, piece.model, mode=BURN if piece.burning else COAST, step_limit=5000)
    share = 1.0
    while True:
        y = widen(piece.point, piece.row_scales * piece.frame)
        try:
            if index == 0:
                y = fly(y, y[LONGITUDE] + share * extent.on, stop_index=LONGITUDE).end
            if index < len(pieces) - 1:
                flight = fly(y, piece.earliest, record=True)
            else:
                first = extent.start[LONGITUDE] - share * extent.back
                flight = fly(y, first, stop_index=LONGITUDE, record=True)
            return Track.of(flight, recipe.lean, rows, piece.to_parameters)
        except FlowError:  # a burn that went on would use up the mass, or escape
            share /= 2
            if share < 1e-3:
                raise


def _stretches(
    recipe: Recipe, piece: Piece, exact: Track, softened: Track | None, is_outer: bool
) -> Iterator[tuple[float, float, dict]]:
    """Ranges of phase, each with the arguments of its `Sampler`."""
    low, high = exact.span
    end, handover = recipe.phase(piece.point), recipe.handover_phase
    if softened is None:
        handover = max(handover, end)
    elif piece.earliest >= recipe.handover_time:
        handover = -math.inf
    opens = recipe.handover_phase - math.tau
    hold = _hold(softened or exact, recipe.lean, end) if is_outer else math.inf
    cuts = {hold} | ({opens, handover} if softened else {opens, end} if opens < end else set())
    cuts = {cut for cut in cuts if low + 1e-9 < cut < high - 1e-9}
    for a, b in pairwise([low, *sorted(cuts), high]):
        middle = (a + b) / 2
        kind: dict = {"feedback": exact, "held_at": hold if middle > hold else None}
        if softened is not None and middle > handover:
            kind.update(feedback=softened, latched=exact, from_latch=recipe.from_latch)
        elif opens < middle < end:
            kind.update(from_latch=recipe.from_latch)
        yield a, b, kind


def _hold(track: Track, lean: float, end: float) -> float:
    """Past the end of a burn the gains run toward a pole. Hold them where det X has halved."""
    phases = end + (track.span[1] - end) * np.append(0.0, np.geomspace(0.01, 1.0, 12))
    determinants = np.linalg.det(track.at(phases, lean)[1][:, :7])
    halved = np.flatnonzero(~(determinants / determinants[0] > 0.5))
    return float(phases[halved[0] - 1]) if len(halved) else math.inf


def _crossing(piece: Piece, lean: float) -> tuple[float, float]:
    """At the switching that ends `piece`: the slope of H1, and det X after it over det X before."""
    signals, frame = piece.model.signals(piece.point), piece.row_scales * piece.frame
    delays = -signals[:14] @ frame / signals[SWITCHING_RATE]
    kick = hamiltonian_field(signals)[:7] * (1.0 if piece.burning else -1.0)
    slope = signals[SWITCHING_RATE] / (flow_rates(signals, piece.burning)[LONGITUDE] + lean)
    return float(slope), float(np.clip(1.0 + delays @ np.linalg.solve(frame[:7], kick), 0.0, 1.0))


def _extrema(sampler: Sampler, end: float) -> tuple[float, float, bool]:
    low, high = sampler.feedback.span
    phases = end + np.outer([max(low - end, -FARTHEST), high - end], _SCAN)
    points = sampler.feedback.at(phases.ravel(), sampler.lean)[0]
    rates = sampler.model.signals(points)[:, SWITCHING_RATE].reshape(phases.shape)
    found = []
    for places, rate in zip(phases, rates, strict=True):
        place, turned = places[-1], np.flatnonzero(rate * rate[0] < 0.0)
        for i in turned[:1]:
            place = places[i] - rate[i] * (places[i] - places[i - 1]) / (rate[i] - rate[i - 1])
        found.append(float(place))
    return found[0], found[1], len(turned) > 0
