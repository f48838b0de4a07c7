"""Measure how far an extremal is from the irregular cases, where the second-order test fails."""

import math
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import CLOCK, SWITCHING_RATE, TIME
from lowthrust_nog._field.arrival import target_rank, vanishing_primer_lead
from lowthrust_nog._field.switching_samples import sample_switching_function

# With a smaller relative primer, the thrust turns too quickly for the integrator's steps to follow
# well.
_NO_PRIMER = 1e-6


class Measure(NamedTuple):
    """Samples of a quantity that must stay above `least`, with their times."""

    values: Array
    times: Array
    least: float

    @property
    def margin(self) -> float:
        """The smallest value."""
        return float(self.values[self.values.argmin()])

    @property
    def latest_fault(self) -> float:
        """The latest time at which a value is too small, or minus infinity if none is."""
        if self.margin > self.least:
            return -math.inf
        return float(self.times[~(self.values > self.least)].max(initial=-math.inf))


def measures(trajectory: Trajectory, is_non_isolated: bool) -> dict[str, Measure]:
    """Return the measures of regularity that apply, by their names in the report's margins.

    H1 and the primer are divided by the primer's greatest length. Samples in the umbra and in
    forced coasts are left out. So is H1 at departure if a non-isolated optimum begins to burn just
    there.
    """
    model, switchings = trajectory.model, trajectory.switchings
    (times, primer, light, _, trend), (places, _, sunlit, extremes, _) = sample_switching_function(
        trajectory
    )
    size, fading = primer.max(), _start_of_primer_decay(trajectory, times, primer)
    steered = trajectory.burning[trajectory.arc_at(times)] & (times <= fading)
    steered &= light > 0.0
    switchings = switchings[~model.is_forced_edge(switchings[:, TIME])]
    crossings = model.signals(switchings)
    rates = np.abs(crossings[:, SWITCHING_RATE] * crossings[:, CLOCK])
    igniting = is_non_isolated and trend[0] > 0.0
    counted = (places <= fading) & (sunlit > 0.0) & ((places > 0.0) | (not igniting))
    counted &= ~model.is_forced_off(places)
    # Steps crowd where the primer nears zero on a burn, so the samples show its least length.
    found = {
        "target_rank": Measure(np.array([target_rank(trajectory)]), times[-1:], 1e-8),
        "primer": Measure(primer[steered] / size, times[steered], _NO_PRIMER),
        "switching_rate": Measure(rates / size, switchings[:, TIME], 1e-8),
        "switching_clearance": Measure(np.abs(extremes[counted]) / size, places[counted], 1e-10),
    }
    return {name: measure for name, measure in found.items() if len(measure.values)}


def _start_of_primer_decay(trajectory: Trajectory, times: Array, primer: Array) -> float:
    """Return when the primer begins its last fall to zero at arrival, or infinity if it has none.

    That fall is not irregular: every neighbour's primer vanishes too, and the direction has a
    limit.
    """
    if not vanishing_primer_lead(trajectory):
        return math.inf
    least = _NO_PRIMER * primer.max()
    return float(times[1:][(primer[1:] > primer[:-1]) & (primer[1:] > least)].max(initial=0.0))
