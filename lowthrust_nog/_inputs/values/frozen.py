"""The base of the input classes: immutable, picklable, and compared by value."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import FrozenInstanceError
from typing import Any

from astropy.units import Quantity

from lowthrust_nog._inputs.values.checks import UNITS

Record = dict[str, Any]


class Frozen:
    """A subclass sets its attributes with `_set`, and states its value in `_to_record`."""

    def _set(self, **attributes: Any) -> None:
        for value in attributes.values():
            _lock(value)
        self.__dict__.update(attributes)

    def _to_record(self) -> Record:
        raise NotImplementedError

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"a {type(self).__name__} is immutable: cannot set {name!r}")

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError(f"a {type(self).__name__} is immutable: cannot delete {name!r}")

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling drops an array's read-only flag.
        self._set(**state)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return self._to_record() == other._to_record()

    def __hash__(self) -> int:
        # Adding zero turns -0.0 into 0.0, which it equals.
        plain = json.loads(json.dumps(self._to_record()), parse_float=lambda x: float(x) + 0.0)
        return hash(json.dumps(plain, sort_keys=True))


def _lock(value: object) -> None:
    if isinstance(value, Quantity):
        value.flags.writeable = False
    elif isinstance(value, dict):
        for item in value.values():
            _lock(item)


def without_units(values: Mapping[str, Any]) -> Record:
    """Checked values as JSON holds them; those that are None are left out."""
    return {
        key: value.value.tolist() if isinstance(value, Quantity) else value
        for key, value in values.items()
        if value is not None
    }


def with_units(record: Record) -> dict[str, Any]:
    """The inverse of `without_units`."""
    return {
        key: Quantity(value, UNITS[key]) if key in UNITS else value for key, value in record.items()
    }


def listing(values: Mapping[str, Any]) -> str:
    """Format values as `a=42165 km, ecc=0`, with angles in degrees, leaving out any None."""

    def show(value: Any) -> str:
        if not isinstance(value, Quantity):
            return f"{value:.10g}" if isinstance(value, float) else repr(value)
        value = value.to("deg") if value.unit == "rad" else value
        digits = ", ".join(f"{x:.12g}" for x in value.value.flat) if value.shape else ""
        unit = str(value.unit).replace(" ", "")
        return f"[{digits}] {unit}" if value.shape else f"{value.value:.12g} {unit}"

    return ", ".join(f"{key}={show(x)}" for key, x in values.items() if x is not None)


def call_repr(function: str, values: Mapping[str, Any]) -> str:
    return f"{function}({listing(values)})"
