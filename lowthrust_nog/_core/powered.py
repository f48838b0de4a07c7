"""The kernels of an engine on a solar array, in any coordinates. See `power`.

The primer holds thrust / m, so another exhaust velocity at the same flow acts as another mass. The
two-body kernels are called with that effective mass, and their thrust is weighed by the flow.
"""

import math
from typing import Any

from lowthrust_nog._core.layout import (
    DIMMING,
    DRIFT_GRADIENT,
    EXHAUST,
    FIELD_CHANGE,
    FLOW_SHARE,
    FORCE_TABLE,
    MASS,
    NARROW,
    POWER,
    POWER_GRADIENT,
    POWER_RATE,
    POWER_TABLE,
    REGIME,
    SUNLIT,
    SWITCHING_RATE,
    TIME,
    WIDE,
)
from lowthrust_nog._core.power import (
    BY_POSITION,
    DECAY,
    DISTANCE,
    FULL,
    HOUSEKEEPING,
    INNER,
    LEAK,
    LEAST,
    MOST,
    OFF,
    RAMP_WIDTH,
    SUPPLY,
    TERMS,
    THROTTLED,
    TIME_STEP,
)
from lowthrust_nog._core.weighing import add_rates, add_variations, burn_term, split_rates
from lowthrust_nog._forces.shadow import sunlit_share, sunlit_slopes
from lowthrust_nog._native.compiler import helper, kernel
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import at_address, call, on_stack, shift

_step, _step_slopes = helper(sunlit_share), helper(sunlit_slopes)
_MASS_COLUMNS, _MASS_COSTATE_COLUMNS = NARROW + 8 * MASS, NARROW + 8 * (7 + MASS)
Slopes = tuple[float, float, float]  # a value, and its first two derivatives


@helper
def _distance(y: Any, parameters: Any, field: Any, order: int) -> float:
    table, forces = at_address(parameters[POWER_TABLE]), at_address(parameters[FORCE_TABLE])
    return float(call(int(table[DISTANCE]), y, forces, field, order, 0))


@helper
def _supplied(table: Any, y: Any, distance: float) -> float:
    return float(table[SUPPLY] * math.exp(-table[DECAY] * y[TIME]) / (distance * distance))


@helper
def regime_at(table: Any, power: float) -> int:
    return OFF if power < table[LEAST] else THROTTLED if power < table[MOST] else FULL


@helper
def _polynomial(table: Any, which: int, power: float, varies: bool) -> Slopes:
    value = slope = bend = 0.0
    for k in range(int(table[TERMS])):
        bend, slope = bend * power + 2.0 * slope, slope * power + value
        value = value * power + table[TERMS + 1 + 2 * k + which]
    return (value, slope, bend) if varies else (value, 0.0, 0.0)


@helper
def _running(table: Any, power: float, regime: int) -> Slopes:
    """1 where the power suffices, and else 0; or the search's ramp between them."""
    width, depth = table[RAMP_WIDTH], 1.0 - table[LEAK]
    if not width:
        return table[LEAK] if regime == OFF else 1.0, 0.0, 0.0
    place = min(max((power - table[LEAST]) / width, -1.0), 1.0)
    slope, bend = _step_slopes(place)
    return table[LEAK] + depth * _step(place), depth * slope / width, depth * bend / width**2


@helper
def _by_distance(of_power: Slopes, supplied: float, distance: float) -> Slopes:
    fall = -2.0 * supplied / distance
    bend = of_power[2] * fall * fall - 3.0 * of_power[1] * fall / distance
    return of_power[0], of_power[1] * fall, bend


@helper
def _engine(y: Any, parameters: Any, distance: float) -> tuple[Slopes, Slopes, float]:
    """By the distance: the factor on the mass, and the share on H1. Then the flow's share."""
    table = at_address(parameters[POWER_TABLE])
    supplied, regime = _supplied(table, y, distance), int(parameters[REGIME])
    power = supplied - table[HOUSEKEEPING]
    regime = regime_at(table, power) if regime == BY_POSITION else regime
    taken = table[LEAST] if regime == OFF else table[MOST] if regime == FULL else power
    thrust = _polynomial(table, 0, taken, regime == THROTTLED)
    flow, on = _polynomial(table, 1, taken, regime == THROTTLED), _running(table, power, regime)
    ratio = flow[0] / thrust[0]
    slope = (flow[1] - ratio * thrust[1]) / thrust[0]
    heavier = (ratio, slope, (flow[2] - 2.0 * slope * thrust[1] - ratio * thrust[2]) / thrust[0])
    share = (
        flow[0] * on[0],
        flow[1] * on[0] + flow[0] * on[1],
        flow[2] * on[0] + 2.0 * flow[1] * on[1] + flow[0] * on[2],
    )
    return (
        _by_distance(heavier, supplied, distance),
        _by_distance(share, supplied, distance),
        flow[0],
    )


