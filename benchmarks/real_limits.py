"""Seeded operational limits for the real missions, and an independent check that they are kept.

The limits have a random stream of their own, so a seed's mission is the same with them and without.
Times are in s.
"""

import math

import astropy.units as u
import numpy as np
from numpy.linalg import norm

from benchmarks.real_missions import DAY, Drawn
from lowthrust_nog import Extremal, Mission, Operations
from tests import independent_forces, independent_plan, independent_sky

MINUTE, HOUR, WEEK = 60.0, 3600.0, 7 * DAY
LIMITS_STREAM = 1  # The missions' own stream is seeded by the seed alone.
LONGEST_LOW_PERIOD = 4 * HOUR
# A thruster that must rest makes a transfer longer, so only a short one gets that limit.
MOST_PULSED_REVOLUTIONS = 500
TIME_TOLERANCE = 1.0
ANGLE_TOLERANCE = 1e-4  # In degrees, this is what the Sun moves in nine seconds.
SAMPLES_IN_A_BURN = 9


def with_limits(drawn: Drawn, seed: int) -> Mission:
    """Return the mission with limits, and with as much more time as they take from the engine."""
    rng, mission = np.random.default_rng([seed, LIMITS_STREAM]), drawn.mission
    period = math.tau * math.sqrt((norm(mission.r0) ** 3 / mission.body.mu).to_value(u.s**2))
    time = drawn.envelope.time if mission.duration is None else mission.duration.to_value(u.s)
    limits: dict = {}
    while not limits:
        limits = _limits_on_burns(rng, period, time) | _forced_coasts(rng, time)
    stated = {key: np.round(value) * u.s for key, value in limits.items()}
    if rng.random() < 0.35:  # An instrument or a radiator must be kept from the Sun.
        least = rng.integers(20, 46)
        stated["sun_angle"] = [least, 180 - least * (rng.random() < 0.6)] * u.deg
    changes = {"operations": Operations(**stated)}
    if mission.duration is not None and not drawn.is_too_short:
        changes["duration"] = round(_allowing_for(limits, period, time) / DAY, 3) * u.d
    return mission.replace(**changes)


def _limits_on_burns(rng: np.random.Generator, period: float, time: float) -> dict:
    is_low, limits = period < LONGEST_LOW_PERIOD, {}
    if rng.random() < 0.7:
        limits["minimum_burn"] = MINUTE * (rng.uniform(1, 5) if is_low else rng.uniform(3, 15))
    if rng.random() < 0.2 and time < MOST_PULSED_REVOLUTIONS * period:
        limits["maximum_burn"] = (
            rng.uniform(20, 45) * MINUTE if is_low else rng.uniform(6, 24) * HOUR
        )
        limits["minimum_coast"] = MINUTE * (rng.uniform(5, 15) if is_low else rng.uniform(10, 60))
    elif rng.random() < 0.3:
        limits["minimum_coast"] = MINUTE * rng.uniform(2, 10)
    if rng.random() < 0.4:
        limits["restart_delay"] = MINUTE * (rng.uniform(1, 4) if is_low else rng.uniform(2, 15))
    return limits


def _forced_coasts(rng: np.random.Generator, time: float) -> dict:
    """Draw a checkout, an approach, a planned outage and a weekly orbit determination."""
    limits: dict = {}
    if rng.random() < 0.4:
        limits["coast_after_departure"] = min(rng.uniform(0.01, 0.1) * time, 3 * DAY)
    if rng.random() < 0.25:
        limits["coast_before_arrival"] = min(rng.uniform(0.01, 0.05) * time, DAY)
    if rng.random() < 0.2:
        length = min(rng.uniform(0.01, 0.05) * time, 2 * DAY)
        limits["coasts"] = rng.uniform(0.2, 0.6) * time + np.array([[0.0, length]])
    if rng.random() < 0.5 and time > WEEK:
        limits |= {"coast_every": WEEK, "coast_for": rng.uniform(2, 12) * HOUR}
    return limits


def _allowing_for(limits: dict, period: float, time: float) -> float:
    """Lengthen a duration by the time for which these limits keep the engine off."""
    share = (1 - limits.get("coast_for", 0) / WEEK) * (1 - limits.get("restart_delay", 0) / period)
    if "maximum_burn" in limits:
        share /= 1 + limits["minimum_coast"] / limits["maximum_burn"]
    ends = limits.get("coast_after_departure", 0) + limits.get("coast_before_arrival", 0)
    return time / share + ends + float(np.ptp(limits.get("coasts", 0.0)))


