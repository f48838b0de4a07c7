"""A transfer between periodic orbits by CasADi and IPOPT, as a yardstick. It needs `casadi`.

It takes the scaled ends and the ten most promising joined arcs from the package, and nothing else.
The method is direct multiple shooting in the same regularised time, at about five intervals to a
radian. Each interval has a constant throttle vector, and two Runge-Kutta steps cross it.
CasADi either interprets that function and its derivatives or compiles them, once for a whole run.
"""

import time
from functools import cache
from itertools import islice

import casadi as ca
import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.interpolate import CubicSpline

from lowthrust_nog._bridge.system_posing import pose_in_system
from lowthrust_nog._core.three_body.ends import AnyPhase
from lowthrust_nog._solver.three_body.starts import starts

STARTS, SUBSTEPS, SPACING, FEWEST_INTERVALS = 10, 2, 0.2, 60
SAMPLES, HARMONICS = 2000, 48
OPTIONS = {"print_level": 0, "sb": "yes", "max_iter": 500, "tol": 1e-6, "mu_strategy": "adaptive"}
COMPILED = {"jit": True, "compiler": "shell", "jit_options": {"flags": ["-O1"]}}
FEASIBLE = 1e-7  # A run that ends early still counts, if it keeps its constraints so well.


def best_cost(mission, is_compiled=False):
    """Return the least propellant in kg or time in s, or None; and the seconds spent in IPOPT."""
    scales, problem = pose_in_system(mission)
    meshes = list(islice(starts(problem), STARTS))
    count = max(round(np.median([each.length for each in meshes]) / SPACING), FEWEST_INTERVALS)
    solve, began = _transcribed(problem, count, is_compiled), time.process_time()
    found = [cost for mesh in meshes for cost in solve(mesh)]
    unit = scales._s if problem.is_least_time else scales._kg
    return min(found) * unit if found else None, time.process_time() - began


def _squares(mu, x):
    """The squared distances from both primaries."""
    return [(x[0, :] - centre) ** 2 + x[1, :] ** 2 + x[2, :] ** 2 for centre in (-mu, 1 - mu)]


def _rates(x, u, mu, thrust, flow):
    """The rates of the position, the velocity, the mass and the time."""
    r, v, stiffness = x[:3], x[3:6], 1
    acceleration = ca.vertcat(r[0] + 2 * v[1], r[1] - 2 * v[0], 0) + thrust * u[:3] / x[6]
    for mass, centre, square in zip((1 - mu, mu), (-mu, 1 - mu), _squares(mu, x), strict=True):
        pull = mass / (square * ca.sqrt(square))
        acceleration -= pull * (r - ca.vertcat(centre, 0, 0))
        stiffness += pull
    return ca.vertcat(v, acceleration, -flow * u[3], 1) / ca.sqrt(stiffness)


@cache
def _step(is_compiled):
    """Return the function that crosses one interval. It serves every mission of a run."""
    start, u, span = ca.SX.sym("x", 8), ca.SX.sym("u", 4), ca.SX.sym("span")
    constants = ca.vertsplit(given := ca.SX.sym("constants", 3))
    x, h = start, span / SUBSTEPS
    for _ in range(SUBSTEPS):
        slopes = [_rates(x, u, *constants)]
        for reach in (h / 2, h / 2, h):
            slopes.append(_rates(x + reach * slopes[-1], u, *constants))
        x = x + h / 6 * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3])
    options = {"cse": True, **(COMPILED if is_compiled else {})}
    return ca.Function("step", [start, u, span, given], [x], options)


def _on_end(opti, end, x):
    """Put a state on an end, and return the function that starts it from a place there.

    A periodic orbit is a Fourier series in an angle that is even in the regularised time.
    """
    if not isinstance(end, AnyPhase):
        opti.subject_to(x == end.state)
        return lambda place: None
    times, angle = np.linspace(0, end.period, SAMPLES + 1), opti.variable()
    rates = 1 / end.model.clocks(np.array([end.at(each) for each in times[:, None]]))
    angles = cumulative_simpson(rates, x=times, initial=0)
    angles *= 2 * np.pi / angles[-1]
    even = CubicSpline(angles, times)(np.arange(4 * HARMONICS) * np.pi / (2 * HARMONICS))
    terms = np.fft.rfft([end.at(each) for each in even[:, None]], axis=0)[:HARMONICS].T
    terms[:, 1:] *= 2
    phases, terms = angle * ca.DM(range(HARMONICS)), terms / len(even)
    opti.subject_to(x == ca.DM(terms.real) @ ca.cos(phases) - ca.DM(terms.imag) @ ca.sin(phases))
    return lambda place: opti.set_initial(angle, np.interp(place[0], times, angles))


def _transcribed(problem, count, is_compiled):
    """Build the problem once, and return a function that solves it from a first mesh."""
    mu, (thrust, flow), opti = problem.model.mass_ratio, problem.model.parameters[:2], ca.Opti()
    # Each interval has its own copy of the length, which keeps the Hessian banded.
    x, u, spans = opti.variable(8, count + 1), opti.variable(4, count), opti.variable(1, count)
    steps = _step(is_compiled).map(count)
    opti.subject_to(x[:, 1:] == steps(x[:, :-1], u, spans, [mu, thrust, flow]))
    opti.subject_to(spans[1:] == spans[:-1])
    opti.subject_to(opti.bounded(1e-3, spans, 2.5 * SPACING))
    opti.subject_to(ca.sum1(u[:3, :] ** 2) <= u[3, :] ** 2)
    opti.subject_to(opti.bounded(0, u[3, :], 1))
    for square, floor in zip(_squares(mu, x), problem.floors, strict=True):
        opti.subject_to(square >= floor**2)
    opti.subject_to(x[6:, 0] == [1, 0])
    ends = _on_end(opti, problem.departure, x[:6, 0]), _on_end(opti, problem.arrival, x[:6, -1])
    cost = x[7, -1] if problem.is_least_time else 1 - x[6, -1]
    if not problem.is_least_time:
        opti.subject_to(x[7, -1] == problem.duration)
    opti.minimize(cost if problem.is_least_time else cost / flow)
    own = {"expand": not is_compiled, "print_time": False, "show_eval_warnings": False}
    opti.solver("ipopt", {**own, "detect_simple_bounds": True}, OPTIONS)

    def solve(mesh):
        mesh = mesh.respaced(problem.model, SPACING / 8)  # Interpolation is then accurate.
        places = np.linspace(0, len(mesh.pushes), count + 1)
        masses = mesh.masses(problem.model, np.diff(mesh.nodes[:, 6]))
        rows = [*mesh.nodes.T[:6], masses, mesh.nodes[:, 6]]
        opti.set_initial(x, np.array([np.interp(places, range(len(y)), y) for y in rows]))
        pushes = mesh.pushes[((places[1:] + places[:-1]) / 2).astype(int)].T / thrust
        throttles = np.clip(np.linalg.norm(pushes, axis=0), 0.3, 0.95)
        opti.set_initial(u, np.vstack([0.9 * pushes, throttles]))
        opti.set_initial(spans, mesh.length / count)
        for start_from, place in zip(ends, (mesh.departure, mesh.arrival), strict=True):
            start_from(place)
        try:
            return [opti.solve().value(cost)]
        except RuntimeError:
            is_feasible = opti.stats()["iterations"]["inf_pr"][-1] < FEASIBLE
            return [opti.debug.value(cost)] if is_feasible else []

    return solve
