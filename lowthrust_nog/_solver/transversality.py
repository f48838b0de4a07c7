"""The seven conditions at arrival, in one form for every target.

With G the gradient of phi and N the projector on its kernel, x lies on the target where G⁺ phi = 0,
and the costate is normal to the target where N p = 0. The two terms are orthogonal, so their sum is
the residual: it needs no multipliers and no basis, and it is blind to the scale of each constraint.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.jets import Jet
from lowthrust_nog._core.model import Array
from lowthrust_nog._solver.monitor import Stalled

_LEAST_INDEPENDENCE = 1e-20  # the determinant of the Gram matrix of unit gradients


class Split(NamedTuple):
    inverse: Array  # G⁺
    tangent: Array  # N


def split(gradient: Array) -> Split:
    return _split(gradient.tobytes())


@lru_cache(maxsize=16)  # most targets are linear, so that the gradient never changes
def _split(gradient_bytes: bytes) -> Split:
    gradient = np.frombuffer(gradient_bytes).reshape(-1, 7)
    lengths = np.linalg.norm(gradient, axis=1)
    basis, triangle = np.linalg.qr(gradient.T / lengths)
    if not np.prod(np.diag(triangle)) ** 2 > _LEAST_INDEPENDENCE:
        raise Stalled("the target's conditions are not independent")
    inverse = basis @ np.linalg.inv(triangle).T / lengths
    return Split(inverse, np.eye(7) - basis @ basis.T)


def curvature(jet: Jet, multipliers: Array) -> Array:
    """How the normal with these multipliers turns as x moves."""
    return (multipliers @ jet.hessian.reshape(len(multipliers), 49)).reshape(7, 7)
