"""Random missions of the kinds that operators fly most. Lengths are in km, angles in degrees.

No solve is needed: each duration is a multiple of the time of a plan that can be flown.
"""

import math
from functools import partial
from typing import NamedTuple

import astropy.units as u
import numpy as np

from benchmarks import catalog, estimates
from benchmarks.catalog import EARTH, MARS, MOON
from benchmarks.drawing import LONGEST_STRETCH, Draw, log_uniform, with_units
from lowthrust_nog import Mission, State, Target

SIZES = (1e-4, 0.05)  # of a change: as a share of a, in eccentricity, or in rad
LEAST_STRETCH = 1.1
# With these odds a mission may last up to this many revolutions. The long ones take the time.
REVOLUTION_LIMITS = {100: 0.85, 300: 0.15}
SHORTEST_BURN = 0.01  # in revolutions; below it nobody would plan with finite burns
MOST_PROPELLANT = 0.3  # of the mass
TRIMS = {"ecc": 0.3, "inc": 0.3, "a ecc": 0.1, "a inc": 0.1, "ecc inc": 0.08, "a ecc inc": 0.12}
SHAPING = 0.649  # the delta-v of a change of eccentricity at full thrust, over the orbit's speed


class Plan(NamedTuple):
    """A way to fly the mission, not the best one. `duration` is None for least time."""

    start: dict
    target: dict
    delta_v: float
    time: float
    duration: float | None
    estimate: float | None = None  # of the best delta-v
    passes: tuple[dict, ...] = ()  # the other orbits that must clear the body
    rendezvous: bool = False
    j2: bool = False
    mean: bool = False


def draw(rng):
    """Spacecraft and orbits are drawn until they suit each other, which no result enters into."""
    kind = catalog.pick(rng, {name: each.odds for name, each in KINDS.items()})
    _, planner, worlds, least_time_odds = KINDS[kind]
    world, timeless = catalog.world(rng, worlds), rng.random() < least_time_odds
    limit = catalog.pick(rng, REVOLUTION_LIMITS)
    if planner is _drift_rendezvous:  # J2 needs time to be of use
        limit = max(REVOLUTION_LIMITS)
    while True:
        craft, engine = catalog.spacecraft(rng)
        stretch = None if timeless else log_uniform(rng, LEAST_STRETCH, LONGEST_STRETCH)
        plan = planner(rng, world, engine, stretch)
        if plan is not None and _is_sensible(plan, world, engine, limit):
            return Draw(kind, _mission(plan, world, craft), estimate=_estimate(plan, engine))


def _is_sensible(plan, world, engine, limit):
    end = {**plan.start, **plan.target}
    periods = [world.period(plan.start), world.period(end)]
    return (
        all(world.clears(orbit) for orbit in (plan.start, end, *plan.passes))
        and (plan.duration or plan.time) <= limit * min(periods)
        and engine.burn_time(plan.delta_v) >= SHORTEST_BURN * periods[0]
        and -math.expm1(-plan.delta_v / engine.exhaust) <= MOST_PROPELLANT
    )


def _mission(plan, world, craft):
    mean = {"mean_elements": True} if plan.mean else {}
    end = {**with_units(plan.target), **mean}
    return Mission(
        State(**with_units(plan.start), **mean),
        Target.rendezvous(State(**end)) if plan.rendezvous else Target(**end),
        craft,
        None if plan.duration is None else plan.duration * u.s,
        body=world.body(),
        objective="time" if plan.duration is None else "fuel",
        perturbations=["j2"] if plan.j2 else [],
    )


def _estimate(plan, engine):
    if plan.estimate is None:
        return None
    if plan.duration is None:
        return engine.burn_time(plan.estimate) * u.s
    return (plan.estimate * u.km / u.s).to(u.m / u.s)


def _signed(rng, low, high):
    return rng.choice([-1, 1]) * log_uniform(rng, low, high)


def _height(rng, world, j2=False):
    odds = {"low": 0.9, "medium": 0.1} if j2 else {"low": 0.6, "medium": 0.2, "stationary": 0.2}
    height = catalog.pick(rng, odds)
    return "medium" if height == "stationary" and world.stationary_radius is None else height


