"""The layer that multiplies the thrust's term by the sunlit share, in any coordinates.

`codegen/terms/shadow.py` states the share. A coast is unchanged, so there is no `coast` kernel.
"""

from typing import Any

from lowthrust_nog._core.dynamics.restrictions import Shade
from lowthrust_nog._core.dynamics.thrust_term import add_thrust, burn_term, split_rates
from lowthrust_nog._core.layout import (
    BURN_KERNEL,
    COAST_KERNEL,
    CONSTANTS,
    DIMMING,
    FIELD_KERNEL,
    FIELD_SIZE,
    FORCE_TABLE,
    POWER_TABLE,
    RAMP,
    SHADOW_SIDE,
    SHADOW_TABLE,
    SIGNALS,
    SIGNALS_KERNEL,
    SUNLIT,
    TIME,
    WIDE,
)
from lowthrust_nog._generated.shadow_factors import factors
from lowthrust_nog._native.compiler import helper, kernel
from lowthrust_nog._native.pointers import at_address, call, on_stack, shift

_CENTRE, _DEPTH, _WIDTH, _D_DEPTH = (
    CONSTANTS + Shade._fields.index(name) for name in ("centre", "depth", "width", "d_depth")
)


@helper
def _sun_height(y: Any, parameters: Any, field: Any, order: int) -> tuple[float, float]:
    """Return the Sun's height above the limb, and its place on the ramp that runs from -1 to 1.

    Its derivatives up to `order` go into `field`. Below the surface the height is not a number,
    which counts as sunlight.
    """
    table, forces = at_address(parameters[SHADOW_TABLE]), at_address(parameters[FORCE_TABLE])
    height = call(int(table[FIELD_KERNEL]), y, forces, field, order, 0)
    return height, (height - table[_CENTRE]) / table[_WIDTH]


@kernel
def burn(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    """Write dy/ds on a burn, and return H1. In sunlight or the umbra, a kernel below suffices."""
    table, on_ramp = at_address(parameters[SHADOW_TABLE]), parameters[SHADOW_SIDE]
    if not on_ramp:
        on_ramp = _sun_height(y, parameters, out, 0)[1]
    is_dark = on_ramp <= -1.0 and table[_DEPTH] == 1.0 and table[_D_DEPTH] == 0.0
    if is_dark or not on_ramp < 1.0:
        below = table[COAST_KERNEL if is_dark else BURN_KERNEL]
        return float(call(int(below), y, parameters, out, columns, smooth))

    field, thrust, array_share = on_stack(FIELD_SIZE), on_stack(WIDE), 1.0
    if parameters[POWER_TABLE]:
        inner = on_stack(SIGNALS)
        call(int(table[SIGNALS_KERNEL]), y, parameters, inner, 0, 0)
        array_share = inner[SUNLIT]
    switching = split_rates(table, y, parameters, out, thrust, columns, smooth)
    height = _sun_height(y, parameters, field, 2 if columns else 1)[0]
    if on_ramp <= -1.0:
        for i in range(FIELD_SIZE):  # The height has no gradient on the shadow's axis.
            field[i] = 0.0
    share = factors(height, y[TIME], shift(table, CONSTANTS))
    term, by_homotopy = burn_term(y, parameters, switching, smooth)
    terms = array_share * term, array_share * by_homotopy
    add_thrust(y, out, thrust, terms, field, share, columns)
    return float(switching)


@kernel
def signals(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    """Write the signals with the sunlit share and its gradient, and return H1."""
    table, field = at_address(parameters[SHADOW_TABLE]), on_stack(FIELD_SIZE)
    switching: float = call(int(table[SIGNALS_KERNEL]), y, parameters, out, columns, smooth)
    height, out[RAMP] = _sun_height(y, parameters, field, 0)
    if out[RAMP] < 1.0:
        share = factors(height, y[TIME], shift(table, CONSTANTS))
        array_share = out[SUNLIT] if parameters[POWER_TABLE] else 1.0
        out[SUNLIT] = array_share * share.value
        for i in range(6):
            out[DIMMING + i] = share.value * out[DIMMING + i] if parameters[POWER_TABLE] else 0.0
        if out[RAMP] > -1.0:
            _sun_height(y, parameters, field, 1)
            for i in range(6):
                out[DIMMING + i] += array_share * share.slope * field[i]
    return switching
