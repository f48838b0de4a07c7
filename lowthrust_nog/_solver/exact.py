"""From a smooth throttle to a bang-bang one."""

import math
from contextlib import ExitStack, suppress
from dataclasses import replace

from lowthrust_nog._solver.candidates import NOTABLY
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.moves import descend, held, steepness
from lowthrust_nog._solver.newton import newton
from lowthrust_nog._solver.proximal import firmly_tied, modulated, proximal_steps
from lowthrust_nog._solver.shooting import Shooting, Shot
from lowthrust_nog._solver.stages import bang_bang, settle, sharpen, softness

FINE = 1e-5  # the tolerance on the cost's slope along the target
_MOST_SHARPENINGS = 13
_LEAST_SOFTNESS = 1e-10  # below this, H1 is its own rounding
# A throttle that is undecided at this softness is nearly singular. A strict minimum, which the test
# can confirm, is then worth about a second: so many revolutions flown, and a few for each flight.
_UNDECIDED, _LAST_EFFORT, _OVERHEAD = 1e-3, 6000, 5
_SAME = 1e-6  # placings of the burns whose costs differ by a smaller share are not told apart
_PATIENCE, _LEVEL_GAP = (
    6,
    1e-4,
)  # steps that gain nothing end the descent, if little is left to gain
_NEAR = 0.3  # the miss without its tie-break, for Newton's method to be tried on a transfer


def make_exact(shot: Shot, window: tuple[float, float]) -> Shot:
    """Reduce the smoothing until Newton's method converges without any.

    Where H1 is too flat for that, or the burns too short, they are placed by proximal steps.
    """
    shots: list[Shot] = []
    with suppress(Stalled), ExitStack() as limit:
        for _ in range(_MOST_SHARPENINGS):
            shots.append(shot := settle(shot, window))
            with suppress(Stalled):
                level = min(FINE, 0.01 * softness(shot))
                return _solved(bang_bang(shot), shot, window, level, 1.02)
            if softness(shot) < _LEAST_SOFTNESS:
                break
            if softness(shot) < _UNDECIDED:
                limit.enter_context(shot.shooting.monitor.allowing(_last_flights(shot)))
            shot = sharpen(shot)
    if shot.shooting.duration is not None:
        for smooth in shots[::-1]:
            with suppress(Stalled):
                placed = descend_burns(modulated(smooth), window)
                if placed.cost < shots[-1].cost * (1 + NOTABLY):
                    return placed
    raise Stalled("the throttle does not become bang-bang")


def _last_flights(shot: Shot) -> int:
    return int(_LAST_EFFORT / (shot.sweep / math.tau + _OVERHEAD))


def descend_burns(shot: Shot, window: tuple[float, float]) -> Shot:
    """To an extremal, or else to a transfer with a tie-break that no nearby one beats by much."""
    monitor, miss, costs = shot.shooting.monitor, _NEAR, []
    enough = monitor.flights + _last_flights(shot) // 4
    for step, samples in proximal_steps(shot, window):
        shot, gap = step, samples.duality_gap
        untied = held(shot).but(model=replace(shot.shooting.model, tie_break=None))
        with suppress(Stalled):
            if (error := untied.shoot(shot.u).error) < miss:
                miss = error / 2  # Newton's method gets no second try from much the same place
                return _solved(untied, shot, window, min(FINE, max(gap, 1e-8)), 1 + _SAME)
        costs.append(shot.cost)
        is_level = len(costs) > _PATIENCE and costs[-_PATIENCE - 1] < shot.cost * (1 + _SAME)
        if (gap < _SAME and monitor.flights > enough) or (is_level and gap < _LEVEL_GAP):
            break
    return tied(shot, window)


def tied(shot: Shot, window: tuple[float, float]) -> Shot:
    """The same burns, held in place by a tie-break."""
    return _descended(firmly_tied(shot), window, FINE)


def settled(shot: Shot, window: tuple[float, float]) -> Shot:
    """For a bang-bang transfer whose target has moved a little."""
    if shot.shooting.model.tie_break is not None:
        return descend_burns(newton(held(shot), shot.u, 1e-7), window)
    return _solved(held(shot), shot, window, FINE, 1.02)


def _solved(
    shooting: Shooting, shot: Shot, window: tuple[float, float], level: float, dearest: float
) -> Shot:
    """`shot` can be flown, so the best transfer near it is no dearer."""
    shooting.monitor.begin("bang-bang")
    exact = newton(shooting, shot.u, 1e-6, 20)
    if exact.cost > dearest * shot.cost:
        raise Stalled("Newton's method jumped to a worse family")
    return _descended(exact, window, level)


def _descended(shot: Shot, window: tuple[float, float], level: float) -> Shot:
    shot = descend(shot, level, window)
    if steepness(shot) > 10 * level:
        raise Stalled("the descent along the target did not end")
    return shot
