"""Join the engine's pointing and the roll about it into the attitude of the whole transfer."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from lowthrust_nog._core.attitude.pointing import (
    TOLERANCE,
    Pointing,
    angles_between,
    least_turns,
    normals,
    split,
)
from lowthrust_nog._core.attitude.roll import best_offsets, power_share
from lowthrust_nog._core.layout import Array

#: The roll leaves this share of the rate unused, so that rounded dates do not put it over.
_RESERVE = 2e-4
_LONGEST_ROLL = math.radians(15.0)  # Within a roll this short, the arrays' power changes little.
#: Each new plan moves the rolls, so a coarse step is split this much finer than it needs to be.
_OVERSPLIT = 1.3
_MOST_PLANS = 12  # This only bounds the time: the plan is within the rate after any pass.


class Profile(NamedTuple):
    """The attitude at n + 1 times. Between them the body turns evenly about a fixed axis."""

    times: Array
    frames: Rotation  # Each takes x on to the engine's axis, and y on to the arrays' axis.
    shares: Array  # The arrays have this share of the power that facing the Sun would give.

    @property
    def rates(self) -> Array:
        """The body's rate in each of the n steps."""
        return np.asarray(_turns(self.frames).magnitude() / np.diff(self.times))

    def at(self, time: float) -> Rotation:
        """Return the frame at this time, or at the nearer end if the time lies outside."""
        return Slerp(self.times, self.frames)(np.clip(time, *self.times[[0, -1]]))

    def time_average(self, values: Array) -> float:
        """Return the mean over time of a quantity that is given at each of the times."""
        return float(np.average((values[:-1] + values[1:]) / 2, weights=np.diff(self.times)))


def plan(
    pointing: Pointing, sun: Callable[[Array], Array], first_arrays: Array | None = None
) -> Profile:
    """Plan the attitude. `sun` gives the unit vectors to the Sun at an array of times.

    The roll begins with the arrays' axis nearest to `first_arrays`, if that is given.
    """
    times = pointing.times
    for _ in range(_MOST_PLANS):
        profile = _planned_at(times, pointing, sun, first_arrays)
        frames, turns = profile.frames[:-1], _turns(profile.frames).as_rotvec()
        halfway = (frames * Rotation.from_rotvec(turns / 2)).apply([1.0, 0.0, 0.0])
        errors = angles_between(halfway, pointing.at((times[:-1] + times[1:]) / 2))
        parts = np.maximum(np.sqrt(errors / TOLERANCE), np.abs(turns[:, 0]) / _LONGEST_ROLL)
        times = split(times, np.where(parts > 1.0, _OVERSPLIT * parts, 1.0))
        if len(times) == len(profile.times):
            break
    return profile


def _turns(frames: Rotation) -> Rotation:
    """Return the rotation in each step, in the body's own axes."""
    return frames[:-1].inv() * frames[1:]


def _planned_at(
    times: Array, pointing: Pointing, sun: Callable[[Array], Array], first_arrays: Array | None
) -> Profile:
    axes, suns, steps = pointing.at(times), sun(times), np.diff(times)
    ideal, sun_sines = normals(axes, suns), np.sin(angles_between(axes, suns))
    beside, turns = np.cross(axes, ideal), least_turns(axes[:-1], axes[1:])
    # With no roll, a step carries the arrays' axis along with the engine's least turn.
    carried = Rotation.from_rotvec(turns).apply(ideal[:-1])
    drifts = -np.arctan2(np.sum(carried * beside[1:], axis=1), np.sum(carried * ideal[1:], axis=1))
    allowed = np.minimum((1.0 - _RESERVE) * pointing.maximum_rate * steps, math.pi)
    limits = _roll_limits(allowed, np.linalg.norm(turns, axis=1))
    given = None
    if first_arrays is not None:
        given = math.atan2(first_arrays @ beside[0], first_arrays @ ideal[0])
    offsets = best_offsets(drifts, limits, sun_sines, steps, given)
    arrays = np.cos(offsets)[:, None] * ideal + np.sin(offsets)[:, None] * beside
    frames = Rotation.from_matrix(np.stack([axes, arrays, np.cross(axes, arrays)], axis=2))
    return Profile(times, frames, power_share(offsets, sun_sines))


def _roll_limits(allowed: Array, turns: Array) -> Array:
    """Return the rolls which, with these turns of the axis, make the allowed rotations.

    The half angles obey cos(whole) = cos(turn) cos(roll). This form keeps its digits for small
    angles, and gives no roll where the turn alone is too large.
    """
    spare = np.sqrt(np.maximum(np.sin(allowed / 2) ** 2 - np.sin(turns / 2) ** 2, 0.0))
    return np.asarray(2 * np.arctan2(spare, np.cos(allowed / 2)))
