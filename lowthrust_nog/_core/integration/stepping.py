"""The compiled step loop: DOP853 along one arc, to its switching or to the propagation's end."""

import math
from typing import Any

from lowthrust_nog._core.integration.dense_output import crossing, interpolate
from lowthrust_nog._core.integration.events import (
    NO_EVENT,
    ends_near_root,
    first_root,
    stages_near_root,
)
from lowthrust_nog._core.layout import (
    ARRIVED,
    AT_EDGE,
    BANG_BANG,
    CLOCK,
    DIVERGED,
    MASS,
    NARROW,
    OUT_OF_ROOM,
    OUT_OF_STEPS,
    SCRATCH,
    SHADOW_SIDE,
    SMOOTH,
    SWITCHED,
    SWITCHING_RATE,
    TIME,
    TRIAL,
    TRIAL_RATES,
    TRIAL_STEP,
    WIDE,
)
from lowthrust_nog._generated.dop853 import interpolant, step
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import call, shift

# H1 has few extrema per turn, and a step must hold few enough of them for the scan to see each.
_LONGEST_STEP = 1.0
_SHORTEST_STEP = 1e-13  # A propagation that needs a shorter step has met a singularity.
# A propagation gives up at so many tries in a radian, as in a fall through the air. The hardest
# burns take hundreds.
_MOST_TRIES_PER_RADIAN = 10_000
_MOST_CUTS = 7  # Two cuts of a step find a breakpoint, unless the path only grazes it.
_SLIGHT_CUT = 0.01  # After a cut of under this share, the step usually ends on the breakpoint.
_TINY_SQUARE = 1e-200  # A costate whose squared length is no greater than this counts as zero.


@helper
def copy(source: Any, target: Any, count: int) -> None:
    """Copy `count` doubles, which must be a multiple of eight."""
    for i in range(0, count, 8):
        store(target, i, load(source, i))


@helper
def _step_error(y: Any, errors: Any, h: float) -> float:
    """Blend the two error estimates as Hairer's DOP853 does.

    The error is absolute for the state and relative for the costate. A costate of zero is left
    out, since its caller wants only the orbit, and a running cost would make its error infinite.
    """
    size = _TINY_SQUARE
    for i in range(7, 14):
        size += y[i] * y[i]
    size = size if size != _TINY_SQUARE else math.inf
    fifth, third = 0.0, 0.0
    for i in range(TIME + 1):
        weight = 1.0 / size if 7 <= i < 14 else 1.0
        fifth += weight * errors[i] ** 2
        third += weight * errors[NARROW + i] ** 2
    return abs(h) * fifth / math.sqrt(fifth + 0.01 * third + 1e-300)


@helper
def _predicted_shrinking(before: float, allowed: float) -> float:
    """Return a factor for the next step, given the last two that the error estimate allowed.

    A step that is shrinking, as toward a periapsis, will go on shrinking. To expect that saves
    rejected steps.
    """
    return max(allowed / before, 0.5) if allowed < before else 1.0


@helper
def first_step(tolerance: float) -> float:
    """Guess a first step. The error of a method of order 8 grows as the step's eighth power."""
    return float(min(_LONGEST_STEP, 4.0 * tolerance**0.125))


@helper
def _try_step(stepping: Any, h: float, first_break: int, burning: bool) -> float:
    """Take a trial step of the signed length h, or up to a breakpoint, and return its length.

    The variations are left out of the steps that only close in on a breakpoint.
    """
    rates, parameters, smooth, width, y, k, values, trial, errors = stepping
    k[TRIAL_STEP] = h
    share = call(first_break, y, parameters, k, int(burning), 1) if first_break else 1.0
    columns = width if share == 1.0 else NARROW
    for cuts in range(_MOST_CUTS + 1):
        if cuts == _MOST_CUTS:
            columns, parameters[SHADOW_SIDE] = width, 0.0
        k[TRIAL_STEP] = h = h * share
        step(rates, parameters, smooth, columns, h, y, k, values, trial, errors)
        if not first_break or cuts == _MOST_CUTS:
            break
        assumed_side = parameters[SHADOW_SIDE]
        share = call(first_break, y, parameters, k, int(burning), 0)
        if share == 1.0 and columns == width and parameters[SHADOW_SIDE] == assumed_side:
            break
        columns = width if abs(share - 1.0) < _SLIGHT_CUT else NARROW
    return h


