"""From a coordinate set to its two-body kernels: the Hamiltonian, and every derivative of it.

H = H0 + throttle * H1, H1 = coefficient - cost_weight, coefficient = |primer| - flow * p_m.
The primer holds the factor thrust / m. Its length and the throttle are maxima over the controls, so
the gradient treats the controls as constants. It is then differentiated forward, along the eight
columns at once, with the controls following their optima.
One set of kernels adds a tie-break to the throttle's coefficient: see `_core.dynamics.tie_break`.
"""

from collections.abc import Iterable, Sequence

import sympy as sp

from codegen.dynamics import COSTATE, MASS, TIME, Dynamics, lever
from lowthrust_nog._core.layout import TIE_BREAK
from lowthrust_nog._symbolic import program
from lowthrust_nog._symbolic.program import Program, text, weighted_lanes, without_idle_reads

THRUST, FLOW, COST_WEIGHT, SATURATION, SMOOTHING = sp.symbols(
    "thrust flow cost_weight saturation smoothing"
)
# The order of `_core.dynamics.model.Parameters`.
PARAMETERS = (THRUST, FLOW, COST_WEIGHT, SATURATION, SMOOTHING)
PARAMETER_RATES = {SATURATION: sp.Symbol("d_saturation"), SMOOTHING: sp.Symbol("d_smoothing")}
# It drives the mass's variation alone. Whoever sets it adds the change of H1 at the switchings.
FLOW_RATE = sp.Symbol("d_flow")
DIRECTION = sp.symbols("u0:3")
THROTTLE, COEFFICIENT = sp.symbols("throttle coefficient")
CENTRE, HEIGHT, BEND = sp.symbols("centre height bend")


def smooth_throttle() -> sp.Expr:
    """Linear in the coefficient at saturation 0, and bang-bang at 1 as the smoothing goes to 0.

    It is odd, so the thrust vector stays smooth where the primer passes near zero.
    """
    margins = (COEFFICIENT - COST_WEIGHT, COEFFICIENT + COST_WEIGHT)
    return sum(margin / sp.sqrt(SATURATION * margin**2 + SMOOTHING**2) for margin in margins) / 2


def _symplectic(gradient: Sequence[sp.Expr]) -> list[sp.Expr]:
    return [*gradient[7:], *(-entry for entry in gradient[:7])]


class _Kernel:
    """One function's text. It starts with what all kernels share, up to H1's coefficient."""

    def __init__(self, dynamics: Dynamics) -> None:
        self.program = Program(circular="circular")
        value = self.program.value
        self.z = (*dynamics.orbit, MASS, *COSTATE)
        costate = sp.Matrix(COSTATE[:6])
        self.scale = value(value(THRUST / MASS) * value(dynamics.gauss_factor))
        self.levers = [value(entry) for entry in lever(dynamics)]
        self.drift = value(costate.dot(dynamics.kepler))
        # The direction does not wait for the scale, nor the root for the division.
        square = value(sum(entry**2 for entry in self.levers))
        self.length = value(sp.sqrt(square))
        self.inverse = value(self.length * value(1 / square))
        self.clock = value(dynamics.clock)
        self.body = [f"{name} = y[{i}]" for i, name in enumerate((*self.z, TIME))]
        inputs = (*PARAMETERS, *PARAMETER_RATES.values(), FLOW_RATE)
        self.body += [f"{name} = parameters[{i}]" for i, name in enumerate(inputs)]
        if dynamics.constant is not None:
            self.body.append(f"{dynamics.constant} = parameters[{TIE_BREAK}]")
        self.unsteered = value(-FLOW * COSTATE[6])  # the coefficient, less the primer
        if (longitude := dynamics.tied_along) is not None:
            table = f"shift(parameters, {TIE_BREAK})"
            self.body.append(f"centre, height, bend = highest_parabola({table}, {longitude})")
            parabola = value(HEIGHT - BEND * value(longitude - CENTRE) ** 2)
            self.unsteered = value(self.unsteered + parabola * value(1 / dynamics.clock))
        self.assign({COEFFICIENT: self.scale * self.length + self.unsteered})

    def assign(self, targets: dict[object, sp.Expr]) -> None:
        values = {target: self.program.value(entry) for target, entry in targets.items()}
        self.body += self.program.lines(values.values())
        self.body += [f"{target} = {text(value)}" for target, value in values.items()]

    def aimed_worth(self) -> sp.Expr:
        """The coefficient with the thrust direction set to its optimum, then held constant."""
        pairs = list(zip(DIRECTION, self.levers, strict=True))
        self.assign({u: entry * self.inverse for u, entry in pairs})
        aimed = self.program.value(sum(u * entry for u, entry in pairs))
        return self.program.value(self.program.value(self.scale * aimed) + self.unsteered)

    def assign_throttle(self) -> None:
        law, side = smooth_throttle(), Program()
        rate = sum(law.diff(name) * change for name, change in PARAMETER_RATES.items())
        values = [side.value(entry) for entry in (law, law.diff(COEFFICIENT), rate)]
        results = f"throttle, slope, forcing = {', '.join(map(text, values))}"
        self.body += ["throttle, slope, forcing = 1.0, 0.0, 0.0", "if smooth:"]
        self.body += [f"    {line}".replace("a0", "b0") for line in [*side.lines(values), results]]

    def vary(self, values: Sequence[sp.Expr], inputs: Iterable[sp.Symbol]) -> None:
        """Assign the lanes `d_name` that `values` need, given those of `inputs`."""
        self.body += self.program.tangent_lines(values, set(inputs))

    def vary_controls(self) -> None:
        """The lanes of the throttle and of the direction, which follow their optima."""
        self.vary([*self.levers, self.scale, self.unsteered], self.z)
        self.body.append(f"along = {weighted_lanes(DIRECTION, self.levers)}")
        slope = sp.Symbol("slope")
        others = (text(slope * self.scale), "along"), ("forcing", "last_lane()")
        change = weighted_lanes([slope * self.length, slope], [self.scale, self.unsteered], *others)
        self.body.append(f"d_throttle = {change}")
        for u, entry in zip(DIRECTION, self.levers, strict=True):
            across = weighted_lanes([self.inverse], [entry], (text(-self.inverse * u), "along"))
            self.body.append(f"d_{u} = {across}")

    def finish(self, signature: str, summary: str, decorator: str) -> str:
        summary += f" {self.program.operation_count} scalar operations."
        return program.function(signature, summary, without_idle_reads(self.body), decorator)


