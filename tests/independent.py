"""Fly a thrust history in plain Cartesian equations, with SciPy and none of the package's code."""

import astropy.units as u
import numpy as np
from numpy.linalg import norm
from scipy.integrate import solve_ivp
from scipy.interpolate import BSpline, make_interp_spline
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from tests import independent_forces

KM_S = u.km / u.s
# In units of (J2 R² / p²)² / (1 - ecc), what a first-order theory may leave of the mean elements.
# The most seen on 150 random orbits about the Earth, Mars and Jupiter is 4.6.
SECOND_ORDER = 10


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


def advance(mission, state, start, stop, pointing=None, forces=None):
    """(r, v, mass) in km, km/s and kg at `stop`. The engine burns along `pointing(t)`, if given.

    Of the perturbations other than J2 only `forces` act, if given.
    """
    central, craft = gravity(mission), mission.spacecraft
    forces = tuple(x for x in (mission.perturbations if forces is None else forces) if x != "j2")
    others = independent_forces.accelerations(mission, forces) if forces else ()
    thrust = (craft.duty_cycle or 1) * craft.thrust.to_value(u.kg * u.km / u.s**2)
    flow = thrust / craft.exhaust_velocity.to_value(KM_S)
    share = independent_forces.engine_share(mission)

    def rates(t, y):
        pull = sum((other(t, y) for other in others), central(y[:3]))
        if pointing is None:
            return [*y[3:6], *pull, 0.0]
        along, lit = pointing(t), share(t, y)
        push = lit * thrust / y[6] * along / np.sqrt(along @ along)
        return [*y[3:6], *(pull + push), -lit * flow]

    sizes = np.repeat([norm(state[:3]), norm(state[3:6]), state[6]], [3, 3, 1])
    # The shortest eclipse that matters lasts a minute or two.
    longest = 200.0 if "radiation" in forces and mission.body.name != "Sun" else np.inf
    flight = solve_ivp(
        rates, (start, stop), state, "DOP853", rtol=2.3e-14, atol=1e-15 * sizes, max_step=longest
    )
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
    grid, now = _graded_times(extremal), start
    for ignition, cutoff in np.clip(_commanded(extremal), start, stop):
        if cutoff > ignition:
            state = advance(mission, state, now, ignition)
            pointing = _pointing(extremal, grid, ignition, cutoff)
            state, now = advance(mission, state, ignition, cutoff, pointing), cutoff
    return advance(mission, state, now, stop)


def _commanded(extremal):
    """When the throttle is open, in the dark too: the shadow here is our own. The edges of the
    planned one only cut the intervals, so that the integrator need not find them."""
    path, seconds = extremal._trajectory, extremal.scales.time.to_value(u.s)
    if extremal.mission.eclipses is None:
        return extremal.burns.to_value(u.s)
    roots = path.boundaries[:, 14] * seconds
    cuts = np.unique([*roots, *extremal.burns.value.flat, *extremal.eclipses.value.flat])
    cuts = cuts[np.append(True, np.diff(cuts) > 1e-3)]
    pieces = np.column_stack([cuts[:-1], cuts[1:]])
    return pieces[path.burning[np.searchsorted(roots, pieces.mean(axis=1)) - 1]]


def lowest_radius(extremal):
    """Of the extremal's own positions, by ever finer samples round each periapsis."""
    times = _graded_times(extremal)
    radii = norm(extremal.at(times * u.s).r.value, axis=1)
    lows = 1 + np.flatnonzero((radii[1:-1] <= radii[:-2]) & (radii[1:-1] <= radii[2:]))
    finer = np.linspace(times[lows - 1], times[lows + 1], 41).ravel()
    return norm(extremal.at(np.append(times[[0, -1]], finer) * u.s).r, axis=1).min()


