"""Nodes whose coordinates are not those in which their phases are flown.

A change of coordinates that does not depend on the time leaves H as it is. The costate follows by
the cotangent lift, which keeps p·dx.
"""

from typing import Protocol

import numpy as np

from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import Array


class Charts(Protocol):
    """The coordinates of one node of each phase. Every array has a row for each phase."""

    def coordinates(self, states: Array, near: Array) -> Array:
        """Return the coordinates of the model's states. An angle is taken close to `near`."""

    def jets(self, coordinates: Array) -> Jet:
        """Return the jet of the model's state by the coordinates."""


def out_of_charts(charts: Charts, points: Array) -> tuple[Array, Array]:
    """Return rows of y in the model's coordinates, and the derivatives of the way back."""
    jet, own = charts.jets(points[:, :7]), points.copy()
    own[:, :7] = jet.value
    own[:, 7:14] = np.linalg.solve(jet.gradient.swapaxes(1, 2), points[:, 7:14, None])[..., 0]
    return own, _derivatives(jet, own[:, 7:14])


def into_charts(charts: Charts, own: Array, near: Array) -> tuple[Array, Array]:
    """Return rows of y in the charts, and their 14 by 14 derivatives by the model's rows."""
    points = own.copy()
    points[:, :7] = charts.coordinates(own, near)
    jet = charts.jets(points[:, :7])
    points[:, 7:14] = np.einsum("ni,nij->nj", own[:, 7:14], jet.gradient)
    return points, _derivatives(jet, own[:, 7:14])


def _derivatives(jet: Jet, costates: Array) -> Array:
    matrices, inverses = np.zeros((len(costates), 14, 14)), np.linalg.inv(jet.gradient)
    matrices[:, :7, :7], matrices[:, 7:, 7:] = inverses, jet.gradient.swapaxes(1, 2)
    matrices[:, 7:, :7] = np.einsum("ni,nijk->njk", costates, jet.hessian) @ inverses
    return matrices
