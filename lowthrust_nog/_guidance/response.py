"""Compute how a disturbance under the terminal law changes the miss at arrival.

An earlier disturbance leaves no miss to first order, since the exact gains remove it.
"""

from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.layout import EXHAUST, MASS, NARROW, PRIMER, SUNLIT, TIME
from lowthrust_nog._field.piece import Piece
from lowthrust_nog._guidance.channels import state_and_flow_rows
from lowthrust_nog._guidance.frames import in_frame_of
from lowthrust_nog._guidance.layout import BIAS_COUNT, BIAS_NODE, BIAS_NODES
from lowthrust_nog._guidance.terminal_law import Handover

# Each step gets this many samples, since the gains change within a thirtieth of the last burn.
_PER_STEP = 6


class Response(NamedTuple):
    """The response to a change of the state, at each of several times on one piece."""

    points: Array  # These are the nominal y.
    miss: Array  # Each is the 6 by 7 Jacobian of the miss by the state.
    gain: Array  # Each is the gain S for the soft target.
    push: Array  # Each is 7 by 3, and holds the state's rates for thrust along each local axis.
    primers: Array  # They are turned into the Sun's band, if there is one.
    turning: Array  # Each is the Jacobian of the thrust's direction by the primer.
    flows: Array
    axes: Array  # The rows of each are the local axes.

    @classmethod
    def of(cls, law: Handover, piece: Piece, times: Array | None = None) -> "Response":
        """Sample a piece at `times`, or by default at rising times that suit a quadrature."""
        propagation, engine = piece.propagate(), piece.model.parameters
        if times is None:
            times = np.unique(np.maximum(propagation.natural_times(_PER_STEP), law.time))
        points = propagation.at(times)
        frames, signals = (
            piece.row_scales * piece.frames(points),
            piece.model.signals(points[:, :NARROW]),
        )
        inverse, share = (
            np.linalg.inv(state_and_flow_rows(frames))[..., :7],
            piece.burning * signals[:, SUNLIT],
        )
        push = np.pad(law.phasing.levers(points), ((0, 0), (0, 1), (0, 0)))
        push *= (share * signals[:, EXHAUST] * engine.thrust / points[:, MASS])[:, None, None]
        miss, gain = in_frame_of(law.miss, piece) @ inverse, frames[:, 7:] @ inverse
        points, primers = points[:, :NARROW], signals[:, PRIMER : PRIMER + 3]
        steering = piece.model.aims(points, primers), _turning(piece.model, points, primers)
        axes = law.phasing.local_axes(points)
        return cls(points, miss, gain, push, *steering, share * engine.flow, axes)

    @property
    def directions(self) -> Array:
        """The unit thrust directions, in local axes."""
        return np.asarray(self.primers / (np.linalg.norm(self.primers, axis=1)[:, None] + 1e-300))

    @property
    def by_biases(self) -> Array:
        """The rate at which each of the engine's biases adds to the miss, 6 by BIAS_COUNT."""
        turning = np.cross(np.eye(3), self.directions[:, None]).transpose(0, 2, 1)
        inertial = turning @ self.axes
        side = np.cross(self.directions, [0.0, 0.0, 1.0])
        side /= np.linalg.norm(side, axis=1, keepdims=True) + 1e-300
        body = turning @ np.stack([side, np.cross(side, self.directions)], axis=2)
        thrusts = np.concatenate([self.directions[..., None], turning, inertial, body], axis=2)
        by_flow = -self.miss[..., MASS] * self.flows[:, None]
        return np.concatenate([self.miss @ self.push @ thrusts, by_flow[..., None]], axis=2)


def _turning(model: Model, points: Array, primers: Array) -> Array:
    """Return the Jacobian of the thrust's direction by the primer, at each point."""
    lengths = np.linalg.norm(primers, axis=1)[:, None, None] + 1e-300
    along = primers[..., None] / lengths
    free = np.asarray((np.eye(3) - along @ along.transpose(0, 2, 1)) / lengths)
    return model.band.turning(primers, model.lines_to_sun(points), free) if model.band else free


def terminal_pieces(law: Handover) -> list[Piece]:
    """Return the soft target's pieces that the terminal law flies, in order of time."""
    return [piece for piece in law.soft[::-1] if piece.latest > law.time]


def bias_effects(law: Handover, epoch: float) -> Array:
    """Tabulate against time the miss in position that each bias causes from then to arrival."""
    nodes = np.zeros((BIAS_NODES, BIAS_NODE))
    responses = [Response.of(law, piece) for piece in terminal_pieces(law) if piece.burning]
    if not responses:
        return nodes
    times = np.concatenate([each.points[:, TIME] for each in responses])
    rates = np.concatenate([each.by_biases[:, :3] for each in responses]).transpose(0, 2, 1)
    lengths = np.concatenate([[*np.diff(each.points[:, TIME]), 0.0] for each in responses])
    parts = lengths[:, None, None] * (rates + np.roll(rates, -1, axis=0)) / 2
    left = np.cumsum(parts[::-1], axis=0)[::-1].reshape(-1, 3 * BIAS_COUNT)
    places = np.interp(
        np.linspace(0.0, lengths.sum(), BIAS_NODES), np.cumsum(lengths) - lengths, times
    )
    nodes[:, 0] = places + epoch
    nodes[:, 1:] = np.transpose([np.interp(places, times, column) for column in left.T])
    return nodes
