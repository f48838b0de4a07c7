"""From a smooth throttle to a bang-bang one, by continuation in the smoothing."""

import math
from contextlib import suppress

import numpy as np

from lowthrust_nog._solver.burns import Samples
from lowthrust_nog._solver.general.corrector import Corrector
from lowthrust_nog._solver.general.multiple_shooting import March
from lowthrust_nog._solver.general.path import UNKNOWNS, Path
from lowthrust_nog._solver.monitor import Stalled

# The smoothing is multiplied by a ratio, which starts at the first number. It falls no lower than
# the second after quick steps, and the continuation ends if failures raise it to the third.
_FIRST_RATIO, _LEAST_RATIO, _GREATEST_RATIO = 0.4, 0.1, 0.8
_QUICK = 3  # A step that takes no more marches than this could have been longer.
_MOST_MARCHES = 8  # One that takes more is too long.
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
        """Raises `Stalled` when the steps stop gaining."""
        ratio, wanted, turns = _FIRST_RATIO, _NEARLY_SHARP, self.path.swept / math.tau
        last_march = self._corrector.marches + min(_ALL_MARCHES, _ALL_TURNS / turns)
        while self.path.smoothing > _LEAST_SMOOTHING and ratio < _GREATEST_RATIO:
            if self._corrector.marches > last_march or wanted < _AS_SHARP:
                break
            if (softness := _softness(self.path)) < wanted:
                wanted = softness / _SHARPER
                with suppress(Stalled):
                    return self._corrector.corrected(self._predicted(0.0), _LAST_MARCHES)
            began, trial = self._corrector.marches, self._predicted(ratio)
            try:
                sharper = self._corrector.corrected(trial, _MOST_MARCHES)
            except Stalled:
                ratio = math.sqrt(ratio)
                continue
            self._older, self.path = self.path, sharper.path
            if self._corrector.marches - began <= _QUICK:
                ratio = max(ratio**1.5, _LEAST_RATIO)
        raise Stalled(f"the throttle stays smooth at {self.path.smoothing:.3g}")

    def _predicted(self, ratio: float) -> Path:
        """The path for this share of the present smoothing, along the secant of the last step."""
        path, older = self.path, self._older
        smoothing = ratio * path.smoothing
        if older is not None:
            share = (smoothing - path.smoothing) / (path.smoothing - older.smoothing)
            changes = (path.nodes - older.nodes[: len(path.nodes)])[:, UNKNOWNS]
            advance = path.final_longitude - older.final_longitude
            path = path.moved(share * changes, share * advance)
        return path.with_model(path.model.tuned(smoothing=smoothing))


def _softness(path: Path) -> float:
    """The share of the impulse by which the throttle differs from the nearest bang-bang one."""
    samples = Samples.of(path.model, path.propagation)
    throttles, lasting = samples.throttles, np.diff(samples.times)
    return float(np.minimum(throttles, 1 - throttles) @ lasting / (throttles @ lasting))
