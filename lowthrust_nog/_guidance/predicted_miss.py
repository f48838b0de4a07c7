"""Predict the miss at arrival to first order, from the gains and the estimated biases."""

from typing import Any

from lowthrust_nog._guidance.layout import (
    ADAPTIVE,
    AMBIGUITY,
    BIAS_COUNT,
    BIAS_NODE,
    BIAS_NODES,
    BIASES,
    CORRECTION,
    ESTIMATE,
    FITTED,
    LAG,
    MISS,
    SAMPLES,
    SATURATION,
    SCALE,
)
from lowthrust_nog._guidance.steering import length
from lowthrust_nog._guidance.throttle import compensates_engine
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import shift

_SURE = 10.0  # An estimate from fewer samples than this is scaled down in proportion.
_LAST_MOMENTS = 0.1  # Within this many radians of the end, no steering moves the position much.


@helper
def _significant_bias(memory: Any, index: int) -> float:
    """Return an estimated bias, reduced by its ambiguity and for a small count of samples."""
    bias, turn = memory[ESTIMATE + index], memory[AMBIGUITY]
    dead_band = turn * turn if index in (SCALE, FITTED) else turn
    return float((bias - min(max(bias, -dead_band), dead_band)) * min(memory[SAMPLES] / _SURE, 1.0))


@helper
def predicted_miss(table: Any, memory: Any, to_go: float, work: Any) -> float:
    """Return the expected miss in position, when the phase `to_go` is left to the arrival.

    The effects of the biases that the law does not compensate are added. `correct` must have filled
    `work`.
    """
    miss = shift(work, CORRECTION + MISS)
    # A saturated law makes only a part of the correction that the gains assume, so it misses by
    # more.
    unmet = 1.0 + max(work[SATURATION] - 1.0, 0.0) * min(max(to_go / _LAST_MOMENTS, 0.0), 1.0)
    x, y, z = unmet * miss[0], unmet * miss[1], unmet * miss[2]
    if memory[ADAPTIVE]:
        return float(length(x, y, z))
    node, time = shift(table, int(table[BIASES])), work[LAG]
    for _ in range(BIAS_NODES - 2):
        node = shift(node, BIAS_NODE) if node[BIAS_NODE] < time else node
    later = min(max((time - node[0]) / (node[BIAS_NODE] - node[0] + 1e-300), 0.0), 1.0)
    for k in range(BIAS_COUNT):
        if not (k in (SCALE, FITTED) and compensates_engine(table, memory)):
            bias = _significant_bias(memory, k)
            first, second = shift(node, 1 + 3 * k), shift(node, BIAS_NODE + 1 + 3 * k)
            x += bias * (first[0] + later * (second[0] - first[0]))
            y += bias * (first[1] + later * (second[1] - first[1]))
            z += bias * (first[2] + later * (second[2] - first[2]))
    return float(length(x, y, z))
