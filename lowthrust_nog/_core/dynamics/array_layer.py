"""The layer of an engine on a solar array, in any coordinates.

`codegen/terms/array.py` states its factors. The primer is proportional to thrust / m, so another
exhaust velocity at the same flow acts as another mass. The two-body kernels are therefore called
with that effective mass, and their thrust term is multiplied by the share of the flow.
"""

from typing import Any

from lowthrust_nog._core.dynamics.power import (
    BY_POSITION,
    FULL,
    LEAST,
    MOST,
    OFF,
    THROTTLED,
    TIME_STEP,
)
from lowthrust_nog._core.dynamics.thrust_term import add_thrust, burn_term, split_rates
from lowthrust_nog._core.layout import (
    COAST_KERNEL,
    CONSTANTS,
    DIMMING,
    DRIFT_GRADIENT,
    EXHAUST,
    FIELD_CHANGE,
    FIELD_KERNEL,
    FIELD_SIZE,
    FLOW_SHARE,
    FORCE_TABLE,
    MASS,
    NARROW,
    POWER,
    POWER_GRADIENT,
    POWER_RATE,
    POWER_TABLE,
    REGIME,
    SIGNALS_KERNEL,
    SUNLIT,
    SWITCHING_RATE,
    TIME,
    WIDE,
)
from lowthrust_nog._generated.array_factors import factors
from lowthrust_nog._native.compiler import helper, inlined, kernel
from lowthrust_nog._native.factors import Factor
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import at_address, call, on_stack, shift

_MASS_COLUMNS, _MASS_COSTATE_COLUMNS = NARROW + 8 * MASS, NARROW + 8 * (7 + MASS)


@helper
def regime_at(table: Any, power: float) -> int:
    """Return the regime in which this power lies, given the array's table."""
    return OFF if power < table[LEAST] else THROTTLED if power < table[MOST] else FULL


@inlined
def _engine_at(y: Any, parameters: Any, field: Any, order: int) -> Any:
    """Return the array's factors at y: the share on H1, the mass's factor, the flow and the power.

    The derivatives of the distance from the Sun, up to `order`, go into `field`.
    """
    table, forces = at_address(parameters[POWER_TABLE]), at_address(parameters[FORCE_TABLE])
    distance = call(int(table[FIELD_KERNEL]), y, forces, field, order, 0)
    constants, regime = shift(table, CONSTANTS), int(parameters[REGIME])
    if regime == BY_POSITION:  # The power itself is the same in every regime.
        regime = regime_at(table, factors(distance, y[TIME], constants, OFF)[3].value)
    return factors(distance, y[TIME], constants, regime)


@helper
def _copy_with_mass(y: Any, mass_factor: float, count: int, out: Any) -> None:
    """Copy the first `count` entries of y, and multiply the mass by the factor."""
    for i in range(0, count, 8):
        store(out, i, load(y, i))
    out[MASS] = mass_factor * y[MASS]


@helper
def _to_true_mass(y: Any, thrust: Any, field: Any, mass_factor: Factor, columns: int) -> None:
    """Apply the chain rule to the rates in `thrust`, which were found for the effective mass.

    That mass depends on the true mass and on the position, so the rate of its costate is shared
    between their costates.
    """
    slope, rate, mass = mass_factor.slope, thrust[7 + MASS], y[MASS]
    thrust[7 + MASS] = mass_factor.value * rate
    for i in range(6):
        thrust[7 + i] += rate * mass * slope * field[i]
    if columns:
        d_rate, d_field = load(thrust, _MASS_COSTATE_COLUMNS), load(field, FIELD_CHANGE)
        d_own = combine((mass_factor.value, rate * slope), (d_rate, d_field))
        store(thrust, _MASS_COSTATE_COLUMNS, d_own)
        weights = (mass * slope, rate * slope, rate * mass * mass_factor.curvature)
        d_size = combine(weights, (d_rate, load(y, _MASS_COLUMNS), d_field))
        for i in range(6):
            at = NARROW + 8 * (7 + i)
            parts = (load(thrust, at), d_size, load(field, NARROW + 8 * i))
            store(thrust, at, combine((1.0, field[i], rate * mass * slope), parts))


