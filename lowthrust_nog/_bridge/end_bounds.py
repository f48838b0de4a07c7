"""Convert a mission's window, range of duration, launch and flyby to the scaled `FreeEnds`."""

from __future__ import annotations

import numpy as np

from lowthrust_nog._bridge.scales import KM_S, Scales
from lowthrust_nog._core.boundary.end_bounds import FreeEnds
from lowthrust_nog._core.boundary.terminal import Coaster, Terminal
from lowthrust_nog._core.boundary.tracks import CoastingTrack, KeplerTrack, StillTrack, Track
from lowthrust_nog._core.dynamics.model import Model
from lowthrust_nog._core.geometry.coordinates import to_meoe
from lowthrust_nog._core.layout import LONGITUDE, Array
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.sky.epochs import seconds_between
from lowthrust_nog._inputs.sky.frames import EQUATORIAL, rotation
from lowthrust_nog._inputs.sky.planets import Planet

# A target ignores the longitude if its slope by that is below this share of its largest.
_NEGLIGIBLE_SLOPE = 1e-12
_LONGEST = 1e3  # This bounds a least time, in radians. No search over dates comes near it.


class PlanetTrack(Track):
    """A planet's motion from the ephemeris, in the problem's scaled units and axes."""

    def __init__(self, name: str, mission: Statement, scales: Scales, near: float = 0.0) -> None:
        turn = np.kron(np.eye(2), rotation(mission.body, EQUATORIAL, mission.plane, mission.epoch))
        self._planet, self._seconds = Planet.since(name, mission._departure), scales._s
        self._to_scaled = (scales._from_mission[:6, :6] @ turn).T
        meoe = to_meoe(np.append(self.states(np.zeros(1))[0], 1.0), near)
        super().__init__(meoe)
        self._longitude = float(meoe[LONGITUDE])

    def states(self, times: Array) -> Array:
        return np.asarray(self._planet(times * self._seconds) @ self._to_scaled)

    def longitude(self, time: float) -> float:
        return self._longitude + time / self.clock


def scaled_end_bounds(
    mission: Statement, scales: Scales, model: Model, start: Array, terminal: Terminal
) -> FreeEnds:
    """Build the bounds on the date, the duration and the excess speeds, with the ends' motions.

    Time zero is the mission's `epoch`, which is the first date of its window or the chosen one.
    """
    stated, speed = mission._stated or mission, scales._km / scales._s
    window, launch, target = stated.initial.window, stated.launch, mission.target
    dates = [seconds_between(mission.epoch, date) / scales._s for date in window or ()] or [0.0]
    least, greatest = (each / scales._s for each in stated._durations)
    greatest = _LONGEST if mission.objective == "time" else greatest
    origin, masses = None, [1.0]
    if window or launch:
        origin = _origin_track(mission, scales, model, start[LONGITUDE])
    if launch and launch.mass_polynomial_kg:
        terms = enumerate(launch.mass_polynomial_kg)
        masses = np.trim_zeros([x * speed ** (2 * k) / scales._kg for k, x in terms], "b")
    destination = _destination_track(mission, scales, model)
    if destination is None:
        slopes = np.abs(terminal.jet(start, 0.0)[0].gradient)
        can_wait = (
            model.is_keplerian and not slopes[:, LONGITUDE].max() > _NEGLIGIBLE_SLOPE * slopes.max()
        )
    else:
        is_alongside = isinstance(destination, CoastingTrack) and target.v_infinity is None
        can_wait = is_alongside and (
            model.is_keplerian if mission._is_slot else model.is_gravity_alone
        )
    return FreeEnds(
        (dates[0], dates[-1]),
        (least, greatest),
        origin,
        destination,
        0.0 if launch is None else launch.v_infinity.value / speed,
        tuple(masses),
        0.0 if target.v_infinity is None else target.v_infinity.value / speed,
        can_wait,
    )


def _origin_track(mission: Statement, scales: Scales, model: Model, longitude: float) -> Track:
    """Return the motion of the body that is left, whose longitude at time zero is near this one."""
    if planet := (mission._stated or mission).initial._origin.planet:
        return PlanetTrack(planet, mission, scales, longitude)
    excess = np.array((0.0,) * 3 if mission._choice is None else mission._choice.excess_velocity)
    meoe = to_meoe(scales._state(mission.r0, mission.v0 - excess * KM_S, scales.mass), longitude)
    gravity = model.of_gravity()
    return KeplerTrack(meoe) if gravity.is_keplerian else CoastingTrack(Coaster(gravity, meoe))


def _destination_track(mission: Statement, scales: Scales, model: Model) -> Track | None:
    """Return the motion of the planet, body or fixed state to be met; None for a target orbit."""
    target, source = mission.target, getattr(mission._given["target"], "_source", None)
    if target.r is None:
        return None
    if target.moving and source is not None and source._origin.planet:
        return PlanetTrack(source._origin.planet, mission, scales)
    meoe = to_meoe(scales._state(target.r, target.v, scales.mass))
    if mission._is_slot and mission._longest is not None:  # It is given as it is at arrival.
        meoe[LONGITUDE] -= mission._longest.value / scales._s / meoe[0] ** 1.5
        return CoastingTrack(Coaster(Model("meoe", None, model.parameters), meoe))
    return CoastingTrack(Coaster(model.of_gravity(), meoe)) if target.moving else StillTrack(meoe)
