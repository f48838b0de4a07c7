"""Fly a thrust history in plain Cartesian equations, with SciPy and none of the package's code."""

import astropy.units as u
import numpy as np
from numpy.linalg import norm
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline

KM_S = u.km / u.s


def gravity(mission):
    """The acceleration in km/s2, as a function of the position in km."""
    mu, body = mission.body.mu.to_value(u.km**3 / u.s**2), mission.body
    flattening = 0.0
    if "j2" in mission.perturbations:
        flattening = 1.5 * body.j2 * body.radius.to_value(u.km) ** 2

    def acceleration(r):
        square = r @ r
        oblate = flattening / square * (np.array([1.0, 1.0, 3.0]) - 5 * r[2] ** 2 / square)
        return -mu / square**1.5 * r * (1 + oblate)

    return acceleration


def advance(mission, state, start, stop, pointing=None):
    """(r, v, mass) in km, km/s and kg at `stop`. The engine burns along `pointing(t)`, if given."""
    pull, craft = gravity(mission), mission.spacecraft
    thrust = craft.thrust.to_value(u.kg * u.km / u.s**2)
    flow = thrust / craft.exhaust_velocity.to_value(KM_S)

    def rates(t, y):
        if pointing is None:
            return [*y[3:6], *pull(y[:3]), 0.0]
        along = pointing(t)
        return [*y[3:6], *(pull(y[:3]) + thrust / y[6] * along / np.sqrt(along @ along)), -flow]

    sizes = np.repeat([norm(state[:3]), norm(state[3:6]), state[6]], [3, 3, 1])
    flight = solve_ivp(rates, (start, stop), state, "DOP853", rtol=2.3e-14, atol=1e-15 * sizes)
    assert flight.success, flight.message
    return flight.y[:, -1]


def plain_state(r, v, mass):
    return np.array([*r.to_value(u.km), *v.to_value(KM_S), mass.to_value(u.kg)])


def fly(extremal, start=None, stop=None):
    """The state at `stop` (s) under the extremal's thrust history; by default, the whole of it."""
    mission = extremal.mission
    if start is None:
        start, state = 0.0, plain_state(mission.r0, mission.v0, mission.spacecraft.mass)
    else:
        point = extremal.at(start * u.s)
        state = plain_state(point.r, point.v, point.mass)
    stop = extremal.duration.to_value(u.s) if stop is None else stop
    grid = extremal._trajectory.natural_times(8) * extremal.scales.time.to_value(u.s)
    now = start
    for ignition, cutoff in np.clip(extremal.burns.to_value(u.s), start, stop):
        if cutoff > ignition:
            state = advance(mission, state, now, ignition)
            pointing = _pointing(extremal, grid, ignition, cutoff)
            state, now = advance(mission, state, ignition, cutoff, pointing), cutoff
    return advance(mission, state, now, stop)


def _pointing(extremal, grid, ignition, cutoff):
    """The primer is smooth even where its direction turns fast."""
    knots = np.concatenate([[ignition], grid[(grid > ignition) & (grid < cutoff)], [cutoff]])
    first, last = np.interp([ignition, cutoff], grid, np.arange(len(grid)))
    places = np.linspace(first, last, len(knots) + 8)
    times = np.interp(places, np.arange(len(grid)), grid)
    point = extremal.at(times * u.s)
    return make_interp_spline(times, point.direction * point.primer_norm[:, None], k=7)


def elements_of(mission, state):
    """The elements that a `Target` can name, in km and rad. NaN where one has no meaning."""
    mu, r, v = mission.body.mu.to_value(u.km**3 / u.s**2), state[:3], state[3:6]
    momentum = np.cross(r, v)
    normal, e = momentum / norm(momentum), np.cross(v, momentum) / mu - r / norm(r)
    node = np.cross([0.0, 0.0, 1.0], normal) if norm(normal[:2]) > 1e-7 else np.eye(3)[0]
    raan = np.arctan2(node[1], node[0])

    def from_node(vector):
        return np.arctan2(np.cross(node, vector) @ normal, node @ vector)

    inc, ecc, argp = np.arctan2(norm(normal[:2]), normal[2]), norm(e), from_node(e)
    return {
        "a": 1 / (2 / norm(r) - v @ v / mu),
        "p": momentum @ momentum / mu,
        "ecc": ecc,
        "inc": inc,
        "raan": raan,
        "argp": argp,
        "nu": from_node(r) - argp,
        "ex": ecc * np.cos(raan + argp),
        "ey": ecc * np.sin(raan + argp),
        "hx": np.tan(inc / 2) * np.cos(raan),
        "hy": np.tan(inc / 2) * np.sin(raan),
        "true_longitude": raan + from_node(r),
    }


def target_miss(mission, state, duration):
    """How far the state is from the target after `duration` (s), relative to the orbit's size."""
    target, found = mission.target, elements_of(mission, state)
    if target.r is not None:
        goal = plain_state(target.r, target.v, mission.spacecraft.mass)
        goal = advance(mission, goal, 0.0, duration) if target.moving else goal
        return max(norm(state[i : i + 3] - goal[i : i + 3]) / norm(goal[i : i + 3]) for i in (0, 3))
    if target.constraints:
        names = ["x", "y", "z", "vx", "vy", "vz", "mass"]
        values = {**found, **dict(zip(names, state, strict=True))}
        return max(_relative_value(constraint, values) for constraint in target.constraints)
    wanted = {key: u.Quantity(value).value for key, value in target.elements.items()}
    if wanted.get("inc") in (0, np.pi):  # the node is then wherever the user says
        offset = wanted.pop("raan", 0.0) * np.cos(wanted["inc"])
        wanted.update({"argp": wanted["argp"] + offset} if "argp" in wanted else {})
    if wanted.get("ecc") == 0:
        found["nu"] += found["argp"] - wanted.pop("argp", 0.0)
    misses = [
        found[key] / value - 1 if key in ("a", "p") else np.angle(np.exp(1j * (found[key] - value)))
        for key, value in wanted.items()
    ]
    return np.max(np.abs(misses))


def _relative_value(constraint, values):
    point = {symbol: values[symbol.name] for symbol in constraint.free_symbols}
    size = sum(abs(constraint.diff(x).subs(point)) * max(abs(point[x]), 1) for x in point)
    return float(abs(constraint.subs(point)) / size)
