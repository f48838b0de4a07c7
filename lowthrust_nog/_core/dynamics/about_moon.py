"""The kernels that move a running cost's centre from the Earth to the real Moon.

Their constants are the addresses of the cost's own `add` and `domain` in Cartesian coordinates,
that of the forces' table, and then the cost's own constants. The variations are at a fixed time, so
the Moon's motion adds nothing to them.
"""

from typing import Any

from lowthrust_nog._core.layout import TIME
from lowthrust_nog._forces import layout
from lowthrust_nog._native.compiler import helper, kernel
from lowthrust_nog._native.forces import place_bodies
from lowthrust_nog._native.pointers import at_address, call, on_stack, shift

_ADD, _DOMAIN, _FORCES, _OWN = range(4)
_MOON, _SITUATION = layout.PLACE["moon"], layout.SITUATION


@helper
def _call_about_moon(which: int, y: Any, constants: Any, out: Any, columns: int) -> float:
    """Call one of the cost's kernels with the position from the Moon, and then restore y."""
    forces, situation = at_address(constants[_FORCES]), on_stack(_SITUATION)
    situation[layout.TIME] = forces[layout.START] + forces[layout.SECONDS] * y[TIME]
    place_bodies(forces, situation)
    position = y[0], y[1], y[2]
    for i in range(3):
        y[i] -= situation[_MOON + i] / forces[layout.SCALES + i]
    value: float = call(int(constants[which]), y, shift(constants, _OWN), out, columns, 0)
    y[0], y[1], y[2] = position
    return value


@kernel
def add(y: Any, constants: Any, out: Any, columns: int, _: int) -> float:
    """Add the cost's part to dy/ds and its variations, and return its term in H."""
    return _call_about_moon(_ADD, y, constants, out, columns)


@kernel
def domain(y: Any, constants: Any, out: Any, order: int, _: int) -> float:
    """Return a number that is positive where the cost applies."""
    return _call_about_moon(_DOMAIN, y, constants, out, order)
