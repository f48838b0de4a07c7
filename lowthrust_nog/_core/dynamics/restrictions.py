"""The constants of the shadow that dims the engine, and of the running costs such as the floor's.

H = H0 - penalty(r) + share(u) * throttle * H1, where u is the Sun's height above the limb. Neither
changes the sign of H1 or its rate, since the thrust does not act on the position directly.
`codegen/terms` states both terms.
"""

from typing import NamedTuple

LEAST_SUNLIT = 0.5  # An orbit that skims the surface is still sunlit for this share of the time.


class Shade(NamedTuple):
    """The sunlit share rises from 1 - `depth` to 1 as u passes through `centre` ± `width`.

    A mission's own shadow has a depth and a width of 1. The search reaches those by continuation.
    """

    centre: float
    disc: float  # the Sun's apparent radius at departure, in radians
    depth: float = 1.0
    width: float = 1.0
    d_depth: float = 0.0  # These two rates along a homotopy drive the last sensitivity column.
    d_width: float = 0.0


class Penalty(NamedTuple):
    """The floor's running cost, which is `weight` * (`top` - r)³ below the radius `top`."""

    top: float
    weight: float
    d_top: float = 0.0  # These two rates along a homotopy drive the last sensitivity column.
    d_weight: float = 0.0


class Cost(NamedTuple):
    """A running cost in a model."""

    name: str  # the name of the module in `codegen/terms` that states it
    constants: tuple[float, ...]  # their values, in the order in which that module names them
    is_about_moon: bool = False  # If so, its radius is from the real Moon. That needs "cartesian".
