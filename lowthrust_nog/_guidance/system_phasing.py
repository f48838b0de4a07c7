"""The phase of a transfer among three bodies, whose coordinates are Cartesian.

No longitude serves there. The phase of the plan is its regularised time, which runs like an angle
near either primary. A measured state has the phase of the plan's nearest point, where a lag counts
as the distance that the rotating frame carries a point in that time, at the distance of the nearer
primary. So a fast pass is compared place by place, and a slow arc more nearly time by time.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lowthrust_nog._core.dynamics.flow import Propagation
from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import MASS, TIME
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._core.three_body.real_problem import RealProblem
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._guidance.layout import COLUMNS
from lowthrust_nog._guidance.phasing import ByLongitude, Phasing

# The time is a Gaussian mean of samples along the plan, so that it is analytic in the phase, and a
# series of it converges across the switchings too. The Gaussian has this sigma, in radians.
_SIGMA = 0.25
# With two samples to a sigma and nine sigmas to each side, the sum is exact to rounding.
_SPACING, _WINDOW = _SIGMA / 2, np.arange(-18, 20)
_MARGIN = 8.0  # The samples reach so many radians past both ends, further than any continuation.
_NEWTON_STEPS = 4  # From between two samples, these find a phase to rounding.


def phasing_of(trajectory: Trajectory) -> Phasing:
    """Return the phasing that suits a trajectory, which is in MEOE unless it is in a system."""
    if isinstance(trajectory, SystemTrajectory):
        return ByRegularTime.of(trajectory)
    return ByLongitude.of(trajectory)


def primaries_masses(system: SystemProblem) -> Array:
    """Return the GM of both primaries, in the units in which the transfer is flown."""
    masses = system.model.masses
    return masses / masses[0] if isinstance(system, RealProblem) else masses


def local_scales(system: SystemProblem, points: Array) -> tuple[Array, Array]:
    """Return at each point about the distance of the nearer primary, and the time of a radian."""
    centres = system.model.centres
    if isinstance(system, RealProblem):
        moon = system.axes.moon(np.atleast_1d(points[..., TIME]))[0].reshape(*points.shape[:-1], 3)
        centres = np.stack([np.zeros_like(moon), moon], axis=-2)
    distances = np.linalg.norm(points[..., None, :3] - centres, axis=-1)
    stiffness = 1.0 + distances**-3 @ primaries_masses(system)
    return (distances**-2).sum(axis=-1) ** -0.5, stiffness**-0.5


def system_units(system: SystemProblem, y: Array) -> Array:
    """Return the units of a miss at y: the local length (3), the local speed (3), and the mass."""
    length, clock = local_scales(system, y)
    return np.repeat([length, length / clock, y[MASS]], [3, 3, 1])


@dataclass(frozen=True, eq=False)
class ByRegularTime:
    """The `Phasing` among three bodies. Its local axes are those of the coordinates."""

    system: SystemProblem
    samples: Array  # These are the plan's times at even phases, from -_MARGIN on.
    time_weight = 0.0

    @classmethod
    def of(cls, path: SystemTrajectory) -> "ByRegularTime":
        times = path.natural_times(4)
        clocks = local_scales(path.system, path.propagation.at(times))[1]
        phases = np.append(0.0, np.cumsum(np.diff(times) * (1 / clocks[1:] + 1 / clocks[:-1]) / 2))
        even = np.arange(-_MARGIN, phases[-1] + _MARGIN, _SPACING)
        beyond = clocks[0] * np.minimum(even, 0.0) + clocks[-1] * np.maximum(even - phases[-1], 0.0)
        return cls(path.system, np.interp(even, phases, times) + beyond)

    def times(self, phases: Array) -> tuple[Array, Array]:
        """Return the time at each phase, and its derivative by the phase."""
        places = (np.asarray(phases)[..., None] + _MARGIN) / _SPACING
        indices = np.floor(places).astype(int) + _WINDOW
        offsets, near = (
            (indices - places) * _SPACING / _SIGMA,
            self.samples.take(indices, mode="clip"),
        )
        terms = near * np.exp(-(offsets**2) / 2) * _SPACING / (_SIGMA * math.sqrt(math.tau))
        return terms.sum(axis=-1), (terms * offsets).sum(axis=-1) / _SIGMA

    def phases(self, points: Array) -> Array:
        even = _SPACING * np.arange(len(self.samples)) - _MARGIN
        phases = np.interp(points[..., TIME], self.samples, even)
        for _ in range(_NEWTON_STEPS):
            times, slopes = self.times(phases)
            phases = phases + (points[..., TIME] - times) / slopes
        return np.asarray(phases)

    def angles(self, points: Array) -> Array:
        return self.phases(points)

    def clocks(self, points: Array, signals: Array) -> Array:
        return local_scales(self.system, points)[1]

    def rates(self, points: Array, signals: Array, burning: bool) -> Array:
        return 1.0 / self.times(self.phases(points))[1]

    def lag_row(self, y: Array, signals: Array, burning: bool) -> Array:
        return np.append(self._lag_by_position(y), np.zeros(4))

    def to_equal_time(self, points: Array, rates: Array) -> tuple[Array, Array]:
        """Convert a deviation, whose position is already that at equal time; see `layout`."""
        lags = np.pad(self._lag_by_position(points), ((0, 0), (0, COLUMNS - 3)))
        matrices = np.tile(np.eye(COLUMNS), (len(points), 1, 1))
        matrices[:, 3:7] -= rates[:, 3:, None] * lags[:, None]
        return matrices, lags

    def stop_after(self, model: Model, y: Array, radians: float) -> dict[str, Any]:
        return {"stop": float(self.times(self.phases(y) + radians)[0])}

    def advances(self, model: Model, propagation: Propagation, burning: bool) -> bool:
        return True

    def indexed(self, propagation: Propagation) -> tuple[float, float]:
        return float(self.phases(propagation.end)), float(self.phases(propagation.record[0, 0]))

    def points_at(self, propagation: Propagation, phases: Array) -> Array:
        return propagation.at(self.times(phases)[0])

    def surroundings(self, model: Model, points: Array, signals: Array) -> Array:
        return np.pad(points[:, 5:6], ((0, 0), (0, 2)))

    def units(self, y: Array) -> Array:
        return system_units(self.system, y)

    def cartesian_slopes(self, y: Array) -> Array:
        return np.eye(7)

    def levers(self, points: Array) -> Array:
        return np.tile(np.eye(6, 3, -3), (len(points), 1, 1))

    def local_axes(self, points: Array) -> Array:
        return np.tile(np.eye(3), (len(points), 1, 1))

    def _lag_by_position(self, points: Array) -> Array:
        velocities, lengths = points[..., 3:6], local_scales(self.system, points)[0]
        return np.asarray(-velocities / ((velocities**2).sum(axis=-1) + lengths**2)[..., None])
