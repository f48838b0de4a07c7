"""Gauss's equations as a matrix, for a thrust whose direction is given and not optimal."""

from codegen.meoe import ORBIT, dynamics
from lowthrust_nog._symbolic import program
from lowthrust_nog._symbolic.program import Program, text

_IMPORTS = [
    "import math",
    "",
    "from lowthrust_nog._native import circular",
    "from lowthrust_nog._native.compiler import kernel",
]


def module() -> str:
    steps, meoe = Program(circular="circular"), dynamics()
    clock = steps.value(meoe.clock)
    factor = steps.value(clock * steps.value(meoe.gauss_factor))
    outputs = {24: clock, 25: steps.value(meoe.radius)}
    for axis in range(3):
        for row in range(6):
            outputs[8 * axis + row] = steps.value(factor * steps.value(meoe.gauss[row, axis]))
    body = [f"{name} = y[{i}]" for i, name in enumerate(ORBIT)]
    body += steps.lines(outputs.values())
    body += [f"out[{place}] = {text(outputs[place])}" for place in sorted(outputs)]
    body.append("return 0.0")
    summary = (
        "Writes d(orbit)/ds for a unit acceleration along each local axis, from out[0], out[8] and "
        f"out[16] on; then dt/ds and the radius. {steps.operation_count} scalar operations."
    )
    function = program.function("gauss(y, parameters, out, columns, _)", summary, body, "@kernel")
    return program.module("Gauss's equations in meoe coordinates.", _IMPORTS, [function])
