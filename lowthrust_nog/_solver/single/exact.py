"""From a smooth throttle to a bang-bang one."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.single.corrector import newton
from lowthrust_nog._solver.single.descent import descend, steepness
from lowthrust_nog._solver.single.proximal import firmly_tied, modulated, proximal_steps
from lowthrust_nog._solver.single.retargeting import held
from lowthrust_nog._solver.single.shooting import Shooting, Shot
from lowthrust_nog._solver.single.stages import bang_bang, settle, sharpen, softness
from lowthrust_nog._solver.tolerances import NOTABLY, PATIENT_SHOTS
from lowthrust_nog.errors import TimeBudgetError

FINE = 1e-5  # the tolerance on the cost's slope along the target
SAME = 1e-6  # placings of the burns whose costs differ by a smaller share are not told apart
_MOST_SHARPENINGS = 13  # which take the first smoothing down to the rounding of H1
_UNDECIDED = 1e-3  # a throttle that is still soft at this is better placed by proximal steps
# A sharpening that needs more shots is creeping. One of few revolutions may creep for longer.
_CREEPING, _CREEPING_CHEAPLY, _FEW_TURNS = 60, 150, 20
_LEAST_SOFTNESS = 1e-10  # below this, H1 is its own rounding
_PATIENCE = 6  # proximal steps in a row that gain nothing
_PLACING_PROPAGATIONS = 600  # several times what a descent takes that gains more than its noise
_NEAR = 0.3  # the miss without its tie-break, for Newton's method to be tried on a transfer

Window = tuple[float, float]
_SAME_FAMILY = 1.02  # times the cost: a step that ends dearer has jumped to another family
_SHARP_RESIDUAL, _TIED_RESIDUAL = 1e-6, 1e-7  # of the manoeuvre; tied costs are compared to SAME
_SLOPE_IN_BAND = 0.01  # of the softness: a slope along the target that cannot move a switching
_LEAST_SLOPE = 1e-8  # the integrator's error in it, at the accuracy of the search
_NEARLY_LEVEL = 10  # times the slope wanted: the polish removes so much


def make_exact(shot: Shot, window: Window, given_up: list[float] | None = None) -> Shot:
    """Reduce the smoothing until Newton's method converges without any.

    Where H1 is too flat for that, or the burns too short, they are placed by proximal steps. If
    those end with more to gain, the smooth transfer's cost is added to `given_up`.
    """
    is_fuel, monitor = shot.shooting.duration is not None, shot.shooting.monitor
    shots: list[Shot] = []
    placed: list[Shot] = []
    is_in_reserve, tried = is_fuel, None  # the proximal steps, and from where they were taken
    with suppress(Stalled):
        while len(shots) < _MOST_SHARPENINGS:
            shots.append(shot := settle(shot, window))
            with suppress(Stalled):
                return _unsmoothed(shot, window)
            if is_in_reserve and softness(shot) > _UNDECIDED:
                is_cheap = shot.swept < _FEW_TURNS * math.tau
                with (
                    suppress(Stalled),
                    monitor.allowing(_CREEPING_CHEAPLY if is_cheap else _CREEPING),
                ):
                    shot = sharpen(shot)
                    continue
            if is_in_reserve:
                is_in_reserve, tried = False, shot
                with suppress(Stalled):
                    result, gap = _descend_burns(modulated(shot), window)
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
                placed.append(_descend_burns(modulated(smooth), window)[0])
    if not placed:
        raise Stalled("the throttle does not become bang-bang")
    if given_up is not None:
        given_up.append(shots[-1].cost)
    return placed[0]


def settled(shot: Shot, window: Window) -> Shot:
    """For a bang-bang transfer whose target has moved a little."""
    if shot.is_tied:
        return _descend_burns(newton(held(shot), shot.u, _TIED_RESIDUAL), window)[0]
    return _solved(held(shot), shot, window, FINE, _SAME_FAMILY)


def tied(shot: Shot, window: Window) -> Shot:
    """The same burns, held in place by a tie-break."""
    return _descended(firmly_tied(shot), window, FINE)


def untied(shot: Shot, window: Window) -> Shot:
    """On from a tied transfer, however little that gains, to an extremal with no tie-break."""
    for step, _ in _placings(shot, window):
        if not step.is_tied:
            return step
    raise Stalled("the burns stay tied")


def sharpened_instead(shot: Shot, window: Window) -> Shot:
    """By sharpening further the smooth transfer that this tied one stands for."""
    smooth = shot.shooting.before_placing
    while smooth is not None and softness(smooth) > _LEAST_SOFTNESS:
        smooth = settle(sharpen(smooth), window)
        with suppress(Stalled):
            return _unsmoothed(smooth, window)
    raise Stalled("the burns stay tied")


def _unsmoothed(shot: Shot, window: Window) -> Shot:
    return _solved(
        bang_bang(shot), shot, window, min(FINE, _SLOPE_IN_BAND * softness(shot)), _SAME_FAMILY
    )


def _descend_burns(shot: Shot, window: Window) -> tuple[Shot, float]:
    """Until the cost stops falling. Also gives the share of it that may be left to gain."""
    monitor, step, gap, costs = shot.shooting.monitor, shot, math.inf, []
    with (
        suppress(TimeBudgetError),
        monitor.allowing(_PLACING_PROPAGATIONS),
    ):  # each step can be flown
        for step, gap in _placings(shot, window):
            if not step.is_tied:
                return step, 0.0
            costs.append(step.cost)
            is_level = len(costs) > _PATIENCE and costs[-_PATIENCE - 1] < step.cost * (1 + SAME)
            if gap < SAME or is_level:
                break
    with monitor.overtime():
        return tied(step, window), gap


def _placings(shot: Shot, window: Window) -> Iterator[tuple[Shot, float]]:
    """Proximal steps with their duality gaps, and last an extremal, if they come near to one."""
    miss = _NEAR
    for step, samples in proximal_steps(shot, window):
        gap, exact = samples.duality_gap, None
        free = held(step).but(model=replace(step.shooting.model, tie_break=None), first_tie=0.0)
        with suppress(Stalled):
            if (error := free.shoot(step.u).error) < miss:
                miss = error / 2  # Newton's method gets no second try from much the same place
                exact = _solved(free, step, window, min(FINE, max(gap, _LEAST_SLOPE)), 1 + SAME)
        yield exact or step, gap


def _solved(shooting: Shooting, shot: Shot, window: Window, level: float, dearest: float) -> Shot:
    """`shot` can be flown, so the best transfer near it is no dearer."""
    shooting.monitor.begin("bang-bang")
    exact = newton(shooting, shot.u, _SHARP_RESIDUAL, PATIENT_SHOTS)
    if exact.cost > dearest * shot.cost:
        raise Stalled("Newton's method jumped to a worse family")
    return _descended(exact, window, level)


def _descended(shot: Shot, window: Window, level: float) -> Shot:
    shot = descend(shot, level, window)
    if steepness(shot) > _NEARLY_LEVEL * level:
        raise Stalled("the descent along the target did not end")
    return shot
