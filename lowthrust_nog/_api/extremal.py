"""The solved transfer."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from lowthrust_nog._api.mission import Mission
from lowthrust_nog._api.point import Point as Point
from lowthrust_nog._api.point import point_at
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._bridge.scales import KM_S, Scales
from lowthrust_nog._bridge.solution import MassMap, Solution
from lowthrust_nog._bridge.times import just_after, scaled_times
from lowthrust_nog._core.coordinates import cartesian_jet, lift
from lowthrust_nog._core.eclipses import burn_delta_v, burns, eclipses
from lowthrust_nog._core.layout import NARROW, TIME
from lowthrust_nog._core.model import Array
from lowthrust_nog._core.restrictions import Penalty
from lowthrust_nog._core.tie_break import TieBreak
from lowthrust_nog._core.trajectory import Trajectory
from lowthrust_nog._exchange import adapters
from lowthrust_nog._exchange.bounds import reached_bounds
from lowthrust_nog._exchange.presentation import (
    as_html,
    as_text,
    counted,
    extremal_rows,
    warning_rows,
    wrapped,
)
from lowthrust_nog._exchange.storage import load_extremal, save_extremal
from lowthrust_nog._field.transition import transitions
from lowthrust_nog._inputs.checks import shown
from lowthrust_nog._inputs.frozen import Frozen, Record
from lowthrust_nog._solver.burns import gap_of
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time

_EPHEM_RESOLUTION = 0.05 * u.s  # the libraries round a date to 40 µs, which a sliver would magnify
_EPHEM_SAMPLES_PER_STEP = 8


class Extremal(Frozen):
    """A bang-bang transfer that meets the target and, if `is_exact`, Pontryagin's conditions.

    `Mission.solve` and `Extremal.load` make one. `FieldOfExtremals` tells whether it is optimal.

    Attributes:
        mission: The `Mission` that it solves, with what was free at its chosen value.
        scales: The `Scales` of `initial_costate` and of the gains.
        residual: The largest error left in the terminal and transversality conditions, scaled.
        solve_seconds: The wall-clock time that the solve took.
        alternatives: The other extremals that the search found, the cheapest first. Of a window
            or a range of duration, they are the best of each other opportunity.

    Example:
        >>> from lowthrust_nog import Mission
        >>> extremal = Mission.from_file("example:gto_to_geo").solve()
        >>> print(f"{extremal.final_mass:.4f}", len(extremal.switching_times))
        270.3047 kg 24
    """

    mission: Mission
    scales: Scales
    residual: float
    solve_seconds: float
    alternatives: tuple[Extremal, ...]
    _warnings: tuple[str, ...]
    _mass_map: MassMap | None
    _solution: Solution
    _trajectory: Trajectory

    def __init__(self) -> None:
        raise TypeError("an Extremal is made by Mission.solve() or Extremal.load()")

    @classmethod
    def _of(
        cls,
        mission: Mission,
        scales: Scales,
        trajectory: Trajectory,
        residual: float,
        solve_seconds: float = 0.0,
        alternatives: tuple[Extremal, ...] = (),
        warnings: tuple[str, ...] = (),
        mass_map: MassMap | None = None,
    ) -> Extremal:
        extremal, path = cls.__new__(cls), trajectory
        costate = tuple(path.costate.tolist())
        rows = () if path.tie_break is None else tuple(map(tuple, path.tie_break.rows.tolist()))
        penalty = () if path.penalty is None else tuple(map(float, path.penalty[:2]))
        ending = path.duration, path.final_longitude, path.held
        nodes = () if path.nodes is None else tuple(map(tuple, path.nodes[:, : TIME + 1].tolist()))
        solution = Solution(costate, *ending, residual, rows, penalty, nodes, path.known_gap)
        extremal._set(mission=mission, scales=scales, _trajectory=path, _solution=solution)
        extremal._set(residual=residual, solve_seconds=solve_seconds, alternatives=alternatives)
        extremal._set(_warnings=warnings, _mass_map=mass_map)
        return extremal

    @classmethod
    def _restore(
        cls,
        mission: Mission,
        solution: Solution,
        solve_seconds: float = 0.0,
        alternatives: tuple[Extremal, ...] = (),
        warnings: tuple[str, ...] = (),
        mass_map: MassMap | None = None,
    ) -> Extremal:
        scales, problem = pose(mission)
        costate, duration, longitude, held, residual, rows, penalty, nodes, gap = solution
        own = TieBreak(np.array(rows)) if rows else None, Penalty(*penalty) if penalty else None
        coordinates = "meoe" if rows or nodes else mission.coordinates
        points = np.pad(nodes, ((0, 0), (0, NARROW - TIME - 1))) if nodes else None
        ending = duration, longitude, coordinates, held
        path = Trajectory(problem, np.array(costate), *ending, *own, points, gap)
        return cls._of(
            mission, scales, path, residual, solve_seconds, alternatives, warnings, mass_map
        )

    @property
    def warnings(self) -> list[str]:
        """Sentences on what the search gave up, and on what else casts doubt on this answer.

        A clean solve has none.
        """
        return list(self._warnings)

    @property
    def is_exact(self) -> bool:
        """Whether it meets Pontryagin's conditions. If not, it is still flyable: see `gap`."""
        return self._trajectory.is_exact

    @property
    def gap(self) -> float:
        """An estimate of the share by which the cost lies above the local optimum; 0 if exact."""
        return gap_of(self._trajectory)

    @property
    def departure(self) -> Time | None:
        """The date, as chosen within a window or as given; None if the mission has none."""
        return self.mission.epoch

    @property
    def initial_mass(self) -> u.Quantity:
        """The spacecraft's own, or what the launcher lifts."""
        return self.scales.mass

    @property
    def launch_velocity(self) -> u.Quantity | None:
        """The excess over the planet's, of shape (3,), in km/s; None without a `Launch`."""
        choice = self.mission._choice
        return None if choice is None or not self.mission.launch else choice.excess_velocity * KM_S

    @property
    def flyby_velocity(self) -> u.Quantity | None:
        """Relative to the body at arrival, of shape (3,), in km/s; None unless it is a flyby."""
        path, free = self._trajectory, self._trajectory.problem.free_ends
        if free is None or free.destination is None or not free.arrival_speed:
            return None
        state = path.cartesian(path.propagation.end[None])[0]
        state[:6] -= free.destination.motion(path.duration)[0]
        return self.scales._quantities(state)[1]

    @property
    def reached_bounds(self) -> list[str]:
        """Those of "first_date", "last_date", "least_duration", "greatest_duration",
        "launch_v_infinity" and "arrival_v_infinity" on which the transfer lies."""
        return reached_bounds(self.mission)

    @property
    def duration(self) -> u.Quantity:
        """The time of flight, in s."""
        given = self.mission.duration
        return self._solution.duration * self.scales.time if given is None else given

    @property
    def final_mass(self) -> u.Quantity:
        return self._trajectory.final_mass * self.scales.mass

    @property
    def propellant(self) -> u.Quantity:
        return self.scales.mass - self.final_mass

    @property
    def delta_v(self) -> u.Quantity:
        """The engine's, without a launcher's."""
        if self.mission.spacecraft.array is not None:
            return burn_delta_v(self._trajectory).sum() * (self.scales.length / self.scales.time)
        return -np.log(self._trajectory.final_mass) * self.mission.spacecraft.exhaust_velocity

    @property
    def revolutions(self) -> float:
        """The change of true longitude, in turns."""
        return self._trajectory.revolutions

    @property
    def switching_times(self) -> u.Quantity:
        """When the thrust jumps on or off, in s since departure; of shape (n,)."""
        return self._trajectory.switchings[:, TIME] * self.scales.time

    @property
    def burns(self) -> u.Quantity:
        """The start and the end of each burn, in s since departure; of shape (n, 2).

        A shadow or a lack of power that stops the engine ends a burn, without a switching.
        """
        return burns(self._trajectory) * self.scales.time

    @property
    def eclipses(self) -> u.Quantity:
        """When the shadow begins and ends dimming the engine, lit or not; in the shape of `burns`.

        There are none unless the mission has `eclipses`.
        """
        return eclipses(self._trajectory) * self.scales.time

    @property
    def lowest_altitude(self) -> u.Quantity | None:
        """Along the whole path, in km; None if the body has no radius."""
        radius, surface = self._trajectory.closest_approach()[0], self.mission.body.radius
        return None if surface is None else radius * self.scales.length - surface

    @property
    def initial_costate(self) -> Array:
        """Of shape (7,), in `scales` and in the mission's coordinates, with the mass last."""
        path = self._trajectory
        if path.coordinates == self.mission.coordinates:
            return np.array(self._solution.costate)
        return lift(cartesian_jet(path.problem.start), path.costate)

    def at(self, t: u.Quantity) -> Point:
        """The transfer at the time `t` since departure, a scalar or an array of any shape."""
        times = scaled_times(t, self.scales, 0.0, self._trajectory.duration)
        return point_at(self.mission, self.scales, self._trajectory, times)

    def transition(self, t0: u.Quantity, t1: u.Quantity) -> Array:
        """The matrix that takes a small change of (state, costate) at `t0` to the change at `t1`.

        It has the shape (14, 14), the coordinates and the units of `Point.costate`, and the jumps
        at the switchings. At a switching, a change is that on the arc which begins.

        Args:
            t0: A single time since departure.
            t1: An earlier or a later time, or an array of them, whose shape leads the result's.

        Example:
            >>> from lowthrust_nog import Mission
            >>> extremal = Mission.from_file("example:gto_to_geo").solve()
            >>> extremal.transition(0 * u.h, [10, 20, 30] * u.h).shape
            (3, 14, 14)
        """
        path = self._trajectory
        start, ends = (scaled_times(t, self.scales, 0.0, path.duration) for t in (t0, t1))
        if start.ndim:
            raise InputError(f"t0 = {shown(t0)} is an array: give a single time")
        times = float(just_after(start)), just_after(ends.ravel())
        return transitions(path, *times, self.mission.coordinates).reshape(*ends.shape, 14, 14)

    def orbit_at(self, t: u.Quantity) -> Any:
        """The osculating `Orbit` at the time `t` since departure, of the user's orbit library."""
        point = self.at(t)
        return adapters.make_orbit(self.mission, point.r, point.v, point.t)

    def to_ephem(self, times: u.Quantity | None = None) -> Any:
        """The `Ephem` at `times` since departure, by default dense where the motion is fast."""
        if times is None:
            times = self._trajectory.natural_times(_EPHEM_SAMPLES_PER_STEP) * self.scales.time
            times = times[np.append(np.diff(times) > _EPHEM_RESOLUTION, True)]
        point = self.at(times)
        return adapters.make_ephem(self.mission, point.r, point.v, point.t)

    def thrust_function(self) -> Any:
        """The `f(t0, state, k)` that the orbit libraries' `CowellPropagator` takes."""
        return adapters.make_thrust_function(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the extremal, with its mission, as versioned JSON."""
        save_extremal(self, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Extremal:
        """Read what `save` wrote. Nothing is solved again."""
        return load_extremal(path, cls, Mission)

    def _to_record(self) -> Record:
        return {"mission": self.mission._to_record(), **self._solution._asdict()}

    def __reduce__(self) -> tuple[Any, ...]:
        of_the_search = self.solve_seconds, self.alternatives, self._warnings, self._mass_map
        return self._restore, (self.mission, self._solution, *of_the_search)

    def __str__(self) -> str:
        return as_text(extremal_rows(self) | warning_rows(self.warnings, wrapped))

    def _repr_html_(self) -> str:
        return as_html(extremal_rows(self) | warning_rows(self.warnings))

    def __repr__(self) -> str:
        warned = f", {counted(len(self.warnings), 'warning')}" if self.warnings else ""
        return (
            f"<Extremal of {self.mission.name!r}: final mass {self.final_mass:.10g}, "
            f"{self.revolutions:.6g} revolutions, {len(self.switching_times)} switchings{warned}>"
        )
