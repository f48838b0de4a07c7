"""The constants that the forces read from a body, a spacecraft or an atmosphere."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import astropy.units as u

from lowthrust_nog._forces import constants_of
from lowthrust_nog._inputs.values.checks import Checks, nearest


def checked_constants(
    checks: Checks, table: str, given: dict[str, Any], others: Iterable[str] = ()
) -> dict[str, Any]:
    """A value, or None, for each of the table's constants. Its class takes `others` too."""
    constants, checked = constants_of(table), dict[str, Any]()
    for key in given.keys() - constants.keys():
        raise TypeError(
            f"{table.capitalize()}() got an unexpected keyword argument {key!r}: "
            + nearest(key, [*others, *constants])
        )
    for key, constant in constants.items():
        check = checks.quantity if constant.unit else checks.number
        value = checked[key] = check(key, given.get(key), positive=constant.positive)
        if value is not None and abs(getattr(value, "value", value)) > constant.largest:
            example = constant.known.get("Earth")
            remedy = "check it" if example is None else f"the Earth's is {example:g}"
            checks.fault(f"{key} = {value} is beyond the limit of {constant.largest:g}: {remedy}")
    return checked


def built_in(table: str, body: str) -> dict[str, Any]:
    """Return the constants of a table that are known for the body with this name."""
    known = [each for each in constants_of(table).values() if body in each.known]
    return {x.key: x.known[body] * u.Unit(x.unit) if x.unit else x.known[body] for x in known}
