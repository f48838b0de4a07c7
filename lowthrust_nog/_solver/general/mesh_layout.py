"""Where things lie in the states and the controls of a mesh.

A mesh state is the five slow MEOE, the time, the mass and the running cost. A control is the
throttle vector in the local axes, its length, its running cost, and the edge of the Sun's band on
which it lies.
"""

from typing import Any

from lowthrust_nog._core.layout import LONGITUDE, MASS, NARROW, TIME
from lowthrust_nog._native.compiler import helper

ELAPSED, COST, STATE = 5, 7, 8  # These are places in a mesh state, and its length.
# These are places in a control, and its length. The price is the running cost. The edge is an angle
# to the Sun, or zero if the control lies on none.
THROTTLE, PRICE, EDGE, CONTROL = 3, 4, 5, 6
NUDGE = 1e-7  # A forward difference over this step is right to about seven digits.


@helper
def write_point(state: Any, longitude: float, y: Any) -> None:
    """Write a mesh state at this longitude as the y of the model's kernels, with no costate."""
    for i in range(NARROW):
        y[i] = state[i] if i <= MASS else 0.0
    y[LONGITUDE], y[TIME] = longitude, state[ELAPSED]
