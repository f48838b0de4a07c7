"""The share of the thrust that the shadow leaves, by the Sun's height above the limb."""

from types import SimpleNamespace

import sympy as sp

from codegen.terms.interface import ThrustFactors, clipped
from lowthrust_nog._core.dynamics.restrictions import Shade
from lowthrust_nog._forces.shadow import sunlit_share


def _factors(height: sp.Symbol, time: sp.Symbol, shade: SimpleNamespace) -> dict[str, sp.Expr]:
    on_ramp = clipped((height - shade.centre) / shade.width, -1, 1)
    return {"share": 1 - shade.depth * (1 - sunlit_share(on_ramp))}


TERM = ThrustFactors(Shade._fields, _factors)
