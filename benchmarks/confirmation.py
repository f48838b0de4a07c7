"""Check an extremal by flying it: with SciPy, and with its own guidance."""

import math
from itertools import pairwise

import astropy.units as u
import numpy as np
from numpy.linalg import norm

from lowthrust_nog import FlightSettings, NeighboringGuidance
from tests import independent

# An unbroken replay of many eccentric revolutions amplifies its own error to kilometres.
REVOLUTIONS_PER_STRETCH = 3
# Misses and dispersions are shares of the orbit's size and speed.
LARGEST_MISS = 1e-6  # 42 m at the geostationary radius
LARGEST_DISPERSION = 1e-5
SHARE_OF_MANOEUVRE = 1e-3
SMALLEST = 3e-8  # the solver's own tolerance over 300 revolutions
SAMPLES_PER_REVOLUTION = 200  # of the altitude


def _small_against(extremal, largest):
    manoeuvre = (extremal.delta_v / norm(extremal.mission.v0)).to_value(u.one)
    return float(np.clip(SHARE_OF_MANOEUVRE * manoeuvre, SMALLEST, largest))


def tolerance(extremal):
    return _small_against(extremal, LARGEST_MISS)


def replay(extremal):
    """SciPy's disagreement with the extremal, summed over the stretches, and its last state."""
    count = max(1, math.ceil(abs(extremal.revolutions) / REVOLUTIONS_PER_STRETCH))
    disagreement = 0.0
    for start, stop in pairwise(np.linspace(0, extremal.duration.to_value(u.s), count + 1)):
        # The first stretch starts from the mission's own state, and not from the extremal's.
        state, point = independent.fly(extremal, start or None, stop), extremal.at(stop * u.s)
        planned = independent.plain_state(point.r, point.v, point.mass)
        parts = zip(np.split(state, [3, 6]), np.split(planned, [3, 6]), strict=True)
        disagreement += max(norm(flown - part) / norm(part) for flown, part in parts)
    return disagreement, state


def replay_fault(extremal):
    """Why SciPy's flight does not confirm the extremal, or None."""
    mission, allowed = extremal.mission, tolerance(extremal)
    disagreement, end = replay(extremal)
    if not disagreement < allowed:
        return f"SciPy disagrees: by {disagreement:.1e}, where {allowed:.1e} is allowed"
    miss = independent.target_miss(mission, end, extremal.duration.to_value(u.s))
    allowed = independent.target_tolerance(mission, end, exact=allowed)
    if not miss < allowed:
        return f"SciPy misses the target: by {miss:.1e}, where {allowed:.1e} is allowed"
    count = SAMPLES_PER_REVOLUTION * math.ceil(abs(extremal.revolutions) + 1)
    lowest = norm(extremal.at(np.linspace(0, 1, count) * extremal.duration).r, axis=1).min()
    if lowest < mission.body.radius:
        return f"it passes below the surface: by {mission.body.radius - lowest:.3g}"
    if (floor := mission.minimum_altitude) is not None:
        below = mission.body.radius + floor - independent.lowest_radius(extremal)
        if below > 1 * u.km:
            return f"it passes below the floor: by {below:.3g}"
    return None


def guidance_fault(field, seed=0):
    """Why the guidance does not beat open loop from a small dispersion, or None."""
    extremal, guidance = field.extremal, NeighboringGuidance(field, allow_inconclusive=True)
    mission, share = extremal.mission, _small_against(extremal, LARGEST_DISPERSION)
    settings = FlightSettings(
        position_sigma=share * norm(mission.r0), velocity_sigma=share * norm(mission.v0)
    )
    flights = [guidance.fly(settings, mode, seed) for mode in ("linear", "open_loop")]
    if flights[0].failure is not None:
        return f"the guided flight fails: {flights[0].failure}"
    end = extremal.at(extremal.duration)
    guided, open_loop = (
        float(max(each.position_miss / norm(end.r), each.velocity_miss / norm(end.v)))
        for each in flights
    )
    if not guided < open_loop:
        return f"no better than open loop: a miss of {guided:.1e} against {open_loop:.1e}"
    return None
