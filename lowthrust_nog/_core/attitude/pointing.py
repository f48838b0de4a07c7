"""Where the engine points: along the thrust on burns, and slewing to the next burn on coasts."""

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

from lowthrust_nog._core.layout import Array

#: Between two times of a plan, the interpolated engine axis strays by no more than this.
TOLERANCE = math.radians(0.01)
#: No step is split below so many seconds. The thrust reverses at once where the primer is zero.
SHORTEST_STEP = 0.01
_TICK = 1e-6  # A CCSDS message gives its dates to so many seconds.
#: A slew ends so many seconds before its burn, for the body to settle, if the coast has room.
_SETTLING = 60.0
_LONGEST_TURN = math.radians(5.0)  # Steps this short follow the Sun's angle through a slew.


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def angles_between(first: Array, second: Array) -> Array:
    sines = np.linalg.norm(np.cross(first, second), axis=-1)
    return np.asarray(np.arctan2(sines, np.sum(first * second, axis=-1)))


def normals(first: Array, second: Array) -> Array:
    """Return unit vectors along first × second, or any normal to `first` if those are parallel."""
    across = np.cross(first, second)
    other = np.cross(first, np.eye(3)[np.argmin(np.abs(first), axis=-1)])
    # Below this length, a cross product of unit vectors is too much rounding to be normal to them.
    return unit(np.where(np.linalg.norm(across, axis=-1, keepdims=True) > 1e-8, across, other))


def least_turns(first: Array, second: Array) -> Array:
    """Return the rotation vectors that take unit vectors on to others along great circles."""
    return np.asarray(normals(first, second) * angles_between(first, second)[:, None])


def split(times: Array, parts: Array) -> Array:
    """Divide each step evenly into at least so many parts, down to `SHORTEST_STEP`."""
    steps = np.diff(times)
    counts = np.maximum(np.minimum(np.ceil(parts), steps // SHORTEST_STEP), 1).astype(int)
    places = np.append(0, np.cumsum(counts))
    return _in_ticks(np.interp(np.arange(places[-1] + 1), places, times))


class Pointing:
    """The direction of the engine's axis from departure to arrival.

    A slew follows a great circle at an even rate, which leaves the most rate for the roll. Before
    the first burn and after the last one, the axis is held still, unless it must leave a
    `first_axis`.

    Args:
        burns: The start and the end of each, of shape (n, 2).
        thrust: It gives the thrust's unit vectors at an array of times.
        samples: Times from departure to arrival, which are dense where the motion is fast.
        maximum_rate: Of the body's rotation, in rad/s.
        first_axis: The direction at departure, if that is given.
    """

    def __init__(
        self,
        burns: Array,
        thrust: Callable[[Array], Array],
        samples: Array,
        maximum_rate: float,
        first_axis: Array | None = None,
    ) -> None:
        slews_first = first_axis is not None and not (burns[:1, 0] < SHORTEST_STEP).any()
        # A burn of no length at the departure stands for an axis that no true burn sets.
        self.burns = np.vstack([np.zeros((int(slews_first or not len(burns)), 2)), burns])
        self.maximum_rate, self._thrust = maximum_rate, thrust
        self._ends = thrust(self.burns[:, 1])
        if slews_first and first_axis is not None:
            self._ends = np.vstack([first_axis, self._ends[1:]])
        self._turns = np.zeros_like(self._ends)
        self._turns[:-1] = least_turns(self._ends[:-1], thrust(self.burns[:, 0])[1:])
        coasts = np.append(self.burns[1:, 0] - self.burns[:-1, 1], 0.0)
        spare = np.maximum(coasts - np.linalg.norm(self._turns, axis=1) / maximum_rate, 0.0)
        self._slew_lengths = np.maximum(coasts - np.minimum(_SETTLING, spare / 2), _TICK)
        corners = np.append(self.burns, (self.burns[:, 1] + self._slew_lengths)[:-1])
        self.times = self._refined(_merged(np.append(corners, samples[[0, -1]]), samples))

    def at(self, times: Array) -> Array:
        """Return the axis's unit vectors at these times."""
        times = np.maximum(times, self.burns[0, 0])
        burn = np.searchsorted(self.burns[:, 0], times, side="right") - 1
        progress = (times - self.burns[burn, 1]) / self._slew_lengths[burn]
        turns = Rotation.from_rotvec(self._turns[burn] * np.clip(progress, 0.0, 1.0)[:, None])
        axes = np.array(turns.apply(self._ends[burn]))
        if (is_burning := progress < 0.0).any():
            axes[is_burning] = self._thrust(times[is_burning])
        return axes

    def too_fast(self) -> tuple[Array, float]:
        """Return when the axis turns faster than allowed, of shape (n, 2), and its peak rate."""
        axes = self.at(self.times)
        rates = angles_between(axes[:-1], axes[1:]) / np.diff(self.times)
        edges = np.diff(rates > self.maximum_rate, prepend=False, append=False)
        return self.times[edges].reshape(-1, 2), float(rates.max(initial=0.0))

    def _refined(self, times: Array) -> Array:
        """Add times until the axis moves evenly between them, to half of the tolerance.

        The other half is left for the roll.
        """
        while len(times) > 1:
            axes, middles = self.at(times), self.at((times[:-1] + times[1:]) / 2)
            turns = least_turns(axes[:-1], axes[1:])
            errors = angles_between(Rotation.from_rotvec(turns / 2).apply(axes[:-1]), middles)
            parts = np.sqrt(errors / (TOLERANCE / 2))
            finer = split(times, np.maximum(parts, np.linalg.norm(turns, axis=1) / _LONGEST_TURN))
            if len(finer) == len(times):
                break
            times = finer
        return times


def _in_ticks(times: Array) -> Array:
    return np.asarray(np.round(times / _TICK) * _TICK)


def _merged(corners: Array, samples: Array) -> Array:
    """Return the corners, and those samples which are not next to a corner or to each other."""
    corners = np.unique(_in_ticks(corners))
    times = np.union1d(corners, _in_ticks(samples))
    is_apart = np.diff(times, prepend=-np.inf, append=np.inf) > SHORTEST_STEP
    return np.union1d(corners, times[is_apart[:-1] & is_apart[1:]])
