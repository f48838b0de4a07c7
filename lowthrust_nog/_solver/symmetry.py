"""Leaving the symmetric family of transfers, which turns into a saddle as the throttle sharpens.

Between circular orbits the smooth solution is a spiral, but the optimum burns at the apsides of
ellipses. A detour by an eccentric target gives those a line, and they persist on the way back.
"""

import math
from contextlib import suppress

import numpy as np

from lowthrust_nog._core.layout import LONGITUDE, TIME
from lowthrust_nog._core.terminal import Terminal, substitute
from lowthrust_nog._solver.anchors import nearest_on_target
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.moves import displace
from lowthrust_nog._solver.shooting import Shot
from lowthrust_nog._solver.stages import bang_bang, sharpen

_ROUND = 0.03
_DECIDED = 0.1  # the miss with no smoothing, once the throttle is nearly always off or full
_MOST_SHARPENINGS = 8


def ripple(shot: Shot) -> float:
    """About how much the primer's length varies round the orbit, at the end where it does most."""
    ends = (shot.shooting.start, shot.u[:7]), (shot.end[:7], shot.end[7:14])
    shares = [
        (
            math.hypot(*p[1:3]) / (abs(p[0]) * x[0]),
            math.hypot(*p[3:5]) / (4 * abs(p[0]) * x[0]),
            math.hypot(*x[1:3]),
        )
        for x, p in ends
    ]
    return max(in_plane + normal**2 / 2 + ecc for in_plane, normal, ecc in shares)


def is_spiral(shot: Shot) -> bool:
    return shot.sweep > 2 * math.tau and ripple(shot) < _ROUND + 1 / shot.sweep


def detour(shot: Shot, angle: float) -> Shot:
    """Sharpen with the target's eccentricity moved at `angle` from the departure's longitude."""
    shooting, move = shot.shooting, np.zeros(7)
    terminal, line = shooting.terminal, shooting.start[LONGITUDE] + angle
    size = 0.2 * min(shooting.reach, 1 - math.hypot(*shot.end[1:3]))
    move[1:3] = size * math.cos(line), size * math.sin(line)
    moved = tuple(substitute(condition, np.eye(7), -move) for condition in terminal.conditions)
    shot = displace(shot, Terminal(moved, terminal.chased), move)
    for _ in range(_MOST_SHARPENINGS):
        shot = sharpen(shot, shot.shooting.model.parameters.smoothing / 5)
        with suppress(Stalled):
            if bang_bang(shot).shoot(shot.u).error < _DECIDED:
                break
    back = nearest_on_target(terminal, shot.end, shot.end[TIME]) - shot.end[:7]
    back[6] = 0.0
    return displace(shot, terminal, back)
