"""The compiled closed loop. It can stop after any step and go on from its status array."""

import math
from typing import Any

from lowthrust_nog._guidance import layout as law
from lowthrust_nog._guidance.axes import to_local, vector
from lowthrust_nog._guidance.coordinates import axes_at
from lowthrust_nog._guidance.forecast import misalignment
from lowthrust_nog._guidance.gate import INSTANT
from lowthrust_nog._guidance.governor import govern
from lowthrust_nog._guidance.homing import next_call
from lowthrust_nog._guidance.law import command
from lowthrust_nog._guidance.lookup import arc_record, find_arc, phase_at
from lowthrust_nog._guidance.steering import length
from lowthrust_nog._guidance.trims import next_trim
from lowthrust_nog._native.compiler import entry, helper
from lowthrust_nog._native.pointers import pointer, shift
from lowthrust_nog._simulator import truth
from lowthrust_nog._simulator.gravity import lowest_radius, time_scale
from lowthrust_nog._simulator.records import CONSTANTS, DRAWS, FORCES, HISTORY, STATUS

# These are the reasons for which the loop stops.
ARRIVED, PAUSED, OUT_OF_DRAWS, OUT_OF_ROOM, COLLIDED, EXHAUSTED, DIVERGED, OVERDUE = range(8)

SCRATCH = law.WORK + law.COMMAND + 8 + truth.STEP_WORK
_TOLERANCE = 1e-12
# These are in radians of a circular orbit at the present radius.
_LONGEST_STEP, _SHORTEST_STEP, _CLOSEST_ROWS = 0.1, 1e-5, 0.01
# Within a step, the feedback may change by this share of the primer. The crude states of the
# substeps could otherwise saturate a stiff law, all in the same way, which the error estimate would
# not show.
_LARGEST_SWING = 0.5


@helper
def _open_loop_command(table: Any, memory: Any, t: float, state: Any, out: Any, work: Any) -> None:
    """Write the plan's own throttle, next switching and H1 at this time as the command.

    It keeps any limits on the engine too, as an interlock that senses the true shadow would.
    """
    index = find_arc(table, law.END_TIME, t + INSTANT)
    arc = arc_record(table, index)
    phase_at(table, arc, t, work)
    out[law.THROTTLE], out[law.NEXT_SWITCH] = arc[law.BURNING] * table[law.DUTY], arc[law.END_TIME]
    out[law.SWITCHING_FUNCTION] = length(work[2], work[3], work[4]) - work[5]
    out[law.FINISHED] = t + INSTANT >= arc[law.END_TIME]
    if table[law.LIMITS]:
        out[law.ARRIVAL] = arc_record(table, int(table[law.ARC_COUNT]) - 1)[law.END_TIME]
        govern(table, memory, t, state, index + 1, table[law.DUTY], out)


@helper
def _record_law_state(table: Any, memory: Any, out: Any, status: Any) -> None:
    """Copy the law's predicted miss, its trust and its estimate of the engine into the status."""
    if not out[law.IS_REFUSED]:
        status[STATUS.trusted], status[STATUS.predicted_miss] = (
            out[law.TRUSTED],
            out[law.PREDICTED_MISS],
        )
    axes = axes_at(table, shift(memory, law.TRACK))
    turn = to_local(axes, misalignment(memory, axes, vector(memory, law.AIM)))
    status[STATUS.estimate] = memory[law.ESTIMATE + law.SCALE]
    for i in range(3):
        status[STATUS.estimate + 1 + i] = turn[i]


@helper
def _decide(context: Any, constants: Any, status: Any, draws: Any, out: Any) -> None:
    """Ask for a command, and set the forces until the next sample, switching or outage."""
    forces, table, memory, work = context
    t, cycle, measured = status[STATUS.now], constants[CONSTANTS.cycle], shift(out, law.COMMAND)
    until = (status[STATUS.sample] + 1.0) * cycle if cycle > 0.0 else math.inf
    if constants[CONSTANTS.open_loop]:
        _open_loop_command(table, memory, t, status, out, work)
    else:
        for i in range(7):
            measured[i] = status[i] + constants[CONSTANTS.noise + i] * draws[i]
        command(table, memory, t, measured, until - t if cycle > 0.0 else law.CONTINUOUS, out, work)
        _record_law_state(table, memory, out, status)
        until = min(until, memory[law.PROMISED_TIME])  # That time may be a free arrival.
        if cycle == 0.0:
            trim = next_trim(table, memory)
            until = min(until, next_call(table, memory), trim if trim > t + INSTANT else math.inf)
    until = min(until, out[law.NEXT_SWITCH], constants[CONSTANTS.time_limit])
    if table[law.LIMITS] and out[law.ARRIVAL] > t + INSTANT:  # It may follow a forced coast.
        until = min(until, out[law.ARRIVAL])
    for edge in range(CONSTANTS.outage_start, CONSTANTS.outage_end + 1):
        until = min(until, constants[edge]) if constants[edge] > t else until
    firing = (
        0.0
        if constants[CONSTANTS.outage_start] <= t < constants[CONSTANTS.outage_end]
        else out[law.THROTTLE]
    )

    status[STATUS.firing], status[STATUS.valid_until] = firing, until
    status[STATUS.switching] = out[law.SWITCHING_FUNCTION]
    strength = (
        1.0
        + constants[CONSTANTS.thrust_bias]
        + constants[CONSTANTS.noise + DRAWS.thrust] * draws[DRAWS.thrust]
    )
    forces[FORCES.thrust] = firing * constants[CONSTANTS.thrust] * max(strength, 0.0)
    for i in range(3):
        noise = constants[CONSTANTS.noise + DRAWS.pointing + i] * draws[DRAWS.pointing + i]
        error = constants[CONSTANTS.pointing_bias + i] + noise
        forces[FORCES.misalignment + i], forces[FORCES.aim + i] = error, out[law.DIRECTION + i]
    if firing and forces[FORCES.pointing] == truth.HELD:
        truth.misalign(table, status, forces, work)


