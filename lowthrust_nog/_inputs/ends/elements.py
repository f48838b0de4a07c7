"""The three ways to state an orbit, and the checks that a start and a target share."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.values.checks import UNITS, Checks, shown

CLASSICAL = ("a", "ecc", "inc", "raan", "argp", "nu")
EQUINOCTIAL = ("p", "ex", "ey", "hx", "hy", "true_longitude")
VECTORS = ("r", "v")
#: What may stand for `a` and `ecc`, and for `nu`: see `forms`.
SIZES = ("altitude", "periapsis_altitude", "apoapsis_altitude", "period")
PLACES = ("mean_anomaly", "argument_of_latitude")
KEYS = CLASSICAL + EQUINOCTIAL + VECTORS + SIZES + PLACES

SETS_IN_WORDS = "a ecc inc raan argp nu, or p ex ey hx hy true_longitude, or r v"

#: Nearer to 1 than this, rounding decides whether an orbit is an ellipse.
MAX_ECCENTRICITY = 1 - 1e-9


def is_hyperbolic(ecc: float) -> bool:
    """Tell whether an eccentricity is above 1 by more than rounding."""
    return ecc >= 2 - MAX_ECCENTRICITY


def check_values(
    checks: Checks, given: Mapping[str, Any], may_be_open: bool = False
) -> dict[str, Any]:
    """Check the given elements and vectors, and return the valid ones in their standard units."""
    values: dict[str, Any] = {}
    shape = Checks()  # The loop below reports any fault of these numbers.
    ecc, ex, ey = (shape.number(key, given.get(key)) or 0.0 for key in ("ecc", "ex", "ey"))
    is_open = may_be_open and is_hyperbolic(max(ecc, math.hypot(ex, ey)))
    for key, typed in given.items():
        if key in VECTORS:
            value = checks.quantity(key, typed, shape=(3,))
        elif key in UNITS:
            value = checks.quantity(
                key, typed, positive=key in ("p", "period") or (key == "a" and not is_open)
            )
        else:
            value = checks.number(key, typed)
        if value is not None:
            values[key] = value

    if is_open:
        _check_hyperbola(checks, given, values)
    elif not 0 <= ecc <= MAX_ECCENTRICITY:
        checks.fault(f"ecc = {values['ecc']} is not elliptic: give a value from 0 to below 1")
    elif (ecc := math.hypot(ex, ey)) > MAX_ECCENTRICITY:
        checks.fault(f"ex and ey give ecc = {ecc:.10g}, which is not elliptic: keep it below 1")
    if "inc" in values:
        inc = values["inc"].value
        if abs(inc - math.pi) < 1e-14:  # so that 180 degrees in any unit can be told by equality
            values["inc"] = math.pi * u.rad
        elif not 0 <= inc < math.pi:
            checks.fault(f"inc = {shown(given['inc'])} is out of range: give 0 to 180 deg")
    for key in ("raan", "argp", "nu", "true_longitude", *PLACES):
        if key in values and abs(values[key].value) > 1e7:
            checks.fault(f"{key} = {shown(given[key])} is beyond the limit of 1e7 rad: reduce it")
    if "r" in values and np.linalg.norm(values["r"].value) < 1e-20:
        checks.fault(f"r = {shown(given['r'])} is the body's centre: give a position outside it")
    return values


def _check_hyperbola(checks: Checks, given: Mapping[str, Any], values: dict[str, Any]) -> None:
    """Refuse what only an ellipse has."""
    if "a" in values and not values["a"].value < 0.0:
        checks.fault(
            f"ecc = {given.get('ecc')} is not elliptic, but a = {shown(given['a'])} is positive: "
            "give an ecc below 1, or a negative a for a hyperbola"
        )
    for key in values.keys() & {"altitude", "apoapsis_altitude", "period", "mean_anomaly"}:
        checks.fault(f"a hyperbola has no {key}: give a or periapsis_altitude, with ecc and nu")


def check_one_set(checks: Checks, names: list[str]) -> tuple[str, ...] | None:
    """The set that holds all of `names`; None, with a fault, if they mix sets."""
    sets = {CLASSICAL: CLASSICAL + SIZES + PLACES, EQUINOCTIAL: EQUINOCTIAL, VECTORS: VECTORS}
    home = max(sets, key=lambda keys: len(set(sets[keys]) & set(names)))
    strangers = [name for name in names if name not in sets[home]]
    if not strangers:
        return home
    others = ", ".join(name for name in names if name in sets[home])
    checks.fault(f"{', '.join(strangers)} cannot be mixed with {others}: keep to {SETS_IN_WORDS}")
    return None


def check_mean(checks: Checks, mean_elements: Any, given: Mapping[str, Any]) -> bool:
    """Whether the given elements are mean ones."""
    if not checks.present(mean_elements):
        return False
    if not isinstance(mean_elements, bool | np.bool_):
        checks.fault(f"mean_elements = {shown(mean_elements)} is not True or False: give one")
        return False
    if mean_elements and given.keys() & set(VECTORS):
        checks.fault(
            "mean_elements cannot go with r and v, which are the true position and velocity: "
            "leave it out, or give elements"
        )
    return bool(mean_elements)


def plain(values: Mapping[str, Any]) -> dict[str, float]:
    """Checked elements as floats in km and rad."""
    return {key: float(getattr(value, "value", value)) for key, value in values.items()}
