"""A sweep's values and its points, as its checkpoint holds them."""

from __future__ import annotations

from typing import Any

import astropy.units as u

from lowthrust_nog._api.estimate import Estimate
from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._api.mission import Mission
from lowthrust_nog._exchange.storage import restored
from lowthrust_nog._formats.stored import StoredFormat
from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.mission.records import _target
from lowthrust_nog._inputs.sky.epochs import epoch_from_record, epoch_to_record, joined
from lowthrust_nog._inputs.values.checks import UNITS
from lowthrust_nog._inputs.values.frozen import Record
from lowthrust_nog.errors import InputError

FORMAT = StoredFormat("sweep", 2)
_UNSOLVED = None, None, "the sweep was interrupted before this point was solved", None
_ESTIMATED = u.km / u.s, u.kg, u.s  # These are the units of an `Estimate`.


def values_record(values: Any) -> list[Any]:
    """As JSON holds them."""
    if isinstance(values, u.Quantity):
        return list(values.value.tolist())
    if isinstance(values, tuple):
        return [
            {"state": x._to_record()} if isinstance(x, State) else x._to_record() for x in values
        ]
    return [epoch_to_record(epoch) for epoch in values]


def values_from_record(parameter: str, record: list[Any]) -> Any:
    if parameter == "target":
        return tuple(map(_target, record))
    if parameter == "epoch":
        return joined([epoch_from_record(each) for each in record])
    return u.Quantity(record, UNITS[parameter])


def estimate_record(estimate: Estimate) -> list[float]:
    return [float(x.to_value(unit)) for x, unit in zip(estimate, _ESTIMATED, strict=True)]


def varied(mission: Mission, parameter: str, value: Any) -> Mission:
    if parameter == "thrust" and mission.spacecraft.engine is not None:
        raise InputError("the thrust cannot be swept, since the engine's polynomial gives it")
    if parameter == "epoch" and mission.initial.window is not None:
        raise InputError(
            "the epoch cannot be swept, since the window leaves it to the solve: give the start a "
            "date in place of the window, or read the map in the report of a solve"
        )
    if parameter != "thrust":
        return mission.replace(**{parameter: value})
    return mission.replace(spacecraft=mission.spacecraft.replace(thrust=value))


class Points:
    """A value that makes no mission is refused at once."""

    def __init__(self, mission: Mission, parameter: str, values: Any) -> None:
        self._missions, self._found = [], dict[int, tuple[Any, ...]]()
        for number, value in enumerate(values, 1):
            try:
                self._missions.append(varied(mission, parameter, value))
            except InputError as error:
                if parameter != "target":
                    raise
                raise InputError(f"target {number}: {error}") from None

    def take(self, entry: Record) -> None:
        index, found = entry["point"], entry["extremal"]
        extremal = found and restored(
            Extremal, self._missions[index], found, entry["solve_seconds"]
        )
        estimate = None
        if (figures := entry.get("estimate")) is not None:
            estimate = Estimate(*(x * unit for x, unit in zip(figures, _ESTIMATED, strict=True)))
        self._found[index] = extremal, entry["verdict"], entry["failure"], estimate

    def columns(self) -> list[tuple[Any, ...]]:
        """The extremals, the verdicts, the failures and the estimates."""
        return list(
            zip(*(self._found.get(i, _UNSOLVED) for i in range(len(self._missions))), strict=True)
        )
