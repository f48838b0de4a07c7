"""The states with which a tour's mesh reaches and leaves each body, and the conditions there."""

import math
from typing import Any

import numpy as np

from lowthrust_nog._core.tours.itinerary import ASSIST, DEPARTURE
from lowthrust_nog._generated import maps
from lowthrust_nog._native.compiler import entry, helper
from lowthrust_nog._solver.tours.flight_kernels import DIFFERENCE
from lowthrust_nog._solver.tours.layout import (
    BLOCKS,
    COUNT,
    DATE,
    EXCESS,
    FIRST,
    FIRST_DATE,
    KIND,
    MASS,
    MASS_CHANGE,
    ON_AN_ORBIT,
    POLE,
    SINE,
    SIZE,
    STEP,
    TIGHTNESS,
    TURN,
    TURNS,
    WAIT,
)

# These are the outputs for one visit: the state on arrival, two conditions, and that on leaving.
REACHED, CONDITIONS, LEFT, OUTPUTS = 0, 7, 9, 16
_SLOWEST = 1e-4  # The relative speed is rounded off below this, where its direction is lost.
_to_cartesian, _to_meoe = helper(maps.to_cartesian), helper(maps.to_meoe)


@helper
def _passing(
    visit: Any, table: Any, date: float, blocks: Any, side: float, out: Any, at: int
) -> None:
    """Write the elements of a spacecraft at the body's place, before or after the turn."""
    place = (date - visit[FIRST_DATE]) / visit[STEP]
    k = min(max(int(place), 1), int(visit[COUNT]) - 3)
    s, row = place - k, int(visit[FIRST]) + k
    for i in range(6):  # This is the cubic of Catmull and Rom, whose slope is continuous.
        a, b, c, d = table[row - 1, i], table[row, i], table[row + 1, i], table[row + 2, i]
        out[at + i] = b + s / 2 * (
            c - a + s * (2 * a - 5 * b + 4 * c - d + s * (3 * (b - c) + d - a))
        )
    near = out[at + 5]
    x, y, z, vx, vy, vz = _to_cartesian(
        out[at], out[at + 1], out[at + 2], out[at + 3], out[at + 4], near
    )
    vx += blocks[EXCESS, 0] + side * blocks[TURN, 0]
    vy += blocks[EXCESS, 1] + side * blocks[TURN, 1]
    vz += blocks[EXCESS, 2] + side * blocks[TURN, 2]
    meoe = _to_meoe(x, y, z, vx, vy, vz)
    for i in range(6):
        out[at + i] = meoe[i]
    out[at + 5] += math.tau * math.floor((near - meoe[5]) / math.tau + 0.5)


@helper
def _visit(visit: Any, table: Any, launcher: Any, blocks: Any, out: Any) -> None:
    """Write the outputs of one visit."""
    for i in range(OUTPUTS):
        out[i] = 0.0
    out[REACHED + 6] = blocks[MASS, SIZE]
    if visit[KIND] == ON_AN_ORBIT:
        for i in range(3):
            out[REACHED + i], out[REACHED + 3 + i] = blocks[EXCESS, i], blocks[TURN, i]
        return
    date = blocks[DATE, SIZE]
    _passing(visit, table, date, blocks, -0.5, out, REACHED)
    _passing(visit, table, date + blocks[WAIT, SIZE], blocks, 0.5, out, LEFT)
    out[REACHED + 5] += visit[TURNS]
    out[LEFT + 6] = blocks[MASS, SIZE] + visit[MASS_CHANGE]
    square = product = 0.0
    for i in range(3):
        square += blocks[EXCESS, i] ** 2 + blocks[TURN, i] ** 2 / 4
        product += blocks[EXCESS, i] * blocks[TURN, i]
    if visit[KIND] == DEPARTURE:
        out[LEFT + 6] = 0.0
        for i in range(len(launcher)):
            out[LEFT + 6] += launcher[i] * square**i
        if visit[SINE]:
            height = 0.0
            for i in range(3):
                height += visit[POLE + i] * blocks[EXCESS, i]
            allowed = visit[SINE] * math.sqrt(square + _SLOWEST**2)
            out[CONDITIONS] = abs(height) - allowed + blocks[MASS, SIZE]
    elif visit[KIND] == ASSIST:
        # The two relative speeds are equal, and the change is within what the body can give.
        speed = math.sqrt(square + _SLOWEST**2)
        out[CONDITIONS] = product / speed
        out[CONDITIONS + 1] = blocks[TURN, SIZE] - 2 * speed / (1 + visit[TIGHTNESS] * square)


@entry("void(f8[:, ::1], f8[:, ::1], f8[::1], f8[:, ::1], f8[:, ::1], f8[:, :, ::1])")
def meet(visits: Any, table: Any, launcher: Any, blocks: Any, outputs: Any, slopes: Any) -> None:
    """Write each visit's outputs and, if `slopes` has room, their derivatives by its blocks."""
    moved = np.empty(OUTPUTS)
    for j in range(len(visits)):
        own = blocks[j * BLOCKS : (j + 1) * BLOCKS]
        _visit(visits[j], table, launcher, own, outputs[j])
        for block in range(BLOCKS if len(slopes) else 0):
            for i in range(4):
                if i < SIZE and block < EXCESS:
                    continue
                kept = own[block, i]
                own[block, i] += DIFFERENCE
                _visit(visits[j], table, launcher, own, moved)
                own[block, i] = kept
                for row in range(OUTPUTS):
                    change = moved[row] - outputs[j, row]
                    slopes[j * BLOCKS + block, i, row] = change / DIFFERENCE
