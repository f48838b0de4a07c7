"""Dates as people type them."""

from __future__ import annotations

import datetime
import re
import warnings
from typing import TYPE_CHECKING, Any

from lowthrust_nog._formats.numbers import plain_text
from lowthrust_nog._inputs.epochs import SCALES, offline
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time

_MONTHS = (
    *("JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE", "JULY", "AUGUST"),
    *("SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER"),
)
_NOT_A_DATE = "is not a date: write it as in 2030-01-31 or '2030-01-31 12:00:00 TDB'"
_SCALE = re.compile(rf" ?\(?({'|'.join(SCALES).upper()}|GMT|UTCG)\)?$")
_CLOCK = re.compile(
    r"(?:T|,? )(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?"
    r" ?(?P<half>[AP]M)? ?(?:(?P<zone>Z|[-+]\d\d(?::?[0-5]\d)?))?$"
)


def parse_date(value: Any) -> Time:
    """A TOML date or text. The time scale is UTC unless the text ends with another."""
    from astropy.time import Time

    if isinstance(value, datetime.date):
        value = value.isoformat()
    if not isinstance(value, str):
        raise InputError(_NOT_A_DATE)
    text, scale = plain_text(value).upper(), "utc"
    if named := _SCALE.search(text):
        text, scale = text[: named.start()], re.sub("gmt|utcg", "utc", named[1].lower())
    if text in ("J2000", "J2000.0"):
        return Time(2451545.0, format="jd", scale=scale if named else "tt")
    if julian := re.fullmatch(r"(M?JD) ?(\d{1,7})(\.\d*)?", text):
        days = float(julian[2]), float(f"0{julian[3] or ''}")
        return Time(*days, format=julian[1].lower(), scale=scale)
    try:
        stamp = _iso(text, scale)
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # a 60th second on a day that has no leap second
            with offline():
                return Time(stamp, format="isot", scale=scale)
    except InputError:
        raise
    except (ValueError, OverflowError, UserWarning):
        raise InputError(_NOT_A_DATE) from None


def _iso(text: str, scale: str) -> str:
    clock = _CLOCK.search(text)
    if clock is None:
        return f"{_day(text).isoformat()}T00:00:00"
    hour = int(clock["hour"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise InputError(_NOT_A_DATE)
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
            raise InputError(_NOT_A_DATE)
        return date
    parts = re.split(r"[-/., ]+", re.sub(r"(?<=\d)(ST|ND|RD|TH)\b", "", text))
    if len(parts) != 3:
        raise InputError(_NOT_A_DATE)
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
        raise InputError(_NOT_A_DATE)
    named = [n for n, name in enumerate(_MONTHS, 1) if len(month) > 2 and name.startswith(month)]
    return datetime.date(int(year), named[0] if named else int(month), int(day))