def _graded_times(extremal, per_step=8):
    """Dense where the motion is fast. A sliver of a step before a switching would make a spline
    ring, so it is merged with the step before it."""
    nodes = extremal._trajectory.natural_times(1) * extremal.scales.time.to_value(u.s)
    steps = np.diff(nodes)
    nodes = np.delete(nodes, 1 + np.flatnonzero(steps[1:] < 0.02 * steps[:-1]))
    places = np.arange((len(nodes) - 1) * per_step + 1) / per_step
    return np.interp(places, np.arange(len(nodes)), nodes)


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

    radius = getattr(mission.body, "radius", None)
    surface = 0.0 if radius is None else radius.to_value(u.km)
    inc, ecc, argp = np.arctan2(norm(normal[:2]), normal[2]), norm(e), from_node(e)
    return {
        "a": 1 / (2 / norm(r) - v @ v / mu),
        "periapsis_altitude": momentum @ momentum / mu / (1 + ecc) - surface,
        "apoapsis_altitude": momentum @ momentum / mu / (1 - ecc) - surface,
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


def averaged_state(mission, state):
    """The state on the Kepler orbit whose elements are the averages over a coast through `state`.

    The window is made of boxes one period wide, which take out the short-period terms. Its first
    three moments vanish, so the drift of the node and of the periapsis leaves no trace.
    """
    mu, pull = mission.body.mu.to_value(u.km**3 / u.s**2), gravity(mission)
    # Equinoctial elements need a direct orbit, and a half turn about x leaves J2 as it is.
    flip = np.array([1, -1, -1] * 2) if np.cross(state[:3], state[3:6])[2] < 0 else np.ones(6)
    start, radius = flip * state[:6], norm(state[:3])
    bulge = _oblateness(mission) * (1 - 3 * (start[2] / radius) ** 2) / radius**3
    period = 2 * np.pi / np.sqrt(mu * (2 / radius + bulge - start[3:] @ start[3:] / mu) ** 3)
    nodes, shares = np.polynomial.legendre.leggauss(6)
    sizes = np.repeat([radius, norm(start[3:])], 3)
    times, weights, states = [], [], []
    for end in (-2 * period, 2 * period):
        coast = solve_ivp(
            lambda t, y: [*y[3:], *pull(y[:3])], (0, end), start, "DOP853",
            rtol=1e-12, atol=1e-13 * sizes, dense_output=True,
        )  # fmt: skip
        assert coast.success, coast.message
        edges = np.union1d(coast.t, [end / 2])
        halves = np.diff(edges)[:, None] / 2
        times.append((edges[:-1, None] + halves * (1 + nodes)).ravel())
        weights.append((halves * shares).ravel() / period)
        states.append(coast.sol(times[-1]).T)
    turns = np.concatenate(times) / period
    narrow, wide = (BSpline.basis_element(np.arange(-n, n + 1), False)(turns) for n in (1, 2))
    window = np.concatenate(weights) * (2 * np.nan_to_num(narrow) - wide)
    return np.append(flip * _on_orbit(mu, *window @ _smooth(mu, np.vstack(states))), state[6:])


def _oblateness(mission):
    """J2 times the squared radius in km, or zero if J2 does not act."""
    body = mission.body
    return body.j2 * body.radius.to_value(u.km) ** 2 if "j2" in mission.perturbations else 0.0


def _tilt(hx, hy):
    """The rotation about the node that takes the equator to the orbit's plane."""
    return Rotation.from_quat(np.stack([hx, hy, 0 * hx, 1 + 0 * hx], axis=-1))


def _smooth(mu, states):
    """a, ex, ey, hx, hy and the cumulative mean longitude, for successive states."""
    r, v = states[:, :3], states[:, 3:]
    radius, momentum = norm(r, axis=1), np.cross(r, v)
    hx, hy = [-momentum[:, 1], momentum[:, 0]] / (norm(momentum, axis=1) + momentum[:, 2])
    level = _tilt(hx, hy).inv()
    x, y, _ = level.apply(r).T
    ex, ey, _ = level.apply(np.cross(v, momentum) / mu - r / radius[:, None]).T
    ecc, periapsis = np.hypot(ex, ey), np.arctan2(ey, ex)
    nu = np.arctan2(y, x) - periapsis
    anomaly = np.arctan2(np.sqrt(1 - ecc**2) * np.sin(nu), ecc + np.cos(nu))
    longitude = np.unwrap(periapsis + anomaly - ecc * np.sin(anomaly))
    return np.column_stack([1 / (2 / radius - np.sum(v**2, 1) / mu), ex, ey, hx, hy, longitude])


def _on_orbit(mu, a, ex, ey, hx, hy, longitude):
    """The inverse of `_smooth`, for one state."""
    ecc, periapsis = np.hypot(ex, ey), np.arctan2(ey, ex)
    mean = longitude - periapsis
    anomaly = brentq(lambda x: x - ecc * np.sin(x) - mean, mean - 1, mean + 1, xtol=1e-14)
    cos, sin, minor = np.cos(anomaly), np.sin(anomaly), np.sqrt(1 - ecc**2)
    r = a * np.array([cos - ecc, minor * sin, 0])
    v = np.sqrt(mu / a) / (1 - ecc * cos) * np.array([-sin, minor * cos, 0])
    return (_tilt(hx, hy) * Rotation.from_rotvec([0, 0, periapsis])).apply([r, v]).ravel()


def _has_mean_target(mission):
    return mission.target.mean_elements and _oblateness(mission) != 0


def target_tolerance(mission, state, exact=1e-7):
    """What `target_miss` may be at this state of arrival: `exact`, but for mean elements.

    Those are of first order in J2, and so differ from true averages by about its square.
    """
    if not _has_mean_target(mission):
        return exact
    found, named = elements_of(mission, state), mission.target.elements
    ecc = found["ecc"]
    # In a long ellipse the kick at periapsis is large beside the energy.
    error = SECOND_ORDER * (_oblateness(mission) / found["p"] ** 2) ** 2 / (1 - ecc)
    if named.keys() & {"argp", "nu"} and named.get("ecc") != 0:
        error /= named.get("ecc", ecc)  # a nearly circular orbit hardly has a periapsis
    if named.keys() & {"hx", "hy"}:
        error *= 1 + np.hypot(found["hx"], found["hy"])
    return exact + error


def target_miss(mission, state, duration):
    """How far the state is from the target after `duration` (s), relative to the orbit's size.

    `target_tolerance` says how small that can be.
    """
    if _has_mean_target(mission):
        state = averaged_state(mission, state)
    target, found = mission.target, elements_of(mission, state)
    if target.r is not None:
        goal = plain_state(target.r, target.v, mission.spacecraft.mass)
        if target.moving:
            forces = [x for x in mission.perturbations if independent_forces.is_gravity(x)]
            goal = advance(mission, goal, 0.0, duration, forces=forces)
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
    apsides = [
        (found[key] - wanted.pop(key)) / found["a"] for key in [*wanted] if "altitude" in key
    ]
    misses = apsides + [
        found[key] / value - 1 if key in ("a", "p") else np.angle(np.exp(1j * (found[key] - value)))
        for key, value in wanted.items()
    ]
    return np.max(np.abs(misses))


def _relative_value(constraint, values):
    point = {symbol: values[symbol.name] for symbol in constraint.free_symbols}
    size = sum(abs(constraint.diff(x).subs(point)) * max(abs(point[x]), 1) for x in point)
    return float(abs(constraint.subs(point)) / size)
