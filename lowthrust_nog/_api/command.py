"""What the guidance asks of the engine."""

from __future__ import annotations

from typing import Any, NamedTuple

from lowthrust_nog._core.dynamics.model import Array


class _Orders(NamedTuple):
    throttle: float
    direction: Array
    next_switch: Any
    trusted: bool


class Command(_Orders):
    """What the guidance asks of the engine. It unpacks as its first four attributes.

    Attributes:
        throttle: 1.0 or 0.0; with a `duty_cycle`, the mean to give until the next command. The
            shadow is not in it: that dims the engine wherever it falls.
        direction: The unit vector of the thrust, in the inertial frame of `r`; of shape (3,).
        next_switch: The predicted time since departure at which the engine next starts or stops, in
            s; None if it does not before arrival. Switch it then, not at the next sample.
        trusted: Whether `predicted_miss` is within the guidance's `miss_tolerance`.
        predicted_miss: The position miss to expect from here, in km. It is infinite if the state is
            beyond the reach of the linear law, or if the measurement was refused.
        arrival: The time of arrival since departure, in s. It is corrected if it is free.
    """

    predicted_miss: Any = None
    arrival: Any = None

    def _with(self, predicted_miss: Any, arrival: Any) -> Command:
        self.predicted_miss, self.arrival = predicted_miss, arrival
        return self

    def _replace(self, **changes: Any) -> Command:  # type: ignore[override]
        more = {key: changes.pop(key, getattr(self, key)) for key in ("predicted_miss", "arrival")}
        return super()._replace(**changes)._with(**more)

    def __repr__(self) -> str:
        more = f"predicted_miss={self.predicted_miss!r}, arrival={self.arrival!r}"
        return f"{super().__repr__()[:-1]}, {more})"
