"""J2's short-period terms, to first order, as a map from osculating to mean MEOE.

The mean value of an element x is x + {x, S}, where S is the integral over time of the potential
less its average (Brouwer's generating function). The constant of integration is the one that
makes S itself average to zero, so that mean elements are averages over time.

Turning the axes about the pole turns both sets of elements alike. So the map is derived at zero
longitude, where it has a variable less and no sines, which halves the cost of its jet.
"""

import sympy as sp

from codegen.meoe import P, ex, ey, hx, hy
from lowthrust_nog._symbolic import program
from lowthrust_nog._symbolic.program import Program, text

OBLATENESS = sp.Symbol("oblateness", real=True)  # J2 times the squared equatorial radius
_VARIABLES = (P, ex, ey, hx, hy)
_ETA = sp.sqrt(1 - ex**2 - ey**2)
_TILT = 1 + hx**2 + hy**2

# These are written beside the map so that reading a mission, which may not load Numba, shares them.
_AT_ANY_LONGITUDE = '''\
def turned(P, ex, ey, hx, hy, angle):
    """The same orbit, turned about the pole."""
    c, s = math.cos(angle), math.sin(angle)
    return P, c * ex - s * ey, s * ex + c * ey, c * hx - s * hy, s * hx + c * hy


def to_mean(P, ex, ey, hx, hy, L, oblateness):
    """The mean MEOE. An ArithmeticError or ValueError if the orbit is not an ellipse."""
    *orbit, shift = at_zero(*turned(P, ex, ey, hx, hy, -L), oblateness)
    return (*turned(*orbit, L), L + shift)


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


def _generator(steps: Program) -> list[sp.Expr]:
    """S, in units of oblateness / P^(3/2), and its derivatives by ex, ey, hx and hy.

    Here ex and -ey are ecc times the cosine and sine of nu. Nothing divides by ecc or sin(inc).
    """
    # The true less the mean anomaly, plus ecc sin(nu). Its derivatives are simpler than itself.
    centre = steps.value(-2 * sp.atan(ey / (1 + _ETA + ex)) - ey * (1 + _ETA / (1 + ex)))
    common = steps.value(1 / (1 + _ETA))
    centre_by_ex = ey * (common + _ETA / (1 + ex) ** 2)
    centre_by_ey = -(1 + ex * common + 2 * _ETA / (1 + ex))
    kappa = steps.value(common * (2 - common))  # its terms take the average out
    slope = steps.value(2 * common**3)  # of kappa, by ecc² / 2
    with_sine = steps.value(3 + 4 * ex + kappa * (ex**2 - ey**2))
    with_cosine = steps.value(ey * (1 + kappa * ex))
    # sin(inc)² times sin(2u) / 8 and cos(2u) / 4, where u is the argument of latitude.
    sine, cosine = steps.value(-hx * hy / _TILT**2), steps.value((hx**2 - hy**2) / _TILT**2)
    share = steps.value(_secular_share(_TILT) / 2)
    averaged = steps.value(slope * (sine * (ex**2 - ey**2) + cosine * ex * ey))
    parts = [
        share * centre + sine * with_sine + cosine * with_cosine,
        share * centre_by_ex + 4 * sine + kappa * (2 * sine * ex + cosine * ey) + averaged * ex,
        share * centre_by_ey + cosine + kappa * (cosine * ex - 2 * sine * ey) + averaged * ey,
    ]
    generator, by_ex, by_ey = map(steps.value, parts)
    return [generator, by_ex, by_ey, *steps.gradient(generator, [hx, hy])]


def _mean(steps: Program) -> list[sp.Expr]:
    generator, by_ex, by_ey, by_hx, by_hy = _generator(steps)
    spin = steps.value(hy * by_hx - hx * by_hy)
    by_l = steps.value(spin + ey * by_ex - ex * by_ey)  # a turn about the pole leaves S alone

    # The Poisson brackets of the MEOE with one another, times sqrt(P), applied to that gradient.
    turn = -3 * generator - _TILT * (hx * by_hx + hy * by_hy) / 2
    brackets = [
        -ey * turn + _ETA**2 * by_ey - 2 * (1 + ex) * by_l,
        ex * turn - _ETA**2 * by_ex - ey * by_l,
        _TILT * (hx * spin + _TILT * by_hy / 2) / 2,
        _TILT * (hy * spin - _TILT * by_hx / 2) / 2,
        turn + 2 * (1 + ex) * by_ex + ey * by_ey,
    ]
    size = steps.value(OBLATENESS / P**2)
    mean = [
        steps.value(x + size * steps.value(bracket))
        for x, bracket in zip((ex, ey, hx, hy, 0), brackets, strict=True)
    ]

    # The energy is the same in both sets of elements. Taking a from that, and not from a bracket,
    # holds it at the periapsis of a long ellipse too, and leaves it no ripple of second order.
    eta_squared = steps.value(1 - mean[0] ** 2 - mean[1] ** 2)
    share = _secular_share(steps.value(1 + mean[2] ** 2 + mean[3] ** 2))
    average = steps.value(OBLATENESS * share / eta_squared ** sp.Rational(3, 2))  # of 2 a³ R
    binding = steps.value((_ETA**2 + size * (1 + ex) ** 3 * (1 - 12 * hy**2 / _TILT**2)) / P)
    # 1/a + average/a³ = binding, by one step of Newton's from 1/a = binding.
    small = steps.value(average * binding**2)
    inverse_a = binding * (1 + 2 * small) / (1 + 3 * small)
    return [steps.value(eta_squared / inverse_a), *mean]


def _spun(elements: list[sp.Expr]) -> list[sp.Expr]:
    """The rates of the first five MEOE as the orbit turns about the pole."""
    return [sp.Integer(0), -elements[2], elements[1], -elements[4], elements[3]]


def _jet(steps: Program, mean: list[sp.Expr]) -> list[sp.Expr]:
    def by_longitude(gradient: list[sp.Expr], rate: sp.Expr) -> sp.Expr:
        """From the other derivatives, and the rate as all of the state turns about the pole."""
        others = sum(a * b for a, b in zip(gradient, _spun(list(_VARIABLES)), strict=True))
        return steps.value(rate - others)

    jacobian = [[steps.derivative(value, x) for x in _VARIABLES] for value in mean]
    rates = [*_spun(mean), sp.Integer(1)]
    last = [by_longitude(row, rate) for row, rate in zip(jacobian, rates, strict=True)]
    hessians = []
    for row, rate, last_rate in zip(jacobian, rates, [*_spun(last), sp.Integer(0)], strict=True):
        inner = steps.hessian(row, _VARIABLES)
        # The gradient turns too, as the elements do.
        mixed = [
            by_longitude(line, steps.derivative(rate, x) + spun)
            for line, x, spun in zip(inner, _VARIABLES, _spun(row), strict=True)
        ]
        edged = [[*line, x] for line, x in zip(inner, mixed, strict=True)]
        hessians.append([*edged, [*mixed, by_longitude(mixed, last_rate)]])
    return sp.flatten([mean, [[*row, x] for row, x in zip(jacobian, last, strict=True)], hessians])


def _function(name: str, summary: str, jet: bool) -> str:
    steps = Program()
    results = _jet(steps, _mean(steps)) if jet else _mean(steps)
    body = [*steps.lines(results), f"return ({', '.join(map(text, results))})"]
    signature = f"{name}({', '.join(map(str, (*_VARIABLES, OBLATENESS)))})"
    return program.function(signature, f"{summary} {steps.operation_count} operations.", body)


def module() -> str:
    jet = "Those, their Jacobian and their Hessians by all six MEOE, in one row."
    functions = [
        _function("at_zero", "The mean MEOE where the osculating longitude is zero.", False),
        _function("jet_at_zero", jet, True),
        _AT_ANY_LONGITUDE,
    ]
    summary = "Between osculating and mean MEOE under J2, for plain floats, with mu = 1."
    return program.module(summary, ["import math"], functions)
