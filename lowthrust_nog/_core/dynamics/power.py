"""An engine on a solar array: its thrust and its flow are polynomials in a power that varies.

With f the flow and c the exhaust velocity, each as a share of that at the greatest power,

    H = H0 + f * throttle * H1,        H1 = c |primer| - flow p_m - cost_weight

so the running cost is the propellant, and H1 keeps its scale. Below the least power f is zero, and
H1 is that of the least power. The least and the greatest power are *edges*: they part three
*regimes*, in each of which H is smooth. `regime_change` has the jumps between them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from lowthrust_nog._core.layout import CONSTANTS, Array

# The last three are the regimes. BY_POSITION tells the kernels to take the one in which y lies.
BY_POSITION, OFF, THROTTLED, FULL = range(4)
_ON_AN_EDGE = 1e-11  # A propagation ends a step well within this relative distance of an edge.
# The kernels read these fields of `Power`, in this order, and then its two polynomials.
SCALARS = ("supply", "decay", "housekeeping", "least", "most", "time_step", "ramp", "leak")
LEAST, MOST, TIME_STEP = (CONSTANTS + SCALARS.index(x) for x in ("least", "most", "time_step"))


class Power(NamedTuple):
    """An array and its engine. Powers are in kW, and polynomials run from the constant term up."""

    supply: float  # the array's power at time zero, times the squared distance from the Sun
    decay: float  # the rate at which the logarithm of the supply falls
    housekeeping: float  # the power that the engine does not get
    least: float  # the power below which the engine is off
    most: float  # the greatest power that the engine can use
    thrust: tuple[float, ...]  # These two polynomials give shares of the values in `Parameters`.
    flow: tuple[float, ...]
    # About a planet, the distance from the Sun is in km and depends on the time, and this is the
    # step of its finite difference. About the Sun the distance is the scaled radius, and this is 0.
    time_step: float = 0.0
    # The search softens the cutoff at the least power. It spreads it over ± `ramp`, and lets the
    # engine keep the share `leak` of its flow below that.
    ramp: float = 0.0
    leak: float = 0.0

    def later(self, time: float) -> "Power":
        """Return the array as it is after ageing for `time`."""
        return self._replace(supply=self.supply * math.exp(-self.decay * time))

    def shares(self, powers: Array) -> tuple[Array, Array]:
        """Return the shares of the greatest thrust and flow that these powers give.

        Below the least power they are those of the least power, as if the engine still ran.
        """
        taken = np.clip(powers, self.least, self.most)
        return polynomial.polyval(taken, self.thrust), polynomial.polyval(taken, self.flow)

    def is_on_edge(self, powers: Array) -> np.ndarray:
        """Tell which of the powers equal the least or the greatest, to rounding."""
        gaps = np.minimum(np.abs(powers - self.least), np.abs(powers - self.most))
        return np.asarray(gaps < _ON_AN_EDGE * (powers + self.housekeeping))

    def regime_at(self, power: float) -> int:
        return OFF if power < self.least else THROTTLED if power < self.most else FULL

    @property
    def constants(self) -> list[float]:
        """List the numbers that the kernels read, as `_native.factors.polynomial` needs them."""
        count = max(len(self.thrust), len(self.flow))
        numbers = [*(getattr(self, name) for name in SCALARS), count]
        for coefficients in (self.thrust, self.flow):
            numbers += [0.0] * (count - len(coefficients)) + list(coefficients[::-1])
        return numbers
