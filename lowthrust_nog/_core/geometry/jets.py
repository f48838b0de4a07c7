"""Vector functions of the state, to second order, and the chain rule for them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array


class Jet(NamedTuple):
    """The values, gradients and Hessians of l functions of n variables, at one point."""

    value: Array  # (l,)
    gradient: Array  # (l, n)
    hessian: Array  # (l, n, n)

    def of(self, inner: "Jet") -> "Jet":
        """Compose this jet, which was taken at `inner.value`, with `inner` by the chain rule."""
        curvature = inner.gradient.T @ self.hessian @ inner.gradient
        curvature += _combined(self.gradient, inner.hessian)
        return Jet(self.value, self.gradient @ inner.gradient, curvature)

    def inverse(self, argument: Array) -> "Jet":
        """Return the jet of the inverse map, given the point at which this one was taken."""
        gradient = np.linalg.inv(self.gradient)
        return Jet(argument, gradient, -_combined(gradient, gradient.T @ self.hessian @ gradient))


def _combined(weights: Array, hessians: Array) -> Array:
    """Weigh the Hessians by each row, as `np.tensordot` does in several times the time."""
    count, *shape = hessians.shape
    return weights.dot(hessians.reshape(count, shape[0] * shape[1])).reshape(len(weights), *shape)


def linear_jet(value: Array, matrix: Array) -> Jet:
    """Return the jet of an affine function that has this value and this Jacobian."""
    return Jet(value, matrix, np.zeros((*matrix.shape, matrix.shape[1])))


def stack(jets: Sequence[Jet]) -> Jet:
    """Join the functions of several jets in the same variables into one jet."""
    return jets[0] if len(jets) == 1 else Jet(*map(np.concatenate, zip(*jets, strict=True)))


def orbit_jet(generated: Sequence[Sequence[Any]]) -> Jet:
    """Turn a generated jet in the six orbit coordinates into one that has the mass too."""
    value = np.array(generated[0], dtype=float)
    gradient, hessian = np.zeros((len(value), 7)), np.zeros((len(value), 7, 7))
    gradient[:, :6], hessian[:, :6, :6] = generated[1], generated[2]
    return Jet(value, gradient, hessian)
