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
_PLAIN = np.ones(7)


class Split(NamedTuple):
    inverse: Array  # G⁺
    tangent: Array  # N


class Residual(NamedTuple):
    values: Array
    jacobian: Array  # by the unknowns


class AtArrival:
    """The conditions for one final state. Slopes are by the unknowns, whatever those are.

    `rate` is that of phi at a fixed state, or None; `metric` weighs the state's coordinates.
    """

    def __init__(self, jet: Jet, rate: Array | None, metric: Array = _PLAIN) -> None:
        self._jet, self._rate, self._metric = jet, rate, metric
        self._inverse, self.tangent = split(jet.gradient / metric)
        self.is_curved = bool(jet.hessian.any())

    def terminal(self, state_slopes: Array, time_slopes: Array) -> Residual:
        """The state lies on the target."""
        slopes = self._jet.gradient @ state_slopes
        if self._rate is not None:
            slopes += self._rate[:, None] * time_slopes
        return Residual(self._inverse @ self._jet.value, self._inverse @ slopes)

    def transversality(
        self, costate: Array, costate_slopes: Array, state_slopes: Array, projector: Array
    ) -> Residual:
        """The costate, in the metric, is normal to the target. `projector` is N, or N weighted."""
        if self.is_curved:
            turning = self.bending(costate) @ state_slopes / self._metric[:, None]
            costate_slopes = costate_slopes - turning
        return Residual(projector @ costate, projector @ costate_slopes)

    def bending(self, costate: Array) -> Array:
        return curvature(self._jet, costate @ self._inverse)

    def time_value(self, costate: Array, state_rate: Array) -> float:
        """H + multipliers . dphi/dt: positive where more time would help."""
        if self._rate is None:
            return float(costate @ state_rate)
        return float(costate @ state_rate + (costate / self._metric) @ self._inverse @ self._rate)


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
