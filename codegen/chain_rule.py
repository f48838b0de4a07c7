"""The forces' term in H, (Bᵀp)·a, in one coordinate set. No force is named here.

The forces give their sum a in Cartesian terms, with its Jacobian A by the state X and the Hessian W
of q·a, where q is Bᵀp in inertial axes. The term then has the gradient of a·q + g·X, with a and
g = Aᵀq held constant. That gradient is differentiated forward, along the eight columns at once.
"""

import sympy as sp

from codegen.dynamics import COSTATE, MASS, TIME, Dynamics, lever
from lowthrust_nog._forces import layout
from lowthrust_nog._symbolic import program
from lowthrust_nog._symbolic.program import Program, combination, text, without_idle_reads

_SCALES = sp.symbols("scale0:7")
_BACK = sp.symbols("back0:3")
_SUM = sp.symbols("sum0:3")
_IMPORTS = [
    "import math",
    "",
    "from lowthrust_nog._native.compiler import kernel",
    "from lowthrust_nog._native.forces import sum_forces",
    "from lowthrust_nog._native.lanes import combine, load, store",
    "from lowthrust_nog._native.pointers import on_stack",
]


def module(dynamics: Dynamics, count: int) -> str:
    """For forces that depend on the first `count` entries of the Cartesian state."""
    functions = [_add_forces(dynamics, count)]
    imports = _IMPORTS if any("math." in each for each in functions) else _IMPORTS[2:]
    if any("circular." in each for each in functions):
        imports = [*imports[:2], "from lowthrust_nog._native import circular", *imports[2:]]
    return program.module(f"Forces in {dynamics.name} coordinates.", imports, functions)


def _situation(steps: Program, dynamics: Dynamics, count: int) -> tuple[list[sp.Expr], list[str]]:
    """The Cartesian state, and the lines that read y and fill in the situation."""
    names = (*dynamics.orbit, MASS, *COSTATE, TIME)
    body = [f"{name} = y[{i}]" for i, name in enumerate(names)]
    body += [f"{name} = table[{i}]" for i, name in enumerate(_SCALES, layout.SCALES)]
    body += [f"{name} = table[{i}]" for i, name in enumerate(_BACK, layout.ACCELERATION)]
    unscaled = (*dynamics.cartesian, MASS)[:count]
    state = [steps.value(a * steps.value(b)) for a, b in zip(_SCALES, unscaled, strict=False)]
    body += steps.lines(state) + [f"situation[{i}] = {text(x)}" for i, x in enumerate(state)]
    body.append(f"situation[{layout.TIME}] = table[{layout.START}] + table[{layout.SECONDS}] * t")
    return state, body


def _add_forces(dynamics: Dynamics, count: int) -> str:
    steps, span = Program(circular="circular"), range(count)
    z = (*dynamics.orbit, MASS, *COSTATE)
    state, body = _situation(steps, dynamics, count)
    factor = steps.value(dynamics.gauss_factor)
    local = [steps.value(factor * steps.value(entry)) for entry in lever(dynamics)]
    inertial = dynamics.to_inertial(sp.Matrix(local))
    covector = [steps.value(a * steps.value(b)) for a, b in zip(_BACK, inertial, strict=True)]
    scratch = f"situation, sums = on_stack({layout.SITUATION}), on_stack({layout.SUMS})"
    body = [scratch, *body, *steps.lines(covector)]
    body += [f"situation[{i}] = {text(q)}" for i, q in enumerate(covector, layout.COVECTOR)]
    body.append("sum_forces(table, situation, sums, 2 if columns else 1)")

    slopes = [[f"sums[{layout.jacobian(i, j)}]" for j in span] for i in range(3)]
    adjoints = sp.symbols(f"g0:{count}")
    body += [f"{name} = sums[{i}]" for i, name in enumerate(_SUM)]
    for j, name in enumerate(adjoints):
        products = (f"{text(q)} * {row[j]}" for q, row in zip(covector, slopes, strict=True))
        body.append(f"{name} = {' + '.join(products)}")
    term = steps.value(sp.Matrix(_SUM).dot(covector))
    gradient = steps.gradient(steps.value(term + sp.Matrix(adjoints).dot(state)), z)
    rates = {(i + 7) % 14: entry if i >= 7 else -entry for i, entry in enumerate(gradient)}
    rates = {i: rates[i] for i in range(14) if rates[i] != 0}
    body += [*steps.lines([term, *gradient]), "clock = out[14]"]
    body += [f"out[{i}] += clock * ({text(rate)})" for i, rate in rates.items()]
    body += ["if not columns:", f"    return {text(term)}"]

    body += [f"d_{name} = load(y, {16 + 8 * i})" for i, name in enumerate(z)]
    moving = set(z)
    body += steps.tangent_lines([*state, *covector], moving)
    for j, name in enumerate(_SUM):
        body.append(f"d_{name} = {_along(slopes[j], state)}")
    for j, name in enumerate(adjoints):
        weights = [row[j] for row in slopes] + [f"sums[{layout.hessian(i, j)}]" for i in span]
        body.append(f"d_{name} = {_along(weights, [*covector, *state])}")
    body += steps.tangent_lines([*rates.values()], moving | {*_SUM, *adjoints})
    for i, rate in rates.items():
        number, name = rate.as_coeff_Mul()
        total = combination(
            ["1.0", f"{text(number)} * clock"], [f"load(out, {16 + 8 * i})", f"d_{name}"]
        )
        body.append(f"store(out, {16 + 8 * i}, {total})")
    body.append(f"return {text(term)}")
    summary = "Adds the forces' part to dy/ds and its variations. Returns their term in H."
    summary += f" {steps.operation_count} scalar operations."
    signature = "add_forces(y, table, out, columns, _)"
    return program.function(signature, summary, without_idle_reads(body), "@kernel")


def _along(weights: list[str], values: list[sp.Expr]) -> str:
    """The weighted sum of the values' variations."""
    parts = [value.as_coeff_Mul() for value in values]
    scaled = [w if n == 1 else f"{text(n)} * {w}" for w, (n, _) in zip(weights, parts, strict=True)]
    return combination(scaled, [f"d_{name}" for _, name in parts])
