"""A body of an SPK kernel, such as one that JPL's Horizons writes for an asteroid.

The segments are read one by one with SpiceyPy. No kernel is loaded into SPICE's pool, so those that
the user has loaded neither change a result nor are disturbed.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.sky.body import KNOWN_BODIES
from lowthrust_nog._inputs.sky.epochs import offline
from lowthrust_nog._inputs.sky.kepler import coast
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog.errors import InputError, MissingLibraryError

_SUN, _BARYCENTRE, _J2000_FRAME, _INERTIAL_FRAMES = 10, 0, 1, 21
_J2000, _DAY, _AU = 2451545.0, 86400.0, u.au.to(u.km)
_LONGEST_CHAIN = 20  # A body is given relative to at most so many others in turn.
_MOST_LISTED = 8
_LOCK = threading.Lock()  # SPICE is not safe for threads.


class _Segment(NamedTuple):
    body: int
    centre: int
    first: float  # This and the next are in seconds of TDB since J2000.
    last: float
    summary: Any


class KernelBody(str):
    """A body with an ephemeris of its own. It is its name, so it stands where a planet's does."""

    path: str
    number: int
    _segments: list[_Segment]

    def __new__(cls, path: str, number: int) -> KernelBody:
        body = super().__new__(cls, f"NAIF {number}")
        body.path, body.number = path, number
        with _opened(path) as (spice, handle):
            body._segments = list(_segments(spice, handle))
        if not any(each.body == number for each in body._segments):
            held = [str(each) for each in dict.fromkeys(each.body for each in body._segments)]
            listed = ", ".join(held[:_MOST_LISTED]) + ", ..." * (len(held) > _MOST_LISTED)
            raise InputError(
                f"spk = {shown(path)} has no body with id = {number}: it holds {listed or 'none'}"
            )
        return body

    def __reduce__(self) -> tuple[Any, ...]:
        return KernelBody, (self.path, self.number)

    def __deepcopy__(self, memo: dict[int, Any]) -> KernelBody:
        return self

    @property
    def coverage(self) -> tuple[float, float]:
        """The first and the last time of the body's segments, in seconds of TDB since J2000."""
        own = [each for each in self._segments if each.body == self.number]
        return min(each.first for each in own), max(each.last for each in own)

    def require(self, first: float, last: float) -> None:
        """Refuse unless the kernel covers these times, which are in seconds of TDB since J2000."""
        if not self.coverage[0] <= first <= last <= self.coverage[1]:
            wanted = " to ".join(dict.fromkeys(map(_date_text, (first, last))))
            raise InputError(
                f"{self} is wanted at {wanted}, but spk = {shown(self.path)} covers it from "
                f"{' to '.join(map(_date_text, self.coverage))}: change the dates, give a window, "
                "or use a longer kernel"
            )

    def states(self, times: np.ndarray) -> np.ndarray:
        """Return rows of the heliocentric equatorial position and velocity, in km and km/s.

        A search may look beyond the kernel's ends, where the body is taken to coast. No result may
        lie there, which `coverage` checks.
        """
        rows = np.empty((len(times), 6))
        with _opened(self.path) as (spice, handle):
            for row, time, within in zip(rows, times, np.clip(times, *self.coverage), strict=True):
                row[:] = self._state(spice, handle, self.number, float(within))
                if time != within:
                    row[:] = np.ravel(
                        coast(KNOWN_BODIES["Sun"][0], row[:3], row[3:], time - within)
                    )
        return rows

    def _state(self, spice: Any, handle: int, body: int, time: float) -> np.ndarray:
        """Follow a body's centres to the Sun. A later segment overrides an earlier, as in SPICE."""
        total = np.zeros(6)
        for _ in range(_LONGEST_CHAIN):
            if body in (_SUN, _BARYCENTRE):
                return total if body == _SUN else total - self._sun(spice, handle, time)
            if (segment := self._segment(body, time)) is None:
                break
            total, body = total + self._relative(spice, handle, segment, time), segment.centre
        raise InputError(
            f"spk = {shown(self.path)} does not place the body {body} at {_date_text(time)}, which "
            f"{self} needs: use one kernel that leads from it to the Sun or the barycentre"
        )

    def _sun(self, spice: Any, handle: int, time: float) -> np.ndarray:
        """Return the Sun's barycentric state, from the kernel or else from the built-in theory."""
        import erfa

        if (segment := self._segment(_SUN, time)) is not None and segment.centre == _BARYCENTRE:
            return self._relative(spice, handle, segment, time)
        own, barycentric, _ = erfa.ufunc.epv00(_J2000, time / _DAY)
        return np.append(barycentric["p"] - own["p"], (barycentric["v"] - own["v"]) / _DAY) * _AU

    def _segment(self, body: int, time: float) -> _Segment | None:
        found = (
            x for x in reversed(self._segments) if x.body == body and x.first <= time <= x.last
        )
        return next(found, None)

    def _relative(self, spice: Any, handle: int, segment: _Segment, time: float) -> np.ndarray:
        frame, state, _ = spice.spkpvn(handle, segment.summary, time)
        if frame == _J2000_FRAME:
            return np.asarray(state)
        if not 0 < frame <= _INERTIAL_FRAMES:
            raise InputError(
                f"spk = {shown(self.path)} gives {self} in the frame {frame}, which is not "
                "inertial: use a kernel in J2000 or ECLIPJ2000"
            )
        return np.ravel(np.reshape(state, (2, 3)) @ spice.irfrot(frame, _J2000_FRAME).T)


