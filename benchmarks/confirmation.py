"""Check an extremal by flying it: with SciPy, and with its own guidance."""

import math

import astropy.units as u
import numpy as np
from numpy.linalg import norm

from lowthrust_nog import FlightSettings, NeighboringGuidance
from tests import independent, independent_forces, independent_plan

# An unbroken replay of many eccentric revolutions amplifies its own error to kilometres.
REVOLUTIONS_PER_STRETCH = 3
# Misses and dispersions are shares of the orbit's size and speed.
LARGEST_MISS = 1e-6  # 42 m at the geostationary radius
LARGEST_DISPERSION = 1e-5
SHARE_OF_MANOEUVRE = 1e-3
SMALLEST = 3e-8  # the solver's own tolerance over 300 revolutions
FLOOR_TOLERANCE = 1 * u.km  # `minimum_altitude` is documented to hold to this.
# The two shadows may differ by this many solar radii, which is a few milliseconds in a low orbit.
SHADOW_TOLERANCE = 1e-3


def _small_against(extremal, largest):
    manoeuvre = (extremal.delta_v / norm(extremal.mission.v0)).to_value(u.one)
    return float(np.clip(SHARE_OF_MANOEUVRE * manoeuvre, SMALLEST, largest))


def tolerance(extremal):
    return _small_against(extremal, LARGEST_MISS)


def replay(extremal):
    """SciPy's disagreement with the extremal, summed over the stretches, and its last state.

    The sum is the size of all the jumps that would join the stretches into one flight.
    """
    mission, fly = extremal.mission, independent.flyer(extremal)
    count = max(1, math.ceil(abs(extremal.revolutions) / REVOLUTIONS_PER_STRETCH))
    times = np.linspace(0, extremal.duration.to_value(u.s), count + 1)
    point = extremal.at(times * u.s)
    planned = np.column_stack([point.r.value, point.v.value, point.mass.value])
    # The flight starts from the mission's own state, and must end with the mass that is reported.
    planned[0] = independent.plain_state(mission.r0, mission.v0, mission.spacecraft.mass)
    planned[-1, 6] = extremal.final_mass.to_value(u.kg)
    disagreement = 0.0
    for k in range(count):
        state = fly(planned[k], times[k], times[k + 1])
        parts = zip(np.split(state, [3, 6]), np.split(planned[k + 1], [3, 6]), strict=True)
        disagreement += max(norm(flown - part) / norm(part) for flown, part in parts)
    return disagreement, state


def replay_fault(extremal):
    """Why SciPy's flight does not confirm the extremal, or None."""
    mission, allowed = extremal.mission, tolerance(extremal)
    disagreement, end = replay(extremal)
    if not disagreement < allowed:
        return f"SciPy disagrees: by {disagreement:.1e}, where {allowed:.1e} is allowed"
    duration = extremal.duration.to_value(u.s)
    miss = independent.target_miss(mission, end, duration)
    allowed = independent.target_tolerance(mission, end, allowed, duration)
    if not miss < allowed:
        return f"SciPy misses the target: by {miss:.1e}, where {allowed:.1e} is allowed"
    return _shadow_fault(extremal) or _altitude_fault(extremal)


def _shadow_fault(extremal):
    """The flight notices thrust in the dark. This notices an engine that is off in sunlight."""
    mission, eclipses = extremal.mission, extremal.eclipses.to_value(u.s)
    if not len(eclipses):
        return None
    times = np.append(eclipses, eclipses.mean(axis=1))
    heights = map(independent_forces.sun_height(mission), times, extremal.at(times * u.s).r.value)
    above = max(heights) - independent_forces.HALF_THRUST_HEIGHTS[mission.eclipses] - 1
    if not above < SHADOW_TOLERANCE:
        return f"an eclipse is planned in sunlight: the Sun is {above:.2g} of its radii too high"
    return None


def _altitude_fault(extremal):
    mission = extremal.mission
    lowest = independent_plan.lowest_radius(extremal) - mission.body.radius
    if lowest < 0:
        return f"it passes below the surface: by {-lowest:.3g}"
    if (floor := mission.minimum_altitude) is not None and lowest < floor - FLOOR_TOLERANCE:
        return f"it passes below the floor: by {floor - lowest:.3g}"
    return None


def guidance_fault(field, seed=0, largest_miss=math.inf):
    """Why the guidance does not beat open loop and `largest_miss` from a dispersion, or None."""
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
    if not guided < largest_miss:
        return f"the guided flight misses: by {guided:.1e}, where {largest_miss:.1e} is allowed"
    return None