@helper
def _advance(context: Any, status: Any, scratch: Any) -> None:
    """Take one step, shortened until its error is acceptable, that does not pass `valid_until`."""
    t, left = status[STATUS.now], status[STATUS.valid_until] - status[STATUS.now]
    clock = time_scale(context[0], t, status)
    while True:
        h = min(status[STATUS.step] * clock, left)
        error = truth.step(context, t, h, status, scratch) / _TOLERANCE
        # The swing grows as the square of the step, and the error as its seventh power.
        error = max(error, (max(context[0][FORCES.swing], 0.0) / _LARGEST_SWING) ** 3.5)
        error = max(error, (h / clock * context[0][FORCES.sharpness]) ** 7)
        if error > 1.0 or h < left:
            angle = h / clock * min(max(0.8 * (error + 1e-30) ** (-1 / 7), 0.2), 4.0)
            status[STATUS.step] = min(max(angle, _SHORTEST_STEP), _LONGEST_STEP)
        if not (error > 1.0 and h > 1.01 * _SHORTEST_STEP * clock):
            break
    lowest = lowest_radius(context[0], t, h, status, scratch)
    status[STATUS.lowest] = min(status[STATUS.lowest], lowest)
    status[STATUS.sunlit] = context[0][FORCES.sunlit]
    running = status[STATUS.firing] > 0.0 and status[STATUS.sunlit] > 0.0
    status[STATUS.ignitions] += running > status[STATUS.running]
    status[STATUS.running] = running
    for i in range(7):
        status[i] = scratch[i]
    status[STATUS.now] = t + h if h < left else status[STATUS.valid_until]


@entry("UniTuple(i8, 2)(UniTuple(f8[::1], 6), f8[:, ::1], i8, f8, f8[:, ::1])")
def run(arrays: Any, draws: Any, first_sample: int, pause: float, history: Any) -> tuple[int, int]:
    """Fly on, and return why it stopped and the count of rows written to `history`.

    `draws` has a row for each cycle from `first_sample` on. The loop pauses before its first
    decision at or after the time `pause`.
    """
    table, memory, forces = pointer(arrays[0]), pointer(arrays[1]), pointer(arrays[2])
    constants, status, work = pointer(arrays[3]), pointer(arrays[4]), pointer(arrays[5])
    out, scratch = shift(work, law.WORK), shift(work, law.WORK + law.COMMAND + 8)
    context, cycle, rows = (forces, table, memory, work), constants[CONSTANTS.cycle], 0
    while True:
        t, firing = status[STATUS.now], status[STATUS.firing]
        if not math.isfinite(t + status[0] + status[3]):
            return DIVERGED, rows
        if t == 0.0:
            status[STATUS.lowest] = lowest_radius(forces, t, 0.0, status, status)
        # Among three bodies a floor may lie so low that one step can cut through the limb.
        is_system = forces[FORCES.mass_ratio] > 0.0
        here = status[STATUS.lowest] if is_system else length(status[0], status[1], status[2])
        if here <= constants[CONSTANTS.surface]:
            return COLLIDED, rows
        if status[6] <= constants[CONSTANTS.dry_mass]:
            return EXHAUSTED, rows
        if t >= constants[CONSTANTS.time_limit]:
            return OVERDUE if table[law.FREE_END] else ARRIVED, rows
        if rows == len(history):
            return OUT_OF_ROOM, rows
        if t >= status[STATUS.valid_until] or cycle == 0.0 or constants[CONSTANTS.open_loop]:
            if cycle > 0.0 and t >= (status[STATUS.sample] + 1.0) * cycle:
                status[STATUS.sample] += 1.0
            row = int(status[STATUS.sample]) - first_sample
            if row >= len(draws):
                return OUT_OF_DRAWS, rows
            if t >= pause:
                return PAUSED, rows
            _decide(context, constants, status, shift(pointer(draws), row * DRAWS.size), out)
            # An operator who is to plan anew after an outage does not give up during it.
            is_out = constants[CONSTANTS.outage_start] <= t < constants[CONSTANTS.outage_end]
            will_replan = is_out and pause < constants[CONSTANTS.time_limit]
            if out[law.FINISHED] and (out[law.TRUSTED] or not will_replan):
                return ARRIVED, rows
        spacing = _CLOSEST_ROWS * time_scale(forces, t, status)
        is_due = constants[CONSTANTS.dense] > 0.0 and t >= status[STATUS.recorded] + spacing
        is_recorded = is_due or t == 0.0 or (status[STATUS.firing] > 0.0) != (firing > 0.0)
        if is_recorded:
            status[STATUS.recorded] = t
            for i in range(HISTORY):
                history[rows, i] = status[i]
            rows += 1
        _advance(context, status, scratch)
        if is_recorded:  # The step has computed the sunlit share at its start.
            history[rows - 1, STATUS.sunlit] = status[STATUS.sunlit]
