"""Evaluate a user's own terminal constraints, with derivatives from SymPy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.coordinates import cartesian_jet, reframed_jet
from lowthrust_nog._core.jets import Jet, linear_jet, stack
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._core.model import Array
from lowthrust_nog._inputs.constraints import symbols


class CustomCondition:
    """The user's expressions as one condition on the scaled MEOE state.

    A longitude in the mission's axes is about `ahead` radians more than the solver's.
    """

    def __init__(self, expressions: Sequence[Any], scales: Scales, ahead: float) -> None:
        import sympy

        used = set().union(*(expression.free_symbols for expression in expressions))
        self._rows = [row for row, symbol in enumerate(symbols()) if symbol in used]
        variables = [symbols()[row] for row in self._rows]
        gradient = sympy.Matrix(expressions).jacobian(variables).tolist()
        hessian = [sympy.hessian(expression, variables).tolist() for expression in expressions]
        self._evaluate = sympy.lambdify(variables, [list(expressions), gradient, hessian], "numpy")
        self._scales, self._ahead = scales, ahead

    def __call__(self, x: Array) -> Jet:
        inner = Jet(*(part[self._rows] for part in self._symbol_values(x)))
        outer = Jet(*(np.array(part, dtype=float) for part in self._evaluate(*inner.value)))
        return outer.of(inner)

    def _symbol_values(self, x: Array) -> Jet:
        """Evaluate all of `Target.symbols()` in the user's units and axes, with two derivatives."""
        scales, rotation = self._scales, self._scales.rotation
        meoe = linear_jet(x[:7], np.eye(7))
        in_plane_terms = set(self._rows) & set(range(7, 12))
        if in_plane_terms and not np.array_equal(rotation, np.eye(3)):
            meoe = reframed_jet(x, rotation.T, x[LONGITUDE] + self._ahead)
        changes = [
            (scales._to_mission[:6], cartesian_jet(x)),
            (np.diag([scales._km, 1, 1, 1, 1, 1, scales._kg]), meoe),
        ]
        return stack([linear_jet(matrix @ jet.value, matrix).of(jet) for matrix, jet in changes])
