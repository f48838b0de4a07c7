"""Estimate the engine's biases by recursive least squares on each cycle's change of the orbit.

A measurement's error enters one residual and leaves the next, so its effect falls as the inverse of
the time burned, not of its root. No noise level needs to be known.
"""

import math
from typing import Any

from lowthrust_nog._guidance.axes import body_axes, cross, dot, plus, to_local, vector
from lowthrust_nog._guidance.coordinates import axes_at
from lowthrust_nog._guidance.forecast import BURN_TIME, LEVERS, SWEPT
from lowthrust_nog._guidance.layout import (
    AMBIGUITY,
    BODY_TURN,
    BURN_MEMORY,
    BURNED,
    DUTY,
    ESTIMATE,
    FITTED,
    HOLD,
    INERTIAL_TURN,
    LAST_RESIDUAL,
    LEVEL,
    LOCAL_TURN,
    MASS,
    NOISE,
    NORMAL,
    PLANNED_AIM,
    RIGHT_SIDE,
    SAMPLES,
    SCALE,
    SYSTEM,
    TRACK,
    VARIANCE,
)
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import on_stack, shift

_PRIOR = 0.02  # This is the prior sigma of a bias, as a share or in radians.
_LARGEST = 0.2  # A larger bias is a failure of the engine, which the linear law cannot cure.
# A residual above this share of the thrust's effect is an outage or an eclipse, and is left out.
_GROSS = 0.25
# Once there are many samples, a residual is clipped to this share of the thrust's effect.
_SUDDEN = 0.02
_NOISE_TIMES = 5.0  # Both of those limits are widened by this many sigmas of the noise.
# The forecast itself errs by this share of the thrust, which no count of samples averages away.
_MODEL_ERROR = 1e-4
_NOISE_SAMPLES = 20.0  # The noise is averaged over about this many samples.
# A cycle is used only if the engine burns for this share of it; otherwise its timing is in doubt.
_WHOLE = 0.999
# In half a cycle the thrust turns by at most this many times the orbit's turn in the whole cycle.
_STEERING = 2.0
_SLOW = 5  # The fit uses the five slow elements, and not the longitude.
_VELOCITY = 3  # In a system it uses the three components of the velocity, which come at this index.


@helper
def _fill_regression(
    table: Any, memory: Any, elements: Any, expected: Any, residual: Any, slopes: Any
) -> None:
    """Write the five slow elements' residuals from the forecast, and their slopes by the biases.

    Both are weighted to be like shares of the speed. The slopes use the plan's own direction and
    throttle. The commanded ones respond to the last measurement's noise, which is in the residual
    too, and that correlation would bias the estimate.
    """
    axes, aim = axes_at(table, shift(memory, TRACK)), vector(memory, PLANNED_AIM)
    side, up = body_axes(axes[2], aim)
    for i in range(_SLOW):
        if table[SYSTEM]:
            own, weight = (i + _VELOCITY) % 6, 1.0 if i < _VELOCITY else 0.0
        else:
            own, weight = i, 0.5 / expected[0] if i == 0 else 0.7 if i < 3 else 2.0
        residual[i], row = weight * (elements[own] - expected[own]), shift(slopes, FITTED * i)
        lever = plus((0.0, 0.0, 0.0), table[DUTY] / memory[LEVEL], vector(expected, LEVERS + 3 * i))
        inertial = cross(aim, lever)
        local = to_local(axes, inertial)
        row[SCALE] = weight * dot(aim, lever)
        row[BODY_TURN], row[BODY_TURN + 1] = (
            weight * dot(side, inertial),
            weight * dot(up, inertial),
        )
        for k in range(3):
            row[LOCAL_TURN + k], row[INERTIAL_TURN + k] = weight * local[k], weight * inertial[k]


