"""What the edges of forced coasts add to the necessary conditions, if they move with the ends.

A coast that is given by date moves against the departure, and the last one moves with the arrival.
Let T be the thrust's term in H. To burn for dt longer at an edge changes the cost by -T dt, and
moves (x, p) by dt times the Hamiltonian field of T.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.calendar import Edge
from lowthrust_nog._core.boundary.end_bounds import ENDS, TIMES
from lowthrust_nog._core.dynamics.flow import Propagation
from lowthrust_nog._core.dynamics.model import Array, Model, variations
from lowthrust_nog._core.dynamics.thrust_term import smooth_thrust_term
from lowthrust_nog._core.layout import NARROW, SMOOTH, SUNLIT, SWITCHING, TIME

_TIME_DIFFERENCE = 1e-5  # T's slope by the time is a difference over so many radians.


class EdgeTerms(NamedTuple):
    """The edges' part of the cost's gradient by the ends, and the slopes of that part."""

    gradient: Array
    by_costate: Array
    by_ends: Array


def thrust_term(model: Model, y: Array, mode: int) -> float:
    """Return T at y outside a forced coast, under the bang-bang throttle or the smooth one."""
    signals = model.signals(y[:NARROW])
    term = max(signals[SWITCHING], 0.0)
    if mode == SMOOTH:
        term = smooth_thrust_term(model.coefficient(signals[SWITCHING]), model.parameters)[0]
    return float(signals[SUNLIT] * term)


def across_edges(
    model: Model,
    mode: int,
    edges: list[Edge],
    advance: Callable[..., Propagation],
    by_costate: Array,
    by_ends: Array,
) -> tuple[Array, Array, EdgeTerms]:
    """Propagate two wide y, varied by the costate and by the ends, past the last moving edge.

    `advance` takes a y and a `stop`. Return both y there, and the terms of all the moving edges.
    """
    terms = EdgeTerms(np.zeros(ENDS), np.zeros((ENDS, 7)), np.zeros((ENDS, ENDS)))
    for index, edge in enumerate(edges):
        if not (edge.by_date or edge.by_duration):
            continue
        by_costate, by_ends = (advance(y, stop=edge.time).end for y in (by_costate, by_ends))
        y, delay = by_costate[:NARROW], np.zeros(ENDS)
        if not (term := thrust_term(model, y, mode)):
            continue
        delay[TIMES] = edge.by_date, edge.by_duration
        longer = -delay if index % 2 else delay  # The burn ends at an even edge.
        coasting = model.rates(y, False)[:14]
        field = model.rates(y, True, mode == SMOOTH)[:14] - coasting
        gradient = np.append(-field[7:], field[:7])
        rate = gradient @ coasting + _time_slope(model, y, mode)
        terms.gradient[:] -= term * longer
        terms.by_costate[:] -= np.outer(longer, gradient @ variations(by_costate)[:, :7])
        terms.by_ends[:] -= np.outer(longer, gradient @ variations(by_ends) + rate * delay)
        variations(by_ends)[:] += np.outer(field, longer)
    return by_costate, by_ends, terms


def _time_slope(model: Model, y: Array, mode: int) -> float:
    """Return the partial derivative of T by the time, from the shadow or an array's decay."""
    if model.is_autonomous:
        return 0.0
    step = _TIME_DIFFERENCE * model.clock(y) * np.eye(NARROW)[TIME]
    before, after = (thrust_term(model.in_regime_of(y), y + x * step, mode) for x in (-1, 1))
    return (after - before) / (2 * float(step[TIME]))
