"""The simulator's Cartesian equations of motion, and an integrator of their own.

Neither is shared with the plan, so a fault in the plan's model shows as a miss.
"""

import math
from typing import Any

from lowthrust_nog._guidance.axes import dot, plus, vector
from lowthrust_nog._guidance.band import allowed
from lowthrust_nog._guidance.gate import INSTANT
from lowthrust_nog._guidance.law import adjust
from lowthrust_nog._guidance.layout import (
    AIM,
    BAND,
    CORRECTION,
    END_TIME,
    HOMING,
    LAST_CALL,
    ON_ARC,
    PROBE,
    STEERING,
    THRESHOLD,
    TRIM_END,
)
from lowthrust_nog._guidance.lookup import arc_record, find_arc, phase_at
from lowthrust_nog._guidance.steering import correct, elements_and_phase, length, thrust_direction
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import at_address, call, on_stack, shift
from lowthrust_nog._simulator.gravity import fall
from lowthrust_nog._simulator.records import FORCES

# The thrust is held fixed between calls, follows the law continuously, or replays the plan.
HELD, FEEDBACK, REPLAY = 0, 1, 2

_COLUMNS = 4  # Each column of the extrapolation adds two orders.
_SUDDEN_TURN = 0.1  # A thrust that turns by more radians between two samples may have jumped.
STEP_WORK = 8 * (_COLUMNS + 5)


@helper
def misalign(table: Any, state: Any, forces: Any, scratch: Any) -> None:
    """Rotate the commanded direction in `forces` by the true misalignment."""
    aim, turn = shift(forces, FORCES.aim), shift(forces, FORCES.misalignment)
    angle = length(turn[0], turn[1], turn[2])
    if angle > 0.0:
        thrust_direction(table, state, turn[0], turn[1], turn[2], 0.0, scratch)
        kx, ky, kz, x, y, z = scratch[0], scratch[1], scratch[2], aim[0], aim[1], aim[2]
        cos, sin = math.cos(angle), math.sin(angle)
        axial = (1.0 - cos) * (kx * x + ky * y + kz * z)
        aim[0] = cos * x + sin * (ky * z - kz * y) + axial * kx
        aim[1] = cos * y + sin * (kz * x - kx * z) + axial * ky
        aim[2] = cos * z + sin * (kx * y - ky * x) + axial * kz


@helper
def _note_swing(forces: Any, primer: Any, change: Any) -> None:
    """Track the largest change of the primer's correction within a step, for the step control."""
    first = shift(forces, FORCES.first_correction)
    if forces[FORCES.swing] < 0.0:
        first[0], first[1], first[2] = change[0], change[1], change[2]
    moved = length(change[0] - first[0], change[1] - first[1], change[2] - first[2])
    size = max(length(primer[0], primer[1], primer[2]), abs(primer[THRESHOLD]), 1e-300)
    forces[FORCES.swing] = max(forces[FORCES.swing], moved / size)


@helper
def _note_edge(context: Any, t: float, state: Any) -> Any:
    """Return the aim turned into the Sun's band, and note whether it had to be turned."""
    forces, table, _, _ = context
    wanted = vector(forces, FORCES.aim)
    turned = allowed(table, t, (vector(state, 0), vector(state, 3)), 0.0, wanted)
    forces[FORCES.on_edge] = turned != wanted
    return turned


@helper
def _aim(context: Any, t: float, state: Any) -> None:
    """Point the thrust anew inside a step, by feedback or as the plan does at this time."""
    forces, table, memory, work = context
    aim = shift(forces, FORCES.aim)
    is_held = memory[HOMING] or memory[LAST_CALL] < memory[TRIM_END] - INSTANT
    if forces[FORCES.pointing] == FEEDBACK and is_held:  # the table's gains are not in use
        aim[0], aim[1], aim[2] = memory[AIM], memory[AIM + 1], memory[AIM + 2]
    elif forces[FORCES.pointing] == FEEDBACK:
        elements, phase = elements_and_phase(table, memory, t, state)
        correct(table, memory, arc_record(table, int(memory[ON_ARC])), elements, phase, work)
        primer, change = shift(work, STEERING), shift(work, CORRECTION)
        _note_swing(forces, primer, change)
        thrust_direction(
            table,
            state,
            primer[0] + change[0],
            primer[1] + change[1],
            primer[2] + change[2],
            0.0,
            aim,
        )
        _note_edge(context, t, state)
        adjust(table, memory, t, elements, 0.0, aim)
    else:
        out = shift(work, PROBE)
        phase_at(table, arc_record(table, find_arc(table, END_TIME, t)), t, out)
        thrust_direction(table, state, out[2], out[3], out[4], 0.0, aim)
        aim[0], aim[1], aim[2] = _note_edge(context, t, state)
    misalign(table, state, forces, work)


