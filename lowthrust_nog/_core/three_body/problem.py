"""An optimal transfer among three bodies, in the system's units."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from lowthrust_nog._core.boundary.burn_limits import BurnLimits
from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.flow import Propagation, propagate
from lowthrust_nog._core.dynamics.model import Array, Model, phase_point
from lowthrust_nog._core.extremal.closest_approach import closest_approach
from lowthrust_nog._core.layout import COAST, TIME
from lowthrust_nog._core.three_body.ends import AnyPhase, End, Osculating, SetState
from lowthrust_nog._core.three_body.model import Penalties, RotatingModel

_Model = TypeVar("_Model", bound=Model)


def weakened(model: _Model, duty: float) -> _Model:
    """Return the model of an engine with this share of the thrust."""
    engine = model.parameters
    engine = engine._replace(thrust=duty * engine.thrust, flow=duty * engine.flow)
    return replace(model, parameters=engine)


@dataclass(frozen=True, eq=False)
class SystemProblem:
    """A model, two ends and an objective. The mass at departure is 1."""

    model: RotatingModel  # Its `cost_weight` is 1 for least fuel and 0 for least time.
    departure: End
    arrival: End
    duration: float | None  # This is None for least time.
    floors: tuple[float, float]  # These are the least distances allowed from the two primaries.
    floor_slack: float  # A penalty may hold the path above a floor by at most this much.
    burn_limits: BurnLimits | None = None
    last_coast: float = 0.0  # This forced coast precedes a free arrival, so `model` cannot hold it.

    @property
    def is_least_time(self) -> bool:
        return self.duration is None

    @property
    def has_no_clock(self) -> bool:
        """Tell whether both phases are free, and nothing else happens at a set time."""
        is_free = isinstance(self.departure, AnyPhase) and isinstance(self.arrival, AnyPhase)
        return is_free and not self.model.coasts

    @property
    def time_unit(self) -> float:
        """The system's unit of time, in that of the flown model."""
        return 1.0

    @property
    def on_mesh(self) -> "SystemProblem":
        """The problem in the rotating axes and the system's units, as the convex steps need it."""
        return self

    def from_mesh(self, points: Array) -> Array:
        """Convert rows of y from the axes and the units of `on_mesh` to those that are flown."""
        return points

    def to_mesh(self, points: Array) -> Array:
        """Convert rows of y the other way."""
        return points

    @property
    def has_moving_target(self) -> bool:
        """Tell whether the target's states depend on a time of arrival that is free."""
        return False

    def arriving_at(self, time: float) -> "SystemProblem":
        """Return the problem whose `arrival` is where a moving target is at this time."""
        return self

    def terminal_at(self, place: Array) -> Terminal:
        """Return the conditions of arrival, to second order about this place."""
        return Terminal((Osculating(self.arrival.jet(place)),))

    def unlimited(self, duty: float) -> "SystemProblem":
        """Return the problem with no limits on its burns, for this share of the thrust.

        It ends where a `last_coast` begins. That coast keeps to a periodic orbit, and nearly so to
        a conic, so only a set state has to be moved.
        """
        arrival = self.arrival
        if self.last_coast and isinstance(arrival, SetState):
            end = phase_point(np.append(arrival.state, 1.0), np.zeros(7))
            arrival = SetState(propagate(self.model, end, -self.last_coast, COAST).end[:6])
        model = weakened(self.model, duty)
        return replace(self, model=model, arrival=arrival, burn_limits=None, last_coast=0.0)

    def flown_model(self, penalties: Penalties) -> Model:
        """Return the model in which the extremals are flown."""
        return self.model.penalised(penalties)

    def rotating(self, states: Array, times: Array) -> Array:
        """Return the six rotating coordinates for each row of that model's states."""
        return states[:, :6]

    def clocks(self, points: Array) -> Array:
        """Return about the time that one radian takes, for each row of that model's y."""
        return self.model.clocks(self.rotating(points, points[:, TIME]))

    def approaches(self, path: Propagation) -> list[tuple[float, float]]:
        """Return for each primary the least distance from its centre, and the time of that."""
        found = []
        for centre in self.model.centres[:, 0]:
            record, end = path.record.copy(), path.end.copy()
            record[:, 0, 0] -= centre  # The other rows of an interpolant are differences.
            end[0] -= centre
            found.append(closest_approach(path._replace(record=record, end=end), "cartesian"))
        return found
