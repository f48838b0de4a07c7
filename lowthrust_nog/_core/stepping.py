"""The compiled step loop: DOP853 along one arc, to its switching or to the propagation's end."""

import math
from typing import Any

from lowthrust_nog._core.events import (
    NO_EVENT,
    crossing,
    first_switching,
    interpolate,
    may_leave,
    may_switch,
)
from lowthrust_nog._core.layout import (
    ARRIVED,
    BANG_BANG,
    CLOCK,
    DIVERGED,
    MASS,
    NARROW,
    OUT_OF_ROOM,
    OUT_OF_STEPS,
    SCRATCH,
    SMOOTH,
    SWITCHED,
    SWITCHING_RATE,
    TIME,
    TRIAL,
    TRIAL_STEP,
    WIDE,
)
from lowthrust_nog._generated.dop853 import interpolant, step
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import call, shift

# H1 has few extrema per turn, and a step must hold few enough of them for the scan to see each.
_LONGEST_STEP = 1.0
_SHORTEST_STEP = 1e-13
_CRAWL = 10_000  # steps in a radian, as in a fall through the air; the worst burns take hundreds
_MOST_CUTS = 7  # three find an edge, unless the path only grazes it


@helper
def copy(source: Any, target: Any, count: int) -> None:
    for i in range(0, count, 8):
        store(target, i, load(source, i))


@helper
def _step_error(y: Any, errors: Any, h: float) -> float:
    """Blend the two error estimates as Hairer's DOP853 does.

    The error is absolute for the state and relative for the costate. A costate of zero is left
    out, since its caller wants only the orbit, and a running cost would make its error infinite.
    """
    size = 0.0
    for i in range(7, 14):
        size += y[i] * y[i]
    costate_weight, fifth, third = 1.0 / (size + 1e-200) if size else 0.0, 0.0, 0.0
    for i in range(TIME + 1):
        weight = costate_weight if 7 <= i < 14 else 1.0
        fifth += weight * errors[i] ** 2
        third += weight * errors[NARROW + i] ** 2
    return abs(h) * fifth / math.sqrt(fifth + 0.01 * third + 1e-300)


@helper
def _foresight(before: float, allowed: float) -> float:
    """Where the allowed step is shrinking, as toward a periapsis, it goes on doing so."""
    return max(allowed / before, 0.5) if allowed < before else 1.0


@helper
def first_step(tolerance: float) -> float:
    return float(min(_LONGEST_STEP, 4.0 * tolerance**0.125))


@helper
def step_along(course: Any, goal: Any, burning: bool, pace: Any, counts: Any) -> Any:
    """Advance y in place. Returns the outcome, and the `pace` and `counts` for the next arc.

    The pace is the step, and the one that the last error estimate allowed. The counts are of the
    steps, of the tries, and of the advance in s since the last test for a crawl.
    """
    kernels, parameters, y, width, way, tolerance, step_limit, k, (record, room, rows) = course
    mode, stop_index, stop_value = goal
    coast, burn, signals, first_edge, margin, cross, _ = kernels
    (h, allowed), (steps, tries, advance) = pace, counts
    dense, trial, scratch = shift(k, 16 * WIDE), shift(k, TRIAL), shift(k, SCRATCH)
    errors, values = shift(trial, WIDE), shift(trial, 2 * WIDE)
    smooth, rates, sign = mode == SMOOTH, burn if burning else coast, 1.0 if burning else -1.0
    values[0] = call(rates, y, parameters, k, width > NARROW, smooth)
    uncut, cuts = 0.0, 0  # the step that an edge of the model has cut short, and how often
    outcome = OUT_OF_STEPS
    while outcome == OUT_OF_STEPS and tries < step_limit:
        tries += 1
        if tries % _CRAWL == 0:
            if advance < 1.0:
                break
            advance = 0.0
        # The variations are left out of the steps that only close in on an edge.
        columns = NARROW if 0 < cuts < _MOST_CUTS else width
        step(rates, parameters, smooth, columns, way * h, y, k, values, trial, errors)
        if first_edge and cuts < _MOST_CUTS:
            k[TRIAL_STEP] = way * h
            share = call(first_edge, y, parameters, k, int(burning), 0)
            if share != 1.0:
                h, uncut, cuts = h * share, max(h, uncut), cuts + 1
                continue
            if columns < width:
                cuts = _MOST_CUTS
                continue
        cuts = 0
        error = _step_error(y, errors, h) / tolerance
        factor = 0.85 / math.sqrt(math.sqrt(math.sqrt(error + 1e-30)))
        if not error <= 1.0:
            h, uncut = h * (factor if factor > 0.2 else 0.2), 0.0
            if h < _SHORTEST_STEP:
                outcome = DIVERGED
            continue

        arriving = way * (trial[stop_index] - stop_value) >= 0.0
        suspect = mode == BANG_BANG and may_switch(values, sign)
        is_near_edge = margin != 0 and may_leave(margin, parameters, y, trial, h, scratch)
        arrival = switching = edge = NO_EVENT
        is_whole = arriving or (room > 0 and rows > 1)
        columns = width if is_whole else NARROW  # a search for roots needs no variations
        if is_whole or suspect or is_near_edge:
            interpolant(rates, parameters, smooth, columns, way * h, y, k, values, dense)
        if arriving:
            arrival = crossing(dense, width, stop_index, stop_value)
            if not -0.01 < arrival < 1.01:  # y[stop_index] turns back within the step
                outcome = DIVERGED
                break
        span = 0, dense, columns, 0.0, way * h, scratch
        if suspect:
            switching = first_switching((signals, parameters, sign, span))
        if is_near_edge:
            edge = first_switching((margin, parameters, 1.0, span))
        if room:
            if steps == room:
                outcome = OUT_OF_ROOM
                break
            copy(dense if rows > 1 else y, shift(record, steps * rows * width), rows * width)
        steps, advance = steps + 1, advance + h

        event = edge if edge < switching else switching
        if event < arrival:
            # The interpolant's error would outweigh the steps', so step to the event, and slide
            # from there on to its root.
            step(rates, parameters, smooth, width, way * h * event, y, k, values, trial, errors)
        if edge < switching and edge < arrival:
            call(cross, trial, parameters, shift(k, 12 * WIDE), width > NARROW, burning + smooth)
            copy(trial, y, width)
            values[0] = call(rates, y, parameters, k, width > NARROW, smooth)
        elif switching < arrival:
            call(signals, trial, parameters, scratch, 0, 0)
            slide = -values[12] / (scratch[CLOCK] * scratch[SWITCHING_RATE])
            slide = slide if slide**2 < tolerance else 0.0
            for i in range(0, width, 8):
                store(y, i, combine((1.0, slide), (load(trial, i), load(k, 12 * WIDE + i))))
            outcome = SWITCHED
        elif arriving:
            interpolate(dense, width, arrival, width, y)
            y[stop_index], outcome = stop_value, ARRIVED
            break
        else:
            copy(trial, y, width)
            copy(shift(k, 12 * WIDE), k, width)
            values[0] = values[12]
        if y[MASS] <= 0.0:
            outcome = DIVERGED
        if uncut:
            h, uncut = uncut, 0.0
        else:
            before, allowed = allowed, h * min(factor, 4.0)
            h = min(_LONGEST_STEP, allowed * _foresight(before, allowed))
    return outcome, (h, allowed), (steps, tries, advance)
