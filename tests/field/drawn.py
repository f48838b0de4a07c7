"""Seeded extremals, optimal or not: each is flown backward from an arrival on its target."""

from dataclasses import replace
from functools import cache

import astropy.units as u
import numpy as np

from lowthrust_nog import Extremal, Mission, Spacecraft, State, Target
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import phase_point
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import COAST, DRIFT, LONGITUDE, MASS, PRIMER, SWITCHING

CRAFT = Spacecraft(300 * u.kg, 6 * u.N, specific_impulse=2000 * u.s)

# For each kind of target, what `Direct` must keep.
KEPT = {
    "state": lambda end: [end.r, end.v],
    "rendezvous": lambda end: [end.lead],
    "orbit": lambda end: [end.momentum, end.eccentricity[:2]],
    "a": lambda end: [end.energy],
    "a ecc": lambda end: [end.energy, np.sum(end.momentum**2, axis=0)],
    "inc": lambda end: [end.normal[2]],
    "ecc inc": lambda end: [np.sum(end.eccentricity**2, axis=0), end.normal[2]],
    "apse": lambda end: [end.radius, np.sum(end.r * end.v, axis=0)],
    "position": lambda end: [end.r],
    "mass and a": lambda end: [end.mass, end.energy],
}


def _target(kind, elements, r, v):
    s, (x, y, z), (vx, vy, vz) = Target.symbols(), r.value.tolist(), v.value.tolist()
    constraints = {
        "apse": [
            s.x**2 + s.y**2 + s.z**2 - (x * x + y * y + z * z),
            s.x * s.vx + s.y * s.vy + s.z * s.vz - (x * vx + y * vy + z * vz),
        ],
        "position": [s.x - x, s.y - y, s.z - z],
        "mass and a": [
            s.mass - CRAFT.mass.value,
            s.p / (1 - s.ex**2 - s.ey**2) - elements["a"].value,
        ],
    }
    if kind in constraints:
        return Target.from_constraints(*constraints[kind])
    if kind in ("state", "rendezvous"):
        return Target(r=r, v=v)
    names = "a ecc inc raan argp" if kind == "orbit" else kind
    return Target(**{name: elements[name] for name in names.split()})


def _state(scales, meoe):
    p, ex, ey, hx, hy, longitude = meoe[:6]
    return State(p=p * scales.length, ex=ex, ey=ey, hx=hx, hy=hy, true_longitude=longitude * u.rad)


def _starting_at(y, span, scales, mission, **changes):
    """The extremal that lasts `span` from y, both in MEOE and in `scales`."""
    craft = mission.spacecraft
    craft = Spacecraft(y[MASS] * scales.mass, craft.thrust, exhaust_velocity=craft.exhaust_velocity)
    duration = span * scales.time if changes.get("objective", mission.objective) == "fuel" else None
    mission = mission.replace(
        initial=_state(scales, y), spacecraft=craft, duration=duration, **changes
    )
    own, problem = pose(mission)
    stretch = float(scales.time / own.time)
    units = [float(own.length / scales.length), 1, 1, 1, 1, 1, y[MASS]]
    path = Trajectory(problem, y[7:14] * units * stretch, span * stretch, 0.0)
    path = replace(path, final_longitude=path.propagation.end[LONGITUDE])
    return Extremal._of(mission, own, path.converted(mission.coordinates), 0.0)


def part(extremal, start, stop=None):
    """The extremal from one time to another, as a transfer to the same target, which is still."""
    path, scales = extremal._trajectory.converted("meoe"), extremal.scales
    start, stop = (
        float(t / scales.time) for t in (start, extremal.duration if stop is None else stop)
    )
    y = propagate(path.model, path.start, start).end
    return _starting_at(y, stop - start, scales, extremal.mission)


@cache
def drawn(kind, objective, seed, perturbations=(), longest=12, coordinates="meoe"):
    """It lasts up to `longest` radians.

    None if the seed gives the slowest transfer in place of the fastest.
    """
    rng = np.random.default_rng(seed)
    angles = dict(zip(("raan", "argp", "nu"), rng.uniform(0, 360, 3) * u.deg, strict=True))
    elements = {"a": 20000 * u.km, "ecc": rng.uniform(0.1, 0.3), "inc": 30 * u.deg, **angles}
    span = rng.uniform(longest / 4, longest)
    settings = {"body": "Earth", "perturbations": perturbations}
    there = Mission(State(**elements), Target(a=elements["a"]), CRAFT, 1 * u.h, **settings)
    target = _target(kind, elements, there.r0, there.v0)
    scales, problem = pose(there.replace(target=target))
    model, end = problem.model.tuned(cost_weight=float(objective == "fuel")), problem.start

    normals = problem.terminal.jet(end, 0.0)[0].gradient
    normals = normals / np.linalg.norm(normals, axis=1)[:, None]
    costate = np.linalg.pinv(normals) @ normals @ (rng.normal(size=7) * [1, 1, 1, 1, 1, 0.05, 1])
    coast = propagate(model, phase_point(end, costate), -span, COAST, record=True)
    primers = model.signals(coast.at(np.linspace(-span, 0.0, 40)))[:, PRIMER : PRIMER + 3]
    costate /= np.median(np.linalg.norm(primers, axis=1))
    if kind == "mass and a":
        costate[MASS] = 1 / model.parameters.flow
    if objective == "time":
        signals = model.signals(phase_point(end, costate))
        value = max(signals[SWITCHING], 0.0) + signals[DRIFT] * (kind != "rendezvous")
        if value <= 0.0:
            return None
        costate /= value
    start = propagate(model, phase_point(end, costate), -span).end

    if kind == "rendezvous":
        target = Target.rendezvous(_state(scales, coast.end))
    changes = {"target": target, "objective": objective, "coordinates": coordinates}
    return _starting_at(start, span, scales, there, **changes)
