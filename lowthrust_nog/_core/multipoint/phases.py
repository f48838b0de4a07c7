"""Propagate the phases, and linearise what each adds to the necessary conditions.

A phase's running cost has the gradient (p, -H) by its end node, and (-p, H) by its start node. Its
23 unknowns are those two nodes and its first costate. Its 23 residuals are those two gradients and
its defect: the end node less the point that the propagation reaches.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import Array, Model, variations, widen
from lowthrust_nog._core.dynamics.thrust_term import smooth_thrust_term
from lowthrust_nog._core.layout import (
    BANG_BANG,
    BURN,
    CLOCK,
    COAST,
    DRIFT,
    NARROW,
    POWER,
    SMOOTH,
    SUNLIT,
    SWITCHING,
    TIME,
)
from lowthrust_nog._core.multipoint.charts import Charts, into_charts, out_of_charts
from lowthrust_nog._core.multipoint.problem import IN_NODE, NODE, NODE_TIME, Phase

START, END, COSTATE, UNKNOWNS = slice(0, 8), slice(8, 16), slice(16, 23), 23
_HALVES = [widen(np.zeros(NARROW), half) for half in np.hsplit(np.eye(14), 2)]
# This step, in radians, is a hundredth of the penumbra, where H changes most quickly.
_TIME_DIFFERENCE = 1e-4
_OFFSETS, _WEIGHTS = np.array([-2.0, -1.0, 1.0, 2.0]), np.array([1.0, -8.0, 8.0, -1.0]) / 12
_NEAR_CUTOFF = 1e-4  # Over those steps, an array's power changes by far less than this share.
_IDENTITY = np.eye(UNKNOWNS)
_FIRST_POINT = np.vstack([_IDENTITY[:7], _IDENTITY[COSTATE]])


class Flown(NamedTuple):
    """Each array has a row for each phase."""

    starts: Array  # This is y at the start, in the model's coordinates.
    ends: Array  # This is y where the propagation stops.
    residuals: Array
    jacobians: Array
    steps: int


def matched_entries(phases: Sequence[Phase]) -> np.ndarray:
    """Return for each phase the seven places in a node that its defect compares."""
    stops = np.array([min(phase.stop_index, NODE_TIME) for phase in phases])
    return np.asarray(np.where(np.arange(7) == stops[:, None], NODE_TIME, np.arange(7)))


def fly(
    phases: Sequence[Phase],
    nodes: Array,
    costates: Array,
    accuracy: float,
    most_steps: int,
    charts: tuple[Charts, Charts] | None = None,
) -> Flown:
    """Propagate each phase. `nodes` holds the values of its start node and its end node."""
    count, steps = len(phases), 0
    points, rates = np.zeros((2, count, NARROW)), np.empty((2, count, NARROW))
    points[0, :, :7], points[0, :, 7:14] = nodes[:, :7], costates
    points[0, :, TIME], transitions = nodes[:, NODE_TIME], np.zeros((count, 14, 14))
    stops, rows = np.array([min(x.stop_index, NODE_TIME) for x in phases]), np.arange(count)
    if charts is not None:
        points[0], at_start = out_of_charts(charts[0], points[0])
    for k, (model, _, _, mode, stop_index) in enumerate(phases):
        for half in range(1 if mode == COAST else 2):
            y = _HALVES[half].copy()
            y[:NARROW] = points[0, k]
            flown = propagate(
                model, y, nodes[k, NODE + stops[k]], mode,
                stop_index=stop_index, tolerance=accuracy, step_limit=most_steps,
            )  # fmt: skip
            transitions[k, :, 7 * half : 7 * half + 7] = variations(flown.end)[:, :7]
            steps += flown.steps
        points[1, k], rates[1, k] = flown.end[:NARROW], flown.end_rate
    # On a coast the state ignores the costate, so the symplectic form gives the other half.
    if coasts := [k for k, phase in enumerate(phases) if phase.mode == COAST]:
        transitions[coasts, 7:, 7:] = np.linalg.inv(transitions[coasts, :7, :7]).swapaxes(1, 2)

    hamiltonians, time_slopes = np.empty((2, count)), np.empty((2, count))
    for chosen in _alike(phases):
        model, mode = phases[chosen[0]].model, phases[chosen[0]].mode
        for side in range(2):
            own = points[side, chosen]
            is_on = _is_on(model, own, mode, is_end=bool(side))
            hamiltonians[side, chosen] = hamiltonian(model, own, is_on, mode == SMOOTH)
            time_slopes[side, chosen] = _time_slopes(model, own, is_on, mode == SMOOTH)
            if not side:
                pairs = zip(own, is_on.tolist(), strict=True)
                rates[0, chosen] = [model.rates(y, on, mode == SMOOTH) for y, on in pairs]

    starts, ends = points
    if charts is not None:
        points = points.copy()
        points[1], at_end = into_charts(charts[1], ends, nodes[:, END])
        transitions = at_end @ transitions @ np.linalg.inv(at_start)
        rates[..., :14] = (np.array([at_start, at_end]) @ rates[..., :14, None])[..., 0]

    first = _FIRST_POINT - rates[0, :, :14, None] * _IDENTITY[NODE_TIME]
    last = transitions @ first  # Both are variations at a fixed time.
    is_timed = stops == NODE_TIME
    lags = _IDENTITY[NODE + stops] - last[rows, stops] * ~is_timed[:, None]
    delays = lags / np.where(is_timed, 1.0, rates[1, rows, stops])[:, None]
    gradients = np.concatenate([-rates[..., 7:14], rates[..., :7]], axis=-1)
    moved = last + rates[1, :, :14, None] * delays[:, None]

    residuals, jacobians = np.empty((count, UNKNOWNS)), np.empty((count, UNKNOWNS, UNKNOWNS))
    residuals[:, :7], residuals[:, 7] = -costates, hamiltonians[0]
    residuals[:, 8:15], residuals[:, 15] = points[1, :, 7:14], -hamiltonians[1]
    jacobians[:, :7], jacobians[:, 8:15] = -_IDENTITY[COSTATE], moved[:, 7:]
    jacobians[:, 7] = np.einsum("ni,nij->nj", gradients[0], first)
    jacobians[:, 7, NODE_TIME] += time_slopes[0]
    jacobians[:, 15] = -np.einsum("ni,nij->nj", gradients[1], last)
    jacobians[:, 15] -= time_slopes[1, :, None] * delays
    matched = rows[:, None], matched_entries(phases)
    reached = np.concatenate([moved[:, :7], delays[:, None]], axis=1)
    residuals[:, COSTATE] = (nodes[:, END] - points[1][:, IN_NODE])[matched]
    jacobians[:, COSTATE] = (_IDENTITY[END] - reached)[matched]
    return Flown(starts, ends, residuals, jacobians, steps)


def symmetric(phases: Sequence[Phase], jacobians: Array) -> Array:
    """Restate the Jacobians with the last costate as the unknown, which makes them symmetric.

    That costate is the multiplier of the defect. Its own block is minus the phase's Gramian.
    """
    last = jacobians[np.arange(len(phases))[:, None], NODE + matched_entries(phases)]
    restated = np.empty_like(jacobians)
    restated[:, :, COSTATE] = jacobians[:, :, COSTATE] @ np.linalg.inv(last[:, :, COSTATE])
    restated[:, :, :16] = jacobians[:, :, :16] - restated[:, :, COSTATE] @ last[:, :, :16]
    return np.asarray((restated + restated.swapaxes(1, 2)) / 2)


def hamiltonian(model: Model, points: Array, is_on: np.ndarray, is_smooth: bool = False) -> Array:
    """Return H at each row of y, with the throttle open, or smooth, where the engine `is_on`."""
    signals = model.signals(points)
    terms = signals[:, SWITCHING]
    if is_smooth:
        engine = model.parameters
        terms = np.array([smooth_thrust_term(model.coefficient(x), engine)[0] for x in terms])
    return np.asarray(signals[:, DRIFT] + is_on * signals[:, SUNLIT] * terms)


def _alike(phases: Sequence[Phase]) -> list[list[int]]:
    """Group the phases that have the same model and mode, so as to evaluate them together."""
    groups: dict[tuple[int, int], list[int]] = {}
    for k, phase in enumerate(phases):
        groups.setdefault((id(phase.model), phase.mode), []).append(k)
    return list(groups.values())


def _is_on(model: Model, points: Array, mode: int, is_end: bool) -> np.ndarray:
    """Tell whether the engine runs at these ends of phases, on the side that is within them."""
    if mode in (COAST, BURN):
        return np.full(len(points), mode == BURN)
    times = np.nextafter(points[:, TIME], -np.inf) if is_end else points[:, TIME]
    is_wanted = model.signals(points)[:, SWITCHING] > 0.0 if mode == BANG_BANG else True
    return np.asarray(is_wanted & ~model.is_forced_off(times))


def _time_slopes(model: Model, points: Array, is_on: np.ndarray, is_smooth: bool) -> Array:
    """Return the partial derivative of H by the time, from a difference of fourth order."""
    if model.is_autonomous:
        return np.zeros(len(points))
    signals, shifted = model.signals(points), np.repeat(points, len(_OFFSETS), axis=0)
    steps = _TIME_DIFFERENCE * signals[:, CLOCK]
    shifted[:, TIME] += np.outer(steps, _OFFSETS).ravel()
    values = hamiltonian(model, shifted, is_on.repeat(len(_OFFSETS)), is_smooth)
    slopes = values.reshape(len(points), -1) @ _WEIGHTS / steps
    if model.power is not None and not is_smooth:  # H jumps where the power stops the engine.
        is_near = abs(signals[:, POWER] - model.power.least) < _NEAR_CUTOFF * model.power.least
        for k in np.flatnonzero(is_near & is_on):
            slopes[k] = model.time_slope(points[k])
    return np.asarray(slopes)
