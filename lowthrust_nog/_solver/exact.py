"""From a smooth throttle to a bang-bang one."""

from contextlib import suppress
from dataclasses import replace

from lowthrust_nog._solver.burns import Samples
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.moves import descend, held, steepness
from lowthrust_nog._solver.newton import newton
from lowthrust_nog._solver.proximal import firmly_tied, modulated, proximal_steps
from lowthrust_nog._solver.shooting import Shooting, Shot
from lowthrust_nog._solver.stages import bang_bang, settle, sharpen, softness

FINE = 1e-5  # the tolerance on the cost's slope along the target
_MOST_SHARPENINGS = 13
_LEAST_SMOOTHING = 1e-3  # a throttle that is undecided at this is better placed by proximal steps
_NEAR = 0.3  # the miss without its tie-break, for Newton's method to be tried on a transfer


def make_exact(shot: Shot, window: tuple[float, float]) -> Shot:
    """Reduce the smoothing until Newton's method converges without any.

    Where H1 is too flat for that, or the burns too short, they are placed by proximal steps.
    """
    shots = []
    with suppress(Stalled):
        for _ in range(_MOST_SHARPENINGS):
            shots.append(shot := settle(shot, window))
            with suppress(Stalled):
                level = min(FINE, 0.01 * softness(shot))
                return _solved(bang_bang(shot), shot, window, level, 1.02)
            if softness(shot) < _LEAST_SMOOTHING:
                break
            shot = sharpen(shot)
    if shot.shooting.duration is not None:
        for smooth in shots[::-1]:
            with suppress(Stalled):
                return descend_burns(modulated(smooth), window)
    raise Stalled("the throttle does not become bang-bang")


def descend_burns(shot: Shot, window: tuple[float, float]) -> Shot:
    """To an extremal, or else to a transfer with a tie-break that no nearby one beats by much."""
    for shot, samples in proximal_steps(shot, window):  # noqa: B020
        with suppress(Stalled):
            return _untied(shot, samples, window)
    return _descended(firmly_tied(shot), window, FINE)


def _untied(shot: Shot, samples: Samples, window: tuple[float, float]) -> Shot:
    shooting = held(shot).but(model=replace(shot.shooting.model, tie_break=None))
    if shooting.shoot(shot.u).error > _NEAR:
        raise Stalled("the tie-break still decides the burns")
    return _solved(shooting, shot, window, min(FINE, max(samples.duality_gap, 1e-8)), 1 + 1e-6)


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
