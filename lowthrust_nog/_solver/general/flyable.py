"""Transfers that meet the target with the engine on or off, where no extremal is found."""

import math
from contextlib import suppress
from dataclasses import replace

from lowthrust_nog._core.dynamics.flow import FULL_ACCURACY
from lowthrust_nog._core.layout import TIME
from lowthrust_nog._solver.burns import Samples, pulses, tie_break_for
from lowthrust_nog._solver.findings import Solved, accepted
from lowthrust_nog._solver.first_arrival import destination_of
from lowthrust_nog._solver.general.corrector import Corrector
from lowthrust_nog._solver.general.floor import path_above_floor
from lowthrust_nog._solver.general.multiple_shooting import March
from lowthrust_nog._solver.general.path import Path
from lowthrust_nog._solver.general.sharpening import Sharpening
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.tolerances import acceptable_residual

# A tie-break that is too loose leaves the burns as sensitive as before, and one that is too firm
# leaves the target to bad steering. These stiffnesses are compared.
_STIFFNESSES = (0.003, 0.03, 0.3)
_ROUGH_ACCURACY = 1e-8  # This is enough for that comparison.
_MOST_MARCHES = 10  # The states usually join in four.
_SEEKING_MARCHES = 15  # They may take more, if the arrival must move by some turns.
_WELL_WITHIN = 0.1  # The steps end at this share of the miss that a solution may have.
_DELAYS = (0.0, 1.5, 3.0, 4.5)  # One of these radians takes an arrival out of the dark.


def bang_bang_forms(smooth: Path, monitor: Monitor) -> list[Path]:
    """Return bang-bang versions of a smooth path, with the one nearest to joining first.

    In each but one, a tie-break holds burns that give the smooth throttle's impulse in its place.
    """
    samples = Samples.of(smooth.model, smooth.propagation)
    burns, sharp = pulses(samples), smooth.model.tuned(smoothing=0.0)
    marches = []
    for tie_break in None, *(tie_break_for(burns, samples, each, 1.0) for each in _STIFFNESSES):
        with suppress(Stalled), stalling():
            path = smooth.with_model(replace(sharp, tie_break=tie_break))
            marches.append(March(path, _ROUGH_ACCURACY, monitor, joins_costates=False))
    return [march.path for march in sorted(marches, key=lambda march: march.error)]


def delayed(path: Path) -> list[Path]:
    """Return the path with ever later arrivals, since least time leaves no steering to spare."""
    return [replace(path, final_longitude=path.final_longitude + delay) for delay in _DELAYS]


def with_states_joined(path: Path, monitor: Monitor) -> Solved:
    """Join the states and reach the target by the shortest steps, and let the costate jump."""
    enough, last = _WELL_WITHIN * acceptable_residual(path.swept / math.tau), math.inf
    for _ in range(_MOST_MARCHES):
        march = March(path, FULL_ACCURACY, monitor, joins_costates=False)
        if march.miss < enough or not march.error < 2 * last:
            break
        closure, last = march.arrival.nearest(), march.error
        path = path.moved(march.changes(closure) * path.scales, closure.advance)
    return _arrived(march)


class WithJumps:
    """Multiple shooting that leaves the costate's jumps at the nodes as a path has them.

    The result is an extremal of a cost that those jumps have tilted. The path is nearly one
    already, so the steps are short, even where the true cost has many ripples and corners.
    """

    def __init__(self, path: Path, explores: bool, monitor: Monitor) -> None:
        self._corrector = Corrector(destination_of(path.problem), monitor, joins_costates=False)
        #: The states of this march's path are roughly joined.
        self.march = self._corrector.corrected(path, _SEEKING_MARCHES, explores)

    def flyable(self) -> Solved:
        """Make the throttle bang-bang, and join the states at full accuracy."""
        corrector, march = self._corrector, self.march
        with stalling():
            if march.path.smoothing:
                march = Sharpening(march.path, corrector).bang_bang()
            return _arrived(corrector.finished(path_above_floor(march, corrector)))


def with_gap(solved: Solved, gap: float) -> Solved:
    """Record the share by which this inexact transfer may cost more than the optimum."""
    return solved._replace(trajectory=replace(solved.trajectory, known_gap=float(gap)))


def _arrived(march: March) -> Solved:
    """Return a march's path as a solution, or raise `Stalled` if its states do not join.

    It is marked as no extremal, and the caller says how great its gap is.
    """
    trajectory = march.path.as_trajectory(float(march.arrival.end[TIME]))
    return accepted(replace(trajectory, known_gap=0.0), march.miss)
