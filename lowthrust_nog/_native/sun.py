"""The Sun's position in a model's own units and axes."""

from typing import Any

from lowthrust_nog._forces.layout import PLACE, SCALES, SECONDS, SITUATION, START, TIME
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.forces import place_bodies
from lowthrust_nog._native.pointers import at_address, on_stack

_SUN = PLACE["sun"]


@helper
def sun_position(forces: float, t: float) -> Any:
    """Return the position at a scaled time, given the address of the forces' table.

    An address of zero says that the Sun is the central body.
    """
    if not forces:
        return 0.0, 0.0, 0.0
    table, situation = at_address(forces), on_stack(SITUATION)
    situation[TIME] = table[START] + table[SECONDS] * t
    place_bodies(table, situation)
    return (
        situation[_SUN] / table[SCALES],
        situation[_SUN + 1] / table[SCALES + 1],
        situation[_SUN + 2] / table[SCALES + 2],
    )
