"""Equinoctial elements about a primary, as the coordinates of the nodes that lie close to it.

Over many revolutions a small change of the orbit moves the spacecraft far along it. That is nearly
linear in elements, and far from linear in the position and the velocity. Each node has its own
axes, in which its first value has no inclination and no longitude, so that no orbit is singular.
"""

from dataclasses import dataclass

import numpy as np

from lowthrust_nog._core.geometry.coordinates import local_axes, to_meoe
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import LONGITUDE, Array
from lowthrust_nog._core.three_body.conic import TO_ROTATING
from lowthrust_nog._core.three_body.model import RotatingModel
from lowthrust_nog._generated import maps

# A node takes elements where a primary's tide is so many times the frame's own. That is within
# 28,000 km of the Moon, and 123,000 km of the Earth.
_DOMINANT = 30.0
_LEAST_LATUS = 0.1  # Below this share of the radius, the motion is too nearly radial for elements.


@dataclass(frozen=True, eq=False)
class NodeCharts:
    """The coordinates of a row of nodes. Those that have no elements keep the model's own."""

    has_elements: np.ndarray
    # These take each node's state about its primary, whose GM is then 1, to the model's state.
    matrices: Array
    offsets: Array

    @classmethod
    def about(cls, model: RotatingModel, states: Array, is_allowed: bool = True) -> "NodeCharts":
        """Choose the charts of nodes near these states, which are in the rotating axes."""
        tides = model.masses / model.distances(states) ** 3
        primaries = tides.argmax(axis=1)
        offsets = np.pad(model.centres[primaries], ((0, 0), (0, 3)))
        inertial = np.linalg.solve(TO_ROTATING, (states[:, :6] - offsets).T).T
        r, v, masses = inertial[:, :3], inertial[:, 3:], model.masses[primaries]
        latus = (np.cross(r, v) ** 2).sum(axis=1) / masses
        chosen = is_allowed & (tides.max(axis=1) > _DOMINANT)
        chosen &= latus > _LEAST_LATUS * np.linalg.norm(r, axis=1)
        matrices, axes = np.zeros((len(states), 6, 6)), local_axes(inertial[chosen]).swapaxes(1, 2)
        matrices[chosen, :3, :3] = axes
        matrices[chosen, 3:, 3:] = axes * np.sqrt(masses[chosen])[:, None, None]
        return cls(chosen, TO_ROTATING @ matrices, offsets)

    def __getitem__(self, rows: slice) -> "NodeCharts":
        return NodeCharts(self.has_elements[rows], self.matrices[rows], self.offsets[rows])

    def coordinates(self, states: Array, near: Array) -> Array:
        """Return each node's seven coordinates, with a longitude within π of that in `near`."""
        out, rows = states[:, :7].copy(), self.has_elements
        relative = out[rows, :6] - self.offsets[rows]
        out[rows, :6] = np.linalg.solve(self.matrices[rows], relative[..., None])[..., 0]
        out[rows] = to_meoe(out[rows], near[rows, LONGITUDE])
        return out

    def jets(self, coordinates: Array) -> Jet:
        """Return the jet of the model's state by the coordinates, with a row for each node."""
        rows, count = self.has_elements, len(coordinates)
        value, gradient = coordinates[:, :7].copy(), np.tile(np.eye(7), (count, 1, 1))
        hessian, matrices = np.zeros((count, 7, 7, 7)), self.matrices[rows]
        if rows.any():
            state, slopes, bends = maps.to_cartesian_jet(*coordinates[rows, :6].T)
            size = len(matrices)
            value[rows, :6] = (matrices @ _rows(state, size))[..., 0] + self.offsets[rows]
            gradient[rows, :6, :6] = matrices @ _rows([x for row in slopes for x in row], size)
            entries = _rows([x for block in bends for row in block for x in row], size)
            hessian[rows, :6, :6, :6] = (matrices @ entries).reshape(size, 6, 6, 6)
        return Jet(value, gradient, hessian)


def _rows(entries: list, count: int) -> Array:
    """Gather a generated jet's entries, of which some are constants, in six rows for each node."""
    out = np.empty((len(entries), count))
    for k, entry in enumerate(entries):
        out[k] = entry
    return out.T.reshape(count, 6, -1)
