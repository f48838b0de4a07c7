"""A user's own terminal constraints, and their form as plain data.

An expression is held as a tree of whitelisted operations, as `["Add", "x", [-1, 2]]`: text is a
symbol, a float is itself, and a pair of integers is a fraction. No text is ever parsed as code.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from lowthrust_nog._inputs.checks import nearest, shown
from lowthrust_nog.errors import InputError

_FUNCTIONS = ("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh")
_OPERATIONS = ("Add", "Mul", "Pow", "exp", "log", *_FUNCTIONS)
_MAX_DEPTH, _MAX_EXPONENT, _MAX_BITS = 50, 100, 1024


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


def symbols() -> Symbols:
    import sympy

    return Symbols(*sympy.symbols(Symbols._fields, real=True))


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
    return _branch(constraint)


def _branch(node: Any) -> Any:
    if node.is_Symbol:
        if node.name not in Symbols._fields:
            remedy = nearest(node.name, Symbols._fields)
            raise InputError(f"a constraint has the unknown symbol {node.name!r}: {remedy}")
        return node.name
    if node.is_Rational:
        return [int(node.p), int(node.q)]
    if node.is_number:
        if not node.is_real or not math.isfinite(float(node)):
            raise InputError(f"a constraint holds {shown(node)}: use finite real numbers")
        return float(node)
    if type(node).__name__ not in _OPERATIONS:
        raise InputError(
            f"a constraint holds {shown(node)}, which is not supported: "
            f"use arithmetic, powers, sqrt, exp, log, {', '.join(_FUNCTIONS)}"
        )
    return [type(node).__name__, *map(_branch, node.args)]


def from_tree(tree: Any, depth: int = 0) -> Any:
    """The SymPy expression of a tree, which may come from a damaged file."""
    import sympy

    if depth > _MAX_DEPTH:
        raise InputError(f"a constraint is nested more than {_MAX_DEPTH} deep: simplify it")
    match tree:
        case str() if tree in Symbols._fields:
            return sympy.Symbol(tree, real=True)
        case float() if math.isfinite(tree):
            return sympy.Float(tree)
        case [int(top), int(bottom)] if bottom > 0:
            node = sympy.Rational(top, bottom)
        case [str(operation), *branches] if operation in _OPERATIONS:
            arguments = [from_tree(branch, depth + 1) for branch in branches]
            # SymPy works out powers of integers exactly, however long that takes.
            powers = arguments[-1:] if operation in ("Pow", "exp") else []
            if any(x.is_number and abs(x) > _MAX_EXPONENT for x in powers):
                raise InputError(f"a constraint has a power above {_MAX_EXPONENT}: rescale it")
            node = getattr(sympy, operation)(*arguments)
        case _:
            raise InputError(f"{shown(tree)} is not part of a constraint: the record is damaged")
    if any(max(abs(x.p), x.q).bit_length() > _MAX_BITS for x in node.atoms(sympy.Rational)):
        raise InputError("a constraint holds a number too large for a float: rescale it")
    return node
