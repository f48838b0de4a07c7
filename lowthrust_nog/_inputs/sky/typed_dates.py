"""Dates as people type them."""

from __future__ import annotations

import datetime
import re
from typing import NamedTuple

from lowthrust_nog._inputs.values.typed_text import plain_text
from lowthrust_nog.errors import InputError

SCALES = ("utc", "tai", "tt", "tdb", "tcg", "tcb")
_MONTHS = (
    *("JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE", "JULY", "AUGUST"),
    *("SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER"),
)
_OTHER_NAMES = {"gmt": "utc", "utcg": "utc", "tdt": "tt"}
_SCALE = re.compile(rf" ?\(?({'|'.join([*SCALES, *_OTHER_NAMES]).upper()})\)?$")
_CLOCK = re.compile(
    r"(?:T|,? )(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?"
    r" ?(?P<half>[AP]M)? ?(?:(?P<zone>Z|[-+]\d\d(?::?[0-5]\d)?))?$"
)


class TypedDate(NamedTuple):
    """The arguments of astropy's `Time`."""

    values: tuple[str] | tuple[float, float]
    format: str | None
    scale: str | None


def typed_date(typed: str) -> TypedDate:
    """The time scale is UTC unless the text ends with another."""
    text, scale = plain_text(typed).upper(), "utc"
    if named := _SCALE.search(text):
        text, scale = text[: named.start()], _OTHER_NAMES.get(named[1].lower(), named[1].lower())
    if text in ("J2000", "J2000.0"):
        return TypedDate((2451545.0, 0.0), "jd", scale if named else "tt")
    if julian := re.fullmatch(r"(M?JD) ?(\d{1,7})(\.\d*)?", text):
        return TypedDate((float(julian[2]), float(f"0{julian[3] or ''}")), julian[1].lower(), scale)
    try:
        return TypedDate((_iso(text, scale),), "isot", scale)
    except InputError:
        raise
    except (ValueError, OverflowError):  # It may be one of astropy's forms, as 2030:031:12:00.
        return TypedDate((text,), None, scale if named else None)


def _iso(text: str, scale: str) -> str:
    clock = _CLOCK.search(text)
    if clock is None:
        return f"{_day(text).isoformat()}T00:00:00"
    hour = int(clock["hour"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(text)
        hour = hour % 12 + (12 if clock["half"] == "PM" else 0)
    moment = datetime.datetime.combine(
        _day(text[: clock.start()]), datetime.time(hour, int(clock["minute"]))
    )
    if zone := clock["zone"]:
        if scale != "utc":
            raise InputError(f"has both a time zone and the scale {scale.upper()}: keep one")
        digits = zone[1:].replace(":", "").ljust(4, "0")
        offset = datetime.timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
        moment += offset if zone[0] == "-" else -offset
    seconds = (clock["second"] or "00") + (clock["fraction"] or "").replace(",", ".")
    return f"{moment.isoformat(timespec='minutes')}:{seconds}"


def _day(text: str) -> datetime.date:
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if ordinal := re.fullmatch(r"(\d{4})-(\d{3})", text):  # the day of the year, as in CCSDS files
        date = datetime.date(int(ordinal[1]), 1, 1) + datetime.timedelta(int(ordinal[2]) - 1)
        if date.year != int(ordinal[1]):
            raise ValueError(text)
        return date
    parts = re.split(r"[-/., ]+", re.sub(r"(?<=\d)(ST|ND|RD|TH)\b", "", text))
    if len(parts) != 3:
        raise ValueError(text)
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif len(parts[2]) == 4:
        day, month, year = parts
        if not day.isdigit() or (month.isdigit() and int(month) > 12):
            day, month = month, day
        elif month.isdigit() and int(month) != int(day) <= 12:
            raise InputError(
                "is ambiguous, as the day or the month may come first: "
                f"write {year}-{month:0>2}-{day:0>2} or {year}-{day:0>2}-{month:0>2}"
            )
    else:
        raise ValueError(text)
    named = [n for n, name in enumerate(_MONTHS, 1) if len(month) > 2 and name.startswith(month)]
    return datetime.date(int(year), named[0] if named else int(month), int(day))
