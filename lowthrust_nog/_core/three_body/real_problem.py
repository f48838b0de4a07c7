"""A transfer among the real Earth, Moon and Sun, in Cartesian coordinates about the Earth."""

from dataclasses import dataclass, replace

import numpy as np

from lowthrust_nog._core.boundary.burn_limits import BurnLimits
from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.flow import Propagation
from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.dynamics.restrictions import Cost
from lowthrust_nog._core.extremal.closest_approach import closest_approach
from lowthrust_nog._core.layout import TIME
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._core.three_body.ends import End, SetState
from lowthrust_nog._core.three_body.model import Penalties
from lowthrust_nog._core.three_body.problem import SystemProblem, weakened
from lowthrust_nog._core.three_body.pulsation import Pulsation
from lowthrust_nog._core.three_body.real_axes import RealAxes
from lowthrust_nog._core.three_body.real_ends import Mapped, MovingTarget

_SAMPLES_PER_STEP, _CLOSER = 8, 200  # The Moon is sought so often, and then so often between two.


@dataclass(frozen=True, eq=False, kw_only=True)
class RealProblem(SystemProblem):
    """A problem whose ends, duration and flight are in the units of `real`.

    Its `model` is still the circular problem's, and gives only scales.
    """

    real: Model
    axes: RealAxes

    @classmethod
    def of(cls, circular: SystemProblem, real: Model, time_unit: float) -> "RealProblem":
        """Restate a circular problem, whose time unit is this much of the real model's."""
        assert real.forces is not None
        axes = RealAxes(real.forces, circular.model.mass_ratio, time_unit)
        duration = circular.duration and circular.duration * time_unit
        first = Mapped(circular.departure, axes, 0.0)
        last = Mapped(circular.arrival, axes, duration or 0.0)
        stated = circular.model, first, last, duration, circular.floors, circular.floor_slack
        limits = circular.burn_limits and BurnLimits(*(x * time_unit for x in circular.burn_limits))
        return cls(*stated, limits, real=real, axes=axes)

    @property
    def time_unit(self) -> float:
        return self.axes.time_unit

    @cached_property
    def on_mesh(self) -> SystemProblem:
        unit, engine, forces = self.time_unit, self.real.parameters, self.axes.forces
        duration = self.duration and self.duration / unit
        longest = duration or (forces.span[1] - forces.start) / forces.seconds / unit
        model = replace(
            self.model,
            parameters=engine._replace(thrust=engine.thrust * unit**2, flow=engine.flow * unit),
            coasts=tuple(edge / unit for edge in self.real.coasts),
            pulsation=Pulsation.of(self.axes, longest),
        )
        ends = self._unmapped(self.departure, 0.0), self._unmapped(self.arrival, self.duration)
        return SystemProblem(model, *ends, duration, self.floors, self.floor_slack)

    def from_mesh(self, points: Array) -> Array:
        flown = points.copy()
        flown[:, TIME] *= self.time_unit
        flown[:, 7:14] *= self.time_unit  # The cost is a time.
        matrices, offsets = self.axes.maps(flown[:, TIME])
        flown[:, :6] = np.einsum("nij,nj->ni", matrices, flown[:, :6]) + offsets
        flown[:, 7:13] = np.linalg.solve(matrices.swapaxes(1, 2), flown[:, 7:13, None])[..., 0]
        return flown

    def to_mesh(self, points: Array) -> Array:
        own = points.copy()
        own[:, :6] = self.rotating(points, points[:, TIME])
        own[:, 7:13] = np.einsum("ni,nij->nj", own[:, 7:13], self.axes.maps(own[:, TIME])[0])
        own[:, 7 : TIME + 1] /= self.time_unit
        return own

    @property
    def has_moving_target(self) -> bool:
        return self.is_least_time

    def arriving_at(self, time: float) -> "RealProblem":
        if not self.has_moving_target:
            return self
        assert isinstance(self.arrival, Mapped)
        moved = replace(self, arrival=Mapped(self.arrival.end, self.axes, time))
        if "on_mesh" in vars(self):
            vars(moved)["on_mesh"] = self.on_mesh
        return moved

    def terminal_at(self, place: Array) -> Terminal:
        if not self.has_moving_target:
            return super().terminal_at(place)
        assert isinstance(self.arrival, Mapped)
        return MovingTarget.of(self.arrival, place)

    def unlimited(self, duty: float) -> "RealProblem":
        return replace(self, real=weakened(self.real, duty), burn_limits=None)

    def flown_model(self, penalties: Penalties) -> Model:
        costs = tuple(Cost("floor", each, k == 1) for k, each in enumerate(penalties) if each)
        return replace(self.real, costs=costs) if costs else self.real

    def rotating(self, states: Array, times: Array) -> Array:
        return self.axes.rotating(states, times)

    def approaches(self, path: Propagation) -> list[tuple[float, float]]:
        times = path.natural_times(_SAMPLES_PER_STEP)
        for _ in range(2):
            points = path.at(times)
            distances = np.linalg.norm(points[:, :3] - self.axes.moon(times)[0], axis=1)
            k = int(distances.argmin())
            times = np.linspace(times[max(k - 1, 0)], times[min(k + 1, len(times) - 1)], _CLOSER)
        return [closest_approach(path, "cartesian"), (float(distances[k]), float(points[k, TIME]))]

    def _unmapped(self, end: End, time: float | None) -> End:
        """Return an end in the rotating axes. That of a new plan may be a Cartesian state."""
        if isinstance(end, Mapped):
            return end.end
        return SetState(self.rotating(end.at(np.empty(0))[None], np.array([time]))[0])
