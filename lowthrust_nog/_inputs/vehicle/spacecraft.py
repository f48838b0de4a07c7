"""The spacecraft and its engine."""

from __future__ import annotations

from typing import Any

import astropy.units as u

from lowthrust_nog._inputs.values.checks import Checks, check_changes, shown
from lowthrust_nog._inputs.values.constants import checked_constants
from lowthrust_nog._inputs.values.frozen import Frozen, Record, call_repr, without_units
from lowthrust_nog._inputs.vehicle.engine import Engine, SolarArray

_STANDARD_GRAVITY = 9.80665 * u.m / u.s**2
_OF_A_CONSTANT_ENGINE = (
    "thrust", "specific_impulse", "g0", "exhaust_velocity", "power", "efficiency", "mass_flow",
)  # fmt: skip


class Spacecraft(Frozen):
    """A spacecraft with one engine: of constant thrust and exhaust velocity, or an `Engine`.

    Args:
        mass: Mass at departure; held in kg. Leave it out if the `Launch` gives it.
        thrust: Thrust at full throttle; held in N. The attribute is set with `power` too.
        specific_impulse: Held in s. Give this or `exhaust_velocity`.
        g0: What turns `specific_impulse` into a velocity; 9.80665 m/s² by default.
        exhaust_velocity: Held in km/s; the attribute is set in either case.
        dry_mass: The least mass allowed at arrival; held in kg.
        power, efficiency: In place of `thrust`, which is then 2 efficiency power / exhaust
            velocity. They are held in W, and as a plain number up to 1.
        duty_cycle: The throttle of the plan's burns, as a plain number up to 1. The guidance has
            the rest in reserve.
        mass_flow: At full thrust, in place of `specific_impulse`; held in kg/s.
        engine: An `Engine`, in place of the thrust and the exhaust's speed. Those attributes are
            then its own at its greatest power.
        array: The `SolarArray` that feeds the engine; without one it has its greatest power.
        constants: Those of the forces, by keyword: the areas `drag_area` and `radiation_area`, and
            the plain numbers `drag_coefficient` and `reflectivity`. Each is an attribute.

    Example:
        >>> craft = Spacecraft(mass=300 * u.kg, thrust=2 * u.N, specific_impulse=2000 * u.s)
        >>> print(f"{craft.exhaust_velocity:.4f}")
        19.6133 km / s
    """

    mass: u.Quantity
    thrust: u.Quantity
    specific_impulse: u.Quantity | None
    g0: u.Quantity | None
    exhaust_velocity: u.Quantity
    dry_mass: u.Quantity | None
    power: u.Quantity | None
    efficiency: float | None
    duty_cycle: float | None
    mass_flow: u.Quantity | None
    engine: Engine | None
    array: SolarArray | None
    _has_launchers_mass: bool = False  # A mission has filled in the mass, which nobody typed.

    def __init__(
        self,
        mass: u.Quantity | None = None,
        thrust: u.Quantity | None = None,
        specific_impulse: u.Quantity | None = None,
        g0: u.Quantity | None = None,
        exhaust_velocity: u.Quantity | None = None,
        dry_mass: u.Quantity | None = None,
        *,
        power: u.Quantity | None = None,
        efficiency: Any = None,
        duty_cycle: Any = None,
        mass_flow: u.Quantity | None = None,
        engine: Engine | None = None,
        array: SolarArray | None = None,
        **constants: Any,
    ) -> None:
        checks, share = Checks(), None
        typed = thrust, specific_impulse, g0, exhaust_velocity, power, efficiency, mass_flow
        _check_parts(checks, engine, array, dict(zip(_OF_A_CONSTANT_ENGINE, typed, strict=True)))
        if engine is None:
            share = _checked_efficiency(checks, thrust, power, efficiency)
            g0 = _checked_g0(checks, specific_impulse, exhaust_velocity, g0, mass_flow)
        given = {
            "mass": mass,
            "thrust": thrust,
            "specific_impulse": specific_impulse,
            "g0": g0,
            "exhaust_velocity": exhaust_velocity,
            "dry_mass": dry_mass,
            "power": power,
            "mass_flow": mass_flow,
        }
        self._set(**{key: checks.quantity(key, x, positive=True) for key, x in given.items()})
        self._set(efficiency=share, duty_cycle=_checked_share(checks, "duty_cycle", duty_cycle))
        self._set(engine=engine, array=array)
        self._set(**checked_constants(checks, "spacecraft", constants, list(vars(self))))
        if self.mass is not None and self.dry_mass is not None and self.dry_mass >= self.mass:
            checks.fault(
                f"dry_mass = {dry_mass} leaves no propellant: it must be below mass = {mass}"
            )
        checks.close()
        if engine is not None:
            thrust, flow = (
                engine.thrust_at(engine.maximum_power),
                engine.flow_at(engine.maximum_power),
            )
            self._set(thrust=thrust, exhaust_velocity=(thrust / flow).to(u.km / u.s))
        elif self.specific_impulse is not None:
            self._set(exhaust_velocity=(self.specific_impulse * self.g0).to(u.km / u.s))
        elif self.mass_flow is not None and self.power is not None and share is not None:
            self._set(
                exhaust_velocity=((2 * share * self.power / self.mass_flow) ** 0.5).to(u.km / u.s)
            )
        elif self.mass_flow is not None:
            self._set(exhaust_velocity=(self.thrust / self.mass_flow).to(u.km / u.s))
        if self.power is not None and share is not None:
            self._set(thrust=(2 * share * self.power / self.exhaust_velocity).to(u.N))

    def replace(self, **changes: Any) -> Spacecraft:
        """A copy with other values for some arguments, as `craft.replace(thrust=1 * u.N)`."""
        arguments = self._arguments()
        check_changes("Spacecraft", changes, arguments)
        if changes.get("exhaust_velocity") is not None:
            arguments.update(specific_impulse=None, g0=None, mass_flow=None)
        if changes.get("mass_flow") is not None:
            arguments.update(specific_impulse=None, g0=None, exhaust_velocity=None)
        if changes.get("specific_impulse") is not None:
            arguments.update(exhaust_velocity=None, mass_flow=None)
        if changes.get("thrust") is not None:
            arguments.update(power=None, efficiency=None)
        if changes.get("power") is not None:
            arguments.update(thrust=None)
        if changes.get("engine") is not None:
            arguments.update(dict.fromkeys(_OF_A_CONSTANT_ENGINE))
        changed = Spacecraft(**{**arguments, **changes})
        if self._has_launchers_mass and "mass" not in changes:
            changed._set(_has_launchers_mass=True)
        return changed

    @property
    def _duty(self) -> float:
        return self.duty_cycle or 1.0

    @property
    def _parts(self) -> dict[str, Engine | SolarArray | None]:
        return {"engine": self.engine, "array": self.array}

    def _arguments(self) -> dict[str, Any]:
        is_typed = self.specific_impulse is None and self.mass_flow is None
        derived = {} if is_typed else {"exhaust_velocity": None}
        derived |= {} if self.power is None else {"thrust": None}
        derived |= {} if self.engine is None else dict.fromkeys(_OF_A_CONSTANT_ENGINE)
        return {key: x for key, x in (vars(self) | derived).items() if not key.startswith("_")}

    def _to_record(self) -> Record:
        parts = {key: x and x._to_record() for key, x in self._parts.items()}
        return without_units(self._arguments() | parts)

    def __repr__(self) -> str:
        return call_repr("Spacecraft", self._arguments())


