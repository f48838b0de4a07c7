"""Fly the intervals of a tour's mesh, each with a throttle that is fixed in the local axes.

The mesh only has to lead the search to the right valley, so the slopes are forward differences.
"""

import math
from typing import Any

from lowthrust_nog._generated.meoe_gauss import gauss
from lowthrust_nog._native.compiler import entry, helper, inlined
from lowthrust_nog._native.pointers import call, on_stack, pointer, shift
from lowthrust_nog._solver.tours.layout import (
    DECAY,
    FLOW,
    HOUSEKEEPING,
    INPUTS,
    LEAST,
    MOST,
    POLYNOMIALS,
    RAMP,
    SPAN,
    SUBSTEPS,
    SUPPLY,
    TERMS,
    THROTTLE,
    THRUST,
    TIME,
)

GAUSS = gauss.address
DIFFERENCE = 1e-7  # This is near the square root of the rounding error.
_LONGEST_SUBSTEP = 0.5  # A Runge-Kutta step over so many radians errs by about 1e-5.
_MOST_SUBSTEPS = 200
_WORK = 48  # This is room for a stage, for the step's sum and for the kernel's output.
_CLOCK, _RADIUS = 24, 25  # The kernel of Gauss's equations writes dt/dL and the radius here.


@inlined
def _shares(engine: Any, radius: float, time: float) -> tuple[float, float]:
    """Return the shares of the greatest thrust and flow that the array allows."""
    if engine[SUPPLY] == 0.0:
        return 1.0, 1.0
    power = engine[SUPPLY] * math.exp(-engine[DECAY] * time) / radius**2 - engine[HOUSEKEEPING]
    taken, terms = min(max(power, engine[LEAST]), engine[MOST]), int(engine[TERMS])
    thrust = flow = 0.0
    for i in range(terms):
        thrust = thrust * taken + engine[POLYNOMIALS + i]
        flow = flow * taken + engine[POLYNOMIALS + terms + i]
    margin = (power - engine[LEAST]) / engine[RAMP]
    running = (1 + margin / math.sqrt(1 + margin**2)) / 2
    return running * thrust, running * flow


@inlined
def _burning_time(calendar: Any, count: int, start: float, end: float) -> float:
    """Return the time between two others that lies outside the calendar's forced coasts."""
    low, high, total = 0, count // 2, end - start
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if calendar[2 * middle + 1] <= start else (low, middle)
    while 2 * low < count and calendar[2 * low] < end:
        total -= min(end, calendar[2 * low + 1]) - max(start, calendar[2 * low])
        low += 1
    return total


@helper
def _advance(setup: Any, inputs: Any, substeps: int, x: Any) -> None:
    """Write the state at the end of one interval, by the classical Runge-Kutta method."""
    kernel, engine, calendar, edges, work = setup
    stage, total, rows = work, shift(work, 8), shift(work, 16)
    time, step, u = inputs[TIME], inputs[SPAN] / substeps, shift(inputs, THROTTLE)
    allowed = _burning_time(calendar, edges, time, time + inputs[SPAN]) / inputs[SPAN]
    for i in range(7):
        x[i] = stage[i] = inputs[i]
    for _ in range(substeps):
        for k in range(4):
            call(kernel, stage, stage, rows, 0, 0)
            thrust, flow = _shares(engine, rows[_RADIUS], time + step * ((k + 1) // 2) / 2)
            push = allowed * thrust * engine[THRUST] / (stage[6] * rows[_CLOCK])
            weight, reach = (1.0 if k in (0, 3) else 2.0) * step / 6, step / (1 if k == 2 else 2)
            # Beyond the asymptote of a hyperbola there is no orbit.
            turning = 1 / rows[_CLOCK] if rows[_RADIUS] > 0.0 and stage[6] > 0.0 else math.nan
            for i in range(7):
                rate = -allowed * flow * engine[FLOW] * u[3]
                if i < 6:
                    rate = push * (rows[i] * u[0] + rows[8 + i] * u[1] + rows[16 + i] * u[2])
                    rate += turning if i == 5 else 0.0
                total[i] = (total[i] if k else x[i]) + weight * rate
                stage[i] = total[i] if k == 3 else x[i] + reach * rate
        for i in range(7):
            x[i] = total[i]
        time += step


@entry("void(i8, f8[::1], f8[::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, :, ::1])")
def fly(
    kernel: int, engine: Any, calendar: Any, intervals: Any, inputs: Any, ends: Any, slopes: Any
) -> None:
    """Write each interval's end. If `slopes` has room, write the derivatives by the inputs too.

    The counts of substeps change only in that case, so that a trial step meets no jump.
    """
    work, moved = on_stack(_WORK), on_stack(7)
    setup = kernel, pointer(engine), pointer(calendar), len(calendar), work
    is_timed = engine[DECAY] != 0.0 or len(calendar) > 0
    for k in range(len(inputs)):
        own, end = shift(pointer(inputs), k * INPUTS), shift(pointer(ends), k * 7)
        _advance(setup, own, int(intervals[k, SUBSTEPS]), end)
        if not len(slopes):
            continue
        fastest = (1 + math.hypot(own[1], own[2])) ** 2 / own[0] ** 1.5 * own[SPAN]
        angle = min(fastest, 2 * abs(end[5] - own[5])) if end[5] == end[5] else fastest
        substeps = 1 + int(angle / _LONGEST_SUBSTEP) if angle < _MOST_SUBSTEPS else 1
        if substeps != intervals[k, SUBSTEPS]:
            intervals[k, SUBSTEPS] = substeps
            _advance(setup, own, substeps, end)
        for j in range(INPUTS):
            if j == TIME and not is_timed:
                for i in range(7):
                    slopes[k, j, i] = 0.0
                continue
            kept = own[j]
            own[j] += DIFFERENCE
            _advance(setup, own, substeps, moved)
            own[j] = kept
            for i in range(7):
                slopes[k, j, i] = (moved[i] - end[i]) / DIFFERENCE
