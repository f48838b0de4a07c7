"""Dates. astropy.time is slow to import, so only missions that have a date load it."""

from __future__ import annotations

import datetime
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import astropy.units as u

from lowthrust_nog._inputs.sky.typed_dates import SCALES, typed_date
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time

_NOT_A_DATE = "is not a date: write it as in '2030-01-31' or '2030-01-31 12:00:00 TDB'"
_FIRST_DAY, _END_OF_DAYS = 2086302.5, 2816787.5  # the Julian dates at which 1000 and 3000 begin


@contextmanager
def offline() -> Iterator[None]:
    """Work with dates on the leap seconds that are installed, and leave the user's settings be."""
    from astropy.utils import iers

    with (
        iers.conf.set_temp("auto_download", False),
        iers.conf.set_temp("auto_max_age", None),
        warnings.catch_warnings(),
    ):
        # Missions lie in the future, whose leap seconds nobody knows.
        warnings.filterwarnings("ignore", message=".*dubious year.*")
        yield


def parse_date(value: Any) -> Time:
    """A TOML date or text. An error's message goes on from the key and the value."""
    from astropy.time import Time

    if isinstance(value, datetime.date):
        value = value.isoformat()
    if not isinstance(value, str):
        raise InputError(_NOT_A_DATE)
    typed = typed_date(value)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # a 60th second on a day that has no leap second
            with offline():
                return Time(*typed.values, format=typed.format, scale=typed.scale)
    except (ValueError, OverflowError, Warning):
        raise InputError(_NOT_A_DATE) from None


def check_epoch(checks: Checks, name: str, value: Any) -> Time | None:
    """A read-only `Time` from a `Time`, or from a date, a datetime, or text as in a file."""
    if not checks.present(value):
        return None
    from astropy.time import Time

    # A Time far out of range cannot be shown as a date.
    typed = (
        f"{name} = JD {shown(value.jd)}" if isinstance(value, Time) else f"{name} = {shown(value)}"
    )
    is_day = isinstance(value, datetime.date) and not isinstance(value, datetime.datetime)
    try:
        with offline():
            epoch = parse_date(value) if is_day or isinstance(value, str) else Time(value)
    except InputError as error:
        checks.fault(f"{typed} {error}")
        return None
    except (ValueError, TypeError, OverflowError):
        checks.fault(f"{typed} {_NOT_A_DATE}")
        return None
    if not epoch.isscalar:
        checks.fault(f"{typed} holds several dates: give one")
    elif epoch.scale not in SCALES:
        checks.fault(f"{typed} is in the time scale {epoch.scale}: use one of {', '.join(SCALES)}")
    elif not _FIRST_DAY <= epoch.jd < _END_OF_DAYS:
        checks.fault(f"{typed} is out of range: give a date from the year 1000 to 2999")
    else:
        return epoch_from_record(epoch_to_record(epoch))
    return None


def epoch_to_record(epoch: Time | None) -> list[Any] | None:
    return None if epoch is None else [float(epoch.jd1), float(epoch.jd2), epoch.scale]


def epoch_from_record(record: list[Any] | None) -> Time | None:
    if record is None:
        return None
    from astropy.time import Time

    whole, fraction, scale = record
    epoch = Time(whole, fraction, format="jd", scale=scale)
    epoch.format = "isot"
    epoch.writeable = False
    return epoch


def joined(epochs: list[Time]) -> Time:
    """Combine dates into one read-only array, in the time scale of the first."""
    scale = epochs[0].scale
    with offline():
        parts = [epoch_to_record(getattr(epoch, scale)) or [] for epoch in epochs]
        dates = epoch_from_record([[x[0] for x in parts], [x[1] for x in parts], scale])
    assert dates is not None
    return dates


def epoch_text(epoch: Time) -> str:
    with offline():
        return f"{epoch.isot} {epoch.scale.upper()}"


def seconds_between(start: Time, end: Time) -> float:
    """Counted in the scale of `start` (TAI for UTC), so that it undoes `later`."""
    with offline():
        return float((getattr(end, start.scale) - start).sec)


def later(epoch: Time, elapsed: u.Quantity) -> Time:
    with offline():
        return epoch + elapsed
