"""A campaign's flights and its plan, as its checkpoint holds them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import astropy.units as u
import numpy as np

from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._api.field import FieldOfExtremals
from lowthrust_nog._api.mission import Mission
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._exchange.storage import restored
from lowthrust_nog._formats.journal import ORBIT_FILES, SOLUTION
from lowthrust_nog._formats.stored import StoredFormat
from lowthrust_nog._inputs.values.frozen import Record
from lowthrust_nog.errors import NoSolutionError

if TYPE_CHECKING:
    from lowthrust_nog._bridge.arrival import Arrival

FORMAT = StoredFormat("campaign", 2)
#: The numbers kept of a flight, as checkpoints and flights.csv hold them.
COLUMNS = (
    "position_miss_km",
    "velocity_miss_km_s",
    "propellant_kg",
    "ignitions",
    "duration_s",
    "trusted",
    "replans",
    "failed_replans",
    "radial_error_km",
    "transverse_error_km",
    "normal_error_km",
)


def row_of(end: Arrival) -> list[float]:
    costs = end.position_miss, end.velocity_miss, end.propellant, end.ignitions, end.duration
    return [*costs, int(end.trusted), end.replans, end.failed_replans, *end.position_error]


def rounded_costs(extremal: Extremal) -> list[float]:
    """Another processor, or another guess, reaches the same extremal with other last digits."""
    costs = extremal.final_mass.value, extremal.duration.value, extremal.revolutions
    return [float(f"{x:.8g}") for x in costs]


class Planned(NamedTuple):
    propellant: u.Quantity
    ignitions: int | None
    field: FieldOfExtremals | None  # None if the extremal was not stored, and is not found again

    @classmethod
    def from_heading(cls, heading: Record) -> Planned:
        """One of version 1 has only the extremal's costs, so that is solved for again."""
        mission = Mission._from_record(heading["mission"], heading.get(ORBIT_FILES))
        if SOLUTION in heading:
            found = [restored(Extremal, mission, heading[SOLUTION], 0.0)]
        else:
            try:
                best = mission.solve()
                found = [best, *best.alternatives]
            except NoSolutionError:
                found = []
        for extremal in found:
            if np.allclose(rounded_costs(extremal), heading["extremal"], rtol=1e-6):
                return cls(extremal.propellant, len(extremal.burns), FieldOfExtremals(extremal))
        return cls(mission.spacecraft.mass - heading["extremal"][0] * u.kg, None, None)


class FlownRows:
    """For each mode and seed, the flight's failure and its row of COLUMNS."""

    def __init__(self) -> None:
        self._flights: dict[str, dict[int, tuple[str | None, Array]]] = {}

    def take(self, entry: Record) -> None:
        for seed, failure, *row in entry["flights"]:
            numbers = np.array(row, dtype=float).reshape(len(COLUMNS))
            self._flights.setdefault(entry["mode"], {})[seed] = failure, numbers

    def of(self, mode: str) -> dict[int, tuple[str | None, Array]]:
        return self._flights.get(mode, {})

    def tables(
        self, modes: Iterable[str], seeds: Sequence[int]
    ) -> tuple[dict[str, Array], dict[str, tuple[str | None, ...]]]:
        """The rows and the failures of each mode."""
        flights = {mode: [self.of(mode)[seed] for seed in seeds] for mode in modes}
        tables = {mode: np.array([row for _, row in each]) for mode, each in flights.items()}
        return tables, {mode: tuple(why for why, _ in each) for mode, each in flights.items()}
