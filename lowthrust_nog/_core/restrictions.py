"""The shadow that dims the engine, and the penalty that keeps a transfer above its floor.

H = H0 - penalty(r) + share(u) * throttle * H1, where u is the Sun's height above the limb. Neither
changes the sign of H1 or its rate, since the thrust does not act on the position directly.
"""

from typing import NamedTuple

LEAST_SUNLIT = 0.5  # of the time, as on an orbit that skims the surface


class Shade(NamedTuple):
    """The sunlit share goes from 1 - `depth` to 1 as u goes through `centre` ± `width`.

    A mission's has a depth and a width of 1. The search comes to those by continuation.
    """

    centre: float
    disc: float  # the Sun's apparent radius at departure, in radians
    depth: float = 1.0
    width: float = 1.0
    d_depth: float = 0.0  # these two rates drive the last sensitivity column
    d_width: float = 0.0


class Penalty(NamedTuple):
    """A running cost of `weight` * (`top` - r)³ below the radius `top`."""

    top: float
    weight: float
    d_top: float = 0.0  # as in `Shade`
    d_weight: float = 0.0

    def at(self, radius: float) -> float:
        return self.weight * max(self.top - radius, 0.0) ** 3


# The kernels' table. First come addresses, or zero: of the two fields; and of `coast`, `burn` and
# `signals` without the shade, and without the penalty. RADIATION tells whether a force is shadowed.
SUN_HEIGHT, RADIUS, UNDIMMED, UNPENALISED, RADIATION, SHADE = 0, 1, 2, 5, 8, 9
CENTRE, _, DEPTH, WIDTH, D_DEPTH, D_WIDTH, TOP, WEIGHT, D_TOP, D_WEIGHT, SIZE = range(SHADE, 20)
