"""The kernels of a model with forces: the unperturbed ones, plus the term (Bᵀp)·a in H0.

They know no coordinate set and no force, only the addresses in the table of `_forces.layout`.
"""

from typing import Any

from lowthrust_nog._core.layout import (
    DRIFT,
    DRIFT_GRADIENT,
    FORCE_TABLE,
    NARROW,
    SWITCHING_RATE,
    TIME,
)
from lowthrust_nog._forces.layout import CHAIN_RULE, UNPERTURBED
from lowthrust_nog._native.compiler import kernel
from lowthrust_nog._native.pointers import at_address, call, on_stack


@kernel
def coast(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    table = at_address(parameters[FORCE_TABLE])
    switching: float = call(int(table[UNPERTURBED]), y, parameters, out, columns, smooth)
    call(int(table[CHAIN_RULE]), y, table, out, columns, 0)
    return switching


@kernel
def burn(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    table = at_address(parameters[FORCE_TABLE])
    switching: float = call(int(table[UNPERTURBED + 1]), y, parameters, out, columns, smooth)
    call(int(table[CHAIN_RULE]), y, table, out, columns, 0)
    return switching


@kernel
def signals(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    table, rates = at_address(parameters[FORCE_TABLE]), on_stack(NARROW)
    switching: float = call(int(table[UNPERTURBED + 2]), y, parameters, out, columns, smooth)
    for i in range(NARROW):
        rates[i] = i == TIME
    out[DRIFT] += call(int(table[CHAIN_RULE]), y, table, rates, 0, 0)
    for i in range(7):
        out[DRIFT_GRADIENT + i] -= rates[7 + i]
        out[DRIFT_GRADIENT + 7 + i] += rates[i]
        out[SWITCHING_RATE] += out[i] * rates[i] + out[7 + i] * rates[7 + i]
    return switching
