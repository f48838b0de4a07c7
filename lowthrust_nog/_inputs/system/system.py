"""Two primaries on a circular orbit, among which a spacecraft moves."""

from __future__ import annotations

import math
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.ends.system_keys import check_system_keys
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.system.motion import Primaries
from lowthrust_nog._inputs.system.periodic_orbit import PeriodicOrbit
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._inputs.values.frozen import Frozen, Record, call_repr, without_units

# Each system has a mass ratio, a distance in km, and the primaries' total GM in km³/s². The GMs are
# those of the ephemeris DE430, and the Sun's companion is the Earth with the Moon.
_SYSTEMS = {
    "Earth-Moon": (0.012150585609624, 384400.0, 403503.235502),
    "Sun-Earth": (3.0404234e-6, 149597870.7, 132712843545.2),
}
_LEAST_MASS_RATIO = 1e-9  # Below this, the smaller primary's orbits are lost in rounding.


class System(Frozen):
    """The circular restricted problem of three bodies, for a `Mission` in place of a body.

    Args:
        name: "Earth-Moon" or "Sun-Earth".
        mass_ratio: The smaller primary's share of the total mass.
        distance: Between the primaries; held in km.
        time_unit: The time in which they turn by one radian; held in s.
        ephemeris: Whether the transfer is to be flown among the real Earth, Moon and Sun.

    Each of the three numbers replaces the system's own, and is an attribute.

    Example:
        >>> print(f"{System('Earth-Moon').time_unit.to(u.d):.6f}")
        4.342480 d
    """

    name: str
    mass_ratio: float
    distance: u.Quantity
    time_unit: u.Quantity
    ephemeris: bool

    def __init__(
        self,
        name: str,
        mass_ratio: float | None = None,
        distance: u.Quantity | None = None,
        time_unit: u.Quantity | None = None,
        ephemeris: bool = False,
    ) -> None:
        checks = Checks()
        if name is None:
            checks.fault("name is missing: give 'Earth-Moon' or 'Sun-Earth'")
        known = checks.choice("name", name, _SYSTEMS)
        ratio = checks.number("mass_ratio", mass_ratio, positive=True)
        if ratio is not None and not _LEAST_MASS_RATIO <= ratio <= 0.5:
            checks.fault(
                f"mass_ratio = {shown(mass_ratio)} is not the smaller primary's share of the total "
                f"mass: give {_LEAST_MASS_RATIO:g} to 0.5"
            )
        length = checks.quantity("distance", distance, u.km, positive=True)
        time = checks.quantity("time_unit", time_unit, u.s, positive=True)
        if checks.present(ephemeris) and not isinstance(ephemeris, bool | np.bool_):
            checks.fault(f"ephemeris = {shown(ephemeris)} is not True or False: give one")
        checks.close()
        own_ratio, own_length, mu = _SYSTEMS[str(known)]
        self._set(name=known, mass_ratio=ratio or own_ratio)
        self._set(distance=own_length * u.km if length is None else length)
        self._set(time_unit=math.sqrt(own_length**3 / mu) * u.s if time is None else time)
        self._set(ephemeris=bool(ephemeris))
        if sum(self._primaries.radii) >= 1.0:
            checks.fault(f"distance = {shown(distance)} makes the primaries touch: check its unit")
        checks.close()

    def periodic_orbit(
        self,
        family: str | None = None,
        *,
        point: str | None = None,
        branch: str | None = None,
        period: u.Quantity | float | None = None,
        jacobi: float | None = None,
        rotating: Any = None,
    ) -> PeriodicOrbit:
        """Find a periodic orbit, by continuation from the smallest member of its family.

        Args:
            family: "halo", "lyapunov", "dro" or "9:2 NRHO".
            point: "L1" or "L2", for a halo or a Lyapunov orbit.
            branch: "north" or "south", for a halo: the side of its point furthest from the smaller
                primary. The NRHO is the southern one by default.
            period, jacobi: One of them picks the member, which is the first that has that value.
                A plain number as the period is in `time_unit`.
            rotating: In place of the family, with `period`: six numbers on the orbit.

        Raises:
            InputError: The family has no such member, or the orbit does not close.
        """
        given = {"family": family, "point": point, "branch": branch, "jacobi": jacobi}
        checks = Checks()
        checks.require(**({"family": family} if rotating is None else {"period": period}))
        checks.close()
        keys = check_system_keys({**given, "rotating": rotating}, {"period": period})
        return PeriodicOrbit._of(self, keys)

    @property
    def _bodies(self) -> tuple[Body, Body]:
        """The larger primary and the smaller."""
        larger, smaller = self.name.split("-")
        return Body(larger), Body(smaller)

    @property
    def _primaries(self) -> Primaries:
        first, second = (float(u.Quantity(x.radius) / self.distance) for x in self._bodies)
        return Primaries(self.mass_ratio, (first, second))

    def _arguments(self) -> dict[str, Any]:
        return {**vars(self), "ephemeris": self.ephemeris or None}

    def _to_record(self) -> Record:
        return without_units(self._arguments())

    @classmethod
    def _from_record(cls, record: Record) -> System:
        units = {"distance": record["distance"] * u.km, "time_unit": record["time_unit"] * u.s}
        return cls(**record | units)

    def __repr__(self) -> str:
        return call_repr("System", self._arguments())