def _check_parts(checks: Checks, engine: Any, array: Any, constant: dict[str, Any]) -> None:
    if checks.present(engine) and not isinstance(engine, Engine):
        checks.fault(
            f"engine = {shown(engine)} is not an Engine: give one, as Engine.named('NSTAR')"
        )
    if checks.present(array) and not isinstance(array, SolarArray):
        checks.fault(f"array = {shown(array)} is not a SolarArray: give one, or None")
    if engine is None and array is not None:
        checks.fault("an array needs an engine, which says what its power gives: add one")
    if engine is not None and (both := [key for key, x in constant.items() if x is not None]):
        checks.fault(f"the engine gives the thrust and the flow: leave out {', '.join(both)}")


def _checked_g0(checks: Checks, impulse: Any, velocity: Any, g0: Any, mass_flow: Any) -> Any:
    """Once exactly one way to the exhaust's speed is found."""
    speeds = {"specific_impulse": impulse, "exhaust_velocity": velocity, "g0": g0}
    if mass_flow is not None:
        for name in (name for name, value in speeds.items() if value is not None):
            checks.fault(f"mass_flow and {name} both set the exhaust's speed: give only one")
    elif impulse is None and velocity is None:
        checks.fault(
            "specific_impulse or exhaust_velocity is missing: give one of them, or mass_flow"
        )
    elif impulse is not None and velocity is not None:
        checks.fault("specific_impulse and exhaust_velocity say the same thing: give only one")
    elif velocity is not None and g0 is not None:
        checks.fault("g0 has no use beside exhaust_velocity: leave it out")
    elif impulse is not None and g0 is None:
        return _STANDARD_GRAVITY
    return g0


def _checked_efficiency(checks: Checks, thrust: Any, power: Any, efficiency: Any) -> float | None:
    if thrust is not None:
        for name, value in (("power", power), ("efficiency", efficiency)):
            if value is not None:
                checks.fault(f"thrust and {name} are both given: give thrust, or else the power")
    elif power is None and efficiency is None:
        checks.fault("thrust is missing: give it, in a unit such as N; or power and efficiency")
    else:
        checks.require(power=power, efficiency=efficiency)
    return _checked_share(checks, "efficiency", efficiency)


def _checked_share(checks: Checks, name: str, value: Any) -> float | None:
    share = checks.number(name, value, positive=True)
    if share is not None and share > 1:
        checks.fault(f"{name} = {shown(value)} is above 100 %: give it as 90 % or 0.9")
    return share
