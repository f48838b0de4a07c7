"""The linear system of multiple shooting, built and solved in one pass along the transfer.

The nodes lie at fixed longitudes, so a correction moves a node's time and not its place on the
orbit. Seven columns of variations span the corrections that keep the departure, and an eighth
gathers the defects. They are made orthonormal at every node, so that a growing error loses no
digits. This is the stabilised march of Ascher, Mattheij and Russell, Numerical Solution of Boundary
Value Problems for Ordinary Differential Equations (1995), section 4.4.
"""

import math

import numpy as np

from lowthrust_nog._core.dynamics.flow import Propagation, propagate
from lowthrust_nog._core.dynamics.model import Array, variations, widen
from lowthrust_nog._core.layout import LONGITUDE, NARROW, SMOOTH, TIME
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._solver.general.arrival import Arrival, Closure
from lowthrust_nog._solver.general.path import UNKNOWNS, Path
from lowthrust_nog._solver.monitor import Monitor
from lowthrust_nog._solver.tolerances import step_limit


class March:
    """One propagation of every segment, with the linear system for the path's corrections."""

    def __init__(
        self, path: Path, accuracy: float, monitor: Monitor, joins_costates: bool = True
    ) -> None:
        monitor.count_propagation()
        self.path, self._accuracy = path, accuracy
        self._frames: list[Array] = []  # These are the scaled columns at each node.
        self._links: list[Array] = []  # Each takes a node's weights of those to the one before.
        frame, self.defects = np.eye(14, 8, -7), np.zeros((len(path.nodes), 14))
        for k, stop in enumerate(path.stops):
            self._frames.append(frame)
            flown = self._segment(k, stop)
            monitor.steps += flown.steps
            end, frame = flown.end[:NARROW], self._frame(flown.end, flown.end_rate, k + 1)
            if k + 1 < len(path.nodes):
                self.defects[k] = (end - path.nodes[k + 1])[UNKNOWNS]
                self.defects[k, 7:] *= joins_costates
                frame[:, 7] += self.defects[k] / path.scales[k + 1]
                frame, link = _orthonormalised(frame)
                self._links.append(link)
        self.arrival = Arrival(path, end, flown.end_rate, frame)

    @cached_property
    def error(self) -> float:
        """The length of all the residuals, in the path's scales."""
        jumps = np.linalg.norm(self.defects / self.path.scales) * math.sqrt(len(self.defects))
        return math.hypot(jumps, self.arrival.error)

    @cached_property
    def residual(self) -> float:
        """The largest residual, in the units in which single shooting reports it."""
        units = np.ones_like(self.defects)
        units[:, 7:] = self.path.scales[:, 8:9]
        return max(float(np.abs(self.defects / units).max()), self.arrival.residual)

    @property
    def miss(self) -> float:
        """The largest jump of the state, or the distance from the target if that is greater."""
        return max(float(np.abs(self.defects[:, :7]).max()), self.arrival.distance)

    def changes(self, closure: Closure) -> Array:
        """Return the correction of each node's unknowns, in the path's scales."""
        weights, changes = np.append(closure.weights, 1.0), np.empty((len(self._frames), 14))
        for k in range(len(self._frames) - 1, -1, -1):
            changes[k] = self._frames[k] @ weights
            if k:
                weights = self._links[k - 1] @ weights
        return changes

    def size(self, closure: Closure) -> float:
        """Return the root mean square of the lengths of the nodes' corrections."""
        return float(np.linalg.norm(self.changes(closure))) / math.sqrt(len(self._frames))

    def onward(self, longitude: float) -> Propagation:
        """Propagate the last segment to this longitude, with dense output."""
        return self._segment(len(self._frames) - 1, longitude, record=True)

    def arrival_at(self, y: Array) -> Arrival:
        """Return the conditions for an arrival at this wide y of the last segment."""
        rate = self._rate(y[:NARROW])
        return Arrival(self.path, y[:NARROW], rate, self._frame(y, rate, len(self._frames)))

    def _rate(self, y: Array) -> Array:
        """Return the derivative of y, with the throttle that the path's control law gives there."""
        model, is_smooth = self.path.model, self.path.mode == SMOOTH
        burning = not model.is_forced_off(y[TIME]) if is_smooth else bool(model.is_burning(y))
        return model.rates(y, burning, is_smooth)

    def _segment(self, index: int, stop: float, record: bool = False) -> Propagation:
        """Propagate one segment, with its variations, from its node to the longitude `stop`.

        The frame's variations are at a fixed longitude, so they are first restated at a fixed time.
        """
        path, node = self.path, self.path.nodes[index]
        columns = self._frames[index] * path.scales[index, :, None]
        delays = columns[LONGITUDE].copy()
        columns[LONGITUDE] = 0.0
        start = widen(node, columns - self._rate(node)[:14, None] * delays)
        return propagate(
            path.model, start, stop, path.mode, stop_index=LONGITUDE, tolerance=self._accuracy,
            record=record, step_limit=step_limit(stop - node[LONGITUDE]),
        )  # fmt: skip

    def _frame(self, y: Array, rate: Array, node: int) -> Array:
        """Return the variations of a wide y at a fixed longitude, in the scales of this node."""
        columns = variations(y)
        delays = -columns[LONGITUDE] / rate[LONGITUDE]
        columns = columns + rate[:14, None] * delays
        columns[LONGITUDE] = delays
        scales = self.path.scales
        return np.asarray(columns / scales[min(node, len(scales) - 1), :, None])


def _orthonormalised(frame: Array) -> tuple[Array, Array]:
    """Make the frame's first seven columns orthonormal, and its last one normal to them.

    Return the new frame, and the matrix that takes its weights to those of the old one.
    """
    basis, factor = np.linalg.qr(frame[:, :7])
    along, link = basis.T @ frame[:, 7], np.eye(8)
    link[:7, :7] = np.linalg.inv(factor)
    link[:7, 7] = -link[:7, :7] @ along
    return np.column_stack([basis, frame[:, 7] - basis @ along]), link
