"""The central body's shadow."""

from typing import Any

from lowthrust_nog._forces.interface import Situation, length

SOLAR_RADIUS = 695700.0  # km
#: By the value of `eclipses`: the Sun's height at which the engine has half of its thrust.
RAMP_CENTRES = {"dim": 0.0, "coast": 2.0}


def sun_height(at: Situation, radius: Any) -> Any:
    """Of the Sun's centre above the body's limb, seen from the craft, in apparent solar radii."""
    import sympy

    to_sun = at.places["sun"] - at.r
    apart = sympy.acos(-at.r.dot(to_sun) / (length(at.r) * length(to_sun)))
    return (apart - sympy.asin(radius / length(at.r))) / sympy.asin(SOLAR_RADIUS / length(to_sun))


def sunlit_share(height: Any) -> Any:
    """For a height between -1 and 1. Two of its derivatives vanish at both ends."""
    return (8 + height * (15 + height**2 * (3 * height**2 - 10))) / 16
