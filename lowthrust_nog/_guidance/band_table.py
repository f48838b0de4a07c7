"""The part of the guidance table that has the band of angles to the Sun, and the Sun's path."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._guidance.band import SUN_ERROR
from lowthrust_nog._native.compiler import entry
from lowthrust_nog._native.sun import sun_position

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
    span = max(latest - epoch, model.band.time_step)
    return np.append(model.band[:2], sun_path(model, 0.0, span, epoch))


def sun_path(model: Model, first: float, last: float, epoch: float) -> Array:
    """Tabulate the Sun's position between two of the model's times, from SUN_FIRST on."""
    forces = model.covering(first).covering(last).forces
    assert forces is not None

    def positions(times: Array) -> Array:
        nodes = np.empty((len(times), 3))
        _sun_positions(forces.table_address, times, nodes)
        return nodes

    return tabulated_path(positions, first, last, epoch)


def tabulated_path(
    positions: Callable[[Array], Array], first: float, last: float, epoch: float
) -> Array:
    """Tabulate a body's position so finely that a cubic gives its direction to SUN_ERROR."""
    for halvings in range(_MOST_HALVINGS):
        times = np.linspace(first, last, (_FIRST_INTERVALS << halvings) + 1)
        nodes = positions(times)
        errors = _CUBIC_ERROR * np.linalg.norm(np.diff(nodes, 4, axis=0), axis=1)
        if errors.max() < 0.5 * SUN_ERROR * np.linalg.norm(nodes, axis=1).min():
            break
    return np.array([epoch + first, times[1] - first, len(times), *nodes.ravel()])


@entry("void(f8, f8[::1], f8[:, ::1])")
def _sun_positions(forces: float, times: Any, out: Any) -> None:
    """Write the Sun's position at each time, given the address of the forces' table."""
    for i in range(len(times)):
        out[i, 0], out[i, 1], out[i, 2] = sun_position(forces, times[i])
