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
from lowthrust_nog._solver.single.retargeting import move_arrival
from lowthrust_nog._solver.single.shooting import Shot
from lowthrust_nog._solver.single.stages import bang_bang, descend_within_smoothing, sharpen
from lowthrust_nog._solver.tolerances import NOTABLY

# A relative ripple of the primer below this is too slight to choose the places of the burns.
_ROUND = 0.03
_DECIDED = 0.1  # The burns have formed once the residual with no smoothing is below this.
# So many sharpenings take the first smoothing down to near the rounding error of H1.
_MOST_SHARPENINGS = 12
# The eccentricity moves by this share of the manoeuvre, or of the room to a parabola. That is
# enough to give H1 a ripple.
_SIDE_STEP = 0.2


def is_spiral(shot: Shot) -> bool:
    """Tell whether the primer's length hardly varies round the orbit, at both ends."""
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
    shot = move_arrival(shot, terminal.moved(move), move)
    for _ in range(_MOST_SHARPENINGS):
        shot = descend_within_smoothing(sharpen(shot), window)
        with suppress(Stalled):
            if bang_bang(shot).shoot(shot.u).error < _DECIDED:
                break
    back = nearest_on_target(terminal, shot.end, shot.end[TIME]) - shot.end[:7]
    back[MASS] = 0.0
    return move_arrival(shot, terminal, back)


def cheaper_if_eccentric(shot: Shot, tolerance: float, window: tuple[float, float]) -> Shot:
    """Try an eccentric arrival in place of a spiral, and return it if it is notably cheaper.

    Where the target leaves the eccentricity free, a spiral may be a maximum of the cost in it.
    """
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
    other = descend(move_arrival(shot, shooting.terminal, move), tolerance, window)
    return other if other.cost < shot.cost * (1 - NOTABLY) else shot