@helper
def _rates(context: Any, t: float, state: Any, out: Any) -> tuple[float, float]:
    """Write the true rates of the state, and return the sharpness and the sunlit share."""
    forces, sharpness, sunlit = context[0], 0.0, 1.0
    if forces[FORCES.thrust] > 0.0 and forces[FORCES.pointing] != HELD:
        _aim(context, t, state)
    fall(forces, state, out)
    thrust = flow = forces[FORCES.thrust]
    if forces[FORCES.perturb]:
        around, table = on_stack(9), at_address(forces[FORCES.table])
        around[6] = t
        sharpness, sunlit = call(int(forces[FORCES.perturb]), state, table, around, 0, 0), around[6]
        thrust, flow = sunlit * around[7] * thrust, sunlit * around[8] * flow
        for i in range(3, 6):
            out[i] += around[i]
    for i in range(3):
        out[3 + i] += thrust / state[6] * forces[FORCES.aim + i]
    out[6] = -flow / forces[FORCES.exhaust_speed]
    return sharpness, sunlit


@helper
def _last_aim(forces: Any) -> Any:
    """Return the direction at the last sample, and whether it lay on an edge of the Sun's band."""
    return vector(forces, FORCES.aim), forces[FORCES.on_edge]


@helper
def _sudden_turn(before: Any, after: Any) -> float:
    """Return the angle between two of those if a corner or a jump may lie between, or else zero."""
    change = plus(after[0], -1.0, before[0])
    turn = math.sqrt(dot(change, change))
    return turn if before[1] != after[1] or (after[1] and turn > _SUDDEN_TURN) else 0.0


@helper
def step(context: Any, t: float, h: float, state: Any, scratch: Any) -> float:
    """Take one step of Gragg's extrapolated midpoint rule, of order 8, into scratch[0:7].

    Returns the relative error of the result of order 6.
    """
    first, slope = shift(scratch, 8 * _COLUMNS), shift(scratch, 8 * _COLUMNS + 8)
    behind, ahead = shift(slope, 8), shift(slope, 16)
    context[0][FORCES.swing] = -1.0
    context[0][FORCES.sharpness], context[0][FORCES.sunlit] = _rates(context, t, state, first)
    forces = context[0]
    at_start = at_first_sample = _last_aim(forces)
    for column in range(_COLUMNS):
        count = 2 * column + 2
        small = h / count
        for i in range(7):
            behind[i], ahead[i] = state[i], state[i] + small * first[i]
        for k in range(1, count):
            _rates(context, t + k * small, ahead, slope)
            at_first_sample = _last_aim(forces) if k == 1 else at_first_sample
            for i in range(7):
                behind[i], ahead[i] = ahead[i], behind[i] + 2.0 * small * slope[i]
        for i in range(7):
            scratch[8 * column + i] = ahead[i]
        for k in range(column - 1, -1, -1):  # This is Neville's scheme, in place.
            weight = 1.0 / (((column + 1.0) / (k + 1.0)) ** 2 - 1.0)
            for i in range(8 * k, 8 * k + 7):
                scratch[i] = scratch[i + 8] + weight * (scratch[i + 8] - scratch[i])
    radius = length(state[0], state[1], state[2])
    error = 0.0
    if context[1][BAND] and forces[FORCES.thrust] > 0.0 and forces[FORCES.pointing] != HELD:
        # The rule is blind to the first and the last eighth of the step, in which the thrust may
        # reach an edge of the Sun's band, or swing round its cone.
        at_last_sample = _last_aim(forces)
        _aim(context, t + h, scratch)
        turns = _sudden_turn(at_start, at_first_sample)
        turns += _sudden_turn(at_last_sample, _last_aim(forces))
        error = (forces[FORCES.thrust] / state[6] * turns * h / (2 * _COLUMNS)) ** 2 * radius
    for i in range(3):
        error += ((scratch[i] - scratch[i + 8]) / radius) ** 2
        error += (scratch[i + 3] - scratch[i + 11]) ** 2 * radius
    return math.sqrt(error)
