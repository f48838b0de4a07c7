"""What decides each switching of a trajectory: a root of H1, a forced coast, or another limit."""

import numpy as np

from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.extremal.trajectory import Trajectory, remembered
from lowthrust_nog._core.layout import CLOCK, PRIMER, SWITCHING, SWITCHING_RATE, TIME

# A switching lies at a ROOT of H1, is TIMED by the edge of a forced coast, or is BOUND by a limit
# on the lengths of the burns and the coasts, or by an eclipse that a burn must stay out of.
ROOT, TIMED, BOUND = range(3)
# A schedule rests on an edge within this many radians, and on a root within this share of the
# primer. Its solve leaves about a thousandth of that.
_RESTING = 1e-5


@remembered
def switching_kinds(trajectory: Trajectory) -> np.ndarray:
    """Return the kind of each row of `trajectory.propagation.switchings`."""
    model, points = trajectory.model, trajectory.propagation.switchings
    if trajectory.throttles is None:
        return kinds_by_time(model, points)
    signals = model.signals(points)
    is_zero = np.abs(signals[:, SWITCHING]) < _RESTING * _primer_lengths(signals)
    is_crossing = (signals[:, SWITCHING_RATE] > 0.0) == trajectory.burning[1:]
    near = points[:, TIME] + _RESTING * np.outer([-1.0, 1.0], signals[:, CLOCK])
    is_at_edge = np.not_equal(*model.is_forced_off(near))
    return np.where(is_at_edge, TIMED, np.where(is_zero & is_crossing, ROOT, BOUND))


def kinds_by_time(model: Model, switchings: Array) -> np.ndarray:
    """Return the kinds of a bang-bang propagation's switchings, which are never BOUND."""
    return np.where(model.is_forced_edge(switchings[:, TIME]), TIMED, ROOT)


def _primer_lengths(signals: Array) -> Array:
    return np.asarray(np.linalg.norm(signals[:, PRIMER : PRIMER + 3], axis=1))
