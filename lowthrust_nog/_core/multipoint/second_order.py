"""Test whether a stationary point of a multipoint problem is a strict local minimum.

It is one if each active bound has a positive multiplier, and the Lagrangian curves upward along
every variation that keeps the conditions and those bounds. The variations include those of the
steering and of the roots of H1, so this holds the Jacobi condition too. The caller must check that
those roots are regular.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.multipoint.system import Linearisation

RESOLUTION = 1e-7  # A scaled multiplier or curvature below this may be the integrator's error.
# An inequality is active within this scaled distance of its bound. A barrier leaves one that
# presses only lightly about so far away.
_ON_A_BOUND = 1e-4
_DEPENDENT = 1e-13  # This term on the diagonal shares a force among conditions that repeat.
_RIGID = 1e-8  # A curvature above the inverse of this cannot be told from a constraint.
_STUCK = 1e-4  # A reflection that moves the multipliers by this share of a pull has ended.
_MOST_REFLECTIONS = 3000  # This is ample for a row of a hundred bounds that repeat each other.


class SecondOrder(NamedTuple):
    """The outcome of the test, in the problem's scales."""

    # This is the largest slope of the Lagrangian, or product of a multiplier with its condition.
    residual: float
    least_pressure: float | None  # This is the least multiplier of an active bound, if any.
    is_minimum: bool  # The curvature is positive beyond doubt, and no bound pulls.
    is_refuted: bool  # Some variation lowers the cost beyond doubt.


def second_order(point: Linearisation, resolution: float = RESOLUTION) -> SecondOrder:
    """Test a point, whose multipliers are worked out afresh.

    A bound whose multiplier is in doubt is left out for the proof, and kept for a refutation.
    """
    system = point.system
    is_active = ~system.is_inequality | (point.residual[system.conditions] > -_ON_A_BOUND)
    point, is_settled = _without_needless_pulls(point, is_active, resolution)
    pressures = point.solution.multipliers / system.column_scales[system.conditions]
    bounds = pressures[is_active & system.is_inequality]
    pulls = bool((bounds < -resolution).any())
    is_firm = ~system.is_inequality | (pressures > resolution)
    is_minimum = not pulls and index_with(point, is_firm, -resolution) == 0
    products = (pressures * point.residual[system.conditions])[system.is_inequality]
    return SecondOrder(
        float(np.abs(np.append(point.residual[system.variables], products)).max(initial=0.0)),
        max(float(bounds.min()), -np.inf if pulls else 0.0) if len(bounds) else None,
        is_minimum,
        not is_minimum and is_settled and (pulls or index_with(point, is_active, resolution) > 0),
    )


def index_with(point: Linearisation, is_kept: np.ndarray, curvature: float) -> int:
    """Return the Morse index under these conditions, with a curvature added to each parameter."""
    system, diagonal = point.system, np.zeros(point.system.size)
    diagonal[system.parameters] = curvature
    diagonal[system.conditions] = np.where(is_kept, -_DEPENDENT, -1 / _DEPENDENT)
    return point.morse_index(diagonal)


def with_fitted_multipliers(point: Linearisation, is_fitted: np.ndarray) -> Linearisation:
    """Choose these multipliers to make the Lagrangian stationary, by least squares.

    The others are set to zero.
    """
    return _with_pressures(point, is_fitted, _fit(point, is_fitted)[0])


def _without_needless_pulls(
    point: Linearisation, is_active: np.ndarray, resolution: float
) -> tuple[Linearisation, bool]:
    """Fit the multipliers so that no bound pulls, if they can be, and tell whether that is settled.

    Bounds may repeat each other, as when burns and rests of round lengths just fill the time
    between two forced coasts. Their multipliers are then not unique, and the least squares may make
    one negative for no reason. So the negative ones are reflected and projected back in turn, as in
    Motzkin and Schoenberg's relaxation.
    """
    pressures, idle_part = _fit(point, is_active)
    is_bound, is_settled = point.system.is_inequality[is_active], True
    for _ in range(_MOST_REFLECTIONS):
        pulls = np.where(is_bound, np.minimum(pressures, 0.0), 0.0)
        if pulls.min(initial=0.0) >= -resolution:
            break
        change = idle_part(-2 * pulls)
        # A pull that no change of the other multipliers can relieve is a true one.
        if np.abs(change).max() < _STUCK * np.abs(pulls).max():
            break
        pressures = pressures + change
    else:
        is_settled = False
    return _with_pressures(point, is_active, pressures), is_settled


def _with_pressures(point: Linearisation, is_set: np.ndarray, pressures: Array) -> Linearisation:
    """Give some conditions these scaled multipliers, and the others none."""
    system, multipliers = point.system, np.zeros(len(is_set))
    multipliers[is_set] = pressures * system.column_scales[system.conditions][is_set]
    return point.with_multipliers(multipliers)


def _fit(point: Linearisation, is_fitted: np.ndarray) -> tuple[Array, Callable[[Array], Array]]:
    """Return the scaled multipliers of least squares, by the augmented system.

    The function gives that part of a change of them which leaves the Lagrangian's slopes alone.
    """
    if not is_fitted.any():
        return np.empty(0), np.zeros_like
    system, point = point.system, point.with_multipliers(np.zeros(len(is_fitted)))
    chosen = system.conditions.start + np.flatnonzero(is_fitted)
    matrix = point.jacobian(np.zeros(system.size))[:, chosen][system.variables]
    rows, columns = matrix.shape
    blocks = [[sparse.identity(rows), matrix], [matrix.T, -_DEPENDENT * sparse.identity(columns)]]
    solve = splu(sparse.bmat(blocks, format="csc")).solve
    fitted = solve(np.append(-point.residual[system.variables], np.zeros(columns)))[rows:]
    return fitted, lambda change: solve(np.append(np.zeros(rows), -_DEPENDENT * change))[rows:]


def curvatures(point: Linearisation) -> tuple[Array, Array]:
    """Return the eigenvalues of the cost's Hessian by the parameters, and its slopes along them.

    Every condition is kept, as an equality. A short burn can hardly move the arrival, so some
    eigenvalues are huge, and their rounding would hide the rest. They are therefore taken from the
    inverse of the Hessian plus the identity. Directions that cannot be moved in are left out.
    """
    system, places = point.system, point.system.parameters
    diagonal, right_sides = np.zeros(system.size), np.zeros((system.size, len(places) + 1))
    diagonal[places] = right_sides[places, np.arange(len(places))] = 1.0
    right_sides[: system.variables.stop, -1] = point.residual[system.variables]
    moves = np.linalg.solve(point.jacobian(diagonal).toarray(), right_sides)[places]
    reciprocals, axes = np.linalg.eigh((moves[:, :-1] + moves[:, :-1].T) / 2)
    is_free = np.abs(reciprocals) > _RIGID
    return 1 / reciprocals[is_free] - 1, (moves[:, -1] @ axes)[is_free] / reciprocals[is_free]
