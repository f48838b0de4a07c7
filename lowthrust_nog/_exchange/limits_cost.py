"""What a mission's `Operations` cost over the optimum without them, in words and as JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import astropy.units as u

if TYPE_CHECKING:
    from lowthrust_nog._bridge.solved_transfer import SolvedTransfer

_ROUNDING = 1e-9  # Two solves of one transfer agree to this share of its cost.


def limits_summary(extremal: SolvedTransfer) -> dict[str, Any]:
    """Return the JSON keys of a mission with limits. They are null if nothing was compared."""
    if extremal.mission.operations is None:
        return {}
    if (free := extremal._unlimited) is None:
        return {"without_operations": None, "operations_cost": None}
    return {"without_operations": free._asdict(), "operations_cost": _excess(extremal)[1]}


def limits_text(extremal: SolvedTransfer, unit: u.UnitBase) -> str:
    """Say what the limits cost, with any time in this unit, or return "" if that is not known."""
    if (free := extremal._unlimited) is None:
        return ""
    excess, share = _excess(extremal)
    if extremal.mission.objective == "time":
        more, other = f"{(excess * u.s).to(unit):.4g}", f"{(free.duration_s * u.s).to(unit):.7g}"
    else:
        mass = free.final_mass_kg if extremal.mission._is_lifted else free.propellant_kg
        more, other = f"{excess:.4g} kg", f"{mass:.7g} kg"
    if share is not None and share < _ROUNDING:
        return f"nothing; the search without them found {other}"
    percent = "" if share is None else f" ({100 * share:.3g}%)"
    return f"{more}{percent}, against {other} without them"


def _excess(extremal: SolvedTransfer) -> tuple[float, float | None]:
    """Return the extra time in s or the lost mass in kg, and its share if the cost is not zero.

    Where a launcher gives the mass, the share is that of the final mass and not of the propellant.
    """
    free = extremal._unlimited
    assert free is not None
    if extremal.mission.objective == "time":
        excess, whole = float(extremal.duration.value) - free.duration_s, free.duration_s
    else:
        excess = free.final_mass_kg - float(extremal.final_mass.value)
        whole = free.final_mass_kg if extremal.mission._is_lifted else free.propellant_kg
    return excess, excess / whole if whole else None if excess else 0.0
