"""The maps between the coordinate sets, and the classical elements as functions of the MEOE."""

from collections.abc import Sequence

import sympy as sp

from codegen import cartesian, meoe
from codegen.meoe import L, P, ex, ey, hx, hy
from lowthrust_nog._symbolic import program
from lowthrust_nog._symbolic.program import Program, text

_IMPORTS = ["import numpy as np"]


def _nested(values: object) -> str:
    if isinstance(values, list):
        return f"({', '.join(map(_nested, values))},)"
    return text(values)


def _function(
    name: str, summary: str, arguments: Sequence[sp.Symbol], outputs: list[sp.Expr], jet: bool
) -> str:
    steps = Program()
    values = [steps.value(output) for output in outputs]
    results: list[object] = list(values)
    if jet:
        jacobian = [[steps.derivative(value, x) for x in arguments] for value in values]
        results = [values, jacobian, [steps.hessian(row, arguments) for row in jacobian]]
    body = [*steps.lines(sp.flatten(results), "np"), f"return {_nested(results)}"]
    signature = f"{name}({', '.join(map(str, arguments))})"
    return program.function(signature, f"{summary} {steps.operation_count} operations.", body)


def _cartesian_gradient(vectors: list[sp.Expr]) -> str:
    steps = Program()
    rows = [[steps.derivative(steps.value(each), x) for x in meoe.ORBIT] for each in vectors]
    body = [*steps.lines(sp.flatten(rows)), f"return {_nested(rows)}"]
    summary = f"The Jacobian alone, for scalars. {steps.operation_count} operations."
    return program.function(f"cartesian_gradient({', '.join(map(str, meoe.ORBIT))})", summary, body)


def _equinoctial() -> list[sp.Expr]:
    r, v = cartesian.POSITION, cartesian.VELOCITY
    momentum = r.cross(v)
    size = sp.sqrt(momentum.dot(momentum))
    plane = {hx: -momentum[1] / (size + momentum[2]), hy: momentum[0] / (size + momentum[2])}
    f, g = meoe.F_AXIS.xreplace(plane), meoe.G_AXIS.xreplace(plane)
    eccentricity = v.cross(momentum) - r / cartesian.RADIUS
    longitude = sp.atan2(r.dot(g), r.dot(f), evaluate=False)
    return [size**2, eccentricity.dot(f), eccentricity.dot(g), plane[hx], plane[hy], longitude]


def maps_module() -> str:
    vectors = [*meoe.POSITION, *meoe.VELOCITY]
    unperturbed = meoe.dynamics()
    gauss = list(unperturbed.gauss_factor * unperturbed.gauss)
    jet = "Position and velocity, their Jacobian and their Hessians."
    functions = [
        _function("to_cartesian", "Position and velocity.", meoe.ORBIT, vectors, False),
        _function("to_cartesian_jet", jet, meoe.ORBIT, vectors, True),
        _cartesian_gradient(vectors),
        _function("to_meoe", "MEOE, with L in (-pi, pi].", cartesian.ORBIT, _equinoctial(), False),
        _function("gauss_matrix", "The 6 by 3 matrix B, by rows.", meoe.ORBIT, gauss, False),
    ]
    summary = "Maps between MEOE and Cartesian coordinates, for scalars or arrays, with mu = 1."
    return program.module(summary, ["import math", "", *_IMPORTS], functions)


def elements_module() -> str:
    periapsis, node = sp.atan2(ey, ex), sp.atan2(hy, hx)
    elements = {
        "inverse_a": (1 - ex**2 - ey**2) / P,
        "inverse_periapsis": (1 + sp.sqrt(ex**2 + ey**2)) / P,
        "inverse_apoapsis": (1 - sp.sqrt(ex**2 + ey**2)) / P,
        "ecc": sp.sqrt(ex**2 + ey**2),
        "tilt": sp.sqrt(hx**2 + hy**2),
        "raan": node,
        "periapsis": periapsis,
        "argp": periapsis - node,
        "nu": L - periapsis,
        "latitude": L - node,
    }
    functions = [
        _function(name, "Value, gradient and Hessian.", meoe.ORBIT, [element], True)
        for name, element in elements.items()
    ]
    summary = "Classical elements as functions of the MEOE. `tilt` is tan(inc / 2)."
    return program.module(summary, _IMPORTS, functions)
