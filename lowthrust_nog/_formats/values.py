"""Readers of one value of a mission file.

Each takes what TOML gave and returns an argument for an input class, which checks its range. The
message of its `InputError` continues a sentence that begins with the key and the value.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable
from typing import Any

import astropy.units as u

from lowthrust_nog._formats.numbers import split_number
from lowthrust_nog._formats.units import parse_unit
from lowthrust_nog._inputs.sky.epochs import parse_date
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog._inputs.values.typed_text import names_in, plain_text
from lowthrust_nog.errors import InputError, UnitError

Reader = Callable[[Any], Any]
_PER_YEAR = re.compile(r"(/|\bper\b|\ba\b)\s*(yr|year)\s*$", re.IGNORECASE)


def quantity(like: u.UnitBase) -> Reader:
    """A reader of a number with a unit of the kind of `like`."""
    like = u.deg if like == u.rad else like  # the messages suggest it, and people mean degrees

    def read(value: Any) -> u.Quantity:
        if type(value) in (int, float):
            size, unit = value, ""
        elif isinstance(value, str):
            size, unit = split_number(value)
        else:
            raise InputError(f'is not a value with a unit: write it as in "12.5 {like}"')
        if not unit:
            raise UnitError(f'has no unit: write it with one, as in "{shown(size)} {like}"')
        return u.Quantity(size, parse_unit(unit, like))

    return read


def east(value: Any) -> u.Quantity:
    """A longitude, which may end in its side of Greenwich."""
    side = (
        re.fullmatch(r"(?i)(.*[\d°\s])(E|EAST|W|WEST)", plain_text(value))
        if isinstance(value, str)
        else None
    )
    if side is None:
        return quantity(u.rad)(value)
    size, unit = split_number(side[1].strip())
    if size < 0:
        raise InputError("has both a sign and a side: keep one")
    return u.Quantity(-size if side[2][0] in "Ww" else size, parse_unit(unit or "deg", u.deg))


def as_typed(value: Any) -> Any:
    """Text in which every space counts."""
    return value


def column(entry: Reader) -> Reader:
    """A reader of a list of any length. It reports only the first value that is at fault."""

    def read(value: Any) -> list[Any]:
        if not isinstance(value, list):
            raise InputError('is not a list: write ["first unit", "second unit", ...]')
        entries = []
        for row, item in enumerate(value, 1):
            try:
                entries.append(entry(item))
            except InputError as error:
                raise type(error)(f"has {shown(item)} in row {row}, which {error}") from error
        return entries

    return read


def vector(component: Reader) -> Reader:
    """A reader of a list of three values."""

    def read(value: Any) -> list[Any]:
        if not isinstance(value, list) or len(value) != 3:
            raise InputError('is not a list of three values: write ["x unit", "y unit", "z unit"]')
        components, faults = [], []
        for axis, item in zip("xyz", value, strict=True):
            try:
                components.append(component(item))
            except InputError as error:
                faults.append(f"has {axis} = {shown(item)}, which {error}")
        if faults:
            raise InputError("; it ".join(faults))
        return components

    return read


def pair(item: Reader) -> Reader:
    """A reader of a list of two values, the least and the greatest."""

    def read(value: Any) -> list[Any]:
        if not isinstance(value, list) or len(value) != 2:
            raise InputError("is not a list of two values: write [first, last]")
        both = []
        for each in value:
            try:
                both.append(item(each))
            except InputError as error:
                raise type(error)(f"has {shown(each)}, which {error}") from None
        return both

    return read


def one_or_pair(item: Reader) -> Reader:
    return lambda value: pair(item)(value) if isinstance(value, list) else item(value)


def time_or_date(value: Any) -> Any:
    """Read a time since departure, such as "3 d", or a date."""
    if isinstance(value, datetime.date):
        return parse_date(value)
    try:
        return quantity(u.s)(value)
    except InputError:
        if not isinstance(value, str):
            raise
    try:
        return parse_date(value)
    except InputError:
        raise InputError(
            'is neither a time nor a date: write it as in "3.5 d" or "2030-01-31 12:00"'
        ) from None


def time_or_number(value: Any) -> Any:
    """Read a time with its unit, or a plain number."""
    is_plain = not isinstance(value, str) or not split_number(value)[1]
    return number(value) if is_plain else quantity(u.s)(value)


def intervals(value: Any) -> list[Any]:
    """Read a list of pairs of times or of dates. A single pair needs no outer brackets."""
    if not isinstance(value, list):
        raise InputError('is not a list of pairs: write [["2 d", "3 d"], ["9 d", "10 d"]]')
    is_single = bool(value) and not any(isinstance(item, list) for item in value)
    return column(pair(time_or_date))([value] if is_single else value)


def number(value: Any) -> Any:
    """A plain number, which may be in quotes."""
    if not isinstance(value, str):
        return value
    size, rest = split_number(value)
    if rest:
        raise UnitError("takes no unit: write a plain number")
    return size


def numbers(value: Any) -> Any:
    """A list of plain numbers, or a list of such lists."""
    if not isinstance(value, list):
        return value
    return [list(map(number, row)) if isinstance(row, list) else number(row) for row in value]


def share(value: Any) -> Any:
    """A percentage. A bare number is refused, since 0.5 may mean a half or half a percent."""
    size, unit = split_number(value) if isinstance(value, str) else (value, "")
    if type(size) in (int, float) and not unit:
        if size == 0:
            return 0.0
        raise UnitError('has no unit: write it in percent, as in "0.5 %" for a share of 0.005')
    return quantity(u.percent)(value)


def fraction(value: Any) -> Any:
    """A percentage, or a plain number where a share is never as small as a percent."""
    has_unit = isinstance(value, str) and split_number(value)[1]
    return quantity(u.percent)(value) if has_unit else number(value)


def yearly_fraction(value: Any) -> Any:
    """A fraction, which may be followed by "/yr" or "per year"."""
    return fraction(_PER_YEAR.sub("", value) if isinstance(value, str) else value)


def text(value: Any) -> Any:
    """Text, which TOML may have taken for a number or a date."""
    if type(value) in (int, float) or isinstance(value, datetime.date):
        return shown(value) if type(value) in (int, float) else value.isoformat()
    return value.strip() if isinstance(value, str) else value


def word(value: Any) -> Any:
    """A name from a fixed set."""
    return plain_text(value) if isinstance(value, str) else value


def words(value: Any) -> Any:
    """A list of names; one name needs no brackets."""
    if isinstance(value, str):
        return names_in(value)
    return [word(item) for item in value] if isinstance(value, list) else value


def switch(value: Any) -> bool:
    answer = plain_text(value).lower() if isinstance(value, str) else value
    if answer in (True, "true", "yes", "on"):
        return True
    if answer in (False, "false", "no", "off"):
        return False
    raise InputError("is not true or false: write one of them")
