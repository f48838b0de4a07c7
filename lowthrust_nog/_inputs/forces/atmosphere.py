"""The central body's atmosphere."""

from __future__ import annotations

import astropy.units as u

from lowthrust_nog._inputs.forces.density_table import check_table
from lowthrust_nog._inputs.values.checks import Checks
from lowthrust_nog._inputs.values.constants import checked_constants
from lowthrust_nog._inputs.values.frozen import Frozen, Record, call_repr, listing, without_units


class Atmosphere(Frozen):
    """An atmosphere that thins above a sphere, and turns about the z axis.

    Give the first three arguments for an exponential, or the last two for a table.

    Args:
        density: At `altitude`; held in kg/m³.
        altitude: Above the body's radius; held in km.
        scale_height: The climb over which the density falls by a factor of e; held in km.
        rotation_rate: Held in rad/s. By default the body's, if that is Venus, the Earth or Mars.
        altitudes: From 2 to 100 of them, from the lowest up; held in km.
        densities: One for each altitude; held in kg/m³. Their logarithm is interpolated by a
            smooth spline, which tends to a straight line beyond the table.

    Example:
        >>> Atmosphere(2.4e-11 * u.kg / u.m**3, 300 * u.km, 54 * u.km)
        Atmosphere(density=2.4e-11 kg/m3, altitude=300 km, scale_height=54 km)
        >>> Atmosphere(altitudes=[400, 800] * u.km, densities=[3e-12, 1e-14] * u.kg / u.m**3)
        Atmosphere(altitudes=[400, 800] km, densities=[3e-12, 1e-14] kg/m3)
    """

    density: u.Quantity | None
    altitude: u.Quantity | None
    scale_height: u.Quantity | None
    rotation_rate: u.Quantity | None
    altitudes: u.Quantity | None = None
    densities: u.Quantity | None = None

    def __init__(
        self,
        density: u.Quantity | None = None,
        altitude: u.Quantity | None = None,
        scale_height: u.Quantity | None = None,
        rotation_rate: u.Quantity | None = None,
        *,
        altitudes: u.Quantity | None = None,
        densities: u.Quantity | None = None,
    ) -> None:
        checks, table = Checks(), {}
        given = {"density": density, "altitude": altitude, "scale_height": scale_height}
        if altitudes is None and densities is None:
            checks.require(**given)
        elif beside := [key for key, value in given.items() if checks.present(value)]:
            checks.fault(
                "altitudes and densities take the place of the exponential: "
                f"leave out {', '.join(beside)}, or the table"
            )
        else:
            table = check_table(checks, altitudes, densities)
        given["rotation_rate"] = rotation_rate
        self._set(**checked_constants(checks, "atmosphere", given), **table)
        checks.close()

    def _summary(self) -> str:
        """Describe it in one line, which has only the ends of a table."""
        if self.altitudes is None or self.densities is None:
            return listing(vars(self))
        low, high = (
            f"{self.densities[row].value:.7g} kg/m3 at {self.altitudes[row]:.7g}" for row in (0, -1)
        )
        table = f"a table of {len(self.altitudes)} densities, from {low} to {high}"
        return ", ".join(filter(None, [table, listing({"rotation_rate": self.rotation_rate})]))

    def _to_record(self) -> Record:
        return without_units(vars(self))

    def __repr__(self) -> str:
        return call_repr("Atmosphere", vars(self))
