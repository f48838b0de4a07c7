"""Fly a thrust history in plain Cartesian equations, with SciPy and none of the package's code."""

from functools import partial

import astropy.units as u
import numpy as np
from numpy.linalg import norm
from scipy.integrate import ode, solve_ivp
from scipy.interpolate import BSpline
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from tests import independent_forces, independent_kernels, independent_plan, independent_sky

KM_S = u.km / u.s
# In units of (J2 R² / p²)² / (1 - ecc), what a first-order theory may leave of the mean elements.
# The most seen on 150 random orbits about the Earth, Mars and Jupiter is 4.6.
SECOND_ORDER = 10
# These are the integrator's tolerances, as shares of each number and of its vector's length.
RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 2.3e-14, 1e-15
LONGEST_STEP_IN_SUNLIGHT = 200.0  # The shortest eclipse that matters lasts a minute or two.


def gravity(mission):
    """The acceleration in km/s2, as a function of the position in km."""
    mu = float(mission.body.mu.to_value(u.km**3 / u.s**2))
    return partial(independent_kernels.gravity, mu, float(_oblateness(mission)))


def advance(mission, state, start, stop, pointing=None, forces=None):
    """(r, v, mass) in km, km/s and kg at `stop`. The engine burns along `pointing(t)`, if given.

    Of the perturbations other than J2 only `forces` act, if given.
    """
    return _propagator(mission, forces)(state, start, stop, pointing)


def _propagator(mission, forces=None):
    """Return `advance` for one mission, whose units are then stripped only once."""
    central, craft = gravity(mission), mission.spacecraft
    forces = tuple(x for x in (mission.perturbations if forces is None else forces) if x != "j2")
    others = independent_forces.accelerations(mission, forces) if forces else ()
    thrust = float((craft.duty_cycle or 1) * craft.thrust.to_value(u.kg * u.km / u.s**2))
    exhaust = float(craft.exhaust_velocity.to_value(KM_S))
    share = independent_forces.engine_share(mission)
    has_shadow = "radiation" in forces and mission.body.name != "Sun"
    limits = {"max_step": LONGEST_STEP_IN_SUNLIGHT} if has_shadow else {}

    def propagate(state, start, stop, pointing=None):
        if start == stop:
            return np.array(state, dtype=float)
        sizes = np.repeat([norm(state[:3]), norm(state[3:6]), state[6]], [3, 3, 1])
        start = float(start)

        # The integrator's clock starts at zero, since a late one would round every step's length.
        def rates(elapsed, scaled):
            t, y = start + elapsed, scaled * sizes
            pull = central(y)
            for other in others:
                pull += other(t, y)
            if pointing is None:
                return independent_kernels.rates(y, pull, 0.0, y, exhaust, sizes)
            lit = share(t, y) * thrust
            return independent_kernels.rates(y, pull, lit, pointing(t), exhaust, sizes)

        # This DOP853 is compiled, and so takes a step several times as fast as `solve_ivp`'s.
        flight = ode(rates).set_integrator(
            "dop853", rtol=RELATIVE_TOLERANCE, atol=ABSOLUTE_TOLERANCE, nsteps=10**8, **limits
        )
        end = flight.set_initial_value(state / sizes).integrate(stop - start)
        assert flight.successful(), f"DOP853 ended with code {flight.get_return_code()}"
        return end * sizes

    return propagate


def plain_state(r, v, mass):
    return np.array([*r.to_value(u.km), *v.to_value(KM_S), mass.to_value(u.kg)])


def fly(extremal, start=None, stop=None):
    """The state at `stop` (s) under the extremal's thrust history; by default, the whole of it.

    The plan gives the times of the burns and the direction. The shadow that dims them is our own.
    """
    mission = extremal.mission
    if start is None:
        start, state = 0.0, plain_state(mission.r0, mission.v0, mission.spacecraft.mass)
    else:
        point = extremal.at(start * u.s)
        state = plain_state(point.r, point.v, point.mass)
    stop = extremal.duration.to_value(u.s) if stop is None else stop
    return flyer(extremal)(state, start, stop)


def flyer(extremal):
    """Return the function of (state, start, stop) that flies any stretch of the thrust history."""
    propagate = _propagator(extremal.mission)
    pieces, pointings = independent_plan.steered_pieces(extremal)

    def fly_stretch(state, start, stop):
        now, within = start, np.clip(pieces, start, stop)
        for index in np.flatnonzero(within[:, 1] > within[:, 0]):
            first, last = within[index]
            state = propagate(state, now, first)
            state, now = propagate(state, first, last, pointings[index]), last
        return propagate(state, now, stop)

    return fly_stretch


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


def _slot_longitude(mission):
    """Return a slot's longitude in rad, or None. `mission.target` is the package's own placing."""
    longitude = mission._given["target"].elements.get("longitude")
    return None if longitude is None else longitude.to_value(u.rad)


def target_tolerance(mission, state, exact=1e-7, duration=0.0):
    """What `target_miss` may be at this state of arrival: `exact`, with two exceptions.

    Mean elements are of first order in J2, and so differ from true averages by about its square.
    A slot that is met in least time keeps to the equator of the departure, which the true one
    leaves over the `duration` (s).
    """
    if _slot_longitude(mission) is not None and mission.objective == "time":
        return exact + independent_sky.motion_of_the_pole(mission, duration)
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
        if (longitude := _slot_longitude(mission)) is not None:
            goal = independent_sky.slot(mission, longitude, duration)
        elif target.moving:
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