def seconds_since_j2000(date: Any) -> float:
    """Return an astropy `Time` as a kernel counts it."""
    with offline():
        return float((date.tdb.jd1 - _J2000) + date.tdb.jd2) * _DAY


def kernel_body(checks: Checks, spk: Any, number: Any) -> KernelBody:
    """Check the keys `spk` and `id`, and open the kernel."""
    if spk is None or number is None:
        checks.fault("spk and id go together: give the kernel's path and the body's NAIF number")
    if checks.present(spk) and not isinstance(spk, str | os.PathLike):
        checks.fault(f"spk = {shown(spk)} is not a path: give the name of an SPK kernel")
    value = checks.number("id", number)
    if value is not None and not (value.is_integer() and abs(value) < 2**31):
        checks.fault(f"id = {shown(number)} is not a NAIF number: give a whole number")
    checks.close()
    return KernelBody(os.path.abspath(os.path.expanduser(spk)), int(value or 0))


@contextmanager
def _opened(path: str) -> Iterator[tuple[Any, int]]:
    """Provide SpiceyPy and the handle of a kernel, and turn their errors into ours."""
    try:
        import spiceypy
    except ImportError as error:
        raise MissingLibraryError(
            "an SPK kernel needs SpiceyPy: install it with pip install 'lowthrust-nog[spice]'"
        ) from error
    if not os.path.isfile(path):
        raise InputError(f"spk = {shown(path)} is not a file: give the path of an SPK kernel")
    with _LOCK:
        try:
            with Path(path).open("rb") as file:
                if file.read(8).strip() not in (b"DAF/SPK", b"NAIF/DAF"):
                    raise InputError(f"spk = {shown(path)} is not a binary SPK kernel: give one")
            handle = spiceypy.dafopr(path)
            try:
                yield spiceypy, handle
            finally:
                spiceypy.dafcls(handle)
        except (OSError, spiceypy.SpiceyError) as error:
            cause = getattr(error, "short", None) or str(error)
            raise InputError(
                f"spk = {shown(path)} cannot be read ({cause}): fetch the kernel again"
            ) from None


def _segments(spice: Any, handle: int) -> Iterator[_Segment]:
    spice.dafbfs(handle)
    while spice.daffna():
        summary = spice.dafgs()[:5]
        (first, last), (body, centre, *_) = spice.dafus(summary, 2, 6)
        yield _Segment(int(body), int(centre), float(first), float(last), summary)


def _date_text(seconds: float) -> str:
    import erfa

    year, month, day, _, status = erfa.ufunc.jd2cal(_J2000, seconds / _DAY)
    return (
        "an unbounded date" if status or not np.isfinite(seconds) else f"{year}-{month:02}-{day:02}"
    )
