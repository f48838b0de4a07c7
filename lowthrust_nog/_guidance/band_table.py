"""The part of the guidance table that has the band of angles to the Sun, and the Sun's path."""

import numpy as np

from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.layout import NARROW, TIME
from lowthrust_nog._guidance.band import SUN_ERROR

_FIRST_INTERVALS = 4  # A cubic needs four nodes, and their fourth difference one more.
_CUBIC_ERROR = 1 / 24  # A cubic errs by at most this share of the nodes' fourth difference.
_MOST_HALVINGS = 16  # Even a year about the Moon takes only eight.


def band_record(model: Model, latest: float, epoch: float) -> Array:
    """Build the record that `layout` describes, for the times from `epoch` to `latest`.

    The model's time zero is at `epoch`. The record is empty if the model has no band.
    """
    if model.band is None:
        return np.empty(0)
    if not model.band.time_step:
        return np.array([*model.band[:2], 0.0, 0.0, 0.0])
    angles, span = model.band[:2], max(latest - epoch, model.band.time_step)
    model = model.covering(span)
    for halvings in range(_MOST_HALVINGS):
        times = np.linspace(0.0, span, (_FIRST_INTERVALS << halvings) + 1)
        nodes = _sun_positions(model, times)
        errors = _CUBIC_ERROR * np.linalg.norm(np.diff(nodes, 4, axis=0), axis=1)
        if errors.max() < 0.5 * SUN_ERROR * np.linalg.norm(nodes, axis=1).min():
            break
    return np.array([*angles, epoch, times[1], len(times), *nodes.ravel()])


def _sun_positions(model: Model, times: Array) -> Array:
    """Return the Sun's position at each time, as seen from where the local axes are the model's."""
    points = np.zeros((len(times), NARROW))
    points[:, 0], points[:, TIME] = 1.0, times
    return np.asarray(model.lines_to_sun(points) + np.array([1.0, 0.0, 0.0]))
