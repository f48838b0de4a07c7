"""The transfer at a time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._bridge.times import just_after
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.costates import (
    cartesian_costates,
    hamiltonians,
    optimum_gradients,
)
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import local_axes
from lowthrust_nog._core.layout import POWER, PRIMER, SWITCHING
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._inputs.mission.statement import Statement


@dataclass(frozen=True, eq=False)
class Point:
    """The transfer at one time or, with one more leading axis, at several.

    Attributes:
        t: Time since departure, in s.
        r, v: Inertial vectors in `mission.plane`, of shape (3,), in km and km/s. In a system
            with no ephemeris they are in the rotating axes, about the barycentre.
        mass: In kg.
        throttle: The thrust as a share of what the engine could give there in full sunlight: 1.0,
            or the duty cycle, on a burn, and less in the penumbra. At a switching, that of the arc
            which begins.
        direction: The thrust's direction on a burn, in the frame of `r`. It is the unit primer
            vector, or the nearest to it that `sun_angle` allows.
        switching_function: H1, which is positive on burns, and may be so where `Operations` keep
            the engine off; a plain number. Where many placings of the burns cost the same, it
            includes the term that chooses one.
        primer_norm: The primer's length, in the scale of H1.
        thrust: In N.
        power: What the array leaves for the engine, in W, of which that takes no more than its
            greatest; None without an array.
        costate: Of shape (7,), in the coordinates and the units of `Extremal.initial_costate`.
        hamiltonian: H, which the controls maximise, in the same units; a plain number.
        sensitivity: Seven plain numbers: the gradient, by `r`, `v` and `mass` at this time, of the
            optimal final mass or of the least time. They are in km, km/s, kg and s.
        rotating: In a system, the six plain numbers in its units; otherwise None.
    """

    t: u.Quantity
    r: u.Quantity
    v: u.Quantity
    mass: u.Quantity
    throttle: Any
    direction: Array
    switching_function: Any
    primer_norm: Any
    thrust: u.Quantity = None
    power: u.Quantity | None = None
    costate: Any = None
    hamiltonian: Any = None
    sensitivity: Any = None
    rotating: Any = None


def point_at(mission: Statement, scales: Scales, path: Trajectory, times: Array) -> Point:
    """Sample the path at scaled `times`, of any shape, and convert to the mission's units."""

    def shaped(values: Array) -> Any:
        return values.reshape(times.shape + values.shape[1:])[()]

    points = path.propagation.at(times.ravel())
    states, signals = path.cartesian(points), path.model.signals(points)
    primer = path.model.aims(points, signals[:, PRIMER : PRIMER + 3].copy())
    own_costates = cartesian = points[:, 7:14].copy()
    if path.coordinates == "meoe":
        axes = local_axes(states)
        primer, cartesian = np.einsum("ni,nij->nj", primer, axes), cartesian_costates(points, axes)
    norm = np.linalg.norm(primer, axis=1)
    idle = norm == 0.0  # nothing to steer for, as when the start lies on the target
    if idle.any():
        primer[idle] = local_axes(states[idle])[:, 1]
    direction = primer / np.where(idle, 1.0, norm)[:, None] @ scales.rotation

    burning = path.burning[path.arc_at(just_after(times.ravel()))]
    throttle = shaped(burning * path.sunlit(points) * mission.spacecraft._duty)
    thrust, power = throttle * mission.spacecraft.thrust, None
    if path.model.power is not None:
        powers = shaped(signals[:, POWER])
        thrust, power = thrust * path.model.power.shares(powers)[0], (powers * u.kW).to(u.W)

    optimum_unit = scales._s if path.problem.is_least_time else scales._kg
    sensitivity = optimum_gradients(path.problem, cartesian) @ (optimum_unit * scales._from_mission)
    rotating = None
    if isinstance(path, SystemTrajectory):
        rotating = shaped(path.system.rotating(states, times.ravel()).copy())
    return Point(
        times * scales.time,
        *scales._quantities(shaped(states)),
        throttle=throttle,
        direction=shaped(direction),
        switching_function=shaped(signals[:, SWITCHING].copy()),
        primer_norm=shaped(norm),
        thrust=thrust,
        power=power,
        costate=shaped(own_costates if mission.coordinates == "meoe" else cartesian),
        hamiltonian=shaped(hamiltonians(signals, burning)),
        sensitivity=shaped(sensitivity),
        rotating=rotating,
    )
