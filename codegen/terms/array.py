"""An engine on a solar array, by the distance from the Sun.

`_core.dynamics.power` defines its regimes.
"""

from types import SimpleNamespace

import sympy as sp

from codegen.terms.interface import IfLess, ThrustFactors, clipped
from lowthrust_nog._core.dynamics.power import FULL, SCALARS, THROTTLED
from lowthrust_nog._forces.shadow import sunlit_share as smooth_step


def _factors(distance: sp.Symbol, time: sp.Symbol, array: SimpleNamespace) -> dict[str, sp.Expr]:
    power = array.supply * sp.exp(-array.decay * time) / distance**2 - array.housekeeping
    used = IfLess(
        array.regime, THROTTLED, array.least, IfLess(array.regime, FULL, power, array.most)
    )
    # The engine starts at the least power: at once, or along a ramp while the search softens it.
    sharp = IfLess(array.regime, THROTTLED, -1, 1)
    on_ramp = IfLess(0, array.ramp, clipped((power - array.least) / array.ramp, -1, 1), sharp)
    running = array.leak + (1 - array.leak) * smooth_step(on_ramp)
    return {
        "share": array.flow(used) * running,
        "mass_factor": array.flow(used) / array.thrust(used),
        "flow": array.flow(used),
        "power": power,
    }


TERM = ThrustFactors(SCALARS, _factors, arguments=("regime",), polynomials=("thrust", "flow"))
