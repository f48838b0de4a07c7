"""A tour's encounters in words, in a table and as JSON."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import astropy.units as u

from lowthrust_nog._inputs.sky.epochs import epoch_text, offline

if TYPE_CHECKING:
    from lowthrust_nog._bridge.encounters import Encounter

#: For each key of the JSON, the encounter's attribute and its unit.
_MEASURES = {
    "t_s": ("t", u.s),
    "mass_kg": ("mass", u.kg),
    "v_infinity_km_s": ("v_infinity", u.km / u.s),
    "altitude_km": ("altitude", u.km),
    "turn_deg": ("turn", u.deg),
    "stay_s": ("stay", u.s),
}


def encounter_rows(encounters: tuple[Encounter, ...], unit: u.UnitBase) -> dict[str, str]:
    """Describe each encounter on two lines, under a label that numbers it."""
    rows = {}
    for number, each in enumerate(encounters, 1):
        date = "" if each.date is None else f", {epoch_text(each.date)[:10]}"
        details = f"{each.v_infinity.value:.6g} km/s"
        if each.stay is not None:
            details = f"for {each.stay.to(unit):.7g}"
        elif each.turn is not None:
            details += f", turned by {each.turn:.5g} at an altitude of {each.altitude:.6g}"
        place = f"{each.kind} at {' '.join(each.name.split())} after {each.t.to(unit):.7g}{date}"
        rows[f"via {number}"] = f"{place}, {each.mass:.7g}\n{details}"
    return rows


def encounter_record(encounter: Encounter) -> dict[str, Any]:
    """Return an encounter for the JSON summary. An assist that turns nothing has no altitude."""
    with offline():
        date = None if encounter.date is None else encounter.date.utc.isot
    record: dict[str, Any] = {"name": encounter.name, "kind": encounter.kind, "date": date}
    for key, (name, unit) in _MEASURES.items():
        if (value := getattr(encounter, name)) is not None:
            record[key] = float(value.to_value(unit)) if math.isfinite(value.value) else None
    return record
