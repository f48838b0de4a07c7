"""Straight-line programs of SymPy operations, differentiated one operation at a time.

Differentiating a whole expression repeats its parts and leaves `cse` to find them again. Here
each part gets a name first, so a derivative costs a small multiple of the function itself.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence, Set
from functools import reduce

import sympy as sp
from sympy.printing.str import StrPrinter

ZERO = sp.Integer(0)
_LARGEST_INTEGER = 2**31  # compiled code takes a literal integer for one of 64 bits


class _Printer(StrPrinter):
    def __init__(self, library: str, circular: str = "") -> None:
        super().__init__()
        self._library, self._circular = library, circular

    def _print_Rational(self, number: sp.Rational) -> str:
        return repr(float(number))

    _print_Float = _print_Rational

    def _print_Integer(self, number: sp.Integer) -> str:
        return str(number.p) if abs(number) < _LARGEST_INTEGER else repr(float(number))

    def _print_Function(self, call: sp.Function) -> str:
        name = type(call).__name__
        name = name if self._library == "math" else name.replace("atan2", "arctan2")
        library = self._circular if self._circular and name in ("cos", "sin") else self._library
        return f"{library}.{name}({self.stringify(call.args, ', ')})"

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        if power.exp == sp.S.Half:
            return f"{self._library}.sqrt({self._print(power.base)})"
        return str(super()._print_Pow(power))


class Program:
    """Named operations in the order of their creation. A value is a number times a name.

    `circular` names a module that has the cosine and the sine, in place of the library's.
    """

    def __init__(self, prefix: str = "a", circular: str = "") -> None:
        self._prefix, self._circular = prefix, circular
        self._operations: dict[sp.Symbol, sp.Expr] = {}
        self._names: dict[sp.Expr, sp.Symbol] = {}
        self._values: dict[sp.Expr, sp.Expr] = {}
        self._derivatives: dict[tuple[sp.Symbol, sp.Symbol], sp.Expr] = {}
        self._written: set[sp.Symbol] = set()
        self._moving: set[sp.Symbol] = set()  # those whose tangents are written

    def _name(self, operation: sp.Expr) -> sp.Expr:
        factor, rest = operation.as_coeff_Mul()
        if rest.is_Atom:
            return operation
        return factor * self._whole(rest)

    def _whole(self, value: sp.Expr) -> sp.Expr:
        """A name for the value with its number, which SymPy would take out of a root."""
        if value.is_Atom:
            return value
        if value not in self._names:
            name = sp.Symbol(f"{self._prefix}{len(self._names):04d}")
            self._names[value], self._operations[name] = name, value
        return self._names[value]

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        """One square root and one division serve all the powers of a base."""
        base = self.value(base)
        if exponent.is_Float and float(2 * exponent).is_integer():
            exponent = sp.Rational(int(2 * exponent), 2)
        if not exponent.is_Integer:
            base = self._whole(base)
        if not exponent.is_Rational or exponent.q not in (1, 2, 4):
            return self._name(base ** self._whole(self.value(exponent)))
        if exponent.q > 1:
            return self._power(self._name(sp.sqrt(base)), 2 * exponent)
        if exponent < 0:
            base = self._name(1 / base)
        return self._name(base ** abs(exponent))

    def value(self, expression: sp.Expr) -> sp.Expr:
        """Add the operations that compute `expression`, and return its value."""
        expression = sp.sympify(expression)
        if expression.is_number and not expression.is_Number:  # as sqrt(2) or log(2)
            return sp.Float(float(expression))
        if expression.is_Atom:
            return expression
        if expression not in self._values:
            if expression.is_Pow:
                result = self._power(expression.base, expression.exp)
            else:
                parts = [self.value(part) for part in expression.args]
                if expression.is_Mul:
                    result = reduce(lambda left, right: self._name(left * right), parts)
                else:
                    result = self._name(expression.func(*parts))
            self._values[expression] = result
        return self._values[expression]

    def _partial(self, name: sp.Symbol, operand: sp.Symbol) -> sp.Expr:
        operation = self._operations[name]
        if operation.is_Pow and operation.exp == -1:
            return self.value(-(name**2))
        return self.value(operation.diff(operand))

    def _operands(self, name: sp.Symbol) -> list[sp.Symbol]:
        return sorted(self._operations[name].free_symbols, key=str)

    def derivative(self, value: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        """Forward mode: cheap for many values and one variable."""
        factor, name = value.as_coeff_Mul()
        if name not in self._operations:
            return factor if name == variable else ZERO
        if (name, variable) not in self._derivatives:
            terms = [
                self._partial(name, operand) * inner
                for operand in self._operands(name)
                if (inner := self.derivative(operand, variable)) != 0
            ]
            self._derivatives[name, variable] = self.value(sp.Add(*terms))
        return factor * self._derivatives[name, variable]

    def gradient(self, value: sp.Expr, variables: Sequence[sp.Symbol]) -> list[sp.Expr]:
        """Reverse mode: cheap for one value and many variables."""
        factor, root = value.as_coeff_Mul()
        terms: dict[sp.Symbol, list[sp.Expr]] = {root: [factor]}
        for name in reversed(self._needed([value])):
            weight = self.value(sp.Add(*terms.get(name, [])))
            for operand in self._operands(name):
                terms.setdefault(operand, []).append(weight * self._partial(name, operand))
        return [self.value(sp.Add(*terms.get(variable, []))) for variable in variables]

    def hessian(
        self, gradient: Sequence[sp.Expr], variables: Sequence[sp.Symbol]
    ) -> list[list[sp.Expr]]:
        """Each entry is derived once, by its later variable, and serves both triangles."""
        span = range(len(variables))
        return [
            [self.derivative(gradient[min(i, j)], variables[max(i, j)]) for j in span] for i in span
        ]

    def _needed(self, values: Iterable[sp.Expr]) -> list[sp.Symbol]:
        found: set[sp.Symbol] = set()
        pending = [symbol for value in values for symbol in value.free_symbols]
        while pending:
            name = pending.pop()
            if name in self._operations and name not in found:
                found.add(name)
                pending += self._operands(name)
        return sorted(found, key=str)

    def lines(self, values: Iterable[sp.Expr], library: str = "math") -> list[str]:
        """Assignments that `values` need and that no earlier call has written."""
        names = [name for name in self._needed(values) if name not in self._written]
        self._written.update(names)
        return [f"{name} = {self._printed(self._operations[name], library)}" for name in names]

    def _printed(self, operation: sp.Expr, library: str) -> str:
        return str(_Printer(library, self._circular).doprint(operation))

    def tangent_lines(self, values: Sequence[sp.Expr], inputs: Set[sp.Symbol]) -> list[str]:
        """Assign the lanes `d_name` of `values`, from those of `inputs`.

        The lanes of a name that is used once go into the sum that uses them, where that saves a
        vector operation and adds at most one scalar one.
        """
        self._moving |= inputs
        needed = [name for name in self._needed(values) if name not in self._moving]
        uses = Counter(operand for name in needed for operand in self._operands(name))
        wanted = {name for value in values for name in value.free_symbols}
        unwritten: dict[sp.Symbol, dict[sp.Symbol, sp.Expr]] = {}
        lines = []

        def write(name: sp.Symbol) -> None:
            terms = unwritten.pop(name)
            weights = [self.value(weight) for weight in terms.values()]
            total = combination(map(text, weights), (f"d_{each}" for each in terms))
            lines.extend([*self.lines(weights), f"d_{name} = {total}"])
            self._moving.add(name)

        for name in needed:
            terms: dict[sp.Symbol, sp.Expr] = {}
            for operand in self._operands(name):
                if operand not in unwritten and operand not in self._moving:
                    continue
                weight = self._partial(name, operand)
                if len(unwritten.get(operand, ())) > 1 and not weight.is_Number:
                    write(operand)
                for lane, inner in unwritten.pop(operand, {operand: 1}).items():
                    terms[lane] = terms.get(lane, ZERO) + weight * inner
            if terms:
                unwritten[name] = terms
                if uses[name] > 1 or name in wanted:
                    write(name)
        return lines

    def has_tangent(self, value: sp.Expr) -> bool:
        """Tell whether `tangent_lines` has lanes for the value. If not, it is constant."""
        return value.as_coeff_Mul()[1] in self._moving

    @property
    def operation_count(self) -> int:
        return sum(int(sp.count_ops(self._operations[name])) for name in self._written)


def text(value: sp.Expr) -> str:
    """A value as a floating-point Python expression."""
    return repr(float(value)) if value.is_Number else str(_Printer("").doprint(value))


def combination(weights: Iterable[str], lanes: Iterable[str]) -> str:
    return f"combine(({', '.join(weights)},), ({', '.join(lanes)},))"


def weighted_lanes(
    weights: Sequence[sp.Expr], values: Sequence[sp.Expr], *more: tuple[str, str]
) -> str:
    """The weighted sum of the values' variations, and of `more` pairs of a weight and lanes."""
    parts = [(weight, *value.as_coeff_Mul()) for weight, value in zip(weights, values, strict=True)]
    terms = [(text(weight * number), f"d_{name}") for weight, number, name in parts if name != 1]
    return combination(*zip(*([*terms, *more] or [("0.0", "last_lane()")]), strict=True))


def without_idle_reads(body: list[str]) -> list[str]:
    """The lines, less those that read an input which no other line uses."""
    mentions = Counter(re.findall(r"\w+", " ".join(body)))
    reads = [re.match(r"(\w+) = (\w+\[\d+\]$|load\()", line) for line in body]
    return [
        line for line, read in zip(body, reads, strict=True) if not read or mentions[read[1]] > 1
    ]


def function(signature: str, summary: str, body: Iterable[str], decorator: str = "") -> str:
    head = [decorator] if decorator else []
    head += [f"def {signature}:", f'    """{summary}"""']
    return "\n".join([*head, *(f"    {line}" for line in body)])


def module(summary: str, imports: Sequence[str], functions: Iterable[str]) -> str:
    banner = f'"""{summary}\n\nWritten by `python -m codegen`. Do not edit.\n"""\n\n'
    return banner + "\n\n\n".join(["\n".join(imports), *functions]) + "\n"
