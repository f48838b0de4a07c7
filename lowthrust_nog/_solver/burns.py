"""Where the burns of a propagation lie, and how far they are from those that H1 asks for."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.flow import Propagation
from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.dynamics.tie_break import TieBreak
from lowthrust_nog._core.extremal.trajectory import Trajectory, remembered
from lowthrust_nog._core.layout import CLOCK, LONGITUDE, MASS, SUNLIT, SWITCHING, TIME
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.tolerances import TINY

# Each integrator step is sampled so often that a burn far shorter than it is still seen.
_SAMPLES_PER_STEP = 8
# A spread-out throttle that lasts more radians than this is cut into two pulses a turn.
_LONGEST_CELL = 1.2 * math.pi
_SPREAD = 0.1  # A throttle is spread out if its least value exceeds this share of its greatest.
# The sunlit share is kept above this, so that the sunlit time rises with the longitude.
_LEAST_SUNLIT = 1e-6
# A pulse with less than this share of the largest impulse is the smooth law's tail, and is dropped.
_TRACE = 0.01
# Two pulses are joined if the coast between them is under this share of the shorter.
_SHORTEST_COAST = 0.02
_OVERHANG = 0.3  # A burn at either end of the transfer is continued so many radians beyond it.
_AT_THE_END = 1e-3  # A pulse counts as such a burn if it comes within this share of its length.


class Samples(NamedTuple):
    """Samples of the throttle and of H1, without any tie-break, along a propagation."""

    times: Array  # These count only the sunlit share of each instant, and no forced coast.
    longitudes: Array
    # This is the time that full throttle would take to use the propellant spent so far.
    burned: Array
    switching: Array
    clocks: Array

    @classmethod
    def of(cls, model: Model, propagation: Propagation) -> "Samples":
        points = propagation.at(propagation.natural_times(_SAMPLES_PER_STEP))
        signals = replace(model, tie_break=None).signals(points)
        burned = (points[0, MASS] - points[:, MASS]) / model.parameters.flow
        times = points[:, TIME]
        if model.shade is not None or model.coasts:
            shares = (signals[1:, SUNLIT] + signals[:-1, SUNLIT]) / 2
            shares *= ~model.is_forced_off((times[1:] + times[:-1]) / 2)
            shares = np.maximum(shares, _LEAST_SUNLIT)
            times = np.append(0.0, np.cumsum(shares * np.diff(times)))
        return cls(times, points[:, LONGITUDE], burned, *signals[:, [SWITCHING, CLOCK]].T)

    @property
    def throttles(self) -> Array:
        """The mean throttle between each sample and the next."""
        return np.clip(np.diff(self.burned) / (np.diff(self.times) + TINY), 0.0, 1.0)

    @property
    def duality_gap(self) -> float:
        """The share of the propellant that any other throttle could save, to first order.

        The costate, shrunk by the share s, bounds the cost from below by the convex dual. Of s = 0
        and the s that leaves no coast with a positive H1, the better one is taken.
        """
        margins, throttles = (self.switching[1:] + self.switching[:-1]) / 2, self.throttles
        gaps = [
            (np.maximum(shrunk, 0.0) - throttles * shrunk) @ np.diff(self.times)
            for excess in (0.0, margins[throttles < 0.5].max(initial=0.0))
            for shrunk in [(margins - excess) / (1 + excess)]
        ]
        return float(min(gaps) / self.burned[-1])


def burns_of(model: Model, propagation: Propagation) -> Array:
    """Return the longitudes at which each burn of a bang-bang propagation starts and ends."""
    start = propagation.record[0, 0]
    ends = np.hstack(
        [start[LONGITUDE], propagation.switchings[:, LONGITUDE], propagation.end[LONGITUDE]]
    )
    first = 0 if model.is_burning(start) else 1
    burns = np.column_stack([ends[first:-1:2], ends[first + 1 :: 2]])
    return burns[burns[:, 1] > burns[:, 0]]


def pulses(samples: Samples) -> Array:
    """Return burns that give a smooth throttle's impulse at the same places.

    This is pulse-width modulation. Each row holds a burn's first and last longitude.
    """
    times, burned = samples.times, samples.burned
    moments = np.append(0.0, np.cumsum(np.diff(burned) * (times[1:] + times[:-1]) / 2))
    cuts = _cuts(samples)
    lengths = np.diff(burned[cuts])
    if not lengths.max() > 0.0:
        raise Stalled("the smooth throttle gives no impulse")
    kept = lengths > _TRACE * lengths.max()
    middles, lengths = np.diff(moments[cuts])[kept] / lengths[kept], lengths[kept]
    starts = np.clip(middles - lengths / 2, times[cuts[:-1]][kept], times[cuts[1:]][kept] - lengths)
    ends, beside = starts + lengths, np.minimum(lengths[1:], lengths[:-1])
    apart = starts[1:] - ends[:-1] > _SHORTEST_COAST * beside
    burns = np.column_stack([starts[np.append(True, apart)], ends[np.append(apart, True)]])
    return np.interp(burns, times, samples.longitudes)


def _cuts(samples: Samples) -> np.ndarray:
    """Return the indices of the samples that separate one pulse from the next.

    They lie at the minima of H1 or, where the throttle is spread out, every half turn.
    """
    values, longitudes, throttles = samples.switching, samples.longitudes, samples.throttles
    last = len(values) - 1
    minima = np.flatnonzero((values[1:-1] <= values[:-2]) & (values[1:-1] < values[2:])) + 1
    cuts, was_flat = [0], False
    for a, b in pairwise([0, *minima, last]):
        is_long = longitudes[b] - longitudes[a] > _LONGEST_CELL
        is_flat = is_long and throttles[a:b].min() > _SPREAD * throttles[a:b].max()
        if is_flat:
            if was_flat:
                cuts.pop()
            peak = longitudes[a + values[a:b].argmax()]
            first = longitudes[a] + (peak + math.pi / 2 - longitudes[a]) % math.pi
            cuts += np.searchsorted(longitudes, np.arange(first, longitudes[b], math.pi)).tolist()
        cuts, was_flat = [*cuts, b], is_flat
    return np.unique(np.minimum(cuts, last))  # Segments that do not join can run backward.


def tie_break_for(burns: Array, samples: Samples, stiffness: float, balance: float) -> TieBreak:
    """Build the tie-break, a term of the switching function, that keeps these burns in place.

    With a `balance` of 1 it cancels H1 at their ends, and with 0 it is zero there.
    """
    first, last = samples.longitudes[[0, -1]]
    values = -balance * np.interp(burns, samples.longitudes, samples.switching * samples.clocks)
    burns, lengths = burns.copy(), burns[:, 1] - burns[:, 0]
    if begins_at_once(burns, first):
        burns[0, 0] = first - min(lengths[0], _OVERHANG)
    if last - burns[-1, 1] < _AT_THE_END * lengths[-1]:
        burns[-1, 1] = last + min(lengths[-1], _OVERHANG)
    clocks = np.interp(burns.mean(axis=1), samples.longitudes, samples.clocks)
    return TieBreak.through(burns, values, stiffness * clocks)


def begins_at_once(burns: Array, first_longitude: float) -> bool:
    """Tell whether the first burn starts at the departure."""
    return bool(burns[0, 0] - first_longitude < _AT_THE_END * (burns[0, 1] - burns[0, 0]))


@remembered
def gap_of(trajectory: Trajectory) -> float:
    """Estimate the share by which the cost exceeds the optimum, which is zero for an extremal."""
    if trajectory.is_exact:
        return 0.0
    if trajectory.known_gap is not None:
        return trajectory.known_gap
    return max(Samples.of(trajectory.model, trajectory.propagation).duality_gap, 0.0)
