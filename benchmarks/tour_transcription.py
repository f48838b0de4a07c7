"""A tour by direct multiple shooting with CasADi and IPOPT, as a yardstick. It needs `casadi`.

It takes the scaled bodies and the first spirals from the package, and nothing else. Each leg has 40
intervals with a constant throttle vector, which four Runge-Kutta steps cross.
"""

import math

import casadi as ca
import numpy as np

from lowthrust_nog._bridge.itinerary import pose_tour
from lowthrust_nog._core.tours.itinerary import ASSIST, STAY
from lowthrust_nog._solver.tours import layout as at
from lowthrust_nog._solver.tours import seeds
from lowthrust_nog._solver.tours.mesh import Chart
from lowthrust_nog._solver.tours.search import bounded_forms
from lowthrust_nog._solver.tours.sketch import assembled, sketch_of

INTERVALS, SUBSTEPS, DATES = 40, 4, 7
OPTIONS = {"print_level": 0, "sb": "yes", "max_iter": 150, "tol": 1e-6}
FEASIBLE = 1e-7  # A run that ends early still counts, if it keeps its constraints so well.


def is_supported(mission):
    """It has no array, and no target that is only an orbit."""
    return mission.spacecraft.array is None and mission.target.r is not None


def best_cost(mission):
    """Return the greatest final mass in kg, or the least time in s, from seven dates; or None."""
    scales, itinerary = pose_tour(mission)
    chart, found = Chart(bounded_forms(itinerary)[0]), []
    solve = _transcribed(chart)
    for k, share in enumerate((np.arange(DATES) + 0.5) / DATES):
        seed = np.full((len(chart.visits), seeds.COORDINATES), 0.5)
        seed[:, seeds.DATE], seed[:, seeds.DIRECTION] = share, 0.6
        drawn = sketch_of(*seeds.seeded(chart, seed))
        # The spirals set the revolutions. Every other guess turns at the mean pace of each leg's
        # two bodies, and the rest more slowly, as after a launch or an assist.
        times = np.diff(drawn.dates) - drawn.visits[:-1, at.WAIT, at.SIZE]
        sweeps = times / np.sqrt(chart.clocks[:-1] * chart.clocks[1:])
        found += solve(drawn if k % 2 else sketch_of(*assembled(chart, drawn.visits, list(sweeps))))
    if not found:
        return None
    return min(found) * (scales._s if itinerary.problem.is_least_time else -scales._kg)


def _rates(x, u, thrust, flow):
    p, f, g, h, k, longitude, mass = ca.vertsplit(x)
    cos, sin = ca.cos(longitude), ca.sin(longitude)
    w, tilt, height = 1 + f * cos + g * sin, (1 + h**2 + k**2) / 2, h * sin - k * cos
    radial, along, normal = ca.vertsplit(u[:3] * thrust / mass * ca.sqrt(p) / w)
    return ca.vertcat(
        2 * p * along,
        w * sin * radial + ((w + 1) * cos + f) * along - g * height * normal,
        -w * cos * radial + ((w + 1) * sin + g) * along + f * height * normal,
        tilt * cos * normal,
        tilt * sin * normal,
        w**2 / p**1.5 + height * normal,
        -flow * u[3],
    )


def _step(parameters):
    start, u, span = ca.SX.sym("x", 7), ca.SX.sym("u", 4), ca.SX.sym("span")
    x, h = start, span / SUBSTEPS
    for _ in range(SUBSTEPS):
        slopes = [_rates(x, u, *parameters[:2])]
        for reach in (h / 2, h / 2, h):
            slopes.append(_rates(x + reach * slopes[-1], u, *parameters[:2]))
        x = x + h / 6 * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3])
    return ca.Function("step", [start, u, span], [x])


def _cartesian(x):
    p, f, g, h, k, longitude = ca.vertsplit(x[:6])
    first = ca.vertcat(1 + h**2 - k**2, 2 * h * k, -2 * k) / (1 + h**2 + k**2)
    second = ca.vertcat(2 * h * k, 1 - h**2 + k**2, 2 * h) / (1 + h**2 + k**2)
    cos, sin = ca.cos(longitude), ca.sin(longitude)
    r = p / (1 + f * cos + g * sin) * (cos * first + sin * second)
    return r, ((f + cos) * second - (g + sin) * first) / ca.sqrt(p)


def _body(chart, j):
    row = chart.visits[j]
    table = chart.table[int(row[at.FIRST]) : int(row[at.FIRST] + row[at.COUNT])]
    dates = row[at.FIRST_DATE] + row[at.STEP] * np.arange(len(table))
    return ca.interpolant(f"body{j}", "bspline", [dates], table.ravel())


