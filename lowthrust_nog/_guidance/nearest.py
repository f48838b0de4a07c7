"""Find the phase of a state in a system, which `system_phasing` defines."""

from typing import Any

from lowthrust_nog._guidance.axes import Vector, dot, plus, vector
from lowthrust_nog._guidance.layout import FIRST, HIGH, LAG, LAST, LOW, SIXTH
from lowthrust_nog._guidance.lookup import evaluate, find_segment
from lowthrust_nog._native.compiler import helper

_MOST_STEPS, _CONVERGED = 12, 1e-11
_LONGEST_STEP = 0.5  # A longer step, in radians, could reach another turn of a spiral.
_SLOPE_RANGE = 4.0  # A secant's slope is used if it is within this factor of the plan's own.


@helper
def nominal_velocity(channels: Any) -> Vector:
    """Read the plan's velocity in a system from the channels."""
    return channels[3], channels[4], channels[SIXTH]


@helper
def nearest_phase(
    table: Any, arc: Any, t: float, r: Vector, scales: tuple[float, float], phase: float, out: Any
) -> float:
    """Return the phase of an arc's point that is nearest to the position `r` at the time `t`.

    The secant method starts at `phase`. `scales` are the local ones at `r`, and `out` is scratch
    space for the channels. The result lies outside the arc's segments if they do not reach so far.
    """
    low, high = table[int(arc[FIRST]) + LOW], table[int(arc[LAST]) + HIGH]
    weight, clock = scales[0] * scales[0], scales[1]
    phase = before = min(max(phase, low), high)
    error_before = 0.0
    for _ in range(_MOST_STEPS):
        evaluate(table, find_segment(table, arc, LOW, phase), phase, 0, SIXTH + 1, out)
        v = nominal_velocity(out)
        error = dot(v, plus(r, -1.0, vector(out, 0))) + weight * (t - out[LAG])
        slope = (dot(v, v) + weight) * clock
        if phase != before:
            secant = (error_before - error) / (phase - before)
            slope = min(max(secant, slope / _SLOPE_RANGE), slope * _SLOPE_RANGE)
        step = min(max(error / slope, -_LONGEST_STEP), _LONGEST_STEP)
        before, error_before, phase = phase, error, min(max(phase + step, low), high)
        if abs(step) < _CONVERGED or phase == before:
            return float(before + step)
    return float(phase)
