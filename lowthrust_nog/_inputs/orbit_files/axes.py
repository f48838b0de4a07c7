"""The reference frames and the time systems that a file may name."""

from __future__ import annotations

import datetime
import re
from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.sky.epochs import offline
from lowthrust_nog._inputs.sky.typed_dates import SCALES
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time

_ICRS = ("ICRF", "ICRF1", "ICRF2", "ICRF3", "GCRF", "GCRF1", "GCRF2", "GCRF3", "ICRS", "GCRS")
_OF_J2000 = ("EME2000", "J2000", "MJ2000EQ")
_ECLIPTIC = ("ECLIPJ2000", "MJ2000EC")
_OF_DATE = ("MOD", "TOD", "TEME")
_TAI_LESS_GPS = 19 * u.s
_DATE = re.compile(
    r"(\d{4})-(?:(\d{3})|\d\d-\d\d)(?:[T ](\d\d:\d\d(?::(?:[0-5]\d|60)(?:\.\d*)?)?))?Z?"
)


def check_frame(name: str, centre: str) -> str:
    if name.upper() not in (*_ICRS, *_OF_J2000, *_ECLIPTIC, *_OF_DATE):
        raise InputError(
            f"its REF_FRAME is {shown(name)}, which is not converted here: write the file in GCRF, "
            "ICRF, EME2000, MOD, TOD, TEME or ECLIPJ2000"
        )
    if name.upper() in _OF_DATE and centre != "Earth":
        raise InputError(
            f"its REF_FRAME is {shown(name)}, which about {centre} may mean its equator or the "
            "Earth's: write the file in ICRF"
        )
    return name.upper()


def from_icrs(frame: str, epoch: Time) -> np.ndarray:
    """The rotation into a frame that `check_frame` has passed. One of date is of this epoch."""
    import erfa

    if frame in _ICRS:
        return np.eye(3)
    if frame in _ECLIPTIC:  # as SPICE has it
        return np.asarray(erfa.rx(erfa.obl80(erfa.DJ00, 0.0), np.eye(3)))
    with offline():
        tt, utc = (epoch.tt.jd1, epoch.tt.jd2), (epoch.utc.jd1, epoch.utc.jd2)
    if frame == "TEME":  # by way of the ground; the two angles have nearly the same error in UT1
        return np.asarray(erfa.rz(erfa.era00(*utc) - erfa.gmst82(*utc), erfa.c2i06a(*tt)))
    if frame in _OF_J2000:
        return np.asarray(erfa.bp06(erfa.DJ00, 0.0)[0])
    return np.asarray(erfa.pmat06(*tt) if frame == "MOD" else erfa.pnm06a(*tt))


def dates(texts: list[str], system: str) -> Time:
    """Calendar dates or days of the year. GPS time becomes TAI."""
    from astropy.time import Time

    scale = {"gps": "tai", "tdt": "tt"}.get(system.lower(), system.lower())
    if scale not in SCALES:
        raise InputError(
            f"its TIME_SYSTEM is {shown(system)}, which is not converted here: write the file in "
            f"{', '.join(SCALES).upper()} or GPS"
        )
    calendar = [_by_calendar(text) for text in texts]
    try:
        with offline():
            found = Time(calendar, format="isot", scale=scale)
            return found + _TAI_LESS_GPS if system.lower() == "gps" else found
    except ValueError:
        raise InputError(
            f"a date from {shown(texts[0])} on is not in the calendar: mend it"
        ) from None


def _by_calendar(text: str) -> str:
    match = _DATE.fullmatch(text.upper())
    if match is None or not 1000 <= int(match[1]) < 3000:
        raise InputError(
            f"{shown(text)} is not a date: write 2030-01-31T12:00:00 or 2030-031T12:00:00"
        )
    day, clock = text[:10], (match[3] or "00:00:00").rstrip(".")
    if match[2]:
        day = (
            datetime.date(int(match[1]), 1, 1) + datetime.timedelta(int(match[2]) - 1)
        ).isoformat()
        if day[:4] != match[1]:
            raise InputError(f"{shown(text)} is not a date: that year has no day {match[2]}")
    return f"{day}T{clock}"
