"""An optimal transfer problem, in scaled units and in MEOE."""

import math
from dataclasses import dataclass, replace

from lowthrust_nog._core.boundary.burn_limits import BurnLimits
from lowthrust_nog._core.boundary.calendar import Calendar
from lowthrust_nog._core.boundary.end_bounds import FreeEnds
from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.model import Array, Model


@dataclass(frozen=True, eq=False)
class Problem:
    """A model, a state to start from, an objective, and the conditions at arrival."""

    model: Model  # It is in MEOE. Its `cost_weight` is 1 for least fuel and 0 for least time.
    start: Array  # the state at time zero
    objective: str  # "fuel" or "time"
    duration: float | None  # This is None if it is one of the unknowns.
    terminal: Terminal
    # The rest only steers the search.
    window: tuple[float, float] = (-math.inf, math.inf)  # where the final longitude may lie
    isotropic: bool = False  # If so, no force has an axis, and the target's plane is set or free.
    surface: float = 0.0  # the body's radius
    # A floor is the least radius allowed, and the most to which a penalty may raise that radius.
    floor: tuple[float, float] | None = None
    mean_end: bool = False  # The search sets this when `terminal` is to hold for mean elements.
    is_energy: bool = False  # If so, the target sets 1 / a, perhaps of a hyperbola, and no shape.
    # When the search puts a stand-in into `terminal`, it keeps the true target here.
    open_target: Terminal | None = None
    # When it puts one into `start`, these rows of a state and a time lead back to the true start.
    approach: Array | None = None
    # This says what else is optimised. The fields above then hold where a search began or ended.
    free_ends: FreeEnds | None = None
    # This gives the model's forced coasts for other dates and durations.
    calendar: Calendar | None = None
    # Only `_solver/schedule` reads these. The other searches give it a start that ignores them.
    burn_limits: BurnLimits | None = None

    def lasting(self, duration: float) -> "Problem":
        """Return the problem of least fuel with this duration, and nothing free at its ends."""
        terminal, model = self.terminal.at_time(duration), self.model_lasting(duration)
        return replace(self, model=model, duration=duration, terminal=terminal, free_ends=None)

    def model_lasting(self, duration: float) -> Model:
        """Return the model with the forced coasts of a transfer of this duration."""
        if self.calendar is None:
            return self.model
        return replace(self.model, coasts=self.calendar.coasts(duration=duration))

    def departing(self, date: float, start: Array) -> "Problem":
        """Return the problem that leaves from `start`, with the forced coasts of that date."""
        if self.calendar is None:
            return replace(self, start=start)
        calendar = self.calendar.departing(date)
        model = replace(self.model, coasts=calendar.coasts(duration=self.duration))
        return replace(self, model=model, start=start, calendar=calendar)

    @property
    def last_coast(self) -> float:
        """The length of a forced coast before a free arrival, which `model` cannot hold."""
        return self.calendar.last if self.calendar and self.duration is None else 0.0

    @property
    def is_capture(self) -> bool:
        """Tell whether the start is on a hyperbola."""
        return math.hypot(self.start[1], self.start[2]) >= 1.0

    @property
    def is_least_time(self) -> bool:
        return self.objective == "time"

    @property
    def has_free_duration(self) -> bool:
        return self.duration is None

    @property
    def unknowns(self) -> dict[str, int]:
        """Count the unknowns of each kind. The shooting has as many conditions for each."""
        return {"costate": 7, "duration": 1} if self.has_free_duration else {"costate": 7}
