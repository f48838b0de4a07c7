"""A transfer as nodes and an acceleration for each interval, which need not join up yet."""

import math
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.layout import Array
from lowthrust_nog._core.three_body.model import RotatingModel
from lowthrust_nog._solver.three_body.mesh_kernels import FLOWN, NODE, NODE_TIME, fly

SPACING = 0.2  # An interval is about so many radians long, which gives the cost to about 0.3%.
_FEWEST_INTERVALS = 40  # A short transfer still needs so many to place its burns.
_SPACING_RANGE = 0.25  # The logarithm of the spacing may be off by this much.
_MOST_INTERVALS = 40_000  # This is over a thousand revolutions, so the mesh has run away.
_LEAST_MASS = 0.01  # A mesh that is far from a transfer may burn more than there is.


class Mesh(NamedTuple):
    """The unknowns of the convex steps, with the multipliers of the defects."""

    nodes: Array  # Each row is (r, v, t, 0).
    pushes: Array  # These are the accelerations.
    spacing: float  # This is the length of each interval in the regularised time.
    departure: Array  # This is the place on the first end, and the next is that on the last.
    arrival: Array
    multipliers: Array  # Each is the gradient of the cost to go by the end of its interval.

    @property
    def duration(self) -> float:
        return float(self.nodes[-1, NODE_TIME])

    @property
    def length(self) -> float:
        """The whole regularised time, which grows by about 2π in each revolution."""
        return self.spacing * len(self.pushes)

    @property
    def middle(self) -> Array:
        """The node at half of the length, interpolated."""
        count = len(self.pushes)
        return np.asarray((self.nodes[count // 2] + self.nodes[(count + 1) // 2]) / 2)

    def primers(self, model: RotatingModel) -> Array:
        """Return for each interval the delta-v that a unit of impulse at its end would save."""
        return sizes(self.multipliers[:, 3:6]) / model.pulsation.distances(
            self.nodes[1:, NODE_TIME]
        )

    def masses(self, model: RotatingModel, spans: Array) -> Array:
        """Return the mass at each node, given the time that each interval takes."""
        engine, gains = model.parameters, np.append(0.0, np.cumsum(sizes(self.pushes) * spans))
        return np.asarray(np.maximum(np.exp(-gains * engine.flow / engine.thrust), _LEAST_MASS))

    def flown(self, model: RotatingModel, with_slopes: bool = True) -> tuple[Array, Array]:
        """Fly each interval. Return the rows that `fly` writes, and the rates at their ends."""
        count = len(self.pushes)
        out, rates = np.empty((count, FLOWN if with_slopes else NODE)), np.empty((count, NODE))
        system = model.mass_ratio, model.pulsation.cubics
        fly(self.nodes, self.pushes, np.full(count, self.spacing), *system, out, rates)
        return out, rates

    def respaced(self, model: RotatingModel, spacing: float = SPACING) -> "Mesh":
        """Return the same path with intervals of about this length, unless it has them."""
        old = len(self.pushes)
        count = max(math.ceil(old * self.spacing / spacing), _FEWEST_INTERVALS)
        if abs(math.log(count / old)) < _SPACING_RANGE:
            return self
        if count > _MOST_INTERVALS:
            raise FlowError("the mesh has too many revolutions")
        places = np.arange(count + 1) * old / count
        before = np.minimum(places.astype(int), old - 1)
        shares = places - before
        # Each new node is flown to from the last old one, and takes its share of that defect.
        nodes, rates = np.empty((2, count + 1, NODE))
        lengths, system = shares * self.spacing, (model.mass_ratio, model.pulsation.cubics)
        fly(self.nodes[before], self.pushes[before], lengths, *system, nodes, rates)
        nodes -= shares[:, None] * (self.flown(model, False)[0] - self.nodes[1:])[before]
        middles = ((places[1:] + places[:-1]) / 2).astype(int)
        multipliers = [np.interp(places[1:], np.arange(1, old + 1), x) for x in self.multipliers.T]
        return self._replace(
            nodes=nodes,
            pushes=self.pushes[middles],
            spacing=self.spacing * old / count,
            multipliers=np.column_stack(multipliers),
        )


def sizes(vectors: Array) -> Array:
    """Return the length of each row."""
    return np.asarray(np.sqrt(np.einsum("ni,ni->n", vectors, vectors)))
