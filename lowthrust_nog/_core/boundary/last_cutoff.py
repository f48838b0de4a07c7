"""An arrival just as the engine stops for want of power.

More time saves propellant while the engine runs, and next to none once it has stopped. So the cost
has a corner where the body that is met passes the least power, and often its minimum there. That
line of dates and durations is then a bound, and the transfer arrives just beyond it.
"""

from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.end_bounds import ARRIVAL, DATE, DURATION, FreeEnds
from lowthrust_nog._core.dynamics.model import Model
from lowthrust_nog._core.layout import CLOCK, POWER, POWER_GRADIENT, Array

# The transfer arrives so many radians after the cutoff. That is far more than an extremal's error,
# but only seconds in an orbit about the Sun.
BEYOND = 1e-6


class LastCutoff(NamedTuple):
    """Where an arrival lies with respect to that bound."""

    lateness: float  # the radians by which the arrival follows the cutoff
    gradient: Array  # the gradient of the lateness by the date and the duration

    @property
    def is_reached(self) -> bool:
        """Tell whether the arrival rests on the bound, which lies just after the cutoff."""
        return 0.0 < self.lateness < 2 * BEYOND

    @property
    def tangent(self) -> Array:
        """Return the unit vector of date and duration that runs along the bound."""
        return np.array([self.gradient[1], -self.gradient[0]]) / np.linalg.norm(self.gradient)


def last_cutoff(free: FreeEnds, model: Model, ends: Array, end: Array) -> LastCutoff | None:
    """Locate the cutoff to first order about the final point `end`.

    The result is None if no such corner can be near: the engine is off, or the power is not
    falling.
    """
    if model.power is None or free.destination is None or free.durations[0] == free.durations[1]:
        return None
    if not model.parameters.cost_weight:  # A transfer of least time gains nothing by waiting.
        return None
    signals, power = model.signals(end), model.power
    rates = free.destination.passing(ends[DATE] + ends[DURATION], ends[ARRIVAL]).gradient[:6, 0]
    by_date = signals[POWER_GRADIENT:][:6] @ rates
    by_duration = by_date - power.decay * (signals[POWER] + power.housekeeping)
    if not model.is_burning(end) or by_duration >= 0.0:
        return None
    in_a_radian = by_duration * signals[CLOCK]
    gradient = np.array([by_date, by_duration]) / in_a_radian
    return LastCutoff(float((signals[POWER] - power.least) / in_a_radian), gradient)
