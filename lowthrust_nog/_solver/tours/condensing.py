"""Eliminate the states from a linearised mesh, and recover them after a step.

An interval's *defect* is the state that its flight reaches, less the next state of the mesh. Each
defect is allowed, at a quadratic price, as if a second engine could act on the elements directly.
"""

from typing import Any

import numpy as np

from lowthrust_nog._native.compiler import entry
from lowthrust_nog._solver.tours.layout import (
    BLOCKS,
    DATE,
    ELAPSED,
    LEG_ROWS,
    LENGTH,
    PLACE,
    ROWS,
    SHARE,
    SIZE,
    SPAN,
    STATE_ROWS,
    THROTTLE,
    TIME,
    TIME_ROWS,
    WAIT,
)
from lowthrust_nog._solver.tours.visit_kernels import CONDITIONS, LEFT, REACHED


@entry("void(i8[::1], f8[:, ::1], f8[:, :, ::1], f8[:, :, ::1], f8[:, :, ::1], f8[:, :, ::1])")
def condense(
    firsts: Any, intervals: Any, slopes: Any, visit_slopes: Any, transitions: Any, effects: Any
) -> None:
    """Write each block's effect on its rows, and the transition from each interval's end.

    `firsts` has the first interval of each leg, and then their count. The throttles' blocks follow
    those of the visits. A transition leads to the end of the leg, and has a row for each cause.
    """
    legs, onward, earlier = len(firsts) - 1, np.empty((7, 7)), np.empty((7, 7))
    throttles, states = (legs + 1) * BLOCKS, LEG_ROWS + STATE_ROWS
    for block in range(len(effects)):
        for i in range(4):
            for row in range(effects.shape[2]):
                effects[block, i, row] = 0.0
            if block < throttles:
                for row in range(7):
                    effects[block, i, 2 + row] = -visit_slopes[block, i, REACHED + row]
                for row in range(2):
                    effects[block, i, LEG_ROWS + row] = visit_slopes[block, i, CONDITIONS + row]
    for leg in range(legs):
        own = leg * BLOCKS
        for row in range(2):
            block = own + (ELAPSED if row else DATE)
            effects[block + BLOCKS, SIZE, row] = -1.0
            for each in (block, own + WAIT, own + LENGTH):
                effects[each, SIZE, LEG_ROWS + TIME_ROWS + row] = 1.0
        for i in range(7):
            for row in range(7):
                onward[i, row] = i == row
        for k in range(firsts[leg + 1] - 1, firsts[leg] - 1, -1):
            for j in range(slopes.shape[1]):
                for row in range(7):
                    total = 0.0
                    for i in range(7):
                        total += slopes[k, j, i] * onward[i, row]
                    if j < THROTTLE:
                        transitions[k, j, row], earlier[j, row] = onward[j, row], total
                    elif j < TIME:
                        effects[throttles + k, j - THROTTLE, row] = total
                    else:
                        share = intervals[k, SHARE if j == SPAN else PLACE]
                        effects[own + LENGTH, SIZE, states + row] += total * share
                        effects[own + ELAPSED, SIZE, states + row] += total * (j == TIME)
                        effects[own + WAIT, SIZE, states + row] += total * (j == TIME)
            onward, earlier = earlier, onward
        for block in range(own, own + BLOCKS):
            for j in range(4):
                for i in range(7):
                    for row in range(7):
                        change = visit_slopes[block, j, LEFT + i] * onward[i, row]
                        effects[block, j, states + row] += change


@entry("void(i8[::1], f8[:, :, ::1], f8[:, ::1], f8[:, ::1], f8[::1], f8[:, ::1])")
def gather(
    firsts: Any, transitions: Any, defects: Any, compliances: Any, misses: Any, band: Any
) -> None:
    """Add the defects, carried to each leg's end, to the misses, and their Gramian to `band`.

    The entry (i, j) of a banded matrix is held at [i, i - j].
    """
    for leg in range(len(firsts) - 1):
        first = leg * ROWS + STATE_ROWS
        for k in range(firsts[leg], firsts[leg + 1]):
            for j in range(7):
                for row in range(7):
                    effect = transitions[k, j, row]
                    misses[first + row] += effect * defects[k, j]
                    for other in range(row + 1):
                        product = effect * compliances[k, j] * transitions[k, j, other]
                        band[first + row, row - other] += product


@entry("void(i8[::1], f8[:, :, ::1], f8[::1], f8[:, ::1])")
def spread(firsts: Any, transitions: Any, multipliers: Any, adjoints: Any) -> None:
    """Write the multiplier of each interval's defect, from those at the ends of the legs."""
    for leg in range(len(firsts) - 1):
        for k in range(firsts[leg], firsts[leg + 1]):
            for j in range(7):
                adjoints[k, j] = 0.0
                for row in range(7):
                    weight = multipliers[leg * ROWS + STATE_ROWS + row]
                    adjoints[k, j] += transitions[k, j, row] * weight


@entry("void(i8[::1], f8[:, :, ::1], f8[:, :, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1])")
def recover(
    firsts: Any, slopes: Any, visit_slopes: Any, moves: Any, closed: Any, changes: Any
) -> None:
    """Fill in the changes of the states, which come first in each interval's row of `changes`.

    `moves` has the changes of the blocks, and `closed` the amounts by which the defects shrink.
    """
    for leg in range(len(firsts) - 1):
        first = firsts[leg]
        for row in range(7):
            changes[first, row] = 0.0
            for block in range(leg * BLOCKS, (leg + 1) * BLOCKS):
                for i in range(4):
                    changes[first, row] += visit_slopes[block, i, LEFT + row] * moves[block, i]
        for k in range(first, firsts[leg + 1] - 1):
            for row in range(7):
                changes[k + 1, row] = closed[k, row]
                for j in range(slopes.shape[1]):
                    changes[k + 1, row] += slopes[k, j, row] * changes[k, j]
