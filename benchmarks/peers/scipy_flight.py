"""One flight by SciPy's DOP853 on lambdified SymPy, with terminal events at the switchings."""

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from benchmarks.peers.symbolic import Z, hamiltonian_system

# SciPy judges a step by the root mean square of all 112 errors. Leaving the variations out of it,
# as lowthrust_nog does, takes an infinite tolerance for them.
_STEERS = np.arange(112) % 8 == 0
_LEAST_RELATIVE_TOLERANCE = 2.3e-14


def prepare(task, coordinates, tolerance):
    fields, switching, _ = hamiltonian_system(coordinates, task["thrust"], task["flow"])
    coast, burn = (_variational(field) for field in fields)
    value = sp.lambdify([Z], switching, "math", cse=True)
    gradient = sp.lambdify([Z], [switching.diff(x) for x in Z], "math", cse=True)
    start = np.ravel(task["start"][coordinates])
    tolerances = {"rtol": _LEAST_RELATIVE_TOLERANCE, "atol": np.where(_STEERS, tolerance, np.inf)}

    def event(_, y):
        return value(y[::8].tolist())

    event.terminal = True

    def run(_seed):
        time, y = 0.0, start
        rates, other = (burn, coast) if event(time, y) > 0 else (coast, burn)
        while True:
            event.direction = -1 if rates is burn else 1
            span = (time, task["duration"])
            arc = solve_ivp(rates, span, y, "DOP853", events=event, **tolerances)
            if not arc.success:
                raise ArithmeticError(arc.message)
            time, y = arc.t[-1], arc.y[:, -1].copy()
            point = y.reshape(14, 8)
            if arc.status == 0:
                return {"coordinates": coordinates, "end": point}
            before, after, normal = rates(time, y)[::8], other(time, y)[::8], gradient(y[::8])
            point[:, 1:] += np.outer(after - before, normal @ point[:, 1:] / (normal @ before))
            rates, other = other, rates

    return run


def _variational(field):
    """Plain floats and a sparse Jacobian: SymPy's fastest output for one point at a time."""
    entries = field.jacobian(Z).todok()
    function = sp.lambdify([Z], [*field, *entries.values()], "math", cse=True)
    places, jacobian = tuple(np.transpose(list(entries))), np.zeros((14, 14))

    def rates(_, y):
        values = function(y[::8].tolist())
        jacobian[places] = values[14:]
        out = jacobian @ y.reshape(14, 8)
        out[:, 0] = values[:14]
        return out.ravel()

    return rates
