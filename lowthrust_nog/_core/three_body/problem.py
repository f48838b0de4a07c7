"""An optimal transfer among three bodies, in the system's units."""

from dataclasses import dataclass

from lowthrust_nog._core.three_body.ends import AnyPhase, End
from lowthrust_nog._core.three_body.model import RotatingModel


@dataclass(frozen=True, eq=False)
class SystemProblem:
    """A model, two ends and an objective. The mass at departure is 1."""

    model: RotatingModel  # Its `cost_weight` is 1 for least fuel and 0 for least time.
    departure: End
    arrival: End
    duration: float | None  # This is None for least time.
    floors: tuple[float, float]  # These are the least distances allowed from the two primaries.
    floor_slack: float  # A penalty may hold the path above a floor by at most this much.

    @property
    def is_least_time(self) -> bool:
        return self.duration is None

    @property
    def has_no_clock(self) -> bool:
        """Tell whether both phases are free, and nothing else happens at a set time."""
        is_free = isinstance(self.departure, AnyPhase) and isinstance(self.arrival, AnyPhase)
        return is_free and not self.model.coasts
