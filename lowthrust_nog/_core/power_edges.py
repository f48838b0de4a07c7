"""Where the power reaches its least or its greatest value, and what jumps there.

A propagation keeps its regime in its own copy of the parameters, so every step is smooth. Where H
gains a term K at the edge g = 0, the costate jumps by -K grad g / (dg/dt). At the greatest power K
is zero, but its gradient is not, so the variations jump at both edges.
"""

from typing import Any

from lowthrust_nog._core.array_layer import regime_at
from lowthrust_nog._core.layout import (
    BURN_KERNEL,
    CLOCK,
    EDGE_TABLE,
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
    WIDE,
)
from lowthrust_nog._core.power import BY_POSITION, FULL, LEAST, MOST, OFF, THROTTLED
from lowthrust_nog._core.thrust_term import burn_term
from lowthrust_nog._native.compiler import helper, kernel
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import at_address, call, on_stack

_LONGEST_SLIDE = 1e-6  # radians; a longer one means that the path only grazes the edge
_DIFFERENCE = 2e-4  # relative; at fourth order it leaves the costate's jump a slope good to 1e-12


@kernel
def margin(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    """Positive within the regime, with its rate in the place of H1's. The first call fixes that."""
    table = at_address(parameters[POWER_TABLE])
    call(int(at_address(parameters[EDGE_TABLE])[SIGNALS_KERNEL]), y, parameters, out, 0, 0)
    above, below, rate = out[POWER] - table[LEAST], table[MOST] - out[POWER], out[POWER_RATE]
    if parameters[REGIME] == BY_POSITION:
        parameters[REGIME] = regime_at(table, out[POWER])
    if parameters[REGIME] == THROTTLED:
        out[SWITCHING_RATE] = rate * (below - above)
        return float(above * below)
    out[SWITCHING_RATE] = -rate if parameters[REGIME] == OFF else rate
    return float(-above if parameters[REGIME] == OFF else -below)


@helper
def _add_kick(y: Any, parameters: Any, crossing: Any, weights: Any, out: Any) -> None:
    """The costate's jump and its rate along the last column, with these two weights."""
    (old, new, smooth), signals = crossing, on_stack(SIGNALS)
    address, gain, forcing = int(at_address(parameters[EDGE_TABLE])[SIGNALS_KERNEL]), 0.0, 0.0
    for regime, sign in ((old, -1.0), (new, 1.0)):
        parameters[REGIME] = regime
        terms = burn_term(y, parameters, call(address, y, parameters, signals, 0, 0), smooth)
        gain += sign * signals[SUNLIT] * terms[0]
        forcing += sign * signals[SUNLIT] * terms[1]
    size = -(weights[0] * gain + weights[1] * forcing) / signals[POWER_RATE]
    for i in range(6):
        out[i] += size * signals[POWER_GRADIENT + i]


@helper
def _kick_variations(y: Any, parameters: Any, crossing: Any, delays: Any, clock: float) -> None:
    """The variations are those at the edge, which each neighbour meets after its own delay."""
    point, change, size = on_stack(NARROW), on_stack(NARROW), 1e-300
    for i in range(7, 14):
        size = max(size, abs(y[i]))
    for lane in range(8):
        length = abs(delays[lane]) / clock
        for i in range(14):
            length = max(length, abs(y[NARROW + 8 * i + lane]) / (1.0 if i < 7 else size))
            change[i] = 0.0
        step = _DIFFERENCE / (length or 1.0)
        for steps, weight in ((-2.0, 1.0), (-1.0, -8.0), (1.0, 8.0), (2.0, -1.0)):
            for i in range(14):
                point[i] = y[i] + steps * step * y[NARROW + 8 * i + lane]
            point[TIME] = y[TIME] + steps * step * delays[lane]
            _add_kick(point, parameters, crossing, (weight / (12.0 * step), 0.0), change)
        if lane == 7:
            _add_kick(y, parameters, crossing, (0.0, 1.0), change)
        for i in range(6):
            y[NARROW + 8 * (7 + i) + lane] += change[i]


@helper
def _delay(y: Any, rates: Any, delays: Any, sense: float) -> None:
    for i in range(14):
        at = NARROW + 8 * i
        store(y, at, combine((1.0, sense * rates[i] / rates[TIME]), (load(y, at), load(delays, 0))))


@kernel
def cross(y: Any, parameters: Any, rates: Any, columns: int, throttle: int) -> float:
    """Take y into the next regime. `throttle` is 0 on a coast, 1 on a burn, and 2 if smooth."""
    table, signals, delays = at_address(parameters[POWER_TABLE]), on_stack(SIGNALS), on_stack(8)
    call(int(at_address(parameters[EDGE_TABLE])[SIGNALS_KERNEL]), y, parameters, signals, 0, 0)
    old, smooth = int(parameters[REGIME]), int(throttle == 2)
    is_lower = old == OFF or (old == THROTTLED and 2 * signals[POWER] < table[LEAST] + table[MOST])
    new = OFF if is_lower else FULL
    if old != THROTTLED:
        new = THROTTLED if table[LEAST] < table[MOST] else OFF + FULL - old
    slide = table[LEAST if is_lower else MOST] - signals[POWER]
    slide /= signals[POWER_RATE] * signals[CLOCK]
    for i in range(0, (WIDE if columns else NARROW) * (abs(slide) < _LONGEST_SLIDE), 8):
        store(y, i, combine((1.0, slide), (load(y, i), load(rates, i))))
    if throttle:
        address, crossing, kick = (
            int(at_address(parameters[EDGE_TABLE])[BURN_KERNEL]),
            (old, new, smooth),
            on_stack(6),
        )
        call(address, y, parameters, rates, 0, smooth)
        if columns:
            for lane in range(8):
                delays[lane] = 0.0
                for i in range(6):
                    change = signals[POWER_GRADIENT + i] * y[NARROW + 8 * i + lane]
                    delays[lane] -= change / signals[POWER_RATE]
            _delay(y, rates, delays, 1.0)
        if old == OFF or new == OFF:
            if columns:
                _kick_variations(y, parameters, crossing, delays, signals[CLOCK])
            for i in range(6):
                kick[i] = 0.0
            _add_kick(y, parameters, crossing, (1.0, 0.0), kick)
            for i in range(6):
                y[7 + i] += kick[i]
        parameters[REGIME] = new
        if columns:
            call(address, y, parameters, rates, 0, smooth)
            _delay(y, rates, delays, -1.0)
    parameters[REGIME] = new
    return 0.0
