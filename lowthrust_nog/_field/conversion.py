"""Convert the field's matrices from equinoctial elements (MEOE) to Cartesian coordinates.

With J the Jacobian of the Cartesian state X(x), the costates obey p = JᵀP. So dX = J dx, and
dp = Jᵀ dP + (P · ∇²X) dx.
"""

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.geometry.coordinates import cartesian_jet, lift


def cartesian_variations(points: Array, variations: Array) -> Array:
    """Convert a matrix of variations (dx, dp) at each row of `points`, which are y in MEOE."""
    converted = np.empty_like(variations)
    for y, own, out in zip(points, variations, converted, strict=True):
        change = cartesian_jet(y[:7])
        curvature = np.tensordot(lift(change, y[7:14]), change.hessian, 1)
        out[:7], out[7:] = change.gradient @ own[:7], lift(change, own[7:] - curvature @ own[:7])
    return converted


def cartesian_gains(points: Array, gains: Array) -> Array:
    """Convert the gain S = dp/dx at each row of `points`, which are y in MEOE."""
    identities = np.broadcast_to(np.eye(7), gains.shape)
    both = cartesian_variations(points, np.concatenate([identities, gains], axis=1))
    return np.asarray(both[:, 7:] @ np.linalg.inv(both[:, :7]))
