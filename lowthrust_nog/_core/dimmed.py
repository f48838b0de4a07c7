"""The kernels of an engine that the shadow dims, in any coordinates. See `restrictions`."""

from typing import Any

from lowthrust_nog._core.layout import (
    DIMMING,
    FIELD_CHANGE,
    FORCE_TABLE,
    NARROW,
    POWER_TABLE,
    RAMP,
    RESTRICTIONS,
    SUNLIT,
    WIDE,
)
from lowthrust_nog._core.restrictions import (
    CENTRE,
    D_DEPTH,
    D_WIDTH,
    DEPTH,
    SUN_HEIGHT,
    UNDIMMED,
    WIDTH,
)
from lowthrust_nog._core.weighing import add_rates, add_variations, burn_term, split_rates
from lowthrust_nog._forces.shadow import sunlit_share, sunlit_slopes
from lowthrust_nog._native.compiler import helper, kernel
from lowthrust_nog._native.lanes import combine, last_lane, load
from lowthrust_nog._native.pointers import at_address, call, on_stack, shift

_share, _slopes = helper(sunlit_share), helper(sunlit_slopes)


@helper
def _place(y: Any, parameters: Any, height: Any, order: int) -> float:
    """On the ramp, from -1 to 1. Below the surface it is not a number, which counts as sunlight."""
    table, forces = at_address(parameters[RESTRICTIONS]), at_address(parameters[FORCE_TABLE])
    value = call(int(table[SUN_HEIGHT]), y, forces, height, order, 0)
    return float((value - table[CENTRE]) / table[WIDTH])


@helper
def _blend(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    table, height, thrust = at_address(parameters[RESTRICTIONS]), on_stack(WIDE), on_stack(WIDE)
    inner = 1.0  # the share that the array leaves
    if parameters[POWER_TABLE]:
        call(int(table[UNDIMMED + 2]), y, parameters, thrust, 0, 0)
        inner = thrust[SUNLIT]
    switching = split_rates(shift(table, UNDIMMED), y, parameters, out, thrust, columns, smooth)
    place = _place(y, parameters, height, 2 if columns else 1)
    if place <= -1.0:
        place = -1.0
        for i in range(NARROW + 6 * 8):  # the height has no gradient on the shadow's axis
            height[i] = 0.0
    depth, width, dark = table[DEPTH], table[WIDTH], 1.0 - _share(place)
    slope, bend = _slopes(place)
    share, rise = 1.0 - depth * dark, depth * slope / width
    term, forcing = burn_term(y, parameters, switching, smooth)
    add_rates(out, thrust, inner * term, height, share, rise)
    if not columns:
        return float(switching)

    deepening, widening = table[D_DEPTH], table[D_WIDTH] / width
    inputs = (load(height, FIELD_CHANGE), last_lane())
    d_share = combine((rise, -deepening * dark - depth * slope * place * widening), inputs)
    along_path = (deepening * slope - depth * widening * (bend * place + slope)) / width
    d_rise = combine((depth * bend / width**2, along_path), inputs)
    terms = (inner * term, inner * forcing)
    add_variations(y, out, thrust, terms, height, (share, rise), (d_share, d_rise))
    return float(switching)


@kernel
def burn(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    table, place = at_address(parameters[RESTRICTIONS]), _place(y, parameters, out, 0)
    is_dark = place <= -1.0 and table[DEPTH] == 1.0 and table[D_DEPTH] == 0.0
    if place < 1.0 and not is_dark:
        return float(_blend(y, parameters, out, columns, smooth))
    return float(call(int(table[UNDIMMED + (not is_dark)]), y, parameters, out, columns, smooth))


@kernel
def signals(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    table, height = at_address(parameters[RESTRICTIONS]), on_stack(NARROW)
    switching: float = call(int(table[UNDIMMED + 2]), y, parameters, out, columns, smooth)
    place = out[RAMP] = _place(y, parameters, height, 0)
    inner = out[SUNLIT] if parameters[POWER_TABLE] else 1.0
    if place < 1.0:
        share = 1.0 - table[DEPTH] * (1.0 - _share(max(place, -1.0)))
        out[SUNLIT] = inner * share
        for i in range(6):
            out[DIMMING + i] = share * out[DIMMING + i] if parameters[POWER_TABLE] else 0.0
    if -1.0 < place < 1.0:
        _place(y, parameters, height, 1)
        for i in range(6):
            out[DIMMING + i] += inner * table[DEPTH] * _slopes(place)[0] / table[WIDTH] * height[i]
    return switching
