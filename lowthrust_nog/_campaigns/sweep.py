"""The result of a sweep."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._api.estimate import Estimate
from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._api.mission import Mission
from lowthrust_nog._campaigns.points import (
    FORMAT,
    Points,
    estimate_record,
    values_from_record,
    values_record,
)
from lowthrust_nog._exchange import presentation as words
from lowthrust_nog._formats import journal
from lowthrust_nog._formats.atomic import PathLike, as_path
from lowthrust_nog._inputs.sky.epochs import epoch_text, offline
from lowthrust_nog._inputs.values.frozen import Frozen, Record


class Sweep(Frozen):
    """What `sweep` returns. Each sequence has an item for each value, in the order given.

    Attributes:
        mission: The `Mission` that was varied.
        parameter: "duration", "thrust", "epoch" or "target".
        values: Of shape (n,), in s or N; an astropy `Time`; or a tuple of targets.
        extremals: An `Extremal`, or None where no transfer was found or it was only estimated.
        verdicts: That of the second-order test, or None likewise.
        failures: Why no transfer was found, or None where one was.
        propellant, duration: Of shape (n,), in kg and s; NaN where no transfer was found.
    """

    mission: Mission
    parameter: str
    values: Any
    extremals: tuple[Extremal | None, ...]
    verdicts: tuple[str | None, ...]
    failures: tuple[str | None, ...]
    propellant: u.Quantity
    duration: u.Quantity
    _estimates: tuple[Estimate | None, ...]

    def __init__(self) -> None:
        raise TypeError("a Sweep is made by sweep()")

    @classmethod
    def _of(cls, mission: Mission, parameter: str, values: Any, *columns: tuple) -> Sweep:
        result, (extremals, verdicts, failures, estimates) = cls.__new__(cls), columns
        result._set(mission=mission, parameter=parameter, values=values)
        result._set(extremals=extremals, verdicts=verdicts, failures=failures, _estimates=estimates)
        for name, unit in (("propellant", u.kg), ("duration", u.s)):
            either = (x or other for x, other in zip(extremals, estimates, strict=True))
            found = [np.nan if x is None else getattr(x, name).to_value(unit) for x in either]
            result._set(**{name: found * unit})
        return result

    @classmethod
    def load(cls, path: PathLike) -> Sweep:
        """Read a checkpoint of this or any earlier release. A point that it lacks has a failure."""
        found = journal.read(FORMAT, path := as_path(path))
        with journal.understanding(FORMAT, path):
            mission = Mission._from_record(
                found.heading["mission"], found.heading.get(journal.ORBIT_FILES)
            )
            ((parameter, record),) = found.heading["values"].items()
            points = Points(mission, parameter, values := values_from_record(parameter, record))
            for entry in found.entries:
                points.take(entry)
        return cls._of(mission, parameter, values, *points.columns())

    @property
    def _time_unit(self) -> u.UnitBase:
        times = self.values if self.parameter == "duration" else self.duration
        return words.time_unit(np.nan_to_num(times).max())

    @property
    def _shown_values(self) -> u.Quantity:
        return self.values.to(self._time_unit if self.parameter == "duration" else u.N)

    @property
    def _order(self) -> list[int]:
        """The points as the tables list them: targets from the best, and others as given."""
        if self.parameter != "target":
            return list(range(len(self.values)))
        costs = (self.duration if self.mission.objective == "time" else self.propellant).value
        if self.mission._is_lifted and any(self.extremals):
            costs = [np.nan if x is None else -x.final_mass.value for x in self.extremals]
        return list(np.argsort(costs, kind="stable").tolist())

    @property
    def _heading(self) -> str:
        if self.parameter == "target":
            return "target"
        unit = self.values.scale.upper() if self.parameter == "epoch" else self._shown_values.unit
        return f"{self.parameter} [{unit}]"

    @property
    def _labels(self) -> list[str]:
        if self.parameter == "target":
            met = (getattr(target, "_source", None) for target in self.values)
            names = (x is not None and x._origin.planet for x in met)
            return [f"{k} ({name})" if name else str(k) for k, name in enumerate(names, 1)]
        if self.parameter != "epoch":
            return [f"{value:.7g}" for value in self._shown_values.value]
        with offline():
            return [
                date.removesuffix(".000").removesuffix("T00:00:00") for date in self.values.isot
            ]

    @property
    def _further_columns(self) -> dict[str, Callable[[Any], str]]:
        columns: dict[str, Callable[[Any], str]] = {}
        if self.mission.initial.window is not None:
            columns["departure"] = lambda x: epoch_text(x.departure)[:10]
        if self.mission.launch is not None:
            columns["C3 [km2/s2]"] = lambda x: f"{(x.launch_velocity.value**2).sum():.4f}"
        if self.mission._is_lifted:
            columns["final mass [kg]"] = lambda x: f"{x.final_mass.value:.4f}"
        if self.mission.eclipses:
            columns["longest eclipse [min]"] = lambda x: (
                f"{words.longest_eclipse(x).to_value(u.min):.1f}"
            )
        return columns

    def _table(self) -> words.Table:
        unit = self._time_unit
        heading = [self._heading, "propellant [kg]", f"duration [{unit}]"]
        table = [[*heading, "revolutions", "burns", "verdict"]]
        points = zip(self._labels, self.extremals, self.verdicts, self._estimates, strict=True)
        for label, found, verdict, estimate in points:
            cells = ["-"] * 4 + ["no solution"]
            if estimate is not None:
                figures = estimate.propellant.value, estimate.duration.to_value(unit)
                cells = [*(f"{x:.4g}" for x in figures), "-", "-", "estimate"]
            if found is not None:
                sizes = found.propellant.value, found.duration.to_value(unit), found.revolutions
                cells = [*(f"{x:.4f}" for x in sizes), str(len(found.burns))]
                cells.append(str(verdict).replace("_", " "))
            table.append([label, *cells])
        for title, cell_of in self._further_columns.items():
            cells = ["-" if found is None else cell_of(found) for found in self.extremals]
            for line, cell in zip(table, [title, *cells], strict=True):
                line.insert(-1, cell)
        table[1:] = [table[1 + index] for index in self._order]
        return [line[:2] + line[3:] for line in table] if self.parameter == "duration" else table

    def _remarks(self, set_out: Callable[[str], str] = str) -> words.Rows:
        """Each point's failure, or its warnings."""
        is_measured, rows = self.parameter in ("duration", "thrust"), {}
        unit = f" {self._shown_values.unit}" if is_measured else ""
        for label, found, why in zip(self._labels, self.extremals, self.failures, strict=True):
            said = [why] * bool(why) if found is None else [f"Warning: {x}" for x in found.warnings]
            if said:
                rows[f"at {label}{unit}"] = "\n".join(set_out(str(x)) for x in said)
        return rows

    def _to_record(self) -> Record:
        found = [x and x._to_record() for x in self.extremals]
        estimates = [x and estimate_record(x) for x in self._estimates]
        own = {"extremals": found, "estimates": estimates}
        return {self.parameter: values_record(self.values), **own}

    def __str__(self) -> str:
        remarks = words.as_text(self._remarks(words.wrapped))
        return f"{words.table_text(self._table())}\n\n{remarks}".rstrip()

    def _repr_html_(self) -> str:
        remarks = self._remarks()
        return words.table_html(self._table()) + (words.as_html(remarks) if remarks else "")

    def __repr__(self) -> str:
        solved = self.failures.count(None)
        return f"<Sweep of {self.parameter}: {solved} of {len(self.values)} points solved>"
