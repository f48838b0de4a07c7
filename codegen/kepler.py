"""A two-body coast in MEOE, in closed form, with its costate and its variations.

Let T(x, L, L') be the time from the longitude L to L', by Kepler's equation. H0 is constant on a
coast, and the costate of each of the first five elements grows by H0 times the slope of T by it.
"""

import sympy as sp

from codegen.dynamics import COSTATE, MASS, TIME
from codegen.meoe import ORBIT, L, P, dynamics, ex, ey
from lowthrust_nog._symbolic import program
from lowthrust_nog._symbolic.program import Program, text, weighted_lanes

_END = sp.Symbol("end", real=True)
_IMPORTS = [
    "import math",
    "",
    "from lowthrust_nog._native import circular",
    "from lowthrust_nog._native.compiler import kernel",
    "from lowthrust_nog._native.lanes import combine, load, pack, store",
]


def _equation_of_centre(longitude: sp.Symbol, roundness: sp.Expr) -> sp.Expr:
    """The true longitude less the mean one, in a form that is smooth on a circle too."""
    w = 1 + ex * sp.cos(longitude) + ey * sp.sin(longitude)
    climb = ex * sp.sin(longitude) - ey * sp.cos(longitude)
    return 2 * sp.atan(climb / (roundness + w)) + roundness * climb / w


def _time_of_flight(steps: Program) -> sp.Expr:
    roundness = steps.value(sp.sqrt(1 - ex**2 - ey**2))
    first, last = (steps.value(_equation_of_centre(each, roundness)) for each in (L, _END))
    swept = steps.value(steps.value(_END - L) - steps.value(last - first))
    return steps.value(steps.value(sp.sqrt(P) / roundness) ** 3 * swept)


def module() -> str:
    steps, z, meoe = Program(circular="circular"), (*ORBIT, MASS, *COSTATE), dynamics()
    time = _time_of_flight(steps)
    slopes = steps.gradient(time, ORBIT[:5])
    first_clock, clock = (steps.value(meoe.clock.subs(L, each)) for each in (L, _END))
    drift = steps.value(COSTATE[5] * steps.value(meoe.kepler[5]))
    costate = [steps.value(p + drift * slope) for p, slope in zip(COSTATE, slopes, strict=False)]
    end = [*ORBIT[:5], _END, MASS, *costate, steps.value(drift * clock), COSTATE[6]]
    rows = [*end, steps.value(TIME + time), steps.value(sp.Symbol("work") + drift * time)]

    body = [f"{name} = y[{i}]" for i, name in enumerate((*z, TIME, "work"))]
    body += [f"{_END} = longitude[0]", *steps.lines(rows)]
    for first in (0, 8):
        body.append(f"store(out, {first}, pack(({', '.join(map(text, rows[first : first + 8]))})))")
    body += ["if not columns:", f"    return {text(clock)}"]

    body += [f"d_{name} = load(y, {16 + 8 * i})" for i, name in enumerate(z)]
    # The variations are at a fixed time, so the longitude's is that which leaves T as it is.
    rate = steps.value(meoe.kepler[5].subs(L, _END))
    weights = [steps.value(-rate * slope) for slope in (*slopes[:3], -first_clock)]
    body += [*steps.lines(weights), f"d_{_END} = {weighted_lanes(weights, [P, ex, ey, L])}"]
    body += steps.tangent_lines(end, {*z, _END})
    body += [
        f"store(out, {16 + 8 * i}, {weighted_lanes([sp.S.One], [x])})" for i, x in enumerate(end)
    ]
    body.append(f"return {text(clock)}")
    summary = "y at `longitude[0]`, with its variations if `columns`. Returns dt/dL there."
    summary += f" {steps.operation_count} scalar operations."
    function = program.function("kepler(y, longitude, out, columns, _)", summary, body, "@kernel")
    return program.module("A two-body coast in closed form.", _IMPORTS, [function])
