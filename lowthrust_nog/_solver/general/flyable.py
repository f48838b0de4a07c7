"""Transfers that meet the target with the engine on or off, where no extremal is found."""

import math
from contextlib import suppress
from dataclasses import replace

from lowthrust_nog._core.flow import FULL_ACCURACY
from lowthrust_nog._solver.burns import Samples, holding, pulses
from lowthrust_nog._solver.general.corrector import Corrector
from lowthrust_nog._solver.general.multiple_shooting import March
from lowthrust_nog._solver.general.path import Path
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.tolerances import acceptable_residual

# A tie-break that is too loose leaves the burns as sensitive as before, and one that is too firm
# leaves the target to bad steering. These stiffnesses are tried in turn.
_STIFFNESSES = (0.02, 0.2, 0.003)
_MOST_MARCHES = 12  # Either kind of transfer usually takes four.
_WELL_WITHIN = 0.1  # The steps end at this share of the miss that a solution may have.


def with_burns_placed(smooth: Path, corrector: Corrector) -> March:
    """The bang-bang path whose burns give the smooth throttle's impulse at the same places."""
    samples = Samples.of(smooth.model, smooth.propagation)
    burns, model = pulses(samples), smooth.model.tuned(smoothing=0.0)
    for stiffness in _STIFFNESSES:
        tied = replace(model, tie_break=holding(burns, samples, stiffness, 1.0))
        with suppress(Stalled):
            return corrector.corrected(smooth.with_model(tied), _MOST_MARCHES)
    raise Stalled("no placing of the burns meets the target")


def with_states_joined(path: Path, monitor: Monitor) -> March:
    """The nearest path that reaches the target, with its costate left to jump at the nodes."""
    enough = _WELL_WITHIN * acceptable_residual(path.swept / math.tau)
    for _ in range(_MOST_MARCHES):
        march = March(path, FULL_ACCURACY, monitor, joins_costates=False)
        if march.miss < enough:
            break
        closure = march.arrival.nearest()
        path = path.moved(march.changes(closure) * path.scales, closure.advance)
    return march
