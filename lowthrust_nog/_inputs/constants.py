"""The constants that the forces read from a body, a spacecraft or an atmosphere."""

from __future__ import annotations

from typing import Any

from lowthrust_nog._forces import constants_of
from lowthrust_nog._inputs.checks import Checks, nearest


def checked_constants(checks: Checks, table: str, given: dict[str, Any]) -> dict[str, Any]:
    """A value, or None, for each of the table's constants."""
    constants, checked = constants_of(table), dict[str, Any]()
    for key in given.keys() - constants.keys():
        raise TypeError(
            f"{table.capitalize()}() got an unexpected keyword argument {key!r}: "
            f"for a force's constant, {nearest(key, constants)}"
        )
    for key, constant in constants.items():
        check = checks.quantity if constant.unit else checks.number
        value = checked[key] = check(key, given.get(key), positive=constant.positive)
        if value is not None and abs(getattr(value, "value", value)) > constant.largest:
            example = constant.known.get("Earth")
            remedy = "check it" if example is None else f"the Earth's is {example:g}"
            checks.fault(f"{key} = {value} is beyond the limit of {constant.largest:g}: {remedy}")
    return checked


def built_in(table: str, body: str) -> dict[str, float]:
    """Those that are known for a body of this name."""
    constants = constants_of(table).items()
    return {key: constant.known[body] for key, constant in constants if body in constant.known}
