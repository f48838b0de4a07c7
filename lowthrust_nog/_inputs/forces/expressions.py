"""A user's own SymPy expressions as plain data.

An expression is held as a tree of whitelisted operations, as `["Add", "x", [-1, 2]]`: text is a
symbol, a float is itself, and a pair of integers is a fraction. No text is ever parsed as code.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from lowthrust_nog._inputs.values.checks import nearest, shown
from lowthrust_nog.errors import InputError

_FUNCTIONS = ("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh")
_OPERATIONS = ("Add", "Mul", "Pow", "exp", "log", *_FUNCTIONS)
_MAX_DEPTH, _MAX_EXPONENT, _MAX_BITS = 50, 100, 1024
_MAX_PARTS = 5000  # SymPy builds so many distinct ones in about a second.


class Grammar(NamedTuple):
    subject: str  # of an error's sentence, as "a constraint"
    names: tuple[str, ...]  # of the symbols

    def symbols(self) -> tuple[Any, ...]:
        import sympy

        return tuple(sympy.symbols(self.names, real=True))

    def to_tree(self, node: Any) -> Any:
        if node.is_Symbol:
            if node.name not in self.names:
                remedy = nearest(node.name, self.names)
                raise InputError(f"{self.subject} has the unknown symbol {node.name!r}: {remedy}")
            return node.name
        if node.is_Rational:
            return [int(node.p), int(node.q)]
        if node.is_number:
            if not node.is_real or not math.isfinite(float(node)):
                raise InputError(f"{self.subject} holds {shown(node)}: use finite real numbers")
            return float(node)
        if type(node).__name__ not in _OPERATIONS:
            raise InputError(
                f"{self.subject} holds {shown(node)}, which is not supported: "
                f"use arithmetic, powers, sqrt, exp, log, {', '.join(_FUNCTIONS)}"
            )
        return [type(node).__name__, *map(self.to_tree, node.args)]

    def from_tree(self, tree: Any) -> Any:
        """The SymPy expression of a tree, which may come from a damaged file."""
        parts: dict[str, Any] = {}
        self._gather(tree, parts, 0)
        built: list[Any] = []
        for _, part, branches in parts.values():
            built.append(self._node(part, [built[index] for index in branches]))
        return built[-1]

    def _gather(self, tree: Any, parts: dict[str, Any], depth: int) -> int:
        """Number the distinct parts of a tree, each after its branches, and return the tree's own.

        SymPy is slow, so it sees each part once, and none until the size is known to be allowed.
        """
        if depth > _MAX_DEPTH:
            raise InputError(f"{self.subject} is nested more than {_MAX_DEPTH} deep: simplify it")
        match tree:
            case [str(operation), *branches]:
                numbers = [self._gather(branch, parts, depth + 1) for branch in branches]
                key = repr((operation, numbers))
            case _:
                numbers, key = [], repr(tree)
        if max(len(parts), len(numbers)) > _MAX_PARTS:
            raise InputError(
                f"{self.subject} has more than {_MAX_PARTS} parts: simplify it, and leave its "
                "products unexpanded"
            )
        return int(parts.setdefault(key, (len(parts), tree, numbers))[0])

    def _node(self, tree: Any, arguments: list[Any]) -> Any:
        import sympy

        match tree:
            case str() if tree in self.names:
                return sympy.Symbol(tree, real=True)
            case float() if math.isfinite(tree):
                return sympy.Float(tree)
            case [int(top), int(bottom)] if bottom > 0:
                node = sympy.Rational(top, bottom)
            case [str(operation), *_] if operation in _OPERATIONS:
                # SymPy works out powers of integers exactly, however long that takes.
                powers = arguments[-1:] if operation in ("Pow", "exp") else []
                if any(x.is_number and abs(x) > _MAX_EXPONENT for x in powers):
                    raise InputError(
                        f"{self.subject} has a power above {_MAX_EXPONENT}: rescale it"
                    )
                node = getattr(sympy, operation)(*arguments)
            case _:
                raise InputError(
                    f"{shown(tree)} is not part of {self.subject}: the record is damaged"
                )
        if any(max(abs(x.p), x.q).bit_length() > _MAX_BITS for x in node.atoms(sympy.Rational)):
            raise InputError(f"{self.subject} holds a number too large for a float: rescale it")
        return node
