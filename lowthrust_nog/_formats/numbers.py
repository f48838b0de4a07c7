"""Numbers as people type them."""

from __future__ import annotations

import re

from lowthrust_nog._inputs.values.typed_text import plain_text
from lowthrust_nog.errors import InputError

_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,_']|(?<=[0-9]) (?=[0-9]))*)"
    r"(?:(?:[eE]| ?[x×*·] ?10(?:\^|\*\*))(?P<exponent>[-+]?[0-9]+))? ?(?P<rest>.*)"
)
# Digits in threes, or in the Indian twos and a three.
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([ ,._'])(?:(?:[0-9]{3}\1)*|(?:[0-9]{2}\1)+)[0-9]{3}")


def split_number(text: str) -> tuple[float, str]:
    """The number that `text` starts with, and what follows it."""
    found = _NUMBER.fullmatch(plain_text(text))
    if found is None:
        raise InputError("does not start with a finite number: write one, as in 26571.429")
    digits = _plain_digits(found["digits"])
    return float(f"{found['sign']}{digits}e{found['exponent'] or 0}"), found["rest"]


def _plain_digits(digits: str) -> str:
    """Drop the separators of thousands, and make the decimal mark a point."""
    if digits.count(",") == 1 and _GROUPED.fullmatch(digits):
        raise InputError(
            "is ambiguous, as the comma may mark thousands or decimals: "
            f"write {digits.replace(',', '')} or {digits.replace(',', '.')}"
        )
    marks = [character for character in digits if character in ".,"]
    has_fraction = marks and marks.count(marks[-1]) == 1
    whole, fraction = digits.split(marks[-1]) if has_fraction else (digits, "")
    if not re.fullmatch(r"(?:[0-9]{3}[ _'])*[0-9]*", fraction) or not (
        re.fullmatch("[0-9]*", whole) or _GROUPED.fullmatch(whole)
    ):
        raise InputError("has its digits grouped unclearly: write one number, as in 26571.429")
    return f"{re.sub('[^0-9]', '', whole)}.{re.sub('[^0-9]', '', fraction)}"
