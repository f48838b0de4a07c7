"""Functions of the position that the model depends on, with two derivatives in one coordinate set.

Each kernel returns the value. From `order` 1 it writes the gradient, and from `order` 2 the
variations of both, as `_core.layout` says.
"""

import sympy as sp

from codegen.dynamics import TIME, Dynamics
from lowthrust_nog._core.layout import FIELD_CHANGE, NARROW
from lowthrust_nog._forces import layout, shadow
from lowthrust_nog._forces.interface import length
from lowthrust_nog._symbolic import program
from lowthrust_nog._symbolic.force_kernel import SITUATION
from lowthrust_nog._symbolic.program import Program, combination, text, without_idle_reads

_SCALES, _RADIUS = sp.symbols("scale0:3"), sp.Symbol("radius")
_IMPORTS = [
    "import math",
    "",
    "from lowthrust_nog._native.compiler import kernel",
    "from lowthrust_nog._native.lanes import combine, load, store",
]


def radius_module(dynamics: Dynamics) -> str:
    return _module(dynamics, "The distance from the centre", dynamics.radius, [], _IMPORTS)


def sun_height_module(dynamics: Dynamics) -> str:
    height = shadow.sun_height(SITUATION._replace(r=_position(dynamics)), _RADIUS)
    height = height.xreplace({length(_position(dynamics)): _SCALES[0] * dynamics.radius})
    return _with_sun(dynamics, "The Sun's height above the limb", height)


def sun_distance_module(dynamics: Dynamics) -> str:
    distance = length(SITUATION.places["sun"] - _position(dynamics))
    return _with_sun(dynamics, "The distance from the Sun, in km", distance)


def _position(dynamics: Dynamics) -> sp.Matrix:
    return sp.matrix_multiply_elementwise(sp.Matrix(_SCALES), dynamics.cartesian[:3, :])


def _with_sun(dynamics: Dynamics, summary: str, expression: sp.Expr) -> str:
    head = [f"{name} = table[{i}]" for i, name in enumerate(_SCALES, layout.SCALES)]
    head += [f"{_RADIUS} = table[{layout.SHADOW_RADIUS}]"]
    head += [f"situation = on_stack({layout.SITUATION})"]
    head += [f"situation[{layout.TIME}] = table[{layout.START}] + table[{layout.SECONDS}] * {TIME}"]
    head += ["place_bodies(table, situation)"]
    sun = SITUATION.places["sun"]
    head += [f"{name} = situation[{i}]" for i, name in enumerate(sun, layout.PLACE["sun"])]
    imports = [
        *_IMPORTS[:3],
        "from lowthrust_nog._native.forces import place_bodies",
        _IMPORTS[3],
        "from lowthrust_nog._native.pointers import on_stack",
    ]
    return _module(dynamics, summary, expression, head, imports)


def _module(
    dynamics: Dynamics, summary: str, expression: sp.Expr, head: list[str], imports: list[str]
) -> str:
    steps, orbit = Program(circular="circular"), dynamics.orbit
    value = steps.value(expression)
    gradient = steps.gradient(value, orbit)
    body = [*(f"{name} = y[{i}]" for i, name in enumerate(orbit)), f"{TIME} = y[14]", *head]
    body += [*steps.lines([value]), "if order < 1:", f"    return {text(value)}"]
    body += [*steps.lines(gradient), *(f"out[{i}] = {text(x)}" for i, x in enumerate(gradient))]
    body += ["if order < 2:", f"    return {text(value)}"]
    lanes = [f"d_{name}" for name in orbit]
    body += [f"{lane} = load(y, {NARROW + 8 * i})" for i, lane in enumerate(lanes)]
    body += steps.tangent_lines([value, *gradient], set(orbit))
    places = (FIELD_CHANGE, *range(NARROW, NARROW + 8 * len(orbit), 8))
    for at, entry in zip(places, [value, *gradient], strict=True):
        number, name = entry.as_coeff_Mul()
        lane = f"d_{name}" if number else lanes[0]
        body.append(f"store(out, {at}, {combination([text(number)], [lane])})")
    body = without_idle_reads([*body, f"return {text(value)}"])
    count = f"{steps.operation_count} scalar operations."
    function = program.function("field(y, table, out, order, _)", count, body, "@kernel")
    if "circular." in function:
        imports = [*imports[:2], "from lowthrust_nog._native import circular", *imports[2:]]
    imports = imports if "math." in function else imports[2:]
    return program.module(f"{summary}, in {dynamics.name} coordinates.", imports, [function])