def _changed(rng, start, names):
    end = dict(start)
    if "a" in names:
        end["a"] *= 1 + _signed(rng, *SIZES)
    if "ecc" in names:
        end["ecc"] = abs(end["ecc"] + _signed(rng, *SIZES))
    if "inc" in names:
        end["inc"] = abs(end["inc"] + math.degrees(_signed(rng, *SIZES)))
    return end


def _some(rng, names):
    """At least one of `names`."""
    return [str(name) for name in rng.choice(names, rng.integers(len(names)) + 1, replace=False)]


def _delta_v(world, start, target, ripple=0.0):
    """Enough at full thrust: size and shape one after the other, and the plane meanwhile.

    `ripple` is J2's relative size if the elements are osculating, since it may work against us.
    """
    end = {**start, **target}
    speed = (world.speed(start) + world.speed(end)) / 2
    size = abs(world.speed(end) - world.speed(start)) / speed + 1.5 * ripple
    shape = abs(math.asin(end["ecc"]) - math.asin(start["ecc"])) + 4 * ripple * ("ecc" in target)
    node = (end["raan"] - start["raan"]) * math.sin(math.radians(max(start["inc"], end["inc"])))
    turn = math.radians(math.hypot(end["inc"] - start["inc"], node)) + ripple * ("inc" in target)
    return speed * math.hypot(size + SHAPING * shape, math.pi / 2 * turn)


def _plan(world, engine, stretch, start, target, ripple=0.0):
    delta_v = _delta_v(world, start, target, ripple)
    # All but the size can be changed well only at some places, which a revolution is sure to pass.
    waiting = 0.0 if list(target) == ["a"] else world.period(start)
    time = engine.burn_time(delta_v) + waiting
    return Plan(start, target, delta_v, time, stretch and stretch * time)


def _phasing_burn(engine, orbit, lead):
    """The time to gain `lead` degrees at full thrust, with no drift between the two burns."""
    return 2 * math.sqrt(orbit["a"] * math.radians(abs(lead)) / (3 * engine.acceleration))


def _drift_orbit(world, orbit, lead, time):
    """The lowest that gains `lead` degrees in `time`."""
    return {**orbit, "a": orbit["a"] * (1 - max(lead, 0) / 270 * world.period(orbit) / time)}


def _phasing(heights, rng, world, engine, stretch):
    start = catalog.orbit(rng, world, catalog.pick(rng, heights), circular=True)
    lead = _signed(rng, 0.5, 150)
    burn = _phasing_burn(engine, start, lead)
    time = burn + world.period(start)
    duration = stretch and stretch * time
    # Two burns of this length, as far apart as the duration allows, gain the lead.
    each = burn / 2 if stretch is None else (duration - math.sqrt(duration**2 - burn**2)) / 2
    plan = Plan(
        start,
        {**start, "nu": start["nu"] + lead},
        2 * each * engine.acceleration,
        time,
        duration,
        passes=(_drift_orbit(world, start, lead, duration or burn),),
        rendezvous=True,
    )
    if not _is_sensible(plan, world, engine, max(REVOLUTION_LIMITS)):  # spare the estimate's work
        return None
    best = estimates.phasing(world.mu, start["a"], math.radians(lead), engine, duration)
    return plan._replace(estimate=best)


def _raise(rng, world, engine, stretch, j2=False, ripple=False):
    """Or a lowering: of a circle to a circle, or of the size alone."""
    names = catalog.pick(rng, {("a",): 0.35, ("a", "ecc"): 0.25, ("a", "ecc", "inc"): 0.4})
    circular = len(names) > 1 or rng.random() < 0.5
    start = catalog.orbit(rng, world, _height(rng, world, j2), circular)
    end = _changed(rng, start, ["a"])
    target = {name: end[name] for name in names}
    plan = _plan(world, engine, stretch, start, target, ripple * world.oblateness(start))
    sizes = world.mu, start["a"], end["a"]
    if len(names) == 1:
        return plan._replace(estimate=estimates.change_of_size(*sizes, start["ecc"], plan.duration))
    return plan._replace(estimate=estimates.between_circles(*sizes, engine, plan.duration))


