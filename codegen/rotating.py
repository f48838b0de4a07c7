"""The circular restricted problem of three bodies, in the axes that turn with the primaries.

The units are the primaries' distance, their total mass and one radian of their orbit. The origin
is the barycentre, and the smaller primary is on +x.
"""

import sympy as sp

from codegen.cartesian import ORBIT, POSITION, VELOCITY
from codegen.dynamics import Dynamics
from lowthrust_nog._symbolic import program
from lowthrust_nog._symbolic.program import Program, text

MASS_RATIO, CENTRE = sp.symbols("mass_ratio centre", real=True)


def _distance(centre: sp.Expr) -> sp.Expr:
    """The distance from a point on the x axis."""
    return sp.sqrt((ORBIT[0] - centre) ** 2 + ORBIT[1] ** 2 + ORBIT[2] ** 2)


def dynamics() -> Dynamics:
    x, y, _, vx, vy, _ = ORBIT
    acceleration, stiffness = sp.Matrix([x + 2 * vy, y - 2 * vx, 0]), sp.S.One
    for mass, centre in ((1 - MASS_RATIO, -MASS_RATIO), (MASS_RATIO, 1 - MASS_RATIO)):
        pull = mass / _distance(centre) ** 3
        acceleration -= pull * (POSITION - sp.Matrix([centre, 0, 0]))
        stiffness += pull
    return Dynamics(
        name="rotating",
        orbit=ORBIT,
        kepler=VELOCITY.col_join(acceleration),
        gauss=sp.zeros(3).col_join(sp.eye(3)),
        cartesian=sp.Matrix(ORBIT),
        radius=_distance(CENTRE),
        to_inertial=lambda vector: vector,
        # Near either primary s is an angle about it, and far from both it is the frame's own.
        clock=1 / sp.sqrt(stiffness),
        constant=MASS_RATIO,
        centre=CENTRE,
    )


def steered_module() -> str:
    """The equations of motion under an acceleration that is given, and not optimal."""
    chart, steps, push = dynamics(), Program(), sp.symbols("ax ay az", real=True)
    clock = steps.value(chart.clock)
    rates = [*(chart.kepler + chart.gauss * sp.Matrix(push)), sp.S.One]
    rates = [steps.value(clock * steps.value(rate)) for rate in rates]
    slopes = [steps.derivative(rate, x) for rate in rates for x in ORBIT]
    body = [f"{name} = y[{i}]" for i, name in enumerate(ORBIT)]
    body += [f"{name} = push[{i}]" for i, name in enumerate(push)]
    body += [*steps.lines(rates), *(f"rates[{i}] = {text(x)}" for i, x in enumerate(rates))]
    body += ["if not has_slopes:", "    return", *steps.lines(slopes)]
    body += [f"slopes[{i}] = {text(x)}" for i, x in enumerate(slopes)]
    summary = "Writes d(r, v, t)/ds and its 7 by 6 Jacobian by (r, v)."
    summary += f" {steps.operation_count} scalar operations."
    signature = "steered(y, push, mass_ratio, rates, slopes, has_slopes)"
    imports = ["import math", "", "from lowthrust_nog._native.compiler import helper"]
    function = program.function(signature, summary, body, "@helper")
    return program.module("Steered motion in the rotating axes.", imports, [function])
