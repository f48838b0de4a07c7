"""One convex step, solved in its dual form.

The step minimises the linearised cost plus a proximal term, subject to the linearised conditions
at arrival and to the engine's limit. For given multipliers the best throttle of each interval
follows from its own primer vector, so the dual has only one unknown for each condition. It is
smooth and convex, and Newton's method solves it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._native.compiler import entry, helper
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.matrices import dot
from lowthrust_nog._native.pointers import on_stack, pointer, shift
from lowthrust_nog._solver.general.mesh import FUNCTIONS, Linearisation
from lowthrust_nog._solver.general.mesh_band import best_allowed
from lowthrust_nog._solver.general.mesh_layout import CONTROL, EDGE, PRICE, THROTTLE
from lowthrust_nog._solver.tolerances import TINY

OBJECTIVE = FUNCTIONS - 1  # The cost is the last of the functions, and the conditions come first.
# A proximal term on the multipliers keeps them finite where the conditions cannot be met. It is
# this share of the dual's own curvature, so it barely slows a step that can meet them.
_ELASTICITY = 1e-4
_MOST_NEWTON_STEPS = 40  # Three to six suffice, unless the throttle saturates everywhere.
_DUAL_TOLERANCE = 1e-4  # Newton's method ends once it can gain only this share of the step's size.
_LEAST_GAIN = 1e-13  # Per unit of sunlit time, a gain in the dual that is smaller is rounding.
_SUFFICIENT_DECREASE = 1e-4  # This is Armijo's constant for the line search.
_MOST_HALVINGS = 30


class Terms(NamedTuple):
    """What a step is asked to do, and how far it may go."""

    misses: Array  # The step is to remove these misses of the conditions.
    cost_weight: float
    smoothing: float
    stiffness: float  # This weighs the proximal term on the throttle.
    pace_stiffness: float  # This weighs the proximal term on the tail's pace.
    pace_range: tuple[float, float]  # These bound the change of pace.
    band: tuple[float, float] = (0.0, math.pi)  # These bound the thrust's angle to the Sun.
    suns: Array = np.empty((0, 3))  # With a band, this is the Sun's direction in each interval.


class Step(NamedTuple):
    multipliers: Array
    controls: Array
    pace_change: float
    predicted: Array  # This is the change of each of the eight functions.
    size: float  # This is twice the proximal terms.
    gramian: Array  # With this Gramian G, a miss d takes a squared throttle of d G⁻¹ d to remove.


def convex_step(linear: Linearisation, controls: Array, terms: Terms, multipliers: Array) -> Step:
    """Take the step from `controls`. The dual's search begins at `multipliers`."""
    count, new = len(multipliers), np.empty_like(controls)
    by_pace, gramian = linear.by_pace, np.zeros((FUNCTIONS, FUNCTIONS))
    _add_gramian(linear.effects, linear.weights, gramian)
    gramian = gramian[:count, :count]
    if terms.pace_range != (0.0, 0.0):
        ease = terms.stiffness / terms.pace_stiffness
        gramian = gramian + ease * np.outer(by_pace[:count], by_pace[:count])
    elastic = _ELASTICITY / max(1.0, terms.stiffness) * gramian
    covector, law = np.zeros(FUNCTIONS), (terms.cost_weight, terms.smoothing, terms.stiffness)
    covector[OBJECTIVE] = -1.0

    def dual(trial: Array) -> tuple[float, Array, Array, Step]:
        """Return the dual's value, gradient and Hessian at these multipliers, and their step."""
        covector[:count] = trial
        predicted, hessian = np.zeros(FUNCTIONS), np.zeros((FUNCTIONS, FUNCTIONS))
        arrays = linear.effects, linear.weights, controls, terms.suns, covector
        size = _best_controls(*arrays, law, terms.band, new, predicted, hessian)
        wanted = float(covector @ by_pace) / terms.pace_stiffness
        pace = min(max(wanted, terms.pace_range[0]), terms.pace_range[1])
        if pace == wanted:
            hessian += np.outer(by_pace, by_pace) / terms.pace_stiffness
        predicted, size = predicted + pace * by_pace, size + terms.pace_stiffness * pace**2
        moved = trial - multipliers
        value = covector @ predicted - size / 2 + trial @ terms.misses + moved @ elastic @ moved / 2
        gradient = predicted[:count] + terms.misses + elastic @ moved
        step = Step(trial, new, pace, predicted, size, gramian)
        return value, gradient, hessian[:count, :count] + elastic, step

    value, gradient, hessian, step = dual(multipliers)
    noise = _LEAST_GAIN * linear.weights.sum()
    for _ in range(_MOST_NEWTON_STEPS):
        direction, base, before = -solve_scaled(hessian, gradient), step.multipliers, value
        slope = float(gradient @ direction)
        if not -slope > _DUAL_TOLERANCE * step.size + noise:
            break
        length = 1.0
        for _ in range(_MOST_HALVINGS):
            value, gradient, hessian, step = dual(base + length * direction)
            if value <= before + _SUFFICIENT_DECREASE * length * slope + noise:
                break
            # The line search goes to the vertex of a parabola through what is known, within bounds.
            vertex = -slope * length / (2 * (value - before - slope * length))
            length *= min(max(vertex, 0.1), 0.5)
    return step


def solve_scaled(matrix: Array, right_side: Array) -> Array:
    """Solve a positive semidefinite system whose unknowns have very different scales."""
    scales = 1 / np.sqrt(matrix.diagonal() + TINY)
    scaled = matrix * scales * scales[:, None] + 1e-13 * np.eye(len(scales))
    return np.asarray(scales * np.linalg.solve(scaled, scales * right_side))


