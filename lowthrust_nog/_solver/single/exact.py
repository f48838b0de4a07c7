"""The passage from a smooth throttle to a bang-bang one."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.single.corrector import newton
from lowthrust_nog._solver.single.descent import descend, slope_along_target
from lowthrust_nog._solver.single.proximal import as_pulses, firmly_tied, proximal_steps
from lowthrust_nog._solver.single.retargeting import with_proximal_term
from lowthrust_nog._solver.single.shooting import Shooting, Shot
from lowthrust_nog._solver.single.stages import (
    bang_bang,
    descend_within_smoothing,
    sharpen,
    softness,
)
from lowthrust_nog._solver.tolerances import NOTABLY, PATIENT_SHOTS
from lowthrust_nog.errors import TimeBudgetError

FINE = 1e-5  # This is the final tolerance on the cost's slope along the target.
SAME = 1e-6  # Placings of the burns whose costs differ by a smaller share are not told apart.
# So many sharpenings take the first smoothing down to the rounding error of H1.
_MOST_SHARPENINGS = 13
# If bang-bang still fails at this smoothing, the burns are placed by proximal steps.
_UNDECIDED = 1e-3
# A sharpening that needs more shots is creeping. One of few revolutions may creep for longer.
_CREEPING, _CREEPING_CHEAPLY, _FEW_TURNS = 60, 150, 20
_LEAST_SOFTNESS = 1e-10  # A smoothing below this is lost in the rounding error of H1.
_PATIENCE = 6  # The placing ends after so many proximal steps in a row that gain nothing.
# The placing may take so many propagations, several times what a useful one needs.
_PLACING_PROPAGATIONS = 600
# Newton's method is tried without the tie-break once the residual without it is below this.
_NEAR = 0.3

Window = tuple[float, float]
# A step that multiplies the cost by more than this has jumped to another family.
_SAME_FAMILY = 1.02
# A bang-bang transfer is solved to this residual, relative to the manoeuvre.
_SHARP_RESIDUAL = 1e-6
_TIED_RESIDUAL = 1e-7  # Tied burns need this smaller one, since their costs are compared to `SAME`.
# A slope along the target below this share of the smoothing cannot move a switching.
_SLOPE_IN_BAND = 0.01
# A smaller slope is lost in the integrator's error, at the accuracy of the search.
_LEAST_SLOPE = 1e-8
# A descent may end at so many times the slope wanted, since the polish removes that much.
_NEARLY_LEVEL = 10


def make_exact(shot: Shot, window: Window, given_up: list[float] | None = None) -> Shot:
    """Reduce the smoothing until Newton's method converges without any.

    Where H1 is too flat for that, or the burns too short, they are placed by proximal steps. If
    those end with more to gain, the smooth transfer's cost is added to `given_up`.
    """
    is_fuel, monitor = shot.shooting.duration is not None, shot.shooting.monitor
    shots: list[Shot] = []
    placed: list[Shot] = []
    # These say whether proximal steps are still to be tried, and from which shot they were.
    is_in_reserve, tried = is_fuel, None
    with suppress(Stalled):
        while len(shots) < _MOST_SHARPENINGS:
            shots.append(shot := descend_within_smoothing(shot, window))
            with suppress(Stalled):
                return _unsmoothed(shot, window)
            if is_in_reserve and softness(shot) > _UNDECIDED:
                is_cheap = shot.swept < _FEW_TURNS * math.tau
                with (
                    suppress(Stalled),
                    monitor.limited_to(_CREEPING_CHEAPLY if is_cheap else _CREEPING),
                ):
                    shot = sharpen(shot)
                    continue
            if is_in_reserve:
                is_in_reserve, tried = False, shot
                with suppress(Stalled):
                    result, gap = _descend_burns(as_pulses(shot), window)
                    # A larger gap means that a burn is missing, which those steps cannot add.
                    if gap < NOTABLY or monitor.has_run_out:
                        return result
                    placed.append(result)
            if softness(shot) < _LEAST_SOFTNESS:
                break
            shot = sharpen(shot)
    for smooth in shots[::-1] if is_fuel else ():
        with suppress(Stalled):
            if not placed and smooth is not tried:
                placed.append(_descend_burns(as_pulses(smooth), window)[0])
    if not placed:
        raise Stalled("the throttle does not become bang-bang")
    if given_up is not None:
        given_up.append(shots[-1].cost)
    return placed[0]


def reoptimise(shot: Shot, window: Window) -> Shot:
    """Solve a bang-bang transfer again after its target has moved a little, and descend."""
    if shot.is_tied:
        return _descend_burns(newton(with_proximal_term(shot), shot.u, _TIED_RESIDUAL), window)[0]
    return _solve_bang_bang(with_proximal_term(shot), shot, window, FINE, _SAME_FAMILY)


def tied(shot: Shot, window: Window) -> Shot:
    """Return the transfer with the same burns, held in place by a tie-break."""
    return _descended(firmly_tied(shot), window, FINE)


def untied(shot: Shot, window: Window) -> Shot:
    """Move tied burns, however little that gains, until an extremal needs no tie-break."""
    for step, _ in _burn_placings(shot, window):
        if not step.is_tied:
            return step
    raise Stalled("the burns stay tied")


def sharpened_instead(shot: Shot, window: Window) -> Shot:
    """Seek an extremal with no tie-break by sharpening the smooth transfer behind this tied one."""
    smooth = shot.shooting.before_placing
    while smooth is not None and softness(smooth) > _LEAST_SOFTNESS:
        smooth = descend_within_smoothing(sharpen(smooth), window)
        with suppress(Stalled):
            return _unsmoothed(smooth, window)
    raise Stalled("the burns stay tied")


def _unsmoothed(shot: Shot, window: Window) -> Shot:
    """Solve for the bang-bang extremal by Newton's method from this smooth one."""
    return _solve_bang_bang(
        bang_bang(shot), shot, window, min(FINE, _SLOPE_IN_BAND * softness(shot)), _SAME_FAMILY
    )


