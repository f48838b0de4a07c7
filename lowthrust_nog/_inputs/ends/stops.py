"""The bodies that a tour visits on its way: `Assist`, `Flyby` and `Stay`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import astropy.units as u

from lowthrust_nog._inputs.ends.elements import KEYS
from lowthrust_nog._inputs.ends.orbits import as_state
from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.sky.body import KNOWN_BODIES
from lowthrust_nog._inputs.sky.epochs import check_epoch, epoch_text, epoch_to_record
from lowthrust_nog._inputs.sky.window import check_window
from lowthrust_nog._inputs.values.checks import UNITS, Checks, nearest, shown
from lowthrust_nog._inputs.values.frozen import Frozen, Record, listing, without_units
from lowthrust_nog._inputs.vehicle.operations import length_text
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time

#: The unit of each setting that some kind of stop has.
STOP_UNITS = {
    **{key: UNITS[key] for key in ("mu", "radius", "minimum_altitude", "v_infinity")},
    **dict.fromkeys(["stay", "coast_before", "coast_after"], u.s),
    "mass_change": u.kg,
}
_BODY_KEYS = (*KEYS, "planet", "spk", "id", "epoch", "mean_elements", "tle", "file")


class Stop(Frozen):
    """What the three kinds of stop share, which `Assist` documents."""

    kind: ClassVar[str]
    name: str
    body: State
    date: Time | None
    window: tuple[Time, Time] | None
    coast_before: u.Quantity | None
    coast_after: u.Quantity | None

    def _place(self, checks: Checks, body: Any, keys: dict[str, Any]) -> None:
        """Check and set the arguments that every kind takes."""
        name, date, window = (keys.pop(key, None) for key in ("name", "date", "window"))
        for key in ("coast_before", "coast_after"):
            self._set(**{key: _not_negative(checks, key, keys.pop(key, None))})
        self._set(date=check_epoch(checks, "date", date), window=check_window(checks, window))
        if date is not None and window is not None:
            checks.fault("date and window both give the time of the encounter: leave out one")
        for key in [key for key in keys if key not in _BODY_KEYS]:
            kinds = [kind for kind, own in _OWN_KEYS.items() if key in own]
            remedy = f"it belongs to kind = {kinds[0]!r}" if kinds else nearest(key, _BODY_KEYS)
            checks.fault(f"{self.kind} takes no {key}: {remedy}")
            del keys[key]
        try:
            self._set(body=_body_of(body, {key: x for key, x in keys.items() if x is not None}))
        except InputError as error:
            checks.fault(str(error), type(error))
        else:
            self._set(name=checks.text("name", name) or self.body._origin.planet or "")

    def _settings(self) -> dict[str, Any]:
        keys = (*_OWN_KEYS[self.kind], "coast_before", "coast_after")
        return {key: x for key in keys if (x := getattr(self, key)) is not None}

    def _seconds(self, key: str) -> tuple[float, float]:
        """Return the least and the greatest value of a length of time, or zeros if it is unset."""
        length = getattr(self, key, None)
        return (0.0, 0.0) if length is None else (length.value.min(), length.value.max())

    @property
    def _dates(self) -> tuple[Time, Time] | None:
        """The first and the last date that are allowed, or None if the date is free."""
        return self.window if self.date is None else (self.date, self.date)

    def _label(self, number: int) -> str:
        """Name the stop in a message. The numbers begin at 1."""
        return f"via {number} ({self.name or self.kind})"

    def _summary(self) -> str:
        def text(key: str, value: u.Quantity) -> str:
            if value.unit != u.s:
                return listing({key: value})
            return f"{key}={' to '.join(length_text(x) for x in value.value.flat)}"

        dates = [] if self.date is None else [f"date={epoch_text(self.date)}"]
        if self.window is not None:
            dates = [f"window={' to '.join(map(epoch_text, self.window))}"]
        settings = (text(*each) for each in self._settings().items())
        return ", ".join([repr(self.name) if self.name else repr(self.body), *dates, *settings])

    def _to_record(self) -> Record:
        window = self.window and [epoch_to_record(date) for date in self.window]
        own = {"name": self.name, "date": epoch_to_record(self.date), "window": window}
        body = self.body._to_record()
        return {"kind": self.kind, "body": body, **without_units(own | self._settings())}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._summary()})"


class Assist(Stop):
    """A gravity assist with no impulse. Each argument is also an attribute.

    It is a linked conic: at the body's centre, in no time, the relative velocity keeps its size v
    and turns by at most 2 asin(1 / (1 + r v² / mu)), where r is `radius` + `minimum_altitude`.

    Args:
        body: A planet's name, a `State`, or an `Orbit`. In its place, give the keywords of a
            `State`, such as `planet`, or elements with their `epoch`.
        name: A title for reports; by default the planet's.
        date, window: The encounter's date, or its first and last date. With neither it is free.
        mu, radius: Those of the body, in km³/s² and km. A planet has its own.
        minimum_altitude: The least altitude of the passage, in km; by default 0.
        coast_before, coast_after: The engine is off for so long; held in s.

    Attributes:
        kind: "assist", as in a mission file.

    Example:
        >>> Assist("Mars", minimum_altitude=500 * u.km).radius
        <Quantity 3396.19 km>
    """

    kind = "assist"
    mu: u.Quantity
    radius: u.Quantity
    minimum_altitude: u.Quantity | None

    def __init__(
        self,
        body: Any = None,
        *,
        mu: u.Quantity | None = None,
        radius: u.Quantity | None = None,
        minimum_altitude: u.Quantity | None = None,
        **keys: Any,
    ) -> None:
        checks = Checks()
        self._place(checks, body, keys)
        self._set(minimum_altitude=_not_negative(checks, "minimum_altitude", minimum_altitude))
        state = vars(self).get("body")
        known = KNOWN_BODIES.get(state._origin.planet or "") if state else None
        for k, (key, value) in enumerate({"mu": mu, "radius": radius}.items()):
            if value is None and known is not None:
                value = known[k] * UNITS[key]
            elif value is None and state is not None:
                checks.fault(
                    f"{key} is missing, and the turn of an assist depends on it: give it, in a "
                    f"unit such as {UNITS[key]}, or make the stop a flyby"
                )
            self._set(**{key: checks.quantity(key, value, positive=True)})
        checks.close()

    @property
    def _closest(self) -> float:
        """The least distance from the body's centre, in km."""
        altitude = 0.0 if self.minimum_altitude is None else self.minimum_altitude.value
        return float(self.radius.value + altitude)


