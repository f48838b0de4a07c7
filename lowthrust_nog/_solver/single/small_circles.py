"""Targets with a small eccentricity or inclination whose direction is free.

Such a target is a circle in a pair of elements. Its curvature is so great that every path has to
creep round it. So the search aims at its centre, and then steps out on the cheapest side.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from lowthrust_nog._core.boundary.terminal import Terminal, pinned
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._solver.single.candidates import Candidates
from lowthrust_nog._solver.single.corrector import newton
from lowthrust_nog._solver.single.exact import reoptimise
from lowthrust_nog._solver.single.retargeting import PAIRS, move_arrival
from lowthrust_nog._solver.single.shooting import Shot
from lowthrust_nog._solver.tolerances import NOTABLY, TINY
from lowthrust_nog.errors import TimeBudgetError

# A circle is small below this share of the manoeuvre, since it then changes the burns little.
_SMALL = 0.05
_ON_THE_CIRCLE = 1e-7  # This residual is far below the radius of any circle that matters.
# So many of the cheapest transfers to the centre are moved out, which hardly changes their order.
_MOST_STEPPED_OUT = 3

Rounds = Callable[[Candidates], Iterator[None]]
# A condition is on one pair alone if at most this share of its gradient lies outside it.
_ROUNDING = 1e-9


def by_way_of_centres(rounds: Rounds, candidates: Candidates) -> Iterator[None]:
    """Run the rounds of a search, first for the centres of any small circles of the target."""
    pairs, terminal = _centred(candidates)
    if pairs:
        inner = candidates.for_problem(replace(candidates.problem, terminal=terminal))
        inner.smooth = candidates.smooth
        try:
            for _ in rounds(inner):
                if not inner.found:
                    yield
                elif not inner.may_be_beaten:
                    break
        except TimeBudgetError:
            with candidates.monitor.overtime():
                _step_out(inner, pairs, candidates)
            raise
        _step_out(inner, pairs, candidates)
        yield
    yield from rounds(candidates)


def _step_out(inner: Candidates, pairs: list[slice], candidates: Candidates) -> None:
    """Move the cheapest transfers from the circles' centres to the true target, and record them."""
    scale = None  # This is the ratio of the cost on the circle to that at its centre.
    for shot in sorted(inner.found, key=lambda shot: shot.cost)[:_MOST_STEPPED_OUT]:
        if scale is None or shot.cost < inner.best.cost * (1 + NOTABLY):
            stepped = candidates.attempt(partial(_stepped_out, shot, pairs, candidates))
            if stepped is None:
                inner.given_up.append(shot.cost)
            else:
                scale = scale or stepped.cost / shot.cost
    candidates.take_over(inner, scale or 1.0)


def _centred(candidates: Candidates) -> tuple[list[slice], Terminal]:
    """Return the element pairs with a small circle, and the target with their centres instead."""
    problem = candidates.problem
    if problem.terminal.is_linear:
        return [], problem.terminal
    terminal, aim = problem.terminal, candidates.aim(problem.start[LONGITUDE], 0.0)
    jet, _ = terminal.jet(aim, 0.0)
    sizes, size = np.abs(jet.gradient), candidates.size
    pairs, kept = [], np.ones(len(sizes), dtype=bool)
    for pair in PAIRS:
        own = sizes[:, pair].sum(axis=1) > (1 - _ROUNDING) * sizes.sum(axis=1)
        is_circle = np.count_nonzero(own) == 1 and jet.hessian[own].any()
        if is_circle and math.hypot(*aim[pair]) < _SMALL * size:
            pairs.append(pair)
            kept &= ~own
    centres = [pinned([pair.start, pair.start + 1], [0.0, 0.0]) for pair in pairs]
    rest = terminal.keeping(kept).conditions if kept.any() else ()
    return pairs, Terminal((*centres, *rest), terminal.chased)


def _stepped_out(shot: Shot, pairs: list[slice], candidates: Candidates) -> Shot:
    """Continue one transfer from the centre of each circle to its cheapest point."""
    shot.shooting.monitor.begin("from the centre")
    aim, move = candidates.aim(shot.longitude, 0.0), np.zeros(7)
    for pair in pairs:
        costate = shot.end[7:14][pair]
        move[pair] = -math.hypot(*aim[pair]) * costate / (math.hypot(*costate) + TINY)
    # Newton's method on the circle itself converges only from well within its radius.
    shot = move_arrival(shot, shot.shooting.terminal.moved(move), move)
    shot = newton(shot.shooting, shot.u, _ON_THE_CIRCLE)
    return reoptimise(
        shot.restated(terminal=candidates.problem.terminal, before_placing=None), candidates.window
    )
