"""Compiled flight of a piecewise-constant throttle through the true model, and its adjoint.

The independent variable is the true longitude, in which many revolutions are nearly linear in the
throttle.
"""

from typing import Any

from lowthrust_nog._core.layout import (
    EXHAUST,
    FLOW_SHARE,
    LONGITUDE,
    MASS,
    NARROW,
    SIGNALS,
    TIME,
    WIDE,
)
from lowthrust_nog._native.compiler import entry, helper
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import call, on_stack, pointer, shift
from lowthrust_nog._solver.general.mesh_band import add_steering, steer
from lowthrust_nog._solver.general.mesh_layout import (
    CONTROL,
    COST,
    EDGE,
    ELAPSED,
    NUDGE,
    PRICE,
    STATE,
    THROTTLE,
    write_point,
)
from lowthrust_nog._solver.general.mesh_shares import free_share, interval_duration, lit_share

# These are places in the output of `gauss`, and its length.
_CLOCK, _RADIUS, _GAUSS_OUTPUT = 24, 25, 26
_LEAST_MASS = 1e-3  # A trial that has burnt all but this share of the mass has failed.

# These are Numba's types for the addresses of `coast`, `gauss`, the Sun's height and the array's
# `signals`; for the model's parameters; and for the shadow's centre, the Sun's radius, and the
# penalty's top and weight.
_DYNAMICS = "UniTuple(i8, 4), f8[::1], UniTuple(f8, 4)"
# A grid is the first longitude, and the widths of the first interval and of the others.
_GRID = "UniTuple(f8, 3)"
_COASTS = "Tuple((f8[::1], b1))"  # These are the forced coasts' edges, and whether to blur them.
# These are the address of the kernel of the Sun's direction, which is zero with no band, and its
# numbers. The flight is a `mesh.Flight`.
_SUN, _FLIGHT = "i8, f8[::1]", "f8[:, ::1], f8[:, ::1], f8[::1], f8[:, ::1], f8[:, ::1]"


@helper
def _interval(grid: Any, k: int) -> tuple[float, float]:
    """Return the longitude at which interval k begins, and its width."""
    first, lead, width = grid
    return (first + lead + (k - 1) * width, width) if k else (first, lead)


@helper
def _engine(dynamics: Any, y: Any) -> tuple[float, float]:
    """Return the acceleration at full throttle in sunlight, and the share of the greatest flow."""
    (_, _, _, signals), parameters, _ = dynamics
    if not signals:
        return parameters[0] / y[MASS], 1.0
    out = on_stack(SIGNALS)
    call(signals, y, parameters, out, 0, 0)
    return parameters[0] / y[MASS] * out[FLOW_SHARE] * out[EXHAUST], out[FLOW_SHARE]


@helper
def _rates(dynamics: Any, state: Any, longitude: float, control: Any, lit: float, out: Any) -> bool:
    """Write the state's derivative by the longitude, and return whether the longitude advances."""
    (coast, _, _, _), parameters, _ = dynamics
    y, drift = on_stack(NARROW), on_stack(NARROW)
    write_point(state, longitude, y)
    call(coast, y, parameters, drift, 0, 0)
    return bool(_add_thrust(dynamics, y, drift, control, lit, out))


@helper
def _add_thrust(dynamics: Any, y: Any, drift: Any, control: Any, lit: float, out: Any) -> bool:
    """Finish `_rates`, given a coast's rates at y in `drift`. Any clock will do for those."""
    (_, gauss, _, _), parameters, (_, _, top, weight) = dynamics
    levers = on_stack(_GAUSS_OUTPUT)
    call(gauss, y, parameters, levers, 0, 0)
    push, flow_share = _engine(dynamics, y)
    clocks = levers[_CLOCK] / drift[TIME]
    for i in range(6):
        along = control[0] * levers[i] + control[1] * levers[8 + i] + control[2] * levers[16 + i]
        drift[i] = clocks * drift[i] + lit * push * along
    per_radian = 1.0 / drift[LONGITUDE]
    for i in range(5):
        out[i] = drift[i] * per_radian
    out[ELAPSED] = levers[_CLOCK] * per_radian
    running = lit * flow_share * out[ELAPSED]
    out[MASS] = -parameters[1] * running * control[THROTTLE]
    penalty = weight * max(top - levers[_RADIUS], 0.0) ** 3
    out[COST] = running * control[PRICE] + penalty * out[ELAPSED]
    return bool(per_radian > 0.0 and levers[_RADIUS] > 0.0)


