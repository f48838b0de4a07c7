"""The limits on when the engine may run, and on where it may point."""

from __future__ import annotations

import math
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.sky.epochs import (
    check_epoch,
    epoch_from_record,
    epoch_text,
    epoch_to_record,
    offline,
    seconds_between,
)
from lowthrust_nog._inputs.values.checks import Checks, check_changes, shown
from lowthrust_nog._inputs.values.frozen import Frozen, Record, listing, without_units

#: The keys that are one length of time each.
LENGTHS = (
    "minimum_burn",
    "maximum_burn",
    "minimum_coast",
    "restart_delay",
    "coast_after_departure",
    "coast_before_arrival",
    "coast_every",
    "coast_for",
)
#: The most forced coasts in one transfer. Each can add two switchings to every propagation.
MAX_COASTS = 5000
_NEVER_ZERO = ("maximum_burn", "coast_every")


class Operations(Frozen):
    """The limits that the plan itself keeps. Each argument is also an attribute.

    Lengths of time are held in s, and angles in rad. Forced coasts may overlap.

    Args:
        minimum_burn, maximum_burn: Bounds on the length of each burn. An eclipse ends a burn.
        minimum_coast: The least time between two burns, in the shadow or not.
        restart_delay: The engine stays off for so long after each eclipse.
        coast_after_departure, coast_before_arrival: The engine is off for so long.
        coasts: Pairs between which the engine is off, each of two times since departure or of
            two dates.
        coast_every, coast_for: The engine is off for the last `coast_for` of each `coast_every`,
            counted from departure.
        sun_angle: The least and the greatest angle between the thrust and the direction to the Sun.

    Example:
        >>> Operations(minimum_burn=10 * u.min, coast_every=7 * u.d, coast_for=8 * u.h)
        Operations(minimum_burn=10 min, coast_every=7 d, coast_for=8 h)
    """

    minimum_burn: u.Quantity | None
    maximum_burn: u.Quantity | None
    minimum_coast: u.Quantity | None
    restart_delay: u.Quantity | None
    coast_after_departure: u.Quantity | None
    coast_before_arrival: u.Quantity | None
    coasts: tuple[tuple[Any, Any], ...]
    coast_every: u.Quantity | None
    coast_for: u.Quantity | None
    sun_angle: u.Quantity | None
    # In a plan that was made on the way, the cycle of `coast_every` began so many seconds before
    # the departure.
    _cycle_age: float = 0.0

    def __init__(
        self,
        *,
        minimum_burn: u.Quantity | None = None,
        maximum_burn: u.Quantity | None = None,
        minimum_coast: u.Quantity | None = None,
        restart_delay: u.Quantity | None = None,
        coast_after_departure: u.Quantity | None = None,
        coast_before_arrival: u.Quantity | None = None,
        coasts: Any = (),
        coast_every: u.Quantity | None = None,
        coast_for: u.Quantity | None = None,
        sun_angle: Any = None,
    ) -> None:
        checks = Checks()
        self._set(
            minimum_burn=_length(checks, "minimum_burn", minimum_burn),
            maximum_burn=_length(checks, "maximum_burn", maximum_burn),
            minimum_coast=_length(checks, "minimum_coast", minimum_coast),
            restart_delay=_length(checks, "restart_delay", restart_delay),
            coast_after_departure=_length(checks, "coast_after_departure", coast_after_departure),
            coast_before_arrival=_length(checks, "coast_before_arrival", coast_before_arrival),
            coasts=_coasts(checks, coasts),
            coast_every=_length(checks, "coast_every", coast_every),
            coast_for=_length(checks, "coast_for", coast_for),
            sun_angle=_sun_angle(checks, sun_angle),
        )
        if (coast_every is None) != (coast_for is None):
            checks.fault("coast_every and coast_for go together: give both, or neither")
        self._check_agreement(checks)
        checks.close()

    def replace(self, **changes: Any) -> Operations:
        """A copy with other values for some arguments, as `limits.replace(coast_for=4 * u.h)`."""
        check_changes("Operations", changes, self._arguments)
        changed = Operations(**{**self._arguments, **changes})
        return changed if "coast_every" in changes else changed._with_cycle_age(self._cycle_age)

    @property
    def _arguments(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not key.startswith("_")}

    def _with_cycle_age(self, seconds: float) -> Operations:
        """Note how long before the departure the cycle began, on an object that is not in use."""
        if self.coast_every is not None:
            self._set(_cycle_age=float(seconds) % self._seconds("coast_every"))
        return self

    def _seconds(self, key: str, default: float = 0.0) -> float:
        """Return one of `LENGTHS` in s, or `default` if it is not set."""
        length = getattr(self, key)
        return default if length is None else float(length.value)

    @property
    def _in_force(self) -> list[str]:
        """The keys that restrict anything. A length of zero does not, nor does 0° to 180°."""
        keys = [key for key in LENGTHS if self._seconds(key)] + ["coasts"] * bool(self.coasts)
        if "coast_every" in keys and "coast_for" not in keys:
            keys.remove("coast_every")
        if self.sun_angle is not None and np.ptp(self.sun_angle.value) < math.pi:
            keys.append("sun_angle")
        return keys

    def _check_agreement(self, checks: Checks) -> None:
        def typed(key: str) -> str:
            return f"{key} = {length_text(self._seconds(key))}"

        least = self._seconds("minimum_burn")
        if least > self._seconds("maximum_burn", math.inf):
            checks.fault(
                f"{typed('minimum_burn')} is above {typed('maximum_burn')}, so no burn is "
                "allowed: lower the first, or raise the second"
            )
        if not self._seconds("coast_for"):
            return
        between = self._seconds("coast_every", math.inf) - self._seconds("coast_for")
        if between <= 0:
            checks.fault(
                f"{typed('coast_for')} is not shorter than {typed('coast_every')}, which leaves "
                "no time to burn: shorten coast_for"
            )
        elif between < least:
            checks.fault(
                f"{typed('coast_every')} and {typed('coast_for')} leave {length_text(between)} "
                f"between two coasts, which is less than {typed('minimum_burn')}: shorten "
                "coast_for or minimum_burn"
            )

    def _summary(self) -> str:
        def text(key: str, value: Any) -> str:
            if key == "coasts":
                return f"coasts=[{', '.join(map(coast_text, value))}]" if value else ""
            return f"{key}={length_text(value.value)}" if key in LENGTHS else listing({key: value})

        parts = (text(key, value) for key, value in self._arguments.items() if value is not None)
        since = f" (counted from {length_text(self._cycle_age)} before departure)"
        return ", ".join(filter(None, parts)) + since * bool(self._cycle_age)

    def _to_record(self) -> Record:
        coasts = [
            [epoch_to_record(end) if is_dated(coast) else float(end.value) for end in coast]
            for coast in self.coasts
        ]
        own = {"coasts": coasts or None, "cycle_age": self._cycle_age or None}
        return without_units(self._arguments | own)

    @classmethod
    def _from_record(cls, record: Record) -> Operations:
        def read(key: str, value: Any) -> Any:
            if key != "coasts":
                return u.Quantity(value, u.rad if key == "sun_angle" else u.s)
            return [
                [epoch_from_record(end) if isinstance(end, list) else end * u.s for end in coast]
                for coast in value
            ]

        given = {key: read(key, value) for key, value in record.items() if key != "cycle_age"}
        return cls(**given)._with_cycle_age(record.get("cycle_age", 0.0))

    def __repr__(self) -> str:
        return f"Operations({self._summary()})"


