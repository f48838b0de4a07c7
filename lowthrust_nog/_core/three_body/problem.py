"""An optimal transfer among three bodies, in the system's units."""

from dataclasses import dataclass

from lowthrust_nog._core.dynamics.flow import Propagation
from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.extremal.closest_approach import closest_approach
from lowthrust_nog._core.three_body.ends import AnyPhase, End
from lowthrust_nog._core.three_body.model import Penalties, RotatingModel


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

    def flown_model(self, penalties: Penalties) -> Model:
        """Return the model in which the extremals are flown."""
        return self.model.penalised(penalties)

    def rotating(self, states: Array, times: Array) -> Array:
        """Return the six rotating coordinates for each row of that model's states."""
        return states[:, :6]

    def approaches(self, path: Propagation) -> list[tuple[float, float]]:
        """Return for each primary the least distance from its centre, and the time of that."""
        found = []
        for centre in self.model.centres[:, 0]:
            record, end = path.record.copy(), path.end.copy()
            record[:, 0, 0] -= centre  # The other rows of an interpolant are differences.
            end[0] -= centre
            found.append(closest_approach(path._replace(record=record, end=end), "cartesian"))
        return found
