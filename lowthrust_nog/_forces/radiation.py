"""The pressure of sunlight on a sphere."""

from typing import Any

from lowthrust_nog._forces.interface import RADIUS, Constant, Perturbation, Situation, length

_IRRADIANCE = 1361.0  # W/m² at 1 au: the IAU's nominal value
_LIGHT_SPEED = 299792458.0  # m/s
_ASTRONOMICAL_UNIT = 149597870.7  # km
_METRES_PER_KM = 1000
_CONSTANTS = (
    RADIUS,
    Constant("spacecraft", "radiation_area", "m2"),
    Constant("spacecraft", "reflectivity"),
)


def _acceleration(at: Situation, radius: Any, area: Any, reflectivity: Any) -> Any:
    away = at.r - at.places["sun"]
    pressure = _IRRADIANCE / _LIGHT_SPEED * (_ASTRONOMICAL_UNIT / length(away)) ** 2
    return pressure * reflectivity * area / (_METRES_PER_KM * at.m) / length(away) * away


FORCES = (Perturbation("radiation", _acceleration, _CONSTANTS, ("sun",), is_shadowed=True, rank=4),)
