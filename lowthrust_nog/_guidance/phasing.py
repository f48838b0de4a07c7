"""The table's argument, the phase, and the coordinates in which a deviation is measured.

About one body they are the true longitude and the equinoctial elements. `system_phasing` has those
of three bodies. The module `coordinates` is the compiled counterpart of both.
"""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from lowthrust_nog._core.dynamics.flow import Propagation
from lowthrust_nog._core.dynamics.model import Array, Model, hamiltonian_field, thrust_gradient
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import (
    cartesian_jet,
    gauss_matrices,
    local_axes,
    to_cartesian,
)
from lowthrust_nog._core.layout import CLOCK, DRIFT_GRADIENT, LONGITUDE, TIME
from lowthrust_nog._guidance.forecast import oblate_acceleration
from lowthrust_nog._guidance.layout import COLUMNS, LAG

# The phase must advance at these shares of the Keplerian rate, on the nominal path and on a
# continuation.
_NOMINAL_RATE, _CONTINUED_RATE = 0.5, 0.2
# The longitude of an escape almost stops, so the time must dominate the phase at its end.
_OPEN_TIME_WEIGHT = 10.0


class Phasing(Protocol):
    """What the fit of a table needs to know of its coordinates. `points` is one y, or rows of y."""

    @property
    def time_weight(self) -> float:
        """The table's TIME_WEIGHT."""

    def phases(self, points: Array) -> Array:
        """Return the phase at each point."""

    def angles(self, points: Array) -> Array:
        """Return at each point the angle in which `stop_after` counts its radians."""

    def clocks(self, points: Array, signals: Array) -> Array:
        """Return at each point about the time that one radian takes."""

    def rates(self, points: Array, signals: Array, burning: bool) -> Array:
        """Return the rate of the phase by the time."""

    def lag_row(self, y: Array, signals: Array, burning: bool) -> Array:
        """Return the gradient, by the state at one time, of the lag behind the plan."""

    def to_equal_time(self, points: Array, rates: Array) -> tuple[Array, Array]:
        """Return the matrices from a deviation to a variation at equal time, and to the lag.

        `rates` are those of the state at each point.
        """

    def stop_after(self, model: Model, y: Array, radians: float) -> dict[str, Any]:
        """Return the arguments that stop a propagation so many radians after y."""

    def advances(self, model: Model, propagation: Propagation, burning: bool) -> bool:
        """Tell whether the phase advances fast enough all along a propagation."""

    def indexed(self, propagation: Propagation) -> tuple[float, float]:
        """Prepare a backward propagation for `points_at`, and return its range of phases."""

    def points_at(self, propagation: Propagation, phases: Array) -> Array:
        """Return the wide y at each phase of a propagation that has been `indexed`."""

    def surroundings(self, model: Model, points: Array, signals: Array) -> Array:
        """Return the three channels from SURROUNDINGS on, at each point."""

    def units(self, y: Array) -> Array:
        """Return the units of a miss at y: a length (3), a speed (3), and the mass."""

    def cartesian_slopes(self, y: Array) -> Array:
        """Return the Jacobian of the Cartesian state by the state."""

    def levers(self, points: Array) -> Array:
        """Return the 6 by 3 matrices that take an acceleration in local axes to rates."""

    def local_axes(self, points: Array) -> Array:
        """Return for each point a matrix whose rows are the local axes."""


def flow_rates(signals: Array, burning: bool) -> Array:
    """Return the rates (dx/dt, dp/dt) of the Hamiltonian flow, on a burn or on a coast."""
    gradient = signals[..., DRIFT_GRADIENT : DRIFT_GRADIENT + 14]
    return hamiltonian_field(gradient + thrust_gradient(signals) if burning else gradient)


def has_other_forces(model: Model) -> bool:
    """Tell whether the model has a force other than J2, for which the forecast has no formula."""
    return model.forces is not None and len(model.forces.terms) > bool(model.oblateness)


def local_units(meoe: Array) -> Array:
    """Return the units of a miss: the radius (3), the circular speed there (3), and the mass."""
    radius = float(np.linalg.norm(to_cartesian(meoe)[:3]))
    return np.repeat([radius, radius**-0.5, meoe[6]], [3, 3, 1])


