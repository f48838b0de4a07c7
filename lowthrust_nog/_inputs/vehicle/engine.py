"""An engine whose thrust and flow depend on its power, and the solar array that feeds it."""

from __future__ import annotations

from typing import Any

import astropy.units as u
from numpy.polynomial.polynomial import polyval

from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._inputs.values.frozen import Frozen, Record, call_repr, without_units
from lowthrust_nog._inputs.values.polynomials import check_polynomial, extremes
from lowthrust_nog._inputs.vehicle.engines import ENGINES

_KM_S = u.km / u.s
# Far round any electric engine's, and narrow enough to show a unit that is off by a thousand.
_EXHAUST_SPEEDS = [0.3, 1000.0] * _KM_S


class Engine(Frozen):
    """An electric engine. It takes all the power that there is, up to its greatest.

    Args:
        minimum_power, maximum_power: Below the first it is off; held in W.
        thrust_polynomial_mn, flow_polynomial_mg_s: Plain numbers: the thrust in mN and the flow in
            mg/s as polynomials in the power in kW, from the constant term up.

    Example:
        >>> engine = Engine.named("NSTAR")
        >>> print(f"{engine.thrust_at(2 * u.kW):.4f}", f"{engine.thrust_at(0.5 * u.kW):.4f}")
        0.0735 N 0.0000 N
    """

    minimum_power: u.Quantity
    maximum_power: u.Quantity
    thrust_polynomial_mn: tuple[float, ...]
    flow_polynomial_mg_s: tuple[float, ...]

    def __init__(
        self,
        minimum_power: u.Quantity,
        maximum_power: u.Quantity,
        thrust_polynomial_mn: Any,
        flow_polynomial_mg_s: Any,
    ) -> None:
        checks = Checks()
        powers = {"minimum_power": minimum_power, "maximum_power": maximum_power}
        curves = {
            "thrust_polynomial_mn": thrust_polynomial_mn,
            "flow_polynomial_mg_s": flow_polynomial_mg_s,
        }
        checks.require(**powers, **curves)
        least = checks.quantity("minimum_power", minimum_power)
        most = checks.quantity("maximum_power", maximum_power, positive=True)
        self._set(minimum_power=least, maximum_power=most)
        self._set(**{key: check_polynomial(checks, key, x) for key, x in curves.items()})
        if least is not None and most is not None and not 0 <= least.value <= most.value:
            checks.fault(
                f"minimum_power = {shown(minimum_power)} is out of range: give from 0 up to "
                f"maximum_power = {shown(maximum_power)}"
            )
        checks.close()
        for key, unit in zip(curves, ("mN", "mg/s"), strict=True):
            value, power = extremes(getattr(self, key), *self._range_kw)[0]
            if not value > 0:
                checks.fault(
                    f"{key} gives {value:.4g} {unit} at {power:.4g} kW, and no positive "
                    f"{key.partition('_')[0]}: list its terms from the constant one up, for a "
                    "power in kW, or narrow the range from minimum_power to maximum_power"
                )
        checks.close()
        speed = (self.thrust_at(self.maximum_power) / self.flow_at(self.maximum_power)).to(_KM_S)
        if not _EXHAUST_SPEEDS[0] <= speed <= _EXHAUST_SPEEDS[1]:
            checks.fault(
                f"the polynomials give an exhaust velocity of {speed:.4g} at maximum_power, which "
                "no engine has: give the thrust in mN and the flow in mg/s"
            )
        checks.close()

    @classmethod
    def named(cls, name: str) -> Engine:
        """A shipped engine: "NSTAR", "XIPS-25", "NEXT high Isp", "NEXT high thrust",
        "BPT-4000 high Isp" or "BPT-4000 high thrust"."""
        checks = Checks()
        checks.require(name=name)
        known = checks.choice("name", name, ENGINES)
        checks.close()
        (least, most), thrust, flow = ENGINES[known or ""]
        return cls(least * u.kW, most * u.kW, thrust, flow)

    def thrust_at(self, power: u.Quantity) -> u.Quantity:
        """The thrust in N at full throttle, when this power is available to the engine."""
        return (self._at(self.thrust_polynomial_mn, power) * u.mN).to(u.N)

    def flow_at(self, power: u.Quantity) -> u.Quantity:
        """The mass flow in kg/s at full throttle, when this power is available to the engine."""
        return (self._at(self.flow_polynomial_mg_s, power) * u.mg / u.s).to(u.kg / u.s)

    def _at(self, terms: tuple[float, ...], power: u.Quantity) -> Any:
        checks = Checks()
        checks.require(power=power)
        given = checks.quantity("power", power, shape=getattr(power, "shape", ()))
        checks.close()
        assert given is not None
        taken = given.to_value(u.kW) if given.shape else given[None].to_value(u.kW)
        found = polyval(taken.clip(*self._range_kw), terms) * (given >= self.minimum_power)
        return found.reshape(given.shape)

    @property
    def _range_kw(self) -> tuple[float, float]:
        return self.minimum_power.to_value(u.kW), self.maximum_power.to_value(u.kW)

    def _to_record(self) -> Record:
        plain = without_units(vars(self))
        return {key: list(x) if isinstance(x, tuple) else x for key, x in plain.items()}

    def __repr__(self) -> str:
        return call_repr("Engine", vars(self))


class SolarArray(Frozen):
    """An array whose power falls as the inverse square of the distance from the Sun, and with age.

    Args:
        power: At 1 au, at departure; held in W.
        housekeeping: What the rest of the spacecraft takes before the engine; held in W.
        decay: The share of its power that it loses in each year of 365.25 days; a plain number.

    Example:
        >>> SolarArray(10 * u.kW, housekeeping=500 * u.W, decay=2 * u.percent)
        SolarArray(power=10000 W, housekeeping=500 W, decay=0.02)
    """

    power: u.Quantity
    housekeeping: u.Quantity
    decay: float

    def __init__(
        self, power: u.Quantity, housekeeping: u.Quantity | None = None, decay: Any = None
    ) -> None:
        checks = Checks()
        checks.require(power=power)
        self._set(power=checks.quantity("power", power, positive=True))
        taken = checks.quantity("housekeeping", 0 * u.W if housekeeping is None else housekeeping)
        if taken is not None and taken.value < 0:
            checks.fault(f"housekeeping = {shown(housekeeping)} is negative: give 0 W or more")
        lost = checks.number("decay", 0.0 if decay is None else decay)
        if lost is not None and not 0 <= lost < 1:
            checks.fault(
                f"decay = {shown(decay)} is not a share of the power: give the loss in a year as "
                "2 % or 0.02"
            )
        checks.close()
        self._set(housekeeping=taken, decay=lost)

    def _to_record(self) -> Record:
        return without_units(vars(self))

    def __repr__(self) -> str:
        return call_repr("SolarArray", vars(self))
