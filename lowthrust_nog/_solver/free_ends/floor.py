"""Raising a transfer with free ends to the floor."""

from lowthrust_nog._core.boundary.end_bounds import DURATION
from lowthrust_nog._core.dynamics.flow import Propagation, propagate
from lowthrust_nog._core.dynamics.model import phase_point
from lowthrust_nog._core.dynamics.restrictions import Penalty
from lowthrust_nog._core.extremal.closest_approach import closest_approach
from lowthrust_nog._core.layout import BANG_BANG, SMOOTH
from lowthrust_nog._solver.free_ends.corrector import newton
from lowthrust_nog._solver.free_ends.descent import descend, optimise_times
from lowthrust_nog._solver.free_ends.shooting import FINE, ROUGH, FreeEndsShot
from lowthrust_nog._solver.numerics.continuation import continued
from lowthrust_nog._solver.penalty_weight import (
    FIRST_SHARE,
    SMOOTH_SLACK,
    Dip,
    band_top,
    lifted,
    unit_integral_along,
)

_LEAST_STEP = 0.02  # If the weight must move by smaller shares, a nearer one is aimed at instead.


def above_floor(shot: FreeEndsShot) -> FreeEndsShot:
    """Return the same kind of solution, smooth or bang-bang, with the penalty that it needs."""
    if (floor := shot.shooting.problem.floor) is None:
        return shot

    def dip_of(shot: FreeEndsShot) -> Dip:
        """Return the least radius of this transfer, with its penalty."""
        return Dip(closest_approach(_flown(shot))[0], shot.shooting.penalty)

    def first_penalty(shot: FreeEndsShot, lowest: float) -> Penalty:
        """Choose a first penalty whose integral is a small share of the duration."""
        top = band_top(floor, lowest)
        integral = unit_integral_along(top, _flown(shot))
        return Penalty(top, FIRST_SHARE * float(shot.times[DURATION]) / integral)

    roughly = SMOOTH_SLACK if shot.softening.smoothing else 0.0
    return lifted(shot, floor, dip_of, first_penalty, _solved_with, roughly)


def _solved_with(shot: FreeEndsShot, wanted: Penalty) -> FreeEndsShot:
    """Continue the weight to that of `wanted`, and then move the times to their new best."""
    first = shot.shooting.penalty.weight if shot.shooting.penalty else 0.0

    def advance(shot: FreeEndsShot, _: float, share: float) -> FreeEndsShot:
        weight = (1 - share) * first + share * wanted.weight
        shooting = shot.shooting.with_penalty(wanted._replace(weight=weight) if weight else None)
        return newton(shooting, shot.u + shot.step, shot.turns, shot.softening, FINE)

    shot = continued(shot, advance, shot.shooting.monitor, 1.0, _LEAST_STEP)
    return descend(shot, ROUGH) if shot.softening.smoothing else optimise_times(shot)


def _flown(shot: FreeEndsShot) -> Propagation:
    """Propagate the transfer with dense output."""
    model = shot.shooting.model_with(shot.softening.smoothing, shot.softening.fuel_weight)
    start, mode = (
        phase_point(shot.start[:7], shot.u[:7]),
        SMOOTH if shot.softening.smoothing else BANG_BANG,
    )
    return propagate(model, start, shot.times[DURATION], mode, record=True)
