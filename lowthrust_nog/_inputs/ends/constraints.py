"""A user's own terminal constraints."""

from __future__ import annotations

from typing import Any, NamedTuple

from lowthrust_nog._inputs.forces.expressions import Grammar
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog.errors import InputError


class Symbols(NamedTuple):
    """SymPy symbols for the state at arrival, in km, km/s, rad and kg."""

    x: Any
    y: Any
    z: Any
    vx: Any
    vy: Any
    vz: Any
    p: Any
    ex: Any
    ey: Any
    hx: Any
    hy: Any
    true_longitude: Any
    mass: Any


_GRAMMAR = Grammar("a constraint", Symbols._fields)
from_tree = _GRAMMAR.from_tree


def symbols() -> Symbols:
    return Symbols(*_GRAMMAR.symbols())


def to_tree(constraint: Any) -> Any:
    """The tree of an expression that must vanish, or of an equation."""
    import sympy

    if isinstance(constraint, sympy.Equality):
        constraint = constraint.lhs - constraint.rhs
    if not isinstance(constraint, sympy.Expr) or not constraint.free_symbols:
        raise InputError(
            f"the constraint {shown(constraint)} is not a SymPy expression of the state: build it "
            "from Target.symbols(), as `s.p - 42165` or `sympy.Eq(s.p, 42165)`"
        )
    return _GRAMMAR.to_tree(constraint)
