"""Dormand and Prince's pair of order 8 and its interpolant, unrolled from SciPy's coefficients."""

from collections.abc import Iterable

import numpy as np
from scipy.integrate import DOP853

from lowthrust_nog._symbolic import program


def _increment(weights: Iterable[float]) -> str:
    used = [(j, float(weight)) for j, weight in enumerate(weights) if weight != 0]
    factors = ", ".join(repr(weight) for _, weight in used)
    stages = ", ".join(f"load(k, {128 * j} + i)" for j, _ in used)
    return f"combine(({factors},), ({stages},))"


def _stage(index: int, weights: Iterable[float], into: str) -> list[str]:
    slope = f"shift(k, {128 * index})"
    return [
        "for i in range(0, width, 8):",
        f"    store({into}, i, combine((1.0, h), (load(y, i), {_increment(weights)})))",
        f"values[{index}] = call(rates, {into}, parameters, {slope}, width > 16, smooth)",
    ]


def _step() -> str:
    body = [line for j in range(1, 12) for line in _stage(j, DOP853.A[j], "trial")]
    body += _stage(12, DOP853.B, "trial")
    body += [
        "for i in range(0, 16, 8):",
        f"    store(errors, i, {_increment(DOP853.E5)})",
        f"    store(errors, 16 + i, {_increment(DOP853.E3)})",
    ]
    summary = "One step from y into `trial`, with error estimates of orders 5 and 3 per unit step."
    signature = "step(rates, parameters, smooth, width, h, y, k, values, trial, errors)"
    return program.function(signature, summary, body, "@helper")


def _interpolant() -> str:
    body = [line for j, row in enumerate(DOP853.A_EXTRA) for line in _stage(13 + j, row, "out")]
    first, last, whole = np.eye(16)[0], np.eye(16)[12], np.pad(DOP853.B, (0, 4))
    rows = [whole, first - whole, 2 * whole - first - last, *DOP853.D]
    body += ["for i in range(0, width, 8):", "    store(out, i, load(y, i))"]
    body += [
        f"    store(out, {j + 1} * width + i, combine((h,), ({_increment(row)},)))"
        for j, row in enumerate(rows)
    ]
    summary = "The 8 rows of coefficients of the last step's interpolant."
    signature = "interpolant(rates, parameters, smooth, width, h, y, k, values, out)"
    return program.function(signature, summary, body, "@helper")


def module() -> str:
    imports = [
        "from lowthrust_nog._native.compiler import helper",
        "from lowthrust_nog._native.lanes import combine, load, store",
        "from lowthrust_nog._native.pointers import call, shift",
    ]
    summary = "DOP853. Stage j is k[128 j:], and its kernel's return value is values[j]."
    return program.module(summary, imports, [_step(), _interpolant()])