@helper
def step_along(setup: Any, goal: Any, edge: float, burning: bool, sizes: Any, counts: Any) -> Any:
    """Advance y in place along one arc. Return the outcome, and the next arc's sizes and counts.

    `setup` holds what is the same for the whole propagation, and `goal` the throttle's mode and
    where to stop. The arc also ends at the time `edge`, where a forced coast begins or ends.
    `sizes` are the next step, the one that the last error estimate allowed, and the one that the
    last breakpoint cut short.
    `counts` are the accepted steps, the tries, and the advance in s since progress was last tested.
    """
    kernels, parameters, y, width, way, tolerance, step_limit, k, (record, room, rows) = setup
    mode, stop_index, stop_value = goal
    coast, burn, signals, first_break, regime_margin, regime_jump, _ = kernels
    (h, allowed, interrupted), (steps, tries, advance) = sizes, counts
    dense, trial, scratch = shift(k, 16 * WIDE), shift(k, TRIAL), shift(k, SCRATCH)
    errors, values = shift(trial, WIDE), shift(trial, 2 * WIDE)  # `values` has H1 at each stage.
    smooth, rates, sign = mode == SMOOTH, burn if burning else coast, 1.0 if burning else -1.0
    parameters[SHADOW_SIDE] = 0.0
    values[0] = call(rates, y, parameters, k, width > NARROW, smooth)
    stepping = rates, parameters, smooth, width, y, k, values, trial, errors
    outcome = OUT_OF_STEPS
    while outcome == OUT_OF_STEPS and tries < step_limit:
        tries += 1
        if tries % _MOST_TRIES_PER_RADIAN == 0:
            if advance < 1.0:
                break
            advance = 0.0
        uncut, h = h, way * _try_step(stepping, way * h, first_break, burning)
        error = _step_error(y, errors, h) / tolerance
        factor = 0.85 / math.sqrt(math.sqrt(math.sqrt(error + 1e-30)))
        if not error <= 1.0:
            h *= factor if factor > 0.2 else 0.2
            if h < _SHORTEST_STEP:
                outcome = DIVERGED
            continue

        arriving = way * (trial[stop_index] - stop_value) >= 0.0
        may_switch = mode == BANG_BANG and stages_near_root(values, sign)
        may_change_regime = regime_margin != 0 and ends_near_root(
            regime_margin, parameters, y, trial, h, scratch
        )
        passes_edge = way * (trial[TIME] - edge) >= 0.0
        needs_all = arriving or passes_edge or (room > 0 and rows > 1)
        columns = width if needs_all else NARROW  # A search for roots needs no variations.
        if needs_all or may_switch or may_change_regime:
            interpolant(rates, parameters, smooth, columns, way * h, y, k, values, dense)
        end, event = NO_EVENT, 0  # where the step ends early, and the margin of the event there
        if arriving:
            end = crossing(dense, width, stop_index, stop_value)
            if not -0.01 < end < 1.01:  # y[stop_index] turns back within the step.
                outcome = DIVERGED
                break
        if passes_edge:
            root = crossing(dense, width, TIME, edge)
            # An edge at the very end of the propagation is not passed.
            passes_edge = root < end and not (stop_index == TIME and edge == stop_value)
            end = min(root, end)
        path = 0, dense, columns, 0.0, way * h, scratch
        if may_switch:
            root = first_root((signals, parameters, sign, path))
            end, event = min(root, end), signals if root < end else event
        if may_change_regime:
            root = first_root((regime_margin, parameters, 1.0, path))
            end, event = min(root, end), regime_margin if root < end else event
        if room:
            if steps == room:
                outcome = OUT_OF_ROOM
                break
            copy(dense if rows > 1 else y, shift(record, steps * rows * width), rows * width)
        steps, advance = steps + 1, advance + h

        if event:
            # The interpolant is less accurate than a step, so step to the event, and then correct
            # that point by one step of Newton's method, unless the path only grazes the root.
            step(rates, parameters, smooth, width, way * h * end, y, k, values, trial, errors)
            miss = call(event, trial, parameters, scratch, 0, 0)
            miss = values[12] if event == signals else miss  # This is the H1 that the steps see.
            newton = -miss / (scratch[CLOCK] * scratch[SWITCHING_RATE])
            newton = newton if newton**2 < tolerance else 0.0
            for i in range(0, width, 8):
                store(y, i, combine((1.0, newton), (load(trial, i), load(k, TRIAL_RATES + i))))
            if event == signals:
                outcome = SWITCHED
            else:
                call(regime_jump, y, parameters, scratch, width > NARROW, burning + smooth)
                values[0] = call(rates, y, parameters, k, width > NARROW, smooth)
        elif passes_edge:
            interpolate(dense, width, end, width, y)
            y[TIME], outcome = edge, AT_EDGE
            break
        elif arriving:
            interpolate(dense, width, end, width, y)
            y[stop_index], outcome = stop_value, ARRIVED
            break
        else:
            copy(trial, y, width)
            copy(shift(k, TRIAL_RATES), k, width)
            values[0] = values[12]
        if y[MASS] <= 0.0:
            outcome = DIVERGED
        if h != uncut:
            # Breakpoints come in pairs about a stretch of short steps. So the step that suited
            # before the last one suits again after this one.
            h, allowed, interrupted = interrupted or uncut, 0.0, uncut
        else:
            before, allowed = allowed, h * min(factor, 4.0)
            h = min(_LONGEST_STEP, allowed * _predicted_shrinking(before, allowed))
    return outcome, (h, allowed, interrupted), (steps, tries, advance)
