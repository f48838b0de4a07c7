"""Seeded missions over the whole range of use. A seed gives one mission; none is filtered out."""

import astropy.units as u
import numpy as np

from benchmarks import everyday_missions, restricted_missions, wide_missions
from lowthrust_nog import Body, Target
from tests import independent

BUDGET = 120 * u.s


def mission_of(seed, budget=BUDGET):
    """The seed's `Mission`. Some wide transfers need a solve, for the least time to stretch."""
    return final_mission(draw(seed), budget)


def draw(seed, restricted=False):
    """A `restricted` mission has eclipses, or a floor, or both."""
    rng = np.random.default_rng(seed)
    if restricted:
        return restricted_missions.draw(rng)
    return (everyday_missions if rng.random() < 0.5 else wide_missions).draw(rng)


def final_mission(drawn, budget=BUDGET):
    """Stretch the least time. A state target is where the body to meet has coasted by then."""
    if drawn.stretch is None:
        return drawn.mission
    fastest, target = drawn.mission, drawn.mission.target
    unhindered = _shrunk(fastest) if fastest.minimum_altitude is None else fastest
    least_time = unhindered.solve(time_budget=budget).duration
    duration = wide_missions.stretched(fastest, least_time, drawn.stretch)
    if drawn.kind == "state":
        state = independent.plain_state(target.r, target.v, fastest.spacecraft.mass)
        state = independent.advance(fastest, state, 0.0, duration.to_value(u.s))
        target = Target(r=state[:3] * u.km, v=state[3:6] * u.km / u.s)
    return fastest.replace(objective="fuel", duration=duration, target=target)


def _shrunk(mission):
    """The same gravity, J2 included, about a body too small to be in the way."""
    body = mission.body
    j2 = None if body.j2 is None else 25 * body.j2
    return mission.replace(body=Body(mu=body.mu, radius=body.radius / 5, j2=j2))
