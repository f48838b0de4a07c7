"""The condition that a node lies in full sunlight."""

from functools import cache
from itertools import combinations

import numpy as np

from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import MASS, NARROW, RAMP
from lowthrust_nog._core.multipoint.problem import IN_NODE, NODE, Function

# The Sun's height depends on the time only through an ephemeris, so its slopes are differences.
# Over this step, those of fourth order are right to about eleven digits.
_STEP = 1e-4
_VARIED = [k for k in range(NODE) if k != MASS]


def depth_of_shadow(model: Model) -> Function:
    """Return the function of rows of nodes that is positive in an eclipse, and zero at its edge."""
    offsets, by_gradient, by_hessian = _stencil()

    def function(nodes: Array) -> Jet:
        points = np.zeros((len(nodes), len(offsets), NARROW))
        points[..., IN_NODE] = nodes[:, None] + offsets
        depths = 1 - model.signals(points.reshape(-1, NARROW))[:, RAMP].reshape(len(nodes), 1, -1)
        changes = depths - depths[..., :1]
        return Jet(depths[..., 0], changes @ by_gradient, np.tensordot(changes, by_hessian, 1))

    return function


@cache
def _stencil() -> tuple[Array, Array, Array]:
    """Return offsets from a node, and the weight of each in the gradient and in the Hessian."""
    axes, rows = np.eye(NODE), [(np.zeros(NODE), np.zeros(NODE), np.zeros((NODE, NODE)))]
    pairs = {
        (i, j): np.outer(axes[i], axes[j]) + np.outer(axes[j], axes[i])
        for i, j in combinations(_VARIED, 2)
    }
    for i in _VARIED:
        mixed = sum(both for pair, both in pairs.items() if i in pair)
        for sign in (-1, 1):
            rows.append(
                (sign * axes[i], sign * 8 / 12 * axes[i], np.diag(axes[i]) - mixed * (sign > 0))
            )
            rows.append((2 * sign * axes[i], -sign / 12 * axes[i], np.zeros((NODE, NODE))))
    rows += [(axes[i] + axes[j], np.zeros(NODE), both) for (i, j), both in pairs.items()]
    offsets, by_gradient, by_hessian = map(np.array, zip(*rows, strict=True))
    return _STEP * offsets, by_gradient / _STEP, by_hessian / _STEP**2