def _flow(dynamics: Dynamics, burning: bool) -> str:
    kernel = _Kernel(dynamics)
    hamiltonian = kernel.drift
    if burning:
        kernel.assign_throttle()
        hamiltonian = kernel.program.value(hamiltonian + THROTTLE * kernel.aimed_worth())
    gradient = kernel.program.gradient(hamiltonian, kernel.z)
    rates = [*_symplectic(gradient), sp.Integer(1), kernel.drift]
    kernel.assign({f"r{i}": kernel.clock * rate for i, rate in enumerate(rates)})
    for first in (0, 8):  # a processor stalls on loading a vector that was stored in parts
        names = ", ".join(f"r{i}" for i in range(first, first + 8))
        kernel.body.append(f"store(out, {first}, pack(({names})))")
    kernel.body += ["if not columns:", "    return coefficient - cost_weight"]

    kernel.body += [f"d_{name} = load(y, {16 + 8 * i})" for i, name in enumerate(kernel.z)]
    if burning:
        kernel.vary_controls()
    kernel.vary(gradient, (*kernel.z, THROTTLE, *DIRECTION))
    for i, rate in enumerate(rates[:14]):
        is_driven = burning and kernel.z[i] is MASS
        driving = [(text(-kernel.clock * THROTTLE * FLOW_RATE), "last_lane()")] * is_driven
        total = weighted_lanes([kernel.clock], [rate], *driving)
        kernel.body.append(f"store(out, {16 + 8 * i}, {total})")
    kernel.body.append("return coefficient - cost_weight")
    name = "burn" if burning else "coast"
    summary = f"dy/ds on a {name}, with the variational equations if `columns`. Returns H1."
    return kernel.finish(f"{name}(y, parameters, out, columns, smooth)", summary, "@kernel")


def _signals(dynamics: Dynamics) -> str:
    kernel = _Kernel(dynamics)
    drift = kernel.program.gradient(kernel.drift, kernel.z)
    switching = kernel.program.gradient(kernel.aimed_worth(), kernel.z)
    bracket = sum(a * b for a, b in zip(switching, _symplectic(drift), strict=True))
    primer = [kernel.scale * entry for entry in kernel.levers]
    outputs = [*switching, bracket, kernel.clock, *drift, kernel.drift, *primer]
    kernel.assign({f"out[{i}]": entry for i, entry in enumerate(outputs)})
    kernel.body.append("return coefficient - cost_weight")
    summary = "grad H1, dH1/dt, dt/ds, grad H0, H0 and the primer. Returns H1."
    return kernel.finish("signals(y, parameters, out, columns, smooth)", summary, "@kernel")


def module(dynamics: Dynamics) -> str:
    imports = [
        "import math",
        "",
        "from lowthrust_nog._native.compiler import kernel",
        "from lowthrust_nog._native.lanes import combine, last_lane, load, pack, store",
    ]
    if dynamics.tied_along is not None:
        imports.append("from lowthrust_nog._native.pointers import shift")
        imports.append("from lowthrust_nog._native.tie_break import highest_parabola")
    functions = [_flow(dynamics, False), _flow(dynamics, True), _signals(dynamics)]
    if any("circular." in each for each in functions):
        imports.insert(2, "from lowthrust_nog._native import circular")
    kind = "Two-body" if dynamics.constant is None else "Three-body"
    return program.module(f"{kind} kernels in {dynamics.name} coordinates.", imports, functions)
