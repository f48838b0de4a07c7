"""The result of a Monte Carlo campaign."""

from __future__ import annotations

import hashlib
import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.scales import KM_S
from lowthrust_nog._campaigns.flown import COLUMNS, FORMAT, FlownRows, Planned
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._exchange import presentation as words
from lowthrust_nog._formats import journal
from lowthrust_nog._formats.atomic import PathLike, as_path
from lowthrust_nog._inputs.forces.flight_settings import FlightSettings
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._inputs.values.frozen import Frozen, Record
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from lowthrust_nog._api.field import FieldOfExtremals
    from lowthrust_nog._api.margins import Prediction

_log = logging.getLogger("lowthrust_nog")
#: The first columns, which have percentiles, and their units.
MEASURES = {"position_miss": u.km, "velocity_miss": KM_S, "propellant": u.kg, "ignitions": 1}
#: Those of which a `Prediction` has the root mean square, in its order.
DISPERSED = tuple(MEASURES)[:3]
PERCENTILES = {50: "median", 90: "90%", 99: "99%", 100: "worst"}


class Campaign(Frozen):
    """What `monte_carlo` returns. `guidance.fly(settings, mode, seeds[i])` repeats flight i.

    The attributes from `position_miss` on are dicts, with an array of shape (n,) for each mode.

    Attributes:
        field, settings: The `FieldOfExtremals` and the `FlightSettings` that were flown.
        modes: The names of the modes.
        seeds: The n flights' seeds, as a range; or a tuple, if a checkpoint has gaps.
        position_miss, velocity_miss: In km and km/s; infinite for a flight that failed.
        propellant, ignitions, trusted: As those of a `Flight`; the propellant is in kg.
        failures: A tuple that holds None, or the `failure` of a flight that failed.
    """

    settings: FlightSettings
    modes: tuple[str, ...]
    seeds: Sequence[int]
    _planned: Planned
    _tables: dict[str, Array]  # a row of COLUMNS for each flight
    _failures: dict[str, tuple[str | None, ...]]
    _predicted: dict[str, Prediction]  # for the linear and the adaptive mode

    def __init__(self) -> None:
        raise TypeError("a Campaign is made by monte_carlo()")

    @classmethod
    def _of(
        cls,
        planned: Planned,
        settings: FlightSettings,
        seeds: Sequence[int],
        tables: dict[str, Array],
        failures: dict[str, tuple[str | None, ...]],
        predicted: dict[str, Prediction],
    ) -> Campaign:
        for table in tables.values():
            table[:, :2][np.isnan(table[:, :2])] = np.inf  # JSON has no infinity
        campaign = cls.__new__(cls)
        campaign._set(_planned=planned, settings=settings, modes=tuple(tables), seeds=seeds)
        campaign._set(_tables=tables, _failures=failures, _predicted=predicted)
        return campaign

    @classmethod
    def load(cls, path: PathLike, modes: Iterable[str] | None = None) -> Campaign:
        """Read a checkpoint of this or any earlier release. Nothing is flown.

        Args:
            modes: By default all that it has. The campaign has the flights that all of them have
                finished, and the logger says if there are more.
        """
        path, rows = as_path(path), FlownRows()
        found = journal.read(FORMAT, path)
        with journal.understanding(FORMAT, path):
            for entry in found.entries:
                rows.take(entry)
            settings = FlightSettings._from_record(found.heading["settings"])
            planned = Planned.from_heading(found.heading)
        counts = {mode: len(rows.of(mode)) for mode in words.MODES if rows.of(mode)}
        chosen = (
            list(counts) if modes is None else [modes] if isinstance(modes, str) else list(modes)
        )
        seeds = sorted(set.intersection(*(set(rows.of(mode)) for mode in chosen or [""])))
        held = ", ".join(f"{count} in {mode}" for mode, count in counts.items()) or "none"
        if not seeds:
            raise InputError(
                f"{path} has no flight in all of {chosen}, but {held}: "
                "name other modes, or resume it"
            )
        if any(counts[mode] > len(seeds) for mode in chosen):
            _log.warning("%s has more flights, %s: name the modes to read those.", path, held)
        whole = range(seeds[0], seeds[-1] + 1)
        flown = whole if len(whole) == len(seeds) else tuple(seeds)
        return cls._of(planned, settings, flown, *rows.tables(chosen, flown), {})

    @property
    def field(self) -> FieldOfExtremals:
        if self._planned.field is None:
            raise InputError(
                "this checkpoint does not hold its extremal, and a solve from no guess finds "
                "another: load the extremal from its own file"
            )
        return self._planned.field

    @property
    def position_miss(self) -> dict[str, u.Quantity]:
        return self._column("position_miss_km", u.km)

    @property
    def velocity_miss(self) -> dict[str, u.Quantity]:
        return self._column("velocity_miss_km_s", KM_S)

    @property
    def propellant(self) -> dict[str, u.Quantity]:
        return self._column("propellant_kg", u.kg)

    @property
    def ignitions(self) -> dict[str, np.ndarray]:
        return {mode: counts.astype(int) for mode, counts in self._column("ignitions").items()}

    @property
    def trusted(self) -> dict[str, np.ndarray]:
        return {mode: flags == 1 for mode, flags in self._column("trusted").items()}

    @property
    def failures(self) -> dict[str, tuple[str | None, ...]]:
        return dict(self._failures)

    def percentile(self, measure: str, percent: float) -> dict[str, Any]:
        """For each mode, the least value within which `percent` of all the flights stay.

        A failed flight ranks above all others, so the value is infinite if too many failed.

        Args:
            measure: "position_miss", "velocity_miss", "propellant" or "ignitions".
            percent: From 0 to 100.
        """
        checks = Checks()
        checks.require(measure=measure, percent=percent)
        name, share = checks.choice("measure", measure, MEASURES), checks.number("percent", percent)
        if isinstance(percent, u.Quantity) or not 0 <= (share or 0) <= 100:
            checks.fault(f"percent = {shown(percent)} is out of range: give a number from 0 to 100")
        checks.close()
        assert name is not None and share is not None
        # Rounding first keeps 7% of 100 flights from being 7.000000000000001 of them.
        rank = max(int(np.ceil(round(share * len(self.seeds) / 100, 6))), 1) - 1
        found, column = {}, list(MEASURES).index(name)
        for mode, table in self._tables.items():
            failed = [failure is not None for failure in self._failures[mode]]
            values = np.sort(np.where(failed, np.inf, table[:, column]))
            found[mode] = float(values[rank]) * MEASURES[name]
        return found

    def _column(self, name: str, unit: Any = 1) -> dict[str, Any]:
        """Copies, so that the campaign stays as it is."""
        return {mode: rows[:, COLUMNS.index(name)] * unit for mode, rows in self._tables.items()}

    def _dispersions(self, measure: str) -> dict[str, tuple[u.Quantity, u.Quantity | None]]:
        """For each mode, the root mean square about the plan, as flown and as predicted."""
        planned = self._planned.propellant if measure == "propellant" else 0.0
        found = {}
        for mode, values in getattr(self, measure).items():
            predicted = self._predicted.get(mode)
            flown = np.sqrt(np.mean((values - planned) ** 2))
            found[mode] = flown, predicted and predicted[DISPERSED.index(measure)]
        return found

    def _causes(self, mode: str) -> dict[str, int]:
        return dict(sorted(Counter(filter(None, self._failures[mode])).items()))

    def _rows(self) -> words.Rows:
        propellant, ignitions, _ = self._planned
        plan = f"{propellant:.7g}" + (
            "" if ignitions is None else f", {words.counted(ignitions, 'ignition')}"
        )
        flown = f"{len(self.seeds)} in each mode, with seeds from {self.seeds[0]}"
        return {"flights": flown, "settings": words.settings_text(self.settings), "planned": plan}

    def _table(self) -> words.Table:
        causes = [self._causes(mode) for mode in self.modes]
        untrusted = [np.sum(~flags) for flags in self.trusted.values()]
        table = [
            ["", *(words.MODES[mode] for mode in self.modes)],
            ["failed", *(str(sum(found.values())) for found in causes)],
            *(
                [f"failed, by {cause}", *(str(found.get(cause, 0)) for found in causes)]
                for cause in sorted({cause for found in causes for cause in found})
            ),
            ["not trusted", *map(words.for_guidance, self.modes, untrusted)],
        ]
        for measure in MEASURES:
            for percent, name in PERCENTILES.items():
                values = self.percentile(measure, percent).values()
                table.append(words.measure_line(measure, values, f", {name}"))
            if measure in DISPERSED:
                flown, predicted = zip(*self._dispersions(measure).values(), strict=True)
                about = " about the plan" * (measure == "propellant")
                table.append(words.measure_line(measure, flown, f", RMS{about}"))
                table.append(words.measure_line(measure, predicted, ", RMS predicted"))
        return table

    def _to_record(self) -> Record:
        numbers = hashlib.sha256(b"".join(table.tobytes() for table in self._tables.values()))
        flown = {"modes": list(self.modes), "seed": self.seeds[0], "rows": numbers.hexdigest()}
        return {**flown, "settings": self.settings._to_record()}

    def __str__(self) -> str:
        return f"{words.as_text(self._rows())}\n\n{words.table_text(self._table())}"

    def _repr_html_(self) -> str:
        return words.as_html(self._rows()) + words.table_html(self._table())

    def __repr__(self) -> str:
        return f"<Campaign of {len(self.seeds)} flights in {', '.join(self.modes)}>"
