"""A transfer among the real Earth, Moon and Sun, in Cartesian coordinates about the Earth."""

from dataclasses import dataclass, replace

import numpy as np

from lowthrust_nog._core.boundary.burn_limits import BurnLimits
from lowthrust_nog._core.dynamics.flow import Propagation
from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.extremal.closest_approach import closest_approach
from lowthrust_nog._core.geometry.jets import Jet, linear_jet
from lowthrust_nog._core.layout import TIME
from lowthrust_nog._core.three_body.ends import End
from lowthrust_nog._core.three_body.model import Penalties
from lowthrust_nog._core.three_body.problem import SystemProblem, weakened
from lowthrust_nog._core.three_body.real_axes import Blend, RealAxes

_SAMPLES_PER_STEP, _CLOSER = 8, 200  # The Moon is sought so often, and then so often between two.


@dataclass(frozen=True, eq=False)
class Mapped:
    """An end in the rotating axes, as Cartesian states at one time."""

    end: End
    matrix: Array
    offset: Array

    def at(self, place: Array) -> Array:
        return np.asarray(self.matrix @ self.end.at(place) + self.offset)

    def tangents(self, place: Array) -> Array:
        return np.asarray(self.matrix @ self.end.tangents(place))

    def jet(self, place: Array) -> Jet:
        return linear_jet(self.at(place), self.matrix).of(self.end.jet(place))

    def spread(self, count: int) -> Array:
        return self.end.spread(count)


@dataclass(frozen=True, eq=False, kw_only=True)
class RealProblem(SystemProblem):
    """A problem of least fuel whose ends, duration and flight are in the units of `real`.

    Its `model` is still the circular problem's, and gives only scales. No penalty holds a floor.
    """

    circular: SystemProblem
    real: Model
    axes: RealAxes

    @classmethod
    def of(cls, circular: SystemProblem, real: Model, time_unit: float) -> "RealProblem":
        """Restate a circular problem, whose time unit is this much of the real model's."""
        assert circular.duration is not None and real.forces is not None
        axes = RealAxes(real.forces, circular.model.mass_ratio, time_unit)
        matrices, offsets = axes.maps(np.array([0.0, duration := circular.duration * time_unit]))
        first, last = map(Mapped, (circular.departure, circular.arrival), matrices, offsets)
        stated = circular.model, first, last, duration, circular.floors, circular.floor_slack
        limits = circular.burn_limits and BurnLimits(*(x * time_unit for x in circular.burn_limits))
        return cls(*stated, limits, circular=circular, real=real, axes=axes)

    def blended(self, share: float) -> "RealProblem":
        """Return the problem that is this share of the way from the circular one."""
        forces, unit = self.axes.forces, self.axes.time_unit
        assert forces.ephemeris is not None and self.duration is not None
        circle = forces.scales[0], 1 / (unit * forces.seconds), self.duration * forces.seconds / 2
        blend = replace(forces, ephemeris=Blend(forces.ephemeris, share, *circle))
        return self.of(self.circular, replace(self.real, forces=blend), unit)

    def unlimited(self, duty: float) -> "RealProblem":
        return self.of(
            self.circular.unlimited(duty), weakened(self.real, duty), self.axes.time_unit
        )

    def flown_model(self, penalties: Penalties) -> Model:
        return self.real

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
