"""The mean elements of SGP4, from two lines or from an OMM. Only SGP4 gives them their meaning."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lowthrust_nog._inputs.orbit_files.axes import from_icrs
from lowthrust_nog._inputs.orbit_files.source import Fix
from lowthrust_nog._inputs.sky.epochs import epoch_from_record, epoch_text, offline
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time

_COLUMNS = 69
_DAY_ZERO = 2433281.5  # the Julian date from which SGP4 counts


class MeanElements(NamedTuple):
    """The mean elements in SGP4's order and units, which are radians, minutes and Earth radii."""

    epoch: Time
    drag: float
    ecc: float
    argp: float
    inc: float
    mean_anomaly: float
    mean_motion: float
    raan: float

    @property
    def centre(self) -> str:
        return "Earth"

    def near(self, epoch: Time | None) -> Fix:
        from sgp4.api import SGP4_ERRORS, WGS72, Satrec

        epoch, satellite = self.epoch if epoch is None else epoch, Satrec()
        with offline():
            own, minutes = self.epoch.utc, (epoch - self.epoch).sec / 60
        days = own.jd1 - _DAY_ZERO + own.jd2
        days += days % 1 * (1 / _share_of_day(_DAY_ZERO + math.floor(days)) - 1)
        satellite.sgp4init(WGS72, "i", 0, days, self.drag, 0.0, 0.0, *self[2:])
        error, r, v = satellite.sgp4_tsince(minutes)
        if error or not math.isfinite(sum(r)):
            raise InputError(
                f"SGP4 cannot take the elements of {epoch_text(self.epoch)} to {epoch_text(epoch)} "
                f"({SGP4_ERRORS.get(error, 'no orbit')}): give elements of a nearer date"
            )
        to_teme = from_icrs("TEME", epoch)
        return Fix(np.array(r) @ to_teme, np.array(v) @ to_teme, epoch)


def _share_of_day(midnight: float) -> float:
    """Return the share that 86,400 s are of the UTC day that begins at this Julian date.

    SGP4's fraction of a day is always of 86,400 s. Astropy's is of the day with its leap second.
    """
    import erfa

    with offline():
        return 2 * float(erfa.dtf2d("UTC", *erfa.jd2cal(midnight, 0.0)[:3], 12, 0, 0.0)[1])


def two_lines(given: Any) -> tuple[str, str]:
    """The lines, from a list or from one text, in which a line with the name may come first."""
    from sgp4 import io

    parts = [given] if isinstance(given, str) else given
    if not isinstance(parts, list | tuple) or not all(isinstance(each, str) for each in parts):
        raise InputError(f"{shown(given)} is not text: give a list of the two lines")
    lines = [line.strip() for part in parts for line in part.replace("\xa0", " ").splitlines()]
    lines = [line for line in lines if line and not line.startswith("#")]
    if len(lines) not in (2, 3) or [line[:2] for line in lines[-2:]] != ["1 ", "2 "]:
        raise InputError(
            f"its {len(lines)} lines are not those of one satellite: give one line that begins "
            "with 1 and one with 2, after any name"
        )
    first, second = (line[:_COLUMNS] for line in lines[-2:])
    for line in (first, second):
        if len(line) < _COLUMNS - 1 or not line.isascii():
            raise InputError(
                f"line {line[0]} is not of {_COLUMNS} plain characters: copy it with all its spaces"
            )
        if line[_COLUMNS - 1 :] not in ("", str(io.compute_checksum(line))):
            raise InputError(f"the checksum of line {line[0]} is wrong: copy it again")
    # Some releases of `sgp4` refuse a line without its checksum.
    first, second = (x[: _COLUMNS - 1] + str(io.compute_checksum(x)) for x in (first, second))
    return first, second


def from_lines(given: Any) -> MeanElements:
    from sgp4 import io
    from sgp4.api import Satrec
    from sgp4.earth_gravity import wgs72

    first, second = two_lines(given)
    if first[62] not in "02 ":
        raise InputError(
            f"its ephemeris type is {first[62]}, and so not SGP4: give an ordinary TLE"
        )
    try:
        io.twoline2rv(first, second, wgs72)  # the quick reader below checks nothing
    except (ValueError, ArithmeticError):
        raise InputError(
            "its lines do not keep to the columns of one TLE: copy them again"
        ) from None
    s = Satrec.twoline2rv(first, second)
    epoch = epoch_from_record([s.jdsatepoch, s.jdsatepochF * _share_of_day(s.jdsatepoch), "utc"])
    return MeanElements(epoch, s.bstar, s.ecco, s.argpo, s.inclo, s.mo, s.no_kozai, s.nodeo)
