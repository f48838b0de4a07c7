"""The keys that give an end of a transfer in a system, checked as far as they can be without it."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._inputs.values.frozen import Frozen, Record, without_units

#: With `rotating` or `family`, an end also takes `period`.
SYSTEM_KEYS = ("rotating", "family", "point", "branch", "jacobi", "phase", "about")
NRHO = "9:2 NRHO"
_FAMILIES = ("halo", "lyapunov", "dro", NRHO)
_BRANCHES = {"northern": "north", "southern": "south"}
_PRIMARIES = ("Earth", "Moon", "Sun")
# These are the keys that each family needs, beside the one that picks its member.
_NEEDS = {"halo": ("point", "branch"), "lyapunov": ("point",), "dro": (), NRHO: ()}
_FARTHEST = 100.0  # A larger number is in km, and not in the system's units.


class SystemEnd(Frozen):
    """What a `State` and a `Target` share in a system."""

    _system_keys: Mapping[str, Any] = MappingProxyType({})

    @property
    def rotating(self) -> np.ndarray | None:
        """The six numbers in a system's units, if those were given."""
        return np.array(self._system_keys["rotating"]) if "rotating" in self._system_keys else None

    @property
    def phase(self) -> float | None:
        """The place on a periodic orbit: as given or, in `Extremal.mission`, as chosen."""
        return self._system_keys.get("phase")

    def _is_rotating(self, arguments: Mapping[str, Any]) -> bool:
        """Keep the keys of a system, and tell whether they give the whole end."""
        others = {key: x for key, x in arguments.items() if key not in SYSTEM_KEYS}
        if keys := check_system_keys(arguments, others):
            self._set(_system_keys=keys)
        return bool(keys) and "about" not in keys

    def _keys_record(self) -> Record:
        return keys_to_record(self._system_keys)


def check_system_keys(given: Mapping[str, Any], others: Mapping[str, Any]) -> dict[str, Any]:
    """Check an end's keys of a system, and return those that are given.

    `others` are the rest of its arguments. It takes their `period`, unless it has `about`.
    """
    keys = {key: given[key] for key in SYSTEM_KEYS if given.get(key) is not None}
    if not keys:
        return {}
    checks = Checks()
    beside = {key: x for key, x in others.items() if x is not None and x is not False}
    if "about" in keys:
        about = checks.choice("about", keys.pop("about"), _PRIMARIES)
        foreign = ("tle", "file", "planet", "window", "epoch", "c3", "longitude", "v_infinity")
        if extra := [*keys, *(key for key in (*foreign, "spk", "mean_elements") if key in beside)]:
            checks.fault(f"about goes with elements, or with r and v: leave out {', '.join(extra)}")
        checks.close()
        return {"about": about}
    if "period" in beside:
        keys["period"] = beside.pop("period")
    if beside:
        checks.fault(f"{', '.join(beside)} cannot be mixed with {', '.join(keys)}: keep one kind")
    found = _family(checks, keys) if "family" in keys else _rotating(checks, keys)
    found["period"] = _period(checks, keys.get("period"))
    found["phase"] = phase = checks.number("phase", keys.get("phase"))
    if phase is not None and not 0.0 <= phase <= 1.0:
        checks.fault(f"phase = {shown(phase)} is not a share of the period: give 0 to 1")
    checks.close()
    return {key: x for key, x in found.items() if x is not None}


def _family(checks: Checks, keys: dict[str, Any]) -> dict[str, Any]:
    name = checks.choice("family", keys["family"], _FAMILIES)
    found = {
        "family": name,
        "point": checks.choice("point", keys.get("point"), ("L1", "L2")),
        "branch": checks.choice("branch", _as_noun(keys.get("branch")), ("north", "south")),
        "jacobi": checks.number("jacobi", keys.get("jacobi")),
    }
    if "rotating" in keys:
        checks.fault("rotating and family both give the orbit: leave out one of them")
    if name is None:
        return found
    picks = [key for key in ("period", "jacobi") if key in keys]
    if name == NRHO:
        if extra := [*picks, *["point"] * (found["point"] == "L1")]:
            checks.fault(f"the {NRHO} is one orbit about L2: leave out {', '.join(extra)}")
        return found
    remedies = {"point": "'L1' or 'L2'", "branch": "'north' or 'south'"}
    for key, remedy in remedies.items():
        if key in _NEEDS[name] and key not in keys:
            checks.fault(f"{key} is missing, which family = {name!r} needs: give {remedy}")
        elif key in keys and key not in _NEEDS[name]:
            checks.fault(f"family = {name!r} has no {key}: leave that out")
    if len(picks) != 1:
        checks.fault(
            f"period or jacobi picks the member of a family: give {'just ' * bool(picks)}one"
        )
    return found


def _as_noun(branch: Any) -> Any:
    """The literature speaks of northern and southern halos."""
    return _BRANCHES.get(branch.strip().lower(), branch) if isinstance(branch, str) else branch


def _rotating(checks: Checks, keys: dict[str, Any]) -> dict[str, Any]:
    if lone := [key for key in ("point", "branch", "jacobi") if key in keys]:
        checks.fault(
            f"{', '.join(lone)} picks an orbit of a family: give family, or leave that out"
        )
    elif "phase" in keys and not keys.keys() >= {"rotating", "period"}:
        checks.fault("phase is a place on a periodic orbit: give family, or rotating with period")
    if not checks.present(typed := keys.get("rotating")):
        return {}
    entries = list(typed) if isinstance(typed, np.ndarray) and typed.ndim == 1 else typed
    if not isinstance(entries, list | tuple) or len(entries) != 6:
        checks.fault(
            f"rotating = {shown(typed)} is not six plain numbers: give x, y, z, vx, vy and vz"
        )
        return {}
    for entry in entries:
        checks.require(rotating=entry)
    numbers = [checks.number("rotating", entry) or 0.0 for entry in entries]
    if max(map(abs, numbers)) > _FARTHEST:
        checks.fault(
            f"rotating = {shown(typed)} is beyond the limit of {_FARTHEST:g}: give it in the "
            "system's units, in which the primaries are 1 apart"
        )
    return {"rotating": numbers}


def _period(checks: Checks, period: Any) -> u.Quantity | float | None:
    """Check a period, which is a time or else a plain number in the system's unit."""
    if isinstance(period, u.Quantity) or hasattr(period, "sec"):
        return checks.quantity("period", period, positive=True)
    return checks.number("period", period, positive=True)


def keys_to_record(keys: Mapping[str, Any]) -> Record:
    """Return the entry of an end's record, which is empty outside a system."""
    is_timed = isinstance(keys.get("period"), u.Quantity)
    named = {"period_s" if is_timed and key == "period" else key: x for key, x in keys.items()}
    return {"system": without_units(named)} if keys else {}


def keys_from_record(record: Record) -> dict[str, Any]:
    keys = dict(record.get("system", {}))
    return {"period": keys.pop("period_s") * u.s, **keys} if "period_s" in keys else keys