def is_dated(coast: tuple[Any, Any]) -> bool:
    """Whether one of `Operations.coasts` is a pair of dates, and not of times since departure."""
    return not isinstance(coast[0], u.Quantity)


def length_text(seconds: float) -> str:
    """Write a length of time in the largest unit that gives it a short number."""
    for name, size in (("d", 86400), ("h", 3600), ("min", 60)):
        count = seconds / size
        if count >= 100 or (count >= 1 and math.isclose(count, round(count, 2))):
            return f"{count:.10g} {name}"
    return f"{seconds:.10g} s"


def coast_text(coast: tuple[Any, Any]) -> str:
    return " to ".join(epoch_text(x) if is_dated(coast) else length_text(x.value) for x in coast)


def _length(checks: Checks, key: str, value: Any) -> u.Quantity | None:
    length = checks.quantity(key, value, u.s, positive=key in _NEVER_ZERO)
    if length is not None and length.value < 0:
        checks.fault(f"{key} = {shown(value)} is negative: give zero or more")
        return None
    return length


def _is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple) or bool(getattr(value, "shape", ()))


def _coasts(checks: Checks, coasts: Any) -> tuple[tuple[Any, Any], ...]:
    if not checks.present(coasts):
        return ()
    if not _is_sequence(coasts) or not all(_is_sequence(x) and len(x) == 2 for x in coasts):
        checks.fault(
            f"coasts = {shown(coasts)} is not a list of pairs: give [[start, end], ...], with two "
            "times since departure or two dates in each"
        )
        return ()
    if len(coasts) > MAX_COASTS:
        checks.fault(f"coasts has {len(coasts)} pairs, above the limit of {MAX_COASTS}: give fewer")
        return ()
    return tuple(filter(None, (_coast(checks, *pair) for pair in coasts)))


def _coast(checks: Checks, *ends: Any) -> tuple[Any, Any] | None:
    typed = f"the coast from {_end_text(ends[0])} to {_end_text(ends[1])}"
    are_times = [isinstance(end, u.Quantity | int | float) or hasattr(end, "sec") for end in ends]
    if any(end is None for end in ends) or are_times[0] != are_times[1]:
        checks.fault(f"coasts has {typed}: give two times since departure, or two dates")
        return None
    check = _length if are_times[0] else check_epoch
    start, end = (check(checks, "coasts", each) for each in ends)
    if start is None or end is None:
        return None
    if ((end - start).value if are_times[0] else seconds_between(start, end)) <= 0:
        checks.fault(
            f"coasts has {typed}, which does not end after it begins: give the start first"
        )
        return None
    if are_times[0]:
        start.flags.writeable = end.flags.writeable = False
    return start, end


def _end_text(end: Any) -> str:
    """Show a date as it is written, since astropy's own text warns of any far year."""
    from astropy.time import Time

    try:
        with offline():
            return epoch_text(end) if isinstance(end, Time) and end.isscalar else shown(end)
    except ValueError:  # A Time far out of range cannot be shown as a date.
        return f"JD {shown(end.jd)}"


def _sun_angle(checks: Checks, value: Any) -> u.Quantity | None:
    if not checks.present(value):
        return None
    if not _is_sequence(value) or len(value) != 2 or any(each is None for each in value):
        checks.fault(
            f"sun_angle = {shown(value)} is not two angles: give the least and the greatest"
        )
        return None
    least, most = (checks.quantity("sun_angle", each, u.rad) for each in value)
    if least is None or most is None:
        return None
    typed = f"sun_angle = {least.to(u.deg):.10g} to {most.to(u.deg):.10g}"
    if min(least, most).value < 0 or max(least, most).value > math.pi:
        checks.fault(f"{typed} is out of range: give angles from 0 to 180 deg")
    elif least >= most:
        checks.fault(f"{typed} leaves the thrust no room: give the least first, and a greater one")
    return u.Quantity([least, most])
