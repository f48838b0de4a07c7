"""J2's short-period terms, to first order, as a map from osculating to mean MEOE.

The mean value of an element x is x + {x, S}, where S is the integral over time of the potential
less its average (Brouwer's generating function). The constant of integration is the one that
makes S itself average to zero, so that mean elements are averages over time.
"""

import sympy as sp

from codegen import meoe, program
from codegen.forces import OBLATENESS
from codegen.meoe import L, P, ex, ey, hx, hy
from codegen.program import Program, text

_cos, _sin = sp.cos(L), sp.sin(L)
_ETA = sp.sqrt(1 - ex**2 - ey**2)
_TILT = 1 + hx**2 + hy**2
# ecc times the cosine and sine of nu, and tan(inc / 2) times those of the argument of latitude.
_C, _S = ex * _cos + ey * _sin, ex * _sin - ey * _cos
_X, _Y = hx * _cos + hy * _sin, hx * _sin - hy * _cos

# It is written beside the map so that reading a mission, which may not load Numba, can share it.
_INVERSE = '''\
# Each step gains a factor of about J2, so only a theory that has broken down needs so many.
_MOST_STEPS = 200
# A few roundings of the largest term.
_SETTLED = 4e-15


def to_osculating(P, ex, ey, hx, hy, L, oblateness):
    """The inverse of `to_mean`, by iteration. An ArithmeticError or ValueError if there is none."""
    wanted = x = (P, ex, ey, hx, hy, L)
    tilt = 1 + math.hypot(hx, hy)
    sizes = (P / (1 - ex**2 - ey**2), 1, 1, tilt, tilt, 1 + abs(L))
    for _ in range(_MOST_STEPS):
        step = [a - b for a, b in zip(wanted, to_mean(*x, oblateness), strict=True)]
        x = tuple(a + b for a, b in zip(x, step, strict=True))
        if all(abs(a) <= _SETTLED * size for a, size in zip(step, sizes, strict=True)):
            return x
    raise ArithmeticError("no osculating orbit has these mean elements")'''


def _secular_share(tilt: sp.Expr) -> sp.Expr:
    """1 - 3/2 sin(inc)², from 1 + tan(inc / 2)²."""
    return 1 - 6 / tilt + 6 / tilt**2


def _generator() -> sp.Expr:
    """S, in units of oblateness / P^(3/2). Nothing in it divides by ecc or by sin(inc)."""
    centre = 2 * sp.atan(_S / (1 + _ETA + _C)) + _ETA * _S / (1 + _C)  # true less mean anomaly
    kappa = (1 + 2 * _ETA) / (1 + _ETA) ** 2  # its terms take the average out
    with_sine = 3 + 4 * _C + kappa * (_C**2 - _S**2)
    with_cosine = _S * (1 + kappa * _C)
    periodic = (_X * _Y * with_sine - (_X**2 - _Y**2) * with_cosine) / _TILT**2
    return _secular_share(_TILT) * (centre + _S) / 2 + periodic


def _mean(steps: Program) -> list[sp.Expr]:
    generator = steps.value(_generator())
    by_ex, by_ey, by_hx, by_hy, by_l = steps.gradient(generator, meoe.ORBIT[1:])

    # The Poisson brackets of the MEOE with one another, times sqrt(P), applied to that gradient.
    with_ex, with_ey = (2 + _C) * _cos + ex, (2 + _C) * _sin + ey  # {L, ex} and {L, ey}
    spin = by_l + ex * by_ey - ey * by_ex
    turn = -3 * generator - _TILT * (hx * by_hx + hy * by_hy) / 2
    brackets = [
        -ey * turn + _ETA**2 * by_ey - with_ex * by_l,
        ex * turn - _ETA**2 * by_ex - with_ey * by_l,
        _TILT * (hx * spin + _TILT * by_hy / 2) / 2,
        _TILT * (hy * spin - _TILT * by_hx / 2) / 2,
        turn + with_ex * by_ex + with_ey * by_ey,
    ]
    size = steps.value(OBLATENESS / P**2)
    mean = [
        steps.value(x + size * steps.value(bracket))
        for x, bracket in zip(meoe.ORBIT[1:], brackets, strict=True)
    ]

    # The energy is the same in both sets of elements. Taking a from that, and not from a bracket,
    # holds it at the periapsis of a long ellipse too, and leaves it no ripple of second order.
    eta_squared = steps.value(1 - mean[0] ** 2 - mean[1] ** 2)
    share = _secular_share(steps.value(1 + mean[2] ** 2 + mean[3] ** 2))
    average = steps.value(OBLATENESS * share / eta_squared ** sp.Rational(3, 2))  # of 2 a³ R
    binding = steps.value((_ETA**2 + size * (1 + _C) ** 3 * (1 - 12 * _Y**2 / _TILT**2)) / P)
    # 1/a + average/a³ = binding, by one step of Newton's from 1/a = binding.
    small = steps.value(average * binding**2)
    inverse_a = binding * (1 + 2 * small) / (1 + 3 * small)
    return [steps.value(eta_squared / inverse_a), *mean]


def _function(name: str, summary: str, jet: bool) -> str:
    steps = Program()
    results = _mean(steps)
    if jet:
        jacobian = [[steps.derivative(value, x) for x in meoe.ORBIT] for value in results]
        hessians = [steps.hessian(row, meoe.ORBIT) for row in jacobian]
        results = sp.flatten([results, jacobian, hessians])
    body = [*steps.lines(results), f"return ({', '.join(map(text, results))})"]
    signature = f"{name}({', '.join(map(str, (*meoe.ORBIT, OBLATENESS)))})"
    return program.function(signature, f"{summary} {steps.operation_count} operations.", body)


def module() -> str:
    functions = [
        _function("to_mean", "The mean MEOE.", False),
        _function("to_mean_jet", "Them, their Jacobian and their Hessians, in one row.", True),
        _INVERSE,
    ]
    summary = "Between osculating and mean MEOE under J2, for plain floats, with mu = 1."
    return program.module(summary, ["import math"], functions)
