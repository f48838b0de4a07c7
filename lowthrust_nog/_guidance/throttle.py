"""Set the throttle of a burn, and the engine that the law assumes at that throttle.

A plan with a duty cycle has thrust in reserve. That first makes up for the estimated weakness of
the engine. On the last burn, where no switching is left to move, it also steers along the thrust.
"""

from typing import Any

from lowthrust_nog._guidance.layout import (
    ADAPTIVE,
    COLUMNS,
    CORRECTION,
    DUTY,
    ESTIMATE,
    FITTED,
    FLOW,
    FLOW_EXCESS,
    GAINS,
    LEVEL,
    MASS,
    MASS_EXCESS,
    MISS,
    PLANNED_EXCESS,
    PLANNED_FLOW,
    SCALE,
    THRUST,
)
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.pointers import shift


@helper
def compensates_engine(table: Any, memory: Any) -> bool:
    """Tell whether the law compensates the estimated biases of the thrust's size and the flow."""
    return bool(memory[ADAPTIVE] or table[DUTY] < 1.0)


def allowed_throttle(duty: float, wanted: float) -> float:
    """Clip a throttle to 1 above `duty`, and to as far below it, but no lower than half of it."""
    return min(max(wanted, 2.0 * duty - 1.0, 0.5 * duty), 1.0)


_allowed = helper(allowed_throttle)


@helper
def set_throttle(table: Any, memory: Any) -> None:
    """Choose the throttle that makes up for the estimated thrust, and store it in the memory.

    What it cannot make up is stored as an excess of the effective mass and of the flow.
    """
    memory[LEVEL], memory[MASS_EXCESS], memory[PLANNED_EXCESS] = table[DUTY], 0.0, 0.0
    if compensates_engine(table, memory):
        strength, flow = 1.0 + memory[ESTIMATE + SCALE], 1.0 + memory[ESTIMATE + FITTED]
        memory[LEVEL] = _allowed(table[DUTY], table[DUTY] / strength)
        memory[MASS_EXCESS] = table[DUTY] / (strength * memory[LEVEL]) - 1.0
        memory[PLANNED_EXCESS] = flow / (strength * table[PLANNED_FLOW]) - 1.0


@helper
def spend_reserve(table: Any, memory: Any, left: float, reaction: float, work: Any) -> None:
    """Adjust the throttle by the step and the ramp that best remove the miss in the time `left`.

    A ramp acts as an excess of the flow does. A penalty keeps the throttle from reacting faster
    than the time `reaction`. `correct` must have filled `work`, and must do so again afterwards.
    """
    square = 0.0
    for i in range(6):
        square += work[CORRECTION + MISS + i] ** 2
    if square == 0.0:  # Before the terminal law, `work` has no gains for the miss.
        return
    span, mass, duty = left + reaction, work[MASS], table[DUTY]
    lightening = duty * table[FLOW] / mass * span
    stiffness = (duty * table[THRUST] / mass * reaction) ** 2
    a, b, c, first, second = stiffness, 0.5 * stiffness, stiffness / 3.0, 0.0, 0.0
    for i in range(6):
        gains, weight = shift(work, GAINS + COLUMNS * (MISS + i)), 1.0 / span if i < 3 else 1.0
        by_step, by_ramp = -weight * mass * gains[MASS], weight * gains[FLOW_EXCESS] / lightening
        miss = weight * work[CORRECTION + MISS + i]
        a, b, c = a + by_step**2, b + by_step * by_ramp, c + by_ramp**2
        first, second = first - by_step * miss, second - by_ramp * miss
    level = memory[LEVEL]
    step = _allowed(duty, level * (1.0 + (c * first - b * second) / (a * c - b * b))) / level - 1.0
    ramp = _allowed(duty, level * (1.0 + step + (second - b * step) / c)) / level - 1.0 - step
    memory[LEVEL] = level * (1.0 + step)
    memory[MASS_EXCESS] = (1.0 + memory[MASS_EXCESS]) / (1.0 + step) - 1.0
    memory[PLANNED_EXCESS] += ramp / lightening
