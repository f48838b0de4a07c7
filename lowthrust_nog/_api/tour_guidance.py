"""Guide a tour from leg to leg. Each leg has a law of its own, which aims at the next encounter."""

from __future__ import annotations

import bisect
import logging
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._api.command import Command
from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._api.field import FieldOfExtremals
from lowthrust_nog._api.legs import legs_of
from lowthrust_nog._api.margins import OutageMargin, Prediction
from lowthrust_nog._api.onboard import OnboardExport
from lowthrust_nog._api.tour_flight import FIRST_DRAWS, GuidedLeg, TourFlights
from lowthrust_nog._bridge.arrival import Arrival
from lowthrust_nog._bridge.measured import plain_time, scaled_time
from lowthrust_nog._bridge.scales import KM_S
from lowthrust_nog._bridge.times import scaled_times
from lowthrust_nog._formats.atomic import PathLike, as_path, check_folder, make_folder, write_text
from lowthrust_nog._guidance.outage import outage_margins
from lowthrust_nog._guidance.pilot import Rules
from lowthrust_nog._inputs.forces.flight_settings import FlightSettings
from lowthrust_nog._simulator.sample import even_sample
from lowthrust_nog._simulator.simulation import Outcome

_log = logging.getLogger("lowthrust_nog")
_SAMPLE = 64  # An assist is far from linear, so a prediction is made from so many flights.
_ROUNDING = 1e-12  # A time that is this share short of a leg's start belongs to that leg.
_NO_BURN = (
    "Leg %d has no burn, so its law only coasts and corrects nothing. Its errors need trim burns "
    "that are planned from the measured state, as the mode replan does."
)


