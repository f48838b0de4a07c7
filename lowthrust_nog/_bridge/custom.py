"""Evaluate a user's own terminal constraints, with derivatives from SymPy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.geometry.coordinates import cartesian_jet, reframed_jet
from lowthrust_nog._core.geometry.jets import Jet, linear_jet, stack
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._inputs.ends.constraints import symbols


class CustomCondition:
    """The user's expressions as one condition on the scaled MEOE state.

    A longitude in the mission's axes is about `ahead` radians more than the solver's. The MEOE
    have no value in the mission's axes if the start `is_upside_down`, at an inclination of 180°.
    Unless the plane is constrained too, those of the solver's flipped axes then stand for them.
    """

    def __init__(
        self, expressions: Sequence[Any], scales: Scales, ahead: float, is_upside_down: bool = False
    ) -> None:
        import sympy

        used = set().union(*(expression.free_symbols for expression in expressions))
        self._rows = [row for row, symbol in enumerate(symbols()) if symbol in used]
        variables = [symbols()[row] for row in self._rows]
        gradient = sympy.Matrix(expressions).jacobian(variables).tolist()
        hessian = [sympy.hessian(expression, variables).tolist() for expression in expressions]
        self._evaluate = sympy.lambdify(variables, [list(expressions), gradient, hessian], "numpy")
        self._scales, self._ahead = scales, ahead
        with_axes = {symbol.name for symbol in used} & {"ex", "ey", "hx", "hy", "true_longitude"}
        is_flipped = is_upside_down and not with_axes & {"hx", "hy"}
        is_turned = not np.array_equal(scales.rotation, np.eye(3))
        self._needs_reframing = bool(with_axes) and is_turned and not is_flipped

    def __call__(self, x: Array) -> Jet:
        inner = Jet(*(part[self._rows] for part in self._symbol_values(x)))
        outer = Jet(*(np.array(part, dtype=float) for part in self._evaluate(*inner.value)))
        return outer.of(inner)

    def _symbol_values(self, x: Array) -> Jet:
        """Evaluate all of `Target.symbols()` in the user's units and axes, with two derivatives."""
        scales, rotation = self._scales, self._scales.rotation
        meoe = linear_jet(x[:7], np.eye(7))
        if self._needs_reframing:
            meoe = reframed_jet(x, rotation.T, x[LONGITUDE] + self._ahead)
        changes = [
            (scales._to_mission[:6], cartesian_jet(x)),
            (np.diag([scales._km, 1, 1, 1, 1, 1, scales._kg]), meoe),
        ]
        return stack([linear_jet(matrix @ jet.value, matrix).of(jet) for matrix, jet in changes])
