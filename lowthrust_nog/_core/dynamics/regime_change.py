"""The event at which an array's power reaches its least or its greatest value, and its jumps.

A propagation keeps its regime in its own copy of the parameters, so every step is smooth. Where H
gains a term K at the edge g = 0, the costate jumps by -K grad g / (dg/dt). At the greatest power K
is zero, but its gradient is not, so the variations jump at both edges.

The argument `change` holds the old regime, the new one, and whether the throttle is smooth.
"""

from typing import Any

from lowthrust_nog._core.dynamics.array_layer import regime_at
from lowthrust_nog._core.dynamics.power import BY_POSITION, FULL, LEAST, MOST, OFF, THROTTLED
from lowthrust_nog._core.dynamics.thrust_term import burn_term
from lowthrust_nog._core.layout import (
    BURN_KERNEL,
    CLOCK,
    MODEL_TABLE,
    NARROW,
    POWER,
    POWER_GRADIENT,
    POWER_RATE,
    POWER_TABLE,
    REGIME,
    SIGNALS,
    SIGNALS_KERNEL,
    SUNLIT,
    SWITCHING_RATE,
    TIME,
)
from lowthrust_nog._native.compiler import helper, kernel
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import at_address, call, on_stack, shift

# A difference of fourth order over this relative step gives the jump's derivative to 1e-12.
_DIFFERENCE = 2e-4


@helper
def _signals(y: Any, parameters: Any, out: Any) -> float:
    """Write the whole model's signals at y, and return H1."""
    address = int(at_address(parameters[MODEL_TABLE])[SIGNALS_KERNEL])
    return float(call(address, y, parameters, out, 0, 0))


@kernel
def margin(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    """Return the event's margin, which is positive while the power stays in the present regime.

    If the parameters name no regime yet, this sets the one in which y lies.
    """
    table = at_address(parameters[POWER_TABLE])
    _signals(y, parameters, out)
    above, below, rate = out[POWER] - table[LEAST], table[MOST] - out[POWER], out[POWER_RATE]
    if parameters[REGIME] == BY_POSITION:
        parameters[REGIME] = regime_at(table, out[POWER])
    if parameters[REGIME] == THROTTLED:
        out[SWITCHING_RATE] = rate * (below - above)
        return float(above * below)
    out[SWITCHING_RATE] = -rate if parameters[REGIME] == OFF else rate
    return float(-above if parameters[REGIME] == OFF else -below)


@helper
def _add_costate_jump(y: Any, parameters: Any, change: Any, weights: Any, out: Any) -> None:
    """Add to `out` a weighted sum of the costate's jump at y and its rate along the homotopy."""
    (old, new, smooth), signals = change, on_stack(SIGNALS)
    gain = by_homotopy = 0.0
    for regime, sign in ((old, -1.0), (new, 1.0)):
        parameters[REGIME] = regime
        terms = burn_term(y, parameters, _signals(y, parameters, signals), smooth)
        gain += sign * signals[SUNLIT] * terms[0]
        by_homotopy += sign * signals[SUNLIT] * terms[1]
    size = -(weights[0] * gain + weights[1] * by_homotopy) / signals[POWER_RATE]
    for i in range(6):
        out[i] += size * signals[POWER_GRADIENT + i]


@helper
def _vary_costate_jump(y: Any, parameters: Any, change: Any, delays: Any, clock: float) -> None:
    """Add the variation of the costate's jump to each column, by a central difference.

    The columns must hold the variations on the edge, which each neighbour meets after its delay.
    """
    point, slope, size = on_stack(NARROW), on_stack(6), 1e-300
    for i in range(7, 14):
        size = max(size, abs(y[i]))
    for lane in range(8):
        length = abs(delays[lane]) / clock
        for i in range(14):
            length = max(length, abs(y[NARROW + 8 * i + lane]) / (1.0 if i < 7 else size))
        for i in range(6):
            slope[i] = 0.0
        step = _DIFFERENCE / (length or 1.0)
        for steps, weight in ((-2.0, 1.0), (-1.0, -8.0), (1.0, 8.0), (2.0, -1.0)):
            for i in range(14):
                point[i] = y[i] + steps * step * y[NARROW + 8 * i + lane]
            point[TIME] = y[TIME] + steps * step * delays[lane]
            _add_costate_jump(point, parameters, change, (weight / (12.0 * step), 0.0), slope)
        if lane == 7:
            _add_costate_jump(y, parameters, change, (0.0, 1.0), slope)
        for i in range(6):
            y[NARROW + 8 * (7 + i) + lane] += slope[i]


@helper
def _advance_variations(y: Any, rates: Any, delays: Any, sign: float) -> None:
    """Move each column of the variations along these rates, for `sign` times its delay."""
    for i in range(14):
        at = NARROW + 8 * i
        store(y, at, combine((1.0, sign * rates[i] / rates[TIME]), (load(y, at), load(delays, 0))))


@kernel
def jump(y: Any, parameters: Any, rates: Any, columns: int, throttle: int) -> float:
    """Take y, which lies on an edge, into the next regime. `rates` is room for dy/ds.

    `throttle` is 0 on a coast, 1 on a burn, and 2 under the smooth throttle.
    """
    table, signals, delays = at_address(parameters[POWER_TABLE]), on_stack(SIGNALS), on_stack(8)
    _signals(y, parameters, signals)
    old, smooth = int(parameters[REGIME]), int(throttle == 2)
    new = OFF if 2 * signals[POWER] < table[LEAST] + table[MOST] else FULL
    if old != THROTTLED:
        new = THROTTLED if table[LEAST] < table[MOST] else OFF + FULL - old
    if throttle:
        burn, change = int(at_address(parameters[MODEL_TABLE])[BURN_KERNEL]), (old, new, smooth)
        if columns:
            call(burn, y, parameters, rates, 0, smooth)
            for lane in range(8):
                delays[lane] = 0.0
                for i in range(6):
                    d_power = signals[POWER_GRADIENT + i] * y[NARROW + 8 * i + lane]
                    delays[lane] -= d_power / signals[POWER_RATE]
            _advance_variations(y, rates, delays, 1.0)
        if old == OFF or new == OFF:
            if columns:
                _vary_costate_jump(y, parameters, change, delays, signals[CLOCK])
            _add_costate_jump(y, parameters, change, (1.0, 0.0), shift(y, 7))
        parameters[REGIME] = new
        if columns:
            call(burn, y, parameters, rates, 0, smooth)
            _advance_variations(y, rates, delays, -1.0)
    parameters[REGIME] = new
    return 0.0
