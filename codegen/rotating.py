"""The circular restricted problem of three bodies, in the axes that turn with the primaries.

The units are the primaries' distance, their total mass and one radian of their orbit. The origin
is the barycentre, and the smaller primary is on +x.
"""

from collections.abc import Sequence

import sympy as sp

from codegen.cartesian import ORBIT, POSITION, VELOCITY
from codegen.dynamics import Dynamics
from lowthrust_nog._core.three_body.pulsation import COEFFICIENTS
from lowthrust_nog._symbolic import program
from lowthrust_nog._symbolic.program import Program, text, without_idle_reads

MASS_RATIO, CENTRE = sp.symbols("mass_ratio centre", real=True)
_PUSH = sp.Matrix(sp.symbols("ax ay az", real=True))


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
    return _steered("rotating", dynamics().kepler[3:, :] + _PUSH, (), ())


def pulsating_module() -> str:
    """The same in the real Moon's axes, with the coefficients of `_core.three_body.pulsation`."""
    values, rates = (sp.symbols(f"{name}0:{COEFFICIENTS}", real=True) for name in ("c", "rate"))
    strength, nearness, *others = values
    x, y, _, vx, vy, _ = ORBIT
    gravity = dynamics().kepler[3:, :] - sp.Matrix([x + 2 * vy, y - 2 * vx, 0])
    acceleration = strength * gravity + nearness * _PUSH + sp.Matrix(others[:3])
    acceleration += sp.Matrix(3, 3, others[3:12]) * POSITION
    acceleration += sp.Matrix(3, 3, others[12:21]) * VELOCITY
    return _steered("pulsating", acceleration, values, rates)


def _steered(
    axes: str, acceleration: sp.Matrix, values: Sequence[sp.Symbol], rates: Sequence[sp.Symbol]
) -> str:
    """Write the module for an acceleration that is linear in `values`, which have these rates."""
    steps = Program()
    clock = steps.value(dynamics().clock)
    motion = [steps.value(clock * steps.value(x)) for x in (*VELOCITY, *acceleration, sp.S.One)]
    slopes = [steps.derivative(rate, x) for rate in motion for x in ORBIT]
    if values:
        by_time = acceleration.xreplace(dict(zip(values, rates, strict=True)))
        slopes += [steps.value(clock * steps.value(x)) for x in by_time]
    body = [f"{name} = y[{i}]" for i, name in enumerate(ORBIT)]
    body += [f"{name} = push[{i}]" for i, name in enumerate(_PUSH)]
    body += [f"{name} = coefficients[{i}]" for i, name in enumerate((*values, *rates))]
    body += [*steps.lines(motion), *(f"rates[{i}] = {text(x)}" for i, x in enumerate(motion))]
    body += ["if not has_slopes:", "    return", *steps.lines(slopes)]
    body += [f"slopes[{i}] = {text(x)}" for i, x in enumerate(slopes)]
    summary = "Writes d(r, v, t)/ds and its 7 by 6 Jacobian by (r, v)"
    summary += ", and then the slope of dv/ds by t" * bool(values)
    summary += f". {steps.operation_count} scalar operations."
    signature = f"steered(y, push, mass_ratio, {'coefficients, ' * bool(values)}rates, slopes, "
    imports = ["import math", "", "from lowthrust_nog._native.compiler import helper"]
    body = without_idle_reads(body)
    function = program.function(signature + "has_slopes)", summary, body, "@helper")
    return program.module(f"Steered motion in the {axes} axes.", imports, [function])
