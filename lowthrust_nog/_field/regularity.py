"""How far an extremal is from the cases to which the second-order test does not apply."""

import math
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.layout import CLOCK, SWITCHING_RATE, TIME
from lowthrust_nog._core.model import Array
from lowthrust_nog._core.trajectory import Trajectory
from lowthrust_nog._field.arrival import fading_lead, target_rank
from lowthrust_nog._field.watching import watch

_NO_PRIMER = 1e-6  # nearer to zero, the thrust turns too quickly for the steps to follow well


class Measure(NamedTuple):
    """Values that must stay above `least`, and their times."""

    values: Array
    times: Array
    least: float

    @property
    def margin(self) -> float:
        return float(self.values[self.values.argmin()])

    @property
    def latest_fault(self) -> float:
        if self.margin > self.least:
            return -math.inf
        return float(self.times[~(self.values > self.least)].max(initial=-math.inf))


def measures(trajectory: Trajectory, is_non_isolated: bool) -> dict[str, Measure]:
    """Those that apply. H1 and the primer are relative to the primer's greatest length.

    A non-isolated optimum may begin to burn just at departure. Nothing in the umbra counts.
    """
    model, switchings = trajectory.model, trajectory.switchings
    (times, primer, light, _, trend), (places, _, sunlit, extremes, _) = watch(trajectory)
    size, fading = primer.max(), _start_of_fading(trajectory, times, primer)
    steered = trajectory.burning[trajectory.arc_at(times)] & (times <= fading)
    steered &= light > 0.0
    crossings = model.signals(switchings)
    rates = np.abs(crossings[:, SWITCHING_RATE] * crossings[:, CLOCK])
    igniting = is_non_isolated and trend[0] > 0.0
    counted = (places <= fading) & (sunlit > 0.0) & ((places > 0.0) | (not igniting))
    # Steps crowd where the primer nears zero on a burn, so the samples show its least length.
    found = {
        "target_rank": Measure(np.array([target_rank(trajectory)]), times[-1:], 1e-8),
        "primer": Measure(primer[steered] / size, times[steered], _NO_PRIMER),
        "switching_rate": Measure(rates / size, switchings[:, TIME], 1e-8),
        "switching_clearance": Measure(np.abs(extremes[counted]) / size, places[counted], 1e-10),
    }
    return {name: measure for name, measure in found.items() if len(measure.values)}


def _start_of_fading(trajectory: Trajectory, times: Array, primer: Array) -> float:
    """Every neighbour's primer fades too, and its direction has a limit, so that is no fault."""
    if not fading_lead(trajectory):
        return math.inf
    least = _NO_PRIMER * primer.max()
    return float(times[1:][(primer[1:] > primer[:-1]) & (primer[1:] > least)].max(initial=0.0))
