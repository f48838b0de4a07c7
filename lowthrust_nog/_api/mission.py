"""The statement of a transfer problem."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import astropy.units as u

from lowthrust_nog._exchange.description import describe
from lowthrust_nog._exchange.presentation import as_html
from lowthrust_nog._formats.mission_file import read_mission_file
from lowthrust_nog._inputs import placement
from lowthrust_nog._inputs.atmosphere import Atmosphere
from lowthrust_nog._inputs.body import Body
from lowthrust_nog._inputs.checks import Checks, check_changes, shown
from lowthrust_nog._inputs.collision import check_collision
from lowthrust_nog._inputs.epochs import check_epoch
from lowthrust_nog._inputs.flight_settings import FlightSettings
from lowthrust_nog._inputs.force import Force
from lowthrust_nog._inputs.frames import PLANES
from lowthrust_nog._inputs.free_ends import (
    Choice,
    before_launch,
    check_free_ends,
    check_last_arrival,
    free_quantities,
    launched,
)
from lowthrust_nog._inputs.frozen import Frozen, Record, call_repr
from lowthrust_nog._inputs.kept_files import files_to_record, with_files, with_losses
from lowthrust_nog._inputs.launch import Launch
from lowthrust_nog._inputs.limits import check_limits
from lowthrust_nog._inputs.oblateness import oblateness_of
from lowthrust_nog._inputs.orbits import as_body, as_state
from lowthrust_nog._inputs.perturbations import check_needs
from lowthrust_nog._inputs.records import arguments_from_record, arguments_to_record
from lowthrust_nog._inputs.restrictions import check_restrictions
from lowthrust_nog._inputs.spacecraft import Spacecraft
from lowthrust_nog._inputs.state import State
from lowthrust_nog._inputs.supply import check_supply
from lowthrust_nog._inputs.target import Target, as_target
from lowthrust_nog._inputs.transfer import check_transfer
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time

    from lowthrust_nog._api.estimate import Estimate
    from lowthrust_nog._api.extremal import Extremal


class Mission(Frozen):
    """A transfer to be optimized. Each argument is also an attribute, in its checked form.

    Args:
        initial: A `State`, or an `Orbit` of poliastro, hapsira or boinor.
        target: A `Target`; a `State` to be in at arrival; or an `Orbit`, to be reached anywhere.
        spacecraft: The `Spacecraft`.
        duration: The time of flight; held in s. None for `objective="time"`. A pair holds the least
            and the greatest, between which it is optimised.
        body: A `Body` or its name; by default the attractor of an `Orbit`, or a planet's Sun.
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
        launch: The `Launch`, from a planet.
        name: A title for reports.
        flight: The `FlightSettings` that the guidance flies by default.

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

    name: str
    body: Body
    spacecraft: Spacecraft
    initial: State
    target: Target
    duration: u.Quantity | None
    objective: str
    revolutions: int | None
    coordinates: str
    perturbations: tuple[str | Force, ...]
    atmosphere: Atmosphere | None
    eclipses: str | None
    minimum_altitude: u.Quantity | None
    epoch: Time | None
    plane: str
    flight: FlightSettings | None
    launch: Launch | None
    r0: u.Quantity
    v0: u.Quantity
    initial_longitude: u.Quantity
    _departure: Time | None  # `epoch`, or the instant that it stood for when the mission was saved
    _library: str | None  # the orbit library that the user brought
    _given: dict[str, Any]  # the checked arguments, before any default was inferred from another
    _choice: Choice | None = None  # in the mission of an extremal, if anything was free
    _stated: Mission | None = None  # and the mission as it was before that

    def __init__(
        self,
        initial: State | Any,
        target: Target | State | Any,
        spacecraft: Spacecraft,
        duration: u.Quantity | None = None,
        *,
        body: Body | str | None = None,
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
    ) -> None:
        checks = Checks()
        if not isinstance(spacecraft, Spacecraft):
            checks.fault(f"spacecraft = {shown(spacecraft)} is not a Spacecraft: give one")
        if not isinstance(flight, FlightSettings | None):
            checks.fault(f"flight = {shown(flight)} is not a FlightSettings: give one, or None")
        if not isinstance(atmosphere, Atmosphere | None):
            checks.fault(
                f"atmosphere = {shown(atmosphere)} is not an Atmosphere: give one, or None"
            )
        if not isinstance(launch, Launch | None):
            checks.fault(f"launch = {shown(launch)} is not a Launch: give one, or None")
        given: dict[str, Any] = {
            "name": checks.text("name", name) or "",
            "body": None if body is None else as_body(body),
            "spacecraft": spacecraft,
            "initial": as_state("initial", initial),
            "target": as_target(target),
            **check_transfer(
                duration,
                objective,
                revolutions,
                coordinates,
                perturbations,
                eclipses,
                minimum_altitude,
            ),
            "atmosphere": atmosphere,
            "epoch": check_epoch(checks, "epoch", epoch),
            "plane": checks.choice("plane", plane, PLANES),
            "flight": flight,
            "launch": launch,
        }
        checks.close()
        given["spacecraft"] = spacecraft = before_launch(spacecraft, launch)
        check_free_ends(given)
        frame = placement.choose_frame(given)
        stated = placement.transfer_duration(given, frame)
        duration = None if stated is None else stated.max()
        given.update(placement.from_files(given, frame))
        start = placement.place_start(given["initial"], frame, given["perturbations"])
        oblateness = oblateness_of(frame.body, given["perturbations"])
        end = placement.place_target(given["target"], frame, duration, given["perturbations"])
        r0, v0 = placement.vectors("initial", start, frame.body, oblateness)
        check_limits(frame.body, start, (r0, v0), end, duration, given["revolutions"])
        self._set(**given, _given=given, _library=frame.library)
        self._set(body=frame.body, plane=frame.plane, epoch=frame.epoch, duration=stated)
        self._set(_departure=frame.epoch, spacecraft=launched(spacecraft, launch))
        self._set(initial=start, target=end, r0=r0 * u.km, v0=v0 * (u.km / u.s))
        self._set(initial_longitude=placement.longitude(start, frame.body))
        check_needs("perturbations", self.perturbations, self, duration)
        check_restrictions(self)
        check_last_arrival(self)
        check_supply(self)
        if flight is not None:
            flight._check_for(self, duration)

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
            workers: For the search over a window or a range of duration: a count of processes, or
                a Dask `Client`. By default a large search takes all cores. No number depends on it.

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
        check_changes("Mission", changes, self._given)
        if str(changes.get("objective")).lower() == "time":
            changes.setdefault("duration", None)
        return Mission(**{**self._given, **changes})

    @property
    def _longest(self) -> u.Quantity | None:
        duration = self.duration
        return duration.max() if duration is not None and duration.shape else duration

    @property
    def _durations(self) -> tuple[float, float]:
        """For least fuel: the least and the greatest that were given, in s."""
        duration = u.Quantity((self._stated or self).duration)
        return float(duration.min().value), float(duration.max().value)

    @property
    def _is_lifted(self) -> bool:
        """Whether the launcher gives the mass, so that the propellant is not the cost."""
        return self.launch is not None and self.launch.mass_polynomial_kg is not None

    @property
    def _is_free(self) -> bool:
        """Whether the date, the duration or an excess velocity is to be optimised."""
        return bool(free_quantities(self._given))

    @property
    def _is_slot(self) -> bool:
        return "longitude" in self._given["target"].elements

    def _to_record(self) -> Record:
        return copy.deepcopy(arguments_to_record(self._given))

    def _files_record(self) -> Record:
        return files_to_record(self._given)

    @classmethod
    def _from_record(cls, record: Record, files: Record | None = None) -> Mission:
        """`files` is from `_files_record`. The first two releases stored none."""
        try:
            saved = with_files(arguments_from_record(record), files)
            mission = cls(**saved)
            # The ends stay as they were saved, whatever a library now makes of their files.
            given = {**mission._given, "initial": saved["initial"], "target": saved["target"]}
            mission._set(_given=with_losses(given, files, mission.epoch))
            return mission
        except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
            raise InputError(f"the saved mission is damaged ({error}): save it again") from error

    def __str__(self) -> str:
        return "\n".join(f"{label:14}{text}" for label, text in describe(self).items())

    def _repr_html_(self) -> str:
        return as_html(describe(self))

    def __repr__(self) -> str:
        keys = ("name", "initial", "target", "spacecraft", "duration", "objective", "revolutions")
        return call_repr("Mission", {key: getattr(self, key) for key in keys})