def limits_fault(extremal: Extremal) -> str | None:
    """Return which limit the transfer breaks by over a second, or None.

    It judges `Extremal.burns`, which are what SciPy's flight follows.
    """
    burns, limits = extremal.burns.to_value(u.s), extremal.mission.operations
    if limits is None or not len(burns):
        return None
    lengths, rests = burns[:, 1] - burns[:, 0], burns[1:, 0] - burns[:-1, 1]
    excesses = {
        "minimum_burn": _seconds(limits.minimum_burn) - lengths.min(),
        "maximum_burn": lengths.max() - _seconds(limits.maximum_burn, math.inf),
        "minimum_coast": _seconds(limits.minimum_coast) - rests.min(initial=math.inf),
        "restart_delay": _overlap(burns, _restarts(extremal, _seconds(limits.restart_delay))),
        "a forced coast": _overlap(burns, _calendar(limits, extremal.duration.to_value(u.s))),
    }
    for key, excess in excesses.items():
        if not excess < TIME_TOLERANCE:
            return f"it breaks {key}: by {excess:.3g} s"
    if limits.sun_angle is not None and not (off := _angle_excess(extremal)) < ANGLE_TOLERANCE:
        return f"it breaks sun_angle: by {off:.3g} deg"
    return None


def _seconds(length: u.Quantity | None, default: float = 0.0) -> float:
    return default if length is None else length.to_value(u.s)


def _overlap(burns: np.ndarray, coasts: np.ndarray) -> float:
    """Return the longest time that a burn and one of these coasts share."""
    shared = (np.minimum(burns[:, 1], b) - np.maximum(burns[:, 0], a) for a, b in coasts)
    return max((each.max() for each in shared), default=0.0)


def _calendar(limits: Operations, duration: float) -> np.ndarray:
    """List the forced coasts. Those of `coasts` must be given as times since departure."""
    coasts = [[_seconds(end) for end in pair] for pair in limits.coasts]
    coasts += [[0.0, _seconds(limits.coast_after_departure)]]
    coasts += [[duration - _seconds(limits.coast_before_arrival), duration]]
    if every := _seconds(limits.coast_every):
        ends = np.arange(every, duration + every, every)
        coasts += [[end - _seconds(limits.coast_for), end] for end in ends]
    return np.array(coasts)


def _restarts(extremal: Extremal, delay: float) -> np.ndarray:
    """List the delays that follow the eclipses, whose ends are found with a shadow of our own."""
    if not delay:
        return np.empty((0, 2))
    mission, height = extremal.mission, independent_forces.sun_height(extremal.mission)
    full_thrust = independent_forces.HALF_THRUST_HEIGHTS[mission.eclipses] + 1

    def is_dimmed(times: np.ndarray) -> np.ndarray:
        return np.array([*map(height, times, extremal.at(times * u.s).r.value)]) < full_thrust

    # The plan's own eclipses are only more samples, so that a very short one is seen.
    times = np.union1d(
        independent_plan.graded_times(extremal), extremal.eclipses.mean(axis=1).value
    )
    dimmed = is_dimmed(times)
    ends = np.flatnonzero(dimmed[:-1] & ~dimmed[1:])
    before, after = times[ends], times[ends + 1]
    while len(ends) and (after - before).max() > 0.01 * TIME_TOLERANCE:
        dimmed = is_dimmed(middles := (before + after) / 2)
        before, after = np.where(dimmed, middles, before), np.where(dimmed, after, middles)
    return np.column_stack([after, after + delay])


def _angle_excess(extremal: Extremal) -> float:
    """Return the most degrees by which the thrust points outside `sun_angle`."""
    mission, (starts, ends) = extremal.mission, extremal.burns.to_value(u.s).T
    graded = independent_plan.graded_times(extremal)
    burning = graded[np.searchsorted(starts, graded) > np.searchsorted(ends, graded)]
    times = np.union1d(burning, np.linspace(starts, ends, SAMPLES_IN_A_BURN))
    point = extremal.at(np.minimum(times * u.s, extremal.duration))
    lines = np.array([*map(independent_sky.place(mission, "sun"), times)]) - point.r.value
    cosines = np.sum(lines * point.direction, axis=1) / norm(lines, axis=1)
    angles, (least, most) = (
        np.degrees(np.arccos(cosines)),
        mission.operations.sun_angle.to_value(u.deg),
    )
    return float(np.maximum(least - angles, angles - most).max())
