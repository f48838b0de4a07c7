"""Compute the corrected primer from a measured state, and a thrust direction from a primer."""

import math
from typing import Any

from lowthrust_nog._guidance.axes import vector
from lowthrust_nog._guidance.coordinates import from_cartesian, local_scales
from lowthrust_nog._guidance.layout import (
    COLUMNS,
    CORRECTION,
    DEVIATION,
    DRIFT,
    END_LAG,
    END_TIME,
    FLOW_EXCESS,
    FROZEN,
    GAINS,
    HIGH,
    KIND,
    LAG,
    LAST_LAG,
    LATENESS,
    LOW,
    LOW_TIME,
    MASS,
    MASS_EXCESS,
    NOW,
    PHASE,
    PLANNED_EXCESS,
    ROWS,
    SATURATION,
    STEERING,
    SYSTEM,
    TERMINAL,
    TERMINAL_ROWS,
    THRESHOLD,
    TIME_WEIGHT,
    WIDTH,
)
from lowthrust_nog._guidance.lookup import arc_record, evaluate, find_arc, find_segment, phase_at
from lowthrust_nog._guidance.nearest import nearest_phase, nominal_velocity
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import on_stack, shift

# The primer's correction, relative to the nominal primer or threshold, saturates at the first of
# these. The linear theory is trusted up to the second, and up to the third in the deviation of the
# slow elements.
_LARGEST_CORRECTION, LINEAR_CORRECTION, LINEAR_DEVIATION = 1.0, 0.5, 0.05


@helper
def length(x: float, y: float, z: float) -> float:
    return math.sqrt(x * x + y * y + z * z)


@helper
def weighted_sum(row: Any, values: Any) -> float:
    """Return the product of a row of gains with a deviation, or with the frozen Δq."""
    total = 0.0
    for i in range(COLUMNS):
        total += row[i] * values[i]
    return total


@helper
def elements_and_phase(table: Any, memory: Any, t: float, state: Any) -> Any:
    """Convert a Cartesian state to a measurement, as `layout` has it, and return its phase too.

    The phase takes its whole turns from the nominal phase at this time less the last known lag. In
    a system it is that nominal phase itself, which `correct` then refines.
    """
    x, time = from_cartesian(table, state), t - memory[LAST_LAG]
    arc, sixth = arc_record(table, find_arc(table, END_TIME, time)), x[5]
    if table[SYSTEM]:
        phase = phase_at(table, arc, time, on_stack(8))
    else:
        near, phase = find_segment(table, arc, LOW_TIME, time), sixth + table[TIME_WEIGHT] * t
        phase += math.tau * math.floor((0.5 * (near[LOW] + near[HIGH]) - phase) / math.tau + 0.5)
        sixth = phase - table[TIME_WEIGHT] * t
    return (x[0], x[1], x[2], x[3], x[4], sixth, state[MASS], t), phase


@helper
def _deviate(table: Any, arc: Any, elements: Any, phase: float, work: Any) -> Any:
    """Write the channels, the deviation, PHASE, LATENESS and DRIFT, and return the segment."""
    deviation, t, scales = shift(work, DEVIATION), elements[NOW], (1.0, 1.0)
    if table[SYSTEM]:
        scales = local_scales(table, t, vector(elements, 0))
        phase = nearest_phase(table, arc, t, vector(elements, 0), scales, phase, work)
    segment = find_segment(table, arc, LOW, phase)
    evaluate(table, segment, phase, 0, int(segment[WIDTH]), work)
    for i in range(7):
        deviation[i] = (t if i == LAG else elements[i]) - work[i]
    work[PHASE], work[LATENESS], drift = phase, deviation[LAG], 0.0
    if table[SYSTEM]:
        velocity = nominal_velocity(work)
        for i in range(3):
            deviation[3 + i] = elements[3 + i] - velocity[i]
            drift = max(drift, abs(deviation[i]), abs(deviation[3 + i]) * scales[1])
            deviation[i] -= velocity[i] * work[LATENESS]
        drift /= scales[0]
    else:
        drift = abs(deviation[0] / work[0])
        for i in range(1, LAG):
            drift = max(drift, abs(deviation[i]))
    work[DRIFT] = drift
    return segment


@helper
def correct(table: Any, memory: Any, arc: Any, elements: Any, phase: float, work: Any) -> Any:
    """Evaluate the table at this phase, and write the deviation and the corrections into `work`.

    Corrections that exceed the limit are scaled down. Returns whether the state is within the
    table's range, and the KIND of its segment.
    """
    segment, deviation = _deviate(table, arc, elements, phase, work), shift(work, DEVIATION)
    deviation[MASS] += memory[MASS_EXCESS] * elements[MASS]
    deviation[FLOW_EXCESS] = memory[PLANNED_EXCESS]
    change, is_terminal = shift(work, CORRECTION), segment[KIND] == TERMINAL
    for row in range(TERMINAL_ROWS):
        gains = shift(work, GAINS + COLUMNS * row)
        change[row] = weighted_sum(gains, deviation) if is_terminal or row < ROWS else 0.0
        if is_terminal:
            change[row] += weighted_sum(
                shift(gains, COLUMNS * TERMINAL_ROWS), shift(memory, FROZEN)
            )

    nominal = shift(work, STEERING)
    scale = max(length(nominal[0], nominal[1], nominal[2]), abs(nominal[THRESHOLD]), 1e-300)
    size = work[SATURATION] = length(change[0], change[1], change[2]) / scale / _LARGEST_CORRECTION
    if size > 1.0:
        for row in range(ROWS):
            change[row] /= 1.0 if row == END_LAG else size
    is_within = work[DRIFT] <= LINEAR_DEVIATION and segment[LOW] <= work[PHASE] <= segment[HIGH]
    return is_within, int(segment[KIND])


@helper
def freeze(memory: Any, work: Any) -> None:
    """Store the Δq of the neighbouring extremal that `correct` just found, for the terminal law."""
    for row in range(COLUMNS):
        gains = shift(work, GAINS + COLUMNS * (ROWS + row))
        memory[FROZEN + row] = weighted_sum(gains, shift(work, DEVIATION))


@helper
def thrust_direction(
    table: Any, state: Any, radial: float, along: float, normal: float, lead: float, out: Any
) -> None:
    """Write the inertial unit vector along a primer, which is given in local axes.

    Those axes are the ones `lead` radians further along the orbit than the Cartesian `state`.
    """
    size = length(radial, along, normal)
    if size == 0.0:  # There is nothing to steer for, as when the start is on the target.
        along = size = 1.0
    if table[SYSTEM]:  # Its local axes are those of the coordinates.
        out[0], out[1], out[2] = radial / size, along / size, normal / size
        return
    cos, sin = math.cos(lead), math.sin(lead)
    radial, along = cos * radial - sin * along, sin * radial + cos * along
    x, y, z, vx, vy, vz = state[0], state[1], state[2], state[3], state[4], state[5]
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    radius, momentum = length(x, y, z), length(hx, hy, hz)
    radial, normal = radial / (size * radius), normal / (size * momentum)
    along /= size * radius * momentum
    out[0] = radial * x + along * (hy * z - hz * y) + normal * hx
    out[1] = radial * y + along * (hz * x - hx * z) + normal * hy
    out[2] = radial * z + along * (hx * y - hy * x) + normal * hz
