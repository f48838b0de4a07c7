"""The Hamiltonian system averaged over a revolution, by quadrature of a model's own kernels.

Its state holds mean elements and the mean longitude, and its Hamiltonian is

    p_L n + Σ w h,      w = (1 − e²)^1.5 / (N (1 + ex cos L + ey sin L)²)

where h is the true one without its Keplerian term, at N evenly spaced true longitudes L, and w is
the share of the period spent at each. So the secular rates of any force come with no further code.
Only a smooth throttle in full sunlight is averaged, and the mean longitude runs at the Keplerian
rate n.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.dynamics.thrust_term import COST_WEIGHT, FLOW, compiled_smooth_term
from lowthrust_nog._core.layout import (
    LONGITUDE,
    MASS,
    NARROW,
    PHASE_WORK,
    TIE_BREAK,
    TIME,
    WIDE,
)
from lowthrust_nog._native.compiler import helper, kernel
from lowthrust_nog._native.lanes import combine, last_lane, load, store
from lowthrust_nog._native.pointers import call, pointer, shift

# These parameters follow the true model's, whose tie-break is empty.
_COAST, _BURN, _NODES = range(TIE_BREAK + 1, TIE_BREAK + 4)
# A unit of s, which is the longest step, covers so many radians of the mean longitude.
_RADIANS_PER_UNIT = 4.0
_LONGITUDE_COSTATE = 7 + LONGITUDE


@dataclass(frozen=True)
class AveragedModel(Model):
    """A model whose rates are averaged over this number of `nodes` in each revolution."""

    nodes: int = 16

    @property
    def kernels(self) -> tuple[int, ...]:
        """Return one averaged kernel for both coasts and burns, and the true model's `signals`."""
        return _averaged.address, _averaged.address, super().kernels[2], 0, 0, 0, 0

    @cached_property
    def values(self) -> Array:
        """Append the true model's kernels, and the number of nodes, to its parameters."""
        return np.concatenate([super().values, super().kernels[:2], [self.nodes]])


@helper
def _add_to_row(out: Any, row: int, factor: float, lanes: Any) -> None:
    """Add `factor` times the lanes to one row of the variations in `out`."""
    at = NARROW + 8 * row
    store(out, at, combine((1.0, factor), (load(out, at), lanes)))


@helper
def _add_node(node: Any, rates: Any, parameters: Any, out: Any, columns: int, smooth: int) -> None:
    """Add one node's part of the quadrature to the averaged rates and their variations.

    The node's weight depends on ex and ey, so its gradient adds to the rates of their costates.
    """
    address = int(parameters[_BURN if smooth else _COAST])
    coefficient = call(address, node, parameters, rates, columns, smooth) + parameters[COST_WEIGHT]
    share, clock = 1 / parameters[_NODES], rates[TIME]
    h = forcing = 0.0  # Both are multiplied by dt/ds, as the rates are.
    for i in range(7):
        h += node[7 + i] * rates[i]
    if smooth:
        value, rate = compiled_smooth_term(coefficient, parameters)
        h, forcing = h + rates[MASS] / parameters[FLOW] * coefficient + clock * value, clock * rate
    ex, ey, cos, sin = node[1], node[2], math.cos(node[LONGITUDE]), math.sin(node[LONGITUDE])
    inverse_w, inverse_eta2 = 1 / (1 + ex * cos + ey * sin), 1 / (1 - ex * ex - ey * ey)
    # This is the gradient of log w by ex and ey.
    slopes = (
        -3 * ex * inverse_eta2 - 2 * cos * inverse_w,
        -3 * ey * inverse_eta2 - 2 * sin * inverse_w,
    )
    for i in range(14):
        out[i] += share * rates[i]
    out[8] -= share * h * slopes[0]
    out[9] -= share * h * slopes[1]
    if not columns:
        return
    d_e = (load(node, NARROW + 8), load(node, NARROW + 16))
    d_weight = combine(slopes, d_e)
    d_h = combine((forcing, h), (last_lane(), d_weight))
    for i in range(14):
        conjugate = -rates[7 + i] if i < 7 else rates[i - 7]
        d_h = combine((1.0, conjugate), (d_h, load(node, NARROW + 8 * i)))
        _add_to_row(
            out, i, share, combine((1.0, rates[i]), (load(rates, NARROW + 8 * i), d_weight))
        )
    along_e, along_node = combine((ex, ey), d_e), combine((cos, sin), d_e)
    for i in range(2):
        curvatures = (
            -3 * inverse_eta2,
            -6 * (ex, ey)[i] * inverse_eta2**2,
            2 * (cos, sin)[i] * inverse_w**2,
        )
        d_slope = combine(curvatures, (d_e[i], along_e, along_node))
        _add_to_row(out, 8 + i, -share, combine((slopes[i], h), (d_h, d_slope)))


@helper
def _add_kepler(y: Any, out: Any, columns: int) -> None:
    """Add the rates and the variations of the Keplerian term, p_L n."""
    size, ex, ey, costate = y[0], y[1], y[2], y[_LONGITUDE_COSTATE]
    inverse_eta2 = 1 / (1 - ex * ex - ey * ey)
    # This is the gradient of log n by P, ex and ey.
    slopes = (-1.5 / size, -3 * ex * inverse_eta2, -3 * ey * inverse_eta2)
    out[LONGITUDE], out[_LONGITUDE_COSTATE] = 1.0, 0.0
    out[TIME], out[PHASE_WORK] = (size * inverse_eta2) ** 1.5, costate
    for i in range(3):
        out[7 + i] -= costate * slopes[i]
    if not columns:
        return
    d_x = (load(y, NARROW), load(y, NARROW + 8), load(y, NARROW + 16))
    d_motion = combine(slopes, d_x)
    store(out, NARROW + 8 * LONGITUDE, d_motion)
    store(out, NARROW + 8 * _LONGITUDE_COSTATE, combine((0.0,), (d_motion,)))
    d_term = combine((1.0, costate), (load(y, NARROW + 8 * _LONGITUDE_COSTATE), d_motion))
    along_e = combine((0.0, ex, ey), d_x)
    for i in range(3):
        curvatures = (
            (1.5 / size**2, 0.0) if i == 0 else (-3 * inverse_eta2, -6 * y[i] * inverse_eta2**2)
        )
        d_slope = combine(curvatures, (d_x[i], along_e))
        _add_to_row(out, 7 + i, -1.0, combine((slopes[i], costate), (d_term, d_slope)))


@kernel
def _averaged(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    """Write the averaged dy/ds: under the smooth throttle if `smooth`, and else on a coast."""
    room = np.zeros(2 * WIDE)
    node, rates = pointer(room), shift(pointer(room), WIDE)
    for i in range(WIDE if columns else NARROW):
        is_longitude = i >= NARROW and (i - NARROW) // 8 % 7 == LONGITUDE
        node[i], out[i] = 0.0 if is_longitude else y[i], 0.0
    node[_LONGITUDE_COSTATE] = 0.0
    for k in range(int(parameters[_NODES])):
        node[LONGITUDE] = math.tau * (k + 0.5) / parameters[_NODES]
        _add_node(node, rates, parameters, out, columns, smooth)
    _add_kepler(y, out, columns)
    for i in range(WIDE if columns else NARROW):
        out[i] *= _RADIANS_PER_UNIT
    return room[_LONGITUDE_COSTATE]  # This is zero. Reading it keeps the array alive until now.
