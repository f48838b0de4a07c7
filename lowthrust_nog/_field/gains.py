"""Compute the gain S(t) = dp/dx from the variations, or from the Riccati equation as a check."""

from typing import Any

import numpy as np

from lowthrust_nog._core.dynamics.flow import FlowError, propagate
from lowthrust_nog._core.dynamics.model import Array, Model, hamiltonian_field, variations, widen
from lowthrust_nog._core.extremal.switchings import ROOT
from lowthrust_nog._core.layout import BURN, COAST, NARROW, SUNLIT, SWITCHING_RATE, TIME
from lowthrust_nog._field.backward_sweep import BackwardSweep
from lowthrust_nog._field.piece import Piece

# The Riccati equation starts where the least singular value of X has reached this, and so loses
# about four digits.
_WELL_POSED = 1e-4
_BESIDE_AN_EDGE = 1e-9
_TOLERANCE = 3e-14  # This is about the least that SciPy accepts.


class NoGainError(ArithmeticError):
    """The gain does not exist at `time`, because dx/dq is singular there."""

    def __init__(self, time: float) -> None:
        super().__init__(time)
        self.time = time


def variational_gains(sweep: BackwardSweep, times: Array) -> Array:
    """Return S = (dp/dq)(dx/dq)^-1 at each of `times`, or raise `NoGainError`."""
    frames = sweep.frames(times)[0]
    singular = sweep.least_singular_value(times, frames) == 0.0
    if singular.any():
        raise NoGainError(float(times[singular].min()))
    transposed = np.swapaxes(sweep.pieces[0].row_scales * frames, 1, 2)
    return np.swapaxes(np.linalg.solve(transposed[:, :, :7], transposed[:, :, 7:]), 1, 2)


def riccati_start(sweep: BackwardSweep, times: Array) -> float:
    """Choose the time from which to integrate the Riccati equation backward to `times`.

    S is unbounded at arrival, so the equation starts where S first has a moderate size.
    """
    middles = np.array([(piece.latest + piece.earliest) / 2 for piece in sweep.pieces])
    reaches = np.minimum(sweep.least_singular_value(middles, sweep.frames(middles)[0]), _WELL_POSED)
    return float(times.max(initial=middles[reaches.argmax()]))


def riccati_gains(sweep: BackwardSweep, times: Array, start: float) -> Array:
    """Return S at `times` by integrating the Riccati equation backward from the time `start`.

    The first value is the variational gain. No focal point may lie inside an arc on the way.
    """
    # This also raises an error if S does not exist at one of the times.
    gain = variational_gains(sweep, np.append(times, start))[-1]
    gains, indices = np.empty((len(times), 7, 7)), sweep.piece_at(times)
    first = int(sweep.piece_at(np.array(start)))
    for index in range(first, indices.max(initial=-1) + 1):
        piece, wanted = sweep.pieces[index], indices == index
        point, latest = piece.point, piece.latest
        if index == first:
            point, latest = piece.propagate().at(np.array([start]))[0, :NARROW], start
        elif piece.burning != sweep.pieces[index - 1].burning:
            gain = _before_switching(piece, gain)
        stop = times.min() if index == indices.max() else piece.earliest
        found = _integrate_across_power_edges(
            piece, point, gain, latest, np.append(times[wanted], stop)
        )
        gains[wanted], gain = found[:-1], found[-1]
    return gains


def _before_switching(piece: Piece, gain: Array) -> Array:
    """Return S just before the switching that ends `piece`, by the jump formula from S after it."""
    if piece.ending != ROOT:
        return gain
    signals = piece.model.signals(piece.point)
    kick = hamiltonian_field(signals) * signals[SUNLIT] * (-1.0 if piece.burning else 1.0)
    delay = -(signals[:7] + signals[7:14] @ gain) / signals[SWITCHING_RATE]
    return np.asarray(gain + np.outer(kick[7:] - gain @ kick[:7], delay) / (1 + delay @ kick[:7]))


def _integrate_across_power_edges(
    piece: Piece, point: Array, gain: Array, latest: float, times: Array
) -> Array:
    """Integrate the Riccati equation backward over a piece in which the power regime may change.

    At each change, S jumps as the variations [I; S] do. The arguments are those of
    `_integrate_riccati`.
    """
    if piece.model.power is None:
        return _integrate_riccati(piece, point, gain, latest, times)
    propagation, gains = piece.propagate(), np.empty((len(times), 7, 7))
    edges = propagation.nodes[piece.model.is_on_edge(propagation.nodes), TIME]
    for edge in [*edges[(times[-1] < edges) & (edges < latest)], None]:
        stop = times[-1] if edge is None else edge + _BESIDE_AN_EDGE
        wanted = (stop <= times) & (times <= latest + 2 * _BESIDE_AN_EDGE)
        middle, last = propagation.at(np.array([(latest + stop) / 2, stop]))[:, :NARROW]
        smooth = piece._replace(model=piece.model.in_regime_of(middle))
        found = _integrate_riccati(smooth, point, gain, latest, np.append(times[wanted], stop))
        gains[wanted] = found[:-1]
        if edge is not None:
            start, latest = widen(last, np.vstack([np.eye(7), found[-1]])), edge - _BESIDE_AN_EDGE
            point = propagate(piece.model, start, latest, BURN if piece.burning else COAST).end
            moved, point = variations(point)[:, :7], point[:NARROW]
            gain = moved[7:] @ np.linalg.inv(moved[:7])
    return gains


def _integrate_riccati(
    piece: Piece, point: Array, gain: Array, latest: float, times: Array
) -> Array:
    """Return S at `times`, integrating backward from y = `point` and S = `gain` at time `latest`.

    The last of `times` must be the earliest.
    """
    from scipy.integrate import solve_ivp

    if times[-1] >= latest:
        return np.tile(gain, (len(times), 1, 1))
    sizes = np.concatenate([piece.row_scales[:, 0], [1.0, 1.0], np.full(49, piece.row_scales[-1])])
    propagation = solve_ivp(
        _riccati_rates, (latest, times[-1]), np.append(point, gain), "DOP853", dense_output=True,
        args=(piece.model, piece.burning), rtol=_TOLERANCE, atol=_TOLERANCE * sizes,
    )  # fmt: skip
    if not propagation.success:
        raise FlowError(f"the Riccati equation diverged at scaled time {propagation.t[-1]:.6g}")
    return np.asarray(propagation.sol(times)[NARROW:].T.reshape(-1, 7, 7))


def _riccati_rates(time: float, values: Any, model: Model, burning: bool) -> Array:
    """Return the rates of y and of S, for SciPy.

    The variations [I; S] have the rates [Hpx + Hpp S; -Hxx - Hxp S], so the model's variational
    equations supply every term of the Riccati equation.
    """
    gain = values[NARROW:].reshape(7, 7)
    rates = model.rates(widen(values, np.vstack([np.eye(7), gain])), burning)
    moving = variations(rates)[:, :7]
    return np.append(rates[:NARROW], moving[7:] - gain @ moving[:7])
