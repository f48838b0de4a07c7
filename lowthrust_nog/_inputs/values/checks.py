"""Checks of single values. Faults are gathered, so that the user learns of them all at once."""

from __future__ import annotations

import numbers
from collections.abc import Collection, Iterable
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._forces import PERTURBATIONS
from lowthrust_nog._inputs.values.spelling import mistyped
from lowthrust_nog._inputs.values.typed_text import plain_text
from lowthrust_nog.errors import InputError, UnitError

#: The unit in which each dimensional input is held.
UNITS = {
    **dict.fromkeys(["a", "p", "r", "radius", "minimum_altitude"], u.km),
    **dict.fromkeys(["altitude", "periapsis_altitude", "apoapsis_altitude"], u.km),
    **dict.fromkeys(["mean_anomaly", "argument_of_latitude", "longitude"], u.rad),
    **dict.fromkeys(["v", "exhaust_velocity", "v_infinity"], u.km / u.s),
    **dict.fromkeys(["inc", "raan", "argp", "nu", "true_longitude"], u.rad),
    "maximum_declination": u.rad,
    **dict.fromkeys(["mass", "dry_mass"], u.kg),
    **dict.fromkeys(["duration", "period", "specific_impulse"], u.s),
    "altitudes": u.km,
    "densities": u.kg / u.m**3,
    "maximum_rate": u.deg / u.s,
    "thrust": u.N,
    "mass_flow": u.kg / u.s,
    **dict.fromkeys(["power", "minimum_power", "maximum_power", "housekeeping"], u.W),
    "c3": u.km**2 / u.s**2,
    "g0": u.m / u.s**2,
    "mu": u.km**3 / u.s**2,
    **{
        x.key: u.Unit(x.unit) for force in PERTURBATIONS.values() for x in force.constants if x.unit
    },
}

#: Stands for a value whose fault the file reader has reported already.
UNREADABLE: Any = object()

# Products of several inputs within these bounds neither overflow nor vanish.
_LARGEST, _SMALLEST = 1e20, 1e-20
_JOINERS = str.maketrans("- ", "__")


def shown(value: object) -> str:
    """A value as a message quotes it: on one line, and short."""
    try:
        text = str(value) if isinstance(value, u.Quantity | numbers.Real) else repr(value)
    except (ValueError, RecursionError):  # thousands of digits, or of levels
        text = "..."
    text = " ".join(text.split())
    return text if len(text) <= 80 else text[:77] + "..."


