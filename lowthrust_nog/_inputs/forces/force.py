"""A user's own force."""

from __future__ import annotations

import numbers
from typing import Any, NamedTuple

from lowthrust_nog._forces import PERTURBATIONS
from lowthrust_nog._inputs.forces.expressions import Grammar
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._inputs.values.frozen import Frozen, Record
from lowthrust_nog.errors import InputError

_AXES = ("ax", "ay", "az")
_EXTREME = 1e30  # far beyond any coefficient in km and s, and far within the range of a float
_MOST_PARTS = 2000  # distinct ones. J2 has under 30


class Symbols(NamedTuple):
    """SymPy symbols in km, km/s, kg and s since departure, in the mission's axes."""

    x: Any
    y: Any
    z: Any
    vx: Any
    vy: Any
    vz: Any
    m: Any
    t: Any


class Force(Frozen):
    """An acceleration of your own, for a mission's `perturbations` or a flight's `unplanned`.

    Args:
        name: What reports call it. It must not be that of a built-in force.
        ax, ay, az: In km/s², as plain numbers or SymPy expressions of `Force.symbols()`. They may
            hold arithmetic, powers, exp, log, and the circular and hyperbolic functions.

    Example:
        >>> s = Force.symbols()
        >>> Force("outgassing", 0, 0, 1e-6 / s.m)
        Force('outgassing', 0, 0, 1.0e-6/m)
    """

    name: str
    ax: Any
    ay: Any
    az: Any
    _trees: list[Any]

    def __init__(self, name: str, ax: Any, ay: Any, az: Any) -> None:
        import sympy

        trees = []
        for axis, value in zip(_AXES, (ax, ay, az), strict=True):
            if isinstance(value, bool) or not isinstance(value, sympy.Expr | numbers.Real):
                raise InputError(
                    f"{axis} = {shown(value)} is not a SymPy expression or a plain number: build "
                    "it from Force.symbols(), in km/s2"
                )
            trees.append(_grammar(name).to_tree(_with_whole_exponents(sympy.sympify(value))))
        self._build(name, trees)

    @staticmethod
    def symbols() -> Symbols:
        """The SymPy symbols `x y z vx vy vz m t`, as a named tuple."""
        return Symbols(*_grammar("").symbols())

    def _build(self, name: Any, trees: list[Any]) -> None:
        import sympy

        checks = Checks()
        checks.require(name=name)
        label = " ".join((checks.text("name", name) or "").split())
        checks.close()
        if not label or label.lower() in PERTURBATIONS:
            raise InputError(f"name = {shown(name)} is empty or built in: give the force another")
        values = dict(zip(_AXES, map(_grammar(label).from_tree, trees), strict=True))
        for value in values.values():  # real symbols may have made another function, as Abs
            _grammar(label).to_tree(value)
        parts = {part for value in values.values() for part in sympy.preorder_traversal(value)}
        if len(parts) > _MOST_PARTS:
            raise InputError(
                f"the force {label!r} has {len(parts)} parts, above the limit of {_MOST_PARTS}: "
                "simplify it, and leave its products unexpanded"
            )
        self._set(name=label, **values, _trees=trees)

    @property
    def _acceleration(self) -> tuple[Any, Any, Any]:
        return self.ax, self.ay, self.az

    @property
    def _is_gravity(self) -> bool:
        used = set().union(*(value.free_symbols for value in self._acceleration))
        return set() < {symbol.name for symbol in used} - {"t"} <= set("xyz")

    def _check_at(self, state: list[float]) -> None:
        """Refuse a value or a slope that is not finite at departure, where the search sets out."""
        import sympy

        place = dict(zip(self.symbols(), map(sympy.Float, [*state, 0.0]), strict=True))
        for axis, value in zip(_AXES, self._acceleration, strict=True):
            slopes = {f"the slope of {axis} by {x}": value.diff(x) for x in self.symbols()[:7]}
            for what, expression in {axis: value, **slopes}.items():
                try:
                    is_finite = abs(float(expression.xreplace(place))) < float("inf")
                except (TypeError, ArithmeticError):
                    is_finite = False
                if not is_finite:
                    raise InputError(
                        f"in the force {self.name!r}, {what} is not a finite real number at "
                        "departure: give an expression that is smooth all along the transfer"
                    )

    def _to_record(self) -> Record:
        return {"name": self.name, "acceleration": self._trees}

    @classmethod
    def _from_record(cls, record: Record) -> Force:
        force = cls.__new__(cls)
        force._build(record["name"], record["acceleration"])
        return force

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"Force({self.name!r}, {self.ax}, {self.ay}, {self.az})"


def _with_whole_exponents(expression: Any) -> Any:
    """SymPy turns exp(400.0 - x) into 5e173 exp(-x), whose factors overflow. This undoes it."""
    import sympy

    def is_split(node: Any) -> bool:
        number = node.args[0] if node.is_Mul else node
        is_extreme = number.is_Float and not 1 / _EXTREME < abs(number) < _EXTREME
        return bool(node.is_Mul and is_extreme and any(x.func == sympy.exp for x in node.args))

    def joined(node: Any) -> Any:
        number, *others = node.args
        power = next(x for x in others if x.func == sympy.exp)
        others.remove(power)
        exponent = power.args[0] + sympy.Rational(float(sympy.log(abs(number))))
        return sympy.Mul(sympy.sign(number), sympy.exp(exponent), *others)

    return expression.replace(is_split, joined)


def _grammar(name: Any) -> Grammar:
    return Grammar(f"the force {shown(name)}", Symbols._fields)
