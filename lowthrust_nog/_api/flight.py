"""A simulated flight."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.arrival import ELEMENTS, Arrival
from lowthrust_nog._bridge.scales import KM_S, Scales
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._exchange.presentation import Rows, as_html, as_text, time_unit
from lowthrust_nog._inputs.forces.flight_settings import FlightSettings
from lowthrust_nog._inputs.values.checks import UNITS
from lowthrust_nog._inputs.values.frozen import Frozen, Record, listing
from lowthrust_nog._simulator.records import STATUS

_FAILURES = {
    "collision": "it hit the body",
    "propellant": "it ran out of propellant",
    "divergence": "its state was no longer finite",
    "overdue": "it had not arrived in three times the planned duration",
}


class Flight(Frozen):
    """What `NeighboringGuidance.fly` returns. A flight that fails ends early, with `failure` set.

    Misses and errors are taken from the nearest state that meets the target. If the flight failed,
    the misses are infinite and the errors NaN.

    Attributes:
        settings, mode, seed: What was flown.
        t: Times since departure, in s; of shape (n,). Each switching is one of them.
        r, v, mass: The true state at those times, in km, km/s and kg; r and v of shape (n, 3).
        throttle: From each time on: 1.0 or 0.0, but for the shadow and a duty cycle.
        switching_function: H1 as the guidance last estimated it; in open loop, the plan's.
        predicted_miss: What the guidance expected at each time, in km; infinite in open loop.
        thrust_estimate: The thrust over the rated one, as the guidance had estimated it.
        misalignment_estimate: Likewise, a rotation about the radial, transverse and normal axes, in
            rad; of shape (n, 3).
        position_miss, velocity_miss: At the end, in km and km/s.
        final_mass, propellant: In kg.
        ignitions: The count of the engine's starts, those after an eclipse included.
        lowest_altitude: Along the whole path, in km; None if the body has no radius. In a system it
            is above either primary.
        trusted: Whether the last command was, and the flight did not fail. False in open loop.
        failure: None, or "collision", "propellant", "divergence" or "overdue".
        replans, failed_replans: The counts of new plans, and of attempts that kept the old one.

    Example:
        >>> from lowthrust_nog import FieldOfExtremals, Mission, NeighboringGuidance
        >>> extremal = Mission.from_file("example:gto_to_geo").solve()
        >>> guidance = NeighboringGuidance(FieldOfExtremals(extremal))
        >>> flight = guidance.fly(FlightSettings(element_offset=[1e-4] * 7), mode="open_loop")
        >>> print(f"{flight.element_errors['a']:.1f}", flight.ignitions, flight.failure)
        41.3 km 13 None
    """

    settings: FlightSettings
    mode: str
    seed: int
    t: u.Quantity
    r: u.Quantity
    v: u.Quantity
    mass: u.Quantity
    predicted_miss: u.Quantity
    misalignment_estimate: u.Quantity
    position_miss: u.Quantity
    velocity_miss: u.Quantity
    final_mass: u.Quantity
    propellant: u.Quantity
    ignitions: int
    lowest_altitude: u.Quantity | None
    trusted: bool
    failure: str | None
    replans: int
    failed_replans: int
    _signals: u.Quantity  # plain histories; a quantity so that it is locked with the others
    _errors: tuple[float, ...]

    def __init__(self) -> None:
        raise TypeError("a Flight is made by NeighboringGuidance.fly()")

    @classmethod
    def _of(cls, history: Array, arrival: Arrival, scales: Scales, **request: Any) -> Flight:
        command, switching, sunlit = history[:, [STATUS.firing, STATUS.switching, STATUS.sunlit]].T
        flight, strength = cls.__new__(cls), 1.0 + history[:, STATUS.estimate]
        r, v, mass = scales._quantities(history[:, :7])
        counts = ("ignitions", "trusted", "failure", "replans", "failed_replans")
        flight._set(
            **request,
            **{key: getattr(arrival, key) for key in counts},
            t=history[:, STATUS.now] * scales.time,
            r=r,
            v=v,
            mass=mass,
            position_miss=arrival.position_miss * u.km,
            velocity_miss=arrival.velocity_miss * KM_S,
            final_mass=arrival.final_mass * u.kg,
            propellant=arrival.propellant * u.kg,
            predicted_miss=history[:, STATUS.predicted_miss] * scales.length,
            misalignment_estimate=history[:, STATUS.estimate + 1 :] * u.rad,
            _signals=np.array([command * sunlit, switching, command, sunlit, strength]) * u.one,
            _errors=arrival.element_errors,
        )
        return flight

    @property
    def throttle(self) -> Array:
        return np.asarray(self._signals[0])

    @property
    def switching_function(self) -> Array:
        return np.asarray(self._signals[1])

    @property
    def thrust_estimate(self) -> Array:
        return np.asarray(self._signals[4])

    @property
    def switching_times(self) -> u.Quantity:
        """When the thrust jumped on or off, in s since departure; of shape (k,)."""
        command, sunlit = self._signals.value[2:4]
        return self.t[1:][np.diff(command > 0.0) & (sunlit[1:] > 0.0)]

    @property
    def element_errors(self) -> Mapping[str, Any]:
        """The final elements less the target's: a, ecc, inc, p, ex, ey, hx, hy, true_longitude.

        Lengths and angles are quantities. The equinoctial ones are in the axes of `Scales`.
        A system has no elements, so there it is empty.
        """
        errors = zip(ELEMENTS, self._errors, strict=False)
        return MappingProxyType({key: x * UNITS[key] if key in UNITS else x for key, x in errors})

    def _rows(self) -> Rows:
        rows = {"mode": self.mode.replace("_", " ")}
        rows["settings"] = listing(self.settings._shown()) or "no errors, continuous feedback"
        if self.failure is None:
            rows["position miss"] = f"{self.position_miss:.4g}"
            rows["velocity miss"] = f"{self.velocity_miss.to_value(u.m / u.s):.4g} m/s"
        else:
            when = self.t[-1].to(time_unit(self.t[-1]))
            rows["failed"] = f"at {when:.6g}: {_FAILURES[self.failure]}"
        rows.update(propellant=f"{self.propellant:.8g}", ignitions=str(self.ignitions))
        if self.mode != "open_loop":
            rows["trusted"] = "yes" if self.trusted else "no"
        if self.mode == "adaptive":
            angle = np.linalg.norm(self.misalignment_estimate[-1].to_value(u.deg)) * u.deg
            rows["engine"] = f"{self.thrust_estimate[-1]:.3%} of its thrust, turned by {angle:.3f}"
        if self.mode == "replan":
            rows["new plans"] = f"{self.replans} in {self.replans + self.failed_replans} attempts"
        return rows

    def _to_record(self) -> Record:
        # As bytes, since the state of a flight that diverged is not equal to itself.
        path = b"".join(x.value.tobytes() for x in (self.t, self.r, self.v, self.mass))
        return {"mode": self.mode, "settings": self.settings._to_record(), "path": path.hex()}

    def __str__(self) -> str:
        return as_text(self._rows())

    def _repr_html_(self) -> str:
        return as_html(self._rows())

    def __repr__(self) -> str:
        ending = f"miss {self.position_miss:.4g}" if self.failure is None else self.failure
        return f"<Flight, {self.mode}: {ending}, propellant {self.propellant:.8g}>"
