"""Ways to leave a symmetric family of transfers, which a homotopy follows on into saddles.

Between circular orbits the smooth solution is a spiral, while the optimum burns at the apsides of
ellipses. A large change of plane also pays for an eccentricity that neither end has.
"""

import math
from contextlib import suppress

import numpy as np

from lowthrust_nog._core.layout import LONGITUDE, MASS, TIME
from lowthrust_nog._solver.first_estimates import nearest_on_target
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.single.descent import descend
from lowthrust_nog._solver.single.retargeting import displace
from lowthrust_nog._solver.single.shooting import Shot
from lowthrust_nog._solver.single.stages import bang_bang, settle, sharpen
from lowthrust_nog._solver.tolerances import NOTABLY

_ROUND = 0.03  # a ripple in the primer too slight to choose the places of the burns
_DECIDED = 0.1  # the miss with no smoothing, once the throttle is nearly always off or full
_MOST_SHARPENINGS = 12  # which take the first smoothing down to near the rounding of H1
_SIDE_STEP = 0.2  # of the manoeuvre, or of the room to a parabola: enough to give H1 a ripple


def is_spiral(shot: Shot) -> bool:
    """Whether the primer's length hardly varies round the orbit, at either end."""
    if shot.shooting.is_open or not shot.swept > 2 * math.tau:
        return False
    ripples = [
        math.hypot(*x[1:3])
        + math.hypot(*p[1:3]) / abs(p[0] * x[0])
        + (math.hypot(*p[3:5]) / (p[0] * x[0])) ** 2 / 32
        for x, p in ((shot.shooting.start, shot.u), (shot.end, shot.end[7:14]))
    ]
    return max(ripples) < _ROUND + 1 / shot.swept


def break_symmetry(shot: Shot, angle: float, window: tuple[float, float]) -> Shot:
    """Sharpen with the target's eccentricity moved at `angle` from the departure's longitude.

    That gives the burns a line of apsides, which they keep on the way back.
    """
    shooting, move = shot.shooting, np.zeros(7)
    terminal, line = shooting.terminal, shooting.start[LONGITUDE] + angle
    size = _SIDE_STEP * min(shooting.reach, 1 - math.hypot(*shot.end[1:3]))
    move[1:3] = size * math.cos(line), size * math.sin(line)
    shot = displace(shot, terminal.moved(move), move)
    for _ in range(_MOST_SHARPENINGS):
        shot = settle(sharpen(shot), window)
        with suppress(Stalled):
            if bang_bang(shot).shoot(shot.u).error < _DECIDED:
                break
    back = nearest_on_target(terminal, shot.end, shot.end[TIME]) - shot.end[:7]
    back[MASS] = 0.0
    return displace(shot, terminal, back)


def cheaper_if_eccentric(shot: Shot, tolerance: float, window: tuple[float, float]) -> Shot:
    """Where the target leaves the eccentricity free, a spiral may be a maximum in it."""
    if not is_spiral(shot):
        return shot
    shooting, end = shot.shooting, shot.end[:7].copy()
    size = _SIDE_STEP * min(shooting.reach, 1.0)
    line = shooting.start[LONGITUDE]
    end[1:3] += size * math.cos(line), size * math.sin(line)
    move = nearest_on_target(shooting.terminal, end, shot.end[TIME]) - shot.end[:7]
    move[MASS] = 0.0
    if math.hypot(*move[1:3]) < size / 2:
        return shot
    other = descend(displace(shot, shooting.terminal, move), tolerance, window)
    return other if other.cost < shot.cost * (1 - NOTABLY) else shot
