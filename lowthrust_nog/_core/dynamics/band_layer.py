"""The layer that keeps the thrust within a band of angles to the Sun, in any coordinates.

Where the primer points outside the band, H1 gains a negative term, the *loss*. Its generated kernel
gives it for a unit thrust. Within the band the two-body kernels serve as they are.
"""

from typing import Any

from lowthrust_nog._core.dynamics.model import Parameters
from lowthrust_nog._core.dynamics.sun_band import Constants
from lowthrust_nog._core.dynamics.thrust_term import COST_WEIGHT, split_rates
from lowthrust_nog._core.layout import (
    BAND_TABLE,
    BURN_KERNEL,
    COAST_KERNEL,
    CONSTANTS,
    DRIFT_GRADIENT,
    FIELD_KERNEL,
    NARROW,
    SIGNALS_KERNEL,
    SWITCHING_RATE,
    TIME,
    WIDE,
)
from lowthrust_nog._generated.smooth_throttle import smooth_throttle
from lowthrust_nog._native.compiler import helper, kernel
from lowthrust_nog._native.lanes import combine, last_lane, load, store
from lowthrust_nog._native.pointers import at_address, call, on_stack, shift

_THRUST = Parameters._fields.index("thrust")
_TIME_STEP = CONSTANTS + Constants._fields.index("time_step")


@helper
def _loss(y: Any, parameters: Any, gradient: Any, order: int) -> float:
    """Return the loss. Unless it is zero, its derivatives for a unit thrust go into `gradient`."""
    table = at_address(parameters[BAND_TABLE])
    loss = call(int(table[FIELD_KERNEL]), y, shift(table, CONSTANTS), gradient, order, 0)
    return float(parameters[_THRUST] * loss)


@helper
def _add_field(out: Any, gradient: Any, weight: float, columns: int) -> None:
    """Add a multiple of a gradient's Hamiltonian vector field to dy/ds and its variations."""
    for i in range(14):
        row, signed = (i + 7, weight) if i < 7 else (i - 7, -weight)
        out[i] += signed * gradient[row]
        if columns:
            parts = load(out, NARROW + 8 * i), load(gradient, NARROW + 8 * row)
            store(out, NARROW + 8 * i, combine((1.0, signed), parts))


@helper
def _add_throttled(y: Any, out: Any, thrust: Any, law: Any, columns: int) -> None:
    """Add the rates of a full throttle, times the smooth one, to a coast's rates in `out`."""
    throttle, slope, by_homotopy = law
    for i in range(14):
        out[i] += throttle * thrust[i]
    if not columns:
        return
    d_throttle = combine((by_homotopy,), (last_lane(),))
    for i in range(14):
        gradient = (-thrust[7 + i] if i < 7 else thrust[i - 7]) / out[TIME]
        d_throttle = combine((1.0, slope * gradient), (d_throttle, load(y, NARROW + 8 * i)))
    for i in range(14):
        at = NARROW + 8 * i
        parts = load(out, at), load(thrust, at), d_throttle
        store(out, at, combine((1.0, throttle, thrust[i]), parts))


@kernel
def coast(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    """Write dy/ds on a coast, and return H1 for the best allowed direction."""
    table = at_address(parameters[BAND_TABLE])
    switching = call(int(table[COAST_KERNEL]), y, parameters, out, columns, smooth)
    return float(switching + _loss(y, parameters, out, 0))


@kernel
def burn(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    """Write dy/ds on a burn in the best allowed direction, and return H1."""
    table, gradient = at_address(parameters[BAND_TABLE]), on_stack(WIDE)
    loss = _loss(y, parameters, gradient, 2 if columns else 1)
    if loss == 0.0 or not smooth:
        switching = call(int(table[BURN_KERNEL]), y, parameters, out, columns, smooth)
        if loss != 0.0:
            _add_field(out, gradient, out[TIME] * parameters[_THRUST], columns)
        return float(switching + loss)

    thrust = on_stack(WIDE)
    switching = split_rates(table, y, parameters, out, thrust, columns, 0) + loss
    coefficient = switching + parameters[COST_WEIGHT]
    if coefficient <= 0.0:  # The smooth throttle is odd, and would thrust in a forbidden direction.
        return float(-parameters[COST_WEIGHT])
    _add_field(thrust, gradient, out[TIME] * parameters[_THRUST], columns)
    _add_throttled(y, out, thrust, smooth_throttle(coefficient, parameters), columns)
    return float(switching)


@kernel
def signals(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    """Write the signals with the loss in H1's gradient and rate, and return H1.

    The primer stays as it is, so it is no longer the thrust's direction.
    """
    table, gradient = at_address(parameters[BAND_TABLE]), on_stack(NARROW)
    switching: float = call(int(table[SIGNALS_KERNEL]), y, parameters, out, columns, smooth)
    loss, step = _loss(y, parameters, gradient, 1), table[_TIME_STEP]
    if loss == 0.0:
        return switching
    for i in range(14):
        drift = out[DRIFT_GRADIENT + 7 + i] if i < 7 else -out[DRIFT_GRADIENT + i - 7]
        out[i] += parameters[_THRUST] * gradient[i]
        out[SWITCHING_RATE] += parameters[_THRUST] * gradient[i] * drift
    if step:
        point = on_stack(NARROW)
        for i in range(NARROW):
            point[i] = y[i]
        for side in (-1.0, 1.0):
            point[TIME] = y[TIME] + side * step
            out[SWITCHING_RATE] += side * _loss(point, parameters, gradient, 0) / (2.0 * step)
    return switching + loss
