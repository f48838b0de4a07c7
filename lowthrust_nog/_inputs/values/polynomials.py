"""Polynomials as a user gives them: plain coefficients, from the constant term up."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from lowthrust_nog._inputs.values.arrays import check_array
from lowthrust_nog._inputs.values.checks import Checks, shown

_MOST_TERMS = 16  # published fits have up to eight


def check_polynomial(checks: Checks, name: str, value: Any) -> tuple[float, ...] | None:
    if not checks.present(value):
        return None
    count = len(value) if isinstance(value, list | tuple) or np.ndim(value) == 1 else 0
    if not 1 <= count <= _MOST_TERMS:
        checks.fault(
            f"{name} = {shown(value)} is not a list of 1 to {_MOST_TERMS} plain numbers: give the "
            "coefficients, from the constant term up"
        )
        return None
    terms = check_array(checks, name, value, [(count,)])
    return None if terms is None else tuple(terms.tolist())


def extremes(terms: Sequence[float], low: float, high: float) -> list[tuple[float, float]]:
    """The least and the greatest value in a range, each with its place."""
    polynomial = Polynomial(terms)
    places = np.clip([low, high, *polynomial.trim().deriv().roots().real], low, high)
    found = sorted(zip(polynomial(places).tolist(), places.tolist(), strict=True))
    return [found[0], found[-1]]
