"""The compiled propagation, arc by arc, for every model: kernels are called by their addresses."""

import math
from typing import Any

from lowthrust_nog._core.integration.dense_output import crossing, interpolate
from lowthrust_nog._core.integration.events import jump_variations
from lowthrust_nog._core.integration.kepler_coast import coast_along, has_closed_form
from lowthrust_nog._core.integration.stepping import copy, first_step, step_along
from lowthrust_nog._core.layout import (
    ARRIVED,
    AT_EDGE,
    BANG_BANG,
    COAST,
    COAST_END,
    EXHAUST,
    FLOW_SHARE,
    LONGITUDE,
    NARROW,
    OUT_OF_ROOM,
    SCRATCH,
    SIGNALS,
    SMOOTH,
    SUNLIT,
    SWITCHED,
    SWITCHING,
    TIME,
)
from lowthrust_nog._native.compiler import entry, helper
from lowthrust_nog._native.pointers import call, pointer, shift


@helper
def _next_edge(edges: Any, time: float, way: float) -> tuple[float, bool]:
    """Return the next edge of a forced coast in this direction, and whether one lies before it."""
    passed = 0
    while passed < len(edges) and (edges[passed] < time or (way > 0.0 and edges[passed] == time)):
        passed += 1
    following = passed if way > 0.0 else passed - 1
    return edges[following] if 0 <= following < len(edges) else way * math.inf, passed % 2 == 1


@entry(
    "UniTuple(i8, 3)(UniTuple(i8, 7), f8[::1], f8[::1], f8[::1], i8, i8, f8, f8, i8,"
    " f8[::1], f8[:, ::1], f8[:, :, ::1], f8[::1])"
)
def integrate(
    kernels: Any,
    parameter_array: Any,
    edges: Any,
    state: Any,
    mode: int,
    stop_index: int,
    stop_value: float,
    tolerance: float,
    step_limit: int,
    work: Any,
    switchings: Any,
    record: Any,
    end_rate: Any,
) -> tuple[int, int, int]:
    """Advance `state` in place, forward or backward, until state[stop_index] is `stop_value`.

    It writes y[:16] at each switching, and dy/dt at the end. If `record` has room, it gets each
    step's interpolant, or only its first row. The result is the outcome, the number of steps and
    the number of switchings. The engine is off from each even one of the sorted times `edges` to
    the next.
    """
    coast, burn, signals, _, regime_margin, _, kepler = kernels
    y, parameters, width, k = pointer(state), pointer(parameter_array), len(state), pointer(work)
    scratch, coast_end = shift(k, SCRATCH), shift(k, COAST_END)
    way = 1.0 if stop_value >= y[stop_index] else -1.0
    recording = pointer(record), len(record), record.shape[1]
    setup = kernels, parameters, y, width, way, tolerance, step_limit, k, recording
    found = 0
    sizes, counts = (first_step(tolerance), 0.0, 0.0), (0, 0, 0.0)

    if regime_margin:  # Its first call sets the regime in which y lies.
        call(regime_margin, y, parameters, scratch, 0, 0)
    edge, is_forced_off = _next_edge(edges, y[TIME], way)
    burning = mode != COAST and not is_forced_off
    if mode == BANG_BANG and burning:
        burning = call(signals, y, parameters, scratch, 0, 0) > 0.0
    while True:
        goal = COAST if is_forced_off else mode, stop_index, stop_value
        if kepler and not (burning or len(edges)) and has_closed_form(y, stop_index, stop_value):
            outcome = coast_along(setup, goal, coast_end)
            if len(record) and outcome in (ARRIVED, SWITCHED):
                # These steps serve the record alone, so that it changes no result.
                to_end = COAST, LONGITUDE, coast_end[LONGITUDE]
                recorded, _, counts = step_along(setup, to_end, edge, burning, sizes, counts)
                outcome = outcome if recorded == ARRIVED else recorded
            if outcome in (ARRIVED, SWITCHED):
                copy(coast_end, y, width)
        else:
            outcome, sizes, counts = step_along(setup, goal, edge, burning, sizes, counts)
        if outcome == ARRIVED:
            call(burn if burning else coast, y, parameters, scratch, 0, mode == SMOOTH)
            for i in range(NARROW):
                end_rate[i] = scratch[i] / scratch[TIME]
        if outcome == AT_EDGE:
            edge, is_forced_off = _next_edge(edges, y[TIME], way)
            is_wanted = mode == SMOOTH or call(signals, y, parameters, scratch, 0, 0) > 0.0
            if mode == SMOOTH or burning == (is_wanted and not is_forced_off):
                burning = is_wanted and not is_forced_off
                continue
        elif outcome != SWITCHED:
            return outcome, counts[0], found
        if found == len(switchings):
            return OUT_OF_ROOM, counts[0], found
        copy(y, shift(pointer(switchings), found * NARROW), NARROW)
        if width > NARROW and outcome == SWITCHED:  # No variation moves an edge.
            scratch[SUNLIT] = 1.0
            call(signals, y, parameters, scratch, 0, 0)
            jump_variations(y, scratch, -scratch[SUNLIT] if burning else scratch[SUNLIT])
        found, burning = found + 1, not burning


@entry("void(f8[:, :, ::1], i8[::1], i8, f8[::1], f8[:, ::1])")
def sample(record: Any, steps: Any, index: int, levels: Any, out: Any) -> None:
    """Interpolate y at each level of y[index], within the recorded step that is given for it."""
    width = out.shape[1]
    for i in range(len(levels)):
        dense = shift(pointer(record), steps[i] * 8 * width)
        theta = crossing(dense, width, index, levels[i])
        interpolate(dense, width, theta, width, shift(pointer(out), i * width))


@helper
def write_signals(signals: int, y: Any, parameters: Any, out: Any) -> None:
    """Call the `signals` kernel, after filling in defaults for what only some layers write."""
    for at in range(SUNLIT, SIGNALS):
        out[at] = at in (SUNLIT, FLOW_SHARE, EXHAUST)
    out[SWITCHING] = call(signals, y, parameters, out, 0, 0)


@entry("void(i8, f8[::1], f8[:, ::1], f8[:, ::1])")
def evaluate_signals(signals: int, parameters: Any, points: Any, out: Any) -> None:
    """Write the signals of each row of `points` into a row of `out`."""
    for i in range(len(points)):
        y, row = shift(pointer(points), i * points.shape[1]), shift(pointer(out), i * SIGNALS)
        write_signals(signals, y, pointer(parameters), row)


@entry("f8(i8, f8[::1], f8[::1], f8[::1], b1)")
def evaluate_rates(rates: int, parameters: Any, y: Any, out: Any, smooth: bool) -> Any:
    """Call a kernel that writes dy/ds, such as `coast` or `burn`, and return its result."""
    return call(rates, pointer(y), pointer(parameters), pointer(out), len(y) > NARROW, smooth)


@entry("void(f8[::1], f8[::1], f8)")
def jump(y: Any, signals: Any, throttle_change: float) -> None:
    """Carry the variations across a switching. This lets Python call `jump_variations`."""
    jump_variations(pointer(y), pointer(signals), throttle_change)
