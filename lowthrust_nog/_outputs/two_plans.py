"""A new plan beside what was left of the old one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from lowthrust_nog._core.geometry.coordinates import local_axes
from lowthrust_nog._exchange import presentation as words
from lowthrust_nog._inputs.sky.epochs import seconds_between
from lowthrust_nog._outputs import folder
from lowthrust_nog._outputs.page import Place, Section

if TYPE_CHECKING:
    from lowthrust_nog._api.extremal import Extremal

# For each key of the summary: its label, the factor to the label's unit, and its format.
_LINES = {
    "mass_kg": ("mass now [kg]", 1.0, ".4f"),
    "propellant_kg": ("propellant to go [kg]", 1.0, ".4f"),
    "final_mass_kg": ("final mass [kg]", 1.0, ".4f"),
    "duration_s": ("time to go [d]", u.s.to(u.d), ".5f"),
    "engine_time_s": ("engine time to go [h]", u.s.to(u.h), ".3f"),
    "engine_starts": ("burns to go", 1, ".0f"),
    "next_burn_s": ("next burn in [min]", u.s.to(u.min), ".2f"),
}
_AXES = ("radial", "transverse", "normal")


class TwoPlansPart:
    """Both plans from the new one's departure on, and how far the spacecraft is from the old."""

    def __init__(self, old: Extremal, new: Extremal) -> None:
        self._elapsed = elapsed = seconds_between(old.departure, new.departure)
        self._old, self._new = _to_go(old, elapsed), _to_go(new, 0.0)
        self._offset: list[float] | None = None
        if elapsed <= old.duration.value:  # A transfer of least time may be overdue.
            planned = old.at(elapsed * u.s)
            axes = local_axes(np.append(planned.r.value, planned.v.value))
            if old.mission.system and not old.mission.system.ephemeris:
                axes = np.eye(
                    3
                )  # They are the radial, transverse and normal ones of the primaries.
            self._offset = (axes @ (new.mission.r0 - planned.r).value).tolist()

    def text(self) -> str:
        return f"{words.table_text(self._table())}\n{words.as_text(self._rows())}"

    def summary(self) -> dict[str, Any]:
        place = {"elapsed_s": self._elapsed, "position_offset_km": self._offset}
        return {"replan": {**place, "old": self._old, "new": self._new}}

    def sections(self) -> list[Section]:
        html = words.table_html(self._table()) + words.as_html(self._rows())
        return [Section(Place.RESULTS, "Beside the old plan", html)]

    def files(self) -> folder.Files:
        return {}

    def _table(self) -> words.Table:
        table = [["", "old plan", "new plan", "change"]]
        for key, (label, factor, style) in _LINES.items():
            old, new = self._old[key], self._new[key]
            cells = ["-" if x is None else f"{x * factor:{style}}" for x in (old, new)]
            change = "-" if old is None or new is None else f"{(new - old) * factor:+{style}}"
            table.append([label, *cells, change])
        return table

    def _rows(self) -> words.Rows:
        rows = {"planned anew": f"{self._elapsed * u.s.to(u.d):.6g} d into the old plan"}
        if self._offset is not None:
            parts = (f"{x:.3f} km {axis}" for x, axis in zip(self._offset, _AXES, strict=True))
            rows["off that plan"] = ", ".join(parts)
        return rows


def _to_go(plan: Extremal, elapsed: float) -> dict[str, Any]:
    """Sum up a plan from so many seconds after its departure on."""
    elapsed = min(elapsed, plan.duration.value)
    mass, final = float(plan.at(elapsed * u.s).mass.value), float(plan.final_mass.value)
    burns = plan.burns.value - elapsed
    burns = np.maximum(burns[burns[:, 1] > 0.0], 0.0)
    return {
        "mass_kg": mass,
        "propellant_kg": mass - final,
        "final_mass_kg": final,
        "duration_s": float(plan.duration.value - elapsed),
        "engine_time_s": float(np.diff(burns).sum()),
        "engine_starts": len(burns),
        "next_burn_s": float(burns[0, 0]) if len(burns) else None,
    }
