"""The end of a flight and its sensitivities, by a method that no contestant uses.

Gragg's midpoint rule is extrapolated in extended precision. The sensitivities are complex steps,
taken through the search for each switching, so they need no variational equation or jump formula.
"""

import numpy as np
import sympy as sp

from benchmarks.peers.symbolic import COMPLEX_STEP, Z, from_complex_steps, hamiltonian_system

_SUBSTEPS = (2, 4, 6, 8, 10, 12, 14)


def reference_flight(task, switching_times, tolerance=1e-17):
    """A 14 by 8 array in MEOE. The switching times, scaled, need only be close."""
    fields, switching, _ = hamiltonian_system("meoe", task["thrust"], task["flow"])
    coast, burn = (_on_columns(field) for field in fields)
    rate = sp.Matrix([switching]).jacobian(Z) @ fields[0]
    signal = _on_columns([switching, rate[0]])
    start = np.array(task["start"]["meoe"], dtype=np.clongdouble)
    z = start[:, :1] + 1j * COMPLEX_STEP * start[:, 1:]
    time = np.zeros(7, dtype=np.clongdouble)
    rates, other = (burn, coast) if signal(z)[0, 0].real > 0 else (coast, burn)
    for estimate in switching_times:
        z, time = _advance(rates, z, estimate - time, tolerance), estimate
        for _ in range(3):
            value, slope = signal(z)
            z, time = _step(rates, z, -value / slope, 2)[0], time - value / slope
        rates, other = other, rates
    return from_complex_steps(_advance(rates, z, task["duration"] - time, tolerance))


def _on_columns(expressions):
    function = sp.lambdify([Z], list(expressions), cse=True)
    return lambda z: np.array(np.broadcast_arrays(*function(z)))


def _advance(rates, z, span, tolerance):
    left, share = 1.0, 0.25  # sums of powers of two are exact
    while left:
        share = min(share, left)
        trial, error = _step(rates, z, share * span)
        if error < tolerance:
            z, left = trial, left - share
            share *= 2 if error < tolerance / 100 else 1
        else:
            share /= 2
    return z


def _step(rates, z, h, levels=None):
    """The extrapolated step, and the size of its last correction."""
    first, row = rates(z), []
    for level, count in enumerate(_SUBSTEPS[:levels]):
        before, now = 0, h / count * first  # increments round less than states do
        for _ in range(count - 1):
            before, now = now, before + 2 * h / count * rates(z + now)
        previous, row = row, [now]
        for coarse, fewer in zip(previous, reversed(_SUBSTEPS[:level]), strict=True):
            row.append(row[-1] + (row[-1] - coarse) * fewer**2 / (count**2 - fewer**2))
    return z + row[-1], np.max(abs(row[-1] - row[-2]) / (1 + abs(z)))
