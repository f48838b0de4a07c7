"""What a coordinate set has to state. Units are scaled so that mu = 1."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

MASS = sp.Symbol("m", positive=True)
TIME = sp.Symbol("t", real=True)

# The disturbing potential per unit mass, as a function of the position vector and its length.
Potential = Callable[[sp.Matrix, sp.Expr], sp.Expr]


@dataclass(frozen=True)
class Dynamics:
    """d(orbit)/dt = kepler + gauss_factor * gauss @ (disturbance + thrust acceleration)."""

    name: str
    orbit: tuple[sp.Symbol, ...]
    kepler: sp.Matrix
    gauss: sp.Matrix
    disturbance: sp.Matrix
    # dt/ds. The integrator steps in s, which runs like an angle, so that steps are even in s.
    clock: sp.Expr
    gauss_factor: sp.Expr = sp.S.One
    longitude: sp.Symbol | None = None  # the coordinate that counts the turns, if there is one
