"""From a bound on the thrust's direction to its kernels in one coordinate set.

`_core.dynamics.band_layer` adds them to the two-body kernels. They read the numbers that
`_core.dynamics.sun_band.Constants` lists.
"""

import sympy as sp

from codegen import kernels
from codegen.dynamics import COSTATE, MASS, TIME, Dynamics, lever
from codegen.terms.interface import Angle, DirectionBound
from lowthrust_nog._core.dynamics.sun_band import Constants
from lowthrust_nog._core.layout import NARROW
from lowthrust_nog._symbolic import program
from lowthrust_nog._symbolic.program import Program, text, weighted_lanes, without_idle_reads

_SUN, _EDGE = sp.symbols("sun0:3"), Angle(*sp.symbols("edge_cos edge_sin"))
_ROUNDING = sp.Symbol("rounding")


class _Kernel:
    """One function's text. It starts with the primer's angle to the Sun."""

    def __init__(self, dynamics: Dynamics) -> None:
        self.steps = Program(circular="circular")
        value, self.z = self.steps.value, (*dynamics.orbit, MASS, *COSTATE)
        self.body = [f"{name} = y[{i}]" for i, name in enumerate((*self.z, TIME))]
        self.body += [f"{name} = constants[{i}]" for i, name in enumerate(Constants._fields)]
        self.body.append(f"{', '.join(map(str, _SUN))} = sun_position(forces, {TIME})")
        line = (sp.Matrix(_SUN) - dynamics.cartesian[:3, :]).applyfunc(value)
        self.distance = value(sp.sqrt(line.dot(line)))
        line = (line * value(1 / self.distance)).applyfunc(value)
        axes = (dynamics.to_inertial(sp.eye(3)[:, i]).applyfunc(value) for i in range(3))
        self.sun = sp.Matrix([value(axis.dot(line)) for axis in axes])
        primer = sp.Matrix([value(entry) for entry in lever(dynamics)])
        square = value(primer.dot(primer))
        self.length = value(sp.sqrt(square))
        # The rounding lifts the primer off the line to the Sun, on which no direction is the best.
        across = primer.cross(self.sun).applyfunc(value)
        lifted = value(1 / sp.sqrt(square * value(1 + _ROUNDING**2)))
        sine = value(sp.sqrt(across.dot(across) + square * _ROUNDING**2))
        self.angle = Angle(value(value(primer.dot(self.sun)) * lifted), value(sine * lifted))

    def finish(self, name: str, summary: str) -> str:
        summary += f" {self.steps.operation_count} scalar operations."
        signature = f"{name}(y, constants, out, order, _)"
        return program.function(signature, summary, without_idle_reads(self.body), "@kernel")


def _cosine(dynamics: Dynamics) -> str:
    kernel = _Kernel(dynamics)
    kernel.body += [*kernel.steps.lines([kernel.angle.cos]), f"return {text(kernel.angle.cos)}"]
    return kernel.finish("cosine", "Returns the cosine of the primer's angle to the Sun.")


def _sun(dynamics: Dynamics) -> str:
    kernel = _Kernel(dynamics)
    kernel.body += kernel.steps.lines(kernel.sun)
    kernel.body += [f"out[{i}] = {text(x)}" for i, x in enumerate(kernel.sun)]
    kernel.body.append(f"return {text(kernel.distance)}")
    return kernel.finish("sun", "Writes the Sun's direction in local axes. Returns its distance.")


def _loss(dynamics: Dynamics, term: DirectionBound) -> str:
    kernel = _Kernel(dynamics)
    steps, body, cosine = kernel.steps, kernel.body, text(kernel.angle.cos)
    body += steps.lines([kernel.angle.cos])
    body += [f"if not ({cosine} > cos_least or {cosine} < cos_most):", "    return 0.0"]
    edges = f"(cos_least, sin_least) if {cosine} > cos_least else (cos_most, sin_most)"
    body.append(f"{_EDGE.cos}, {_EDGE.sin} = {edges}")
    primer = steps.value(steps.value(dynamics.gauss_factor / MASS) * kernel.length)
    loss = steps.value(primer * steps.value(term.share(kernel.angle, _EDGE) - 1))
    # The layer reads a result of zero as "within the band", which rounding must not imitate.
    result = f"return min({text(loss)}, -1e-300)"
    body += [*steps.lines([loss]), "if order < 1:", f"    {result}"]
    gradient = steps.gradient(loss, kernel.z)
    body += [*steps.lines(gradient), *(f"out[{i}] = {text(x)}" for i, x in enumerate(gradient))]
    body += ["if order < 2:", f"    {result}"]
    body += [f"d_{name} = load(y, {NARROW + 8 * i})" for i, name in enumerate(kernel.z)]
    body += steps.tangent_lines(gradient, set(kernel.z))
    for i, entry in enumerate(gradient):
        body.append(f"store(out, {NARROW + 8 * i}, {weighted_lanes([sp.S.One], [entry])})")
    body.append(result)
    summary = (
        "Returns what the bound adds to H1 for a unit thrust. Unless that is zero, it writes the "
        "gradient from `order` 1, and the gradient's variations from `order` 2."
    )
    return kernel.finish("loss", summary)


def module(dynamics: Dynamics, name: str, term: DirectionBound) -> str:
    functions = [_cosine(dynamics), _sun(dynamics), _loss(dynamics, term)]
    imports = ["import math", ""]
    imports += ["from lowthrust_nog._native import circular"] * ("circular." in functions[-1])
    imports += [
        "from lowthrust_nog._native.compiler import kernel",
        "from lowthrust_nog._native.lanes import combine, last_lane, load, store",
        "from lowthrust_nog._native.sun import sun_position",
    ]
    return program.module(
        f"The bound '{name}', in {dynamics.name} coordinates.", imports, functions
    )


def throttle_module() -> str:
    """The smooth throttle by itself, for a layer that changes its coefficient."""
    law, steps = kernels.smooth_throttle(), Program()
    rate = sum(law.diff(name) * change for name, change in kernels.PARAMETER_RATES.items())
    values = [steps.value(entry) for entry in (law, law.diff(kernels.COEFFICIENT), rate)]
    inputs = (*kernels.PARAMETERS, *kernels.PARAMETER_RATES.values())
    body = [f"{name} = parameters[{i}]" for i, name in enumerate(inputs)]
    body += [*steps.lines(values), f"return {', '.join(map(text, values))}"]
    summary = "Returns the throttle, its slope by the coefficient, and its rate along a homotopy."
    signature = f"smooth_throttle({kernels.COEFFICIENT}, parameters)"
    function = program.function(signature, summary, without_idle_reads(body), "@helper")
    imports = ["import math", "", "from lowthrust_nog._native.compiler import helper"]
    return program.module("The smooth throttle.", imports, [function])