class TourGuidance:
    """What `NeighboringGuidance` does for a tour. Its methods are documented there.

    `guided` makes the `NeighboringGuidance` of one leg from its field and its rules.
    """

    def __init__(
        self, tour: Extremal, rules: Rules, guided: Callable[[FieldOfExtremals, Rules], Any]
    ) -> None:
        self._tour, self._legs, self._laws = tour, legs_of(tour), []
        for leg in self._legs:
            old, own = tour.scales, leg.extremal.scales
            coast, burn = (length * old._s / own._s for length in rules.shortest)
            tolerance = rules.miss_tolerance * old._km / own._km
            scaled = rules._replace(shortest=(coast, burn), miss_tolerance=tolerance)
            self._laws.append(guided(FieldOfExtremals(leg.extremal), scaled))
        self._starts = [leg.start * (1 - _ROUNDING) for leg in self._legs]
        self._last_call = 0.0

    def _leg_at(self, seconds: float) -> int:
        """Return the number of the leg that has begun last. A stay belongs to the leg before."""
        return max(bisect.bisect_right(self._starts, seconds) - 1, 0)

    def _own_time(self, number: int, seconds: float) -> float:
        return max(seconds - self._legs[number].start, 0.0)

    def reset(self) -> None:
        for law in self._laws:
            law.reset()

    def plain_command(self, t: float, state: Any, hold: float) -> Command:
        t = scaled_time("t", t, self._tour.scales) * self._tour.scales._s
        if t < self._last_call:
            self.reset()
        number, self._last_call = self._leg_at(t), t
        leg = self._legs[number]
        found: Command = self._laws[number].plain_command(
            self._own_time(number, t), state, hold=hold
        )
        when = None if found.next_switch is None else found.next_switch + leg.start
        if number + 1 < len(self._legs):
            if t >= leg.end:  # The spacecraft stays beside a body.
                found, when = found._replace(throttle=0.0), None
            if when is None or when >= leg.end:
                when = self._next_planned_switch(number, found.throttle > 0.0)
        return found._replace(next_switch=when, arrival=self._legs[-1].end)

    def _next_planned_switch(self, number: int, is_burning: bool) -> float | None:
        """Return when the plan first changes this throttle after a leg, in s since departure."""
        end, burns = self._legs[number].end, self._tour.burns.value
        later_on = burns[burns[:, 1] > end * (1 + _ROUNDING)]
        if not len(later_on):
            return end if is_burning else None
        if later_on[0, 0] > end * (1 + _ROUNDING):
            return end if is_burning else float(later_on[0, 0])
        return float(later_on[0, 1]) if is_burning else end

    def replan(self, t: u.Quantity, *state: u.Quantity) -> bool:
        number = self._leg_at(seconds := plain_time("t", t))
        if seconds >= self._legs[number].end:
            return False
        return bool(self._laws[number].replan(self._own_time(number, seconds) * u.s, *state))

    def switching_corrections(self, t: u.Quantity, *state: u.Quantity) -> u.Quantity:
        """Only the present leg's switchings move, since that leg ends on the plan."""
        tour, planned = self._tour, self._tour.switching_times.value
        scaled_times(t, tour.scales, 0.0, tour._trajectory.duration)
        number = self._leg_at(seconds := plain_time("t", t))
        leg, corrections = self._legs[number], np.zeros(len(planned))
        if seconds < leg.end:
            own = self._laws[number].switching_corrections(
                self._own_time(number, seconds) * u.s, *state
            )
            for time, change in zip(leg.extremal.switching_times.value, own.value, strict=True):
                corrections[np.abs(planned - leg.start - time).argmin()] = change
        return corrections * u.s

    def outage_margin(self, t: u.Quantity) -> OutageMargin:
        """Each margin keeps the next encounter as it is planned. The propellant is not counted."""
        scales = self._tour.scales
        times = scaled_times(t, scales, 0.0, self._tour._trajectory.duration) * scales._s
        ends, margins = [leg.end for leg in self._legs[:-1]], np.empty(times.shape)
        numbers = np.searchsorted(ends, times, side="right")
        for number in np.unique(numbers):
            leg, own = self._legs[number], times[numbers == number]
            path, tick = leg.to_the_plan, leg.extremal.scales._s
            within = np.clip((own - leg.start) / tick, 0.0, path.duration).tolist()
            sure = outage_margins(path, self._laws[number]._plan.engine, 0.0, within)
            if not all(each.is_sure for each in sure):
                _log.warning("An outage margin of leg %d may be too short.", number + 1)
            found = tick * np.array([each.length for each in sure])
            margins[numbers == number] = found + np.maximum(leg.start - own, 0.0)
        return OutageMargin(times * u.s, margins * u.s)

    def export(self, directory: PathLike, tolerance: float) -> OnboardExport:
        """Write each leg's law in a folder of its own, and a table of when each applies."""
        check_folder(folder := as_path(directory))
        make_folder(folder)
        names = [f"leg_{number}" for number in range(1, len(self._legs) + 1)]
        parts = [
            law.export(folder / name, tolerance)
            for name, law in zip(names, self._laws, strict=True)
        ]
        lines = [
            f"{name},{x.start:.17g},{x.end:.17g}" for name, x in zip(names, self._legs, strict=True)
        ]
        write_text(folder / "legs.csv", "\n".join(["folder,start_s,end_s", *lines, ""]))
        for number, leg in enumerate(self._legs, 1):
            if not len(leg.extremal.burns):
                _log.warning(_NO_BURN, number)
        return OnboardExport(
            (*(path for part in parts for path in part.files), folder / "legs.csv"),
            sum(part.table_bytes for part in parts),
            max(part.direction_error for part in parts),
            max(part.switching_error for part in parts),
        )

    def flights(
        self, settings: FlightSettings, mode: str, seeds: Iterable[Any], dense: bool
    ) -> Iterator[tuple[Outcome, Arrival]]:
        flights = self._flights(settings)
        return (flights.flown(mode, seed, dense) for seed in seeds)

    def predicted(self, settings: FlightSettings, mode: str) -> Prediction:
        flights, planned = self._flights(settings), self._tour.propellant.value
        sample = enumerate(even_sample(_SAMPLE, FIRST_DRAWS))
        ends = [flights.flown(mode, seed, False, sigmas)[1] for seed, sigmas in sample]
        errors = [(x.position_miss, x.velocity_miss, x.propellant - planned) for x in ends]
        position, velocity, propellant = np.sqrt(np.mean(np.square(errors), axis=0))
        return Prediction(position * u.km, velocity * KM_S, propellant * u.kg)

    def _flights(self, settings: FlightSettings) -> TourFlights:
        legs = zip(self._legs, self._laws, strict=True)
        return TourFlights(
            self._tour, [GuidedLeg(x, law._plan, law._rules) for x, law in legs], settings
        )