@dataclass(frozen=True)
class ByLongitude:
    """The `Phasing` about one body, in MEOE."""

    time_weight: float

    @classmethod
    def of(cls, trajectory: Trajectory) -> "ByLongitude":
        """Choose the weight of the time that keeps the phase advancing.

        It is zero unless the transfer is an escape, or thrust out of the plane could slow the
        longitude too much.
        """
        if trajectory.problem.is_energy:
            return cls(_OPEN_TIME_WEIGHT / trajectory.model.clock(trajectory.propagation.end))
        signals = trajectory.model.signals(trajectory.propagation.nodes)
        with np.errstate(invalid="ignore"):
            rates = np.nan_to_num(flow_rates(signals, True)[:, LONGITUDE], nan=math.inf)
        return cls(2.0 * float(np.max(_NOMINAL_RATE / signals[:, CLOCK] - rates, initial=0.0)))

    def phases(self, points: Array) -> Array:
        return np.asarray(points[..., LONGITUDE] + self.time_weight * points[..., TIME])

    def angles(self, points: Array) -> Array:
        return points[..., LONGITUDE]

    def clocks(self, points: Array, signals: Array) -> Array:
        return signals[..., CLOCK]

    def rates(self, points: Array, signals: Array, burning: bool) -> Array:
        return np.asarray(flow_rates(signals, burning)[..., LONGITUDE] + self.time_weight)

    def lag_row(self, y: Array, signals: Array, burning: bool) -> Array:
        return np.asarray(-np.eye(7)[LONGITUDE] / self.rates(y, signals, burning))

    def to_equal_time(self, points: Array, rates: Array) -> tuple[Array, Array]:
        matrices = np.tile(np.eye(COLUMNS), (len(points), 1, 1))
        matrices[:, LAG, LAG] = -self.time_weight
        matrices[:, :7, LAG] -= rates
        return matrices, np.eye(COLUMNS)[None, LAG]

    def stop_after(self, model: Model, y: Array, radians: float) -> dict[str, Any]:
        if self.time_weight == 0.0:
            return {"stop": y[LONGITUDE] + radians, "stop_index": LONGITUDE}
        return {"stop": y[TIME] + radians * model.clock(y)}

    def advances(self, model: Model, propagation: Propagation, burning: bool) -> bool:
        signals = model.signals(propagation.nodes)
        rates = self.rates(propagation.nodes, signals, burning)
        return bool((rates * signals[:, CLOCK]).min() > _CONTINUED_RATE)

    def indexed(self, propagation: Propagation) -> tuple[float, float]:
        """Put the phase in the time's slot, and the time in the longitude's.

        The interpolants are linear in y, so their coefficients change just as y does.
        """
        for y in (propagation.record, propagation.end):
            phase = self.phases(y)
            y[..., LONGITUDE] = y[..., TIME]
            y[..., TIME] = phase
        return float(propagation.end[TIME]), float(propagation.record[0, 0, TIME])

    def points_at(self, propagation: Propagation, phases: Array) -> Array:
        points = propagation.at(phases)
        points[:, TIME] = points[:, LONGITUDE]
        points[:, LONGITUDE] = phases - self.time_weight * points[:, TIME]
        return points

    def surroundings(self, model: Model, points: Array, signals: Array) -> Array:
        """Return the acceleration of the forces other than J2 at each point, in local axes.

        It is recovered by least squares from the rates of the elements on a coast.
        """
        if not has_other_forces(model):
            return np.zeros((len(points), 3))
        rates = signals[:, DRIFT_GRADIENT + 7 :][:, :LONGITUDE, None]
        gauss, places = gauss_matrices(points)[:, :LONGITUDE], to_cartesian(points[:, :7])
        whole = np.linalg.solve(gauss.transpose(0, 2, 1) @ gauss, gauss.transpose(0, 2, 1) @ rates)
        radii, pole = np.linalg.norm(places[:, :3], axis=1), local_axes(places)[..., 2]
        return np.asarray(
            whole[..., 0] - np.transpose(oblate_acceleration(model.oblateness, radii, *pole.T))
        )

    def units(self, y: Array) -> Array:
        return local_units(y[:7])

    def cartesian_slopes(self, y: Array) -> Array:
        return cartesian_jet(y[:7]).gradient

    def levers(self, points: Array) -> Array:
        return gauss_matrices(points)

    def local_axes(self, points: Array) -> Array:
        return local_axes(to_cartesian(points[:, :7]))