def _trim(rng, world, engine, stretch, j2=False, ripple=False):
    """Some of a, ecc and inc change. The others are held, or else free."""
    changed = catalog.pick(rng, TRIMS).split()
    start = catalog.orbit(rng, world, _height(rng, world, j2), rng.random() < 0.4)
    end = _changed(rng, start, changed)
    names = ("a", "ecc", "inc") if rng.random() < 0.7 else changed
    target = {name: end[name] for name in names}
    plan = _plan(world, engine, stretch, start, target, ripple * world.oblateness(start))
    return plan if j2 else plan._replace(estimate=_trim_estimate(world, engine, plan, changed))


def _trim_estimate(world, engine, plan, changed):
    start, end = plan.start, {**plan.start, **plan.target}
    orbit, flown = (world.mu, start["a"]), (engine, plan.duration)
    # The nodes must stay where they are, and be alike.
    if changed == ["inc"] and start["inc"] > 20 and start["ecc"] < estimates.SHARP:
        turn, latitude = np.radians([end["inc"] - start["inc"], start["argp"] + start["nu"]])
        return estimates.plane_change(*orbit, turn, latitude, *flown)
    if changed == ["ecc"]:
        anomaly = math.radians(start["nu"])
        return estimates.change_of_shape(*orbit, end["ecc"] - start["ecc"], anomaly, *flown)
    return None


def _with_j2(mean, rng, world, engine, stretch):
    planner = _raise if rng.random() < 0.6 else _trim
    plan = planner(rng, world, engine, stretch, j2=True, ripple=not mean)
    return plan._replace(j2=True, mean=mean, estimate=plan.estimate if mean else None)


def _fixed_orbit_with_j2(rng, world, engine, stretch):
    """The target's node is near where J2 takes that of an even spiral by the time of arrival."""
    mean, start = rng.random() < 0.6, catalog.orbit(rng, world, "low", rng.random() < 0.5)
    end = _changed(rng, start, ["a", *_some(rng, ["a", "ecc", "inc"])])
    end["raan"] += math.degrees(_signed(rng, 1e-4, 0.01))
    target = {name: end[name] for name in ("a", "ecc", "inc", "raan")}
    rate = (world.secular_rates(start)[0] + world.secular_rates(end)[0]) / 2
    # The rate is wrong by J2's second order, and by the ripple in an osculating a. Some thrust is
    # set aside to make up for that.
    error = (3 if mean else 9) * world.oblateness(start) * math.radians(abs(rate))
    reserve = math.pi / 2 * world.speed(start) * math.sin(math.radians(start["inc"])) * error
    if start["inc"] < 5 or reserve > engine.acceleration / 2:
        return None
    engine = engine._replace(acceleration=engine.acceleration - reserve)
    plan = _plan(world, engine, stretch, start, target, (not mean) * world.oblateness(start))
    node = (end["raan"] + rate * (plan.duration or LEAST_STRETCH * plan.time)) % 360
    return plan._replace(target={**target, "raan": node}, j2=True, mean=mean)


def _drift_rendezvous(rng, world, engine, stretch):
    """The body to meet is placed where a stay in a drift orbit would bring the spacecraft."""
    start = catalog.orbit(rng, world, "low", circular=True)
    end = _changed(rng, start, _some(rng, ["a", "inc"]))
    drift = _changed(rng, start, ["inc"] if rng.random() < 0.5 else [])
    drift["a"] *= 1 + _signed(rng, 0.003, SIZES[1])
    legs = [_delta_v(world, start, drift), _delta_v(world, drift, end)]
    # Spirals at less than full thrust leave room for what the secular rates leave out.
    out, back = (1.25 * leg / engine.acceleration + world.period(start) for leg in legs)
    duration = stretch * (out + back)
    corners, gained = [0.0, out, duration - back, duration], np.zeros(2)
    stops = [start, drift, drift, end]
    for first, second, lasting in zip(stops, stops[1:], np.diff(corners), strict=False):
        middle = {key: (first[key] + second[key]) / 2 for key in first}
        rates = [world.secular_rates(orbit) for orbit in (first, middle, second)]
        gained += lasting * (np.average(rates, 0, [1, 4, 1]) - world.secular_rates(end))
    if start["inc"] < 5 or abs(gained[0]) < 0.2:  # no node to speak of, or no gap in it
        return None
    end["raan"], end["nu"] = (np.array([start["raan"], start["nu"]]) + gained) % 360
    flags = {"rendezvous": True, "j2": True, "mean": True}
    return Plan(start, end, sum(legs), out + back, duration, passes=(drift,), **flags)


