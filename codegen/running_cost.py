"""From a running cost to its kernels in one coordinate set.

`add` has the form of the forces' `add_forces`, so `_core.dynamics.drift_layer` treats both alike.
"""

from types import SimpleNamespace

import sympy as sp

from codegen.dynamics import Dynamics
from codegen.terms.interface import Motion, RunningCost
from lowthrust_nog._core.layout import NARROW, TIME
from lowthrust_nog._symbolic import program
from lowthrust_nog._symbolic.program import Program, text, weighted_lanes, without_idle_reads


def module(dynamics: Dynamics, name: str, term: RunningCost) -> str:
    symbols = sp.symbols(f"c0:{len(term.constants)}", real=True)
    constants = dict(zip(term.constants, symbols, strict=True))
    velocity = dynamics.cartesian[3:, :]
    stated = Motion(dynamics.radius, sp.sqrt(velocity.dot(velocity))), SimpleNamespace(**constants)
    reads = [f"{symbol} = y[{i}]" for i, symbol in enumerate(dynamics.orbit)]
    reads += [f"{symbol} = constants[{i}]" for i, symbol in enumerate(symbols)]
    if dynamics.centre is not None:
        reads.append(f"{dynamics.centre} = constants[{len(symbols)}]")
    domain = None if term.domain is None else term.domain(*stated)
    functions = [_add(dynamics, term.cost(*stated), domain, constants, reads)]
    if domain is not None:
        functions.append(_domain(domain, reads))
    summary = f"The running cost '{name}', in {dynamics.name} coordinates."
    return program.module(summary, _imports("".join(functions)), functions)


def _add(
    dynamics: Dynamics,
    cost: sp.Expr,
    domain: sp.Expr | None,
    constants: dict[str, sp.Symbol],
    reads: list[str],
) -> str:
    steps, body = Program(circular="circular"), list(reads)
    if domain is not None:
        inside = steps.value(domain)
        body += [*steps.lines([inside]), f"if not {text(inside)} > 0.0:", "    return 0.0"]
    value = steps.value(cost)
    # H holds minus the cost, so the costate's rate gains the cost's gradient.
    rates = {7 + i: x for i, x in enumerate(steps.gradient(value, dynamics.orbit)) if x != 0}
    body += [*steps.lines([value, *rates.values()]), f"clock = out[{TIME}]"]
    body += [f"out[{row}] += clock * ({text(rate)})" for row, rate in rates.items()]
    body += ["if not columns:", f"    return {text(-value)}"]

    lanes = {x: f"load(y, {NARROW + 8 * i})" for i, x in enumerate(dynamics.orbit)}
    for name, symbol in constants.items():
        if f"d_{name}" in constants:
            lanes[symbol] = program.combination([str(constants[f"d_{name}"])], ["last_lane()"])
    body += [f"d_{symbol} = {lane}" for symbol, lane in lanes.items()]
    body += steps.tangent_lines([*rates.values()], set(lanes))
    for row, rate in rates.items():
        if steps.has_tangent(rate):
            at = NARROW + 8 * row
            total = weighted_lanes([sp.Symbol("clock")], [rate], ("1.0", f"load(out, {at})"))
            body.append(f"store(out, {at}, {total})")
    body.append(f"return {text(-value)}")
    summary = "Adds the cost's part to dy/ds and its variations. Returns its term in H."
    summary += f" {steps.operation_count} scalar operations."
    signature = "add(y, constants, out, columns, _)"
    return program.function(signature, summary, without_idle_reads(body), "@kernel")


def _domain(domain: sp.Expr, reads: list[str]) -> str:
    steps = Program(circular="circular")
    value = steps.value(domain)
    body = without_idle_reads([*reads, *steps.lines([value]), f"return {text(value)}"])
    summary = "Returns a number that is positive where the cost applies."
    return program.function("domain(y, constants, out, order, _)", summary, body, "@kernel")


def _imports(source: str) -> list[str]:
    """Import only what the source uses, so that it passes the linter."""
    lines = ["import math", ""] * ("math." in source)
    lines += ["from lowthrust_nog._native import circular"] * ("circular." in source)
    lines.append("from lowthrust_nog._native.compiler import kernel")
    if used := [name for name in ("combine", "last_lane", "load", "store") if f"{name}(" in source]:
        lines.append(f"from lowthrust_nog._native.lanes import {', '.join(used)}")
    return lines
