"""Test whether a stationary point of a multipoint problem is a strict local minimum.

It is one if each active bound has a positive multiplier, and the Lagrangian curves upward along
every variation that keeps the conditions and those bounds. The variations include those of the
steering and of the roots of H1, so this holds the Jacobi condition too. The caller must check that
those roots are regular.
"""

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
    point = with_fitted_multipliers(point, is_active)
    pressures = point.solution.multipliers / system.column_scales[system.conditions]
    bounds = pressures[is_active & system.is_inequality]
    pulls = bool((bounds < -resolution).any())
    is_firm = ~system.is_inequality | (pressures > resolution)
    is_minimum = not pulls and index_with(point, is_firm, -resolution) == 0
    products = (pressures * point.residual[system.conditions])[system.is_inequality]
    return SecondOrder(
        float(np.abs(np.append(point.residual[system.variables], products)).max(initial=0.0)),
        float(bounds.min()) if len(bounds) else None,
        is_minimum,
        not is_minimum and (pulls or index_with(point, is_active, resolution) > 0),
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
    system, multipliers = point.system, np.zeros(len(is_fitted))
    point = point.with_multipliers(multipliers)
    if not is_fitted.any():
        return point
    chosen = system.conditions.start + np.flatnonzero(is_fitted)
    normals = point.jacobian(np.zeros(system.size))[:, chosen][system.variables]
    fitted = _least_squares(normals, -point.residual[system.variables])
    multipliers[is_fitted] = fitted * system.column_scales[chosen]
    return point.with_multipliers(multipliers)


def _least_squares(matrix: sparse.csc_matrix, right_side: Array) -> Array:
    """Solve a sparse problem of least squares by its augmented system."""
    rows, columns = matrix.shape
    blocks = [[sparse.identity(rows), matrix], [matrix.T, -_DEPENDENT * sparse.identity(columns)]]
    solve = splu(sparse.bmat(blocks, format="csc")).solve
    return np.asarray(solve(np.append(right_side, np.zeros(columns)))[rows:])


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
