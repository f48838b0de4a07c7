"""The three forms in which the last node of a schedule can be tied to the target.

A sequence of burns may be unable to meet the target. Two of the forms have a solution even then,
and its costate tells which burns to add.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.flow import FlowError, propagate
from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.geometry.jets import Jet, linear_jet
from lowthrust_nog._core.layout import COAST, LONGITUDE, MASS, TIME
from lowthrust_nog._core.least_squares import least_squares
from lowthrust_nog._core.multipoint.problem import (
    IN_NODE,
    NODE,
    NODE_TIME,
    Function,
    Multipoint,
    affine,
)

ON, BEYOND, NEAR = range(3)
_TIME_DIFFERENCE = 1e-4  # This step gives the acceleration of a body to meet.
# A coast that would fall, or escape, is begun after these shares of the transfer instead.
_COASTS_FROM, _ROUGH_ACCURACY = (0.0, 0.7, 0.95), 1e-9
_COMPLIANCE = 0.03  # An elastic target doubles the costate for a miss of this share of all burns.


def on_target(terminal: Terminal) -> Function:
    """Return the target's conditions as a function of the last node."""

    def function(node: Array) -> Jet:
        x, time = node[:7], float(node[NODE_TIME])
        if terminal.chased is None or terminal.has_timed_jet:
            return terminal.timed_jet(x, time)
        (jet, rate), later = terminal.jet(x, time), terminal.jet(x, time + _TIME_DIFFERENCE)[1]
        assert rate is not None and later is not None
        hessian = np.pad(jet.hessian, ((0, 0), (0, 1), (0, 1)))
        hessian[:, NODE_TIME, NODE_TIME] = (later - rate) / _TIME_DIFFERENCE
        return Jet(jet.value, np.column_stack([jet.gradient, rate]), hessian)

    return function


def go_beyond(
    multipoint: Multipoint,
    last: np.ndarray,
    terminal: Terminal,
    model: Model,
    at: Callable[[Array], Array],
    end: Array,
) -> None:
    """Let the transfer go as far beyond the target as it can.

    `at` gives the y of a guess at any times, and `end` is its last. The way onward leads from a
    coast, through `end` at the same longitude. Any burns can reach some point of that line. The
    *surplus* along it is measured by the integral of H1 that it takes.
    """
    conditions, onward = on_target(terminal), (end - _coasted(model, at, end))[IN_NODE]
    normals = conditions(end[IN_NODE]).gradient
    onward[MASS] = 0.0
    onward /= least_squares(normals[:, :7].T, end[7:14]) @ normals @ onward
    surplus = multipoint.variables([0.0], multipoint.cost_scale)
    back = np.column_stack([np.eye(NODE), -onward])
    multipoint.require(lambda x: conditions(back @ x).of(linear_jet(x, back)), [*last, *surplus])
    multipoint.charge(affine([-1.0]), surplus)


def _coasted(model: Model, at: Callable[[Array], Array], end: Array) -> Array:
    """Return y where a coast from an early point of a guess passes the longitude of `end`."""
    advance = partial(propagate, model, stop_index=LONGITUDE, tolerance=_ROUGH_ACCURACY)
    for y in at(end[TIME] * np.array(_COASTS_FROM)):
        with suppress(FlowError):
            return advance(y, end[LONGITUDE], COAST).end
    raise FlowError("no coast reaches the longitude of the arrival")


def go_near(
    multipoint: Multipoint, last: np.ndarray, terminal: Terminal, end: Array, burning_time: float
) -> None:
    """Make the target elastic, by an augmented Lagrangian about the costate of the y `end`."""
    conditions, radians = on_target(terminal), burning_time / multipoint.cost_scale
    normals = conditions(np.array(multipoint.values)[last]).gradient[:, :7]
    multipliers = least_squares(normals.T, end[7:14])
    reach = radians * np.array(multipoint.scales)[last[:7]]
    reach[LONGITUDE] = reach[1] * (1 + end[LONGITUDE] - multipoint.values[LONGITUDE])
    weights = burning_time / _COMPLIANCE / ((normals * reach) ** 2).sum(axis=1)

    def penalty(node: Array) -> Jet:
        inner = conditions(node)
        value = (weights * inner.value / 2 - multipliers) @ inner.value
        slopes = weights * inner.value - multipliers
        return Jet(np.array([value]), slopes[None], np.diag(weights)[None]).of(inner)

    multipoint.charge(penalty, last)