def _nearly_round_and_flat(rng, world, engine, stretch):
    """To a stationary orbit that is typed with a small eccentricity and inclination."""
    start = catalog.orbit(rng, world, "stationary", circular=False)
    target = {
        "a": start["a"],
        "ecc": log_uniform(rng, 1e-5, 2e-3),
        "inc": log_uniform(rng, 0.005, 0.2),
    }
    if rng.random() < 0.5:
        return _plan(world, engine, stretch, _changed(rng, start, ["a", "inc"]), target)
    # From the last part of an orbit raising.
    low, high = start["a"] * rng.uniform(0.3, 0.9), start["a"] * rng.uniform(0.95, 1.3)
    start.update(a=(low + high) / 2, ecc=(high - low) / (high + low), inc=rng.uniform(0.5, 10))
    return _plan(world, engine, stretch, start, target)


def _to_a_neighbour(rendezvous, rng, world, engine, stretch):
    """To a point of a nearby orbit, which stays there or coasts."""
    start = catalog.orbit(rng, world, _height(rng, world), rng.random() < 0.3)
    end = _changed(rng, start, _some(rng, ["a", "ecc", "inc"]))
    end["raan"] += math.degrees(_signed(rng, 1e-4, 0.02)) * (rng.random() < 0.5)
    lead = _signed(rng, 0.5, 60) if rendezvous else rng.uniform(0, 360)
    end["nu"] += lead
    plan = _plan(world, engine, stretch, start, end)
    if not rendezvous:
        return plan._replace(time=plan.time + world.period(end))
    # The body also draws away while the orbits differ.
    lead += 180 * plan.time * (1 / world.period(end) - 1 / world.period(start))
    burn = _phasing_burn(engine, start, min(abs(lead), 180))
    return plan._replace(
        delta_v=plan.delta_v + engine.acceleration * burn,
        time=plan.time + burn,
        passes=(_drift_orbit(world, end, lead, burn + plan.time),),
        rendezvous=True,
    )


class Kind(NamedTuple):
    odds: float
    planner: object
    worlds: tuple
    least_time_odds: float


_ANY = (EARTH, MARS, MOON, catalog.VENUS)
_OBLATE = (EARTH, MARS, MOON)
KINDS = {
    "relocation": Kind(0.1, partial(_phasing, {"stationary": 1}), (EARTH, MARS), 0.1),
    "phasing": Kind(0.12, partial(_phasing, {"low": 0.7, "medium": 0.3}), _ANY, 0.1),
    "raise": Kind(0.12, _raise, _ANY, 0.25),
    "trim": Kind(0.15, _trim, _ANY, 0.25),
    "mean J2": Kind(0.12, partial(_with_j2, True), _OBLATE, 0.35),
    "osculating J2": Kind(0.08, partial(_with_j2, False), _OBLATE, 0.35),
    "fixed orbit J2": Kind(0.07, _fixed_orbit_with_j2, _OBLATE, 0.2),
    "drift rendezvous": Kind(0.04, _drift_rendezvous, (EARTH, MARS), 0.0),
    "small e and i": Kind(0.08, _nearly_round_and_flat, (EARTH, MARS), 0.4),
    "time to a state": Kind(0.06, partial(_to_a_neighbour, False), _ANY, 1.0),
    "time to meet": Kind(0.06, partial(_to_a_neighbour, True), _ANY, 1.0),
}
