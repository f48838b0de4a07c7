"""The central body's atmosphere."""

from __future__ import annotations

import astropy.units as u

from lowthrust_nog._inputs.values.checks import Checks
from lowthrust_nog._inputs.values.constants import checked_constants
from lowthrust_nog._inputs.values.frozen import Frozen, Record, call_repr, without_units


class Atmosphere(Frozen):
    """An atmosphere that thins exponentially above a sphere, and turns about the z axis.

    Args:
        density: At `altitude`; held in kg/m³.
        altitude: Above the body's radius; held in km.
        scale_height: The climb over which the density falls by a factor of e; held in km.
        rotation_rate: Held in rad/s. By default the body's, if that is Venus, the Earth or Mars.

    Example:
        >>> Atmosphere(2.4e-11 * u.kg / u.m**3, 300 * u.km, 54 * u.km)
        Atmosphere(density=2.4e-11 kg/m3, altitude=300 km, scale_height=54 km)
    """

    density: u.Quantity
    altitude: u.Quantity
    scale_height: u.Quantity
    rotation_rate: u.Quantity | None

    def __init__(
        self,
        density: u.Quantity,
        altitude: u.Quantity,
        scale_height: u.Quantity,
        rotation_rate: u.Quantity | None = None,
    ) -> None:
        checks, given = Checks(), {"density": density, "altitude": altitude}
        checks.require(**given, scale_height=scale_height)
        given.update(scale_height=scale_height, rotation_rate=rotation_rate)
        self._set(**checked_constants(checks, "atmosphere", given))
        checks.close()

    def _to_record(self) -> Record:
        return without_units(vars(self))

    def __repr__(self) -> str:
        return call_repr("Atmosphere", vars(self))