@helper
def _weighted(y: Any, factor: float, count: int, out: Any) -> None:
    for i in range(0, count, 8):
        store(out, i, load(y, i))
    out[MASS] = factor * y[MASS]


@helper
def _to_true_mass(y: Any, thrust: Any, field: Any, heavier: Slopes, columns: int) -> None:
    """The chain rule on the rate of the effective mass's costate."""
    (factor, slope, bend), rate, mass = heavier, thrust[7 + MASS], y[MASS]
    thrust[7 + MASS] = factor * rate
    for i in range(6):
        thrust[7 + i] += rate * mass * slope * field[i]
    if columns:
        d_rate, d_field = load(thrust, _MASS_COSTATE_COLUMNS), load(field, FIELD_CHANGE)
        store(thrust, _MASS_COSTATE_COLUMNS, combine((factor, rate * slope), (d_rate, d_field)))
        weights = (mass * slope, rate * slope, rate * mass * bend)
        d_size = combine(weights, (d_rate, load(y, _MASS_COLUMNS), d_field))
        for i in range(6):
            at = NARROW + 8 * (7 + i)
            parts = (load(thrust, at), d_size, load(field, NARROW + 8 * i))
            store(thrust, at, combine((1.0, field[i], rate * mass * slope), parts))


@kernel
def coast(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    table, point = at_address(parameters[POWER_TABLE]), on_stack(WIDE)
    heavier = _engine(y, parameters, _distance(y, parameters, point, 0))[0]
    _weighted(y, heavier[0], WIDE if columns else NARROW, point)
    return float(call(int(table[INNER]), point, parameters, out, columns, smooth))


@kernel
def burn(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    kernels = shift(at_address(parameters[POWER_TABLE]), INNER)
    point, field, thrust = on_stack(WIDE), on_stack(WIDE), on_stack(WIDE)
    heavier, share, _ = _engine(y, parameters, _distance(y, parameters, field, 2 if columns else 1))
    _weighted(y, heavier[0], WIDE if columns else NARROW, point)
    d_field = load(field, FIELD_CHANGE)
    if columns:
        d_mass = combine((heavier[0], y[MASS] * heavier[1]), (load(y, _MASS_COLUMNS), d_field))
        store(point, _MASS_COLUMNS, d_mass)
    if share[0] == 0.0:
        return float(call(int(kernels[0]), point, parameters, out, columns, smooth))
    switching = split_rates(kernels, point, parameters, out, thrust, columns, smooth)
    _to_true_mass(y, thrust, field, heavier, columns)
    terms = burn_term(y, parameters, switching, smooth)
    add_rates(out, thrust, terms[0], field, share[0], share[1])
    if columns:
        changes = (combine((share[1],), (d_field,)), combine((share[2],), (d_field,)))
        add_variations(y, out, thrust, terms, field, (share[0], share[1]), changes)
    return float(switching)


@helper
def _recession(y: Any, parameters: Any, point: Any) -> float:
    """The rate at which the Sun moves away from a fixed position, by a central difference."""
    step, rate = at_address(parameters[POWER_TABLE])[TIME_STEP], 0.0
    if step:
        _weighted(y, 1.0, NARROW, point)
        for steps, weight in ((-2.0, 1.0), (-1.0, -8.0), (1.0, 8.0), (2.0, -1.0)):
            point[TIME] = y[TIME] + steps * step
            rate += weight * _distance(point, parameters, point, 0) / (12.0 * step)
    return rate


@kernel
def signals(y: Any, parameters: Any, out: Any, columns: int, smooth: int) -> float:
    table, point, field = at_address(parameters[POWER_TABLE]), on_stack(NARROW), on_stack(NARROW)
    distance, rate = _distance(y, parameters, field, 1), _recession(y, parameters, point)
    heavier, share, flow = _engine(y, parameters, distance)
    _weighted(y, heavier[0], NARROW, point)
    switching: float = call(int(table[INNER + 2]), point, parameters, out, columns, smooth)
    rate += 0.5 * table[DECAY] * distance  # an array that ages is as one that recedes
    supplied, by_distance = _supplied(table, y, distance), out[MASS] * y[MASS] * heavier[1]
    for i in range(6):
        rate += field[i] * out[DRIFT_GRADIENT + 7 + i]
        out[i] += by_distance * field[i]
        out[DIMMING + i] = share[1] * field[i]
        out[POWER_GRADIENT + i] = -2.0 * supplied / distance * field[i]
    out[MASS] *= heavier[0]
    out[SWITCHING_RATE] += by_distance * rate
    out[SUNLIT], out[FLOW_SHARE], out[EXHAUST] = share[0], flow, 1.0 / heavier[0]
    out[POWER], out[POWER_RATE] = supplied - table[HOUSEKEEPING], -2.0 * supplied / distance * rate
    return switching