@kernel
def coast(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    """Write dy/ds on a coast, and return H1 for the exhaust velocity that the power gives."""
    table, point = at_address(parameters[POWER_TABLE]), on_stack(WIDE)
    mass_factor = _engine_at(y, parameters, point, 0)[1]
    _copy_with_mass(y, mass_factor.value, WIDE if columns else NARROW, point)
    return float(call(int(table[COAST_KERNEL]), point, parameters, out, columns, smooth))


@kernel
def burn(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    """Write dy/ds on a burn with the thrust and the flow that the power gives, and return H1."""
    table = at_address(parameters[POWER_TABLE])
    point, field, thrust = on_stack(WIDE), on_stack(FIELD_SIZE), on_stack(WIDE)
    share, mass_factor, _, _ = _engine_at(y, parameters, field, 2 if columns else 1)
    _copy_with_mass(y, mass_factor.value, WIDE if columns else NARROW, point)
    if columns:
        causes = load(y, _MASS_COLUMNS), load(field, FIELD_CHANGE)
        d_mass = combine((mass_factor.value, y[MASS] * mass_factor.slope), causes)
        store(point, _MASS_COLUMNS, d_mass)
    if share.value == 0.0:
        return float(call(int(table[COAST_KERNEL]), point, parameters, out, columns, smooth))
    switching = split_rates(table, point, parameters, out, thrust, columns, smooth)
    _to_true_mass(y, thrust, field, mass_factor, columns)
    add_thrust(y, out, thrust, burn_term(y, parameters, switching, smooth), field, share, columns)
    return float(switching)


@helper
def _sun_recession(y: Any, parameters: Any, point: Any) -> float:
    """Return the rate at which the Sun recedes from a fixed position, by a central difference."""
    table, forces = at_address(parameters[POWER_TABLE]), at_address(parameters[FORCE_TABLE])
    step, rate = table[TIME_STEP], 0.0
    if step:
        _copy_with_mass(y, 1.0, NARROW, point)
        for steps, weight in ((-2.0, 1.0), (-1.0, -8.0), (1.0, 8.0), (2.0, -1.0)):
            point[TIME] = y[TIME] + steps * step
            distance = call(int(table[FIELD_KERNEL]), point, forces, point, 0, 0)
            rate += weight * distance / (12.0 * step)
    return rate


@kernel
def signals(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    """Write the two-body signals corrected for the array, and the array's own. Return H1."""
    table = at_address(parameters[POWER_TABLE])
    point, field = on_stack(NARROW), on_stack(FIELD_SIZE)
    share, mass_factor, flow, power = _engine_at(y, parameters, field, 1)
    distance_rate = _sun_recession(y, parameters, point)
    _copy_with_mass(y, mass_factor.value, NARROW, point)
    switching: float = call(int(table[SIGNALS_KERNEL]), point, parameters, out, columns, smooth)
    by_factor = out[MASS] * y[MASS]  # This is the derivative of H1 by the mass's factor.
    for i in range(6):
        distance_rate += field[i] * out[DRIFT_GRADIENT + 7 + i]
        out[i] += by_factor * mass_factor.slope * field[i]
        out[DIMMING + i] = share.slope * field[i]
        out[POWER_GRADIENT + i] = power.slope * field[i]
    out[MASS] *= mass_factor.value
    out[SWITCHING_RATE] += by_factor * (mass_factor.slope * distance_rate + mass_factor.by_time)
    out[SUNLIT], out[FLOW_SHARE], out[EXHAUST] = share.value, flow.value, 1.0 / mass_factor.value
    out[POWER], out[POWER_RATE] = power.value, power.slope * distance_rate + power.by_time
    return switching
