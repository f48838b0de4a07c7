"""The central body."""

from __future__ import annotations

import copy
from typing import Any

import astropy.units as u

from lowthrust_nog._inputs.values.checks import UNITS, Checks, nearest, shown
from lowthrust_nog._inputs.values.constants import built_in, checked_constants
from lowthrust_nog._inputs.values.frozen import Frozen, Record, call_repr, without_units
from lowthrust_nog._inputs.values.typed_text import plain_text

# mu in km3/s2, equatorial radius in km. They are poliastro's values, so that a name and an
# Orbit give one result. It takes mu from the IAU 2009 system of constants (the Moon's from a lunar
# gravity model), and radii from the IAU working group on cartographic coordinates.
# Jupiter's and Neptune's mu include their moons, and those of the other planets do not.
KNOWN_BODIES = {
    "Sun": (1.32712442099e11, 695700.0),
    "Mercury": (22032.09, 2440.53),
    "Venus": (324858.592, 6051.8),
    "Earth": (398600.4418, 6378.1366),
    "Moon": (4902.79981, 1737.4),
    "Mars": (42828.3744, 3396.19),
    "Jupiter": (126712762.53, 71492.0),
    "Saturn": (37931207.7, 60268.0),
    "Uranus": (5793939.3, 25559.0),
    "Neptune": (6836527.100580397, 24764.0),
    "Pluto": (870.3, 1188.3),
}


class Body(Frozen):
    """The attracting body. A known name fills in whatever is not given.

    Args:
        name: The Sun, a planet, the Moon or Pluto, in any letter case; or any name, with `mu`.
        mu: Gravitational parameter; held in km³/s².
        radius: Equatorial radius; held in km. Without one, collisions are not looked for.
        j2: Second zonal harmonic. It acts only in a mission with `perturbations=["j2"]`.
        constants: Those of the other forces, by keyword: `j3` to `j6`, which are built in for
            the Earth. Each is an attribute too.

    Example:
        >>> print(Body("earth", mu=398600.47 * u.km**3 / u.s**2).radius)
        6378.1366 km
    """

    name: str | None
    mu: u.Quantity
    radius: u.Quantity | None
    j2: float | None
    _typed: tuple[str, ...] = ()  # The constants that the user gave, and its name did not.

    def __init__(
        self,
        name: str | None = None,
        mu: u.Quantity | None = None,
        radius: u.Quantity | None = None,
        j2: float | None = None,
        **constants: Any,
    ) -> None:
        checks = Checks()
        label = checks.text("name", name)
        label = None if label is None else label.strip()
        if label is not None and plain_text(label).capitalize() in KNOWN_BODIES:
            label = plain_text(label).capitalize()
            known_mu, known_radius = KNOWN_BODIES[label]
            mu = known_mu * UNITS["mu"] if mu is None else mu
            radius = known_radius * u.km if radius is None else radius
        elif mu is None and label is not None:
            remedy = nearest(label, KNOWN_BODIES)
            checks.fault(f"name = {shown(name)} is not a known body, and mu is not given: {remedy}")
        elif mu is None and name is None:
            checks.fault("name or mu is missing: give a name such as 'Earth', or the body's mu")
        given = {"mu": mu, "radius": radius, "j2": j2, **constants}
        known = {
            key: x for key, x in built_in("body", label or "").items() if given.get(key) is None
        }
        self._set(name=label or None, **checked_constants(checks, "body", {**given, **known}))
        self._set(_typed=tuple(key for key, x in given.items() if x is not None))
        checks.close()

    def _untyped(self) -> Body:
        """The same body, for one whose constants come from a library or from a stored result."""
        body = copy.copy(self)
        body._set(_typed=())
        return body

    def _is_same_as(self, other: Body) -> bool:
        """Whether the two are one body, allowing for constants from different sources."""
        if self.name in KNOWN_BODIES and other.name in KNOWN_BODIES:
            return self.name == other.name
        return bool(abs(self.mu / other.mu - 1) < 1e-3)

    def _arguments(self) -> dict[str, Any]:
        """The name stands for its built-in constants, so that a new one changes no stored body."""
        implied = {**built_in("body", self.name or ""), "j2": None}
        public = ((key, x) for key, x in vars(self).items() if key != "_typed")
        return {key: x for key, x in public if key not in implied or x != implied[key]}

    def _to_record(self) -> Record:
        return without_units(self._arguments())

    def __str__(self) -> str:
        return self.name or f"the body with mu = {self.mu:.10g}"

    def __repr__(self) -> str:
        return call_repr("Body", self._arguments())
