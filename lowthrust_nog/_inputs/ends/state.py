"""A full orbital state."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import astropy.units as u

from lowthrust_nog._inputs.ends.elements import (
    KEYS,
    SETS_IN_WORDS,
    check_mean,
    check_one_set,
    check_values,
)
from lowthrust_nog._inputs.ends.forms import as_classical, implied, is_circle
from lowthrust_nog._inputs.ends.system_keys import SystemEnd
from lowthrust_nog._inputs.orbit_files.ephemeris_message import EphemerisMessage
from lowthrust_nog._inputs.orbit_files.mean_elements import from_lines, two_lines
from lowthrust_nog._inputs.orbit_files.reading import parse_orbit, read_text
from lowthrust_nog._inputs.orbit_files.source import Fix, Source
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.sky.epochs import check_epoch, epoch_text, epoch_to_record, offline
from lowthrust_nog._inputs.sky.frames import EQUATORIAL, PLANETS
from lowthrust_nog._inputs.sky.kernels import KernelBody, kernel_body
from lowthrust_nog._inputs.sky.window import check_window
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._inputs.values.frozen import Record, call_repr, without_units
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time

# A saved result keeps the text of an orbit file up to this length, which is 8,000 states of an OEM.
_LONGEST_KEPT = 1_000_000


class Origin(NamedTuple):
    """What an `Orbit`, a planet or a file knows about itself, and typed numbers do not."""

    body: Body | None = None
    plane: str | None = None
    epoch: Time | None = None
    library: str | None = None
    planet: str | None = None


class State(SystemEnd):
    """A position and velocity, by one complete set of keywords.

    Args:
        a, ecc, inc, raan, argp, nu: Classical elements. `ecc` is a plain number. `raan` may be
            left out of an equatorial orbit and `argp` of a circular one; they then count as zero.
            A start may be on a hyperbola, with `ecc` above 1 and a negative `a`.
        p, ex, ey, hx, hy, true_longitude: Modified equinoctial elements; `ex` to `hy` are plain.
        r, v: Inertial vectors of shape (3,).
        mean_elements: Whether J2's short-period terms are averaged out of the elements. It changes
            nothing in a mission without J2, and cannot go with vectors.
        altitude, periapsis_altitude, apoapsis_altitude, period: In place of `a` and `ecc`. Heights
            are above the body's radius, and `altitude` is that of a circle.
        mean_anomaly, argument_of_latitude: In place of `nu`.
        tle, file: In place of all else: the two lines; or the path of an OPM, OMM, OEM or TLE.
        epoch: The date at which the state is given, if that is not the departure.
        planet: In place of all but `epoch` and `window`: as for `of_planet`.
        spk, id: In place of `planet`: the path of an SPK kernel, and a body's NAIF number in it.
        window: For a start at any body about the Sun: the first and the last date of departure.
        rotating: In a `System`, in place of all else: six plain numbers in its units and axes. With
            `period`, they lie on a periodic orbit.
        family, point, branch, jacobi: With `period`, as for `System.periodic_orbit`.
        phase: The place on a periodic orbit, as a share of its period. By default it is free.
        about: In a `System`, the name of the primary about which the elements or vectors are given.

    Attributes:
        elements: The elements, in km and rad; empty for vectors.
        r, v: The vectors, in km and km/s; None for elements.
        mean_elements: As given.
        window: The first and the last date of departure, as astropy `Time`s, or None.

    Example:
        >>> State(a=7000 * u.km, ecc=0, inc=0 * u.deg, nu=90 * u.deg)
        State(a=7000 km, ecc=0, inc=0 deg, raan=0 deg, argp=0 deg, nu=90 deg)
    """

    r: u.Quantity | None
    v: u.Quantity | None
    mean_elements: bool = False
    window: tuple[Time, Time] | None = None
    _elements: dict[str, Any]
    _origin: Origin
    _file: Source | None = None  # It may know other dates too.
    _text: str | None = None  # The file's own, if that is short enough to be saved.
    _digest: str | None = None  # It tells the path in an OEM from any other.
    _saved_for: Time | None = None  # The departure, if the state was saved without its file.

    def __init__(
        self,
        *,
        a: u.Quantity | None = None,
        ecc: float | None = None,
        inc: u.Quantity | None = None,
        raan: u.Quantity | None = None,
        argp: u.Quantity | None = None,
        nu: u.Quantity | None = None,
        p: u.Quantity | None = None,
        ex: float | None = None,
        ey: float | None = None,
        hx: float | None = None,
        hy: float | None = None,
        true_longitude: u.Quantity | None = None,
        r: u.Quantity | None = None,
        v: u.Quantity | None = None,
        mean_elements: bool = False,
        altitude: u.Quantity | None = None,
        periapsis_altitude: u.Quantity | None = None,
        apoapsis_altitude: u.Quantity | None = None,
        period: u.Quantity | None = None,
        mean_anomaly: u.Quantity | None = None,
        argument_of_latitude: u.Quantity | None = None,
        tle: Sequence[str] | str | None = None,
        file: str | os.PathLike[str] | None = None,
        epoch: Time | str | None = None,
        planet: str | None = None,
        window: Any = None,
        spk: str | os.PathLike[str] | None = None,
        id: int | None = None,
        rotating: Any = None,
        family: str | None = None,
        point: str | None = None,
        branch: str | None = None,
        jacobi: float | None = None,
        phase: float | None = None,
        about: str | None = None,
    ) -> None:
        arguments = {key: x for key, x in locals().items() if key != "self"}
        given = {key: x for key, x in arguments.items() if key in KEYS and x is not None}
        checks = Checks()
        if self._is_rotating(arguments):
            self._set(r=None, v=None, _elements={}, _origin=Origin())
            return
        if spk is not None or id is not None:
            others = {**given, "mean_elements": mean_elements or None, "tle": tle, "file": file}
            if beside := [key for key, x in (others | {"planet": planet}).items() if x is not None]:
                raise InputError(f"spk fixes the whole state: leave out {', '.join(beside)}")
            planet = kernel_body(checks, spk, id)
        if planet is not None:
            others = {**given, "mean_elements": mean_elements or None, "tle": tle, "file": file}
            if beside := [key for key, value in others.items() if value is not None]:
                raise InputError(f"planet fixes the whole state: leave out {', '.join(beside)}")
            self._set(**vars(State.of_planet(planet, epoch, window=window)))
            return
        if window is not None and epoch is None:
            raise InputError(
                "window holds the dates of departure from a body: name a planet, or give the epoch "
                "of its state"
            )
        if tle is not None or file is not None:
            beside = [
                *given,
                *["mean_elements"] * (mean_elements is True),
                *["epoch"] * (epoch is not None),
            ]
            source, text = _read(checks, beside, tle, file)
            self._set(**vars(State._from_fix(source, source.near(None))))
            self._set(_text=text if len(text) <= _LONGEST_KEPT else None)
            return
        date = check_epoch(checks, "epoch", epoch)
        self._set(window=check_window(checks, window))
        values, is_mean = (
            check_values(checks, given, True),
            check_mean(checks, mean_elements, given),
        )
        if is_circle(values):
            values.setdefault("argp", 0 * u.rad)
        if "inc" in values and values["inc"].to_value(u.deg) in (0, 180):
            values.setdefault("raan", 0 * u.rad)
        if not given:
            checks.fault(f"the state is missing: give {SETS_IN_WORDS}")
        elif home := check_one_set(checks, list(given)):
            checks.require(
                **{
                    key: values.get(key, given.get(key))
                    for key in home
                    if key not in implied(given)
                }
            )
        checks.close()
        r, v = values.pop("r", None), values.pop("v", None)
        elements = {key: values[key] for key in KEYS if key in values}
        self._set(r=r, v=v, mean_elements=is_mean, _elements=elements, _origin=Origin(epoch=date))

    @classmethod
    def of_planet(cls, planet: str, date: Any = None, *, window: Any = None) -> State:
        """A planet's heliocentric state, from astropy's built-in ephemeris (1900 to 2099).

        Args:
            planet: "Mercury" to "Neptune".
            date: An astropy `Time`, a datetime, or text as in a file. By default it is the
                mission's departure for a start, and its arrival for a target.
            window: In place of `date`, for a start: the first and the last date of departure.

        Example:
            >>> State.of_planet("earth", "2028-10-20")
            State.of_planet('Earth', '2028-10-20T00:00:00.000 UTC')
        """
        checks = Checks()
        checks.require(planet=planet)
        name = (
            planet if isinstance(planet, KernelBody) else checks.choice("planet", planet, PLANETS)
        )
        epoch = check_epoch(checks, "date", date)
        dates = check_window(checks, window)
        if date is not None and window is not None:
            checks.fault("date and window both give the departure: leave out one of them")
        checks.close()
        state = cls.__new__(cls)
        state._set(r=None, v=None, _elements={}, _origin=Origin(epoch=epoch, planet=name))
        state._set(window=dates)
        return state

    @classmethod
    def _from_vectors(cls, r: u.Quantity, v: u.Quantity, origin: Origin) -> State:
        state = cls(r=r, v=v)
        state._set(_origin=origin)
        return state

    @classmethod
    def _from_fix(cls, source: Source, fix: Fix) -> State:
        origin = Origin(Body(source.centre), EQUATORIAL, check_epoch(Checks(), "epoch", fix.epoch))
        state = cls._from_vectors(fix.r * u.km, fix.v * (u.km / u.s), origin)
        state._set(_file=source, _digest=getattr(source, "digest", None))
        return state

    def _near(self, name: str, date: Time | None) -> State:
        """Return the state that its orbit file gives for this date, or itself if it has no file."""
        if self._file is None:
            return self
        try:
            return self._from_fix(self._file, self._file.near(date))._changed(_text=self._text)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    def _nearest(self, date: Time) -> State:
        """The same for an OEM, which then gives the nearest state if it has none for the date."""
        assert isinstance(self._file, EphemerisMessage)
        return self._from_fix(self._file, self._file.look_up(date).fix)._changed(_text=self._text)

    def _last(self) -> State:
        """Return the last state of an OEM."""
        assert isinstance(self._file, EphemerisMessage)
        with offline():
            return self._tabulated_at(max(segment.last for segment in self._file.segments))

    def _tabulated_at(self, date: Time) -> State:
        """Return an OEM's state for a date that it covers, as a state with no file."""
        assert isinstance(self._file, EphemerisMessage)
        if flaw := self._file.look_up(date).flaw:
            raise InputError(f"the OEM does not serve, as {flaw}: give another date")
        return self._nearest(date)._changed(_file=None, _text=None, _digest=None)

    @property
    def _has_ephemeris(self) -> bool:
        """Whether a file gives its whole path, with any manoeuvres."""
        return isinstance(self._file, EphemerisMessage)

    def _changed(self, **attributes: Any) -> State:
        state = State.__new__(State)
        state._set(**{**vars(self), **attributes})
        return state

    def _about(self, name: str, body: Body) -> State:
        """Return the state with classical elements in place of altitudes and other forms."""
        return self._changed(_elements=as_classical(name, self._elements, body))

    @property
    def elements(self) -> Mapping[str, Any]:
        return MappingProxyType(self._elements)

    def _values(self) -> dict[str, Any]:
        if self.r is not None:
            return {"r": self.r, "v": self.v}
        # Left out when false, so that a record names only what its mission uses.
        return {**self._elements, **({"mean_elements": True} if self.mean_elements else {})}

    def _to_record(self) -> Record:
        body, epoch = self._origin.body, epoch_to_record(self._origin.epoch)
        origin = {**self._origin._asdict(), "body": body and body._to_record(), "epoch": epoch}
        if isinstance(own := self._origin.planet, KernelBody):
            origin.update(planet=None, spk=own.path, id=own.number)
        origin["window"] = self.window and [epoch_to_record(date) for date in self.window]
        return {
            "values": without_units(self._values()),
            **without_units(origin),
        } | self._keys_record()

    def __repr__(self) -> str:
        if self._values() or self._system_keys:
            return call_repr("State", {**self._system_keys, **self._values()})
        date = "" if self._origin.epoch is None else f", {epoch_text(self._origin.epoch)!r}"
        date += "" if self.window is None else f", window={tuple(map(epoch_text, self.window))}"
        return f"State.of_planet({self._origin.planet!r}{date})"


def _read(checks: Checks, beside: list[str], tle: Any, file: Any) -> tuple[Source, str]:
    key, value = ("file", file) if tle is None else ("tle", tle)
    if beside := [*beside, *["file"] * (tle is not None and file is not None)]:
        checks.fault(f"{key} gives the whole state and its epoch: leave out {', '.join(beside)}")
    checks.present(value)
    checks.close()
    try:
        if tle is None:
            source = parse_orbit(text := read_text(file))
        else:
            source, text = from_lines(tle), "\n".join(two_lines(tle))
        source.near(None)
    except InputError as error:
        typed = f"file = {shown(os.fspath(file))}" if isinstance(file, os.PathLike | str) else key
        raise InputError(f"{typed}: {error}") from None
    return source, text
