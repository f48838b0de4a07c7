"""What a simulated flight meets: its guidance cycle, and the errors of the world."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.forces.force import Force
from lowthrust_nog._inputs.forces.perturbations import (
    Listed,
    check_list,
    list_from_record,
    list_to_record,
)
from lowthrust_nog._inputs.values.arrays import check_array, check_covariance
from lowthrust_nog._inputs.values.checks import Checks, check_changes, shown
from lowthrust_nog._inputs.values.frozen import Frozen, Record, call_repr, without_units

#: The unit in which each dimensional setting is held.
FLIGHT_UNITS = {
    **dict.fromkeys(["cycle", "outage_start", "outage_duration"], u.s),
    **dict.fromkeys(["minimum_burn", "minimum_coast"], u.s),
    **dict.fromkeys(["position_sigma", "navigation_position", "miss_tolerance"], u.km),
    **dict.fromkeys(["velocity_sigma", "navigation_velocity"], u.km / u.s),
    **dict.fromkeys(["pointing_bias", "pointing_noise"], u.rad),
    "mass_sigma": u.kg,
}
#: The settings that are shares: of the full thrust, or of the measurements.
SHARES = ("thrust_offset", "thrust_bias", "thrust_noise", "navigation_outliers")
MAX_CYCLES = 50_000_000

_INITIAL_SIGMAS = ("position_sigma", "velocity_sigma", "mass_sigma")
_PER_CYCLE = ("navigation_position", "navigation_velocity", "thrust_noise", "pointing_noise")
_LARGEST_SHARE = 1.0


class FlightSettings(Frozen):
    """The conditions of a simulated flight. Each argument is also an attribute; None means none.

    Random errors are normal, and each value is the sigma along or about each of three axes. A bias
    is drawn once for a flight, and noise anew for each cycle. Shares of the thrust are plain
    numbers or percentages: `0.005` or `0.5 * u.percent`.

    Args:
        cycle: The time between commands, for which the direction is held. None gives continuous
            feedback, which takes no noise.
        position_sigma, velocity_sigma, mass_sigma: The dispersion at departure.
        covariance_km: In their place, the covariance of (r, v) or of (r, v, mass) in the mission's
            axes: a plain array of shape (6, 6) or (7, 7), in km, km/s and kg.
        element_offset: Seven plain numbers added to (p, ex, ey, hx, hy, L, mass) at departure, in
            `extremal.scales`.
        navigation_position, navigation_velocity: Noise in the state that the guidance is given.
        navigation_outliers: The share of the measurements whose noise is 1,000 times that.
        thrust_offset: A fixed error of the thrust, as -0.02 for an engine that is 2% weak.
        thrust_bias, thrust_noise: Errors of the thrust. The mass flow errs with it.
        pointing_bias, pointing_noise: Angles about the radial, transverse and normal axes.
        outage_start, outage_duration: A time since departure from which the engine gives nothing.
        unplanned: Perturbations that act although the plan left them out: names, or `Force`s.
        unplanned_j2: The same as "j2" among those.
        minimum_burn, minimum_coast: The shortest that the guidance commands, if not its own.
        miss_tolerance: The predicted miss up to which a command is trusted, likewise.

    Example:
        >>> FlightSettings(cycle=10 * u.min, position_sigma=1 * u.km, thrust_bias=0.5 * u.percent)
        FlightSettings(cycle=600 s, position_sigma=1 km, thrust_bias=0.5 %)
    """

    cycle: u.Quantity | None
    position_sigma: u.Quantity | None
    velocity_sigma: u.Quantity | None
    mass_sigma: u.Quantity | None
    covariance_km: tuple[tuple[float, ...], ...] | None
    element_offset: tuple[float, ...] | None
    navigation_position: u.Quantity | None
    navigation_velocity: u.Quantity | None
    thrust_offset: float | None
    thrust_bias: float | None
    thrust_noise: float | None
    pointing_bias: u.Quantity | None
    pointing_noise: u.Quantity | None
    outage_start: u.Quantity | None
    outage_duration: u.Quantity | None
    unplanned: tuple[str | Force, ...]
    unplanned_j2: bool
    minimum_burn: u.Quantity | None
    minimum_coast: u.Quantity | None
    navigation_outliers: float | None
    miss_tolerance: u.Quantity | None

    def __init__(
        self,
        *,
        cycle: u.Quantity | None = None,
        position_sigma: u.Quantity | None = None,
        velocity_sigma: u.Quantity | None = None,
        mass_sigma: u.Quantity | None = None,
        covariance_km: Any = None,
        element_offset: Any = None,
        navigation_position: u.Quantity | None = None,
        navigation_velocity: u.Quantity | None = None,
        thrust_offset: float | u.Quantity | None = None,
        thrust_bias: float | u.Quantity | None = None,
        thrust_noise: float | u.Quantity | None = None,
        pointing_bias: u.Quantity | None = None,
        pointing_noise: u.Quantity | None = None,
        outage_start: u.Quantity | None = None,
        outage_duration: u.Quantity | None = None,
        unplanned: Iterable[str | Force] = (),
        unplanned_j2: bool = False,
        minimum_burn: u.Quantity | None = None,
        minimum_coast: u.Quantity | None = None,
        navigation_outliers: float | u.Quantity | None = None,
        miss_tolerance: u.Quantity | None = None,
    ) -> None:
        given = {key: value for key, value in locals().items() if key != "self"}
        checks = Checks()
        self._set(**{key: _checked(checks, key, value) for key, value in given.items()})
        sigmas = [key for key in _INITIAL_SIGMAS if given[key] is not None]
        if covariance_km is not None and sigmas:
            checks.fault(f"covariance_km gives the whole dispersion: leave out {', '.join(sigmas)}")
        if (outage_start is None) != (outage_duration is None):
            checks.fault("outage_start and outage_duration go together: give both or neither")
        noisy = [key for key in _PER_CYCLE if without_units(vars(self)).get(key)]
        if cycle is None and noisy:
            checks.fault(
                f"cycle is missing: give it, as noise is drawn for each cycle ({', '.join(noisy)})"
            )
        if self.navigation_outliers and not {"navigation_position", "navigation_velocity"} & {
            *noisy
        }:
            checks.fault(
                "navigation_outliers multiplies the usual noise, and there is none: give "
                "navigation_position or navigation_velocity"
            )
        checks.close()

    def replace(self, **changes: Any) -> FlightSettings:
        """A copy with other values for some arguments, as `settings.replace(cycle=1 * u.min)`."""
        check_changes("FlightSettings", changes, vars(self))
        return FlightSettings(**{**vars(self), **changes})

    def _unplanned_beside(self, planned: Listed) -> Listed:
        """Return the unplanned forces that are not among `planned`, so that none acts twice."""
        listed = dict.fromkeys((*["j2"] * self.unplanned_j2, *self.unplanned))
        return tuple(force for force in listed if force not in planned)

    def _given(self) -> dict[str, Any]:
        given = {**vars(self), "unplanned": self.unplanned or None}
        return {key: x for key, x in given.items() if x is not None and x is not False}

    def _shown(self) -> dict[str, Any]:
        """Return the given settings for display, with shares in percent as in a mission file."""
        shown = {k: 100 * x * u.percent if k in SHARES else x for k, x in self._given().items()}
        return {**shown, "unplanned": list(map(str, self.unplanned))} if self.unplanned else shown

    def _to_record(self) -> Record:
        given = {**self._given(), "unplanned": list_to_record(self.unplanned) or None}
        arrays = {k: np.array(x).tolist() for k, x in given.items() if type(x) is tuple}
        return without_units({**given, **arrays})

    @classmethod
    def _from_record(cls, record: Record) -> FlightSettings:
        record = {**record, "unplanned": list_from_record(record.get("unplanned", ()))}
        return cls(
            **{k: x * FLIGHT_UNITS[k] if k in FLIGHT_UNITS else x for k, x in record.items()}
        )

    def __repr__(self) -> str:
        return call_repr("FlightSettings", self._shown())


def check_size(checks: Checks, key: str, value: Any) -> u.Quantity | None:
    """A dimensional setting, which may be zero but not negative."""
    size = checks.quantity(
        key, value, FLIGHT_UNITS[key], positive=key in ("cycle", "miss_tolerance")
    )
    if size is not None and size.value < 0:
        checks.fault(f"{key} = {shown(value)} is negative: give zero or more")
    return size


def _checked(checks: Checks, key: str, value: Any) -> Any:
    if key in FLIGHT_UNITS:
        return check_size(checks, key, value)
    if key == "unplanned":
        return check_list(checks, key, value)
    if key == "covariance_km":
        return check_covariance(checks, key, value)
    if key == "element_offset":
        offset = check_array(checks, key, value, [(7,)])
        return None if offset is None else tuple(offset.tolist())
    if key in SHARES:
        share = checks.number(key, value)
        least = -_LARGEST_SHARE if key == "thrust_offset" else 0.0
        if share is not None and not least <= share <= _LARGEST_SHARE:
            checks.fault(
                f"{key} = {shown(value)} is not from {least:g} to {_LARGEST_SHARE:g}: give a "
                "share, as 0.005 for 0.5%"
            )
        return share
    if checks.present(value) and not isinstance(value, bool | np.bool_):
        checks.fault(f"{key} = {shown(value)} is not True or False: give one of them")
    return value is True or value is np.True_
