"""Checks of plain arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog.errors import UnitError

# Of a correlation. A covariance that was printed with six digits is this far from a true one.
_ROUNDING = 1e-5


def check_array(
    checks: Checks, name: str, value: Any, shapes: Sequence[tuple[int, ...]]
) -> np.ndarray | None:
    """Finite plain numbers in one of these shapes."""
    if not checks.present(value):
        return None
    typed = f"{name} = {shown(value)}"
    if isinstance(value, u.Quantity) and value.unit != u.one:
        checks.fault(f"{typed} takes no unit: give plain numbers", UnitError)
        return None
    try:
        array = np.array(value)
    except (ValueError, TypeError):  # ragged, or with units inside
        array = np.array(None)
    is_numeric = array.dtype.kind in "fiu" and not any(
        isinstance(item, bool) for item in np.array(value, dtype=object).flat
    )
    if not is_numeric or array.shape not in shapes:
        wanted = " or ".join(" by ".join(map(str, shape)) for shape in shapes)
        checks.fault(f"{typed} is not {wanted} plain numbers: give that many")
        return None
    numbers = []
    for item in array.flat:
        numbers.append(checks.number(f"an entry of {name}", float(item)))
        if numbers[-1] is None:
            return None
    return np.reshape(np.array(numbers), array.shape)


def check_covariance(checks: Checks, name: str, value: Any) -> tuple[tuple[float, ...], ...] | None:
    matrix = check_array(checks, name, value, [(6, 6), (7, 7)])
    if matrix is None:
        return None
    correlation = _correlation(matrix)[1]
    row, column = np.unravel_index(np.abs(correlation - correlation.T).argmax(), matrix.shape)
    if abs(correlation[row, column] - correlation[column, row]) > _ROUNDING:
        checks.fault(
            f"{name} is not symmetric: it has {matrix[row, column]:g} in row {row + 1}, column "
            f"{column + 1}, and {matrix[column, row]:g} across the diagonal: give the full matrix"
        )
    elif (least := np.linalg.eigvalsh(correlation)[0]) < -_ROUNDING:
        checks.fault(
            f"{name} is not a covariance, as its correlations have the eigenvalue {least:.3g}: "
            "check its signs and units"
        )
    return tuple(map(tuple, matrix.tolist()))


def covariance_root(matrix: np.ndarray) -> np.ndarray:
    """R with R @ R.T = matrix, which may be singular. R does not depend on LAPACK's choices."""
    sigmas, correlation = _correlation(matrix)
    values, vectors = np.linalg.eigh(correlation)
    return np.asarray(sigmas[:, None] * (vectors * np.sqrt(values.clip(0.0))) @ vectors.T)


def _correlation(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    sigmas = np.sqrt(np.abs(np.diag(matrix)))
    divisors = np.maximum(sigmas, 1e-30)
    return sigmas, matrix / np.outer(divisors, divisors)
