"""What the user states about a transfer, as the layers below the public `Mission` read it."""

from __future__ import annotations

import copy
import math
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import astropy.units as u

from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.ends.stops import Stop
from lowthrust_nog._inputs.ends.target import Target
from lowthrust_nog._inputs.forces.atmosphere import Atmosphere
from lowthrust_nog._inputs.forces.flight_settings import FlightSettings
from lowthrust_nog._inputs.forces.force import Force
from lowthrust_nog._inputs.mission.kept_files import files_to_record, with_files, with_losses
from lowthrust_nog._inputs.mission.records import arguments_from_record, arguments_to_record
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.system.placed_ends import PlacedEnd
from lowthrust_nog._inputs.system.system import System
from lowthrust_nog._inputs.values.checks import check_changes
from lowthrust_nog._inputs.values.frozen import Frozen, Record
from lowthrust_nog._inputs.vehicle.attitude import Attitude
from lowthrust_nog._inputs.vehicle.launch import Launch
from lowthrust_nog._inputs.vehicle.operations import Operations
from lowthrust_nog._inputs.vehicle.spacecraft import Spacecraft
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time


AnyStatement = TypeVar("AnyStatement", bound="Statement")


class Choice(NamedTuple):
    """The values that a solve has given the free quantities."""

    departure: Time | None
    duration: float  # in s
    excess_velocity: tuple[float, ...]  # of the launch, in km/s and in the mission's axes
    is_speed_bound: bool  # whether a flyby has the greatest speed that is allowed
    is_arrival_free: bool  # whether a neighbouring transfer arrives at another time


class Statement(Frozen):
    """The checked attributes of a mission, which `Mission` documents.

    Every instance is a `Mission`. That subclass adds the constructor and the methods that call
    higher layers, so code that only reads a mission imports this class and forms no circle.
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
    via: tuple[Stop, ...]
    operations: Operations | None
    attitude: Attitude | None
    object_id: str | None
    originator: str | None
    r0: u.Quantity
    v0: u.Quantity
    initial_longitude: u.Quantity
    _departure: Time | None  # `epoch`, or the instant that it stood for when the mission was saved
    _library: str | None  # the orbit library that the user brought
    _given: dict[str, Any]  # the checked arguments, before any default was inferred from another
    system: System | None = None
    _ends: tuple[PlacedEnd, PlacedEnd]  # in a system, the start and the target in its units
    _choice: Choice | None = None  # in the mission of an extremal, if anything was free
    _stated: Statement | None = None  # and the mission as it was before that

    def replace(self: AnyStatement, **changes: Any) -> AnyStatement:
        """Construct a mission of the same class, with other values for some arguments."""
        check_changes("Mission", changes, self._given)
        if str(changes.get("objective")).lower() == "time":
            changes.setdefault("duration", None)
        return type(self)(**{**self._given, **changes})

    @property
    def _longest(self) -> u.Quantity | None:
        duration = self.duration
        return duration.max() if duration is not None and duration.shape else duration

    @property
    def _durations(self) -> tuple[float, float]:
        """The least and the greatest duration that the mission allows, in s."""
        if self.objective == "time":
            return 0.0, math.inf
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
    def _is_tour(self) -> bool:
        """Whether the solver of tours is needed, which alone keeps a launch's declination too."""
        limit = None if self.launch is None else self.launch.maximum_declination
        return bool(self.via) or limit is not None

    @property
    def _is_slot(self) -> bool:
        return "longitude" in self._given["target"].elements

    def _to_record(self) -> Record:
        return copy.deepcopy(arguments_to_record(self._given))

    def _files_record(self) -> Record:
        return files_to_record(self._given)

    @classmethod
    def _from_record(
        cls: type[AnyStatement], record: Record, files: Record | None = None
    ) -> AnyStatement:
        """Rebuild a mission from `_to_record` and `_files_record`. Older files lack the latter."""
        try:
            saved = with_files(arguments_from_record(record), files)
            mission = cls(**saved)
            # The ends stay as they were saved, whatever a library now makes of their files.
            given = {**mission._given, "initial": saved["initial"], "target": saved["target"]}
            mission._set(_given=with_losses(given, files, mission.epoch))
            return mission
        except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
            raise InputError(f"the saved mission is damaged ({error}): save it again") from error


def free_quantities(given: dict[str, Any]) -> set[str]:
    """Name what a mission's checked arguments leave for the solver to optimise."""
    found = {
        "window": given["initial"].window is not None,
        "duration": given["duration"] is not None and bool(given["duration"].shape),
        "launch": given["launch"] is not None,
        "flyby": getattr(given["target"], "v_infinity", None) is not None,
    }
    return {name for name, is_free in found.items() if is_free}