class Flyby(Stop):
    """A passage through the place of a body that has no gravity.

    Args:
        body, name, date, window, coast_before, coast_after: As for an `Assist`.
        v_infinity: The greatest relative speed, in km/s; by default any.

    Attributes:
        kind: "flyby", as in a mission file.

    Example:
        >>> Flyby("Venus", v_infinity=5 * u.km / u.s)
        Flyby('Venus', v_infinity=5 km/s)
    """

    kind = "flyby"
    v_infinity: u.Quantity | None

    def __init__(
        self, body: Any = None, *, v_infinity: u.Quantity | None = None, **keys: Any
    ) -> None:
        checks = Checks()
        self._place(checks, body, keys)
        self._set(v_infinity=_not_negative(checks, "v_infinity", v_infinity))
        if self.v_infinity is not None and not self.v_infinity.value:
            checks.fault("v_infinity = 0 is a rendezvous: make the stop a stay, which may last 0 s")
        checks.close()


class Stay(Stop):
    """A rendezvous, a wait beside the body, and a departure at no relative speed.

    Args:
        body, name, coast_before, coast_after: As for an `Assist`.
        date, window: The date of arrival at the body, or its first and last date.
        stay: The length of the wait, or the least and the greatest; held in s.
        mass_change: What is taken aboard, or left if it is negative; held in kg.

    Attributes:
        kind: "stay", as in a mission file.

    Example:
        >>> Stay("Mars", stay=[30, 90] * u.d, mass_change=-200 * u.kg)
        Stay('Mars', stay=30 d to 90 d, mass_change=-200 kg)
    """

    kind = "stay"
    stay: u.Quantity
    mass_change: u.Quantity | None

    def __init__(
        self,
        body: Any = None,
        *,
        stay: Any = None,
        mass_change: u.Quantity | None = None,
        **keys: Any,
    ) -> None:
        checks = Checks()
        self._place(checks, body, keys)
        change = checks.quantity("mass_change", mass_change, u.kg)
        self._set(stay=_length_of_stay(checks, stay), mass_change=change)
        checks.close()


KINDS: dict[str, type[Assist | Flyby | Stay]] = {"assist": Assist, "flyby": Flyby, "stay": Stay}
_OWN_KEYS = {
    "assist": ("mu", "radius", "minimum_altitude"),
    "flyby": ("v_infinity",),
    "stay": ("stay", "mass_change"),
}


def _body_of(body: Any, keys: dict[str, Any]) -> State:
    """Return the state of a stop's body, from its first argument or from its keywords."""
    if body is None and not keys:
        raise InputError("the body is missing: give a planet, or a full state with its epoch")
    if body is not None and keys:
        raise InputError(f"the body is given already: leave out {', '.join(keys)}")
    if isinstance(body, str):
        return State.of_planet(body)
    state = State(**keys) if body is None else as_state("body", body)
    is_planet = state._origin.planet is not None and state.r is None
    if state.window is not None or (is_planet and state._origin.epoch is not None):
        raise InputError("the body has dates of its own: give the encounter's as date or window")
    return state


def _not_negative(checks: Checks, key: str, value: Any) -> u.Quantity | None:
    checked = checks.quantity(key, value, STOP_UNITS[key])
    if checked is not None and checked.value < 0:
        checks.fault(f"{key} = {shown(value)} is negative: give 0 or more")
        return None
    return checked


def _length_of_stay(checks: Checks, stay: Any) -> u.Quantity | None:
    is_pair = isinstance(stay, list | tuple) or bool(getattr(stay, "shape", ()))
    if stay is None or (is_pair and (len(stay) != 2 or any(each is None for each in stay))):
        typed = "is missing" if stay is None else f"= {shown(stay)} has the wrong shape"
        checks.fault(f"stay {typed}: give its length, or the least and the greatest")
        return None
    if not is_pair:
        return _not_negative(checks, "stay", stay)
    least, most = (_not_negative(checks, "stay", each) for each in stay)
    if least is None or most is None:
        return None
    if least > most:
        checks.fault(f"stay = {' to '.join(map(shown, stay))} runs backward: give the least first")
    return most if least == most else u.Quantity([least, most])