@helper
def _solve_biases(memory: Any, ridge: float) -> None:
    """Solve the normal equations with a ridge, and store the biases, clipped, in the memory.

    The ridge makes the matrix positive definite, so the elimination needs no pivoting.
    """
    matrix, right = on_stack(FITTED, FITTED), on_stack(FITTED)
    for i in range(FITTED):
        right[i] = memory[RIGHT_SIDE + i]
        for k in range(FITTED):
            matrix[FITTED * i + k] = memory[NORMAL + FITTED * i + k] + (ridge if i == k else 0.0)
    for i in range(FITTED):
        for j in range(i + 1, FITTED):
            factor = matrix[FITTED * i + j] / matrix[FITTED * i + i]
            right[j] -= factor * right[i]
            for k in range(j, FITTED):
                matrix[FITTED * j + k] -= factor * matrix[FITTED * i + k]
    for i in range(FITTED - 1, -1, -1):
        for k in range(i + 1, FITTED):
            right[i] -= matrix[FITTED * i + k] * right[k]
        right[i] /= matrix[FITTED * i + i]
        memory[ESTIMATE + i] = min(max(right[i], -_LARGEST), _LARGEST)


@helper
def update_biases(table: Any, memory: Any, elapsed: float, elements: Any, expected: Any) -> None:
    """Update the biases from measured `elements` and their forecast, `expected`.

    A cycle is skipped unless the engine burned throughout and the residual is plausible.
    """
    if expected[BURN_TIME] < _WHOLE * elapsed:
        return
    residual, slopes = on_stack(_SLOW), on_stack(_SLOW, FITTED)
    _fill_regression(table, memory, elements, expected, residual, slopes)
    size = burn = change = 0.0
    for i in range(_SLOW):
        size += residual[i] ** 2
        burn += slopes[FITTED * i + SCALE] ** 2
        change += (residual[i] - memory[LAST_RESIDUAL + i]) ** 2
        memory[LAST_RESIDUAL + i] = residual[i]
    size, burn, count = math.sqrt(size), math.sqrt(burn), memory[SAMPLES] + 1.0
    noise = _NOISE_TIMES * math.sqrt(memory[NOISE])
    # The noise is measured by the change of the residual, which no bias or long outage enters.
    variance = min(change / 3.0, (noise + _GROSS * burn) ** 2)
    memory[NOISE] += (variance - memory[NOISE]) / min(count, _NOISE_SAMPLES)
    if not size < noise + _GROSS * burn:
        return
    share = min((noise + (_SUDDEN + _GROSS / count) * burn) / (size + 1e-300), 1.0)
    kept, memory[SAMPLES] = 1.0 / (1.0 + elapsed / table[BURN_MEMORY]), count
    for i in range(FITTED * FITTED + FITTED):
        memory[NORMAL + i] *= kept
    for i in range(_SLOW):
        row, seen = shift(slopes, FITTED * i), share * residual[i]
        for k in range(FITTED):
            seen += row[k] * memory[ESTIMATE + k]
        for j in range(FITTED):
            memory[RIGHT_SIDE + j] += row[j] * seen
            for k in range(j, FITTED):  # Only the upper triangle is read.
                memory[NORMAL + FITTED * j + k] += row[j] * row[k]
    angle = expected[SWEPT]
    memory[AMBIGUITY] = max(kept * memory[AMBIGUITY], 0.0 if memory[HOLD] else _STEERING * angle)
    # Successive errors cancel, except for the first one and for the orbit's turn between them.
    uncancelled = min(1.0 / count + angle, 1.0)
    variance = memory[NOISE] / (_VELOCITY if table[SYSTEM] else _SLOW) * max(uncancelled, 0.0)
    memory[VARIANCE] += (variance - memory[VARIANCE]) / min(count, _NOISE_SAMPLES)
    _solve_biases(memory, (memory[VARIANCE] + _MODEL_ERROR**2 * memory[NORMAL]) / _PRIOR**2)
    _update_flow_bias(memory, kept, elements[MASS], expected[MASS])


@helper
def _update_flow_bias(memory: Any, kept: float, measured: float, expected: float) -> None:
    """Update the flow's bias from the measured and the expected mass; old sums decay by `kept`."""
    before, rated = memory[TRACK + MASS], 1.0 + memory[ESTIMATE + FITTED]
    memory[BURNED] = kept * memory[BURNED] + before - measured
    memory[BURNED + 1] = kept * memory[BURNED + 1] + (before - expected) / rated
    excess = memory[BURNED] / memory[BURNED + 1] - 1.0
    # A mass that is far off, or never changes, tells nothing of the flow.
    memory[ESTIMATE + FITTED] = excess if abs(excess) < _LARGEST else 0.0