def _transcribed(chart):
    """Build the problem once, and return a function that solves it from a guess."""
    itinerary, opti = chart.itinerary, ca.Opti()
    visits, step = itinerary.visits, _step(itinerary.problem.model.parameters)
    dates, waits = opti.variable(len(visits)), opti.variable(len(visits))
    states = [opti.variable(7, INTERVALS + 1) for _ in visits[1:]]
    throttles = [opti.variable(4, INTERVALS) for _ in visits[1:]]

    def within(value, low, high):
        opti.subject_to(value == low if low == high else opti.bounded(low, value, high))

    def excess(j, x, date):
        (r, v), (place, velocity) = _cartesian(x), _cartesian(_body(chart, j)(date))
        opti.subject_to(r == place)
        if not visits[j].speed:
            opti.subject_to(v == velocity)
        elif math.isfinite(visits[j].speed):
            opti.subject_to(ca.sumsqr(v - velocity) <= visits[j].speed ** 2)
        return v - velocity

    def coasted(x, time):
        return step(x, ca.DM.zeros(4), time) if time else x

    firsts = [opti.variable(7) for _ in states]
    lasts = [
        coasted(x[:, -1], visit.coast_before) for x, visit in zip(states, visits[1:], strict=True)
    ]
    for j, visit in enumerate(visits):
        within(dates[j], *visit.dates)
        within(waits[j], *visit.stay)
        before = excess(j, lasts[j - 1], dates[j]) if j else None
        if j == itinerary.legs:
            break
        x, u, first = states[j], throttles[j], firsts[j]
        length = dates[j + 1] - dates[j] - waits[j] - itinerary.forced_time(j)
        opti.subject_to(length >= 1e-3)
        opti.subject_to(x[:, 0] == coasted(first, visit.coast_after))
        opti.subject_to(x[:, 1:] == step.map(INTERVALS)(x[:, :-1], u, length / INTERVALS))
        opti.subject_to(ca.sum1(u[:3, :] ** 2) <= u[3, :] ** 2)
        opti.subject_to(opti.bounded(0, u[3, :], 1))
        opti.subject_to(x[0, :] >= 0.02)
        if not j:
            square = ca.sumsqr(excess(j, first, dates[j]))
            lifted = sum(term * square**k for k, term in enumerate(itinerary.launch_mass) if k)
            opti.subject_to(first[6] == itinerary.launch_mass[0] + lifted)
        elif visit.kind in (ASSIST, STAY):
            after = excess(j, first, dates[j] + waits[j])
            opti.subject_to(first[6] == lasts[j - 1][6] + visit.mass_change)
            if visit.kind == ASSIST:
                square = ca.sumsqr(before)
                opti.subject_to(ca.sumsqr(after) == square)
                most = 4 * square / (1 + visit.tightness * square) ** 2
                opti.subject_to(ca.sumsqr(after - before) <= most)
        else:
            opti.subject_to(ca.vertcat(*_cartesian(first)) == ca.vertcat(*_cartesian(lasts[j - 1])))
            opti.subject_to(first[6] == lasts[j - 1][6])
    within(dates[-1] - dates[0], *itinerary.durations)
    opti.minimize(dates[-1] - dates[0] if itinerary.problem.is_least_time else -lasts[-1][6])
    opti.solver(
        "ipopt", {"expand": True, "print_time": False, "show_eval_warnings": False}, OPTIONS
    )

    def solve(sketch):
        opti.set_initial(dates, sketch.dates)
        opti.set_initial(waits, sketch.visits[:, at.WAIT, at.SIZE])
        for j, leg in enumerate(sketch.legs):
            own = leg.states[
                bool(visits[j].coast_after) : len(leg.states) - bool(visits[j + 1].coast_before)
            ]
            places = np.linspace(0, len(own) - 1, INTERVALS + 1)
            opti.set_initial(
                states[j], [np.interp(places, range(len(own)), x) for x in own.T] * np.ones(1)
            )
            opti.set_initial(firsts[j], leg.states[0])
            opti.set_initial(throttles[j], np.tile([[0.0], [0.1], [0.0], [0.5]], INTERVALS))
        try:
            return [opti.solve().value(opti.f)]
        except RuntimeError:
            is_feasible = opti.stats()["iterations"]["inf_pr"][-1] < FEASIBLE
            return [opti.debug.value(opti.f)] if is_feasible else []

    return solve
