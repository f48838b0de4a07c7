"""The transversality condition of a free time of arrival, for least fuel: H + ν·∂φ/∂t = 0."""

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import DRIFT, SUNLIT, SWITCHING, TIME


class FreeArrival:
    """The condition and its derivatives at the final point `end`, where dy/dt is `rate`.

    A change of (x, p) runs from that point to a neighbouring extremal's own point of arrival.
    """

    def __init__(self, trajectory: Trajectory, end: Array, rate: Array) -> None:
        self._model, self._end, self._rate = trajectory.model, end, rate
        jet = trajectory.timed_terminal_jet(end[:7], float(end[TIME]))
        self._inverse, self._by_time = np.linalg.pinv(jet.gradient[:, :7]), jet.gradient[:, 7]
        self._multipliers = end[7:14] @ self._inverse
        self._curvature = np.tensordot(self._multipliers, jet.hessian, 1)

    @property
    def value(self) -> float:
        """Return H + ν·∂φ/∂t, which is zero at the best time of arrival."""
        signals, burning = self._model.signals(self._end), self._model.is_burning(self._end)
        hamiltonian = signals[DRIFT] + signals[SUNLIT] * signals[SWITCHING] * burning
        return float(hamiltonian + self._multipliers @ self._by_time)

    @property
    def turning(self) -> Array:
        """Return the rate at which ν·∂φ/∂x changes with the time, at a fixed state."""
        return np.asarray(self._curvature[:7, 7])

    @property
    def along_target(self) -> Array:
        """Return the change of (x, p) that follows the target for a unit of time, at a fixed ν."""
        move = np.append(-self._inverse @ self._by_time, 1.0)
        return np.append(move[:7], self._curvature[:7] @ move)

    def slopes(self, changes: Array) -> Array:
        """Return the change of the condition for each column of changes of (x, p).

        The last column arrives a unit of time later, and the others at the same time.
        """
        delays = np.eye(changes.shape[1])[-1]
        moves, costates, rate = np.vstack([changes[:7], delays]), changes[7:], self._rate
        multipliers = self._inverse.T @ (costates - self._curvature[:7] @ moves)
        hamiltonian = rate[:7] @ costates - rate[7:14] @ moves[:7]
        hamiltonian += self._model.time_slope(self._end) * delays
        return np.asarray(hamiltonian + self._by_time @ multipliers + self._curvature[7] @ moves)
