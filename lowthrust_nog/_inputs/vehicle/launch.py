"""The launcher."""

from __future__ import annotations

from typing import Any

import astropy.units as u
from numpy.polynomial.polynomial import polyval

from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._inputs.values.frozen import Frozen, Record, call_repr, without_units
from lowthrust_nog._inputs.values.polynomials import check_polynomial, extremes


class Launch(Frozen):
    """A launch from a body. The excess velocity's direction, and any lower size, are optimised.

    Args:
        v_infinity, c3: The greatest excess speed, in km/s, or its square, in km²/s². Give one;
            both attributes are set.
        mass_polynomial_kg: Plain numbers: the mass at departure in kg as a polynomial in C3 in
            km²/s², from the constant term up. It takes the place of the spacecraft's `mass`.
        maximum_declination: The greatest angle of the excess velocity from the planet's equator,
            on either side; held in rad.

    Example:
        >>> Launch(c3=16 * u.km**2 / u.s**2, mass_polynomial_kg=[3000, -60]).v_infinity
        <Quantity 4. km / s>
    """

    v_infinity: u.Quantity
    c3: u.Quantity
    mass_polynomial_kg: tuple[float, ...] | None
    maximum_declination: u.Quantity | None = None
    _typed: str  # which of the first two was given

    def __init__(
        self,
        v_infinity: u.Quantity | None = None,
        mass_polynomial_kg: Any = None,
        *,
        c3: u.Quantity | None = None,
        maximum_declination: u.Quantity | None = None,
    ) -> None:
        checks = Checks()
        if v_infinity is None and c3 is None:
            checks.fault("v_infinity or c3 is missing: give the most that the launcher may have")
        elif v_infinity is not None and c3 is not None:
            checks.fault("v_infinity and c3 say the same thing: give only one")
        key, typed = ("v_infinity", v_infinity) if c3 is None else ("c3", c3)
        limit = checks.quantity(key, typed)
        if limit is not None and limit.value < 0:
            checks.fault(
                f"{key} = {shown(typed)} is negative, and leaves no planet: give 0 or more"
            )
        terms = check_polynomial(checks, "mass_polynomial_kg", mass_polynomial_kg)
        angle = checks.quantity("maximum_declination", maximum_declination, positive=True)
        if angle is not None and angle > 90 * u.deg:
            checks.fault(f"maximum_declination = {angle.to(u.deg):.7g} is above 90 deg: lower it")
        self._set(maximum_declination=angle)
        checks.close()
        assert limit is not None
        both = {"v_infinity": limit**0.5, "c3": limit} if c3 is not None else {"c3": limit**2}
        self._set(**{"v_infinity": limit, **both}, mass_polynomial_kg=terms, _typed=key)
        mass, place = (1.0, 0.0) if terms is None else extremes(terms, 0.0, self.c3.value)[0]
        if not mass > 0:
            checks.fault(
                f"the launcher lifts nothing at C3 = {place:.5g} km2/s2, where mass_polynomial_kg "
                f"gives {mass:.5g} kg: lower {key}, or list the terms from the constant one up"
            )
        checks.close()

    def _mass_at(self, c3: float) -> u.Quantity:
        return float(polyval(c3, self.mass_polynomial_kg or ())) * u.kg

    @property
    def _heaviest(self) -> u.Quantity:
        return extremes(self.mass_polynomial_kg or (), 0.0, self.c3.value)[1][0] * u.kg

    def _arguments(self) -> dict[str, Any]:
        terms = self.mass_polynomial_kg and list(self.mass_polynomial_kg)
        own = {"mass_polynomial_kg": terms, "maximum_declination": self.maximum_declination}
        return {self._typed: getattr(self, self._typed), **own}

    def _to_record(self) -> Record:
        return without_units(self._arguments())

    def __repr__(self) -> str:
        return call_repr("Launch", self._arguments())
