"""The layer that adds terms to H0: the running costs, and the forces' term (Bᵀp)·a.

Its table has a pair of addresses for each term, and ends with a zero. The first is that of a
generated kernel, which adds the term's part to dy/ds and returns the term. The second is that of
the numbers which the kernel reads. So this layer knows no coordinate set, no cost and no force.
"""

from typing import Any

from lowthrust_nog._core.layout import (
    AFTER_KERNELS,
    BURN_KERNEL,
    COAST_KERNEL,
    DRIFT,
    DRIFT_GRADIENT,
    DRIFT_TABLE,
    NARROW,
    SIGNALS_KERNEL,
    SWITCHING_RATE,
    TIME,
)
from lowthrust_nog._native.compiler import helper, kernel
from lowthrust_nog._native.pointers import at_address, call, on_stack


@helper
def _add_terms(y: Any, table: Any, rates: Any, columns: int) -> float:
    """Add each term's part to the rates, and return the sum of the terms."""
    total, at = 0.0, AFTER_KERNELS
    while table[at]:
        total += call(int(table[at]), y, at_address(table[at + 1]), rates, columns, 0)
        at += 2
    return total


@kernel
def coast(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    """Write dy/ds on a coast with the terms added, and return H1."""
    table = at_address(parameters[DRIFT_TABLE])
    switching: float = call(int(table[COAST_KERNEL]), y, parameters, out, columns, smooth)
    _add_terms(y, table, out, columns)
    return switching


@kernel
def burn(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    """Write dy/ds on a burn with the terms added, and return H1."""
    table = at_address(parameters[DRIFT_TABLE])
    switching: float = call(int(table[BURN_KERNEL]), y, parameters, out, columns, smooth)
    _add_terms(y, table, out, columns)
    return switching


@kernel
def signals(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    """Write the signals with the terms added to H0, its gradient and dH1/dt. Return H1."""
    table, rates = at_address(parameters[DRIFT_TABLE]), on_stack(NARROW)
    switching: float = call(int(table[SIGNALS_KERNEL]), y, parameters, out, columns, smooth)
    for i in range(NARROW):
        rates[i] = i == TIME  # With dt/ds = 1, the terms add their rates by the time.
    out[DRIFT] += _add_terms(y, table, rates, 0)
    for i in range(7):
        out[DRIFT_GRADIENT + i] -= rates[7 + i]
        out[DRIFT_GRADIENT + 7 + i] += rates[i]
        out[SWITCHING_RATE] += out[i] * rates[i] + out[7 + i] * rates[7 + i]
    return switching
