"""A solved transfer with units, as the layers below the public `Extremal` read it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.encounters import Encounter, encounters_of
from lowthrust_nog._bridge.itinerary import pose_tour
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._bridge.scales import KM_S, Scales
from lowthrust_nog._bridge.solution import MassMap, Solution, Unlimited
from lowthrust_nog._bridge.system_posing import (
    restored_in_system,
    with_chosen_places,
    with_system_numbers,
)
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.dynamics.restrictions import Penalty
from lowthrust_nog._core.dynamics.tie_break import TieBreak
from lowthrust_nog._core.extremal.eclipses import burn_delta_v, burns, eclipses
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import cartesian_jet, lift
from lowthrust_nog._core.layout import NARROW, TIME
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._core.tours.course import Course
from lowthrust_nog._core.tours.path import TourPath
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.values.frozen import Frozen, Record
from lowthrust_nog._solver.burns import gap_of

if TYPE_CHECKING:
    from astropy.time import Time

AnyTransfer = TypeVar("AnyTransfer", bound="SolvedTransfer")


class SolvedTransfer(Frozen):
    """A mission with its solved trajectory, and the figures that follow from the two.

    Every instance is an `Extremal`, which documents the attributes. That subclass adds the methods
    that call higher layers, so code that only reads a result imports this class.
    """

    mission: Statement
    scales: Scales
    residual: float
    solve_seconds: float
    alternatives: tuple[SolvedTransfer, ...]
    _warnings: tuple[str, ...]
    _mass_map: MassMap | None
    _unlimited: Unlimited | None = None
    # A new plan takes over the old one's attitude, which this quaternion gives at its departure.
    _first_frame: tuple[float, ...] | None = None
    _solution: Solution
    _trajectory: Trajectory

    @classmethod
    def _of(
        cls: type[AnyTransfer],
        mission: Statement,
        scales: Scales,
        trajectory: Trajectory,
        residual: float,
        solve_seconds: float = 0.0,
        alternatives: tuple[SolvedTransfer, ...] = (),
        warnings: tuple[str, ...] = (),
        mass_map: MassMap | None = None,
    ) -> AnyTransfer:
        """Wrap a trajectory that the solver found, and note the numbers that reproduce it."""
        extremal, path = cls.__new__(cls), trajectory
        costate = tuple(path.costate.tolist())
        rows = () if path.tie_break is None else tuple(map(tuple, path.tie_break.rows.tolist()))
        penalty = () if path.penalty is None else tuple(map(float, path.penalty[:2]))
        ending = path.duration, path.final_longitude, path.held
        nodes = () if path.nodes is None else tuple(map(tuple, path.nodes[:, : TIME + 1].tolist()))
        throttles = () if path.throttles is None else tuple(path.throttles.tolist())
        solution = Solution(
            costate, *ending, residual, rows, penalty, nodes, path.known_gap, throttles
        )
        if isinstance(path, SystemTrajectory):
            mission, solution = (
                with_chosen_places(mission, path),
                with_system_numbers(solution, path),
            )
        if isinstance(path, TourPath):
            solution = solution._replace(nodes=(), course=path.course.as_rows())
        extremal._set(mission=mission, scales=scales, _trajectory=path, _solution=solution)
        extremal._set(residual=residual, solve_seconds=solve_seconds, alternatives=alternatives)
        extremal._set(_warnings=warnings, _mass_map=mass_map)
        return extremal

    @classmethod
    def _restore(
        cls: type[AnyTransfer],
        mission: Statement,
        solution: Solution,
        solve_seconds: float = 0.0,
        alternatives: tuple[SolvedTransfer, ...] = (),
        warnings: tuple[str, ...] = (),
        mass_map: MassMap | None = None,
    ) -> AnyTransfer:
        """Rebuild a transfer from its stored numbers, without solving again."""
        of_the_search = solve_seconds, alternatives, warnings
        if mission._is_tour:
            scales, itinerary = pose_tour(mission)
            tour = TourPath.of(itinerary, Course.from_rows(solution.course), solution.gap)
            return cls._of(mission, scales, tour, solution.residual, *of_the_search)
        if mission.system is not None:
            own_units, flown = restored_in_system(mission, solution)
            return cls._of(mission, own_units, flown, solution.residual, *of_the_search)
        scales, problem = pose(mission)
        costate, duration, longitude, held, residual, rows, penalty, nodes, gap, throttles = (
            solution[:-2]
        )
        own = TieBreak(np.array(rows)) if rows else None, Penalty(*penalty) if penalty else None
        coordinates = "meoe" if rows or nodes or throttles else mission.coordinates
        points = np.pad(nodes, ((0, 0), (0, NARROW - TIME - 1))) if nodes else None
        ending = duration, longitude, coordinates, held
        schedule = np.array(throttles) if throttles else None
        path = Trajectory(problem, np.array(costate), *ending, *own, points, gap, schedule)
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
        """The mass at departure, in kg: the spacecraft's own, or what the launcher lifts."""
        return self.scales.mass

    @property
    def launch_velocity(self) -> u.Quantity | None:
        """The launch's excess velocity, of shape (3,), in km/s; None without a `Launch`."""
        choice = self.mission._choice
        return None if choice is None or not self.mission.launch else choice.excess_velocity * KM_S

    @property
    def flyby_velocity(self) -> u.Quantity | None:
        """The velocity relative to the body at a flyby, of shape (3,), in km/s; otherwise None."""
        path, free = self._trajectory, self._trajectory.problem.free_ends
        if free is None or free.destination is None or not free.arrival_speed:
            return None
        state = path.cartesian(path.propagation.end[None])[0]
        state[:6] -= free.destination.motion(path.duration)[0]
        return self.scales._quantities(state)[1]

    @property
    def duration(self) -> u.Quantity:
        """The time of flight, in s."""
        given = self.mission.duration
        return self._solution.duration * self.scales.time if given is None else given

    @property
    def final_mass(self) -> u.Quantity:
        """The mass at arrival, in kg."""
        return self._trajectory.final_mass * self.scales.mass

    @property
    def propellant(self) -> u.Quantity:
        """The mass that the engine burns, in kg."""
        if isinstance(self._trajectory, TourPath):  # A stay may change the mass too.
            return self._trajectory.propellant * self.scales.mass
        return self.scales.mass - self.final_mass

    @property
    def encounters(self) -> tuple[Encounter, ...]:
        """What happens at each of the mission's `via`.

        Each has `name`, `kind`, `t`, `date`, `mass` and `v_infinity`. An assist has `altitude` and
        `turn` too, and a stay has `stay`.
        """
        path = self._trajectory
        return encounters_of(self.mission, self.scales, path) if isinstance(path, TourPath) else ()

    @property
    def delta_v(self) -> u.Quantity:
        """The delta-v that the engine gives, in km/s, without any launcher's."""
        if self.mission.spacecraft.array is not None or self.mission.via:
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
        """The least altitude along the whole path, in km; None if the body has no radius."""
        if isinstance(path := self._trajectory, SystemTrajectory) and self.mission.system:
            heights = np.array(path.approaches)[:, 0] - self.mission.system._primaries.radii
            return heights.min() * self.scales.length
        radius, surface = self._trajectory.closest_approach()[0], self.mission.body.radius
        return None if surface is None else radius * self.scales.length - surface

    @property
    def initial_costate(self) -> Array:
        """The costate at departure, of shape (7,), in `scales` and in the mission's coordinates.

        The mass's costate comes last.
        """
        path = self._trajectory
        if path.coordinates == self.mission.coordinates:
            return np.array(self._solution.costate)
        return lift(cartesian_jet(path.problem.start), path.costate)

    def _to_record(self) -> Record:
        return {"mission": self.mission._to_record(), **self._solution._asdict()}

    def __reduce__(self) -> tuple[Any, ...]:
        of_the_search = self.solve_seconds, self.alternatives, self._warnings, self._mass_map
        arguments = self.mission, self._solution, *of_the_search
        extras = {"_unlimited": self._unlimited, "_first_frame": self._first_frame}
        return self._restore, arguments, extras
