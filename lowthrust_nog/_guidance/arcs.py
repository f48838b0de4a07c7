"""One arc of the table: flown past both ends, cut where its gains change kind, and fitted."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.flow import FlowError, propagate
from lowthrust_nog._core.layout import BURN, COAST, LONGITUDE, SWITCHING_RATE, TIME
from lowthrust_nog._core.model import Array, widen
from lowthrust_nog._field.piece import Piece
from lowthrust_nog._guidance.channels import Sampler, Track, end_rows, tolerances
from lowthrust_nog._guidance.chebyshev import Series, fit

#: Radians by which an arc is continued past each end, for a spacecraft that switches elsewhere.
REACH = 0.6
_SCAN = np.linspace(0.0, REACH, 25)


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


def fit_arc(
    recipe: Recipe, start: Array, hard: Sequence[Piece], soft: Sequence[Piece], is_last: bool
) -> FittedArc:
    """`hard` and `soft` are the arc's pieces in the two sweeps, the latest first."""
    end, series = recipe.phase(hard[0].point), []
    base = partial(Sampler, hard[0].model, recipe.lean, hard[0].burning)
    base = partial(base, time_value=recipe.time_value if is_last else None)
    allowed = partial(tolerances, tolerance=recipe.tolerance)
    for i, piece in enumerate(hard):
        before = start if i == len(hard) - 1 else None
        exact = _track(recipe, hard, i, before, is_last)
        softened = None
        if piece.latest > recipe.handover_time:
            softened = _track(recipe, soft, i, before, is_last)
        feedback = softened or exact
        if i == 0:
            scan = _extrema(base(feedback), end)
        for low, high, kind in _stretches(recipe, piece, exact, softened, i == 0):
            series += fit(base(**kind), allowed, low, high)
    series.sort(key=lambda part: part.low)
    return FittedArc(hard[0].burning, end, hard[0].latest, series, *scan)


def _track(
    recipe: Recipe, pieces: Sequence[Piece], index: int, start: Array | None, is_last: bool
) -> Track:
    """The frame along one piece. The arc's outer pieces are continued past its ends."""
    piece, latest = pieces[index], pieces[0]
    rows = np.zeros((2, 7))
    if not is_last:
        frame = latest.row_scales * latest.frame
        rows = end_rows(piece.model, latest.point, frame, piece.burning, recipe.lean)
        if index:
            rows = np.linalg.solve(piece.to_parameters.T, (rows @ latest.to_parameters).T).T
    fly = partial(propagate, piece.model, mode=BURN if piece.burning else COAST, step_limit=5000)
    reach = REACH
    while True:
        y = widen(piece.point, piece.row_scales * piece.frame)
        try:
            if index == 0:
                y = fly(y, y[LONGITUDE] + reach, stop_index=LONGITUDE).end
            if start is None:
                flight = fly(y, piece.earliest, record=True)
            else:
                flight = fly(y, start[LONGITUDE] - reach, stop_index=LONGITUDE, record=True)
            return Track.of(flight, recipe.lean, rows, piece.to_parameters)
        except FlowError:  # a burn that went on would use up the mass, or escape
            reach /= 2
            if reach < 1e-3:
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


def _extrema(sampler: Sampler, end: float) -> tuple[float, float, bool]:
    phases = np.clip(end + np.array([-_SCAN, _SCAN]), *sampler.feedback.span)
    points = sampler.feedback.at(phases.ravel(), sampler.lean)[0]
    rates = sampler.model.signals(points)[:, SWITCHING_RATE].reshape(phases.shape)
    found = []
    for places, rate in zip(phases, rates, strict=True):
        place, turned = places[-1], np.flatnonzero(rate * rate[0] < 0.0)
        for i in turned[:1]:
            place = places[i] - rate[i] * (places[i] - places[i - 1]) / (rate[i] - rate[i - 1])
        found.append(float(place))
    return found[0], found[1], len(turned) > 0