def nearest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown word: the known one that was mistyped, or else all of them."""
    by_lower = {name.lower(): name for name in known}
    if meant := mistyped(word.lower(), by_lower):
        return f"did you mean {by_lower[meant]!r}?"
    return "use one of " + ", ".join(by_lower.values())


def check_changes(kind: str, changes: Iterable[str], known: Collection[str]) -> None:
    """Refuse the keywords of a `replace` that the class does not take."""
    for key in changes:
        if key not in known:
            raise InputError(f"a {kind} has no argument {key!r}: {nearest(key, known)}")


class Checks:
    """Each method returns the checked value, or None if it is absent or at fault.

    `close` raises one error with a line for each fault.
    """

    def __init__(self) -> None:
        self._faults: list[str] = []
        self._error: type[InputError] | None = None

    def fault(self, message: str, error: type[InputError] = InputError) -> None:
        self._faults.append(message)
        if self._error is not UnitError:
            self._error = error

    def close(self) -> None:
        if self._error is not None:
            raise self._error("\n".join(filter(None, self._faults)))

    def present(self, value: object) -> bool:
        if value is UNREADABLE:
            self.fault("")
        return value is not None and value is not UNREADABLE

    def require(self, **values: object) -> None:
        for name, value in values.items():
            if value is None:
                unit = f", in a unit such as {UNITS[name]}" if name in UNITS else ""
                self.fault(f"{name} is missing: give it{unit}")

    def quantity(
        self,
        name: str,
        value: Any,
        unit: u.UnitBase | None = None,
        *,
        positive: bool = False,
        shape: tuple[int, ...] = (),
    ) -> u.Quantity | None:
        """A copy of `value` in `unit`, which by default is the one that `name` is held in."""
        if not self.present(value):
            return None
        unit = UNITS[name] if unit is None else unit
        typed = f"{name} = {shown(value)}"
        if hasattr(value, "sec"):  # a TimeDelta, told without importing astropy.time
            value = value.sec * u.s
        parts = value if isinstance(value, list | tuple) else [value]
        if not all(isinstance(part, u.Quantity) for part in parts):
            remedy = f"give an astropy quantity, in a unit such as {unit}"
            self.fault(f"{typed} has no unit: {remedy}", UnitError)
        elif not all(part.unit.is_equivalent(unit) for part in parts):
            self.fault(f"{typed} has the wrong kind of unit: use one such as {unit}", UnitError)
        elif any(part.dtype.kind not in "fiu" for part in parts):
            self.fault(f"{typed} is not real: give a real number")
        else:
            with np.errstate(over="ignore"):
                plain = [part.astype(float).to_value(unit) for part in parts]
            found = np.shape(plain[0]) if parts is not value else (len(parts),)
            if found != shape or (parts is value and any(map(np.ndim, plain))):
                wanted = f"an array of shape {shape}" if shape else "a single value"
                self.fault(f"{typed} has the wrong shape: give {wanted}")
            elif self._in_range(typed, np.reshape(plain, shape), positive, f" {unit}"):
                return u.Quantity(np.reshape(plain, shape), unit)
        return None

    def number(self, name: str, value: Any, *, positive: bool = False) -> float | None:
        if not self.present(value):
            return None
        typed = f"{name} = {shown(value)}"
        if isinstance(value, u.Quantity):
            if not value.unit.is_equivalent(u.one):
                self.fault(f"{typed} takes no unit: give a plain number", UnitError)
                return None
            value = value.to_value(u.one)
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            self.fault(f"{typed} is not a number: give a single plain number")
            return None
        # An integer can be too large to convert.
        number = float(min(max(value, -(10**30)), 10**30) if isinstance(value, int) else value)
        return number if self._in_range(typed, np.array(number), positive, "") else None

    def count(self, name: str, value: Any, most: int) -> int | None:
        number = self.number(name, value)
        if number is None:
            return None
        if number < 0 or not number.is_integer():
            self.fault(f"{name} = {shown(value)} is not a count: give a whole number, 0 or more")
        elif number > most:
            self.fault(f"{name} = {shown(value)} is above the limit of {most}: give fewer")
        else:
            return int(number)
        return None

    def choice(self, name: str, value: Any, known: Collection[str]) -> str | None:
        """Match a word to one of `known` in any letter case, treating `-`, `_` and space alike."""
        if not self.present(value):
            return None
        word = plain_text(value).lower() if isinstance(value, str) else ""
        for option in known:
            if word.translate(_JOINERS) == option.lower().translate(_JOINERS):
                return option
        self.fault(f"{name} = {shown(value)} is not known: {nearest(word, known)}")
        return None

    def text(self, name: str, value: Any, longest: int = 200) -> str | None:
        if not self.present(value):
            return None
        if not isinstance(value, str):
            self.fault(f"{name} = {shown(value)} is not text: put it in quotes")
        elif len(value) > longest:
            self.fault(f"{name} has {len(value)} characters: shorten it to {longest}")
        else:
            return value
        return None

    def _in_range(self, typed: str, values: np.ndarray, positive: bool, unit: str) -> bool:
        if not np.all(np.isfinite(values)):
            self.fault(f"{typed} is not finite: give a finite value")
        elif positive and np.any(values <= 0):
            self.fault(f"{typed} is not positive: give a value above zero")
        elif np.any(np.abs(values) > _LARGEST):
            self.fault(f"{typed} is beyond the limit of {_LARGEST:g}{unit}: check its unit")
        elif positive and np.any(values < _SMALLEST):
            self.fault(f"{typed} is below the limit of {_SMALLEST:g}{unit}: check its unit")
        else:
            return True
        return False