@entry(f"b1({_DYNAMICS}, {_GRID}, {_COASTS}, {_SUN}, f8[:, ::1], {_FLIGHT})")
def fly(
    kernels: Any, parameters: Any, limits: Any, grid: Any, coasts: Any, sun_kernel: int, band: Any,
    controls: Any, states: Any, middles: Any, lit: Any, flown: Any, suns: Any,
) -> bool:  # fmt: skip
    """Fly from states[0] by the classical Runge-Kutta rule, one step to an interval.

    Writes the other states, the middles, and the shares that are sunlit and in no forced coast.
    With a band, it also writes the controls as they are flown and the Sun's directions. Returns
    whether it arrived.
    """
    dynamics, count = (kernels, pointer(parameters), limits), len(controls)
    slopes, trial = on_stack(4, STATE), on_stack(STATE)
    for k in range(count):
        state, control = shift(pointer(states), STATE * k), shift(pointer(controls), CONTROL * k)
        longitude, width = _interval(grid, k)
        lasting = interval_duration(state, longitude + width / 2, width)
        share = lit_share(dynamics, state, longitude, width, lasting)
        share = lit[k] = share * free_share(coasts, state, longitude, width)
        if sun_kernel:
            middle, steered = (
                (longitude + width / 2, lasting / 2),
                shift(pointer(flown), CONTROL * k),
            )
            sun = shift(pointer(suns), 3 * k)
            steer((sun_kernel, pointer(band)), state, middle, control, sun, steered)
            control = steered
        begun = load(state, 0)
        advances = _rates(dynamics, state, longitude, control, share, slopes)
        for stage in range(1, 4):
            part = 0.5 if stage < 3 else 1.0
            store(trial, 0, combine((1.0, part * width), (begun, load(slopes, 8 * stage - 8))))
            out = shift(slopes, 8 * stage)
            advances &= _rates(dynamics, trial, longitude + part * width, control, share, out)
        stages = load(slopes, 0), load(slopes, 8), load(slopes, 16), load(slopes, 24)
        whole, half = combine((1.0, 2.0, 2.0, 1.0), stages), combine((5.0, 4.0, 4.0, -1.0), stages)
        store(state, STATE, combine((1.0, width / 6), (begun, whole)))
        store(pointer(middles), STATE * k, combine((1.0, width / 24), (begun, half)))
        if not (advances and state[STATE] > 0.0 and state[STATE + MASS] > _LEAST_MASS):
            return False
    return True


@helper
def _linear_rates(
    dynamics: Any, state: Any, longitude: float, control: Any, lit: float, rates: Any, jacobian: Any
) -> None:
    """Write `_rates`, and their slopes by each entry of the state but the cost.

    The forces are the dear part, so one call of the coast gives their slopes by all but the time.
    """
    (coast, _, _, _), parameters, _ = dynamics
    y, coasting, drift, change = on_stack(WIDE), on_stack(WIDE), on_stack(NARROW), on_stack(STATE)
    write_point(state, longitude, y)
    for i in range(NARROW, WIDE):
        y[i] = 0.0
    for j in range(COST):
        y[NARROW + 9 * j] = 1.0
    call(coast, y, parameters, coasting, 1, 0)
    for j in range(COST):
        at, nudge = TIME if j == ELAPSED else j, NUDGE * (1.0 + 1e-3 * abs(state[j]))
        y[at] = state[j] + nudge
        if j == ELAPSED:
            call(coast, y, parameters, drift, 0, 0)
        else:
            drift[TIME] = coasting[TIME]
            for i in range(6):
                drift[i] = coasting[i] + nudge * coasting[NARROW + 8 * i + j]
        _add_thrust(dynamics, y, drift, control, lit, shift(jacobian, 8 * j))
        y[at], change[j] = state[j], 1.0 / nudge
    _add_thrust(dynamics, y, coasting, control, lit, rates)
    for j in range(COST):
        difference = combine((1.0, -1.0), (load(jacobian, 8 * j), load(rates, 0)))
        store(jacobian, 8 * j, combine((change[j],), (difference,)))


@helper
def _pull_back(adjoint: Any, jacobian: Any, step: float) -> None:
    """Multiply the adjoint by the exponential of step times the Jacobian, to second order."""
    once = on_stack(STATE, 8)
    for source, target, factor in ((adjoint, once, step / 2), (once, adjoint, step)):
        for j in range(COST):
            total = load(adjoint, 8 * j)
            for i in range(STATE):
                weight = factor * jacobian[8 * j + i]
                total = combine((1.0, weight), (total, load(source, 8 * i)))
            store(target, 8 * j, total)
        store(target, 8 * COST, load(adjoint, 8 * COST))


@helper
def _applied(adjoint: Any, change: Any, factor: float) -> Any:
    """Return what a change of the state, times the factor, does to each of the eight functions."""
    total = combine((factor * change[0],), (load(adjoint, 0),))
    for i in range(1, STATE):
        total = combine((1.0, factor * change[i]), (total, load(adjoint, 8 * i)))
    return total


