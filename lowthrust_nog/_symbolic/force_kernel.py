"""From a force's acceleration to the source of its kernel. `_forces.layout` has the arrays."""

from typing import Any

import sympy as sp
from sympy.printing.pycode import PythonCodePrinter

from lowthrust_nog._forces import layout, shadow
from lowthrust_nog._forces.interface import RADIUS, Perturbation, Situation
from lowthrust_nog._symbolic import program
from lowthrust_nog._symbolic.program import Program, text, without_idle_reads

STATE = sp.symbols("x y z vx vy vz m", real=True)
SITUATION = Situation(
    sp.Matrix(STATE[:3]),
    sp.Matrix(STATE[3:6]),
    STATE[6],
    sp.Symbol("t", real=True),
    {name: sp.Matrix(sp.symbols(f"{name}0:3", real=True)) for name in layout.PLACE},
)
_COVECTOR = sp.symbols("q0:3", real=True)
_ARGUMENTS = "(situation, constants, sums, order, _)"
_IMPORTS = ["import math", "", "from lowthrust_nog._native.compiler import kernel"]


def module(force: Perturbation) -> str:
    """`add`; for a force that the shadow dims, `add_in_shadow` too."""
    constants = sp.symbols(f"c0:{len(force.constants)}", real=True)
    steps, imports, lookup, spline = Program(), list(_IMPORTS), list[str](), []
    if force.spline_argument is not None:
        argument = steps.value(force.spline_argument(SITUATION, *constants))
        imports.append("from lowthrust_nog._native.splines import spline_jet")
        lookup, value = _spline(steps, argument, len(constants))
        spline.append(value)
    acceleration = sp.Matrix(force.acceleration(SITUATION, *constants, *spline))
    body = lookup + _sums(steps, acceleration)
    functions = [_function("add", "In full sunlight.", body, constants)]
    if force.is_shadowed:
        height = shadow.sun_height(SITUATION, constants[force.constants.index(RADIUS)])
        body = _in_shadow(acceleration, height)
        functions.append(_function("add_in_shadow", "Times the sunlit share.", body, constants))
    is_positional = not acceleration.free_symbols & set(STATE[3:])
    return program.module(
        f"The kernel of the force '{force.name}'.",
        [*imports, "", f"IS_POSITIONAL = {is_positional}"],
        functions,
    )


def plain_function(acceleration: Any) -> str:
    """`add_plainly`, for the simulator. SymPy prints it, so that it checks what `Program` does."""
    shared, values = sp.cse(list(acceleration))
    body = [f"{name} = {_PlainPrinter().doprint(value)}" for name, value in shared]
    body += [f"sums[{i}] += {_PlainPrinter().doprint(value)}" for i, value in enumerate(values)]
    return _function("add_plainly", "The acceleration alone.", [*body, "return 0.0"], ())


class _PlainPrinter(PythonCodePrinter):
    def _print_Rational(self, number: sp.Rational) -> str:
        return repr(float(number))

    _print_Integer = _print_Float = _print_Rational


def _spline(steps: Program, argument: Any, first: int) -> tuple[list[str], Any]:
    """Return the lines that evaluate the spline which follows `first` constants, and its value.

    The value is a Taylor polynomial about the argument itself. A kernel takes only two
    derivatives, and that polynomial has both of them exactly.
    """
    origin, value, slope, curvature = sp.symbols("origin value slope curvature", real=True)
    lines = [
        *steps.lines([argument]),
        f"origin = {text(argument)}",
        f"value, slope, curvature = spline_jet(constants, {first}, origin)",
    ]
    x = steps.value(argument - origin)
    return lines, steps.value(value + x * (slope + x * curvature / 2))


def _in_shadow(acceleration: Any, height: Any) -> list[str]:
    """A height that is not a number, as below the surface, counts as sunlight."""
    steps = Program()
    height = steps.value(height)
    body = [*steps.lines([height]), f"if {text(height)} <= -1.0:", "    return 0.0"]
    lit = _sums(Program("b"), acceleration)
    body += [f"if not {text(height)} < 1.0:", *(f"    {line}" for line in lit)]
    return body + _sums(steps, steps.value(shadow.sunlit_share(height)) * acceleration)


def _sums(steps: Program, acceleration: Any) -> list[str]:
    values = [steps.value(entry) for entry in acceleration]
    slopes = [[steps.derivative(value, variable) for variable in STATE] for value in values]
    term = steps.value(sum(q * value for q, value in zip(_COVECTOR, values, strict=True)))
    bends = steps.hessian(steps.gradient(term, STATE), STATE)
    orders = [
        dict(enumerate(values)),
        {layout.jacobian(i, j): slopes[i][j] for i in range(3) for j in range(7)},
        {layout.hessian(i, j): bends[i][j] for j in range(7) for i in range(j + 1)},
    ]
    body = []
    for order, entries in enumerate(orders):
        body += [f"if order < {order}:", "    return 0.0"] if order else []
        body += steps.lines(entries.values())
        body += [f"sums[{at}] += {text(value)}" for at, value in entries.items() if value != 0]
    return [*body, "return 0.0"]


def _function(name: str, summary: str, body: list[str], constants: Any) -> str:
    places = [*enumerate((*STATE, SITUATION.t)), *enumerate(_COVECTOR, layout.COVECTOR)]
    for each, first in layout.PLACE.items():
        places += enumerate(SITUATION.places[each], first)
    reads = [f"{symbol} = situation[{at}]" for at, symbol in places]
    reads += [f"{symbol} = constants[{at}]" for at, symbol in enumerate(constants)]
    return program.function(name + _ARGUMENTS, summary, without_idle_reads(reads + body), "@kernel")
