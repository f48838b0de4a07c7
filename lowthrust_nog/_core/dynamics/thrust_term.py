"""The thrust's term T in H, and the product rule for s T, where the share s depends on a field.

A field is one function of the position, such as the distance from the Sun. The Hamiltonian vector
field of T is a burn's rates less a coast's. That of s T is s times this, plus T times that of s.
"""

import math
from typing import Any

from lowthrust_nog._core.dynamics.model import Parameters
from lowthrust_nog._core.layout import (
    BURN_KERNEL,
    COAST_KERNEL,
    FIELD_CHANGE,
    MASS,
    NARROW,
    TIME,
    WIDE,
)
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.factors import Factor
from lowthrust_nog._native.lanes import combine, last_lane, load, store
from lowthrust_nog._native.pointers import call

FLOW, COST_WEIGHT, _SATURATION, _SMOOTHING, _D_SATURATION, _D_SMOOTHING, _D_FLOW = map(
    Parameters._fields.index,
    ("flow", "cost_weight", "saturation", "smoothing", "d_saturation", "d_smoothing", "d_flow"),
)


def smooth_thrust_term(coefficient: float, parameters: Any) -> tuple[float, float]:
    """Return T under the smooth throttle, and its derivative along the homotopy.

    T is the integral of the throttle over its coefficient, which is H1 plus the cost's weight.
    """
    cost_weight, saturation, smoothing = (
        parameters[COST_WEIGHT],
        parameters[_SATURATION],
        parameters[_SMOOTHING],
    )
    d_saturation, d_square = parameters[_D_SATURATION], 2 * smoothing * parameters[_D_SMOOTHING]
    low = math.sqrt(saturation * cost_weight**2 + smoothing**2)
    d_low = (d_saturation * cost_weight**2 + d_square) / (2 * low)
    value = rate = 0.0
    for margin in (coefficient - cost_weight, coefficient + cost_weight):
        high = math.sqrt(saturation * margin**2 + smoothing**2)
        part = (margin**2 - cost_weight**2) / (2 * (high + low))
        value += part
        rate -= part * ((d_saturation * margin**2 + d_square) / (2 * high) + d_low) / (high + low)
    return value, rate


compiled_smooth_term = helper(smooth_thrust_term)


@helper
def burn_term(y: Any, parameters: Any, switching: float, smooth: int) -> tuple[float, float]:
    """Return T on a burn, and its derivative along the homotopy at a fixed y."""
    if smooth:
        term, by_homotopy = compiled_smooth_term(switching + parameters[COST_WEIGHT], parameters)
        return term, by_homotopy
    return switching, -parameters[_D_FLOW] * y[7 + MASS]


@helper
def split_rates(
    table: Any, y: Any, parameters: Any, out: Any, thrust: Any, columns: int, smooth: int
) -> float:
    """Write a coast's rates into `out`, and what a burn adds to them into `thrust`. Return H1.

    The rates are those of the kernels below the layer whose table is given.
    """
    call(int(table[COAST_KERNEL]), y, parameters, out, columns, smooth)
    switching = call(int(table[BURN_KERNEL]), y, parameters, thrust, columns, smooth)
    for i in range(0, WIDE if columns else NARROW, 8):
        store(thrust, i, combine((1.0, -1.0), (load(thrust, i), load(out, i))))
    return float(switching)


@helper
def add_thrust(
    y: Any, out: Any, thrust: Any, terms: Any, field: Any, share: Factor, columns: int
) -> None:
    """Add the rates of s T to a coast's rates in `out`, with their variations if `columns`.

    `thrust` holds the rates of T, `terms` is the result of `burn_term`, and `field` is the output
    of the field's kernel.
    """
    term = out[TIME] * terms[0]
    for i in range(14):
        out[i] += share.value * thrust[i]
    for i in range(6):
        out[7 + i] -= term * share.slope * field[i]
    if not columns:
        return
    causes = load(field, FIELD_CHANGE), last_lane()
    d_share = combine((share.slope, share.by_homotopy), causes)
    d_slope = combine((share.curvature, share.slope_by_homotopy), causes)
    d_term = combine((out[TIME] * terms[1],), (last_lane(),))
    for i in range(14):
        at, gradient = NARROW + 8 * i, -thrust[7 + i] if i < 7 else thrust[i - 7]
        d_term = combine((1.0, gradient), (d_term, load(y, at)))
        parts = (load(out, at), load(thrust, at), d_share)
        store(out, at, combine((1.0, share.value, thrust[i]), parts))
    d_product = combine((share.slope, term), (d_term, d_slope))
    for i in range(6):
        at = NARROW + 8 * (7 + i)
        parts = (load(out, at), d_product, load(field, NARROW + 8 * i))
        store(out, at, combine((1.0, -field[i], -term * share.slope), parts))
