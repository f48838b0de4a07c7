"""The continuations from a coast to a soft target, to the true one, and to bang-bang thrust."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from lowthrust_nog._core.boundary.end_bounds import ENDS, TIMES
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.layout import LONGITUDE, MASS
from lowthrust_nog._solver.first_estimates import mean_motion
from lowthrust_nog._solver.free_ends.corrector import continue_softening, newton
from lowthrust_nog._solver.free_ends.descent import descend, optimise_times
from lowthrust_nog._solver.free_ends.shooting import (
    FINE,
    OF_ENDS,
    ROUGH,
    FreeEndsShooting,
    FreeEndsShot,
    Softening,
)
from lowthrust_nog._solver.monitor import OutOfReach, Stalled

# The transfers of the map have this softening. They can be flown, and burn up to about 1% more than
# bang-bang ones.
SMOOTH = Softening(smoothing=0.1)
# The first compliance is so great that the solution is nearly a coast.
_FIRST_COMPLIANCE = 30.0
# With this compliance the target is firm: it is missed by little, unless it is out of reach.
_FIRM_COMPLIANCE = 3e-3
# The firm target is out of reach if it is missed by this share of what the engine can do.
_OUT_OF_REACH = 0.05
_NEXT_TO_ZERO = 1e-12  # A coast is given this costate, since a zero primer has no direction.
_LEAST_SWEPT = 0.1  # A transfer sweeps at least so many radians.
_SHARPENING = 4.0  # Each round divides the smoothing by this.
# Below this smoothing, the tolerance `FINE` cannot resolve the throttle's band.
_LEAST_SMOOTHING = 1e-7
_ATTEMPT_SHOTS = 250  # A continuation may take so many shots, which is several times the usual.
# A sharper throttle and a free excess velocity may still remove so many times `_OUT_OF_REACH`.
_SOFT_EXCESS = 4
# Times that need only come within reach are found to so many times the usual tolerance.
_COARSELY = 10
# Before each sharpening, the times are optimised to the smoothing divided by this.
_FINER_THAN_BAND = 10
# The step to bang-bang gets more shots than usual, since a burn may have yet to appear.
_EXACT_SHOTS = 12
_SHARPENING_ADVANCE = 0.5  # This first step of a sharpening halves the smoothing.


def families(
    shooting: FreeEndsShooting, times: Array, excess_charge: float
) -> Iterator[FreeEndsShot]:
    """Yield transfers to a firm target, with fewer and with more turns while the cost falls."""
    if shooting.free.destination is None:
        with suppress(Stalled):
            yield _from_a_coast(shooting, times, 0, excess_charge)
        return
    ends = np.append(times, np.zeros(ENDS - 2))
    start = shooting.free.departure(ends) if shooting.free.origin else shooting.problem.start
    arrival = shooting.free.arrival(ends)
    ahead = arrival[LONGITUDE] - start[LONGITUDE]
    natural = times[1] * mean_motion(shooting.problem.model, start, arrival)
    low, high = np.subtract(shooting.problem.window, shooting.problem.start[LONGITUDE])
    natural = min(max(natural, low), high)
    below = math.floor((natural - ahead) / math.tau)
    for turns, sense in ((below, -1), (below + 1, 1)):
        least = math.inf
        while max(_LEAST_SWEPT, low - math.pi) < ahead + math.tau * turns < high + math.pi:
            try:
                shot = _from_a_coast(shooting, times, turns, excess_charge)
            except Stalled:
                break
            if (cost := soft_cost(shot)) >= least:
                break
            yield shot
            least, turns = cost, turns + sense
            if abs(ahead + math.tau * turns - natural) > max(natural / 2, math.tau):
                break


def _from_a_coast(
    shooting: FreeEndsShooting, times: Array, turns: int, excess_charge: float
) -> FreeEndsShot:
    """Continue from a coast to a firm target, by lowering the miss that the target allows."""
    problem = shooting.problem
    count = (
        MASS
        if shooting.free.destination
        else len(problem.terminal.jet(problem.start, 0.0)[0].value)
    )
    u = np.zeros(7 + count + ENDS)
    u[0], u[OF_ENDS][TIMES] = _NEXT_TO_ZERO, times
    reach = problem.model.parameters.thrust * shooting.free.durations[1]
    first = _FIRST_COMPLIANCE / min(reach, 1.0)

    def path(s: float) -> Softening:
        return Softening(1.0, first * (_FIRM_COMPLIANCE / first) ** s, excess_charge)

    with shooting.monitor.limited_to(_ATTEMPT_SHOTS):
        return continue_softening(newton(shooting, u, turns, path(0.0), ROUGH), path)


def _miss(shot: FreeEndsShot) -> float:
    """Return the miss of a soft target, as a share of what the engine can do."""
    return shot.softening.compliance * shot.primer


def soft_cost(shot: FreeEndsShot) -> float:
    """Return the propellant used, plus the charge for missing a soft target."""
    flow = shot.shooting.problem.model.parameters.flow
    return 1 - shot.merit + flow * shot.shooting.free.durations[1] * _miss(shot) * shot.primer / 2


def to_true_target(shot: FreeEndsShot) -> FreeEndsShot:
    """Continue from a firm target to the true one, with the smooth throttle of the map."""
    first, monitor = shot.softening, shot.shooting.monitor

    def sharper(s: float) -> Softening:
        smoothing = first.smoothing * (SMOOTH.smoothing / first.smoothing) ** s
        return Softening(smoothing, first.compliance, first.excess_charge * (1 - s) ** 3)

    if _miss(shot) > _OUT_OF_REACH * _SOFT_EXCESS:
        raise OutOfReach("the engine is too weak for these times")
    with monitor.limited_to(_ATTEMPT_SHOTS):
        shot = continue_softening(shot, sharper)
        if _miss(shot) > _OUT_OF_REACH:
            raise OutOfReach("the engine is too weak for these times")
        return continue_softening(
            shot, lambda s: SMOOTH._replace(compliance=first.compliance * (1 - s)), 1.0
        )


def within_reach(shot: FreeEndsShot) -> FreeEndsShot:
    """Move the date and the duration to where a firm target is missed least, and then meet it."""
    with shot.shooting.monitor.limited_to(2 * _ATTEMPT_SHOTS):
        return to_true_target(descend(shot, _COARSELY * ROUGH))


def made_exact(shot: FreeEndsShot) -> FreeEndsShot:
    """Sharpen the throttle, and follow the best times, until it is bang-bang."""
    while (smoothing := shot.softening.smoothing) > _LEAST_SMOOTHING:
        shot = descend(shot, max(smoothing / _FINER_THAN_BAND, FINE))
        with suppress(Stalled):
            exact = newton(
                shot.shooting, shot.u + shot.step, shot.turns, Softening(), FINE, _EXACT_SHOTS
            )
            # A lower merit means that it has jumped to a worse family.
            if exact.merit > shot.merit - smoothing * ROUGH:
                return optimise_times(exact)
        shot = continue_softening(shot, _sharper_than(smoothing), _SHARPENING_ADVANCE)
    raise Stalled("the throttle does not become bang-bang")


def _sharper_than(smoothing: float) -> Callable[[float], Softening]:
    """Return the path of softenings that divides this smoothing by `_SHARPENING`."""
    return lambda s: Softening(smoothing / _SHARPENING**s)
