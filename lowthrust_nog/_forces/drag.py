"""The drag of a sphere in an atmosphere that turns with the body.

The density is an exponential of the altitude, or its logarithm is a spline through a table.
"""

from typing import Any

from lowthrust_nog._forces.interface import RADIUS, Constant, Perturbation, Situation, length

# In rad/s. The Earth's is WGS 84's; the others are the IAU's rates of the prime meridian.
_ROTATION = {"Venus": -2.992450e-7, "Earth": 7.292115e-5, "Mars": 7.088218e-5}
_SIZES = (
    RADIUS,
    Constant("spacecraft", "drag_area", "m2"),
    Constant("spacecraft", "drag_coefficient"),
)
_EXPONENTIAL = (
    Constant("atmosphere", "density", "kg / m3"),
    Constant("atmosphere", "altitude", "km", positive=False),
    Constant("atmosphere", "scale_height", "km"),
)
_SPIN = Constant("atmosphere", "rotation_rate", "rad / s", positive=False, known=_ROTATION)
_METRES_PER_KM = 1000


def _drag(at: Situation, density: Any, area: Any, coefficient: Any, rotation: Any) -> Any:
    import sympy

    airspeed = at.v - sympy.Matrix([0, 0, rotation]).cross(at.r)
    return -_METRES_PER_KM * density * coefficient * area / (2 * at.m) * length(airspeed) * airspeed


def _in_exponential(at: Situation, *constants: Any) -> Any:
    import sympy

    radius, area, coefficient, density, altitude, scale_height, rotation = constants
    here = density * sympy.exp((radius + altitude - length(at.r)) / scale_height)
    return _drag(at, here, area, coefficient, rotation)


def _in_table(at: Situation, *constants: Any) -> Any:
    import sympy

    _, area, coefficient, rotation, log_density = constants
    return _drag(at, sympy.exp(log_density), area, coefficient, rotation)


def _altitude(at: Situation, radius: Any, *_: Any) -> Any:
    return length(at.r) - radius


FORCES = (
    Perturbation(
        "drag",
        _in_exponential,
        (*_SIZES, *_EXPONENTIAL, _SPIN),
        needs_equator=True,
        rank=3,
        tabulated=Perturbation(
            "tabulated_drag", _in_table, (*_SIZES, _SPIN), spline_argument=_altitude
        ),
    ),
)
