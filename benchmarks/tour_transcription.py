"""A tour by direct multiple shooting with CasADi and IPOPT, as a yardstick.

It takes the scaled bodies and the first spirals from the package, and nothing else. Each leg has 40
intervals with a constant throttle vector, which four Runge-Kutta steps cross.
"""

import math
from itertools import pairwise

import casadi as ca
import numpy as np

from benchmarks.tour_program import Program
from lowthrust_nog._bridge.itinerary import pose_tour
from lowthrust_nog._core.tours.itinerary import ASSIST, FLYBY
from lowthrust_nog._solver.tours import layout as at
from lowthrust_nog._solver.tours import seeds
from lowthrust_nog._solver.tours.mesh import Chart
from lowthrust_nog._solver.tours.search import bounded_forms
from lowthrust_nog._solver.tours.sketch import assembled, sketch_of

INTERVALS, DATES = 40, 7
LEAST_STATE = [0.02, *[-math.inf] * 5, 0.02]  # The semi-latus rectum and the mass stay positive.
THROTTLE_BOUNDS = [*[-math.inf] * 3, 0.0], [*[math.inf] * 3, 1.0]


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
        guess = drawn if k % 2 else sketch_of(*assembled(chart, drawn.visits, list(sweeps)))
        if (cost := solve(guess)) is not None:
            found.append(cost)
    if not found:
        return None
    return min(found) * (scales._s if itinerary.problem.is_least_time else -scales._kg)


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
    itinerary, program = chart.itinerary, Program()
    visits, (thrust, flow) = itinerary.visits, itinerary.problem.model.parameters[:2]
    dates = program.variable(len(visits), 1, *np.transpose([x.dates for x in visits]))
    waits = program.variable(len(visits), 1, *np.transpose([x.stay for x in visits]))
    # A leg has an interval more for each of its forced coasts.
    coasts = [(bool(a.coast_after), bool(b.coast_before)) for a, b in pairwise(visits)]
    states = [program.variable(7, INTERVALS + 1 + sum(x), LEAST_STATE) for x in coasts]
    throttles = [program.variable(4, INTERVALS, *THROTTLE_BOUNDS) for _ in coasts]

    def excess(j, x, date):
        (r, v), (place, velocity) = _cartesian(x), _cartesian(_body(chart, j)(date))
        program.require(r - place)
        if not visits[j].speed:
            program.require(v - velocity)
        elif math.isfinite(visits[j].speed):
            program.require(ca.sumsqr(v - velocity), -math.inf, visits[j].speed ** 2)
        return v - velocity

    for j, (x, u, (left, reached)) in enumerate(zip(states, throttles, coasts, strict=True)):
        length = dates[j + 1] - dates[j] - waits[j] - itinerary.forced_time(j)
        program.require(length, max(itinerary.least_length(j), 1e-3), math.inf)
        free, controls = x[:, left : left + INTERVALS + 1], ca.diag([*[thrust] * 3, flow]) @ u
        program.join(free[:, :-1], controls, length / INTERVALS, free[:, 1:])
        if left:
            program.join(x[:, 0], ca.DM.zeros(4), visits[j].coast_after, x[:, 1])
        if reached:
            program.join(x[:, -2], ca.DM.zeros(4), visits[j + 1].coast_before, x[:, -1])
        program.require(ca.sum1(u[:3, :] ** 2) - u[3, :] ** 2, -math.inf, 0.0)

    square = ca.sumsqr(excess(0, states[0][:, 0], dates[0]))
    lifted = sum(term * square**k for k, term in enumerate(itinerary.launch_mass) if k)
    program.require(states[0][6, 0] - itinerary.launch_mass[0] - lifted)
    for j, visit in enumerate(visits[1:-1], 1):
        last, first = states[j - 1][:, -1], states[j][:, 0]
        before = excess(j, last, dates[j])
        program.require(first[6] - last[6] - visit.mass_change)
        if visit.kind == FLYBY:
            program.require(ca.vertcat(*_cartesian(first)) - ca.vertcat(*_cartesian(last)))
            continue
        after = excess(j, first, dates[j] + waits[j])
        if visit.kind == ASSIST:
            square = ca.sumsqr(before)
            program.require(ca.sumsqr(after) - square)
            most = 4 * square / (1 + visit.tightness * square) ** 2
            program.require(ca.sumsqr(after - before) - most, -math.inf, 0.0)
    excess(itinerary.legs, states[-1][:, -1], dates[-1])
    program.require(duration := dates[-1] - dates[0], *itinerary.durations)
    solver = program.solver(duration if itinerary.problem.is_least_time else -states[-1][6, -1])

    def solve(sketch):
        guesses = [(dates, sketch.dates), (waits, sketch.visits[:, at.WAIT, at.SIZE])]
        for x, u, leg, (left, reached) in zip(states, throttles, sketch.legs, coasts, strict=True):
            rows = np.arange(len(leg.states))
            free = np.linspace(left, rows[-1] - reached, INTERVALS + 1)
            places = np.concatenate([[0] * left, free, [rows[-1]] * reached])
            guesses.append((x, np.array([np.interp(places, rows, own) for own in leg.states.T])))
            guesses.append((u, np.tile([[0.0], [0.1], [0.0], [0.5]], INTERVALS)))
        return solver(guesses)

    return solve
