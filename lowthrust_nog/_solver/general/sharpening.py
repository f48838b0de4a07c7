"""From a smooth throttle to a bang-bang one, by continuation in the smoothing."""

import math
from contextlib import suppress
from itertools import chain

import numpy as np

from lowthrust_nog._solver.burns import Samples
from lowthrust_nog._solver.general.corrector import Corrector
from lowthrust_nog._solver.general.multiple_shooting import March
from lowthrust_nog._solver.general.path import UNKNOWNS, Path
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.numerics.continuation import steps

# The parameter is the logarithm of the first smoothing over the present one. These are its first
# step, the one below which the continuation gives up, and the longest.
_FIRST_STEP, _LEAST_STEP, _LONGEST_STEP = 0.9, 0.15, 2.3
_MOST_MARCHES = 8  # A step that takes more is too long.
_LAST_MARCHES = 14  # The step to bang-bang may take more, as short burns come and go.
_LEAST_SMOOTHING = 1e-7  # A throttle that is still not sharp here is that of tied burns.
# The bang-bang throttle is tried once the smooth one is within this share of it, and after a
# failure once that share has fallen by the second number.
_NEARLY_SHARP, _SHARPER = 0.15, 4.0
_AS_SHARP = 1e-4  # If it fails from a throttle that is so near, a nearer one would not help.
# The whole continuation takes at most so many marches, and marches over at most so many turns.
_ALL_MARCHES, _ALL_TURNS = 100, 30_000


class Sharpening:
    """The continuation from one path. `path` is the last smooth solution that it has reached."""

    def __init__(self, path: Path, corrector: Corrector) -> None:
        self.path, self._corrector = path, corrector
        self._older: Path | None = None

    def bang_bang(self) -> March:
        """Return the bang-bang extremal, or raise `Stalled` when the steps stop gaining."""
        corrector, wanted, turns = self._corrector, _NEARLY_SHARP, self.path.swept / math.tau
        last_march = corrector.marches + min(_ALL_MARCHES, _ALL_TURNS / turns)
        end = math.log(self.path.smoothing / _LEAST_SMOOTHING)
        sharper = steps(
            self.path,
            self._advance,
            corrector.monitor,
            _FIRST_STEP,
            _LEAST_STEP,
            end,
            _LONGEST_STEP,
        )
        for path in chain([self.path], sharper):
            if (softness := _softness(path)) < wanted:
                wanted = softness / _SHARPER
                with suppress(Stalled):
                    return corrector.corrected(self._predicted(0.0), _LAST_MARCHES)
            if corrector.marches > last_march or wanted < _AS_SHARP:
                break
        raise Stalled(f"the throttle stays smooth at {self.path.smoothing:.3g}")

    def _advance(self, path: Path, reached: float, wanted: float) -> Path:
        """Take one step of the continuation to a smaller smoothing, and remember its two ends."""
        march = self._corrector.corrected(
            self._predicted(math.exp(reached - wanted)), _MOST_MARCHES
        )
        self._older, self.path = path, march.path
        return march.path

    def _predicted(self, ratio: float) -> Path:
        """Predict the path at this share of the present smoothing, along the last step's secant."""
        path, older = self.path, self._older
        smoothing = ratio * path.smoothing
        if older is not None:
            share = (smoothing - path.smoothing) / (path.smoothing - older.smoothing)
            changes = (path.nodes - older.nodes[: len(path.nodes)])[:, UNKNOWNS]
            advance = path.final_longitude - older.final_longitude
            path = path.moved(share * changes, share * advance)
        return path.with_model(path.model.tuned(smoothing=smoothing))


def _softness(path: Path) -> float:
    """Return the share of the impulse by which the throttle differs from the nearest bang-bang."""
    samples = Samples.of(path.model, path.propagation)
    throttles, lasting = samples.throttles, np.diff(samples.times)
    return float(np.minimum(throttles, 1 - throttles) @ lasting / (throttles @ lasting))
