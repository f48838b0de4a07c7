"""Where the transfer must end."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import astropy.units as u

from lowthrust_nog._inputs.ends import constraints
from lowthrust_nog._inputs.ends.constraints import Symbols
from lowthrust_nog._inputs.ends.elements import (
    KEYS,
    PLACES,
    SETS_IN_WORDS,
    VECTORS,
    check_mean,
    check_one_set,
    check_values,
)
from lowthrust_nog._inputs.ends.orbits import as_state, library_of
from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.ends.system_keys import SystemEnd
from lowthrust_nog._inputs.sky.epochs import check_epoch
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._inputs.values.frozen import Record, call_repr, listing, without_units
from lowthrust_nog.errors import InputError


class Target(SystemEnd):
    """The conditions at arrival. What is not named is free.

    Args:
        a, ecc, inc, raan, argp, nu: Any of the classical elements.
        p, ex, ey, hx, hy: Any of the modified equinoctial elements, instead.
        true_longitude: The arrival point, beside either set. It is cumulative, on the scale of
            `Mission.initial_longitude`, so it fixes the count of revolutions too.
        r, v: A full state instead, as inertial vectors of shape (3,).
        mean_elements: Whether the elements are those of the arrival state with J2's short-period
            terms averaged out. It changes nothing in a mission without J2, and cannot go with
            vectors.
        altitude, periapsis_altitude, apoapsis_altitude, period, mean_anomaly, argument_of_latitude:
            As for a `State`. One apsis may be all that is set of the size, as for a disposal.
        tle, file: As for a `State`: the orbit that they give at their own epoch, anywhere on it.
        longitude: By itself: a geostationary slot, east of Greenwich.
        c3: Twice the orbital energy, in km²/s²; 0 is escape. Only `inc` and `raan` go with it.
        planet, v_infinity: By themselves: as `Target.rendezvous(State.of_planet(planet), ...)`.
        spk, id: In place of `planet`, as for a `State`.
        rotating, family, point, branch, jacobi, phase, about: In a `System`, as for a `State`.

    Attributes:
        elements: The elements that were named, in km and rad.
        r, v: In km and km/s, or None. For a rendezvous in a `Mission`, the state at departure.
        constraints: The SymPy expressions of `from_constraints`; otherwise empty.
        moving: Whether this is a rendezvous or a flyby.
        v_infinity: The greatest speed of a flyby, in km/s; else None.
        mean_elements: Whether the elements are mean ones. A `Mission` turns those of a body to
            meet into its true `r` and `v`, and so its own target then has False.

    Example:
        >>> Target(a=42165 * u.km, ecc=0, inc=0 * u.deg)
        Target(a=42165 km, ecc=0, inc=0 deg)
    """

    r: u.Quantity | None = None
    v: u.Quantity | None = None
    constraints: tuple[Any, ...] = ()
    moving: bool = False
    v_infinity: u.Quantity | None = None
    mean_elements: bool = False
    _elements: Mapping[str, Any] = MappingProxyType({})
    _trees: tuple[Any, ...] = ()
    _idle: tuple[str, ...] = ()  # The keys that were given, and mean nothing for such a target.
    # The body to meet or, if not moving, the orbit to reach; a Mission puts it in its own frame.
    _source: State | None = None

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
        longitude: u.Quantity | None = None,
        c3: u.Quantity | None = None,
        planet: str | None = None,
        v_infinity: u.Quantity | None = None,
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
            return
        others = {**given, "tle": tle, "file": file}
        if planet is not None or spk is not None or id is not None:
            _refuse_beside("planet fixes the whole state", c3=c3, longitude=longitude)
            met = State(**others, planet=planet, spk=spk, id=id, mean_elements=mean_elements)
            self._set(**vars(Target.rendezvous(met, v_infinity=v_infinity)))
            return
        if v_infinity is not None:
            raise InputError("v_infinity is the speed of a flyby: name the planet to fly by")
        if longitude is not None or c3 is not None:
            self._set(_idle=("mean_elements",) * check_mean(checks, mean_elements, {}))
        if longitude is not None:
            self._set(_elements=_slot(checks, longitude, {**others, "c3": c3}))
            return
        if c3 is not None:
            plane: dict[str, Any] = {
                key: others.pop(key) for key in ("inc", "raan") if key in given
            }
            _refuse_beside("c3 can go with inc and raan alone", **others)
            values = {"c3": checks.quantity("c3", c3), **check_values(checks, plane)}
            checks.close()
            self._set(_elements=values)
            return
        if tle is not None or file is not None:
            self._set(_source=State(**given, mean_elements=mean_elements, tle=tle, file=file))
            return
        values, is_mean = check_values(checks, given), check_mean(checks, mean_elements, given)
        if not given:
            checks.fault(f"the target names nothing: give some of {SETS_IN_WORDS}")
        if check_one_set(checks, [key for key in given if key != "true_longitude"]) == VECTORS:
            checks.require(r=r, v=v)
        for key in ("nu", "r", *PLACES):
            if key in given and true_longitude is not None:
                checks.fault(
                    f"true_longitude and {key} both fix the arrival point: keep one of them "
                    "(revolutions sets the count of turns)"
                )
        checks.close()
        self._set(r=values.pop("r", None), v=values.pop("v", None), _elements=values)
        self._set(mean_elements=is_mean)

    @classmethod
    def rendezvous(
        cls, orbit_or_state: Any, epoch: Any = None, *, v_infinity: Any = None
    ) -> Target:
        """Meet a body that coasts, in position and velocity.

        Args:
            orbit_or_state: The body's `State` at departure, its `Orbit` at any epoch, or
                `State.of_planet(...)`.
            epoch: The date at which a typed `State` is given, if that is not the departure.
            v_infinity: The greatest relative speed at arrival, which makes it a flyby.

        Example:
            >>> Target.rendezvous(State.of_planet("Mars")).moving
            True
        """
        state, checks = as_state("the body to meet", orbit_or_state), Checks()
        if state._system_keys:
            keys = ", ".join(state._system_keys)
            checks.fault(f"a body to meet cannot have {keys}, which is of a system: leave that out")
        if (date := check_epoch(checks, "epoch", epoch)) is not None:
            if state._origin.epoch is not None or state._origin.planet:
                checks.fault("the body to meet has a date of its own: leave out epoch")
            state = state._changed(_origin=state._origin._replace(epoch=date))
        speed = checks.quantity("v_infinity", v_infinity)
        if speed is not None and speed.value < 0:
            checks.fault(f"v_infinity = {shown(v_infinity)} is negative: give 0 or more")
        checks.close()
        flyby = {"v_infinity": speed} if speed is not None and speed.value > 0 else {}
        own = {"r": state.r, "v": state.v, "mean_elements": state.mean_elements}
        return cls._make(moving=True, **own, **flyby, _source=state)

    @classmethod
    def from_constraints(cls, *expressions: Any) -> Target:
        """Your own φ(x) = 0: one to seven independent, smooth expressions in `Target.symbols()`.

        Example:
            >>> s = Target.symbols()
            >>> Target.from_constraints(s.p - 42165, s.ex, s.ey)
            Target.from_constraints(p - 42165, ex, ey)
        """
        return cls._from_trees([constraints.to_tree(expression) for expression in expressions])

    @staticmethod
    def symbols() -> Symbols:
        """SymPy symbols for the state at arrival, as a named tuple.

        `x y z p` are in km, `vx vy vz` in km/s, `true_longitude` in rad and `mass` in kg;
        `ex ey hx hy` have no unit.
        """
        return constraints.symbols()

    @property
    def elements(self) -> Mapping[str, Any]:
        return MappingProxyType(self._elements)

    @classmethod
    def _make(cls, **attributes: Any) -> Target:
        target = cls.__new__(cls)
        target._set(**attributes)
        return target

    @classmethod
    def _from_trees(cls, trees: list[Any]) -> Target:
        if not 1 <= len(trees) <= 7:
            raise InputError(f"{len(trees)} constraints are given: a state of 7 takes 1 to 7")
        expressions = tuple(map(constraints.from_tree, trees))
        if len(set(expressions)) < len(expressions):
            raise InputError(f"the constraints {expressions} repeat one: give each once")
        return cls._make(constraints=expressions, _trees=tuple(trees))

    def _values(self) -> dict[str, Any]:
        return {
            **self._elements,
            "r": self.r,
            "v": self.v,
            "mean_elements": self.mean_elements or None,
        }

    def _to_record(self) -> Record:
        if self._source is not None:
            kind, flyby = "rendezvous" if self.moving else "orbit", {"v_infinity": self.v_infinity}
            # The state at departure does not tell where an ephemeris has the body at arrival.
            path = {"ephemeris": self._source._digest if self.moving else None}
            return {kind: self._source._to_record(), **without_units(flyby | path)}
        if self._trees:
            return {"constraints": list(self._trees)}
        return {"values": without_units(self._values())} | self._keys_record()

    def __repr__(self) -> str:
        if self.moving:
            flyby = (
                "" if self.v_infinity is None else f", {listing({'v_infinity': self.v_infinity})}"
            )
            return f"Target.rendezvous({self._source!r}{flyby})"
        if self._source is not None:
            return f"Target(the orbit of {self._source!r})"
        if self.constraints:
            return f"Target.from_constraints({', '.join(map(str, self.constraints))})"
        return call_repr("Target", {**self._system_keys, **self._values()})


def _refuse_beside(cause: str, **others: Any) -> None:
    if beside := [key for key, value in others.items() if value is not None]:
        raise InputError(f"{cause}: leave out {', '.join(beside)}")


def _slot(checks: Checks, longitude: Any, others: dict[str, Any]) -> dict[str, Any]:
    if beside := [key for key, value in others.items() if value is not None]:
        checks.fault(
            f"longitude is a geostationary slot, which fixes the whole state: leave out "
            f"{', '.join(beside)}; or, for the arrival point on an orbit, give true_longitude"
        )
    east = checks.quantity("longitude", longitude)
    if east is not None and abs(east) > 360 * u.deg:
        checks.fault(f"longitude = {east.to(u.deg):.7g} is out of range: give -180 to 360 deg")
    checks.close()
    return {"longitude": east}


def as_target(value: Any) -> Target | State:
    """A `Target` from itself, a planet or an `Orbit`. Any other `State` is kept as it is."""
    if isinstance(value, State) and value._origin.planet:
        return Target.rendezvous(value)
    if isinstance(value, Target | State):
        return value
    if library_of(value, "Orbit") is None:
        raise InputError(
            f"target is a {type(value).__name__}: "
            "give a Target, a State, or an Orbit of poliastro, hapsira or boinor"
        )
    return Target._make(_source=as_state("target", value))
