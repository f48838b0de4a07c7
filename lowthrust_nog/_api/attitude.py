"""Plan the attitude of a solved transfer whose mission has an `Attitude`, and warn of it."""

from __future__ import annotations

import math

import astropy.units as u
import numpy as np
from scipy.spatial.transform import Rotation

from lowthrust_nog._api.point import Point, point_at
from lowthrust_nog._bridge.solved_transfer import SolvedTransfer
from lowthrust_nog._core.attitude.pointing import Pointing, angles_between, unit
from lowthrust_nog._core.attitude.profile import Profile, plan
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._exchange.presentation import counted
from lowthrust_nog._inputs.sky.ephemeris import Ephemeris

_SAMPLES_PER_STEP = 2  # The plan starts from so many in each step of the integrator, and adds more.
_MOST_TIMES_NAMED = 5  # A warning names so many stretches, and the JSON has them all.
_NOTABLE_STEP = math.radians(1.0)  # A controller takes a smaller step of attitude in its stride.
_LEAST_DURATION = 1e-6  # Two dates of a CCSDS message must be so many seconds apart.


def pointing_of(transfer: SolvedTransfer) -> Pointing | None:
    """Return where the engine points, or None if there is no `Attitude` or no time to plan for."""
    attitude = transfer.mission.attitude
    if attitude is None or transfer.duration.to_value(u.s) < _LEAST_DURATION:
        return None
    return Pointing(
        transfer.burns.to_value(u.s),
        lambda times: _points(transfer, times).direction,
        transfer._trajectory.natural_times(_SAMPLES_PER_STEP) * transfer.scales._s,
        attitude.maximum_rate.to_value(u.rad / u.s),
        _first_axes(transfer)[0],
    )


def profile_of(transfer: SolvedTransfer, pointing: Pointing) -> Profile:
    """Return the attitude in the mission's axes."""
    mission = transfer.mission
    sky = Ephemeris(frozenset({"sun"}), mission.body, mission.plane, mission._departure)

    def sun(times: Array) -> Array:
        return unit(sky.position("sun", times) - _points(transfer, times).r.to_value(u.km))

    return plan(pointing, sun, _first_axes(transfer)[1])


def rate_warnings(pointing: Pointing) -> list[str]:
    """Say when the engine's axis alone turns faster than the body can, and what to do about it."""
    stretches, peak = pointing.too_fast()
    if not len(stretches):
        return []
    named = [f"{start:.2f} to {end:.2f} s" for start, end in stretches[:_MOST_TIMES_NAMED]]
    if len(stretches) > len(named):
        named.append(f"and {counted(len(stretches) - len(named), 'later time')}")
    return [
        "The thrust turns faster than maximum_rate = "
        f"{math.degrees(pointing.maximum_rate):.6g} deg/s, on a burn or between two, at these "
        f"times since departure: {', '.join(named)}. The planned attitude follows it there, at up "
        f"to {math.degrees(peak):.3g} deg/s. Raise maximum_rate above that, or try another "
        "duration or epoch, which moves the burns."
    ]


def step_warnings(transfer: SolvedTransfer, pointing: Pointing) -> list[str]:
    """Say if a new plan burns at once, in another direction than the old plan has left it."""
    if (old := _first_axes(transfer)[0]) is None:
        return []
    step = float(angles_between(old, pointing.at(np.zeros(1))[0]))
    sentence = (
        f"This plan burns from its departure, {math.degrees(step):.3g} deg from where the old plan "
        "points the engine then: plan from a state on a coast, which leaves time to slew."
    )
    return [sentence] * (step > _NOTABLE_STEP)


def _first_axes(transfer: SolvedTransfer) -> tuple[Array | None, Array | None]:
    """Return the engine's axis and the arrays' at departure, if an old plan has set them."""
    if transfer._first_frame is None:
        return None, None
    engine, arrays, _ = Rotation.from_quat(transfer._first_frame).as_matrix().T
    return engine, arrays


def _points(transfer: SolvedTransfer, times: Array) -> Point:
    """Sample at times in s, which rounding may have moved just beyond the arrival."""
    path, scales = transfer._trajectory, transfer.scales
    return point_at(transfer.mission, scales, path, np.minimum(times / scales._s, path.duration))
