"""A flyable transfer from a smooth one that cannot be made exact: pulses, held by a tie-break."""

from contextlib import suppress
from dataclasses import replace

from lowthrust_nog._solver.burns import Samples, holding, pulses
from lowthrust_nog._solver.general.corrector import Corrector
from lowthrust_nog._solver.general.multiple_shooting import March
from lowthrust_nog._solver.general.path import Path
from lowthrust_nog._solver.monitor import Stalled

# A tie-break that is too loose leaves the burns as sensitive as before, and one that is too firm
# leaves the target to bad steering. These stiffnesses are tried in turn.
_STIFFNESSES = (0.02, 0.2, 0.003)
_MOST_MARCHES = 12


def with_burns_placed(smooth: Path, corrector: Corrector) -> March:
    """The bang-bang path whose burns give the smooth throttle's impulse at the same places."""
    samples = Samples.of(smooth.model, smooth.propagation)
    burns, model = pulses(samples), smooth.model.tuned(smoothing=0.0)
    for stiffness in _STIFFNESSES:
        tied = replace(model, tie_break=holding(burns, samples, stiffness, 1.0))
        with suppress(Stalled):
            return corrector.corrected(smooth.with_model(tied), _MOST_MARCHES)
    raise Stalled("no placing of the burns meets the target")
