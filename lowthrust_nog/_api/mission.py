"""The public `Mission`: a `Statement` that can be read from a file, printed and solved."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import astropy.units as u

from lowthrust_nog._exchange.description import describe
from lowthrust_nog._exchange.presentation import as_html
from lowthrust_nog._formats.mission_file import read_mission_file
from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.ends.stops import Stop
from lowthrust_nog._inputs.ends.target import Target
from lowthrust_nog._inputs.forces.atmosphere import Atmosphere
from lowthrust_nog._inputs.forces.flight_settings import FlightSettings
from lowthrust_nog._inputs.forces.force import Force
from lowthrust_nog._inputs.mission.collision import check_collision
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.mission.stating import checked_arguments, place_and_check
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.system.system import System
from lowthrust_nog._inputs.values.frozen import call_repr
from lowthrust_nog._inputs.vehicle.attitude import Attitude
from lowthrust_nog._inputs.vehicle.launch import Launch
from lowthrust_nog._inputs.vehicle.operations import Operations
from lowthrust_nog._inputs.vehicle.spacecraft import Spacecraft

if TYPE_CHECKING:
    from astropy.time import Time

    from lowthrust_nog._api.estimate import Estimate
    from lowthrust_nog._api.extremal import Extremal


class Mission(Statement):
    """A transfer to be optimized. Each argument is also an attribute, in its checked form.

    Args:
        initial: A `State`, or an `Orbit` of poliastro, hapsira or boinor.
        target: A `Target`; a `State` to be in at arrival; or an `Orbit`, to be reached anywhere.
        spacecraft: The `Spacecraft`.
        duration: The time of flight; held in s. None for `objective="time"`. A pair holds the least
            and the greatest, between which it is optimised.
        body: A `Body` or its name; by default the attractor of an `Orbit`, or a planet's Sun.
        system: A `System` of three bodies, in place of `body`. An end may be a `PeriodicOrbit`.
        objective: "fuel" for the least propellant, or "time" for the shortest transfer.
        revolutions: The count of complete turns, at most 5000; by default the solver chooses.
        coordinates: "meoe" (modified equinoctial elements) or "cartesian".
        perturbations: Names of forces, as `["j2", "sun", "moon"]`, and any `Force`s of your own.
        atmosphere: The `Atmosphere` for "drag".
        eclipses: "dim" if the thrust follows the sunlit share of the Sun's disc, or "coast" if the
            engine is off in all of the penumbra; by default the shadow does nothing to it.
        minimum_altitude: A floor along the whole path, which holds to 1 km; held in km.
        epoch: The date of departure, as an astropy `Time`, a datetime, or text as in a file;
            by default that of `initial`. An `Orbit` with another epoch coasts to this one.
        plane: "equatorial", "ecliptic" or "body_equator": the xy plane of typed numbers and of all
            results. With a zonal or drag it is equatorial by default about the Earth, and always
            the body's equator elsewhere. Otherwise the default is that of an `Orbit`; else ecliptic
            about the Sun and equatorial about other bodies.
        launch: The `Launch`, from a planet or another body about the Sun.
        via: The stops on the way, in their order: up to 100 of `Assist`, `Flyby` and `Stay`.
        name: A title for reports.
        flight: The `FlightSettings` that the guidance flies by default.
        operations: The `Operations`: limits on when the engine runs and on where it points.
        attitude: The `Attitude`, for which the results then have a plan of the body's rotation.
        object_id, originator: The spacecraft's identifier and the sender's name, in one line of
            ASCII each, for the CCSDS messages.

    Attributes:
        r0, v0: The state at departure, of shape (3,), in km and km/s. It is the true
            (osculating) state, also where `initial` has mean elements.
        initial_longitude: The true longitude at departure, in rad: as typed for elements, mean
            or not, and in [0, 2π) otherwise.

    With a window, `epoch`, `r0` and `v0` are of its first date, and a launcher's mass is its
    greatest. `Extremal.mission` equals the mission, but has the chosen values for all of these.

    Example:
        >>> leo = State(a=7000 * u.km, ecc=0, inc=0 * u.deg, nu=0 * u.deg)
        >>> craft = Spacecraft(300 * u.kg, 2 * u.N, specific_impulse=2000 * u.s)
        >>> mission = Mission(leo, Target(a=7500 * u.km), craft, 24 * u.h, body="Earth")
        >>> print(mission.replace(duration=2 * u.d).duration)
        172800.0 s
    """

    _stated: Mission | None

    def __init__(
        self,
        initial: State | Any,
        target: Target | State | Any,
        spacecraft: Spacecraft,
        duration: u.Quantity | None = None,
        *,
        body: Body | str | None = None,
        system: System | None = None,
        objective: str = "fuel",
        revolutions: int | None = None,
        coordinates: str = "meoe",
        perturbations: Iterable[str | Force] = (),
        atmosphere: Atmosphere | None = None,
        eclipses: str | None = None,
        minimum_altitude: u.Quantity | None = None,
        epoch: Time | str | None = None,
        plane: str | None = None,
        name: str = "",
        flight: FlightSettings | None = None,
        launch: Launch | None = None,
        via: Sequence[Stop] = (),
        operations: Operations | None = None,
        attitude: Attitude | None = None,
        object_id: str | None = None,
        originator: str | None = None,
    ) -> None:
        given = checked_arguments(
            initial=initial,
            target=target,
            spacecraft=spacecraft,
            duration=duration,
            body=body,
            system=system,
            objective=objective,
            revolutions=revolutions,
            coordinates=coordinates,
            perturbations=perturbations,
            atmosphere=atmosphere,
            eclipses=eclipses,
            minimum_altitude=minimum_altitude,
            epoch=epoch,
            plane=plane,
            name=name,
            flight=flight,
            launch=launch,
            via=via,
            operations=operations,
            attitude=attitude,
            object_id=object_id,
            originator=originator,
        )
        place_and_check(self, given)

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Mission:
        """Read a TOML mission file, or a shipped one that is named as "example:gto_to_geo".

        Raises:
            MissionFileError: With a line for each fault in the file.

        Example:
            >>> Mission.from_file("example:gto_to_geo").name
            'Inclined GTO to GEO'
        """
        return read_mission_file(path, cls)[0]

    def solve(
        self,
        guess: Any = None,
        *,
        time_budget: u.Quantity | None = None,
        callback: Callable[..., Any] | None = None,
        workers: Any = None,
    ) -> Extremal:
        """Find the optimal transfer.

        Args:
            guess: An `Extremal` of a nearby mission, or an initial costate. None is needed.
            time_budget: The most wall-clock time to spend, as `30 * u.s`.
            callback: Called with each report of progress.
            workers: For the search over a window or a range of duration, or in a system: a count of
                processes, or a Dask `Client`. By default a large search takes all cores. No number
                depends on it.

        Raises:
            NoSolutionError: No admissible transfer was found; the subclass says why.
        """
        check_collision(self)  # first, since importing the solver may compile it
        from lowthrust_nog._api.solving import solve

        return solve(self._stated or self, guess, time_budget, callback, workers)

    def estimate(self) -> Estimate:
        """The cost of the optimal transfer to about 2%, for trades, with no trajectory.

        It takes about a second, with every force and the shadow. A mission with a window, a range
        of durations, a launch, a flyby, an escape or a set final mass is solved in full.

        Raises:
            NoSolutionError: As for `solve`, except that the dry mass may not be checked.
        """
        check_collision(self)
        from lowthrust_nog._api.estimating import estimate

        return estimate(self._stated or self)

    def replace(self, **changes: Any) -> Mission:
        """A copy with other values for some arguments, as `mission.replace(duration=9 * u.d)`.

        Asking for `objective="time"` drops the duration.
        """
        return super().replace(**changes)

    def __str__(self) -> str:
        return "\n".join(f"{label:14}{text}" for label, text in describe(self).items())

    def _repr_html_(self) -> str:
        return as_html(describe(self))

    def __repr__(self) -> str:
        keys = ("name", "initial", "target", "spacecraft", "duration", "objective", "revolutions")
        return call_repr("Mission", {key: getattr(self, key) for key in keys})
