"""The drag of a sphere in an exponential atmosphere that turns with the body."""

from typing import Any

from lowthrust_nog._forces.interface import RADIUS, Constant, Perturbation, Situation, length

# In rad/s. The Earth's is WGS 84's; the others are the IAU's rates of the prime meridian.
_ROTATION = {"Venus": -2.992450e-7, "Earth": 7.292115e-5, "Mars": 7.088218e-5}
_CONSTANTS = (
    RADIUS,
    Constant("spacecraft", "drag_area", "m2"),
    Constant("spacecraft", "drag_coefficient"),
    Constant("atmosphere", "density", "kg / m3"),
    Constant("atmosphere", "altitude", "km", positive=False),
    Constant("atmosphere", "scale_height", "km"),
    Constant("atmosphere", "rotation_rate", "rad / s", positive=False, known=_ROTATION),
)
_METRES_PER_KM = 1000


def _acceleration(at: Situation, *constants: Any) -> Any:
    import sympy

    radius, area, coefficient, density, altitude, scale_height, rotation = constants
    here = density * sympy.exp((radius + altitude - length(at.r)) / scale_height)
    airspeed = at.v - sympy.Matrix([0, 0, rotation]).cross(at.r)
    return -_METRES_PER_KM * here * coefficient * area / (2 * at.m) * length(airspeed) * airspeed


FORCES = (Perturbation("drag", _acceleration, _CONSTANTS, needs_equator=True, rank=3),)
