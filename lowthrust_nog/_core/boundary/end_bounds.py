"""What is free at the ends of a transfer of least fuel, besides the state on the target.

The *ends* are eight numbers: the date of departure, the duration, and the excess velocities at
departure and at arrival. Each is bounded, and one that is not free has bounds that coincide.
"""

import math
from dataclasses import dataclass

import numpy as np

from lowthrust_nog._core.boundary.tracks import Track
from lowthrust_nog._core.layout import LONGITUDE, MASS, Array

DATE, DURATION, ENDS = 0, 1, 8
TIMES, LAUNCH, ARRIVAL = slice(0, 2), slice(2, 5), slice(5, 8)
_ON_A_BOUND = 1e-9  # An end within this relative distance of a bound rests on it.


@dataclass(frozen=True, eq=False)
class FreeEnds:
    """The bounds on the ends, and the bodies that are left and met.

    Dates count from the problem's time zero. The model's own time counts from the departure.
    """

    dates: tuple[float, float]
    durations: tuple[float, float]
    origin: Track | None = None  # This is None if the start is set.
    destination: Track | None = None  # This is None if the problem's terminal has the conditions.
    launch_speed: float = 0.0
    launch_mass: tuple[float, ...] = (1.0,)  # a polynomial in the squared excess speed
    arrival_speed: float = 0.0
    can_wait: bool = False  # If so, a coast stays on the target, and a later arrival costs no more.

    @property
    def box(self) -> Array:
        """Return two rows: the least date and duration, and the greatest."""
        return np.transpose([self.dates, self.durations])

    @property
    def balls(self) -> tuple[tuple[slice, float], ...]:
        """Pair the place of each excess velocity among the ends with its greatest length."""
        return (LAUNCH, self.launch_speed), (ARRIVAL, self.arrival_speed)

    def sides(self, ends: Array) -> list[int]:
        """Tell which bound is active for the date, the duration and each of the two speeds.

        The entry is -1 on a lower bound, 1 on an upper bound, and 0 between them.
        """
        gaps = np.abs(self.box - ends[TIMES]) < _ON_A_BOUND * max(self.durations[1], 1.0)
        times = [-1 if low else int(high) for low, high in gaps.T]
        return times + [
            int(np.linalg.norm(ends[part]) >= (1 - _ON_A_BOUND) * limit)
            for part, limit in self.balls
        ]

    def departure(self, ends: Array) -> Array:
        """Return the state at departure."""
        assert self.origin is not None
        excess = ends[LAUNCH]
        mass = sum(term * (excess @ excess) ** k for k, term in enumerate(self.launch_mass))
        return np.append(self.origin.passing(ends[DATE], excess).value[:MASS], mass)

    def arrival(self, ends: Array, turns: int = 0) -> Array:
        """Return the six MEOE to arrive with, after so many more turns than the destination."""
        assert self.destination is not None
        meoe = self.destination.passing(ends[DATE] + ends[DURATION], ends[ARRIVAL]).value
        return np.append(meoe[:LONGITUDE], meoe[LONGITUDE] + math.tau * turns)
