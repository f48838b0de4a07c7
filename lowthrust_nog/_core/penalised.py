"""The kernels of a model with a penalty near its floor, in any coordinates. See `restrictions`."""

from typing import Any

from lowthrust_nog._core.layout import (
    DRIFT,
    DRIFT_GRADIENT,
    FIELD_CHANGE,
    NARROW,
    RESTRICTIONS,
    TIME,
    WIDE,
)
from lowthrust_nog._core.restrictions import D_TOP, D_WEIGHT, RADIUS, TOP, UNPENALISED, WEIGHT
from lowthrust_nog._native.compiler import helper, kernel
from lowthrust_nog._native.lanes import combine, last_lane, load, store
from lowthrust_nog._native.pointers import at_address, call, on_stack


@helper
def _rates(kind: int, y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    table, radius = at_address(parameters[RESTRICTIONS]), on_stack(WIDE)
    switching = call(int(table[UNPENALISED + kind]), y, parameters, out, columns, smooth)
    below = table[TOP] - call(int(table[RADIUS]), y, table, radius, 0, 0)
    if below > 0.0:
        call(int(table[RADIUS]), y, table, radius, 2 if columns else 1, 0)
        unweighted = -3.0 * out[TIME] * below**2
        slope, bend = table[WEIGHT] * unweighted, 6.0 * out[TIME] * table[WEIGHT] * below
        for i in range(6):
            out[7 + i] += slope * radius[i]
        if columns:
            along_path = table[D_WEIGHT] * unweighted - table[D_TOP] * bend
            d_slope = combine((bend, along_path), (load(radius, FIELD_CHANGE), last_lane()))
            for i in range(6):
                at = NARROW + 8 * (7 + i)
                parts = (load(out, at), d_slope, load(radius, NARROW + 8 * i))
                store(out, at, combine((1.0, radius[i], slope), parts))
    return float(switching)


@kernel
def coast(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    return float(_rates(0, y, parameters, out, columns, smooth))


@kernel
def burn(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    return float(_rates(1, y, parameters, out, columns, smooth))


@kernel
def signals(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    table, radius = at_address(parameters[RESTRICTIONS]), on_stack(NARROW)
    switching: float = call(int(table[UNPENALISED + 2]), y, parameters, out, columns, smooth)
    below = table[TOP] - call(int(table[RADIUS]), y, table, radius, 1, 0)
    if below > 0.0:
        out[DRIFT] -= table[WEIGHT] * below**3
        for i in range(6):
            out[DRIFT_GRADIENT + i] += 3.0 * table[WEIGHT] * below**2 * radius[i]
    return switching