@helper
def _thrust_rates(
    dynamics: Any, state: Any, longitude: float, width: float, rates: Any, out: Any
) -> float:
    """Write what a unit of each of the first four controls adds to the rates, in sunlight.

    They are means over the interval, by Simpson's rule. Returns the mean of dt/dL, times the share
    of the flow that the array leaves.
    """
    (_, gauss, _, _), parameters, _ = dynamics
    y, levers, lasting = on_stack(NARROW), on_stack(_GAUSS_OUTPUT), 0.0
    write_point(state, longitude, y)
    push, flow_share = _engine(dynamics, y)
    call(gauss, y, parameters, levers, 0, 0)
    per_radian = rates[ELAPSED] / levers[_CLOCK]
    for i in range(4 * STATE):
        out[i] = 0.0
    for offset, weight in ((-0.5, 1 / 6), (0.0, 4 / 6), (0.5, 1 / 6)):
        y[LONGITUDE] = longitude + offset * width
        call(gauss, y, parameters, levers, 0, 0)
        clock, factor = levers[_CLOCK] * per_radian, weight * push * per_radian
        lasting += weight * clock * flow_share
        for at in range(0, 24, 8):
            hurry = factor * levers[at + LONGITUDE]
            for i in range(STATE):
                out[at + i] += factor * levers[at + i] if i < ELAPSED else 0.0
                out[at + i] -= hurry * (clock if i == ELAPSED else rates[i])
    out[8 * THROTTLE + MASS] = -parameters[1] * lasting
    return lasting


@entry(
    f"void({_DYNAMICS}, {_GRID}, {_COASTS}, {_SUN}, f8[:, ::1], {_FLIGHT},"
    " f8[:, :, ::1], f8[:, :, ::1], f8[::1], i8, i8)"
)
def linearise(
    kernels: Any, parameters: Any, limits: Any, grid: Any, coasts: Any, sun_kernel: int, band: Any,
    controls: Any, states: Any, middles: Any, lit: Any, flown: Any, suns: Any,
    adjoints: Any, effects: Any, weights: Any, first: int, last: int,
) -> None:  # fmt: skip
    """Carry the gradients of eight functions of the last state from state `last` back to `first`.

    adjoints[k, i] holds their slopes by entry i of state k, and adjoints[last] is given. Writes
    the others; each interval's sunlit time into `weights`; and the effect of each of its first four
    controls, per unit of that time.
    """
    dynamics = kernels, pointer(parameters), limits
    rates, nudged = on_stack(STATE), on_stack(STATE)
    jacobian, thrust = on_stack(STATE, STATE), on_stack(4, STATE)
    for k in range(last - 1, first - 1, -1):
        state, control = shift(pointer(states), STATE * k), shift(pointer(flown), CONTROL * k)
        middle, adjoint = shift(pointer(middles), STATE * k), shift(pointer(adjoints), 64 * k)
        beginning, width = _interval(grid, k)
        longitude = beginning + width / 2
        _linear_rates(dynamics, middle, longitude, control, lit[k], rates, jacobian)
        for i in range(0, 64, 8):
            store(adjoint, i, load(adjoint, 64 + i))
        _pull_back(adjoint, jacobian, width / 2)

        running = max(_thrust_rates(dynamics, middle, longitude, width, rates, thrust), 1e-300)
        weights[k], own = lit[k] * running * width, shift(pointer(effects), 32 * k)
        by_light = combine((control[PRICE],), (load(adjoint, 8 * COST),))
        for j in range(PRICE):
            store(own, 8 * j, _applied(adjoint, shift(thrust, 8 * j), 1.0 / running))
            by_light = combine((1.0, control[j]), (by_light, load(own, 8 * j)))

        _pull_back(adjoint, jacobian, width / 2)
        lasting = interval_duration(state, longitude, width)
        if sun_kernel and control[EDGE]:
            sky = sun_kernel, pointer(band)
            add_steering(sky, state, (longitude, lasting / 2), control, own, weights[k], adjoint)
        for j in range(MASS if 0.0 < lit[k] < 1.0 else 0):
            store(nudged, 0, load(state, 0))
            nudge = NUDGE * (1.0 + 1e-3 * abs(state[j]))
            nudged[j] += nudge
            share = lit_share(dynamics, nudged, beginning, width, lasting)
            gained = share * free_share(coasts, nudged, beginning, width) - lit[k]
            parts = load(adjoint, 8 * j), by_light
            store(adjoint, 8 * j, combine((1.0, running * width * gained / nudge), parts))
