"""What a term of H has to state. All quantities are SymPy expressions, in scaled units.

A term's functions get its constants as the attributes of their last argument. If a term has both
`x` and `d_x` among its constants, then `d_x` is the rate of `x` along a homotopy, and the last
sensitivity column is the derivative along that homotopy.
"""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import NamedTuple

import sympy as sp


class Motion(NamedTuple):
    """The quantities on which a running cost may depend.

    None of them depends on the axes, which the search is free to rotate.
    """

    radius: sp.Expr
    speed: sp.Expr


@dataclass(frozen=True)
class RunningCost:
    """A cost per unit of time, which is subtracted from H on burns and coasts alike."""

    constants: tuple[str, ...]
    cost: Callable[[Motion, SimpleNamespace], sp.Expr]
    #: If this is given, the cost applies only where it is positive, and a step ends at its roots.
    #: Nothing jumps there, so the cost and its first derivatives must vanish at a root.
    domain: Callable[[Motion, SimpleNamespace], sp.Expr] | None = None


@dataclass(frozen=True)
class ThrustFactors:
    """Factors in the thrust's term of H, which depend on the time and one function of position.

    `factors` takes that function's value, the time and the constants, and returns the factors by
    name. A layer in `_core` multiplies them into the thrust's term.
    """

    constants: tuple[str, ...]
    factors: Callable[[sp.Symbol, sp.Symbol, SimpleNamespace], dict[str, sp.Expr]]
    #: These names are attributes too: numbers that the layer passes with each call, and
    #: polynomials of any degree, whose coefficients follow the constants.
    arguments: tuple[str, ...] = ()
    polynomials: tuple[str, ...] = ()


class Angle(NamedTuple):
    """An angle from the direction to the Sun, which lies between 0 and pi."""

    cos: sp.Expr
    sin: sp.Expr


@dataclass(frozen=True)
class DirectionBound:
    """A band of angles to the Sun, within which the thrust must point."""

    #: This is the share of the primer's length that counts in H1 where the primer points outside
    #: the band. It takes the primer's angle and the nearer edge's, and is 1 where they are equal.
    share: Callable[[Angle, Angle], sp.Expr]


class IfLess(sp.Function):
    """`IfLess(a, b, then, otherwise)` is `then` where a < b, and `otherwise` elsewhere."""

    nargs = 4

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr | None:
        return then if then == otherwise else None


def clipped(value: sp.Expr, low: float, high: float) -> sp.Expr:
    return IfLess(low, value, IfLess(value, high, value, high), low)
