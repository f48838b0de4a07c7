"""The kernels of an engine that the shadow dims, in any coordinates. See `restrictions`.

With T the thrust's term in H and s the sunlit share, the field of s T is s times that of T, which
is a burn's less a coast's, plus T times that of s.
"""

from typing import Any

from lowthrust_nog._core.layout import (
    DIMMING,
    FIELD_CHANGE,
    FORCE_TABLE,
    NARROW,
    RAMP,
    RESTRICTIONS,
    SUNLIT,
    TIME,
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
from lowthrust_nog._core.throttle import PRICE, thrust_term
from lowthrust_nog._forces.shadow import sunlit_share, sunlit_slopes
from lowthrust_nog._native.compiler import helper, kernel
from lowthrust_nog._native.lanes import combine, last_lane, load, store
from lowthrust_nog._native.pointers import at_address, call, on_stack

_share, _slopes = helper(sunlit_share), helper(sunlit_slopes)


@helper
def _place(y: Any, parameters: Any, height: Any, order: int) -> float:
    """On the ramp, from -1 to 1. Below the surface it is not a number, which counts as sunlight."""
    table, forces = at_address(parameters[RESTRICTIONS]), at_address(parameters[FORCE_TABLE])
    value = call(int(table[SUN_HEIGHT]), y, forces, height, order, 0)
    return float((value - table[CENTRE]) / table[WIDTH])


@helper
def _blend(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    table, height, thrust = at_address(parameters[RESTRICTIONS]), on_stack(), on_stack()
    call(int(table[UNDIMMED]), y, parameters, out, columns, smooth)
    switching = call(int(table[UNDIMMED + 1]), y, parameters, thrust, columns, smooth)
    for i in range(0, WIDE if columns else NARROW, 8):
        store(thrust, i, combine((1.0, -1.0), (load(thrust, i), load(out, i))))
    place = _place(y, parameters, height, 2 if columns else 1)
    if place <= -1.0:
        place = -1.0
        for i in range(NARROW + 6 * 8):  # the height has no gradient on the shadow's axis
            height[i] = 0.0
    depth, width, dark = table[DEPTH], table[WIDTH], 1.0 - _share(place)
    slope, bend = _slopes(place)
    share, rise = 1.0 - depth * dark, depth * slope / width
    term, forcing = switching, 0.0
    if smooth:
        term, forcing = thrust_term(switching + parameters[PRICE], parameters)
    term, forcing = out[TIME] * term, out[TIME] * forcing
    for i in range(14):
        out[i] += share * thrust[i]
    for i in range(6):
        out[7 + i] -= term * rise * height[i]
    if not columns:
        return float(switching)

    deepening, widening = table[D_DEPTH], table[D_WIDTH] / width
    inputs = (load(height, FIELD_CHANGE), last_lane())
    d_share = combine((rise, -deepening * dark - depth * slope * place * widening), inputs)
    along_path = (deepening * slope - depth * widening * (bend * place + slope)) / width
    d_rise = combine((depth * bend / width**2, along_path), inputs)
    d_term = combine((forcing,), (last_lane(),))
    for i in range(14):
        at, conjugate = NARROW + 8 * i, -thrust[7 + i] if i < 7 else thrust[i - 7]
        d_term = combine((1.0, conjugate), (d_term, load(y, at)))
        parts = (load(out, at), load(thrust, at), d_share)
        store(out, at, combine((1.0, share, thrust[i]), parts))
    d_factor = combine((rise, term), (d_term, d_rise))
    for i in range(6):
        at = NARROW + 8 * (7 + i)
        parts = (load(out, at), d_factor, load(height, NARROW + 8 * i))
        store(out, at, combine((1.0, -height[i], -term * rise), parts))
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
    table, height = at_address(parameters[RESTRICTIONS]), on_stack()
    switching: float = call(int(table[UNDIMMED + 2]), y, parameters, out, columns, smooth)
    place = out[RAMP] = _place(y, parameters, height, 0)
    if place < 1.0:
        out[SUNLIT] = 1.0 - table[DEPTH] * (1.0 - _share(max(place, -1.0)))
    if -1.0 < place < 1.0:
        _place(y, parameters, height, 1)
        for i in range(6):
            out[DIMMING + i] = table[DEPTH] * _slopes(place)[0] / table[WIDTH] * height[i]
    return switching