def _descend_burns(shot: Shot, window: Window) -> tuple[Shot, float]:
    """Move the burns by proximal steps until the cost stops falling.

    Return the transfer, and its duality gap: the share of the cost that may be left to gain.
    """
    monitor, step, gap, costs = shot.shooting.monitor, shot, math.inf, []
    with (
        suppress(TimeBudgetError),
        monitor.limited_to(_PLACING_PROPAGATIONS),
    ):  # Every step can be flown.
        for step, gap in _burn_placings(shot, window):
            if not step.is_tied:
                return step, 0.0
            costs.append(step.cost)
            is_level = len(costs) > _PATIENCE and costs[-_PATIENCE - 1] < step.cost * (1 + SAME)
            if gap < SAME or is_level:
                break
    with monitor.overtime():
        return tied(step, window), gap


def _burn_placings(shot: Shot, window: Window) -> Iterator[tuple[Shot, float]]:
    """Yield each proximal step on the burns with its duality gap.

    A step that comes near an extremal with no tie-break is replaced by that extremal.
    """
    miss = _NEAR
    for step, samples in proximal_steps(shot, window):
        gap, exact = samples.duality_gap, None
        free = with_proximal_term(step).replace(
            model=replace(step.shooting.model, tie_break=None), first_tie=0.0
        )
        with suppress(Stalled):
            if (error := free.shoot(step.u).error) < miss:
                miss = error / 2  # Newton's method gets no second try from much the same place.
                exact = _solve_bang_bang(
                    free, step, window, min(FINE, max(gap, _LEAST_SLOPE)), 1 + SAME
                )
        yield exact or step, gap


def _solve_bang_bang(
    shooting: Shooting, shot: Shot, window: Window, level: float, dearest: float
) -> Shot:
    """Solve a bang-bang problem from `shot`, and descend along the target to the slope `level`.

    A cost above `dearest` times that of `shot` means a worse family, and raises `Stalled`.
    """
    shooting.monitor.begin("bang-bang")
    exact = newton(shooting, shot.u, _SHARP_RESIDUAL, PATIENT_SHOTS)
    if exact.cost > dearest * shot.cost:
        raise Stalled("Newton's method jumped to a worse family")
    return _descended(exact, window, level)


def _descended(shot: Shot, window: Window, level: float) -> Shot:
    """Descend along the target, and raise `Stalled` unless the slope comes near to `level`."""
    shot = descend(shot, level, window)
    if slope_along_target(shot) > _NEARLY_LEVEL * level:
        raise Stalled("the descent along the target did not end")
    return shot
