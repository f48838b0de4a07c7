"""Epochs for an ephemeris: as many on each arc as Hermite interpolation proves to need."""

from __future__ import annotations

from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np

from lowthrust_nog._api.sampling import Clock, arc_edges, stop_edges
from lowthrust_nog._bridge.scales import KM_S
from lowthrust_nog._core.dynamics.model import Array

if TYPE_CHECKING:
    from lowthrust_nog._api.extremal import Extremal
    from lowthrust_nog._api.point import Point

DEGREE = 7
TICK = 1e-6  # s, the resolution of an epoch in the file

_WINDOW = (DEGREE + 1) // 2
_FEWEST = DEGREE + 1  # enough for a reader that takes Lagrange's method whatever the file says
_SHORTEST_ARC = 100 * TICK
_FIRST_STEP, _REFINEMENTS = 0.25, 12
_TOLERANCE = 1e-3  # km


def arc_knots(extremal: Extremal) -> list[Array]:
    """For each arc, times in s that are whole ticks; an arc ends where the next begins."""
    clock, edges = Clock(extremal), arc_edges(extremal)
    apart = np.minimum(np.diff(edges)[:-1], edges[-1] - edges[1:-1]) > _SHORTEST_ARC
    inner, stops = edges[1:-1][apart], stop_edges(extremal)
    inner = inner[np.abs(inner[:, None] - stops).min(axis=1, initial=np.inf) > _SHORTEST_ARC]
    stops = stops[np.diff(stops, prepend=0.0) > _SHORTEST_ARC]
    edges = np.concatenate([[0.0], np.union1d(inner, stops), edges[-1:]])
    # The velocity may jump at an encounter, so the arcs on its two sides stop just short of it.
    gaps = np.isin(edges, stops) * TICK

    def knots(arc: int, least: int) -> Array:
        times = clock.between(
            edges[arc] + gaps[arc], edges[arc + 1] - gaps[arc + 1], _FIRST_STEP, least
        )
        return np.unique(np.round(times / TICK)) * TICK

    arcs = [knots(arc, _FEWEST) for arc in range(len(edges) - 1)]
    unchecked = np.flatnonzero([len(times) >= _FEWEST for times in arcs])
    for _ in range(_REFINEMENTS):
        if not len(unchecked):
            break
        unchecked = unchecked[_errors(extremal, [arcs[arc] for arc in unchecked]) > _TOLERANCE]
        for arc in unchecked.tolist():
            arcs[arc] = knots(arc, len(arcs[arc]) * 8 // 5)
    return arcs


def states_at(extremal: Extremal, times: Array) -> Point:
    """Rounding to a tick may have moved the last time just beyond arrival."""
    return extremal.at(np.minimum(times, extremal.duration.to_value(u.s)) * u.s)


def _errors(extremal: Extremal, arcs: list[Array]) -> Array:
    """For each arc, the largest error in km, over every window, midway between its knots."""
    counts = np.array([len(times) for times in arcs])
    point = states_at(extremal, np.concatenate(arcs))
    windows = counts - _WINDOW + 1
    firsts = np.concatenate(
        [end - n + np.arange(k) for end, n, k in zip(counts.cumsum(), counts, windows, strict=True)]
    )
    index = firsts + np.arange(_WINDOW)[:, None]
    times = point.t.to_value(u.s)[index]
    midway = (times[1:] + times[:-1]) / 2
    estimate = _hermite(times, point.r.to_value(u.km)[index], point.v.to_value(KM_S)[index], midway)
    errors = np.linalg.norm(estimate - states_at(extremal, midway).r.to_value(u.km), axis=-1)
    return np.maximum.reduceat(errors.max(axis=0), windows.cumsum() - windows)


def _hermite(times: Array, r: Array, v: Array, at: Array) -> Array:
    """Newton's form, for many windows at once, which SciPy's interpolators cannot take."""
    nodes = np.repeat(times, 2, axis=0)[..., None]
    differences = np.repeat(v, 2, axis=0)[:-1]
    differences[1::2] = np.diff(r, axis=0) / np.diff(times, axis=0)[..., None]
    total, product = r[0], np.ones(1)
    for order in range(1, len(nodes)):
        product = product * (at[..., None] - nodes[order - 1])
        total = total + differences[0] * product
        differences = np.diff(differences, axis=0) / (nodes[order + 1 :] - nodes[: -order - 1])
    return total
