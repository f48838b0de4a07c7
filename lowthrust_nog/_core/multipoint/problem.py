"""A trajectory in phases, with the conditions at its junctions and its bounded parameters.

All the unknown states, times and parameters are entries of one vector of *variables*. A *node* is
the eight indices of a state and its time. Two phases that share an index are continuous in that
entry, and any other junction is stated by `require`. The cost is the integral of each phase's
running cost, as its model has it, plus the terms given to `charge`.

Nothing is stated about the costate. Its jumps and the transversality conditions all follow from the
Lagrangian, which `system` differentiates.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import BANG_BANG, TIME
from lowthrust_nog._core.multipoint.charts import Charts

NODE_TIME, NODE = 7, 8  # These are the place of the time in a node, and a node's length.
IN_NODE = [*range(7), TIME]  # These are the places in y of a node's entries.
EQUAL, AT_MOST, COST = range(3)  # A function is zero, is at most zero, or is a term of the cost.
Function = Callable[[Array], Jet]


class Phase(NamedTuple):
    """A stretch of flight under one model, between two nodes in that model's coordinates.

    It should be short enough to have no conjugate point, and for an error to grow at most about a
    thousand times. So cut a leg into several, with nodes whose time is fixed.
    """

    model: Model
    start: np.ndarray
    end: np.ndarray
    mode: int
    stop_index: int  # The propagation stops where this entry of y equals the end node's.


class Conditions(NamedTuple):
    """One function, applied to each row of variables that `indices` selects."""

    function: Function  # It takes all the rows, and each part of its jet has a row for each.
    indices: np.ndarray
    kind: int
    name: str


class Multipoint:
    """The problem and a guess at its solution, built up piece by piece.

    `cost_scale` is the change of the cost that a change of a variable by its scale may typically
    cause. Steps, residuals and curvatures are all measured in these scales.
    """

    def __init__(self, cost_scale: float) -> None:
        self.cost_scale = cost_scale
        self.values: list[float] = []
        self.scales: list[float] = []
        self.is_free: list[bool] = []
        self.is_parameter: list[bool] = []
        self.phases: list[Phase] = []
        self.costates: list[Array] = []
        self.conditions: list[Conditions] = []
        #: If set, each phase begins where the last one ends, and a step slides the nodes along the
        #: orbit. That keeps the phases far better joined than moving them along its tangent.
        self.slides = False
        #: If set, these are the coordinates of the phases' start nodes and first costates, and of
        #: their end nodes. Each phase must then stop at a time.
        self.charts: tuple[Charts, Charts] | None = None
        self.most_steps = 100_000  # A phase that takes more steps of the integrator has run away.

    def variables(
        self,
        values: ArrayLike,
        scales: ArrayLike = 1.0,
        is_free: ArrayLike = True,
        is_parameter: ArrayLike = False,
    ) -> np.ndarray:
        """Add variables with these first values, and return their indices.

        A *parameter* is a variable that is chosen, as a date is, and that does not just follow
        from the flight. One step moves it by at most its scale, proximal terms hold it back, and
        the second-order test measures the cost's curvature by it.
        """
        first, shape = len(self.values), np.shape(values)
        given = values, scales, is_free, is_parameter
        lists: list[list] = [self.values, self.scales, self.is_free, self.is_parameter]
        for entries, new in zip(lists, given, strict=True):
            spread = np.empty(shape, np.asarray(new).dtype)
            spread[...] = new
            entries.extend(spread.ravel().tolist())
        return np.arange(first, len(self.values)).reshape(shape)

    def phase(
        self,
        model: Model,
        start: np.ndarray,
        end: np.ndarray,
        costate: Array,
        mode: int = BANG_BANG,
        stop_index: int = TIME,
    ) -> None:
        """Add a phase between two nodes, with a guess at its first costate.

        A node that only cuts a phase in two must have its time, or its longitude, fixed.
        """
        self.phases.append(Phase(model, start, end, mode, stop_index))
        self.costates.append(costate)

    def require(self, function: Function, indices: ArrayLike, name: str = "") -> None:
        """Require a function of these variables to be zero.

        If `indices` has several rows, the function is given them all, as `Conditions` describes.
        """
        self._add(function, indices, EQUAL, name)

    def restrict(self, function: Function, indices: ArrayLike, name: str = "") -> None:
        """Require a function of these variables to be at most zero."""
        self._add(function, indices, AT_MOST, name)

    def charge(self, function: Function, indices: ArrayLike, name: str = "") -> None:
        """Add a function of these variables to the cost."""
        self._add(function, indices, COST, name)

    def bound(
        self,
        indices: ArrayLike,
        weights: ArrayLike,
        low: float | Array = -math.inf,
        high: float | Array = math.inf,
        name: str = "",
    ) -> None:
        """Keep a weighted sum of variables between two bounds, which may coincide.

        `indices` may have several rows, and each bound may then have an entry for each.
        """
        rows, factors = np.atleast_2d(indices), np.atleast_1d(np.asarray(weights, dtype=float))
        low, high = (np.broadcast_to(each, len(rows)) for each in (low, high))
        is_set = low == high
        for sign, limits, kind, chosen in (
            (1.0, high, EQUAL, is_set),
            (-1.0, low, AT_MOST, np.isfinite(low) & ~is_set),
            (1.0, high, AT_MOST, np.isfinite(high) & ~is_set),
        ):
            self._add(affine(sign * factors, -sign * limits[chosen]), rows[chosen], kind, name)

    def _add(self, function: Function, indices: ArrayLike, kind: int, name: str) -> None:
        """Record a function, in the form that takes several rows."""
        rows = np.asarray(indices)
        if rows.ndim == 1:
            self.conditions.append(Conditions(_for_one_row(function), rows[None], kind, name))
        elif len(rows):
            self.conditions.append(Conditions(function, rows, kind, name))


def affine(weights: ArrayLike, offsets: float | Array = 0.0) -> Function:
    """Return the function x @ weights + offsets, for one row of variables or for several."""
    factors = np.asarray(weights, dtype=float)

    def function(x: Array) -> Jet:
        value = np.asarray(x @ factors + offsets)[..., None]
        gradient = np.broadcast_to(factors, (*value.shape, len(factors)))
        return Jet(value, gradient, np.zeros((*gradient.shape, len(factors))))

    return function


def _for_one_row(function: Function) -> Function:
    """Adapt a function of one row of variables to the form that takes several."""
    return lambda rows: Jet(*(np.asarray(part)[None] for part in function(rows[0])))
