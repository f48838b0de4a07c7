"""From altitudes, a period, a mean anomaly or an argument of latitude to the classical elements."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from lowthrust_nog._inputs.ends.elements import (
    KEYS,
    MAX_ECCENTRICITY,
    PLACES,
    SIZES,
    is_hyperbolic,
    plain,
)
from lowthrust_nog._inputs.sky import kepler
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.values.checks import UNITS
from lowthrust_nog._inputs.values.frozen import listing
from lowthrust_nog.errors import InputError

_APSIDES = {"periapsis_altitude": -1.0, "apoapsis_altitude": 1.0}
_AGREEMENT = 1e-6  # of the orbit's size, or in radians: seven digits, as a manual prints them


def implied(given: Mapping[str, Any]) -> set[str]:
    """Return those of `a`, `ecc` and `nu` that the other forms among these keys determine."""
    sizes = 2 * ("altitude" in given) + bool(given.keys() & {"a", "period"})
    sizes += len(given.keys() & _APSIDES.keys())
    found = {"a"} if given.keys() & set(SIZES) else set()
    return (
        found
        | ({"ecc"} if sizes > 1 else set())
        | ({"nu"} if given.keys() & set(PLACES) else set())
    )


def is_circle(values: Mapping[str, Any]) -> bool:
    low, high = (values.get(key) for key in _APSIDES)
    return values.get("ecc") == 0 or "altitude" in values or (low is not None and low == high)


def with_radii(named: dict[str, float], body: Body) -> dict[str, float]:
    """A lone apsis as a `periapsis_radius` or an `apoapsis_radius`."""
    surface = 0.0 if body.radius is None else body.radius.value
    radii = {
        k.replace("altitude", "radius"): surface + x for k, x in named.items() if k in _APSIDES
    }
    return {key: x for key, x in named.items() if key not in _APSIDES} | radii


def as_classical(name: str, values: Mapping[str, Any], body: Body) -> dict[str, Any]:
    """Checked elements without the other forms, but for a lone apsis."""
    if not values.keys() & {*SIZES, *PLACES}:
        return dict(values)
    named = plain(values)
    if values.keys() & set(SIZES):
        named = {k: x for k, x in named.items() if k not in SIZES} | _size(name, values, body)
    if values.keys() & set(PLACES):
        named = {k: x for k, x in named.items() if k not in PLACES} | _place(name, values, named)
    return {k: named[k] * UNITS[k] if k in UNITS else named[k] for k in KEYS if k in named}


def _size(name: str, values: Mapping[str, Any], body: Body) -> dict[str, float]:
    """Work out the orbit's size and shape from its altitudes, period, `a` and `ecc`.

    Each key gives a linear equation in a and a * ecc, and the first two that differ decide.
    """
    named, equations = plain(values), []
    if (heights := [key for key in named if "altitude" in key]) and body.radius is None:
        raise InputError(f"{name} has {heights[0]}, but {body} has no radius: give it one")
    surface = 0.0 if body.radius is None else body.radius.value
    for key in heights:
        signs = [_APSIDES[key]] if key in _APSIDES else [-1.0, 1.0]
        equations += [(key, 1.0, sign, surface + named[key]) for sign in signs]
        if not surface + named[key] > 0.0:
            raise InputError(
                f"{name} {_typed(values, key)} is beyond the centre of {body}: raise it"
            )
    if "a" in named:
        equations.append(("a", 1.0, 0.0, named["a"]))
    if "period" in named:
        equations.append(
            ("period", 1.0, 0.0, (body.mu.value * (named["period"] / math.tau) ** 2) ** (1 / 3))
        )
    if "ecc" in named:
        equations.append(("ecc", named["ecc"], -1.0, 0.0))
    first, *others = equations
    second = next((each for each in others if each[1:3] != first[1:3]), None)
    if second is None and first[0] in _APSIDES:
        return {first[0]: named[first[0]]}
    rows = np.array([first[1:], (second or ("", 0.0, 1.0, 0.0))[1:]])
    a, focus = np.linalg.solve(rows[:, :2], rows[:, 2]).tolist()
    deciding = _typed(values, first[0], *(second or ())[:1])
    is_open = is_hyperbolic(named.get("ecc", 0.0)) and a < 0.0
    if not (is_open or 0.0 <= focus <= MAX_ECCENTRICITY * a):
        raise InputError(
            f"{name} {deciding} give no ellipse, but apsides at {a - focus:.7g} and "
            f"{a + focus:.7g} km from the centre: the periapsis must be the lower, and above zero"
        )
    for key, by_a, by_focus, wanted in others:
        if abs(by_a * a + by_focus * focus - wanted) > _AGREEMENT * abs(a):
            raise InputError(
                f"{name} {_typed(values, key)} contradicts {deciding}, by which a = {a:.9g} km"
                f"{f' and ecc = {focus / a:.7g}' * (second is not None)}: leave out one of them"
            )
    return {"a": a} if second is None else {"a": a, "ecc": named.get("ecc", focus / a)}


def _place(name: str, values: Mapping[str, Any], named: dict[str, float]) -> dict[str, float]:
    """Work out the true anomaly from its other forms, and check that they agree.

    `named` holds the eccentricity, if that is known.
    """
    argp = named.get("argp", 0.0 if named.get("ecc") == 0 else None)
    found = {"nu": named["nu"]} if "nu" in named else {}
    for key, needed, known in zip(PLACES, ("ecc", "argp"), (named.get("ecc"), argp), strict=True):
        if key in named and known is None:
            raise InputError(f"{name} has {key}, which places nothing without {needed}: give that")
        if key in named and known is not None:
            found[key] = (
                kepler.true_anomaly(named[key], known) if needed == "ecc" else named[key] - known
            )
    (first, nu), *others = found.items()
    for key, other in others:
        if abs(math.remainder(other - nu, math.tau)) > _AGREEMENT:
            raise InputError(
                f"{name} {_typed(values, key)} contradicts {_typed(values, first)}, as it means "
                f"nu = {math.degrees(other):.7g} deg: leave out one of them"
            )
    return {"nu": nu}


def _typed(values: Mapping[str, Any], *keys: Any) -> str:
    return " and ".join(
        listing({key: values[key]}).replace("=", " = ") for key in dict.fromkeys(keys)
    )
