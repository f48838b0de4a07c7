"""What a solve reports as it goes."""

from dataclasses import dataclass

import astropy.units as u


@dataclass(frozen=True)
class Progress:
    """The argument of the `callback` of `Mission.solve`.

    Attributes:
        stage: What the solver is doing, in words. A search passes through the stages many times.
        fraction: How much of the stage is done, from 0 to 1.
        elapsed: Wall-clock time since the solve began, in s.
        flights: How many trial trajectories have been integrated.
    """

    stage: str
    fraction: float
    elapsed: u.Quantity
    flights: int