@helper
def _throttle(coefficient: float, cost_weight: float, smoothing: float) -> Any:
    """Return the smooth throttle, its slope by the coefficient, and its running cost."""
    low, high, square = coefficient - cost_weight, coefficient + cost_weight, smoothing * smoothing
    first, second = 1 / math.sqrt(low * low + square), 1 / math.sqrt(high * high + square)
    throttle = (low * first + high * second) / 2
    price = cost_weight * (low * first - high * second) - square * (first + second)
    slope = square * (first**3 + second**3) / 2
    return throttle, slope, price / 2 + math.sqrt(cost_weight * cost_weight + square)


@helper
def _proximal_throttle(pull: float, law: Any) -> Any:
    """Return `_throttle` at the coefficient c for which c + stiffness * throttle(c) is `pull`.

    That is the best throttle with the proximal term. The slope returned is by `pull`.
    """
    cost_weight, smoothing, stiffness = law
    # Newton's method converges monotonically from between the root and the point of inflection.
    coefficient = min(max(cost_weight, pull - stiffness), pull)
    for _ in range(50):
        throttle, slope, price = _throttle(coefficient, cost_weight, smoothing)
        change = (pull - coefficient - stiffness * throttle) / (1.0 + stiffness * slope)
        if abs(change) < 1e-4 * smoothing:
            break
        coefficient += change
    gain = slope * change
    return throttle + gain, slope / (1.0 + stiffness * slope), price + coefficient * gain


@helper
def _add_square(matrix: Any, vector: Any, weight: float) -> None:
    """Add `weight` times the outer product of a vector with itself to an 8 by 8 matrix."""
    row = load(vector, 0)
    for i in range(FUNCTIONS):
        store(matrix, 8 * i, combine((1.0, weight * vector[i]), (load(matrix, 8 * i), row)))


@entry("void(f8[:, :, ::1], f8[::1], f8[:, ::1])")
def _add_gramian(effects: Any, weights: Any, gramian: Any) -> None:
    """Add up the controllability Gramian, from the effects of each interval's thrust."""
    for k in range(len(weights)):
        for axis in range(3):
            _add_square(pointer(gramian), shift(pointer(effects), 32 * k + 8 * axis), weights[k])


@entry(
    "f8(f8[:, :, ::1], f8[::1], f8[:, ::1], f8[:, ::1], f8[::1], UniTuple(f8, 3),"
    " UniTuple(f8, 2), f8[:, ::1], f8[::1], f8[:, ::1])"
)
def _best_controls(
    effects: Any, weights: Any, controls: Any, suns: Any, covector: Any, law: Any, band: Any,
    best: Any, predicted: Any, hessian: Any,
) -> float:  # fmt: skip
    """Write the controls that maximise the covector times the functions, less the proximal term.

    Adds the functions' change to `predicted`, and its slopes by the covector to `hessian`. Returns
    twice the proximal term.
    """
    stiffness, size, pull, along = law[2], 0.0, on_stack(4), on_stack(FUNCTIONS)
    aim, swing = on_stack(3), on_stack(3)
    for k in range(len(weights)):
        own, weight = shift(pointer(effects), 32 * k), weights[k]
        old, new = shift(pointer(controls), CONTROL * k), shift(pointer(best), CONTROL * k)
        for j in range(4):
            pull[j] = dot(pointer(covector), shift(own, 8 * j), FUNCTIONS)
            pull[j] += stiffness * old[j] if j < THROTTLE else 0.0
        length = math.sqrt(dot(pull, pull, 3)) + TINY
        edge = worth = ease = 0.0
        if len(suns):
            edge, worth, ease = best_allowed(pull, shift(pointer(suns), 3 * k), band, aim, swing)
        coefficient = (worth if edge else length) + pull[THROTTLE]
        throttle, slope, price = _proximal_throttle(max(coefficient, 0.0), law)
        for j in range(3):
            new[j] = throttle * aim[j] if edge else throttle / length * pull[j]
            size += stiffness * weight * (new[j] - old[j]) ** 2
        new[THROTTLE], new[PRICE], new[EDGE] = throttle, price, edge
        if weight == 0.0:
            continue
        rows = load(own, 0), load(own, 8), load(own, 16), load(own, 24)
        changes = new[0] - old[0], new[1] - old[1], new[2] - old[2], new[3] - old[3]
        parts = load(pointer(predicted), 0), combine(changes, rows)
        store(pointer(predicted), 0, combine((1.0, weight), parts))
        predicted[OBJECTIVE] += weight * (price - old[PRICE])

        if edge:  # The direction can then turn only round the cone.
            store(along, 0, combine((swing[0], swing[1], swing[2], 0.0), rows))
            _add_square(pointer(hessian), along, weight * throttle * ease)
            store(along, 0, combine((aim[0], aim[1], aim[2], 1.0), rows))
            _add_square(pointer(hessian), along, weight * slope * (coefficient > 0.0))
            continue
        turning = weight * throttle / length
        for j in range(3):
            _add_square(pointer(hessian), shift(own, 8 * j), turning)
        store(along, 0, combine((pull[0] / length, pull[1] / length, pull[2] / length, 0.0), rows))
        _add_square(pointer(hessian), along, -turning)
        store(along, 0, combine((1.0, 1.0), (load(along, 0), rows[3])))
        _add_square(pointer(hessian), along, weight * slope)
    return size
