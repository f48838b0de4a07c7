"""What a coordinate set has to state. Units are scaled so that mu = 1."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

MASS = sp.Symbol("m", positive=True)
TIME = sp.Symbol("t", real=True)
COSTATE = sp.symbols("p0:7")


@dataclass(frozen=True)
class Dynamics:
    """d(orbit)/dt = kepler + gauss_factor * gauss @ (the acceleration in local axes)."""

    name: str
    orbit: tuple[sp.Symbol, ...]
    kepler: sp.Matrix
    gauss: sp.Matrix
    cartesian: sp.Matrix  # the position and the velocity
    radius: sp.Expr
    to_inertial: Callable[[sp.Matrix], sp.Matrix]  # a vector, from the local axes
    # dt/ds. The integrator steps in s, which runs like an angle, so that steps are even in s.
    clock: sp.Expr
    gauss_factor: sp.Expr = sp.S.One
    tied_along: sp.Symbol | None = None  # the coordinate on which a tie-break depends, if any
    # A chart may have one constant. It lies where a tie-break would, so the chart can have none.
    constant: sp.Symbol | None = None
    # If `radius` is from a point of the caller's choice, a running cost's constants end with this.
    centre: sp.Symbol | None = None


def lever(dynamics: Dynamics) -> list[sp.Expr]:
    """Bᵀp in the local axes, without the `gauss_factor`."""
    return [_grouped(entry) for entry in dynamics.gauss.T * sp.Matrix(COSTATE[:6])]


def _grouped(total: sp.Expr) -> sp.Expr:
    """The sum, with each bracket that several of its terms share taken out."""
    factors = (factor for term in sp.Add.make_args(total) for factor in sp.Mul.make_args(term))
    brackets = sorted({factor for factor in factors if factor.is_Add}, key=str)
    names = {bracket: sp.Dummy() for bracket in brackets}
    grouped = sp.collect(total.xreplace(names), list(names.values()))
    return grouped.xreplace({name: bracket for bracket, name in names.items()})
