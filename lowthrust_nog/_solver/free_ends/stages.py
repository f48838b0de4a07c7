"""The continuations: from a coast to a soft target, to the true one, to a bang-bang throttle."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from lowthrust_nog._core.boundary.end_bounds import ENDS, TIMES
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.stationarity import SLOPES
from lowthrust_nog._core.layout import LONGITUDE, MASS
from lowthrust_nog._solver.first_estimates import mean_motion
from lowthrust_nog._solver.free_ends.descent import descend, settle
from lowthrust_nog._solver.free_ends.shooting import (
    FINE,
    ROUGH,
    Shooting,
    Shot,
    Softening,
    newton,
    softened,
)
from lowthrust_nog._solver.monitor import OutOfReach, Stalled

# The transfers of the map. They can be flown, and burn up to about 1% more than bang-bang ones.
SMOOTH = Softening(smoothing=0.1)
# A target so soft, for a miss as large as the engine's reach, hardly moves a coast.
_YIELDING = 30.0
_FIRM = 3e-3  # and one so firm is missed by little unless it is out of reach
_OUT_OF_REACH = 0.05  # of the engine's reach, as a miss of the firm target
_NEXT_TO_ZERO = 1e-12  # a zero primer has no direction
_LEAST_SWEPT = 0.1  # radians
_SHARPENING, _LEAST_SMOOTHING = 4.0, 1e-7  # in each round; and where FINE cannot resolve the band
_ATTEMPT_SHOTS = 250  # several times what a continuation takes that goes well
_SOFT_EXCESS = 4  # times that miss, which a sharper throttle with no spring may still remove
_COARSELY = 10  # times the usual tolerance: the times need only come within reach
_FINER_THAN_BAND = 10  # the times are settled, before the throttle is sharpened again
_EXACT_SHOTS = 12  # more than usual, since an arc may have yet to appear
_SHARPENING_ADVANCE = 0.5  # the first step, which halves the smoothing


def families(shooting: Shooting, times: Array, spring: float) -> Iterator[Shot]:
    """Transfers to a firm target, with more and with fewer turns for as long as those gain."""
    if shooting.free.destination is None:
        with suppress(Stalled):
            yield _from_a_coast(shooting, times, 0, spring)
        return
    ends = np.append(times, np.zeros(ENDS - 2))
    start = shooting.free.departure(ends).value if shooting.free.origin else shooting.problem.start
    arrival = shooting.free.arrival(ends).value
    ahead = arrival[LONGITUDE] - start[LONGITUDE]
    natural = times[1] * mean_motion(shooting.problem.model, start, arrival)
    low, high = np.subtract(shooting.problem.window, shooting.problem.start[LONGITUDE])
    natural = min(max(natural, low), high)
    below = math.floor((natural - ahead) / math.tau)
    for turns, sense in ((below, -1), (below + 1, 1)):
        least = math.inf
        while max(_LEAST_SWEPT, low - math.pi) < ahead + math.tau * turns < high + math.pi:
            try:
                shot = _from_a_coast(shooting, times, turns, spring)
            except Stalled:
                break
            if (cost := soft_cost(shot)) >= least:
                break
            yield shot
            least, turns = cost, turns + sense
            if abs(ahead + math.tau * turns - natural) > max(natural / 2, math.tau):
                break


def _from_a_coast(shooting: Shooting, times: Array, turns: int, spring: float) -> Shot:
    problem = shooting.problem
    count = (
        MASS
        if shooting.free.destination
        else len(problem.terminal.jet(problem.start, 0.0)[0].value)
    )
    u = np.zeros(7 + count + ENDS)
    u[0], u[SLOPES][TIMES] = _NEXT_TO_ZERO, times
    reach = problem.model.parameters.thrust * shooting.free.durations[1]
    first = _YIELDING / min(reach, 1.0)

    def path(s: float) -> Softening:
        return Softening(1.0, first * (_FIRM / first) ** s, spring)

    with shooting.monitor.allowing(_ATTEMPT_SHOTS):
        return softened(newton(shooting, u, turns, path(0.0), ROUGH), path)


def _miss(shot: Shot) -> float:
    """As a share of the engine's reach."""
    return shot.softening.compliance * shot.primer


def soft_cost(shot: Shot) -> float:
    """The mass that is lost, with the charge for the miss."""
    flow = shot.shooting.problem.model.parameters.flow
    return 1 - shot.merit + flow * shot.shooting.free.durations[1] * _miss(shot) * shot.primer / 2


def hardened(shot: Shot) -> Shot:
    """From a firm target to the true one, with the throttle of the map."""
    first, monitor = shot.softening, shot.shooting.monitor

    def sharper(s: float) -> Softening:
        smoothing = first.smoothing * (SMOOTH.smoothing / first.smoothing) ** s
        return Softening(smoothing, first.compliance, first.spring * (1 - s) ** 3)

    if _miss(shot) > _OUT_OF_REACH * _SOFT_EXCESS:
        raise OutOfReach("the engine is too weak for these times")
    with monitor.allowing(_ATTEMPT_SHOTS):
        shot = softened(shot, sharper)
        if _miss(shot) > _OUT_OF_REACH:
            raise OutOfReach("the engine is too weak for these times")
        return softened(shot, lambda s: SMOOTH._replace(compliance=first.compliance * (1 - s)), 1.0)


def within_reach(shot: Shot) -> Shot:
    """From a firm target that is missed, by way of the date and the duration that miss it least."""
    with shot.shooting.monitor.allowing(2 * _ATTEMPT_SHOTS):
        return hardened(descend(shot, _COARSELY * ROUGH))


def made_exact(shot: Shot) -> Shot:
    """Sharpen the throttle, and follow the best times, until it is bang-bang."""
    while (smoothing := shot.softening.smoothing) > _LEAST_SMOOTHING:
        shot = descend(shot, max(smoothing / _FINER_THAN_BAND, FINE))
        with suppress(Stalled):
            exact = newton(
                shot.shooting, shot.u + shot.step, shot.turns, Softening(), FINE, _EXACT_SHOTS
            )
            if exact.merit > shot.merit - smoothing * ROUGH:  # else it has jumped to a worse family
                return settle(exact)
        shot = softened(shot, _sharper_than(smoothing), _SHARPENING_ADVANCE)
    raise Stalled("the throttle does not become bang-bang")


def _sharper_than(smoothing: float) -> Callable[[float], Softening]:
    return lambda s: Softening(smoothing / _SHARPENING**s)
