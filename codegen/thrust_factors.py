"""From the factors of a thrust term to one function that gives each with its derivatives.

The factors depend on the state through a single function of the position, so the result serves
every coordinate set, and `_core.dynamics.thrust_term` applies the chain rule.
"""

from types import SimpleNamespace

import sympy as sp
from sympy.core.function import AppliedUndef

from codegen.dynamics import TIME
from codegen.terms.interface import IfLess, ThrustFactors
from lowthrust_nog._symbolic import program
from lowthrust_nog._symbolic.program import Program, text, without_idle_reads

_FIELD = sp.Symbol("field", real=True)


class _BranchingProgram(Program):
    """A program in forward mode that also knows `IfLess`, and polynomials that it cannot see."""

    def __init__(self) -> None:
        super().__init__()
        self._slopes: dict[sp.Symbol, tuple[sp.Expr, sp.Symbol]] = {}

    def polynomial(self, name: str, argument: sp.Expr) -> tuple[sp.Symbol, ...]:
        """Name the value and the first two derivatives of a polynomial at `argument`."""
        value, slope, curvature = names = sp.symbols(f"{name}_0:3")
        self._slopes |= {value: (argument, slope), slope: (argument, curvature)}
        return names

    def derivative(self, value: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        factor, name = value.as_coeff_Mul()
        if name in self._slopes:
            argument, slope = self._slopes[name]
            return factor * self.value(slope * self.derivative(argument, variable))
        if isinstance(choice := self._operations.get(name), IfLess):
            # Choosing between the derivatives keeps a NaN of the other branch out of the result.
            branches = (self.derivative(branch, variable) for branch in choice.args[2:])
            return factor * self.value(IfLess(*choice.args[:2], *branches))
        return super().derivative(value, variable)

    def _printed(self, operation: sp.Expr, library: str) -> str:
        if isinstance(operation, IfLess):
            return f"if_less({', '.join(map(text, operation.args))})"
        return super()._printed(operation, library)


def module(name: str, term: ThrustFactors) -> str:
    steps = _BranchingProgram()
    named = {each: sp.Symbol(each, real=True) for each in (*term.constants, *term.arguments)}
    curves = {each: sp.Function(each) for each in term.polynomials}
    stated = term.factors(_FIELD, TIME, SimpleNamespace(**named, **curves))
    factors = sp.Tuple(*stated.values())
    body = [f"{each} = constants[{i}]" for i, each in enumerate(term.constants)]
    for i, call in enumerate(sorted(factors.atoms(AppliedUndef), key=str)):
        argument, index = steps.value(call.args[0]), term.polynomials.index(call.name)
        names = steps.polynomial(f"{call.name}{i}", argument)
        table = f"shift(constants, {len(term.constants)})"
        body += steps.lines([argument])
        body.append(f"{', '.join(map(str, names))} = polynomial({table}, {index}, {argument})")
        factors = factors.xreplace({call: names[0]})

    rates = {named[x]: named[f"d_{x}"] for x in term.constants if f"d_{x}" in named}

    def by_homotopy(value: sp.Expr) -> sp.Expr:
        return steps.value(sum(rate * steps.derivative(value, x) for x, rate in rates.items()))

    for key, factor in zip(stated, factors, strict=True):
        value = steps.value(factor)
        slope = steps.derivative(value, _FIELD)
        row = [value, slope, steps.derivative(slope, _FIELD), steps.derivative(value, TIME)]
        row += [by_homotopy(value), by_homotopy(slope)]
        body += [*steps.lines(row), f"{key} = Factor({', '.join(map(text, row))})"]
    body.append(f"return {', '.join(stated)}")

    signature = f"factors({', '.join(['field', 't', 'constants', *term.arguments])})"
    summary = f"Returns {', '.join(stated)}. {steps.operation_count} operations."
    function = program.function(signature, summary, without_idle_reads(body), "@inlined")
    imports = ["import math", ""] * ("math." in function)
    imports.append("from lowthrust_nog._native.compiler import inlined")
    used = [each for each in ("Factor", "if_less", "polynomial") if f"{each}(" in function]
    imports.append(f"from lowthrust_nog._native.factors import {', '.join(used)}")
    imports += ["from lowthrust_nog._native.pointers import shift"] * bool(curves)
    return program.module(f"The factors of the thrust term '{name}'.", imports, [function])
